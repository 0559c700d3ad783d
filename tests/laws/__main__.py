"""Search generated studies for one that breaks a law. docs/laws.md describes the options."""

import argparse
import itertools
import sys
import textwrap
import time
import tomllib
from collections import Counter
from pathlib import Path

import joblib

from tests.laws.generator.features import FEATURES
from tests.laws.generator.studies import Generated
from tests.laws.law import LAWS, clauses
from tests.laws.search import examine, examine_numbered, shrink
from tests.laws.subject import STUDY_FILE

_PROGRESS_EVERY = 25


def options(arguments):
    parser = argparse.ArgumentParser(prog="python -m tests.laws", description=__doc__)
    add = parser.add_argument
    add("--studies", type=int, default=200, help="how many accepted studies to try")
    add("--seed", type=int, default=0)
    add("--jobs", type=int, default=1, help="processes; any number gives the same studies")
    add("--effort", type=float, default=1, help="try costly clauses this many times as often")
    add("--out", type=Path, default=Path("results/laws"), help="where to save failing studies")
    names = [*LAWS, *(each.name for each in clauses())]
    add(
        "--law",
        action="append",
        default=[],
        choices=names,
        metavar="NAME",
        help="a law's module or a clause; may be repeated",
    )
    add(
        "--feature",
        action="append",
        default=[],
        choices=FEATURES,
        metavar="NAME",
        help="switch this on in every study; may be repeated",
    )
    add("--replay", type=Path, metavar="STUDY", help="try every clause on a study file or folder")
    add("--shrink", action="store_true", help="with --replay: save a smaller study that fails too")
    add("--verbose", action="store_true", help="also list refusals, and each clause's counts")
    return parser.parse_args(arguments)


def tell(verdict):
    print(f"  {LAWS[verdict.law]} ({verdict.clause})")
    print(textwrap.indent(verdict.detail.strip()[:1500], "    "), flush=True)


def search(given):
    """The number of studies that break a law. A search that is interrupted still sums up."""
    counts, seconds = Counter(), Counter()
    try:
        try_studies(given, counts, seconds)
    except KeyboardInterrupt:
        summarise(given, counts, seconds)
        sys.exit(130)
    summarise(given, counts, seconds)
    return counts["failing"]


def try_studies(given, counts, seconds):
    """In the order of their numbers, until enough have been accepted."""
    numbers, began = itertools.count(), time.monotonic()
    while (wanted := given.studies - counts["accepted"]) > 0:
        batch = list(itertools.islice(numbers, wanted))
        work = (
            joblib.delayed(examine_numbered)(given.seed, n, given.law, given.feature, given.effort)
            for n in batch
        )
        results = joblib.Parallel(given.jobs, return_as="generator", batch_size=1)(work)
        for number, found in zip(batch, results, strict=True):
            counts["refused" if found.refusal else "accepted"] += 1
            counts.update((v.clause, v.outcome) for v in found.verdicts)
            counts.update(
                {(v.law, "applied") for v in found.verdicts if v.outcome in ("held", "broken")}
            )
            counts.update({(v.law, "broken") for v in found.broken})
            seconds.update(found.seconds)
            if found.refusal and given.verbose:
                print(f"Study {number} is refused: {found.refusal}")
            if found.broken:
                counts["failing"] += 1
                folder = given.out / f"{given.seed}-{number}"
                found.study.write(folder)
                print(f"Study {number} breaks a law, and is saved in {folder}")
                for verdict in found.broken:
                    tell(verdict)
            if not found.refusal and counts["accepted"] % _PROGRESS_EVERY == 0:
                elapsed = time.monotonic() - began
                print(
                    f"{counts['accepted']} of {given.studies} studies in {elapsed:.0f} s; "
                    f"{counts['failing']} break a law",
                    flush=True,
                )


def summarise(given, counts, seconds):
    print(
        f"\nSeed {given.seed}: {counts['accepted']} studies ran, {counts['refused']} more were "
        f"refused, and {counts['failing']} broke a law. They took {seconds.total():.0f} s of CPU.\n"
    )
    print(f"{'Law':<48}{'Applied to':>11}{'Broken by':>11}")
    for law, name in LAWS.items():
        print(f"{name:<48}{counts[law, 'applied']:>11}{counts[law, 'broken']:>11}")
        for each in (each.name for each in clauses() if each.law == law):
            held, broken, refused = (counts[each, o] for o in ("held", "broken", "refused"))
            if broken or given.verbose:
                more = f"   {seconds[each]:.1f} s; {refused} refused" * given.verbose
                print(f"  {each:<46}{held + broken:>11}{broken:>11}{more}")


def replay(given):
    file = given.replay / STUDY_FILE if given.replay.is_dir() else given.replay
    text = file.read_text(encoding="utf-8")
    paths = {
        p.relative_to(file.parent).as_posix(): p for p in file.parent.rglob("*") if p.is_file()
    }
    files = {
        name: path.read_bytes() for name, path in paths.items() if name in text and path != file
    }
    study = Generated(tomllib.loads(text), files)
    found = examine(study, only=given.law)
    if found.refusal:
        sys.exit(f"The study is refused: {found.refusal}")
    for verdict in {each[:2]: each for each in found.broken}.values():
        tell(verdict)
    held = sum(each.outcome == "held" for each in found.verdicts)
    print(f"{held} checks held, and {len(found.broken)} did not.")
    if given.shrink and found.broken:
        folder = given.out / f"{file.resolve().parent.name}-shrunk"
        shrink(study, found.broken[0]).write(folder)
        print(f"Shrunk into {folder}:\n\n{(folder / STUDY_FILE).read_text(encoding='utf-8')}")
    return len(found.broken)


def main(arguments=None):
    """The exit status: 1 if any law was broken."""
    given = options(arguments)
    return int(bool(replay(given) if given.replay else search(given)))


if __name__ == "__main__":
    sys.exit(main())
