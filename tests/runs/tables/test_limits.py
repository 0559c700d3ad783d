"""Absurd files are refused within little memory and time, and no text breaks a parser."""

import datetime
import gzip
import math
import subprocess
import sys
import zipfile

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from networks.ages import AgeBand
from runs.tables.cells import read_band
from runs.tables.dates import ORDERS, parse_date
from runs.tables.numbers import MARK_NAMES, parse_number, whole_number

CAPPED = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
from dosewise import InputError, TableFile, tables
try:
    getattr(tables, sys.argv[2])(TableFile(file=sys.argv[1]))
except InputError as error:
    print(error)
"""
LAST_COLUMN = "".join(f'<row r="{row}"><c r="XFD{row}"/></row>' for row in range(3, 9000))


def refusal(path, reader="read_ages"):
    pytest.importorskip("resource")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, path, reader], capture_output=True, text=True, check=True
    )
    assert len(done.stdout) < 1000
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lambda: '<row r="2000000000"><c><v>1</v></c></row>', "1,048,576 empty rows"),
        (lambda: f"<row>{'<c/>' * 45_000_000}</row>", "10,000,000 cells"),
        (lambda: f"<row>{'<c/>' * 9_000_000}</row>", "16,384 cells in a row"),
        (lambda: f"<row>{'<z/>' * 9_000_000}</row>", "16,384 cells in a row"),
        (lambda: "<row/>" * 30_000_000, "1,048,576 rows"),
        (lambda: LAST_COLUMN, "10,000,000 cells"),
        (lambda: f"<row><c><v>9</v></c><c><v>{'9' * 400}</v></c></row>", "100 characters"),
        (lambda: f"<row><c><v>9</v></c><c><v>{'9' * 5000}</v></c></row>", "not a readable"),
    ],
    ids=["far row", "45M cells", "long row", "odd tags", "rows", "far cells", "digits", "more"],
)
def test_absurd_workbooks(saved, tmp_path, rows, message):
    plain, path = saved({"A": [["age", "population"], ["0-8", 5]]}).path, tmp_path / "absurd.xlsx"
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(
                name,
                old.read(name).decode().replace("</sheetData>", rows() + "</sheetData>")
                if "sheet1" in name
                else old.read(name),
            )
    assert message in refusal(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "reader", "message"),
    [
        (lambda: "age,pop\n0+,5" + "\n" * 20_000_000, "read_ages", "1,048,576 empty rows"),
        (lambda: "age,pop\n0+," + "9" * 5000, "read_ages", "100 characters"),
        (lambda: f"age,pop\n0+,1{' ' * 100_000}1", "read_ages", "100 characters"),
        (lambda: "age,pop\n0-9,1e308\n10+,1e308", "read_ages", "too large"),
        (lambda: f"age,pop\n{'9' * 5000},1", "read_ages", "too long for an age"),
        (lambda: f"age,a{'-' * 100_000}b\n0+,1", "read_ages", "no column 'population'"),
        (lambda: "age,pop\n" + "30,1\n31,2\n" * 50_000, "read_ages", "there twice"),
        (lambda: f"date,cases\n1{' ' * 100_000}1,1", "read_series", "not a date"),
        (lambda: f"week,cases\n{'9' * 5000},1", "read_series", "not a date"),
    ],
    ids=["empty", "digits", "spaces", "size", "age", "heading", "repeats", "date", "week"],
)
def test_absurd_text(tmp_path, text, reader, message):
    (path := tmp_path / "absurd.csv.gz").write_bytes(gzip.compress(text().encode(), 1))
    assert message in refusal(path, reader)


PIECES = [
    *"0123456789.,-+/:%$€ eE_<>[]()'²٣½−\t\n\x00",
    *("00", "12", "31", "999", "2021", "9" * 30, "9" * 4400, "e400", "W", "T", "Jan", "to", "&#"),
    *("inf", "nan", "under", "years", "10:30", "+05:30", "th", "Mon "),
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=12)
seeded = settings(derandomize=True, max_examples=250, deadline=None)


@seeded
@given(TEXTS)
@example("1e999")
def test_any_text_is_a_finite_number_or_none(text):
    for mark in MARK_NAMES:
        assert (value := parse_number(text, mark)) is None or math.isfinite(value)
    assert (whole := whole_number(text)) is None or abs(whole) < 2**63


@seeded
@given(TEXTS)
@example("9999-W52")
def test_any_text_is_a_likely_date_or_none(text):
    for order in ORDERS:
        assert (date := parse_date(text, order)) is None or 1700 <= date.year <= 2200


@seeded
@given(TEXTS)
@example("9" * 4400)
def test_any_text_is_an_age_band_or_our_own_error(text):
    try:
        band = read_band(text)
    except ValueError as error:
        assert "age band" in str(error)
    else:
        assert isinstance(band, AgeBand) and read_band(band.label) == band


@settings(seeded, max_examples=50)
@given(st.dates(datetime.date(1700, 1, 1), datetime.date(2200, 1, 1)), st.integers(0, 10**12))
def test_what_is_written_is_read_back(date, cents):
    for form, order in [("%Y%m%d", 0), ("%d/%m/%Y", 0), ("%m/%d/%Y", 1), ("%B %d, %Y", 0)]:
        assert parse_date(f"{date:{form}}", ORDERS[order]) == date
    text = f"{cents // 100:,}.{cents % 100:02}"
    assert parse_number(text, ".") == cents / 100
    assert parse_number(text.translate(str.maketrans(".,", ",.")), ",") == cents / 100
