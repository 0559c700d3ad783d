"""Values as people type them and as programs hold them, and input that is absurd."""

import dataclasses
import datetime
import gzip
import json
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from dosewise import InputError, TableFile, analyse_table, load_results, load_study, run_study
from runs.base.declarations import declared_keys
from runs.base.parsing import parse_toml, typed_number
from runs.commands.shared.studies import Study, read_study
from runs.study.plan import resolve
from runs.study.storing import study_digest
from tests.runs.harness import SMALL

RISKS = pd.Series([0.125, 0.25, 0.5], ["0-17", "18-49", "50+"])


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("key", "given", "meant"),
    [
        ("vaccine.uptake", "50%", 0.5),
        ("vaccine.uptake", ".5", 0.5),
        ("vaccine.uptake", ["7%", "0.2", 1, 1, 1], [0.07, 0.2, 1, 1, 1]),
        ("vaccine.efficacy_infection", "57.3 %", 0.573),
        ("supply.courses_per_day", "0.2%", 0.002),
        ("strategy.half.fraction", "1/4", 0.25),
        ("economics.wtp", "1,000,000", 1e6),
        ("economics.wtp", "25 000", 25_000),
        ("rounds", "20", 20),
        ("rounds", np.int64(30), 30),
        ("seed", np.float64(7), 7),
        ("pairing", np.False_, False),
        ("strategy.half.fraction", Fraction(1, 4), 0.25),
        ("transmission.re", np.array([1.2, 3], np.float32), [1.2, 3]),
        ("transmission.re", range(2, 4), [2, 3]),
        ("transmission.re", pd.Series([1.2, 3]), [1.2, 3]),
        ("transmission.re", pd.Series([1.2, 3], [4, 9]), [1.2, 3]),
        ("transmission.multiplier", np.array([[0, 1], [30, 0.5]]), [[0, 1], [30, 0.5]]),
        ("population.age_groups", pd.Index(["0-17", "18+"]), ["0-17", "18+"]),
        ("strategy.half.fraction_by_age", RISKS, {"0-17": 0.125, "18-49": 0.25, "50+": 0.5}),
        ("start", pd.Timestamp("2021-01-04"), datetime.date(2021, 1, 4)),
        ("start", np.datetime64("2021-01-04"), datetime.date(2021, 1, 4)),
        ("optimize.vary.fraction", ["1/4", "50%"], [0.25, 0.5]),
        ("grid.vary.fraction", np.array([0.5, 1]), [0.5, 1.0]),
    ],
)
def test_a_value_in_another_form_gives_the_same_study(key, given, meant):
    found, wanted = (read_study("india", {key: each}) for each in (given, meant))
    assert study_digest(found) == study_digest(wanted)


def test_text_stays_text_where_the_key_takes_text():
    study = read_study("india", ["title=50%", "vaccine.uptake=50%"])
    assert (study.title, study.vaccine.uptake) == ("50%", 0.5)


def test_a_part_of_a_tuple_can_be_changed():
    contents = {"strategy": ({"name": "none"}, {"name": "a", "fraction": np.float32(0.1)})}
    study = read_study(contents, pd.Series({"strategy.a.uptake": 0.5}))
    assert (study.strategy[1].fraction, study.strategy[1].uptake) == (0.1, 0.5)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ("economics.wtp=1,000", "Write 1000 or 1.0, with no quotes"),
        ('economics.wtp="1.000"', "Write 1000 or 1.0, with no quotes"),
        ("economics.wtp=50%", "This key is not a share"),
        ("economics.wtp=$500", "no quotes or units"),
        ("economics.wtp=100,200,300", "several as"),
        ("vaccine.uptake=0,5", "Write 0.5,"),
        ("vaccine.uptake=150%", "1.5 is not allowed"),
        ("transmission.re=1.2,3", "several as"),
        ("transmission.re=high", "should be a valid number"),
        ("population.household_sizes=1,2,3", "several as"),
        ("population.ages=5", "the path of a table"),
        ('start="2021-01-04"', "Write 2021-01-04, with no quotes"),
        ("rounds=true", "should be a valid integer"),
    ],
)
def test_text_with_no_one_meaning_gets_advice_that_names_the_key(change, advice):
    with pytest.raises(InputError) as refusal:
        load_study("india", [change])
    assert str(refusal.value).startswith(f"india: {change.partition('=')[0]}: ")
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    "table",
    [
        RISKS,
        RISKS.rename_axis("age").to_frame("value"),
        pd.DataFrame({"age": RISKS.index, "value": RISKS.to_numpy()}, [5, 2, 9]),
        {"file": RISKS.rename("risk"), "columns": {"value": "risk"}},
    ],
)
def test_a_pandas_table_is_read_like_a_file(table):
    risks = resolve(load_study("india", {"disease.death_risk": table})).plan.disease.death_risk
    assert (risks[0], risks[-1]) == pytest.approx((0.125, 0.5))


def test_pandas_tables_are_stored_as_they_were_when_the_study_was_loaded():
    contacts = pd.DataFrame(2.125, RISKS.index, RISKS.index)  # Not 2,125.
    uptakes = [RISKS * 0, TableFile(file=RISKS)]
    changes = {"population.contacts": contacts, "grid.fraction": 1, "grid.vary.uptake": uptakes}
    quick = SMALL | {"rounds": 2, "transmission.community_rate": 0.02, "report.enabled": False}
    study = load_study("india", quick | changes)
    contacts.iloc[:] = 9
    runs = run_study(study, jobs=np.int64(1), out="out").runs
    assert (pd.read_csv("out/inputs/population-contacts.csv", index_col=0) == 2.125).all(axis=None)
    doses = runs.groupby("strategy", sort=False)["first_doses"].sum()
    assert doses.iloc[-2] == 0 < doses.iloc[-1]
    assert run_study("out/study.toml", jobs=1).runs.equals(runs)


def test_a_dataframe_of_samples_is_analysed_and_saved():
    table = pd.DataFrame({"strategy": ["a", "b"], "cost": [0, 1.125], "effect": [0, 0.5]})
    results = analyse_table(table, wtp=np.float32(10), wtp_grid=np.arange(0, 21, 10))
    assert results.best["nmb"].tolist() == [10 * 0.5 - 1.125]
    dataclasses.replace(results, report=False).save("out")
    assert load_results("out").wtp == 10


_UNDER_CAPS = """
import json, resource, sys
import dosewise
from runs.commands.shared.studies import read_study

dosewise.load_results, read_study("india")
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
seconds = int(resource.getrusage(resource.RUSAGE_SELF).ru_utime) + 20
resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
for source, changes in json.load(sys.stdin):
    try:
        dosewise.load_results(".") if source == "." else dosewise.load_study(source, changes)
        print("accepted")
    except dosewise.InputError as error:
        print(repr(str(error)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.slow
def test_absurd_input_is_refused_under_caps_on_memory_and_time():
    deep, digits, key = "[" * 5000 + "]" * 5000, "9" * 5000, "a." * 40_000 + "a"
    files = {
        "lists.toml": (f"seed = {deep}", "32 deep"),
        "tables.toml": ("seed = " + "{a = " * 5000 + "1" + "}" * 5000, "32 deep"),
        "forty.toml": ("seed = " + "[" * 40 + "]" * 40, "32 deep"),
        "digits.toml": (f"days = 5\nseed = {digits}", "line 2: a number has more than 100 digits"),
        "hex.toml": (f"seed = 0x{digits}", "100 digits"),
        "key.toml": (f"{key} = 1", "32 deep"),
        "quoted.toml": ('"a".' * 20_000 + "a = 1", "32 deep"),
        "heading.toml": (f"[{key}]", "32 deep"),
        "word.toml": ("a" * 80_000 + " = 1", "1,000 characters"),
        "quotes.toml": ('title = "' + '\\"' * 400_000, "not valid TOML"),
        "wrong.toml": ("vaccine.uptake = [" + "2," * 30_000 + "]", "less than or equal to 1"),
        "deep.json": (deep, "32 deep"),
        "manifest.json": (deep, "32 deep"),
        "digits.json": (f'{{"days": {digits}}}', "100 digits"),
    }
    cases = [
        (("india", [f"seed={deep}"]), "32 deep"),
        (("india", [f"seed={digits}"]), "100 digits"),
        (("india", [f"seed={{{key} = 1}}"]), "32 deep"),
        (("india", [f"{key}=1"]), "1,000 characters"),
        (("india", [f"{key[-801:]}=1"]), "32 deep"),
        (("packed.toml", []), "1 MB"),
    ]
    Path("packed.toml").write_bytes(gzip.compress(b"a = 1\n" * 500_000))
    for name, (text, limit) in files.items():
        Path(name).write_text(text)
        use = ("india", [f"posterior={name}"]) if name.endswith("json") else (name, [])
        cases.append(((".", []) if name == "manifest.json" else use, limit))
    inputs = json.dumps([each for each, _ in cases])
    done = subprocess.run(
        [sys.executable, "-c", _UNDER_CAPS], input=inputs, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]
    for (_, limit), message in zip(cases, done.stdout.splitlines(), strict=True):
        assert limit in message
        assert len(message) < 1000


def test_absurd_values_from_python_are_refused():
    circle = []
    circle.append(circle)
    cases = (circle, "32 deep"), (10**5000, "100 digits"), (range(10**30), "1,000,000")
    for value, limit in cases:
        with pytest.raises(InputError, match=limit):
            load_study({"seed": value})


def test_dots_and_digits_in_text_and_comments_are_not_counted():
    text = "." * 99 + "9" * 200
    contents = parse_toml(f'a = \'{text}\' # {text}\nb = """\n{text}"""\nc = [{"0.5, " * 99}]')
    assert contents == {"a": text, "b": text, "c": [0.5] * 99}


_PATHS = [re.sub(r"^strategy\.", "strategy.half.", path) for path in declared_keys(Study)]
_WORDS = st.sampled_from(["file", "name", "half", "0", "1", "2", "99", "٣", "²", ""]) | st.text(
    max_size=5
)
_KEYS = st.builds(
    lambda key, more: ".".join([key, *more]),
    st.sampled_from(_PATHS) | st.sampled_from([path for path in _PATHS if "." not in path]),
    st.lists(_WORDS, max_size=2),
)
_SINGLE = st.sampled_from(
    "0 -1 1e400 nan inf true 2021-01-04 2021-01-04T10:00:00 07:00:00 '' '~nobody/a' 'a.csv' '50%' "
    f"'1/0' '1,000' '.' 'bundled:' 'bundled:none' '{'a' * 300}' {'9' * 30}".split()
) | (st.integers() | st.floats()).map(repr)
_TOML = st.recursive(
    _SINGLE,
    lambda parts: (
        st.lists(parts, max_size=3).map(lambda each: f"[{', '.join(each)}]")
        | st.builds(lambda key, value: f"{{ {json.dumps(key)} = {value} }}", _WORDS, parts)
    ),
    max_leaves=4,
)
_CHANGE = st.builds(
    "{}={}".format, _KEYS, _TOML | st.text("0123456789.,%/-e []{}='\"\n", max_size=8)
)


@seed(24)
@settings(max_examples=300, deadline=None, database=None)
@given(st.lists(_CHANGE | st.text(max_size=12), min_size=1, max_size=2))
def test_any_change_gives_a_study_or_our_own_error(changes):
    try:
        outcome = read_study("india", changes).origin
    except InputError as error:
        outcome = str(error)
    assert outcome


@seed(24)
@settings(max_examples=100, deadline=None, database=None)
@given(st.integers(0, 10**6), st.integers(1000, 10**9))
def test_typed_numbers_are_exact(thousandths, thousands):
    percent = f"{thousandths // 1000}.{thousandths % 1000:03}%"
    assert typed_number(percent) == float(f"{thousandths}e-5")
    assert typed_number(f"{thousands * 1000:,}") == thousands * 1000


def test_a_table_may_have_a_name_that_looks_like_a_number():
    Path("2021").write_text("age,value\n0-49,0.02\n50+,0.1\n")
    study = load_study("india", {"disease.death_risk": "2021", "rounds": "2021"})
    assert (study.disease.death_risk.path.name, study.rounds) == ("2021", 2021)


def test_text_for_a_numeric_argument_is_refused_by_name():
    table = pd.DataFrame({"strategy": ["a", "b"], "cost": [0, 5], "effect": [0, 1]})
    with pytest.raises(InputError, match="wtp '1,000': not a willingness to pay"):
        analyse_table(table, wtp="1,000")
    with pytest.raises(InputError, match="jobs='2': this is not a number"):
        run_study(load_study("india", SMALL), jobs="2")
