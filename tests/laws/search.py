"""Holding generated studies to the laws, and shrinking one that breaks a law."""

import contextlib
import random
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import hypothesis
from hypothesis import strategies as st

from tests.laws.contents import NoSuchPlace, edited
from tests.laws.generator.features import written
from tests.laws.generator.studies import Generated, generate
from tests.laws.law import Verdict, clauses, judge
from tests.laws.subject import Subject


class Examined(NamedTuple):
    """What the laws made of one study."""

    study: Generated
    refusal: str
    """Why the product did not accept the study, if it did not."""
    verdicts: list[Verdict]
    seconds: dict[str, float]
    """Of CPU, by clause."""

    @property
    def broken(self):
        return [each for each in self.verdicts if each.outcome == "broken"]


def numbered(seed, number):
    """The random numbers of one study of a search, whichever process draws it."""
    return random.Random(f"{seed}/{number}")


@contextlib.contextmanager
def in_its_folder(study):
    """Gives the study as a subject, in a working folder that is then removed."""
    with tempfile.TemporaryDirectory(prefix="dosewise-laws-") as folder:
        study.write(Path(folder))
        with contextlib.chdir(folder):
            yield Subject.read()


def examine(study, rng=None, only=(), effort=1.0):
    """Hold a study to the laws, or to the laws and clauses that are named in `only`.

    With `rng`, a clause is tried on one of its choices and, unless it is named, only in its share
    of studies, times `effort`. Without it, every clause is tried on every choice.
    """
    verdicts, seconds = [], {}
    with in_its_folder(study) as subject:
        for each in clauses():
            is_gate = each.name == "a_command_finishes"
            by_chance = rng is None or rng.random() < effort * each.share
            if not (is_gate or ({each.law, each.name} & set(only) if only else by_chance)):
                continue
            began = time.process_time()
            found = judge(subject, each, None if is_gate else rng)
            seconds[each.name] = time.process_time() - began
            verdicts += found
            if is_gate and (failed := [v for v in found if v.outcome != "held"]):
                refusal = failed[0].detail if failed[0].outcome == "refused" else ""
                return Examined(study, refusal, [] if refusal else failed, seconds)
    return Examined(study, "", verdicts, seconds)


def examine_numbered(seed, number, only=(), features=(), effort=1.0):
    rng = numbered(seed, number)
    return examine(generate(rng, features), rng, only, effort)


def _removable(contents):
    """The dotted keys of the settings and of the named entries of lists, innermost first."""
    places = []
    for place, _, value in written(contents):
        places.append(place)
        if isinstance(value, list) and all(isinstance(e, dict) and "name" in e for e in value):
            places += [f"{place}.{each['name']}" for each in value]
    sizes = ("rounds", "days", "population", "population.households", "strategy", "transmission")
    sizes += ("transmission.re", "transmission.community_rate", "sensitivity.samples")
    return [each for each in reversed(places) if each not in sizes and not each.endswith(".name")]


def shrink(study, verdict):
    """A study with as few of the settings as Hypothesis finds that still break the same clause.

    Those that say how much is simulated are kept, since their defaults are far larger.
    """
    places, known = _removable(study.contents), {}

    def without(kept):
        contents = study.contents
        for place in (place for place, keep in zip(places, kept, strict=True) if not keep):
            with contextlib.suppress(NoSuchPlace):
                contents = edited(contents, {place: None})
        files = {name: data for name, data in study.files.items() if name in str(contents)}
        return Generated(contents, files)

    def still_breaks(smaller):
        text = str(smaller.contents)
        if text not in known:
            broken = examine(smaller, only=[verdict.clause]).broken
            known[text] = any(each[:2] == verdict[:2] for each in broken)
        return known[text]

    # Nearly every setting is kept at first, and Hypothesis shrinks each choice towards 0.
    choices = st.tuples(*[st.integers(0, 100).map(bool)] * len(places)).map(without)
    settings = hypothesis.settings(database=None, max_examples=200, deadline=None)
    return hypothesis.find(choices, still_breaks, settings=settings, random=random.Random(0))
