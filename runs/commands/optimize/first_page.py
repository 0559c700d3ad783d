"""The first page of a search's report."""

from collections.abc import Mapping

import pandas as pd

from runs.analysis.choices import fewer, lives_saved
from runs.analysis.decision import terms_for
from runs.analysis.findings import extra_cost
from runs.base.words import listed
from runs.commands.optimize import findings
from runs.commands.optimize.data import SearchData, settings_tried
from runs.commands.optimize.search import NOT_CONFIRMED, TOO_CLOSE
from runs.report import About, Plot, Section, Table
from runs.report.choices import columns_for, plot_bars
from runs.report.first_page import (
    FIGURE,
    SCOPE,
    SURE,
    rests_on,
    scenario_words,
)
from runs.report.scenarios import middle
from runs.study.grid import setting_label

ROLES = {"start": "starting strategy", "baseline": "comparator"}

_BEST_VALUE = "the best value, with health and cost weighed together"
_BEHIND = {NOT_CONFIRMED: "does better", TOO_CLOSE: "does as well"}
_MOST_NAMED = 2


def comparator_of(optimum: SearchData) -> str:
    return optimum.confirmation.query("role == 'baseline'")["strategy"].iloc[0]


def search_front(optimum: SearchData, about: About) -> tuple[list[str], list[Section]]:
    """The winners, and the finalists of one scenario side by side."""
    economics, comparator = optimum.study.economics, comparator_of(optimum)
    terms = terms_for(economics.measure, economics.currency, weighted=False)
    finalists = optimum.confirmation.rename(columns={"incremental_cost": "cost"})
    scenarios, won = list(optimum.winners["scenario"]), finalists.query("role == 'winner'")
    scenario = middle(scenarios)
    rows = finalists[finalists["scenario"] == scenario]
    rows = rows.drop_duplicates("role").drop_duplicates("strategy")
    winner = rows["strategy"].iloc[0]

    assert about.basis
    words = about.basis.strategies
    need = ""
    if findings.counts_need(optimum):
        need = f", with {fewer(won['needing_beds_averted'], 'people in need of a bed')}"
    answer = [
        _advice(optimum, words, scenario),
        f"Against “{comparator}”, it means {lives_saved(won)}{need}. In all it "
        f"{extra_cost(won['cost'], terms.currency)}."
        + " The ranges are over the scenarios."
        * (len(won) > 1),
    ]
    caption = (
        f"Averages{scenario_words(scenarios, scenario)}. Differences are against “{comparator}”; "
        "extra cost allows for the care saved."
    )
    roles = rows["role"].replace(ROLES)
    labels = roles.where(~rows["role"].isin(list(ROLES)), rows["strategy"])
    figure = plot_bars(rows, terms, list(labels), winner)
    names = {
        "Choice": labels.where(labels == roles, labels + " (" + roles + ")"),
        "What it is": [words.get(n) or _unlike(optimum, n, winner) for n in rows["strategy"]],
    }
    table = Table(pd.DataFrame(names | columns_for(rows, terms)), caption, bold=[0])
    at = f", at {scenario}" * (len(scenarios) > 1)
    checked = "Each winner was tested again on fresh simulated epidemics, or rounds."
    sure = [checked, *findings.verdicts(optimum), SCOPE[about.uncertainty]]
    return answer, [
        Section("", tables=[table]),
        Section(
            "", figures=[Plot(FIGURE, figure, f"Deaths prevented against “{comparator}”{at}.")]
        ),
        Section(SURE, [" ".join(sure), *findings.edges(optimum)]),
        rests_on(about, [winner], "", called="The winner"),
    ]


def _advice(optimum: SearchData, words: Mapping[str, str], scenario: str) -> str:
    """What to choose. No winner is advised that fell behind on fresh rounds, or is no choice."""
    winners, warnings = optimum.winners, list(findings.no_choice(optimum.study))
    doubts = pd.Series(
        f"“{row.closest_rival}” {_BEHIND[row.verdict]}" if row.lead < 0 else ""
        for row in winners.itertuples()
    )
    groups = list(winners.assign(doubt=doubts).groupby(["strategy", "doubt"], sort=False))
    more = ""
    if len(groups) > _MOST_NAMED:
        here = (winners["scenario"] == scenario).idxmax()
        groups = [((winners["strategy"][here], doubts[here]), winners.loc[[here]])]
        more = " (“Winners” has the other scenarios)"
    picks = []
    for (name, doubt), rows in groups:
        policy = words[name] + f" (“{name}”)" * (words[name] != name)
        if warnings:
            pick = f"the most favourable case is {policy}"
        elif doubt:
            pick = f"the search found {policy}, but on fresh rounds {doubt}"
        else:
            pick = f"choose {policy}"
        picks.append(f"{findings.where(optimum, rows)}, {pick}")
    advice, tried = "; ".join(picks) + more, "cases" if warnings else "policies"
    aim = _BEST_VALUE if optimum.record["objective"] == "nmb" else findings.aim(optimum)
    gives = "the search's pick gave" if any(doubt for (_, doubt), _ in groups) else "that gives"
    return " ".join(
        [
            f"{advice[0].upper()}{advice[1:]}.",
            f"Of the {tried} tried ({len(optimum.candidates):,}), {gives} {aim}.",
            *warnings,
        ]
    )


def _unlike(optimum: SearchData, rival: str, winner: str) -> str:
    """A candidate, by the settings in which it differs from the winner."""
    tried = settings_tried(optimum)
    own = tried.loc[rival][tried.loc[rival] != tried.loc[winner]]
    return "the same, but " + listed(f"{setting_label(str(k))} {v}" for k, v in own.items())
