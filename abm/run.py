"""The tables of one run."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.columns import MEASURES, SERIES


class _Tables(NamedTuple):
    by_age: NDArray[np.float64]
    """By age group and MEASURES. It counts the initial cases, and follows each case to its end."""
    daily: NDArray[np.int64]
    """By day and SERIES."""


class Run(_Tables):
    """What happened in one run, in simulated people.

    It unpacks as `by_age, daily`. Its other tables are None unless the run has what they count.
    """

    new_infections_by_variant: NDArray[np.int64] | None = None
    """By day and variant, for an `EvolvingDisease`."""
    antigen_by_product: NDArray[np.float64] | None = None
    """By age group and product, when the supply is a sequence or the policy a replay."""
    by_year: NDArray[np.float64] | None = None
    """Beyond 365 days: `by_age` by the year of infection, with no people or doses."""
    turned_away: NDArray[np.int64] | None = None
    """By day, those who came to a `Hospital` and got no bed. They are in H, but not admitted."""
    turned_away_in_all: tuple[int, float] | None = None
    """Their number, as drawn and as expected. Like `by_age`, it follows each case to its end."""
    cases: dict[str, NDArray[Any]] | None = None
    """On request: the columns of a line list, as in docs/line-list.md, by day and then person.

    `age_group`, `variant` and `infector` are indices, the last -1 if there is none. `symptom_day`
    and `hospital_day` have a meaning only if the `outcome` got that far.
    """
    diary: dict[str, NDArray[np.float64]] | None = None
    """On request, for `abm.expected`: cases by first day in E and age group, and doses."""
    daily_boosters: NDArray[np.int64] | None = None
    not_given: NDArray[np.int64] | None = None
    """For each entry of a replay, the whole doses that had found no one by the horizon."""
    protection: NDArray[np.float64] | None = None
    """On request: mean protection against infection by day, variant and source.

    Source 0 is the efficacy of a person's best dose. Source 1 is the protection from their last
    infection, which is 1 within `full_days`. Both are means over all people, even the ill and dead.
    """

    def total(self, measure: str) -> float:
        """One of MEASURES, over all ages."""
        return float(self.by_age[:, MEASURES.index(measure)].sum())

    def series(self, name: str) -> NDArray[np.int64]:
        """One of SERIES, by day."""
        return self.daily[:, SERIES.index(name)]
