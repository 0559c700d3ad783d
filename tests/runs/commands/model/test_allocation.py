import numpy as np
import pandas as pd
import pytest

from abm.meanfield.allocation import Batch, optimize, simulate
from runs.base.errors import InputError
from runs.bundled import DATA, MODELS
from runs.commands.model.allocation import solve
from runs.commands.model.allocation.inputs import load_problem

EXAMPLE = MODELS / "allocation.toml"

FILES = {
    "ages.csv": "age,population\n0-19,25000\n20-64,60000\n65+,15000\n",
    "risks.csv": "age,high_risk_share,susceptibility,efficacy_infection,efficacy_death,"
    "case_mortality,case_hospitalization\n65+,0.5,1,0.5,0.6,0.02,0.1\n0-64,0.1,1,0.8,0.7,0.001,0.01\n",
    "contacts.csv": "age,65+,0-19,20-64\n65+,2,1,3\n0-19,0.6,10,6\n20-64,0.75,2.5,9\n",
    "town.toml": """
        days = 600
        [population]
        ages = "ages.csv"
        parameters = "risks.csv"
        contacts = "contacts.csv"
        contact_units = "per_person"
        [disease]
        r0 = 1.8
        latent_days = 2
        infectious_days = 5
        high_risk_mortality = 4
        high_risk_hospitalization = 2
        [batches]
        days = [40, 50]
        doses = [10_000, 10_000]
        [[group]]
        name = "_pupils $5^$"
        ages = "5-17"
        [[group]]
        name = "old"
        ages = "65+"
    """,
}


@pytest.fixture
def town(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "town.toml"


def totals(epidemic):
    return [epidemic.infections, epidemic.deaths, epidemic.admissions]


@pytest.mark.parametrize(
    ("r0", "beta", "origin", "expected"),
    [
        (1.2, 0.0109380, 412.908, [63_947_403, 54_093.0, 1_189_650]),
        (1.4, 0.0127610, 225.219, [113_881_955, 99_812.9, 2_182_341]),
        (1.7, 0.0154955, 138.963, [166_591_008, 150_089.6, 3_267_239]),
        (2.0, 0.0182300, 102.710, [201_380_208, 183_897.5, 3_994_647]),
    ],
)
def test_the_example_without_vaccine_matches_an_independent_computation(r0, beta, origin, expected):
    problem = load_problem(EXAMPLE, {"disease.r0": r0})
    assert problem.model.transmissibility == pytest.approx(beta, rel=1e-4)
    assert problem.origin == pytest.approx(origin, abs=0.02)
    assert totals(simulate(problem.model)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("r0", "doses", "expected"),
    [
        (1.4, [28_262_932, 25_015_992, 22_107_985], [60_605_478, 48_953.9, 1_123_913]),
        (1.7, [21_996_550, 18_272_280, 15_284_857], [139_446_164, 120_808.2, 2_697_692]),
    ],
)
def test_a_fixed_allocation_matches_an_independent_computation(r0, doses, expected):
    problem = load_problem(EXAMPLE, {"disease.r0": r0})
    ample = [Batch(day=batch.day, doses=1e9) for batch in problem.batches[:3]]
    epidemic = simulate(problem.model, batches=ample, coverage=0.1)
    assert epidemic.doses.sum(axis=1) == pytest.approx(doses, rel=1e-4)
    assert totals(epidemic) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("r0", "objective", "fewest"),
    [
        (1.4, "deaths", 20_274.8),
        (1.4, "admissions", 545_982),
        (1.7, "deaths", 76_119.5),
        (1.7, "admissions", 1_914_407),
    ],
)
def test_one_large_batch(r0, objective, fewest):
    problem = load_problem(EXAMPLE, {"disease.r0": r0})
    late = Batch(day=problem.batches[0].day, doses=125e6)
    best = optimize(problem.model, batches=[late], objective=objective)
    assert getattr(best, objective) == pytest.approx(fewest, rel=1e-3)


def test_one_large_batch_before_the_outbreak_prevents_it():
    model = load_problem(EXAMPLE, {"disease.r0": 1.7}).model
    assert optimize(model, batches=[Batch(day=0, doses=125e6)]).infections < 1000


def test_an_even_spread_of_ages_15_to_19():
    changes = {
        "group.5-17.shares": {},
        "group.18-44.shares": {},
        "override.15-19": {"case_mortality": 0.000598, "case_hospitalization": 0.01382},
    }
    problem = load_problem(EXAMPLE, changes)
    assert totals(simulate(problem.model))[1:] == pytest.approx([103_352, 2_241_758], rel=1e-4)
    best = optimize(problem.model, batches=problem.batches[:3])
    assert best.deaths == pytest.approx(31_690, rel=1e-3)
    best = optimize(problem.model, batches=problem.batches[:3], objective="admissions")
    assert best.admissions == pytest.approx(814_931, rel=1e-3)


def polymod_contacts(folder, share_axis):
    """The mean of the country tables, each divided by its age shares along one axis."""
    tables = pd.read_csv(folder / "polymod/polymod_country_contacts.csv", index_col=[0, 1])
    shares = pd.read_csv(folder / "polymod/polymod_country_age_shares.csv", index_col=0)
    mean = np.mean([tables.loc[c].div(w / w.sum(), axis=share_axis) for c, w in shares.items()], 0)
    bands = [0, *range(15), 14]
    return ((mean + mean.T) / 2)[np.ix_(bands, bands)]


def test_the_bundled_contacts_follow_from_the_country_tables(reference_data):
    bundled = pd.read_csv(DATA / "influenza/contact_matrix_17.csv", index_col=0)
    np.testing.assert_allclose(bundled, polymod_contacts(reference_data, "columns"), atol=1e-6)


@pytest.mark.slow
def test_contacts_divided_by_the_contacts_share(reference_data, tmp_path):
    matrix = pd.read_csv(DATA / "influenza/contact_matrix_17.csv", index_col=0)
    matrix[:] = polymod_contacts(reference_data, "index")
    matrix.to_csv(tmp_path / "contacts.csv")
    problem = load_problem(EXAMPLE, {"population.contacts": tmp_path / "contacts.csv"})
    assert totals(simulate(problem.model))[1:] == pytest.approx([97_304, 2_127_060], rel=1e-4)
    for objective, fewest in (("deaths", 29_462), ("admissions", 764_667)):
        best = optimize(problem.model, batches=problem.batches[:3], objective=objective)
        assert getattr(best, objective) == pytest.approx(fewest, rel=1e-3)


def test_own_tables_are_matched_by_age(town):
    problem = load_problem(town)
    per_person = problem.model.contacts * np.array([0.25, 0.6, 0.15])
    np.testing.assert_allclose(per_person, [[10, 6, 0.6], [2.5, 9, 0.75], [1, 3, 2]])
    assert list(problem.model.case_mortality) == [0.001, 0.001, 0.02]
    assert list(problem.model.groups[0].high_risk) == [13 / 20, 0, 0]
    assert any("65% of ages 0-19" in note for note in problem.notes)


def test_contacts_whose_columns_are_the_people(town):
    expected = load_problem(town).model.contacts
    path = town.with_name("contacts.csv")
    pd.read_csv(path, index_col=0).T.to_csv(path)
    with pytest.raises(InputError, match="transpose = true"):
        load_problem(town)
    problem = load_problem(town, {"population.contacts": {"file": str(path), "transpose": True}})
    np.testing.assert_array_equal(problem.model.contacts, expected)


def test_solving_gives_tables_that_agree_and_figures_that_draw(town, tmp_path):
    output = solve(town)
    outcomes = output.tables["outcomes"].set_index("policy")
    assert outcomes["deaths"].idxmax() == "no vaccine"
    assert outcomes["deaths"]["fewest deaths"] == pytest.approx(outcomes["deaths"].min())
    for table, column in (("by_age", "deaths"), ("allocation", "doses")):
        sums = output.tables[table].groupby("policy")[column].sum()
        assert list(sums) == pytest.approx(list(outcomes[column][sums.index]), rel=1e-3)
    assert not any("not over" in finding for finding in output.findings)
    output.save(tmp_path / "out")
    assert len(list((tmp_path / "out/figures").glob("*.png"))) == 2


def test_an_unfinished_epidemic_is_pointed_out(town):
    assert any("not over by day 80" in finding for finding in solve(town, ["days=80"]).findings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("batches.doses=[1]", "2 days and 1 numbers"),
        ("batches.days=[5,5]", "do not rise"),
        ("batches.from_infections=1e6", "from_infections: the epidemic never reaches"),
        ("days=45", "batches.days: the last batch"),
        ("group.old.ages=10+", "overlap"),
        ("group.old.ages=80+", "cuts the open band"),
        ("group.old.ages=elderly", "not an age band"),
        ("group.old.shares.0-19=0.1", "lies outside"),
        ("override.20-60.susceptibility=1", "Did you mean '20-64'"),
        ("override.65+.case_mortality=0.9", "below 1"),
        ("population.contacts=bundled:influenza/contact_matrix_17.csv", "17 rows"),
        ("population.parameters=bundled:influenza/allocation_parameters_17.csv", "ages 0-19"),
    ],
)
def test_bad_input_is_refused(town, change, message):
    with pytest.raises(InputError, match=message):
        solve(town, [change])
