"""The sections that take costs and health apart, and ask what other prices would change."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from runs.analysis import Analysis, Decision
from runs.analysis.accounts import PART_WORDS
from runs.analysis.findings import price_words
from runs.base.words import money, percent, unit
from runs.report.looks import Looks
from runs.report.page import Section, Table
from runs.report.scenarios import by_scenario, some_of
from runs.study.valuation import NAMES

_NAMES = {"scenario": "Scenario", "strategy": "Strategy", "year": "Year"}
_HARMS = {"infections": "an infection", "hospitalizations": "an admission", "deaths": "a death"}


def account_sections(analysis: Analysis, scenarios: Sequence[str]) -> Iterator[Section]:
    """Those that the analysis has tables for."""
    own = _Accounts(analysis, scenarios)
    if analysis.costs is not None and analysis.budget is not None:
        tables = [own.costs(analysis.costs), *own.budget(analysis.budget)]
        yield Section("Costs and budget", tables=tables)
    tables = [] if analysis.health is None else [own.health(analysis.health)]
    if analysis.nnv is not None and analysis.nnv["injections_needed"].notna().any():
        tables.append(own.nnv(analysis.nnv))
    if tables:
        yield Section("Health gained", tables=tables)


def threshold_sections(decision: Decision) -> Iterator[Section]:
    """One section, if the study names other values of willingness to pay."""
    if decision.thresholds is None:
        return
    terms, best = decision.terms, decision.best.assign(threshold="the study's", wtp=decision.wtp)
    rows = pd.concat([best, decision.thresholds[decision.thresholds["best"]]], ignore_index=True)
    rows = rows.iloc[np.lexsort((rows["wtp"], rows["scenario"].map(decision.scenarios.index)))]
    size, name = unit(terms.currency, rows["nmb"])
    table = {
        "Scenario": rows["scenario"],
        "Threshold": rows["threshold"],
        f"{terms.currency} per {terms.per_effect}": rows["wtp"],
        "Best strategy": rows["strategy"],
        f"NMB ({name})": rows["nmb"] / size,
        f"Best in (of {terms.sample}s)": rows["probability"].map(percent),
    }
    caption = f"The best strategy at each, with its mean NMB against “{decision.comparator}”."
    yield Section("Other thresholds", tables=[by_scenario(decision, pd.DataFrame(table), caption)])


def price_sections(decision: Decision, scenarios: Sequence[str]) -> Iterator[Section]:
    """One section, if some price would change the choice."""
    if not isinstance(decision, Analysis) or (prices := decision.switching_prices) is None:
        return
    prices = prices[prices.duplicated(["scenario", "price"], keep=False)]
    if (rows := prices[prices["scenario"].isin(scenarios)]).empty:
        return
    currency = decision.terms.currency

    def ranges(low: float, high: float) -> str:
        if high == np.inf:
            return f"over {money(low, currency)}"
        return f"{f'{money(low, currency)} to' if low else 'under'} {money(high, currency)}"

    table = {
        "Scenario": rows["scenario"],
        "If the cost of": rows["price"].map(price_words),
        "Is": list(map(ranges, rows["low"], rows["high"])),
        "The best strategy is": rows["strategy"],
        "The study's price": [
            money(value, currency, exact=True) * current
            for value, current in zip(rows["value"], rows["current"], strict=True)
        ],
    }
    caption = "One price at a time. A price that changes nothing is left out."
    caption += some_of(decision, scenarios, "switching_prices")
    tables = [by_scenario(decision, pd.DataFrame(table), caption)]
    yield Section("Prices that would change the choice", tables=tables)


class _Accounts:
    def __init__(self, analysis: Analysis, scenarios: Sequence[str]) -> None:
        self.analysis, self.scenarios = analysis, scenarios
        self.strategies = [analysis.strategies[i] for i in Looks(analysis).named]
        self.against = f"against “{analysis.comparator}”"

    def costs(self, costs: pd.DataFrame) -> Table:
        rows = self._rows(costs)
        parts = self._wide(rows, "part", "cost")
        parts = parts.loc[:, parts.any()].rename(columns=PART_WORDS)
        extra = self._wide(rows, "part", "incremental_cost").sum(axis=1)
        table = parts.assign(Total=parts.sum(axis=1), Extra=extra)
        size, name = unit(self.analysis.terms.currency, table)
        valuation = self.analysis.valuation
        whose = "society" if valuation.perspective == "society" else "the health system"
        year = f" of {valuation.price_year}" * bool(valuation.price_year)
        caption = f"Mean costs to {whose}, in {name}{year}. The extra is {self.against}"
        caption += ", and it alone is discounted." if valuation.discount_rates[1] else "."
        return self._table(table / size, caption, "costs")

    def budget(self, budget: pd.DataFrame) -> Iterator[Table]:
        rows = self._rows(budget)
        rows = rows[rows["strategy"] != self.analysis.comparator]
        if rows.empty:
            return
        headings = {"programme": "Vaccination", "care": "Care", "impact": "Budget impact"}
        headings |= {"cumulative_impact": "Impact so far"} if "year" in rows else {}
        table = rows.set_index([name for name in _NAMES if name in rows])
        currency = self.analysis.terms.currency
        size, name = unit(currency, table[list(headings)])
        shown = table[list(headings)].rename(columns=headings) / size
        shown[f"Impact a person ({currency})"] = table["impact_per_person"]
        caption = (
            f"What the health system spends, undiscounted, in {name}. Impact is {self.against}."
        )
        yield self._table(shown, caption, "budget")

    def health(self, health: pd.DataFrame) -> Table:
        rows = self._rows(health)
        if compared := len(self.strategies) > 1:
            rows = rows[rows["strategy"] != self.analysis.comparator]
        parts = self._wide(rows, "part", "averted" if compared else "loss")
        table = parts.rename(columns=PART_WORDS).assign(Total=parts.sum(axis=1))
        effect = NAMES[self.analysis.valuation.measure].effect
        what = f"{effect} {self.against}" if compared else f"{effect.split()[0]} lost"
        return self._table(table, f"Mean {what}, by their cause.", "health")

    def nnv(self, nnv: pd.DataFrame) -> Table:
        rows = self._rows(nnv)
        people = self._wide(rows, "outcome", "nnv").dropna(axis=1, how="all")
        doses = self._wide(rows, "outcome", "injections_needed").filter(["deaths"])
        table = people.rename(columns=lambda name: f"People, for {_HARMS[name]}")
        table["Injections, for a death"] = doses["deaths"]
        caption = (
            "The number needed to vaccinate: how many more it takes to prevent one, "
            f"{self.against}. A cell is empty unless the strategy both vaccinates more and "
            "prevents more."
        )
        return self._table(table.dropna(how="all"), caption, "nnv")

    def _rows(self, table: pd.DataFrame) -> pd.DataFrame:
        rows = table[
            table["scenario"].isin(self.scenarios) & table["strategy"].isin(self.strategies)
        ]
        return rows.drop(columns="year") if "year" in rows and rows["year"].max() == 1 else rows

    @staticmethod
    def _wide(rows: pd.DataFrame, across: str, values: str) -> pd.DataFrame:
        """The rows are in order, with each value of `across` in turn."""
        names = rows[across].unique()
        index = pd.MultiIndex.from_frame(rows.filter(list(_NAMES)).iloc[:: len(names)])
        return pd.DataFrame(rows[values].to_numpy().reshape(-1, len(names)), index, names)

    def _table(self, table: pd.DataFrame, caption: str, file: str) -> Table:
        caption += some_of(self.analysis, self.scenarios, file)
        if len(self.strategies) < len(self.analysis.strategies):
            caption += " The strategies are those that the figures name."
        return by_scenario(self.analysis, table.reset_index().rename(columns=_NAMES), caption)
