"""The draws of a fit: for each, some settings of a study and the luck that goes with them."""

import contextlib
import dataclasses
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from runs.base.declarations import Bears, Key, Role, keys_of
from runs.base.errors import InputError
from runs.base.parsing import parse_json
from runs.base.paths import setting_at
from runs.base.settings import NonNegative, Settings, validate
from runs.base.table_file import TableFile
from runs.study.keys import Days, Study
from runs.study.reading import change_study
from runs.study.sources import Memory, Sources
from runs.study.storing import digested_contents
from runs.study.vaccine_keys import StrategyKeys
from runs.study.values import Seed

_REPAIR = "Restore the file, or run `dosewise fit` again."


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

    def as_text(self) -> str:
        lines = ",\n".join(
            json.dumps(each.model_dump(), separators=(",", ":")) for each in self.draws
        )
        rest = json.dumps(self.model_dump(exclude={"draws"}, exclude_none=True))
        return f'{rest[:-1]}, "draws": [\n{lines}\n]}}\n'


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
        raise InputError(f"{error} {_REPAIR}") from None
    for number, draw in enumerate(found.draws, 1):
        if odd := draw.settings.keys() ^ found.draws[0].settings.keys():
            cause = f"only one of it and the first draw sets {min(odd)}"
            raise InputError(f"{source.file}: draw {number}: {cause}. {_REPAIR}")
    if notes is not None:
        keys = ", ".join(found.draws[0].settings)
        notes.append(f"{source.path.name}: {len(found.draws):,} draws, which set {keys}")
    return found


def fitted_keys(study: Study, memory: Memory | None = None) -> tuple[str, ...]:
    """The settings that a study's posterior gives, whatever the study says of them."""
    return tuple(draws_of(study, memory or Memory()).draws[0].settings) if study.posterior else ()


def draws_of(study: Study, memory: Memory) -> Draws:
    source = study.posterior
    assert source
    return memory.recall(("draws", source), lambda: read_draws(source, notes=memory.notes))


def overlap(study: Study, keys: Iterable[str], fitted: Sequence[str]) -> str | None:
    """The first of some dotted keys that is a fitted setting, or a part of one, or holds one."""
    taken = [setting_at(study, each) for each in fitted]
    if setting_at(study, "transmission.community_rate").meets(taken):
        taken.append(setting_at(study, "transmission.re"))
    return next((key for key in keys if setting_at(study, key).meets(taken)), None)


@dataclass(frozen=True, eq=False)
class Variation:
    """Makes a study again with other settings, and reads none of its tables twice."""

    study: Study
    memory: Memory
    others: Mapping[str, StrategyKeys] = field(default_factory=dict)
    """Any strategies of a plan that are not the study's own."""

    @classmethod
    def of(cls, study: Study, memory: Memory) -> "Variation":
        # Validating these sections again would be most of the cost.
        unused = dict.fromkeys(("posterior", *study.command_sections()))
        return cls(change_study(study, unused), memory)

    def sources(self, settings: Mapping[str, Any]) -> Sources:
        return Sources(change_study(self.study, settings), self.memory.unheard())


def epidemic_settings(study: Study) -> dict[str, Any]:
    """All that the runs of a study's first strategy depend on, by dotted key, as JSON holds it.

    Each of the user's tables is given by its digest.
    """
    contents = json.loads(json.dumps(digested_contents(study), default=str))
    contents |= {"strategy": contents["strategy"][:1], "grid": None}
    return dict(_settings_in(contents, keys_of(Study), ""))


def _settings_in(
    contents: Mapping[str, Any], keys: Mapping[str, Key], prefix: str
) -> Iterator[tuple[str, Any]]:
    for name, key in keys.items():
        if key.is_price or (value := contents.get(name)) is None:
            continue
        entries = dict(enumerate(value, 1)) if isinstance(value, list) else {None: value}
        if key.parts and all(isinstance(each, dict) for each in entries.values()):
            for position, entry in entries.items():
                place = f"{prefix}{name}.{position}." if position else f"{prefix}{name}."
                yield from _settings_in(entry, key.parts, place)
        else:
            yield prefix + name, value


def changes_doses(study: Study, settings: Iterable[str]) -> bool:
    """Whether strategies and supplies must be resolved again with these settings."""
    return any(setting_at(study, key).bears_on & (Bears.DOSES | Bears.NETWORK) for key in settings)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Gives each round a draw. Rounds beyond the last take them again, with luck of their own."""

    fitted: Draws
    variation: Variation
    file: str = "posterior"

    @classmethod
    def of(cls, study: Study, memory: Memory) -> "Posterior":
        """A study's posterior. It is refused now if any draw would make no valid study."""
        assert study.posterior
        found = cls(draws_of(study, memory), Variation.of(study, memory), study.posterior.file)
        memory.recall(("valid draws", study.posterior), found._check_draws)
        return found

    def _check_draws(self) -> None:
        for number, draw in enumerate(self.fitted.draws):
            with self.blame(number):
                change_study(self.variation.study, draw.settings)

    @contextlib.contextmanager
    def blame(self, number: int) -> Iterator[None]:
        """Turn an objection to the study of a round into one that names the round's draw."""
        try:
            yield
        except InputError as error:
            place = number % len(self.fitted.draws)
            cause = str(error).partition("\n")[0].removeprefix(f"{self.variation.study.origin}: ")
            # Only the first draw can show that the study lacks something that all of them set.
            fix = _REPAIR if place else "Use this posterior with the study that was fitted."
            raise InputError(f"{self.file}: draw {place + 1}: {cause} {fix}") from None

    def changed_keys(self) -> list[str]:
        """The settings of the epidemic in which the study is known to differ from the fit's."""
        if (then := self.fitted.study) is None:
            return []
        study = change_study(self.variation.study, self.draw(0)[0])
        now, free = epidemic_settings(study), self.sizes_and_seeds()
        keys = (key for key in now | then if now.get(key) != then.get(key) and key not in free)
        return [setting_at(study, key).path for key in keys]

    def sizes_and_seeds(self) -> dict[str, Any]:
        """The fit's settings that say how much was simulated and with what luck, but not what."""
        found = {}
        for key, value in (self.fitted.study or {}).items():
            setting = setting_at(self.variation.study, key)
            is_size = setting.has(Role.SIZE) and not setting.bears_on & Bears.VALUATION
            if is_size or setting.bears_on == Bears.METHOD:
                found[key] = value
        return found

    def draw(self, number: int) -> tuple[dict[str, Any], int]:
        """A round's settings, and the number of the round whose luck it takes."""
        draws = self.fitted.draws
        draw = draws[number % len(draws)]
        return draw.settings, draw.round if number < len(draws) else number

    def with_others(self, others: Mapping[str, StrategyKeys]) -> "Posterior":
        variation = dataclasses.replace(self.variation, others=others)
        return dataclasses.replace(self, variation=variation)
