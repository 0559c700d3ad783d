"""Every way to value one stored run, against sums made by hand from its counts."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from dosewise import InputError, load_results, optimize_study, run_sensitivity, run_study
from runs.analysis.outcomes import MEASURES
from tests.runs.harness import dosewise
from tests.runs.study.histories.cases import NONE, OTHER, study

IMPORTS = [{"first_day": 0, "last_day": 790, "per_million": 500}]
LONG = {
    "days": 800,
    "immunity": {"infection": [[0, 0.9], [200, 0.3]]},
    "variant": [{"name": "one", "imports": IMPORTS}],
    "supply": {"courses_per_day": 0.0003},
    "product": [OTHER],
    "strategy": [
        NONE,
        {"name": "full", "fraction": 1},
        {"name": "quarter", "fraction": 0.25, "relative_price": 1.5},
        {"name": "other", "fraction": 0.5, "product": "B", "delivery_cost": 4},
    ],
}
SOCIETY = {"cost_per_case": 2, "cost_per_admission": 50, "cost_per_injection": 0.3}
SOCIETY |= {"daily_earnings": 5, "days_per_case": 4, "days_per_admission": 10}
EVERYTHING = {
    "measure": "daly",
    "perspective": "society",
    "comparator": "full",
    "delivery_cost": 1.66,
    "fixed_cost": 70_000,
    "home_care_cost": 11,
    "intensive_care_share": 0.2,
    "intensive_care_cost": 1745,
    "cost_discount_rate": 0.1,
    "wtp": 2000,
    "thresholds": {"none": 0, "2000": 2000, "high": 10**6},
    "society": SOCIETY,
}
FORMAT_1 = Path(__file__).parents[2] / "promises/folders/format-1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("accounts") / "out"
    run_study(study(**LONG), out=path)
    return path


def valued(folder, **keys):
    return load_results(folder, {f"economics.{key}": value for key, value in keys.items()})


@pytest.fixture(scope="module")
def results(folder):
    return valued(folder, **EVERYTHING)


def by_year(results, *names, weights=1):
    """By strategy and year, in represented people."""
    years = results.simulated.outcomes.years()
    counts = [(sum(map(y.measure, names))[0] * weights).sum(axis=-1).mean(axis=-1) for y in years]
    return np.transpose(counts) * results.valuation.scale


def counts(results):
    doses = by_year(results, "first_doses", "second_doses", "boosters")
    return *(by_year(results, f"expected_{n}") for n in ("symptomatic", "hospitalizations")), doses


def means(results, outcome):
    return results.summary.query("outcome == @outcome")["mean"].to_numpy()


def codes(results):
    return {each.code for each in results.cautions}


def test_each_cost_is_its_price_times_its_count_and_they_add_up(results):
    cases, admissions, doses = counts(results)
    expected = {
        "antigen": by_year(results, "antigen") * [[0], [6], [9], [20]],
        "delivery": doses * [[0], [1.66], [1.66], [4]],
        "fixed": np.outer([0, 1, 1, 1], [70_000, 0, 0]),
        "home_care": 11 * (cases - admissions),
        "ward": 0.8 * 604 * admissions,
        "intensive_care": 0.2 * 1745 * admissions,
        "household": 2 * cases + 50 * admissions + 0.3 * doses,
        "lost_work": 20 * cases + 50 * admissions,
    }
    assert (cases > 0).all()
    for part, rows in results.costs.groupby("part"):
        assert rows["cost"].to_numpy() == pytest.approx(expected[part].ravel(), abs=1e-6), part
    total = sum(expected.values()) @ [1, 1 / 1.1, 1 / 1.21]
    sums = results.costs.groupby("strategy", sort=False).sum(numeric_only=True)
    assert sums["discounted_cost"].to_numpy() == pytest.approx(total)
    for found in (sums["incremental_cost"].to_numpy(), means(results, "incremental_cost")):
        assert found == pytest.approx(total - total[1])

    spent = sum(list(expected.values())[:6])
    assert results.budget["impact"].to_numpy() == pytest.approx((spent - spent[1]).ravel())
    last = results.budget.iloc[-1]
    assert last["cumulative_impact"] == pytest.approx((spent[3] - spent[1]).sum())
    assert last["impact_per_person"] == pytest.approx(last["impact"] / 1_000_000)


def test_each_loss_is_its_weight_times_its_count_and_they_add_up(results):
    cases, admissions, doses = counts(results)
    years = by_year(results, "expected_deaths", weights=results.valuation.years_lost)
    stay = 0.8 * 0.003498 + 0.2 * 0.038726
    parts = [years, 0.000144 * cases, 0.062 * 0.219 * 122 / 365 * cases, stay * admissions]
    lost = np.array([*parts, 0.00003 * doses]) @ 1.03 ** -np.arange(3.0)
    assert results.health["loss"].to_numpy() == pytest.approx(lost.T.ravel())
    assert (lost[1:3].sum() / (cases @ 1.03 ** -np.arange(3.0)).sum()).round(4) == 0.0047
    gain = lost.sum(axis=0)[1] - lost.sum(axis=0)
    assert means(results, "dalys_averted") == pytest.approx(gain)
    assert means(results, "yll_averted") == pytest.approx(lost[0, 1] - lost[0])
    assert means(results, "nmb") == pytest.approx(2000 * gain - means(results, "incremental_cost"))
    assert results.threshold == "US$2,000 per DALY averted"


def test_qalys_weight_the_years_of_a_survival_curve(folder):
    curve = valued(folder, health={"years_per_death": "survival"}).valuation.years_lost
    qalys = valued(folder, measure="qaly", health={"comorbidity_factor": 0.5})
    assert qalys.valuation.quality_years_lost == pytest.approx(0.848 * 0.5 * curve)
    gained = qalys.health.groupby("strategy", sort=False)["averted"].sum()
    assert means(qalys, "qalys_gained") == pytest.approx(gained.to_numpy())
    for keys in ({"smr": 1.5}, {"years_per_death": "survival", "ages_at_death": "life_table"}):
        assert (valued(folder, health=keys).valuation.years_lost < curve)[2:].all()
    # Undiscounted, the curve gives back the table that it came from.
    plain, again = (
        valued(folder, discount_rate=0, health={"years_per_death": way}).valuation.years_lost
        for way in ("expectancy", "survival")
    )
    assert again == pytest.approx(plain, rel=1e-3)


def test_a_comparator_moves_every_gain_and_no_choice(folder, results):
    first = valued(folder, **EVERYTHING | {"comparator": "none"})
    assert (first.comparator, results.comparator) == ("none", "full")
    assert results.nmb == pytest.approx(first.nmb - first.nmb[..., [1]])
    for column in ("strategy", "runner_up", "probability"):
        assert results.best[column][0] == first.best[column][0]
    assert not results.by_age.query("strategy == 'full' and outcome == 'dalys_averted'")[
        "mean"
    ].any()


def test_each_threshold_is_the_study_at_that_willingness_to_pay(folder, results):
    for (_, wtp), rows in results.thresholds.groupby(["threshold", "wtp"]):
        alone = valued(folder, **EVERYTHING | {"wtp": wtp})
        assert rows["nmb"].to_numpy() == pytest.approx(means(alone, "nmb"))
        (best,) = rows[rows["best"]].itertuples()
        assert (best.strategy, best.probability, best.mc_error) == pytest.approx(
            tuple(alone.best.loc[0, ["strategy", "probability", "mc_error"]])
        )


def test_the_best_strategy_changes_at_each_switching_price(folder, results):
    changes = {f"economics.{key}": value for key, value in EVERYTHING.items()}
    table = results.switching_prices
    assert table["price"].nunique() == 3 < len(table)
    assert table.loc[table["current"], "strategy"].tolist() == [results.best["strategy"][0]] * 3
    for row in table.itertuples():
        for price in {row.low * 1.0001, row.high * 0.9999} - {np.inf, 0}:
            best = load_results(folder, changes | {row.price: price}).best["strategy"][0]
            assert best == row.strategy


def test_the_number_needed_to_vaccinate(folder):
    results = valued(folder)
    deaths, people = (by_year(results, n).sum(axis=1) for n in ("expected_deaths", "first_doses"))
    found = results.nnv.query("outcome == 'deaths'")["nnv"].to_numpy()
    assert np.isnan(found[0])
    assert found[1:] == pytest.approx(people[1:] / (deaths[0] - deaths[1:]))


def test_later_years_are_discounted_only_on_request(folder):
    plain, refused = valued(folder), valued(folder, discount_later_years=False)
    asked = valued(folder, discount_later_years=True)
    assert ["not-discounted" in codes(each) for each in (plain, refused, asked)] == [1, 0, 0]
    assert plain.runs.equals(refused.runs)
    assert plain.costs["cost"].equals(plain.costs["discounted_cost"])
    assert (asked.runs[["yll", "cost"]] < plain.runs[["yll", "cost"]]).all(axis=None)
    short = [run_study(study(days=365, economics=k)) for k in ({}, {"cost_discount_rate": 0.5})]
    assert short[0].runs.equals(short[1].runs)
    assert not {"not-discounted", "not-counted"} & codes(short[0])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"health": {"long_covid_share": 0.1}}, "health.long_covid_share. Set measure"),
        ({"measure": "daly", "health": {"quality_of_life": 0.7}}, 'Set measure = "qaly"'),
        ({"intensive_care_cost": 5}, "Set intensive_care_share"),
        ({"cost_discount_rate": 0.05, "discount_later_years": False}, "Set discount_later_years"),
        ({"society": SOCIETY}, "Set perspective"),
        ({"perspective": "society"}, "Give society's costs"),
        ({"perspective": "society", "society": {"days_per_case": 3}}, "Set daily_earnings"),
        ({"perspective": "society", "society": {"daily_earnings": 3}}, "days_per_case"),
    ],
)
def test_a_price_that_is_not_counted_draws_a_caution(folder, results, keys, words):
    (caution,) = (each for each in valued(folder, **keys).cautions if each.code == "not-counted")
    assert words in caution.text
    assert "not-counted" not in codes(results)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"health": {"acute_case": 0.051}}, "0.051 is 19 whole days"),
        ({"health": {"ward": {"0-49": 0.003, "50+": 9.6}}}, "health.ward is the healthy years"),
        ({"intensive_care_share": 0.2, "intensive_care_cost": 100}, "below hospital_cost"),
    ],
)
def test_a_weight_or_a_daily_cost_in_the_wrong_place_draws_a_caution(folder, results, keys, words):
    cautions = valued(folder, measure="daly", **keys).cautions
    (caution,) = (each for each in cautions if each.code == "check-units")
    assert words in caution.text
    assert "check-units" not in codes(results)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"thresholds": [328, 443]}, "thresholds: give each a name"),
        ({"comparator": "ful"}, "comparator: no strategy is called 'ful'"),
        ({"measure": "qaly", "health": {"years_per_death": "expectancy"}}, "need a survival curve"),
    ],
)
def test_refusals(folder, keys, words):
    with pytest.raises(InputError, match=words):
        valued(folder, **keys)


def test_older_folders_say_what_they_cannot_give(folder, tmp_path, capsys):
    status, _, errors = dosewise(capsys, "analyze", FORMAT_1, "--set", "economics.measure=daly")
    assert status == 2
    assert "no count of symptomatic cases" in errors

    old = Path(shutil.copytree(folder, tmp_path / "old"))
    arrays, width = dict(np.load(old / "outcomes.npz")), len(MEASURES) + 1
    np.savez(old / "outcomes.npz", **arrays | {"totals": arrays["totals"][..., :width]})
    manifest = json.loads((old / "manifest.json").read_text("utf-8"))
    del manifest["axes"]["measures"][width:]
    (old / "manifest.json").write_text(json.dumps(manifest))
    opened = valued(old)
    assert opened.summary.equals(valued(folder).summary)
    assert opened.costs is opened.budget is None
    assert "no-years" in codes(opened) - codes(valued(folder))
    with pytest.raises(InputError, match="no counts by year"):
        valued(old, discount_later_years=True)


def test_searches_and_sensitivity_studies_value_as_a_run_does(results):
    varied = {"key": "economics.health.long_covid_share", "low": 0, "high": 0.1}
    sensitivity = {"methods": ["probabilistic"], "samples": 4, "parameter": [varied]}
    search = {"start": "quarter", "vary": {"fraction": [0.25]}, "break_even": []}
    whole = study(**LONG, economics=EVERYTHING, sensitivity=sensitivity, optimize=search)
    found = run_sensitivity(whole)
    assert found.base_case["nmb"].to_numpy() == pytest.approx(means(results, "nmb"))
    assert (found.decision.comparator, len(found.decision.thresholds)) == ("full", 12)
    optimum = optimize_study(whole)
    assert optimum.search["mean"][0] == pytest.approx(means(results, "nmb")[2])
    winner = optimum.confirmation.iloc[0]
    assert winner["nmb"] == pytest.approx(
        2000 * winner["dalys_averted"] - winner["incremental_cost"]
    )
