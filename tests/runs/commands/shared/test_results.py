"""Every kind of results can be shown, plotted, saved and opened again."""

from pathlib import Path

import pytest

import dosewise
from runs.commands.shared.output import Output
from tests.runs.harness import small_study

NAMES = [{"name": "NA"}, {"name": "1", "fraction": 1}, {"name": "<b>=$x$", "fraction": 0.25}]
STUDY = {"strategy": NAMES, "transmission.community_rate": 0.02, "report.enabled": True}
PRICE = {"key": "economics.dose_price", "low": 3, "high": 12}


def of_a_table(folder):
    (folder / "psa.csv").write_text(
        "sample,strategy,cost,effect\n1,1,5,1\n1,2,9,3\n2,1,6,1\n2,2,8,2\n"
    )
    return dosewise.analyse_table(folder / "psa.csv", wtp=10, currency="£")


MAKERS = {
    "run": lambda _: dosewise.run_study(small_study(STUDY)),
    "sensitivity": lambda _: dosewise.run_sensitivity(
        small_study(STUDY | {"sensitivity": {"parameter": [PRICE], "samples": 30}})
    ),
    "optimize": lambda _: dosewise.optimize_study(
        small_study(STUDY | {"optimize.vary": {"fraction": [1, 0.5], "switch_day": ["none", 9]}})
    ),
    "cea": of_a_table,
    "model": lambda _: dosewise.solve_model("efficacy", changes={"draws": 1000}),
}


def read(results, name):
    value = getattr(results, name)
    return value() if callable(value) else value


@pytest.mark.parametrize("kind", MAKERS)
def test_results_come_back_as_they_were_saved(kind, tmp_path):
    results, folder = MAKERS[kind](tmp_path), tmp_path / "saved"
    results.save(str(folder))
    with pytest.raises(dosewise.InputError, match="already holds results"):
        results.save(folder, overwrite=False)
    opened = dosewise.load_results(folder)
    assert isinstance(opened, type(results))
    assert read(opened, "findings") == read(results, "findings")
    assert read(opened, "tables").keys() == read(results, "tables").keys()
    for name, table in read(results, "tables").items():
        assert read(opened, "tables")[name].to_csv() == table.reset_index(drop=True).to_csv()

    html = opened._repr_html_()
    assert "<table" in html and "<b>" not in html
    last = sorted((folder / "figures").iterdir())[-1].stem
    assert opened.plot(last)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(dosewise.InputError, match=f"Did you mean '{last}'"):
        opened.plot(f"{last}s")


def test_a_table_is_not_valued_again_and_a_missing_table_is_named(tmp_path):
    of_a_table(tmp_path).save(tmp_path / "out")
    with pytest.raises(dosewise.InputError, match="only the results of `run` and `sensitivity`"):
        dosewise.load_results(tmp_path / "out", {"economics.wtp": 5})
    (tmp_path / "out/samples.csv").unlink()
    with pytest.raises(dosewise.InputError, match="lacks 'samples'"):
        dosewise.load_results(tmp_path / "out")


def test_a_study_shows_as_a_short_table():
    html = small_study(STUDY)._repr_html_()
    assert "NA, 1 and &lt;b&gt;=$x$" in html
    assert html.count("<tr") < 10


def test_tables_replace_no_other_results_and_no_manifest_of_the_users(tmp_path):
    of_a_table(tmp_path).save(tmp_path / "cea")
    stored = dosewise.load_results(Path(__file__).parents[3] / "promises/folders/format-1-cea")
    for each in (stored, Output([], {"best": stored.best})):
        with pytest.raises(dosewise.InputError, match="already holds results"):
            each.save(tmp_path / "cea")
    stored.save(tmp_path / "copy")
    assert dosewise.load_results(tmp_path / "copy").best.equals(stored.best)
    (tmp_path / "manifest.json").write_text("mine")
    Output([], {"best": stored.best}).save(tmp_path)
    assert (tmp_path / "manifest.json").read_text() == "mine"


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def edits_noted(results):
    return [each.text for each in results.cautions if each.code == "edited-inputs"]


@pytest.mark.parametrize(
    ("command", "section"),
    [
        (dosewise.run_study, {}),
        (dosewise.run_sensitivity, {"sensitivity": {"parameter": [PRICE], "methods": ["one_way"]}}),
        (dosewise.optimize_study, {"optimize.vary": {"fraction": [1, 0.5]}}),
    ],
)
def test_a_stored_study_that_is_edited_is_not_passed_off_as_what_ran(command, section, tmp_path):
    risk, folder = tmp_path / "risk.csv", tmp_path / "out"
    risk.write_text("age,value\n0-49,0.02\n50+,0.1\n")
    changes = {"disease.death_risk": risk, "economics.wtp": 12345, "report.enabled": False}
    command(small_study(STUDY | section | changes), out=folder, jobs=1)
    edit(folder / "study.toml", "12345", "54321")
    assert not edits_noted(dosewise.load_results(folder))

    edit(folder / "inputs/risk.csv", "0.1", "0.5")
    (text,) = edits_noted(opened := dosewise.load_results(folder))
    assert "inputs/risk.csv" in text
    opened.save(tmp_path / "copy")
    assert edits_noted(dosewise.load_results(tmp_path / "copy")) == [text]
    if command is not dosewise.optimize_study:
        assert edits_noted(dosewise.load_results(folder, {"economics.wtp": 5})) == [text]
    if command is dosewise.run_study:
        assert edits_noted(dosewise.trace_round(folder)) == [text]

    edit(folder / "inputs/risk.csv", "0.5", "0.1")
    assert not edits_noted(dosewise.load_results(folder))
    edit(folder / "study.toml", "\nseed = ", "\nseed = 1")
    assert edits_noted(dosewise.load_results(folder))
