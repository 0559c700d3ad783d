"""Series of cases, deaths and admissions. All numbers are invented."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from runs.base.cautions import cautions_in
from runs.base.errors import InputError
from runs.tables import read_case_counts, read_series

NEW = [5, 9, 14, 20, 31, 26, 18, 12, 12, 7]
TOTALS = np.cumsum(NEW).tolist()
DATES = pd.date_range("2021-03-08", periods=len(NEW))


def series(heading, values, step=1):
    dates = pd.date_range(DATES[0], periods=len(values), freq=f"{step}D")
    return f"{heading}\n" + "".join(f"{d:%F},{v}\n" for d, v in zip(dates, values, strict=True))


def wide(*places):
    header = "Admin2,Province/State,Country/Region," + ",".join(f"{d:%m/%d/%y}" for d in DATES)
    return "\n".join([header, *(f"{p}," + ",".join(str(k * n) for n in TOTALS) for p, k in places)])


def codes(notes):
    return [caution.code for caution in cautions_in(notes)]


@pytest.mark.parametrize(
    ("text", "refusals"),
    [
        (series("date,cases", NEW), []),
        (series("date,total_cases", TOTALS), []),
        (series("Date_reported,Cumulative_cases,New_cases", [f"0,{n}" for n in NEW]), []),
        (series("date,cases_male,cases_female", [f"{n - 2},2" for n in NEW]), []),
        (series("date,cases", TOTALS), ["may be running totals"]),
        (wide((",,Examplia", 1), (",,Otherland", 9)), ["'Examplia', 'Otherland'", "running"]),
        (
            series("date,state,cases", [f"A,{n}" for n in TOTALS]) + "2021-03-08,B,1",
            ["2 places: 'A', 'B'", "running totals"],
        ),
    ],
)
def test_layouts_and_the_advice_on_them(saved, following, text, refusals):
    found = following(read_series, saved(text), *refusals, notes=(notes := []))
    assert found["count"].tolist() == NEW
    assert found["first_day"].tolist() == found["last_day"].tolist() == list(range(len(NEW)))
    assert found["last_date"].tolist() == DATES.tolist()
    assert not codes(notes)


def test_places_add_up_without_their_totals(saved):
    text = wide(
        ("a,North,Big", 1), ("b,North,Big", 4), (",Isle,Big", 7), (",,Old", 1), (",Far,Old", 5)
    )
    for location, times in {"Big": 12, "North": 5, "Old": 1}.items():
        source = saved(text, location=location, counts="cumulative")
        assert read_series(source)["count"].tolist() == [times * n for n in NEW]


def test_rising_counts_are_never_guessed_at_silently(saved):
    assert (
        read_series(saved(series("date,cases", TOTALS), counts="new"))["count"].tolist() == TOTALS
    )
    assert read_series(saved(series("date,new_cases", TOTALS)))["count"].tolist() == TOTALS
    read_series(saved(series("date,cases", TOTALS[:4])), notes=(notes := []))
    assert codes(notes) == ["running-totals"]
    with pytest.raises(InputError, match="less than half"):
        read_series(saved(series("date,cases", NEW), counts="cumulative"))


def test_each_measure_has_its_column_or_its_rows(saved):
    text = series("date,new_cases,new_deaths,hospital admissions", ["9,1,3", "8,2,2"])
    long = "date,type,value\n2021-03-08,cases,9\n2021-03-08,deaths,1\n2021-03-08,admissions,3"
    for measure, first in {"cases": 9, "deaths": 1, "admissions": 3}.items():
        for contents in (text, long):
            assert read_series(saved(contents), measure)["count"][0] == first
    confirmed = saved(wide((",,A", 1)), "confirmed_global.csv", counts="cumulative")
    for measure, expected in {"cases": [], "deaths": ["other-measure"]}.items():
        read_series(confirmed, measure, notes=(notes := []))
        assert codes(notes) == expected


WEEKS = [700, 910, 630, 140]


@pytest.mark.parametrize(
    "text",
    [
        series("date,New_cases", WEEKS, 7),
        series("week starting,cases", WEEKS, 7),
        series("date,total cases", np.cumsum(WEEKS), 7),
        series("date,New_cases", [n * (day == 0) for n in WEEKS for day in range(7)]),
        series("date,weekly_cases", np.interp(range(22), range(0, 22, 7), WEEKS).round()),
        "week,cases\n" + "".join(f"{week},{n}\n" for week, n in enumerate(WEEKS, 9)),
        "year_week,cases\n2020-52,700\n2020-53,910\n2021-W01,630\n2021-02,140",
    ],
    ids=["ends", "starts", "totals", "zeros between", "rolling", "numbers", "ISO weeks"],
)
def test_weekly_counts_stay_weekly(saved, text):
    found = read_series(saved(text))
    assert found[["first_day", "last_day", "count"]].to_numpy().tolist() == [
        [7 * week, 7 * week + 6, count] for week, count in enumerate(WEEKS)
    ]
    with pytest.raises(InputError, match=r"2,380 cases in 4 periods of 7 days, .* each day"):
        read_case_counts(saved(text))


def test_the_dates_of_periods(saved):
    for heading, first in {"date": "2021-03-02", "week beginning": "2021-03-08"}.items():
        found = read_series(saved(series(f"{heading},cases", WEEKS, 7)))
        assert found["first_date"][0] == pd.Timestamp(first)
    assert read_series(saved(series("date,new_cases", WEEKS[:2], 7)))["last_day"].tolist() == [
        6,
        13,
    ]
    months = read_series(saved("month,cases\n2021-01,5\n2021-02,3\n2021-03,4"))
    assert months["last_day"].tolist() == [30, 58, 89]


def test_blanks_and_gaps(saved, following):
    found = read_series(saved(series("date,cases", ["", 5, "", 3])), notes=(notes := []))
    assert found["count"].tolist() == [0, 5, 0, 3]
    assert found["reported"].tolist() == [False, True, False, True]
    assert codes(notes) == ["empty-counts"]
    gap = saved("day,new_cases,total_cases\n0,4,4\n1,6,10\n2,5,15\n4,1,23\n5,2,25")
    counts = following(read_case_counts, gap, r"1 day\(s\) are missing")
    assert counts["cases"].tolist() == [4, 6, 5, 4, 4, 2]


def test_a_first_total_of_long_before_is_no_days_count(saved):
    found = read_series(saved(series("date,total_cases", [n + 9000 for n in TOTALS])))
    assert found["count"].tolist() == NEW[1:]
    assert found["first_date"][0] == DATES[1]


def test_a_correction_is_taken_off_the_counts_before_it(saved):
    found = read_series(saved(series("date,daily_cases", [40.0, 40, -3, 40])), notes=(notes := []))
    assert found["count"].tolist() == [40, 37, 0, 40]
    assert "1 correction(s) of 3" in notes[-1] and not codes(notes)
    found = read_series(saved(series("date,daily_cases", [40, 40, -50, 40])), notes=notes)
    assert found["count"].tolist() == [30, 0, 0, 40]
    assert codes(notes) == ["large-corrections"]


def test_reports_that_turn_weekly_draw_a_caution(saved):
    read_series(saved(series("date,cases", NEW + ([0] * 6 + [90]) * 5 + [0])), notes=(notes := []))
    assert codes(notes) == ["batched-counts"]


@settings(suppress_health_check=list(HealthCheck), max_examples=12)
@given(st.lists(st.integers(-4, 50), min_size=1, max_size=9), st.sampled_from([1, 7]))
def test_new_counts_and_their_totals_read_alike(saved, later, step):
    counts = [80, 80, *later]
    new = read_series(saved(series("date,new_cases", counts, step)))
    totals = read_series(saved(series("date,total_cases", np.cumsum(counts), step)))
    pd.testing.assert_frame_equal(new, totals)
    assert new["count"].min() >= 0 and new["count"].sum() == sum(counts)


@pytest.mark.parametrize("heading", ["I,confirmed", "incidence,total_cases", "count,weekly_cases"])
def test_a_plain_column_of_cases_comes_before_a_publishers(saved, heading):
    text = series(f"date,{heading}", [f"{n},{total}" for n, total in zip(NEW, TOTALS, strict=True)])
    assert read_case_counts(saved(text))["cases"].tolist() == NEW


def test_cases_of_an_unknown_place_count_once(saved):
    rows = ["0,Bay,100", "0,Cape,5", "0,Unknown,50", "1,Bay,160", "2,Bay,170", "2,Unknown,3"]
    text = "state,day,county,total_cases\n" + "".join(f"South,{row}\n" for row in rows)
    assert read_series(saved(text, location="South"))["count"].tolist() == [10, 13]


@pytest.mark.parametrize(
    ("heading", "name", "options", "window"),
    [
        ("Examplia", "weekly_cases.csv", {"location": "Examplia"}, 7),
        ("Examplia", "biweekly_cases.csv", {"location": "Examplia"}, 14),
        ("Biweekly cases", "a.csv", {"columns": {"cases": "Biweekly cases"}}, 14),
        ("new_last_28days", "a.csv", {"columns": {"cases": "new_last_28days"}}, 28),
        ("cases", "weekly_cases.csv", {}, 1),
    ],
)
def test_rolling_sums_count_each_case_once(saved, heading, name, options, window):
    daily = np.random.default_rng(0).integers(1, 50, 84)
    sums = np.convolve(daily, np.ones(window, int), "valid")
    found = read_series(saved(series(f"date,{heading}", sums), name, **options))
    assert found["count"].tolist() == daily.reshape(-1, window).sum(axis=1).tolist()


@pytest.mark.parametrize("label", ["Daily ICU occupancy", "New admissions per million"])
def test_values_of_another_indicator_are_refused(saved, label):
    text = series("date,indicator,value", [f"{label},{n}" for n in NEW])
    with pytest.raises(InputError, match=f"the values are of '{label}', and admissions"):
        read_series(saved(text), "admissions")
    chosen = saved(text, where={"indicator": label}, unit=1 if "per" in label else None)
    assert read_series(chosen, "admissions")["count"].tolist() == NEW


def test_long_headings_are_shown_whole(saved):
    with pytest.raises(InputError, match=r"last_7days', '.*last_28days'"):
        read_series(
            saved(
                "day,Covid_new_hospitalizations_last_7days,Covid_new_hospitalizations_last_28days\n0,1,4"
            )
        )
