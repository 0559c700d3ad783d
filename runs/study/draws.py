"""The file in which a fit leaves its draws: some settings of a study, and a round for each."""

import json
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from runs.base.errors import InputError
from runs.base.parsing import parse_json
from runs.base.settings import NonNegative, Settings, validate
from runs.base.table_file import TableFile
from runs.study.keys import Days
from runs.study.values import Seed

REPAIR = "Restore the file, or run `dosewise fit` again."


def _only_numbers(value: Any) -> Any:
    if isinstance(value, list):
        return [_only_numbers(each) for each in value]
    if type(value) not in (int, float):
        raise ValueError("a draw sets only numbers.")
    return value


class Draw(Settings):
    round: Seed
    """The number of the round whose luck it has."""
    settings: dict[str, Annotated[Any, AfterValidator(_only_numbers)]]
    infections: NonNegative
    deaths: NonNegative
    """These two are per person, in the run that the fit made with it."""


class Draws(Settings):
    """The contents of a file of draws."""

    days: Days
    cautions: dict[str, str] = Field(default_factory=dict)
    """By code, those of the fit that whoever uses it must hear too."""
    study: dict[str, Any] | None = None
    """What `epidemic_settings` gave for the study that was fitted. Release 1.1 did not store it."""
    draws: tuple[Draw, ...] = Field(min_length=1)

    def medians(self) -> dict[str, Any]:
        """The median over the draws of each number that they set.

        For whole numbers, such as days, it is the lower of the two in the middle.
        """
        names = self.draws[0].settings
        return {name: _median([each.settings[name] for each in self.draws]) for name in names}

    def as_text(self) -> str:
        lines = ",\n".join(
            json.dumps(each.model_dump(), separators=(",", ":")) for each in self.draws
        )
        rest = json.dumps(self.model_dump(exclude={"draws"}, exclude_none=True))
        return f'{rest[:-1]}, "draws": [\n{lines}\n]}}\n'


def _median(values: Sequence[Any]) -> Any:
    if all(isinstance(each, list) for each in values):
        return [_median(parts) for parts in zip(*values, strict=False)]
    numbers = [each for each in values if not isinstance(each, list)]
    is_whole = all(isinstance(each, int) for each in numbers)
    return statistics.median_low(numbers) if is_whole else statistics.median(numbers)


def read_draws(source: TableFile, *, notes: list[str] | None = None) -> Draws:
    fix = "Name the results folder of `dosewise fit`."
    try:
        data = source.read_bytes()
    except InputError as error:
        raise InputError(f"{str(error).removesuffix(' Check the path.')} {fix}") from None
    try:
        contents = parse_json(data)
    except InputError as error:
        raise InputError(f"{source.file}: {error}") from None
    except ValueError:
        contents = None
    if not (isinstance(contents, dict) and "draws" in contents):
        raise InputError(f"{source.file}: these are not the draws of a fit. {fix}")
    try:
        found = validate(Draws, contents, origin=source.file, folder=Path())
    except InputError as error:
        raise InputError(f"{error} {REPAIR}") from None
    for number, draw in enumerate(found.draws, 1):
        if odd := draw.settings.keys() ^ found.draws[0].settings.keys():
            cause = f"only one of it and the first draw sets {min(odd)}"
            raise InputError(f"{source.file}: draw {number}: {cause}. {REPAIR}")
    if notes is not None:
        keys = ", ".join(found.draws[0].settings)
        notes.append(f"{source.path.name}: {len(found.draws):,} draws, which set {keys}")
    return found
