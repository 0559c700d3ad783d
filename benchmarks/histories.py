"""Two years with three variants, waning and a booster: speed, memory, and what pairing is worth.

    pip install ".[peers]"
    python benchmarks/histories.py [--quick] [--turns N] [--only abcdef]

(a) A whole run of the India study, which uses none of this, over the same in the first release.
(b) Covasim's `run`, without its set-up, over our whole run, at about the same infections.
(c) Our whole run's time an infection, over that of the first release's run with full doses.
(d) Peak memory of two rounds, less that of the same years and courses with none of this.
(e) The spread between rounds of deaths averted, with and without pairing.
(f) The whole command for the India study, over the same in the first release.

A whole run has its own initial cases, queue, schedule and tables. Times are CPU times. It needs
the git history. The exit status is 1 if a target is missed.
"""

import os

# One thread for everyone. The libraries read these when they are imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
os.environ["STARSIM_INSTALL_FONTS"] = "0"

import argparse
import contextlib
import dataclasses
import io
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from timing import EIGHTY_PERCENT, india, process, take_turns, verdict

import abm
from abm.rounds import Round
from abm.simulation import Engine, round_key
from networks import Network

ROOT, RELEASE = Path(__file__).resolve().parents[1], "2eb9610"
STRATEGIES = ("none", "full", "quarter")
DAYS, COURSES_A_DAY, TRIES_PER_MILLION, BOOSTER_AFTER = 730, 0.002, 20, 180

# Transmissibility, severity, escape, and the first of 60 days of imports.
LATER_VARIANTS = {"delta": (1.57, 1.5, 0.35, 240), "omicron": (2.0, 0.5, 0.6, 480)}
DISEASE = abm.EvolvingDisease(
    immunity=abm.Immunity(full_days=60, infection=((0, 0.85), (280, 0.79)), severe=0.9),
    variants=(
        abm.Variant(),
        *(
            abm.Variant(
                transmissibility=transmissibility,
                severity=severity,
                escape=escape,
                imports=(
                    abm.Imports(first_day=day, last_day=day + 59, per_million=TRIES_PER_MILLION),
                ),
            )
            for transmissibility, severity, escape, day in LATER_VARIANTS.values()
        ),
    ),
)
OLD_FIRST = abm.Priority(tiers=((abm.Group((4,)),), (abm.Group((2, 3)),)))
DOSE = abm.Dose(waning=((30, 1.0), (210, 0.5)))
COURSES = abm.Policy(dose=DOSE, priority=OLD_FIRST)
BOOSTED = dataclasses.replace(
    COURSES, boosters=(abm.Booster(dose=DOSE, priority=OLD_FIRST, after_days=BOOSTER_AFTER),)
)
SUPPLY = abm.Supply(courses=np.full(DAYS, COURSES_A_DAY))


def two_years(network: Network, number: int, policy: abm.Policy | None = BOOSTED) -> abm.Run:
    options = {"disease": DISEASE, "policy": policy, "supply": SUPPLY, "days": DAYS}
    return abm.simulate(network, EIGHTY_PERCENT, round=number, **options)


# For each line "strategy runs", it prints a run's mean time and infections, and a checksum.
SERVER = """
import dataclasses, sys, time, zlib
sys.path[:0] = sys.argv[1], sys.argv[1] + "/benchmarks"
from timing import india, whole_run
plan = india()
network = plan.population.network()
quarter = plan.strategies["quarter"]  # In the release, its efficacy against symptoms did not fall.
dose = dataclasses.replace(quarter.dose, efficacy_symptoms=(0.5, 0.5))
plan.strategies["quarter"] = dataclasses.replace(quarter, dose=dose)
for line in sys.stdin:
    strategy, count = line.split()
    spent = infections = checksum = 0
    for number in range(int(count)):
        began = time.process_time()
        run = whole_run(plan, network, strategy, number)
        spent += time.process_time() - began
        infections += run.total("infections")
        checksum = zlib.crc32(run.by_age[:, :9].tobytes() + run.daily[:, :13].tobytes(), checksum)
    print(spent / int(count), infections / int(count), checksum, flush=True)
"""
Server = Callable[[str, int], list[float]]


@contextlib.contextmanager
def server(root: Path) -> Iterator[Server]:
    """A process that runs the India study's strategies with the code in this folder."""
    command = [sys.executable, "-c", SERVER, str(root)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as job:

        def ask(strategy: str, runs: int) -> list[float]:
            print(strategy, runs, file=job.stdin, flush=True)
            return [float(word) for word in job.stdout.readline().split()]

        yield ask


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def without_the_features(released: Server, turns: int) -> list[bool]:
    met = []
    with server(ROOT) as today:
        for name in STRATEGIES:
            if today(name, 10)[1:] != released(name, 10)[1:]:
                sys.exit(f"The numbers of strategy {name} differ from those of the release.")
            ratios = []
            for _ in range(20 * turns):  # Each goes first as often as the other.
                spent = [each(name, 10)[0] for each in (today, released, released, today)]
                ratios.append((spent[0] + spent[3]) / (spent[1] + spent[2]))
            what = f"(a) Over the release, with the same bytes ({name})"
            met.append(verdict(what, np.median(ratios), 1.05, at_least=False))
    return met


def whole_command(release: Path, turns: int) -> list[bool]:
    def spent(root: Path) -> float:
        code = f"import sys; sys.path.insert(0, {str(root)!r}); from runs.cli import main; main()"
        return process("-c", code, "run", "india", "--out", release / "out", "--overwrite").cpu

    spent(release), spent(ROOT)
    times = np.array(
        [[spent(root) for root in (ROOT, release, release, ROOT)] for _ in range(turns)]
    )
    ratios = times[:, [0, 3]].sum(axis=1) / times[:, [1, 2]].sum(axis=1)
    print("Each turn:", ratios.round(3))
    return [
        verdict(
            "(f) `dosewise run india`, over the release", np.median(ratios), 1.05, at_least=False
        )
    ]


def our_time(network: Network, runs: int = 10) -> float:
    began = time.process_time()
    for number in range(runs):
        two_years(network, number)
    return (time.process_time() - began) / runs


def covasim_run(network: Network, beta: float, horizon: int = DAYS) -> tuple[float, float, float]:
    """The time, infections and doses. Immunity wanes by Covasim's own antibody model."""
    import covasim as cv
    import starsim as ss

    ss.options.set(crn=False)  # Its paired random numbers cost time.
    source, target = np.vstack([network.household_edges(), network.community_edges()]).T
    people, daily = network.people, round(COURSES_A_DAY * network.people)
    tries = round(60 * TRIES_PER_MILLION * people / 1e6)
    variants = [
        cv.variant({"rel_beta": factor, "rel_severe_prob": severity}, day, name, tries)
        for name, (factor, severity, _, day) in LATER_VARIANTS.items()
    ]
    # Two doses for each course, and then as many boosters, until each adult has had them.
    days = int(network.people_by_age[2:].sum() / daily)
    courses = {day: daily * ((day < days) + (day >= 28)) for day in range(days + 28)}
    boosters = dict.fromkeys(range(28 + BOOSTER_AFTER, 28 + BOOSTER_AFTER + days), daily)
    # Left to itself it offers the booster to the same people every day.
    not_due = {"inds": lambda sim: (sim.diseases.covid.doses != 2).uids, "vals": 0}
    sim = cv.Sim(
        pop_size=people,
        pop_infected=round(DISEASE.initial_exposed * people),
        n_days=horizon,
        beta=beta,
        use_waning=True,
        variants=variants,
        interventions=[
            cv.vaccinate_num("az", courses, sequence="age", name="courses"),
            cv.vaccinate_num(
                "jj", boosters, sequence="age", booster=True, subtarget=not_due, name="boosters"
            ),
        ],
        networks=cv.Layer(p1=source, p2=target, beta=np.ones(len(source)), label="a"),
        verbose=0,
    )
    with contextlib.redirect_stdout(io.StringIO()):
        sim.init()
        began = time.process_time()
        sim.run()
    spent = time.process_time() - began
    return spent, sim.results["cum_infections"][-1], sim.results["cum_doses"][-1]


def beside_covasim(network: Network, infections: float, turns: int) -> list[bool]:
    beta = 0.016
    for _ in range(10):
        _, found, doses = covasim_run(network, beta)
        if abs(found / infections - 1) < 0.05:
            break
        beta *= infections / found
    else:
        sys.exit(f"Covasim could not be matched to {infections:,.0f} infections.")
    pairs = [(covasim_run(network, beta)[0], our_time(network)) for _ in range(turns)]
    theirs, ours = np.median(pairs, axis=0)
    print(f"Covasim: {theirs:.1f} s for {found:,.0f} infections and {doses:,.0f} doses")
    given = sum(map(two_years(network, 0).total, ("first_doses", "second_doses", "boosters")))
    print(f"dosewise: {1e3 * ours:.1f} ms for {infections:,.0f} infections and {given:,.0f} doses")
    return [verdict("(b) Covasim's run over ours", theirs / ours, 400, at_least=True)]


def each_infection(network: Network, infections: float, released: Server, turns: int) -> list[bool]:
    def before() -> float:
        spent, infected, _ = released("full", 50)
        return spent / infected

    times = take_turns({"now": lambda: our_time(network) / infections, "before": before}, 3 * turns)
    print(
        "An infection: {:.1f} ns, and {:.1f} ns before.".format(*1e9 * np.array([*times.values()]))
    )
    ratio = times["now"] / times["before"]
    return [verdict("(c) Time an infection, over the release's", ratio, 2, at_least=False)]


def two_rounds(folder: str, features: str) -> None:
    """As a study runs them, on a network from files, so that building it hides nothing."""
    arrays = (np.load(Path(folder) / f"{name}.npy") for name in ("records", "contacts"))
    network = Network(tuple("abcde"), *arrays)
    disease, policy = (DISEASE, BOOSTED) if features == "with" else (abm.Disease(), COURSES)
    engine = Engine(network, disease, DAYS)
    for number in range(2):
        luck = Round(network, disease, None, round_key(0, number))
        engine.run(luck, luck.schedule(policy, SUPPLY, DAYS), EIGHTY_PERCENT)
        del luck
    # Linux's own figure for this program. That of `wait4` starts from the parent's size.
    print(1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))


def memory(households: int, folder: Path) -> list[bool]:
    def extra(households: int) -> tuple[int, int]:
        people = int(process(__file__, "--save", folder, households).printed)
        plain, more = (
            int(process(__file__, "--rounds", folder, f).printed) for f in ("no", "with")
        )
        return more - plain, people

    extra(100)  # Compiling takes memory too.
    (code, _), (large, people) = extra(100), extra(households)
    what = f"(d) More memory a person, among {people:,}"
    return [verdict(what, (large - code) / people, 12, at_least=False, unit=" bytes")]


def save_network(folder: str, households: str) -> None:
    network = india(int(households)).population.network()
    for name, array in network.layout._asdict().items():
        np.save(Path(folder) / f"{name}.npy", array)
    print(network.people)


def pairing(network: Network, rounds: int) -> None:
    def deaths(policy: abm.Policy | None, first: int) -> np.ndarray:
        runs = (two_years(network, first + number, policy) for number in range(rounds))
        return np.array([(run.total("deaths"), run.total("expected_deaths")) for run in runs])

    boosted = deaths(BOOSTED, 0)
    print(f"(e) Deaths averted in {rounds} rounds: their mean, and standard deviations")
    print(f"{'':<32}{'mean':>8}{'sampled':>10}{'paired':>10}{'expected':>10}{'both':>10}")
    for name, other in (("courses and booster, over none", None), ("booster alone", COURSES)):
        paired, apart = deaths(other, 0) - boosted, deaths(other, rounds) - boosted
        spreads = np.column_stack([each.std(axis=0, ddof=1) for each in (apart, paired)]).ravel()
        print(f"{name:<32}{paired[:, 1].mean():>8.1f}" + "".join(f"{s:>10.2f}" for s in spreads))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="fewer turns, rounds and people")
    parser.add_argument("--turns", type=int)
    parser.add_argument("--only", default="abcdef", help="the letters of the parts to run")
    options = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # Cores can differ in their speed.
    turns = options.turns or (1 if options.quick else 5)
    network = india().population.network()
    runs = [two_years(network, number) for number in range(10)]
    infections = np.mean([run.total("infections") for run in runs])
    waves = np.mean([run.new_infections_by_variant.sum(axis=0) for run in runs], axis=0)
    print(f"{network.people:,} people, {infections:,.0f} infections, by variant {waves.round()}")
    met = []
    with tempfile.TemporaryDirectory() as folder:
        with server(unpack_release(Path(folder))) as released:
            if "a" in options.only:
                met += without_the_features(released, turns)
            if "b" in options.only:
                met += beside_covasim(network, infections, turns)
            if "c" in options.only:
                met += each_infection(network, infections, released, turns)
        if "f" in options.only:
            met += whole_command(Path(folder), turns)
        if "d" in options.only:
            met += memory(400_000 if options.quick else 2_000_000, Path(folder))
    if "e" in options.only:
        pairing(network, 50 if options.quick else 400)
    return int(not all(met))


if __name__ == "__main__":
    child = {"--save": save_network, "--rounds": two_rounds}.get("".join(sys.argv[1:2]))
    sys.exit(child(*sys.argv[2:]) if child else main())
