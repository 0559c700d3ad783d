"""Python's warning filters are global, and threads leave them as they were."""

import threading
import warnings

import pytest

from runs.base.errors import ignoring_warnings
from runs.compute.workers import Workers


def test_threads_that_ignore_warnings_leave_no_filter_behind():
    before, entered, first_left = list(warnings.filters), threading.Event(), threading.Event()

    def second():
        with ignoring_warnings():
            entered.set()
            first_left.wait()

    thread = threading.Thread(target=second)
    with ignoring_warnings():
        thread.start()
        entered.wait(0.2)  # It would enter now, if nothing made it wait for its turn.
    first_left.set()
    thread.join()
    assert warnings.filters == before


@pytest.mark.parametrize("jobs", [1, 2])
def test_abandoned_work_stops_with_no_warning_and_no_filter(jobs, recwarn, monkeypatch):
    begun = []
    with monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        pieces = Workers(jobs).map(
            lambda n, _: begun.append(threading.Event().wait(0.01)), range(999)
        )
        next(pieces)
        pieces.close()
    assert len(begun) < 999
    assert not recwarn.list
