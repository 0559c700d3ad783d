"""The working memory for one batch of new cases, small enough to stay in the processor's cache.

It is one numpy record with fixed-length columns. The compiler then knows that no two columns
overlap, and vectorises the loops over them.
"""

import functools
from typing import Any

import numpy as np

from abm.disease import STAYS, Disease
from abm.engine.sampling import stay_scale
from abm.stays import mean_days
from networks.kernels.intrinsics import RUN

CASES = 256
"""The most cases in a batch. A case's number must fit in 8 bits."""
CONTACTS = 512
"""The most infectious contacts that are handled at once."""
LANES = 16
"""Vector loops run on to a multiple of this, rather than finish one value at a time."""

HOUSEHOLD, COMMUNITY, IMPORTED, TRAVELLED = range(4)
"""The layers, and the two ways in which a contact can come from outside a network."""


def _columns(kind: str, length: int, names: str) -> list[tuple[str, str, tuple[int]]]:
    return [(name, kind, (length,)) for name in names.split()]


_INFECTIOUSNESS = (
    "asymptomatic_infectiousness",
    "presymptomatic_infectiousness",
    "symptomatic_infectiousness",
)

BATCH = np.dtype(
    [
        # What is known of each case beforehand.
        *_columns("u4", CASES, "person role level stratum"),
        *_columns("f4", CASES, "symptom_risk admission_risk contagion"),
        *_columns("u8", CASES, "record next_record"),
        *_columns("f8", CASES, "lethality"),
        # With a history: its factors on symptoms, admission and death, and if no level has them.
        ("factor", "f8", (3, CASES)),
        ("differs", "u1", (CASES,)),
        ("neighbours", "u8", (2, CASES)),
        ("degree", "f4", (2, CASES)),
        # Its luck.
        *_columns("f4", CASES, "u_exposed u_symptoms u_early u_late u_admission"),
        ("u_contacts", "f4", (2, CASES)),
        # Its course: the first day of A or P, the first day after that, the first day after Y.
        *_columns("i4", CASES, "onset turn end symptoms admitted"),
        *_columns("f4", CASES, "early_share"),
        ("pace", "f4", (2, CASES)),
        ("expected_contacts", "f4", (2, CASES)),
        ("contacts", "i4", (2, CASES)),
        ("moves", "u4", (3, CASES)),
        # Its infectious contacts.
        *_columns("u8", CONTACTS + 2 * LANES + RUN, "ticket among bits"),
        *_columns("u4", CONTACTS + 2 * LANES, "open target target_role exposed picked luck"),
        ("next_case", "i8"),
        ("next_contact", "i8"),
        # The law: the keys of the episode, of people's response to a vaccine and of their roles in
        # a lift, the highest rate of each layer, and the scale of each stay.
        ("key", "u8"),
        ("response", "u8"),
        ("roles", "u8"),
        ("rate", "f4", (2,)),
        *[(name, "f4") for name in (*STAYS, *_INFECTIOUSNESS)],
    ],
    align=True,
)
_LAW_OFFSET = dict(BATCH.fields or {})[STAYS[0]][1]


@functools.lru_cache(maxsize=64)
def _law(disease: Disease) -> bytes:
    scales = [stay_scale(mean_days(getattr(disease, name))) for name in STAYS]
    return np.array(scales + [getattr(disease, name) for name in _INFECTIOUSNESS], "f4").tobytes()


def new_batch(disease: Disease) -> Any:
    """An array of one batch, aligned to a cache line, that follows this disease."""
    memory = np.zeros(BATCH.itemsize + 64, np.uint8)
    start, law = -memory.ctypes.data % 64, _law(disease)
    memory.data[start + _LAW_OFFSET : start + _LAW_OFFSET + len(law)] = law
    return np.frombuffer(memory, BATCH, 1, start)
