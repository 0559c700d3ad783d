"""Watson et al., Lancet Infectious Diseases, 2022: the deaths that vaccines averted in India."""

import datetime

import numpy as np
from matplotlib.figure import Figure

from runs.base.words import amount
from runs.commands.fit.series import FITTED, read_all_series
from runs.commands.reproduce.comparison import (
    APPROXIMATE,
    NOT_REPRODUCED,
    REPRODUCED,
    Comparison,
    comparison_table,
)
from runs.commands.reproduce.fitted import History, middle_and_ends, rerun
from runs.commands.shared.output import Output, may_fail
from runs.commands.shared.studies import read_study
from runs.study.sources import Sources

_STUDY = "india-history"
_AFTER_DELTA, _LAST = datetime.date(2021, 7, 15), datetime.date(2021, 12, 8)
_AVERTED, _LOW, _HIGH = 4.21, 3.67, 4.37
"""Millions."""


def verdict(median: float, low: float, high: float) -> str:
    """Reproduced if our median is in their interval; approximately so if the two intervals meet."""
    if _LOW <= median <= _HIGH:
        return REPRODUCED
    return APPROXIMATE if low <= _HIGH and high >= _LOW else NOT_REPRODUCED


def reproduce() -> Output:
    """The paper's result beside that of the study `india-history`."""
    history = rerun(_STUDY)
    real, none = (history.total(name, "deaths", None, _LAST) for name in history.strategies[:2])
    early = [history.total(name, "deaths", None, _AFTER_DELTA) for name in history.strategies[:2]]
    in_delta = early[1] - early[0]
    ours = middle_and_ends((none - real) / 1e6)
    quantity = "Deaths averted in India by 8 December 2021, millions"
    whole = history.table(None, None)
    findings = [
        "By 8 December 2021, vaccines had averted {:.2f} million deaths (90% interval {:.2f} to "
        "{:.2f}).".format(*ours)
        + f" Watson et al. have {_AVERTED} ({_LOW} to {_HIGH}).",
        f"This is a loose test. Of ours, {np.median(in_delta / (none - real)):.0%} is in the Delta "
        "wave, and rests on the first doses having gone to the oldest, as the data have no ages. "
        "The rest is a later wave that did not happen, and rests on how fast immunity wanes.",
        *(
            f"To June 2022, “{row.strategy}” would have meant {amount(abs(row.averted))} "
            f"{'fewer' if row.averted > 0 else 'more'} deaths than there were: "
            f"{row.ratio:.2f} times as many ({row.ratio_low:.2f} to {row.ratio_high:.2f})."
            for row in whole[whole["outcome"] == "deaths"][1:].itertuples()
        ),
    ]
    tables = {
        "comparison": comparison_table([Comparison(quantity, _AVERTED, ours[0], verdict(*ours))]),
        "by_december_2021": history.table(None, _LAST),
        "by_june_2022": whole,
    }
    return Output(findings, tables, {"deaths": _beside_the_data(history)})


@may_fail
def _beside_the_data(history: History) -> Figure:
    """Reported deaths are raised by the one factor that gives them the model's total."""
    figure = history.plot(["as it happened", "no vaccine", "half doses"], history.start)
    reported = read_all_series(Sources(read_study(_STUDY)))[0].rows
    rows = reported[reported["use"] == FITTED]
    days = (rows["last_day"] - rows["first_day"] + 1).to_numpy()
    middles = (rows["first_day"] + days // 2).to_numpy()
    daily = rows["value"].to_numpy() / days
    factor = np.median(history.daily[:, 0, 0], axis=0)[middles].sum() / daily.sum()
    panel, label = figure.axes[0], f"reported, times {factor:.1f}"
    panel.plot(np.datetime64(history.start) + middles, factor * daily, "k.", ms=3.5, label=label)
    panel.legend(frameon=False, loc="upper left")
    return figure
