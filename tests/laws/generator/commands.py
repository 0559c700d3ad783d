"""The parts of a generated study that refer to its other settings.

They are a posterior, the values of a grid, and [optimize], [sensitivity] and [fit].
"""

import math

from runs.base.declarations import Bears, Role
from tests.laws.contents import overlap, respelt
from tests.laws.generator.features import KEYS, feature_of, written
from tests.laws.generator.tables import draws_text

SECTIONS = ("optimize", "sensitivity", "fit")
RANGES = {
    "optimize.confirm_rounds": (2, 3),
    "optimize.runners_up": (1, 2),
    "optimize.exhaustive_limit": (1, 3),
    "sensitivity.rounds_per_sample": (1, 2),
    "sensitivity.*_steps": (2, 3),
    "sensitivity.morris_trajectories": (2, 3),
    "sensitivity.trial.attack_rate": (0.02, 0.3),
    "sensitivity.trial.cost_per_participant": (10, 3000),
    "fit.data.half_life": (30, 300),
    "fit.data.spread": (0.1, 0.5),
    "fit.transmission.every": (14, 20),
    "fit.draws": (20, 20),
    "fit.steps": (3, 3),
}
_HAPPENS = Bears.RE | Bears.RE_SLIGHTLY | Bears.DOSES | Bears.EPIDEMIC
_DESCRIBED = ("uniform", "uniform", "uniform", "triangular", "summary", "interval", "own")


def add_sections(draw, contents):
    fitted = []
    if "posterior" in draw.features:
        contents["posterior"], fitted = posterior(draw, contents)
    uncertain = [
        each for each in numbers(contents) if not any(overlap(each.place, key) for key in fitted)
    ]
    if "optimize" in draw.features:
        contents["optimize"] = search(draw, contents)
    if "sensitivity" in draw.features:
        contents["sensitivity"] = sensitivity(draw, contents, uncertain)
    if "fit" in draw.features:
        contents["fit"] = fit(draw, contents)


def numbers(contents):
    """The settings that are one number above 0, and that describe the world or a policy."""
    return [
        each
        for each in written(contents)
        if type(each.value) in (int, float) and each.value > 0
        if each.key.bounds and not each.key.has(Role.SIZE) and "." in each.place
        if not each.place.startswith(("grid", *SECTIONS)) and not each.key.bears_on & Bears.METHOD
        if isinstance(each.value, float)
        or each.key.name in ("interval", "switch_day", "after_days")
    ]


def range_of(setting):
    """From a good way below its value to a little above it, within its bounds."""
    low, high, whole = setting.key.bounds
    ends = (
        max(0.6 * setting.value, low, 1 if "_days" in setting.place else 0),
        min(1.1 * setting.value, high),
    )
    return tuple(map(math.ceil, ends)) if whole else tuple(float(f"{each:.4g}") for each in ends)


def of_the_epidemic(contents):
    """The settings that a fit may find."""
    first = f"strategy.{contents['strategy'][0]['name']}."
    return [
        each
        for each in numbers(contents)
        if each.key.bears_on & _HAPPENS and each.place != "transmission.re"
        if each.place.startswith(first) or not each.place.startswith(("strategy", "regions"))
    ]


def posterior(draw, contents):
    """A file of one to three draws, and the keys that they set. It always has the rate."""
    settings = of_the_epidemic(contents)
    ranges = {each.place: range_of(each) for each in draw.some(settings, 3)} if settings else {}
    ranges["transmission.community_rate"] = (0.008, 0.03)

    def value(low, high):
        return draw.rng.randint(low, high) if isinstance(low, int) else draw.between(low, high)

    draws = [
        (draw.rng.randint(0, 50), {key: value(*ends) for key, ends in ranges.items()})
        for _ in range(draw.pick(1, 2, 3))
    ]
    return draw.tables.add("draws.json", draws_text(draw.days, draws).encode()), list(ranges)


def values_to_try(draw, strategy, *, facts):
    """One or two of a strategy's keys, each with two values."""
    keys = KEYS["strategy"].parts
    free = [
        name
        for name, key in keys.items()
        if name not in ("name", "doses", "supply_from", "shares") and not key.parts
        if feature_of(key.path) in (None, *draw.features) and (facts or not key.has(Role.GIVEN))
    ]
    free += ["booster.fraction"] * 4 * isinstance(strategy.get("booster"), dict)
    vary = {"fraction": [1.0, draw.pick(0.5, 0.25)]} if draw.chance(0.6) else {}
    for name in draw.some(free, 1) if not vary or draw.chance(0.4) else ():
        key = keys.get(name, keys["fraction"])
        values = [draw.of(key), draw.of(key)]
        if isinstance(values[0], dict) and isinstance(values[1], dict) and "_by_age" in name:
            vary[f"{name}.65+"] = draw.products if "product" in name else [1.0, 0.3]
        elif (
            None not in values
            and values[0] != values[1]
            and not any(isinstance(v, dict) for v in values)
        ):
            vary.setdefault(name, values)
    return vary or {"interval": {"from": 7, "to": 21, "steps": 2}}


def search(draw, contents):
    key = KEYS["optimize"]
    starts = [each for each in contents["strategy"] if "fraction" in each and "doses" not in each]
    start = draw.pick(*starts)
    if start["fraction"] == 1:  # A full dose's own efficacies would hold for every fraction.
        for name in [each for each in start if each.startswith("efficacy")]:
            if not any(name in place for place in _referred_to(draw)):
                del start[name]
    need = ["objective"] * draw.chance(0.4) + ["break_even"] * draw.chance(0.7)
    found = draw.table(key.parts, need=need, without=["start", "vary"])
    if draw.chance(0.3):
        found["break_even"] = []
    first = next(
        each for each in contents["strategy"] if {"fraction", "booster", "doses"} & set(each)
    )
    found |= {"start": start["name"]} if start is not first or draw.chance(0.3) else {}
    if draw.chance(0.05):
        return found | (
            {"vary": {"priority.every_order": ["65+", "18-64"]}} if draw.chance(0.6) else {}
        )
    return found | {"vary": values_to_try(draw, start, facts=draw.chance(0.15))}


def _referred_to(draw):
    return [data.decode() for name, data in draw.tables.files.items() if name.endswith(".json")]


def distribution(draw, setting, form):
    """The keys that describe one over about the setting's range."""
    low, high = range_of(setting)
    mean, sd = (low + high) / 2, (high - low) / 6
    if form == "uniform" or low >= high or isinstance(low, int):
        return {"low": min(low, high), "high": high}
    if form == "triangular":
        return {"distribution": form, "low": low, "mode": mean, "high": high}
    family = draw.pick("normal", "lognormal", "gamma", *["beta"] * 2 * (high < 1))
    if form == "interval":
        return {"distribution": family, "interval": [low, high]}
    own = {
        "lognormal": {"meanlog": math.log(mean), "sdlog": 0.1},
        "gamma": {"shape": 100.0, "scale": mean / 100},
        "beta": {"alpha": 200 * mean, "beta": 200 * (1 - mean)},
    }
    summary = {"mean": mean, "sd": sd}
    return {"distribution": family} | (own.get(family, summary) if form == "own" else summary)


def parameter(draw, contents, setting, number):
    found = {"key": respelt(contents, setting.place, by_name=draw.chance(0.7))}
    found |= {"name": f"doubt {number}"} if draw.chance(0.6) else {}
    found |= {"group": "a group"} if draw.chance(0.2) else {}
    if draw.chance(0.15) and range_of(setting)[0] < 0.8 * setting.value:
        return found | {"multiply": True, "low": 0.8, "high": 1.0}
    return found | distribution(draw, setting, draw.pick(*_DESCRIBED))


def _label(keys):
    return keys.get("name", keys["key"])


def sensitivity(draw, contents, uncertain):
    key = KEYS["sensitivity"]
    prices = [each for each in uncertain if each.key.is_price]
    chosen = draw.some(uncertain, 2)
    chosen += (
        [e for e in draw.some(prices, 1) if e not in chosen] if prices and draw.chance(0.5) else []
    )
    parameters = [parameter(draw, contents, each, n) for n, each in enumerate(chosen, 1)]
    by_hand = [
        "methods",
        "parameter",
        "samples_file",
        "strategy",
        "samples",
        "pairs",
        "sobol_samples",
        "trial",
    ]
    found = draw.table(key.parts, need=["morris_trajectories"], without=by_hand)
    methods = draw.some(["one_way", "probabilistic", "probabilistic"], 2)
    methods += [draw.pick("morris", "sobol", "two_way")] * draw.chance(0.25)
    found |= {"samples": 4, "sobol_samples": 2}
    if "two_way" in methods and len(parameters) > 1:
        found |= {"pairs": [[_label(each) for each in parameters[:2]]], "two_way_steps": 2}
    elif "two_way" in methods:
        methods.remove("two_way")
    if draw.chance(0.15) and "morris" not in methods and isinstance(chosen[0].value, float):
        rows = [[draw.between(*sorted(range_of(chosen[0])))] for _ in range(6)]
        found["samples_file"] = draw.tables.csv("samples", ["drawn"], rows)
        parameters[0] = {k: v for k, v in parameters[0].items() if k in ("key", "name")} | {
            "column": "drawn"
        }
    if draw.chance(0.15) and "comparator" not in contents["economics"]:
        found["strategy"] = contents["strategy"][-1]["name"]
    if "trials" in draw.features:
        methods, found["samples"] = (
            ["probabilistic"],
            32 if found.get("sampling") == "sobol" else 20,
        )
        found["trial"] = [trial(draw, contents, parameters)]
    return found | {"methods": list(dict.fromkeys(methods)), "parameter": parameters}


def trial(draw, contents, parameters):
    """It adds the parameter that it measures, unless it can measure one that is there."""
    key, design = KEYS["sensitivity"].parts["trial"], draw.pick("binomial", "normal", "titres")
    own = {"binomial": "attack_rate", "normal": "sd", "titres": "fraction"}
    by_hand = ["name", "design", "parameters", "sizes", "waits_on"]
    by_hand += [name for name in own.values() if name != own[design]]
    found = draw.table(key.parts, need=[own[design], *draw.some(key.parts, 3)], without=by_hand)
    measured = {"binomial": "vaccine.efficacy_infection", "titres": "vaccine.titre_exponent"}
    if design in measured:
        parameters[:] = [each for each in parameters if each["key"] != measured[design]]
        parameters.append({"key": measured[design], "name": "measured", "low": 0.2, "high": 0.9})
    small = [
        e
        for e in contents["strategy"]
        if e.get("fraction", 1) < 1 and not {"doses", "switch_day", "full_share"} & set(e)
    ]
    found |= {} if small and "posterior" not in contents else {"open_share": draw.between(0.1, 0.9)}
    found |= {"sizes": [20, 200, 2000]} if draw.chance(0.5) else {}
    found |= {"waits_on": draw.pick(*contents["strategy"])["name"]} if draw.chance(0.3) else {}
    return {"name": "a trial", "design": design, "parameters": _label(parameters[-1])} | found


def fit(draw, contents):
    key = KEYS["fit"]
    found = draw.table(
        key.parts, need=["draws", "steps"], without=["data", "parameter", "until", "transmission"]
    )
    measures = ["deaths", "cases", "admissions", "in_hospital", "prevalence", "seroprevalence"]
    measures += ["variant_share"] * 2 * (len(draw.variants) > 1)
    found["data"] = [series(draw, each) for each in dict.fromkeys(draw.some(measures, 2))]
    settings = of_the_epidemic(contents)
    if "calibration" in draw.features:
        settings = [
            e
            for e in settings
            if not e.key.bears_on & (Bears.RE | Bears.RE_SLIGHTLY | Bears.NETWORK)
        ]
    chosen = draw.some(settings, 2) if settings else []
    found["parameter"] = [parameter(draw, contents, each, n) for n, each in enumerate(chosen, 1)]
    if not chosen or (draw.chance(0.3) and draw.days < 100):
        knots = key.parts["transmission"]
        found["transmission"] = draw.section(knots, need=list(knots.parts))
    return found | ({"until": 3 * draw.days // 4} if draw.chance(0.3) else {})


def series(draw, measure):
    keys = KEYS["fit"].parts["data"].parts
    is_survey = measure == "seroprevalence"
    by_hand = [
        "measure",
        "file",
        "name",
        "leave_out",
        *["antibodies", "half_life"] * (not is_survey),
    ]
    by_hand += ["reporting"] * (measure == "variant_share")
    found = draw.table(keys, need=["antibodies", *draw.some(keys, 4)], without=by_hand)
    found |= {"name": f"weekly {measure}"} if draw.chance(0.3) else {}
    found |= {"leave_out": [8]} if draw.chance(0.3) else {}
    counted = ("deaths", "cases", "admissions")
    file = draw.tables.observed(measure, draw.people, draw.variants)
    return {
        "measure": measure,
        "file": {"file": file, "counts": "new"} if measure in counted else file,
    } | found
