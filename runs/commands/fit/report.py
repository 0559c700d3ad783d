"""The report of a fit."""

import pandas as pd

from runs.base.words import number
from runs.commands.fit import figures, findings
from runs.commands.fit.data import FitData
from runs.commands.fit.series import COUNTS
from runs.report import Page, Plot, Section, Table
from runs.report.assumptions import assumptions_sections
from runs.report.study import about_study

_BESIDE = 4.2
"""Inches, for a figure beside a table."""
_INTERVALS = (
    "A predictive interval holds 90% of what might have been observed, given the draws' own runs "
    "and the fitted spread. The spread is the relative error that is left between the model and "
    "the data. A model can hold its data and still be wrong about what it never saw, above all "
    "about a policy that was not tried."
)


def fit_page(fit: FitData) -> Page:
    parts = figures.panels_of(fit)[: figures.MOST_PANELS]
    caption = (
        "Data, and the median and 90% predictive interval of the model. Counts are per period."
    )
    front = [
        Section(
            "",
            figures=[
                Plot("fit", figures.plot_predictions(fit, parts[:1], across=_BESIDE), caption)
            ],
        ),
        Section("", tables=[Table(findings.checks_table(fit), "How well the data are held.")]),
    ]
    sections = [
        Section(
            "Data against predictions", _INTERVALS, _predictions(fit, parts, caption), _peaks(fit)
        ),
        *_forecast(fit),
        *_parameters(fit),
        *_transmission(fit),
        _convergence(fit),
        *assumptions_sections(about_study(fit.study, fitted=list(fit.draws.draws[0].settings))),
    ]
    title = f"The fit of “{fit.study.title}”" if fit.study.title else "The model against the data"
    return Page(title, findings.findings(fit), sections, front=front)


def _predictions(fit: FitData, parts: list[tuple[str, pd.DataFrame]], caption: str) -> list[Plot]:
    plots = [Plot("predictions", figures.plot_predictions(fit, parts), caption)]
    if counts := [p for p in parts if p[1]["measure"].iloc[0] in COUNTS and len(p[1]) > 8]:
        caption = "The counts again, on a logarithmic scale, which shows the troughs."
        plots.append(
            Plot("predictions-log", figures.plot_predictions(fit, counts, log=True), caption)
        )
    return plots


def _when(rows: pd.DataFrame, day: str) -> pd.Series:
    return rows.get(day.replace("day", "date"), "day " + rows[day].astype(str))


def _peaks(fit: FitData) -> list[Table]:
    if (rows := fit.peaks) is None:
        return []
    frame = pd.DataFrame(
        {
            "Data": rows["series"],
            "Ages": rows["group"],
            "Observed": _when(rows, "observed_day"),
            "Model": _when(rows, "expected_day"),
            "Days late": rows["days_late"],
            "Height, over that observed": rows["height"],
        }
    )
    return [Table(frame, "The middle of each wave's highest period.", grouped=True)]


def _forecast(fit: FitData) -> list[Section]:
    if (rows := fit.forecast) is None:
        return []
    names = {"observed": "Observed", "expected": "Forecast", "low": "90% from", "high": "to"}
    names |= {"score": "Score", "naive_score": "Same as last time"}
    frame = rows[list(names)].rename(columns=names)
    frame.insert(0, "Data", rows["series"] + ", " + rows["group"])
    frame.insert(1, "Period ending", _when(rows, "last_day"))
    text = (
        "The fit did not see these observations. The score is the weighted interval score, in the "
        "unit of the data; lower is better. “Same as last time” is the score of the last count "
        "that was seen, with intervals from how much counts had changed before. The study's doses "
        "and variants were known to the forecast."
    )
    return [Section("Forecast", text, tables=[Table(frame, grouped=True)])]


def _parameters(fit: FitData) -> list[Section]:
    if fit.parameters.empty:
        return []
    caption = (
        "Each posterior, above the range of its prior. One that fills that range is not informed."
    )
    plot = Plot("parameters", figures.plot_parameters(fit), caption)
    table = findings.overview(fit).assign(**{"Width, over the prior's": fit.parameters["width"]})
    return [Section("Priors against posteriors", figures=[plot], tables=[Table(table)])]


def _transmission(fit: FitData) -> list[Section]:
    if fit.transmission is None:
        return []
    text = (
        "This factor stands for measures, behaviour, seasons and the spread between regions. It is "
        "the same in every strategy, as if people would have behaved alike under each."
    )
    caption = "The median and 90% interval. It comes on top of any multiplier of the study's own."
    plot = Plot("transmission", figures.plot_transmission(fit, fit.transmission), caption)
    return [Section("Transmission over time", text, [plot])]


def _convergence(fit: FitData) -> Section:
    text = (
        f"The fit has {'' if fit.record['converged'] else 'not '}converged. Each step runs the "
        "model about the current guess, and works out from those runs where the data would move "
        "it. The method is approximate, and finds one region of good fits: to look for another, "
        "fit again with another seed. At the best guess, luck alone gives the log likelihood a "
        f"standard deviation of {number(fit.record['likelihood_noise'])} between runs. That luck "
        "counts as error, so simulating more people can narrow the posterior."
    )
    caption = (
        "How far each step would move the guess, as a root mean square over all that is fitted."
    )
    return Section(
        "Convergence", text, [Plot("convergence", figures.plot_convergence(fit), caption)]
    )
