"""The error that users' input raises, and warnings: our own, and those of libraries."""

import contextlib
import difflib
import re
import threading
import warnings
from collections.abc import Iterable, Iterator

_filtering = threading.RLock()


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the fix.

    The command line prints it without a traceback and exits with status 2.
    """


class ReportWarning(RuntimeWarning):
    """A report, figure or workbook could not be made. The tables have been stored without it."""


@contextlib.contextmanager
def ignoring_warnings(message: str = "") -> Iterator[None]:
    """Ignore the warnings that start with this pattern, or all of them.

    Python's filters are global, so threads take turns. If two overlapped, the last to finish could
    put back the other's filter, which would then hide the user's warnings for good.
    """
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=message)
        yield


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or else lists the choices."""
    known = list(choices)
    nearest = difflib.get_close_matches(word, known, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(known[:30])}{', ...' if len(known) > 30 else ''}."


def near_names(name: str, names: Iterable[str]) -> str:
    """Quotes the names of which this is a word or a misspelling: never Romania for Somalia."""
    word = name.strip().casefold()
    known = {each.casefold(): each for each in names}
    alike = [each for each in known if each[:1] == word[:1]]
    nearest = [each for each in known if re.search(rf"\b{re.escape(word)}\b", each)]
    nearest = nearest or difflib.get_close_matches(word, alike, n=1, cutoff=0.8)
    return " or ".join(repr(known[each]) for each in nearest[:5])
