"""An outcome and the doses used, as smooth functions of coverage with exact gradients."""

import math
from collections.abc import Sequence

import numpy as np

from abm.meanfield.allocation.kernels import D, Floats, S, step_back, step_forward
from abm.meanfield.allocation.model import AllocationModel, Batch, eligible, outcomes, vaccinate

_MAX_PATH_BYTES = 400e6

# The epidemic is over when this share of its cases is still infected. It saves most of the steps,
# and lies far below the search's tolerance.
_NEGLIGIBLE = 1e-11


class Campaign:
    """The epidemic from the first batch on, in fixed steps, given the `state` just before it.

    Coverage is flat here, batch after batch. It is never clipped, since a search needs the
    functions to stay smooth across their bounds.
    """

    def __init__(
        self, model: AllocationModel, batches: Sequence[Batch], objective: str, state: Floats
    ) -> None:
        self.model, self.objective, self.state = model, objective, state
        self.supply = np.array([batch.doses for batch in batches], dtype=float)
        self.shape = len(batches), len(model.groups)
        self.simulations = 0

        spans = np.diff([*(batch.day for batch in batches), model.days])
        # Steps are halved between batches, where the course counts and not only where it ends.
        steps = [math.ceil(2 * span * _fastest_rate(model) - 1e-9) or 1 for span in spans]
        steps[-1] = math.ceil(steps[-1] / 2)
        if sum(steps) * state.nbytes > _MAX_PATH_BYTES:
            raise ValueError(
                f"the search would need {sum(steps):,} time steps, since some rate reaches "
                f"{_fastest_rate(model):.3g} a day: lower days, or check the periods and r0"
            )
        self._steps = spans / steps
        self._storage = [np.empty((count + 1, *state.shape)) for count in steps]
        self._paths = list(self._storage)
        self._work, self._by_age = np.empty((7, *state.shape)), np.empty((2, model._ages))
        self._coverage = np.full(self.shape, np.nan)
        self._eligible = np.empty(self.shape)
        self._gradients: Floats | None = None

    def outcome(self, coverage: Floats) -> float:
        """The objective's count on the last day."""
        self._run(coverage)
        return float(outcomes(self.model, self._paths[-1][-1])[self.objective].sum())

    def doses(self, coverage: Floats) -> Floats:
        """The doses taken from each batch."""
        self._run(coverage)
        return (self._coverage * self._eligible).sum(axis=1)

    def gradients(self, coverage: Floats) -> Floats:
        """The gradient of each batch's doses and, in the last row, that of the outcome."""
        self._run(coverage)
        if self._gradients is None:
            self._gradients = self._run_back()
        return self._gradients

    def after_batch(self, index: int, state: Floats, coverage: Floats) -> Floats:
        """The state just before the next batch, from the one just before this batch."""
        self._coverage[:] = np.nan  # The stored paths no longer belong to one run.
        path = self._storage[index]
        path[0] = vaccinate(self.model, state, coverage)
        length = step_forward(
            path, self._steps[index], self.model._rates, _NEGLIGIBLE, self._work, self._by_age[0]
        )
        self._paths[index] = path[:length]
        return path[length - 1]

    def _run(self, coverage: Floats) -> None:
        shares = coverage.reshape(self.shape)
        if np.array_equal(shares, self._coverage):
            return
        state = self.state
        for index, row in enumerate(shares):
            self._eligible[index] = eligible(self.model, state)
            state = self.after_batch(index, state, row)
        self._coverage, self._gradients = shares.astype(float), None
        self.simulations += 1

    def _run_back(self) -> Floats:
        """One sweep back in time, which each batch's doses join on the day of that batch."""
        model, batches = self.model, self.shape[0]
        by_coverage = np.zeros((batches + 1, *self.shape))
        by_state = np.zeros((batches + 1, *self.state.shape))
        if self.objective == "deaths":
            by_state[-1, D] = 1
        elif self.objective == "admissions":
            by_state[-1, S] = -np.tile(model._admission_risk.ravel(), 2)
        else:
            by_state[-1, S] = -1
        half = 2 * model._ages
        by_unvaccinated, by_vaccinated = by_state[:, S, :half], by_state[:, S, half:]
        for index in reversed(range(batches)):
            path, step = self._paths[index], self._steps[index]
            step_back(path, step, model._rates, by_state[index + 1 :], self._work, self._by_age)
            before = self._paths[index - 1][-1] if index else self.state
            by_moved = by_vaccinated - by_unvaccinated
            by_moved[index] = 1  # Each person moved takes one dose of this batch.
            by_coverage[:, index] = (by_moved * before[S, :half]) @ model._membership.T
            by_unvaccinated += by_moved * (self._coverage[index] @ model._membership)
        return by_coverage.reshape(batches + 1, -1)


def _fastest_rate(model: AllocationModel) -> float:
    """A bound on the rate per day of leaving any compartment. Its inverse is a stable step."""
    rates = model._rates
    force_if_all_infectious = model._people.sum(axis=0) @ rates.transmission / rates.people
    return float(
        max(rates.onset, rates.recovery + rates.death.max(), force_if_all_infectious.max())
    )
