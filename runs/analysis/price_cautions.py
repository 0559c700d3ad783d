"""The cautions about how outcomes are valued. docs/cautions.md explains each."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from runs.analysis.outcomes import Outcomes
from runs.analysis.valuation import burden
from runs.base.cautions import Caution
from runs.base.words import listed, share_of
from runs.study.economics_keys import EconomicsKeys, HealthKeys, SocietyKeys
from runs.study.valuation import PerEvent, Valuation
from runs.study.values import is_file

_NOTICED = 0.002
"""Discounting that would change health and costs by less than this share is not worth a word."""
_ILLNESS = (
    "acute_case long_covid_share long_covid_weight long_covid_days ward intensive_care injection"
)
_MOST_YEARS = {"acute_case": 0.03, "ward": 0.1, "intensive_care": 0.3, "injection": 0.003}
"""A loss above these is more likely to be a disability weight, or a number of days."""


def about_prices(
    keys: EconomicsKeys, outcomes: Outcomes, valuation: Valuation
) -> Iterator[Caution]:
    """That some of [economics] is not counted or looks mistaken, or is not discounted."""
    yield from (Caution("check-units", text) for text in _mistaken(keys, valuation))
    for names, fix in _uncounted(keys):
        if names:
            named = listed(f"economics.{name}" for name in names)
            yield Caution("not-counted", f"Nothing is counted for {named}. {fix}")
    if outcomes.lacks_years:
        yield Caution(
            "no-years",
            "These results were stored without their counts by year, so later years are not "
            "discounted, and there are no tables of costs or budget. Run the study again for them.",
        )
    elif outcomes.later_years and keys.discount_later_years is keys.cost_discount_rate is None:
        discounting = dataclasses.replace(valuation, discount_rates=(keys.discount_rate,) * 2)
        pairs = zip(burden(outcomes, valuation), burden(outcomes, discounting), strict=True)
        health, costs = (1 - less.sum() / full.sum() if full.any() else 0 for full, less in pairs)
        if max(health, costs) > _NOTICED:
            yield Caution(
                "not-discounted",
                "What happens after the first year counts as if it happened in it. Discounting it "
                f"would lower the health lost by {share_of(health)} and costs by "
                f"{share_of(costs)}. Set economics.discount_later_years to true, or to false.",
            )


def _mistaken(keys: EconomicsKeys, valuation: Valuation) -> Iterator[str]:
    for name, most in _MOST_YEARS.items() if keys.measure != "yll" else ():
        given = getattr(keys.health, name)
        values = list(given.values()) if isinstance(given, dict) else given
        if not is_file(given) and (years := np.max(values)) > most:
            yield (
                f"economics.health.{name} is the healthy years lost each time, so {years:g} is "
                f"{years * 365:,.0f} whole days of life. If it is a disability weight or a length, "
                "give weight × days / 365."
            )
    if keys.intensive_care_cost is not None:
        on_a_ward = np.multiply(valuation.intensive_care_share, valuation.hospital_cost)
        if np.sum(valuation.other_costs["intensive_care"].admission) < (1 - 1e-9) * on_a_ward.sum():
            yield (
                "economics.intensive_care_cost is below hospital_cost. Give the whole cost of such "
                "an admission, and not that of a day, or what it adds to a ward's."
            )


def _uncounted(keys: EconomicsKeys) -> Iterator[tuple[list[str], str]]:
    def changed(section: str, names: str, usual: HealthKeys | SocietyKeys) -> list[str]:
        own = getattr(keys, section)
        return [f"{section}.{n}" for n in names.split() if getattr(own, n) != getattr(usual, n)]

    if keys.measure == "yll":
        yield changed("health", _ILLNESS, HealthKeys()), 'Set measure = "daly" or "qaly".'
    if keys.measure != "qaly":
        quality = changed("health", "quality_of_life comorbidity_factor", HealthKeys())
        yield quality, 'Set measure = "qaly".'
    if keys.intensive_care_cost is not None and not np.any(keys.intensive_care_share):
        yield ["intensive_care_cost"], "Set intensive_care_share, which is 0."
    if keys.cost_discount_rate and keys.discount_later_years is False:
        yield ["cost_discount_rate"], "Set discount_later_years = true."
    society = changed("society", " ".join(SocietyKeys.model_fields), SocietyKeys())
    days = [name for name in society if name.startswith("society.days")]
    if keys.perspective != "society":
        yield society, 'Set perspective = "society".'
    elif not society:
        yield ["perspective"], "Give society's costs in [economics.society]."
    elif "society.daily_earnings" not in society:
        yield days, "Set daily_earnings too."
    elif not days:
        wanted = (f"days_per_{event}" for event in PerEvent._fields)
        yield ["society.daily_earnings"], f"Set some of {listed(wanted)}."
