"""Running one round of a study again, with notes."""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from networks import Network
from networks.kernels.threads import ONE_THREAD
from networks.network import base_of
from runs.base.cautions import Caution
from runs.base.errors import InputError, suggestion
from runs.base.plain import plain
from runs.base.settings import Changes, parse_changes
from runs.commands.shared.calibrate import calibrate_plan, with_rates
from runs.commands.shared.cautions import retired_rules
from runs.commands.shared.folder import STUDY, read_manifest
from runs.commands.shared.opening import edited_inputs
from runs.commands.shared.output import Output
from runs.commands.shared.sites import Site, each_run, joined_sites, region_site
from runs.commands.shared.studies import StudySource, read_study
from runs.commands.trace.figures import trace_figures
from runs.commands.trace.summaries import findings, summarise
from runs.compute.machine import available_memory
from runs.compute.workers import Workers
from runs.study.plan import Plan, resolve

_BYTES_A_PERSON = 700


def trace_round(
    study: StudySource,
    *,
    round: int = 0,
    strategy: str | None = None,
    scenario: str | None = None,
    changes: Changes = (),
    progress: bool = False,
) -> Output:
    """The line list of exactly that round of `run_study`, with tables and figures made from it.

    `study` may also be a results folder. The strategy and the scenario are the first by default.
    """
    manifest, stored, changes, round = None, None, parse_changes(changes), plain(round)
    cautions: list[Caution] = []
    if isinstance(study, str | Path) and Path(study).is_dir():
        manifest = read_manifest(Path(study))
        if manifest.get("kind") != "run":
            raise InputError(f"{study}: these are not the results of `dosewise run`. Name a study.")
        cautions = edited_inputs(Path(study), manifest)
        study, stored = Path(study) / STUDY, None if changes else manifest["calibration"]
    keys = read_study(study, changes)
    plan = resolve(keys).plan
    i = _pick(plan, "scenario", scenario, [each.name for each in plan.scenarios])
    name = list(plan.strategies)[_pick(plan, "strategy", strategy, list(plan.strategies))]
    _check(plan, round)
    plan = dataclasses.replace(
        plan, scenarios=plan.scenarios[i : i + 1], strategies={name: plan.strategies[name]}
    )
    plan = with_rates(
        plan, stored[i : i + 1] if stored else calibrate_plan(plan, Workers(), show=progress)
    )

    parts: list[pd.DataFrame] = []
    for sites in _places(plan):
        ((_, _, runs, _),) = each_run(plan, sites, round, cases=True)
        for site, run in zip(sites, runs, strict=True):
            parts.append(_listed(plan, site, run.cases or {}, sum(map(len, parts))))
    cases = pd.concat(parts, ignore_index=True)
    if keys.start:
        cases["date"] = pd.Timestamp(keys.start) + pd.to_timedelta(cases["day"], unit="D")
    tables = {"line_list": cases, **summarise(cases, plan.days)}
    about = f"Round {round} of “{name}” at {plan.scenarios[0].name}"
    said = findings(about, tables, plan.simulated_people)
    if manifest and any(retired_rules(keys, manifest, name)):
        cautions.append(
            Caution(
                "old-rules",
                "An earlier version made these results, and ran this strategy by a rule that "
                "has been corrected. This list follows today's rule, so it may differ from that "
                "round in runs.csv. Run the study again.",
            )
        )
    return Output([*said, *cautions], tables, trace_figures(tables))


def _pick(plan: Plan, kind: str, name: str | None, names: Sequence[str]) -> int:
    if name is not None and name not in names:
        raise InputError(f"{plan.origin}: there is no {kind} {name!r}. {suggestion(name, names)}")
    return 0 if name is None else names.index(name)


def _check(plan: Plan, number: int) -> None:
    if not 0 <= number < plan.rounds:
        raise InputError(
            f"{plan.origin}: there is no round {number}. Choose one from 0 to {plan.rounds - 1}."
        )
    need = plan.simulated_people * _BYTES_A_PERSON
    if need > available_memory():
        raise InputError(
            f"{plan.origin}: a line list of {plan.simulated_people:,} people needs about "
            f"{need / 1e9:,.0f} GB of memory. Use fewer people, as with regions.preview."
        )


def _places(plan: Plan) -> Iterator[list[Site]]:
    if plan.travel or not plan.regions:
        yield joined_sites(plan, ONE_THREAD)
        return
    for number, region in enumerate(plan.regions):
        for community in range(region.simulated):
            yield [region_site(plan, number, community, ONE_THREAD)]


def _listed(plan: Plan, site: Site, cases: dict[str, Any], before: int) -> pd.DataFrame:
    """One network's cases in users' terms, numbered on from those `before`."""
    network, person, outcome = site.engine.network, cases["person"], cases["outcome"]
    homes = network.household

    def unless(missing: Any, values: Any) -> Any:
        return pd.arrays.IntegerArray(values, missing)

    def named(codes: Any, names: Sequence[str]) -> Any:
        return np.array(names, dtype=object)[codes]

    at_home = (outcome == "asymptomatic") | (outcome == "symptomatic")
    outside = cases["infector"] < 0
    columns: dict[str, Any] = {"case": before + np.arange(len(person))}
    if plan.regions:
        columns |= {"region": site.place[0]} | ({} if plan.travel else {"community": site.place[1]})
    columns |= _people(network, person)
    columns |= {
        "age": named(cases["age_group"], network.age_groups),
        "high_risk": cases["high_risk"],
        "household": homes[person],
        "household_size": np.bincount(homes)[homes[person]],
        "day": cases["day"],
        "infector": unless(outside, before + cases["infector"]),
        "layer": cases["layer"],
        "variant": named(cases["variant"], plan.variants or ("all",)),
        "doses": cases["doses"],
        "outcome": outcome,
        "symptom_day": unless(outcome == "asymptomatic", cases["symptom_day"]),
        "hospital_day": unless(at_home, cases["hospital_day"]),
        "end_day": cases["end_day"],
    }
    return pd.DataFrame(columns)


def _people(network: Network, person: Any) -> dict[str, Any]:
    """By the ids of the user's own network, or else by number."""
    if network.ids is None:
        return {"person": person}
    copy, own = np.divmod(person, base_of(network).people)
    return {"person": network.ids[own]} | ({"copy": copy} if network.copies > 1 else {})
