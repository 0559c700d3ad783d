"""Parts add up to their totals, and the antigen that is used never passes the supply."""

import json

import numpy as np

from tests.laws.clauses.posterior import fitted_values
from tests.laws.compare import ROUNDING, close, means, rows
from tests.laws.law import always, clause, require, when

COMPARTMENTS = ["S", "V1", "V2", "E", "A", "P", "Y", "H", "R", "D"]
BY = ["scenario", "strategy"]


def _sums(table, column, by=BY):
    return table.groupby(by, sort=False)[column].sum().to_numpy()


def _total(results, outcome):
    """Over all ages, by scenario and strategy."""
    return _sums(rows(results.by_age, outcome=outcome), "mean")


def _scale(subject):
    """The people who are represented, for each who is simulated."""
    return subject.result().valuation.scale


def _scaled(subject, column):
    """A column of the runs as a mean, among the people who are represented."""
    return subject.result().runs.groupby(BY, sort=False)[column].mean().to_numpy() * _scale(subject)


@clause(each=always)
def ages(subject, _):
    """Regions are weighted, and the table of runs then rounds its counts to whole people."""
    results, expected = subject.result(), subject.study.outcomes == "expected"
    for outcome, parts in results.by_age.groupby("outcome"):
        column = (
            f"expected_{outcome}" if expected and f"expected_{outcome}" in results.runs else outcome
        )
        what, found = f"{outcome}: the total against its ages", _total(results, outcome)
        if outcome in set(results.summary["outcome"]):
            close(means(results, outcome), found, what, size=parts["mean"].abs().max())
        elif subject.get("regions") and results.runs[column].dtype.kind == "i":
            gap = np.abs(_scaled(subject, column) - found).max() / _scale(subject)
            require(gap <= 0.5 + ROUNDING, f"{what}: they differ by {gap} simulated people")
        else:
            close(_scaled(subject, column), found, what)


@clause(each=when(lambda subject: subject.get("regions")))
def regions(subject, _):
    results = subject.result()
    for outcome, parts in results.regions.groupby("outcome"):
        if outcome in set(results.summary["outcome"]):
            total = means(results, outcome)
        else:
            total = _scaled(subject, outcome) if outcome == "cost" else _total(results, outcome)
        what = f"{outcome}: the total against its regions"
        close(total, _sums(parts, "mean"), what, size=max(1, parts["mean"].abs().max()))


@clause(each=always)
def days_and_compartments(subject, _):
    results = subject.result()
    daily, people = results.daily, _total(results, "people")[0]
    close(daily[COMPARTMENTS].sum(axis=1), np.full(len(daily), people), "compartments and people")
    for doses in daily.filter(["first_doses", "second_doses", "boosters"]):
        close(_total(results, doses), _sums(daily, doses), f"{doses}: the total against its days")


@clause(each=when(lambda subject: subject.result().variants is not None))
def variants(subject, _):
    results = subject.result()
    by_day = _sums(results.variants, "new_infections", [*BY, "day"])
    close(results.daily["new_infections"], by_day, "new infections against their variants")


@clause(each=always)
def years_and_kinds_of_cost(subject, _):
    results = subject.result()
    costs, budget, total = results.costs, results.budget, _scaled(subject, "cost")
    close(total, _sums(costs, "discounted_cost"), "the cost against its years and parts")
    extra, what = means(results, "incremental_cost"), "the extra cost against its years and parts"
    close(extra, _sums(costs, "incremental_cost"), what, size=total.max())
    close(budget["total"], budget["programme"] + budget["care"], "the budget against its parts")
    if subject.study.economics.perspective == "health_system":
        close(budget["total"], _sums(costs, "cost", [*BY, "year"]), "the budget against the costs")


@clause(each=when(lambda subject: subject.study.economics.measure != "yll"))
def kinds_of_health(subject, _):
    results = subject.result()
    gain = "dalys_averted" if subject.study.economics.measure == "daly" else "qalys_gained"
    parts, size = _sums(results.health, "averted"), results.health["loss"].abs().max()
    close(means(results, gain), parts, f"{gain} against its parts", size=size)


def _antigen(subject):
    """In full doses a person, wastage included, by scenario, strategy, round and product."""
    folder = subject.folder()
    measures = json.loads((folder / "manifest.json").read_text())["axes"]["measures"]
    with np.load(folder / "outcomes.npz") as arrays:
        totals = arrays["totals"].sum(axis=3)
    places = [i for i, name in enumerate(measures) if name.partition(":")[0] == "antigen"]
    antigen = totals[..., places] / totals[..., [measures.index("people")]]
    antigen[..., 0] -= antigen[..., 1:].sum(axis=-1)
    return antigen


def _supplies(study):
    return [study.supply, *(each.supply for each in study.product or ())]


def _drawing_on_the_supply(subject):
    """The places of the written strategies that have no replay's antigen."""
    own = ("doses", "supply_from")
    return [i for i, each in enumerate(subject.strategies) if not set(own) & set(each)]


def _doses_are_as_written(subject):
    return not any(key.startswith(("supply", "product")) for key in fitted_values(subject))


@clause(each=when(_doses_are_as_written), share=0.3)
def products(subject, _):
    study, results, antigen = subject.study, subject.result(), _antigen(subject).mean(axis=2)
    prices = [study.economics.dose_price, *(each.dose_price for each in study.product or ())]
    paid = _sums(rows(results.costs, part="antigen"), "cost").reshape(antigen.shape[:2])
    people = _total(results, "people")[0]
    for place in _drawing_on_the_supply(subject):
        strategy = subject.strategies[place]
        due = people * strategy.get("relative_price", 1) * antigen[:, place] @ prices
        close(paid[:, place], due, f"{strategy['name']!r}: antigen's cost against its products'")


def _arriving(keys, days):
    """The courses a person that arrive in all, or None if they are in a file or on dates."""
    if not isinstance(keys.courses_per_day, float) or any(each.date for each in keys.batches):
        return None
    since = np.arange(days) - keys.first_day
    courses = np.where(since >= 0, keys.courses_per_day + keys.ramp * since, 0)
    for batch in (each for each in keys.batches if each.day < days):
        courses[batch.day] += batch.courses
    for each in keys.disruptions:
        courses[each.first_day : each.last_day + 1] *= each.factor
    return min(keys.scale * courses.sum(), np.inf if keys.stockpile is None else keys.stockpile)


def _regions_have_own_supplies(subject):
    table = subject.study.regions and subject.study.regions.table.path
    return table and table.suffix == ".csv" and "supply" in table.read_text().partition("\n")[0]


@clause(
    each=when(lambda s: _doses_are_as_written(s) and not _regions_have_own_supplies(s)), share=0.3
)
def antigen_is_within_the_supply(subject, _):
    used = _antigen(subject)[:, _drawing_on_the_supply(subject)].max(axis=(0, 1, 2), initial=0)
    for number, keys in enumerate(_supplies(subject.study)):
        if (courses := _arriving(keys, subject.study.days)) is not None:
            usable = 2 * courses
            what = f"product {number + 1}: {used[number]} doses a person are given, of {usable}"
            require(used[number] <= usable * (1 + ROUNDING) + ROUNDING, what)
