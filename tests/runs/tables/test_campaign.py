"""Tables of doses as they were given. All numbers are invented."""

from datetime import date

import numpy as np
import pytest

from runs.base.cautions import cautions_in
from runs.base.errors import InputError
from runs.tables import read_campaign


def read(source, *expected, notes=None):
    """The doses by kind, from a table that draws just these cautions."""
    notes = [] if notes is None else notes
    found = read_campaign(source, start=date(2021, 1, 1), notes=notes)
    assert [caution.code for caution in cautions_in(notes)] == list(expected)
    return {kind + product: daily.tolist() for (kind, product, _), daily in found.items()}


@pytest.mark.parametrize(
    "text",
    [
        "day,first_dose,2nd dose,booster\n0,9,5,2\n1,8,4,1",
        "day,Dose 1,second_dose,third_dose,total_doses\n0,9,5,2,16\n1,8,4,1,13",
        "day,first_doses,second_doses,total_boosters\n0,9,5,2\n1,8,4,3",
        "day,sex,first,second,boosters\n0,M,4,2,1\n0,F,5,3,1\n1,M,8,4,1\n1,F,0,0,0",
    ],
)
def test_every_dose_is_read(saved, text):
    assert read(saved(text)) == {"first": [9, 8], "second": [5, 4], "booster": [2, 1]}


def test_doses_that_are_not_read_draw_a_caution(saved):
    text = "day,first_doses,precaution dose\n0,9,2"
    assert read(saved(text), "unread-doses") == {"first": [9]}
    source = saved(text, columns={"boosters": "precaution dose"})
    assert read(source) == {"first": [9], "booster": [2]}


@pytest.mark.parametrize(
    ("text", "rates", "lengths"),
    [
        ("date,first\n2021-01-01,62\n2021-02-01,28\n2021-04-01,30", [2, 1, 0, 1], [31, 28, 31, 30]),
        ("date,first\n2021-01-31,62\n2021-02-28,28", [2, 1], [31, 28]),
        ("month,first\n2021-01,62\n2021-02,28", [2, 1], [31, 28]),
        ("week_ending,first\n2021-01-07,14\n2021-01-14,7", [2, 1], 7),
        ("day,first\n6,14\n13,7\n27,7", [2, 1, 0, 1], 7),
        ("day,first\n0,2\n1,1\n5,1", [2, 1, 0, 1], [1, 1, 3, 1]),
    ],
)
def test_doses_are_spread_over_their_periods(saved, text, rates, lengths):
    assert read(saved(text))["first"] == np.repeat(rates, lengths).tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,first\n6,9\n13,5\n30,7", "unevenly spaced"),
        ("first_day,last_day,first\n0,6,9\n6,9,5", "row 3: this period overlaps"),
        ("day,people_vaccinated\n0,90\n1,9", "less than half"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_running_totals_are_never_summed_silently(saved, following):
    def rising(days):
        return saved("day,first\n" + "".join(f"{day},{5 * day + 5}\n" for day in range(days)))

    read(rising(7), "running-totals")
    assert following(read, rising(8), "running totals") == {"first": [5] * 8}
    read(saved("day,first,second\n0,9,1\n1,5,2\n2,7,3"))


def test_a_late_first_total_draws_a_caution(saved):
    text = "date,people_vaccinated\n2021-01-01,{}\n2021-01-02,900\n2021-01-03,950"
    assert read(saved(text.format(850)), "late-first-total") == {"first": [850, 50, 50]}
    read(saved(text.format(400)))


def test_thousands(saved):
    for header in ("Doses given (thousands)\nday,first", "day,first doses (thousands)"):
        assert read(saved(f"{header}\n0,5")) == {"first": [5000]}


def test_cells_without_a_figure(saved):
    text = "day,first\n0,9\n1,n/a\n2,\n3,4"
    assert read(saved(text), "empty-counts", notes=(notes := [])) == {"first": [9, 0, 0, 4]}
    assert "2 cells without a figure count as 0" in notes[1]


def test_places_are_chosen_or_added_and_totals_left_out(saved, following):
    text = "day,state,first\n0,A,9\n0,B,2\n1,A,5\n1,B,1"
    assert following(read, saved(text), "2 places: 'A', 'B'") == {"first": [9, 5]}
    assert read(saved(text, where={"state": ["A", "B"]})) == {"first": [11, 6]}
    assert read(saved("day,product,first\n0,A,9\n0,Total,9")) == {"firstA": [9]}
    assert read(saved("day,product,first\n0,All,9")) == {"first": [9]}
