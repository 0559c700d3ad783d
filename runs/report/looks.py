"""How each strategy is drawn, the same in every figure of a report."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from runs.analysis import Decision
from runs.report.panels import short
from runs.report.style import PALETTE, series_style

_MARKERS = "s^Dvo*"
_BASELINE = {"color": "black", "linestyle": "-", "marker": "X", "linewidth": 1.0, "zorder": 2.5}
_OTHERS = {"color": "#BBBBBB", "linestyle": "-", "marker": ".", "linewidth": 0.6, "zorder": 1.5}


class Looks:
    """No reader can tell thirty lines apart, so those that matter least are all grey."""

    def __init__(self, decision: Decision) -> None:
        self._names = decision.strategies
        base = decision.strategies.index(decision.comparator)
        # A study lists first what the rest are set against: no vaccine, then usual practice.
        ranked = dict.fromkeys([base, *range(min(2, len(self._names))), *_by_interest(decision)])
        self.named = [base, *sorted(list(ranked)[1 : len(PALETTE)])]
        """The strategies with a colour of their own, the comparator first."""
        self.others = [i for i in range(len(self._names)) if i not in self.named]

    def line(self, strategy: int, *, marked: bool = False) -> dict[str, Any]:
        """Keywords for `plot`."""
        style: dict[str, Any] = _BASELINE if strategy == self.named[0] else _OTHERS
        if strategy in self.named[1:]:
            place = self.named.index(strategy) - 1
            style = series_style(place) | {"marker": _MARKERS[place], "linewidth": 1.4, "zorder": 3}
        return style | ({"markersize": 4.5} if marked else {"marker": ""})

    def point(self, strategy: int, **changes: Any) -> dict[str, Any]:
        """Keywords for `plot`, for markers without a line."""
        return self.line(strategy, marked=True) | {"linestyle": ""} | changes

    def legend(
        self, *, lines: bool = True, marked: bool = False, baseline: bool = True, grey: bool = True
    ) -> list[Line2D]:
        """The legend's entries."""
        labels = {i: self._names[i] for i in self.named[0 if baseline else 1 :]}
        if self.others and grey:
            first, *rest = self.others
            labels[first] = f"{len(self.others)} other strategies" if rest else self._names[first]
        return [
            self.entry(i, label, self.line(i, marked=marked) if lines else self.point(i))
            for i, label in labels.items()
        ]

    def title(self, strategy: int) -> str:
        """For a panel of its own. The comparator's says that it is."""
        is_base = strategy == self.named[0] and len(self._names) > 1
        return self._names[strategy] + " (comparator)" * is_base

    def entry(self, strategy: int, label: str, style: dict[str, Any]) -> Line2D:
        """One strategy's entry. The comparator's says that it is."""
        entry = key(label, **style)
        if strategy == self.named[0] and len(self._names) > 1:
            entry.set_label(f"{short(label, 26)} (comparator)")
        return entry


def leading(decision: Decision) -> list[int]:
    """For a row of panels: the comparator, and the two others with the highest mean NMB."""
    base = decision.strategies.index(decision.comparator)
    others = [int(i) for i in np.argsort(-decision.nmb.mean(axis=(0, 1))) if i != base]
    return [base, *sorted(others[:2])]


def only_leading(decision: Decision) -> str:
    """The end of a caption, if `leading` leaves strategies out."""
    if len(leading(decision)) == len(decision.strategies):
        return ""
    return " The strategies are the comparator and the two others with the highest mean NMB."


def key(label: str, **style: Any) -> Line2D:
    """One entry of a legend."""
    return Line2D([], [], label=short(label, 38), **style)


def _by_interest(decision: Decision) -> list[int]:
    """Those best most often first, then those on a frontier, then by NMB."""
    wins = [(decision.best["strategy"] == name).sum() for name in decision.strategies]
    efficient = decision.frontier.loc[decision.frontier["status"] == "frontier", "strategy"]
    on_frontier = efficient.value_counts().reindex(decision.strategies, fill_value=0).to_numpy()
    merit = (decision.nmb.mean(axis=(0, 1)), on_frontier, np.array(wins))
    return [int(i) for i in np.lexsort([-each for each in merit])]
