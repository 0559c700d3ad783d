"""The points at which each method evaluates a study, and the luck that each point is given."""

import itertools
import zlib
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from economics.checks import Floats
from runs.commands.shared.studies import Study
from runs.study.parameters import Parameter

MORRIS_LEVELS = 4
FROM_FILE = "samples file"


class Design(NamedTuple):
    values: Floats
    """By point and parameter. NaN leaves a setting as the study has it."""
    rounds: list[range]
    """The rounds that each point is the mean of."""
    cube: Floats | None = None
    """For Morris, the points in the unit cube."""


def factors(parameters: tuple[Parameter, ...]) -> dict[str, list[int]]:
    """What can vary independently: each parameter, but the columns of a file only together."""
    found = {each.name: [i] for i, each in enumerate(parameters) if not each.keys.column}
    if columns := [i for i, each in enumerate(parameters) if each.keys.column]:
        names = ", ".join(parameters[i].name for i in columns)
        found[names if len(columns) == 1 else f"{FROM_FILE} ({names})"] = columns
    return found


def salib_problem(size: int) -> dict[str, object]:
    return {"num_vars": size, "names": [f"x{i}" for i in range(size)], "bounds": [[0, 1]] * size}


def shares_simulations(parameters: tuple[Parameter, ...]) -> bool:
    """Whether samples differ in valuation alone."""
    return not any(each.simulated and each.varies for each in parameters)


def make_designs(study: Study, parameters: tuple[Parameter, ...]) -> dict[str, Design]:
    """The base case, and the design of each chosen method. None depends on the others."""
    planner = _Planner(study, parameters)
    methods = ("base", *sorted(set(planner.keys.chosen)))
    return {method: getattr(planner, method)() for method in methods}


class _Planner:
    def __init__(self, study: Study, parameters: tuple[Parameter, ...]) -> None:
        assert study.sensitivity
        self.study, self.keys, self.parameters = study, study.sensitivity, parameters
        self.factors = list(factors(parameters).values())
        self.shared = shares_simulations(parameters)

    def base(self) -> Design:
        return self._swept([{}])

    def one_way(self) -> Design:
        sweeps = (each.sweep(self.keys.one_way_steps) for each in self.parameters)
        return self._swept([{i: value} for i, sweep in enumerate(sweeps) for value in sweep])

    def two_way(self) -> Design:
        names, points = [each.name for each in self.parameters], []
        for pair in self.keys.pairs:
            places = [names.index(name) for name in pair]
            sweeps = [self.parameters[i].sweep(self.keys.two_way_steps) for i in places]
            points += [dict(zip(places, cell, strict=True)) for cell in itertools.product(*sweeps)]
        return self._swept(points)

    def probabilistic(self) -> Design:
        """The samples, each with luck of its own; then the first few again, with other luck."""
        count, size, rng = self.keys.samples, len(self.factors), self._rng("probabilistic")
        if self.keys.sampling == "latin_hypercube":
            cube = qmc.LatinHypercube(size, rng=rng).random(count)
        elif self.keys.sampling == "sobol":
            # In their own order, points would line up with rounds that are used in turn.
            cube = rng.permutation(qmc.Sobol(size, rng=rng).random(count))
        else:
            cube = rng.random((count, size))
        again = min(count, max(30, count // 10))
        offset = 1 if self.shared else count
        luck = [*range(count), *range(offset, offset + again)]
        return Design(self._draw(np.vstack([cube, cube[:again]])), self._rounds(luck))

    def morris(self) -> Design:
        from SALib.sample import morris

        size, count = len(self.factors), self.keys.morris_trajectories
        cube = morris.sample(salib_problem(size), count, MORRIS_LEVELS, seed=self._seed("morris"))
        # The levels run from 0 to 1, and stand for the middles of equally likely slices.
        shares = (cube * (MORRIS_LEVELS - 1)).round() / MORRIS_LEVELS + 0.5 / MORRIS_LEVELS
        luck = np.repeat(range(count), size + 1).tolist()
        return Design(self._draw(shares), self._rounds(luck), cube)

    def sobol(self) -> Design:
        from SALib.sample import sobol

        size, count = len(self.factors), self.keys.sobol_samples
        seed = self._seed("sobol")
        cube = sobol.sample(salib_problem(size), count, calc_second_order=False, seed=seed)
        luck = np.repeat(self._rng("sobol luck").permutation(count), size + 2).tolist()
        return Design(self._draw(cube), self._rounds(luck))

    def _swept(self, points: list[dict[int, float]]) -> Design:
        values = np.full((len(points), len(self.parameters)), np.nan)
        for row, point in zip(values, points, strict=True):
            row[list(point)] = list(point.values())
        return Design(values, [range(self.study.rounds)] * len(points))

    def _draw(self, cube: Floats) -> Floats:
        values = np.empty((len(cube), len(self.parameters)))
        for shares, members in zip(cube.T, self.factors, strict=True):
            for i in members:
                values[:, i] = self.parameters[i].draw(shares)
        return values

    def _rounds(self, luck: list[int]) -> list[range]:
        each = self.keys.rounds_per_sample
        if self.shared:
            luck = [number % max(2, self.study.rounds // each) for number in luck]
        return [range(number * each, (number + 1) * each) for number in luck]

    def _rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.study.seed, zlib.crc32(purpose.encode())])

    def _seed(self, purpose: str) -> int:
        return int(self._rng(purpose).integers(1, 2**31))
