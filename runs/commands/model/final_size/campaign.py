"""The [campaign] section: the user's age table, and each cutoff age against full doses."""

import itertools
import math
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from abm.meanfield.final_size import Campaign, attack_rate
from abm.meanfield.final_size.campaign import ROUNDING
from runs.base.errors import InputError
from runs.commands.model.final_size.settings import CampaignSettings, Vaccine
from runs.commands.shared.output import Output, may_fail
from runs.report.style import INK, new_figure, series_style
from runs.tables import Column
from runs.tables.header import find_header
from runs.tables.labels import is_total
from runs.tables.selection import select
from runs.tables.shape import check_total, unit_of
from runs.tables.table import Table

_COLUMNS = (
    Column("age", kind="age", aliases=("age_group", "age_band"), required=False),
    Column("age_from", aliases=("age_from_years",), required=False, minimum=0),
    Column("age_to", aliases=("age_to_years",), required=False, minimum=0, blank=True),
    Column("population", aliases=("population_100k",), minimum=0),
    Column("vaccinated", aliases=("vaccinated_100k",), minimum=0),
    Column("unvaccinated", aliases=("unvaccinated_100k",), required=False, minimum=0),
)


def _read_ages(section: CampaignSettings) -> Table:
    """The age table. Any total must add up, and a unit that the file states must not be ignored."""
    block = select(find_header(section.ages, _COLUMNS))
    places = block.places(_COLUMNS)
    unit = unit_of(block, places["population"])
    if unit and "unit" not in section.model_fields_set:
        fix = f"If so, set campaign.unit = {unit:.0f}; if not, set it to 1."
        raise block.grid.error(f"the people seem to be in units of {unit:,.0f}. {fix}")
    if (ages := places.get("age")) is not None:
        for column in (c for c in _COLUMNS if c.name in ("population", "vaccinated")):
            check_total(block, block.apply(ages, is_total), (column, places[column.name]), (), ages)
    return block.read(_COLUMNS)


def _read_campaign(section: CampaignSettings, path: Path, notes: list[str]) -> Campaign:
    """The population that the section describes, in people. `path` is the input file."""
    table = _read_ages(section)
    table.report(notes)
    frame = table.frame
    if "age_from" in frame and "age_to" in frame:
        column, starts, ends = "age_from", list(frame.age_from), list(frame.age_to.fillna(math.inf))
    elif "age" in frame:
        column, starts = "age", [band.low for band in frame.age]
        ends = [math.inf if band.high is None else band.high for band in frame.age]
    else:
        raise InputError(
            f"{section.ages.file}: the ages are missing. Add a column age (such as 0-4 or 25+), "
            "or the columns age_from and age_to."
        )
    order = sorted(range(len(frame)), key=starts.__getitem__)
    for before, row in zip([None, *order], order, strict=False):
        if starts[row] >= ends[row] or (before is not None and starts[row] != ends[before]):
            raise table.error(
                row, column, "this band is empty, overlaps another or follows a gap. Correct it."
            )
        if frame.vaccinated.iloc[row] > frame.population.iloc[row]:
            raise table.error(row, "vaccinated", "this is more than the population. Correct it.")
    left = frame.get("unvaccinated", frame.population - frame.vaccinated) * section.unit
    population = section.population or frame.population.sum() * section.unit
    vaccinated = section.vaccinated
    if vaccinated is None:
        vaccinated = frame.vaccinated.sum() * section.unit
    counted = vaccinated + left.sum()
    if not population or abs(counted - population) > ROUNDING * population:
        raise InputError(
            f"{path}: campaign: the vaccinated and unvaccinated come to {counted:,.0f} people, "
            f"and the population to {population:,.0f}. Check unit, the totals and the age table."
        )
    try:
        campaign = Campaign(
            population=population,
            vaccinated=vaccinated,
            unvaccinated=[(starts[row], ends[row], left.iloc[row]) for row in order],
            minimum_age=section.minimum_age,
        )
        for cutoff in section.cutoff:
            campaign.eligible(below=cutoff)
    except ValueError as error:
        raise InputError(f"{path}: campaign: {error}.") from None
    return campaign


def solve_campaign(
    section: CampaignSettings, vaccine: Vaccine, r0s: list[float], path: Path
) -> Output:
    """Coverage, attack rate and infections averted, for each R0, efficacy and cutoff."""
    findings: list[str] = []
    campaign, cutoffs = _read_campaign(section, path, findings), sorted(section.cutoff)
    stock = section.stock
    if stock is None:
        stock = campaign.stock_needed(cutoff=cutoffs[0], split=vaccine.split)
    doses = {"stock": stock, "split": vaccine.split, "full_efficacy": vaccine.full_efficacy}
    full = campaign.effective_coverage(**doses)
    rows = []
    for r0, efficacy, cutoff in itertools.product(r0s, vaccine.fractional_efficacy, cutoffs):
        split = campaign.effective_coverage(cutoff=cutoff, efficacy=efficacy, **doses)
        with_full, with_split = (attack_rate(r0=r0, coverage=share) for share in (full, split))
        rows.append(
            {
                "r0": r0,
                "fractional_efficacy": efficacy,
                "cutoff": cutoff,
                "stock": stock,
                "prior_coverage": campaign.vaccinated / campaign.population,
                "coverage_full": full,
                "coverage_split": split,
                "attack_rate_full": with_full,
                "attack_rate_split": with_split,
                "reduction": with_full - with_split,
                "infections_averted": (with_full - with_split) * campaign.population,
            }
        )
    table = pd.DataFrame(rows)
    findings += _findings(section, campaign, table)
    return Output(findings, {"campaign": table}, {"campaign": _figure(table)})


def _findings(section: CampaignSettings, campaign: Campaign, table: pd.DataFrame) -> list[str]:
    first = table.iloc[0]
    findings = [
        f"As full doses, a stock of {first.stock:,.0f} raises the immune share of "
        f"{campaign.population:,.0f} people from {first.prior_coverage:.1%} to "
        f"{first.coverage_full:.1%}."
    ]
    if section.stock is None:
        findings[0] += f" That stock just reaches everyone if split from age {first.cutoff:g}."
    for efficacy, rows in table[table.r0 == first.r0].groupby("fractional_efficacy", sort=False):
        best = rows.loc[rows.coverage_split.idxmax()]
        verdict = "no cutoff does better than full doses"
        if best.coverage_split > best.coverage_full + 1e-12:
            verdict = (
                f"the best cutoff is age {best.cutoff:g}: {best.coverage_split:.1%} are immune, "
                f"and {best.infections_averted:,.0f} fewer are infected at R0 = {best.r0:g}"
            )
        findings.append(f"With split doses of efficacy {efficacy:g}, {verdict}.")
    for age in (section.minimum_age, *section.cutoff):
        findings += [
            f"Age {age:g} divides the band from {start:g} to {end:g}, taken as evenly spread."
            for start, end, _ in campaign.unvaccinated
            if start < age < end
        ]
    return findings


@may_fail
def _figure(table: pd.DataFrame) -> Figure:
    count = 1 + table.r0.nunique()
    figure, (panels,) = new_figure(1, count, width=max(7, 2.7 * count), height=3.6, sharey=True)
    cases = list(table.groupby("r0", sort=False))
    views = [("Immune share", "coverage", cases[0][1])]
    views += [(f"Attack rate, R0 = {r0:g}", "attack_rate", case) for r0, case in cases]
    for axes, (title, measure, case) in zip(panels, views, strict=True):
        axes.axhline(case[f"{measure}_full"].iloc[0], color=INK, linewidth=2, label="Full doses")
        for i, (efficacy, line) in enumerate(case.groupby("fractional_efficacy", sort=False)):
            style = {"label": f"Split, efficacy {efficacy:g}", "marker": ".", **series_style(i)}
            axes.plot(line.cutoff, line[f"{measure}_split"], **style)
        axes.set_title(title, fontsize=10)
        axes.set(xlabel="Cutoff age (years)", ylim=(-0.02, 1.02))
    handles = panels[0].get_lines()
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
