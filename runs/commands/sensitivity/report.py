"""The report of a sensitivity study."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runs.commands.sensitivity import figures
from runs.commands.sensitivity.choice import like_with_like
from runs.commands.sensitivity.data import SensitivityData
from runs.commands.sensitivity.findings import (
    findings,
    method_findings,
    overview,
    sample_size_advice,
)
from runs.commands.sensitivity.first_page import sensitivity_front
from runs.commands.sensitivity.trial_report import trial_sections
from runs.report import Page, Plot, Section, Table
from runs.report.scenarios import spread
from runs.report.sections import decision_sections, with_appendices
from runs.report.study import about_study


def sensitivity_page(results: SensitivityData) -> Page:
    varied = [key for each in results.study.sensitivity.parameter for key in each.key]
    about = about_study(results.study, "parameters", varied=varied)
    own = _Sections(like_with_like(results))
    if results.decision:
        first, *rest = decision_sections(results.decision, about)
    else:
        table = Table(overview(results), f"NMB is against “{own.comparator}”.")
        first, rest = Section("The base case", tables=[table]), []
    if about.basis and about.basis.what_if:
        first = replace(first, text=[*first.text, *method_findings(results)])
    else:
        first = replace(first, text=findings(results))
    sections = [first, *own.methods(), *rest, own.parameters(), *own.calibration()]
    answer, front = sensitivity_front(results, about)
    page = Page(about.title, answer, sections, front=front)
    return with_appendices(page, about, own.comparator, results.strategies)


class _Sections:
    def __init__(self, results: SensitivityData) -> None:
        self.results = results
        self.currency = results.study.economics.currency
        self.comparator = results.study.economics.comparator or results.strategies[0]
        self.shown = spread(len(results.scenarios))
        self.lead = (
            f"NMB is against “{self.comparator}”. The lead is the strategy's NMB less that of the "
            "best other; below zero, another is better."
        )
        if len(results.parameters) > figures.MOST_BARS:
            self.lead += (
                f" At most {figures.MOST_BARS} parameters are drawn: those that matter most."
            )

    def methods(self) -> Iterator[Section]:
        results, keys = self.results, self.results.study.sensitivity
        rounds = f"Each value is the mean of the same {results.study.rounds:,} rounds."
        if len(self.shown) < len(self.results.scenarios):
            text = "Figures of parameters show the first, middle and last scenario."
            yield Section("Scenarios", [f"{text} The CSV files have them all."])
        if results.tornado is not None:
            caption = (
                f"One parameter at a time at the ends of its range, from the base case. {rounds} "
                f"{self.lead}"
            )
            draw = partial(figures.plot_tornado, currency=self.currency)
            plots = self._plots("tornado", results.tornado, draw, caption)
            yield Section("One-way analysis", figures=plots)
        if results.two_way is not None:
            yield self._two_way(results.two_way, rounds)
        if results.decision:
            yield from self._probabilistic()
        if results.morris is not None:
            caption = (
                f"Elementary effects along {keys.morris_trajectories:,} trajectories, with 95% "
                "intervals. A large σ shows curvature, interaction or chance. " + self.lead
            )
            draw = partial(figures.plot_morris, currency=self.currency)
            plots = self._plots("morris", results.morris, draw, caption)
            yield Section("Morris screening", figures=plots)
        if results.sobol is not None:
            widest = (results.sobol["total_high"] - results.sobol["total"]).max()
            caption = (
                "Shares of variance due to a parameter alone (first order) and with its "
                f"interactions (total), from {keys.sobol_samples:,} base samples, with 95% "
                f"intervals. The widest for a total index is ±{widest:.2f}; four times the samples "
                "would halve it. The variance includes chance. " + self.lead
            )
            plots = self._plots("sobol", results.sobol, figures.plot_sobol, caption)
            yield Section("Sobol indices", figures=plots)

    def _probabilistic(self) -> Iterator[Section]:
        results = self.results
        assert results.evppi is not None and results.variance is not None
        yield self._learning(results.evppi)
        yield from trial_sections(results)

        caption = f"Partial rank correlation coefficients (PRCC), with 95% intervals. {self.lead}"
        plots = self._plots("prcc", results.prcc, figures.plot_prcc, caption)
        yield Section("Rank correlations", figures=plots)

        caption = "The best strategy, from the first so many samples, ± two Monte Carlo errors."
        draw = partial(figures.plot_convergence, currency=self.currency)
        plots = self._plots("convergence", results.convergence, draw, caption)
        variance = results.variance
        table = {
            "Scenario": variance["scenario"],
            "Strategy": variance["strategy"],
            "Outcome": variance["outcome"].replace("nmb", "NMB"),
            "Parameters (%)": 100 * (1 - variance["chance_share"]) * (variance["total"] > 0),
            "Chance (%)": 100 * variance["chance_share"],
            "Standard error": 100 * variance["chance_share_error"],
        }
        tables = [Table(pd.DataFrame(table), "Shares of the variance.", grouped=True)]
        yield Section("Are there enough samples?", sample_size_advice(results), plots, tables)

    def parameters(self) -> Section:
        given = self.results.parameters
        table = {
            "Parameter": given["parameter"],
            "Settings": np.where(given["multiplies"], "× ", "") + given["keys"],
            "Distribution": given["distribution"].replace("titre", "quantile of titre model"),
            "Mean": given["mean"],
            "2.5%": given["low"],
            "97.5%": given["high"],
            "Cut off (%)": 100 * given["truncated"],
        }
        caption = (
            "After truncation to the bounds of each setting. × marks a factor on the study's own "
            "values, which are listed under Assumptions."
        )
        return Section("Parameters that were varied", tables=[Table(pd.DataFrame(table), caption)])

    def calibration(self) -> Iterator[Section]:
        if (found := self.results.calibration) is None:
            return
        text = ["The community rate is calibrated to Re for each distinct setting of transmission."]
        if found["pooled"].any():
            text.append(
                "Pooled settings were calibrated together by regression, and then checked on fresh "
                "outbreaks, at the most extreme and some ordinary ones. A check has a standard "
                "error of about 0.5%."
            )
        if found["fell_back"].any():
            text.append("Where pooling failed its check, each setting was calibrated alone.")
        table = {
            "Method": found["method"].str.replace("_", "-"),
            "Scenario": found["scenario"],
            "Settings": found["settings"],
            "Pooled": found["pooled"],
            "Checked": found["checked"],
            "Largest miss of Re (%)": 100 * found["largest_miss"],
        }
        yield Section("Calibration", text, tables=[Table(pd.DataFrame(table), grouped=True)])

    def _two_way(self, cells: pd.DataFrame, rounds: str) -> Section:
        def draw(rows: pd.DataFrame) -> Figure:
            return figures.plot_map(rows, self.results.strategies, self.comparator)

        text, plots, omitted = [], [], {}
        pairs = cells.groupby(["x_parameter", "y_parameter"], sort=False)
        for number, ((x, y), pair) in enumerate(pairs, 1):
            for name, label, rows in self._parts(f"two_way_{number}", pair):
                if len(won := rows.loc[rows["best"], "strategy"].unique()) > 1:
                    caption = f"{label}The strategy with the highest NMB. {rounds}"
                    plots.append(Plot(name, draw(rows), caption))
                else:
                    text.append(f"{label}“{won[0]}” is best at every value tried of {x} and {y}.")
                    omitted[name] = partial(draw, rows)
        return Section("Two-way analysis", text, plots, omitted=omitted)

    def _learning(self, evppi: pd.DataFrame) -> Section:
        text = [
            "The expected value of partial perfect information (EVPPI) is the most that it could "
            "be worth to learn a parameter, or a group, before choosing. It is zero if no value "
            "would change the choice, however much NMB depends on it."
        ]
        if evppi["evppi"].isna().any():
            text.append("Those that are left out need more samples: 20 for each parameter.")
        plots, omitted = [], {}
        for name, label, rows in self._parts("evppi", evppi.dropna()):
            if len(some := rows[rows["evppi"] > 0]):
                caption = f"{label}EVPPI, with 95% intervals."
                caption += " Estimates of zero are not drawn." * (
                    len(rows) > len(some) <= figures.MOST_BARS
                )
                plots.append(Plot(name, figures.plot_evppi(some, self.currency), caption))
            else:
                text.append(f"{label}Every estimate of it is zero.")
                omitted[name] = partial(figures.plot_evppi, rows, self.currency)
        return Section("What is worth learning", text, plots, omitted=omitted)

    def _plots(
        self, name: str, table: pd.DataFrame, draw: Callable[[pd.DataFrame], Figure], caption: str
    ) -> list[Plot]:
        parts = self._parts(name, table)
        return [Plot(own, draw(rows), label + caption) for own, label, rows in parts]

    def _parts(self, name: str, table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """For each scenario shown: its figure's name, the start of its caption, and its rows."""
        for i in self.shown:
            scenario, alone = self.results.scenarios[i], len(self.results.scenarios) == 1
            if len(rows := table[table["scenario"] == scenario]):
                yield (name, "", rows) if alone else (f"{name}-{i + 1}", f"{scenario}. ", rows)
