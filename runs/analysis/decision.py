"""The tables of a decision, from any samples of cost and effect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from economics import decision_curves, efficiency_frontier, monte_carlo_error, net_monetary_benefit
from economics.checks import Floats, costs_and_effects, difference, finite, net_mean
from runs.analysis.cases import Cases, in_each_case
from runs.analysis.tidy import summarise, tidy
from runs.base.words import money
from runs.study.valuation import NAMES

CLEAR_LEAD = 2.0
"""A lead of more than this many Monte Carlo errors is unlikely to be luck, given many samples."""


def errors_for_95(freedom: ArrayLike) -> Floats:
    """The errors either side of a mean that make its 95% interval, by Student's t."""
    from scipy.special import stdtrit

    return stdtrit(freedom, 0.975)


def is_clear(lead: ArrayLike, error: ArrayLike, freedom: ArrayLike) -> Any:
    """Whether a lead is too large for luck, given how well its error is known."""
    return np.greater(lead, np.fmax(CLEAR_LEAD, errors_for_95(freedom)) * error)


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The words for a decision's units, as sentences and axes show them."""

    currency: str = "currency units"
    effect: str = "units of effect"
    """After a number."""
    per_effect: str = "unit of effect"
    """After "per"."""
    sample: str = "sample"


_WEIGHTED = "weighted "


def is_weighted(terms: Terms) -> bool:
    """Whether these are the terms of effects that are not all worth the same."""
    return terms.effect.startswith(_WEIGHTED)


def terms_for(measure: str, currency: str, *, weighted: bool, sample: str = "sample") -> Terms:
    """Those of a study. Its effects are `weighted` if they are not all worth the same."""
    names, before = NAMES[measure], _WEIGHTED * weighted
    effect, per_effect = before + names.effect, before + names.per_effect
    return Terms(currency=currency, effect=effect, per_effect=per_effect, sample=sample)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Decision:
    """Which strategy to choose in each scenario, and how sure that is. See docs/economics.md."""

    scenarios: tuple[str, ...]
    strategies: tuple[str, ...]
    wtp: float
    terms: Terms
    cost: Floats
    """By scenario, sample and strategy, against the comparator; so are `effect` and `nmb`."""
    effect: Floats
    nmb: Floats
    summary: pd.DataFrame
    acceptability: pd.DataFrame
    frontier: pd.DataFrame
    evpi: pd.DataFrame
    expected_loss: pd.DataFrame
    best: pd.DataFrame
    thresholds: pd.DataFrame | None = None
    comparator: str = ""
    """The strategy that the others are compared with: by default, the first."""
    cases: Cases | None = None
    """If strategies differ in what they assume, those that were ranked together."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "comparator", self.comparator or self.strategies[0])

    @property
    def threshold(self) -> str:
        """The willingness to pay in words, such as "£20,000 per QALY"."""
        return f"{money(self.wtp, self.terms.currency, exact=True)} per {self.terms.per_effect}"

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file without the ending."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}

    def __repr__(self) -> str:
        shape = "{} scenarios × {} samples × {} strategies".format(*self.nmb.shape)
        return f"<{type(self).__name__} of {shape}; tables: {', '.join(self.tables())}>"


def decide(
    *,
    cost: ArrayLike,
    effect: ArrayLike,
    wtp: float,
    scenarios: Sequence[str],
    strategies: Sequence[str],
    wtp_grid: Sequence[float] | None = None,
    terms: Terms | None = None,
    student: bool = True,
    comparator: str | None = None,
    thresholds: Mapping[str, float] | None = None,
    cases: Cases | None = None,
) -> Decision:
    """Analyse costs and effects by scenario, sample and strategy; more effect is better.

    The `comparator` is by default the first strategy. The frontier shows the means of cost and
    effect as given. `thresholds` names further values of `wtp`, to set side by side.
    Without `student`, a lead of two errors is clear however few the samples are. With `cases`,
    strategies are ranked only within each case, and those tables gain the column `assuming`.
    """
    costs, effects = costs_and_effects(cost, effect, axes=3)
    wtp = float(finite("wtp", wtp, axes=0, minimum=0))
    for name, labels, axis in (("scenarios", scenarios, 0), ("strategies", strategies, 2)):
        if not len(labels) == len(set(labels)) == costs.shape[axis]:
            raise ValueError(f"{name} must hold {costs.shape[axis]} different names.")
    if comparator is not None and comparator not in strategies:
        raise ValueError(f"comparator must be one of the strategies, not {comparator!r}.")
    base = [0 if comparator is None else list(strategies).index(comparator)]
    extra_cost, extra_effect = (difference(each, each[..., base]) for each in (costs, effects))
    nmb = net_monetary_benefit(cost=extra_cost, effect=extra_effect, wtp=wtp)
    by_strategy = {"scenario": scenarios, "strategy": strategies}

    outcomes = {"incremental_effect": extra_effect, "incremental_cost": extra_cost, "nmb": nmb}
    if costs[..., base].any() or effects[..., base].any():
        absolute_nmb = net_monetary_benefit(cost=costs, effect=effects, wtp=wtp)
        outcomes |= {"effect": effects, "cost": costs, "absolute_nmb": absolute_nmb}

    if wtp_grid is None:
        grid = _default_grid(wtp, _frontier(by_strategy, costs, effects)["icer"].max())
    else:
        grid = np.unique(finite("wtp_grid", wtp_grid, axes=1, minimum=0))

    def ranked(names: Sequence[str]) -> dict[str, pd.DataFrame]:
        """The tables that rank these strategies among themselves."""
        axes = {"scenario": scenarios, "strategy": names}
        kept = [list(strategies).index(name) for name in names]
        given = costs.take(kept, axis=2), effects.take(kept, axis=2)
        extra = extra_cost.take(kept, axis=2), extra_effect.take(kept, axis=2)
        best = [
            {"scenario": scenario, **_best(names, cost, effect, more, gain, wtp, student)}
            for scenario, cost, effect, more, gain in zip(scenarios, *given, *extra, strict=True)
        ]
        tables = {"frontier": _frontier(axes, *given), "best": pd.DataFrame(best)}
        if thresholds:
            tables["thresholds"] = _side_by_side(axes, *extra, thresholds)
        return tables | _curves(axes, *given, grid)

    return Decision(
        scenarios=tuple(scenarios),
        strategies=tuple(strategies),
        wtp=wtp,
        terms=terms or Terms(),
        cost=extra_cost,
        effect=extra_effect,
        nmb=nmb,
        summary=summarise(by_strategy, outcomes, over=1),
        **in_each_case(ranked, strategies, cases),
        comparator=strategies[base[0]],
        cases=cases,
    )


def _curves(
    axes: dict[str, Sequence[str]], costs: Floats, effects: Floats, grid: Floats
) -> dict[str, pd.DataFrame]:
    pairs = zip(costs, effects, strict=True)
    curves = [decision_curves(cost=c, effect=e, wtp=grid) for c, e in pairs]
    by_wtp: dict[str, Sequence[str] | Floats] = {"scenario": axes["scenario"], "wtp": grid}
    by_both = by_wtp | {"strategy": axes["strategy"]}
    losses: dict[str, ArrayLike] = {
        "expected_loss": [curve.expected_loss for curve in curves],
        "mc_error": [curve.expected_loss_error for curve in curves],
        "optimal": [curve.optimal for curve in curves],
    }
    return {
        "acceptability": tidy(by_both, {"probability": [curve.acceptability for curve in curves]}),
        "evpi": tidy(by_wtp, {"evpi": [curve.evpi for curve in curves]}),
        "expected_loss": tidy(by_both, losses),
    }


def _side_by_side(
    axes: dict[str, Sequence[str]], cost: Floats, effect: Floats, named: Mapping[str, float]
) -> pd.DataFrame:
    wtp = finite("thresholds", list(named.values()), minimum=0)
    nmb = net_monetary_benefit(cost=cost[:, None], effect=effect[:, None], wtp=wtp[:, None, None])
    curves = [decision_curves(cost=c, effect=e, wtp=wtp) for c, e in zip(cost, effect, strict=True)]
    optimal = np.array([each.optimal for each in curves])
    columns: dict[str, ArrayLike] = {
        "nmb": nmb.mean(axis=2),
        "mc_error": monte_carlo_error(nmb, axis=2),
        "probability": [each.acceptability for each in curves],
        "best": optimal & (optimal.cumsum(axis=-1) == 1),
    }
    labels = {"scenario": axes["scenario"], "threshold": list(named), "strategy": axes["strategy"]}
    table = tidy(labels, columns)
    table.insert(2, "wtp", table["threshold"].map(named).astype(float))
    return table


def _frontier(axes: dict[str, Sequence[str]], costs: Floats, effects: Floats) -> pd.DataFrame:
    # Samples go last, where numpy's pairwise sums keep equal means equal.
    cost, effect = (net_mean(np.ascontiguousarray(x.swapaxes(1, 2)), 2) for x in (costs, effects))
    found = [efficiency_frontier(cost=c, effect=e) for c, e in zip(cost, effect, strict=True)]
    icer, status = [each.icer for each in found], [each.status for each in found]
    return tidy(axes, {"cost": cost, "effect": effect, "icer": icer, "status": status})


def _default_grid(wtp: float, highest_icer: float) -> Floats:
    """Fifty round steps to at least twice `wtp`, finer near 0, where vaccines' curves cross."""
    reach = wtp or (highest_icer if highest_icer > 0 else 1.0)
    power = 10.0 ** np.floor(np.log10(reach / 25))
    step = next(m * power for m in (1, 2, 2.5, 5, 10, 20) if 25 * m * power >= reach)
    fifths = np.r_[0:25, 25:251:5]
    return np.unique([wtp, *(float(f"{value:.12g}") for value in fifths * step / 5)])


def _best(
    strategies: Sequence[str],
    cost: Floats,
    effect: Floats,
    extra_cost: Floats,
    extra_effect: Floats,
    wtp: float,
    student: bool,
) -> dict[str, object]:
    nmb = net_monetary_benefit(cost=extra_cost, effect=extra_effect, wtp=wtp)
    curves = decision_curves(cost=cost, effect=effect, wtp=wtp)
    optimal, probability = curves.optimal[0], curves.acceptability[0]
    # Among equals the first listed wins, so a strategy must beat the baseline to displace it.
    first, *others = np.argsort(np.where(optimal, -1, curves.expected_loss[0]), kind="stable")
    favourite = first if probability[first] == probability.max() else probability.argmax()
    lead, error = np.nan, np.nan
    if others:
        gap = nmb[:, first] - nmb[:, others[0]]
        lead, error = 0.0 if optimal[others[0]] else gap.mean(), float(monte_carlo_error(gap))
    return {
        "strategy": strategies[first],
        "effect": net_mean(extra_effect[:, first]),
        "cost": net_mean(extra_cost[:, first]),
        "nmb": net_mean(nmb[:, first]),
        "mc_error": float(monte_carlo_error(nmb[:, first])),
        "probability": probability[first],
        "runner_up": strategies[others[0]] if others else "",
        "lead": lead,
        "lead_mc_error": error,
        "clear_lead": bool(is_clear(lead, error, len(nmb) - 1 if student else np.inf)),
        "most_often_best": strategies[favourite],
        "most_often_probability": probability[favourite],
        "evpi": curves.evpi[0],
        "evpi_mc_error": curves.evpi_error[0],
    }
