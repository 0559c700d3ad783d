"""The model as its definition reads: every person, every day, with the daily formula.

It shares no code with the engine beyond the network's edges and the settings' names. Many
replicates run side by side, as the columns of each array.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

NEVER_INFECTED, E, A, P, Y, H, R, D = range(8)
NO_DOSE = 10**6


class Replicates(NamedTuple):
    infections: np.ndarray
    admissions: np.ndarray
    deaths: np.ndarray
    daily: np.ndarray  # by replicate, day and the ten compartments


def adjacency(edges, people):
    one_way = sparse.coo_array((np.ones(len(edges), np.float32), edges.T), shape=(people, people))
    return (one_way + one_way.T).tocsr()


def factor_on(changes, day):
    return [1.0, *(factor for start, factor in changes if start <= day)][-1]


def dose_days(network, policy, supply, days, excused, rng):
    """Hold-back or single doses of one size: the days of each person's doses."""
    age, risk = network.age_group, network.high_risk
    tier = np.full(network.people, -1)
    for number, groups in enumerate(policy.priority.tiers):
        for group in groups:
            at_risk = True if group.risk == "any" else risk == (group.risk == "high")
            tier[(tier < 0) & np.isin(age, group.age_groups) & at_risk] = number
    uptake = np.broadcast_to(policy.priority.uptake, len(network.age_groups))[age]
    willing = (tier >= 0) & ~excused & (rng.random(network.people) < uptake)
    queue = rng.permutation(np.flatnonzero(willing))
    queue = queue[np.argsort(tier[queue], kind="stable")]
    per_course = 2 if policy.rollout == "single" else 1
    shares = np.cumsum(supply.courses[:days]) * per_course / policy.dose.fraction
    started = np.floor(network.people * shares + 1e-6)
    first = np.full(network.people, NO_DOSE)
    day = np.searchsorted(started, np.arange(len(queue)), side="right")
    first[queue] = np.where(day < days, day, NO_DOSE)
    returns = (policy.rollout != "single") & (rng.random(network.people) >= policy.no_show)
    return first, np.where(returns, first + policy.interval, NO_DOSE)


def efficacy(dose, name, first, second, day):
    severe = name in ("admission", "death") and dose.severe_waning is not None
    knots = {0: 1.0} | dict(dose.severe_waning if severe else dose.waning)
    value = np.zeros(first.shape)
    for given, full in zip((first, second), getattr(dose, f"efficacy_{name}"), strict=True):
        active = day - given >= dose.days_to_effect
        value[active] = full * np.interp(day - given[active], list(knots), list(knots.values()))
    return value


def pick(candidates, age, shares, rng):
    chosen = np.zeros(len(age), bool)
    for group, share in enumerate(np.broadcast_to(shares, age.max() + 1)):
        people = rng.permutation(np.flatnonzero(candidates & (age == group)))
        chosen[people[: round(share * np.sum(age == group))]] = True
    return chosen


def simulate_plainly(
    network, transmission, disease, *, policy=None, supply=None, prior=None, days, replicates, rng
):
    people, age, high = network.people, network.age_group, network.high_risk
    shape = (people, replicates)
    home = adjacency(network.household_edges(), people)
    outside = adjacency(network.community_edges(), people)

    def relative(ratio):
        share = np.broadcast_to(disease.high_risk_share, len(network.age_groups))[age]
        return np.where(high, ratio, 1) / (share * ratio + 1 - share)

    admission_risk = np.array(disease.admission_risk)[age] * relative(disease.high_risk_admission)
    per_case = np.array(disease.admission_risk) * np.array(disease.death_risk)
    death_risk = per_case[age] * relative(disease.high_risk_death) / admission_risk

    state = np.zeros(shape, np.int8)
    first, second = np.full(shape, NO_DOSE), np.full(shape, NO_DOSE)
    early = np.zeros(shape, bool)
    for column in range(replicates):
        cases = rng.choice(people, round(disease.initial_exposed * people), replace=False)
        others = ~np.isin(np.arange(people), cases)
        state[pick(others, age, disease.initial_immune, rng), column] = R
        state[cases, column] = E
        early[:, column] = before = pick(others, age, prior.coverage if prior else 0, rng)
        if policy:
            days_given = dose_days(network, policy, supply, days, before, rng)
            first[:, column], second[:, column] = days_given
    if prior:
        first[early] = -prior.days_ago - (prior.interval if prior.doses == 2 else 0)
        second[early] = -prior.days_ago if prior.doses == 2 else NO_DOSE

    def protection(name, who, day, action=None):
        value = np.zeros(len(who[0]))
        for source, members in ((policy, ~early[who]), (prior, early[who])):
            if source and action in (None, source.dose.action):
                given = first[who][members], second[who][members]
                value[members] = efficacy(source.dose, name, *given, day)
        return value

    symptomatic, admitted, dies = np.zeros((3, *shape), bool)
    contagion, response = np.ones(shape, np.float32), rng.random(shape)

    def infect(who, day):
        def happens(risk, name):
            return rng.random(len(who[0])) < risk * (1 - protection(name, who, day))

        symptomatic[who] = happens(disease.symptomatic_share, "symptoms")
        admitted[who] = symptomatic[who] & happens(admission_risk[who[0]], "admission")
        dies[who] = admitted[who] & happens(death_risk[who[0]], "death")
        contagion[who] = 1 - protection("transmission", who, day)
        state[who] = E
        return np.bincount(who[1], minlength=replicates)

    infectiousness = np.zeros(8, np.float32)
    infectiousness[A] = disease.asymptomatic_infectiousness
    infectiousness[P] = disease.presymptomatic_infectiousness
    infectiousness[Y] = disease.symptomatic_infectiousness
    infections = infect(np.nonzero(state == E), -1)
    daily = np.zeros((replicates, days, 10), int)
    for day in range(days):
        free = state == NEVER_INFECTED
        masks = [
            free & (first >= day),
            free & (first < day) & (second >= day),
            free & (second < day),
        ]
        for column, mask in enumerate(masks + [state == each for each in range(E, D + 1)]):
            daily[:, day, column] = mask.sum(axis=0)

        shed = infectiousness[state] * contagion
        community = transmission.community_rate * factor_on(transmission.community_multiplier, day)
        hazard = transmission.household_rate * (home @ shed) + community * (outside @ shed)
        exposed = np.nonzero(free & (hazard > 0))
        hazard = hazard[exposed] * factor_on(transmission.multiplier, day)
        hazard = hazard * (1 - protection("infection", exposed, day, "leaky"))
        hazard[response[exposed] < protection("infection", exposed, day, "all_or_nothing")] = 0
        caught = rng.random(len(hazard)) < 1 - np.exp(-hazard)

        ill = np.nonzero((state >= E) & (state <= H))
        now = state[ill]
        stay, after = np.empty(len(now)), np.empty(len(now), np.int8)
        for where, mean_days, then in (
            ((now == E) & symptomatic[ill], disease.exposed_days, P),
            ((now == E) & ~symptomatic[ill], disease.exposed_days, A),
            (now == A, disease.asymptomatic_days, R),
            (now == P, disease.presymptomatic_days, Y),
            ((now == Y) & admitted[ill], disease.days_to_admission, H),
            ((now == Y) & ~admitted[ill], disease.symptomatic_days, R),
            ((now == H) & dies[ill], disease.hospital_days_to_death, D),
            ((now == H) & ~dies[ill], disease.hospital_days_to_recovery, R),
        ):
            stay[where], after[where] = mean_days, then
        state[ill] = np.where(rng.random(len(now)) < 1 / stay, after, now)
        infections += infect((exposed[0][caught], exposed[1][caught]), day)
    return Replicates(infections, admitted.sum(axis=0), dies.sum(axis=0), daily)
