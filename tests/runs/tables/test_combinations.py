"""Units, totals and parts, in the tables and with the options that they meet. All is invented."""

import datetime

import numpy as np
import pandas as pd
import pytest

from dosewise import TableFile, solve_model
from networks.ages import AgeDistribution, parse_groups
from runs.base.cautions import cautions_in
from runs.base.errors import InputError
from runs.tables import (
    read_ages,
    read_by_age,
    read_campaign,
    read_dose_series,
    read_household_sizes,
    read_regions,
    read_samples,
    read_series,
    read_supply,
)
from runs.tables.observed import read_counts, read_surveys, read_variant_shares

TWO = AgeDistribution(parse_groups(["0-17", "18+"]), [100, 300])
START = datetime.date(2021, 1, 1)

HEAD_COUNTS = {
    "ages": ("age,population\n0-17,3\n18+,1.5", lambda s: read_ages(s).counts),
    "regions": (
        "region,age,population\nA,0-17,3\nA,18+,1.5",
        lambda s: read_regions(s, TWO.bands, TWO)[0].population,
    ),
    "supply": ("day,courses\n0,3\n1,1.5", lambda s: read_supply(s, population=1)),
    "doses": ("day,doses\n0,3\n1,1.5", read_dose_series),
    "campaign": ("day,first_doses\n0,3\n1,1.5", lambda s: next(iter(read_campaign(s).values()))),
    "series": ("day,cases\n0,3\n1,1.5", lambda s: read_series(s)["count"]),
}


@pytest.mark.parametrize("table", HEAD_COUNTS)
@pytest.mark.parametrize(("word", "size"), [("thousands", 1e3), ("lakhs", 1e5), ("crore", 1e7)])
def test_every_table_of_head_counts_has_the_unit_that_it_states(saved, table, word, size):
    text, read = HEAD_COUNTS[table]
    titled, heading = f"Figures in {word}\n\n{text}", text.split("\n")[0].split(",")[-1]
    if table in ("ages", "regions", "campaign"):
        assert list(read(saved(titled))) == pytest.approx([3 * size, 1.5 * size])
    assert list(read(saved(titled, unit=10))) == pytest.approx([30, 15])
    own = f"number ({word})"
    source = saved(text.replace(heading, own), columns={heading: own})
    assert list(read(source)) == pytest.approx([3 * size, 1.5 * size])


@pytest.mark.parametrize(
    ("heading", "read"),
    [("doses", read_dose_series), ("cases", lambda s, **more: read_series(s, **more)["count"])],
)
def test_a_title_over_a_series_may_be_about_something_else(saved, advised, heading, read):
    source, notes = saved(f"Population in millions\n\nday,{heading}\n0,3\n1,2"), []
    assert list(read(source, notes=notes)) == [3, 2]
    (caution,) = cautions_in(notes)
    assert caution.code == "stated-unit"
    notes.clear()
    assert list(read(advised(caution, source), notes=notes)) == [3e6, 2e6]
    assert not cautions_in(notes)


def test_a_stated_unit_is_not_that_of_a_share(saved):
    assert read_supply(saved("Doses in thousands\n\nday,share\n0,0.01")).tolist() == [0.01]


@pytest.mark.parametrize(
    ("heading", "daily"), [("Cumulative doses", [10, 20, 5]), ("non-cumulative", [10, 30, 35])]
)
def test_a_chosen_heading_says_if_a_supply_is_cumulative(saved, heading, daily):
    text, columns = f"day,{heading}\n0,10\n1,30\n2,35", {"doses": "#2"}
    assert read_dose_series(saved(text, columns=columns)).tolist() == daily
    assert read_dose_series(saved(text, columns=columns, counts="new")).tolist() == [10, 30, 35]


@pytest.mark.parametrize(("last", "codes"), [(35, ["running-totals"]), (5, [])])
def test_a_rising_supply_under_an_unknown_heading_draws_a_caution(saved, last, codes):
    source, notes = saved(f"day,so far\n0,10\n1,30\n2,{last}", columns={"doses": "#2"}), []
    read_supply(source, population=1000, notes=notes)
    assert [caution.code for caution in cautions_in(notes)] == codes


@pytest.mark.parametrize("missing", [None, "zero"])
@pytest.mark.parametrize(
    ("heading", "daily"), [("total_vaccinations", [30, 10, 30]), ("doses", [30, 20, 70])]
)
def test_products_of_a_supply_need_not_share_their_days(saved, heading, daily, missing):
    text = f"day,vaccine,{heading}\n0,A,10\n0,B,20\n1,A,20\n2,A,40\n2,B,30"
    source = saved(text, where={"vaccine": ["A", "B"]}, missing=missing)
    assert read_dose_series(source).tolist() == daily


def test_values_per_person_are_averaged_over_the_sexes_alone(saved):
    text = "age,{},{}\n0-17,0.01,0.03\n18+,0.05,0.01"
    sexes = saved(text.format("of men", "of women"), columns={"risk": ["of men", "of women"]})
    assert read_by_age(sexes, "risk", TWO.bands, TWO) == pytest.approx([0.02, 0.03])
    wards = saved(text.format("ward", "icu"), columns={"risk": ["ward", "icu"]})
    with pytest.raises(InputError, match="added or averaged over 'ward', 'icu'"):
        read_by_age(wards, "risk", TWO.bands, TWO)
    text = "day,sex,share\n0,M,0.01\n0,F,0.03"
    assert read_supply(saved(text)) == pytest.approx([0.02])
    text = text.replace("sex", "product").replace("M", "A").replace("F", "B")
    with pytest.raises(InputError, match="added or averaged over 'A', 'B'"):
        read_supply(saved(text, where={"product": ["A", "B"]}))


@pytest.mark.parametrize(
    ("heading", "first"),
    [("Week commencing", 3), ("w/c", 3), ("Week of", 3), ("Week of death", -3)],
)
def test_a_week_may_be_dated_by_its_first_day(saved, heading, first):
    source = saved(f"{heading},deaths\n2021-01-04,5\n2021-01-11,3", columns={"date": heading})
    assert read_counts(source, "deaths", start=START)["first_day"].tolist() == [first, first + 7]


@pytest.mark.parametrize(("heading", "cell"), [("positive (%)", "5"), ("positive", "5%")])
def test_a_share_who_are_positive_is_no_number_of_people(saved, following, heading, cell):
    source = saved(f"day,{heading},n\n3,{cell},1000")
    rows = following(read_surveys, source, "under one person", start=None)
    assert rows[["value", "n"]].to_numpy().tolist() == [[0.05, 1000]]


def test_other_variants_are_among_those_sequenced(saved):
    source = saved("day,wild,delta,Others\n6,50,10,40\n13,30,40,30")
    shares = read_variant_shares(source, ["wild", "delta"], start=None)
    assert shares["delta"]["value"].tolist() == [0.1, 0.4]


def test_a_region_that_may_be_the_whole_draws_a_caution(saved, advised):
    text = "state,age,population\nA,0-17,10\nA,18+,30\nB,0-17,20\nB,18+,50\nC,0-17,{}\nC,18+,{}"
    source, notes = saved(text.format(30, 80)), []
    read_regions(source, TWO.bands, TWO, notes=notes)
    (caution,) = cautions_in(notes)
    assert caution.code == "hidden-total"
    assert [r.name for r in read_regions(advised(caution, source), TWO.bands, TWO)] == ["A", "B"]
    read_regions(saved(text.format(40, 70)), TWO.bands, TWO, notes=(notes := []))
    assert not cautions_in(notes)


def test_the_total_of_complete_shares_may_be_in_another_unit(saved):
    sizes = read_household_sizes(saved("size,share\n1,0.2\n2,0.3\n3,0.5\nTotal,100"))
    assert sizes == pytest.approx([0.2, 0.3, 0.5])
    assert read_ages(saved("age,population\n0-17,30\n18+,70\nTotal,5000")).counts.sum() == 100
    with pytest.raises(InputError, match="is 100, but its parts add up to 90"):
        read_ages(saved("age,population\n0-17,30\n18+,60\nTotal,100"))


def test_a_total_of_strategies_is_checked(saved, following):
    text = "strategy,cost,effect\nnone,10,1\npartial,20,2\nTotal,{},3"
    assert read_samples(saved(text.format(30)))["cost"].tolist() == [10, 20]
    frame = following(read_samples, saved(text.format(99)), "is 99, but its parts add up to 30")
    assert frame["cost"].tolist() == [10, 20]


def test_the_final_size_model_checks_its_total_and_unit(saved, tmp_path):
    def covered(title, total, changes=()):
        saved(f"{title}age,population,vaccinated\n0-4,150,60\n5+,850,140\nTotal,{total}")
        table = solve_model("final-size", tmp_path / "city.toml", changes).tables["campaign"]
        return table["coverage_full"].iloc[0]

    (tmp_path / "city.toml").write_text(
        "r0 = 3\n[vaccine]\nfractional_efficacy = 0.8\n"
        '[campaign]\nages = "table.csv"\nstock = 100\ncutoff = 5'
    )
    for title, total, message in [
        ("", "2000,200", "is 2,000, but its parts add up to 1,000"),
        ("", "1000,500", "is 500, but its parts add up to 200"),
        ("In thousands\n\n", "1000,200", "campaign.unit = 1000"),
    ]:
        with pytest.raises(InputError, match=message):
            covered(title, total)
    assert covered("In thousands\n\n", "1000,200", ["campaign.unit=1000"]) == pytest.approx(0.2001)


def test_a_weekly_pattern_is_no_running_total(saved):
    def series(counts):
        return read_series(
            saved("day,cases\n" + "\n".join(f"{d},{n}" for d, n in enumerate(counts)))
        )

    pattern = 5 + np.arange(300) % 7
    assert series(pattern)["count"].tolist() == pattern.tolist()
    with pytest.raises(InputError, match="may be running totals"):  # Sundays were typed as 0.
        series(np.where(np.arange(300) % 7 == 6, 0, pattern.cumsum()))


def test_one_column_is_not_both_the_ages_and_their_values(saved):
    with pytest.raises(InputError, match="there is no column 'age'"):
        read_ages(saved("age,population\n0-17,30\n18+,70", columns={"population": "#1"}))


def test_rows_may_be_chosen_by_true_or_false(saved):
    source = saved("day,final,cases\n0,TRUE,5\n0,FALSE,4", where={"final": True})
    assert read_series(source)["count"].tolist() == [5]


def test_ages_without_a_heading_are_named_by_position(saved):
    read_ages(saved(",population\n0-17,30\n18+,70"), notes=(notes := []))
    assert "ages from #1;" in notes[0]


def test_lists_of_columns_are_added_in_surveys_variants_and_costs(saved):
    columns = {"positive": ["igg", "igm"], "n": ["igg", "igm", "negative"]}
    rows = read_surveys(saved("day,igg,igm,negative\n3,10,20,170", columns=columns), start=None)
    assert rows[["value", "n"]].to_numpy().tolist() == [[0.15, 200]]
    for text, name in [
        ("day,wild,a,b\n6,60,10,30", "new"),
        ("day,a,b\n6,0.1,0.3", "new"),
        ("day,variant,a,b,n\n6,new,10,30,100", "count"),
    ]:
        source = saved(text, columns={name: ["a", "b"]})
        found = read_variant_shares(source, ["wild", "new"], start=None)
        assert list(found["new"]["value"]) == pytest.approx([0.4])
    text = "strategy,drug,care,effect\nnone,0,10,1\nall,5,2,2\nTotal,5,12,3"
    assert read_samples(saved(text, columns={"cost": ["drug", "care"]}))["cost"].tolist() == [10, 7]


def test_columns_that_are_added_share_their_unit(saved):
    def doses(second):
        text = f"day,a (thousands),{second}\n0,3,2"
        return read_dose_series(saved(text, columns={"doses": ["#2", "#3"]})).tolist()

    assert doses("b (thousands)") == [5000]
    with pytest.raises(InputError, match="different units"):
        doses("b")
    with pytest.raises(InputError, match="different units"):
        read_surveys(saved("day,per 1000,n\n3,5,90", columns={"positive": "#2"}), start=None)


def test_people_in_hospital_have_the_unit_that_is_stated(saved):
    source = saved("day,beds (thousands)\n3,1.5", columns={"in_hospital": "#2"})
    assert read_counts(source, "in_hospital", start=None)["value"].tolist() == [1500]


@pytest.mark.parametrize("measure", ["deaths", "in_hospital"])
@pytest.mark.parametrize(("heading", "unit"), [("per 100000", 20), ("x_per_hundred", 2000)])
def test_a_rate_is_no_count(saved, measure, heading, unit):
    text, columns = f"day,{heading}\n0,3\n1,2", {measure: "#2"}
    with pytest.raises(InputError, match="is a rate"):
        read_counts(saved(text, columns=columns), measure, start=None)
    rows = read_counts(saved(text, columns=columns, unit=unit), measure, start=None)
    assert list(rows["value"]) == pytest.approx([60, 40])


def test_further_columns_may_be_other_variants(saved, following):
    text, options = "day,year,wild,new,Beta,other\n6,2021,50,10,30,10", {"start": None}
    found = following(read_variant_shares, saved(text), "further", names=["wild", "new"], **options)
    assert found["new"]["value"].tolist() == [0.1]
    found = read_variant_shares(saved(text, columns={"other": []}), ["wild", "new"], **options)
    assert list(found["new"]["value"]) == pytest.approx([1 / 6])


def test_counts_that_add_up_to_100_are_checked_against_their_total(saved):
    with pytest.raises(InputError, match="is 500, but its parts add up to 100"):
        read_dose_series(saved("day,doses\n0,30\n1,70\nTotal,500"))
    for cells, codes in {(30, 70): ["total-differs"], (30.5, 69.5): []}.items():
        read_ages(saved("age,pop\n0-17,{}\n18+,{}\nTotal,500".format(*cells)), notes=(notes := []))
        assert [caution.code for caution in cautions_in(notes)] == codes


@pytest.mark.parametrize(("step", "ends"), [("D", [0, 1]), ("W", [2, 9]), ("M", [30, 58])])
def test_pandas_periods_are_dates(step, ends):
    counts = pd.Series([5, 3], pd.period_range(START, periods=2, freq=step), name="deaths")
    for table in (counts, counts.rename_axis("date").reset_index()):
        rows = read_counts(TableFile(file=table), "deaths", start=START)
        assert rows["last_day"].tolist() == ends and rows["first_day"][1] == ends[0] + 1


def test_regions_by_sex_keep_their_supply(saved):
    text = "region,age,sex,pop,supply\nA,0-17,F,1,2\nA,0-17,M,2,2\nA,18+,F,3,2\nA,18+,M,4,{}"
    (region,) = read_regions(saved(text.format(2)), TWO.bands, TWO)
    assert (region.population.tolist(), region.supply) == ([3, 7], 2)
    with pytest.raises(InputError, match="the same in every part"):
        read_regions(saved(text.format(1)), TWO.bands, TWO)
