"""The report of `dosewise run`."""

from collections.abc import Iterator

from runs.commands.run.data import RunData
from runs.commands.shared.calibrate import CALIBRATION
from runs.report import Page, Section, Table
from runs.report.regions import regions_section
from runs.report.sections import decision_page
from runs.report.sharing import sharing_sections
from runs.report.study import about_study
from runs.report.travel import travel_section


def study_page(results: RunData) -> Page:
    about = about_study(results.study, "chance" if results.regions is None else "communities")
    return decision_page(results, about, [*_regional(results), _size(results)])


def _regional(results: RunData) -> Iterator[Section]:
    if results.regions is None or (keys := results.study.regions) is None:
        return
    if keys.travel and results.arrival is not None and results.waves is not None:
        yield travel_section(results, results.arrival, results.waves, keys.travel)
    yield from sharing_sections(results, results.regions, results.study)
    yield regions_section(results, results.regions, results.study)


def _size(results: RunData) -> Section:
    people, scale = int(results.runs["people"].iloc[0]), results.valuation.scale
    text = f"Each run simulates {people:,} people"
    if abs(scale - 1) < 1e-12:
        text += ", one for each person represented."
    else:
        factor = f"{scale:,.6g}" if scale < 1e5 else f"{scale:,.0f}"
        text += f", and is multiplied by {factor} to represent {people * scale:,.0f}."
    table = results.calibration.filter(list(CALIBRATION)).rename(columns=CALIBRATION)
    return Section("Population and calibration", [text], tables=[Table(table)])
