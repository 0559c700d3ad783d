"""Under the conditions that define Re, line lists give the one that is stated."""

import dataclasses

import numpy as np

import dosewise
from runs.study.plan import resolve
from tests.laws.compare import errors_allowed, rows
from tests.laws.contents import as_list
from tests.laws.law import NotApplicable, clause, require

FIRST_CASES, COUNTED_CASES = 10, 100
"""Re counts the offspring of the first 100 cases of an outbreak that starts from 10."""
OUTBREAKS, DAYS = 300, 400


def _offspring_and_cases(cases):
    """Of an outbreak's first cases. Those of the day on which the count is reached share it."""
    day, infector = cases["day"], cases["infector"]
    offspring = np.bincount(infector[infector >= 0], minlength=len(day))
    if len(day) <= COUNTED_CASES:
        return offspring.sum(), len(day)
    last = np.sort(day)[COUNTED_CASES - 1]
    earlier = day < last
    share = (COUNTED_CASES - earlier.sum()) / (day == last).sum()
    return offspring[earlier].sum() + share * offspring[day == last].sum(), COUNTED_CASES


def _pools_outbreaks(study):
    """Whether Re is all offspring over all cases, and not the mean of each outbreak's ratio."""
    if study.transmission.re_estimator != "auto":
        return study.transmission.re_estimator == "ratio_of_totals"
    unequal = study.population.degree_variance_ratio > 1 and not study.population.people
    return study.disease.dispersion or unequal


def stated(subject):
    special = subject.get("regions") or subject.get("posterior")
    return [] if special else as_list(subject.get("transmission.re"))


@clause(each=stated)
def re_is_realised(subject, target):
    study = subject.study
    calibrated = rows(subject.result().calibration, target_re=target).iloc[0]
    plan = resolve(study).plan
    network = plan.population.build()
    if study.variant and study.variant[0].severity != 1:
        raise NotApplicable("the first variant has other risks than the plain disease")
    # Re is that of the first variant, with no earlier immunity and no reinfection.
    plain = {
        each.name: getattr(plan.disease, each.name) for each in dataclasses.fields(dosewise.Disease)
    }
    start = {
        "initial_exposed": FIRST_CASES / network.people,
        "initial_cases": (),
        "initial_immune": (0.0,),
    }
    disease = dosewise.Disease(**plain | start)
    rates = dosewise.Transmission(
        community_rate=calibrated["community_rate"],
        household_rate=study.transmission.household_rate,
    )
    found, error = re_in_line_lists(study, network, rates, disease=disease)
    error = np.hypot(error, calibrated["standard_error"])
    what = f"Re is stated as {target}, and line lists give {found:.3f} with an error of {error:.3f}"
    require(abs(found - target) <= errors_allowed(OUTBREAKS) * error, what)


def re_in_line_lists(study, network, rates, **how):
    """Re and its standard error, from whole runs that start from `FIRST_CASES` people."""
    runs = (
        dosewise.simulate(network, rates, days=DAYS, seed=7, round=n, cases=True, **how)
        for n in range(OUTBREAKS)
    )
    offspring, cases = np.array([_offspring_and_cases(run.cases) for run in runs]).T
    if _pools_outbreaks(study):
        found = offspring.sum() / cases.sum()
        misses = (offspring - found * cases) / cases.mean()
    else:
        found, misses = np.mean(offspring / cases), offspring / cases
    return found, misses.std(ddof=1) / np.sqrt(OUTBREAKS)
