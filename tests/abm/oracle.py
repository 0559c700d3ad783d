"""The model as its definition reads: every person, every day, with the daily formula.

It shares no code with the engine beyond the network's edges and the settings' names. Many
replicates run side by side, as the columns of each array.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from abm import Policy, Stay, Supply, Variant
from tests.abm.oracle_doses import NO_DOSE, give_doses, queue_of

NEVER_INFECTED, E, A, P, Y, H, R, D = range(8)


class Replicates(NamedTuple):
    infections: np.ndarray
    admissions: np.ndarray
    deaths: np.ndarray
    daily: np.ndarray  # by replicate, day and the ten compartments
    symptomatic: np.ndarray
    reinfections: np.ndarray
    events: np.ndarray  # by replicate, day, and new admissions, deaths and symptoms
    by_variant: np.ndarray  # new infections, by replicate, day and variant
    protection: np.ndarray  # by replicate, every tenth day, variant and source


def adjacency(edges, people):
    one_way = sparse.coo_array((np.ones(len(edges), np.float32), edges.T), shape=(people, people))
    return (one_way + one_way.T).tocsr()


def factor_on(changes, day):
    return [1.0, *(factor for start, factor in changes if start <= day)][-1]


def under_measures(contacts, age, measures, layer, day):
    for measure in measures:
        last_day = day if measure.last_day is None else measure.last_day
        if measure.layer in (layer, "both") and measure.first_day <= day <= last_day:
            contacts = contacts.tocoo(copy=True)
            one, other = (
                np.isin(age, ages) if ages else age >= 0
                for ages in (measure.ages, measure.with_ages)
            )
            a, b = contacts.row, contacts.col
            contacts.data[(one[a] & other[b]) | (one[b] & other[a])] *= measure.factor
    return contacts


def chance_of_ending(stay, days_spent):
    if not isinstance(stay, Stay):
        return (days_spent > 0) / stay
    chances = np.array(stay.chances)
    return chances[days_spent] / chances[::-1].cumsum()[::-1][days_spent]


def dose_days(network, policy, supply, days, excused, rng):
    """Hold-back or single doses of one size: the days of each person's doses."""
    queue = queue_of(network, policy.priority, excused, rng)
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


def curve(knots, days):
    return np.interp(days, *zip(*knots, strict=True)) if isinstance(knots, tuple) else knots


def tries_by(variant, people, day):
    """Imports up to the end of a day."""
    spans = [(min(day, e.last_day) - e.first_day + 1, e.per_million) for e in variant.imports]
    return int(sum(max(days, 0) * rate for days, rate in spans) * people / 1e6 + 1e-9)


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
    variants, immunity = (
        getattr(disease, "variants", [Variant()]),
        getattr(disease, "immunity", None),
    )
    numbers = {}  # of the doses in use
    when, what = np.full((6, *shape), NO_DOSE), np.full((6, *shape), -1)  # 2 doses and 4 boosters
    for column in range(replicates):
        cases = rng.choice(people, round(disease.initial_exposed * people), replace=False)
        others = ~np.isin(np.arange(people), cases)
        state[pick(others, age, disease.initial_immune, rng), column] = R
        state[cases, column] = E
        before = pick(others, age, prior.coverage if prior else 0, rng)
        if isinstance(policy, Policy) and isinstance(supply, Supply) and not policy.boosters:
            when[:2, :, column] = dose_days(network, policy, supply, days, before, rng)
            what[0, :, column] = numbers.setdefault(policy.dose, len(numbers))
        elif policy:
            given, doses = give_doses(
                network, policy, [supply] if isinstance(supply, Supply) else supply, days,
                queue=queue_of(network, policy.priority, before, rng),
                before=rng.permutation(np.flatnonzero(before)),
                days_ago=prior.days_ago if prior else 0, rng=rng,
            )  # fmt: skip
            when[: len(given), :, column] = given
            for dose in {id(each): each for each in doses[given < NO_DOSE]}.values():
                same = [[each is dose for each in row] for row in doses]
                what[: len(given), :, column][same] = numbers.setdefault(dose, len(numbers))
        if prior:
            when[0, before, column] = -prior.days_ago - (prior.interval if prior.doses == 2 else 0)
            when[1, before, column] = -prior.days_ago if prior.doses == 2 else NO_DOSE
            what[0, before, column] = numbers.setdefault(prior.dose, len(numbers))
    first, second = when[:2]
    layers = [(what[0], first, second)]
    layers += [(what[k], when[k], when[k]) for k in range(2, len(when)) if what[k].max() >= 0]

    def efficacies(name, who, day, variant, action=None):
        """Those of the course, and of each booster."""
        value = np.zeros((len(layers), len(who[0])))
        for row, (doses, one, two) in zip(value, layers, strict=True):
            for dose, number in numbers.items():
                if action in (None, dose.action):
                    members = doses[who] == number
                    own = dict(dose.by_variant).get(variant, dose)
                    row[members] = efficacy(own, name, one[who][members], two[who][members], day)
        return value

    def of_age(values):
        return np.broadcast_to(values, len(network.age_groups))[age]

    symptomatic, admitted, dies = np.zeros((3, *shape), bool)
    spent = np.zeros(shape, int)
    contagion, response = np.ones(shape, np.float32), rng.random(shape)
    had = np.where(state == R, immunity.initial_variant if immunity else 0, -1)
    had_on = np.full(shape, -immunity.initial_days_ago if immunity else -1)
    totals = np.zeros((5, replicates), int)
    escape = np.array([np.broadcast_to(each.escape, len(variants)) for each in variants], float)
    np.fill_diagonal(escape, 0)

    def natural(who, day, variant):
        if not immunity:
            return (had[who] >= 0) * 1.0
        since = day - had_on[who]
        waned = curve(immunity.infection, since) * (1 - escape[variant, had[who]])
        return np.where(since < immunity.full_days, 1, waned) * (had[who] >= 0)

    def susceptibility(who, day, variant):
        leaky = efficacies("infection", who, day, variant, "leaky").max(axis=0)
        blocked = efficacies("infection", who, day, variant, "all_or_nothing").max(axis=0)
        return (1 - natural(who, day, variant)) * (1 - leaky) * (response[who] >= blocked)

    def infect(who, day, variant):
        def happens(risk):
            return rng.random(len(who[0])) < risk

        steps = ("infection", "symptoms", "admission", "death")
        left = [1 - efficacies(name, who, day, variant) for name in steps]
        overall, *boosters = np.cumprod(left, axis=0).swapaxes(0, 1)
        for booster in boosters:
            once_infected = overall / overall[0]
            overall = np.minimum(booster, once_infected * np.minimum(booster[0], overall[0]))
        symptoms, admission, death = overall[1:] / overall[:-1]
        again = had[who] >= 0
        if immunity:
            severe = curve(immunity.severe, day - had_on[who]) * again
            admission *= np.minimum(1, (1 - severe) / (1 - natural(who, day, variant)))
        admission *= variants[variant].severity
        symptomatic[who] = happens(of_age(disease.symptomatic_share)[who[0]] * symptoms)
        admitted[who] = symptomatic[who] & happens(admission_risk[who[0]] * admission)
        dies[who] = admitted[who] & happens(death_risk[who[0]] * death)
        contagion[who] = 1 - efficacies("transmission", who, day, variant).max(axis=0)
        contagion[who] *= of_age(disease.infectiousness)[who[0]]
        if disease.dispersion:
            contagion[who] *= rng.gamma(disease.dispersion, 1 / disease.dispersion, len(who[0]))
        state[who], had[who], had_on[who], spent[who] = E, variant, day, 0
        counted = (slice(None), admitted[who], dies[who], symptomatic[who], again)
        totals[:] += [np.bincount(who[1][some], minlength=replicates) for some in counted]

    infectiousness = np.zeros(8, np.float32)
    infectiousness[A] = disease.asymptomatic_infectiousness
    infectiousness[P] = disease.presymptomatic_infectiousness
    infectiousness[Y] = disease.symptomatic_infectiousness
    daily, events = np.zeros((replicates, days, 10), int), np.zeros((replicates, days, 3), int)

    def move_on(who, day):
        """End the stays that end now, and then any that take no days."""
        while len(who[0]):
            now, chance, after = state[who], np.zeros(len(who[0])), np.empty(len(who[0]), np.int8)
            for where, stay, then in (
                ((now == E) & symptomatic[who], disease.exposed_days, P),
                ((now == E) & ~symptomatic[who], disease.exposed_days, A),
                (now == A, disease.asymptomatic_days, R),
                (now == P, disease.presymptomatic_days, Y),
                ((now == Y) & admitted[who], disease.days_to_admission, H),
                ((now == Y) & ~admitted[who], disease.symptomatic_days, R),
                ((now == H) & dies[who], disease.hospital_days_to_death, D),
                ((now == H) & ~dies[who], disease.hospital_days_to_recovery, R),
            ):
                chance[where], after[where] = chance_of_ending(stay, spent[who][where]), then
            moves = rng.random(len(now)) < chance
            who, after = (who[0][moves], who[1][moves]), after[moves]
            state[who], spent[who] = after, 0
            for column, entered in enumerate((H, D, Y) * (day >= 0)):
                events[:, day, column] += np.bincount(who[1][after == entered], None, replicates)

    initial = np.nonzero(state == E)
    infect(initial, -1, 0)
    move_on(initial, -1)
    by_variant = np.zeros((replicates, days, len(variants)), int)
    protection = np.zeros((replicates, (days + 9) // 10, len(variants), 2))
    for day in range(days):
        free = state == NEVER_INFECTED
        masks = [
            free & (first >= day),
            free & (first < day) & (second >= day),
            free & (second < day),
        ]
        for column, mask in enumerate(masks + [state == each for each in range(E, D + 1)]):
            daily[:, day, column] = mask.sum(axis=0)
        if day % 10 == 0 and hasattr(disease, "variants"):
            everyone = np.nonzero(np.ones(shape))
            for v in range(len(variants)):
                both = efficacies("infection", everyone, day, v).max(0), natural(everyone, day, v)
                protection[:, day // 10, v] = np.reshape(both, (2, *shape)).mean(axis=1).T

        shed = infectiousness[state] * contagion
        community = transmission.community_rate * factor_on(transmission.community_multiplier, day)
        season = np.cos(2 * np.pi * (day - transmission.seasonal_peak_day) / 365.25)
        both = factor_on(transmission.multiplier, day) * (
            1 + transmission.seasonal_amplitude * season
        )
        at_home = under_measures(home, age, transmission.measures, "household", day)
        out = under_measures(outside, age, transmission.measures, "community", day)
        hazard, tries = np.zeros((2, len(variants), *shape), np.float32)
        for v, variant in enumerate(variants):
            own = shed * (had == v)
            hazard[v] = transmission.household_rate * (at_home @ own) + community * (out @ own)
            hazard[v] *= both * variant.transmissibility * of_age(disease.susceptibility)[:, None]
            for _ in range(tries_by(variant, people, day) - tries_by(variant, people, day - 1)):
                tries[v, rng.integers(people, size=replicates), np.arange(replicates)] += 1
        liable = free | (state == R) if immunity else free
        exposed = np.nonzero(liable & (hazard + tries).any(axis=0))
        chance = np.array([susceptibility(exposed, day, v) for v in range(len(variants))])
        hits = hazard[:, *exposed] * chance
        caught = rng.random(hits.shape[1]) < -np.expm1(-hits.sum(axis=0))
        if tries.any():  # A try that gets through counts as one of the day's contacts.
            hits = rng.poisson(hits) + rng.binomial(tries[:, *exposed].astype(int), chance)
            caught = hits.any(axis=0)
        pin = rng.random(hits.shape[1]) * hits.sum(axis=0)
        winner = np.where(caught, (hits.cumsum(axis=0) <= pin).sum(axis=0), -1)

        ill = np.nonzero((state >= E) & (state <= H))
        spent[ill] += 1
        move_on(ill, day)
        for v in range(len(variants)):
            who = exposed[0][winner == v], exposed[1][winner == v]
            infect(who, day, v)
            move_on(who, day)
            by_variant[:, day, v] = np.bincount(who[1], minlength=replicates)
    return Replicates(*totals[:3], daily, *totals[3:], events, by_variant, protection)
