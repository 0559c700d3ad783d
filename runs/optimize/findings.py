"""The results of a search in words."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from runs.analysis.words import amount, listed, money, span, unit
from runs.optimize.break_even import FOUND, UNCLEAR
from runs.optimize.search import CONFIRMED, NOT_CONFIRMED, TIED, TOO_CLOSE
from runs.optimize.space import UNSET, Space
from runs.study.grid import setting_label, value_label

if TYPE_CHECKING:
    from runs.optimize.results import Optimum

AIMS = {
    "nmb": "the highest mean net monetary benefit (NMB)",
    "deaths": "the fewest deaths",
    "hospitalizations": "the fewest admissions",
}
SCALED = {"infection": "efficacy against infection", "all": "every efficacy"}

_MOST_NAMED = 4
_VERDICTS = {
    CONFIRMED: "Fresh rounds confirm the winner {where}.",
    TIED: "The winner is not the only best {where}: other settings give exactly the same results.",
    TOO_CLOSE: "It is too close to call {where}: on fresh rounds the winner and {rivals} differ by "
    "no more than chance would give.",
    NOT_CONFIRMED: "The winner is not confirmed {where}: on fresh rounds it loses to {rivals}.",
}


def what_was_searched(space: Space, stages: Sequence[tuple[int, range]], fresh: range) -> list[str]:
    """The settings, the method, and whatever was decided for the user."""
    settings = "; ".join(
        f"{setting_label(key)} {listed(map(value_label, values), most=6)}"
        if key != "priority" or len(values) <= 3
        else f"{len(values):,} orders of priority"
        for key, values in space.vary.items()
    )
    count = len(space.candidates)
    method = f"each on {fresh.start:,} paired rounds"
    if len(stages) > 1:
        method = (
            f"by successive halving, from all on {stages[0][1].stop:,} paired rounds to the best "
            f"{stages[-1][0]:,} on {fresh.start:,}"
        )
    return [
        f"The search starts from “{space.start.keys.name}” and seeks {AIMS[space.keys.objective]} "
        f"over {settings}.",
        *space.notes,
        f"It compares {count:,} different candidate{'s' * (count > 1)}, {method}, and tests each "
        f"winner on {len(fresh):,} fresh rounds.",
    ]


def measure(optimum: "Optimum", values: Any) -> tuple[float, str, str]:
    """The divisor that suits these values of the objective, its name, and its unit."""
    objective = optimum._space.keys.objective
    if objective == "nmb":
        size, text = unit(optimum.study.economics.currency, values, thousands=True)
        return size, "NMB", text
    size, text = unit("people", values, thousands=True)
    return size, "Deaths averted" if objective == "deaths" else "Admissions averted", text


def overview(optimum: "Optimum") -> pd.DataFrame:
    """The winners, with headings for people."""
    winners = optimum.winners
    size, name, text = measure(optimum, winners["mean"])
    return pd.DataFrame(
        {
            "Scenario": winners["scenario"],
            "Winner": winners["strategy"],
            f"{name} ({text})": winners["mean"] / size,
            "Monte Carlo error": winners["mc_error"] / size,
            "Lead over closest rival": winners["lead"] / size,
            "Its error": winners["lead_mc_error"] / size,
            "Verdict": winners["verdict"],
        }
    )


def answer(optimum: "Optimum") -> list[str]:
    """Which settings won, how sure that is, and where fractional doses break even."""
    winners = optimum.winners
    sentences = [_winners(optimum)]
    for verdict, text in _VERDICTS.items():
        if len(rows := winners[winners["verdict"] == verdict]):
            rivals = rows["closest_rival"].unique()
            named = f"“{rivals[0]}”" if len(rivals) == 1 else "its closest rival"
            sentences.append(text.format(where=_where(optimum, rows), rivals=named))
    return [*sentences, _gain(optimum), *_edges(optimum), *_break_even(optimum)]


def _where(optimum: "Optimum", rows: pd.DataFrame) -> str:
    if len(rows) == len(optimum.winners) > 1:
        return "in every scenario"
    return f"at {listed(rows['scenario'])}"


def _winners(optimum: "Optimum") -> str:
    groups = list(optimum.winners.groupby("strategy", sort=False))
    aim = f"The search found {AIMS[optimum._space.keys.objective]}"
    if len(groups) > _MOST_NAMED:
        return f"{aim} with {len(groups)} different strategies, by scenario: see the table."
    return f"{aim} with {'; '.join(f'“{n}” {_where(optimum, rows)}' for n, rows in groups)}."


def _gain(optimum: "Optimum") -> str:
    space, rows = optimum._space, optimum.confirmation
    leads = rows.loc[rows["role"] == "start", "lead"]
    if not leads.any():
        return f"That gains nothing over the starting strategy, “{space.start.keys.name}”."
    if space.keys.objective == "nmb":
        gain = f"{span(leads, lambda x: money(x, optimum.study.economics.currency))} in NMB"
    else:
        gain = f"{span(leads, amount)} {measure(optimum, leads)[1].lower()}"
    return f"On fresh rounds the gain over “{space.start.keys.name}” is {gain}."


def _edges(optimum: "Optimum") -> Iterator[str]:
    names = set(optimum.winners["strategy"])
    won = [each.settings for each in optimum._space.candidates if each.keys.name in names]
    edges = []
    for key, values in optimum._space.vary.items():
        numbers = [value for value in values if value != UNSET]
        if len(numbers) > 2 and all(isinstance(value, int | float) for value in numbers):
            # Nothing lies beyond a full dose, a whole share or day 0.
            ends = [end for end in (min(numbers), max(numbers)) if end not in (0, 1)]
            reached = [end for end in ends if any(settings[key] == end for settings in won)]
            edges += [f"{setting_label(key)} {value_label(end)}" for end in reached]
    if edges:
        yield (
            f"A winner lies at the edge of the values searched ({listed(edges)}), so a better one "
            "may lie beyond."
        )


def _break_even(optimum: "Optimum") -> Iterator[str]:
    for scaled, table in optimum.break_even.groupby("scaled", sort=False):
        fractions = table["fraction"].unique()
        shown = fractions if len(fractions) <= _MOST_NAMED else [fractions.max(), fractions.min()]
        parts = []
        for fraction in shown:
            outcomes = table[table["fraction"] == fraction].groupby("outcome", sort=False)
            cases = (f"{_outcome(name, rows)} {_count(optimum, rows)}" for name, rows in outcomes)
            parts.append(f"fraction {value_label(float(fraction))} {listed(cases)}")
        falls = "only efficacy against infection" if scaled == "infection" else SCALED[scaled]
        yield f"Against full doses, if {falls} falls with the dose: {'; '.join(parts)}."


def _count(optimum: "Optimum", rows: pd.DataFrame) -> str:
    many = _MOST_NAMED <= len(rows) < len(optimum.winners)
    return f"in {len(rows)} scenarios" if many else _where(optimum, rows)


def _outcome(outcome: str, rows: pd.DataFrame) -> str:
    if outcome != FOUND:
        return f"has {outcome}" if outcome == UNCLEAR else outcome
    shares, error = span(rows["share"], "{:.0%}".format), 100 * rows["mc_error"].max()
    bound = "up to " * (len(rows) > 1)
    return f"loses below {shares} of the full dose's (Monte Carlo error {bound}{error:.1f} points)"
