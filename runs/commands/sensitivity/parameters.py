"""The parameters of [sensitivity]."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from runs.base.errors import InputError
from runs.base.paths import setting_at
from runs.commands.shared.studies import Study
from runs.study.distributions import TAILS
from runs.study.parameters import NEGLIGIBLE, Parameter, make_parameters
from runs.study.posterior import changes_doses, fitted_keys
from runs.study.replaced import replacing_parameters
from runs.tables import read_parameter_samples


def read_parameters(study: Study) -> tuple[Parameter, ...]:
    """Each within the bounds of its settings."""
    section = study.sensitivity
    assert section
    if study.posterior and section.rounds_per_sample > 1:
        raise InputError(
            f"{study.origin}: sensitivity.rounds_per_sample: each round has its own draw of the "
            "posterior, so a mean of several would hide what the fit left unknown. Set it to 1."
        )
    waits = any(trial.open_share is None for trial in section.trial or ())
    if waits and changes_doses(study, fitted_keys(study)):
        raise InputError(
            f"{study.origin}: sensitivity.trial: the posterior changes the doses, so the cost of "
            "waiting cannot be simulated. Give each trial an open_share."
        )
    table = None
    if section.samples_file:
        columns = [keys.column for keys in section.parameter if keys.column]
        table = read_parameter_samples(section.samples_file, columns)
    refuse = section.out_of_bounds == "refuse"
    return make_parameters(study, "sensitivity", section.parameter, table=table, refuse=refuse)


def lost_changes(study: Study, changed: Collection[str]) -> Iterator[str]:
    """A message for each changed key that the samples replace. `study` has the changes.

    Whoever changes a parameter along with its setting means that setting as the base case.
    """
    if study.sensitivity is None or not study.sensitivity.draws_samples:
        return
    parameters, settings = study.sensitivity.parameter, [setting_at(study, k) for k in changed]
    untouched = [
        each
        for number, each in enumerate(parameters, 1)
        if not setting_at(study, f"sensitivity.parameter.{number}").meets(settings)
    ]
    for key, each in replacing_parameters(study, changed, untouched):
        place = f"sensitivity.parameter.{parameters.index(each) + 1}"
        fix = f"To hold it at one value, set {place}.low and {place}.high to that."
        if each.family != "uniform":
            fix = f"To change the samples, change the distribution in {place}."
        yield (
            f"{key}: the parameter “{each.label}” replaces this in every sample, so the change "
            f"reaches only the base case. {fix}"
        )


def parameter_table(parameters: tuple[Parameter, ...]) -> pd.DataFrame:
    """What each distribution came to, once it was fitted and truncated."""
    shares = (np.arange(2000) + 0.5) / 2000
    return pd.DataFrame(
        {
            "parameter": each.name,
            "group": each.keys.group or "",
            "keys": ", ".join(each.keys.key),
            "multiplies": each.keys.multiply,
            "distribution": each.keys.family,
            "mean": each.draw(shares).mean(),
            **dict(zip(("low", "high"), np.quantile(each.draw(shares), TAILS), strict=True)),
            "truncated": each.distribution.cut if each.distribution.cut > NEGLIGIBLE else 0.0,
        }
        for each in parameters
    )
