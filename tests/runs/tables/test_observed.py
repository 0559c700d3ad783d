import datetime

import numpy as np
import pytest

from runs.base.errors import InputError
from runs.tables.observed import read_counts, read_surveys, read_variant_shares

START = datetime.date(2021, 1, 1)
NAMES = ("wild type", "Alpha")


def periods(rows):
    return rows[["first_day", "last_day", "value"]].to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "start,end,deaths\n2021-01-04,2021-01-10,5\n2021-01-11,2021-01-17,9\n"
        "2021-01-18,2021-01-24,2\n",
        "first_day;last_day;new deaths\n10;16;9\n3;9;5\n17;23;2\n24;30;\n",
        "date,deaths\n2021-01-10,5\n2021-01-17,9\n2021-01-24,2\n",
        "date,total_deaths\n2021-01-10,5\n2021-01-17,14\n2021-01-24,16\n",
        "date,age,deaths\n2021-01-10,0+,5\n2021-01-17,0+,9\n2021-01-24,0+,2\n",
    ],
)
def test_counts_by_any_period(saved, text):
    rows = read_counts(saved(text), "deaths", start=START)
    assert periods(rows) == [[3, 9, 5], [10, 16, 9], [17, 23, 2]]


def test_beds_are_of_their_own_day(saved):
    rows = read_counts(saved("day,hosp_patients\n6,40\n13,55\n20,70\n"), "in_hospital", start=None)
    assert periods(rows) == [[6, 6, 40], [13, 13, 55], [20, 20, 70]]


def test_surveys_with_counts_intervals_or_neither(saved):
    text = "day,age,group,tested,positive,prevalence,low,high\n5,0-17,,200,30,,,\n"
    text += "5,18+,Unvaccinated,,,12%,10%,15%\n9,18+,all,,,40%,,\n"
    rows = read_surveys(saved(text), start=None)
    assert list(rows["value"]) == [0.15, 0.12, 0.4] and list(rows["unvaccinated"]) == [
        False,
        True,
        False,
    ]
    assert [band.label for band in rows["age"]] == ["0-17", "18+", "18+"]
    np.testing.assert_equal(
        rows[["n", "low"]].to_numpy().T, [[200, np.nan, np.nan], [np.nan, 0.1, np.nan]]
    )


def test_variants_as_counts_or_shares(saved):
    counted = read_variant_shares(
        saved("day,wild_type,alpha\n6,30,10\n13,0,0\n20,5,45\n27,,9\n"), NAMES, start=None
    )
    assert periods(counted["Alpha"]) == [[0, 6, 0.25], [14, 20, 0.9]]
    assert list(counted["Alpha"]["n"]) == [40, 50]
    shares = read_variant_shares(saved("day,Alpha (%)\n6,25\n13,90\n"), NAMES, start=None)
    assert list(shares["Alpha"]["value"]) == [0.25, 0.9] and shares["Alpha"]["n"].isna().all()


RISING = "first_day,last_day,deaths\n" + "".join(f"{d},{d},{d * d}\n" for d in range(12))


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        ("deaths", "start,end,deaths\n2021-01-04,2021-01-10,5\n", "date of day 0"),
        ("deaths", "first_day,last_day,deaths\n0,6,5\n6,12,9\n", "row 3.*count twice"),
        ("deaths", "day,age,deaths\n6,0-64,5\n6,50+,9\n", "count twice"),
        ("deaths", "first_day,last_day,deaths\n6,0,5\n", "ends before"),
        ("deaths", "first_day,last_day,deaths\n0,6,-5\n", "row 2"),
        ("deaths", RISING, "running totals"),
        ("survey", "day,prevalence\n5,24\n", "row 2"),
        ("survey", "day,n,positive\n5,10,24\n", "more than were tested"),
        ("survey", "day,prevalence,low,high\n5,0.3,0.35,0.4\n", "must hold"),
        ("survey", "day,prevalence,low,high\n5,0.3,0.2,\n", "both ends"),
        ("survey", "day,prevalence,group\n5,0.3,nurses\n", "no such group"),
        ("survey", "day,n\n5,100\n", "prevalence"),
        ("variants", "day,alpha\n6,25\n13,90\n", "shares from 0 to 1"),
        ("variants", "day,delta\n6,0.2\n", "Alpha"),
    ],
)
def test_what_would_be_misread_is_refused(saved, reader, text, message):
    read = {
        "deaths": lambda file: read_counts(file, "deaths", start=None),
        "survey": lambda file: read_surveys(file, start=None),
        "variants": lambda file: read_variant_shares(file, NAMES, start=None),
    }[reader]
    with pytest.raises(InputError, match=message):
        read(saved(text))
