"""Tables by age as their publishers lay them out. All numbers are invented."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from networks.ages import SINGLE_YEARS, AgeDistribution, bands_from_starts, parse_groups
from runs.base.cautions import cautions_in
from runs.base.errors import InputError
from runs.tables import (
    Column,
    read_ages,
    read_by_age,
    read_household_sizes,
    read_life_table,
    read_regions,
    read_table,
)

BANDS = ["0-19", "20-59", "60+"]
MEN, WOMEN, ALL = [300_000, 400_000, 90_000], [310_000, 420_000, 130_000], [610e3, 820e3, 220e3]
ROWS = list(zip(BANDS, MEN, WOMEN, strict=True))
CODES = ["Y_LT20", "Y20-59", "Y_GE60"]


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def by_sex(labels=BANDS, sexes=("Male", "Female", "Total")):
    counts = (MEN, WOMEN, map(int, ALL))
    pairs = zip(sexes, counts, strict=False)
    return [(sex, *row) for sex, each in pairs for row in zip(labels, each, strict=True)]


def codes(notes):
    return [caution.code for caution in cautions_in(notes)]


AGES = {
    "pyramid": lines("Age,M,F", ROWS),
    "with a total": lines("AgeGrp,PopMale,PopFemale,PopTotal", [(*r, r[1] + r[2]) for r in ROWS]),
    "long": lines("sex,age,population", by_sex(sexes=("men", "women"))),
    "long with a total": lines("Dim1,Dim2,FactValueNumeric", by_sex(sexes=("MLE", "FMLE", "BTSX"))),
    "unnamed ages": lines("group_name,value", zip(BANDS, ALL, strict=True)),
    "wide": lines("Country,Year,0-19,20-59,60+,Total", [("Examplia", 2020, *ALL, sum(ALL))]),
    "wide by sex": lines("m_0_19,m_20_59,m_60+,f_0_19,f_20_59,f_60+", [MEN + WOMEN]),
    "thousands in a title": {"A": [["People (thousands)"], BANDS, [610, 820, 220]]},
    "thousands in a heading": "age,Population (thousands)\n0-19,610\n20-59,820\n60+,220",
    "thousands in a unit": "age,unit,value\n0-19,THS,610\n20-59,THS,820\n60+,THS,220",
    "thousands in a remark": lines("age,pop,note", [(b, n, "rounded to thousands")
                                                    for b, n in zip(BANDS, ALL, strict=True)]),
    "thousands in a credit": lines("Rounded to thousands\nSource: a table in thousands\nage,pop",
                                   zip(BANDS, ALL, strict=True)),
    "beside millions": lines("age,population,population (millions)",
                             zip(BANDS, ALL, [0.6, 0.8, 0.2], strict=True)),
    "an indicator": lines("Indicator,age,Value", [(name, *row)
                                                  for row in zip(BANDS, ALL, strict=True)
                                                  for name in ("Deaths", "Population by age")]),
    "subtotals": lines("age,pop", [*zip(BANDS, ALL, strict=True), ("20+", 1_040_000)]),
    "our world in data": lines(
        "Entity" + "".join(f",Population - Sex: all - Age: {b} - Variant: medium" for b in BANDS),
        [("Examplia", *ALL)],
    ),
    "world bank": lines(
        "Data Source,Indicators\n\nCountry Name,Indicator Code,Indicator Name,2020,2021",
        [("Examplia", "NY", "GDP", 5, "")]
        + [("Examplia", "SP", f'"Population ages {b}, {s}"', n, "") for s, b, n in by_sex()[:6]],
    ),
    "eurostat": "freq,sex,age,geo\\TIME_PERIOD\t2019 \t2020 \n"
    "A,T,TOTAL,EX\t: \t1700000 \nA,T,UNK,EX\t: \t50000 \n"
    + "".join(f"A,{s},{b},EX\t: \t{n} ep\n" for s, b, n in by_sex(CODES, "MFT")),
    "an open class": lines("age,OBS_VALUE", [("Y_OPEN", ALL[2]), ("Y60", ":"), ("Y_LT20", ALL[0]),
                                             ("Y20-59", ALL[1])]),
}  # fmt: skip


@pytest.mark.parametrize("layout", AGES)
def test_every_layout_gives_the_same_people(saved, layout):
    notes = []
    ages = read_ages(saved(AGES[layout]), notes=notes)
    assert (ages.bands, ages.counts.tolist()) == (parse_groups(BANDS), ALL)
    assert not codes(notes)


@settings(suppress_health_check=list(HealthCheck), max_examples=25)
@given(st.permutations(by_sex()), st.booleans(), st.sampled_from(["North", "South"]))
def test_order_totals_and_other_places_change_nothing(saved, rows, total, place):
    rows = [row for row in rows if total or row[0] != "Total"]
    both = [(p, s, b, n if p == place else 7) for s, b, n in rows for p in ("North", "South")]
    source = saved(lines("country,sex,age,population", both), location=place.upper())
    assert read_ages(source).counts.tolist() == ALL


def test_each_refusal_lists_the_choices_and_its_advice_leads_on(saved, following, advised):
    rows = [
        (place, code, variant, year, band, n / 1000 + 0.5 if wanted else 1.5)
        for place in ("Examplia", "Otherland")
        for code, variant in ((2, "Medium"), (3, "High"))
        for year in (2019, 2020)
        for wanted in [(place, code, year) == ("Examplia", 2, 2020)]
        for band, n in zip(BANDS, ALL, strict=True)
    ]
    source, notes = saved(lines("Location,VarID,Variant,Time,AgeGrp,PopTotal", rows)), []
    refusals = ("places: 'Examplia', 'Otherland'", "years: '2019', '2020'", "'Medium', 'High'")
    following(read_ages, source, *refusals, notes=notes)
    assert codes(notes) == ["population-unit"]
    ages = read_ages(advised(notes[-1], source), notes=(notes := []))
    assert ages.counts.tolist() == [n + 500 for n in ALL]
    assert not codes(notes)


def test_columns_of_years_places_and_parts(saved, following):
    text = lines("age,2019,2020", zip(BANDS, MEN, ALL, strict=True))
    assert following(read_ages, saved(text), "2 years").counts.tolist() == ALL
    text = lines("age,Hommes,Femmes", ROWS)
    assert read_ages(saved(text, location="hommes")).counts.tolist() == MEN
    with pytest.raises(InputError, match="give a list of headings"):
        read_ages(saved(text))
    both = saved(text, columns={"population": ["Hommes", "Femmes"]})
    assert read_ages(both).counts.tolist() == ALL


def test_smaller_places_are_added_but_never_with_their_total(saved, following):
    def country(*states):
        rows = [("Examplia", *row) for row in by_sex(sexes=states)]
        return saved(lines("country,state,age,population", rows), location="Examplia")

    for states in (["A", "B"], ["A", "B", ""], ["A", "B", "All"]):
        assert read_ages(country(*states)).counts.tolist() == ALL
    ages = following(read_ages, country("A", "B", "Nation"), "as many as the others")
    assert ages.counts.tolist() == ALL


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (AGES["wide"], {"location": "Exampla"}, "Did you mean 'Examplia'"),
        (AGES["wide"], {"location": "Somalia"}, "Choose from: 'Examplia'"),
        (AGES["wide"], {"year": 2021}, "no '2021'. Choose from: '2020'"),
        (AGES["pyramid"], {"year": 2021}, "Leave `year` out"),
        (AGES["pyramid"], {"where": {"Sex": "M"}}, "no column 'Sex'"),
        (AGES["pyramid"], {"columns": {"populaton": "M"}}, "Did you mean 'population'"),
        (AGES["pyramid"], {"columns": {"population": "Q"}}, "no column 'Q'"),
        (AGES["pyramid"], {"counts": "new"}, "does not apply"),
        (AGES["pyramid"].replace("420000", "x"), {}, "row 3, column F: 'x' is not a number"),
        (AGES["pyramid"].replace("130000", ""), {}, r"missing for age 60\+"),
        (AGES["long"].rpartition("\n")[0], {}, "only some of the 2 sexes"),
        ("band,value\n0-4,1\n5-Sep,1\n10-14,1\n15+,1", {}, "row 3, .* turned into a date"),
        ("Indicator,age,Value\nDeaths,0+,7", {}, "values are of 'Deaths', and population"),
        (AGES["subtotals"].replace("1040000", "5"), {}, "overlap"),
        ("".join(f"{n}.0,{5000 - n}.0\n" for n in range(18)), {}, "0-17 seem to number the bands"),
    ],
)
def test_refusals(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_ages(saved(text, **options))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("age,population\n0+,6300", {}, ["population-unit"]),
        ("age,population\n0+,6300", {"unit": 1}, []),
        ("age,population\n0-9,0.25\n10+,0.75", {}, []),
        ("age,population\n0-9,25\n10+,75", {}, []),
        ("age,female\n0+,900000", {}, ["one-sex"]),
        (AGES["long"], {"where": {"sex": "women"}}, []),
    ],
)
def test_cautions_about_ages(saved, text, options, expected):
    read_ages(saved(text, **options), notes=(notes := []))
    assert codes(notes) == expected


def test_the_same_options_serve_other_tables(saved, following, ages):
    sizes = saved("country,size,share\nA,1,0.25\nA,2,0.75\nB,1,1")
    assert following(read_household_sizes, sizes, "2 places").tolist() == [0.25, 0.75]
    plain = saved("k,x,y\na,1,2\nb,3,4\nc,5,6", where={"k": ["a", "c"]}, columns={"z": "y"})
    assert read_table(plain, [Column("z")]).frame["z"].tolist() == [2, 6]
    twins = saved("costs,price\n1,2")
    column = [Column("cost", aliases=("costs", "price"))]
    assert following(read_table, twins, "could both be", columns=column).frame["cost"][0] == 1
    rows = [("West", year, *row) for year in (2010, 2020) for row in ROWS]
    regions = saved(lines("region,year,age,male,female", rows), unit=2)
    (west,) = following(read_regions, regions, "2 years", groups=parse_groups(BANDS), ages=ages)
    assert west.population == pytest.approx(2 * np.array(ALL))


def test_values_by_age_may_be_wide_and_by_sex(saved, ages):
    text = "sex,0-19,20-59,60+\nmale,0.1,0.2,0.5\nfemale,0.1,0.4,0.3"
    risks = read_by_age(saved(text), "death_risk", SINGLE_YEARS, ages)
    assert risks == pytest.approx([0.1] * 20 + [0.3] * 40 + [0.4] * 41)
    with pytest.raises(InputError, match="suggests a scale"):
        read_by_age(saved(f"Deaths per 1000\n{text}"), "death_risk", SINGLE_YEARS, ages)


STARTS, YEARS = [0, 1, 5, 60, 85], [66, 67, 64, 17, 4]
GHO = list(
    zip(["<1 year", "1-4 years", "5-9 years", "60-64 years", "85+ years"], YEARS, strict=True)
)
LIFE = {
    "who": lines(
        "Indicator,Location,Period,Dim1 type,Dim1,Dim2 type,Dim2,FactValueNumeric",
        [(name, "Examplia", 2019, "Sex", "Both sexes", "Age Group", band, years * factor)
         for name, factor in (("lx - number alive", 900), ("ex - expectation of life at age x", 1))
         for band, years in GHO],
    ),
    "un workbook": {"ESTIMATES": [["United Nations"], [], ["Index", "Variant", "Period", *STARTS],
                                  [1, "Estimates", "2015-2020", *YEARS]], "NOTES": [["Notes"]]},
    "by sex": lines("Age Group,Male,Female", [(band, y - 2, y + 2) for band, y in GHO]),
    "sexes side by side": lines("Males,,,Females\nage,ex,,age,ex",
                                [(band, y - 2, "", band, y + 2) for band, y in GHO]),
    "mortality database": "Examplia, Life tables (period 5x1), Total\tLast modified: 2020\n\n"
    "  Year  Age  mx  ex\n"
    + "".join(f"  2018  {a}  0.01  {y}\n" for a, y in zip(STARTS, YEARS, strict=True)),
}  # fmt: skip


@pytest.mark.parametrize("layout", LIFE)
def test_every_layout_gives_the_same_life_table(saved, layout):
    assert read_life_table(saved(LIFE[layout]), notes=(notes := []))[STARTS].tolist() == YEARS
    assert not codes(notes)


@pytest.mark.parametrize("name", ["mx", "qx", "value"])
def test_a_constant_death_rate_leaves_its_inverse_at_every_age(saved, following, name):
    # The last rate is higher, for the oldest must have less left; too few reach it to matter.
    starts, rate = np.array([0, 1, *range(5, 105, 5)]), 0.05
    rates = np.where(starts < 95, rate, 0.5)
    values = [*-np.expm1(-rates[:-1] * np.diff(starts)), 1] if name == "qx" else rates
    source, notes = saved(lines(f"age,{name}", zip(starts, values, strict=True))), []
    years = following(read_life_table, source, *["death rates"] * (name == "value"), notes=notes)
    assert years[[0, 1, 10]] == pytest.approx(1 / rate, rel=0.015)
    assert codes(notes) == ["life-expectancy"]


def test_a_life_table_of_one_sex_draws_a_caution(saved):
    text = LIFE["mortality database"].replace("Total", "Females")
    read_life_table(saved(text), notes=(notes := []))
    assert codes(notes) == ["one-sex"]


def test_starts_of_bands_as_headings(saved):
    text = lines("name," + ",".join(f"age{a}" for a in range(0, 85, 5)), [("X", *range(1, 18))])
    expected = AgeDistribution(bands_from_starts(range(0, 85, 5)), range(1, 18))
    assert repr(read_ages(saved(text))) == repr(expected)


def test_years_above_the_headings(saved, following):
    rows = [(band, y - 1, y + 1, y - 3, y - 2) for band, y in GHO]
    source = saved(lines(",2019,2019,2015,2015\nAge Group,Male,Female,Male,Female", rows))
    assert following(read_life_table, source, "2 years")[STARTS].tolist() == YEARS


def test_the_year_is_not_sought_in_an_empty_column_of_labels(saved):
    text = "age,TIME_PERIOD,Time,OBS_VALUE\n0+,2020,,500000\n0+,2021,,600000"
    assert read_ages(saved(text, year=2020)).counts.tolist() == [500_000]


def test_person_years_are_not_life_expectancy(saved):
    with pytest.raises(InputError, match="the values are of 'lx - number alive', 'nLx"):
        read_life_table(saved(LIFE["who"].replace("ex - expectation of life", "nLx - years lived")))


def test_every_place_that_a_word_fits_is_suggested(saved):
    text = "country,age,population\nNorth Isle,0+,1\nSouth Isle,0+,2"
    with pytest.raises(InputError, match="Did you mean 'North Isle' or 'South Isle'"):
        read_ages(saved(text, location="Isle"))
