"""The generator reaches every declared key and every pair of features, in accepted studies."""

import functools

import pytest

import dosewise
from runs.base.declarations import declared_keys
from runs.base.table_file import TableFile
from runs.commands.shared.registry import part
from tests.laws.clauses.no_traceback import all_commands
from tests.laws.contents import as_list
from tests.laws.generator.features import FEATURES, features_of, pairs_of, written
from tests.laws.generator.studies import generate
from tests.laws.search import in_its_folder, numbered

BATCH, MOST_BATCHES = 200, 15
BY_COMMANDS = pytest.mark.parametrize(
    "by_commands", [False, pytest.param(True, marks=pytest.mark.slow)]
)
NEVER_ACCEPTED = {"product.supply.injections_per_day", "fit.parameter.column"}
"""They come with a type that another section shares, and are refused in this one."""


def keys_in(contents):
    """The paths of a study's keys. The options of all tables count as those of one type."""
    found = set()
    for _, key, value in written(contents):
        found.add(key.path)
        tables = (each for each in as_list(value) if isinstance(each, dict) and "file" in each)
        found |= {f"table.{option}" for each in tables if key.is_file for option in each}
    return found


def is_accepted(study, by_commands):
    """Whether it loads and, if asked, whether each command that it has a section for takes it."""
    with in_its_folder(study) as subject:
        try:
            for command in all_commands(subject)[1:] if by_commands else ():
                part(command, "job").make_job(subject.study).describe()
            return bool(subject.study)
        except dosewise.InputError:
            return False


@functools.cache
def never_generated(by_commands):
    """The keys, and the pairs of features, that no accepted study has.

    To save time, each study has half of the features, and only those that add most are loaded.
    """
    keys = {*declared_keys(dosewise.Study), *(f"table.{name}" for name in TableFile.model_fields)}
    keys, pairs, names = keys - NEVER_ACCEPTED, pairs_of(FEATURES), list(FEATURES)
    lacking = keys | pairs
    for batch in range(MOST_BATCHES):
        rng, candidates = numbered("coverage", batch), []
        for _ in range(BATCH):
            study = generate(rng, rng.sample(names, len(names) // 2))
            candidates.append(
                (study, keys_in(study.contents) | pairs_of(features_of(study.contents)))
            )
        while True:
            candidates.sort(key=lambda each: len(each[1] & lacking))
            study, has = candidates.pop()
            if not has & lacking:
                break
            lacking -= has if is_accepted(study, by_commands) else set()
        if not lacking:
            break
    return lacking & keys, lacking & pairs


@BY_COMMANDS
def test_every_declared_key_is_generated(by_commands):
    assert sorted(never_generated(by_commands)[0]) == []


@BY_COMMANDS
def test_every_two_features_that_may_be_combined_are(by_commands):
    assert sorted(never_generated(by_commands)[1]) == []


def test_a_seed_and_a_number_give_one_study():
    one, again, other = (generate(numbered(1, number)) for number in (0, 0, 1))
    assert one.contents == again.contents != other.contents
