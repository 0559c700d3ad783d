"""Turning a policy and a supply into the doses of each person, before the run starts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.columns import YEAR
from abm.vaccination import clinic
from abm.vaccination.courses import MIX, NO_SHOW, Courses, assign
from abm.vaccination.lines import boosts, doses_of, rules_of
from abm.vaccination.policy import Policy, PriorVaccination
from abm.vaccination.protection import (
    COHORT_COLUMNS,
    FIRST_GIVEN,
    FIRST_LEVEL,
    NEVER,
    PRIOR,
    SECOND_GIVEN,
    Dose,
    tabulate,
)
from abm.vaccination.replay import Replay, doses_by_day
from abm.vaccination.supply import Supply
from abm.vaccination.years import count_by_year
from networks.kernels.luck import key_for
from networks.network import Network

_MOST_COHORTS = 2**16
_NO_BOOSTERS = np.zeros((0, 0), np.uint16)


class Schedule(NamedTuple):
    """All that the engine knows of vaccination. `protection` explains cohorts and levels."""

    cohort: NDArray[np.uint16]
    """Each person's."""
    cohorts: NDArray[np.int32]
    levels: NDArray[np.float64]
    """By variant."""
    doses_by_age: NDArray[np.float64]
    """First doses, second doses, the antigen paid for, in full doses, and boosters."""
    doses_by_day: NDArray[np.int64]
    """First doses and second doses."""
    boosted: NDArray[np.uint16] = _NO_BOOSTERS
    """The cohort of each booster, by booster and person."""
    boosters_by_day: NDArray[np.int64] | None = None
    antigen_by_product: NDArray[np.float64] | None = None
    not_given: NDArray[np.int64] | None = None
    """These three as in `Run`."""
    doses_by_year: NDArray[np.float64] | None = None
    """Beyond 365 days, under a policy: `doses_by_age` by year."""
    antigen_by_year: NDArray[np.float64] | None = None
    """The same for the antigen of each product."""


def make_schedule(
    network: Network,
    days: int,
    *,
    policy: Policy | Replay | None,
    supply: Supply | Sequence[Supply] | None,
    line: tuple[NDArray[np.uint32], NDArray[np.int64]] | None,
    prior: PriorVaccination | None,
    already_vaccinated: NDArray[np.uint32],
    key: np.uint64,
    variants: int = 1,
) -> Schedule:
    """The schedule of a policy, or of none. `line` is the policy's queue, from `line_up`."""
    doses = _all_doses(policy, prior)
    if boosts(policy):
        _check_actions(doses)
    levels, rows = tabulate(doses, _longest(days, prior), variants)
    cohort = np.zeros(network.people if doses else 0, np.uint16)
    cohorts = np.zeros((PRIOR + 1, COHORT_COLUMNS), np.int32)
    cohorts[:, FIRST_GIVEN : SECOND_GIVEN + 1] = NEVER
    if prior:
        cohort[already_vaccinated] = PRIOR
        cohorts[PRIOR] = rows[-1]
        cohorts[PRIOR, FIRST_GIVEN] = -prior.days_ago - prior.interval * (prior.doses - 1)
        cohorts[PRIOR, SECOND_GIVEN] = -prior.days_ago if prior.doses == 2 else NEVER
    by_age, by_day = np.zeros((len(network.age_groups), 4)), np.zeros((days, 2), np.int64)
    before = Schedule(cohort, cohorts, levels, by_age, by_day)
    supplies = (supply,) if isinstance(supply, Supply) else tuple(supply or ())
    if not (policy and line):
        by_product = np.zeros((len(by_age), len(supplies)))
        return before._replace(antigen_by_product=by_product) if _several(supply) else before
    if isinstance(policy, Policy) and isinstance(supply, Supply) and _is_plain(policy):
        after = _with_courses(before, Courses(network, days, policy, supply, key), line, rows)
    else:
        ago = prior.days_ago if prior else 0
        campaign = _Campaign(network, days, policy, supplies, already_vaccinated, ago, key)
        after = campaign.carry_out(before, line, rows)
        if not (_several(supply) or isinstance(policy, Replay)):
            after = after._replace(antigen_by_product=None)
    return _with_years(after, network, policy, supplies, rows) if days > YEAR else after


def _all_doses(policy: Policy | Replay | None, prior: PriorVaccination | None) -> tuple[Dose, ...]:
    return (*(doses_of(policy) if policy else ()), *((prior.dose,) if prior else ()))


def _longest(days: int, prior: PriorVaccination | None) -> int:
    """The most days that can have passed since anyone's first dose."""
    return days + (prior.days_ago + prior.interval if prior else 0)


def antigen_drawn(
    schedule: Schedule, policy: Policy, prior: PriorVaccination | None
) -> NDArray[np.float64]:
    """The full doses that a policy's schedule has given or set aside, by the end of each day.

    It is for a network without copies, and leaves wastage out. A second dose that was set aside
    and never given counts as back in stock from the day on which it was due.
    """
    days, doses = len(schedule.doses_by_day), _all_doses(policy, prior)
    _, rows = tabulate(doses, _longest(days, prior), len(schedule.levels))
    cohorts = schedule.cohorts.astype(np.int64)
    dose = np.searchsorted(rows[:, FIRST_LEVEL], cohorts[:, FIRST_LEVEL])
    first, second = cohorts[:, FIRST_GIVEN], cohorts[:, SECOND_GIVEN]
    size = np.array([each.antigen for each in doses])[dose]

    def by_day(members: NDArray[Any], day: NDArray[np.int64]) -> NDArray[np.float64]:
        """The antigen of one dose for each member of a cohort, on that cohort's day."""
        antigen = np.bincount(members, minlength=len(cohorts)) * size
        within = (day >= 0) & (day < days)
        return np.bincount(day[within], antigen[within], days).astype(np.float64)

    drawn = by_day(schedule.cohort, first)
    if policy.rollout == "hold_back":
        due = first + np.array([each.interval or policy.interval for each in doses])[dose]
        missed = (first >= 0) & (second == NEVER)
        drawn = 2 * drawn - by_day(schedule.cohort, np.where(missed, due, NEVER))
    else:
        drawn += by_day(schedule.cohort, second)
    return np.cumsum(sum((by_day(members, first) for members in schedule.boosted), drawn))


def _paid_for(policy: Policy | Replay, supplies: tuple[Supply, ...]) -> NDArray[np.float64]:
    """The antigen that one injection is charged, by dose and product."""
    doses = doses_of(policy)
    antigen = np.zeros((len(doses), max(len(supplies), *(dose.product + 1 for dose in doses))))
    for row, dose in zip(antigen, doses, strict=True):
        wastage = 0 if isinstance(policy, Replay) else supplies[dose.product].wastage
        row[dose.product] = dose.antigen / (1 - wastage)
    return antigen


def _with_years(
    schedule: Schedule,
    network: Network,
    policy: Policy | Replay,
    supplies: tuple[Supply, ...],
    rows: NDArray[np.int32],
) -> Schedule:
    days, paid = len(schedule.doses_by_day), _paid_for(policy, supplies)
    members = (schedule.cohort, schedule.boosted)
    counts = count_by_year(network, days, *members, schedule.cohorts, rows[: len(paid)])
    antigen = (counts.sum(axis=0)[..., None] * paid).sum(axis=-2)
    first, second, boosters = counts.sum(axis=-1)
    doses = np.stack([first, second, antigen.sum(axis=-1), boosters], axis=-1)
    return schedule._replace(doses_by_year=doses, antigen_by_year=antigen)


def _check_actions(doses: tuple[Dose, ...]) -> None:
    """The best of a person's doses has a meaning only if they all act in the same way."""
    actions = {each.action for dose in doses for each in (dose, *dict(dose.by_variant).values())}
    if len(actions) > 1:
        raise ValueError("with boosters, every dose must have the same action")


def _several(supply: Supply | Sequence[Supply] | None) -> bool:
    return supply is not None and not isinstance(supply, Supply)


def _is_plain(policy: Policy) -> bool:
    """Whether it has one queue and one stock, and so can be served in lots, which is quicker."""
    if policy.boosters or policy.alternatives:
        return False
    return not any(dose.product or dose.interval for dose in policy.doses)


def _with_room(cohorts: NDArray[np.int32], more: int) -> NDArray[np.int32]:
    roomy = np.empty((len(cohorts) + more, COHORT_COLUMNS), np.int32)
    roomy[: len(cohorts)] = cohorts
    return roomy


def _with_courses(
    before: Schedule, courses: Courses, line: tuple[Any, Any], rows: NDArray[np.int32]
) -> Schedule:
    """Add the courses of a plain policy to a schedule that has no doses yet."""
    policy, by_age = courses.policy, before.doses_by_age
    order = courses.share_out(*line, courses.started) if policy.priority.shares else line[0]
    lots, first, second = courses.dispense(order)
    cohorts = _with_room(before.cohorts, 3 * len(before.doses_by_day) * len(rows))
    counts = np.zeros((len(by_age), len(policy.doses), 2), np.int64)
    used = assign(
        order, lots, first, second, courses.switch, rows, courses.network.layout.records,
        before.cohort, cohorts, counts, before.doses_by_day,
    )  # fmt: skip
    by_age[:, :2] = counts.sum(axis=1)
    by_age[:, 2] = (counts.sum(axis=2) * courses.sizes).sum(axis=1) / (1 - courses.wastage)
    return Schedule(before.cohort, cohorts[:used], *before[2:])


class _Campaign:
    """Any policy or replay at work in the clinic, on one population in one round."""

    def __init__(
        self,
        network: Network,
        days: int,
        policy: Policy | Replay,
        supplies: tuple[Supply, ...],
        vaccinated: NDArray[np.uint32],
        days_ago: int,
        key: np.uint64,
    ) -> None:
        self.network, self.policy, self.supplies, self.key = network, policy, supplies, key
        self.vaccinated, self.days_ago, self.doses = vaccinated, days_ago, doses_of(policy)
        self.rules = rules_of(policy, len(network.age_groups))
        people, products = network.people, 1 + max(dose.product for dose in self.doses)
        if isinstance(policy, Replay):
            self.arriving = doses_by_day(policy, days) * people
            self.capacity = np.full(days, np.inf)
            return
        if products > len(supplies):
            raise ValueError(f"a dose names a product beyond the {len(supplies)} with a supply")
        capped = [each for each in supplies if each.injections_per_day is not None]
        if len({each.injections_per_day for each in capped}) > 1:
            raise ValueError("products share one cap, so their injections_per_day cannot differ")
        self.arriving = np.array([each.usable_doses(people, days) for each in supplies])
        self.capacity = (capped or supplies)[0].capacity(people, days, policy.first_day)

    def serve(
        self, before: Schedule, order: NDArray[np.uint32], rows: NDArray[np.int32]
    ) -> clinic.Book:
        rules, records, days = self.rules, self.network.layout.records, len(self.capacity)
        people = np.concatenate([self.vaccinated, order]) if len(self.vaccinated) else order
        keys = [key_for(int(self.key), purpose) for purpose in (MIX, NO_SHOW, "booster uptake")]
        waiting = clinic.new_waiting(people, rules, days, keys, self.days_ago)
        clinic.form_lines(len(self.vaccinated), records, rules, waiting)

        # An offer makes a cohort a day at most, or two if first doses of several days meet in it.
        kinds = rules.offers["kind"]
        cohorts = _with_room(before.cohorts, days * (len(kinds) + sum(kinds == clinic.SECOND)))
        width = np.uint16 if len(cohorts) <= _MOST_COHORTS else np.uint32
        book = clinic.Book(
            cohort=before.cohort.astype(width),
            boosted=np.zeros((len(rules.booster_lines), self.network.people), width),
            cohorts=cohorts,
            by_stratum=np.zeros((2 * len(self.network.age_groups), len(self.doses), 3), np.int64),
            by_day=np.zeros((days, len(self.doses), 3), np.int64),
            left=np.zeros(len(self.arriving)),
        )
        used = clinic.run_clinic(self.arriving, self.capacity, records, rows, rules, waiting, book)
        width = np.uint16 if used <= _MOST_COHORTS else np.uint32
        boosted = book.boosted if book.by_day[:, :, clinic.BOOSTER].any() else _NO_BOOSTERS
        return book._replace(
            cohort=book.cohort.astype(width, copy=False),
            boosted=boosted.astype(width, copy=False),
            cohorts=cohorts[:used],
        )

    def carry_out(
        self, before: Schedule, line: tuple[Any, Any], rows: NDArray[np.int32]
    ) -> Schedule:
        """Add the campaign to a schedule that has no doses yet."""
        policy, order = self.policy, line[0]
        if isinstance(policy, Policy) and policy.priority.shares:

            def started(order: NDArray[np.uint32], day: int) -> int:
                return int(self.serve(before, order, rows).by_day[:day, :, clinic.FIRST].sum())

            courses = Courses(self.network, len(self.capacity), policy, self.supplies[0], self.key)
            order = courses.share_out(*line, started)
        book = self.serve(before, order, rows)
        by_age, by_day = book.by_stratum[::2] + book.by_stratum[1::2], book.by_day.sum(axis=1)
        antigen = (by_age.sum(axis=2)[..., None] * _paid_for(policy, self.supplies)).sum(axis=1)
        first, second, boosters = by_age.sum(axis=1).T
        return Schedule(
            cohort=book.cohort,
            cohorts=book.cohorts,
            levels=before.levels,
            doses_by_age=np.column_stack([first, second, antigen.sum(axis=1), boosters]),
            doses_by_day=by_day[:, : clinic.BOOSTER].copy(),
            boosted=book.boosted,
            boosters_by_day=by_day[:, clinic.BOOSTER] if len(self.rules.booster_lines) else None,
            antigen_by_product=antigen,
            not_given=book.left.astype(np.int64) if isinstance(policy, Replay) else None,
        )


def in_copies(schedule: Schedule, copies: int) -> Schedule:
    """A lift's schedule, from that of its base: the same cohorts, and multiples of the counts."""
    shared = ("cohort", "cohorts", "levels", "boosted")
    counts = {k: v for k, v in schedule._asdict().items() if k not in shared and v is not None}
    return schedule._replace(**{name: values * copies for name, values in counts.items()})
