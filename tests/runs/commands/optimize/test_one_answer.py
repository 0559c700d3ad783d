"""A search agrees with `run`, and with itself, where it meets the other features."""

import json
import tomllib

import pandas as pd
import pytest

from dosewise import load_results, load_study, optimize_study, run_study
from runs.commands.optimize.break_even import weakened
from runs.commands.optimize.job import OptimizeJob
from runs.study.dosing import uses

NONE, FULL = {"name": "none"}, {"name": "full", "fraction": 1}
SUPPLY = {"courses_per_day": 0.002}
WEAK = {"name": "B", "efficacy_infection": [0.3, 0.5], "dose_price": 5, "supply": SUPPLY}
TWIN = WEAK | {"efficacy_infection": [0.52, 0.91], "efficacy_symptoms": 0.5, "dose_price": 6}


def study(vary, start=FULL, keys=None, **more):
    return {
        "rounds": 3,
        "population": {"households": 500},
        "transmission": {"community_rate": 0.01},
        "supply": SUPPLY,
        "strategy": [NONE, start],
        "optimize": {"break_even": [], "vary": vary, **(keys or {})},
        **more,
    }


def posterior(folder, *settings):
    draws = [
        {"round": number, "settings": each, "infections": 0.5, "deaths": 0.002}
        for number, each in enumerate(settings)
    ]
    (folder / "draws.json").write_text(json.dumps({"days": 365, "draws": draws}))
    return str(folder / "draws.json")


def codes(results):
    return [each.code for each in results.cautions]


@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.parametrize(
    "choice",
    [
        {"product_by_age": {"65+": "vaccine"}},
        {"booster": {"product": "vaccine", "after_days": 20}},
    ],
)
def test_a_candidate_has_a_supply_that_no_strategy_draws_on(choice, fitted, tmp_path):
    start = FULL | {"product": "B"}
    searched = study({key: [value] for key, value in choice.items()}, start, product=[WEAK])
    searched["supply"] = {}  # India's, which is read only if someone draws on it.
    if fitted:
        searched["posterior"] = posterior(tmp_path, {"transmission.community_rate": 0.012})
    found = optimize_study(searched)
    plain = run_study(searched | {"strategy": [NONE, start | choice]})
    assert found.search["mean"].item() == pytest.approx(plain.nmb[0, :, 1].mean(), rel=1e-12)


def test_the_cautions_are_of_the_winner_with_its_supply_and_measures():
    start = FULL | {"product": "B"}
    fast = optimize_study(study({"product": ["vaccine"]}, start, product=[WEAK], supply={}))
    assert "doses-unused" not in codes(fast)
    # This closure leaves a second wave under way at the horizon.
    closure = [{"factor": 0.25, "last_day": 115}]
    rates = {"community_rate": 0.03}
    assert "horizon" not in codes(
        optimize_study(study({"interval": [28]}, transmission=rates, days=130))
    )
    late = optimize_study(study({"measures": [closure]}, transmission=rates, days=130))
    assert "horizon" in codes(late)


def test_twin_products_break_even_as_one():
    keys = {"break_even": ["infection", "all"]}
    one = optimize_study(study({"fraction": [0.25]}, keys=keys)).break_even
    start, empty = FULL | {"product": ["vaccine", "B"]}, {"courses_per_day": 0}
    two = optimize_study(study({"fraction": [0.25]}, start, keys, product=[TWIN], supply=empty))
    assert one["share"].notna().all()
    pd.testing.assert_frame_equal(two.break_even, one)


@pytest.mark.parametrize(
    ("own", "size", "expected"),
    [
        ({"product_by_age": {"65+": "B"}}, "fraction", [(0.25, 0.455), (0.25, 0.25)]),
        ({"booster": {"product": "B"}}, "fraction", [(0.25, 0.455), (1, 0.5)]),
        (
            {"booster": {"product": ["vaccine", "B"]}},
            "booster.fraction",
            [(1, 0.91), (0.25, 0.455), (0.25, 0.25)],
        ),
        ({"booster": [{"product": "B"}]}, "booster.1.fraction", [(1, 0.91), (0.25, 0.25)]),
    ],
)
def test_each_dose_that_is_resized_keeps_the_share_of_its_own_product(own, size, expected):
    space = OptimizeJob(load_study(study({size: [0.25]}, FULL | own, product=[WEAK]))).space
    doses = [dose for dose, _ in uses(weakened(space, 0.25, "infection", 0.5).policy)]
    assert [(dose.fraction, dose.efficacy_infection[1]) for dose in doses] == expected


def test_the_share_is_taken_of_a_variants_own_efficacies():
    own = {"efficacy_infection": [0.2, 0.4], "efficacy_transmission": 0.6}
    searched = study({"fraction": [0.25]}, variant=[{"name": "new", "products": {"vaccine": own}}])
    arm = weakened(OptimizeJob(load_study(searched)).space, 0.25, "all", 0.5)
    ((_, dose),) = arm.policy.dose.by_variant
    assert (dose.efficacy_infection, dose.efficacy_transmission) == ((0.1, 0.2), (0.3, 0.3))


def test_a_posterior_of_one_draw_gives_the_search_of_its_values(tmp_path):
    draw = {"vaccine.efficacy_infection": 0.45, "strategy.2.uptake": 0.3}
    keys = {"break_even": "infection", "confirm_rounds": 6}
    searched = study({"fraction": [1, 0.25]}, FULL | {"uptake": 0.9}, keys)
    fitted = optimize_study(searched | {"posterior": posterior(tmp_path, draw)})
    written = optimize_study(load_study(searched, draw))
    assert written.break_even["share"].notna().all()
    for table, column in (("break_even", "share"), ("search", "mean"), ("confirmation", "mean")):
        assert list(getattr(fitted, table)[column]) == list(getattr(written, table)[column])


def test_each_round_takes_the_share_of_its_own_draw(tmp_path):
    """With all of that efficacy and as many injections, a smaller dose does just the same."""
    draws = ({"vaccine.efficacy_infection": value} for value in (0.2, 0.5, 0.8))
    found = optimize_study(
        study(
            {"fraction": [0.5]},
            FULL | {"rollout": "single"},
            {"break_even": "all", "objective": "deaths"},
            supply={"courses_per_day": 1, "injections_per_day": 0.01},
            posterior=posterior(tmp_path, *draws),
        )
    )
    (row,) = found.break_even.itertuples()
    assert row.lead_at_zero < 0 == row.lead_at_full == row.lead_at_full_mc_error


@pytest.mark.parametrize("outcomes", ["expected", "sampled"])
def test_turning_patients_away_averts_no_admission(outcomes):
    start = FULL | {"measures": [{"name": "distancing", "factor": 0.7}]}
    vary, keys = {"measures.distancing.factor": [1, 0.5]}, {"objective": "hospitalizations"}
    # The horizon cuts the epidemic short, so some people need their bed after it.
    searched = study(vary, start, keys, outcomes=outcomes, days=60)
    searched["transmission"] = {"community_rate": 0.02}
    few = optimize_study(searched | {"hospital": {"beds_per_thousand": 0.2}})
    ample = optimize_study(searched)
    assert few.winners["strategy"].item() == "measures, distancing.factor 0.5"
    assert list(few.search["mean"]) == pytest.approx(list(ample.search["mean"]), rel=1e-6)
    rows = few.confirmation
    admitted = list(ample.confirmation["hospitalizations"])
    assert list(rows["needing_beds"]) == pytest.approx(admitted, rel=1e-6)
    assert rows["hospitalizations"].iloc[-1] < rows["needing_beds"].iloc[-1]
    assert "need a hospital bed" in few.findings()[0]
    assert "fewest admissions" in ample.findings()[0]


@pytest.mark.parametrize(
    "vary", [{"uptake": [0.1, 0.2, 0.9]}, {"booster": [{"uptake": 0}, {"uptake": 1}]}]
)
def test_no_one_is_advised_to_choose_an_assumption(vary):
    found = optimize_study(study(vary))
    advice = found._page().answer[0]
    assert "no one can choose" in advice
    assert ", choose" not in advice
    assert "no one can choose" in found.findings()[1]
    assert "may lie beyond" not in " ".join(found.findings())
    assert "not-a-choice" in codes(found)
    assert len(tomllib.loads(found.strategy_blocks())["strategy"]) == 1


def test_a_winner_that_loses_on_fresh_rounds_is_not_advised():
    boosters = [{"fraction": 1}, {"fraction": 0.5, "efficacy_infection": 0.6}]
    found = optimize_study(study({"booster": boosters}, economics={"delivery_cost": 1e6}))
    advice = found._page().answer[0]
    assert "on fresh rounds “none” does better" in advice
    assert "choose" not in advice
    assert "not-a-choice" not in codes(found)


def test_the_usual_search_starts_from_the_product_that_is_given():
    product = WEAK | {"interval": 70, "dose_response": "coudeville"}
    job = OptimizeJob(load_study(study(None, FULL | {"product": "B"}, product=[product])))
    assert job.space.vary["interval"] == (70, 140, 210)
    assert "curve (coudeville)" in job.describe()


def test_a_replay_does_not_tie_with_itself(tmp_path):
    (tmp_path / "doses.csv").write_text("day,first_doses\n0,300000000\n1,0\n")
    replay = {"name": "real", "doses": {"file": str(tmp_path / "doses.csv"), "counts": "new"}}
    found = optimize_study(study({"fraction": [1]}, replay, days=100))
    assert found.winners[["verdict", "closest_rival"]].values.tolist() == [["confirmed", "none"]]


def test_a_search_of_an_earlier_version_says_what_it_counted_wrongly(tmp_path):
    keys, beds = {"objective": "hospitalizations"}, {"beds_per_thousand": 0.2}
    searched = study({"fraction": [1]}, keys=keys, hospital=beds, report={"enabled": False})
    optimize_study(searched, out=tmp_path)
    assert "old-rules" not in codes(load_results(tmp_path))
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["resized"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert "turning patients away" in load_results(tmp_path).cautions[-1].text


def test_a_search_over_products_says_if_they_share_the_starts_efficacy():
    def described(start):
        searched = study({"product": ["vaccine", "B"]}, start, product=[WEAK])
        return OptimizeJob(load_study(searched)).describe()

    assert "whichever product is tried" in described(FULL | {"efficacy_infection": 0.6})
    assert "whichever product is tried" not in described(FULL)


@pytest.mark.parametrize(("days", "is_idle"), [([400, 500], True), ([20, 500], False)])
def test_values_that_all_lie_beyond_the_horizon_have_no_effect(days, is_idle):
    found = optimize_study(study({"fraction": [0.5, 0.25], "switch_day": days}, days=60), jobs=1)
    said = " ".join(each.text for each in found.cautions if each.code == "no-effect")
    assert ("optimize.vary.switch_day" in said) == is_idle
    assert ("optimize.vary.fraction" in said) == is_idle  # Full doses are then given throughout.


def test_the_columns_of_efficacy_are_against_the_first_variant():
    own = {"name": "old", "products": {"vaccine": {"efficacy_infection": [0.3, 0.6]}}}
    keys = {"break_even": ["all"]}
    found = optimize_study(study({"fraction": [1, 0.5]}, keys=keys, variant=[own]), jobs=1)
    assert found.candidates.iloc[0, -2:].tolist() == [0.3, 0.6]
    (row,) = found.break_even.itertuples()
    assert row.efficacy_dose_2 == pytest.approx(0.6 * row.share)
    assert row.assumed_dose_2 == found.candidates["efficacy_dose_2"][1] < 0.6


def test_a_booster_has_no_efficacy_after_one_dose():
    start = FULL | {"booster": {"after_days": 20}}
    found = optimize_study(study({"booster.fraction": [1, 0.5]}, start, days=60), jobs=1)
    assert found.candidates["efficacy_dose_1"].isna().all()
    assert found.candidates["efficacy_dose_2"][0] == 0.91


def test_the_winners_say_that_they_hold_only_the_median_of_a_fitted_setting(tmp_path):
    key = "strategy.full.no_show"
    draws = posterior(tmp_path, {key: 0.1}, {key: 0.4})
    found = optimize_study(study({"interval": [21, 42]}, days=60, posterior=draws), jobs=1)
    assert f"# The search took {key} from each draw" in found.strategy_blocks()
    assert "at fitted" not in " ".join(found.findings())
