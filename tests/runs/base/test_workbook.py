"""The workbook, as another library reads it."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd

from runs.base.workbook import write_workbook


def written(tmp_path, tables):
    write_workbook(tmp_path / "book.xlsx", tables)
    return openpyxl.load_workbook(tmp_path / "book.xlsx")


def test_every_kind_of_value_comes_back(tmp_path):
    table = pd.DataFrame(
        {
            "exact": [0.1 + 0.2, -1e-300, 3e22],
            "gaps": [np.nan, np.inf, 2.5],
            "count": [1, -2, 10**12],
            "flag": [True, False, True],
            "date": pd.to_datetime(["2021-01-16", None, "2024-02-29"]),
        }
    )
    assert list(written(tmp_path, {"t": table})["t"].values) == [
        tuple(table.columns),
        (0.1 + 0.2, None, 1, True, pd.Timestamp("2021-01-16")),
        (-1e-300, "inf", -2, False, None),
        (3e22, 2.5, 10**12, True, pd.Timestamp("2024-02-29")),
    ]


def test_text_stays_text(tmp_path):
    names = ["=1+1", "+1", "@SUM(A1)", "007", "6-17", "#N/A", " <f>A1</f> & ", "疫苗", "a\nb"]
    sheet = written(tmp_path, {"t": pd.DataFrame({"=A1": [*names, "bell\a"]})})["t"]
    assert [cell.value for cell in sheet["A"]][:-1] == ["=A1", *names]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    with zipfile.ZipFile(tmp_path / "book.xlsx") as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())


def test_any_name_gets_a_sheet_unless_its_table_is_too_large(tmp_path):
    small = pd.DataFrame({"a": [1]})
    tables = dict.fromkeys(["a/b", "a:b", "History", "Contents", "x" * 40, "x" * 41], small)
    book = written(tmp_path, tables | {"daily": pd.DataFrame({"a": range(200_001)})})
    places = {table: sheet for table, _, sheet in list(book["contents"].values)[1:]}
    assert "daily.csv" in places.pop("daily")
    assert list(places.values()) == book.sheetnames[1:]
    assert len({name.lower() for name in book.sheetnames} - {"history"}) == 7
    assert max(map(len, book.sheetnames)) <= 31
