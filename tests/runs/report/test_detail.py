"""The sections after the first page."""

import numpy as np
import pytest

from dosewise import load_study, run_study
from runs.analysis import decide
from runs.base.words import amount
from runs.report import About
from runs.report.sections import decision_page
from tests.runs.harness import small_study
from tests.runs.report.reading import figure_names, first_page_text, section

pytestmark = pytest.mark.filterwarnings("error")

RATE = {"transmission.community_rate": 0.03}


def page_of(cost, effect, **options):
    cost, effect = np.asarray(cost, float), np.asarray(effect, float)
    decision = decide(
        cost=cost,
        effect=effect,
        wtp=100,
        scenarios=[f"s{i}" for i in range(len(cost))],
        strategies=list("abcdefghij"[: cost.shape[2]]),
        **options,
    )
    return decision_page(decision, About(title="Made up"))


def test_the_frontier_steps_over_what_is_dominated():
    page = page_of([[[0, 500, 100, 300, 450]]], [[[0, 6, 4, 4.5, 3]]])
    table = section(page, "Efficiency frontier").tables[0].frame.set_index("Strategy")
    assert list(table.index) == list("acdeb")
    assert list(table["Status"][["d", "e"]]) == ["extended dominance", "dominated"]
    assert table.iloc[:, -4:].dropna().to_numpy().tolist() == [
        ["a", 100, 4, 25],
        ["c", 400, 2, 200],
    ]


def test_only_acceptability_curves_that_move_are_drawn():
    effect = np.zeros((2, 40, 2))
    effect[..., 1] = [np.full(40, 9.0), np.linspace(0, 2, 40)]
    cost = np.zeros_like(effect) + np.array([0, 100])
    mixed = section(page_of(cost, effect), "Acceptability curves and frontier")
    assert "in scenario s0" in mixed.text[0]
    assert [panel.get_title() for panel in mixed.figures[0].figure.axes] == ["s1"]
    flat = page_of(cost[:1], effect[:1])
    assert "acceptability" not in figure_names(flat)
    assert section(flat, mixed.title).omitted["acceptability"]().axes


def test_the_comparator_is_named_among_many_however_poor():
    effect = np.broadcast_to([5, 6, 7, 8, 9, 10, 11, 12, 0, 13], (2, 3, 10))
    page = page_of(np.zeros(effect.shape), effect, comparator="i")
    legends = [g for s in page.parts for plot in s.figures for g in plot.figure.legends]
    assert len(legends) >= 3
    assert all("i (comparator)" in [text.get_text() for text in g.get_texts()] for g in legends)


def test_demand_is_drawn_against_the_beds_of_each_day():
    hospital = {"beds_per_thousand": 0.2, "multiplier": [[30, 3]]}
    results = run_study(small_study(RATE | {"hospital": hospital}))
    page = results._page()
    beds, daily = section(page, "Hospital beds"), results.daily.query("strategy == 'none'")
    level, demand = (line.get_ydata() * 1e6 for line in beds.figures[0].figure.axes[0].lines[:2])
    assert level == pytest.approx(np.repeat([273_200, 819_600], [30, 120]))
    assert demand == pytest.approx(daily["H"].to_numpy())
    row = beds.tables[0].frame.iloc[0]
    assert row["People turned away"] == float(f"{daily['turned_away'].sum():.3g}") > 0
    assert row["Days of demand above beds"] == (demand > level).sum()
    assert "0.2 hospital beds per 1,000" in first_page_text(page)


def test_ample_beds_need_no_table():
    results = run_study(small_study(RATE | {"hospital.beds_per_thousand": 500, "days": 20}))
    beds = section(results._page(), "Hospital beds")
    assert "No one is turned away" in beds.text[0]
    assert not beds.tables


def test_willingness_to_pay_by_age_with_risks_finer_than_the_groups():
    changes = {"population.age_groups": ["0-17", "18-64", "65+"], "population.regrouping": "none"}
    changes |= {"economics.wtp": {"0-64": 2000, "65+": 500}}
    results = run_study(small_study(RATE | changes))
    assert len(results.valuation.wtp) > len(results.age_groups)
    assert "from 0.25 to 1" in section(results._page(), "The best strategy").text[-1]


@pytest.fixture(scope="module")
def joined(tmp_path_factory):
    path = tmp_path_factory.mktemp("regions") / "regions.csv"
    ages = {"0-5": 1, "6-17": 2, "18-49": 4, "50-64": 2, "65+": 1}
    sizes = {"$Far$": 200, "Port": 400, "Hill": 300}
    rows = [f"{name},{age},{n * size}" for name, size in sizes.items() for age, n in ages.items()]
    path.write_text("\n".join(["region,age,population", *rows]))
    regions = {"table": str(path), "travel": 0.02, "initial_exposed": {"Port": 0.02}}
    strategies = [
        {"name": "none"},
        {"name": "even", "fraction": 1},
        {"name": "port", "fraction": 1, "sharing": ["Port"]},
        {"name": "small", "fraction": 0.25, "sharing": "65+"},
    ]
    changes = {"regions": regions, "disease.initial_exposed": 0.0, "strategy": strategies}
    study = {"rounds": 2, "days": 60, "transmission.community_rate": 0.03}
    results = run_study(load_study("india", study | changes))
    return results, results._page()


def test_the_wave_reaches_regions_in_the_order_of_the_table(joined):
    results, page = joined
    part = section(page, "The wave's arrival in each region")
    days = results.arrival.query("strategy == 'none'").set_index("region")["arrival_day"]
    days, panel = days.sort_values(), part.figures[0].figure.axes[0]
    assert days.index[0] == "Port"
    assert [each.get_text().replace("\\", "") for each in panel.get_yticklabels()] == [*days.index]
    assert list(panel.lines[0].get_xdata()) == list(days)
    port = results.waves.query("strategy == 'none' and region == 'Port' and 7 <= day < 14")
    assert panel.collections[0].get_array()[0, 1] == pytest.approx(1000 * port["share"].mean())
    assert "2% are with someone in another region. That share is an assumption" in part.text[0]
    assert "It is assumed that 2% of contacts" in first_page_text(page)


def test_sharing_is_compared_between_strategies_that_differ_in_nothing_else(joined):
    results, page = joined
    part = section(page, "Ways of sharing doses")
    assert list(part.tables[0].frame["Doses go"]) == [
        "to regions by population",
        "first to Port",
        "to regions by their people aged 65+",
    ]
    deaths = results.regions.query("outcome == 'deaths'").groupby("strategy")["mean"].sum()
    gap = deaths["even"] - deaths["port"]
    (sentence,) = part.text
    assert f"“port” means {amount(abs(gap))} {'fewer' if gap >= 0 else 'more'} deaths" in sentence
