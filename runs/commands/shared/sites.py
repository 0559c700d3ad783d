"""The networks that a run takes place on, and the runs of one round there."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from abm.rounds import Round
from abm.simulation import Engine, Run, run_joined
from abm.transmission import with_measures
from abm.vaccination.schedule import Schedule
from networks import Network, Threads
from runs.study.drawn import drawn
from runs.study.plan import Plan
from runs.study.sharing import local_part


class Site(NamedTuple):
    """A study's one network, a community of a region, or a whole region among joined ones."""

    engine: Engine
    region: int | None = None
    place: tuple[int | str, ...] = ()
    """What sets its luck apart."""


def region_site(plan: Plan, region: int, community: int, threads: Threads) -> Site:
    own = plan.regions[region]
    network = own.population(plan.population, community).build(threads)
    engine = Engine(network, plan.disease_in(region), plan.days, threads)
    return Site(engine, region, (own.name, community))


def joined_sites(plan: Plan, threads: Threads, network: Network | None = None) -> list[Site]:
    """All of a plan whose people are connected: its regions with travel, or else its network."""
    if plan.travel:
        return [region_site(plan, number, 0, threads) for number in range(len(plan.regions))]
    network = network or plan.population.network(threads)
    return [Site(Engine(network, plan.disease, plan.days, threads))]


def each_run(
    plan: Plan, sites: Sequence[Site], number: int, **how: Any
) -> Iterator[tuple[int, int, list[Run], list[Schedule]]]:
    """A round's runs: the places of the scenario and the strategy, and what each site had.

    A strategy's numbers depend on nothing but the seed, the round, the sites and its own settings
    (and its name, without pairing), so other strategies and scenarios can come and go. `how` is
    for `Engine.run`.
    """
    if plan.posterior:
        usual, (plan, number) = plan.population, drawn(plan, number)
        sites = [_for_draw(site, plan, rebuilt=plan.population is not usual) for site in sites]
    rounds: list[Round] = []
    how["protection"] = plan.watch_protection
    for j, name in enumerate(plan.strategies):
        if not (rounds and plan.pairing):
            rounds = [
                Round(engine.network, engine.disease, plan.prior, plan.key_of(number, name, place))
                for engine, _, place in sites
            ]
        schedules = [
            _schedule(plan, name, number, *each) for each in zip(sites, rounds, strict=True)
        ]
        measures, ages = plan.terms_of(name).measures, len(plan.population.age_groups)
        for i, scenario in enumerate(plan.scenarios):
            transmission = with_measures(scenario.transmission, measures, ages)
            if plan.travel and sites[0].region is not None:
                each = zip(sites, rounds, schedules, strict=True)
                settings = [site.engine.setting(*rest, transmission) for site, *rest in each]  # type: ignore[call-arg, arg-type]
                yield i, j, run_joined(settings, *plan.travel, sites[0].engine, **how), schedules
            else:
                yield (
                    i,
                    j,
                    [sites[0].engine.run(rounds[0], schedules[0], transmission, **how)],
                    schedules,
                )
        schedules.clear()  # On a large network, two at once would raise the peak of memory.


def _for_draw(site: Site, plan: Plan, *, rebuilt: bool) -> Site:
    """The same place with a draw's disease, and its network if that was fitted too."""
    engine = site.engine
    if rebuilt and site.region is not None:
        return region_site(plan, site.region, int(site.place[1]), engine.threads)
    network = plan.population.build(engine.threads) if rebuilt else engine.network
    disease = plan.disease if site.region is None else plan.disease_in(site.region)
    return site._replace(engine=Engine(network, disease, plan.days, engine.threads))


def _schedule(plan: Plan, strategy: str, number: int, site: Site, luck: Round) -> Schedule:
    policy, supplies = local_part(plan, strategy, site.region, number)
    supply = supplies if plan.other_supplies else next(iter(supplies), None)
    return luck.schedule(policy, supply, plan.days)
