"""The tables that take a study's costs and health apart. Each holds means over rounds."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from economics import efficiency_frontier
from economics.checks import Floats
from runs.analysis.cases import Cases, in_each_case
from runs.analysis.outcomes import Outcomes
from runs.analysis.tidy import Axes, tidy
from runs.analysis.valuation import (
    added,
    antigen_bought,
    averted,
    burden,
    cost_parts,
    health_parts,
    injections,
    weighted_effect,
)
from runs.study.valuation import Valuation

PART_WORDS = {
    "antigen": "Vaccine",
    "delivery": "Delivery",
    "fixed": "Fixed costs",
    "home_care": "Care at home",
    "ward": "Care on a ward",
    "intensive_care": "Intensive care",
    "household": "Households' costs",
    "lost_work": "Lost work",
    "deaths": "Deaths",
    "acute_illness": "Acute illness",
    "long_covid": "Long COVID",
    "admissions": "Hospital stays",
    "injections": "Harm of injections",
}
PROGRAMME, _CARE = ("antigen", "delivery", "fixed"), ("home_care", "ward", "intensive_care")
"""The parts of the health system's costs."""


def accounts(
    outcomes: Outcomes, valuation: Valuation, cases: Cases | None = None
) -> dict[str, pd.DataFrame]:
    """Those that these outcomes can give, by name."""
    mean = dataclasses.replace(outcomes, totals=outcomes.totals.mean(axis=2, keepdims=True))
    axes = {"scenario": outcomes.scenarios, "strategy": outcomes.strategies}
    tables = {"nnv": _nnv(axes, mean, valuation)} | in_each_case(
        lambda names: {"switching_prices": _switching(mean, valuation, names)},
        outcomes.strategies,
        cases,
    )
    if valuation.other_losses:
        parts = health_parts(mean, valuation)
        loss = np.stack([each.sum(axis=(2, 3)) for each in parts.values()], axis=-1)
        columns = {"loss": loss * valuation.scale, "averted": averted(loss, valuation)}
        tables["health"] = tidy({**axes, "part": list(parts)}, columns)
    return tables if outcomes.lacks_years else tables | _by_year(axes, mean, valuation)


def _by_year(axes: Axes, mean: Outcomes, valuation: Valuation) -> dict[str, pd.DataFrame]:
    # Measures on contacts are paid for in the years that they are in force, and not on day 0.
    without = dataclasses.replace(valuation, measure_costs=Valuation.measure_costs)
    years = [cost_parts(each, without) for each in mean.years()]
    for year, each in zip(years, np.transpose(valuation.measure_costs), strict=False):
        year["fixed"] += mean.measure("people").sum(axis=-1) * each[:, None]
    parts = list(years[0])
    cost = np.stack([np.concatenate(list(each.values()), axis=-1) for each in years], axis=2)
    discounted = cost / (1 + valuation.discount_rates[1]) ** np.arange(len(years))[:, None]
    programme, care = (cost[..., np.isin(parts, some)].sum(axis=-1) for some in (PROGRAMME, _CARE))
    impact, scale = added(programme + care, valuation), valuation.scale
    costs = {
        "cost": cost * scale,
        "discounted_cost": discounted * scale,
        "incremental_cost": added(discounted, valuation),
    }
    budget = {
        "programme": programme * scale,
        "care": care * scale,
        "total": (programme + care) * scale,
        "impact": impact,
        "cumulative_impact": impact.cumsum(axis=-1),
        "impact_per_person": impact / (mean.measure("people").sum(axis=-1) * scale),
    }
    by_year = {**axes, "year": range(1, len(years) + 1)}
    return {"costs": tidy(by_year | {"part": parts}, costs), "budget": tidy(by_year, budget)}


def _nnv(axes: Axes, mean: Outcomes, valuation: Valuation) -> pd.DataFrame:
    harms = {"infections": mean.measure("infections")}
    harms |= {name: valuation.counted(mean, name) for name in ("hospitalizations", "deaths")}
    fewer = averted(np.concatenate([each.sum(axis=-1) for each in harms.values()], -1), valuation)
    people, doses = (
        np.broadcast_to(added(each, valuation), fewer.shape)
        for each in (mean.measure("first_doses").sum(axis=-1), injections(mean))
    )

    def needed(extra: Floats) -> Floats:
        meaningful = (extra > 0) & (fewer > 0)
        return np.divide(extra, fewer, out=np.full(fewer.shape, np.nan), where=meaningful)

    columns = {"averted": fewer, "extra_vaccinated": people, "extra_injections": doses}
    columns |= {"nnv": needed(people), "injections_needed": needed(doses)}
    return tidy({**axes, "outcome": list(harms)}, columns)


def _switching(mean: Outcomes, valuation: Valuation, names: Sequence[str]) -> pd.DataFrame:
    """NMB falls along a line with each price, so the best strategies form a frontier."""
    kept, rows = [mean.strategies.index(name) for name in names], []
    for key, value, amounts, free in _prices(mean, valuation):
        # Whole amounts, since only beside those can the frontier tell a difference from rounding.
        loss, cost = burden(mean, free)
        wtp, harm = weighted_effect(loss, free)
        for scenario, lost, bought in zip(
            mean.scenarios, (cost + wtp * harm)[:, kept, 0], amounts[:, kept, 0], strict=True
        ):
            for place, low, high in _best_by_price(lost, bought):
                current = bool(low <= value < high)
                rows.append((scenario, key, value, names[place], low, high, current))
    rows.sort(key=lambda row: mean.scenarios.index(row[0]))
    columns = ["scenario", "price", "value", "strategy", "low", "high", "current"]
    return pd.DataFrame(rows, columns=columns)


def _prices(mean: Outcomes, valuation: Valuation) -> Iterator[tuple[str, float, Floats, Valuation]]:
    """Each price's key and value, the amounts bought at it, and the valuation with it at 0."""
    paid, changed = mean.discounted(valuation.discount_rates[1]), dataclasses.replace
    first, *others = np.moveaxis(antigen_bought(paid, valuation), -1, 0)
    yield "economics.dose_price", valuation.dose_price, first, changed(valuation, dose_price=0.0)
    prices = valuation.product_prices
    for i, (name, bought) in enumerate(zip(valuation.product_names, others, strict=False)):
        free = changed(valuation, product_prices=(*prices[:i], 0.0, *prices[i + 1 :]))
        yield f"product.{name}.dose_price", prices[i], bought, free
    usual = np.array([[own is None] for own in valuation.own_delivery_cost or [None]])
    free = changed(valuation, delivery_cost=0.0)
    yield "economics.delivery_cost", valuation.delivery_cost, injections(paid) * usual, free


def _best_by_price(lost: Floats, bought: Floats) -> Iterator[tuple[int, float, float]]:
    """The places of the strategies that are best in turn as a price rises, each with its range.

    `lost` is each strategy's cost and the worth of its lost health, at a price of 0.
    """
    found = efficiency_frontier(cost=lost, effect=-bought)
    best = np.flatnonzero(np.equal(found.status, "frontier"))
    # Where several take over at one price, the one that buys least stays ahead.
    best = best[np.argsort(bought[best], kind="stable")]
    lows, firsts = np.unique(np.nan_to_num(found.icer[best]), return_index=True)
    return zip(best[firsts], lows, [*lows[1:], np.inf], strict=True)
