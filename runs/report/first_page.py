"""The first page of a report, in plain words: it must make sense with no other."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from runs.analysis import Decision, Terms
from runs.analysis.choices import choices_of, fewer, lives_saved, rows_for
from runs.analysis.findings import at_prices, at_thresholds, extra_cost, where
from runs.analysis.what_if import WhatIf
from runs.base.words import amount, listed, percent, quoted, span
from runs.report.about import About
from runs.report.choices import columns_for, drawn, plot_bars, plot_by_scenario, plot_by_value
from runs.report.looks import Looks
from runs.report.page import Plot, Section, Table
from runs.report.scenarios import middle

SURE, RESTS = "How sure is this?", "What it rests on"
FIGURE = "choices"

_MOST_ROWS, _MOST_WINNERS = 7, 3
_SAMPLES = {"chance": "simulated epidemics", "communities": "simulated epidemics"}
_SAMPLES |= {"parameters": "tries with different assumptions", "given": "samples of the table"}
_SAMPLES["posterior"] = "epidemics that fit the data"
CHANCE_ALONE = "This allows for chance alone, and not for errors in the assumptions below."
SCOPE = {
    "posterior": "This allows for doubt only about the settings that were fitted.",
    "chance": CHANCE_ALONE,
    "communities": CHANCE_ALONE,
    "parameters": "This allows for doubt only about the assumptions that were varied.",
    "given": "This allows only for what varies in that table.",
}


def first_page(
    decision: Decision,
    about: About,
    doubts: Sequence[str] = (),
    choices: pd.DataFrame | None = None,
) -> tuple[list[str], list[Section]]:
    """The answer, and the rest of the page.

    `doubts` adds to what it says of how sure that is. `choices` takes the place of `choices_of`.
    """
    if about.basis and about.basis.what_if:
        return _what_if_page(decision, about, about.basis.what_if, doubts)
    choices, scenario = (
        choices_of(decision) if choices is None else choices,
        middle(decision.scenarios),
    )
    shown = [decision.strategies[i] for i in sorted(Looks(decision).named)]
    rows = choices[(choices["scenario"] == scenario) & choices["strategy"].isin(shown)]
    best = decision.best.set_index("scenario").loc[scenario, "strategy"]
    caption = _basis(decision, about, scenario, len(shown)) + " The best value is in bold."
    table = choices_table(rows, decision.terms, about, [best], caption)
    if len(decision.strategies) == 1:
        answer = [f"{_name(about, best)} is the only strategy, so there is nothing to compare."]
        return answer, [Section("", tables=[table]), rests_on(about, [best], decision.threshold)]
    caption = f"{drawn(rows, decision.terms)[1]} against “{decision.comparator}”"
    if len(decision.scenarios) == 1:
        figure = plot_bars(rows, decision.terms, list(rows["strategy"]), best)
    else:
        figure, caption = plot_by_scenario(decision, choices, shown), f"{caption}, by scenario"
    sure = [" ".join(_sure(decision, about)), *doubts]
    sure += [" ".join(more)] if (more := at_thresholds(decision) + at_prices(decision)) else []
    return [_advice(decision, about), *_effects(decision, about, choices)], [
        Section("", tables=[table]),
        Section("", figures=[Plot(FIGURE, figure, f"{caption}.")]),
        Section(SURE, sure),
        rests_on(about, list(decision.best["strategy"].value_counts().index), decision.threshold),
    ]


def choices_table(
    rows: pd.DataFrame, terms: Terms, about: About, best: Sequence[str], caption: str
) -> Table:
    """The strategies of these rows side by side, each with what it is unless its name says."""
    names = {"Choice": rows["choice" if "choice" in rows else "strategy"]}
    if about.basis and (words := rows["strategy"].map(partial(_words, about))).any():
        names["What it is"] = words
    frame = pd.DataFrame(names | columns_for(rows, terms))
    bold = [i for i, name in enumerate(rows["strategy"]) if name in best]
    return Table(frame, caption, bold=bold)


def rests_on(about: About, winners: Sequence[str], threshold: str, called: str = "") -> Section:
    """The assumptions that a reader should know first. `called` stands for the winner's name."""
    if about.basis is None:
        text = [f"A gain is valued at {threshold}."]
        if about.uncertainty == "given":
            text.append("Costs and effects are taken from the table as they stand.")
        return Section(RESTS, text)
    basis = about.basis
    text = [
        f"A simulation of {basis.study.days:,} days, for {amount(basis.people)} people. What "
        "happens later is not counted, apart from the lasting harm of infections in those days.",
    ]
    return Section(RESTS, [*text, *basis.first_page(winners, called)])


def scenario_words(scenarios: Sequence[str], scenario: str) -> str:
    """To follow "Averages" in a caption: which scenario they are of."""
    some = f", one of {len(scenarios)} scenarios" * (len(scenarios) > 1)
    if scenario.startswith("Re=") and (value := scenario[3:]).replace(".", "").isdigit():
        return f" if a case infects {value} others where no one is immune ({scenario}{some})"
    return f" in {scenario}{some}" * bool(some)


def _words(about: About, name: str) -> str:
    """What a strategy is, unless its name says just that."""
    if about.basis is None:
        return ""
    return "" if (words := about.basis.strategies[name]) == name else words


def _name(about: About, name: str) -> str:
    return f"“{name}”" + (f" ({words})" if (words := _words(about, name)) else "")


def _basis(decision: Decision, about: About, scenario: str, shown: int) -> str:
    some = f" These are {shown} of {len(decision.strategies)} strategies."
    return (
        f"Averages{scenario_words(decision.scenarios, scenario)}. Differences are against "
        f"“{decision.comparator}”{'; extra cost allows for the care saved' * bool(about.basis)}."
        + some
        * (shown < len(decision.strategies))
    )


def _advice(decision: Decision, about: About) -> str:
    best = decision.best
    winners = list(best.groupby("strategy", sort=False))
    if len(winners) > _MOST_WINNERS:
        names = quoted(best["strategy"])
        return f"No one choice is the best value: by scenario, it is one of {names}."
    if len(winners) > 1:
        wins = "; ".join(f"{_name(about, name)}{where(decision, rows)}" for name, rows in winners)
        return f"The best value depends on the scenario. Choose {wins}."
    name, everywhere = _name(about, winners[0][0]), where(decision, best)
    if best["lead_mc_error"].notna().all() and not best["clear_lead"].any():
        return (
            f"{name} is the best value on average{everywhere}, but too close to "
            f"{quoted(best['runner_up'])} to call."
        )
    verb = "keep to" if winners[0][0] == decision.comparator else "choose"
    return (
        f"On these assumptions, {verb} {name}. With health and cost weighed together, it is the "
        f"best value{everywhere}."
    )


def _effects(decision: Decision, about: About, choices: pd.DataFrame) -> Iterator[str]:
    best, terms = rows_for(choices, decision.best), decision.terms
    column = drawn(choices, terms)[0]
    others = best[best["strategy"] != decision.comparator]
    groups = [(f"“{name}”", rows) for name, rows in others.groupby("strategy", sort=False)]
    if len(groups) > _MOST_WINNERS:
        groups = [("the best choice", others)]
    parts = []
    for subject, rows in groups:
        health = f"gives {fewer(-rows['effect'], terms.effect)}"
        if column == "deaths_averted":
            health = f"means {lives_saved(rows)}"
        subject = "it" if best["strategy"].nunique() == 1 else f"{subject}, where it is best,"
        parts.append(f"{subject} {health}, and in all {extra_cost(rows['cost'], terms.currency)}")
    if parts:
        ranges = " Ranges are over the scenarios." * any(len(rows) > 1 for _, rows in groups)
        yield f"Against {_name(about, decision.comparator)}, {'. '.join(parts)}.{ranges}"
    most = choices.loc[choices.groupby("scenario", sort=False)[column].idxmax()]
    gaps = most[column].to_numpy() - best[column].to_numpy()
    if (gaps > 0).any():
        rivals, gap = most[gaps > 0], span(gaps[gaps > 0], amount)
        gain = f"prevent {gap} more deaths" if column == "deaths_averted" else "gain more health"
        names = (
            quoted(rivals["strategy"]) if rivals["strategy"].nunique() == 1 else "Another choice"
        )
        yield f"{names} would {gain}{where(decision, rivals)}, but is worse value."


def _sure(decision: Decision, about: About) -> Iterator[str]:
    best, count = decision.best, decision.nmb.shape[1]
    if best["lead_mc_error"].isna().all():
        yield "These results are of a single case, so they give no odds that the choice is right."
        return
    if count > 1:
        share = span(best["probability"], percent)
        yield f"The choice came first in {share} of {count:,} {_SAMPLES[about.uncertainty]}."
    if (tied := best["lead"] == 0).any():
        yield f"It ties with {quoted(best['runner_up'][tied])}{where(decision, best[tied])}."
    if len(close := best[~best["clear_lead"] & ~tied]):
        yield f"Its lead over {quoted(close['runner_up'])} could be luck{where(decision, close)}."
    elif not tied.any():
        yield "Its lead on average is too large to be luck."
    yield SCOPE[about.uncertainty]


def _what_if_page(
    decision: Decision, about: About, what_if: WhatIf, doubts: Sequence[str]
) -> tuple[list[str], list[Section]]:
    scenario, value = middle(decision.scenarios), middle(what_if.values)
    labelled, best = what_if.labelled(decision), what_if.best(decision)
    winners = best[best["scenario"] == scenario]
    here = labelled[labelled["scenario"] == scenario]
    base = what_if.cells.get(decision.comparator, (decision.comparator,))[0]
    ranked = here.groupby("choice", sort=False)["nmb"].mean().sort_values(ascending=False).index
    kept = list(dict.fromkeys([base, *winners["choice"], *ranked]))[:_MOST_ROWS]
    here = here[here["choice"].isin(kept)]
    rows = here[here["value"] == value]
    caption = f"{_basis(decision, about, scenario, len(decision.strategies))} This is the case in "
    caption += f"which {what_if.setting} is {value}. The best value is in bold."
    won = list(winners.loc[winners["value"] == value, "strategy"])
    figure = plot_by_value(decision, what_if, here)
    title = f"{drawn(rows, decision.terms)[1]} against “{decision.comparator}”"
    title += f", at {scenario}." if len(decision.scenarios) > 1 else "."
    sure = (
        f"The study does not say which value of {what_if.setting} is true: that takes evidence "
        f"from outside it. It tries {listed(what_if.values, most=8)}. The results are averages "
        f"of {decision.nmb.shape[1]:,} {_SAMPLES[about.uncertainty]}."
    )
    return what_if.findings(decision), [
        Section("", tables=[choices_table(rows, decision.terms, about, won, caption)]),
        Section("", figures=[Plot(FIGURE, figure, title)]),
        Section(SURE, [sure, *doubts]),
        rests_on(about, [], decision.threshold),
    ]
