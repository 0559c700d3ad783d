"""What would have happened in a bundled history, draw by draw of its posterior."""

import datetime
import functools
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from abm.expected import Expected
from economics.checks import Floats
from networks import Threads
from runs.base.progress import progress
from runs.commands.fit.predictions import ENDS
from runs.commands.shared.output import may_fail
from runs.commands.shared.sites import each_run, joined_sites
from runs.commands.shared.studies import read_study
from runs.compute.workers import Workers
from runs.report.style import new_figure, plain, series_style
from runs.study.drawn import drawn
from runs.study.plan import Plan, resolve

OUTCOMES = ("deaths", "admissions")


class History(NamedTuple):
    start: datetime.date
    strategies: list[str]
    """The first is what happened."""
    daily: Floats
    """Expected numbers in the whole country, by draw, strategy, OUTCOMES and day."""

    def total(
        self, strategy: str, outcome: str, first: datetime.date | None, last: datetime.date | None
    ) -> Floats:
        """By draw, between two dates, both included."""
        since = (first - self.start).days if first else 0
        days = slice(since, (last - self.start).days + 1 if last else None)
        return self.daily[:, self.strategies.index(strategy), OUTCOMES.index(outcome), days].sum(
            axis=1
        )

    def table(self, first: datetime.date | None, last: datetime.date | None) -> pd.DataFrame:
        """Each strategy's outcomes against what happened: medians and 90% intervals."""
        rows = []
        for outcome in OUTCOMES:
            real = self.total(self.strategies[0], outcome, first, last)
            for name in self.strategies:
                own = self.total(name, outcome, first, last)
                row: dict[str, object] = {"outcome": outcome, "strategy": name}
                for column, values in {
                    "total": own,
                    "averted": real - own,
                    "ratio": own / real,
                }.items():
                    names = (column, f"{column}_low", f"{column}_high")
                    row |= dict(zip(names, middle_and_ends(values), strict=True))
                rows.append(row)
        return pd.DataFrame(rows)

    @may_fail
    def plot(self, shown: list[str], since: datetime.date) -> Figure:
        """Deaths a day under some strategies, with their 90% intervals."""
        figure, ((panel,),) = new_figure(height=3.4)
        first = (since - self.start).days
        dates = np.datetime64(since) + np.arange(self.daily.shape[-1] - first)
        for i, name in enumerate(shown):
            own = self.daily[:, self.strategies.index(name), 0, first:]
            middle, low, high = np.quantile(own, [0.5, *ENDS], axis=0)
            style = series_style(i)
            panel.fill_between(dates, low, high, color=style["color"], alpha=0.15, linewidth=0)
            panel.plot(dates, middle, label=plain(name), **style)
        panel.set(ylabel="Deaths a day, reported or not", ylim=(0, None))
        panel.yaxis.set_major_formatter("{x:,.0f}")
        panel.xaxis.set_major_formatter(
            ConciseDateFormatter(panel.xaxis.get_major_locator(), show_offset=False)
        )
        panel.legend(frameon=False)
        return figure


def middle_and_ends(values: Floats) -> list[float]:
    return np.quantile(values, [0.5, *ENDS]).tolist()


def rerun(name: str) -> History:
    """Every strategy of a bundled study, on each of its rounds."""
    study = read_study(name)
    plan, valuation, _ = resolve(study)
    assert study.start
    found = {}
    with progress("Draws", plan.rounds) as advance:
        for number, daily in Workers().map(functools.partial(_round, plan), range(plan.rounds)):
            found[number] = daily * valuation.scale
            advance(1)
    return History(study.start, list(plan.strategies), np.array([found[n] for n in sorted(found)]))


def _round(plan: Plan, number: int, threads: Threads) -> Floats:
    plan, luck = drawn(plan, number)
    runs = each_run(plan, joined_sites(plan, threads), luck, diary=True)
    expected = [Expected(run, plan.disease) for _, _, (run,), _ in runs]
    return np.array([[getattr(each, name)().sum(axis=1) for name in OUTCOMES] for each in expected])
