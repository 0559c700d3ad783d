"""Names and positions, dates and days, files and inline values agree; and so do twin products."""

import datetime
import math

import dosewise
from tests.laws.clauses.posterior import fitted_values, with_one_draw
from tests.laws.compare import errors_allowed, same_table, same_tables
from tests.laws.contents import as_list, edited, overlap, respelt, settings
from tests.laws.law import Broken, NotApplicable, clause, require, when

DAYS = ("day", "first_day", "last_day", "switch_day", "peak_day", "until")
BY_DAY = ("multiplier", "community_multiplier", "community_trend")
"""The keys that hold a day, and those that hold a list of [day, value]."""


def _agrees(subject, command, contents, what, **how):
    first = subject.result(command)
    try:
        second = subject.result(command, contents)
    except dosewise.InputError as error:
        raise Broken(f"{command}, {what}: only this spelling is refused: {error}") from None
    same_tables(first, second, f"{command}, {what}", **how)


def _both_spellings(contents, key):
    return [respelt(contents, key, by_name=by_name) for by_name in (True, False)]


def keys_in_lists(subject):
    """The numbers that are reached through a list of named tables, the fitted ones first."""
    written = {k: v for k, v in settings(subject.contents) if isinstance(v, float)}
    values = fitted_values(subject) or written
    return [e for e in values.items() if len(set(_both_spellings(subject.contents, e[0]))) > 1]


@clause(each=keys_in_lists, share=0.25)
def a_change_by_name_or_position(subject, choice):
    key, value = choice
    contents = subject.contents
    contents = with_one_draw(subject, contents) if fitted_values(subject) else contents

    def outcome(spelling):
        try:
            return dosewise.load_study(contents, {spelling: 0.99 * value}).model_dump()
        except dosewise.InputError:
            return "refused"

    name, position = _both_spellings(contents, key)
    found = outcome(name), outcome(position)
    refused = [each == "refused" for each in found]
    require(found[0] == found[1], f"changes to {name} and {position} differ; refused: {refused}")


def _other_spelling(contents, key):
    return next((each for each in _both_spellings(contents, key) if each != key), key)


@clause(each=when(lambda subject: "sensitivity" in subject.contents), share=0.3)
def parameters_by_name_or_position(subject, _):
    parameters = subject.get("sensitivity.parameter")
    keys = [[_other_spelling(subject.contents, k) for k in as_list(p["key"])] for p in parameters]
    if keys == [as_list(each["key"]) for each in parameters]:
        raise NotApplicable("no parameter is in a list")
    respellings = [
        {"name": as_list(each["key"])[0], **each, "key": key}
        for each, key in zip(parameters, keys, strict=True)
    ]
    contents = subject.edited({"sensitivity.parameter": respellings})
    _agrees(subject, "sensitivity", contents, f"with the keys {keys}", but=["parameters"])


def _with_dates(value, start, name=""):
    def date(day):
        return start + datetime.timedelta(days=day) if isinstance(day, int) else day

    if isinstance(value, dict):  # The values to try name strategies, and so stay as they are.
        return {k: v if k == "vary" else _with_dates(v, start, k) for k, v in value.items()}
    if isinstance(value, list):
        if name in BY_DAY:
            return [[date(day), factor] for day, factor in value]
        return [_with_dates(each, start, name) for each in value]
    return date(value) if name in DAYS else value


@clause(each=lambda subject: subject.commands if subject.get("start") else [], share=0.3)
def dates_for_days(subject, command):
    start = subject.get("start")
    last = start + datetime.timedelta(days=subject.study.days - 1)
    _agrees(subject, command, _with_dates(subject.contents, start) | {"days": last}, "with dates")


def _as_table(subject, key, value):
    """The text of a file that holds an inline value, or None if there can be no such file."""
    name, days = key.rpartition(".")[2], subject.study.days
    if name == "courses_per_day" and isinstance(value, float):
        start = subject.get("start") or subject.get("supply.start")
        when = (start + datetime.timedelta(days=day) if start else day for day in range(days))
        lines = ["date,share" if start else "day,share", *(f"{each},{value!r}" for each in when)]
    elif name == "household_sizes" and isinstance(value, list):
        lines = ["size,share", *(f"{size},{each!r}" for size, each in enumerate(value, 1))]
    elif key.startswith("disease.") and "days" in name and isinstance(value, list):
        lines = ["days,probability", *(f"{day},{each!r}" for day, each in enumerate(value))]
    elif isinstance(value, dict) and value and "by_age" not in name and _are_bands(value):
        lines = ["age,value", *(f"{band},{each!r}" for band, each in value.items())]
    else:
        return None
    return "\n".join(lines) + "\n"


def _are_bands(table):
    return all(band[0].isdigit() and isinstance(table[band], int | float) for band in table)


def inline_tables(subject):
    replaced = [*fitted_values(subject)]
    found = {k: _as_table(subject, k, v) for k, v in settings(subject.contents)}
    return {k: text for k, text in found.items() if text and not any(k in r for r in replaced)}


@clause(each=when(inline_tables), share=0.12)
def files_for_inline_values(subject, _):
    """Shares in a file are divided by their sum, so the last digits may differ."""
    files = {k: subject.new_file("table.csv", text) for k, text in inline_tables(subject).items()}
    first = subject.result()
    try:
        second = subject.run(subject.edited(files))
    except dosewise.InputError as error:
        raise Broken(f"files for {list(files)} are refused: {error}") from None
    same_table(first.runs, second.runs, f"files for {list(files)}: runs")


_OF_THE_STUDY = (
    "dose_response_covers", "rollout", "no_show", "priority", "uptake", "prior_coverage",
    "prior_doses", "prior_days_ago",
)  # fmt: skip
"""The keys of [vaccine] that hold for every product."""


def _with_twin(subject, contents, start, share):
    """The study with this share of the first product's supply given to an identical product."""
    study, first = subject.study, subject.study.vaccine.name
    supply = {k: v for k, v in contents.get("supply", {}).items() if k != "injections_per_day"}
    scale = study.supply.scale
    twin = {k: v for k, v in contents.get("vaccine", {}).items() if k not in _OF_THE_STUDY} | {
        "name": "its twin",
        "dose_price": study.economics.dose_price,
        "efficacy_infection": list(study.vaccine.efficacy_infection),
        "efficacy_symptoms": list(study.vaccine.efficacy_symptoms),
        "supply": supply | {"scale": share * scale},
    }
    if "courses_per_day" not in supply:
        twin["supply"]["courses_per_day"] = study.supply.courses_per_day
    changes = {
        "product": [*contents.get("product", []), twin],
        "supply.scale": (1 - share) * scale,
        f"strategy.{start}.product": [first, "its twin"],
    }
    if stockpile := study.supply.stockpile:
        twin["supply"]["stockpile"] = share * stockpile
        changes["supply.stockpile"] = (1 - share) * stockpile
    for variant in contents.get("variant", []):
        if own := variant.get("products", {}).get(first):
            changes[f"variant.{variant['name']}.products.its twin"] = own
    return edited(contents, changes)


def shares_of_the_twin(subject):
    is_found = "optimize" in subject.contents and len(subject.result("optimize").break_even)
    fitted = any(key.startswith(("vaccine", "supply")) for key in fitted_values(subject))
    return [1.0, 0.5] if is_found and not fitted else []


@clause(each=shares_of_the_twin)
def twin_products_break_even_as_one(subject, share):
    """A twin with all of the supply gives the very same doses, so then no error is allowed."""
    start = subject.result("optimize").record["start"]
    own = subject.get(f"strategy.{start}", {"doses": True})
    if "doses" in own or "supply_from" in own or any(key.startswith("efficacy") for key in own):
        raise NotApplicable("the start has a supply or efficacies that are not the product's")
    one = subject.edited({f"strategy.{start}.{key}": None for key in ("product", "product_by_age")})
    comparator = subject.get("economics.comparator", subject.strategies[0]["name"])
    if comparator != start and set(subject.get(f"strategy.{comparator}", own)) & _DRAWS_ON_SUPPLY:
        raise NotApplicable("the comparator would lose its supply")
    single = subject.result("optimize", one).break_even
    twins = subject.result("optimize", _with_twin(subject, one, start, share)).break_even
    what = f"break-evens of one product against a twin with {share:.0%} of the supply"
    if share == 1:
        same_table(single, twins, what, rounded=True)
    allowed = errors_allowed(subject.get("optimize.confirm_rounds", subject.study.rounds))
    for (_, first), (_, second) in zip(single.iterrows(), twins.iterrows(), strict=True):
        error = math.hypot(first["mc_error"], second["mc_error"])
        gap = abs(first["share"] - second["share"])
        require(not gap > allowed * error, f"{what}: {first['share']} against {second['share']}")


_DRAWS_ON_SUPPLY = {"fraction", "booster"}


def with_no_product_by_age(subject):
    return [each["name"] for each in subject.vaccinating if "product_by_age" not in each]


@clause(each=with_no_product_by_age, share=0.3)
def products_for_every_age_are_the_strategys(subject, name):
    products = subject.get(f"strategy.{name}.product", subject.study.vaccine.name)
    by_age = subject.edited({f"strategy.{name}.product_by_age": {"0+": products}})
    _agrees(subject, "run", by_age, f"the products of {name!r} given for every age")


@clause(each=lambda subject: [each["name"] for each in subject.vaccinating], share=0.3)
def a_switch_that_never_comes_gives_full_doses(subject, name):
    place = f"strategy.{name}"
    own = [key for key in subject.get(place) if key.startswith("efficacy")]
    plain = {f"{place}.{key}": None for key in (*own, "full_share", "switch_day")}
    if any(overlap(place, key) for key in fitted_values(subject)):
        raise NotApplicable("the posterior gives some of this strategy's settings")
    late = {f"{place}.fraction": 0.5, f"{place}.switch_day": subject.study.days}
    full = {f"{place}.fraction": 1}
    first, second = (subject.run(subject.edited(plain | each)).runs for each in (late, full))
    same_table(first, second, f"{name!r} with a switch at the horizon, and with full doses")
