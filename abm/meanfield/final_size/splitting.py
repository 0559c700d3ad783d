"""What a stock achieves as split doses, and the efficacy at which splitting starts to pay."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from abm.meanfield.final_size.attack import Action, attack_rate, group_attack_rates
from abm.meanfield.final_size.checks import check_at_least, check_shares
from abm.vaccination.dose_response import linear_efficacy

_NO_EFFECT = 1e-12


class SplitDoses(NamedTuple):
    """The people that one full dose serves, the share they make up, and their dose's efficacy."""

    split: float
    coverage: float
    efficacy: float


def split_doses(
    *, coverage: float, split: float = 5.0, efficacy: float, full_efficacy: float = 1.0
) -> SplitDoses:
    """Split a stock that gives `coverage` as full doses, but no further than reaches everyone.

    `efficacy` is that of a 1/`split` dose. If a larger dose reaches everyone, it is given, and
    its efficacy is linear in antigen between that and `full_efficacy`.
    """
    check_shares(coverage=coverage, efficacy=efficacy, full_efficacy=full_efficacy)
    check_at_least(1, split=split)
    if split == 1:
        return SplitDoses(1.0, coverage, full_efficacy)
    if split * coverage <= 1:
        return SplitDoses(split, split * coverage, efficacy)
    points = [(1 / split, efficacy), (1.0, full_efficacy)]
    return SplitDoses(1 / coverage, 1.0, linear_efficacy(coverage, points=points))


def benefit_threshold(
    *,
    r0: float,
    coverage: float,
    split: float = 5.0,
    full_efficacy: float = 1.0,
    action: Action = "all_or_nothing",
    susceptible: float = 1.0,
    infectious: float = 0.0,
) -> float:
    """The efficacy of a 1/`split` dose above which splitting lowers the attack rate.

    `coverage` is that of full doses, and at most 1/`split`. The result is NaN if there is no
    vaccine, or if full doses already prevent the outbreak.
    """
    _check_split(coverage, split)
    full = attack_rate(
        r0=r0,
        coverage=coverage,
        efficacy=full_efficacy,
        action=action,
        susceptible=susceptible,
        infectious=infectious,
    )
    if full == 0 or coverage == 0:
        return math.nan
    if action == "all_or_nothing":
        return full_efficacy / split
    # Wu et al.'s general form, rearranged so that no terms cancel at a high R0.
    force = r0 * (infectious + full)
    return full_efficacy + math.log1p((1 - 1 / split) * math.expm1(-full_efficacy * force)) / force


def group_benefit_threshold(
    *,
    next_generation: ArrayLike,
    shares: ArrayLike,
    coverage: ArrayLike,
    split: float = 5.0,
    full_efficacy: float = 1.0,
    action: Action = "all_or_nothing",
    susceptible: ArrayLike = 1.0,
    infectious: ArrayLike = 0.0,
) -> float:
    """The `benefit_threshold` for the overall attack rate, with one dose size in all groups.

    The arguments are those of `group_attack_rates`. The result is NaN if full doses prevent the
    outbreak, or if the vaccine reaches nobody at risk.
    """
    _check_split(coverage, split)

    def overall(people_per_dose: float, efficacy: float) -> float:
        rates = group_attack_rates(
            next_generation=next_generation,
            shares=shares,
            coverage=np.minimum(people_per_dose * np.asarray(coverage, float), 1),
            efficacy=efficacy,
            action=action,
            susceptible=susceptible,
            infectious=infectious,
        )
        return float(rates @ np.asarray(shares, float))

    full = overall(1, full_efficacy)
    if full < _NO_EFFECT or overall(split, 0) - overall(split, 1) < _NO_EFFECT:
        return math.nan
    if action == "all_or_nothing":
        return full_efficacy / split
    if overall(split, 0) - full < _NO_EFFECT:
        return math.nan  # Full doses change nothing that can be computed.
    if overall(split, full_efficacy) >= full:
        return full_efficacy
    return brentq(lambda efficacy: overall(split, efficacy) - full, 0, full_efficacy)


def _check_split(coverage: ArrayLike, split: float) -> None:
    check_shares(coverage=coverage)
    check_at_least(1, split=split)
    if split * np.max(coverage) > 1 + 1e-12:
        raise ValueError("split times coverage must be 1 at most: there is nobody else to reach")
