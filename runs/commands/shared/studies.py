"""A whole study: the shared keys, and the section of each command that has one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import create_model

from runs.base.declarations import Bears, key
from runs.base.errors import InputError
from runs.base.settings import Changes, parse_changes, read_toml
from runs.base.words import listed
from runs.commands.shared.folder import FORMAT_VERSION, format_of, is_stored
from runs.commands.shared.registry import having, part
from runs.study import keys
from runs.study.dates import day_0
from runs.study.grid import all_strategies, value_label
from runs.study.keys import in_india, superspreads
from runs.study.plan import resolve
from runs.study.population import INDIA_PEOPLE
from runs.study.posterior import fitted_keys, overlap
from runs.study.reading import as_written, change_study, read_keys


def _section(command: str) -> tuple[Any, Any]:
    """The type and declaration of a command's own section. Its class's docstring is its meaning."""
    section = part(command, "keys").Keys
    return section | None, key(None, section.__doc__, bears_on=Bears.METHOD)


_sections: dict[str, Any] = {name: _section(name) for name in having("keys")}
_WithSections: Any = create_model("WithSections", __base__=keys.Study, **_sections)


class Study(_WithSections, keys.Study):
    """A validated study. Get one from `load_study`; its attributes are the keys of the file."""

    def _repr_html_(self) -> str:
        import pandas as pd

        from runs.commands.shared.notebook import as_html

        re, rates = self.transmission.re, self.transmission.community_rate
        rows = {
            "Study": self.title or self.origin,
            "Country": self.country,
            "Re" if re else "Community rate": listed(map(value_label, re or rates or ())),
            "Strategies": listed(each.name for each in all_strategies(self)),
            "Rounds": f"{self.rounds:,} of {self.days:,} days",
            "Willingness to pay": f"{value_label(self.economics.wtp)} {self.economics.currency}",
        }
        return as_html(pd.DataFrame(rows.items(), columns=["Setting", "Value"]))


StudySource = Study | str | Path | Mapping[str, Any]
"""A study, the path of its file, the name of a bundled one, or the contents of a file."""


def read_study(source: StudySource, changes: Changes = ()) -> Study:
    """The study's keys, validated, with the changes made. Its tables are not read yet."""
    changes = parse_changes(changes)
    study = _read(source, changes)
    if isinstance(source, Study):
        if source._lost_dates:
            _note_another_start(study, source.start or source.supply.start)
    elif not isinstance(source, Mapping) and is_stored(Path(source)):
        study._lost_dates = as_written(study)._lost_dates = True
        _note_another_start(study, day_0(read_toml(Path(source))))
    if lost := overlap(study, changes, fitted_keys(study) if changes else ()):
        raise InputError(
            f"{study.origin}: {lost}: the posterior sets this, so the change would be lost. Leave "
            "it out, or put it in the study and fit that again."
        )
    return study


def _note_another_start(study: Study, was: Any) -> None:
    """Days that were written as dates have moved with day 0, which a caution will say."""
    start = study.start or study.supply.start
    if was and start and start != was:
        study._earlier_start = as_written(study)._earlier_start = was


def _read(source: StudySource, changes: Changes) -> Study:
    if isinstance(source, Study):
        return change_study(source, changes) if changes else source
    made_in = FORMAT_VERSION if isinstance(source, Mapping) else format_of(Path(source))
    if made_in < FORMAT_VERSION:
        stored = read_keys(Study, source)
        old = _old_rules(stored, made_in)
        # Only where the file is silent, so that one that was edited means what it says.
        unset = {
            k: v
            for k, v in old.items()
            if k.split(".")[1] not in getattr(stored, k.split(".")[0]).model_fields_set
        }
        changes = unset | parse_changes(changes)
    return read_keys(Study, source, changes)


def _old_rules(stored: Study, made_in: int) -> dict[str, Any]:
    """The settings that a results folder of an earlier format was made with, and does not name.

    docs/upgrading.md explains each.
    """
    old: dict[str, Any] = {}
    if made_in <= 1:
        old["vaccine.dose_response_covers"] = "infection"
        old["population.regrouping"] = "people"
        old["economics.intervals"] = "normal"
        if in_india(stored) and not (stored.regions or stored.population.represents):
            old["population.represents"] = INDIA_PEOPLE
    if made_in <= 2 and stored.transmission.re and superspreads(stored):
        old["transmission.re_estimator"] = "mean_of_ratios"
    return old


def load_study(source: StudySource = "india", changes: Changes = ()) -> Study:
    """A study, with its keys and tables checked. Bad input raises InputError.

    `changes` are as for `--set`: `{"rounds": 20}` or `["rounds=20"]`.
    """
    study = read_study(source, changes)
    resolve(study)
    return study
