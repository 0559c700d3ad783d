"""A posterior of one draw is the study with its values written in, and replaces what was written.

The same goes for a sample of a sensitivity study.
"""

import json
import re
from pathlib import Path

import dosewise
from tests.laws.clauses.one_answer import label_of, written_in
from tests.laws.compare import page_tables, rows, same_table, same_tables, same_words, sentences
from tests.laws.contents import as_list, edited
from tests.laws.generator.tables import draws_text
from tests.laws.law import NotApplicable, clause, require

_NUMBER = re.compile(r"(?<![\w=.])\d[\d,]*(?:\.\d+)?")
_OF_SAMPLES = ("samples", "best", "summary", "evppi", "evsi", "trials")


def fitted_values(subject):
    """The first draw of the study's posterior, or else the middle of its uniform priors."""
    if folder := subject.get("posterior"):
        file = Path(folder) / "draws.json" if Path(folder).is_dir() else Path(folder)
        return json.loads(file.read_text())["draws"][0]["settings"]
    if subject.get("transmission.re"):
        return {}  # The fit would add a calibrated rate to each draw.
    return {
        key: (prior["low"] + prior["high"]) / 2
        for prior in subject.get("fit.parameter", [])
        for key in as_list(prior["key"])
        if "low" in prior and not prior.get("multiply")
        if not key.startswith(("fit.", "transmission.re"))
    }


def with_one_draw(subject, contents, luck=0):
    text = draws_text(subject.study.days, [(luck, fitted_values(subject))])
    return contents | {"posterior": subject.new_file("draws.json", text)}


def as_written(subject):
    """The study with the fitted values written in, and no posterior."""
    return subject.edited({"posterior": None} | fitted_values(subject))


def commands(subject):
    return subject.commands if fitted_values(subject) else []


def _as_fitted(results):
    """The tables, with the name that a posterior gives its one scenario."""
    tables = {name: each for name, each in results.tables().items() if name != "calibration"}
    if max(each["scenario"].nunique() for each in tables.values() if "scenario" in each) > 1:
        raise NotApplicable("a posterior has one scenario")
    return {
        name: each.assign(scenario="fitted") if "scenario" in each else each
        for name, each in tables.items()
    }


@clause(each=commands)
def one_draw_is_its_values(subject, command):
    plain = subject.result(command, as_written(subject))
    drawn = subject.result(command, with_one_draw(subject, subject.contents))
    same_tables(_as_fitted(drawn), _as_fitted(plain), f"{command}: one draw against its values")
    figures = [_NUMBER.findall(" ".join(each.findings())) for each in (drawn, plain)]
    require(figures[0] == figures[1], f"{command}: {drawn.findings()} against {plain.findings()}")


@clause(each=lambda subject: commands(subject)[:1], share=0.2)
def a_draw_has_its_own_luck(subject, command):
    last = subject.study.rounds - 1
    plain = _as_fitted(subject.result(command, as_written(subject)))["runs"]
    drawn = subject.result(command, with_one_draw(subject, subject.contents, luck=last)).runs
    what = f"a draw with the luck of round {last} against that round"
    same_table(rows(drawn, round=0).assign(round=last), rows(plain, round=last), what)


@clause(each=commands, share=0.12)
def what_was_written_is_in_no_report(subject, command):
    posterior = with_one_draw(subject, {})
    one, other = (
        subject.result(command, contents | posterior, find_idle=command == "run")
        for contents in (subject.contents, as_written(subject))
    )
    what = f"{command}: one posterior, with two written values"
    same_tables(one, other, what)
    same_words(one.findings(), other.findings(), what)
    same_words(*([each.text for each in results.cautions] for results in (one, other)), what)
    pages = subject.page(one), subject.page(other)
    same_tables(*map(page_tables, pages), what)
    same_words(*map(sentences, pages), what)


def sampled(subject):
    if "sensitivity" not in subject.contents or subject.result("sensitivity").samples is None:
        return []
    return [each for each in subject.get("sensitivity.parameter") if not each.get("multiply")]


@clause(each=sampled, share=0.5)
def a_sample_replaces_what_was_written(subject, parameter):
    found = subject.result("sensitivity")
    if found.calibration is not None and found.calibration["pooled"].any():
        raise NotApplicable("pooled calibration starts from the base case")
    value = found.draws[label_of(parameter)].max()
    other = subject.result("sensitivity", written_in(subject.contents, parameter, value))
    # A scenario is named after its base case.
    one, other = (
        {n: t.drop(columns="scenario") for n, t in each.tables().items() if n in _OF_SAMPLES}
        for each in (found, other)
    )
    same_tables(one, other, f"the samples, with {label_of(parameter)} written as {value}")


@clause(each=lambda subject: list(fitted_values(subject)), share=0.5)
def a_change_to_a_fitted_setting_is_refused(subject, key):
    contents = with_one_draw(subject, edited(subject.contents, {"sensitivity": None}))
    try:
        dosewise.load_study(contents, {key: fitted_values(subject)[key]})
    except dosewise.InputError:
        return
    require(False, f"a change to {key} is accepted, although the posterior replaces it")
