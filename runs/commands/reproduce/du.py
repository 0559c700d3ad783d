"""Du et al. (2022): the cost-effectiveness of fractional doses in India."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from economics import monte_carlo_error
from runs.analysis import decide, value_rounds
from runs.base.progress import notice
from runs.base.words import listed, number, span
from runs.commands.reproduce.comparison import NOT_INDEPENDENT, Comparison, comparison_table
from runs.commands.reproduce.du_ladder import (
    AT_ONCE,
    EIGHTH,
    climb,
    ladder_figure,
    ladder_findings,
)
from runs.commands.reproduce.du_preprint import PUBLISHED, beside_preprint, verdict
from runs.commands.run.job import run_study
from runs.commands.run.results import Results
from runs.commands.shared.output import Output, may_fail
from runs.commands.shared.studies import read_study
from runs.report.style import INK, PALETTE, new_figure, plain
from runs.study.reading import as_contents, change_study

PAPERS_METHOD, PAIRED = "paper's method", "paired"
METHODS = {
    PAPERS_METHOD: {"pairing": False, "outcomes": "sampled"},
    PAIRED: {"pairing": True, "outcomes": "expected"},
}
KEPT = "quarter, efficacy kept"
_SAVING_FROM, _SAVING_TO = 1.2, 3


def reproduce() -> Output:
    """The preprint's four estimates and two claims by both methods, and the ladder of readings."""
    return reproduce_with({})


def reproduce_with(changes: Mapping[str, Any]) -> Output:
    """The same, with these changes to the bundled studies."""
    india = read_study("india", changes)
    kept = {"name": KEPT, "fraction": 0.25, "efficacy_infection": india.vaccine.efficacy_infection}
    strategies = {"strategy": [*map(as_contents, india.strategy), kept]}
    results = {}
    for step, (method, keys) in enumerate(METHODS.items(), 1):
        notice(f"Study {step} of 4: India, {method}")
        results[method] = run_study(change_study(india, strategies | keys), progress=True)
    notice("Study 3 of 4: the ladder of readings")
    ladder = climb(india)
    notice("Study 4 of 4: the grid of efficacy and dose fraction")
    grid = run_study(read_study("india-grid", changes), progress=True)

    estimates = _estimates(results)
    by_re = pd.concat(_by_re(method, each) for method, each in results.items())
    noise = pd.DataFrame(_noise(results))
    top = ladder[ladder["reading"] == AT_ONCE]
    rows = [
        *(_estimate_row(row, row.method) for row in estimates.itertuples()),
        *(_estimate_row(row, "chosen readings, no delay") for row in top.itertuples()),
        *_claims(by_re),
    ]
    tables = {
        "comparison": comparison_table(rows),
        "estimates": estimates,
        "ladder": ladder,
        "by_re": by_re.reset_index(drop=True),
        "noise": noise,
        "grid": grid.summary[grid.summary["outcome"] == "nmb"].reset_index(drop=True),
    }
    figures = {
        "grid": grid.plot("grid"),
        "intervals": _intervals(estimates),
        "ladder": ladder_figure(ladder),
    }
    return Output([*ladder_findings(ladder), *_findings(estimates, noise)], tables, figures)


def _estimates(results: Mapping[str, Results]) -> pd.DataFrame:
    by_method = (beside_preprint(each, EIGHTH, method=method) for method, each in results.items())
    return pd.DataFrame(row for rows in zip(*by_method, strict=True) for row in rows)


def _estimate_row(row: Any, how: str) -> Comparison:
    published = f"{row.published:g} ({row.published_low:g}, {row.published_high:g})"
    ours = f"{row.mean:.2f} ({row.low:.2f}, {row.high:.2f})"
    return Comparison(f"{row.quantity}: {how}", published, ours, row.verdict)


def _by_re(method: str, results: Results) -> pd.DataFrame:
    """The best strategy at each Re, and what the fractional ones cost."""
    # The choice is among the doses that lose efficacy: one that keeps it all would win too easily.
    choice = decide(
        cost=results.cost[..., :-1],
        effect=results.effect[..., :-1],
        wtp=results.wtp,
        scenarios=results.scenarios,
        strategies=results.strategies[:-1],
    )
    firsts = choice.nmb.argmax(axis=-1)
    table = {
        "method": method,
        "re": results.study.transmission.re,
        "highest_mean_nmb": choice.best["strategy"],
        "most_often_best": [choice.strategies[np.bincount(each).argmax()] for each in firsts],
    }
    for column, name in (("quarter_kept", KEPT), ("quarter", "quarter"), ("eighth", EIGHTH)):
        cost = results.cost[..., results.strategies.index(name)]
        table[f"{column}_cost"] = cost.mean(axis=1)
        table[f"{column}_cost_mc_error"] = monte_carlo_error(cost, axis=1)
    return pd.DataFrame(table)


def _claims(by_re: pd.DataFrame) -> Iterator[Comparison]:
    methods = list(by_re.groupby("method", sort=False))
    for method, rows in methods:
        often, mean = (rows[c] == EIGHTH for c in ("most_often_best", "highest_mean_nmb"))
        yield Comparison(
            f"the eighth dose is best at every Re: {method}",
            "yes",
            f"most often best at {often.sum()} of {len(rows)}; highest mean NMB at {mean.sum()}",
            verdict(often.all()),  # The paper's own sense of best.
        )
    for method, rows in methods:
        inside = rows[rows["re"].between(_SAVING_FROM, _SAVING_TO)]
        costs = inside["quarter_kept_cost"]
        yield Comparison(
            f"quarter doses save money from Re {_SAVING_FROM} to {_SAVING_TO}: {method}",
            "yes",
            f"at {(costs < 0).sum()} of {len(inside)}; "
            f"they cost {span(costs / 1e9, '{:.2f}'.format)} billion US$",
            verdict((costs < 0).all()),
        )


def _noise(results: Mapping[str, Results]) -> Iterator[dict[str, Any]]:
    """The standard deviation of YLL averted, with and without each of the two ways to cut it."""
    for scenario in dict.fromkeys(scenario for scenario, _ in PUBLISHED):
        plain_sd = None
        for each in results.values():
            for sampled in (True, False):
                valuation = dataclasses.replace(each.valuation, sampled=sampled)
                yll = value_rounds(each.simulated.outcomes, valuation).yll_averted
                sd = yll[each.scenarios.index(scenario), each.strategies.index(EIGHTH)].std(ddof=1)
                plain_sd = sd if plain_sd is None else plain_sd
                yield {
                    "scenario": scenario,
                    "pairing": each.study.pairing,
                    "outcomes": "sampled" if sampled else "expected",
                    "sd_yll_averted": sd,
                    "times_smaller": plain_sd / sd if sd else math.nan,
                }


@may_fail
def _intervals(estimates: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, 2, height=4.2, sharey=True)
    for panel, (quantity, rows) in zip(
        axes.flat, estimates.groupby("quantity", sort=False), strict=True
    ):
        published = rows[["published", "published_low", "published_high"]].to_numpy()[:1]
        bars = np.vstack([published, rows[["mean", "low", "high"]].to_numpy()])
        for y, ((centre, low, high), colour) in enumerate(zip(bars, (INK, *PALETTE), strict=False)):
            panel.plot([low, high], [y, y], "|-", color=colour, linewidth=1.5)
            panel.plot(centre, y, "o", color=colour, markersize=4.5)
        panel.axvline(0, color=INK, linewidth=0.5, linestyle=":")
        panel.set_yticks(range(len(bars)), ["published", *(f"ours, {m}" for m in rows["method"])])
        panel.set_ylim(len(bars) - 0.5, -0.5)
        panel.set_xlabel(plain(quantity), fontsize=9)
    figure.suptitle(
        "Eighth doses, with our defaults: centres, and the middle 95% of rounds", fontsize=10
    )
    return figure


def _findings(estimates: pd.DataFrame, noise: pd.DataFrame) -> list[str]:
    both = noise[noise["pairing"] & (noise["outcomes"] == "expected")]
    cuts = listed(f"{number(r.times_smaller)}-fold at {r.scenario}" for r in both.itertuples())
    return [
        f"Of the {len(estimates)} means with our defaults, "
        f"{estimates['inside_published_interval'].sum()} lie inside the published intervals and "
        f"{(estimates['verdict'] == NOT_INDEPENDENT).sum()} agree. Those intervals are wide, so "
        "agreeing takes more: a mean must lie within two standard errors of the published centre, "
        "counting the Monte Carlo error of both.",
        "Which dose is best rests on our assumed efficacies, free delivery and no limit on "
        "injections.",
        f"Pairing and expected outcomes cut the standard deviation of YLL averted {cuts}.",
    ]
