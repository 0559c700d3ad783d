"""Reaching a Dask scheduler, and never waiting for one that has gone."""

import contextlib
import json
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from pathlib import Path
from typing import Any, TypeVar

from distributed import Client

from runs.base.errors import InputError
from runs.base.progress import notice

Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60
"""A scheduler that is silent for this long has gone."""
_LOOK_SECONDS = 1
_LEAVE_SECONDS = 3
_REMIND_SECONDS = 60

_NO_WORKERS = "The cluster has no workers yet. Waiting for them."
_LOST_WORKERS = (
    "The cluster has lost all its workers, perhaps at a limit on memory or time. "
    "Waiting for new ones."
)
_PAUSED = "The cluster's workers have paused, near their limit on memory. Waiting for them."


def _in_background(call: Callable[[], Answer]) -> futures.Future[Answer]:
    """Most of Dask's calls take no deadline. Unlike a pool's, this thread cannot hold up exit."""
    future: futures.Future[Answer] = futures.Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def tidy_up(call: Callable[[], object]) -> None:
    """Make a last call to a scheduler, which may fail or never be answered."""
    futures.wait([_in_background(call)], _LEAVE_SECONDS)


@contextlib.contextmanager
def connect(cluster: Any) -> Iterator[Client]:
    """The caller's own client, which stays open, or one for an address, a file or a cluster."""
    if isinstance(cluster, Client):
        yield cluster
        return
    named = isinstance(cluster, str | os.PathLike)
    with _without_logs() if named else contextlib.nullcontext():
        client = _new_client(_address(os.fspath(cluster)) if named else cluster)
        try:
            yield client
        finally:
            tidy_up(client.close)


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask would log a traceback for each failure that we put in one line."""
    handlers = logging.getLogger("distributed").handlers

    def drop(record: logging.LogRecord) -> bool:
        return False

    for handler in handlers:
        handler.addFilter(drop)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(drop)


def _refusal(where: object, text: str) -> InputError:
    return InputError(f"--cluster {where}: {text} Saved work is kept.")


def _address(text: str) -> str:
    """An address as it is, or the one in a scheduler file, which may be about to be written."""
    if ":" in text and not text.endswith(".json") and not os.path.isfile(text):  # noqa: PTH113
        return text
    deadline = time.monotonic() + _CONNECT_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            return str(json.loads(Path(text).read_bytes())["address"])
        time.sleep(0.1)
    raise _refusal(
        text,
        "this is neither an address, such as tcp://host:8786, nor a file that "
        "`dask scheduler --scheduler-file` has written. Give one of those.",
    )


def _new_client(where: Any) -> Client:
    attempt = _in_background(lambda: Client(where, timeout=_CONNECT_SECONDS, set_as_default=False))
    try:
        return attempt.result(1.2 * _CONNECT_SECONDS)
    except Exception:  # Dask has no one kind of error for a bad address or a bad certificate.
        if str(where).startswith(("tls://", "wss://")):
            raise _refusal(
                where,
                "no TLS connection could be made. Check the address and the certificates: "
                "Dask's settings "
                "distributed.comm.tls.ca-file, .client.cert and .client.key.",
            ) from None
        raise _refusal(
            where,
            "no Dask scheduler answers there. "
            "Give the address that `dask scheduler` prints, such as tcp://host:8786.",
        ) from None


class Watch:
    """Waits on a cluster for as long as its scheduler answers, and says why nothing is moving."""

    def __init__(self, client: Client) -> None:
        self._client, self._had_workers = client, False
        self._said, self._said_at = "", 0.0

    def wait_for(self, call: Callable[[], Answer]) -> Answer:
        """What a call to the cluster gives, however long the work behind it takes."""
        pending = _in_background(call)
        while not futures.wait([pending], _LOOK_SECONDS).done:
            self._look()
        if pending.exception():
            self._look()  # A lost scheduler shows up as errors of many kinds.
        return pending.result()

    def _look(self) -> None:
        try:
            reason = _in_background(self._hindrance).result(_ANSWER_SECONDS)
        except Exception:
            raise ConnectionError(
                "--cluster: the scheduler has stopped answering. Check it, or start it again"
            ) from None
        if reason and (reason != self._said or time.monotonic() > self._said_at + _REMIND_SECONDS):
            self._said, self._said_at = reason, time.monotonic()
            notice(reason)

    def _hindrance(self) -> str:
        if self._client.status != "running":
            raise ConnectionError
        if not (everyone := self._client.nthreads()):
            return _LOST_WORKERS if self._had_workers else _NO_WORKERS
        self._had_workers = True
        # Some versions of Dask describe only five workers unless asked for all, and their own
        # periodic update can still cut the answer short. Those left out may be running.
        described = self._client.scheduler_info(n_workers=-1)["workers"]
        states = {described.get(address, {}).get("status") for address in everyone}
        return _PAUSED if states == {"paused"} else ""
