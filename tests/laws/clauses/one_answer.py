"""A strategy has the same runs under every command, and `analyze` equals a rerun."""

import itertools
import tomllib

import numpy as np

import dosewise
from tests.laws.compare import close, means, rows, same_tables
from tests.laws.contents import as_list, edited, get, only_for, with_strategies
from tests.laws.law import NotApplicable, clause, require, when

OBJECTIVES = {
    "nmb": "nmb",
    "deaths": "deaths_averted",
    "hospitalizations": "hospitalizations_averted",
}
NEW_PRICES = (
    {"economics.dose_price": 2.5, "economics.delivery_cost": 1.25},
    {"economics.wtp": 3000.0, "economics.discount_rate": 0.07},
    {"economics.measure": "daly", "economics.hospital_cost": 90.0},
    {"economics.perspective": "society", "economics.society.cost_per_case": 12.0},
    {"economics.cost_discount_rate": 0.06, "economics.fixed_cost": 1e5},
    {"outcomes": "sampled"},
)


def some_runs(subject):
    """Regions are weighted in the table of runs, and not in a line list."""
    if "regions" in subject.contents:
        return []
    return [row for _, row in subject.result().runs.iloc[::-3].head(6).iterrows()]


@clause(each=some_runs, share=0.1)
def trace_lists_the_run(subject, run):
    which = {name: run[name] for name in ("round", "strategy", "scenario")}
    outcome = dosewise.trace_round(subject.study, **which).tables["line_list"]["outcome"]
    listed = (
        len(outcome),
        int(outcome.isin(["discharged", "died"]).sum()),
        int(outcome.isin(["died", "died without a bed"]).sum()),
    )
    counted = tuple(run[["infections", "hospitalizations", "deaths"]])
    require(listed == counted, f"{which}: the line list has {listed}, and runs.csv {counted}")


def is_searched(subject):
    return "optimize" in subject.contents and subject.study.pairing


def _scores(subject, contents, names, rounds):
    """By scenario and strategy, the mean objective of `run` over its first rounds."""
    results = subject.run(contents | {"rounds": rounds})
    outcome = OBJECTIVES[subject.get("optimize.objective", "nmb")]
    return np.column_stack([means(results, outcome, strategy=name) for name in names])


def _counts_need(subject):
    """With limited beds, a search counts those who need one, which no table of `run` has."""
    return subject.get("optimize.objective") == "hospitalizations" and subject.get("hospital")


@clause(each=when(lambda subject: is_searched(subject) and not _counts_need(subject)))
def finalists_are_strategies(subject, _):
    """The winners, pasted into the study, and the start, on the rounds that confirmed them."""
    optimum, searched = subject.result("optimize"), subject.study.rounds
    fresh = subject.get("optimize.confirm_rounds", searched)
    winners = tomllib.loads(optimum.strategy_blocks())["strategy"]
    pasted = with_strategies(subject.contents, *winners)
    for number, scenario in enumerate(optimum.winners["scenario"]):
        finalists = rows(optimum.confirmation, scenario=scenario)
        finalists = finalists[finalists["role"] != "runner-up"]
        early, whole = (
            _scores(subject, pasted, finalists["strategy"], rounds)[number]
            for rounds in (searched, searched + fresh)
        )
        late = (whole * (searched + fresh) - early * searched) / fresh
        size = 1e3 * np.abs(whole).max()
        close(finalists["mean"], late, f"{scenario}: optimize against run, fresh", size=size)


def _written_candidates(subject, start):
    """Every combination of the searched values as a strategy, by the rules of docs/optimize.md."""
    vary = dict(_flat(subject.get("optimize.vary")))
    if "fraction" in vary and start.get("fraction", 1) != 1:
        start = {key: value for key, value in start.items() if not key.startswith("efficacy_")}
    for number, values in enumerate(itertools.product(*vary.values())):
        changes = {k: None if v == "none" else v for k, v in zip(vary, values, strict=True)}
        yield edited(start, changes | {"name": f"written candidate {number}"})


def _flat(vary, place=""):
    for key, values in vary.items():
        if isinstance(values, list) and not key.endswith("every_order"):
            yield place + key, values
        elif isinstance(values, dict) and "steps" not in values:
            yield from _flat(values, f"{place}{key}.")
        else:
            raise NotApplicable("the values are not written out")


@clause(each=when(lambda s: is_searched(s) and s.get("optimize.vary") and not _counts_need(s)))
def candidates_are_strategies(subject, _):
    optimum, rounds = subject.result("optimize"), subject.study.rounds
    start = subject.get(f"strategy.{optimum.record['start']}")
    if start is None:
        raise NotApplicable("the search starts from a strategy of the grid")
    written = list(_written_candidates(subject, start))
    names = [each["name"] for each in written]
    scores = _scores(subject, with_strategies(subject.contents, *written), names, rounds)
    for scenario, of_run in zip(optimum.winners["scenario"], scores, strict=True):
        for _, row in rows(optimum.search, scenario=scenario, rounds=rounds).iterrows():
            nearest = of_run[np.abs(of_run - row["mean"]).argmin()]
            what = f"{scenario}: candidate {row['strategy']!r} against the nearest in `run`"
            close(row["mean"], nearest, what, size=np.abs(of_run).max())


def is_varied(subject):
    return "sensitivity" in subject.contents and subject.study.pairing


def label_of(parameter):
    return parameter.get("name") or as_list(parameter["key"])[0]


def written_in(contents, parameter, value):
    """The contents with a parameter's settings at one of its values."""
    if parameter.get("distribution") == "titre":
        raise NotApplicable("the value is a quantile, and not the setting")
    changes = {}
    for key in as_list(parameter["key"]):
        own = get(contents, key)
        if parameter.get("multiply") and not isinstance(own, int | float):
            raise NotApplicable("the value is a factor on several numbers")
        changes[key] = float(value * own if parameter.get("multiply") else value)
    return edited(contents, changes)


def _same_values(table, results, what):
    if "assuming" in table:  # The rows are case by case, and a strategy may be in several.
        table = table.drop_duplicates(["scenario", "strategy"])
        places = table["strategy"].map(results.strategies.index)
        table = table.iloc[np.lexsort((places, table["scenario"].factorize()[0]))]
    size = 1e3 * np.abs(means(results, "incremental_cost")).max()
    close(table["cost"], means(results, "incremental_cost"), f"{what}: cost", size=size)
    close(table["nmb"], means(results, "nmb"), f"{what}: NMB", size=size)


@clause(each=when(is_varied))
def base_case_is_the_run(subject, _):
    base_case = subject.result("sensitivity").base_case
    _same_values(base_case, subject.result(), "the base case against run")


def swept(subject):
    if not is_varied(subject) or subject.result("sensitivity").one_way is None:
        return []
    return subject.get("sensitivity.parameter")


@clause(each=swept)
def one_way_value_is_a_run(subject, parameter):
    sweep = rows(subject.result("sensitivity").one_way, parameter=label_of(parameter))
    value = sweep["value"].iloc[-1]
    results = subject.run(written_in(subject.contents, parameter, value))
    point = rows(sweep, value=value).drop_duplicates(["scenario", "strategy"])
    _same_values(point, results, f"{label_of(parameter)} = {value} against run")


@clause(each=when(lambda s: is_varied(s) and s.result("sensitivity").samples is not None))
def sample_is_a_run(subject, _):
    found, contents = subject.result("sensitivity"), subject.contents
    if found.calibration is not None and found.calibration["pooled"].any():
        raise NotApplicable("pooled calibration gives another community rate")
    for parameter in subject.get("sensitivity.parameter"):
        contents = written_in(contents, parameter, found.draws[label_of(parameter)].iloc[0])
    results = subject.run(contents | {"rounds": subject.get("sensitivity.rounds_per_sample", 1)})
    first = rows(found.samples, sample=found.draws["sample"].iloc[0])
    _same_values(first, results, "the first sample against run")


@clause(each=when(lambda s: "fit" in s.contents and s.study.pairing))
def draws_are_runs(subject, _):
    draws = subject.result("fit").draws.draws[:4]
    contents = subject.edited({"posterior": str(subject.folder("fit")), "rounds": len(draws)})
    runs = subject.result("run", only_for("fit", contents)).daily
    first = rows(runs, strategy=runs["strategy"].iloc[0])
    people = first[["S", "V1", "V2", "E", "A", "P", "Y", "H", "R", "D"]].iloc[0].sum()
    fitted = np.mean([each.infections for each in draws])
    close(fitted, first["new_infections"].sum() / people, "infections a person, fit against run")


def revaluations(subject):
    commands = [each for each in subject.commands if each != "optimize"]
    return list(itertools.product(commands, NEW_PRICES))


@clause(each=revaluations, share=0.12)
def analyze_is_a_rerun(subject, choice):
    command, changes = choice
    revalued = subject.reopened(command, changes)
    rerun = subject.result(command, subject.edited(changes))
    same_tables(revalued, rerun, f"analyze with {changes} against {command}")
