"""The cautions of a sensitivity study's own settings."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from runs.base.cautions import Caution
from runs.commands.sensitivity.evaluated import Evaluated, Timing
from runs.commands.sensitivity.trial_keys import TrialKeys
from runs.commands.sensitivity.trials import NO_TRIAL
from runs.compute.fingerprint import fingerprint
from runs.study.digest import plan_digest
from runs.study.idle import idle_parameters
from runs.study.keys import Study
from runs.study.parameters import Parameter
from runs.study.plan import resolve
from runs.study.reading import change_study
from runs.study.sources import Memory

_STRAY = 0.05
"""Chance alone may take a share this far outside 0 to 1."""
_VAGUE = 0.1
"""A share with a larger standard error than this is little more than a guess."""


def idle_in(study: Study, memory: Memory, parameters: tuple[Parameter, ...]) -> Iterator[str]:
    """The parameters that change nothing, and so would seem not to matter."""
    bare = change_study(study, dict.fromkeys(study.command_sections()))

    def digest(changes: Mapping[str, Any]) -> tuple[str, str]:
        plan, valuation, _ = resolve(change_study(bare, changes), memory.unheard())
        return plan_digest(plan), fingerprint(valuation)

    return idle_parameters([each for each in parameters if each.varies], digest)


def about_trials(run: Evaluated, trials: pd.DataFrame | None) -> Iterator[Caution]:
    """That a trial's advice rests on a share or on sizes that do not settle it."""
    if trials is None:
        return
    for trial in run.keys.trial or ():
        yield from _about_the_share(trial, run.timings[trial.name])
        own = trials[(trials["trial"] == trial.name) & (trials["advice"] != NO_TRIAL)]
        if ends := sorted({min(trial.sizes), max(trial.sizes)} & set(own["size"])):
            yield Caution(
                "trial-size",
                f"The best size of “{trial.name}”, {ends[-1]:,} in an arm, is at the end of its "
                "`sizes`, so a better one may lie beyond. Add sizes there.",
            )


def _about_the_share(trial: TrialKeys, timing: Timing) -> Iterator[Caution]:
    errors = np.zeros(1) if timing.health_error is None else timing.health_error
    worst = timing.health[np.abs(timing.health - 0.5).argmax()]
    fix = "Raise population.households or sensitivity.samples, or set the trial's open_share."
    if np.isnan(errors).any():
        yield Caution(
            "open-share",
            f"These results have the open share of “{trial.name}” from the base case alone, which "
            "is unreliable if small doses do about as well as full ones there. Run the study "
            "again, to take it from the samples.",
        )
    elif not -_STRAY <= worst <= 1 + _STRAY:
        yield Caution(
            "open-share",
            f"Small doses from day {trial.day} change health by {worst:.2f} times what they do "
            f"from day 0, which is no share, so “{trial.name}” uses the nearer of 0 and 1. They "
            f"may differ too little from full doses to tell. {fix}",
        )
    elif errors.max() > _VAGUE:
        share, error = timing.health[errors.argmax()], errors.max()
        size = f"a standard error of {error:.2f}" if error < 1 else "no real evidence"
        yield Caution(
            "open-share",
            f"The share of the decision that is open on day {trial.day} is put at {share:.2f}, "
            f"with {size}, so the advice on “{trial.name}” is unsure. Small doses differ too "
            f"little from full ones, beside chance. {fix}",
        )
