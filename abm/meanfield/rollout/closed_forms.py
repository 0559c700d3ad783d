"""Exact totals for a supply that starts on day 0 and grows linearly."""

from abm.meanfield.rollout.checks import check_range
from abm.meanfield.rollout.schedule import Totals
from abm.vaccination.inventory import ROLLOUTS, Rollout


def ramp_totals(
    *, rollout: Rollout, days: float, rate: float = 1.0, increase: float = 0.0, interval: float = 21
) -> Totals:
    """The totals after `days`, when `rate + increase * t` doses a day arrive at time t."""
    if rollout not in ROLLOUTS:
        raise ValueError(f"rollout must be one of {', '.join(ROLLOUTS)}, not {rollout!r}")
    check_range("days", days)
    check_range("rate", rate)
    check_range("increase", increase)
    check_range("interval", interval)
    if interval == 0:
        raise ValueError("interval must be above 0")

    def first_doses(time: float) -> tuple[float, float]:
        if rollout == "release":
            return _release(time, rate, increase, interval)
        share = 0.5 if rollout == "hold_back" else 1.0
        return _advance((0.0, 0.0), time, share * rate, share * increase)

    first, first_days = first_doses(days)
    # A supply that never falls leaves no backlog, so second doses repeat the first ones exactly.
    second, second_days = first_doses(0.0 if rollout == "single" else max(days - interval, 0.0))
    return Totals(first, second, first_days, second_days)


def _advance(
    totals: tuple[float, float], time: float, rate: float, increase: float
) -> tuple[float, float]:
    """People dosed and their person-days, after `time` more at a linearly growing rate."""
    people, person_days = totals
    return (
        people + rate * time + increase * time**2 / 2,
        person_days + people * time + rate * time**2 / 2 + increase * time**3 / 6,
    )


def _release(time: float, rate: float, increase: float, interval: float) -> tuple[float, float]:
    """First doses under release, which repeats in cycles of two intervals."""
    n, rest = divmod(time, 2 * interval)
    gain = increase * interval
    totals = (
        interval * n * (rate + gain * (2 * n + 1) / 2),
        interval**2 * n * (rate * (2 * n + 1) / 2 + gain * n * (4 * n + 3) / 6),
    )
    totals = _advance(totals, min(rest, interval), rate + gain * n, increase)
    # In a cycle's second half, only what supply has gained is left for first doses.
    return _advance(totals, max(rest - interval, 0.0), gain * (n + 1), 0.0)
