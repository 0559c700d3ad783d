"""Studies: study files, input tables, ensembles, results, the report and the command line.

The names load on first use, so that `dosewise --help` imports neither numba nor pandas.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runs.api import load_study, merge_shards, run_study
    from runs.cea import analyse_table
    from runs.errors import InputError
    from runs.models import solve_model
    from runs.optimize import optimize_study
    from runs.reproduce import reproduce_paper
    from runs.results import Results, load_results
    from runs.sensitivity import run_sensitivity
    from runs.study.keys import Study

__all__ = [
    "InputError",
    "Results",
    "Study",
    "analyse_table",
    "load_results",
    "load_study",
    "merge_shards",
    "optimize_study",
    "reproduce_paper",
    "run_sensitivity",
    "run_study",
    "solve_model",
]

_MODULES = {
    "InputError": "errors",
    "Results": "results",
    "Study": "study.keys",
    "analyse_table": "cea",
    "load_results": "results",
    "optimize_study": "optimize",
    "reproduce_paper": "reproduce",
    "run_sensitivity": "sensitivity",
    "solve_model": "models",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES.get(name, 'api')}"), name)
