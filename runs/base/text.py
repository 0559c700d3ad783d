"""From a path to its bytes, and from bytes to text, however an editor saved them."""

import codecs
import gzip
import io
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from runs.base.errors import InputError, suggestion

MAX_BYTES = 500_000_000
"""The most that a file may hold, as stored and once unpacked."""

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)

DOUBTFUL = re.compile("[^\x00-\x7f\u00a0–—‘’“”•…]")
"""A character whose byte means different things in different Windows code pages."""

_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_SIGNS = "€£¥°ºª©®§«»±×²µ´"
# Other scripts give runs of accented letters, and other Latin code pages put signs into words.
_NOT_WESTERN = re.compile(
    rf"(?![{_ACCENTED}{_ACCENTED.upper()}{_SIGNS}]){DOUBTFUL.pattern}"
    rf"|[À-ÿ]{{3}}|\b[À-ÿ]{{2}}\b|[a-z][À-ÖØ-Þ]|[À-ÿ][©®§±£¥]|[€£¥©®§±][a-zà-ÿ]"
    r"|[ìù][a-z]"
)

# A string that is never closed matches too. Trying again at each later quote would take minutes.
TOML_STRING_OR_COMMENT = re.compile(
    r"""("{3}(?:\\.?|[^\\])*?(?:"{3,5}|\Z)|'{3}.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n]+)*"?|'[^'\n]*'?)"""
    r"|#[^\n]*",
    re.DOTALL,
)


@dataclass(frozen=True)
class Decoded:
    """Text with \\n line ends. If `unmarked`, its `DOUBTFUL` characters cannot be trusted."""

    text: str
    encoding: str
    unmarked: bool = False

    @property
    def in_doubt(self) -> bool:
        """Whether the code page is unmarked, and the text does not read as Western European."""
        lines = (line for line in self.text.split("\n") if not line.isascii())
        return self.unmarked and any(map(_NOT_WESTERN.search, lines))


def too_large(path: Path, limit: int) -> InputError:
    """The refusal of a file that is past a size limit."""
    return InputError(
        f"{path}: the file holds more than {limit / 1e6:g} MB, which is the limit. "
        "Keep only the rows and columns that you need."
    )


def read_bytes(path: Path) -> bytes:
    """A file's contents, unpacked if it is gzip."""
    return unpack(read_stored(path), path)


def read_stored(path: Path) -> bytes:
    """A file's bytes, just as they are stored."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if path.stat().st_size > MAX_BYTES:
            raise too_large(path, MAX_BYTES)
        with path.open("rb") as file:
            return _read_to_limit(file, path)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. {_similar_file(path)}") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the file ({error.strerror}). "
            "Check its permissions, and close any program that holds it."
        ) from None


def unpack(data: bytes, path: Path) -> bytes:
    """The contents of a gzip file, or the bytes of any other as they are."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), path)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip file is damaged or cut short. Get it again.") from None


def _read_to_limit(file: io.BufferedIOBase, path: Path) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(1 << 20):
        size += len(chunk)
        if size > MAX_BYTES:
            raise too_large(path, MAX_BYTES)
        chunks.append(chunk)
    return b"".join(chunks)


def _similar_file(path: Path) -> str:
    try:
        advice = suggestion(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        advice = ""
    return advice if advice.startswith("Did you mean") else "Check the path."


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of Latin text is zero.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def decode(data: bytes, path: Path, encoding: str | None = None) -> Decoded:
    """Text in the encoding that the file marks, else the one given, else UTF-8 or a code page."""
    known = _marked_encoding(data) or encoding
    name, unmarked = known or "UTF-8", False
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(
            f"{path}: {name!r} is not an encoding. Use a name such as utf-8, cp1252 or cp1251."
        ) from None
    except UnicodeError as error:
        if known:
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{path}: line {row} is not valid {name}. Save the file again as UTF-8."
            ) from None
        text, name, unmarked = data.decode("cp1252", "replace"), "taken as Windows-1252", True
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text in UTF-8.")
    # Old DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), name, unmarked)


def read_text(path: Path) -> str:
    """The text of a TOML file. An unmarked code page is accepted if it only affects comments."""
    decoded = decode(read_bytes(path), path)
    if decoded.unmarked:
        settings = TOML_STRING_OR_COMMENT.sub(lambda match: match[1] or "", decoded.text)
        if doubt := DOUBTFUL.search(settings):
            line = settings.count("\n", 0, doubt.start()) + 1
            raise InputError(
                f"{path}: line {line} has a character, perhaps {doubt[0]!r}, in a code page that "
                "the file does not name. Save the file as UTF-8."
            )
    return decoded.text
