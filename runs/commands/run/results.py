"""A study's results: its tables in memory, and the folder that stores them."""

import dataclasses
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from runs.analysis import Valuation, analyse, findings, overview
from runs.analysis.outcomes import MEASURES, STATISTICS, Outcomes
from runs.analysis.regions import RegionalOutcomes, analyse_regions
from runs.analysis.what_if import cases_of, what_if_of
from runs.base.cautions import Caution
from runs.base.errors import InputError
from runs.base.files import write_atomically
from runs.base.paths import setting_at
from runs.base.settings import Changes, parse_changes
from runs.base.words import listed
from runs.commands.run.data import RunData, Simulated
from runs.commands.shared.cautions import retired_rules, study_cautions
from runs.commands.shared.folder import OUTCOMES, damaged, read_outcomes
from runs.commands.shared.results import Reported
from runs.commands.shared.studies import Study, read_study
from runs.compute.output_folder import MANIFEST
from runs.compute.pieces import Arrays, pack_arrays
from runs.study.grid import all_strategies
from runs.study.posterior import draws_of
from runs.study.prices import resolve_valuation
from runs.study.reading import change_study
from runs.study.replaced import refuse_unused_prices
from runs.study.sources import Memory, Sources


class Results(Reported, RunData):
    """The tables of a study as DataFrames, each named like its file. See docs/results.md."""

    _kind = "run"

    def findings(self) -> list[str]:
        what_if = what_if_of(self.study)
        return what_if.findings(self) if what_if else findings(self)

    def overview(self) -> pd.DataFrame:
        what_if = what_if_of(self.study)
        return what_if.overview(self) if what_if else overview(self)

    def _page(self) -> Any:
        from runs.commands.run.report import study_page

        return study_page(self)

    def _write_own(self, folder: Path) -> dict[str, Any]:
        outcomes, calibration, timings, regions, simulated_with = self.simulated
        arrays: Arrays = {"totals": outcomes.totals, "daily": outcomes.daily}
        if regions:
            arrays |= {"region_people": regions.people, "batch_region": regions.region}
            arrays |= {"batch_totals": regions.totals}
            if regions.waves is not None and regions.arrivals is not None:
                arrays |= {"region_waves": regions.waves, "region_arrivals": regions.arrivals}
        measures = [*MEASURES, *(f"antigen:{each.name}" for each in self.study.products[1:])]
        years = range(2, 2 + outcomes.later_years)
        write_atomically(folder / OUTCOMES, pack_arrays(arrays))
        return {
            "simulated_with": simulated_with or version("dosewise"),
            "scale": self.valuation.scale,
            "calibration": calibration,
            "timings": timings,
            "axes": {
                "scenarios": outcomes.scenarios,
                "strategies": outcomes.strategies,
                "age_groups": outcomes.age_groups,
                "measures": [*measures, *(f"year {y}:{m}" for y in years for m in measures)],
                "series": outcomes.series,
                "statistics": STATISTICS,
                "regions": regions.names if regions else [],
            },
        }


def make_results(
    study: Study, simulated: Simulated, valuation: Valuation, memory: Memory | None = None
) -> Results:
    """Value what was simulated. `memory` has the study's tables, if they have been read."""
    try:
        cautions = study_cautions(
            study, memory or Memory(), simulated.calibration, outcomes=simulated.outcomes
        )
    except InputError as error:  # What an earlier version simulated must still open.
        cautions = (Caution("old-rules", f"This study would now be refused. {error}"),)
    sources = Sources(study, memory)
    shown = [sources.shown[place].label for place in sources.shown_in]
    analysis = analyse(
        simulated.outcomes, valuation, study.start, shown_as=shown, cases=cases_of(study)
    )
    tables = dict(vars(analysis))
    if simulated.regions:
        # With a single draw, the rounds differ by chance alone, as they do without a posterior.
        drawn = bool(study.posterior) and len(draws_of(study, sources.memory).draws) > 1
        tables |= analyse_regions(simulated.regions, simulated.outcomes, analysis, drawn=drawn)
    calibration = pd.DataFrame(simulated.calibration)
    return Results(
        **tables, study=study, calibration=calibration, cautions=cautions, simulated=simulated
    )


def load(folder: Path, manifest: dict[str, Any], changes: Changes = ()) -> Results:
    """Value a folder's outcomes again, at new prices if `changes` sets any."""
    changed, written = parse_changes(changes), read_study(folder / "study.toml")
    for key in changed:
        if not (setting := setting_at(written, key)).is_price:
            is_varied = setting.is_within(setting_at(written, "grid.vary"))
            cause = "the grid's values define its strategies" if is_varied else "it is not a price"
            raise InputError(
                f"{key}: changing this needs new simulations, as {cause}. "
                f"Use: dosewise run {folder / 'study.toml'} --set {key}=..."
            )
    study = change_study(written, changed)
    refuse_unused_prices(study, changed)
    simulated = _read_simulated(folder, manifest)
    sources, strategies = Sources(study), all_strategies(study)
    outcomes = simulated.outcomes
    stored = (outcomes.strategies, outcomes.age_groups, outcomes.other_antigen.shape[-1])
    if (tuple(s.name for s in strategies), sources.labels, len(study.products) - 1) != stored:
        raise InputError(
            f"{folder / 'study.toml'}: its strategies, products or age groups are not those that "
            "were simulated. Undo the edit, or run it as a new study."
        )
    valuation = resolve_valuation(sources, strategies, scale=manifest["scale"])
    _refuse_lacking(folder, outcomes, valuation)
    results = make_results(study, simulated, valuation, sources.memory)
    return dataclasses.replace(
        results, cautions=(*results.cautions, *retired_rules(study, manifest))
    )


def _refuse_lacking(folder: Path, outcomes: Outcomes, valuation: Valuation) -> None:
    """Earlier versions stored fewer counts."""
    parts = {**valuation.other_losses, **valuation.other_costs}
    needy = [name.replace("_", " ") for name, per in parts.items() if np.any(per.case)]
    if needy and np.isnan(outcomes.measure("expected_symptomatic")).any():
        cause = f"no count of symptomatic cases, so {listed(needy)} cannot be valued"
    elif outcomes.lacks_years and any(valuation.discount_rates):
        cause = "no counts by year, so later years cannot be discounted"
    else:
        return
    raise InputError(
        f"{folder}: these results have {cause}. "
        f"Use: dosewise run {folder / 'study.toml'}, with the same changes."
    )


def _read_simulated(folder: Path, manifest: dict[str, Any]) -> Simulated:
    arrays = read_outcomes(folder)
    try:
        axes = {name: tuple(labels) for name, labels in manifest["axes"].items()}
        labels = {f.name: axes[f.name] for f in dataclasses.fields(Outcomes) if f.name in axes}
        years = sum(bool(re.fullmatch(r"year \d+:people", name)) for name in axes["measures"])
        outcomes = Outcomes(
            **labels, totals=arrays["totals"], daily=arrays["daily"], later_years=years
        )
        regions = None
        if axes["regions"]:
            parts = (arrays[name] for name in ("region_people", "batch_region", "batch_totals"))
            joined: Any = {name: arrays.get(f"region_{name}") for name in ("waves", "arrivals")}
            regions = RegionalOutcomes(axes["regions"], *parts)._replace(**joined)
        rest = (manifest["calibration"], manifest["timings"], regions, manifest["simulated_with"])
        float(manifest["scale"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise damaged(folder / MANIFEST) from None
    return Simulated(outcomes, *rest)
