"""The `kernel` decorator: numba compilation with a disk cache that cannot go stale.

numba's own cache looks only at the file that defines a function, so it keeps old machine code when
a function or constant in another file changes. Its index file is also rewritten by every process,
which races when many workers start at once. Here each compiled function is one file, written
atomically and named by a digest of every project source that its module imports.

The decorator also keeps kernels safe from interrupts. Python raises KeyboardInterrupt in the next
Python code that it runs, and numba and LLVM call Python in two places where they ignore errors:
while they load or compile a function, and while they turn a returned array into a Python object.
"""

import ast
import contextlib
import functools
import hashlib
import logging
import os
import pickle
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
import numpy as np
from numba.core import compiler, serialize, types
from numba.core.caching import NullCache

Function = TypeVar("Function", bound=Callable[..., Any])

_switching = threading.RLock()


def cache_folder() -> Path:
    """Where compiled kernels are kept: NUMBA_CACHE_DIR if set, else the user's cache folder."""
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            return Path(os.environ[variable]) / "dosewise"
    return Path("~/.cache/dosewise").expanduser()


@functools.cache
def _scan(file: Path, root: Path, packages: frozenset[str]) -> tuple[bytes, tuple[Path, ...]]:
    """A source file's digest, and the files of `packages` that it imports."""
    source = file.read_bytes()
    names: list[str] = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [root.joinpath(*name.split(".")) for name in names if name.split(".")[0] in packages]
    files = [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py")]
    return hashlib.sha256(source).digest(), tuple(path for path in files if path.is_file())


def _sources_digest(function: Callable[..., Any]) -> str:
    """A digest of the function's file and all the project files that it imports, at any depth."""
    file = Path(function.__code__.co_filename)
    parts = function.__module__.split(".")
    root = file.parents[len(parts) - 1]
    packages = frozenset({parts[0], __name__.split(".")[0]})
    digests: dict[Path, bytes] = {}
    waiting = [file]
    while waiting:
        path = waiting.pop()
        if path not in digests:
            digests[path], imported = _scan(path, root, packages)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()


@functools.cache
def _announce() -> None:
    logging.getLogger("dosewise").info(
        "Compiling for this machine, which takes some seconds. Later commands reuse it from %s",
        cache_folder(),
    )


def _is_plain(returned: Any) -> bool:
    """Whether numba can give a value of this type to Python without running any Python code."""
    if isinstance(returned, types.Tuple | types.UniTuple):
        return all(map(_is_plain, returned))
    return isinstance(returned, types.NoneType | types.Boolean | types.Number)


class _KernelCache(NullCache):
    """The cache of one function. A folder that cannot be read or written only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        # Taken at import, so that it describes the code in memory even if a file changes later.
        self._sources = _sources_digest(function)

    def _file(self, signature: Any, codegen: Any) -> Path:
        versions = (sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        key = repr((self._sources, str(signature), codegen.magic_tuple(), versions))
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            stored = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            stored = b""
        checksum, payload = stored[:32], stored[32:]
        if hashlib.sha256(payload).digest() != checksum:
            _announce()
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        # Everything newly compiled passes here, and what is refused is never cached.
        if not _is_plain(result.signature.return_type):
            raise TypeError(
                f"the kernel {self._name} returns {result.signature.return_type}, so an interrupt "
                "could crash it. Return only numbers, and fill arrays that the caller allocates."
            )
        if result.library.has_dynamic_globals:
            return
        file = self._file(signature, result.codegen)
        payload = serialize.dumps(result._reduce())
        draft = file.with_name(f"{file.name}.{uuid.uuid4().hex}")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(file)
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    with _switching:
        before = numba.config.DISABLE_JIT
        numba.config.DISABLE_JIT = 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold back Python's handlers of SIGINT and SIGTERM until the block ends."""
    caught: list[int] = []
    handlers = {}
    try:
        if threading.current_thread() is threading.main_thread():  # Only it runs handlers.
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(number)):
                    handlers[number] = signal.signal(number, lambda n, _: caught.append(n))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _njit(function: Any, **options: Any) -> Any:
    """numba's `njit`, even under NUMBA_DISABLE_JIT, which still holds for other people's code.

    Kernels rest on numba's intrinsics and its widening of integers, so as plain Python they would
    fail, or give other numbers.
    """
    disabled = numba.config.DISABLE_JIT
    with _jit_enabled() if disabled else contextlib.nullcontext():
        compiled = numba.njit(**{"error_model": "numpy", **options})(function)
    if disabled:
        compiled.compile = _jit_enabled()(compiled.compile)
    return compiled


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function with numba: cached, without the GIL, and with numpy's division by zero.

    It may return nothing, a number or a plain tuple of numbers. Any other result goes into arrays
    that the caller passes. An interrupt waits until the kernel has been loaded or compiled.

    One that takes microseconds should pass `nogil=False`: getting the GIL back from another thread
    would take longer than the work.
    """
    if function is None:
        return functools.partial(kernel, **options)
    compiled = _njit(function, **{"nogil": True, "no_cfunc_wrapper": True, **options})
    compiled._cache = _KernelCache(function)
    compiled.compile = _interrupts_deferred()(compiled.compile)
    return compiled


def inlined(function: Function) -> Function:
    """Compile a small helper that only kernels call, and have LLVM inline it into them."""
    return _njit(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def stage(function: Function) -> Function:
    """Compile a step that only kernels call. It may not allocate, so it counts no references."""
    return _njit(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
