"""The report of `dosewise run`."""

from runs.commands.run.data import RunData
from runs.commands.shared.calibrate import CALIBRATION
from runs.report import Page, Section, Table
from runs.report.regions import regions_section
from runs.report.sections import decision_page
from runs.report.study import about_study


def study_page(results: RunData) -> Page:
    sections = (
        []
        if results.regions is None
        else [regions_section(results, results.regions, results.study)]
    )
    about = about_study(results.study, "chance" if results.regions is None else "communities")
    return decision_page(results, about, [*sections, _size(results)])


def _size(results: RunData) -> Section:
    people, scale = int(results.runs["people"].iloc[0]), results.valuation.scale
    text = f"Each run simulates {people:,} people"
    if abs(scale - 1) < 1e-12:
        text += ", one for each person represented."
    else:
        text += f", and is multiplied by {scale:,.6g} to represent {people * scale:,.0f}."
    table = results.calibration.filter(list(CALIBRATION)).rename(columns=CALIBRATION)
    return Section("Population and calibration", [text], tables=[Table(table)])
