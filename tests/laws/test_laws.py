"""A few seeded studies for each law. `python -m tests.laws` tries thousands."""

import dataclasses
import tomllib

import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st

import dosewise
from tests.laws.__main__ import main
from tests.laws.contents import settings as settings_in
from tests.laws.generator.studies import generate
from tests.laws.law import LAWS
from tests.laws.search import examine, numbered

APPLIES_WITH = {
    "one_answer": ["optimize"],
    "posterior": ["posterior"],
    "spellings": ["dates"],
    "more": ["beds"],
    "realised": ["calibration"],
}
"""Features that give a law more to say."""


def hold_to_the_laws(examples, features=(), only=()):
    """Fails at the first study that breaks a law, and otherwise gives the laws that applied."""
    applied = set()

    # A study follows from its seed, so there is nothing to shrink here. `--shrink` does that.
    @settings(
        max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(st.integers(0, 10**6))
    def check(seed):
        rng = numbered(seed, 0)
        found = examine(generate(rng, features), rng, only)
        assume(not found.refusal)
        flags = [*(f"--feature '{each}'" for each in features), *(f"--law {e}" for e in only)]
        again = f"python -m tests.laws --studies 1 --seed {seed} {' '.join(flags)}"
        assert not found.broken, f"To save this study: {again}"
        applied.update(each.law for each in found.verdicts if each.outcome == "held")

    check()
    return applied


@pytest.mark.parametrize("law", LAWS)
def test_a_few_studies_obey(law):
    assert law in hold_to_the_laws(2, APPLIES_WITH.get(law, ()), [law])


@pytest.mark.slow
def test_many_studies_obey_every_law():
    assert hold_to_the_laws(150) == set(LAWS)


@pytest.mark.slow
@pytest.mark.parametrize("feature", ["fit", "trials", "travel", "later years"])
def test_studies_with_a_rare_feature_obey(feature):
    assert "one_answer" in hold_to_the_laws(4, [feature])


@pytest.mark.slow
def test_a_planted_fault_is_found_saved_and_shrunk(monkeypatch, tmp_path, capsys):
    """Wherever beds are limited, the table by age is made to count a person too many."""
    run_study = dosewise.run_study

    def faulty(study, **how):
        results = run_study(study, **how)
        by_age = results.by_age.assign(mean=results.by_age["mean"] + bool(results.study.hospital))
        return dataclasses.replace(results, by_age=by_age)

    monkeypatch.setattr(dosewise, "run_study", faulty)
    shared = ["--law", "ages", "--out", str(tmp_path)]
    assert main(["--studies", "2", "--feature", "beds", *shared]) == 1
    assert "2 studies ran" in capsys.readouterr().out
    saved = sorted(tmp_path.iterdir())
    assert len(saved) == 2

    assert main(["--replay", str(saved[0]), "--shrink", *shared]) == 1
    whole, small = (
        dict(settings_in(tomllib.loads((tmp_path / name / "study.toml").read_text())))
        for name in (saved[0].name, f"{saved[0].name}-shrunk")
    )
    assert "hospital.beds_per_thousand" in small
    assert len(small) <= 8 < len(whole)
