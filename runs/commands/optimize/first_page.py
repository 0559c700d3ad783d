"""The first page of a search's report."""

import pandas as pd

from runs.analysis.choices import lives_saved
from runs.analysis.decision import terms_for
from runs.analysis.findings import extra_cost
from runs.base.words import listed
from runs.commands.optimize import findings
from runs.commands.optimize.data import SearchData, settings_tried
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

_AIMS = findings.AIMS | {"nmb": "the best value, with health and cost weighed together"}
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

    groups = list(won.groupby("strategy", sort=False))
    assert about.basis
    words = about.basis.strategies
    picks = [f"{findings.where(optimum, each)}, choose {words[name]}" for name, each in groups]
    if len(groups) > _MOST_NAMED:
        picks = [f"at {scenario}, choose {words[winner]} (“Winners” has the other scenarios)"]
    advice = "; ".join(picks)
    answer = [
        f"{advice[0].upper()}{advice[1:]}. Of the policies tried ({len(optimum.candidates):,}), "
        f"that gives {_AIMS[optimum.record['objective']]}.",
        f"Against “{comparator}”, it means {lives_saved(won)}. In all it "
        f"{extra_cost(won['cost'], terms.currency)}."
        + " The ranges are over the scenarios."
        * (len(won) > 1),
    ]
    caption = (
        f"Averages{scenario_words(scenarios, scenario)}. Differences are against “{comparator}”; "
        f"extra cost allows for the care saved. Elsewhere the winner is called “{winner}”."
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


def _unlike(optimum: SearchData, rival: str, winner: str) -> str:
    """A candidate, by the settings in which it differs from the winner."""
    tried = settings_tried(optimum)
    own = tried.loc[rival][tried.loc[rival] != tried.loc[winner]]
    return "the same, but " + listed(f"{setting_label(str(k))} {v}" for k, v in own.items())
