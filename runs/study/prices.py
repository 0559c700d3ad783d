"""From [economics] to the valuation of outcomes."""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from abm.columns import YEAR
from economics.checks import Floats
from runs.study.health import admissions_by_care, deaths_by_age, illness, per_death, years_by_age
from runs.study.population import represented_people
from runs.study.sources import Sources
from runs.study.vaccine_keys import StrategyKeys
from runs.study.valuation import PerEvent, Prices, Valuation
from runs.study.values import MAX_MONEY


def prices_of(sources: Sources, strategy: StrategyKeys) -> Prices:
    """What sets a strategy's costs apart from another's."""
    fixed = strategy.fixed_cost
    if fixed is None:
        fixed = sources.study.economics.fixed_cost * strategy.vaccinates
    return Prices(
        price_factor=1.0 if strategy.relative_price is None else strategy.relative_price,
        own_delivery_cost=strategy.delivery_cost,
        fixed_cost=fixed and fixed / represented_people(sources),
        measure_costs=_measure_costs(sources, strategy),
    )


def _measure_costs(sources: Sources, strategy: StrategyKeys) -> tuple[float, ...]:
    """What a strategy's measures and those of [transmission] cost a person, in each year."""
    study = sources.study
    daily = np.zeros(study.days)
    for each in (*(study.transmission.measures or ()), *(strategy.measures or ())):
        if each.cost:
            until = None if each.last_day is None else each.last_day + 1
            daily[each.first_day : until] += each.cost
    by_year = np.add.reduceat(daily, range(0, study.days, YEAR))
    return tuple((by_year / represented_people(sources) if by_year.any() else by_year).tolist())


def comparator_of(sources: Sources, strategies: Sequence[StrategyKeys]) -> int:
    """The place of the strategy that the others are compared with."""
    name, names = sources.study.economics.comparator, [each.name for each in strategies]
    return 0 if name is None else sources.pick("economics.comparator", "strategy", name, names)


def resolve_valuation(
    sources: Sources, strategies: Sequence[StrategyKeys], *, scale: float
) -> Valuation:
    """Prices and years of life by age group. `scale` is people represented per person simulated."""
    keys, admissions = sources.study.economics, sources.risk("admission_risk")
    years = adjusted = years_by_age(sources, adjusted=False)
    if keys.measure == "qaly":
        adjusted = years_by_age(sources, adjusted=True)
    years_lost = per_death(sources, years)
    key, share = "economics.intensive_care_share", keys.intensive_care_share
    intensive = np.array(sources.by_age(key, share, maximum=1, per=admissions))
    on_wards, in_intensive_care = admissions_by_care(sources)
    ward = _money(sources, "hospital_cost", on_wards)
    priced_as = "hospital_cost" if keys.intensive_care_cost is None else "intensive_care_cost"
    critical = _money(sources, priced_as, in_intensive_care)
    home = _money(sources, "home_care_cost", sources.risk("symptomatic_share"))
    care = {
        "home_care": PerEvent(case=home, admission=-_money(sources, "home_care_cost", admissions)),
        "intensive_care": PerEvent(admission=intensive * critical),
    }
    return Valuation(
        dose_price=keys.dose_price,
        delivery_cost=keys.delivery_cost,
        hospital_cost=ward,
        wtp=_money(sources, "wtp", deaths_by_age(sources) * adjusted),
        years_lost=years_lost,
        scale=scale,
        sampled=sources.study.outcomes == "sampled",
        currency=keys.currency,
        wtp_grid=keys.wtp_grid,
        product_prices=tuple(each.dose_price for each in sources.study.product or ()),
        product_names=tuple(each.name for each in sources.study.product or ()),
        student=keys.intervals == "student",
        measure=keys.measure,
        quality_years_lost=per_death(sources, adjusted) if keys.measure == "qaly" else None,
        other_losses={} if keys.measure == "yll" else illness(sources, intensive),
        intensive_care_share=intensive,
        other_costs=care | (_society(sources) if keys.perspective == "society" else {}),
        perspective=keys.perspective,
        price_year=keys.price_year,
        discount_rates=keys.discount_rates,
        comparator=comparator_of(sources, strategies),
        thresholds=keys.thresholds or None,
    ).with_prices([prices_of(sources, each) for each in strategies])


def weights_matter(sources: Sources) -> bool:
    """Whether a value per case or admission varies in an age group, along with whom it applies to.

    Releases up to 1.1 averaged such a value over the wrong people.
    """

    def varies(key: str) -> NDArray[np.bool_]:
        value = operator.attrgetter(key)(sources.study)
        by_year = sources.by_year(key, 0.0 if value is None else value)
        return np.array([np.ptp(by_year[each.low : each.high]) > 1e-12 for each in sources.groups])

    values_by_weight = {
        "disease.symptomatic_share": "home_care_cost society.cost_per_case society.daily_earnings "
        "health.acute_case health.long_covid_share",
        "disease.admission_risk": "home_care_cost",
        "economics.intensive_care_share": "hospital_cost intensive_care_cost health.ward "
        "health.intensive_care",
    }
    return sources.study.population.regrouping != "people" and any(
        (varies(weight) & varies(f"economics.{value}")).any()
        for weight, values in values_by_weight.items()
        for value in values.split()
    )


def _money(sources: Sources, key: str, per: Floats | None = None) -> Floats:
    value = operator.attrgetter(key)(sources.study.economics)
    return np.array(sources.by_age(f"economics.{key}", value, maximum=MAX_MONEY, per=per))


def _society(sources: Sources) -> dict[str, PerEvent]:
    keys = sources.study.economics.society
    weights = (sources.risk("symptomatic_share"), sources.risk("admission_risk"), None)
    events = dict(zip(PerEvent._fields, weights, strict=True)).items()
    paid = (_money(sources, f"society.cost_per_{event}", per) for event, per in events)
    unearned = (
        _money(sources, "society.daily_earnings", per) * getattr(keys, f"days_per_{event}")
        for event, per in events
    )
    return {"household": PerEvent(*paid), "lost_work": PerEvent(*unearned)}
