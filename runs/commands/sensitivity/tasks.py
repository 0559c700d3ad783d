"""The simulations of a sensitivity study, and the pieces that they are grouped into."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from networks import Threads
from runs.commands.sensitivity.variants import network_of
from runs.commands.sensitivity.waiting import started_from
from runs.commands.shared.calibrate import with_rates
from runs.commands.shared.rounds import run_rounds
from runs.commands.shared.size import MOST_PIECES
from runs.compute.pieces import Arrays
from runs.study.plan import Plan
from runs.study.population import Population

_LEAST_RUNS = 50
"""On one network, in a piece, so that saving and sending it costs little beside the work."""


class Task(NamedTuple):
    """Simulations whose mean is all that is kept."""

    plan: Plan
    rates: tuple[float, ...]
    """By scenario, or none where the plan's own are fixed."""
    rounds: range


def edges_of_pieces(base: Plan, runs: NDArray[np.int64]) -> list[int]:
    """The first task of each piece, then the number of tasks, from the runs in each task."""
    networks = sum(region.simulated for region in base.regions) or 1
    size = max(-(-_LEAST_RUNS // networks), -(-int(runs.sum()) // MOST_PIECES))
    return [*np.unique((runs.cumsum() - runs) // size, return_index=True)[1].tolist(), len(runs)]


def run_piece(
    base: Population, pieces: dict[int, list[Task]], days: list[int], number: int, threads: Threads
) -> Arrays:
    """The mean totals of each of a piece's tasks, and the doses started from each of some days."""
    totals: list[Any] = []
    started: list[Any] = []
    population = network = None
    for plan, rates, rounds in pieces[number]:
        if plan.population is not population and not plan.regions:
            population, network = plan.population, network_of(plan.population, base, threads)
        if rates:
            plan = with_rates(plan, [{"community_rate": rate} for rate in rates])
        whole: Any = 0
        doses: Any = 0
        for counts in run_rounds(plan, rounds, threads, network):
            whole = whole + counts.totals
            doses = doses + (started_from(plan, counts.daily, days) if days else 0)
        totals.append(whole / len(rounds))
        started.append(doses / len(rounds))
    width = max(each.shape[-1] for each in totals)  # A longer horizon has more years.
    padded = np.zeros((len(totals), *totals[0].shape[:-1], width))
    for place, each in zip(padded, totals, strict=True):
        place[..., : each.shape[-1]] = each
    return {"totals": padded} | ({"started": np.array(started)} if days else {})
