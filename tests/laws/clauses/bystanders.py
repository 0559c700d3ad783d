"""Another strategy, scenario, unused product or label changes no one else's numbers."""

from tests.laws.clauses.one_answer import label_of
from tests.laws.clauses.posterior import fitted_values
from tests.laws.compare import same_table
from tests.laws.contents import as_list, edited, with_strategies
from tests.laws.law import NotApplicable, clause

OWN_NUMBERS = {
    "run": {
        "runs": ["round"],
        "summary": ["outcome"],
        "by_age": ["age_group", "outcome"],
        "daily": ["day"],
        "regions": ["region", "outcome"],
    },
    "optimize": {"search": [], "confirmation": ["role"], "break_even": ["scaled", "fraction"]},
    "sensitivity": {"base_case": [], "samples": ["sample"], "one_way": ["parameter", "value"]},
}
"""By command, the tables whose rows belong to one strategy, and what else labels a row."""
NEW_NAME = "a bystander"


def _unchanged(subject, command, contents, what, renamed=None, **how):
    """Every row that both results have is the same, but for whether it is the best."""
    before, after = (subject.result(command, each).tables() for each in (None, contents))
    for name, labels in OWN_NUMBERS[command].items():
        if name not in before:
            continue
        one, other = before[name], after[name].replace(renamed or {})
        labels = [each for each in ("scenario", "strategy", *labels) if each in one]
        one, other = (each.drop_duplicates(labels).set_index(labels) for each in (one, other))
        shared = one.index.intersection(other.index)
        columns = [each for each in one if each in other and each != "best"]
        one, other = (each.loc[shared, columns].reset_index() for each in (one, other))
        same_table(one, other, f"{command}, {what}: {name}", **how)


def _starting_as_before(subject, command):
    """A search starts from the first strategy that vaccinates, unless it is told where."""
    if command != "optimize":
        return subject.contents
    return subject.edited({"optimize.start": subject.result(command).record["start"]})


@clause(each=lambda subject: subject.commands if subject.strategies else [], share=0.12)
def an_added_strategy(subject, command):
    new = {"name": NEW_NAME, "fraction": 1.0}
    contents = with_strategies(_starting_as_before(subject, command), new)
    _unchanged(subject, command, contents, "with one more strategy")


def _texts(value):
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
    elif isinstance(value, str):
        yield value


def bystanders(subject):
    """With each command, the strategies after the first that nothing else in the study names."""
    texts = [*_texts(subject.contents), *fitted_values(subject)]
    words = [word for text in texts for word in text.split(".")]
    names = [each["name"] for each in subject.strategies[1:] if words.count(each["name"]) == 1]
    return [(command, name) for command in subject.commands for name in names]


@clause(each=bystanders, share=0.08)
def a_removed_strategy(subject, choice):
    command, name = choice
    contents = edited(_starting_as_before(subject, command), {f"strategy.{name}": None})
    _unchanged(subject, command, contents, f"without {name!r}")


@clause(each=lambda subject: bystanders(subject) if subject.study.pairing else [], share=0.05)
def a_renamed_strategy(subject, choice):
    command, name = choice
    contents = subject.edited({f"strategy.{name}.name": NEW_NAME})
    _unchanged(subject, command, contents, f"with {name!r} renamed", {"strategy": {NEW_NAME: name}})


@clause(each=lambda subject: [] if subject.get("posterior") else subject.commands, share=0.06)
def an_added_scenario(subject, command):
    key = "transmission.re" if subject.get("transmission.re") else "transmission.community_rate"
    if not (values := as_list(subject.get(key))):
        raise NotApplicable("the scenarios are the default ones")
    contents = subject.edited({key: [1.0625 * max(values), *values]})
    _unchanged(subject, command, contents, "with one more scenario")


@clause(each=lambda subject: subject.commands, share=0.08)
def an_unused_product(subject, command):
    new = {"name": NEW_NAME, "dose_price": 3.0, "efficacy_infection": 0.3}
    new["supply"] = {"courses_per_day": 0.01}
    contents = subject.edited({"product": [*subject.get("product", []), new]})
    _unchanged(subject, command, contents, "with an unused product", rounded=True)


def free_parameters(subject):
    """The places of the parameters that no pair or trial names."""
    others = {k: v for k, v in subject.get("sensitivity", {}).items() if k != "parameter"}
    named = set(_texts(others))
    parameters = enumerate(subject.get("sensitivity.parameter", []), 1)
    return [number for number, each in parameters if label_of(each) not in named]


@clause(each=free_parameters, share=0.2)
def a_relabelled_parameter(subject, number):
    """The new label reads like a key, which must not be taken for one."""
    place, label = f"sensitivity.parameter.{number}", "vaccine.efficacy_infection of product"
    contents = subject.edited({f"{place}.name": label})
    renamed = {"parameter": {label: label_of(subject.get(place))}}
    _unchanged(subject, "sensitivity", contents, "with a parameter relabelled", renamed)
