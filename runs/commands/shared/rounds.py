"""Rounds of a plan: every strategy in every scenario, on one network or over regions.

Each community's network is built, run and dropped, so memory does not grow with the population.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.columns import MEASURES
from abm.simulation import Run
from abm.vaccination.schedule import Schedule
from networks import Network, Threads
from runs.commands.shared.sites import Site, each_run, joined_sites, region_site
from runs.commands.shared.size import MOST_BATCHES
from runs.study.plan import Plan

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


def weights_of(plan: Plan) -> list[float]:
    """Each region's people over those simulated there, on the scale of all who are simulated."""
    represented, simulated = sum(region.people for region in plan.regions), plan.simulated_people
    return [r.people * simulated / (r.simulated_people * represented) for r in plan.regions] or [
        1.0
    ]


def batches_of(plan: Plan) -> list[Batch]:
    """All the communities that a plan simulates. It has none without regions."""
    return [
        Batch(
            number,
            range(first, region.simulated, MOST_BATCHES),
            weight,
        )
        for number, (region, weight) in enumerate(zip(plan.regions, weights_of(plan), strict=False))
        for first in range(min(region.simulated, MOST_BATCHES))
    ]


def run_rounds(
    plan: Plan, rounds: Sequence[int], threads: Threads, network: Network | None = None
) -> Iterator[RoundCounts]:
    """These rounds of a calibrated plan, each over all the people that it simulates.

    Without regions they run on `network`, or else on the one that the plan keeps.
    """
    if plan.regions and not plan.travel:

        def weighted(batch: Batch) -> Iterator[RoundCounts]:
            for counts in run_batch(plan, batch, rounds, threads):
                yield RoundCounts(*(batch.weight * array for array in counts))

        yield from _summed(map(weighted, batches_of(plan)))
    else:
        sites = joined_sites(plan, threads, network)
        for number in rounds:
            counts = round_at(plan, sites, number)
            if plan.travel:
                pairs = zip(weights_of(plan), counts, strict=True)
                counts = _summed(
                    [RoundCounts(w * totals, w * daily)] for w, (totals, daily) in pairs
                )
            yield counts[0]


def run_batch(
    plan: Plan, batch: Batch, rounds: Sequence[int], threads: Threads
) -> list[RoundCounts]:
    """These rounds, each summed over a batch's communities and not yet weighted."""

    def run_community(community: int) -> Iterator[RoundCounts]:
        sites = [region_site(plan, batch.region, community, threads)]
        return (round_at(plan, sites, number)[0] for number in rounds)

    return _summed(map(run_community, batch.communities))


def _summed(places: Iterable[Iterable[RoundCounts]]) -> list[RoundCounts]:
    """Each round's arrays, added over the places in their order."""
    places = iter(places)
    sums = list(next(places))
    for rounds in places:
        for so_far, counts in zip(sums, rounds, strict=True):
            for total, array in zip(so_far, counts, strict=True):
                total += array
    return sums


def round_at(plan: Plan, sites: Sequence[Site], number: int, **how: Any) -> list[RoundCounts]:
    """A round of a calibrated plan, site by site."""
    shape, ages = (len(plan.scenarios), len(plan.strategies)), len(plan.population.age_groups)
    counts = [
        RoundCounts(
            np.empty((*shape, ages, plan.measures)),
            np.empty((*shape, plan.days, len(plan.series)), np.int64),
        )
        for _ in sites
    ]
    for i, j, runs, schedules in each_run(plan, sites, number, **how):
        for k, (run, (totals, daily)) in enumerate(zip(runs, counts, strict=True)):
            whole, days = (
                _widened(run, plan, sites[k].engine.network.people) if plan.variants else run
            )
            if plan.later_years:
                whole = _with_years(whole, run, schedules[k])
            totals[i, j] = _with_turned_away(whole, run) if plan.count_turned_away else whole
            daily[i, j] = (
                days if run.turned_away is None else np.column_stack([days, run.turned_away])
            )
    return counts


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


def _with_turned_away(totals: NDArray[np.float64], run: Run) -> NDArray[np.float64]:
    """Those who are turned away are not counted by age, so they all stand in the first row."""
    columns = np.zeros((len(totals), 2))
    columns[0] = run.turned_away_in_all or 0
    return np.hstack([totals, columns])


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
