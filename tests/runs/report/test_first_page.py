"""The page that must stand alone, for each command."""

import re
import shutil
import subprocess

import openpyxl
import pytest

from dosewise import load_study, optimize_study, run_sensitivity, run_study
from runs.base.words import amount
from runs.report.first_page import RESTS, SURE
from runs.report.study import about_study
from tests.runs.harness import small_study
from tests.runs.report.reading import figure_names, first_page_text, section

ONE = {"transmission.community_rate": 0.02, "report.enabled": True}
COUNTS = {"Deaths": "expected_deaths", "Hospital admissions": "expected_hospitalizations"}


@pytest.fixture(scope="module")
def results():
    return run_study(small_study(ONE | {"economics.comparator": "full"}))


def national(results, column):
    return results.runs.groupby("strategy", sort=False)[column].mean() * results.valuation.scale


def three_figures(values):
    return [float(f"{each:.3g}") for each in values]


def test_it_gives_the_lives_and_doses_of_each_choice(results):
    page, best = results._page(), results.best["strategy"][0]
    table = page.front[0].tables[0]
    assert list(table.frame["Choice"]) == list(results.strategies)
    for heading, column in COUNTS.items():
        assert list(table.frame[heading]) == three_figures(national(results, column))
    vaccinated = three_figures(national(results, "first_doses") / 1e6)
    assert list(table.frame["People vaccinated (million)"]) == vaccinated
    assert list(table.frame["Choice"].iloc[table.bold]) == [best]

    deaths, text = national(results, "expected_deaths"), first_page_text(page)
    assert f"choose “{best}”" in page.answer[0]
    assert f"Against “full” (full doses), it means {amount(deaths['full'] - deaths[best])} " in text
    assert [each.title for each in page.front if each.title] == [SURE, RESTS]
    assert sum(len(each.figures) for each in page.front) == 1
    assert not re.search("NMB|ICER|YLL|Monte Carlo", text)


def test_it_says_when_the_best_value_costs_lives():
    text = first_page_text(run_study(small_study(ONE | {"economics.dose_price": 5000}))._page())
    assert "keep to “none”" in text
    assert re.search("would prevent [\\d,]+ more deaths, but is worse value", text)


def test_a_search_gives_its_winner_in_words_with_its_deaths():
    search = {"start": "full", "break_even": [], "vary": {"fraction": [1, 0.25, 0.5]}}
    optimum = optimize_study(small_study(ONE | {"optimize": search}))
    page, rows = optimum._page(), optimum.confirmation.set_index("role")
    assert "choose 1/4 doses" in page.answer[0]
    table = page.front[0].tables[0].frame
    assert table["What it is"].iloc[1] == "the same, but fraction 0.5"
    assert table["Deaths"].iloc[0] == three_figures([rows.loc["winner", "deaths"]])[0]
    without = rows.loc["baseline"]
    assert list(rows["deaths"] + rows["deaths_averted"]) == pytest.approx(
        [without["deaths"]] * len(rows)
    )
    assert without["first_doses"] == 0 < rows.loc["start", "first_doses"]


@pytest.mark.parametrize("method", ["probabilistic", "one_way"])
def test_a_sensitivity_study_marks_what_was_varied(results, method):
    price = {"key": "economics.dose_price", "distribution": "uniform", "low": 1, "high": 5000}
    keys = {"methods": [method], "samples": 24, "parameter": [price]}
    page = run_sensitivity(small_study(ONE | {"sensitivity": keys}))._page()
    text, table = first_page_text(page), page.front[0].tables[0].frame
    assert "A full dose costs US$6 (varied)" in text
    if method == "one_way":
        assert "another value can change the choice" in text
    else:
        deaths = national(results, "expected_deaths")
        assert list(table["Deaths"]) == pytest.approx(list(deaths), rel=0.2)


def test_a_grid_over_efficacy_is_no_menu():
    grid = {"vary": {"fraction": [1, 0.25], "efficacy_infection": [0.1, 0.5, 0.9]}}
    results = run_study(small_study(ONE | {"strategy": [{"name": "none"}], "grid": grid}))
    page = results._page()
    assert "which no one can choose" in page.answer[0]
    assert not any(name in " ".join(results.findings()) for name in results.strategies[1:])
    assert not {"plane", "acceptability"} & figure_names(page)
    (plot,) = section(page, "The best choice in each case").figures
    assert sorted(box.get_x() for box in plot.figure.axes[0].patches) == [-0.5, 0.5, 1.5]
    shown = section(page, "Every strategy").tables[0].frame["Strategy"]
    assert [name.endswith("efficacy 0.5") for name in shown] == [False, True, True]


def test_the_workbook_has_every_table_and_the_appendix(results, tmp_path):
    results.save(tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out/tables.xlsx", read_only=True)
    files = {path.stem for path in (tmp_path / "out").glob("*.csv")}
    assert set(book.sheetnames) == files | {"contents", "assumptions", "CHEERS"}
    headings, *rows = book["best"].values
    assert rows[0][headings.index("nmb")] == results.best["nmb"][0]
    items = {item: (said, task) for item, said, task in list(book["CHEERS"].values)[1:]}
    book.close()
    assert len(items) == 28
    assert all(said or task.startswith("☐") for said, task in items.values())
    assert "150 days" in items["9. Time horizon"][0]
    assert "against “full”" in items["7. Comparators"][0]
    assert not items["27. Funding"][0]


@pytest.mark.slow
@pytest.mark.skipif(not all(map(shutil.which, ["chromium", "pdftotext"])), reason="no browser")
@pytest.mark.parametrize("study", ["india", "india-hta", "india-policies"])
def test_in_print_it_is_one_page(study, tmp_path):
    run_study(small_study({"report.enabled": True}, study)).save(tmp_path / "out")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'out.pdf'}"]
    page = (tmp_path / "out/report.html").as_uri()
    subprocess.run(["chromium", *flags, page], check=True, capture_output=True, timeout=120)
    text = subprocess.check_output(["pdftotext", tmp_path / "out.pdf", "-"], text=True)
    first = " ".join(text.split("\f")[0].split())
    assert all(part in first for part in ("Table 1.", "Figure 1.", SURE, RESTS, "The next page"))
    assert "Table 2." not in first


@pytest.mark.parametrize(
    ("products", "said", "unsaid"),
    [
        (
            ["B"],
            ["of “B” costs US$20", "“B”: Full courses arrive by a base rate of 0.2%", "60% after"],
            ["US$6", "India's rollout", "52%"],
        ),
        (
            ["vaccine", "B"],
            ["“vaccine” costs US$6", "“B” costs US$20", "India's rollout", "0.2%", "52%", "60%"],
            ["taken as given"],
        ),
    ],
)
def test_it_gives_the_price_supply_and_efficacy_of_the_winners_products(products, said, unsaid):
    other = {"name": "B", "dose_price": 20, "efficacy_infection": [0.6, 0.9]}
    strategies = [{"name": "none"}, {"name": "winner", "fraction": 1, "product": products}]
    study = {"product": [other | {"supply": {"courses_per_day": 0.002}}], "strategy": strategies}
    text = " ".join(about_study(load_study(study)).basis.first_page(["winner"]))
    assert [each for each in said if each not in text] == []
    assert [each for each in unsaid if each in text] == []


def test_it_gives_the_winners_own_prices():
    own = {"strategy.half.relative_price": 2, "strategy.half.delivery_cost": 3}
    basis = about_study(load_study("india", own)).basis
    assert "With “half”, a full dose costs US$12, and giving any dose US$3." in basis.first_page(
        ["half"]
    )
    assert "With “full”, a full dose costs US$6, and giving any dose US$0." in basis.first_page(
        ["full"]
    )
