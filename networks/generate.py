"""Generating a network from a country's demography."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from networks.community import connect
from networks.contacts import make_reciprocal
from networks.frozen import Frozen
from networks.households import apportion, heads_by_age, households_for, people_in, populate
from networks.kernels.threads import ONE_THREAD, Threads
from networks.network import Network, check_size

MAX_VARIANCE_RATIO = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Demography(Frozen):
    """What a generated network should look like. Shares may be given as counts."""

    age_groups: tuple[str, ...]
    age_shares: NDArray[np.float64]
    household_sizes: NDArray[np.float64]
    """The share of households with 1, 2, ... members."""
    contacts: NDArray[np.float64]
    """The mean number of community contacts that a person of the row's age has in each column."""
    first_adult_group: int = 0
    """Every household has someone of this age group or a later one."""
    degree_variance_ratio: float = 1.0
    """The variance of the number of contacts within an age group, over its mean. Poisson is 1."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.degree_variance_ratio <= MAX_VARIANCE_RATIO:
            raise ValueError(f"degree_variance_ratio must lie between 1 and {MAX_VARIANCE_RATIO}")
        groups = len(self.age_groups)
        for name, shape in (
            ("age_shares", (groups,)),
            ("household_sizes", (np.size(self.household_sizes),)),
            ("contacts", (groups, groups)),
        ):
            values = np.array(getattr(self, name), dtype=np.float64)
            if values.shape != shape or not np.all(np.isfinite(values) & (values >= 0)):
                raise ValueError(f"{name} must have shape {shape}, and no negative or NaN value")
            if name != "contacts" and not values.sum() > 0:
                raise ValueError(f"{name} must not be all zero")
            object.__setattr__(self, name, values)

    @property
    def mean_degree(self) -> float:
        """The expected number of community contacts of a person."""
        return float(np.average(self.contacts.sum(axis=1), weights=self.age_shares))

    @property
    def mean_household(self) -> float:
        """The mean number of people in a household."""
        sizes = np.arange(1, len(self.household_sizes) + 1)
        return float(np.average(sizes, weights=self.household_sizes))

    def head_counts(
        self, *, households: int | None = None, people: int | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The households of each size and the people of each age that a network would have."""
        if households is not None and people is None and households > 0:
            homes = apportion(households, self.household_sizes)
        elif people is not None and households is None and people > 0:
            homes = households_for(people, self.household_sizes)
        else:
            raise ValueError("give either households or people, as a positive number")
        total = people_in(homes)
        check_size(total, total * self.mean_degree, len(homes), len(self.age_groups))
        by_age = apportion(total, self.age_shares)
        heads_by_age(int(homes.sum()), by_age, self.first_adult_group)
        return homes, by_age


def generate_network(
    demography: Demography,
    *,
    households: int | None = None,
    people: int | None = None,
    seed: int = 0,
    threads: Threads = ONE_THREAD,
) -> Network:
    """A random network with this many households, or this many people.

    Household sizes and ages match their shares to the nearest person. The contact matrix is made
    reciprocal, and a person's contacts in each age group have its mean.
    """
    homes, by_age = demography.head_counts(households=households, people=people)
    records = populate(homes, by_age, demography.first_adult_group, seed)
    matrix = make_reciprocal(demography.contacts, demography.age_shares)
    contacts = connect(records, by_age, matrix, seed, threads, demography.degree_variance_ratio)
    unequal = demography.degree_variance_ratio > 1
    return Network(demography.age_groups, records, contacts, unequal_contacts=unequal)
