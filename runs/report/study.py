"""What a report must be told of the study behind it."""

from collections.abc import Sequence

from runs.report.about import About, Uncertainty
from runs.report.basis import basis_of
from runs.report.grid import Grid
from runs.study.assumptions import efficacy_table
from runs.study.dosing import resolve_policy, resolve_prior
from runs.study.grid import all_strategies, grid_cells, setting_label, value_label
from runs.study.keys import Study
from runs.study.posterior import changes_doses, fitted_keys
from runs.study.sources import Sources
from runs.study.vaccine_keys import StrategyKeys


def about_study(
    study: Study,
    uncertainty: Uncertainty = "chance",
    others: Sequence[StrategyKeys] = (),
    varied: Sequence[str] = (),
    fitted: Sequence[str] = (),
) -> About:
    """A study's title, method and assumptions.

    The strategies in `others` are described too. The keys in `varied` are marked as a base case.
    Those in `fitted`, and those that a posterior sets, are given no value.
    """
    sources = Sources(study)
    if study.posterior and uncertainty != "parameters":
        uncertainty = "posterior"
    pairs = [(each, resolve_policy(sources, each)) for each in (*all_strategies(study), *others)]
    policies = {keys.name: policy for keys, policy in pairs}
    fitted = [*fitted, *fitted_keys(study)]
    basis = basis_of(sources, pairs, list(varied), fitted)
    efficacies = efficacy_table(study, policies, resolve_prior(sources))
    if changes_doses(study, fitted) and not study.posterior:
        efficacies = None  # They are yet to be fitted.
    return About(
        title=study.title or f"Vaccine dosing policies in {study.country}",
        uncertainty=uncertainty,
        paired=study.pairing,
        basis=basis,
        grid=grid_of(study),
        efficacies=efficacies,
    )


def grid_of(study: Study) -> Grid | None:
    """The report's grid, if the study's grid varies two settings."""
    if study.grid is None or len(study.grid.vary) != 2:
        return None
    (y_key, y_values), (x_key, x_values) = study.grid.vary.items()
    return Grid(
        x_label=setting_label(x_key),
        x_values=[value_label(value) for value in x_values],
        y_label=setting_label(y_key),
        y_values=[value_label(value) for value in y_values],
        cells={name: (x, y) for name, (y, x) in grid_cells(study).items()},
    )
