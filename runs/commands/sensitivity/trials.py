"""Whether each trial is worth running, how large, and whether the campaign should wait for it."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from economics import evsi, fit_trial_curve
from economics.checks import Floats
from runs.analysis import Decision
from runs.base.progress import progress
from runs.commands.sensitivity.evaluated import Evaluated
from runs.commands.sensitivity.trial_keys import TITRE_SD, TrialKeys
from runs.study.grid import all_strategies
from runs.study.parameters import Parameter
from runs.study.sources import Sources

NO_TRIAL, ALONGSIDE, WAIT = "no trial", "alongside", "wait"


class Observed(NamedTuple):
    """What a trial sees in one participant, as `evsi` takes it."""

    truth: Floats
    sd: float | None


def observed(trial: TrialKeys, parameters: tuple[Parameter, ...], values: Floats) -> Observed:
    """From the values by sample and parameter. A ValueError says why the design does not fit."""
    names = [each.name for each in parameters]
    places = [names.index(name) for name in trial.parameters]
    truth = values[:, places]
    if trial.design == "titres":
        targets = (t for t in parameters[places[0]].targets if t.key.endswith(".titre_exponent"))
        if not (target := next(targets, None)):
            raise ValueError('titres measure "vaccine.titre_exponent". Name its parameter')
        # The logarithm of the fraction's titre over the full dose's, from two arms.
        ratio = truth * target.factor * np.log10(trial.fraction or 1)
        return Observed(ratio, (trial.sd or TITRE_SD) * np.sqrt(2))
    if trial.design == "binomial":
        if truth.min() < 0 or truth.max() > 1 or any(parameters[i].keys.multiply for i in places):
            raise ValueError("a binomial design measures chances or efficacies. Name one of those")
        if any(parameters[i].keys.family == "titre" for i in places):
            raise ValueError("no trial observes the quantile of a titre distribution. Name another")
        keys = (target.key for i in places for target in parameters[i].targets)
        if trial.attack_rate is None and any(".efficacy_" in key for key in keys):
            raise ValueError("an efficacy needs the attack_rate without vaccine. Add it")
        truth = truth if trial.attack_rate is None else trial.attack_rate * (1 - truth)
    return Observed(truth, trial.sd)


def waits_on(sources: Sources, trial: TrialKeys, comparator: int) -> int:
    """The strategy that a campaign follows while it waits: by default, the first of full doses."""
    strategies = all_strategies(sources.study)
    if trial.waits_on is None:
        return next((i for i, each in enumerate(strategies) if each.fraction == 1), comparator)
    key, names = f"sensitivity.trial.{trial.name}.waits_on", [each.name for each in strategies]
    return sources.pick(key, "strategy", trial.waits_on, names)


def trial_tables(run: Evaluated, decision: Decision, *, show: bool) -> dict[str, pd.DataFrame]:
    """`evsi`, with a row for each size, and `trials`, with the advice on each trial."""
    cases, found = list(itertools.product(range(len(run.scenarios)), run.keys.trial or ())), []
    with progress("EVSI", len(cases), show=show) as advance:
        for scenario, trial in cases:
            found.append(_Appraisal(run, decision, trial, scenario))
            advance(1)
    return {
        "evsi": pd.DataFrame([row for each in found for row in each.by_size()]),
        "trials": pd.DataFrame([each.advice() for each in found]),
    }


class _Appraisal:
    """One trial in one scenario. Its gains are over the same campaign with no trial."""

    def __init__(
        self,
        run: Evaluated,
        decision: Decision,
        trial: TrialKeys,
        scenario: int,
    ) -> None:
        self.trial, self.sizes, nmb = trial, sorted(trial.sizes), decision.nmb[scenario]
        best = run.strategies.index(decision.best["strategy"][scenario])
        timing = run.timings[trial.name]
        meanwhile, late = timing.waits_on, timing.still_open(scenario, nmb)
        early, rest = (nmb - late).mean(axis=0), late.mean(axis=0)
        ahead = best if rest[best] == rest.max() else int(rest.argmax())
        self.labels = {"scenario": run.scenarios[scenario], "trial": trial.name}
        self.loss = float(early[best] - early[meanwhile])
        self.setting = {
            "day": trial.day,
            "open_share": float(np.clip(timing.health[scenario], 0, 1)),
            "unspent_share": float(timing.spending[scenario]),
            "start_with": run.strategies[best],
            "continue_with": run.strategies[ahead],
            "waits_on": run.strategies[meanwhile],
            "loss_from_waiting": self.loss,
        }
        draws = run.designs["probabilistic"].values[: run.keys.samples]
        truth, sd = observed(trial, run.parameters, draws)

        def worth(nmb: Floats) -> Floats:
            """EVSI and its standard error, each by size."""
            seed = run.study.seed
            found = [evsi(nmb=nmb, truth=truth, size=n, sd=sd, seed=seed) for n in self.sizes]
            return np.transpose(found)

        self.whole, self.open = worth(nmb), worth(late)
        curve = fit_trial_curve(sizes=self.sizes, values=self.open[0])
        self.curves = {ALONGSIDE: curve, WAIT: curve}
        if trial.reversal_cost and best != meanwhile:
            started = worth(late - trial.reversal_cost * (np.arange(nmb.shape[1]) != best))
            self.curves[ALONGSIDE] = fit_trial_curve(sizes=self.sizes, values=started[0])

    def _at(self, size: int) -> dict[str, float]:
        participants = size * self.trial.arms
        cost = self.trial.fixed_cost + participants * self.trial.cost_per_participant
        return {
            "size": size,
            "participants": participants,
            "cost": cost,
            "enbs": float(self.curves[ALONGSIDE](size)) - cost,
            # What waiting would gain needs no trial, so it is not counted as the trial's.
            "enbs_waiting": float(self.curves[WAIT](size)) - cost - max(self.loss, 0),
        }

    def by_size(self) -> Iterator[dict[str, Any]]:
        names = ("size", "evsi", "standard_error", "open_evsi", "open_error", "fitted")
        for row in zip(
            self.sizes, *self.whole, *self.open, self.curves[WAIT](self.sizes), strict=True
        ):
            yield self.labels | dict(zip(names, row, strict=True)) | self._at(row[0])

    def advice(self) -> dict[str, Any]:
        least, most = self.sizes[0], self.sizes[-1]
        each = self.trial.arms * self.trial.cost_per_participant
        now, later = (
            self._at(self.curves[way].best_size(least=least, most=most, cost_each=each))
            for way in (ALONGSIDE, WAIT)
        )
        advice, chosen = ALONGSIDE, now
        if later["enbs_waiting"] > now["enbs"] or self.loss < 0:
            advice, chosen = WAIT, later
        if max(now["enbs"], later["enbs_waiting"]) <= 0:
            advice = NO_TRIAL
        worth = {
            "open_evsi": float(self.curves[WAIT](chosen["size"])),
            "open_error": float(np.interp(chosen["size"], self.sizes, self.open[1])),
        }
        return self.labels | {"advice": advice} | chosen | worth | self.setting
