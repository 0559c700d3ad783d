import re
from datetime import date

import pandas as pd
import pytest

from runs.base.cautions import cautions_in
from runs.base.errors import InputError
from runs.base.files import write_csv
from runs.tables import (
    read_case_counts,
    read_dose_series,
    read_parameter_samples,
    read_samples,
    read_supply,
)

OWID = """location,iso_code,date,total_vaccinations,people_vaccinated
Chad,TCD,2021-03-01,5,oops
Kenya,KEN,2021-03-01,,
Kenya,KEN,2021-03-02,10,10
Kenya,KEN,2021-03-03,,
Kenya,KEN,2021-03-05,50,40
Kenya,KEN,2021-03-06,70,60
Kenya,KEN,2021-03-07,70,55
Kenya,KEN,2021-03-08,80,
"""


def test_the_bundled_supply(india):
    expected = pd.read_csv(india("first_doses_2021").path)["first_doses_per_hundred"] / 100
    assert read_supply(india("first_doses_2021")) == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    "text",
    [
        "day,courses\n2,30\n0,10",
        "day,doses\n0,20\n2,60",
        "date,share\n2021-01-31,1%\n2021-02-02,3%",
        "day,first_doses_per_hundred\n0,1%\n2,3%",
        "Entity,Code,Day,People vaccinated (cumulative)\n"
        "Chad,TCD,2021-03-01,10\nChad,TCD,2021-03-02,10\nChad,TCD,2021-03-03,40",
        "date,people_vaccinated,people_vaccinated_per_hundred\n"
        "2021-03-01,7,1\n2021-03-02,7,1\n2021-03-03,28,4",
    ],
)
def test_units_of_supply(saved, text):
    assert read_supply(saved(text), population=1000) == pytest.approx([0.01, 0, 0.03])


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (None, [10, 10, 10, 10, 15, 0]),
        (date(2021, 2, 28), [0, 0, 10, 10, 10, 10, 15, 0]),
        (date(2021, 3, 5), [10, 15, 0]),
    ],
)
def test_running_totals_with_gaps_and_a_correction(saved, start, expected):
    notes = []
    supply = read_supply(saved(OWID), location="kenya", start=start, population=100, notes=notes)
    assert supply * 100 == pytest.approx(expected)
    assert "2 days without a figure interpolated; 1 totals lowered" in notes[1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (OWID, {}, "2 places"),
        (OWID, {"location": "Kenia"}, "Did you mean 'Kenya'"),
        (OWID, {"location": "Kenya", "population": None}, "Give the population"),
        (OWID, {"location": "Kenya", "start": date(2022, 1, 1)}, "end before"),
        (OWID.replace(",55", ",0"), {"location": "Kenya"}, "row 8, .* less than half"),
        ("day,share\n0,0.1", {"location": "Kenya"}, "no location column"),
        ("day,share\n0,0.1\n0,0.1", {}, "repeats the day of row 2"),
        ("day,doses,courses\n0,2,1", {}, "both be the supply"),
        ("day,vials\n0,2", {}, "no supply column"),
        ("week,doses\n0,2", {}, "no column 'day' or 'date'"),
    ],
)
def test_bad_supply(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_supply(saved(text), **{"population": 100, **options})


def test_days_of_a_supply_are_those_of_a_study_with_a_start(saved):
    assert read_supply(saved("day,share\n1,0.1"), start=date(2021, 1, 1)).tolist() == [0, 0.1]


def test_dose_series(saved):
    assert read_dose_series(saved("Day,Doses\n3,5\n1,2")).tolist() == [0, 2, 0, 5]


def test_case_counts(saved):
    counts = read_case_counts(saved("date,cases\n1 May 2009,4\n30 Apr 2009,3"))
    assert counts[["day", "cases"]].to_numpy().tolist() == [[0, 3], [1, 4]]
    assert counts["date"][0] == pd.Timestamp(2009, 4, 30)
    for text, message in [
        ("day,cases\n1,3\n4,1", r"row 3, column day: 2 day\(s\) are missing"),
        ("day,cases\n1,0.5", "whole number"),
        ("day,date,cases\n1,2009-04-01,1\n2,2009-04-05,1", "out of step"),
    ]:
        with pytest.raises(InputError, match=message):
            read_case_counts(saved(text))


def test_samples_read_back_as_written(saved):
    frame = pd.DataFrame(
        {
            "sample": [1, 1, 2, 2],
            "strategy": ["none", "=half, later"] * 2,
            "cost": [0, -1.125, 1e-7, 0.1 + 0.2],
            "effect": [1.0, 2, 3, 4],
        }
    )
    source = saved("")
    write_csv(frame, source.path)
    assert read_samples(source).to_dict("list") == frame.to_dict("list")
    for rows, message in [([0, 1, 2], "sample 2 has no row for '=half"), ([0, 1, 1], "repeats")]:
        write_csv(frame.iloc[rows], source.path)
        with pytest.raises(InputError, match=message):
            read_samples(source)


def test_parameters_with_similar_names_stay_apart(saved):
    frame = read_parameter_samples(saved("R0,r0,a.b,a_b\n1,2,3,4"), ["a_b", "r0", "R0", "a.b"])
    assert frame.to_numpy().tolist() == [[4, 2, 1, 3]]


def test_doses_stand_in_where_people_are_not_counted(saved):
    text = "date,total_vaccinations,people_vaccinated\n2021-03-01,0,\n2021-03-03,18000000,"
    assert read_supply(saved(text), population=1e8) == pytest.approx([0, 0.045, 0.045])
    assert read_dose_series(saved(text)).sum() == 18_000_000
    totals = saved("day,doses\n0,2\n2,8", counts="cumulative", unit=1000)
    assert read_dose_series(totals).tolist() == [2000, 3000, 3000]


def test_either_way_of_naming_the_location(saved, following):
    expected = read_supply(saved(OWID), location="Kenya", population=100)
    assert (read_supply(saved(OWID, location="KEN"), population=100) == expected).all()
    with pytest.raises(InputError, match="both 'Chad' and 'Kenya'"):
        read_supply(saved(OWID, location="Chad"), location="Kenya", population=100)
    rivals = saved("day,doses,courses\n0,8,1")
    assert following(read_supply, rivals, "both be the supply", population=100) == [0.01]


def test_a_late_first_total_is_no_days_supply(saved):
    source = saved("Day,people_vaccinated_per_hundred\n2021-06-10,40\n2021-06-20,50")
    read_supply(source, notes=(notes := []))
    (caution,) = cautions_in(notes)
    assert caution.code == "late-first-total"
    assert re.search(r"40% .* supply.start = 2021-06-11, .*prior_coverage.* 0.4 ", caution)
    supply = read_supply(source, start=date(2021, 6, 11), notes=(notes := []))
    assert supply == pytest.approx([0.01] * 10)
    assert not cautions_in(notes)


def test_daily_supply_that_may_be_running_totals(saved, advised):
    source = saved("day,courses\n" + "".join(f"{day},{day + 1}\n" for day in range(50)))
    read_supply(source, population=100, notes=(notes := []))
    (caution,) = cautions_in(notes)
    assert caution.code == "running-totals"
    assert read_supply(advised(caution, source), population=100) == pytest.approx([0.01] * 50)
    read_supply(source, population=10_000, notes=(notes := []))
    assert not cautions_in(notes)
