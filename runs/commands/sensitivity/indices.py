"""Which parameters drive an outcome: partial rank correlations, and Morris and Sobol indices."""

import numpy as np
import pandas as pd
from scipy import stats

from economics.checks import Floats
from runs.commands.sensitivity.design import MORRIS_LEVELS, salib_problem

RESAMPLES = 400
_FEWEST_BLOCKS = 16


def prcc(inputs: Floats, outcome: Floats) -> pd.DataFrame:
    """For each column of inputs, with Fisher's 95% interval. NaN where the others determine it."""
    ranks = stats.rankdata(np.column_stack([inputs, outcome]), axis=0)
    ranks -= ranks.mean(axis=0)
    varying = ranks.any(axis=0)
    freedom = len(ranks) - 2 - varying[:-1].sum()
    found = np.zeros(inputs.shape[1])
    for i in np.flatnonzero(varying[:-1] & varying[-1]):
        others, pair = np.delete(ranks[:, :-1], i, axis=1), ranks[:, [i, -1]]
        left = pair - others @ np.linalg.lstsq(others, pair)[0]
        sizes = np.linalg.norm(left, axis=0)
        own, unexplained = sizes > 1e-9 * np.linalg.norm(pair, axis=0)
        if not own or freedom < 1:
            found[i] = np.nan
        elif unexplained:
            found[i] = np.clip(left[:, 0] @ left[:, 1] / sizes.prod(), -1, 1)
    margin = stats.norm.ppf(0.975) / np.sqrt(max(freedom, 1)) * (varying[:-1] & varying[-1])
    with np.errstate(divide="ignore"):
        z = np.arctanh(found)
    return pd.DataFrame({"prcc": found, "low": np.tanh(z - margin), "high": np.tanh(z + margin)})


def morris_indices(cube: Floats, outcome: Floats) -> pd.DataFrame:
    """For each factor, the statistics of its elementary effects, in the units of the outcome."""
    from SALib.analyze import morris

    problem = salib_problem(cube.shape[1])
    found = morris.analyze(
        problem, cube, outcome, num_resamples=RESAMPLES, num_levels=MORRIS_LEVELS, seed=1
    )
    columns = {name: np.asarray(found[name]) for name in ("mu", "sigma", "mu_star")}
    return pd.DataFrame(columns | _interval("mu_star", found["mu_star"], found["mu_star_conf"]))


def sobol_indices(size: int, outcome: Floats) -> pd.DataFrame:
    """For each of `size` factors, its first-order and total shares of the outcome's variance."""
    from SALib.analyze import sobol

    found = dict.fromkeys(("S1", "S1_conf", "ST", "ST_conf"), np.zeros(size))
    if np.ptp(outcome) > 0:
        with np.errstate(divide="ignore", invalid="ignore"):
            found = sobol.analyze(salib_problem(size), outcome, False, RESAMPLES, seed=1)
    columns: dict[str, Floats] = {}
    for name, key in (("first_order", "S1"), ("total", "ST")):
        columns |= {name: found[key]} | _interval(name, found[key], found[f"{key}_conf"])
    return pd.DataFrame(columns)


def halvings(count: int) -> list[int]:
    """Smaller sizes of a Sobol design that are balanced too, then the whole."""
    return [count >> n for n in (3, 2, 1) if count >> n >= _FEWEST_BLOCKS] + [count]


def _interval(name: str, centre: Floats, margin: Floats) -> dict[str, Floats]:
    centre, margin = np.asarray(centre), np.asarray(margin)
    return {f"{name}_low": centre - margin, f"{name}_high": centre + margin}
