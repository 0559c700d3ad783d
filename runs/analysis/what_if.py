"""A grid over what no one can choose, such as efficacy: only like is compared with like."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from runs.analysis.cases import Cases
from runs.analysis.choices import choices_of, lives_saved
from runs.analysis.decision import Decision
from runs.analysis.findings import where
from runs.base.declarations import Role
from runs.base.paths import setting_in
from runs.base.words import listed, unit
from runs.study.grid import grid_cells, setting_label, value_label
from runs.study.keys import Study
from runs.study.vaccine_keys import StrategyKeys


@dataclass(frozen=True)
class WhatIf:
    setting: str
    """In words."""
    keys: tuple[bool, ...]
    """For each key that the grid varies, whether it is an assumption."""
    cells: dict[str, tuple[str, str]]
    """By strategy of the grid: the choice that it makes, and the value that it assumes."""

    @property
    def values(self) -> list[str]:
        return list(dict.fromkeys(value for _, value in self.cells.values()))

    def at(self, decision: Decision, value: str) -> list[str]:
        """The strategies to choose among if this value is true."""
        return list(self._choices(decision.strategies, value))

    def cases(self, strategies: Sequence[str]) -> Cases:
        """For each value, those of a study's strategies to choose among, and their choices."""
        return {f"{self.setting} = {v}": self._choices(strategies, v) for v in self.values}

    def _choices(self, strategies: Sequence[str], value: str) -> dict[str, str]:
        cells = ((name, *self.cells.get(name, (name, value))) for name in strategies)
        return {name: choice for name, choice, assumed in cells if assumed == value}

    def labelled(self, decision: Decision) -> pd.DataFrame:
        """`choices_of` for each value in turn, with the columns `value` and `choice`."""
        choices = choices_of(decision)
        choices["choice"] = [self.cells.get(name, (name,))[0] for name in choices["strategy"]]
        parts = (
            choices[choices["strategy"].isin(self.at(decision, value))].assign(value=value)
            for value in self.values
        )
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)

    def best(self, decision: Decision) -> pd.DataFrame:
        """The row with the highest mean NMB, in each scenario at each value."""
        rows = self.labelled(decision)
        leaders = rows.groupby(["scenario", "value"], sort=False)["nmb"].idxmax()
        return rows.loc[leaders].reset_index(drop=True)

    def overview(self, decision: Decision) -> pd.DataFrame:
        """For each scenario, the values at which each choice is best."""
        best = self.best(decision)
        size, name = unit(decision.terms.currency, best["nmb"])
        rows = [
            (scenario, choice, self._some(won["value"]), *won["nmb"].agg(["min", "max"]) / size)
            for (scenario, choice), won in best.groupby(["scenario", "choice"], sort=False)
        ]
        words = ["Best choice", f"If {self.setting} is", f"NMB from ({name})", f"NMB to ({name})"]
        return pd.DataFrame(rows, columns=["Scenario", *words])

    def findings(self, decision: Decision) -> list[str]:
        """Which choice is best at each value, and whether a change of value could undo that."""
        best = self.best(decision)
        wins = best["choice"].value_counts()
        verdict = f"“{wins.index[0]}” is the best value at every one"
        verdict += where(decision, decision.best)
        if len(wins) > 1:
            counts = listed((f"“{name}” in {count}" for name, count in wins.items()), most=4)
            verdict = f"of the {len(best)} cases, the best value is {counts}"
        sentences = [
            f"This study asks what follows at {len(self.values)} values of {self.setting}, which "
            f"no one can choose. Comparing like with like, {verdict}."
        ]
        if "deaths_averted" in best and (best["strategy"] != decision.comparator).any():
            sentences.append(
                f"Against “{decision.comparator}”, the best choice means {lives_saved(best)}, "
                "depending on the case."
            )
        return [*sentences, *self._unlike(decision, wins.index[0])]

    def _unlike(self, decision: Decision, winner: str) -> list[str]:
        """The winner at its worst against the grid's first other choice at its best."""
        choices = list(dict.fromkeys(choice for choice, _ in self.cells.values()))
        if winner not in choices or len(choices) < 2:
            return []
        rival = next(choice for choice in choices if choice != winner)
        nmb = self.labelled(decision).groupby(["choice", "scenario"], sort=False)["nmb"]
        ahead = nmb.min()[winner] > nmb.max()[rival]
        text = (
            f"The choices need not share one value. With “{winner}” at its least favourable and "
            f"“{rival}” at its most,"
        )
        parts = [
            f"“{name}” is ahead{where(decision, rows.reset_index())}"
            for name, rows in ((winner, ahead[ahead]), (rival, ahead[~ahead]))
            if len(rows)
        ]
        return [f"{text} {', and '.join(parts)}."]

    def _some(self, values: pd.Series) -> str:
        if len(values) == len(self.values):
            return "any of those tried"
        return listed(values, most=len(values))


def cases_of(study: Study) -> Cases | None:
    """The strategies that may be ranked together, or None if they all may."""
    what_if = what_if_of(study)
    if what_if is None:
        return None
    return what_if.cases([*(each.name for each in study.strategy), *what_if.cells])


def what_if_of(study: Study) -> WhatIf | None:
    """None, unless the study's grid varies an assumption."""
    vary = study.grid.vary if study.grid else {}
    given = tuple(setting_in(StrategyKeys, study.grid, key).has(Role.GIVEN) for key in vary)
    if not any(given):
        return None
    cells = {}
    for name, places in grid_cells(study).items():
        parts = [
            (setting_label(key), value_label(values[place]), assumed)
            for (key, values), place, assumed in zip(vary.items(), places, given, strict=True)
        ]
        choice = ", ".join(f"{words} {value}" for words, value, assumed in parts if not assumed)
        value = " with ".join(value for _, value, assumed in parts if assumed)
        cells[name] = choice or "the grid's policy", value
    words = listed(setting_label(key) for key, assumed in zip(vary, given, strict=True) if assumed)
    return WhatIf(words, given, cells)
