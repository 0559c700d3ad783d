"""An output folder, in which only what dosewise itself wrote is ever removed or replaced.

Before a file is written there, its name and SHA-256 digest are added to the folder's record. A file
is ours only while it still has that digest, and no link leads to it. Anything else stays where it
is or, if it is in the way, moves to a new folder `kept-N`. A record that is damaged or lost can
therefore only make us keep more.
"""

import contextlib
import hashlib
import itertools
import json
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from runs.base.errors import InputError, ReportWarning
from runs.base.files import DRAFT, LEASE, LOCK, before_each_write, locked, write_atomically
from runs.base.progress import notice

MANIFEST = "manifest.json"
"""It is written last, so a folder that has one is complete."""
PIECES = "pieces"
"""The subfolder of unfinished work."""
STAGING = f"{PIECES}/staging"
"""New results are written here, and take the place of the old ones once they are complete."""

RECORD = ".dosewise-files"
"""Each line has a digest, two spaces, and a file's path within the folder."""
_UNKNOWN = "-" * 64
"""In place of the digest of a file that we wrote, but cannot tell from one that has been edited."""
_LINE = re.compile(rf"([0-9a-f]{{64}}|{_UNKNOWN})  (.+)")

_EARLIER_FILES = re.compile(
    r"[a-z0-9_-]+\.csv|report\.html|tables\.xlsx|outcomes\.npz|(study|winners)\.toml"
    r"|(manifest|draws)\.json"
)
"""The names that releases 1.0 and 1.1 gave to files at the top of a folder."""

_held: ContextVar["OutputFolder | None"] = ContextVar("held", default=None)


class OutputFolder:
    """A folder that `hold` has locked. A `name` is a path within it, with forward slashes."""

    def __init__(self, path: Path, check_lock: Callable[[], None]) -> None:
        self.path, self._check_lock = path, check_lock
        self.warnings: list[str] = []
        """What could not be made. These are issued at the end, when all else is stored."""
        self._digests = _read_record(path)
        self._has_appended = False
        self._kept: list[tuple[Path, str]] = []

    def names(self, subfolder: Path | None = None) -> list[str]:
        """The recorded files that are there, by their paths within the folder or a subfolder."""
        prefix = "".join(f"{part}/" for part in (subfolder or self.path).parts[self._depth :])
        found = (name for name in self._digests if name.startswith(prefix) and self._exists(name))
        return sorted(name.removeprefix(prefix) for name in found)

    def refuse_results(self, *, unfinished_too: bool = True) -> None:
        """Refuse a folder that holds results, as a command does without --overwrite."""
        names = [name for name in self.names() if not _is_in(STAGING, name)]
        results = [name for name in names if not _is_in(PIECES, name)]
        # With a manifest still to be moved in, they are what an interrupted `publish` has left.
        is_complete = results and not (self.path / STAGING / MANIFEST).exists()
        is_unfinished = unfinished_too and (
            len(results) < len(names) or any((self.path / PIECES).glob("*.piece"))
        )
        if (self.path / MANIFEST).exists() or is_complete or is_unfinished:
            raise occupied(self.path)

    def publish(self, write: Callable[[Path], None]) -> None:
        """Replace our files by those that `write` puts in the folder that it is given.

        Nothing is removed until all that is new has been written.
        """
        self.remove(STAGING)
        write(self.path / STAGING)
        new = self.names(self.path / STAGING)
        self.remove(MANIFEST)
        self.remove("", but_for=PIECES)
        for name in sorted(new, key=lambda name: name == MANIFEST):
            self._make_way(name)
            self._append(name, *self._digests[f"{STAGING}/{name}"])
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / STAGING / name).replace(self.path / name)
        self.remove(PIECES)

    def remove(self, place: str, *, but_for: str | None = None) -> None:
        """Remove our file of this name, or our files in this subfolder, or with "" all our files.

        One that has been edited or replaced is set aside. A subfolder goes only if it is empty.
        """
        names = [name for name in self._digests if _is_in(place, name)]
        names = [name for name in names if but_for is None or not _is_in(but_for, name)]
        for name in filter(self._exists, names):
            self._check_lock()
            if self._is_ours(name):
                (self.path / name).unlink()
            else:
                self._set_aside(name)
        subfolders = {parent for name in names for parent in PurePosixPath(name).parents}
        for subfolder in sorted(subfolders, key=lambda each: -len(each.parts)):
            self._tidy(subfolder)
        self.forget(names)

    def forget(self, names: list[str]) -> None:
        """Take files off the record. Any that are there then count as the user's."""
        if [name for name in names if self._digests.pop(name, None)]:
            self._check_lock()
            lines = "".join(_line(n, each) for n, known in self._digests.items() for each in known)
            write_atomically(self.path / RECORD, os.fsencode(lines))

    @property
    def _depth(self) -> int:
        return len(self.path.parts)

    def _before_write(self, path: Path, contents: bytes) -> None:
        if path.is_relative_to(self.path) and path != self.path / RECORD:
            name = path.relative_to(self.path).as_posix()
            self._make_way(name)
            self._append(name, hashlib.sha256(contents).hexdigest())

    def _exists(self, name: str) -> bool:
        """Whether something has this name, and is reached through real folders alone."""
        return _obstacle(self.path, name) == name

    def _is_ours(self, name: str) -> bool:
        return _is_as_written(self.path / name, self._digests.get(name))

    def _make_way(self, name: str) -> None:
        self._check_lock()
        found = _obstacle(self.path, name)
        if found and not (found == name and self._is_ours(name)):
            self._set_aside(found)

    def _append(self, name: str, *digests: str) -> None:
        record, lines = self.path / RECORD, [_line(name, each) for each in digests]
        if not self._has_appended:
            if record.is_symlink() or (record.exists() and not record.is_file()):
                self._set_aside(RECORD)
            # Some names may be known only from a manifest, which is about to be replaced.
            lines += [_line(n, _UNKNOWN) for n, known in self._digests.items() if _UNKNOWN in known]
            lines.insert(0, "\n")  # The last line may have been cut short.
        with record.open("ab") as file:
            file.write(os.fsencode("".join(lines)))
        self._has_appended = True
        self._digests.setdefault(name, set()).update(digests)

    def _set_aside(self, name: str) -> None:
        if self._kept and not _obstacle(self._kept[-1][0], name):
            kept = self._kept[-1][0]
        else:
            numbered = (self.path / f"kept-{number}" for number in itertools.count(1))
            kept = next(path for path in numbered if not os.path.lexists(path))
        path, target = self.path / name, kept / name
        target.parent.mkdir(parents=True, exist_ok=True)
        if path.is_symlink():  # A relative link would lead elsewhere from its new place.
            target.symlink_to(path.parent.absolute() / path.readlink(), path.is_dir())
            path.unlink()
        else:
            path.rename(target)
        self._kept.append((kept, name))

    def _tidy(self, subfolder: PurePosixPath) -> None:
        """Remove the drafts that a kill has left in a real folder, then the folder if empty."""
        path = self.path / subfolder
        if subfolder.parts and (path.is_symlink() or not self._exists(str(subfolder))):
            return
        for draft in path.glob(".*.draft"):
            if DRAFT.fullmatch(draft.name):
                draft.unlink()
        if subfolder.parts:
            with contextlib.suppress(OSError):
                path.rmdir()

    def _tell_of_kept(self) -> None:
        for kept, moves in itertools.groupby(self._kept, key=lambda move: move[0]):
            names = [name for _, name in moves]
            some = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
            notice(
                f"Moved to {kept}, to make room: {some}. What is moved there is yours, has been "
                "edited, or is from an earlier dosewise that kept no digests. Delete it if you "
                "do not need it."
            )


@contextlib.contextmanager
def hold(path: Path, *, among_other_files: bool = False) -> Iterator[OutputFolder]:
    """Lock a folder, and record each file that `write_atomically` writes there meanwhile.

    A folder that has only other people's files is refused, unless `among_other_files`. If this
    thread already holds the folder, or one above it, that hold goes on.
    """
    if (outer := _held.get()) and path.is_relative_to(outer.path):
        yield outer
        return
    is_known = (path / LOCK).exists() or (path / RECORD).exists() or _own_manifest(path)
    if not (among_other_files or is_known) and contents_of(path):
        raise InputError(
            f"{path}: this folder holds files that dosewise did not write. "
            "Choose a new or empty folder with --out."
        )
    with locked(path) as check_lock:
        folder = OutputFolder(path, check_lock)
        token = _held.set(folder)
        try:
            with before_each_write(folder._before_write):
                yield folder
        finally:
            _held.reset(token)
            folder._tell_of_kept()
    for text in folder.warnings:
        warnings.warn(text, ReportWarning, stacklevel=4)


def occupied(path: Path) -> InputError:
    """The refusal of a folder whose results would be replaced unasked."""
    return InputError(
        f"{path}: this folder already holds results. "
        "Choose another with --out, or replace them with --overwrite."
    )


def contents_of(path: Path) -> list[Path]:
    """What a folder holds, apart from our lock, our record and our half-written drafts."""
    entries = sorted(path.iterdir()) if path.is_dir() else []
    return [
        entry
        for entry in entries
        if not (entry.name.startswith((LOCK, RECORD, LEASE)) or DRAFT.fullmatch(entry.name))
    ]


def result_files(path: Path, pattern: str = ".*") -> list[Path]:
    """Those files of a folder's results whose names match, without any that the user has added."""
    listed = _listed_in(_own_manifest(path))
    names = _read_record(path) if listed is None else listed
    names = sorted(name for name in names if re.fullmatch(pattern, name))
    return [path / name for name in names if not _is_in(PIECES, name) and (path / name).is_file()]


def edited_files(path: Path, pattern: str) -> list[str]:
    """The names of those `result_files` that are known to differ from what we wrote."""
    record = _read_record(path)
    names = (file.relative_to(path).as_posix() for file in result_files(path, pattern))
    digested = (name for name in names if _UNKNOWN not in record.get(name, {_UNKNOWN}))
    return [name for name in digested if not _is_as_written(path / name, record[name])]


def has_earlier_tables(path: Path) -> bool:
    """Whether the record has tables that release 1.0 or 1.1 wrote."""
    return any(n.endswith(".csv") and _UNKNOWN in known for n, known in _read_record(path).items())


def _is_as_written(path: Path, digests: set[str] | None) -> bool:
    if not digests or path.is_symlink() or not path.is_file():
        return False
    with contextlib.suppress(PermissionError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() in digests
    return False


def _line(name: str, digest: str) -> str:
    return f"{digest}  {name}\n"


def _is_in(place: str, name: str) -> bool:
    return not place or f"{name}/".startswith(f"{place}/")


def _is_inside(name: object) -> bool:
    """Whether a name is a plain path that stays within its folder, on any platform."""
    return (
        isinstance(name, str)
        and not re.search(r"[\x00\n]|[^/]{256}", name)
        and not PureWindowsPath(name).drive
        and not {"", ".", ".."} & set(re.split(r"[/\\]", name))
        and not name.startswith(".dosewise-")
    )


def _obstacle(root: Path, name: str) -> str | None:
    """The name itself if it is taken, or else a link or a file where one of its folders belongs."""
    parts = name.split("/")
    for depth in range(1, len(parts) + 1):
        path = root.joinpath(*parts[:depth])
        if not os.path.lexists(path):
            return None
        if path.is_symlink() or not path.is_dir():
            return "/".join(parts[:depth])
    return name


def _text_of(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_bytes().decode(errors="surrogateescape") if path.is_file() else ""
    return ""


def _own_manifest(path: Path) -> dict[str, Any]:
    """A folder's manifest, or nothing if it is missing, damaged or another program's."""
    with contextlib.suppress(ValueError, RecursionError):
        found = json.loads(_text_of(path / MANIFEST))
        if isinstance(found, dict) and {"format_version", "package_version", "kind"} <= set(found):
            return found
    return {}


def _listed_in(manifest: dict[str, Any]) -> list[str] | None:
    listed = manifest.get("files")
    return [*filter(_is_inside, listed), MANIFEST] if isinstance(listed, list) else None


def _read_record(path: Path) -> dict[str, set[str]]:
    """For each file that we have written, the digests of the contents that we have given it."""
    digests: dict[str, set[str]] = {}
    bare = set()
    for line in _text_of(path / RECORD).replace("\r\n", "\n").split("\n"):
        if not (entry := _LINE.fullmatch(line)):
            bare.add(line)
        elif _is_inside(entry[2]):
            digests.setdefault(entry[2], set()).add(entry[1])
    manifest = _own_manifest(path)
    listed = _listed_in(manifest)
    if manifest and listed is None and not digests and MANIFEST not in bare:
        bare = {entry.name for entry in contents_of(path)}
    for name in filter(_is_inside, [*(listed or ()), *_earlier_files(path, bare)]):
        digests.setdefault(name, {_UNKNOWN})
    return digests


def _earlier_files(path: Path, top: set[str]) -> Iterator[str]:
    """The files of release 1.0 or 1.1, whose record had only the names at the top of a folder.

    It also had whatever the user added while a command ran, so only our own kinds of name count.
    """
    yield from filter(_EARLIER_FILES.fullmatch, top)
    patterns = []
    if "figures" in top:
        patterns.append("figures/*.svg" if "report.html" in top else "figures/*.png")
    if PIECES in top:
        patterns += [f"{PIECES}/*.piece", f"{PIECES}/header.json", f"{PIECES}/study/study.toml"]
    for pattern in patterns:
        yield from (file.relative_to(path).as_posix() for file in path.glob(pattern))
    for entry, prefix in (("inputs", ""), (PIECES, f"{PIECES}/study/")):
        study = _text_of(path / prefix / "study.toml") if entry in top else ""
        yield from (prefix + name for name in re.findall(r'"(inputs/[^"]+)"', study))
