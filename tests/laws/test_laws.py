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
from tests.laws.law import LAWS, clauses
from tests.laws.search import examine, examine_numbered, numbered

APPLIES_WITH = {
    "one_answer": ["optimize"],
    "posterior": ["posterior"],
    "spellings": ["dates"],
    "more": ["beds"],
    "realised": ["calibration"],
}
"""Features that give a law more to say."""
CLAUSE_NEEDS = {
    **dict.fromkeys(
        (
            "base_case_is_the_run", "one_way_value_is_a_run", "sample_is_a_run",
            "a_sample_replaces_what_was_written", "a_change_to_a_varied_setting_holds",
            "a_relabelled_parameter", "parameters_by_name_or_position",
            "a_named_parameter_moves_nothing", "figures_explain_the_choice",
        ),
        ("sensitivity",),
    ),
    "draws_are_runs": ["fit"],
    "twin_products_break_even_as_one": ["optimize"],
    "turning_patients_away_is_no_gain": ["optimize", "beds"],
    "a_region_served_first": ["regions"],
    "no_one_is_told_to_choose_a_fact": ["grid"],
}  # fmt: skip


def hold_to_the_laws(examples, features=(), only=()):
    """Fails at the first study that breaks a law, and otherwise gives the clauses that held."""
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
        applied.update(each[:2] for each in found.verdicts if each.outcome == "held")

    check()
    return applied


@pytest.mark.parametrize("law", LAWS)
def test_a_few_studies_obey(law):
    assert law in dict(hold_to_the_laws(2, APPLIES_WITH.get(law, ()), [law]))


@pytest.mark.slow
def test_many_studies_obey_every_law():
    assert set(dict(hold_to_the_laws(100))) == set(LAWS)


@pytest.mark.slow
@pytest.mark.parametrize("chosen", clauses(), ids=lambda each: each.name)
def test_every_clause_applies_to_some_study(chosen):
    """A clause whose studies were all refused, or never came, could not fail."""
    features = CLAUSE_NEEDS.get(chosen.name, APPLIES_WITH.get(chosen.law, ()))
    for number in range(100):
        found = examine_numbered(chosen.name, number, [chosen.name], features)
        assert not found.broken
        if (chosen.law, chosen.name, "held") in (each[:3] for each in found.verdicts):
            return
    pytest.fail("it applied to none")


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
