"""A posterior at work: the study of each round, and what the fit knew of its own study."""

import contextlib
import dataclasses
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from runs.base.declarations import Bears, Role, keys_of
from runs.base.errors import InputError
from runs.base.paths import setting_at
from runs.study.draws import REPAIR, Draws, read_draws
from runs.study.keys import Study
from runs.study.reading import change_study
from runs.study.recipes import Recipe
from runs.study.sources import Memory, Sources
from runs.study.storing import digested_contents, unpriced_settings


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
    others: Mapping[str, Recipe] = field(default_factory=dict)
    """By name, how to make any strategies of a plan that are not the study's own."""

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
    contents = _as_json(digested_contents(study))
    contents |= {"strategy": contents["strategy"][:1], "grid": None}
    return dict(unpriced_settings(contents, keys_of(Study)))


def _as_json(value: Any) -> Any:
    return json.loads(json.dumps(value, default=str))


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
            fix = REPAIR if place else "Use this posterior with the study that was fitted."
            raise InputError(f"{self.file}: draw {place + 1}: {cause} {fix}") from None

    def changed_keys(self) -> list[str]:
        """The settings of the epidemic in which the study is known to differ from the fit's."""
        if (then := self.fitted.study) is None:
            return []
        study = change_study(self.variation.study, self.draw(0)[0])
        now, free = epidemic_settings(study), self.sizes_and_seeds()
        keys = (key for key in now | then if now.get(key) != then.get(key) and key not in free)
        changed = []
        for key in keys:
            setting = setting_at(study, key)
            # A key that is newer than the fit changes nothing while it has its default.
            if key in then or not setting.key or now[key] != _as_json(setting.key.default):
                changed.append(setting.path)
        return changed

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

    def with_others(self, others: Mapping[str, Recipe]) -> "Posterior":
        variation = dataclasses.replace(self.variation, others=others)
        return dataclasses.replace(self, variation=variation)
