"""The cautions of a search, which are about its winners."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from runs.base.cautions import Caution
from runs.commands.optimize.findings import no_choice
from runs.commands.optimize.results import Optimum
from runs.commands.optimize.space import Space
from runs.commands.shared.cautions import study_cautions
from runs.study.reading import as_contents
from runs.study.recipes import Recipe
from runs.study.sources import Memory


def with_cautions(optimum: Optimum, space: Space, memory: Memory) -> Optimum:
    won = set(optimum.winners["strategy"])
    shown = [space.baseline, space.start, *(c for c in space.candidates if c.keys.name in won)]
    cautions = study_cautions(
        optimum.study,
        memory,
        optimum.record["calibration"],
        arms={each.keys.name: each.arm.recipe for each in shown},
        idle_too=[f"optimize.vary.{key}" for key in _idle(optimum, space)],
        variants=_with_candidates(space),
        searched=_differing_in_measures(space),
    )
    advice = (
        "To find the best choice at each of its values, vary it in [grid] and use `dosewise run`."
    )
    unchosen = (Caution("not-a-choice", f"{text} {advice}") for text in no_choice(optimum.study))
    return dataclasses.replace(optimum, cautions=(*unchosen, *cautions))


def _idle(optimum: Optimum, space: Space) -> Iterator[str]:
    """The settings searched that changed no price, and no score in any round of any scenario."""
    search = optimum.search
    first_alike = search["same_as"].where(search["same_as"] != "", search["strategy"])
    twins = first_alike.groupby(search["strategy"]).agg(tuple).to_dict()
    kinds: dict[Any, int] = {}
    kind = [
        kinds.setdefault((twins[each.keys.name], each.arm.prices), len(kinds))
        for each in space.candidates
    ]
    cells = np.take(kind, space.cells).reshape([len(values) for values in space.vary.values()])
    for axis, (key, values) in enumerate(space.vary.items()):
        if len(values) > 1 and not np.diff(cells, axis=axis).any():
            yield key


def _differing_in_measures(space: Space) -> dict[str, Recipe]:
    """The baseline, and one entrant for each other set of measures on contacts and of prices."""
    kinds = {(each.arm.terms.measures, each.arm.prices): each for each in space.entrants}
    return {each.keys.name: each.arm.recipe for each in (space.baseline, *kinds.values())}


def _with_candidates(space: Space) -> Iterator[dict[str, Any]]:
    """Changes that put candidates in the starting strategy's place, until each value has had it."""
    study, start = space.sources.study, space.start.keys.name
    others = [as_contents(each) for each in study.strategy if each.name != start]
    seen: list[tuple[str, Any]] = []
    # The last candidates come first too, as the first ones tend to switch everything off.
    for each in (space.candidates[-1], *space.candidates):
        if new := [pair for pair in each.settings.items() if pair not in seen]:
            seen += new
            keys = as_contents(each.keys) | {"name": start}
            yield {"strategy": [*others, keys], "grid": None, "economics.comparator": None}
