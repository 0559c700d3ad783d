"""An input file as it was when a study named it, so that what is stored is what ran."""

import contextlib
import hashlib
import mmap
import tempfile
from pathlib import Path
from typing import Any

from runs.base.errors import InputError
from runs.base.text import read_stored

_MOST_IN_MEMORY = 16_000_000
"""The bytes of a larger file, such as a network's edges, are kept in a temporary file."""


class Snapshot(str):
    """A file's path that carries the file's bytes with it.

    It is text, so it stays in a study's contents while they are changed and validated again. Every
    copy of a study thus shares the bytes that were first read, and they go when the last copy does.

    Attributes:
        digest: The SHA-256 of the bytes, or None if the file could not be read.
        problem: Why it could not be read. This is raised only if its bytes are needed.
    """

    digest: str | None
    problem: str | None
    _data: bytes | mmap.mmap

    def __new__(cls, path: str, data: bytes = b"", problem: str | None = None) -> "Snapshot":
        self = super().__new__(cls, path)
        self.digest = None if problem else hashlib.sha256(data).hexdigest()
        self.problem, self._data = problem, _set_aside(data)
        return self

    @classmethod
    def take(cls, path: str) -> "Snapshot":
        """The file as it is now."""
        try:
            return cls(path, read_stored(Path(path)))
        except InputError as error:
            return cls(path, problem=str(error))

    def read(self) -> bytes:
        """The bytes as they were stored, so still packed if the file is gzip."""
        if self.problem:
            raise InputError(self.problem)
        data = self._data[:]
        if isinstance(self._data, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            self._data.madvise(mmap.MADV_DONTNEED)
        return data

    def __eq__(self, other: object) -> bool:
        # Tables that have been parsed are remembered by their settings, of which this is one.
        if isinstance(other, Snapshot) and self.digest != other.digest:
            return False
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def __deepcopy__(self, memo: Any) -> "Snapshot":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot, (str(self), b"" if self.problem else self.read(), self.problem)


def _set_aside(data: bytes) -> bytes | mmap.mmap:
    """Large data in a temporary file with no name, which lasts as long as the map of it."""
    if len(data) > _MOST_IN_MEMORY:
        with contextlib.suppress(OSError), tempfile.TemporaryFile() as file:
            file.write(data)
            file.flush()
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return data
