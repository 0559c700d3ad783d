"""The report of a study: what the report's author must be told of the study behind it."""

from pathlib import Path
from typing import TYPE_CHECKING

from runs.report import About, Section, Table, write_report
from runs.report.about import Uncertainty
from runs.report.regions import regions_section
from runs.study.assumptions import assumptions, grid_of
from runs.study.dosing import resolve_policy
from runs.study.grid import all_strategies
from runs.study.keys import Study
from runs.study.sources import Sources

if TYPE_CHECKING:
    from runs.results import Results


def about_study(study: Study, uncertainty: Uncertainty = "chance") -> About:
    """A study's title, method and assumptions."""
    sources = Sources(study)
    policies = {each.name: resolve_policy(sources, each) for each in all_strategies(study)}
    return About(
        title=study.title or f"Vaccine dosing policies in {study.country}",
        uncertainty=uncertainty,
        paired=study.pairing,
        assumptions=assumptions(study, policies),
        grid=grid_of(study),
    )


def write_study_report(folder: Path, results: "Results") -> None:
    """Write report.html and figures/."""
    sections = [] if results.regions is None else [regions_section(results, results.regions)]
    about = about_study(results.study, "chance" if results.regions is None else "communities")
    write_report(folder, results, about, extra_sections=[*sections, _size(results)])


def _size(results: "Results") -> Section:
    people, scale = int(results.runs["people"].iloc[0]), results.valuation.scale
    text = f"Each run simulates {people:,} people"
    if abs(scale - 1) < 1e-12:
        text += ", one for each person represented."
    else:
        text += f", and is multiplied by {scale:,.6g} to represent {people * scale:,.0f}."
    headings = {
        "scenario": "Scenario",
        "community_rate": "Community rate (per contact and day)",
        "re": "Re measured",
        "standard_error": "Its standard error",
        "outbreaks": "Outbreaks followed",
    }
    table = results.calibration.filter(list(headings)).rename(columns=headings)
    return Section("Population and calibration", [text], tables=[Table(table)])
