"""The tables that take a study's costs and health apart. Each holds means over rounds."""

import dataclasses

import numpy as np
import pandas as pd

from economics import efficiency_frontier
from economics.checks import Floats
from runs.analysis.outcomes import Outcomes
from runs.analysis.tidy import Axes, tidy
from runs.analysis.valuation import (
    added,
    antigen_bought,
    averted,
    cost_parts,
    health_parts,
    injections,
    value_rounds,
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


def accounts(outcomes: Outcomes, valuation: Valuation) -> dict[str, pd.DataFrame]:
    """Those that these outcomes can give, by name."""
    mean = dataclasses.replace(outcomes, totals=outcomes.totals.mean(axis=2, keepdims=True))
    axes = {"scenario": outcomes.scenarios, "strategy": outcomes.strategies}
    tables = {"nnv": _nnv(axes, mean, valuation), "switching_prices": _switching(mean, valuation)}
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


def _switching(mean: Outcomes, valuation: Valuation) -> pd.DataFrame:
    """NMB falls along a line with each price, so the best strategies form a frontier."""
    paid = mean.discounted(valuation.discount_rates[1])
    antigen = np.moveaxis(antigen_bought(paid, valuation), -1, 0)
    keys = ["economics", *(f"product.{name}" for name in valuation.product_names)]
    values = (valuation.dose_price, *valuation.product_prices)
    prices = [(f"{k}.dose_price", v, a) for k, v, a in zip(keys, values, antigen, strict=False)]
    usual = np.array([[own is None] for own in valuation.own_delivery_cost or [None]])
    prices.append(("economics.delivery_cost", valuation.delivery_cost, injections(paid) * usual))
    nmb, rows = value_rounds(mean, valuation).nmb[..., 0], []
    for i, scenario in enumerate(mean.scenarios):
        for key, value, amounts in prices:
            extra = added(amounts, valuation)[i, :, 0]
            found = efficiency_frontier(cost=-nmb[i] - value * extra, effect=-extra)
            best = np.flatnonzero(np.equal(found.status, "frontier"))
            # Where several take over at one price, the one that buys least stays ahead.
            best = best[np.argsort(extra[best], kind="stable")]
            lows, firsts = np.unique(np.nan_to_num(found.icer[best]), return_index=True)
            for place, low, high in zip(best[firsts], lows, [*lows[1:], np.inf], strict=True):
                name, current = mean.strategies[place], bool(low <= value < high)
                rows.append((scenario, key, value, name, low, high, current))
    columns = ["scenario", "price", "value", "strategy", "low", "high", "current"]
    return pd.DataFrame(rows, columns=columns)
