"""Reading a study from a file, and changing it."""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from runs import bundled
from runs.base.declarations import Role, keys_of
from runs.base.errors import InputError, suggestion
from runs.base.paths import setting_at, varied_settings
from runs.base.settings import (
    Changes,
    Settings,
    apply_changes,
    base_folder,
    parse_changes,
    read_toml,
    validate,
)
from runs.base.table_file import TableFile
from runs.study.dates import as_days
from runs.study.draws import read_draws
from runs.study.keys import (
    BASELINE,
    INDIA_STRATEGIES,
    Study,
    in_india,
    india_fraction,
    other_vaccine,
)
from runs.study.supply_keys import INDIA_SUPPLY

Keys = TypeVar("Keys", bound=Study)

_ALTERNATIVES = {"transmission.re": "community_rate", "transmission.community_rate": "re"}


def find_study(source: str | Path) -> Path:
    """The file of that name or else the bundled study."""
    names = bundled.names(bundled.STUDIES)
    path = Path(source)
    if path.is_file():
        return path
    if str(source) in names:
        return bundled.STUDIES / f"{source}.toml"
    if path.is_dir():
        raise InputError(f"{source}: this is a folder. Name a study file, such as study.toml.")
    hint = "Check the path." if path.suffix else suggestion(str(source), names)
    raise InputError(f"{source}: there is no such file or bundled study. {hint}")


def read_keys(
    schema: type[Keys], source: str | Path | Mapping[str, Any], changes: Changes = ()
) -> Keys:
    """A study's keys, validated. Its tables are not read yet."""
    if isinstance(source, Mapping):
        contents, origin, folder, is_bundled = dict(source), "study", Path(), False
    else:
        path = find_study(source)
        contents, origin, folder = read_toml(path), str(source), base_folder(path)
        is_bundled = path.is_relative_to(bundled.ROOT)
    changed = parse_changes(changes)
    gridded = "grid" in contents or any(key.split(".")[0] == "grid" for key in changed)
    strategies = [BASELINE] if gridded else INDIA_STRATEGIES
    unwritten = "strategy" not in contents or is_bundled
    contents.setdefault("strategy", [dict(strategy) for strategy in strategies])
    return _with_medians(_validated(schema, contents, changed, origin, folder, unwritten))


def change_study(study: Keys, changes: Changes) -> Keys:
    """A copy of a study with some settings changed, validated like a file."""
    return _with_medians(_changed(as_written(study), changes), like=study)


def as_written(study: Keys) -> Keys:
    """A study with what its file says of the settings that its posterior replaces.

    That is what is stored, and what a new fit starts from. Nothing else should read those values.
    """
    return study._as_written or study


def _changed(study: Keys, changes: Changes) -> Keys:
    # Without the defaults, which depend on other keys, such as the country.
    contents = as_contents(study, exclude_unset=True)
    changed = _validated(
        type(study), contents, parse_changes(changes), study.origin, Path(), study._unwritten
    )
    changed._lost_dates |= study._lost_dates
    changed._earlier_start = study._earlier_start
    return changed


def _with_medians(study: Keys, like: Study | None = None) -> Keys:
    """A study in which each setting that its posterior replaces has the median of the draws.

    `like` is a study that may have the same posterior, which then need not be read again.
    """
    if study.posterior is None:
        return study
    for values in _typical_values(study.posterior, like):
        with contextlib.suppress(InputError):
            fitted = _changed(study, values)
            fitted._as_written, fitted._fitted_values = study, values
            return fitted
    return study  # Resolving it will say which draw is at fault, and why.


def _typical_values(posterior: TableFile, like: Study | None = None) -> Iterator[dict[str, Any]]:
    """The medians and then, in case those break a rule between keys, the first draw."""
    if like and like._fitted_values and like.posterior == posterior:
        yield like._fitted_values
    try:
        found = read_draws(posterior)
    except InputError:
        return
    yield from (found.medians(), found.draws[0].settings)


@functools.cache
def default_contents() -> dict[str, Any]:
    """The contents of a study that sets nothing. Do not change them."""
    return as_contents(read_keys(Study, {}))


def as_contents(keys: Settings, *, exclude_unset: bool = False) -> dict[str, Any]:
    """Settings as a file would hold them: tables, lists and values, with defaults filled in."""
    dumped = keys.model_dump(by_alias=True, exclude_none=True, exclude_unset=exclude_unset)
    return _with_lists(dumped)


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(each) for key, each in value.items()}
    return [_with_lists(each) for each in value] if isinstance(value, list | tuple) else value


def _validated(
    schema: type[Keys],
    contents: dict[str, Any],
    changes: dict[str, Any],
    origin: str,
    folder: Path,
    unwritten: bool,
) -> Keys:
    # A part of a list that the file leaves out, such as one dose's efficacy, starts as the default.
    defaults = {}
    for section, name, _ in (key.split(".", 2) for key in changes if key.count(".") >= 2):
        given, usual = contents.get(section, {}), default_contents().get(section, {})
        if isinstance(given, dict) and isinstance(usual, dict) and name in usual.keys() - given:
            defaults[f"{section}.{name}"] = usual[name]
    try:
        contents = apply_changes(contents, defaults | changes)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    written, contents = contents, as_days(schema, contents, origin)
    lost_dates = _with_lists(written) != contents
    scenarios = contents.get("transmission")
    for key, other in _ALTERNATIVES.items():
        if (
            key in changes
            and f"transmission.{other}" not in changes
            and isinstance(scenarios, dict)
        ):
            scenarios.pop(other, None)
    study = validate(schema, contents, origin=origin, folder=folder)
    unwritten = unwritten and "strategy" not in changes
    if unwritten and (following := _to_follow_the_vaccine(study, changes)):
        for number in following:
            del contents["strategy"][number]["efficacy_infection"]
        study = validate(schema, contents, origin=origin, folder=folder)
    # The variants of a command must be those that its stored study would give.
    settled = any(getattr(study, name) for name in study.command_sections())
    study._origin, study._unwritten = origin, unwritten and not settled
    study._lost_dates = lost_dates
    if not in_india(study):
        _check_foreign(study)
    return study


def _to_follow_the_vaccine(study: Study, changes: dict[str, Any]) -> list[int]:
    """The strategies whose efficacy is India's, although their vaccine or fraction is not."""
    varied, changed = varied_settings(study), [setting_at(study, path) for path in changes]
    if study.posterior:
        varied += [setting_at(study, path) for path in next(_typical_values(study.posterior), ())]
    other = other_vaccine(study) or any(
        each.steps[0] == "vaccine" and each.has(Role.DOSE_RESPONSE) for each in varied
    )
    found = []
    for number, each in enumerate(study.strategy):
        efficacy, size = (
            setting_at(study, f"strategy.{each.name}.{name}")
            for name in ("efficacy_infection", "fraction")
        )
        own_curve = each.dose_response or each.titre_quantile
        fraction = india_fraction(each)
        differs = other or own_curve or size.meets(varied) or fraction != each.fraction
        if fraction and differs and not efficacy.meets(changed):
            found.append(number)
    return found


def _check_foreign(study: Study) -> None:
    """Ask for what India's values would otherwise stand in for."""
    lacking = []
    if study.population.household_sizes is None and study.population.people is None:
        lacking.append("population.household_sizes")
    replayed = not study.grid and all(
        s.doses or s.supply_from or not s.vaccinates for s in study.strategy
    )
    for section in ("economics",) if replayed else ("supply", "economics"):
        keys = getattr(study, section)
        for name, key in keys_of(Study)[section].parts.items():
            is_indias = name not in keys.model_fields_set or getattr(keys, name) == INDIA_SUPPLY
            if key.has(Role.NATIONAL) and is_indias:
                lacking.append(key.path)
    if lacking:
        raise InputError(
            f"{study.origin}: country: India's values are not used for {study.country}. "
            f"Set {', '.join(lacking)}."
        )


def study_name(study: Study) -> str:
    """The name of the study's file without its ending, or its bundled name."""
    return Path(study.origin).stem
