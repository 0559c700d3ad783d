"""What a law is, and how a study is held to one. docs/laws.md states the laws."""

import importlib
import traceback
from collections.abc import Callable
from typing import NamedTuple

import dosewise
from tests.laws.contents import NoSuchPlace

LAWS = {
    "one_answer": "One answer",
    "posterior": "A posterior is its values",
    "stored": "Stored is what ran",
    "bystanders": "Bystanders",
    "spellings": "Two spellings",
    "causes": "No effect before a cause",
    "idle_settings": "A setting matters, or is named",
    "more": "More is not less",
    "parts": "Parts add up",
    "words": "Words are tables",
    "realised": "Stated is realised",
    "no_traceback": "No traceback",
}
"""Each law's module in clauses/, and its name."""


class Broken(Exception):
    """The study breaks the law."""


class NotApplicable(Exception):
    """The clause turns out to say nothing of this study."""


class Clause(NamedTuple):
    law: str
    name: str
    test: Callable
    choices: Callable
    share: float


class Verdict(NamedTuple):
    law: str
    clause: str
    outcome: str
    """"held", "broken", "refused" (a study that the clause derived) or "not applicable"."""
    detail: str = ""


_CLAUSES = []


def clause(*, each, share=1.0):
    """Declare a function of a subject and a choice to be a clause of its module's law.

    Args:
        each: Gives a subject's choices, such as its strategies. With none, it does not apply.
        share: How often a search tries the clause on a study that it applies to. It is below 1
            for costly clauses, and for those that apply to nearly every study.
    """

    def declare(test):
        law = test.__module__.rpartition(".")[2]
        _CLAUSES.append(Clause(law, test.__name__, test, each, share))
        return test

    return declare


def when(condition):
    """The choices of a clause that has nothing to choose: one if the condition holds."""
    return lambda subject: [None] * bool(condition(subject))


def always(subject):
    return [None]


def require(holds, message):
    if not holds:
        raise Broken(message)


def clauses():
    """Those of "No traceback" come first, since they show whether a study is accepted."""
    for law in LAWS:
        importlib.import_module(f"tests.laws.clauses.{law}")
    order = ["no_traceback", *LAWS]
    return sorted(_CLAUSES, key=lambda each: order.index(each.law))


def judge(subject, chosen, rng=None):
    """The verdicts of a clause: on each of its choices or, with `rng`, on one of them."""
    found = []

    def attempt(work):
        try:
            return work()
        except Broken as error:
            outcome = chosen.law, "broken", str(error)
        except (NotApplicable, NoSuchPlace) as error:
            outcome = chosen.law, "not applicable", str(error)
        except dosewise.InputError as error:
            outcome = chosen.law, "refused", str(error)
        except Exception as error:
            where = "".join(traceback.format_tb(error.__traceback__)[-3:])
            outcome = "no_traceback", "broken", f"{type(error).__name__}: {error}\n{where}"
        found.append(Verdict(outcome[0], chosen.name, *outcome[1:]))

    def test(choice):
        chosen.test(subject, choice)
        found.append(Verdict(chosen.law, chosen.name, "held"))

    choices = attempt(lambda: list(chosen.choices(subject))) or []
    for choice in [rng.choice(choices)] if rng and choices else choices:
        attempt(lambda choice=choice: test(choice))
    return found
