"""The commands. Each is a folder beside `shared/`, whose parts load when they are needed.

command.py   a function named like the command: its options in, lines and tables out
keys.py      `Keys`, the section of a study file that is named like the command
job.py       `make_job(study)`, if it simulates
results.py   `load(folder, manifest)`, if it has its own kind of results folder
revalue.py   `revalue(folder, manifest, changes)`, if valuing that again needs more than `load`
"""

import importlib
from pathlib import Path
from types import ModuleType

COMMANDS = (
    "init", "check", "run", "analyze", "trace", "merge", "sensitivity", "optimize", "fit",
    "sbatch", "cea", "model", "reproduce", "keys", "schema",
)  # fmt: skip


def part(command: str, name: str) -> ModuleType:
    """One of a command's modules."""
    return importlib.import_module(f"runs.commands.{command}.{name}")


def having(name: str) -> list[str]:
    """The commands that have this part."""
    return [each for each in COMMANDS if (Path(__file__).parents[1] / each / f"{name}.py").exists()]
