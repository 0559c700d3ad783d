import re
import shlex

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from runs.base.errors import InputError
from runs.cli.functions import cea
from runs.commands.cea.results import analyse_table
from runs.commands.shared.opening import load_results
from runs.tables import read_samples

COSTS = "costs1,costs2\n1000,1500\n1100,1700"
EFFECTS = "effects1,effects2\n0.5,0.6\n0.6,0.8"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(cea)

    def run(line):
        CliRunner().invoke(app, [*shlex.split(line), "--out", "out"], catch_exceptions=False)
        return load_results("out")

    return run


def test_a_table_of_means(saved):
    results = analyse_table(
        saved("Strategy,Cost,QALYs\nA,1000,5.0\nB,3000,5.2\nC,4000,5.1\nTotal,8000,15.3"), wtp=2e4
    )
    assert list(results.frontier["status"]) == ["frontier", "frontier", "dominated"]
    assert results.frontier["icer"][1] == pytest.approx(10_000)
    assert not results.cautions


@pytest.mark.parametrize(
    ("costs", "effects", "name"),
    [
        (COSTS, EFFECTS, "Strategy 2"),
        ("costs1,note,costs2\n1000,x,1500\n1100,y,1700", EFFECTS, "Strategy 2"),
        ("1000,1500\n1100,1700", "0.5,0.6\n0.6,0.8", "Strategy 2"),
        ('"","old","new"\n"1",1000,1500\n"2",1100,1700', "new,old\n0.6,0.5\n0.8,0.6", "new"),
        ("sim,a,b\n1,1000,1500\n2,1100,1700", "sim,a,b\n2,0.6,0.8\n1,0.5,0.6", "b"),
        ("a b,New\n1000,1500\n1100,1700", "new,A.b\n0.6,0.5\n0.8,0.6", "New"),
        (
            "low cost,top cost\n1000,1500\n1100,1700",
            "top cost,low cost\n0.6,0.5\n0.8,0.6",
            "top cost",
        ),
        ('"a b" "c"\n"1" 1000 1500\n"2" 1100 1700', '"a b","c"\n"1",0.5,0.6\n"2",0.6,0.8', "c"),
        ("cost_a,cost_b,qaly_b,qaly_a\n1000,1500,0.6,0.5\n1100,1700,0.8,0.6", None, "b"),
    ],
)
def test_a_column_for_each_strategy(saved, costs, effects, name):
    results = analyse_table(saved(costs), effects=effects and saved(effects, "e.csv"), wtp=5000)
    (best,) = results.best.itertuples()
    assert (best.strategy, best.effect, best.cost) == (name, pytest.approx(0.15), 550)
    assert results.nmb[0, :, 1] == pytest.approx([0, 400])


@pytest.mark.parametrize(
    ("costs", "effects", "message"),
    [
        (COSTS, None, "--effects"),
        (EFFECTS, COSTS, "no column holds costs"),
        (COSTS, EFFECTS + "\n1,1", "3 rows for 2 samples"),
        ("a,b\n1,2", "a,c\n1,2", "Give the same in both"),
        ("a,a\n1,2", "a,b\n1,2", "two columns 'a'"),
        ("a,b\n7,1,2\n8,1,2", "a,b\n1,2", "no names"),
        ("sim,a,b\n1,1,2", "sim,a,b\n2,1,2", "no sample 1"),
    ],
)
def test_refusals(saved, costs, effects, message):
    with pytest.raises(InputError, match=message):
        analyse_table(saved(costs), effects=effects and saved(effects, "e.csv"), wtp=1)


def following(run, line, *refusals):
    for pattern in refusals:
        with pytest.raises(InputError, match=pattern) as refusal:
            run(line)
        line += " " + re.search(r"as in (--.*)\.$", str(refusal.value))[1]
    return run(line)


def test_advice_comes_as_flags_that_work(saved, run):
    saved("price year,strategy,cost,DALYs\nold,a,1,1\nold,b,5,2\nnew,a,1,1\nnew,b,9,2")
    with pytest.raises(InputError, match="--columns effect=HEADING"):
        run("table.csv --wtp 1")
    results = following(run, "table.csv --wtp 1 --no-report --columns effect=DALYs", "'old', 'new'")
    assert list(results.frontier["cost"]) == [1, 5]
    assert [caution.code for caution in results.cautions] == ["effect-is-harm"]


def test_samples_under_another_heading_are_not_offered_as_a_choice(saved, run):
    saved("rep,strategy,cost,effect\n1,a,1,1\n1,b,5,2\n2,a,1,1\n2,b,9,2")
    with pytest.raises(InputError, match="--columns sample=HEADING"):
        run("table.csv --wtp 1")
    assert list(run("table.csv --wtp 1 --no-report --columns sample=rep").frontier["cost"]) == [
        1,
        7,
    ]


def test_effects_on_another_sheet(saved, run):
    saved({"Costs": [["a", "b"], [1, 3]], "Effects": [["a", "b"], [2, 7]]})
    line = "table.xlsx --wtp 1 --no-report --effects table.xlsx"
    with pytest.raises(InputError, match='--sheet "Costs"'):
        run(line)
    with pytest.raises(InputError, match="--effects '") as refusal:
        run(line := f"{line} --sheet Costs")
    advice = re.search(r"as in (--.*)\.$", str(refusal.value))[1]
    assert run(f"{line} {advice.replace('Costs', 'Effects')}").best["nmb"].item() == 3


def test_evppi_is_shown_saved_and_loaded(saved, run, tmp_path):
    rng, count = np.random.default_rng(1), 2000
    draws = pd.DataFrame(rng.normal(size=(count, 3)), columns=["$idle$", "big", "small"])
    effect = 3 * draws["big"] + draws["small"]
    rows = "".join(f"{i},a,0,0\n{i},b,0,{value}\n" for i, value in effect.items())
    saved("sample,strategy,cost,effect\n" + rows)
    saved(draws[::-1].to_csv(index_label="sample"), "draws.csv")
    results = run("table.csv --wtp 100 --parameters draws.csv")
    assert list(results.evppi["name"]) == ["big", "small", "$idle$"]
    # The mean of the positive part of a normal variable is its sd over the root of 2 pi.
    exact = 100 * np.array([3, 1, 0]) / np.sqrt(2 * np.pi)
    assert (abs(results.evppi["evppi"] - exact) < 3 * results.evppi["standard_error"]).all()
    assert "(EVPPI): big, " in results.findings()[-1]
    assert "(EVPPI): big, " in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out/figures/evppi.svg").exists()


def test_evppi_needs_samples(saved):
    with pytest.raises(InputError, match="at least 20 samples"):
        analyse_table(saved(COSTS), effects=saved(EFFECTS, "e.csv"), parameters="p.csv", wtp=1)


def test_the_evppi_that_voi_publishes(reference_data):
    psa, parameter = (reference_data / f"cea/voi_chemo_{n}.csv" for n in ("psa", "parameter"))
    published = pd.read_csv(reference_data / "cea/voi_chemo_expected.csv").iloc[-1]
    (found,) = analyse_table(psa, parameters=parameter, wtp=published.wtp).evppi.itertuples()
    assert found.name == published.parameter
    assert abs(found.evppi - published.value) < found.standard_error


def test_savis_files_against_a_polynomial_regression(reference_data):
    files = [reference_data / f"downloads/savi_{n}.csv" for n in ("costs", "effects", "parameters")]
    costs, effects, parameters = map(pd.read_csv, files)
    gain = np.diff(10_000 * effects.to_numpy() - costs.to_numpy()).ravel()
    results = analyse_table(files[0], effects=files[1], parameters=files[2], wtp=10_000)
    assert results.best["evpi"].item() == pytest.approx(gain.clip(0).mean() - max(gain.mean(), 0))
    for row in results.evppi.head(5).itertuples():
        fitted = np.polynomial.Polynomial.fit(parameters[row.name], gain, 2)(parameters[row.name])
        expected = fitted.clip(0).mean() - max(gain.mean(), 0)
        assert abs(row.evppi - expected) < row.standard_error


@pytest.mark.parametrize("heading", ["...1", "Sim No", "Nr", ""])
@pytest.mark.parametrize("below", ["", "Mean,5,7\nSD,2,2", "Mittel,5,7"])
def test_row_numbers_and_summaries_are_no_samples(saved, heading, below):
    text = f"{heading},a,b\n1,3,5\n2,7,9\n3,5,7\n{below}"
    found = read_samples(saved(text), effects=saved(text, "e.csv"))
    assert found["strategy"].tolist() == ["a", "b"] * 3
    assert found["cost"].tolist() == found["effect"].tolist() == [3, 5, 7, 9, 5, 7]


def test_row_numbers_may_come_last_and_have_a_point(saved):
    text = "a,b,Nr\n3,5,1.0\n7,9,2.0\n5,7,3.0\n5,7,Mean"
    found = read_samples(saved(text), effects=saved(text, "e.csv"))
    assert found["cost"].tolist() == [3, 5, 7, 9, 5, 7]


def test_summaries_below_a_long_table_are_no_samples(saved):
    text = "sample,strategy,cost,effect\n1,a,1,2\n1,b,3,4\nmean,a,1,2\nmean,b,3,4"
    assert read_samples(saved(text))["sample"].tolist() == [1, 1]


def test_rows_are_left_out_and_blanks_are_zero_by_flags(saved, run):
    saved("strategy,cost,effect\na,,1\nb,5,2\nc,9,3")
    line = "table.csv --wtp 1 --no-report --without strategy=c"
    with pytest.raises(InputError, match=r'If it is 0, write .*--missing "zero"'):
        run(line)
    results = run(f'{line} --missing "zero"')
    assert list(results.frontier["cost"]) == [0, 5]
