import datetime

import numpy as np
import pytest

from runs.base.cautions import cautions_in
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


MONDAY = datetime.date(2021, 1, 4)


def deaths(source, notes=None, measure="deaths"):
    return read_counts(source, measure, start=MONDAY, notes=notes)


def surveys(source):
    return read_surveys(source, start=MONDAY)


def shares(source):
    return read_variant_shares(source, ("Old", "New"), start=MONDAY)["New"]


def dated(header, cells, step=1):
    """A table from the study's first day on, without the rows that are None."""
    days = (MONDAY + datetime.timedelta(step * (row + 1) - 1) for row in range(len(cells)))
    rows = (f"{day},{cell}" for day, cell in zip(days, cells, strict=True) if cell is not None)
    return "\n".join([header, *rows])


def codes(notes):
    return [caution.code for caution in cautions_in(notes)]


def by_age(rows):
    return {str(band): list(each) for band, each in rows["value"].groupby(rows["age"].map(str))}


SPARSE = [1, 0, 0, 2, 1, 0, 0, 0, 0, 1, 0, 0, 0, 3, 1, 2, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        (dated("date,age,deaths", [f"50-64,{n}" if n else None for n in SPARSE]), "are missing"),
        (dated("date,deaths", [n or None for n in SPARSE]), "are missing"),
        (dated("date,deaths", [n or "" for n in SPARSE]), "none has 0"),
        (
            "first_day,last_day,deaths\n"
            + "".join(f"{day},{day},{n}\n" for day, n in enumerate(SPARSE) if n),
            "none has 0",
        ),
    ],
)
def test_zeros_that_were_left_out(saved, following, text, refusal):
    rows = following(deaths, saved(text), refusal, notes=(notes := []))
    assert periods(rows) == [[day, day, n] for day, n in enumerate(SPARSE)]
    assert "20 observations in days 0 to 19, adding up to 12" in notes[-1] and not codes(notes)
    assert list(deaths(saved(text, missing="unknown"))["value"]) == list(filter(None, SPARSE))


def test_an_age_without_rows_at_the_edges(saved, following):
    text = "day,age,deaths\n0,65+,7\n1,65+,3\n1,0-64,1\n2,65+,5"
    assert by_age(following(deaths, saved(text), "missing")) == {
        "0-64": [0, 1, 0],
        "65+": [7, 3, 5],
    }


def test_a_blank_is_zero_where_the_running_total_does_not_move(saved):
    new = [3, 0, 0, 5, 0, 2, 0, 0, 4, 0, 0, 2]
    cells = [f"{n or ''},{total}" for n, total in zip(new, np.cumsum(new), strict=True)]
    rows = deaths(saved(dated("date,new_deaths,cumulative_deaths", cells, 7)), notes := [])
    assert periods(rows) == [[7 * week, 7 * week + 6, n] for week, n in enumerate(new)]
    assert not codes(notes)


@pytest.mark.parametrize("weekend", ["", None])
def test_a_monday_that_includes_the_weekend(saved, advised, weekend):
    source = saved(dated("date,deaths", [10] + [10, 10, 10, 10, weekend, weekend, 30] * 3))
    if weekend == "":
        guessed = deaths(source, notes := [])
        (caution,) = cautions_in(notes)
        source = advised(caution, source)
        assert guessed.equals(deaths(source))
    rows = deaths(source.model_copy(update={"missing": "later"}), notes := [])
    assert len(rows) == 16 and [5, 7, 30] in periods(rows) and not codes(notes)
    assert set(rows["value"] / (rows["last_day"] - rows["first_day"] + 1)) == {10}


def test_blanks_among_steady_counts_are_left_out(saved):
    rows = deaths(saved(dated("date,deaths", [50, 52, "", 49, 47] * 4)))
    assert len(rows) == 16 and (rows["first_day"] == rows["last_day"]).all()


def test_uneven_reports(saved, following):
    text = "day,deaths\n6,70\n13,70\n16,30\n26,99\n33,70\n40,70"
    rows = following(deaths, saved(text), "unevenly spaced")
    assert periods(rows)[2:4] == [[14, 16, 30], [17, 26, 99]]


@pytest.mark.parametrize("measure", ["in_hospital", "admissions"])
@pytest.mark.parametrize("header", ["date,metric,metric_value", "date,metric,count"])
def test_another_metric_is_refused(saved, measure, header):
    other = dated(header, ["test positivity,4", "test positivity,7"])
    with pytest.raises(InputError, match="the values are of 'test positivity'"):
        deaths(saved(other), measure=measure)
    both = other + f"\n2021-01-04,{measure},40\n2021-01-05,{measure},30"
    assert list(deaths(saved(both), measure=measure)["value"]) == [40, 30]


def test_rows_of_all_ages(saved, following):
    cells = [f"Examplia,deaths,all,all,{n}" for n in (5, 9, 7, 12, 8, 6)]
    rows = deaths(saved(dated("date,place,metric,sex,age,metric_value", cells)))
    assert (len(rows), rows["value"].sum(), set(rows["age"])) == (6, 47, {None})
    text = "day,age,deaths\n0,all,{}\n0,0-64,2\n0,65+,7"
    assert by_age(deaths(saved(text.format(9)))) == {"0-64": [2], "65+": [7]}
    rows = following(deaths, saved(text.format(12)), "row 2 is 12, but its parts add up to 9")
    assert list(rows["value"]) == [2, 7]
    some = surveys(saved("day,age,prevalence\n5,all,0.1\n9,0-64,0.3\n9,65+,0.2"))
    assert list(some["value"]) == [0.1, 0.3, 0.2]


def test_ages_may_be_ignored(saved, following):
    text = "start,end,age,positive,n\n2021-01-10,2021-01-20,Several groups,50,500\n"
    rows = following(surveys, saved(text + "2021-03-01,2021-03-15,,150,600"), "not an age band")
    assert list(rows["value"]) == [0.1, 0.25] and set(rows["age"]) == {None}


def test_overlapping_ages_are_left_out_as_advised(saved, following):
    text = "day,age,deaths\n0,0-64,2\n0,65+,7\n0,80 and over,4\n0,unknown,1"
    rows = following(deaths, saved(text), "'unknown' is not an age", "count twice")
    assert by_age(rows) == {"0-64": [2], "65+": [7]}


@pytest.mark.parametrize("options", [{}, {"where": {"sex": ["F", "M"]}}])
def test_parts_are_added(saved, options):
    cells = [(week, sex, age) for week in range(3) for sex in "FM" for age in ("50-64", "65+")]
    text = "".join(f"{7 * w + 6},{s},{a},{w + (7 if a == '65+' else 2)}\n" for w, s, a in cells)
    rows = deaths(saved("day,sex,age,deaths\n" + text, **options))
    assert by_age(rows) == {"50-64": [4, 6, 8], "65+": [14, 16, 18]}
    rows = surveys(saved("day,sex,positive,n\n5,F,10,100\n5,M,50,300", **options))
    assert rows[["value", "n"]].to_numpy().tolist() == [[0.15, 400]]


def test_shares_are_never_added(saved, following):
    text = "day,sex,prevalence\n5,F,0.1\n5,M,0.2"
    assert list(following(surveys, saved(text), "Choose one")["value"]) == [0.1]
    source = saved("day,lab,New\n5,A,0.1\n5,B,0.2", where={"lab": ["A", "B"]})
    assert list(following(shares, source, "Choose one")["value"]) == [0.1]


def test_a_part_without_a_figure(saved):
    text = "day,sex,deaths\n0,F,20\n0,M,30\n1,F,\n1,M,30\n2,F,10\n2,M,20"
    assert list(deaths(saved(text), notes := [])["value"]) == [50, 30, 30]
    assert codes(notes) == ["empty-counts"]
    assert periods(deaths(saved(text, missing="unknown"))) == [[0, 0, 50], [2, 2, 30]]
    text = "day,sex,positive,n\n0,F,,100\n0,M,30,100\n9,F,10,100\n9,M,30,100"
    assert periods(surveys(saved(text))) == [[9, 9, 0.2]]


def test_running_totals_by_age(saved):
    text = "day,age,total_deaths\n0,0-64,1\n0,65+,4\n1,0-64,1\n1,65+,9\n2,0-64,3\n2,65+,11"
    assert by_age(deaths(saved(text))) == {"0-64": [1, 0, 2], "65+": [4, 5, 2]}


def test_shares_at_uneven_steps(saved):
    counts = {13: 10, 27: 30, 41: 70, 48: 100, 62: 150, 76: 190}
    rows = shares(saved("day,New,n\n" + "".join(f"{d},{n},200\n" for d, n in counts.items())))
    assert list(rows["value"]) == [0.05, 0.15, 0.35, 0.5, 0.75, 0.95]
    assert list(rows["first_day"]) == [0, 14, 28, 42, 49, 63]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("count,sequences", "{},200"), ("count", "{}"), ("sequences", "{}"), ("share (%)", "{half}")],
)
def test_a_row_for_each_variant(saved, header, cell):
    pairs = [(day, n) for day, n in {13: 10, 27: 60, 41: 150}.items()]
    rows = [(d, v, k) for d, n in pairs for v, k in (("Old", 196 - n), ("new", n), ("Other", 4))]
    text = "".join(f"{day},{name},{cell.format(n, half=n / 2)}\n" for day, name, n in rows)
    assert list(shares(saved(f"day,variant,{header}\n{text}"))["value"]) == [0.05, 0.3, 0.75]


def test_twin_columns_are_chosen_by_position_above_footnotes(saved, following):
    text = (
        "Date,Prevalence %,Lower,Upper,People,Lower,Upper\n"
        "2021-01-10,1.5%,1.2%,1.8%,1500,1200,1800\n2021-01-11,1.6%,1.3%,1.9%,1600,1300,1900\n"
        "Source: an invented office,,,,,,\nNotes:,,,,,,\n1. Figures may change.,,,,,,"
    )
    source = saved(text, columns={"low": "Lower", "high": "Upper"})
    rows = following(surveys, source, 'low = "#3"', 'high = "#4"')
    assert rows[["low", "high"]].to_numpy().tolist() == [[0.012, 0.018], [0.013, 0.019]]


@pytest.mark.parametrize("place", ["location", "state"])
def test_a_place_has_a_code_and_a_name(saved, place):
    text = dated(f"date,{place},{place}_name,deaths", [f"EX,Examplia,{n}" for n in (4, 5, 4)])
    for name in ("Examplia", "EX"):
        source = saved(text + "\n2021-01-04,OT,Otherland,9", location=name)
        assert list(deaths(source)["value"]) == [4, 5, 4]


def test_one_column_of_dates_shows_the_order_of_another(saved):
    text = "start,end,positive,n\n02/03/2021,14/03/2021,50,500\n03/04/2021,21/04/2021,150,600"
    assert periods(surveys(saved(text))) == [[57, 69, 0.1], [89, 107, 0.25]]


def test_weeks_of_the_calendar_are_not_the_studys(saved):
    assert periods(deaths(saved("week,deaths\n1,9\n2,4"))) == [[0, 6, 9], [7, 13, 4]]
    with pytest.raises(InputError, match="no column 'day' or 'date'"):
        deaths(saved("week,deaths\n31,9\n32,4"))
