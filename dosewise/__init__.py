"""With too little vaccine, which dosing policy saves the most life for the money?

    import dosewise

    results = dosewise.run_study("india")
    results.plot("nmb")

docs/python.md describes every name. Each loads on first use.
"""

from typing import TYPE_CHECKING

from _dosewise.hidden import refuse_hidden
from _dosewise.lazy import load_on_use

if TYPE_CHECKING:
    from abm import (
        Booster,
        ContactMeasure,
        Disease,
        Dose,
        EvolvingDisease,
        Given,
        Group,
        Hospital,
        Immunity,
        Imports,
        Policy,
        Priority,
        PriorVaccination,
        Replay,
        Run,
        Stay,
        Supply,
        Transmission,
        Variant,
        calibrate,
        measure_re,
        simulate,
    )  # fmt: skip
    from dosewise import analysis, report, tables
    from networks import (
        Demography,
        Network,
        Threads,
        from_networkx,
        generate_network,
        network_from_edges,
        to_networkx,
    )  # fmt: skip
    from runs import (
        InputError,
        Results,
        Study,
        analyse_table,
        fit_study,
        load_results,
        load_study,
        merge_shards,
        optimize_study,
        reproduce_paper,
        run_sensitivity,
        run_study,
        solve_model,
        trace_round,
        transmission_tree,
    )
    from runs.base.table_file import TableFile
    from runs.commands.fit.results import Fit
    from runs.commands.optimize.results import Optimum
    from runs.commands.sensitivity.results import SensitivityResults

__all__ = [
    "Booster",
    "ContactMeasure",
    "Demography",
    "Disease",
    "Dose",
    "EvolvingDisease",
    "Fit",
    "Given",
    "Group",
    "Hospital",
    "Immunity",
    "Imports",
    "InputError",
    "Network",
    "Optimum",
    "Policy",
    "PriorVaccination",
    "Priority",
    "Replay",
    "Results",
    "Run",
    "SensitivityResults",
    "Stay",
    "Study",
    "Supply",
    "TableFile",
    "Threads",
    "Transmission",
    "Variant",
    "analyse_table",
    "analysis",
    "calibrate",
    "fit_study",
    "from_networkx",
    "generate_network",
    "load_results",
    "load_study",
    "measure_re",
    "merge_shards",
    "network_from_edges",
    "optimize_study",
    "report",
    "reproduce_paper",
    "run_sensitivity",
    "run_study",
    "simulate",
    "solve_model",
    "tables",
    "to_networkx",
    "trace_round",
    "transmission_tree",
]  # fmt: skip

refuse_hidden()
load_on_use(__name__)
