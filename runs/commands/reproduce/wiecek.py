"""Więcek et al. (2022): the deaths that half and quarter doses avert, by the agent model.

Theirs is an SEIR model by age. Ours comes near it on a dense network of one-person households.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from abm import Disease, Dose, Group, Policy, Priority, Supply, Transmission, simulate
from economics import monte_carlo_error
from networks import Demography, generate_network
from networks.ages import AgeDistribution, parse_groups
from networks.contacts import make_reciprocal, regroup_contacts
from runs import bundled
from runs.base.progress import progress
from runs.base.words import listed
from runs.commands.reproduce.comparison import Comparison, compare, comparison_table
from runs.commands.shared.output import Output, may_fail
from runs.report.style import INK, new_figure

SCENARIOS = {0.99: 0.01, 1.1: 0.005, 2.0: 0.001}
"""R net of immunity, and the share of the susceptible who are infected on day 0."""
FRACTIONS = {"full": 1.0, "half": 0.5, "quarter": 0.25}
PUBLISHED = {"half": (22, 47), "quarter": (37, 80)}
"""Table 1: the percentage of the deaths under full doses averted, from R 0.99 to R 2."""
TOLERANCE, LOOSE = 2.0, 5.0
"""In percentage points."""

_DAYS, _STAY = 360, 5.0
_EFFICACY, _UPTAKE, _FROM_AGE = 0.95, 0.8, 20
_FIRST_DAY, _FULL_DOSES_PER_DAY = 10, 0.0025
_PEOPLE, _DEGREE, _SEED = 200_000, 100, 2022


class Population(NamedTuple):
    """By age group. A row of `contacts` is one person's, on any scale."""

    age_groups: tuple[str, ...]
    shares: NDArray[np.float64]
    contacts: NDArray[np.float64]
    fatality: NDArray[np.float64]
    immune: NDArray[np.float64]


def reproduce() -> Output:
    """The first row of the paper's Table 1, with the bundled ages and contacts."""
    output = reproduce_with(bundled_population())
    output.findings.append(
        "The ages and contacts are not the paper's own, which we may not ship. They are the "
        "bundled US population of 2007 and POLYMOD contacts (Mossong et al., 2008)."
    )
    return output


def reproduce_with(population: Population, rounds: int = 100) -> Output:
    """The same, for this population."""
    averted = pd.DataFrame(_averted(deaths_per_person(population, rounds)))
    tables = {"comparison": comparison_table(_rows(averted)), "averted": averted}
    return Output(_findings(averted), tables, {"averted": _figure(averted)})


def bundled_population() -> Population:
    """The paper's fatality and immunity, with US ages of 2007 and the POLYMOD contacts."""
    theirs, people, rates = (
        pd.read_csv(bundled.DATA / name, index_col="age")
        for name in (
            "fractional-dosing/wiecek_by_age.csv",
            "influenza/us_population_2007.csv",
            "influenza/contact_matrix_17.csv",
        )
    )
    groups = parse_groups(theirs.index)
    ages = AgeDistribution(parse_groups(people.index), people["population"])
    # The bundled matrix is a rate for each unit of the contacts' share of the population.
    contacts = rates.to_numpy() * ages.counts / ages.counts.sum()
    return Population(
        age_groups=tuple(theirs.index),
        shares=ages.totals(groups) / ages.counts.sum(),
        contacts=regroup_contacts(contacts, ages.bands, groups, ages),
        fatality=theirs["fatality_percent"].to_numpy() / 100,
        immune=theirs["immune"].to_numpy(),
    )


def deaths_per_person(population: Population, rounds: int) -> NDArray[np.float64]:
    """Expected deaths by scenario, size of dose and round. A round's runs share their luck."""
    contacts = make_reciprocal(population.contacts, population.shares)
    contacts *= _DEGREE / np.average(contacts.sum(axis=1), weights=population.shares)
    demography = Demography(
        age_groups=population.age_groups,
        age_shares=population.shares,
        household_sizes=np.ones(1),
        contacts=contacts,
    )
    network = generate_network(demography, people=_PEOPLE, seed=_SEED)
    courses = _FULL_DOSES_PER_DAY / 2  # A supply is counted in courses of two full doses.
    supply = Supply(courses=np.where(np.arange(_DAYS) >= _FIRST_DAY, courses, 0.0))
    policies = [_policy(population, fraction) for fraction in FRACTIONS.values()]

    deaths = np.empty((len(SCENARIOS), len(policies), rounds))
    with progress("Runs", deaths.size) as advance:
        for row, (r, infected) in zip(deaths, SCENARIOS.items(), strict=True):
            transmission = Transmission(community_rate=rate_for(r, contacts, population.immune))
            disease = _disease(population, infected)
            for size, number in np.ndindex(row.shape):
                run = simulate(
                    network, transmission, disease=disease, policy=policies[size], supply=supply,
                    days=_DAYS, seed=_SEED, round=number,
                )  # fmt: skip
                row[size, number] = run.total("expected_deaths") / network.people
                advance(1)
    return deaths


def rate_for(r: float, contacts: NDArray[np.float64], immune: NDArray[np.float64]) -> float:
    """The rate per contact and day at which the next-generation matrix has the spectral radius r.

    A contact is infected at most once, so over a geometric stay of mean m it is infected with
    the chance p for which exp(rate) = 1 + p / (m (1 − p)).
    """
    chance = r / np.abs(np.linalg.eigvals(contacts * (1 - immune))).max()
    return math.log1p(chance / (_STAY * (1 - chance)))


def _disease(population: Population, infected: float) -> Disease:
    """P stands for their I. All pass on through Y and H, infecting no one, to recover or die."""
    return Disease(
        initial_exposed=infected * (1 - np.average(population.immune, weights=population.shares)),
        initial_immune=tuple(population.immune),
        exposed_days=_STAY,
        symptomatic_share=1,
        presymptomatic_days=_STAY,
        presymptomatic_infectiousness=1,
        symptomatic_infectiousness=0,
        admission_risk=(1,),
        death_risk=tuple(population.fatality),
    )


def _policy(population: Population, fraction: float) -> Policy:
    bands = parse_groups(population.age_groups)
    tiers = [(Group((age,)),) for age, band in enumerate(bands) if band.low >= _FROM_AGE]
    dose = Dose(
        fraction=fraction,
        efficacy_infection=(_EFFICACY, _EFFICACY),
        efficacy_symptoms=(0, 0),
        action="all_or_nothing",
        days_to_effect=0,
    )
    oldest_first = Priority(tiers=tuple(reversed(tiers)), uptake=(_UPTAKE,))
    return Policy(dose=dose, priority=oldest_first, rollout="single")


def _averted(deaths: NDArray[np.float64]) -> Iterator[dict[str, Any]]:
    for column, dose in enumerate(PUBLISHED, 1):
        for r, (full, fractional) in zip(SCENARIOS, deaths[:, [0, column]], strict=True):
            ratio = fractional.mean() / full.mean()
            error = monte_carlo_error(fractional - ratio * full) / full.mean()  # The delta method.
            yield {
                "dose": dose,
                "r": r,
                "deaths_per_million_full": 1e6 * full.mean(),
                "deaths_per_million": 1e6 * fractional.mean(),
                "percent_averted": 100 * (1 - ratio),
                "mc_error": 100 * float(error),
            }


def _rows(averted: pd.DataFrame) -> Iterator[Comparison]:
    for dose, ends in PUBLISHED.items():
        ours = averted.loc[averted["dose"] == dose, "percent_averted"]
        for end, theirs, value in zip(
            ("least", "most"), ends, ours.agg(["min", "max"]), strict=True
        ):
            quantity = f"{dose} doses: % of deaths averted, {end} of the three epidemics"
            yield compare(quantity, theirs, value, tolerance=TOLERANCE, loose=LOOSE)


@may_fail
def _figure(averted: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, len(PUBLISHED), height=3.2, sharey=True)
    for panel, (dose, ends) in zip(axes.flat, PUBLISHED.items(), strict=True):
        rows = averted[averted["dose"] == dose]
        panel.axhspan(*ends, color=INK, alpha=0.12, linewidth=0, label="published range")
        panel.errorbar(
            [f"R {r:g}" for r in rows["r"]],
            rows["percent_averted"],
            2 * rows["mc_error"],
            fmt="o",
            markersize=4.5,
            label="ours, ± 2 standard errors",
        )
        panel.set(xlim=(-0.5, len(rows) - 0.5), ylim=(0, 100))
        panel.set_title(f"{dose.capitalize()} doses", fontsize=10)
    axes[0, 0].set_ylabel("% of deaths averted, against full doses", fontsize=9)
    axes[0, 0].legend(frameon=False, fontsize=9, loc="upper left")
    return figure


def _findings(averted: pd.DataFrame) -> list[str]:
    return [
        *(
            f"Against full doses, {dose} doses that keep their efficacy avert "
            f"{listed(f'{each:.1f}%' for each in rows['percent_averted'])} of deaths at R "
            f"{listed(f'{r:g}' for r in rows['r'])}, with standard errors of at most "
            f"{rows['mc_error'].max():.1f} points."
            for dose, rows in averted.groupby("dose", sort=False)
        ),
        f"This is the agent model on {_PEOPLE:,} people who live alone and have {_DEGREE} contacts "
        f"on average. Nothing is fitted. Reproduced means within {TOLERANCE:g} points, and "
        f"approximately so within {LOOSE:g}.",
    ]
