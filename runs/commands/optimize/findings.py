"""The results of a search in words."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from runs.analysis.choices import fewer
from runs.base.words import amount, listed, money, span, unit
from runs.commands.optimize.break_even import FOUND, UNCLEAR
from runs.commands.optimize.data import SearchData, assumptions_searched, settings_tried
from runs.commands.optimize.search import CONFIRMED, NOT_CONFIRMED, TIED, TOO_CLOSE
from runs.commands.optimize.space import UNSET, Space
from runs.commands.shared.studies import Study
from runs.study.grid import setting_label, value_label

_AIMS = {
    "nmb": "the highest mean net monetary benefit (NMB)",
    "deaths": "the fewest deaths",
    "hospitalizations": "the fewest admissions",
}
_FEWEST_NEEDING = "the fewest people who need a hospital bed, whether or not they get one"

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
    sought = _AIMS[space.keys.objective]
    if space.keys.objective == "hospitalizations" and space.sources.study.hospital:
        sought = f"{_FEWEST_NEEDING},"
    return [
        f"The search starts from “{space.start.keys.name}” and seeks {sought} over {settings}.",
        *space.notes,
        f"It compares {count:,} different candidate{'s' * (count > 1)}, {method}, and tests each "
        f"winner on {len(fresh):,} fresh rounds.",
    ]


def counts_need(optimum: SearchData) -> bool:
    """Whether beds are limited, so that the objective counts those who are turned away too."""
    limited = "needing_beds" in optimum.confirmation
    return limited and optimum.record["objective"] == "hospitalizations"


def aim(optimum: SearchData) -> str:
    """The objective in words."""
    return _FEWEST_NEEDING if counts_need(optimum) else _AIMS[optimum.record["objective"]]


def measure(optimum: SearchData, values: Any) -> tuple[float, str, str]:
    """The divisor that suits these values of the objective, its name, and its unit."""
    objective = optimum.record["objective"]
    if objective == "nmb":
        size, text = unit(optimum.study.economics.currency, values, thousands=True)
        return size, "NMB", text
    size, text = unit("people", values, thousands=True)
    if counts_need(optimum):
        return size, "Need for beds averted", text
    return size, "Deaths averted" if objective == "deaths" else "Admissions averted", text


def overview(optimum: SearchData) -> pd.DataFrame:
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


def answer(optimum: SearchData) -> list[str]:
    """Which settings won, how sure that is, and where fractional doses break even."""
    opening = [_winners(optimum), *no_choice(optimum.study), *verdicts(optimum), _gain(optimum)]
    return [*opening, *edges(optimum), *_break_even(optimum)]


def no_choice(study: Study) -> Iterator[str]:
    """A warning that the winner is no advice, if the search varies what no one can choose."""
    if keys := assumptions_searched(study):
        yield (
            f"The search varies {listed(map(setting_label, keys))}, which no one can choose. So "
            "the winner is only the most favourable case, and not a policy to adopt."
        )


def verdicts(optimum: SearchData) -> Iterator[str]:
    """Where the winners held up on fresh rounds, and where not."""
    winners = optimum.winners
    for verdict, text in _VERDICTS.items():
        if len(rows := winners[winners["verdict"] == verdict]):
            rivals = rows["closest_rival"].unique()
            named = f"“{rivals[0]}”" if len(rivals) == 1 else "its closest rival"
            yield text.format(where=where(optimum, rows), rivals=named)


def where(optimum: SearchData, rows: pd.DataFrame) -> str:
    if optimum.study.posterior:
        return "in the fitted epidemic"
    if len(rows) == len(optimum.winners) > 1:
        return "in every scenario"
    return f"at {listed(rows['scenario'])}"


def _winners(optimum: SearchData) -> str:
    groups = list(optimum.winners.groupby("strategy", sort=False))
    found = f"The search found {aim(optimum)}{',' * counts_need(optimum)}"
    if len(groups) > _MOST_NAMED:
        return f"{found} with {len(groups)} different strategies, by scenario: see the table."
    return f"{found} with {'; '.join(f'“{n}” {where(optimum, rows)}' for n, rows in groups)}."


def _gain(optimum: SearchData) -> str:
    start, rows = optimum.record["start"], optimum.confirmation
    leads = rows.loc[rows["role"] == "start", "lead"]
    if not leads.any():
        return f"That gains nothing over the starting strategy, “{start}”."
    if optimum.record["objective"] == "nmb":
        gain = f"{span(leads, lambda x: money(x, optimum.study.economics.currency))} in NMB"
    elif counts_need(optimum):
        gain = fewer(leads, "people in need of a bed")
    else:
        gain = f"{span(leads, amount)} {measure(optimum, leads)[1].lower()}"
    if assumptions_searched(optimum.study):
        return f"On fresh rounds that case differs from “{start}” by {gain}."
    return f"On fresh rounds the gain over “{start}” is {gain}."


def edges(optimum: SearchData) -> Iterator[str]:
    """A warning if a winner has the least or the greatest value tried of a choice."""
    found = []
    choices = settings_tried(optimum).drop(
        columns=assumptions_searched(optimum.study), errors="ignore"
    )
    for key, labels in choices.items():
        values = pd.to_numeric(labels[labels != UNSET], errors="coerce")
        if values.nunique() > 2 and values.notna().all():
            won = set(values[values.index.isin(optimum.winners["strategy"])])
            # Nothing lies beyond a full dose, a whole share or day 0.
            ends = [end for end in (values.min(), values.max()) if end in won - {0, 1}]
            found += [f"{setting_label(key)} {value_label(float(end))}" for end in ends]
    if found:
        yield (
            f"A winner lies at the edge of the values searched ({listed(found)}), so a better one "
            "may lie beyond."
        )


def what_falls(optimum: SearchData) -> dict[str, str]:
    """Each kind of break-even in words."""
    infection = "only efficacy against infection falls"
    if optimum.study.vaccine.dose_response_covers == "all":
        infection = "efficacy against infection falls, and the rest along the curve"
    return {"infection": infection, "all": "every efficacy falls by the same share"}


def resized(optimum: SearchData) -> str:
    """What the break-evens make smaller: the "dose" of a course, or the "booster"."""
    return optimum.record.get("resized", "dose")


def _break_even(optimum: SearchData) -> Iterator[str]:
    for scaled, table in optimum.break_even.groupby("scaled", sort=False):
        fractions = table["fraction"].unique()
        shown = fractions if len(fractions) <= _MOST_NAMED else [fractions.max(), fractions.min()]
        parts = []
        for fraction in shown:
            outcomes = table[table["fraction"] == fraction].groupby("outcome", sort=False)
            cases = (f"{_outcome(name, rows)} {_count(optimum, rows)}" for name, rows in outcomes)
            parts.append(f"fraction {value_label(float(fraction))} {listed(cases)}")
        yield (
            f"Against full {resized(optimum)}s in “{optimum.record['start']}”, if "
            f"{what_falls(optimum)[scaled]}: {'; '.join(parts)}."
        )


def _count(optimum: SearchData, rows: pd.DataFrame) -> str:
    many = _MOST_NAMED <= len(rows) < len(optimum.winners)
    return f"in {len(rows)} scenarios" if many else where(optimum, rows)


def _outcome(outcome: str, rows: pd.DataFrame) -> str:
    if outcome != FOUND:
        return f"has {outcome}" if outcome == UNCLEAR else outcome
    shares, error = span(rows["share"], "{:.0%}".format), 100 * rows["mc_error"].max()
    bound = "up to " * (len(rows) > 1)
    return f"loses below {shares} of the full dose's (Monte Carlo error {bound}{error:.1f} points)"
