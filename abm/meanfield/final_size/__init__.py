"""Splitting doses before an outbreak: the models of Wu, Peak, Leung and Lipsitch (2016)."""

from abm.meanfield.final_size.attack import attack_rate, biting_matrix, group_attack_rates
from abm.meanfield.final_size.campaign import Campaign
from abm.meanfield.final_size.reproduction import wallinga_teunis
from abm.meanfield.final_size.serial_interval import SerialInterval, mosquito_serial_interval
from abm.meanfield.final_size.splitting import (
    benefit_threshold,
    group_benefit_threshold,
    split_doses,
)

__all__ = [
    "Campaign",
    "SerialInterval",
    "attack_rate",
    "benefit_threshold",
    "biting_matrix",
    "group_attack_rates",
    "group_benefit_threshold",
    "mosquito_serial_interval",
    "split_doses",
    "wallinga_teunis",
]
