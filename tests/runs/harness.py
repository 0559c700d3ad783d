"""Small studies, and the command line as users meet it."""

import subprocess
import sys
import time

from runs import load_study
from runs.cli import main

SMALL = {"rounds": 4, "population.households": 300, "report.enabled": False}
FIXED_RATE = {"transmission.community_rate": [0.01, 0.03]}
DOSEWISE = [sys.executable, "-m", "runs"]


def small_study(changes=None, source="india"):
    return load_study(source, SMALL | FIXED_RATE | (changes or {}))


def flags(changes):
    def toml(value):
        return str(value).lower() if isinstance(value, bool) else str(value)

    return [word for key, value in changes.items() for word in ("--set", f"{key}={toml(value)}")]


def dosewise(capsys, *arguments):
    """The exit status, standard output and standard error of a command, run in this process."""
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code, *capsys.readouterr()
    raise AssertionError("the command line always exits")


def launch(*arguments, **options):
    command = [*DOSEWISE, *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


def pieces_in(folder):
    return sorted((folder / "pieces").glob("*.piece"))
