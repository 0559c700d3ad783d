"""The report of a decision, section by section. To add a panel, add a Section to a list here."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from runs.analysis import Analysis, Decision, overview
from runs.analysis.choices import narrowed
from runs.analysis.findings import verdict, where
from runs.analysis.what_if import WhatIf
from runs.base.collector import collector_paused
from runs.base.words import money, span
from runs.report import decision_figures as figures
from runs.report.about import About, intervals_section, weighting_note
from runs.report.accounts import account_sections, price_sections, threshold_sections
from runs.report.assumptions import assumptions_sections
from runs.report.cheers import cheers_section
from runs.report.epidemics import epidemic_sections
from runs.report.first_page import first_page
from runs.report.frontier import frontier_section, outcomes_section
from runs.report.grid import plot_grid
from runs.report.looks import Looks
from runs.report.page import Page, Plot, Section, write_page
from runs.report.scenarios import by_scenario, middle, scenarios_shown, some_of

_SETTLED = 0.95
"""An acceptability curve that stays above this, near the willingness to pay, is flat."""


def write_report(
    folder: Path, analysis: Decision, about: About, *, extra_sections: Sequence[Section] = ()
) -> Path:
    """Write report.html and figures/. `extra_sections` come before the assumptions."""
    with collector_paused():
        return write_page(folder, decision_page(analysis, about, extra_sections))


def decision_page(
    decision: Decision, about: About, extra: Sequence[Section] = (), more: Sequence[str] = ()
) -> Page:
    """The standard report. `more` is added to what its first page says of how sure it is."""
    answer, front = first_page(decision, about, more)
    page = Page(about.title, answer, [*decision_sections(decision, about), *extra], front=front)
    return with_appendices(page, about, decision.comparator, decision.strategies)


def with_appendices(page: Page, about: About, comparator: str, strategies: Sequence[str]) -> Page:
    """The page, followed by its assumptions and the items of CHEERS."""
    page = replace(page, sections=[*page.sections, *assumptions_sections(about)])
    cheers = cheers_section(page, about, comparator, list(strategies))
    return replace(page, sections=[*page.sections, cheers])


def decision_sections(decision: Decision, about: About) -> list[Section]:
    """The standard sections, from the best strategy to the outcomes by age."""
    if about.basis and about.basis.what_if:
        return list(_what_if(decision, about, about.basis.what_if))
    shown = scenarios_shown(decision)
    return [
        _answer(decision),
        *threshold_sections(decision),
        *price_sections(decision, shown),
        _plane(decision, shown),
        frontier_section(decision),
        _nmb(decision, about),
        outcomes_section(decision),
        intervals_section(decision, about),
        _acceptability(decision, about),
        *_information(decision, about),
        *_simulated(decision, about, shown),
    ]


def _simulated(decision: Decision, about: About, shown: list[str]) -> Iterator[Section]:
    if isinstance(decision, Analysis):
        yield from account_sections(decision, shown)
        yield from epidemic_sections(decision, shown, about.basis)


def _what_if(decision: Decision, about: About, what_if: WhatIf) -> Iterator[Section]:
    """Without the frontier and the curves, which would need a panel for every case."""
    basis = f"Mean NMB against “{decision.comparator}”, at {decision.threshold}."
    plots = []
    if about.grid:
        figure = plot_grid(decision, about.grid, best=what_if.best(decision))
        outlined = f"Outlines mark the best choice at each value of {what_if.setting}."
        plots.append(Plot("grid", figure, f"{basis} {outlined}"))
    value = middle(what_if.values)
    text = (
        "Net monetary benefit (NMB) is willingness to pay × gain − extra cost. Strategies are "
        f"ranked only against those that assume the same {what_if.setting}."
    )
    text += f" Sections that name no value show the case in which that is {value}."
    table = by_scenario(decision, what_if.overview(decision), basis)
    names = ("plane", "acceptability", "nmb", "expected_loss", "evpi")
    omitted = {name: partial(getattr(figures, f"plot_{name}"), decision) for name in names}
    text_of = [text, *weighting_note(decision)]
    yield Section("The best choice in each case", text_of, plots, [table], omitted)
    case = narrowed(decision, [decision.comparator, *what_if.at(decision, value)])
    yield outcomes_section(case)
    yield intervals_section(decision, about)
    yield from _simulated(case, about, scenarios_shown(decision))


def _answer(decision: Decision) -> Section:
    caption = (
        f"Means against “{decision.comparator}”. NMB is willingness to pay × gain − extra cost. "
        "A clear lead over the runner-up is more than twice its Monte Carlo error, and more "
        "than that if the error is itself uncertain."
    )
    text = [*verdict(decision), *weighting_note(decision)]
    return Section(
        "The best strategy", text, tables=[by_scenario(decision, overview(decision), caption)]
    )


def _plane(decision: Decision, shown: list[str]) -> Section:
    title, draw = "Cost-effectiveness plane", partial(figures.plot_plane, decision, scenarios=shown)
    if len(decision.strategies) == 1:
        return Section("", omitted={"plane": draw})
    drawn, count = figures.samples_drawn(decision, shown), decision.nmb.shape[1]
    caption = f"Cost and effect against “{decision.comparator}”."
    if count > 1:
        which = "" if drawn == count else f"the first {drawn:,} "
        caption += f" Large markers are means, and faint ones are {which}{decision.terms.sample}s."
    caption += " Below and to the right of the dotted line, a strategy gains more than it costs."
    if Looks(decision).others:
        caption += (
            " Here and below, colours go to the comparator and the first two strategies, then to "
            "those that are best in a scenario, then to those on a frontier, then by mean NMB."
        )
    plot = Plot("plane", draw(), caption + some_of(decision, shown, "frontier"))
    return Section(title, figures=[plot])


def _nmb(decision: Decision, about: About) -> Section:
    if len(decision.strategies) == 1:
        return Section("", omitted={"nmb": partial(figures.plot_nmb, decision)})
    basis = f"Mean NMB against “{decision.comparator}”, at {decision.threshold}"
    ranged = (decision.summary["low"] < decision.summary["high"]).any()
    caption = basis + (", with 95% intervals." if ranged else ".")
    plots = [Plot("nmb", figures.plot_nmb(decision), caption)]
    if about.grid is not None:
        plots.insert(0, Plot("grid", plot_grid(decision, about.grid), f"{basis}, over the grid."))
    return Section("Net monetary benefit", figures=plots)


def _acceptability(decision: Decision, about: About) -> Section:
    title, sample = "Acceptability curves and frontier", decision.terms.sample
    omitted = {"acceptability": partial(figures.plot_acceptability, decision)}
    if 1 in decision.nmb.shape[1:]:
        return Section("", omitted=omitted)
    grid = decision.evpi["wtp"].unique()
    near = (grid >= decision.wtp / 2) & (grid <= 2 * decision.wtp)
    chance = figures.curves_of(decision, decision.acceptability["probability"])[:, near]
    flat = (chance.min(axis=1, initial=1).max(axis=1) >= _SETTLED) & (near.sum() > 1)
    # Where parameters vary, readers look for the curves, and a lone panel is little to pass over.
    flat &= len(decision.scenarios) > 1 or about.uncertainty in ("chance", "communities")
    text = []
    if flat.any():
        ends = span(grid[near], partial(money, currency=decision.terms.currency, exact=True))
        text.append(
            f"One strategy is best in at least {_SETTLED:.0%} of {sample}s at every willingness to "
            f"pay from {ends}{where(decision, decision.best[flat])}. Such flat curves are not "
            "drawn; acceptability.csv has them."
        )
    if flat.all():
        return Section(title, text, omitted=omitted)
    caption = (
        f"The share of {sample}s in which each strategy has the highest NMB; ties share equally. "
        "Yellow marks the acceptability frontier: the strategy with the highest mean NMB, which "
        "need not be the most frequent winner."
    )
    figure = figures.plot_acceptability(decision, scenarios=list(decision.best["scenario"][~flat]))
    return Section(title, text, [Plot("acceptability", figure, caption)])


def _information(decision: Decision, about: About) -> Iterator[Section]:
    """Nothing where only chance varies, as no research can foretell that."""
    if about.uncertainty in ("chance", "communities") or decision.nmb.shape[1] == 1:
        return
    title, terms = "Expected loss and the value of information", decision.terms
    evpi = span(decision.best["evpi"], partial(money, currency=terms.currency))
    text = (
        f"Expected loss is the mean NMB forgone by choosing a strategy instead of each "
        f"{terms.sample}'s best. Its least value, the expected value of perfect information "
        f"(EVPI), is {evpi} at this willingness to pay. That is the most that it could be worth "
        "to remove the uncertainty before choosing."
    )
    plots = [
        Plot(
            "expected_loss",
            figures.plot_expected_loss(decision),
            "Expected loss, by willingness to pay.",
        )
    ]
    draw = partial(figures.plot_evpi, decision)
    if decision.evpi["evpi"].any():
        yield Section(
            title, [text], [*plots, Plot("evpi", draw(), "EVPI, the lowest of those curves.")]
        )
    else:
        yield Section(title, [text], plots, omitted={"evpi": draw})
