"""The population, the disease, the target groups and the batches, and what follows from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from abm.meanfield.allocation.kernels import STRATA, D, Floats, I, Rates, S
from networks.frozen import Frozen

OUTCOMES = ("infections", "admissions", "deaths")


@dataclass(frozen=True, kw_only=True)
class Batch:
    """`doses` that are given on `day`, counted from the first cases. Leftovers are lost."""

    day: float
    doses: float

    def __post_init__(self) -> None:
        if not 0 <= self.day < math.inf:
            raise ValueError(f"a batch's day must be 0 or later, not {self.day}")
        if not 0 < self.doses < math.inf:
            raise ValueError(f"a batch's doses must be above 0, not {self.doses}")


@dataclass(frozen=True, kw_only=True, eq=False)
class TargetGroup:
    """People who are offered vaccine together.

    `low_risk` and `high_risk` are the shares of those people who belong to the group: one number
    for all ages, or one for each age group.
    """

    name: str
    low_risk: ArrayLike = 0.0
    high_risk: ArrayLike = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class AllocationModel(Frozen):
    """An epidemic in a population divided by age, risk and vaccination.

    A parameter by age is one number for all ages, or one for each age group.

    Attributes:
        population: People in each age group.
        contacts: Contacts per unit of population share: someone of age a meets
            `contacts[a, b] * population[b] / sum(population)` people of age b a day.
        groups: The target groups. People in none are never vaccinated.
        r0: The basic reproduction number, to which transmission is calibrated.
        latent_days: Mean days from infection to being infectious.
        infectious_days: Mean days to recovery once infectious.
        case_mortality: Deaths per unvaccinated case by age, over both risk groups.
        case_hospitalization: Admissions per case by age, over both risk groups.
        efficacy_infection: The vaccine's reduction of the force of infection, by age.
        efficacy_death: Its reduction of a case's chance of death, by age.
        susceptibility: Relative susceptibility by age.
        high_risk_share: The share of each age group that is at high risk.
        high_risk_mortality: A case's chance of death at high risk, as a multiple of low risk.
        high_risk_hospitalization: The same for admission.
        initial_infectious: Cases on day 0 in each age and risk group (or all its people, if fewer).
        days: The day on which outcomes are counted.
    """

    population: ArrayLike
    contacts: ArrayLike
    groups: Sequence[TargetGroup]
    r0: float
    latent_days: float
    infectious_days: float
    case_mortality: ArrayLike
    case_hospitalization: ArrayLike
    efficacy_infection: ArrayLike
    efficacy_death: ArrayLike = 0.0
    susceptibility: ArrayLike = 1.0
    high_risk_share: ArrayLike = 0.0
    high_risk_mortality: float = 1.0
    high_risk_hospitalization: float = 1.0
    initial_infectious: float = 1.0
    days: float = 2000.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in (
            "r0",
            "latent_days",
            "infectious_days",
            "high_risk_mortality",
            "high_risk_hospitalization",
            "initial_infectious",
            "days",
        ):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be above 0, not {getattr(self, name)}")
        # Deriving everything now checks it, and leaves later changes to the arrays without effect.
        _ = self._rates, self._admission_risk, self._membership

    @cached_property
    def transmissibility(self) -> float:
        """The chance of infection per contact (β) that gives `r0`."""
        # The next-generation matrix over age and risk has the same non-zero eigenvalues as this
        # one over age, since risk changes only how long a case is infectious.
        days_infectious = 1 / (1 / self.infectious_days + self._death_rate[0])
        case_days = (self._people * days_infectious).sum(axis=0) / self._people.sum()
        radius = np.abs(np.linalg.eigvals(self._mixing * case_days)).max()
        if radius <= 0:
            raise ValueError("these contacts and susceptibilities allow no chain of transmission")
        return float(self.r0 / radius)

    @cached_property
    def _ages(self) -> int:
        if np.ndim(self.population) != 1 or not np.size(self.population):
            raise ValueError("population must list the people in each age group")
        return int(np.size(self.population))

    def _by_age(self, name: str, values: ArrayLike, *, maximum: float = 1.0) -> Floats:
        array = np.array(values, dtype=float)
        if array.shape not in ((), (self._ages,)):
            raise ValueError(f"{name} must be one number, or one for each of {self._ages} ages")
        if not np.all(np.isfinite(array) & (array >= 0) & (array <= maximum)):
            allowed = "finite and not negative" if math.isinf(maximum) else "from 0 to 1"
            raise ValueError(f"{name} must be {allowed}")
        return np.broadcast_to(array, self._ages)

    @cached_property
    def _risk_shares(self) -> Floats:
        high = self._by_age("high_risk_share", self.high_risk_share)
        return np.array([1 - high, high])

    @cached_property
    def _people(self) -> Floats:
        """[risk, age]"""
        population = self._by_age("population", self.population, maximum=math.inf)
        if not population.any():
            raise ValueError("population must hold some people")
        return self._risk_shares * population

    @cached_property
    def _mixing(self) -> Floats:
        """[exposed age, infectious age]"""
        contacts = np.array(self.contacts, dtype=float)
        if contacts.shape != (self._ages, self._ages):
            raise ValueError(f"contacts must have a row and a column for each of {self._ages} ages")
        if not np.all(np.isfinite(contacts) & (contacts >= 0)):
            raise ValueError("contacts must be finite and not negative")
        susceptibility = self._by_age("susceptibility", self.susceptibility, maximum=math.inf)
        return susceptibility[:, None] * contacts

    def _by_risk(self, name: str, multiple: float) -> Floats:
        """Chances at low and high risk, in the given ratio, whose mean is the named parameter."""
        relative = np.array([[1.0], [multiple]])
        mean = self._by_age(name, getattr(self, name))
        chance = relative * mean / (relative * self._risk_shares).sum(axis=0)
        chance[self._risk_shares == 0] = 0.0
        if chance.max() >= 1:
            raise ValueError(
                f"{name} of {mean[chance.max(axis=0).argmax()]:g}, with a high-risk multiple of "
                f"{multiple:g}, gives a risk group a chance of {chance.max():.3g} per case, "
                "which must be below 1"
            )
        return chance

    @cached_property
    def _admission_risk(self) -> Floats:
        """[risk, age]"""
        return self._by_risk("case_hospitalization", self.high_risk_hospitalization)

    @cached_property
    def _death_rate(self) -> Floats:
        """[vaccinated, risk, age]"""
        chance = self._by_risk("case_mortality", self.high_risk_mortality)
        efficacy = self._by_age("efficacy_death", self.efficacy_death)
        chance = np.array([chance, chance * (1 - efficacy)])
        return chance / (1 - chance) / self.infectious_days

    @cached_property
    def _rates(self) -> Rates:
        exposure = np.ones((2, 2, self._ages))
        exposure[1] -= self._by_age("efficacy_infection", self.efficacy_infection)
        return Rates(
            transmission=np.ascontiguousarray(self.transmissibility * self._mixing.T),
            exposure=exposure.ravel(),
            death=self._death_rate.ravel(),
            onset=1 / self.latent_days,
            recovery=1 / self.infectious_days,
            people=float(self._people.sum()),
        )

    @cached_property
    def _membership(self) -> Floats:
        """[group, unvaccinated column of the state]"""
        names = [group.name for group in self.groups]
        if not names or len(set(names)) < len(names):
            raise ValueError("groups must hold at least one target group, each with its own name")
        rows = []
        for group in self.groups:
            low = self._by_age(f"low_risk of group {group.name!r}", group.low_risk)
            high = self._by_age(f"high_risk of group {group.name!r}", group.high_risk)
            rows.append(np.concatenate([low, high]))
            if not rows[-1] @ self._people.ravel():
                raise ValueError(f"group {group.name!r} holds nobody")
        membership = np.array(rows)
        column = membership.sum(axis=0).argmax()
        if membership[:, column].sum() > 1 + 1e-9:
            sharing = " and ".join(repr(names[i]) for i in np.flatnonzero(membership[:, column]))
            raise ValueError(f"groups {sharing} overlap, but a person can belong to one only")
        return membership


def initial_state(model: AllocationModel) -> Floats:
    """The state on day 0."""
    people = model._people.ravel()
    state = np.zeros((4, STRATA * model._ages))
    state[I, : len(people)] = np.minimum(model.initial_infectious, people)
    state[S, : len(people)] = people - state[I, : len(people)]
    return state


def eligible(model: AllocationModel, state: Floats) -> Floats:
    """The unvaccinated susceptibles of each target group."""
    return model._membership @ state[S, : 2 * model._ages]


def vaccinate(model: AllocationModel, state: Floats, coverage: Floats) -> Floats:
    """The state after a share of each target group's unvaccinated susceptibles is vaccinated."""
    after = state.copy()
    unvaccinated, vaccinated = after[S].reshape(2, -1)
    moved = (coverage @ model._membership) * unvaccinated
    unvaccinated -= moved
    vaccinated += moved
    return after


def outcomes(model: AllocationModel, state: Floats) -> dict[str, Floats]:
    """Each of OUTCOMES so far, as [..., risk, age], in one state or a stack of them."""
    totals = state.reshape(*state.shape[:-1], 2, 2, model._ages).sum(axis=-3)
    infections = model._people - totals[..., S, :, :]
    counts = infections, infections * model._admission_risk, totals[..., D, :, :]
    return dict(zip(OUTCOMES, counts, strict=True))


def check_batches(model: AllocationModel, batches: Sequence[Batch]) -> None:
    """Refuse batches that are out of order, or too late to count."""
    days = [batch.day for batch in batches]
    if np.any(np.diff(days) <= 0):
        raise ValueError("each batch must come on a later day than the one before")
    if days and days[-1] >= model.days:
        raise ValueError(
            f"the last batch comes on day {days[-1]:g}, but days ends the run at {model.days:g}"
        )
