import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.ages import AgeDistribution, bands_from_starts
from networks.contacts import imbalance, make_reciprocal, regroup_contacts

AGES = AgeDistribution(bands_from_starts([0, 10, 20]), [100, 300, 600])
MATRIX = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def test_merging_averages_rows_and_adds_columns():
    merged = regroup_contacts(MATRIX, AGES.bands, bands_from_starts([0, 20]), AGES)
    assert merged == pytest.approx(np.array([[0.25 * 3 + 0.75 * 9, 0.25 * 3 + 0.75 * 6], [15, 9]]))


def test_splitting_copies_rows_and_shares_columns():
    split = regroup_contacts(MATRIX, AGES.bands, bands_from_starts([0, 2, 10, 20]), AGES)
    assert split[:2] == pytest.approx(np.array([[0.2, 0.8, 2, 3]] * 2))


def test_reciprocal_totals_are_the_mean_of_both_sides():
    assert make_reciprocal([[1, 4], [1, 2]], [10, 20]).tolist() == [[1, 3], [1.5, 2]]
    assert imbalance([[1, 4], [1, 2]], [10, 20]) == pytest.approx(20 / 110)


def test_nobody_meets_an_empty_group():
    assert make_reciprocal([[1, 4], [1, 2]], [10, 0]).tolist() == [[1, 0], [0, 0]]


@given(st.sets(st.integers(1, 90), max_size=6), st.integers(0, 99))
def test_regrouping_keeps_reciprocity_and_the_total(starts, seed):
    groups = bands_from_starts([0, *sorted(starts)])
    matrix = np.random.default_rng(seed).random((3, 3))
    regrouped = regroup_contacts(make_reciprocal(matrix, AGES.counts), AGES.bands, groups, AGES)
    totals = regrouped * AGES.totals(groups)[:, None]
    assert totals == pytest.approx(totals.T)
    assert totals.sum() == pytest.approx(AGES.counts @ matrix.sum(axis=1))


@pytest.mark.parametrize("matrix", [[[1, 2]], [[1, -1], [1, 1]], [[1, np.nan], [1, 1]]])
def test_bad_matrices(matrix):
    with pytest.raises(ValueError, match="contact"):
        make_reciprocal(matrix, [1, 1])
