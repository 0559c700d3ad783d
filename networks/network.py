"""A population with its households and community contacts."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from networks import record
from networks.frozen import Frozen
from networks.kernels.compiled import kernel
from networks.kernels.luck import draw, key_for, unit
from networks.lift import MAX_BASE, Lift, lift_of, spell_out
from networks.record import age_group_of, on_arrays, stratum_of


@dataclass(frozen=True, eq=False)
class Network(Frozen):
    """People numbered from 0, household by household. Everyone in a household is in contact.

    Make one with `generate_network`, `network_from_edges` or `from_networkx`.
    """

    age_groups: tuple[str, ...]
    _records: NDArray[np.uint64]
    _contacts: NDArray[np.uint32]
    ids: NDArray[Any] | None = None
    """What each person was called in the input, if the network was not generated."""
    copies: int = 1
    """See `with_copies`. `ids` and `layout` are those of one copy."""
    _shifts: int = 0
    unequal_contacts: bool = False
    """Whether it was generated with a `degree_variance_ratio` above 1. Calibration heeds this."""

    def __repr__(self) -> str:
        return f"Network({self.people:,} people, mean community degree {self.mean_degree:.2f})"

    @property
    def layout(self) -> record.Layout:
        """The arrays that the engine runs on."""
        return record.Layout(self._records, self._contacts)

    @property
    def people(self) -> int:
        return (len(self._records) - 1) * self.copies

    @functools.cached_property
    def _base(self) -> "Network":
        return dataclasses.replace(self, copies=1)

    @functools.cached_property
    def _lift(self) -> Lift:
        return lift_of(self.layout, len(self.age_groups), self.copies, np.uint64(self._shifts))

    @property
    def mean_degree(self) -> float:
        """The mean number of community contacts."""
        first, last = on_arrays(record.offset_of, self._records[[0, -1]])
        return int(last - first) / (len(self._records) - 1)

    @property
    def age_group(self) -> NDArray[np.int64]:
        """Each person's index into `age_groups`."""
        return self._field(record.age_group_of)

    @property
    def high_risk(self) -> NDArray[np.bool_]:
        return self._field(record.stratum_of) % 2 == 1

    @property
    def household(self) -> NDArray[np.int64]:
        """Each person's household, numbered from 0."""
        return np.cumsum(self._field(record.place_of) == 0) - 1

    @property
    def degree(self) -> NDArray[np.int64]:
        """Each person's number of community contacts."""
        return np.tile(
            np.diff(on_arrays(record.offset_of, self._records)).astype(np.int64), self.copies
        )

    @functools.cached_property
    def people_by_age(self) -> NDArray[np.int64]:
        strata = np.zeros(2 * len(self.age_groups), np.int64)
        _count_strata(strata, self._records)
        return strata.reshape(-1, 2).sum(axis=1) * self.copies

    def community_edges(self) -> NDArray[np.int64]:
        """Each community contact once, as a row of two people with the lower number first."""
        source, target = np.repeat(np.arange(self.people), self.degree), self.spelt_out()._contacts
        return np.column_stack([source, target])[source < target]

    def household_edges(self) -> NDArray[np.int64]:
        """Each pair of housemates once, in the same form."""
        later = self._field(record.housemates_of) - self._field(record.place_of)
        source = np.repeat(np.arange(self.people), later)
        step = np.arange(len(source)) - np.repeat(np.cumsum(later) - later, later) + 1
        return np.column_stack([source, source + step])

    def with_high_risk(self, shares: ArrayLike, *, seed: int = 0) -> "Network":
        """The same network, where each person is at high risk with their age group's chance."""
        chances = np.array(np.broadcast_to(shares, len(self.age_groups)), dtype=np.float64)
        if not np.all((chances >= 0) & (chances <= 1)):
            raise ValueError("high-risk shares must lie between 0 and 1")
        records = np.empty(len(self._records), np.uint64)
        _mark_high_risk(records, self._records, chances, key_for(seed, "high risk"))
        return dataclasses.replace(self, _records=records)

    def with_copies(self, copies: int, *, seed: int = 0) -> "Network":
        """One connected network of this many copies, which takes no more memory than this one.

        Households stay within a copy. Each community contact leads to some other copy.
        """
        if copies < 1:
            raise ValueError("there must be at least one copy")
        base = self.spelt_out()
        check_copies(base.people, copies)
        return dataclasses.replace(base, copies=copies, _shifts=int(key_for(seed, "shifts")))

    def spelt_out(self) -> "Network":
        """The same network with every contact stored. `ids` become pairs of an id and a copy."""
        if self.copies == 1:
            return self
        ids = self.ids
        if ids is not None:
            pairs = ((name, copy) for copy in range(self.copies) for name in ids.tolist())
            ids = np.fromiter(pairs, dtype=object, count=self.people)
        layout = spell_out(self.layout, self._lift)
        return Network(self.age_groups, *layout, ids, unequal_contacts=self.unequal_contacts)

    def _field(self, field: Any) -> NDArray[np.int64]:
        return np.tile(on_arrays(field, self._records[:-1]).astype(np.int64), self.copies)


def base_of(network: Network) -> Network:
    """One copy, as a network of its own."""
    return network if network.copies == 1 else network._base


def as_lift(network: Network) -> Lift:
    """Its copies as kernels read them. Any network is a lift of one copy."""
    return network._lift


@kernel
def _count_strata(counts: NDArray[np.int64], records: NDArray[np.uint64]) -> None:
    for person in range(len(records) - 1):
        counts[stratum_of(records[person])] += 1


@kernel
def _mark_high_risk(
    marked: NDArray[np.uint64],
    records: NDArray[np.uint64],
    chances: NDArray[np.float64],
    key: np.uint64,
) -> None:
    for person in range(len(records)):
        high = unit(draw(key, person)) < chances[age_group_of(records[person])]
        marked[person] = (records[person] & ~np.uint64(1)) | np.uint64(high)


def check_size(people: int, contact_ends: float, largest_household: int, age_groups: int) -> None:
    """Refuse a network that the records cannot describe."""
    if people < 1:
        raise ValueError("a network needs at least one person")
    for count, limit, what in (
        (people, record.MAX_PEOPLE, "people"),
        (contact_ends / 2, record.MAX_CONTACT_ENDS // 2, "community contacts"),
        (largest_household, record.MAX_HOUSEHOLD, "people in one household"),
        (age_groups, record.MAX_AGE_GROUPS, "age groups"),
    ):
        if count > limit:
            raise ValueError(f"a network holds at most {limit:,} {what}, not {count:,.0f}")


def check_copies(people: int, copies: int) -> None:
    """Refuse a lift that the engine cannot number."""
    if copies > 1 and people > MAX_BASE:
        raise ValueError(f"a network that is copied holds at most {MAX_BASE:,} people")
    check_size(people * copies, 0, 0, 0)


def network_from_edges(
    *,
    household: ArrayLike,
    age_group: ArrayLike,
    age_groups: Sequence[str],
    source: ArrayLike,
    target: ArrayLike,
    ids: ArrayLike | None = None,
) -> Network:
    """A network from one's own data.

    `household` holds each person's household label, and `age_group` an index into `age_groups`.
    `source` and `target` are the ends of the community contacts, as positions in those arrays; a
    contact given twice counts once. People are renumbered household by household, and `ids`
    (by default, the positions) says who they were.
    """
    homes, ages = np.asarray(household), np.asarray(age_group, dtype=np.int64)
    ends = np.array([source, target], dtype=np.int64)
    people = len(homes)
    if len(ages) != people or np.any((ages < 0) | (ages >= len(age_groups))):
        raise ValueError("age_group must give each person an index into age_groups")
    if np.any((ends < 0) | (ends >= people)):
        raise ValueError("a contact names someone who is not among the people")
    if np.any(ends[0] == ends[1]):
        raise ValueError("a contact joins a person to themselves")

    # Households keep the order in which they first appear, whatever their labels are.
    _, first_row, home = np.unique(homes, return_index=True, return_inverse=True)
    order = np.argsort(first_row[home], kind="stable")
    sizes = np.bincount(home)[np.argsort(first_row)]
    check_size(people, ends.size, sizes.max(initial=0), len(age_groups))
    number = np.empty(people, np.uint64)
    number[order] = np.arange(people)
    one, other = number[ends]
    pairs = np.sort(np.concatenate([one << 32 | other, other << 32 | one]))
    pairs = pairs[np.append(True, pairs[1:] != pairs[:-1])[: len(pairs)]]

    place = np.arange(people) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    records = np.zeros(people + 1, np.uint64)
    records[:-1] = on_arrays(record.pack, place, np.repeat(sizes - 1, sizes), ages[order])
    offsets = np.searchsorted(pairs >> 32, np.arange(people + 1, dtype=np.uint64))
    records = on_arrays(record.with_offset, records, offsets)
    names = order if ids is None else np.asarray(ids)[order]
    return Network(tuple(age_groups), records, pairs.astype(np.uint32), names)
