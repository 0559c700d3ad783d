"""What a reader asks of a table, and how its columns are found in a header."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from runs.base.files import from_plain_text

Kind = Literal["number", "count", "integer", "text", "id", "date", "age"]

_MOST_SHOWN = 16
# Only units that leave a value's size alone, or that are applied, may be passed over.
_UNIT = re.compile(r"[(\[]\s*(in )?(years?|yrs?|%|per ?cent|usd|us\$|[$€£₹]|n)\s*[)\]]$|%$")
_PERCENT = re.compile(r"%|per[ _]?cent(?!il)|per[ _]hundred|(?<![a-z])pct(?![a-z])", re.IGNORECASE)
RATE = re.compile(r"(?i)((?<!up)per|/)[ _]*(1[0,. _]*00|1 ?m|thousand|mill|lakh|capita)|‰")
"""Words such as "per 100,000"."""


@dataclass(frozen=True)
class Column:
    """A column to read.

    A cell with a % sign, or under a heading that says percent or per hundred, is divided by 100,
    unless `name` itself says so.

    Attributes:
        name: Its name in the result. In the file, case, spaces and punctuation may differ.
        kind: "count" is a number of people or doses, for which 1.234 is never assumed to be a
            fraction; "id" is whole numbers if all cells are, and otherwise text.
        aliases: Other names that it may have in the file.
        required: If not, and the file lacks it, the result lacks it too.
        minimum, maximum: Inclusive bounds on numbers.
        blank: Whether cells may be empty. They become NaN, NaT, None or "".
    """

    name: str
    kind: Kind = "number"
    aliases: Sequence[str] = ()
    required: bool = True
    minimum: float | None = None
    maximum: float | None = None
    blank: bool = False


class Additive(Column):
    """Amounts that may be given in several columns, which are added up row by row."""


def tidy(cell: str) -> str:
    """A text cell without the padding and invisible marks that editors add."""
    if cell.isascii():
        return cell.strip()
    text = re.sub("[\u200b\ufeff]", "", cell).replace("\u00a0", " ")
    return unicodedata.normalize("NFC", text.strip())


@lru_cache(maxsize=10_000)
def name_key(name: str) -> str:
    """What is left of a name when case, accents, spaces and punctuation are ignored."""
    bare = unicodedata.normalize("NFKD", _UNIT.sub("", name.strip().casefold()))
    return "".join(filter(str.isalnum, bare)) or name


def shown(choices: Sequence[str]) -> str:
    """Choices for a message: all, or the first and the last."""
    quoted = [repr(choice[:120]) for choice in choices]
    if len(quoted) > _MOST_SHOWN:
        quoted[_MOST_SHOWN // 2 : -_MOST_SHOWN // 2] = ["..."]
    return ", ".join(quoted)


def says_percent(name: str) -> bool:
    """Whether a column's name says that its numbers are hundredths."""
    return bool(_PERCENT.search(name))


def match_columns(header: Sequence[str], columns: Sequence[Column]) -> dict[str, list[int]]:
    """For each column found, the header cells that fit it best. More than one is a clash."""
    names = [from_plain_text(tidy(cell)) for cell in header]
    wanted = {column.name for column in columns}
    keys = ["" if name in wanted else name_key(name) for name in names]
    found = {}
    for column in columns:
        own, others = name_key(column.name), {name_key(alias) for alias in column.aliases}
        places = (
            [i for i, name in enumerate(names) if name == column.name]
            or [i for i, key in enumerate(keys) if key == own]
            or [i for i, key in enumerate(keys) if key in others]
        )
        if places:
            found[column.name] = places
    return found
