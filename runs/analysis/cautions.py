"""The cautions that simulated outcomes raise. docs/cautions.md explains each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.vaccination.lines import boosts
from abm.vaccination.replay import Replay
from runs.analysis.outcomes import DOSES, Outcomes
from runs.analysis.valuation import delivery_costs, injections
from runs.base.cautions import Caution
from runs.base.words import amount, listed, number, quoted, share_of
from runs.study.dosing import SuppliedPolicy, uses
from runs.study.plan import FEW, Plan
from runs.study.population import mean_supply
from runs.study.valuation import Valuation

BEST_WEEK = 0.0068
"""Injections a person and day in India's best week, in September 2021."""
_FORTNIGHT = 14
_REPLAYED = 0.97
_TO_COME = 0.05
"""An epidemic is under way if this share of its infections may lie beyond the horizon."""


def about_outcomes(
    plan: Plan, outcomes: Outcomes, valuation: Valuation, people: float
) -> Iterator[Caution]:
    """`people` is the head count that the simulated ones stand for."""
    simulated = outcomes.measure("people")[0, 0, 0].sum()
    yield from _injections(plan, outcomes, people / simulated, simulated)
    yield from _free_delivery(plan, outcomes, valuation, people / simulated)
    yield from _horizon(outcomes, people / simulated, bool(getattr(plan.disease, "immunity", None)))
    yield from _beds(outcomes, people / simulated)
    yield from _unused(plan, outcomes, simulated)
    deaths = (
        outcomes.measure("deaths")[:, 0].sum(axis=-1).mean(axis=-1).min()
        * plan.simulated_people
        / simulated
    )
    if not outcomes.measure("infections").any():
        yield Caution("small-numbers", "No one is ever infected. Raise disease.initial_exposed.")
    elif valuation.sampled and deaths < FEW:
        yield Caution(
            "small-numbers",
            f"A run draws as few as {number(deaths)} deaths, so differences are mostly chance. "
            'Set outcomes = "expected", or simulate more households.',
        )


def about_re(plan: Plan, calibration: list[dict[str, Any]]) -> Iterator[Caution]:
    """That the epidemic does not start at the Re that names its scenario."""
    rows = [
        row
        for row in calibration
        if "re_day_0" in row and abs(row["re_day_0"] / row["re"] - 1) > 0.1
    ]
    if rows:
        found = listed((f"{row['re_day_0']:.2f} at {row['scenario']}" for row in rows), most=4)
        what = plan.variants[0] if len(plan.variants) > 1 else "the epidemic"
        falls = f" Below 1, {what} shrinks from the start." * any(r["re_day_0"] < 1 for r in rows)
        yield Caution(
            "re-day-0",
            "transmission.re is for a population with no immunity, vaccination or multiplier. With "
            f"those of day 0, Re is about {found}.{falls} If you meant Re on day 0, change "
            "transmission.re until `dosewise check` shows it.",
        )


def _injections(
    plan: Plan, outcomes: Outcomes, scale: float, simulated: float
) -> Iterator[Caution]:
    given = np.sum([outcomes.mean(name)[0] for name in DOSES if name in outcomes.series], axis=0)
    given[[isinstance(each, Replay) for each in plan.strategies.values()]] = 0  # Those were given.
    weeks = np.array([np.convolve(each, np.ones(7) / 7).max() for each in given]) / simulated
    if plan.supply and plan.supply.injections_per_day is None and weeks.max() > BEST_WEEK:
        most = int(weeks.argmax())
        others = [
            s
            for s, week in zip(outcomes.strategies, weeks, strict=True)
            if week > BEST_WEEK and s != outcomes.strategies[most]
        ]
        yield Caution(
            "injections",
            f"“{outcomes.strategies[most]}” gives up to {amount(given[most].max() * scale)} "
            f"injections a day, and {share_of(weeks[most])} of people a day in its busiest week. "
            f"India's best week reached {BEST_WEEK:.2%}"
            + (f", which {quoted(others)} would also pass" if others else "")
            + ". Set supply.injections_per_day to what clinics can do.",
        )


def _free_delivery(
    plan: Plan, outcomes: Outcomes, valuation: Valuation, scale: float
) -> Iterator[Caution]:
    given = injections(outcomes)[0].mean(axis=-1) * scale
    small = [any(dose.fraction < 1 for dose, _ in uses(p)) for p in plan.strategies.values()]
    free = given * small * (delivery_costs(valuation)[:, 0] == 0)
    if free.any():
        most = int(free.argmax())
        yield Caution(
            "free-delivery",
            "Giving a dose costs nothing here, which favours small doses: "
            f"“{outcomes.strategies[most]}” needs {amount(given[most])} injections. COVAX "
            "estimated US$1.66 for each. Set economics.delivery_cost.",
        )


def _horizon(outcomes: Outcomes, scale: float, recurs: bool) -> Iterator[Caution]:
    new, rounds = outcomes.mean("new_infections"), outcomes.totals.shape[2]
    days = new.shape[-1]
    span = max(1, min(_FORTNIGHT, days // 2))
    last, before = new[..., -span:].sum(axis=-1), new[..., -2 * span : -span].sum(axis=-1)
    # What is to come if incidence goes on falling as it did; at most nine more such periods.
    ratio = np.minimum(last / np.maximum(before, 1e-9), 0.9)
    to_come = last * ratio / (1 - ratio)
    total = outcomes.measure("infections").sum(axis=-1).mean(axis=-1)
    rising = (last > 1.2 * before) & (last * rounds > 2 * FEW)
    going = rising | (to_come > _TO_COME * total[:, :1])
    if going.any():
        worst = np.unravel_index(np.where(going, last * (1 + rising), -1).argmax(), going.shape)
        where = [
            name for name, any_ in zip(outcomes.scenarios, going.any(axis=1), strict=True) if any_
        ]
        scenario, advice = outcomes.scenarios[worst[0]], "Raise `days` until it has ended."
        if recurs:
            advice = "With reinfection it may never end: see if the choice holds at other `days`."
        yield Caution(
            "horizon",
            f"The epidemic is still under way on day {days:,} at {listed(where, most=4)}: under "
            f"“{outcomes.strategies[worst[1]]}”{f' at {scenario}' * (len(where) > 1)}, "
            f"{amount(last[worst] / span * scale)} people a day are infected"
            f"{', and that is rising' * bool(rising[worst])}. A gain may then be only a delay, or "
            f"be cut short. {advice}",
        )


def _beds(outcomes: Outcomes, scale: float) -> Iterator[Caution]:
    if "turned_away" in outcomes.series and outcomes.mean("turned_away").any():
        away, admitted = (
            outcomes.mean(name).sum(axis=-1) for name in ("turned_away", "new_admissions")
        )
        worst = i, j = np.unravel_index(away.argmax(), away.shape)
        yield Caution(
            "beds-full",
            f"The beds run out: under “{outcomes.strategies[j]}” at {outcomes.scenarios[i]}, "
            f"{amount(away[worst] * scale)} people are turned away, "
            f"{share_of(away[worst] / (away + admitted)[worst])} of those who need one. Admissions "
            "and their cost count only those who get a bed, so a strategy can save lives and avert "
            "few admissions. Compare deaths instead. To see how many are turned away each day, use "
            "`dosewise run`, whose daily.csv has turned_away.",
        )


def _unused(plan: Plan, outcomes: Outcomes, simulated: float) -> Iterator[Caution]:
    antigen, first, second, boosters = (
        outcomes.measure(name)[0].sum(axis=-1).mean(axis=-1) for name in ("antigen", *DOSES)
    )
    idle, empty = {}, []
    for i, (name, policy) in enumerate(plan.strategies.items()):
        if policy is None:
            continue
        supplies = plan.supplies_of(policy)
        drawn, people = list(supplies), simulated
        if not isinstance(policy, Replay | SuppliedPolicy):
            drawn = [supplies[each] for each in {dose.product for dose, _ in uses(policy)}]
            people *= mean_supply(plan.regions)
        arrived = people * sum(s.usable_doses(1, plan.days).sum() / (1 - s.wastage) for s in drawn)
        used = antigen[i] / arrived if arrived else 0.0
        if isinstance(policy, Replay):
            if used < _REPLAYED:
                yield Caution(
                    "doses-unused",
                    f"Only {share_of(used)} of the doses in the table of “{name}” find someone to "
                    "give them to. Check its ages against the population's, its uptake, and that "
                    "second doses and boosters have earlier doses to follow.",
                )
            continue
        if policy.rollout == "hold_back" and first[i]:  # A second dose that is set aside is in use.
            used *= (2 * first[i] + boosters[i]) / (first[i] + second[i] + boosters[i])
        if not arrived:
            empty.append(name)
        elif used < 0.5:
            idle[name] = used
    if empty:
        yield Caution(
            "doses-unused",
            f"No vaccine arrives for {quoted(empty)} in the {plan.days} days. Check the supply of "
            "the products named.",
        )
    if idle:
        least = min(idle, key=lambda name: idle[name])
        subject = f"“{least}”" if len(idle) > 1 else "it"
        cause = f"{subject} uses {share_of(idle[least])}"
        checks = "priority, uptake and supply.injections_per_day."
        if boosts(plan.strategies[least]):
            checks = f"after_days, {checks}"
        elif plan.prior:
            checks += " Those vaccinated before day 0 get no new course: give them a `booster`."
        yield Caution(
            "doses-unused",
            f"Most of the supply is never given under {quoted(idle)}: {cause}. Vaccine is then "
            f"not what is scarce, and what is left is not paid for. Check {checks}",
        )
