"""An epidemic that was observed: one run of a large population, with its deaths as drawn."""

import functools

import numpy as np
import pandas as pd

from runs import load_study, run_study

RATE, FACTOR, COPIES = 0.012, 1.6, 100
BASE = {
    "days": 112,
    "population": {"households": 2000, "represents": 951_300},
    "strategy": [{"name": "none"}],
    "report": {"enabled": False},
}
RATE_PRIOR = {"name": "rate", "key": "transmission.community_rate", "low": 0.002, "high": 0.05}
SEVERITY = {
    "name": "severity",
    "key": "disease.death_risk",
    "multiply": True,
    "low": 0.5,
    "high": 3,
}


def weekly(truth, *names):
    """What is drawn in each week of one run on many copies."""
    study = load_study(BASE, truth | {"rounds": 1, "population.copies": COPIES, "seed": 5})
    outcomes = run_study(study).simulated.outcomes
    return np.array([outcomes.mean(name).reshape(-1, 7).sum(axis=1) for name in names])


@functools.cache
def observed():
    risks = {age: FACTOR * risk for age, risk in load_study().disease.death_risk.items()}
    truth = {"transmission.community_rate": RATE, "disease.death_risk": risks}
    counts = weekly(truth, "new_deaths", "new_admissions")
    deaths, admissions = (counts * np.random.default_rng(1).gamma(100, 0.01, counts.shape)).round()
    days = 7 * np.arange(len(deaths))
    return pd.DataFrame(
        {"first_day": days, "last_day": days + 6, "deaths": deaths, "admissions": admissions}
    ).astype(int)


def study_in(folder, **fit):
    observed().to_csv(folder / "seen.csv", index=False)
    data = [
        {"measure": each, "file": str(folder / "seen.csv")} for each in ("deaths", "admissions")
    ]
    return BASE | {"fit": {"data": data, "parameter": [RATE_PRIOR, SEVERITY], "draws": 60} | fit}
