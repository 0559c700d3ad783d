"""Values from an independent recomputation of the paper, at that recomputation's precision."""

from dataclasses import replace

import pytest
from pytest import approx

from abm.meanfield.control import Phase, Policy, Seir, Solution, optimize, robustness, simulate
from tests.abm.meanfield.control.cases import (
    NIGERIA,
    NIGERIA_GROUPS,
    NIGERIA_SEIRDH,
    US,
    US_GROUPS,
)


def infections(solution):
    return [o.infections for o in (solution.no_vaccine, solution.full, solution.optimal)]


def test_united_states():
    solution = optimize(US)
    assert solution.optimal.policy.kind == "fractional"
    assert solution.optimal.end_day == approx(55, abs=0.01)
    assert infections(solution) == approx([0.403112, 0.235543, 0.128921], abs=2e-6)
    assert solution.gain == approx(0.6363, abs=5e-4)


def test_nigeria():
    solution = optimize(NIGERIA)
    (phase,) = solution.optimal.phases
    assert (phase.full, phase.fractional) == approx((0.000076, 0.001074))
    assert phase.until == approx(189.03, abs=0.05)
    assert infections(solution) == approx([0.905799, 0.865977, 0.813088], abs=2e-6)
    assert solution.gain == approx(1.3281, abs=5e-4)
    assert solution.optimal.fractional_share == approx(0.8249, abs=1e-4)
    assert solution.best_single_dose is solution.fractional
    assert solution.single_dose_loss == approx(0.0109, abs=2e-4)


@pytest.mark.parametrize(
    ("problem", "efficacies", "gains"),
    [(US, [0.274, 0.429], [0.2699, 1.0126]), (NIGERIA, [0.677, 0.923], [0.9534, 1.6136])],
)
def test_gain_at_other_efficacies(problem, efficacies, gains):
    table = robustness(problem, optimize(problem).optimal.policy, efficacies=efficacies)
    assert table["gain"].tolist() == approx(gains, abs=5e-4)


def test_nigerias_stock_runs_out_first_in_a_milder_epidemic():
    kinds = [optimize(replace(NIGERIA, r0=r0)).optimal.policy.kind for r0 in (1.555, 1.565)]
    assert kinds == ["mix and switch", "mix"]


@pytest.mark.parametrize(
    ("supply", "stockpile", "kind", "switch", "end", "expected"),
    [
        (0.002, 0.312, "full", 177.38, 177.38, [0.798814, 0.798814, 0.814094]),
        (0.0003, 0.312, "fractional", 0, 215.24, [0.834333, 0.878336, 0.834333]),
        (0.000434, 0.04, "fractional", 0, 104.35, [0.815325, 0.867479, 0.815325]),
        (0.000434, 0.312, "mix", 189.03, 189.03, [0.813088, 0.865977, 0.814094]),
        (0.002, 0.06, "switch", 25.45, 105.63, [0.810167, 0.837478, 0.814104]),
        (0.0008, 0.06, "mix and switch", 46.36, 106.13, [0.810254, 0.840969, 0.814104]),
    ],
)
def test_each_kind_of_policy(supply, stockpile, kind, switch, end, expected):
    solution = optimize(replace(NIGERIA, supply_rate=supply, stockpile=stockpile))
    outcomes = solution.optimal, solution.full, solution.fractional
    assert solution.optimal.policy.kind == kind
    assert solution.optimal.switch_day == approx(switch, abs=0.3)
    assert solution.optimal.end_day == approx(end, abs=0.7)
    assert [outcome.infections for outcome in outcomes] == approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("days", "expected", "counts", "gain"),
    [
        (5, [0.905799, 0.867342, 0.814952], [655_294, 40_342, 1_548_024, 95_300], 1.3623),
        (10, [0.905799, 0.847990, 0.767233], [985_054, 60_642, 2_361_152, 145_358], 1.3970),
    ],
)
def test_nigeria_with_hospitals(days, expected, counts, gain):
    model = replace(NIGERIA_SEIRDH, infectious_days=days)
    outcomes = vars(optimize(NIGERIA)).items()
    solution = Solution(**{name: simulate(NIGERIA, o.policy, model=model) for name, o in outcomes})
    averted = [
        213e6 * (getattr(solution.no_vaccine, measure) - getattr(outcome, measure))
        for outcome in (solution.full, solution.optimal)
        for measure in ("admissions", "deaths")
    ]
    assert infections(solution) == approx(expected, abs=5e-6)
    assert averted == approx(counts, rel=1e-3)
    assert solution.gain == approx(gain, abs=5e-4)


def test_united_states_with_latency():
    solution = optimize(US, model=Seir(latent_days=1.4, infectious_days=3.8))
    assert infections(solution) == approx([0.403112, 0.235609, 0.128976], abs=5e-6)
    assert solution.gain == approx(0.6366, abs=5e-4)


def test_united_states_by_age():
    solution = optimize(US, model=US_GROUPS)
    (phase,) = solution.optimal.phases
    assert (phase.group, phase.full, phase.until) == (0, 0, approx(55))
    assert infections(solution) == approx([0.437197, 0.233486, 0.098071], abs=5e-6)
    assert solution.gain == approx(0.6647, abs=5e-4)


def test_nigeria_by_age():
    solution = optimize(NIGERIA, model=NIGERIA_GROUPS)
    assert infections(solution) == approx([0.872838, 0.829702, 0.771868], abs=5e-6)
    assert solution.gain == approx(1.3408, abs=5e-4)
    mix = Policy(phases=tuple(Phase(full=0.000076, fractional=0.001074, group=g) for g in (0, 1)))
    phases = simulate(NIGERIA, mix, model=NIGERIA_GROUPS).phases
    assert [phase.until for phase in phases] == approx([161.03, 232.43], abs=0.05)


@pytest.mark.parametrize(
    ("problem", "groups", "r0", "gain"),
    [(US, US_GROUPS, 1.349, 0.622), (NIGERIA, NIGERIA_GROUPS, 2.679, 1.340)],
)
def test_matching_the_transmissibility_to_r0(problem, groups, r0, gain):
    assert groups.r0(problem) == approx(r0, abs=5e-4)
    matched = replace(groups, transmissibility=None)
    assert optimize(problem, model=matched).gain == approx(gain, abs=5e-4)
