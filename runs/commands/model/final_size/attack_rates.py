"""The [attack_rates] section: full against split doses, and the benefit thresholds."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.meanfield import final_size
from abm.meanfield.final_size.attack import Action, spectral_radius
from runs.base.errors import InputError
from runs.base.progress import progress
from runs.commands.model.final_size.settings import AttackRates, Vaccine
from runs.commands.shared.output import Output, may_fail
from runs.report.style import INK, new_figure, series_style
from runs.tables import read_matrix
from runs.tables.contacts import refuse_transposed

_ACTION_WORDS = {"all_or_nothing": "all-or-nothing", "leaky": "leaky"}
_CURVE_POINTS = 41


class _Population:
    """One group or many, behind the two questions that this section asks."""

    def __init__(self, section: AttackRates, vaccine: Vaccine) -> None:
        self.section, self.vaccine = section, vaccine
        self.shares = _normalised([group.share for group in section.group] or [1.0])
        stock = [group.stock_share for group in section.group if group.stock_share is not None]
        self.start = {key: section.by_group(key) for key in ("susceptible", "infectious")}
        # The coverage that each group gets for each unit of overall coverage.
        self.reach = _normalised(stock) / self.shares if stock else np.ones(len(self.shares))
        if section.target_susceptible:
            self.reach = self.reach / [share or 1.0 for share in self.start["susceptible"]]
        self.notes: list[str] = []
        self.mixing = _mixing(section, self.shares, self.notes)

    def attack_rates(
        self, r0: float, action: Action, coverage: float, efficacy: float | None
    ) -> tuple[list[Any], np.ndarray]:
        """Each group's doses and attack rate. An efficacy of None stands for full doses."""
        doses = [
            final_size.split_doses(
                coverage=share,
                split=1 if efficacy is None else self.vaccine.split,
                efficacy=efficacy or 0.0,
                full_efficacy=self.vaccine.full_efficacy,
            )
            for share in self._covered(coverage)
        ]
        given = self._arguments(
            r0, coverage=[d.coverage for d in doses], efficacy=[d.efficacy for d in doses]
        )
        model: Any = final_size.group_attack_rates if self.section.group else final_size.attack_rate
        return doses, np.atleast_1d(model(action=action, **given))

    def threshold(self, r0: float, action: Action, coverage: float) -> tuple[float, float]:
        """The largest split that wastes no dose in any group, and its benefit threshold."""
        covered = self._covered(coverage)
        split = 1 / max(1 / self.vaccine.split, *covered)
        many = bool(self.section.group)
        model: Any = final_size.group_benefit_threshold if many else final_size.benefit_threshold
        given = self._arguments(r0, coverage=covered)
        return split, model(
            action=action, split=split, full_efficacy=self.vaccine.full_efficacy, **given
        )

    def _covered(self, coverage: float) -> list[float]:
        return np.minimum(coverage * self.reach, 1).tolist()

    def _arguments(self, r0: float, **by_group: list[float]) -> dict[str, Any]:
        by_group |= self.start
        if self.section.group:
            return {"next_generation": r0 * self.mixing, "shares": self.shares, **by_group}
        return {"r0": r0, **{key: values[0] for key, values in by_group.items()}}


def solve_attack_rates(section: AttackRates, vaccine: Vaccine, r0s: list[float]) -> Output:
    """Tables at the listed coverages, and figures over all coverages."""
    people = _Population(section, vaccine)
    # The curves are steep until split doses reach everyone, and bend there.
    steep = np.linspace(0, 1 / vaccine.split, _CURVE_POINTS // 2)
    rest = np.linspace(1 / vaccine.split, 1, _CURVE_POINTS)
    grid = sorted({*steep, *rest, *section.coverage})
    cases = list(itertools.product(section.action, r0s, grid))
    rows, limits = [], []
    with progress("Attack rates", len(cases), show=len(people.shares) > 5) as step:
        for action, r0, coverage in cases:
            case = {"action": action, "r0": r0, "coverage": coverage}
            rows += [case | row for row in _compare(people, r0, action, coverage)]
            split, threshold = people.threshold(r0, action, coverage)
            limits.append(case | {"split": split, "threshold": threshold})
            step(1)
    curves, threshold_curves = pd.DataFrame(rows), pd.DataFrame(limits)
    curves["reduction"] = curves.attack_rate_full - curves.attack_rate_split
    with_outbreak = curves.attack_rate_full.where(curves.attack_rate_full > 1e-12)
    curves["relative_reduction"] = curves.reduction / with_outbreak
    table, thresholds = (
        frame[frame.coverage.isin(section.coverage)].reset_index(drop=True)
        for frame in (curves, threshold_curves)
    )
    return Output(
        people.notes + _findings(thresholds),
        {"attack_rates": table, "thresholds": thresholds},
        {
            "attack_rates": _attack_figure(curves[curves.group == "all"], vaccine),
            "thresholds": _threshold_figure(threshold_curves, vaccine),
        },
    )


def _compare(people: _Population, r0: float, action: Action, coverage: float) -> list[dict]:
    _, full = people.attack_rates(r0, action, coverage, None)
    rows = []
    for efficacy in people.vaccine.fractional_efficacy:
        doses, split = people.attack_rates(r0, action, coverage, efficacy)
        names = [group.name for group in people.section.group]
        results = [
            (name, dose.split, dose.efficacy, *rates)
            for name, dose, *rates in zip(names, doses, full, split, strict=False)
        ]
        shared = (doses[0].split, doses[0].efficacy) if len(set(doses)) == 1 else (np.nan, np.nan)
        results.append(("all", *shared, people.shares @ full, people.shares @ split))
        columns = ("group", "split", "dose_efficacy", "attack_rate_full", "attack_rate_split")
        rows += [
            {"fractional_efficacy": efficacy, **dict(zip(columns, result, strict=True))}
            for result in results
        ]
    return rows


def _normalised(shares: list[float]) -> np.ndarray:
    return np.array(shares) / sum(shares)


def _mixing(section: AttackRates, shares: np.ndarray, notes: list[str]) -> np.ndarray:
    """The next-generation matrix for R0 = 1."""
    if not section.next_generation:
        biting = [group.biting or 1.0 for group in section.group] or [1.0]
        return final_size.biting_matrix(r0=1, shares=shares, biting=biting)
    matrix, file = read_matrix(section.next_generation, notes=notes), section.next_generation.file
    names, values = [group.name for group in section.group], np.asarray(matrix.values, float)
    labels = names if matrix.labels is None else [str(label) for label in matrix.labels]
    if len(values) != len(names) or sorted(labels) != sorted(names):
        raise InputError(
            f"{file}: the rows and columns do not match the groups. "
            f"Give one of each for: {', '.join(names)}."
        )
    order = [labels.index(name) for name in names]
    values = values[np.ix_(order, order)]
    refuse_transposed(section.next_generation, values.T, shares)  # Here a column is one case.
    if (radius := spectral_radius(values)) == 0:
        raise InputError(
            f"{file}: this matrix cannot be scaled to r0. "
            "Give entries that let infection keep spreading."
        )
    return values / radius


def _findings(thresholds: pd.DataFrame) -> list[str]:
    findings = []
    for action, rows in thresholds.groupby("action", sort=False):
        known = rows.threshold.dropna()
        if known.empty:
            verdict = "splitting has no threshold, as there is no outbreak or no dose to split."
        else:
            span = " to ".join(dict.fromkeys(f"{x:.1%}" for x in (known.min(), known.max())))
            verdict = f"split doses lower the attack rate once their efficacy exceeds {span}."
            if rows.split.nunique() > 1:
                verdict += " That includes stocks large enough to be split fewer ways."
        findings.append(f"If the vaccine is {_ACTION_WORDS[action]}, {verdict}")
    return findings


@may_fail
def _attack_figure(curves: pd.DataFrame, vaccine: Vaccine) -> Figure:
    shape = (curves.action.nunique(), curves.r0.nunique())
    figure, panels = new_figure(*shape, width=max(7, 3 * shape[1]), sharex=True, sharey=True)
    cases = curves.groupby(["action", "r0"], sort=False)
    for axes, ((action, r0), case) in zip(panels.flat, cases, strict=True):
        full = case.drop_duplicates("coverage")
        axes.plot(full.coverage, full.attack_rate_full, color=INK, linewidth=2, label="Full doses")
        for i, (efficacy, line) in enumerate(case.groupby("fractional_efficacy", sort=False)):
            label = f"1/{vaccine.split:g} dose, efficacy {efficacy:g}"
            axes.plot(line.coverage, line.attack_rate_split, label=label, **series_style(i))
        axes.set_title(f"R0 = {r0:g}, {_ACTION_WORDS[action]}", fontsize=10)
    figure.supylabel("Attack rate", fontsize=10)
    for axes in panels[-1]:
        axes.set_xlabel("Coverage as full doses")
    handles = panels[0, 0].get_lines()
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


@may_fail
def _threshold_figure(curves: pd.DataFrame, vaccine: Vaccine) -> Figure:
    figure, (panels,) = new_figure(1, curves.action.nunique(), sharex=True, sharey=True)
    whole_split = curves[np.isclose(curves.split, vaccine.split)]
    for axes, (action, case) in zip(panels, whole_split.groupby("action", sort=False), strict=True):
        for i, (r0, line) in enumerate(case.groupby("r0", sort=False)):
            axes.plot(line.coverage, line.threshold, label=f"R0 = {r0:g}", **series_style(i))
        axes.set_title(_ACTION_WORDS[action].capitalize(), fontsize=10)
        axes.set(xlabel="Coverage as full doses", ylim=(0, 1))
        axes.locator_params(axis="x", nbins=5)
    panels[0].set_ylabel(f"Efficacy that a 1/{vaccine.split:g} dose needs")
    panels[0].legend(frameon=False)
    return figure
