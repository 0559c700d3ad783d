import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.ages import (
    AgeBand,
    AgeDistribution,
    bands_from_starts,
    parse_band,
    parse_groups,
    regroup_values,
)

partitions = st.sets(st.integers(1, 100), max_size=8).map(
    lambda starts: bands_from_starts([0, *sorted(starts)])
)


@pytest.mark.parametrize(
    ("band", "labels"),
    [
        ((0, 5), ["0-4", "0–4", "00 - 04", "under 5", "<5", "[0,5)", "[0, 4]", "≤4", "0-4y"]),
        ((5, 10), ["5 to 9", "Aged 5 to 9 years", "5-9 yrs", "5_9", "5 to under 10"]),
        ((80, None), ["80+", "80 and over", "80 years and older", "≥80", ">79", "[80,Inf)"]),
        ((5, 6), ["5", " 5 ", "5.000000", "5 years old"]),
    ],
)
def test_spellings_of_a_band(band, labels):
    assert {parse_band(label) for label in labels} == {AgeBand(*band)}


@pytest.mark.parametrize(
    "label", ["", "9-5", "5-Sep", "2021-09-05", "44444", "0.5", "(0,5]", "-1", "1 4", "6 months"]
)
def test_other_text_is_not_a_band(label):
    with pytest.raises(ValueError, match="not an age band"):
        parse_band(label)


@given(partitions)
def test_labels_read_back(groups):
    assert parse_groups(group.label for group in groups) == groups


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ([], "no age bands"),
        (["5+"], "start at 5"),
        (["0-5", "5+"], "overlap"),
        (["0+", "65+"], "overlap"),
        (["0-4", "10+"], "covers age 5-9"),
        (["0-4", "5-99"], "must be open"),
        (["0-104", "105+"], "100 or before"),
    ],
)
def test_groups_cover_every_age_once(labels, cause):
    with pytest.raises(ValueError, match=cause):
        parse_groups(labels)


def test_closed_bands_are_even_and_the_open_band_thins_out():
    people = AgeDistribution(parse_groups(["0-4", "5-64", "65+"]), [50, 120, 30]).single_years()
    assert people[:65] == pytest.approx([10] * 5 + [2] * 60)
    assert people[65:].sum() == pytest.approx(30)
    # From the middle of one year of age to the next, the rate is about that of the birthday.
    assert np.log(people[72] / people[73]) == pytest.approx(0.04, rel=1e-3)


def test_people_over_100_count_as_100():
    ages = AgeDistribution(bands_from_starts([0, 100, 105, 110]), [1000, 5, 2, 1])
    assert ages.single_years()[100] == pytest.approx(8)


@pytest.mark.parametrize("counts", [[1], [1, -1], [0, 0], [1, np.nan]])
def test_bad_counts(counts):
    with pytest.raises(ValueError, match="counts"):
        AgeDistribution(bands_from_starts([0, 5]), counts)


def test_values_are_weighted_by_people():
    ages = AgeDistribution(bands_from_starts([0, 10, 20]), [300, 100, 50])
    values = regroup_values([1, 5, 9], ages.bands, bands_from_starts([0, 15, 20]), ages)
    assert values == pytest.approx([(300 * 1 + 50 * 5) / 350, 5, 9])


@given(partitions, partitions, partitions, st.integers(0, 99))
def test_regrouping_keeps_people_and_totals(census, bands, groups, seed):
    rng = np.random.default_rng(seed)
    ages = AgeDistribution(census, rng.integers(0, 3, len(census)) + np.eye(len(census))[0])
    values = rng.random(len(bands))
    assert ages.totals(groups).sum() == pytest.approx(ages.counts.sum())
    regrouped = regroup_values(values, bands, groups, ages)
    assert regrouped @ ages.totals(groups) == pytest.approx(values @ ages.totals(bands))
