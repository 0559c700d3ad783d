"""From a finished sampler to the tables of a fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from economics.checks import Floats
from runs.commands.fit.kalman import Guess
from runs.commands.fit.members import Sample
from runs.commands.fit.model import Model
from runs.commands.fit.predictions import ENDS, dated, prediction_tables
from runs.commands.fit.sampler import Sampler
from runs.commands.shared.studies import Study
from runs.study.draws import Draw, Draws

_MIDDLE_AND_ENDS = (0.5, *ENDS)


def fit_tables(study: Study, model: Model, sampler: Sampler, sample: Sample) -> dict[str, Any]:
    priors, start = model.priors, study.start or study.supply.start
    values, count = priors.values(sample.points), len(priors.parameters)
    spreads = {
        f"spread of {each.name}": column
        for each, column in zip(model.series, sample.spreads.T, strict=True)
        if each.spread is None
    }
    tables = {
        "posterior": pd.DataFrame(dict(zip(priors.names, values.T, strict=True)) | spreads),
        "parameters": pd.DataFrame(_parameters(model, sampler.guess, values), columns=_COLUMNS),
        "convergence": pd.DataFrame(sampler.record),
        **prediction_tables(model.series, sample.runs, sample.spreads, start, study.seed),
    }
    if priors.knots:
        factors = np.column_stack([np.ones(len(values)), values[:, count:]])
        found = dict(
            zip(
                ("median", "low", "high"),
                np.quantile(factors, _MIDDLE_AND_ENDS, axis=0),
                strict=True,
            )
        )
        tables["transmission"] = dated(pd.DataFrame({"day": priors.knots, **found}), start)
    return tables


_COLUMNS = (
    "parameter", "keys", "median", "low", "high", "prior_median", "prior_low", "prior_high",
    "width", "shift",
)  # fmt: skip


def _parameters(model: Model, guess: Guess, values: Floats) -> Iterator[tuple[Any, ...]]:
    """Width and shift are those of the guess, on the scale where the prior is standard normal."""
    for i, each in enumerate(model.priors.parameters):
        ends = np.quantile(values[:, i], _MIDDLE_AND_ENDS), each.draw(np.array(_MIDDLE_AND_ENDS))
        width = np.sqrt(guess.covariance[i, i])
        yield each.name, ", ".join(each.keys.key), *ends[0], *ends[1], width, guess.mean[i]


def make_draws(model: Model, sample: Sample) -> Draws:
    """What `run` needs of the posterior."""
    rows = zip(
        model.priors.values(sample.points), sample.luck.tolist(), sample.runs.tolist(), strict=True
    )
    draws = (
        Draw(round=luck, settings=model.settings(values)[0], infections=run[-2], deaths=run[-1])
        for values, luck, run in rows
    )
    return Draws(days=model.plan.days, draws=tuple(draws))
