"""The kernel: each day's new cases are drawn, counted, and their contacts filed under later days.

`entry[person]` is the first day on which the person is exposed, as far as is known: the day after
the earliest infectious contact so far. It is final once that day has come. All tallies are whole
numbers, so the order of the work, and its division among threads, cannot change them.

Three things are optional: a `history` with its `ledger`, a `detail` with its `notes`, and a `lift`
with its `travel`. For one that is None, the compiler drops every branch that tests for it, and
never sees the stages inside.
"""

from typing import Any

import numpy as np

from abm.engine import queue
from abm.engine.batch import COMMUNITY, CONTACTS, IMPORTED
from abm.engine.contacts import aim_contacts, open_all, open_contacts
from abm.engine.course import draw_courses, fetch_ahead, look_up, padded, take_cases
from abm.engine.delivery import cast, deliver
from abm.engine.diary import write_diary
from abm.engine.history import aim_imports, assess_histories, count_immune, remember, turn_to
from abm.engine.pending import settle, sort_by_episode
from abm.engine.risks import assess, assess_vaccinated
from abm.engine.state import (
    ASYMPTOMATIC,
    EXPOSED,
    NO_MOVE,
    RECOVERED_A,
    Detail,
    History,
    Lane,
    Ledger,
    World,
)
from abm.engine.travel import depart
from abm.engine.wards import admit_at_once, admit_today, refer
from networks.kernels.compiled import kernel, stage
from networks.lift import Lift

i32 = np.int32


@stage
def _count_moves(batch: Any, count: int, day: int, moves: Any) -> None:
    """Count each case's moves, as far as the door of the hospital."""
    width, beyond = i32(moves.shape[1]), i32(moves.shape[1] - 1)
    moves[EXPOSED, day] += count
    for i in range(padded(count)):
        symptoms = batch.symptoms[i]
        last_move = NO_MOVE + symptoms + batch.admitted[i]
        batch.moves[0, i] = (ASYMPTOMATIC + symptoms) * width + min(batch.onset[i], beyond)
        batch.moves[1, i] = (RECOVERED_A + symptoms) * width + min(batch.turn[i], beyond)
        batch.moves[2, i] = last_move * width + min(batch.end[i], beyond)
    cells = moves.flat
    for i in range(count):
        for move in range(3):
            cells[batch.moves[move, i]] += 1


@stage
def _import(
    day: int, world: World, lane: Lane, history: History, ledger: Ledger,
    detail: Any, notes: Any, lift: Any,
) -> None:  # fmt: skip
    """Make the day's imports, which fail as contacts do."""
    batch = lane.batches[0]
    for variant in range(ledger.imports.shape[1]):
        tries = ledger.imports[day, variant]
        for done in range(0, tries, CONTACTS):
            world = turn_to(batch, variant, world, history)[1]
            issued = aim_imports(batch, done, tries, day, variant, len(world.entry), history.key)
            deliver(
                batch, issued, day, variant, IMPORTED,
                world, lane, history, ledger, detail, notes, lift,
            )  # fmt: skip


@kernel(_nrt=False)
def spread(
    world: World, lane: Lane, history: History | None, ledger: Any, detail: Detail | None,
    notes: Any, lift: Lift | None, travel: Any, first_day: int, last_day: int,
) -> None:  # fmt: skip
    """Handle this lane's people who are first exposed on these days, both included."""
    batch, entry, contacts = lane.batches[0], world.entry, world.contacts
    blocks, vaccinated = queue.blocks_of(len(entry), world.block_bits), len(world.cohort) > 0
    roles = batch.person if lift is None else batch.role
    for drawer in range(first_day * blocks, (last_day + 1) * blocks):
        day, start, episodes = drawer // blocks, drawer, 1
        variant: Any = np.int64(0)
        if history is not None:
            settle(drawer, day, world, lane, history, ledger)
            start = len(ledger.tails)
            episodes = sort_by_episode(drawer, day, entry, lane, history.episodes, start)
        for source in range(start, start + episodes):
            while lane.tails[source]:
                if history is not None:
                    variant, world = turn_to(batch, source - start, world, history)
                count = take_cases(batch, lane.tails, lane.pool, entry, day, source)
                if lift is not None:
                    ahead = fetch_ahead(lane.tails[source], lane.pool, entry)
                look_up(batch, count, world.records, contacts, lift)
                assess(batch, count, world.severity, lane.cases)
                if vaccinated:
                    if lift is not None:
                        cast(batch.person, roles, count, lift, batch.roles)
                    last = None if history is None else history.last
                    assess_vaccinated(batch, count, day, roles, world, lane, last)
                if history is not None:
                    assess_histories(
                        batch, count, day, variant, roles, world, lane, history, ledger
                    )
                    if len(ledger.diary):
                        write_diary(batch, count, day, roles, world, history.last, ledger.diary)
                draw_courses(batch, count, day, detail)
                if lift is not None:
                    fetch_ahead(ahead, lane.pool, entry)
                _count_moves(batch, count, day, lane.moves)
                if detail is None:
                    admit_at_once(batch, count, world.severity, lane)
                if detail is not None:
                    refer(batch, count, day, variant, world.severity, detail, notes)
                if history is not None:
                    remember(batch, count, day, variant, entry, history, ledger)
                for layer in range(2):
                    batch.next_case = 0
                    while batch.next_case < count:
                        opened = aim_contacts(batch, count, layer, contacts, entry, history, lift)
                        if lift is not None:  # noqa: SIM102 (only a test that stands alone is dropped)
                            if layer == COMMUNITY and travel.share:
                                depart(batch, opened, variant, world, detail, lift, travel)
                        if history is None:
                            opened = open_contacts(batch, opened, entry, day)
                        if history is not None:
                            open_all(batch, opened)
                        deliver(
                            batch, opened, day, variant, layer,
                            world, lane, history, ledger, detail, notes, lift,
                        )  # fmt: skip
        if (drawer + 1) % blocks:
            continue
        if history is not None:  # noqa: SIM102
            if day < world.pace.shape[1]:
                _import(day, world, lane, history, ledger, detail, notes, lift)
                if len(ledger.immune):
                    count_immune(day, history.natural, ledger)
        if detail is not None:  # noqa: SIM102
            if not world.shared:
                admit_today(day, world, lane, detail, notes, history is not None)
