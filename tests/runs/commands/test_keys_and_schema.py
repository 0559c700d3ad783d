"""`dosewise keys` and `dosewise schema`."""

import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from runs import Study, bundled
from runs.base.declarations import declared_keys
from runs.commands.schema.generate import study_schema
from tests.runs.harness import dosewise

PROMISES = Path(__file__).parents[2] / "promises"
STUDIES = [
    *bundled.STUDIES.glob("*.toml"),
    *PROMISES.glob("studies/*/*.toml"),
    *PROMISES.glob("folders/*/study.toml"),
]


@pytest.fixture(scope="module")
def problems():
    """What an editor would mark in a study, to which it hands dates as text."""
    validator = jsonschema.Draft7Validator(study_schema())

    def find(text):
        contents = json.loads(json.dumps(tomllib.loads(text), default=str))
        return [each.json_path for each in validator.iter_errors(contents)]

    return find


def test_the_command_prints_a_valid_schema_with_every_meaning(capsys):
    status, printed, _ = dosewise(capsys, "schema")
    schema = json.loads(printed)
    jsonschema.Draft7Validator.check_schema(schema)
    assert status == 0
    for key in declared_keys(Study).values():
        assert json.dumps(key.declared.meaning) in printed, key.path


def test_the_schema_passes_every_bundled_and_released_study(problems):
    assert len(STUDIES) > 25
    found = {str(path): problems(path.read_text("utf-8")) for path in STUDIES}
    assert {path: places for path, places in found.items() if places} == {}


def test_the_schema_passes_the_short_ways_of_writing(problems):
    text = """
        start = 2021-01-01
        days = 2021-06-30
        transmission = { re = 2, multiplier = [[2021-02-01, 0.5]], measures = { factor = 0.5 } }
        vaccine = { efficacy_infection = 0.6, priority = "18+", uptake = "uptake.csv" }
        population.ages = { file = "ages.csv", year = 2020, where = { sex = ["f", "m"] } }
        strategy = [{ name = "a", fraction = 1, shares = [0.5, 0.5], booster = { times = 2 } }]
        grid.vary = { interval = { from = 21, to = 84, steps = 4 }, booster.fraction = [1, 0.5] }
        optimize.break_even = false
        sensitivity.parameter = [{ key = "supply.first_day", low = 0, high = 2021-03-01 }]
    """
    assert problems(text) == []


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("round = 5", "$"),
        ("rounds = 0", "$.rounds"),
        ("vaccine.no_show = 20", "$.vaccine.no_show"),
        ("vaccine.efficacy_infection = [52, 91]", "$.vaccine.efficacy_infection"),
        ('vaccine.rollout = "held"', "$.vaccine.rollout"),
        ('supply.first_day = "soon"', "$.supply.first_day"),
        ("strategy = [{ fraction = 1 }]", "$.strategy[0]"),
    ],
)
def test_the_schema_marks_mistakes(problems, text, place):
    assert problems(text) == [place]


@pytest.mark.parametrize(
    ("words", "first"),
    [
        (["waning"], "vaccine.waning"),
        (["superspreading"], "disease.dispersion"),
        (["Latent", "periods"], "disease.exposed_days"),
        (["economics.wtp"], "economics.wtp"),
        (["re"], "transmission.re"),
    ],
)
def test_keys_are_found_by_name_or_meaning(capsys, words, first):
    status, printed, _ = dosewise(capsys, "keys", *words)
    assert (status, printed.splitlines()[0]) == (0, first)


def test_a_key_is_shown_with_what_is_declared_of_it(capsys):
    printed = dosewise(capsys, "keys", "household_rate")[1]
    for part in ("Default: 0.054", "companion model", "per contact and day", "Bears on: Re, epi"):
        assert part in printed


def test_a_word_that_no_key_has_gets_a_hint(capsys):
    status, _, errors = dosewise(capsys, "keys", "wanning")
    assert status == 2 and "Did you mean 'waning'?" in errors
