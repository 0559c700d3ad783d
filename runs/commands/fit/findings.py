"""A fit in a few plain sentences."""

from collections.abc import Iterator

import pandas as pd

from runs.base.words import listed, number, percent
from runs.commands.fit.cautions import FAILURES
from runs.commands.fit.data import FitData
from runs.commands.fit.series import FITTED


def findings(fit: FitData) -> list[str]:
    failures = [each.text.split(". ")[0] + "." for each in fit.cautions if each.code in FAILURES]
    return [*failures, *_course(fit), _inside(fit), *_peaks(fit), *_forecast(fit)]


def _course(fit: FitData) -> Iterator[str]:
    took = f"{len(fit.convergence)} steps and {fit.record['runs']:,} runs"
    draws = f"{len(fit.posterior):,} draws"
    yield f"The fit converged, in {took}, and gives {draws}." if fit.record["converged"] else (
        f"It took {took} to make its {draws}."
    )  # fmt: skip


def _inside(fit: FitData) -> str:
    rows = fit.checks[fit.checks["use"] == FITTED]
    inside, count = rows["inside"].sum(), rows["observations"].sum()
    widths = listed(f"±{50 * row.width:.0f}% for {row.series}" for row in rows.itertuples())
    return (
        f"Its 90% predictive intervals hold {inside:,} of the {count:,} observations that were "
        f"fitted ({percent(inside / count)}). A typical interval is {widths}."
    )


def _peaks(fit: FitData) -> Iterator[str]:
    if fit.peaks is not None:
        count, gap = len(fit.peaks), fit.peaks["days_late"].abs().max()
        which = f"each of the {count} observed peaks" if count > 1 else "the observed peak"
        yield f"The model is within {gap} days of {which}." if gap else (
            f"The model peaks in the same period as {which}."
        )  # fmt: skip


def _forecast(fit: FitData) -> Iterator[str]:
    for name, rows in () if fit.forecast is None else fit.forecast.groupby("series", sort=False):
        ours, naive = rows["score"].mean(), rows["naive_score"].mean()
        yield (
            f"For the {len(rows)} later observations of {name} that it did not see, its weighted "
            f"interval score is {number(ours)}, against {number(naive)} for “same as last time”: "
            f"it forecast {'better' if ours < naive else 'no better'}."
        )


def overview(fit: FitData) -> pd.DataFrame:
    """The parameters or, if only transmission was fitted, how well the data are held."""
    rows = fit.parameters
    if rows.empty:
        return checks_table(fit)

    def interval(low: str, high: str) -> list[str]:
        return [f"{number(a)} to {number(b)}" for a, b in zip(rows[low], rows[high], strict=True)]

    return pd.DataFrame(
        {
            "Parameter": rows["parameter"],
            "Median": rows["median"].map(number),
            "90% interval": interval("low", "high"),
            "In the prior": interval("prior_low", "prior_high"),
        }
    )


def checks_table(fit: FitData) -> pd.DataFrame:
    rows = fit.checks
    return pd.DataFrame(
        {
            "Data": [r.series + f", {r.use}" * (r.use != FITTED) for r in rows.itertuples()],
            "Inside the 90% interval": [
                f"{r.inside} of {r.observations}" for r in rows.itertuples()
            ],
            "A typical interval": [f"±{50 * width:.0f}%" for width in rows["width"]],
            "Spread": rows["spread"].round(2).map(number),
        }
    )
