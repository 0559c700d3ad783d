"""What begins on a day leaves the days before it the same, or the caution `unpaired` says so.

A region that is served first keeps the antigen that it will need later, or it could get fewer doses
than by population. So later deliveries and boosters do change what the other regions get earlier,
as tests/runs/study/test_sharing.py shows, and the law leaves those causes out for such strategies.
"""

import re

from runs.study.grid import all_strategies
from tests.laws.compare import caution_text, rows, same_table
from tests.laws.contents import as_list, edited, with_strategies
from tests.laws.law import NotApplicable, clause, require

LATE = "with a late cause"


def _day(subject):
    return 2 * subject.study.days // 3


def _before(results, day, **wanted):
    return rows(results.daily[results.daily["day"] < day], **wanted)


def causes_in_a_strategy(subject):
    if not subject.study.pairing:
        return []
    day, found = _day(subject), []
    for each in subject.strategies:
        for factor in (0.5, 1.5):
            late = {"factor": factor, "first_day": day}
            found.append((each, {"measures": [*as_list(each.get("measures")), late]}))
    for each in subject.vaccinating:
        if isinstance(each.get("sharing"), list):
            continue
        late = {"first_day": day, "after_days": 5, "fraction": 0.5}
        found.append((each, {"booster": [*as_list(each.get("booster")), late]}))
    return found


@clause(each=causes_in_a_strategy, share=0.2)
def a_late_cause_in_a_strategy(subject, choice):
    """If the caution is raised, the days must be the same once its advice is followed."""
    (strategy, cause), day = choice, _day(subject)
    if subject.get("posterior") and strategy is subject.strategies[0]:
        raise NotApplicable("the posterior may set this strategy's keys, and not its copy's")
    contents = with_strategies(subject.contents, strategy | cause | {"name": LATE})
    results = subject.run(contents)
    if advice := caution_text(results, "unpaired"):
        ceiling = re.search(r"(transmission\.measure_ceiling) = (\d+(?:\.\d+)?)", advice)
        require(ceiling, f"the caution gives no way to pair the strategies: {advice}")
        results = subject.run(edited(contents, {ceiling[1]: float(ceiling[2])}))
    early, late = (_before(results, day, strategy=name) for name in (strategy["name"], LATE))
    what = f"{strategy['name']!r} against itself with {cause}"
    same_table(early.assign(strategy=LATE), late, what)


def causes_in_the_study(subject):
    """Those that leave the ceiling on the rate alone, since no caution can compare two studies."""
    day, last = _day(subject), subject.study.days

    def one_more(key, entry):
        return {key: [*subject.get(key, []), entry]}

    daily = {"supply.courses_per_day": subject.study.supply.model_dump()["courses_per_day"]}
    found = [
        daily | one_more("supply.batches", {"day": day, "courses": 0.3}),
        one_more("supply.disruptions", {"first_day": day, "last_day": last}),
    ]
    if any(isinstance(each.sharing, tuple) for each in all_strategies(subject.study)):
        found = []
    if subject.get("hospital"):  # Those who are admitted on a day take a bed from the next.
        earlier = [each for each in subject.get("hospital.multiplier", []) if each[0] <= day]
        found.append({"hospital.multiplier": [*earlier, [day + 1, 0.0]]})
    for each in subject.get("variant", []):
        arrivals = {"first_day": day, "last_day": last, "per_million": 5000.0}
        found.append(one_more(f"variant.{each['name']}.imports", arrivals))
    return found


@clause(each=causes_in_the_study, share=0.12)
def a_late_cause_in_the_study(subject, cause):
    day = _day(subject)
    early, late = _before(subject.result(), day), _before(subject.run(subject.edited(cause)), day)
    same_table(early, late, f"the days before {day}, without and with {cause}")
