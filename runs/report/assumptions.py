"""The section that lists what a report assumes."""

import pandas as pd

from runs.base.declarations import ASSUMED, PAPER
from runs.report.about import About
from runs.report.basis import Basis
from runs.report.page import Section, Table
from runs.report.phrases import measures
from runs.study.assumptions import shown
from runs.study.grid import setting_label
from runs.study.reading import as_contents

TITLE = "Assumptions"

_SOURCES = (
    f"“{PAPER}” is Nature Medicine 28:934 or its preprint, and the companion model is the "
    f"same authors' model of boosters. “{ASSUMED}” marks a default with no source. “This "
    "study” marks a value of the study's own, whose source is for its author to give. study.toml "
    "has every setting. A strategy's own settings replace those under “Vaccine”."
)


def assumptions_sections(about: About) -> list[Section]:
    """One section, unless the report was told of no assumptions."""
    text, tables = [], []
    if about.basis:
        rows = [each[:3] for each in about.basis.assumptions if each.topic]
        frame = pd.DataFrame(rows, columns=["Topic", "Assumption", "Source"])
        text.append(_SOURCES)
        tables += [Table(frame, grouped=True, sheet="assumptions"), _strategies(about.basis)]
    if about.assumptions:
        columns = ["Section", "Setting", "Value", "Source"]
        frame = pd.DataFrame(list(about.assumptions), columns=columns, dtype=object).astype(str)
        used = {word for mark in frame["Source"] for word in mark.replace(",", " ").split()}
        key = "; ".join(f"{mark}, {words}" for mark, words in about.marks.items() if mark in used)
        text += [f"Sources: {key}."] if key else []
        tables.append(Table(frame if used else frame.drop(columns="Source"), grouped=True))
    if about.efficacies is not None and len(about.efficacies):
        caption = "Efficacy after one dose and after two, each among those who reach its step."
        tables.append(Table(about.efficacies, caption))
    return [Section(TITLE, text, tables=tables)] if tables else []


def _strategies(basis: Basis) -> Table:
    study = basis.study
    rows = [(each.name, basis.strategies[each.name], as_contents(each)) for each in study.strategy]
    if study.grid:
        keys = as_contents(study.grid)
        rows.append(("The grid", "every combination of these values", keys.pop("vary") | keys))
    cells = [(name, words, _settings(keys)) for name, words, keys in rows]
    frame = pd.DataFrame(cells, columns=["Strategy", "What it is", "Its own settings"])
    return Table(frame, "The strategies.")


def _settings(keys: dict) -> str:
    given = ((key, value) for key, value in keys.items() if key != "name" and value not in ([], {}))
    return "; ".join(
        measures(value) if key == "measures" else f"{setting_label(key)}: {shown(value)}"
        for key, value in given
    )
