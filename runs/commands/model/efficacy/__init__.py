"""`dosewise model efficacy`: vaccine efficacy from the user's own titres."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.vaccination import titres
from abm.vaccination.dose_response import titre_efficacy, titre_efficacy_draws
from abm.vaccination.titres import Estimate, TitreGroup
from runs.base.errors import InputError
from runs.base.progress import progress
from runs.base.settings import Changes, load_settings
from runs.commands.model.efficacy.settings import CURVES, FULL, Arm, DoseResponse, EfficacySettings
from runs.commands.shared.output import Output, may_fail
from runs.report.style import PALETTE, new_figure, plain

__all__ = ["solve"]

_FEWEST_DRAWS = 100
_DRAWS_PER_STEP = 100_000
_QUICK_DRAWS = 2_000_000  # Up to this many in all take about a second, and need no progress bar.


def solve(path: Path, changes: Changes = ()) -> Output:
    """Estimate each arm's efficacy, and the dose response if the file asks for it."""
    settings = load_settings(EfficacySettings, path, changes)
    control = settings.group(settings.control) if settings.control else None
    table = _efficacies(settings, control, path)
    output = Output(_findings(settings, table), {"efficacy": table})
    output.figures["protection"] = _protection_figure(settings, table)
    if settings.dose_response:
        response = _dose_response(settings, settings.dose_response, control, table.point[0], path)
        output.tables["dose_response"] = response
        output.figures["dose_response"] = _response_figure(response)
        smallest = response.iloc[0]
        output.findings.append(
            f"If titres scale as fraction ** {settings.dose_response.exponent:g}, a fraction of "
            f"{smallest.fraction:g} has a point estimate of {smallest.point:.1%}."
        )
        if (response.point < 0).any():
            output.findings.append(
                "Negative efficacies mean that scaled titres fell below the control's: "
                "the scaling does not hold for such small doses."
            )
    return output


def _efficacies(settings: EfficacySettings, control: TitreGroup | None, path: Path) -> pd.DataFrame:
    curve, known = CURVES[settings.curve], settings.full.efficacy
    arms: dict[str, Arm] = {FULL: settings.full} if known is None else {}
    arms |= {arm.name: arm for arm in settings.fractional}
    groups = {name: settings.group(arm) for name, arm in arms.items()}
    draws = dict(zip(groups, _draw(settings, list(groups.values()), control), strict=True))
    full = draws[FULL] if known is None else np.full(settings.draws, known)
    rows: list[dict[str, Any]] = [] if known is None else [{"arm": FULL, "point": known}]
    for name, group in groups.items():
        kept = titres.truncated(draws[name], full=full)
        if titres.truncated(draws[name][full > 0], full=full[full > 0]).size < _FEWEST_DRAWS:
            place, cause = (
                (FULL, "does no better than the control")
                if name == FULL
                else (f"fractional.{name}", "beats the full dose")
            )
            raise InputError(
                f"{path}: {place}: this arm {cause} in nearly every draw. "
                "Check its titres and their scale."
            )
        row = {
            "arm": name,
            "log_titre": group.mean,
            "log_titre_sd": group.sd,
            "participants": group.participants,
            "point": titres.point_efficacy(group, curve=curve, control=control),
            **Estimate.of(kept)._asdict(),
        }
        if name != FULL:
            ratio = titres.efficacy_ratio(draws[name], full=full)
            row |= {
                "discarded": 1 - len(kept) / settings.draws,
                "ratio_low": ratio.low,
                "ratio_high": ratio.high,
                "bound_low": ratio.low * full.mean(),
                "bound_high": ratio.high * full.mean(),
            }
        rows.append(row)
    columns = ["arm", "log_titre", "log_titre_sd", "participants", "point", *Estimate._fields]
    columns += ["discarded", "ratio_low", "ratio_high", "bound_low", "bound_high"]
    return pd.DataFrame(rows, columns=columns).astype({"participants": "Int64"})


def _draw(
    settings: EfficacySettings, groups: list[TitreGroup], control: TitreGroup | None
) -> np.ndarray:
    curve, rng, blocks = CURVES[settings.curve], np.random.default_rng([settings.seed, 0]), []
    slow = len(groups) * settings.draws > _QUICK_DRAWS
    with progress("Draws", settings.draws, show=slow) as step:
        for start in range(0, settings.draws, _DRAWS_PER_STEP):
            count = min(_DRAWS_PER_STEP, settings.draws - start)
            blocks.append(
                titres.efficacy_draws(groups, curve=curve, control=control, draws=count, rng=rng)
            )
            step(count)
    return np.hstack(blocks)


def _dose_response(
    settings: EfficacySettings,
    wanted: DoseResponse,
    control: TitreGroup | None,
    full_efficacy: float,
    path: Path,
) -> pd.DataFrame:
    if not 0 < full_efficacy < 1:
        raise InputError(
            f"{path}: dose_response: no titre gives a full-dose efficacy of {full_efficacy:g}. "
            "It must be above 0 and below 1: correct [full], or remove [dose_response]."
        )
    spread = wanted.spread
    if spread is None and settings.full.efficacy is None:
        spread = settings.group(settings.full).sd
    model: dict[str, Any] = {
        "full_efficacy": full_efficacy,
        "curve": CURVES[settings.curve],
        "exponent": wanted.exponent,
        "spread": spread,
        "control": control,
    }
    fractions, rows = sorted(set(wanted.fractions)), []
    slow = len(fractions) * settings.draws > _QUICK_DRAWS
    with progress("Dose sizes", len(fractions), show=slow) as step:
        for fraction in fractions:
            # A fresh generator, so that a row does not depend on which other sizes are listed.
            rng = np.random.default_rng([settings.seed, 1])
            draws = titre_efficacy_draws(
                fraction, participants=wanted.participants, draws=settings.draws, rng=rng, **model
            )
            rows.append((fraction, titre_efficacy(fraction, **model), *Estimate.of(draws)))
            step(1)
    return pd.DataFrame(rows, columns=["fraction", "point", *Estimate._fields])


def _findings(settings: EfficacySettings, table: pd.DataFrame) -> list[str]:
    findings = []
    for row in table.dropna(subset="mean").itertuples():
        text = f"{row.arm}: efficacy {row.mean:.1%} (95% interval {row.low:.1%} to {row.high:.1%})."
        if row.arm != FULL:
            text += f" {row.discarded:.1%} of draws beat the full dose and were discarded."
            if settings.full.efficacy is None:
                text += f" Given the full dose's mean: {row.bound_low:.1%} to {row.bound_high:.1%}."
        findings.append(text)
    if settings.curve == "coudeville" and not settings.control:
        findings.append(
            "With no [control], unvaccinated people are taken to have no immunity. "
            "That overstates influenza efficacy in adults."
        )
    if settings.curve == "khoury" and settings.control:
        findings.append(
            "The Khoury curve was fitted against placebo, so [control] counts the baseline twice "
            "unless it stands for earlier immunity."
        )
    return findings


@may_fail
def _protection_figure(settings: EfficacySettings, table: pd.DataFrame) -> Figure:
    curve, arms = CURVES[settings.curve], table.dropna(subset="log_titre")
    figure, ((axes,),) = new_figure()
    marks = [curve.midpoint - 4 / curve.slope, curve.midpoint + 5 / curve.slope, *arms.log_titre]
    grid = np.linspace(min(marks), max(marks), 200)
    axes.plot(curve.base**grid, curve.protection(grid), color="black", label="One person")
    for i, row in enumerate(arms.itertuples()):
        style = {"color": PALETTE[i % len(PALETTE)]}
        titre = math.pow(curve.base, row.log_titre)
        axes.vlines(titre, row.low, row.high, **style)
        label = f"{plain(row.arm)}: efficacy and 95% interval"
        axes.plot(titre, row.mean, "osD^v"[i % 5], label=label, **style)
    unit = "Titre / convalescent GMT" if settings.curve == "khoury" else "HI titre"
    axes.set(xscale="log", xlabel=unit, ylabel="Protection")
    axes.legend(frameon=False)
    return figure


@may_fail
def _response_figure(table: pd.DataFrame) -> Figure:
    figure, ((axes,),) = new_figure()
    axes.plot(table.fraction, table.point, "o-", label="Point estimate")
    # Bars, not a band: the full dose is taken as known, so the interval vanishes abruptly at 1.
    axes.vlines(table.fraction, table.low, table.high, color=PALETTE[1], zorder=1)
    axes.plot(table.fraction, table["mean"], "_", markersize=12, label="Mean and 95% interval")
    axes.set(xlabel="Fraction of a full dose", ylabel="Efficacy")
    axes.set(xlim=(0, 1.03), ylim=(min(0, table.low.min()), 1))
    axes.legend(frameon=False, loc="lower right")
    return figure
