"""Money: what a strategy costs, and what it is worth net of that."""

import numpy as np
from numpy.typing import ArrayLike

from economics.checks import Floats, finite


def total_cost(
    *,
    antigen: ArrayLike,
    injections: ArrayLike,
    admissions: ArrayLike,
    dose_price: ArrayLike,
    delivery_cost: ArrayLike,
    hospital_cost: ArrayLike,
) -> Floats:
    """The cost of vaccine, its delivery and hospital care.

    `antigen` is in full doses, at `dose_price` each; `delivery_cost` is per injection. The last
    axis of `admissions` is the age group, and `hospital_cost` is one price or one for each group.
    """
    vaccine = finite("antigen", antigen) * finite("dose_price", dose_price, minimum=0)
    given = finite("injections", injections) * finite("delivery_cost", delivery_cost, minimum=0)
    care = finite("admissions", admissions) * finite("hospital_cost", hospital_cost, minimum=0)
    return vaccine + given + np.atleast_1d(care).sum(axis=-1)


def net_monetary_benefit(*, cost: ArrayLike, effect: ArrayLike, wtp: ArrayLike) -> Floats:
    """Willingness to pay (money per unit of effect) × effect − cost."""
    return finite("wtp", wtp, minimum=0) * finite("effect", effect) - finite("cost", cost)


def age_weights(wtp: ArrayLike) -> tuple[float, Floats]:
    """Willingness to pay by age, as its highest value and each group's share of that.

    Effects weighted by these shares, and valued at the highest value, give the same net benefit,
    so ICERs and curves keep a single axis of willingness to pay.
    """
    values = finite("wtp", wtp, minimum=0)
    highest = float(values.max())
    return highest, values / highest if highest else np.ones_like(values)
