"""Cost-effectiveness analysis of anyone's table of samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from runs.analysis import Decision, Terms, decide, findings, overview
from runs.analysis.samples import samples_table, stored_decision
from runs.base.cautions import Caution, cautions_in
from runs.base.errors import InputError, suggestion
from runs.base.files import write_csv
from runs.base.plain import plain
from runs.base.settings import validate
from runs.base.table_file import TableFile
from runs.commands.cea.information import evppi_finding, evppi_table
from runs.commands.shared.folder import cautions_of, read_tables
from runs.commands.shared.results import Reported
from runs.tables.samples import read_all_parameters, read_samples

SCENARIO = "base case"
"""The one scenario of a table, so that its files have the columns of a study's."""

_LARGEST = 1e100
"""Beyond this, the squares that a variance needs would overflow."""

_LEAST_FOR_EVPPI = 20

_Table: TypeAlias = str | Path | TableFile | pd.DataFrame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TableResults(Reported, Decision):
    """The decision of a table. See docs/economics.md."""

    cautions: tuple[Caution, ...] = ()
    title: str
    notes: list[str]
    """What was understood of the file."""
    evppi: pd.DataFrame | None = None
    """Each parameter's EVPPI, if parameters were given."""
    report: bool = True
    """Whether `save` writes one."""

    _kind = "cea"

    def findings(self) -> list[str]:
        learning = [] if self.evppi is None else [evppi_finding(self, self.evppi)]
        return [*findings(self), *learning]

    def overview(self) -> pd.DataFrame:
        return overview(self).drop(columns="Scenario")

    def _page(self) -> Any:
        from runs.report import About
        from runs.report.sections import decision_page

        assumptions = [
            *(("table", "read as", note, "") for note in self.notes),
            ("economics", "comparator", self.comparator, ""),
            ("economics", "willingness to pay", self.threshold, ""),
            ("economics", "discounting", "as in the table; none is added", ""),
        ]
        about = About(title=self.title, uncertainty="given", assumptions=assumptions)
        learning = [] if self.evppi is None else [evppi_finding(self, self.evppi)]
        return decision_page(self, about, self._learning(), learning)

    def _learning(self) -> list[Any]:
        from runs.commands.sensitivity.figures import plot_evppi
        from runs.report import Plot, Section

        if self.evppi is None:
            return []
        text = (
            "The expected value of partial perfect information (EVPPI) is the most that it could "
            "be worth to learn one parameter before choosing. The values of several parameters "
            "do not add up. evppi.csv has them all."
        )
        figure = plot_evppi(self.evppi, self.terms.currency)
        plot = Plot("evppi", figure, f"EVPPI at {self.threshold}, with 95% intervals.")
        return [Section("What is worth learning", [text], [plot])]

    def _has_report(self) -> bool:
        return self.report

    def _store_inputs(self, folder: Path) -> None:
        write_csv(samples_table(self), folder / "samples.csv")

    def _write_own(self, folder: Path) -> dict[str, Any]:
        return {
            "title": self.title,
            "notes": self.notes,
            "wtp": self.wtp,
            "terms": vars(self.terms),
        }


def load(folder: Path, manifest: dict[str, Any]) -> TableResults:
    tables = read_tables(folder)
    decision = stored_decision(tables, manifest["wtp"], Terms(**manifest["terms"]))
    return TableResults(
        **vars(decision),
        title=manifest["title"],
        notes=manifest["notes"],
        evppi=tables.get("evppi"),
        cautions=cautions_of(manifest),
    )


def analyse_table(
    table: _Table,
    *,
    wtp: float,
    effects: _Table | None = None,
    parameters: _Table | None = None,
    baseline: str | None = None,
    currency: str = Terms.currency,
    effect_unit: str | None = None,
    wtp_grid: Sequence[float] | None = None,
    notes: list[str] | None = None,
    progress: bool = False,
) -> TableResults:
    """Analyse a table with the columns sample, strategy, cost and effect; more effect is better.

    `wtp` is money per unit of effect. The baseline is the file's first strategy unless one is
    named. `notes` receives what was understood of the files.

    With `effects`, `table` holds the costs, and each has a column for each strategy. `parameters`
    has a column for each parameter and a row for each sample, and gives their EVPPI.
    """
    wtp, wtp_grid, baseline = plain([wtp, wtp_grid, baseline])
    is_number = isinstance(wtp, int | float)
    if not (is_number and 0 <= wtp < _LARGEST):
        raise InputError(
            f"--wtp {f'{wtp:g}' if is_number else repr(wtp)}: not a willingness to pay. "
            "Give the money that a unit of effect is worth, as one number of 0 or more."
        )
    source = validate(TableFile, table, origin="table", folder=Path())
    gains, drawn = (
        None if each is None else validate(TableFile, plain(each, name), origin=name, folder=Path())
        for name, each in (("effects", effects), ("parameters", parameters))
    )
    remarks: list[str] = []
    samples = read_samples(source, effects=gains, notes=remarks)
    inputs = None if drawn is None else _read_parameters(drawn, samples, remarks)
    remarks = [_without_folders(remark, [source, gains, drawn]) for remark in remarks]
    if notes is not None:
        notes.extend(remarks)
    strategies = samples["strategy"].unique().tolist()
    if baseline is not None:
        if baseline not in strategies:
            raise InputError(
                f"--baseline: {source.path} has no strategy {baseline!r}. "
                f"{suggestion(baseline, strategies)}"
            )
        strategies.sort(key=lambda name: name != baseline)
    wide = samples.assign(sample=pd.factorize(samples["sample"])[0]).pivot(
        index="sample", columns="strategy"
    )
    cost, effect = (wide[name][strategies].to_numpy(dtype=float) for name in ("cost", "effect"))
    if max(abs(cost).max(), max(1, wtp) * abs(effect).max()) > _LARGEST:
        raise InputError(f"{source.path}: a cost or effect is too large to use. Check its units.")
    units = {"effect": effect_unit, "per_effect": effect_unit} if effect_unit else {}
    decision = decide(
        cost=cost[None],
        effect=effect[None],
        wtp=wtp,
        scenarios=[SCENARIO],
        strategies=strategies,
        wtp_grid=wtp_grid,
        terms=Terms(currency=currency.strip() or Terms.currency, **units),
    )
    title = f"Cost-effectiveness analysis of {source.path.name}"
    return TableResults(
        **vars(decision),
        title=title,
        notes=[remark for remark in remarks if not isinstance(remark, Caution)],
        cautions=cautions_in(remarks),
        evppi=None if inputs is None else evppi_table(decision, inputs, show=progress),
    )


def _read_parameters(source: TableFile, samples: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    numbers = pd.Index(samples["sample"].unique(), name="sample")
    if len(numbers) < _LEAST_FOR_EVPPI:
        raise InputError(
            f"--parameters: EVPPI needs at least {_LEAST_FOR_EVPPI} samples, and there are "
            f"{len(numbers)}. Give more, or leave the option out."
        )
    return read_all_parameters(source, numbers, notes=notes)


def _without_folders(note: str, sources: Sequence[TableFile | None]) -> str:
    """A report gets handed on, and has no need of the folders on its author's machine."""
    for source in filter(None, sources):
        if str(source.path) in note:
            note = note.replace(str(source.path), source.path.name)
    return note
