"""What "the same" means for tables, numbers and reports."""

import numpy as np
import pandas as pd
from scipy import stats

from tests.laws.law import Broken, require

ROUNDING = 1e-9
"""The share by which two sums of the same numbers may differ, if added in another order."""
FALSE_ALARM = 1e-5
"""The chance that a law which holds "within Monte Carlo error" is called broken by luck."""


def same_table(one, other, what, *, rounded=False):
    """The same values in the same places; with `rounded`, numbers may differ by rounding."""
    require(list(one) == list(other), f"{what}: columns {list(one)} against {list(other)}")
    require(len(one) == len(other), f"{what}: {len(one)} rows against {len(other)}")
    for column in one:
        left, right = one[column].to_numpy(), other[column].to_numpy()
        agree = (left == right) | (pd.isna(left) & pd.isna(right))
        if rounded and left.dtype.kind in "fi" and right.dtype.kind in "fi":
            size = np.abs(left[np.isfinite(left)]).max(initial=0)
            agree |= np.isclose(left, right, rtol=ROUNDING, atol=ROUNDING * size)
        if not agree.all():
            row = int(np.argmin(agree))
            labels = ", ".join(map(str, one.iloc[row, :3]))
            raise Broken(f"{what}: {column} is {left[row]} against {right[row]} in ({labels})")


def same_tables(one, other, what, *, but=(), rounded=False):
    """Every table of two results, or of two dicts of tables."""
    one, other = (each if isinstance(each, dict) else each.tables() for each in (one, other))
    names = [sorted(set(each) - set(but)) for each in (one, other)]
    require(names[0] == names[1], f"{what}: tables {names[0]} against {names[1]}")
    for name in names[0]:
        same_table(one[name], other[name], f"{what}: {name}", rounded=rounded)


def close(one, other, what, *, size=0.0):
    """The same numbers, up to rounding. `size` is that of the terms, if they may cancel."""
    one, other = np.asarray(one, dtype=float), np.asarray(other, dtype=float)
    size = max(size, np.abs(one).max(initial=0))
    agree = one.shape == other.shape and np.allclose(one, other, rtol=0, atol=ROUNDING * size)
    require(agree, f"{what}: {_brief(one)} against {_brief(other)}")


def _brief(values):
    return np.array2string(values, precision=9, threshold=12)


def errors_allowed(rounds):
    """The standard errors that a mean of this many rounds exceeds only as a false alarm."""
    return stats.t.isf(FALSE_ALARM, rounds - 1)


def rows(table, **wanted):
    """The rows that have these values."""
    for column, value in wanted.items():
        table = table[table[column] == value]
    return table


def means(results, outcome, **wanted):
    """An outcome of the summary, by scenario and strategy unless they are given."""
    return rows(results.summary, outcome=outcome, **wanted)["mean"].to_numpy()


def caution_text(results, *codes):
    return " ".join(each.text for each in results.cautions if not codes or each.code in codes)


def first_page(page):
    """The sentences of a report's first page."""
    return [*page.answer, *(text for section in page.front for text in section.text)]


def sentences(page):
    """All the prose of a report."""
    captions = (each.caption for part in page.parts for each in (*part.figures, *part.tables))
    return [*page.answer, *(text for part in page.parts for text in part.text), *captions]


def page_tables(page):
    """A report's tables, by their section and their place in it."""
    return {
        f"{part.title or 'first page'} {number}": table.frame
        for part in page.parts
        for number, table in enumerate(part.tables, 1)
    }


def same_words(one, other, what):
    for left, right in zip(one, other, strict=False):
        require(left == right, f"{what}: {left!r} against {right!r}")
    require(len(one) == len(other), f"{what}: {len(one)} sentences against {len(other)}")
