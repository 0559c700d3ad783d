import contextlib
import datetime
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import runs.tables
from networks.ages import AgeBand
from runs.base.errors import InputError
from runs.tables import Column, body, grid, read_matrix, read_table

COLUMNS = [Column("age", "age"), Column("cost"), Column("share")]
CLEAN = "age,cost,share\n0-4,1234567.5,0.07\n5+,604,0.5\n"
EXPECTED = [[AgeBand(0, 5), 1234567.5, 0.07], [AgeBand(5, None), 604, 0.5]]
reuses_its_file = settings(suppress_health_check=list(HealthCheck))

SAVED_AS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.replace("-", "–").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "spaces": CLEAN.replace(",", "  "),
    "german": "sep=;\nage;cost;share\n0-4;1.234.567,5;0,07\n5+;604;0,5",
    "french": "Coûts, 2021\n\nage;cost;share\n0-4;1\u202f234\u00a0567,5;7 %\n;;\n5+;604;50 %",
    "indian": 'age,cost,share\n0 to 4,"₹12,34,567.5",7%\n5 and over,604,50%\nTotal,1,\n',
    "headings": ' Share (%) ,note,"COST" , Age (years),\n7,a;b,1234567.5,<5,\n50,,604,5+,\n',
    "remarks": f"# Costs by age\n{CLEAN}\nSource: a survey, 2021\n",
    "workbook": {
        "About": [["Costs by age"]],
        "Data": [["Costs"], [], [None, "Age", "Cost", "Share"], [None, "0-4", 1234567.5, 0.07],
                 [None, "5+", "604", 0.5]],
    },
}  # fmt: skip


def values_of(saved, cells, kind="number", separator=";", **options):
    text = f"n{separator}x\n" + "".join(f'1{separator}"{cell}"\n' for cell in cells)
    return read_table(saved(text, **options), [Column("x", kind)]).frame["x"].tolist()


@pytest.mark.parametrize("style", SAVED_AS)
def test_every_way_of_saving_gives_the_same_table(saved, style):
    assert read_table(saved(SAVED_AS[style]), COLUMNS).frame.to_numpy().tolist() == EXPECTED


def test_notes_and_errors_speak_of_the_file_as_saved(saved):
    result = read_table(saved(SAVED_AS["french"]), COLUMNS)
    assert "UTF-8, separated by semicolons; decimal comma; 2 rows" in result.notes[0]
    assert str(result.error(1, "cost", "why")).endswith("table.csv: row 6, column cost: why")


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("", "empty"),
        ("age,cost,share\n", "no rows"),
        ("age,price,share\n0+,1,1", "no column 'cost' among 'age', 'price', 'share'"),
        ("age,cost (thousands),share\n0+,1,1", "no column 'cost'"),
        ("age,cost,Cost,share\n0+,1,2,1", "could both be 'cost'"),
        ("age,cost,share\n0+,1,234,1", "row 2: there are 4 cells"),
        ("age,cost,share\n0+,NA,1", "row 2, column cost: the value is missing"),
        ("age,cost,share\n0+,inf,1", "'inf' is not a number"),
        ("age,cost,share\n0+,1e999,1", "not a number"),
        ("age;cost;share\n0+;1,5;0.5", "needs a decimal comma, but '0.5'"),
        ("age,cost,share\n0,1,5%\n1+,1,7", "row 3, column share: '7' has no % sign"),
        ("age,cost,share\n05-Sep,1,1", "row 2, column age: .* turned into a date"),
        ("age,cost,share\nOct-14,1,1", "turned into a date"),
        ('age,cost,share,note\n0,1,1,"a\n1+,1,1,b\n', "row 2: a quotation mark"),
        ({"A": [["age", "cost", "share"], [datetime.date(2021, 9, 5), 1, 1]]}, "into a date"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\xd0\xcf\x11\xe0", r"old \.xls"),
        (b"PK\x03\x04 and no more", "not a readable"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        pytest.param("x," * 2001, "more than 2000 columns", id="wide"),
        pytest.param("x," * 500_001, "more than 1,000,000 bytes", id="long"),
    ],
)
def test_refusals(saved, contents, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(contents), COLUMNS)


@pytest.mark.parametrize(
    ("cell", "kind", "separator"),
    [("1.234", "number", ";"), ("1,234", "number", ";"), ("1,234", "number", ","),
     ("1.234", "count", ","), ("1,000", "integer", ",")],
)  # fmt: skip
def test_a_lone_separator_needs_the_option(saved, cell, kind, separator):
    with pytest.raises(InputError, match=r"row 3, column x: .* could be .*decimal = "):
        values_of(saved, ["7", cell], kind, separator)
    thousands = "," if "." in cell else "."
    expected = int(cell[0] + cell[2:])
    assert values_of(saved, ["7", cell], kind, separator, decimal=thousands) == [7, expected]


def test_what_settles_a_lone_separator(saved):
    assert values_of(saved, ["1.234", "0.5"]) == [1.234, 0.5]
    assert values_of(saved, ["1.234", "0,5"]) == [1234, 0.5]
    assert values_of(saved, ["1,234", "1,000,000"]) == [1234, 1e6]
    assert values_of(saved, ["1.234"], "integer") == [1234]
    assert values_of(saved, ["1.234"], separator=",") == [1.234]
    with pytest.raises(InputError, match="could be"):
        values_of(saved, ["950", "1.200"], separator=",")
    with pytest.raises(InputError, match="not a number with a decimal comma"):
        values_of(saved, ["0.5"], decimal=",")


@reuses_its_file
@given(
    st.lists(st.integers(-(10**7), 10**7), min_size=1, max_size=4),
    st.sampled_from([0, 2, 3]),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(";,\t"),
)
def test_numbers_are_read_rightly_or_refused(saved, digits, places, marks, separator):
    values = [number / 10**places for number in digits]
    cells = [f"{value:,.{places}f}".translate(str.maketrans(",.", marks)) for value in values]
    try:
        assert values_of(saved, cells, "number" if places else "integer", separator) == values
    except InputError as error:
        assert "could be" in str(error) or "whole number" in str(error)
        assert values_of(saved, cells, separator=separator, decimal=marks[1]) == values


@pytest.mark.parametrize(
    "cell",
    ["2021-04-30", "2021/4/30", "20210430", "30/04/2021", "4/30/21", "30.04.2021", "30-Apr-21",
     "April 30th, 2021", "Fri, 30 Apr 2021", "2021-04-30T00:00:00Z", "4/30/2021 12:00 AM"],
)  # fmt: skip
def test_date_spellings(saved, cell):
    assert values_of(saved, [cell], "date") == [pd.Timestamp(2021, 4, 30)]


def test_the_order_of_day_and_month(saved):
    with pytest.raises(InputError, match=r"3 April or 4 March.*dates = "):
        values_of(saved, ["03/04/2021"], "date")
    assert values_of(saved, ["03/04/2021"], "date", dates="month-first")[0].month == 3
    assert values_of(saved, ["03/04/2021", "13/04/2021"], "date")[0].month == 4
    with pytest.raises(InputError, match="in one way"):
        values_of(saved, ["04/13/2021", "13/04/2021"], "date")
    with pytest.raises(InputError, match="which part is the year"):
        values_of(saved, ["21-01-16", "21-01-17", "21-01-18"], "date")
    with pytest.raises(InputError, match="not a date"):
        values_of(saved, ["2021-02-30"], "date")


def test_names_in_a_code_page_need_the_option(saved):
    contents, columns = "name,n\nМосква,1\n".encode("cp1251"), [Column("name", "text")]
    with pytest.raises(InputError, match=r"row 2, column name: .*encoding = "):
        read_table(saved(contents), columns)
    assert read_table(saved(contents, encoding="cp1251"), columns).frame["name"][0] == "Москва"


def test_sheets(saved, monkeypatch):
    book, columns = {"A": [["x"], [1]], "B": [["x"], [1.234]]}, [Column("x")]
    with pytest.raises(InputError, match=r"several sheets .*sheet = "):
        read_table(saved(book), columns)
    with pytest.raises(InputError, match="no sheet 'C'"):
        read_table(saved(book, sheet="C"), columns)
    assert read_table(saved(book, sheet="b"), columns).frame["x"][0] == 1.234
    monkeypatch.setattr(grid, "MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="the limit"):
        read_table(saved(book), columns)


def test_a_cell_formatted_as_a_percentage_is_divided_once(saved):
    source = saved({"A": [["share (%)"], [0.07], [8]]})
    book = openpyxl.load_workbook(source.path)
    book["A"]["A2"].number_format = "0%"
    book.save(source.path)
    assert read_table(source, [Column("share")]).frame["share"].tolist() == [0.07, 0.08]


def test_bounds_blanks_and_optional_columns(saved):
    source = saved("a,b\n1,\n2,5\n")
    frame = read_table(source, [Column("b", blank=True), Column("c", required=False)]).frame
    assert list(frame) == ["b"]
    np.testing.assert_array_equal(frame["b"], [np.nan, 5])
    with pytest.raises(InputError, match="row 3, column a: '2' is too large"):
        read_table(source, [Column("a", maximum=1)])
    with pytest.raises(InputError, match="row 2, column a: '1' is too small"):
        read_table(source, [Column("a", minimum=2)])


CELLS = st.sampled_from(["1", "20", "007", " 3", "-4", "0.5", "1.000", "", "NA", "a", '"1,5"'])


@settings(reuses_its_file, max_examples=150)
@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), min_size=1, max_size=3))
def test_the_parser_for_large_files_agrees_with_the_other(saved, monkeypatch, rows):
    source = saved("a,b\n" + "\n".join(",".join(row) for row in rows))
    outcomes = []
    for threshold in (0, 10**9):
        monkeypatch.setattr(body, "_LARGE_BYTES", threshold)
        try:
            result = read_table(source, [Column("a", "id"), Column("b", blank=True)])
            outcomes.append((result.frame.to_csv(), result.rows.tolist()))
        except InputError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]


@settings(reuses_its_file, max_examples=200)
@given(
    st.sampled_from(["", "age,cost,share\n", "age,0,1+\n"]),
    st.text(alphabet='01,,;\t\n\n."%+- aé', max_size=25),
)
def test_any_text_gives_finite_numbers_or_an_input_error(saved, start, rest):
    source = saved(start + rest)
    with contextlib.suppress(InputError):
        assert np.isfinite(read_table(source, COLUMNS).frame["cost"]).all()
    with contextlib.suppress(InputError):
        values = read_matrix(source).values
        assert np.isfinite(values).all() and values.shape == values.T.shape


def test_every_public_name_loads():
    assert [
        getattr(runs.tables, name).__name__ for name in runs.tables.__all__
    ] == runs.tables.__all__


@pytest.mark.parametrize(
    "name", ["Côte d’Ivoire", "São Tomé", "Île-de-France", "Thüringen", "Forlì"]
)
def test_western_names_in_excels_code_page_are_read(saved, name):
    table = read_table(saved(f"name,£\n{name},1\n".encode("cp1252")), [Column("name", "text")])
    assert table.frame["name"][0] == name
    assert "taken as Windows-1252" in table.notes[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łódź", "cp1250"), ("Αθήνα", "cp1253"), ("Muğla", "cp1254"), ("Côte, Isère", "mac_roman"),
     ("Köln, München", "cp850"), ("北京", "gbk")],
)  # fmt: skip
def test_other_code_pages_are_refused(saved, name, encoding):
    with pytest.raises(InputError, match="code page"):
        read_table(saved(f'name,n\n"{name}",1\n'.encode(encoding)), [Column("name", "text")])


def test_rows_are_chosen_alike_in_large_files(saved, monkeypatch):
    monkeypatch.setattr(body, "_LARGE_BYTES", 0)
    table = read_table(saved("country,x\nA,1\nB,2\nA,3\n", location="A"), [Column("x")])
    assert (table.frame["x"].tolist(), table.rows.tolist()) == ([1, 3], [2, 4])
