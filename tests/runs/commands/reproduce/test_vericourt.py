import pandas as pd
import pytest
from pytest import approx

from runs import bundled
from runs.commands.reproduce.comparison import (
    APPROXIMATE,
    NOT_CHECKABLE,
    NOT_REPRODUCED,
    REPRODUCED,
)
from runs.commands.reproduce.vericourt import case_studies, reproduce
from tests.abm.meanfield.control import cases

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def output():
    return reproduce()


@pytest.mark.parametrize(
    ("quantity", "computed", "verdict"),
    [
        ("US: gain over full doses (%)", 63.63, REPRODUCED),
        ("US, SEIR: gain (%)", 63.66, REPRODUCED),
        ("US, two age groups: gain (%)", 66.47, REPRODUCED),
        ("Nigeria: gain over full doses (%)", 132.81, APPROXIMATE),
        ("Nigeria: gain at a fractional efficacy of 0.677 (%)", 95.34, APPROXIMATE),
        ("Nigeria, two age groups: gain (%)", 134.08, REPRODUCED),
        ("Nigeria, SEIRDH (split): gain (%)", 136.23, NOT_REPRODUCED),
        ("Nigeria, SEIRDH (literal): gain (%)", 139.70, NOT_REPRODUCED),
    ],
)
def test_gains(output, quantity, computed, verdict):
    row = output.tables["comparison"].set_index("quantity").loc[quantity]
    assert (row["computed"], row["verdict"]) == (approx(computed, abs=0.05), verdict)


def test_only_the_known_misses_are_missed(output):
    for quantity, _, _, verdict in output.tables["comparison"].itertuples(index=False):
        assert (verdict == NOT_REPRODUCED) == ("literal" in quantity or "(split): gain" in quantity)
        assert (verdict == NOT_CHECKABLE) == ("maps" in quantity)


def test_both_maps_hold_all_five_policies(output):
    for case in ("us", "nigeria"):
        assert output.tables[f"{case}_policy_map"]["policy"].nunique() == 5
        assert f"{case}_policy_map" in output.figures


def test_the_example_file_agrees_with_the_case_study_data():
    data = pd.read_csv(bundled.DATA / "fractional-dosing" / "control_cases.csv", index_col="case")
    row, nigeria = data.loc["nigeria_covid"], case_studies()["nigeria"]
    assert nigeria.problem() == cases.NIGERIA
    assert nigeria.seir.model() == cases.NIGERIA_SEIRDH
    assert nigeria.r0 == approx(row["beta"] / row["gamma"])
    for key in ("population", "stockpile", "supply_rate", "administration_rate", "efficacy_full"):
        assert getattr(nigeria, key) == approx(row[key])
