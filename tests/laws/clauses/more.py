"""More supply, beds or efficacy never give less, and a further cost never lowers a total."""

import numpy as np

from tests.laws.clauses.posterior import fitted_values
from tests.laws.compare import ROUNDING, caution_text, close, errors_allowed, means, rows
from tests.laws.contents import edited, overlap, settings, with_strategies
from tests.laws.law import NotApplicable, clause, require, when

ROUNDS = 12
"""For the clause that holds only on average."""
_VARY_IN_TIME = (
    "multiplier", "community_multiplier", "community_trend", "amplitude", "factor", "waning",
    "severe_waning",
)  # fmt: skip
_FURTHER_COSTS = (
    "economics.delivery_cost", "economics.fixed_cost", "economics.home_care_cost",
    "economics.society.cost_per_case", "economics.society.cost_per_injection",
)  # fmt: skip
"""They are 0 unless they are written."""


def _not_less(less, more, runs, what):
    short = np.asarray(less - more) > ROUNDING * np.abs(np.asarray(less))
    if short.any():
        row = int(short.argmax())
        run = ", ".join(map(str, runs.iloc[row, :3]))
        require(False, f"{what}: {less.iloc[row]} became {more.iloc[row]} in ({run})")


def _is_free(subject, key):
    return not any(overlap(key, each) for each in fitted_values(subject))


def _with_more_supply(subject):
    """Half as much again on every day, and so in all, whatever the cap on deliveries."""
    supply = subject.study.supply
    cap = {"supply.stockpile": 1.5 * supply.stockpile} if supply.stockpile else {}
    return {"supply.scale": 1.5 * supply.scale} | cap


def gives_one_product(subject):
    """More of one product displaces another, whose second doses may come sooner."""
    return subject.vaccinating and _is_free(subject, "supply.scale") and not subject.get("product")


@clause(each=when(gives_one_product), share=0.2)
def more_supply_gives_no_fewer_doses(subject, _):
    before, after = (
        subject.result().runs,
        subject.run(subject.edited(_with_more_supply(subject))).runs,
    )
    given = [
        e.filter(["first_doses", "second_doses", "boosters"]).sum(axis=1) for e in (before, after)
    ]
    _not_less(*given, before, "doses, with half as much supply again")


@clause(each=when(lambda s: s.get("hospital") and _is_free(s, "hospital")), share=0.4)
def more_beds_give_no_fewer_admissions(subject, _):
    beds = 2 * subject.get("hospital.beds_per_thousand") + 0.1
    before = subject.result().runs
    after = subject.run(subject.edited({"hospital.beds_per_thousand": beds})).runs
    admitted = (each["expected_hospitalizations"] for each in (before, after))
    _not_less(*admitted, before, f"admissions, with {beds} beds a thousand")


def seeks_fewer_admissions(subject):
    """With reinfection, those who die for lack of a bed change the epidemic itself."""
    limited = subject.get("hospital") and _is_free(subject, "hospital")
    objective = subject.get("optimize.objective")
    return limited and objective == "hospitalizations" and not subject.get("immunity")


@clause(each=when(seeks_fewer_admissions))
def turning_patients_away_is_no_gain(subject, _):
    limited = subject.result("optimize").search
    ample = subject.result(
        "optimize",
        subject.edited({"hospital.beds_per_thousand": 1000.0, "hospital.multiplier": None}),
    ).search
    limited, ample = (each.set_index(["scenario", "strategy"])["mean"] for each in (limited, ample))
    what = "admissions averted in a search, with few beds against beds for all"
    close(limited, ample[limited.index], what, size=1e3 * ample.abs().max())


def improvements(subject):
    """With constant rates, one variant and no waning. Otherwise an epidemic can be moved."""
    names = {key.rpartition(".")[2] for key, _ in settings(subject.contents)}
    histories = subject.get("immunity") or len(subject.get("variant", [])) > 1
    if names & set(_VARY_IN_TIME) or histories or fitted_values(subject) or not subject.vaccinating:
        return []
    better = [(1 + each) / 2 for each in subject.study.vaccine.efficacy_infection]
    # An efficacy that is stated beside the full dose's implies a lower titre as that one rises.
    stated = any(
        "efficacy" in key and not key.startswith("vaccine.")
        for key, _ in settings(subject.contents)
    )
    return [_with_more_supply(subject), *[{"vaccine.efficacy_infection": better}] * (not stated)]


@clause(each=improvements, share=0.2)
def more_vaccine_does_no_harm(subject, change):
    contents = subject.edited({"rounds": ROUNDS, "outcomes": "expected"})
    before, after = subject.run(contents).runs, subject.run(edited(contents, change)).runs
    harm = before.assign(harm=after["yll"] - before["yll"])
    for where, own in harm.groupby(["scenario", "strategy"]):
        allowed = errors_allowed(ROUNDS) * own["harm"].sem() + ROUNDING * own["yll"].mean()
        lost = own["harm"].mean()
        require(lost <= allowed, f"{change} costs {lost} years of life in {where}")


def regions_to_serve_first(subject):
    if "regions" not in subject.contents or "product" in subject.contents:
        return []
    regions = subject.result().regions["region"].unique()
    return [(each, str(region)) for each in subject.vaccinating for region in regions]


@clause(each=regions_to_serve_first, share=0.6)
def a_region_served_first(subject, choice):
    """It gets no fewer doses than by people, and no more antigen lies unused while others wait.

    Less may well be used if no one waits: the others start later, and so are boosted later.
    """
    strategy, region = choice
    even = {key: value for key, value in strategy.items() if key != "sharing"} | {
        "name": "by people"
    }
    contents = with_strategies(
        subject.contents, even, even | {"name": "in order", "sharing": [region]}
    )
    results = subject.run(edited(contents, {"economics.comparator": "by people"}))
    # Each community keeps back the antigen that does not make a whole course.
    people = rows(results.regions, outcome="people", strategy="by people")["mean"].sum()
    slack = 4 * results.regions["region"].nunique() * people / results.runs["people"].iloc[0]
    gained = rows(results.regions, region=region, strategy="in order", outcome="extra_doses")[
        "mean"
    ]
    what = f"{strategy['name']!r} with {region} first, against sharing by people"
    require(gained.min() >= -slack, f"{what}: {region} gets {-gained.min()} fewer doses")
    unused = -means(results, "extra_antigen", strategy="in order").min()
    started = rows(results.by_age, outcome="first_doses").groupby("strategy")["mean"].sum()
    waiting = (started["by people"] - started["in order"]) / len(results.best)
    what = f"{what}: {unused} more full doses are left unused, while {waiting} more people wait"
    require(min(unused, waiting) <= slack, what)
    if _keeps_no_stock(subject.study, strategy):
        daily = results.daily.pivot(
            index="day", columns=["strategy", "scenario"], values="first_doses"
        )
        behind = (daily["by people"] - daily["in order"]).cumsum().max(axis=1)
        what = f"{strategy['name']!r} with {region} first is {behind.max()} first doses behind"
        require(behind.max() <= slack, f"{what} sharing by people on day {behind.idxmax()}")


def _keeps_no_stock(study, strategy):
    """Whether all antigen starts courses on the day that it comes, of one size for all people."""
    own = {"booster", "fraction_by_age", "full_from_age", "full_share"} & set(strategy)
    is_capped = study.supply.injections_per_day not in (None, 1)
    return not (own or is_capped or strategy.get("rollout", study.vaccine.rollout) == "release")


def further_costs(subject):
    """Each is a study, and a change that prices one more thing in it, or prices it higher."""
    written = {
        key: 1.5 * value + 1
        for key, value in settings(subject.contents)
        if isinstance(value, int | float) and not key.startswith(("sensitivity", "optimize"))
        if any(word in key.rpartition(".")[2].split("_") for word in ("cost", "price"))
        if not key.endswith(("rate", "year"))
    }
    unwritten = {key: 1.0 for key in _FURTHER_COSTS if subject.get(key) is None}
    found = [(subject.contents, {key: value}) for key, value in (written | unwritten).items()]
    for each in (each for each in subject.strategies if "measures" in each):
        key = f"strategy.{each['name']}.fixed_cost"
        found.append((subject.edited({key: None}), {key: each.get("fixed_cost", 1.0)}))
    return found


@clause(each=further_costs, share=0.12)
def a_further_cost_lowers_no_total(subject, choice):
    contents, change = choice
    before, after = subject.run(contents), subject.run(edited(contents, change))
    name = next(iter(change)).rpartition(".")[2]
    said = {each.text for each in before.cautions}
    if any(name in each.text and each.text not in said for each in after.cautions):
        raise NotApplicable(f"a caution explains it: {caution_text(after)}")
    _not_less(before.runs["cost"], after.runs["cost"], before.runs, f"the cost, with {change}")
