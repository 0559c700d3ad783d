"""The stages that only a run with reinfection, variants or boosters needs."""

from typing import Any

import numpy as np

from abm.engine.batch import CONTACTS
from abm.engine.course import EPISODE, IMPORTS
from abm.engine.pending import EPISODES, READY
from abm.engine.state import FOREVER, REINFECTED, WHOLE, History, Lane, Ledger, World
from abm.engine.tables import mark
from abm.vaccination.protection import ADMISSION, DEATH, FIRST_GIVEN, SYMPTOMS, level_on
from networks.kernels.compiled import inlined, stage
from networks.kernels.luck import draw, exactly_below

u64, i64 = np.uint64, np.int64

_TINY = 1e-300
"""What cannot happen has a factor of 0 on all that follows it."""


@inlined
def turn_to(batch: Any, episode: int, world: World, history: History) -> tuple[int, World]:
    """Give the batch an episode's luck and rates. Gives its variant, and the world as that sees it.

    The first infection with the first variant has the round's own key.
    """
    earlier, variant = divmod(episode, len(history.rates))
    name = variant * EPISODES + earlier  # It must not change when a variant is added.
    batch.key = draw(draw(history.key, EPISODE), name) if name else history.key
    batch.rate[0], batch.rate[1] = history.rates[variant, 0], history.rates[variant, 1]
    return variant, World(
        world.records, world.contacts, world.entry, history.severity[variant], world.pace,
        world.cohort, world.cohorts, history.levels[variant], world.varies, world.shared,
        world.block_bits,
    )  # fmt: skip


@inlined
def _best_of(overall: Any, level: Any, best: Any) -> Any:
    """Overall factors with one more dose, which never makes an infection worse than it was."""
    caught = min(overall[level, 0], best[0])
    fewer = caught / best[0] if caught < best[0] else 1.0
    return (
        caught, min(overall[level, 1], best[1] * fewer), min(overall[level, 2], best[2] * fewer),
        min(overall[level, 3], best[3] * fewer), min(overall[level, 4], best[4]),
    )  # fmt: skip


@inlined
def _add_boosters(
    batch: Any, count: int, day: int, roles: Any, cohorts: Any, boosted: Any, overall: Any
) -> None:
    """Against each outcome overall, the best of a person's doses holds."""
    picked = u64(0)
    for i in range(count):
        batch.picked[picked], given = i, False
        for booster in range(len(boosted)):
            given |= cohorts[boosted[booster, roles[i]], FIRST_GIVEN] <= day
        picked += u64(given)
    for j in range(i64(picked)):
        i = batch.picked[j]
        best = course = _best_of(overall, batch.level[i], (1.0, 1.0, 1.0, 1.0, 1.0))
        for booster in range(len(boosted)):
            best = _best_of(overall, level_on(cohorts, boosted[booster, roles[i]], day), best)
        if best != course:
            batch.differs[i], batch.contagion[i] = True, best[4]
            for step in range(3):
                batch.factor[step, i] = best[step + 1] / max(best[step], _TINY)


@stage
def assess_histories(
    batch: Any,
    count: int,
    day: int,
    variant: int,
    roles: Any,
    world: World,
    lane: Lane,
    history: History,
    ledger: Ledger,
) -> None:
    """Correct the risks and the counts of cases for the variant, boosters and earlier infection."""
    for i in range(count):
        level, batch.differs[i] = batch.level[i], variant > 0
        for step, column in enumerate((SYMPTOMS, ADMISSION, DEATH)):
            batch.factor[step, i] = world.levels[level, column]
    if len(history.boosted):
        overall = history.overall[variant]
        _add_boosters(batch, count, day - 1, roles, world.cohorts, history.boosted, overall)
    milder, picked, again = history.milder[variant], u64(0), 0
    for i in range(count):
        last = history.last[batch.person[i]]
        ledger.reinfections[batch.stratum[i]] += last != 0
        again += last != 0
        factor = milder[u64(last + day)]
        batch.factor[1, i] *= factor
        batch.picked[picked] = i
        picked += u64(batch.differs[i] | (factor < 1))
    lane.moves[REINFECTED, day] += again
    ledger.exposed[day, variant] += count
    valued = ledger.valued[variant]
    for j in range(i64(picked)):
        i = batch.picked[j]
        stratum, symptoms, admission = batch.stratum[i], batch.factor[0, i], batch.factor[1, i]
        batch.symptom_risk[i] = world.severity[0, stratum] * symptoms
        batch.admission_risk[i] = world.severity[1, stratum] * admission
        batch.lethality[i] = death = batch.factor[2, i]
        lane.cases[batch.level[i], stratum] -= 1
        valued[stratum, 0] += 1
        valued[stratum, 1] += i64(WHOLE * symptoms + 0.5)
        valued[stratum, 2] += i64(WHOLE * symptoms * admission + 0.5)
        valued[stratum, 3] += i64(WHOLE * symptoms * admission * death + 0.5)


@stage
def remember(
    batch: Any, count: int, day: int, variant: int, entry: Any, history: History, ledger: Ledger
) -> None:
    """Make this each case's last infection, and note when the next can begin."""
    last = mark(history.natural, variant, day)
    if len(ledger.immune):
        ledger.latest[last] += count
        for i in range(count):
            ledger.latest[history.last[batch.person[i]]] -= 1
    for i in range(count):
        person = batch.person[i]
        entry[person], history.last[person] = READY + min(batch.end[i] + 1, FOREVER), last
        history.episodes[person, u64(variant)] += 1


@stage
def aim_imports(
    batch: Any, done: int, tries: int, day: int, variant: int, people: int, key: Any
) -> int:
    """Put a day's next tries in the place of a batch's contacts, and say how many they are."""
    key = draw(draw(draw(key, IMPORTS), variant), day)
    opened = min(tries - done, CONTACTS)
    for j in range(opened):
        bits = draw(key, done + j)
        batch.bits[j] = draw(bits, 0)
        batch.target[j], batch.exposed[j] = exactly_below(bits, people), day + 1
    return opened


@stage
def count_immune(day: int, natural: Any, ledger: Ledger) -> None:
    """Add up the protection on this day from this thread's changes to people's last infections."""
    for last in range(1, len(ledger.latest)):
        if ledger.latest[last]:
            for variant in range(len(natural)):
                ledger.immune[day, variant] += (
                    ledger.latest[last] * natural[variant, last + day + 1]
                )
