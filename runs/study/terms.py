"""What a strategy sets besides its doses: measures on contacts, and how regions share supply."""

from collections.abc import Sequence
from typing import NamedTuple

from abm.transmission import ContactMeasure
from abm.vaccination.lines import doses_of
from networks.ages import parse_band
from runs.study.dosing import resolve_policy
from runs.study.measure_keys import MeasureKeys
from runs.study.population import region_names
from runs.study.sources import Sources
from runs.study.vaccine_keys import StrategyKeys

BY_POPULATION = "population"


class Terms(NamedTuple):
    measures: tuple[ContactMeasure, ...] = ()
    """They come on top of those of the scenario."""
    share_by_ages: tuple[int, ...] = ()
    """Regions share the supply by their people in these age groups."""
    share_in_order: tuple[int, ...] = ()
    """These regions are served first, in turn."""


def resolve_terms(sources: Sources, strategy: StrategyKeys) -> Terms:
    place, sharing = f"strategy.{strategy.name}", strategy.sharing
    terms = Terms(resolve_measures(sources, strategy.measures, f"{place}.measures"))
    key = f"{place}.sharing"
    if sharing is not None and not sources.study.regions:
        raise sources.error(
            key, "there are no regions to share among. Add [regions], or remove it."
        )
    if sharing is None or sharing == BY_POPULATION:
        return terms
    if isinstance(sharing, str):
        fix = f'`sharing` is "{BY_POPULATION}", ages such as "65+", or a list of regions.'
        with sources.blame(key, fix):
            return terms._replace(share_by_ages=sources.groups_in(key, parse_band(sharing)))
    policy = resolve_policy(sources, strategy) if sources.study.product else None
    if policy and len({dose.product for dose in doses_of(policy)}) > 1:
        raise sources.error(
            key,
            "regions can be served in order only by a strategy that gives one product. Share by "
            "ages, or name one `product` for its courses and boosters.",
        )
    order = tuple(sources.pick(key, "region", name, region_names(sources)) for name in sharing)
    if len(set(order)) < len(order):
        raise sources.error(key, "a region is listed twice. Keep one.")
    return terms._replace(share_in_order=order)


def resolve_measures(
    sources: Sources, measures: Sequence[MeasureKeys] | None, place: str
) -> tuple[ContactMeasure, ...]:
    def groups(key: str, labels: Sequence[str] | None) -> tuple[int, ...] | None:
        with sources.blame(key):
            found = {
                age for text in labels or () for age in sources.groups_in(key, parse_band(text))
            }
        return tuple(sorted(found)) if 0 < len(found) < len(sources.groups) else None

    return tuple(
        ContactMeasure(
            factor=each.factor,
            first_day=each.first_day,
            last_day=each.last_day,
            layer=each.layer,
            ages=groups(f"{place}.{each.name or number}.ages", each.ages),
            with_ages=groups(f"{place}.{each.name or number}.with_ages", each.with_ages),
        )
        for number, each in enumerate(measures or (), 1)
    )
