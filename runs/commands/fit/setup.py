"""From a study with [fit] to its model, with everything checked that can be without a run."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from runs.base.errors import InputError
from runs.commands.fit.model import Model
from runs.commands.fit.priors import read_priors, with_one_scenario
from runs.commands.fit.series import read_all_series
from runs.commands.shared.studies import Study
from runs.study import idle
from runs.study.digest import plan_digest
from runs.study.drawn import with_settings
from runs.study.plan import Plan
from runs.study.posterior import Variation
from runs.study.reading import change_study
from runs.study.sources import Memory, Sources

_EXAMPLE = """
[[fit.data]]
measure = "deaths"
file = "deaths.csv"

[[fit.parameter]]
key = "transmission.community_rate"
low = 0.002
high = 0.05
"""
_TRIED, _MOST_INVALID = 40, 0.1


def to_fit(study: Study) -> Study:
    """The study without any earlier posterior, and with one scenario."""
    if study.fit is None:
        raise InputError(
            f"{study.origin}: there is nothing to fit. Add tables like these, or start from "
            f"`dosewise init england-history`.\n{_EXAMPLE}"
        )
    if study.regions:
        raise InputError(
            f"{study.origin}: regions: the data of a fit are of one population. Remove [regions], "
            "and let [fit.transmission] stand for the spread between them."
        )
    return with_one_scenario(change_study(study, {"posterior": None}))


def make_model(study: Study, plan: Plan, scale: float, memory: Memory) -> Model:
    first = study.strategy[0].name
    return Model(
        plan=dataclasses.replace(plan, strategies={first: plan.strategies[first]}),
        variation=Variation.of(study, memory),
        series=read_all_series(Sources(study, memory)),
        priors=read_priors(study),
        scale=scale,
    )


def check_priors(model: Model) -> None:
    """Refuse priors that often make no valid study. Rarer values that do not are never drawn."""
    points = np.random.default_rng(0).standard_normal((_TRIED, model.priors.size))
    errors = []
    for values in model.priors.values(points):
        try:
            with_settings(model.plan, model.variation, model.settings(values)[0])
        except InputError as error:
            errors.append(error)
    if len(errors) > _MOST_INVALID * _TRIED:
        raise InputError(
            f"{errors[0]}\nSo it is for {len(errors)} of {_TRIED} draws from the priors. Check the "
            "keys and ranges of [[fit.parameter]]."
        )


def idle_parameters(model: Model) -> Iterator[str]:
    """The parameters of the epidemic that change nothing in it."""
    simulated = [
        each
        for each in model.priors.parameters
        if not any(target.key.startswith("fit.") for target in each.targets)
    ]
    return idle.idle_parameters(
        simulated, lambda changes: plan_digest(with_settings(model.plan, model.variation, changes))
    )
