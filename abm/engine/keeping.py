"""Setting up the history of a run, and reading it afterwards."""

import numpy as np
from numpy.typing import NDArray

from abm.columns import MEASURES
from abm.engine import queue
from abm.engine.diary import COLUMNS
from abm.engine.state import FOREVER, WHOLE, History, Ledger
from abm.engine.tables import VariantTables, mark
from abm.rounds import Round
from abm.vaccination.protection import (
    ADMISSION,
    DEATH,
    INFECTION,
    SYMPTOMS,
    TRANSMISSION,
    susceptibility,
)
from abm.vaccination.schedule import Schedule
from networks.record import on_arrays

_VALUED = ("infections", "expected_symptomatic", "expected_hospitalizations", "expected_deaths")


def new_history(
    luck: Round,
    schedule: Schedule,
    tables: VariantTables,
    severity: NDArray[np.float64],
    highest: list[float],
) -> History:
    """Everyone's history on day 0 of a round."""
    people, levels = luck.network.people, schedule.levels
    overall = levels[:, :, [INFECTION, SYMPTOMS, ADMISSION, DEATH, TRANSMISSION]].copy(order="C")
    overall[:, :, 0] = [on_arrays(susceptibility, each, slice(None)) for each in levels]
    for step in range(3):
        overall[:, :, step + 1] *= overall[:, :, step]
    history = History(
        last=np.zeros(people, np.uint32),
        episodes=np.zeros((people, len(levels)), np.uint8),
        boosted=schedule.boosted,
        rates=np.outer(tables.transmissibility, highest),
        severity=severity,
        levels=levels,
        overall=overall,
        natural=tables.natural,
        milder=tables.milder,
        full_days=min(int(tables.immunity.full_days), FOREVER),
        key=luck.key,
    )
    luck.mark_immune(history.last, _before_day_0(tables))
    return history


def _before_day_0(tables: VariantTables) -> int:
    immunity = tables.immunity
    return on_arrays(mark, tables.natural, immunity.initial_variant, 1 - immunity.initial_days_ago)


def new_ledgers(
    pools: list[NDArray[np.int64]],
    history: History,
    tables: VariantTables,
    immune: int,
    protection: bool,
    diary: bool,
    drawers: int,
) -> list[Ledger]:
    """An empty ledger on each pool. The first has the imports, and those immune before day 0."""
    (days, variants), strata = tables.imports.shape, history.severity.shape[2]
    ledgers = [
        Ledger(
            tails=np.zeros(drawers, np.uint32),
            pool=queue.emptied(pool),
            imports=tables.imports * (number == 0),
            exposed=np.zeros((days + 1, variants), np.int64),
            reinfections=np.zeros(strata, np.int64),
            valued=np.zeros((variants, strata, len(_VALUED)), np.int64),
            latest=np.zeros(tables.natural.shape[1] * protection, np.int64),
            immune=np.zeros((days * protection, variants), np.int64),
            diary=np.zeros(((days + 1) * diary, strata // 2, len(COLUMNS)), np.int64),
        )
        for number, pool in enumerate(pools)
    ]
    if protection:
        ledgers[0].latest[_before_day_0(tables)] = immune
    return ledgers


def total(ledgers: list[Ledger], name: str) -> NDArray[np.int64]:
    """One of the tallies, over all threads."""
    return np.sum([getattr(ledger, name) for ledger in ledgers], axis=0)


def add_totals(
    by_age: NDArray[np.float64], ledgers: list[Ledger], severity: NDArray[np.float64]
) -> None:
    """Add the reinfections, and the cases that were valued one by one."""
    valued = total(ledgers, "valued").astype(np.float64)
    valued[:, :, 1:] *= np.cumprod(severity, axis=1).transpose(0, 2, 1) / WHOLE
    by_stratum = np.column_stack([valued.sum(axis=0), total(ledgers, "reinfections")])
    columns = [MEASURES.index(name) for name in (*_VALUED, "reinfections")]
    by_age[:, columns] += by_stratum[::2] + by_stratum[1::2]
