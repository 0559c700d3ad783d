"""Sentences, the terminal and the first page say what the tables say."""

import math
import re

from tests.laws.compare import first_page, rows, sentences
from tests.laws.contents import as_list
from tests.laws.law import NotApplicable, clause, require

NOT_CHOSEN = (
    "efficacy", "waning", "severe_waning", "action", "dose_response", "titre_quantile",
    "days_to_effect", "no_show", "uptake", "relative_price", "delivery_cost", "fixed_cost", "cost",
)  # fmt: skip
"""How the keys start that are prices or describe the vaccine or the people, not what is done."""
PAGES = 0.05
"""The share of studies whose report is made, which is costly."""

_NOISE = re.compile(r"\d[eE][−-]\d\d|\b(nan|inf)\b|(?<![\d.,])0\.0{9}\d")
_AMOUNT = re.compile(r"(\d[\d,]*(?:\.\d+)?)(?: (million|billion|trillion))?")
_SIZES = {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12}


def _quotes(text, value):
    """Whether the text has this amount, to three significant figures."""
    amounts = (float(n.replace(",", "")) * _SIZES[size] for n, size in _AMOUNT.findall(text))
    return any(math.isclose(each, abs(value), rel_tol=0.0051) for each in amounts)


def _assumed(vary):
    return [key for key in vary or () if any(w.startswith(NOT_CHOSEN) for w in key.split("."))]


def _best(subject, command):
    """A row for each scenario, with the strategy that the tables choose."""
    tables = subject.result(command).tables()
    if command == "optimize":
        return tables["winners"]
    return tables["best"] if "best" in tables else rows(tables["base_case"], best=True)


def choosing(subject):
    """The commands that compare strategies which can all be chosen."""
    if _assumed(subject.get("grid.vary")) or subject.result().runs["strategy"].nunique() < 2:
        return []
    return [
        e for e in subject.commands if e != "optimize" or not _assumed(subject.get(f"{e}.vary"))
    ]


@clause(each=choosing)
def findings_name_the_best(subject, command):
    results, best = subject.result(command), _best(subject, command)
    text, overview = " ".join(results.findings()), results.overview()
    for name in best["strategy"]:
        require(f"“{name}”" in text, f"{command}: the tables choose {name!r}, and not {text!r}")
        require((overview == name).any(axis=None), f"{command}: {name!r} is not in\n{overview}")
    if "probability" in best and len(best) == 1 and best["nmb"].iloc[0]:
        for column in ("effect", "cost", "nmb"):
            value = best[column].iloc[0]
            require(
                _quotes(text, value), f"{command}: the best {column}, {value}, is not in {text!r}"
            )


@clause(each=lambda subject: [e for e in choosing(subject) if e != "optimize"], share=PAGES)
def the_first_page_names_the_best(subject, command):
    results, best = subject.result(command), _best(subject, command)
    answer = " ".join(subject.page(results).answer)
    advised = re.findall(r"choose “(.*?)”", answer)
    require(set(advised) <= set(best["strategy"]), f"{command}: {answer!r} against\n{best}")
    if len(best) == 1 and advised and command == "run":
        deaths = rows(results.summary, strategy=advised[0], outcome="deaths_averted")["mean"].item()
        require(deaths < 1 or _quotes(answer, deaths), f"{deaths} deaths are not in {answer!r}")


@clause(
    each=lambda s: [e for e in choosing(s) if e == "sensitivity" and not s.get(f"{e}.strategy")]
)
def figures_explain_the_choice(subject, command):
    """The comparator gains nothing on itself, so where it is best another strategy is explained."""
    tables = subject.result(command).tables()
    comparator = subject.get("economics.comparator", tables["base_case"]["strategy"].iloc[0])
    for _, best in _best(subject, command).iterrows():
        for name in {"tornado", "prcc", "morris", "sobol", "variance"} & set(tables):
            explained = set(rows(tables[name], scenario=best["scenario"])["strategy"])
            what = f"{name} explains {explained}, and the choice is {best['strategy']!r}"
            require(best["strategy"] == comparator or explained <= {best["strategy"]}, what)


@clause(each=lambda s: ["run"] if "run" in choosing(s) and s.get("product") else [], share=0.2)
def the_first_page_prices_what_was_given(subject, command):
    study, results, best = subject.study, subject.result(command), _best(subject, command)
    winner = subject.get(f"strategy.{best['strategy'].iloc[0]}", {})
    others = {"product_by_age", "booster", "doses", "relative_price"} & set(winner)
    if best["strategy"].nunique() > 1 or "fraction" not in winner or others:
        raise NotApplicable("there is no one choice with one list of products")
    if not rows(results.runs, strategy=winner["name"])["first_doses"].any():
        raise NotApplicable("the choice gives no dose")
    prices = {study.vaccine.name: study.economics.dose_price}
    prices |= {each.name: each.dose_price for each in study.product}
    given = as_list(winner.get("product", study.vaccine.name))
    page = subject.page(results)
    basis = " ".join(t for part in page.front if "rests on" in part.title for t in part.text)
    if len(given) == 1:
        what = f"the choice gives {given[0]!r} at {prices[given[0]]}, which is not in {basis!r}"
        require(_quotes(basis, prices[given[0]]), what)


def _no_noise(texts, what):
    for text in texts:
        require(not _NOISE.search(text), f"{what} quotes rounding noise: {text!r}")


@clause(each=lambda subject: subject.commands)
def findings_quote_no_noise(subject, command):
    results = subject.result(command)
    _no_noise([*results.findings(), *(each.text for each in results.cautions)], command)


@clause(each=lambda subject: subject.commands, share=PAGES)
def the_report_quotes_no_noise(subject, command):
    _no_noise(sentences(subject.page(subject.result(command))), f"the report of {command}")


def assuming(subject):
    """The commands that compare values of something that no one can choose."""
    grid, search = (_assumed(subject.get(f"{each}.vary")) for each in ("grid", "optimize"))
    return [each for each in subject.commands if (search if each == "optimize" else grid)]


@clause(each=assuming)
def no_one_is_told_to_choose_a_fact(subject, command):
    results = subject.result(command)
    if command == "optimize":
        said = " ".join([*results.findings(), *(each.text for each in results.cautions)])
        said += " ".join(first_page(subject.page(results)))
        require("no one can choose" in said.lower(), f"optimize searches a fact, and says {said!r}")
        return
    table = results.runs if command == "run" else results.base_case
    cells = set(table["strategy"]) - {each["name"] for each in subject.strategies} - {"none"}
    shown = cells & set(results.overview().to_numpy().flat)
    require(not shown, f"{command}: the terminal's table calls {shown} the best choice")
    advice = results.findings()[0]
    require(
        not any(f"“{name}” has the highest" in advice for name in cells), f"{command}: {advice}"
    )
