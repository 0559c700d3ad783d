"""Whether a study with a posterior still has the epidemic that was fitted."""

from collections.abc import Iterator

import numpy as np

from runs.analysis.outcomes import Outcomes
from runs.base.cautions import Caution
from runs.study.plan import Plan

_NOTABLE = 0.05
_ERRORS = 4


def about_posterior(plan: Plan, outcomes: Outcomes, fitted: str) -> Iterator[Caution]:
    """`fitted` names the strategy that should stand for what happened."""
    if plan.posterior is None:
        return
    for code, text in plan.posterior.fitted.cautions.items():
        yield Caution(code, f"This rests on a fit that raised a caution. {text}")
    days, draws = plan.posterior.fitted.days, plan.posterior.fitted.draws
    if plan.days > days and plan.scenarios[0].transmission.community_trend:
        yield Caution(
            "beyond-the-fit",
            f"The fit ended on day {days:,}, and transmission stays as it was then for the "
            f"{plan.days - days:,} days after. To include what may change, fit with these `days`.",
        )
    if fitted not in outcomes.strategies or plan.days < days:
        return
    place, rounds = outcomes.strategies.index(fitted), outcomes.totals.shape[2]
    people = outcomes.measure("people")[0, 0, 0].sum()
    for name in ("infections", "deaths"):
        stored = np.array([getattr(each, name) for each in draws]) * people
        then = np.resize(stored, rounds).mean()
        now = outcomes.mean(f"new_{name}")[0, place, :days].sum()
        error = np.sqrt((2 * stored.var() + then) / rounds)
        if abs(now - then) > max(_NOTABLE * then, _ERRORS * error):
            yield Caution(
                "posterior-misfit",
                f"“{fitted}” has {now / max(then, 1e-9):.2f} times the {name} that were fitted, so "
                "this is not the study that the posterior was made for. Undo the change, put the "
                "strategy that stands for what happened first, or run `dosewise fit` again.",
            )
            return
