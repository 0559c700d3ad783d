"""The first page of a search's report."""

from runs.analysis.choices import lives_saved
from runs.analysis.decision import terms_for
from runs.analysis.findings import extra_cost
from runs.base.words import listed
from runs.commands.optimize import findings
from runs.commands.optimize.data import SearchData
from runs.report import About, Plot, Section
from runs.report.choices import plot_bars
from runs.report.first_page import (
    CHANCE_ALONE,
    FIGURE,
    SURE,
    choices_table,
    rests_on,
    scenario_words,
)
from runs.report.scenarios import middle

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
    picks = [f"“{name}” {findings.where(optimum, each)}" for name, each in groups]
    if len(groups) > _MOST_NAMED:
        picks = [f"“{winner}” at {scenario}; “Winners” has the other scenarios"]
    answer = [
        f"Of {len(optimum.candidates):,} policies tried, choose {listed(picks)}. That gives "
        f"{_AIMS[optimum.record['objective']]}.",
        f"Against “{comparator}”, it means {lives_saved(won)}. In all it "
        f"{extra_cost(won['cost'], terms.currency)}."
        + " The ranges are over the scenarios."
        * (len(won) > 1),
    ]
    caption = (
        f"Averages{scenario_words(scenarios, scenario)}. Differences are against “{comparator}”; "
        "extra cost allows for the care saved. The winner is in bold."
    )
    roles = rows["role"].replace(ROLES)
    labels = roles.where(~rows["role"].isin(list(ROLES)), rows["strategy"])
    figure = plot_bars(rows, terms, list(labels), winner)
    table = choices_table(rows, terms, about, [winner], caption)
    table.frame.insert(1, "Role", roles)
    checked = "Each winner was tested again on fresh simulated epidemics, or rounds."
    sure = [checked, *findings.verdicts(optimum), CHANCE_ALONE]
    return answer, [
        Section("", tables=[table]),
        Section("", figures=[Plot(FIGURE, figure, f"Deaths prevented against “{comparator}”.")]),
        Section(SURE, [" ".join(sure), *findings.edges(optimum)]),
        rests_on(about, [winner], ""),
    ]
