"""Valuing a stored sensitivity study again, with no simulation."""

from pathlib import Path
from typing import Any

import numpy as np

from runs.base.declarations import Role, names_with
from runs.base.errors import InputError
from runs.base.paths import setting_at
from runs.base.settings import Changes, parse_changes
from runs.commands.sensitivity.inquiry import Inquiry
from runs.commands.sensitivity.parameters import lost_changes, read_parameters
from runs.commands.sensitivity.results import SensitivityResults
from runs.commands.sensitivity.waiting import days_waited
from runs.commands.shared.folder import STUDY, entries_of, read_outcomes
from runs.commands.shared.studies import read_study
from runs.study.parameters import Parameter
from runs.study.reading import change_study
from runs.study.replaced import refuse_unused_prices
from runs.study.sources import Memory


def revalue(folder: Path, manifest: dict[str, Any], changes: Changes) -> SensitivityResults:
    """With other prices, other distributions of prices, or other trials."""

    def refuse(cause: str) -> InputError:
        again = f"dosewise sensitivity {folder / STUDY}, with the same changes"
        return InputError(f"{folder}: {cause}. Use: {again}.")

    changed, stored = parse_changes(changes), read_study(folder / STUDY)
    own = [setting_at(stored, path) for path in names_with(type(stored), Role.AFTER_THE_RUN)]
    for key in changed:
        setting = setting_at(stored, key)
        if not (setting.is_price or any(map(setting.is_within, own))):
            raise refuse(f"changing {key} needs new simulations, as it is not a price")
    if "base_rates" not in manifest:
        raise refuse("these results were stored without their counts, so cannot be valued again")
    counts, study = read_outcomes(folder), change_study(stored, changed)
    for cause in lost_changes(study, changed):
        raise InputError(f"{folder}: {cause}")
    sampled = study.sensitivity.parameter if study.sensitivity.draws_samples else ()
    refuse_unused_prices(study, changed, sampled)
    inquiry = Inquiry(study, Memory())
    if _simulated(inquiry.parameters) != _simulated(read_parameters(stored)):
        raise refuse("other settings would be varied than those that were simulated")
    for method in inquiry.designs:
        needs, had = inquiry.needs(method), counts.get(f"needs_{method}", np.empty(0))
        if needs.shape != had.shape or not np.allclose(needs, had, 1e-9, 0, equal_nan=True):
            raise refuse(f"the method {method} would need other points than were simulated")
    for day in (d for d in days_waited(inquiry.keys) if not inquiry.has_shares(counts, d)):
        raise refuse(f"waiting until day {day} was not simulated, and a trial has no open_share")
    record = {key: value for key, value in entries_of(manifest).items() if key != "methods"}
    return inquiry.results(counts, record, show=False)


def _simulated(parameters: tuple[Parameter, ...]) -> list[Any]:
    return [each.targets for each in parameters if each.simulated]
