"""When to give full and fractional doses under stockpile, supply and administration limits.

The model is that of de Véricourt, Gallien and Ghosh (2026), doi:10.1287/msom.2024.1332.
"""

from abm.meanfield.control.outcomes import Outcome, Solution, simulate, trajectory
from abm.meanfield.control.policies import POLICY_KINDS, Phase, Policy
from abm.meanfield.control.problem import AgeGroups, Problem, Seir
from abm.meanfield.control.search import optimize
from abm.meanfield.control.sweeps import policy_map, robustness

__all__ = [
    "POLICY_KINDS",
    "AgeGroups",
    "Outcome",
    "Phase",
    "Policy",
    "Problem",
    "Seir",
    "Solution",
    "optimize",
    "policy_map",
    "robustness",
    "simulate",
    "trajectory",
]
