"""Writing files safely: atomically, with users' text kept as text, and one command at a time."""

import contextlib
import errno
import hashlib
import os
import re
import threading
import uuid
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from runs.base.errors import InputError
from runs.base.progress import notice

if TYPE_CHECKING:
    import filelock
    import pandas as pd

LOCK = ".dosewise-lock"
"""Every output folder holds this file: it is the lock, and it marks the folder as ours."""

LEASE = ".dosewise-lease"
"""The lock on a file system that has none of its own. It lapses unless its holder renews it."""
_LEASE_SECONDS = 15.0
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)

DRAFT = re.compile(r"\.[0-9a-f]{32}\.draft")
"""The name of a file while it is being written."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]|conin\$|conout\$) *(\..*)?", re.I | re.S)
"""The names that Windows reserves, with any ending."""

_Watcher = Callable[[Path, bytes], None]
_watcher: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


@contextlib.contextmanager
def before_each_write(watcher: _Watcher) -> Iterator[None]:
    """Have a function called with the path and contents of each file that this thread writes."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def write_atomically(path: Path, contents: bytes | str) -> None:
    """Write a file so that it is either whole or unchanged, whatever happens midway.

    Every file of a results folder must be written with this, or it is not recorded as ours.
    """
    contents = contents.encode() if isinstance(contents, str) else contents
    if watcher := _watcher.get():
        watcher(path, contents)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("wb") as file:
            file.write(contents)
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
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", text) and not _DEVICE.fullmatch(text):
        return text
    words = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:40]
    return f"{words or 'name'}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def unreserved(name: str) -> str:
    """A name for a file or folder as it is, unless Windows reserves it for a device."""
    return file_stem(name) if _DEVICE.fullmatch(name) else name


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[Callable[[], None]]:
    """Lock an output folder for one command. The lock does not outlast the process.

    This gives a function to call before each change to the folder. It raises OSError if the lock
    was a lease, and has been lost.
    """
    import filelock

    lost = threading.Event()

    def on_compromise(_: object) -> None:
        lost.set()
        notice(f"{folder}: this command has lost its hold on the folder, and will stop.")

    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / LOCK).touch()
        lock = _acquire(folder, on_compromise)
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another dosewise command is using this folder. "
            "Wait for it, or choose another folder with --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}). Choose another folder with --out."
        ) from None

    def check() -> None:
        # filelock reports a loss only after two renewals have failed, and a command that has just
        # woken would write before then. So we also look at who has the lease now.
        if isinstance(lock, filelock.SoftFileLease) and (
            lost.is_set() or (owner := lock.owner) is None or owner.token != lock.token
        ):
            raise OSError(
                f"{folder}: this command has lost its lease on the folder, as happens when it is "
                f"suspended for over {_LEASE_SECONDS:.0f} s and another command takes over. "
                "It has stopped, so as not to write beside that one"
            )

    try:
        yield check
        check()
    finally:
        lock.release()
        with contextlib.suppress(OSError):
            (folder / LOCK).touch()  # Some platforms remove it on release.


def _acquire(folder: Path, on_compromise: Callable[[object], None]) -> "filelock.BaseFileLock":
    import filelock

    # filelock's own fallback takes the file's presence for the lock, and ours is always there.
    lock: filelock.BaseFileLock = filelock.FileLock(folder / LOCK, fallback_to_soft=False)
    try:
        lock.acquire(timeout=0)
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        lock = filelock.SoftFileLease(
            folder / LEASE,
            lease_duration=_LEASE_SECONDS,
            heartbeat_interval=_LEASE_SECONDS / 10,
            on_compromise=on_compromise,
        )
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            patience = 1.5 * _LEASE_SECONDS
            notice(f"{folder}: waiting up to {patience:.0f} s to see if it is still in use.")
            lock.acquire(timeout=patience)
    return lock
