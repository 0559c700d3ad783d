"""Finished pieces of work on disk, in the `pieces/` folder of an unfinished result or a shard."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runs.base.errors import InputError
from runs.base.files import write_atomically
from runs.base.parsing import parse_json
from runs.compute.fingerprint import other_libraries
from runs.compute.output_folder import PIECES

Arrays = dict[str, NDArray[Any]]


class Shard(NamedTuple):
    """One of `total` equal parts of a study's pieces, counted from 1."""

    number: int = 1
    total: int = 1

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    def select(self, pieces: int) -> range:
        return range(self.number - 1, pieces, self.total)


def parse_shard(text: str) -> Shard:
    """The shard written as "3/40"."""
    match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--shard {text}: write it as 3/40, counting from 1 up to the total.")
    return Shard(int(match[1]), int(match[2]))


class Header(NamedTuple):
    """What the pieces in a folder are pieces of."""

    kind: str
    """The command."""
    version: str
    simulation: str
    """A digest of everything that the pieces depend on."""
    study: str
    """A digest of the whole study, prices included."""
    setup: Any
    """What was worked out before the pieces, such as calibrated rates."""
    shard: str | None
    fingerprints: Mapping[str, str] = {}
    """Of what else the pieces depend on, each under the words for it."""
    libraries: Mapping[str, str] = {}
    """Their versions. They only explain a different fingerprint."""

    def stamp(self, number: int) -> bytes:
        """What a piece with this number must carry."""
        work = [self.kind, self.version, self.simulation, self.setup, self.fingerprints]
        return _digest([*work, number]).encode()

    def difference(self, here: "Header") -> str:
        """What this installation makes differently of the same study, in words, if anything."""
        for what, found in self.fingerprints.items():
            if here.fingerprints.get(what) != found:
                others = other_libraries(self.libraries, here.libraries)
                return f"its pieces rest on other {what} than this installation gives{others}"
        return ""


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def pack_arrays(arrays: Arrays, *, compress: bool = False) -> bytes:
    """The bytes of an .npz file."""
    buffer = io.BytesIO()
    (np.savez_compressed if compress else np.savez)(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


class Store:
    """The pieces in a results folder. Each file starts with a checksum that includes its stamp."""

    def __init__(self, results: Path) -> None:
        self.folder = results / PIECES
        self.inputs = self.folder / "study"

    def header(self) -> Header | None:
        """The header, unless it is missing or damaged."""
        try:
            stored = parse_json((self.folder / "header.json").read_bytes())
            intact = stored["checksum"] == _digest(stored["header"])
            return Header(**stored["header"]) if intact else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def write_header(self, header: Header) -> None:
        stored = {"header": header._asdict(), "checksum": _digest(header._asdict())}
        write_atomically(self.folder / "header.json", json.dumps(stored, indent=1))

    def path(self, number: int) -> Path:
        return self.folder / f"{number:05}.piece"

    def save(self, header: Header, number: int, piece: Arrays) -> None:
        contents = pack_arrays(piece)
        checksum = hashlib.sha256(header.stamp(number) + contents).digest()
        write_atomically(self.path(number), checksum + contents)

    def load(self, header: Header, number: int) -> Arrays | None:
        """The piece, unless it is missing, damaged, or belongs to other work."""
        try:
            stored = self.path(number).read_bytes()
            if hashlib.sha256(header.stamp(number) + stored[32:]).digest() != stored[:32]:
                return None
            return dict(np.load(io.BytesIO(stored[32:])))
        except (OSError, zipfile.BadZipFile):
            return None
