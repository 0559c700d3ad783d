"""The tables of every strategy: what happens under it, and the efficiency frontier."""

import numpy as np
import pandas as pd

from runs.analysis import Decision
from runs.analysis.choices import choices_of
from runs.base.words import unit
from runs.report.choices import columns_for
from runs.report.looks import Looks
from runs.report.page import Section
from runs.report.scenarios import by_scenario

_MOST_ROWS = 120
_STATUS = {"frontier": "frontier", "dominated": "dominated", "extended": "extended dominance"}


def outcomes_section(decision: Decision) -> Section:
    """The first page's table for every scenario, with NMB and its interval."""
    rows = choices_of(decision).drop(columns=["programme", "deaths_averted"], errors="ignore")
    nmb = decision.summary[decision.summary["outcome"] == "nmb"].reset_index(drop=True)
    size, name = unit(decision.terms.currency, nmb["mean"])
    counts = rows.drop(columns="effect") if "deaths" in rows else rows
    columns = {"Scenario": rows["scenario"], "Strategy": rows["strategy"]}
    columns |= columns_for(counts, decision.terms) | {f"NMB ({name})": nmb["mean"] / size}
    if nmb["mc_error"].notna().any():
        spread = {"NMB 2.5%": "low", "NMB 97.5%": "high", "Monte Carlo error": "mc_error"}
        columns |= {heading: nmb[column] / size for heading, column in spread.items()}
    table = pd.DataFrame(columns)
    compared = "Extra cost" if "deaths" in rows else "Gain, extra cost"
    caption = f"Means. {compared} and NMB are against “{decision.comparator}”."
    if len(table) > _MOST_ROWS:
        table = table[table["Strategy"].isin(np.array(decision.strategies)[Looks(decision).named])]
        caption += " The strategies are those that the figures name; summary.csv has them all."
    return Section("Every strategy", tables=[by_scenario(decision, table, caption)])


def frontier_section(decision: Decision) -> Section:
    """From the cheapest strategy up, with the step from one on the frontier to the next."""
    terms, frontier = decision.terms, decision.frontier
    order = np.lexsort((frontier["cost"], pd.factorize(frontier["scenario"])[0]))
    rows = frontier.iloc[order].reset_index(drop=True)
    # Strategies that are the same share their step, which is from the last one that differs.
    same = ["scenario", "cost", "effect"]
    steps = rows[rows["status"] == "frontier"].drop_duplicates(same)
    before = steps.groupby("scenario")[["strategy", "cost", "effect"]].shift()
    steps = steps[same].join(before.add_suffix("_before"))
    rows = rows.merge(steps, on=same, how="left")
    has_step = rows["icer"].notna()
    effect_size, effect_unit = unit(terms.effect, rows["effect"])
    cost_size, cost_unit = unit(terms.currency, rows["cost"])
    columns = {
        "Scenario": rows["scenario"],
        "Strategy": rows["strategy"],
        "Status": rows["status"].map(_STATUS),
        f"Cost ({cost_unit})": rows["cost"] / cost_size,
        f"Effect ({effect_unit})": rows["effect"] / effect_size,
    }
    increments = {
        "Step from": rows["strategy_before"].fillna("").where(has_step, ""),
        "Added cost": (rows["cost"] - rows["cost_before"]).where(has_step) / cost_size,
        "Added effect": (rows["effect"] - rows["effect_before"]).where(has_step) / effect_size,
        f"ICER ({terms.currency} per {terms.per_effect})": rows["icer"],
    }
    table = pd.DataFrame(columns | (increments if has_step.any() else {}))
    base = frontier[frontier["strategy"] == decision.comparator]
    caption = "Means, from the cheapest strategy up."
    if not base[["cost", "effect"]].any(axis=None):
        caption += f" Cost and effect are against “{decision.comparator}”."
    if len(table) > _MOST_ROWS:
        table = table[(table["Status"] == "frontier") | (table["Strategy"] == decision.comparator)]
        caption += (
            " Of the others, only those on the frontier are shown; frontier.csv has them all."
        )
    text = (
        "A strategy is dominated if another gives at least as much for no more money, and is out "
        "by extended dominance if a mix of two others does better. "
    ) + (
        "Each step is from the next cheaper strategy on the frontier. Its added cost over its "
        "added effect is the incremental cost-effectiveness ratio (ICER)."
        if has_step.any()
        else "No strategy on the frontier gains more than the cheapest, so there is no "
        "incremental cost-effectiveness ratio (ICER)."
    )
    return Section("Efficiency frontier", [text], tables=[by_scenario(decision, table, caption)])
