"""The keys of [optimize]."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from runs.base.declarations import (
    Role,
    key,
)
from runs.base.settings import Settings
from runs.study.vaccine_keys import VariedKeys
from runs.study.values import MAX_ROUNDS, Name, whole_number

MAX_CANDIDATES = 20_000

Objective = Literal["nmb", "deaths", "hospitalizations"]
Scaled = Literal["infection", "all"]
"""The efficacies that a break-even share applies to."""

Rounds: Any = whole_number(2, MAX_ROUNDS)
RunnersUp: Any = whole_number(1, 100)
Candidates: Any = whole_number(1, MAX_CANDIDATES)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else [] if value is False else value


BreakEvens = Annotated[
    tuple[Scaled, ...],
    BeforeValidator(_listed, json_schema_input_type=list[Scaled] | Scaled | Literal[False]),
]


class OptimizeKeys(Settings):
    """The search of `dosewise optimize`. Other commands ignore it."""

    objective: Objective = key(
        "nmb",
        "What is best: the highest mean net monetary benefit, the fewest deaths, or the fewest "
        "people who need a hospital bed.",
    )
    start: Name | None = key(
        None,
        "The strategy that gives every setting that is not searched.",
        unset="The first strategy with a vaccine",
    )
    confirm_rounds: Rounds | None = key(
        None,
        "Fresh rounds, for the confirmation and the break-even. The search itself uses `rounds`.",
        unit="rounds",
        unset="`rounds`",
    )
    runners_up: RunnersUp = key(
        3, "How many of the next best candidates the winner must beat.", unit="candidates"
    )
    exhaustive_limit: Candidates = key(
        2_000, "The most candidates that all get every round.", unit="candidates"
    )
    break_even: BreakEvens = key(
        ("infection", "all"),
        "The break-evens to find: of efficacy against infection, and of all efficacies. `[]` "
        "finds none.",
    )
    vary: VariedKeys | None = key(
        None,
        "The keys of a strategy to search, each with its values.",
        role=Role.VARIES_A_STRATEGY,
        unset="A usual search",
    )


Keys = OptimizeKeys
