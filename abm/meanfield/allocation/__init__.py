"""Who should get each batch of a vaccine that arrives during an epidemic.

An SEIR model by age, risk and vaccination, after Medlock, Meyers and Galvani, "Optimizing
allocation for a delayed influenza vaccination campaign", PLoS Currents Influenza, 2009.
"""

from abm.meanfield.allocation.model import AllocationModel, Batch, TargetGroup
from abm.meanfield.allocation.search import optimize
from abm.meanfield.allocation.simulation import Epidemic, day_of_infections, simulate

__all__ = [
    "AllocationModel",
    "Batch",
    "Epidemic",
    "TargetGroup",
    "day_of_infections",
    "optimize",
    "simulate",
]
