"""One run on one network: from its state on day 0, through the kernels, to its tables."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.columns import MEASURES, SERIES
from abm.disease import Disease, EvolvingDisease
from abm.engine import keeping, queue
from abm.engine.course import RESPONSE
from abm.engine.detail import death_factors, expected_refusals, law_of, new_notes, turn_away
from abm.engine.diary import read_diary
from abm.engine.memory import Memory
from abm.engine.pending import EPISODES, READY, settle_day
from abm.engine.spread import spread
from abm.engine.state import EXPOSED, MOVES, WHOLE, Lane, Travel, World
from abm.engine.tables import rate_table, severity_table, variant_tables
from abm.engine.tally import fill_daily, fill_totals
from abm.engine.tracing import line_list
from abm.engine.travel import arrive
from abm.engine.wards import admit_days
from abm.rounds import Round
from abm.run import Run
from abm.transmission import Transmission, by_ages
from abm.vaccination.coverage import from_vaccines
from abm.vaccination.schedule import Schedule
from networks.kernels.compiled import kernel
from networks.kernels.luck import draw
from networks.kernels.threads import Threads
from networks.network import as_lift

_NO_TRAVEL = Travel(0.0, np.ones(0), np.zeros((0, 0, 0, 0), np.int64), 0)
_FEW_CASES = 1000
"""A smaller difference between two threads' work is not worth evening out."""


class Setting(NamedTuple):
    """All that decides a run on one network."""

    memory: Memory
    disease: Disease
    luck: Round
    schedule: Schedule
    transmission: Transmission


class Epidemic:
    """A run that is under way. Each thread has a *lane* of it, and calls the steps for that."""

    def __init__(
        self,
        setting: Setting,
        days: int,
        threads: Threads,
        travel: Travel | None,
        *,
        protection: bool,
        cases: bool,
        diary: bool,
    ) -> None:
        memory, disease, luck, schedule, transmission = self.setting = setting
        network, count = luck.network, threads.number
        self.days, self._protection, self._tracing = days, protection, cases
        self._diary, ages = diary, len(network.age_groups)
        self._severity = severity = severity_table(disease, ages)
        if len(schedule.levels) != len(severity):
            raise ValueError("the round and the engine must have the same variants")
        highest, pace, varies = rate_table(transmission, days)
        law = law_of(
            disease, ages, by_ages(transmission.measures), days, transmission.measure_ceiling
        )
        highest = [highest[0] * law.highest[0], highest[1] * law.highest[1]]

        self.lead, drawers = law.lead, memory.drawers
        self.history, self._detail = None, None
        self._lift: Any = None
        self._ledgers: list[Any] = [None] * count
        self._notes: list[Any] = [None] * count
        if isinstance(disease, EvolvingDisease) or len(schedule.boosted) or protection or diary:
            tables = variant_tables(disease, network.people, days)
            self.history = keeping.new_history(luck, schedule, tables, severity, highest)
            immune = len(luck.immune) * network.copies
            self._ledgers = keeping.new_ledgers(
                memory.pending(), self.history, tables, immune, protection, diary, drawers
            )
            self.lead, drawers = 1, drawers + EPISODES * len(severity)
        if cases or not law.is_usual:
            room = max(memory.notes, network.people + 1) if cases else memory.notes
            memory.notes, self._detail = room, law.detail
            self._notes = new_notes(disease, network.people, 2 * ages, days, count, room, cases)
        if travel or network.copies > 1:
            self._lift, travel = as_lift(network), travel or _NO_TRAVEL
        self._travel = travel

        layout, entry = network.layout, memory.entry
        self._world = World(
            layout.records, layout.contacts, entry, severity[0], pace, schedule.cohort,
            schedule.cohorts, schedule.levels[0], varies, count > 1, memory.block_bits,
        )  # fmt: skip
        self._lanes = [
            Lane(
                batch,
                np.empty(drawers, np.uint32),
                pool,
                np.zeros((MOVES, days + 2), np.int64),
                np.zeros((schedule.levels.shape[1], 2 * ages), np.int64),
                np.zeros((2, 2 * ages), np.int64),
            )
            for batch, pool in zip(memory.batches, memory.pools, strict=True)
        ]
        self._years: list[NDArray[np.float64]] = []

        def clear(lane: int) -> None:
            part = entry[len(entry) * lane // count : len(entry) * (lane + 1) // count]
            part.fill(READY if self.history else days + 1)

        def seed(lane: int) -> None:
            own = np.ascontiguousarray(luck.cases[lane::count])
            _begin(self._lanes[lane], entry, own, memory.block_bits, luck.key, luck.roles, *highest)

        threads.run(clear)
        threads.run(seed)
        if len(luck.immune) and not self.history:
            luck.mark_immune(entry, 0)

    def gather(self, lane: int, first: int, last: int) -> None:
        """Find this lane's part of the cases of some days. All lanes must, before any spreads."""
        world, own, ledger = self._world, self._lanes[lane], self._ledgers[lane]
        travel = self._travel
        for day in range(first, last + 1):
            if travel and len(travel.trips) and travel.trips[travel.region, day].any():
                arrive(
                    world, own, self.history, ledger, self._detail, self._notes[lane], self._lift,
                    travel, self.setting.luck.key, day, lane, len(self._lanes),
                )  # fmt: skip
            if self.history and world.shared:
                settle_day(world, own, self.history, ledger, day)

    def spread(self, lane: int, first: int, last: int) -> None:
        spread(
            self._world, self._lanes[lane], self.history, self._ledgers[lane], self._detail,
            self._notes[lane], self._lift, self._travel, first, last,
        )  # fmt: skip

    def meet(self, first: int, last: int) -> None:
        """What one thread does for several, when all have spread the cases of these days."""
        if self._detail:
            for lane, notes in zip(self._lanes, self._notes, strict=True):
                admit_days(self._world, lane, self._detail, notes, bool(self.history), first, last)
        # A lane follows the chains that it began, so one that began few would stay idle.
        loads = [int(lane.moves[EXPOSED, first : last + 1].sum()) for lane in self._lanes]
        order = sorted(range(len(loads)), key=loads.__getitem__)
        queues = self._ledgers if self.history else self._lanes
        for idle, busy in zip(order, reversed(order), strict=True):
            if (gap := loads[busy] - loads[idle]) > max(_FEW_CASES, loads[busy] / 25):
                one, other = queues[busy], queues[idle]
                queue.hand_over(one.tails, one.pool, other.tails, other.pool, gap / loads[busy] / 2)

    def end_year(self) -> None:
        self._years.append(self._totals(everything=False))

    def overflowed(self) -> bool:
        """Whether it ran out of room, which the next try will have more of."""
        return self.setting.memory.grew(bool(self.history), self._notes if self._detail else [])

    def _summed(self, name: str) -> NDArray[np.int64]:
        first, *others = (getattr(lane, name) for lane in self._lanes)
        return sum(others, first)

    def _totals(self, *, everything: bool) -> NDArray[np.float64]:
        """By age group and MEASURES, so far. Short of `everything`, it has no people or doses."""
        _, _, luck, schedule, _ = self.setting
        people, doses = luck.network.people_by_age, schedule.doses_by_age
        totals = np.zeros((len(people), len(MEASURES)))
        if not everything:
            people, doses = 0 * people, 0 * doses
        fill_totals(
            totals, people, self._summed("cases"), self._summed("severe"), self._severity[0],
            schedule.levels[0], doses,
        )  # fmt: skip
        if self.history:
            keeping.add_totals(totals, self._ledgers, self._severity)
        if self._detail:
            turn_away(totals, self._notes[0])
        return totals

    def result(self) -> Run:
        _, disease, luck, schedule, _ = self.setting
        network, days = luck.network, self.days
        run = Run(self._totals(everything=True), np.empty((days, len(SERIES)), np.int64))
        fill_daily(
            run.daily, self._summed("moves"), network.people, luck.immune, network.copies,
            len(luck.vaccinated), schedule.cohort, schedule.cohorts, schedule.doses_by_day,
        )  # fmt: skip
        run.antigen_by_product, run.not_given = schedule.antigen_by_product, schedule.not_given
        run.daily_boosters = schedule.boosters_by_day
        if self._years:
            run.by_year = np.diff([*self._years, self._totals(everything=False)], axis=0, prepend=0)
        if disease.hospital:
            away = np.sum([each.turned_away for each in self._notes], axis=0)
            expected = expected_refusals(self._notes[0])[:, 0].sum()
            run.turned_away, run.turned_away_in_all = away[1:-1], (int(away.sum()), float(expected))
            run.series("new_admissions")[:] -= run.turned_away
        if isinstance(disease, EvolvingDisease):
            run.new_infections_by_variant = keeping.total(self._ledgers, "exposed")[1:]
        if self._protection:
            natural = keeping.total(self._ledgers, "immune") / WHOLE
            sums = from_vaccines(schedule, days) * network.copies, natural
            run.protection = np.stack(sums, axis=2) / network.people
        if self._diary:
            counts = keeping.total(self._ledgers, "diary")
            run.diary = read_diary(counts, network, schedule, luck.immune)
            if disease.hospital:
                run.diary["refused"] = self._notes[0].refused[:-1, None]
                if self._severity[0, 2].max() * disease.hospital.death_factor > 1:
                    run.diary["death_factor"] = death_factors(self._notes[0])
        if self._tracing:
            run.cases = line_list(self._notes, luck, schedule)
        return run


@kernel(_nrt=False)
def _begin(
    lane: Lane,
    entry: NDArray[np.uint16],
    cases: NDArray[np.uint32],
    block_bits: int,
    key: np.uint64,
    roles: np.uint64,
    household: float,
    community: float,
) -> None:
    """Clear a lane, and give it its initial cases, its luck and the highest rate of each layer."""
    batch = lane.batches[0]
    batch.key, batch.response, batch.roles = key, draw(key, RESPONSE), roles
    batch.rate[0], batch.rate[1] = household, community
    queue.reset(lane.tails, lane.pool)
    for person in cases:
        entry[person] = 0  # With a history, this is the first variant's claim.
        queue.file_under(lane.tails, lane.pool, person >> block_bits, person)
