"""What happens to people: the disease, vaccination, the engine and calibration."""

from _dosewise.hidden import refuse_hidden

refuse_hidden(("networks",))

from abm.calibration import Calibration, calibrate, measure_re
from abm.columns import COMPARTMENTS, MEASURES, SERIES
from abm.disease import Disease, EvolvingDisease
from abm.hospital import Hospital
from abm.immunity import Immunity, Imports, Variant
from abm.simulation import Run, simulate
from abm.stays import Stay
from abm.transmission import ContactMeasure, Transmission
from abm.vaccination.policy import Booster, Policy, PriorVaccination
from abm.vaccination.priority import Group, Priority
from abm.vaccination.protection import Dose
from abm.vaccination.replay import Given, Replay
from abm.vaccination.supply import Supply

__all__ = [
    "COMPARTMENTS",
    "MEASURES",
    "SERIES",
    "Booster",
    "Calibration",
    "ContactMeasure",
    "Disease",
    "Dose",
    "EvolvingDisease",
    "Given",
    "Group",
    "Hospital",
    "Immunity",
    "Imports",
    "Policy",
    "PriorVaccination",
    "Priority",
    "Replay",
    "Run",
    "Stay",
    "Supply",
    "Transmission",
    "Variant",
    "calibrate",
    "measure_re",
    "simulate",
]
