"""Everything that reads the user's files, prints or starts workers. `dosewise` is its front."""

from typing import TYPE_CHECKING

from _dosewise.hidden import refuse_hidden
from _dosewise.lazy import load_on_use
from _dosewise.moved import keep_old_paths

if TYPE_CHECKING:
    from runs.base.errors import InputError
    from runs.commands.cea.results import analyse_table
    from runs.commands.fit.job import fit_study
    from runs.commands.merge.shards import merge_shards
    from runs.commands.model import solve_model
    from runs.commands.optimize.job import optimize_study
    from runs.commands.reproduce import reproduce_paper
    from runs.commands.run.job import run_study
    from runs.commands.run.results import Results
    from runs.commands.sensitivity.job import run_sensitivity
    from runs.commands.shared.opening import load_results
    from runs.commands.shared.studies import Study, load_study
    from runs.commands.trace.summaries import transmission_tree
    from runs.commands.trace.tracing import trace_round

__all__ = [
    "InputError", "Results", "Study", "analyse_table", "fit_study", "load_results", "load_study",
    "merge_shards", "optimize_study", "reproduce_paper", "run_sensitivity", "run_study",
    "solve_model", "trace_round", "transmission_tree",
]  # fmt: skip

refuse_hidden()
keep_old_paths()
load_on_use(__name__)
