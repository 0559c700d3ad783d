"""The draws of a fit: for each, some settings of a study and the luck that goes with them."""

import dataclasses
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field, ValidationError

from runs.base.declarations import Bears
from runs.base.errors import InputError
from runs.base.parsing import parse_json
from runs.base.paths import setting_at
from runs.base.settings import NonNegative, Settings, Whole
from runs.base.table_file import TableFile
from runs.study.keys import Study
from runs.study.reading import change_study
from runs.study.sources import Memory, Sources
from runs.study.vaccine_keys import StrategyKeys


class Draw(Settings):
    round: Whole
    """The number of the round whose luck it has."""
    settings: dict[str, Any]
    infections: NonNegative
    deaths: NonNegative
    """These two are per person, in the run that the fit made with it."""


class Draws(Settings):
    """The contents of a file of draws."""

    days: Whole
    cautions: dict[str, str] = Field(default_factory=dict)
    """By code, those of the fit that whoever uses it must hear too."""
    draws: tuple[Draw, ...] = Field(min_length=1)

    def as_text(self) -> str:
        lines = ",\n".join(
            json.dumps(each.model_dump(), separators=(",", ":")) for each in self.draws
        )
        rest = json.dumps(self.model_dump(exclude={"draws"}))
        return f'{rest[:-1]}, "draws": [\n{lines}\n]}}\n'


def read_draws(source: TableFile, *, notes: list[str] | None = None) -> Draws:
    fix = "Name the results folder of `dosewise fit`."
    try:
        data = source.read_bytes()
    except InputError as error:
        raise InputError(f"{str(error).removesuffix(' Check the path.')} {fix}") from None
    try:
        found = Draws.model_validate(parse_json(data))
    except InputError as error:
        raise InputError(f"{source.file}: {error}") from None
    except (ValueError, ValidationError):
        raise InputError(f"{source.file}: these are not the draws of a fit. {fix}") from None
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


def changes_doses(study: Study, settings: Iterable[str]) -> bool:
    """Whether strategies and supplies must be resolved again with these settings."""
    return any(setting_at(study, key).bears_on & (Bears.DOSES | Bears.NETWORK) for key in settings)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Gives each round a draw. Rounds beyond the last take them again, with luck of their own."""

    fitted: Draws
    variation: Variation

    def draw(self, number: int) -> tuple[dict[str, Any], int]:
        """A round's settings, and the number of the round whose luck it takes."""
        draws = self.fitted.draws
        draw = draws[number % len(draws)]
        return draw.settings, draw.round if number < len(draws) else number

    def with_others(self, others: Mapping[str, StrategyKeys]) -> "Posterior":
        return Posterior(self.fitted, dataclasses.replace(self.variation, others=others))
