"""The answer of a decision, in a few sentences or one small table."""

from functools import partial

import numpy as np
import pandas as pd

from runs.analysis.choices import choices_of, lives_saved, rows_for
from runs.analysis.decision import Decision, is_weighted
from runs.analysis.study import Analysis
from runs.base.words import amount, listed, money, percent, span, unit

FEW_SAMPLES = 20
"""The middle 95% of fewer samples than this is much narrower than a 95% interval."""
_MOST_PARTS = 3
_BY_AGE = " If values differ by age, that is the highest, and the others move in proportion."


def findings(decision: Decision) -> list[str]:
    """The best strategy, its gain and cost, how sure that is, and what would change it."""
    return [*verdict(decision), *at_thresholds(decision), *at_prices(decision)]


def verdict(decision: Decision) -> list[str]:
    """The findings at the study's own prices."""
    if len(decision.strategies) == 1:
        return [f"“{decision.strategies[0]}” is the only strategy, so there is nothing to compare."]
    return [_choice(decision), *_gains(decision), *_lives(decision), " ".join(_certainty(decision))]


def overview(decision: Decision) -> pd.DataFrame:
    """One row a scenario, with headings for people: the best strategy and its figures."""
    best, terms = decision.best, decision.terms
    effect_size, effect_unit = unit(terms.effect, best["effect"])
    money_size, money_unit = unit(terms.currency, best[["cost", "nmb"]])
    table = {
        "Scenario": best["scenario"],
        "Best strategy": best["strategy"],
        f"Gain ({effect_unit})": best["effect"] / effect_size,
        f"Extra cost ({money_unit})": best["cost"] / money_size,
        f"NMB ({money_unit})": best["nmb"] / money_size,
        f"Best in (of {terms.sample}s)": best["probability"].map(percent),
        "Clear lead": np.select(
            [best["lead"] == 0, best["lead_mc_error"].isna(), best["clear_lead"]],
            ["tie", "unknown" if len(decision.strategies) > 1 else "", "yes"],
            "no",
        ),
    }
    if (best["most_often_best"] != best["strategy"]).any():
        table["Most often best"] = best["most_often_best"]
    return pd.DataFrame(table)


def _choice(decision: Decision) -> str:
    threshold = decision.threshold.replace("YLL averted", "year of life lost (YLL) averted")
    opening = f"At a willingness to pay of {threshold}"
    measure = "the highest mean net monetary benefit (NMB)"
    winners = list(decision.best.groupby("strategy", sort=False))
    if len(winners) == 1:
        return f"{opening}, “{winners[0][0]}” has {measure}{where(decision, decision.best)}."
    wins = "; ".join(f"“{name}”{where(decision, rows)}" for name, rows in winners)
    return f"{opening}, the strategy with {measure} depends on the scenario: {wins}."


def _gains(decision: Decision) -> list[str]:
    baseline, terms = decision.comparator, decision.terms
    rows = decision.best[decision.best["strategy"] != baseline]
    if rows.empty:
        return ["It is the comparator: no other strategy gains more than it costs."]
    cash = partial(money, currency=terms.currency)
    subject = "it" if decision.best["strategy"].nunique() == 1 else "the best strategy"
    if len(rows) < len(decision.best):
        subject += ", where that is another,"
    cost = f"It {extra_cost(rows['cost'], terms.currency)}"
    text = (
        f"Against “{baseline}”, {subject} yields {span(rows['effect'], amount)} {terms.effect}. "
        f"{cost}, for an NMB of {span(rows['nmb'], cash)}"
    )
    if len(decision.scenarios) > 1:
        return [f"{text}. Ranges are over the scenarios' means."]
    nmb = decision.summary.set_index(["strategy", "outcome"]).loc[rows["strategy"].iloc[0], "nmb"]
    # A benefit is a difference of far larger totals, whose rounding leaves it so small an error.
    if np.isnan(nmb["mc_error"]) or nmb["mc_error"] <= 1e-6 * abs(nmb["mean"]):
        return [f"{text}."]
    if cash(nmb["low"]) == cash(nmb["high"]):
        return [f"{text} (Monte Carlo error: {cash(nmb['mc_error'])})."]
    ends, count = f"{cash(nmb['low'])} to {cash(nmb['high'])}", decision.nmb.shape[1]
    if 1 < count < FEW_SAMPLES:
        return [
            f"{text} ({ends} in {count} {terms.sample}s, which are too few for a 95% interval)."
        ]
    return [f"{text} (95% interval: {ends})."]


def extra_cost(costs: pd.Series, currency: str) -> str:
    """Such as "saves US$3 to US$5"."""
    cash, least, most = partial(money, currency=currency), costs.min(), costs.max()
    if most < 0:
        return f"saves {span(-costs, cash)}"
    if least < 0:
        return f"saves up to {cash(-least)} or costs up to {cash(most)} more"
    return f"costs {span(costs, cash)} more"


def _lives(decision: Decision) -> list[str]:
    best = decision.best[decision.best["strategy"] != decision.comparator]
    if best.empty or not isinstance(decision, Analysis):
        return []
    return [f"That means {lives_saved(rows_for(choices_of(decision), best))}."]


def at_thresholds(decision: Decision) -> list[str]:
    """Whether the other values of willingness to pay change the choice."""
    if decision.thresholds is None:
        return []
    won = decision.thresholds[decision.thresholds["best"]]
    usual = decision.best.set_index("scenario")["strategy"]
    changed = won[won["strategy"] != won["scenario"].map(usual)]
    cash = partial(money, currency=decision.terms.currency, exact=True)
    by_age = _BY_AGE * is_weighted(decision.terms)
    if changed.empty:
        values = listed(map(cash, won["wtp"].unique()), most=5)
        return [f"The choice is the same if health is valued at {values}.{by_age}"]
    parts = [
        f"at {cash(wtp)} ({name}), “{strategy}” is best{where(decision, rows)}"
        for (name, wtp, strategy), rows in changed.groupby(
            ["threshold", "wtp", "strategy"], sort=False
        )
    ]
    more = f"; and {len(parts) - _MOST_PARTS} more" * (len(parts) > _MOST_PARTS)
    changes = "; ".join(parts[:_MOST_PARTS])
    return [f"Another value of health changes the choice: {changes}{more}.{by_age}"]


def at_prices(decision: Decision) -> list[str]:
    """How far each price can move, alone, before the choice changes in any scenario."""
    if not isinstance(decision, Analysis) or decision.switching_prices is None:
        return []
    cash = partial(money, currency=decision.terms.currency)
    parts = []
    for key, rows in decision.switching_prices.query("current").groupby("price", sort=False):
        low, high = rows["low"].max(), rows["high"].min()
        ends = [f"over {cash(low)}"] if low else []
        ends += [f"under {cash(high)}"] if high < np.inf else []
        parts += [f"{price_words(str(key))} costs {' and '.join(ends)}"] * bool(ends)
    everywhere = " in every scenario" * (len(decision.scenarios) > 1)
    if not parts:
        return []
    return [
        f"One price at a time, the choice holds{everywhere} while {', and while '.join(parts)}."
    ]


def price_words(key: str) -> str:
    """What a price of the table `switching_prices` buys."""
    if key.startswith("product."):
        return f"a full dose of “{key.removeprefix('product.').rpartition('.')[0]}”"
    return "a full dose" if key.endswith("dose_price") else "giving a dose"


def _certainty(decision: Decision) -> list[str]:
    best, sample, count = decision.best, decision.terms.sample, decision.nmb.shape[1]
    tied = best["lead"] == 0
    sentences = [
        f"“{first}” ties with “{second}”{where(decision, rows)}."
        for (first, second), rows in best[tied].groupby(["strategy", "runner_up"], sort=False)
    ]
    if best["lead_mc_error"].isna().all():
        return [*sentences, f"With one {sample}, nothing is known of the uncertainty."]
    if count > 1:
        share = span(best["probability"], percent)
        sentences.append(f"That choice is the best in {share} of the {count:,} {sample}s.")
    if best["clear_lead"].all():
        sentences.append("Its lead over the runner-up is more than twice its Monte Carlo error.")
    unclear = best[~best["clear_lead"] & ~tied]
    if not unclear.empty:
        sentences.append(
            f"Its lead over the runner-up is too small to tell from chance"
            f"{where(decision, unclear)}, so more {sample}s could change the choice."
        )
    rivals = best[best["most_often_best"] != best["strategy"]]
    if not rivals.empty:
        names = "; ".join(
            f"“{name}”{where(decision, rows)}"
            for name, rows in rivals.groupby("most_often_best", sort=False)
        )
        sentences.append(
            f"Another strategy is best more often, but gains less on average: {names}."
        )
    return sentences


def where(decision: Decision, rows: pd.DataFrame) -> str:
    """The scenarios of these rows, to end a clause with. A lone scenario needs no words."""
    total = len(decision.scenarios)
    if total == 1:
        return ""
    if len(rows) == total:
        return " in both scenarios" if total == 2 else f" in all {total} scenarios"
    return f" in scenario{'s' if len(rows) > 1 else ''} {listed(rows['scenario'])}"
