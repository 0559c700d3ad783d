"""Rounds of a plan: every strategy in every scenario, on one network or over regions.

Each community's network is built, run and dropped, so memory does not grow with the population.
"""

import dataclasses
import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.columns import MEASURES
from abm.rounds import Round
from abm.simulation import Engine, Run, round_key
from abm.vaccination.replay import Given, Replay
from abm.vaccination.schedule import Schedule
from abm.vaccination.supply import Supply
from networks import Network, Threads
from networks.kernels.luck import key_for
from runs.commands.shared.size import MOST_BATCHES
from runs.study.plan import Plan
from runs.study.population import Region

_DOSE_COLUMNS = [MEASURES.index(n) for n in ("first_doses", "second_doses", "antigen", "boosters")]


class RoundCounts(NamedTuple):
    totals: NDArray[np.float64]
    """By scenario, strategy, age group and the plan's measures."""
    daily: NDArray[Any]
    """By scenario, strategy, day and the plan's series. Whole, unless regions were weighted."""


class Batch(NamedTuple):
    """Some of one region's communities."""

    region: int
    communities: range
    weight: float
    """The region's people over those simulated, on the scale of all who are simulated."""


def batches_of(plan: Plan) -> list[Batch]:
    """All the communities that a plan simulates. It has none without regions."""
    represented, simulated = sum(region.people for region in plan.regions), plan.simulated_people
    return [
        Batch(
            number,
            range(first, region.simulated, MOST_BATCHES),
            region.people * simulated / (region.simulated_people * represented),
        )
        for number, region in enumerate(plan.regions)
        for first in range(min(region.simulated, MOST_BATCHES))
    ]


def run_rounds(
    plan: Plan, rounds: Sequence[int], threads: Threads, network: Network | None = None
) -> Iterator[RoundCounts]:
    """These rounds of a calibrated plan, each over all the people that it simulates.

    Without regions they run on `network`, or else on the one that the plan keeps.
    """
    if plan.regions:

        def weighted(batch: Batch) -> Iterator[RoundCounts]:
            for counts in run_batch(plan, batch, rounds, threads):
                yield RoundCounts(*(batch.weight * array for array in counts))

        yield from _summed(map(weighted, batches_of(plan)))
    else:
        engine = Engine(
            network or plan.population.network(threads), plan.disease, plan.days, threads
        )
        yield from (run_round(plan, engine, number) for number in rounds)


def run_batch(
    plan: Plan, batch: Batch, rounds: Sequence[int], threads: Threads
) -> list[RoundCounts]:
    """These rounds, each summed over a batch's communities and not yet weighted."""
    region = plan.regions[batch.region]
    plan = _in_region(plan, region)

    def run_community(community: int) -> Iterator[RoundCounts]:
        population = dataclasses.replace(
            plan.population,
            demography=region.demography,
            households=None,
            people=region.community_size(community),
            seed=int(key_for(plan.population.seed, region.name, community)),
        )
        engine = Engine(population.build(threads), plan.disease, plan.days, threads)
        for number in rounds:
            yield run_round(plan, engine, number, place=(region.name, community))

    return _summed(map(run_community, batch.communities))


def _in_region(plan: Plan, region: Region) -> Plan:
    """The plan with a region's supplies, and its part of the replayed doses.

    A table's doses are head counts, so each is shared among the regions by the people it is for.
    """

    def scaled(supply: Any) -> Supply:
        stockpile = None if supply.stockpile is None else supply.stockpile * region.supply
        courses = supply.courses * region.supply
        return dataclasses.replace(supply, courses=courses, stockpile=stockpile)

    @functools.cache
    def pooled() -> NDArray[np.float64]:
        shares = [each.demography.age_shares for each in plan.regions]
        return np.average(shares, axis=0, weights=[each.people for each in plan.regions])

    def part(given: Given) -> Given:
        if given.age_groups is None:
            return given
        groups = list(given.age_groups)
        here, everywhere = region.demography.age_shares[groups].sum(), pooled()[groups].sum()
        factor = here / everywhere if everywhere else 1.0
        return dataclasses.replace(given, per_person=given.per_person * factor)

    return dataclasses.replace(
        plan,
        supply=plan.supply and scaled(plan.supply),
        other_supplies=tuple(map(scaled, plan.other_supplies)),
        strategies={
            name: dataclasses.replace(each, given=tuple(map(part, each.given)))
            if isinstance(each, Replay)
            else each
            for name, each in plan.strategies.items()
        },
    )


def _summed(places: Iterable[Iterable[RoundCounts]]) -> list[RoundCounts]:
    """Each round's arrays, added over the places in their order."""
    places = iter(places)
    sums = list(next(places))
    for rounds in places:
        for so_far, counts in zip(sums, rounds, strict=True):
            for total, array in zip(so_far, counts, strict=True):
                total += array
    return sums


def run_round(
    plan: Plan,
    engine: Engine,
    number: int,
    *,
    place: tuple[int | str, ...] = (),
) -> RoundCounts:
    """A round of a calibrated plan. A `place`, such as a community, has luck of its own.

    A strategy's numbers depend on nothing but the seed, the round, the place and its own settings
    (and its name, without pairing), so other strategies and scenarios can come and go.
    """
    shape = (len(plan.scenarios), len(plan.strategies))
    totals = np.empty((*shape, len(engine.network.age_groups), plan.measures))
    daily = np.empty((*shape, plan.days, len(plan.series)), np.int64)
    luck = None
    for j, (name, policy) in enumerate(plan.strategies.items()):
        if luck is None or not plan.pairing:
            key = round_key(plan.seed, number, *place, *(() if plan.pairing else (name,)))
            luck = Round(engine.network, plan.disease, plan.prior, key)
        supplies = plan.supplies_of(policy)
        schedule = luck.schedule(
            policy, supplies if plan.other_supplies else next(iter(supplies), None), plan.days
        )
        for i, scenario in enumerate(plan.scenarios):
            run = engine.run(
                luck, schedule, scenario.transmission, protection=plan.watch_protection
            )
            whole, daily[i, j] = (
                _widened(run, plan, engine.network.people) if plan.variants else run
            )
            totals[i, j] = _with_years(whole, run, schedule) if plan.later_years else whole
        del schedule  # On a large network, two at once would raise the peak of memory.
    return RoundCounts(totals, daily)


def _widened(run: Run, plan: Plan, people: int) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """A run's tables, with the further columns of `Plan.measures` and `Plan.series`."""
    antigen = np.zeros((len(run.by_age), 1 + len(plan.other_supplies)))
    if run.antigen_by_product is not None:
        antigen[:, : run.antigen_by_product.shape[1]] = run.antigen_by_product
    boosters, infections = run.daily_boosters, run.new_infections_by_variant
    daily = [run.daily, np.zeros(plan.days) if boosters is None else boosters]
    daily.append(run.series("new_infections") if infections is None else infections)
    if run.protection is not None:
        daily += list(np.rint(people * run.protection).transpose(2, 0, 1))
    return np.hstack([run.by_age, antigen[:, 1:]]), np.column_stack(daily)


def _with_years(whole: NDArray[np.float64], run: Run, schedule: Schedule) -> NDArray[np.float64]:
    """A run's totals, and then the same columns for each year after the first."""
    assert run.by_year is not None
    years = np.zeros((len(run.by_year), *whole.shape))
    years[..., : len(MEASURES)] = run.by_year
    if schedule.doses_by_year is not None and schedule.antigen_by_year is not None:
        years[..., _DOSE_COLUMNS] = schedule.doses_by_year
        others = schedule.antigen_by_year[..., 1:]
        years[..., len(MEASURES) : len(MEASURES) + others.shape[-1]] = others
    return np.hstack([whole, *years[1:]])
