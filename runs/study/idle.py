"""Finding the settings that change nothing, by resolving the study without each in turn.

The declarations say which settings there are. All are tried but those that bear on the report or
on a command's method, which a plan and a valuation do not show.
"""

import contextlib
import copy
import functools
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from runs.base.declarations import Bears, Key, keys_of
from runs.base.errors import InputError
from runs.base.paths import name_of, setting_at
from runs.base.settings import Settings
from runs.compute.fingerprint import fingerprint
from runs.study.digest import plan_digest, strategy_digest
from runs.study.dosing import uses
from runs.study.grid import all_strategies, grid_cells
from runs.study.keys import BASELINE, Study
from runs.study.plan import resolve
from runs.study.posterior import Variation, draws_of, overlap
from runs.study.prices import prices_of
from runs.study.reading import as_contents, change_study
from runs.study.sources import Memory, Sources
from runs.study.vaccine_keys import StrategyKeys
from runs.study.values import is_file

if TYPE_CHECKING:  # It brings scipy.stats, which a plain run has no use for.
    from runs.study.parameters import Parameter

Steps = tuple[str | int, ...]
"""The way to a value in a study's contents: keys of tables, and indices of lists."""

_MOST_ENTRIES = 50
"""The entries of a longer list, such as a fitted curve, are not tried one by one."""
_ANY_VALUE_BY_AGE = 0.37
"""Every key by age allows this number, and none has it as its default."""
_LEFT_OUT: Any = object()


def idle_settings(
    study: Study, memory: Memory, variants: Iterable[Mapping[str, Any]] = ()
) -> list[str]:
    """The dotted keys that differ from their defaults, and whose removal would change nothing.

    Args:
        study: The study to question.
        memory: The tables that it has read.
        variants: The changes that a command also simulates the study with. A setting is named only
            if it has no effect under any of them either, and none of them replaces it.
    """
    memory = memory.unheard()
    bare, fitted = Variation.of(study, memory).study, {}
    if study.posterior:
        first, *_, last = (each.settings for each in draws_of(study, memory).draws * 2)
        bare, fitted, variants = change_study(bare, first), first, [last, *variants]
    found = [path for path in _idle_in(bare, memory) if not overlap(study, [path], [*fitted])]
    for changes in variants:
        if not found:
            break
        try:
            still = set(_idle_in(change_study(bare, changes), memory, only=found))
        except InputError:
            continue  # No such variant is simulated.
        replaced = [setting_at(study, path) for path in changes if path != "strategy"]
        kept = (path for path in found if not any(map(setting_at(study, path).is_within, replaced)))
        found = [path for path in kept if path in still]
    return found


def at_their_ends(parameters: Sequence["Parameter"]) -> Iterator[dict[str, Any]]:
    """The changes that put all parameters at one end of their ranges, and then each by itself."""
    ends = [[each.changes(value) for value in each.sweep(2).tolist()] for each in parameters]
    for together in zip(*ends, strict=True):
        yield {key: value for changes in together for key, value in changes.items()}
    for low, high in ends:
        yield from (low, high)


def idle_parameters(
    parameters: Sequence["Parameter"], digest: Callable[[Mapping[str, Any]], object]
) -> Iterator[str]:
    """In words, the parameters whose two ends give the same study.

    One parameter may act only through another, as a relative risk does through the share of people
    who have it. So the ends must also agree with the other parameters at their own ends.

    Args:
        parameters: All that are varied together.
        digest: Gives equal values for two sets of changes only if they make the same study.
    """
    for each in parameters:
        low, high = (each.changes(value) for value in each.sweep(2).tolist())
        others = [{}, *at_their_ends([other for other in parameters if other is not each])]
        with contextlib.suppress(InputError):
            if all(digest(rest | low) == digest(rest | high) for rest in others):
                yield f"the parameter “{each.name}”"


def _idle_in(study: Study, memory: Memory, only: list[str] | None = None) -> Iterator[str]:
    """The settings of one study that change nothing, perhaps only among some."""
    whole = _Trials(study, memory, only)
    yield from (unused := list(_unused_entries(whole)))
    for name, key in keys_of(Study).items():
        if name != "strategy":
            found = whole.idle(key, getattr(study, name), (name,), name)
            yield from (path for path in found if not overlap(study, [path], unused))
    # A strategy is tried alone, so that the work does not grow with the square of their number.
    for each in study.strategy:
        path = f"strategy.{each.name}"
        if each.model_fields_set - {"name"} and whole.concerns(path):
            replay = (other for other in study.strategy if other.name == each.supply_from)
            trials = whole.with_only([each, *replay])
            yield from trials.idle_within(each, keys_of(Study)["strategy"], ("strategy", 0), path)


class _Trials:
    """Resolves one study again and again, each time with one value left out or changed."""

    def __init__(self, study: Study, memory: Memory, only: list[str] | None) -> None:
        self.study, self.sources = study, Sources(study, memory)
        self.plan, valuation, _ = resolve(study, memory)
        self._paths = only
        self._only = None if only is None else [setting_at(study, path) for path in only]
        self._contents = as_contents(study, exclude_unset=True)
        self._simulated, self._valued = plan_digest(self.plan), fingerprint(valuation)

    def with_only(self, strategies: list[StrategyKeys]) -> "_Trials":
        """The trials of the same study with other strategies, which is quicker to resolve."""
        contents = [as_contents(each, exclude_unset=True) for each in strategies]
        changes = {"strategy": contents, "grid": None, "economics.comparator": None}
        return _Trials(change_study(self.study, changes), self.sources.memory, self._paths)

    def concerns(self, path: str) -> bool:
        """Whether any setting at or within this path is in question."""
        return self._only is None or setting_at(self.study, path).meets(self._only)

    def idle(self, key: Key, value: Any, steps: Steps, path: str) -> Iterator[str]:
        """A key's path if it changes nothing, or else the paths of its parts that do not."""
        is_label = key.bears_on & (Bears.REPORT | Bears.METHOD) and not key.parts
        if is_label or value in (None, key.default) or not self.concerns(path):
            return
        # A section that every study has is no setting in itself.
        is_optional = not (key.field.is_required() or isinstance(key.default, Settings))
        if is_optional and self._is_same(key, steps, _LEFT_OUT):
            if not (self._restates_its_default(key, steps) or self._sets_a_default(key, steps)):
                yield path
        elif key.section and isinstance(value, key.section):
            yield from self.idle_within(value, key, steps, path)
        elif key.section and isinstance(value, dict):
            for name, entry in value.items():
                yield from self.idle_within(entry, key, (*steps, name), f"{path}.{name}")
        elif key.is_list and isinstance(value, tuple) and len(value) <= _MOST_ENTRIES:
            yield from self._idle_entries(key, value, steps, path)

    def idle_within(self, keys: BaseModel, key: Key, steps: Steps, path: str) -> Iterator[str]:
        """The paths of the keys of one table that change nothing."""
        for name, part in key.parts.items():
            if name in keys.model_fields_set:
                yield from self.idle(part, getattr(keys, name), (*steps, name), f"{path}.{name}")

    def _idle_entries(self, key: Key, entries: Any, steps: Steps, path: str) -> Iterator[str]:
        for index, entry in enumerate(entries):
            place = f"{path}.{name_of(entry) or index + 1}"
            if isinstance(entry, float) or not self.concerns(place):
                continue
            if len(entries) > 1 and self._is_same(key, (*steps, index), _LEFT_OUT):
                yield place
            elif key.section and isinstance(entry, key.section):
                yield from self.idle_within(entry, key, (*steps, index), place)

    def _restates_its_default(self, key: Key, steps: Steps) -> bool:
        """Whether a value that can be left out is only the default, written out or in another form.

        Many defaults follow from other keys or tables. Such a value is taken to be the default if
        it is heeded, which shows in that a value close to it would give another result.
        """
        if self._is_implied(steps):
            return True
        # Values by age, and lists of ages, can be written in many ways.
        has_forms = key.by_age or (key.is_list and bool(key.default))
        if key.section or not (key.declared.unset or key.declared.overrides or has_forms):
            return False
        return not self._is_same(key, steps, self._nearby(key, _at(self._contents, steps)))

    def _sets_a_default(self, key: Key, steps: Steps) -> bool:
        """Whether it matters through another key's default, as `batches` do for the daily one."""
        *place, name = steps
        table = _at(self._contents, tuple(place)) if place else {}
        kept = {n: v for n, v in table.items() if n != name and not self._is_implied((*place, n))}
        return bool(place) and not self._is_same(key, tuple(place), kept)

    def _is_implied(self, steps: Steps) -> bool:
        """Whether validation would fill in the same value if it were left out."""
        with contextlib.suppress(InputError):
            return as_contents(self._changed(steps, _LEFT_OUT)) == as_contents(self.study)
        return False

    def _nearby(self, key: Key, value: Any) -> Any:
        """Another value like this one. For most files and text, it is one that is refused."""
        if key.by_age and is_file(value):
            return _ANY_VALUE_BY_AGE
        if isinstance(value, dict):
            return {name: self._nearby(key, each) for name, each in value.items()}
        if isinstance(value, list):
            return [self._nearby(key, each) for each in value]
        if isinstance(value, bool):
            return not value
        if isinstance(value, int):
            return value - 1 if value > 1 else value + 1
        if isinstance(value, float):
            return 0.99 * value or 0.01
        names = (key.choices, self.study.variant_names, [p.name for p in self.study.products])
        others = (other for each in names if value in each for other in each if other != value)
        return next(others, f"{value}?")

    def _changed(self, steps: Steps, value: Any) -> Study:
        section = str(steps[0])
        contents = {section: copy.deepcopy(self._contents[section])}
        holder = _at(contents, steps[:-1])
        if value is _LEFT_OUT:
            del holder[steps[-1]]
        else:
            holder[steps[-1]] = value
        usual = keys_of(Study)[section].default
        return change_study(self.study, {section: contents.get(section, usual)})

    def _is_same(self, key: Key, steps: Steps, value: Any) -> bool:
        """Whether the study resolves to the same with another value at this place."""
        leaves_doses = not key.bears_on & (Bears.DOSES | Bears.NETWORK | Bears.VALUATION)
        if leaves_doses and any(self.plan.strategies.values()):
            return self._unvaccinated._is_same(key, steps, value)
        try:
            plan, valuation, _ = resolve(self._changed(steps, value), self.sources.memory)
        except InputError:
            return False  # The study needs it as it is.
        return plan_digest(plan) == self._simulated and fingerprint(valuation) == self._valued

    @functools.cached_property
    def _unvaccinated(self) -> "_Trials":
        return self.with_only([StrategyKeys.model_validate(BASELINE)])


def _at(contents: Any, steps: Steps) -> Any:
    return functools.reduce(operator.getitem, steps, contents)


def _unused_entries(trials: _Trials) -> Iterator[str]:
    """The products that no one gives, the variants that never come, and idle axes of the grid."""
    study, plan = trials.study, trials.plan
    given = {dose.product for policy in plan.strategies.values() for dose, _ in uses(policy)}
    for number, product in enumerate(study.product or (), 1):
        if number not in given:
            yield f"product.{product.name}"
    # Only the first variant is there on day 0. Another may still be what the immune once had.
    earlier = study.immunity and study.immunity.initial_variant
    for variant in (study.variant or ())[1:]:
        if not variant.imports and variant.name != earlier:
            yield f"variant.{variant.name}"
    if study.grid:
        keys = {each.name: each for each in all_strategies(study)}
        cells = {
            place: (strategy_digest(plan, name), prices_of(trials.sources, keys[name]))
            for name, place in grid_cells(study).items()
        }
        for axis, (path, values) in enumerate(study.grid.vary.items()):
            same = (cells[(*p[:axis], 0, *p[axis + 1 :])] == each for p, each in cells.items())
            if len(values) > 1 and all(same):
                yield f"grid.vary.{path}"
