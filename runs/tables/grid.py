"""A file as rows of text cells, whether it is delimited text or a workbook."""

import contextlib
import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, partial
from itertools import islice, pairwise
from typing import Any

from runs.base.cautions import Caution
from runs.base.errors import InputError, ignoring_warnings, suggestion
from runs.base.table_file import TableFile, with_options
from runs.base.text import decode, too_large
from runs.tables.columns import shown, tidy
from runs.tables.numbers import StoredNumber

MAX_COLUMNS = 2000
MAX_ROW_BYTES = 1_000_000
MAX_WORKBOOK_BYTES = 200_000_000
"""The most that a workbook may hold once unpacked."""
MAX_SHEET_ROWS = 1_048_576
"""Excel's own limit. It is also the most empty rows that any file may have."""
MAX_SHEET_CELLS = 10_000_000
_MAX_ROW_TAGS = 200_000
"""Far more XML tags than the 16,384 cells that Excel allows in a row can have."""
HEAD_ROWS = 50
"""The header must be among this many rows, not counting empty ones."""

# Commas come late because they also occur inside numbers.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ROW_TAG = re.compile(rb"<(?:\w{1,20}:)?row[\s/>]")
_FOOTNOTE = re.compile(r"(#|\*+)\s|```|(data )?(sources?|notes?)\s*:", re.IGNORECASE)

Row = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells up to the last that is not empty."""


@dataclass(frozen=True)
class Grid:
    """One way to see a file as cells: one of its sheets, or its text split at one separator.

    It gathers what is understood and doubted of the file while a table is read from it.
    """

    source: TableFile
    format: str
    split: Callable[[], Iterator[Row]]
    sheet: str | None = None
    separator: str | None = None
    utf8: bytes = b""
    unmarked: bool = False
    remarks: list[str] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The file, and the sheet if it has any."""
        return self.source.file + (f", sheet {self.sheet!r}" if self.sheet else "")

    def rows(self) -> Iterator[Row]:
        """The rows that hold anything."""
        empty = 0
        for number, cells in self.split():
            if not "".join(cells).strip():
                if (empty := empty + 1) > MAX_SHEET_ROWS:
                    raise _past_limit(self.name, f"{MAX_SHEET_ROWS:,} empty rows")
                continue
            while not cells[-1].strip():
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise _past_limit(f"{self.name}: row {number}", f"{MAX_COLUMNS} columns")
            yield number, cells

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, or those before a fault that reading the whole file will report."""
        rows: list[Row] = []
        with contextlib.suppress(_BrokenQuotes):
            for row in islice(self.rows(), HEAD_ROWS):
                rows.append(row)
        return rows

    def error(self, message: str, row: int | None = None, column: str | None = None) -> InputError:
        """A refusal that names the file and the place in it."""
        place = [f"row {row}"] if row is not None else []
        place += [f"column {column}"] if column is not None else []
        return InputError(": ".join(filter(None, [self.name, ", ".join(place), message])))

    def remark(self, text: str, when: object = True) -> None:
        """Note what was done to read the file, `when` it was done."""
        if text and when and text not in self.remarks:
            self.remarks.append(text)

    def caution(self, code: str, text: str) -> None:
        """Note a doubt about the file, which is reported with the table that is read from it."""
        self.cautions.append(Caution(code, f"{self.source.path.name}: {text}"))

    def option(self, **options: Any) -> str:
        """How to name this file in a settings file, with more options."""
        return with_options(self.source, **options)

    def without(self, heading: str, label: str) -> str:
        """How to name this file so that the rows with one more label are left out.

        It is empty if the heading is not the file's own, so that no option can name it.
        """
        if not any(heading in map(tidy, cells) for _, cells in self.head):
            return ""
        earlier = (self.source.without or {}).get(heading, ())
        return self.option(without={heading: (*earlier, label)})


class _BrokenQuotes(InputError):
    """Quotes that do not pair up, which may only mean that the separator is another one."""


def _past_limit(place: str, limit: str) -> InputError:
    return InputError(
        f"{place}: there are more than {limit}, which is the limit. "
        "Copy the rows and columns that you need to a new file."
    )


def is_footnote(cells: list[str]) -> bool:
    """Whether a row is a remark, such as "Source: census", rather than data."""
    return bool(_FOOTNOTE.match(next(cell for cell in cells if cell.strip()).lstrip()))


def open_grids(source: TableFile) -> list[Grid]:
    """The ways to see a file as cells, the likeliest first."""
    data = source.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        return _sheets(source, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{source.file}: this is an old .xls workbook, or one with a password. "
            "Save it as .xlsx without a password, or as CSV."
        )
    if source.sheet is not None:
        raise InputError(f"{source.file}: only an .xlsx workbook has sheets. Remove `sheet`.")
    decoded = decode(data, source.path, source.encoding)
    text = _plain_columns(decoded.text)
    if not text or text.isspace():
        raise InputError(f"{source.file}: the file is empty. Save the table in it.")
    if text.lstrip().startswith("<") and "<graphml" in text[:2000]:
        tables = _graph_tables(text, source.file)
        return [Grid(source, "GraphML", partial(enumerate, rows, 1)) for rows in tables]
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{source.file}: this is a web page. Download the raw CSV file instead.")
    separators = [mark for mark in _SEPARATORS if mark in text[:100_000]] or [","]
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*(?=\n)', text, re.IGNORECASE):
        separators, text = [declared[1]], text[declared.end() :]
    utf8, in_doubt = text.encode(errors="replace"), decoded.in_doubt
    grids = [
        Grid(
            source,
            f"{decoded.encoding}, separated by {_SEPARATORS[mark]}",
            partial(_split, utf8, mark, source.file),
            separator=mark,
            utf8=utf8,
            unmarked=in_doubt,
        )
        for mark in separators
    ]
    if len(grids) > 1 and grids[-1].separator == " " and any(map(_is_split, grids[:-1])):
        grids.pop()
    return sorted(grids, key=lambda grid: not _is_split(grid))


def _plain_columns(text: str) -> str:
    """The text without the packing of three formats, each known by its start."""
    if re.match(r"\w+(,\w+)+\\\w+ *\t", text):
        # Eurostat's TSV joins its labels with commas, and puts flags after its numbers.
        text = re.sub(r"\\\w+", "", text, count=1).replace(",", "\t")
        return re.sub(r"(?<=[\d:]) [a-z]*(?=\t|$)", "", text, flags=re.MULTILINE)
    if re.match(r"\S+ \S+ \{.*\}(\n|$)", text):  # An edge list with networkx's attributes.
        return re.sub(r" \{.*\}$", "", text, flags=re.MULTILINE)
    if start := re.match(r'("[^"\n]*"([ \t,;])".*")\n("1"\2.*)', text):
        # R's write.table has no heading above the numbers of its rows.
        names, row = (re.sub('"[^"]*"', "", start[i]).count(start[2]) for i in (1, 3))
        return f'""{start[2]}{text}' if row == names + 1 else text
    return text


def _graph_tables(text: str, name: str) -> list[list[list[str]]]:
    """GraphML's nodes and edges as two tables. Edges of the household `layer` are left out."""
    import networkx as nx

    try:
        with ignoring_warnings():
            graph = nx.parse_graphml(text.lstrip())
    except Exception as error:  # A damaged file can raise almost anything.
        raise InputError(
            f"{name}: this is not readable GraphML ({error}). Export the graph again."
        ) from None
    defaults = graph.graph.get("node_default", {})
    nodes = {node: defaults | data for node, data in graph.nodes(data=True)}
    keys = list(dict.fromkeys(key for data in nodes.values() for key in data if key != "id"))
    people = [[node, *(str(data.get(key, "")) for key in keys)] for node, data in nodes.items()]
    edges = [[a, b] for a, b, layer in graph.edges(data="layer") if layer != "household"]
    return [[["id", *keys], *people], [["source", "target"], *edges]]


def _is_split(grid: Grid) -> bool:
    split = [sum(bool(cell.strip()) for cell in cells) > 1 for _, cells in grid.head]
    return 2 * sum(split) > len(split)


def _lines(utf8: bytes, name: str) -> Iterator[str]:
    file = io.BytesIO(utf8)
    for number, line in enumerate(iter(partial(file.readline, MAX_ROW_BYTES + 1), b""), 1):
        if len(line) > MAX_ROW_BYTES:
            raise _past_limit(f"{name}: row {number}", f"{MAX_ROW_BYTES:,} bytes")
        yield line.decode()


def _split(utf8: bytes, separator: str, name: str) -> Iterator[Row]:
    lines = _lines(utf8, name)
    if separator != " " and b'" ' in utf8:
        padding = re.compile(f'" +(?=[{separator}]|$)')
        lines = (padding.sub('"', line) for line in lines)
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise _BrokenQuotes(
            f"{name}: row {number}: a quotation mark is not closed, or a cell is far too long. "
            "Correct the row."
        ) from None


@contextlib.contextmanager
def _in_workbook(source: TableFile) -> Iterator[None]:
    """Refuse a workbook that turns out to be damaged, which can raise almost anything."""
    try:
        yield
    except InputError:
        raise
    except Exception:
        raise InputError(
            f"{source.file}: this is not a readable .xlsx workbook. If it is a zip archive, unpack "
            "it; otherwise save it again as .xlsx or CSV."
        ) from None


def _check_size(source: TableFile, archive: zipfile.ZipFile) -> None:
    """Count a workbook's tags before openpyxl, which holds all of a row in memory, parses them."""
    if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise too_large(source.path, MAX_WORKBOOK_BYTES)
    for xml in map(archive.read, archive.namelist()):
        if xml.count(b"<c") + xml.count(b"<si") > MAX_SHEET_CELLS:
            raise _past_limit(source.file, f"{MAX_SHEET_CELLS:,} cells in a sheet")
        rows = [tag.start() for tag in islice(_ROW_TAG.finditer(xml), MAX_SHEET_ROWS + 1)]
        if len(rows) > MAX_SHEET_ROWS:
            raise _past_limit(source.file, f"{MAX_SHEET_ROWS:,} rows in a sheet")
        if any(xml.count(b"<", *ends) > _MAX_ROW_TAGS for ends in pairwise([*rows, len(xml)])):
            raise _past_limit(source.file, "16,384 cells in a row")


def _sheets(source: TableFile, data: bytes) -> list[Grid]:
    import openpyxl

    with _in_workbook(source), ignoring_warnings():
        _check_size(source, zipfile.ZipFile(io.BytesIO(data)))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if source.sheet is not None:
        wanted = source.sheet.strip().casefold()
        sheets = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == wanted]
        if not sheets:
            advice = suggestion(source.sheet, book.sheetnames)
            raise InputError(f"{source.file}: there is no sheet {source.sheet!r}. {advice}")
    grids = [Grid(source, "xlsx", partial(_sheet_rows, s, source), sheet=s.title) for s in sheets]
    if grids := [grid for grid in grids if grid.head]:
        return grids
    raise InputError(f"{source.file}: the sheet is empty. Save the table in it.")


def _sheet_rows(sheet: Any, source: TableFile) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong extent.
    count = 0  # Of cells, with the empty ones that openpyxl puts before a row's last.
    with _in_workbook(source):
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if (count := count + len(cells)) > MAX_SHEET_CELLS:
                raise _past_limit(source.file, f"{MAX_SHEET_CELLS:,} cells in a sheet")
            yield number, [_cell_text(cell) for cell in cells]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
            return StoredNumber(f"{Decimal(repr(value)).scaleb(2):f}%")
        return StoredNumber(repr(value).removesuffix(".0"))
    return "" if value is None else str(value)


def only_sheet(grids: list[Grid]) -> Grid:
    """The first of the grids that fit, unless they are different sheets."""
    if len(grids) > 1 and grids[0].sheet is not None:
        source, sheets = grids[0].source, [str(grid.sheet) for grid in grids]
        cause = f"several sheets could hold the table ({shown(sheets)})"
        example = with_options(source, sheet=sheets[0])
        raise InputError(f"{source.file}: {cause}. Choose one, as in {example}.")
    return grids[0]
