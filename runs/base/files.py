"""Writing files safely: atomically, with users' text kept as text, and never over other work."""

import contextlib
import errno
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from runs.base.errors import InputError
from runs.base.progress import notice

if TYPE_CHECKING:
    import filelock
    import pandas as pd

LOCK = ".dosewise-lock"
"""Every output folder holds this file: it is the lock, and it marks the folder as ours."""

_LEDGER = ".dosewise-files"
"""The names that commands have written in the folder. Nothing else there is ever removed."""

_LEASE = ".dosewise-lease"
"""The lock on a file system that has none of its own. It lapses unless its holder renews it."""
_LEASE_SECONDS = 15.0
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_atomically(path: Path, contents: bytes | str) -> None:
    """Write a file so that it is either whole or unchanged, whatever happens midway."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("wb") as file:
            file.write(contents.encode() if isinstance(contents, str) else contents)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def as_plain_text(cell: object) -> object:
    """A cell with an apostrophe in front if a spreadsheet would run it as a formula."""
    if isinstance(cell, str) and cell.lstrip("'").startswith(_FORMULA_STARTS):
        return "'" + cell
    return cell


def from_plain_text(cell: str) -> str:
    """The text that `as_plain_text` was given."""
    return cell[1:] if cell[:1] == "'" and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """Write a table as UTF-8 CSV, with the same bytes on every platform."""
    from runs.base.spelling import spell_each, spell_floats

    def cells(column: "pd.Series") -> list[str]:
        if column.dtype == "float64":
            return spell_floats(column)
        is_dates = column.dtype.kind == "M"
        return spell_each(column.astype(str).where(column.notna()) if is_dates else column, _field)

    rows = zip(*(cells(column) for _, column in table.items()), strict=True)
    lines = map(",".join, [map(_field, table.columns), *rows])
    # A line with nothing on it would be skipped, and not read as one empty cell.
    write_atomically(path, "\n".join(line or '""' for line in lines) + "\n")


def _field(cell: object) -> str:
    text = str(as_plain_text(cell))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


def file_stem(text: str) -> str:
    """A file name for any text. Different texts get different names, even if case is ignored."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", text):
        return text
    words = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:40]
    return f"{words or 'name'}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def contents_of(folder: Path) -> list[Path]:
    """What a folder holds, apart from our own marks and half-written drafts."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [
        path
        for path in entries
        if not path.name.startswith((LOCK, _LEDGER, _LEASE)) and path.suffix != ".draft"
    ]


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold an output folder for one command. The lock does not outlast the process."""
    import filelock

    if contents_of(folder) and not any((folder / mark).exists() for mark in (LOCK, _LEDGER)):
        raise InputError(
            f"{folder}: this folder holds files that dosewise did not write. "
            "Choose a new or empty folder with --out."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / LOCK).touch()
        lock = _acquire(folder)
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another dosewise command is using this folder. "
            "Wait for it, or choose another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}). Choose another folder with --out."
        ) from None
    users_own = {path.name for path in contents_of(folder)} - _written(folder)
    try:
        yield
    finally:
        written = [path.name for path in contents_of(folder) if path.name not in users_own]
        with contextlib.suppress(OSError):
            if written:
                write_atomically(folder / _LEDGER, "\n".join(written))
        lock.release()
        with contextlib.suppress(OSError):
            (folder / LOCK).touch()  # Some platforms remove it on release.


def _acquire(folder: Path) -> "filelock.BaseFileLock":
    import filelock

    # filelock's own fallback takes the file's presence for the lock, and ours is always there.
    lock: filelock.BaseFileLock = filelock.FileLock(folder / LOCK, fallback_to_soft=False)
    try:
        lock.acquire(timeout=0)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        lock = filelock.SoftFileLease(folder / _LEASE, lease_duration=_LEASE_SECONDS)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            patience = 1.5 * _LEASE_SECONDS
            notice(f"{folder}: waiting up to {patience:.0f} s to see if it is still in use.")
            lock.acquire(timeout=patience)
    return lock


def _written(folder: Path) -> set[str]:
    ledger = folder / _LEDGER
    return set(ledger.read_text("utf-8", "replace").split("\n")) if ledger.is_file() else set()


def make_room(folder: Path, *, overwrite: bool, keep: str = "") -> None:
    """Remove earlier results from a locked folder if asked to, or else refuse one with any."""
    entries = contents_of(folder)
    if entries and not overwrite:
        raise InputError(
            f"{folder}: this folder already holds results. "
            "Choose another with --out, or replace them with --overwrite."
        )
    written = _written(folder) - {keep}
    for path in entries:
        if path.name in written:
            remove(path)


def remove(path: Path) -> None:
    """Remove a file or a whole folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
