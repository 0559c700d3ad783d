"""Tables as one Excel workbook.

It is written directly, as the libraries would take longer over it than the whole report takes.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from runs.base.files import write_atomically
from runs.base.spelling import spell_each, spell_floats

WORKBOOK = "tables.xlsx"

_MOST_CELLS = 200_000
"""A larger table would take longer to write than the rest together, and has its CSV file."""
_MOST_COLUMNS, _MOST_LETTERS = 16_384, 32_767
_WIDEST = 70

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_HEADING, _DATE, _WRAPPED = 1, 2, 3
_STYLES = (
    f'<styleSheet {_MAIN}><fonts><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
    '<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf fontId="1" applyFont="1"/>'
    '<xf numFmtId="14" applyNumberFormat="1"/>'
    '<xf applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf></cellXfs>'
    '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write_workbook(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """A list of contents, then a sheet for each table. The same tables give the same bytes."""
    sheets, contents = {"contents": pd.DataFrame()}, []
    for name, table in tables.items():
        place = f"Too large for a sheet: see {name}.csv"
        if table.size <= _MOST_CELLS and table.shape[1] <= _MOST_COLUMNS:
            place = _free_name(name, sheets)
            sheets[place] = table
        contents.append((name, len(table), place))
    sheets["contents"] = pd.DataFrame(contents, columns=["Table", "Rows", "Sheet"])
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in _parts(sheets):
            entry = zipfile.ZipInfo(name)  # Dated 1980, whenever it is written.
            entry.create_system = 0
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED, compresslevel=1)
    write_atomically(path, packed.getvalue())


def _free_name(name: str, taken: Mapping[str, Any]) -> str:
    """Excel allows 31 letters, refuses some signs and the name History, and ignores case."""
    stem = re.sub(r"[^\w -]", "_", name)[:27] or "table"
    used = {"history", *(each.casefold() for each in taken)}
    choices = (stem, *(f"{stem} {number}" for number in range(2, len(used) + 2)))
    return next(each for each in choices if each.casefold() not in used)


def _parts(sheets: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, str]]:
    files = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    kinds = dict.fromkeys(files, "worksheet") | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{file}" ContentType="{_TYPE}officedocument.spreadsheetml.'
        f'{kind}+xml"/>'
        for file, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    yield (
        "[Content_Types].xml",
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        f'ContentType="{_TYPE}package.relationships+xml"/>{types}</Types>',
    )
    yield "_rels/.rels", _relations({"xl/workbook.xml": "officeDocument"})
    listed = "".join(
        f'<sheet name="{name}" sheetId="{number}" r:id="rId{number}"/>'
        for number, name in enumerate(sheets, 1)
    )
    yield (
        "xl/workbook.xml",
        f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets></workbook>",
    )
    yield "xl/_rels/workbook.xml.rels", _relations(kinds)
    yield "xl/styles.xml", _STYLES
    for file, table in zip(files, sheets.values(), strict=True):
        yield f"xl/{file}", _sheet(table)


def _relations(kinds: Mapping[str, str]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{file}"/>'
        for number, (file, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'


def _sheet(table: pd.DataFrame) -> str:
    columns = [column for _, column in table.items()]
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{_width(column)}" customWidth="1"/>'
        for number, column in enumerate(columns, 1)
    )
    headings = [_text(str(name), _HEADING) for name in table.columns]
    cells = [headings, *zip(*map(_cells, columns), strict=True)]
    rows = "".join(f'<row r="{n}">{"".join(row)}</row>' for n, row in enumerate(cells, 1))
    return (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" '
        'topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"{widths and f'<cols>{widths}</cols>'}<sheetData>{rows}</sheetData></worksheet>"
    )


def _width(column: pd.Series) -> int:
    texts = [column.name, *(column.unique() if column.dtype.kind == "O" else ())]
    return min(_WIDEST, max(12, *(len(str(each)) + 2 for each in texts)))


def _cells(column: pd.Series) -> list[str]:
    if column.dtype == "float64" and np.isfinite(column.to_numpy()).all():
        return [f"<c><v>{text}</v></c>" for text in spell_floats(column)]
    return spell_each(column, _cell, missing="<c/>")


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return f'<c t="b"><v>{int(value)}</v></c>'
    if isinstance(value, pd.Timestamp) and value.year > 1900 and value.tz is None:
        days = (value.to_datetime64() - np.datetime64("1899-12-30")) / np.timedelta64(1, "D")
        return f'<c s="{_DATE}"><v>{days}</v></c>'
    if isinstance(value, int | float | np.integer | np.floating) and np.isfinite(float(value)):
        return f"<c><v>{value}</v></c>"
    text = str(value)
    return _text(text, _WRAPPED if len(text) > _WIDEST else 0)


def _text(text: str, style: int) -> str:
    """A cell of this type is never read as a formula, a number or a date."""
    unsafe = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    safe = re.sub(unsafe, lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_LETTERS])
    inner = f'<t xml:space="preserve">{escape(safe, quote=False)}</t>'
    return f'<c s="{style}" t="inlineStr"><is>{inner}</is></c>'
