"""The steps that every table shares, and the check of its totals. All numbers are invented."""

import numpy as np
import pytest

from networks.ages import AgeDistribution, parse_groups
from runs.base.cautions import cautions_in
from runs.base.errors import InputError
from runs.tables import (
    read_ages,
    read_campaign,
    read_dose_series,
    read_household_sizes,
    read_matrix,
    read_network,
    read_regions,
    read_series,
    read_stays,
    read_trips,
)

TWO = AgeDistribution(parse_groups(["0-17", "18+"]), [100, 300])


def regions(source):
    return [each.population.tolist() for each in read_regions(source, TWO.bands, TWO)]


def people(source):
    return read_ages(source).counts.tolist()


def first_doses(source):
    return [daily.tolist() for daily in read_campaign(source).values()]


WIDE = "code,0_17,18_49,50_64,65_84,85_89,{},total\nA1,200000,400000,200000,150000,30000,20000,{}"


@pytest.mark.parametrize("top", ["90_999", "90_plus", "90+"])
def test_the_top_band_is_read(saved, top):
    ages = read_ages(saved(WIDE.format(top, 1_000_000)))
    assert (ages.counts.sum(), ages.bands[-1].label) == (1_000_000, "90+")


def test_a_band_that_is_not_understood_is_never_passed_over(saved, following):
    with pytest.raises(InputError, match="'90 und mehr' is not an age band"):
        read_ages(saved(WIDE.format("90 und mehr", "")))
    source = saved(WIDE.format("oldest", 1_000_000))
    assert (
        sum(following(people, source, "is 1,000,000, but its parts add up to 980,000")) == 980_000
    )


def test_age_999_is_a_total_only_if_it_adds_up(saved, following):
    text = "AGE,population\n" + "".join(f"{age},20000\n" for age in range(86))
    assert sum(people(saved(text + "999,1720000"))) == 1_720_000
    assert sum(following(people, saved(text + "999,312"), "parts add up")) == 1_720_000
    assert sum(following(people, saved(text + "998,312"), "not an age band")) == 1_720_000


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        (people, "age,pop\n0-17,10\n18-64,20\n65+,10\n18+,30\nTotal,{}", [10, 20, 10]),
        (people, "age,pop\n0-17,10\n18+,25\nunknown,5\nAll ages,{}", [10, 25]),
        (regions, "region,age,pop\nA,0-17,10\nA,18+,30\nA,Total,{}", [[10, 30]]),
        (read_household_sizes, "size,households\n1,10\n2,30\nTotal,{}", [0.25, 0.75]),
        (read_dose_series, "day,doses\n0,10\n1,30\nTotal,{}", [10, 30]),
        (lambda file: read_series(file)["count"], "day,cases\n0,30\n1,10\nSum,{}", [30, 10]),
        (read_stays, "days,cases\n0,10\n1,30\nTotal,{}", [0.25, 0.75]),
        (
            lambda file: read_trips(file, ["A", "B"]).tolist(),
            "from,to,trips\nA,B,10\nB,A,30\nTotal,,{}",
            [[0, 10], [30, 0]],
        ),
        (first_doses, "day,product,first\n0,A,10\n0,B,30\n0,Total,{}", [[10], [30]]),
        (first_doses, "first_day,last_day,first\n0,0,30\n1,1,10\nTotal,,{}", [[30, 10]]),
    ],
)
def test_a_total_is_checked_against_its_parts(saved, following, reader, text, expected):
    assert list(reader(saved(text.format(40)))) == expected
    refusal = "is 50, but its parts add up to 40"
    assert list(following(reader, saved(text.format(50)), refusal)) == expected


def test_a_total_shows_that_a_blank_part_is_not_zero(saved):
    with pytest.raises(InputError, match="is 40, but its parts add up to 30"):
        first_doses(saved("day,age,first\n0,18-64,\n0,65+,30\n0,Total,40"))


def test_a_file_without_a_header_may_have_a_total(saved):
    assert people(saved("0-17,10\n18+,30\nTotal,40")) == [10, 30]


def test_a_total_of_the_sexes_that_differs_draws_a_caution(saved):
    for total, expected in {900_000: [], 700_000: ["total-differs"]}.items():
        ages = read_ages(saved(f"age,male,female,total\n0+,400000,500000,{total}"), notes=(n := []))
        assert ages.counts.tolist() == [total]
        assert [caution.code for caution in cautions_in(n)] == expected


def trips(source):
    return read_trips(source, ["A", "B"]).tolist()


@pytest.mark.parametrize(
    ("reader", "name", "text", "expected"),
    [
        (people, "population", "age,x,y\n0-17,1,2\n18+,3,4", [3, 7]),
        (read_household_sizes, "share", "size,x,y\n1,1,2\n2,3,4", [0.3, 0.7]),
        (read_stays, "probability", "days,x,y\n0,1,2\n1,3,4", [0.3, 0.7]),
        (read_dose_series, "doses", "day,x,y\n0,1,2\n1,3,4", [3, 7]),
        (first_doses, "first_doses", "day,x,y\n0,1,2\n1,3,4", [[3, 7]]),
        (trips, "trips", "from,to,x,y\nA,B,1,2\nB,A,3,4", [[0, 3], [7, 0]]),
    ],
)
def test_columns_are_added_by_heading_or_position(saved, reader, name, text, expected):
    last = f"#{text.partition(chr(10))[0].count(',') + 1}"
    assert list(reader(saved(text, columns={name: ["x", last]}))) == expected


def test_positions_need_no_header(saved):
    for header in ("", "Name,Alter,Zahl\n"):
        source = saved(f"{header}a,0-17,5\nb,18+,9", columns={"age": "#2", "population": "#3"})
        assert people(source) == [5, 9]
    with pytest.raises(InputError, match='A position is written as "#3"'):
        people(saved("age,x\n0+,1", columns={"population": 2}))
    with pytest.raises(InputError, match=r"two columns are 'k'.*#1"):
        people(saved("k,k,age,pop\na,b,0+,1", where={"k": "a"}))


@pytest.mark.parametrize("ends", [("#2", "#3"), ("11", "12")])
def test_contacts_with_times_keep_their_first_row(saved, groups, ends):
    persons = saved("id,household,age\n11,1,30\n12,2,41\n13,3,70\n14,4,25", "people.csv")
    text = "20\t11\t12\tA\tB\n40\t11\t13\tA\tA\n60\t13\t14\tA\tB\n80\t11\t13\tA\tA"
    edges = saved(text, columns=dict(zip(("source", "target"), ends, strict=True)))
    network = read_network(persons, edges, groups)
    assert np.column_stack([network.source, network.target]).tolist() == [[0, 1], [0, 2], [2, 3]]


def test_blanks_may_be_zero_in_any_table(saved, following):
    matrix = following(read_matrix, saved("g,a,b\na,,2\nb,3,4"), "the value is missing")
    assert matrix.values.tolist() == [[0, 2], [3, 4]]
    matrix = following(read_matrix, saved("from,to,contacts\na,b,2\nb,a,3"), "there is no row")
    assert matrix.values.tolist() == [[0, 2], [3, 0]]
    assert people(saved("age,pop\n0-17,\n18+,4", missing="zero")) == [0, 4]
    with pytest.raises(InputError, match="does not apply"):
        people(saved("age,pop\n0-17,\n18+,4", missing="later"))


def test_doses_that_are_reported_later_are_spread_back(saved):
    assert first_doses(saved("day,first\n0,5\n1,\n2,\n3,12", missing="later")) == [[5, 4, 4, 4]]


def test_rows_to_leave_out_must_be_there(saved):
    with pytest.raises(InputError, match="there is no 'Totl'"):
        people(saved("age,pop\n0+,4\nTotal,4", without={"age": "Totl"}))
    with pytest.raises(InputError, match="leaves no rows"):
        people(saved("age,pop\n0+,4", without={"age": "0+"}))
