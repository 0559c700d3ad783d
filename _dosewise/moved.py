"""Import paths of earlier releases, which stand for the modules that now hold their names."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_RUN, _SHARED, _COMMANDS = "runs.commands.run", "runs.commands.shared", "runs.cli.functions"
_SEARCH, _UNCERTAIN = "runs.commands.optimize", "runs.commands.sensitivity"

MOVED = {
    **{
        f"networks.{n}": f"networks.kernels.{n}"
        for n in ("compiled", "intrinsics", "luck", "threads")
    },
    **{f"runs.{n}": f"runs.base.{n}" for n in ("errors", "files", "progress")},
    **{f"runs.{n}": f"runs.analysis.{n}" for n in ("outcomes", "regions")},
    **{f"runs.cli.{n}": _COMMANDS for n in ("cea", "models", "optimize", "sensitivity", "studies")},
    "runs.study.optimize_keys": f"{_SEARCH}.keys",
    "runs.study.sensitivity_keys": f"{_UNCERTAIN}.keys runs.study.parameter_keys",
    "runs.analysis.drift": f"{_SHARED}.misfit",
    "runs.analysis.words": "runs.base.words",
    "runs.api": f"{_SHARED}.studies {_RUN}.job runs.commands.merge.shards {_SHARED}.job",
    "runs.cea": "runs.commands.cea.results",
    "runs.check": "runs.commands.check.lines",
    "runs.cli.common": f"{_SHARED}.options runs.cli.printing",
    "runs.ensemble": _SHARED,
    "runs.ensemble.job": f"{_RUN}.ensemble {_SHARED}.job",
    "runs.ensemble.regional": f"{_RUN}.regional",
    "runs.models": "runs.commands.model",
    "runs.optimize": f"{_SEARCH} {_SEARCH}.job",
    "runs.optimize.results": f"{_SEARCH}.results {_SEARCH}.tabulate",
    "runs.output": f"{_SHARED}.output",
    "runs.reproduce": "runs.commands.reproduce",
    "runs.results": f"{_RUN}.results {_RUN}.data {_SHARED}.folder {_SHARED}.opening",
    "runs.sensitivity": f"{_UNCERTAIN} {_UNCERTAIN}.job",
    "runs.sensitivity.distributions": "runs.study.distributions",
    "runs.sensitivity.parameters": f"{_UNCERTAIN}.parameters runs.study.parameters",
    "runs.sensitivity.results": f"{_UNCERTAIN}.results {_UNCERTAIN}.tabulate",
    "runs.settings": "runs.base.settings runs.base.table_file",
    "runs.study.load": f"{_SHARED}.studies runs.study.reading runs.study.storing",
    "runs.study_report": f"{_RUN}.report runs.report.study",
    "runs.tables.graphs": "runs.tables.grid",
    "runs.tables.pairs": "runs.tables.matrix",
    "runs.tables.stays": "runs.tables.demography",
    "runs.tables.text": "runs.base.text",
}
"""The modules inside a package have moved with it, to the first of its places."""


def _places(name: str) -> list[str]:
    package, _, inner = name.rpartition(".")
    if name in MOVED or not package:
        return MOVED.get(name, "").split()
    return [f"{place}.{inner}" for place in _places(package)[:1]]


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if _places(name) else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for place in reversed(_places(module.__name__)):
            names = vars(importlib.import_module(place)).items()
            vars(module).update((n, v) for n, v in names if n[:2] != "__" or n == "__all__")


def keep_old_paths() -> None:
    """Let Python find them."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
