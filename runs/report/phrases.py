"""Settings that are more than a number, as parts of a sentence."""

from typing import Any

from runs.base.words import listed
from runs.study.assumptions import shown

_LAYERS = {"community": "outside the home", "household": "at home", "both": "everywhere"}
_ENDS = (("of", "ages"), ("with", "with_ages"))


def exact_percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def days(count: float) -> str:
    return f"{shown(count)} day{'s' * (count != 1)}"


def stay(value: Any) -> str:
    """How long a stage of the illness lasts, in any of its forms."""
    if isinstance(value, int | float):
        return f"{days(value)} on average" if value else "no time"
    if isinstance(value, list):
        chances = (f"{days(n)} ({exact_percent(p)})" for n, p in enumerate(value) if p)
        return " or ".join(chances)
    if isinstance(value, dict) and "mean" in value:
        law = f"{value['distribution']}, with a standard deviation of {shown(value['sd'])}"
        return f"{days(value['mean'])} on average ({law})"
    return f"the days in {shown(value)}"


def efficacy(value: Any) -> str:
    """Of a course of two doses."""
    first, second = map(exact_percent, value)
    return first if first == second else f"{first} after one dose and {second} after two"


def steps(value: Any) -> str:
    """Pairs of a day and a factor."""
    if not isinstance(value, list):
        return f"the factors in {shown(value)}"
    return listed(f"{shown(factor)} from day {day:,}" for day, factor in value)


def measures(value: list[dict[str, Any]]) -> str:
    """Each measure on contacts: whose, where, how much and when."""
    return "; ".join(map(_measure, value))


def _measure(keys: dict[str, Any]) -> str:
    ends = [f" {word} ages {shown(keys[key])}" for word, key in _ENDS if keys.get(key)]
    return (
        f"contacts{''.join(ends)} {_LAYERS[keys['layer']]} are at "
        f"{exact_percent(keys['factor'])} of usual {_period(keys)}"
        + (f", at a cost of {keys['cost']:,.12g} a day" if keys.get("cost") else "")
        + (f" (“{keys['name']}”)" if keys.get("name") else "")
    )


def _period(keys: dict[str, Any]) -> str:
    last = f" to day {keys['last_day']:,}" if "last_day" in keys else ""
    return f"from day {keys['first_day']:,}{last}"


def disruptions(value: list[dict[str, Any]]) -> str:
    return listed(f"{exact_percent(each['factor'])} {_period(each)}" for each in value)


def batches(value: list[dict[str, Any]]) -> str:
    when = (each.get("date") or f"day {each['day']:,}" for each in value)
    shares = (exact_percent(each["courses"]) for each in value)
    return listed(map("{} on {}".format, shares, when))


PHRASES = {each.__name__: each for each in (stay, efficacy, steps, measures, disruptions, batches)}
"""By the name that a statement gives after a key's colon."""
