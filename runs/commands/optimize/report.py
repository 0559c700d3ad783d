"""The report of a search."""

import tomllib
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runs.base.settings import snapshots_in
from runs.commands.optimize import findings
from runs.commands.optimize.break_even import ALWAYS, NEVER
from runs.commands.optimize.data import SearchData, settings_tried
from runs.commands.optimize.first_page import ROLES, comparator_of, search_front
from runs.report import Page, Plot, Section, Table
from runs.report.looks import key
from runs.report.panels import WIDTH, label_categories, label_room, limits, new_panels
from runs.report.sections import with_appendices
from runs.report.study import about_study
from runs.report.style import INK, PALETTE, series_style
from runs.study.grid import setting_label, value_label
from runs.study.vaccine_keys import StrategyKeys

_MOST_VALUES = 24
_MOST_FRACTIONS = 7
_SCALED = {"infection": "Share of efficacy against infection", "all": "Share of every efficacy"}


def _winners(optimum: SearchData) -> list[StrategyKeys]:
    """Their tables are those that the study holds, whatever is now at the paths that they name."""
    held = {file.digest: file for file in snapshots_in(optimum.study).values()}
    digests = optimum.record.get("winners_tables", {})
    known = {path: held[digest] for path, digest in digests.items() if digest in held}
    blocks = tomllib.loads(optimum.blocks)["strategy"]
    return [StrategyKeys.model_validate(keys, context={"snapshots": known}) for keys in blocks]


def search_page(optimum: SearchData) -> Page:
    about = about_study(optimum.study, others=_winners(optimum))
    sections = [
        Section(
            "Winners",
            [*findings.answer(optimum), *optimum.record["searched"]],
            tables=[
                Table(findings.overview(optimum), f"Means on fresh rounds, {_against(optimum)}.")
            ],
        ),
        _errors(optimum),
        *_break_even(optimum),
        *_settings(optimum),
        _confirmation(optimum),
    ]
    title = optimum.study.title or f"The best dosing policy in {optimum.study.country}"
    answer, front = search_front(optimum, about)
    page, finalists = Page(title, answer, sections, front=front), optimum.confirmation["strategy"]
    return with_appendices(page, about, comparator_of(optimum), list(finalists.unique()))


def _against(optimum: SearchData) -> str:
    return f"against “{comparator_of(optimum)}”"


def _errors(optimum: SearchData) -> Section:
    counted = "counted as drawn" if optimum.study.outcomes == "sampled" else "expected numbers"
    fixed = "They show chance within one simulated community, with every parameter fixed."
    others = "parameters, such as the dose-response curve, severity and prices"
    if optimum.study.posterior:
        fixed, others = "Each round has its own draw of the posterior.", "what was not fitted"
    return Section(
        "What the errors include",
        "A Monte Carlo error is the standard error of a mean over rounds, and an interval is that "
        f"mean's 95% confidence interval. {fixed} They do not include uncertainty about {others}, "
        "or about the model itself. The strategies of a "
        f"round share their random numbers, and admissions and deaths are {counted}.",
    )


def _confirmation(optimum: SearchData) -> Section:
    rows = optimum.confirmation
    size, name, text = findings.measure(optimum, rows["mean"])
    leads = {"lead": "Winner's lead", "lead_low": "95% from", "lead_high": "to"}
    table = pd.DataFrame(
        {
            "Scenario": rows["scenario"],
            "Role": rows["role"].replace(ROLES),
            "Strategy": rows["strategy"],
            f"{name} ({text})": rows["mean"] / size,
            **{h: (rows[c] / size).where(rows["role"] != "winner") for c, h in leads.items()},
        }
    )
    return Section(
        "Confirmation",
        "The best of many candidates owes some of its score to luck, so it is run again on rounds "
        "that the search did not use. It is confirmed if the interval of its lead lies above zero "
        "for every rival: the runners-up, the starting strategy and the comparator.",
        tables=[Table(table, f"The finalists on fresh rounds, {_against(optimum)}.", grouped=True)],
    )


def _settings(optimum: SearchData) -> list[Section]:
    plots = [
        Plot(
            f"setting-{number}",
            _plot_setting(optimum, name),
            f"The best candidate at each value of {setting_label(name)}, on the search's rounds, "
            f"{_against(optimum)}, with two Monte Carlo errors either side."
            + " Each panel has its own scale."
            * (len(optimum.winners) > 1),
        )
        for number, (name, values) in enumerate(settings_tried(optimum).items(), 1)
        if values.nunique() > 1
    ]
    return [Section("How much each setting matters", figures=plots)] if plots else []


def _plot_setting(optimum: SearchData, setting: str) -> Figure:
    value_of = settings_tried(optimum)[setting]
    search = optimum.search.assign(value=optimum.search["strategy"].map(value_of))
    best = search.drop_duplicates(["scenario", "value"])
    leading = set(best.sort_values("rank", kind="stable")["value"].unique()[:_MOST_VALUES])
    labels = [v for v in value_of.unique() if v in leading]
    size, name, text = findings.measure(optimum, best["mean"])
    scenarios = list(optimum.winners["scenario"])
    columns = min(len(scenarios), 1 if len(labels) > 12 else 3 if len(labels) <= 8 else 2)
    width = (WIDTH - 0.55) / columns - 0.5
    some = f" (the best {len(labels)})" * (best["value"].nunique() > len(labels))
    figure, panels = new_panels(
        scenarios,
        x_label=setting_label(setting).capitalize() + some,
        y_label=f"{name} ({text})",
        columns=columns,
        height=1.6 if len(scenarios) <= 6 else 1.1,
        bottom=label_room(labels, width),
        own_y=True,
    )
    for panel, scenario in zip(panels, scenarios, strict=True):
        rows = best[best["scenario"] == scenario].set_index("value").reindex(labels)
        mean, margin = rows["mean"] / size, 2 * rows["mc_error"] / size
        panel.errorbar(range(len(labels)), mean, margin, fmt="o", markersize=4, color=PALETTE[0])
        panel.set_ylim(limits(mean - margin, mean + margin))
        label_categories(panel, labels, width)
    return figure


def _break_even(optimum: SearchData) -> list[Section]:
    rows = optimum.break_even
    if rows.empty:
        return []
    table = pd.DataFrame(
        {
            "Scenario": rows["scenario"],
            "If": rows["scaled"].map(findings.what_falls(optimum)),
            "Fraction": rows["fraction"].map(value_label),
            "The fractional dose": rows["outcome"],
            "Share (%)": 100 * rows["share"],
            "Monte Carlo error (points)": 100 * rows["mc_error"],
        }
    )
    start = optimum.record["start"]
    text = (
        "The break-even is the share of the full dose's efficacy, after one dose and after two "
        "alike, at which a fractional dose does as well as the full one on the objective. Both "
        f"follow “{start}”, with one size of dose in every course and the same boosters, "
        "supply of antigen, prices, rollout and priority."
    )
    if findings.resized(optimum) == "booster":
        text = (
            "The break-even is the share of the full booster's efficacy at which a fractional "
            f"booster does as well as the full one on the objective. Both follow “{start}”, with "
            "the same first courses, supply of antigen, prices and priority."
        )
    if optimum.study.product:
        text += " Each product keeps that share of its own efficacy."
    if optimum.study.posterior:
        text += " In each round, the share is of that round's draw of any efficacy that was fitted."
    title, tables = "Break-even efficacy", [Table(table, "Break-even shares.", grouped=True)]
    draw = partial(_plot_break_even, optimum)
    if rows["share"].isna().all():
        return [Section(title, text, tables=tables, omitted={"break-even": draw})]
    caption = "Break-even shares, with two Monte Carlo errors either side."
    caption += " A triangle at 0 wins even with zero efficacy." * (ALWAYS in set(rows["outcome"]))
    caption += " A triangle at 100 loses even with full efficacy." * (NEVER in set(rows["outcome"]))
    return [Section(title, text, [Plot("break-even", draw(), caption)], tables)]


def _plot_break_even(optimum: SearchData) -> Figure:
    table, scenarios = optimum.break_even, list(optimum.winners["scenario"])
    kinds, fractions = table["scaled"].unique(), table["fraction"].unique()
    fractions = fractions[:: -(-len(fractions) // _MOST_FRACTIONS)]
    colours = [series_style(i)["color"] for i in range(len(fractions))]
    shapes = "osDPX*h"
    width = (WIDTH - 1.3) / len(kinds)
    figure, panels = new_panels(
        [_SCALED[kind] for kind in kinds],
        x_label="Scenario",
        y_label="Break-even (% of the full dose's efficacy)",
        legend=[
            key(f"Fraction {fraction:.4g}", color=colour, marker=shape, linestyle="")
            for fraction, colour, shape in zip(fractions, colours, shapes, strict=False)
        ],
        bottom=label_room(scenarios, width),
    )
    for panel, kind in zip(panels, kinds, strict=True):
        for i, (fraction, colour) in enumerate(zip(fractions, colours, strict=True)):
            rows = table[(table["scaled"] == kind) & (table["fraction"] == fraction)]
            x = np.arange(len(rows)) + 0.6 * ((i + 0.5) / len(fractions) - 0.5)
            share, margin = 100 * rows["share"], 200 * rows["mc_error"]
            panel.errorbar(x, share, margin, fmt=shapes[i], markersize=4, color=colour)
            for outcome, level, marker in ((ALWAYS, 0, "v"), (NEVER, 100, "^")):
                y = np.where(rows["outcome"] == outcome, level, np.nan)
                panel.plot(x, y, marker, markersize=4, color=colour, markerfacecolor="none")
        panel.axhline(0, color=INK, linewidth=0.4)
        panel.set_ylim(-5, 105)
        label_categories(panel, scenarios, width)
    return figure
