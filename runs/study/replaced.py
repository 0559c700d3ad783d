"""Changes to a study that would be lost, because a grid or a parameter replaces the setting."""

from collections.abc import Iterable, Iterator, Sequence

from runs.base.declarations import keys_of
from runs.base.errors import InputError
from runs.base.paths import setting_at
from runs.study.grid import all_strategies
from runs.study.keys import Study
from runs.study.parameter_keys import ParameterKeys
from runs.study.vaccine_keys import StrategyKeys


def replacing_parameters(
    study: Study, changed: Iterable[str], parameters: Sequence[ParameterKeys]
) -> Iterator[tuple[str, ParameterKeys]]:
    """Each changed key that a parameter gives other values, wholly or in part, with that parameter.

    A parameter that multiplies the study's own value replaces nothing.
    """
    for key in changed:
        for each in parameters:
            varied = [setting_at(study, path) for path in each.key]
            if not each.multiply and setting_at(study, key).meets(varied):
                yield key, each


def refuse_unused_prices(
    study: Study, changed: Iterable[str], parameters: Sequence[ParameterKeys] = ()
) -> None:
    """Refuse a new price that the grid varies, or that every strategy replaces with its own.

    `study` already has the changes. A strategy's own price may come from one of `parameters`.
    """
    in_grid = [setting_at(study, f"grid.{key}") for key in (study.grid.vary if study.grid else ())]
    varied = [setting_at(study, path) for each in parameters for path in each.key]
    payers = [each for each in all_strategies(study) if each.vaccinates]

    def has_own(strategy: StrategyKeys, name: str) -> bool:
        is_written = any(each.name == strategy.name for each in study.strategy)
        place = f"strategy.{strategy.name}" if is_written else "grid"
        is_varied = setting_at(study, f"{place}.{name}").meets(varied)
        return is_varied or getattr(strategy, name) is not None

    for key in changed:
        setting = setting_at(study, key)
        if setting.meets(in_grid):
            raise InputError(
                f"{study.origin}: {key}: the grid varies this, so the change would be lost. Put "
                "the value in grid.vary, and run the study again."
            )
        for name, own in keys_of(StrategyKeys).items():
            usual = own.is_price and own.declared.overrides
            is_usual = usual and setting == setting_at(study, f"economics.{usual}")
            if is_usual and payers and all(has_own(each, name) for each in payers):
                raise InputError(
                    f"{study.origin}: {key}: every strategy that vaccinates has its own {name}, so "
                    "the change would be lost. Change theirs."
                )
