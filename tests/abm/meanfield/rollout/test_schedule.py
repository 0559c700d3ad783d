import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from abm.meanfield.rollout import Disruption, Supply, Vaccine, ramp_totals, schedule_doses

RAMP = Supply(rate=1, increase=0.02)
rollouts = st.sampled_from(["hold_back", "release", "single"])
series = st.lists(st.just(0.0) | st.floats(0.01, 100), min_size=1, max_size=60)


@pytest.mark.parametrize(
    ("rollout", "interval", "expected"),
    [
        ("hold_back", 21, (225.12, 181.545, 14958.72, 10696.455)),
        ("release", 21, (242.76, 207.48, 17322.48, 12594.96)),
        ("release", 84, (295.68, 154.56, 24413.76, 5503.68)),
        ("single", 21, (450.24, 0, 29917.44, 0)),
    ],
)
def test_totals_match_the_reference_values(rollout, interval, expected):
    policy = {"rollout": rollout, "interval": interval, "days": 168}
    assert ramp_totals(increase=0.02, **policy) == approx(expected, rel=1e-9)
    assert schedule_doses(RAMP, **policy).totals() == approx(expected, rel=1e-4)


@given(rollouts, st.integers(1, 120), st.integers(1, 40), st.floats(0, 5), st.floats(0, 1))
def test_closed_forms_agree_with_the_grid_on_any_day(rollout, days, interval, rate, increase):
    policy = {"rollout": rollout, "interval": interval, "days": days}
    on_grid = schedule_doses(Supply(rate=rate, increase=increase), **policy)
    exact = ramp_totals(rate=rate, increase=increase, **policy)
    assert on_grid.totals() == approx(exact, rel=1e-4, abs=1e-9)
    assert not on_grid.backlog.any()


@given(st.integers(1, 6), st.floats(0, 0.5), st.integers(1, 30))
def test_corrected_propositions(n, alpha, lag):
    def totals(rollout, interval=lag):
        return np.array(
            ramp_totals(rollout=rollout, days=2 * n * lag, increase=alpha, interval=interval)
        )

    held, released, single = totals("hold_back"), totals("release"), totals("single")
    ramp = alpha * lag
    assert (released - held)[2:] / lag**2 == approx(
        [n / 2 + ramp * n**2 / 2, (2 * n - 1) / 4 + ramp * (n**2 - n + 1 / 6) / 2], rel=1e-9
    )
    people, days = ramp * lag * n * (n - 1) / 2, n * (n - 1) * lag**2 * (1 + n * ramp) / 2
    stretched = totals("release", n * lag)
    assert stretched - released == approx([people, -people, days, -days], rel=1e-9, abs=1e-9)
    assert (single - released)[[0, 2]] == approx(
        [
            lag * (n + ramp * (2 * n**2 - n) / 2),
            lag**2 * (n * (2 * n - 1) / 2 + ramp * n**2 * (4 * n - 3) / 6),
        ],
        rel=1e-9,
    )


def test_protection_weighs_doses_by_their_efficacy():
    single = ramp_totals(rollout="single", days=168, increase=0.02)
    release = ramp_totals(rollout="release", days=168, increase=0.02)
    gain = single.protection(Vaccine(susceptibility=[0.34])) - release.protection(
        Vaccine(susceptibility=[0.423, 0.047])
    )
    assert gain / (1 - 0.423) == approx(8691.048, abs=1e-3)


@given(series, st.integers(1, 20), rollouts)
def test_any_supply_gives_a_feasible_schedule(daily, interval, rollout):
    days = len(daily) + interval
    schedule = schedule_doses(
        Supply(daily=daily), rollout=rollout, interval=interval, days=days, steps_per_day=1
    )
    arrived, first, second = np.cumsum([schedule.supply, schedule.first, schedule.second], axis=1)
    due = np.concatenate([np.zeros(interval), first[:-interval]])
    assert arrived[-1] == approx(sum(daily))
    assert np.all(first + second <= arrived + 1e-9)
    assert np.all(second <= due + 1e-9)
    if rollout == "hold_back":
        assert first == approx(arrived / 2)
    else:
        assert first + second == approx(arrived)
    overdue = 0 * due if rollout == "single" else due - second
    assert schedule.backlog == approx(overdue, abs=1e-6)
    assert np.all(schedule.first[schedule.backlog > 0] == 0)


def test_release_alternates_under_a_constant_supply():
    schedule = schedule_doses(lambda t: 100, rollout="release", days=84, steps_per_day=1)
    assert schedule.first.tolist() == ([100] * 21 + [0] * 21) * 2
    assert schedule.second.tolist() == ([0] * 21 + [100] * 21) * 2


def test_a_backlog_is_cleared_before_first_doses_resume():
    supply = Supply(rate=100, disruptions=[Disruption(start=21, end=42, rate=50)])
    schedule = schedule_doses(supply, rollout="release", days=84, steps_per_day=2)
    totals = np.cumsum([schedule.first, schedule.second], axis=1).T
    expected = [(2100, 1050), (2100, 2100), (3150, 2100), (4200, 3150)]
    assert totals[[83, 104, 125, 167]] == approx(np.array(expected))
    assert schedule.backlog.max() == approx(1050)


def test_smallest_first_dose_share():
    def release(supply, days):
        return schedule_doses(supply, rollout="release", days=days)

    assert release(RAMP, 168).smallest_first_dose_share() == approx(0.22826, abs=1e-4)
    blocks = release(Supply(daily=np.repeat([6, 9, 12, 13, 14, 14, 14], 21)), 147)
    assert 100 * blocks.first[::2100] == approx([6, 3, 9, 4, 10, 4, 10])
    assert blocks.smallest_first_dose_share() == approx(4 / 14)
    assert np.isnan(release(Supply(), 5).smallest_first_dose_share())


def test_a_series_begins_at_start_and_then_stops():
    assert Supply(daily=[3, 4], start=2)([1.9, 2, 2.9, 3, 4, 50]).tolist() == [0, 3, 3, 4, 0, 0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Supply(rate=-1), "rate"),
        (lambda: Supply(daily=[1, np.nan]), "daily"),
        (lambda: Supply(rate=1, daily=[1]), "not both"),
        (lambda: Supply(start=9, disruptions=[Disruption(start=0, end=5)]), "before the supply"),
        (lambda: Supply(disruptions=[Disruption(start=s, end=9) for s in (4, 2)]), "overlap"),
        (lambda: Disruption(start=5, end=5), "end"),
        (lambda: schedule_doses(RAMP, rollout="release", days=9, interval=2.5), "interval"),
        (lambda: schedule_doses(lambda t: 1 - t, rollout="release", days=9), "negative"),
        (lambda: ramp_totals(rollout="stretch", days=9), "rollout"),
        (lambda: ramp_totals(rollout="release", days=9, increase=-1), "increase"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
