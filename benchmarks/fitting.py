"""Fits: whether they recover known values, how they forecast, and what they cost.

    python benchmarks/fitting.py recovery [--sets 50]
    python benchmarks/fitting.py forecasts
    python benchmarks/fitting.py india          # needs: pip install ".[peers]"

The exit status is 1 if a target is missed.
"""

import argparse
import datetime
import sys
import tempfile
import tomllib
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import tomli_w
from timing import india, process, verdict

from networks.kernels.threads import ONE_THREAD
from runs import bundled, fit_study, load_results
from runs.commands.fit.job import FitJob
from runs.commands.fit.priors import spread_at
from runs.commands.shared.studies import read_study

RATE = {"name": "rate", "key": "transmission.community_rate", "low": 0.002, "high": 0.05}
FACTOR = {"key": "disease.death_risk", "multiply": True, "distribution": "lognormal"}
START = {"key": "disease.initial_exposed", "distribution": "lognormal", "interval": [0.002, 0.02]}
THREE = [
    RATE | {"low": 0.005, "high": 0.02},
    FACTOR | {"name": "severity", "interval": [0.5, 2]},
    START | {"name": "start"},
]
ONE = {"parameter": [RATE]}
EIGHT = {"parameter": THREE, "transmission": {"every": 30}, "draws": 100}
ORIGINS = [datetime.date(2020, 9, 20) + datetime.timedelta(weeks=12 * n) for n in range(4)]


def simulated(folder: Path, fit: dict, number: int) -> tuple[dict, dict[str, float]]:
    """A study with weekly deaths and one survey, made at a draw of its priors, and that draw."""
    rng = np.random.default_rng(number)
    deaths = pd.DataFrame(
        {"first_day": range(0, 147, 7), "last_day": range(6, 147, 7), "deaths": 1}
    )
    survey = pd.DataFrame({"day": [100], "n": 2000, "positive": 1})
    files = {"deaths": folder / "deaths.csv", "seroprevalence": folder / "survey.csv"}

    def save() -> None:
        for table, file in zip((deaths, survey), files.values(), strict=True):
            table.to_csv(file, index=False)

    save()
    data = [{"measure": measure, "file": str(file)} for measure, file in files.items()]
    data[0]["file"], data[1]["spread"] = {"file": data[0]["file"], "counts": "new"}, 0
    study = {
        "seed": number,
        "strategy": [{"name": "none"}],
        "fit": fit | {"data": data},
    }
    model = FitJob(read_study(study)).model
    (truth,) = model.priors.values(rng.standard_normal((1, model.priors.size)))
    *means, share, _, _ = model.run(truth, 0, 150, ONE_THREAD)
    size = float(spread_at(rng.standard_normal())) ** -2
    deaths["deaths"] = rng.negative_binomial(size, size / (size + np.array(means)))
    survey["positive"] = rng.binomial(2000, share)
    save()
    return study, dict(zip(model.priors.names, truth, strict=True))


def recover(number: int) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        study, truth = simulated(Path(folder), EIGHT, number)
        fit = fit_study(study, jobs=1)
    prior = fit.parameters.set_index("parameter").eval("prior_high - prior_low")
    rows = []
    for name, value in truth.items():
        low, high = fit.posterior[name].quantile([0.05, 0.95])
        rows.append(
            {"parameter": name if name in prior else "knots"}
            | {"holds": low <= value <= high, "width": (high - low) / prior.get(name, np.nan)}
            | {"converged": fit.record["converged"]}
        )
    return rows


def recovery(sets: int) -> list[bool]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "one.toml").write_text(tomli_w.dumps(simulated(folder, ONE, 0)[0]))
        one = process("-m", "runs", "fit", folder / "one.toml", "--out", folder / "out")
    tasks = (joblib.delayed(recover)(n) for n in range(sets))
    found = pd.DataFrame([row for rows in joblib.Parallel(-1, verbose=5)(tasks) for row in rows])
    how = {"holds": "mean", "width": "median", "converged": "mean"}
    print(found.groupby("parameter", sort=False).agg(how).round(3), end="\n\n")
    held = 100 * found["holds"].mean()
    return [
        verdict("One parameter, with the defaults", one.wall, 60, at_least=False, unit=" s"),
        verdict(
            f"90% intervals hold the truth {held:.1f}% of the time: off by",
            abs(held - 90),
            5,
            at_least=False,
            unit=" points",
        ),
    ]


def known_by(origin: datetime.date) -> dict:
    """Before the autumn of 2020 there were no surveys, variants or doses, and these are refused."""
    if origin > datetime.date(2020, 12, 7):
        return {}
    fit = tomllib.loads((bundled.STUDIES / "england-history.toml").read_text())["fit"]
    kept = [each for each in fit["parameter"] if not each["key"].startswith(("fit.", "variant."))]
    return {
        "fit.data": fit["data"][:2],
        "fit.parameter": kept,
        "variant.Alpha.imports": [],
        "strategy": [{"name": "none"}],
        "supply.courses_per_day": 0.0,
    }


def forecasts() -> list[bool]:
    """England's study, cut at each date."""
    parts = []
    for origin in ORIGINS:
        days = {"fit.until": origin, "days": origin + datetime.timedelta(weeks=4)}
        changes = {"posterior": None} | days | known_by(origin)
        found = fit_study(read_study("england-history", changes), progress=True)
        parts.append(found.forecast.assign(origin=origin, converged=found.record["converged"]))
        print(parts[-1].round().to_string(), flush=True)
    found = pd.concat(parts).eval("inside = low <= observed <= high")
    columns = ["score", "naive_score", "naive_error", "inside", "converged"]
    print(found.groupby(["series", "origin"])[columns].mean().round(2), end="\n\n")
    means = found.groupby("series")[columns].mean()
    return [
        verdict(
            f"Score for {name}, over “same as last week”",
            row.score / row.naive_score,
            1,
            at_least=False,
        )
        for name, row in means.iterrows()
    ]


def indias_fit() -> list[bool]:
    """With another seed than the posterior that is shipped, so that it checks that too."""
    from histories import covasim_run

    study = read_study("india-history")
    network = india().population.network()
    before = covasim_run(network, 0.016, study.days)[0]
    out = Path("results") / "india-history-seed-2"
    done = process(
        "-m", "runs", "fit", "india-history", "--set=seed=2", "--out", out, "--overwrite"
    )
    covasim = (before + covasim_run(network, 0.016, study.days)[0]) / 2
    print(done.printed.rpartition("Writing the results")[2])
    print(f"{done.wall:.0f} s, {done.cpu:.0f} s of CPU. One Covasim run: {covasim:.1f} s.")
    return [
        load_results(out).record["converged"],
        verdict("Its CPU time, in Covasim runs", done.cpu / covasim, 500, at_least=False),
        verdict("Its time on two cores", done.wall / 60, 60, at_least=False, unit=" min"),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("what", choices=["recovery", "forecasts", "india"])
    parser.add_argument("--sets", type=int, default=50)
    options = parser.parse_args()
    work = {"recovery": lambda: recovery(options.sets), "forecasts": forecasts, "india": indias_fit}
    return int(not all(work[options.what]()))


if __name__ == "__main__":
    sys.exit(main())
