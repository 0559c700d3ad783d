"""What the kernel reads and writes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Rows of `moves`, which counts people by the first day that they spend in a new compartment.
EXPOSED, ASYMPTOMATIC, PRESYMPTOMATIC, RECOVERED_A, SYMPTOMATIC = range(5)
NO_MOVE, RECOVERED_Y, ADMITTED, DISCHARGED, DEAD = range(5, 10)
# First cases, by the day from which they are both infected and vaccinated at least once, or twice.
INFECTED_V1, INFECTED_V2 = range(10, 12)
# Those of the exposed who come from R.
REINFECTED = 12
MOVES = 13

STOPPED = 2**16 - 1
"""The day of exposure of a contact that came to nothing: later than any `entry`."""

FOREVER = 2**12 - 1
"""A day beyond any horizon."""

WHOLE_BITS = 27
WHOLE = 2**WHOLE_BITS
"""Shares are held as whole numbers of parts, of which this many make 1."""


class World(NamedTuple):
    """What all threads of a run share. `severity` and `levels` are those of one variant."""

    records: NDArray[np.uint64]
    contacts: NDArray[np.uint32]
    entry: NDArray[np.uint16]
    severity: NDArray[np.float64]
    """The chances of symptoms, of admission given those, and of death given that, by stratum."""
    pace: NDArray[np.float64]
    """Each layer's rate on each day, over its highest."""
    cohort: NDArray[np.uint16]
    cohorts: NDArray[np.int32]
    levels: NDArray[np.float64]
    varies: bool
    """Whether `pace` is ever below 1."""
    shared: bool
    """Whether other threads write to `entry` too."""
    block_bits: int
    """A person's number, shifted down by this, is their block in the queue."""


class Lane(NamedTuple):
    """What each thread of a run has to itself."""

    batches: Any
    tails: NDArray[np.uint32]
    pool: NDArray[np.uint32]
    moves: NDArray[np.int64]
    cases: NDArray[np.int64]
    """By level of protection and stratum."""
    severe: NDArray[np.int64]
    """Admissions and deaths, by stratum."""


class History(NamedTuple):
    """What threads also share in a run with reinfection, variants or boosters."""

    last: NDArray[np.uint32]
    """Each person's last infection, as `tables.mark` gives it; 0 if there was none."""
    episodes: NDArray[np.uint8]
    """Infections since day 0, by person and variant."""
    boosted: NDArray[np.uint16]
    """The cohort of each booster, by booster and person."""
    rates: NDArray[np.float64]
    """By variant, the highest rate of each layer."""
    severity: NDArray[np.float64]
    levels: NDArray[np.float64]
    """These two as in `World`, by variant."""
    overall: NDArray[np.float64]
    """By variant and level, the overall factors on infection, symptoms, admission and death, and
    the factor on transmission."""
    natural: NDArray[np.uint32]
    """Protection from the last infection, in parts of WHOLE."""
    milder: NDArray[np.float64]
    """Its factor on admission. Both by variant, and `last` plus the day of exposure."""
    full_days: int
    key: np.uint64


class Ledger(NamedTuple):
    """What each thread also has to itself in such a run."""

    tails: NDArray[np.uint32]
    pool: NDArray[np.int64]
    """These two are the queue of contacts that wait for their day."""
    imports: NDArray[np.int64]
    """The tries that this thread makes, by day and variant."""
    exposed: NDArray[np.int64]
    """Cases by first day in E and variant."""
    reinfections: NDArray[np.int64]
    """By stratum."""
    valued: NDArray[np.int64]
    """Cases that no level of the first variant describes, by variant and stratum: their number,
    then their overall factors on symptoms, admission and death, in parts of WHOLE."""
    latest: NDArray[np.int64]
    """People by their `last`."""
    immune: NDArray[np.int64]
    """The sum of their `natural` protection, by day and variant. It has no days if not wanted."""
    diary: NDArray[np.int64]
    """Cases by first day in E, age group and `diary.COLUMNS`. It too may have no days."""


class Detail(NamedTuple):
    """What a run needs only for a disease, measures or beds that go beyond the usual model."""

    tabled: NDArray[np.bool_]
    """For each of the disease's stays, whether it follows the next two tables."""
    longer: NDArray[np.float32]
    """By stay and days, the chance that it lasts longer."""
    shortest: NDArray[np.uint16]
    """By stay, the days that a uniform number gives at least, if it is in each 256th."""
    contagion: NDArray[np.float32]
    """Infectiousness, by stratum."""
    spreaders: NDArray[np.float32]
    """Equally likely factors on a case's infectiousness."""
    mixing: NDArray[np.float32]
    """The share of contacts that are made: by phase, layer, and the ages of case and target."""
    phases: NDArray[np.uint16]
    """Each day's phase. There are none if every contact is made."""


CASE = np.dtype(
    [
        *[(name, "u4") for name in ("person", "next")],
        *[(name, "i4") for name in ("day", "onset", "turn", "end", "leaves")],
        *[
            (name, "u1")
            for name in ("variant", "stratum", "symptoms", "admitted", "refused", "dies")
        ],
        ("luck", "u8"),
        ("risk", "f8"),
    ],
    align=True,
)
"""A case as noted. `luck` and `risk` decide a stay in hospital, and `next` links a day's list."""

CONTACT = np.dtype(
    [
        *[(name, "u4") for name in ("source", "target", "luck")],
        *[(name, "u2") for name in ("day", "exposed")],
        *[(name, "u1") for name in ("layer", "variant")],
    ],
    align=True,
)
"""A contact that nothing stopped on its way. `day` is its source's first in E."""

# The accounts of a thread's notes.
CASES_NOTED, CONTACTS_NOTED, FREE_NOTE, NOTES_FULL = range(4)


class Notes(NamedTuple):
    """What goes with a `Detail`: the hospital, and a thread's own notes of cases and contacts."""

    beds: NDArray[np.float64]
    """By day. There are no days if beds never run out."""
    death_factor: float
    staying: NDArray[np.float64]
    """For those who recover and those who die, the chance of more than so many days in hospital."""
    demand: NDArray[np.int64]
    """By thread, first day in H and stratum, in parts of WHOLE: those expected to need a bed, to
    die if they get one, and to die besides if they do not."""
    occupied: NDArray[np.float64]
    refused: NDArray[np.float64]
    """By first day in H, the share who are turned away. All threads share the arrays so far."""
    thread: int
    tracing: bool
    """Whether to keep every case and contact. Otherwise a case is kept only until admission."""
    cases: Any
    contacts: Any
    accounts: NDArray[np.int64]
    arriving: NDArray[np.uint32]
    """By first day in H, the first of a list of `cases`. Entry 0 of those stands for no one."""
    turned_away: NDArray[np.int64]


class Travel(NamedTuple):
    """What goes with a lift: how its region is joined to others."""

    share: float
    """Of community contacts, which leave the region."""
    destinations: NDArray[np.float64]
    """The running sum of the regions' shares of those."""
    trips: NDArray[np.int64]
    """Contacts from elsewhere, by region, day of exposure, variant and age group. It is shared."""
    region: int
