"""Running the agent model."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.columns import MEASURES, SERIES
from abm.disease import Disease, EvolvingDisease
from abm.engine import keeping, queue
from abm.engine.batch import new_batch
from abm.engine.pending import EPISODES, settle_day
from abm.engine.spread import begin, mark_start, spread
from abm.engine.state import MOVES, WHOLE, History, Lane, World
from abm.engine.tables import VariantTables, rate_table, severity_table, variant_tables
from abm.engine.tally import fill_daily, fill_totals
from abm.rounds import Round
from abm.transmission import Transmission
from abm.vaccination.coverage import from_vaccines
from abm.vaccination.policy import Policy, PriorVaccination
from abm.vaccination.replay import Replay
from abm.vaccination.schedule import Schedule
from abm.vaccination.supply import Supply
from networks.kernels.luck import key_for
from networks.kernels.threads import ONE_THREAD, Threads
from networks.network import Network

MAX_DAYS = 3650
YEAR = 365


class _Tables(NamedTuple):
    by_age: NDArray[np.float64]
    """By age group and MEASURES. It counts the initial cases, and follows each case to its end."""
    daily: NDArray[np.int64]
    """By day and SERIES."""


class Run(_Tables):
    """What happened in one run, in simulated people.

    It unpacks as `by_age, daily`. Its other tables are None unless the run has what they count.
    """

    new_infections_by_variant: NDArray[np.int64] | None = None
    """By day and variant, for an `EvolvingDisease`."""
    antigen_by_product: NDArray[np.float64] | None = None
    """By age group and product, when the supply is a sequence or the policy a replay."""
    by_year: NDArray[np.float64] | None = None
    """Beyond 365 days: `by_age` by the year of infection, with no people or doses."""
    daily_boosters: NDArray[np.int64] | None = None
    not_given: NDArray[np.int64] | None = None
    """For each entry of a replay, the whole doses that had found no one by the horizon."""
    protection: NDArray[np.float64] | None = None
    """On request: mean protection against infection by day, variant and source.

    Source 0 is the efficacy of a person's best dose. Source 1 is the protection from their last
    infection, which is 1 within `full_days`. Both are means over all people, even the ill and dead.
    """

    def total(self, measure: str) -> float:
        """One of MEASURES, over all ages."""
        return float(self.by_age[:, MEASURES.index(measure)].sum())

    def series(self, name: str) -> NDArray[np.int64]:
        """One of SERIES, by day."""
        return self.daily[:, SERIES.index(name)]


class Engine:
    """Runs on one network, one after another, in the same memory. One caller at a time."""

    def __init__(
        self, network: Network, disease: Disease, days: int, threads: Threads = ONE_THREAD
    ) -> None:
        if not 1 <= days <= MAX_DAYS:
            raise ValueError(f"days must lie between 1 and {MAX_DAYS}")
        self.network, self.disease, self.days, self.threads = network, disease, days, threads
        self._severity = severity_table(disease, len(network.age_groups))
        self._entry = np.empty(network.people, np.uint16)
        self._batches = [new_batch(disease) for _ in range(threads.number)]
        self._drawers = (days + 1) * queue.blocks_of(network.people)
        self._pools = [queue.new_pool(network.people, self._drawers) for _ in self._batches]
        self._pending: list[NDArray[np.int64]] = []

    def run(
        self,
        luck: Round,
        schedule: Schedule,
        transmission: Transmission,
        *,
        protection: bool = False,
    ) -> Run:
        """One epidemic. `protection` asks for `Run.protection`, which takes time."""
        if len(schedule.levels) != len(self._severity):
            raise ValueError("the round and the engine must have the same variants")
        disease, people, tables = self.disease, self.network.people, None
        if isinstance(disease, EvolvingDisease) or len(schedule.boosted) or protection:
            tables = variant_tables(disease, people, self.days)
            self._pending = self._pending or [
                queue.new_pool(people, self._drawers, np.int64) for _ in self._batches
            ]
        while True:
            lanes, ledgers, years = self._spread(luck, schedule, transmission, tables, protection)
            if any(map(queue.overflowed, self._pools)):
                self._pools = [queue.larger(pool) for pool in self._pools]
            elif tables and any(map(queue.overflowed, self._pending)):
                self._pending = [queue.larger(pool) for pool in self._pending]
            else:
                break

        run = self._tally(luck, schedule, lanes)
        run.antigen_by_product, run.not_given = schedule.antigen_by_product, schedule.not_given
        run.daily_boosters = schedule.boosters_by_day
        if years:
            run.by_year = np.diff(
                [*years, self._health(schedule, lanes, ledgers)], axis=0, prepend=0
            )
        if tables:
            keeping.add_totals(run.by_age, ledgers, self._severity)
            if isinstance(disease, EvolvingDisease):
                run.new_infections_by_variant = keeping.total(ledgers, "exposed")[1:]
            if protection:
                sums = from_vaccines(schedule, self.days), keeping.total(ledgers, "immune") / WHOLE
                run.protection = np.stack(sums, axis=2) / people
        return run

    def _tally(self, luck: Round, schedule: Schedule, lanes: list[Lane]) -> Run:
        moves, cases, severe = lanes[0][3:]
        for lane in lanes[1:]:
            moves, cases, severe = moves + lane.moves, cases + lane.cases, severe + lane.severe
        by_age = self.network.people_by_age
        run = Run(
            np.zeros((len(by_age), len(MEASURES))), np.empty((self.days, len(SERIES)), np.int64)
        )
        fill_totals(
            run.by_age, by_age, cases, severe, self._severity[0], schedule.levels[0],
            schedule.doses_by_age,
        )  # fmt: skip
        fill_daily(
            run.daily, moves, self.network.people, luck.immune, len(luck.vaccinated),
            schedule.cohort, schedule.cohorts, schedule.doses_by_day,
        )  # fmt: skip
        return run

    def _spread(
        self,
        luck: Round,
        schedule: Schedule,
        transmission: Transmission,
        tables: VariantTables | None,
        protection: bool,
    ) -> tuple[list[Lane], list[Any], list[NDArray[np.float64]]]:
        days, count, drawers = self.days, self.threads.number, self._drawers
        highest, pace, varies = rate_table(transmission, days)
        history = None
        ledgers: list[Any] = [None] * count
        if tables:
            history = keeping.new_history(
                self._entry, luck, schedule, tables, self._severity, highest
            )
            ledgers = keeping.new_ledgers(
                self._pending, history, tables, len(luck.immune), protection
            )
            drawers += EPISODES * len(self._severity)
        else:
            mark_start(self._entry, days, luck.cases, luck.immune)
        world = World(
            records=self.network.layout.records,
            contacts=self.network.layout.contacts,
            entry=self._entry,
            severity=self._severity[0],
            pace=pace,
            cohort=schedule.cohort,
            cohorts=schedule.cohorts,
            levels=schedule.levels[0],
            varies=varies,
            shared=count > 1,
        )
        strata = self._severity.shape[2]
        lanes = []
        for i in range(count):
            tails, moves = np.empty(drawers, np.uint32), np.zeros((MOVES, days + 2), np.int64)
            cases = np.zeros((len(world.levels), strata), np.int64)
            severe = np.zeros((2, strata), np.int64)
            lanes.append(Lane(self._batches[i], tails, self._pools[i], moves, cases, severe))
            begin(lanes[i], np.ascontiguousarray(luck.cases[i::count]), luck.key, *highest)

        def on_all(step: Any, *when: int) -> None:
            self.threads.run(functools.partial(_step, step, world, lanes, history, ledgers, when))

        years = []
        for last in (*range(YEAR, days, YEAR), days):
            first = last - (last - 1) % YEAR if last > YEAR else 0
            if count == 1:
                spread(world, lanes[0], history, ledgers[0], first, last)
            elif history:
                for day in range(first, last + 1):
                    on_all(settle_day, day)
                    on_all(spread, day, day)
            else:
                # No one infects on their first day in E, so threads meet only every second day.
                for day in range(first, last + 1, 2):
                    on_all(spread, day, min(day + 1, last))
            if last < days:
                years.append(self._health(schedule, lanes, ledgers))
        return lanes, ledgers, years

    def _health(
        self, schedule: Schedule, lanes: list[Lane], ledgers: list[Any]
    ) -> NDArray[np.float64]:
        """The totals of the cases so far."""
        nothing = np.zeros_like(schedule.doses_by_age)
        totals = np.zeros((len(nothing), len(MEASURES)))
        cases, severe = (
            np.sum([getattr(each, n) for each in lanes], 0) for n in ("cases", "severe")
        )
        nobody = np.zeros(len(nothing), np.int64)
        fill_totals(totals, nobody, cases, severe, self._severity[0], schedule.levels[0], nothing)
        if ledgers[0]:
            keeping.add_totals(totals, ledgers, self._severity)
        return totals


def _step(
    step: Any,
    world: World,
    lanes: list[Lane],
    history: History | None,
    ledgers: list[Any],
    when: tuple[int, ...],
    lane: int,
) -> None:
    step(world, lanes[lane], history, ledgers[lane], *when)


def round_key(seed: int, number: int, *more: int | str) -> np.uint64:
    """The luck of a round. `more` sets it apart, as for a strategy that is not paired."""
    return key_for(seed, "round", number, *more)


def simulate(
    network: Network,
    transmission: Transmission,
    *,
    disease: Disease = Disease(),  # noqa: B008 (it is frozen)
    policy: Policy | Replay | None = None,
    supply: Supply | Sequence[Supply] | None = None,
    prior: PriorVaccination | None = None,
    days: int = 150,
    seed: int = 0,
    round: int = 0,
    threads: Threads = ONE_THREAD,
    protection: bool = False,
) -> Run:
    """One run. Runs with the same `seed` and `round` share their luck, whatever else differs.

    With several products, `supply` has one for each. `protection` asks for `Run.protection`.
    """
    engine = Engine(network, disease, days, threads)
    luck = Round(network, disease, prior, round_key(seed, round))
    return engine.run(
        luck, luck.schedule(policy, supply, days), transmission, protection=protection
    )
