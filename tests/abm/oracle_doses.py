"""The rules of products, boosters and replays as they read: one person and one dose at a time."""

import itertools

import numpy as np

from abm import Booster, Priority, Replay

NO_DOSE = 10**6


def tiers_of(network, priority):
    age, risk = network.age_group, network.high_risk
    tier = np.full(network.people, -1)
    for number, groups in enumerate(priority.tiers):
        for group in groups:
            at_risk = True if group.risk == "any" else risk == (group.risk == "high")
            tier[(tier < 0) & np.isin(age, group.age_groups) & at_risk] = number
    return tier


def accept(network, priority, luck):
    return luck < np.broadcast_to(priority.uptake, len(network.age_groups))[network.age_group]


def queue_of(network, priority, excused, rng):
    tier = tiers_of(network, priority)
    willing = (tier >= 0) & ~excused & accept(network, priority, rng.random(network.people))
    queue = rng.permutation(np.flatnonzero(willing))
    return queue[np.argsort(tier[queue], kind="stable")]


def boosters_of(policy):
    if not isinstance(policy, Replay):
        return [each for each in policy.boosters for _ in range(each.times)]
    booster = Booster(
        dose=policy.doses[0],
        priority=policy.booster_priority or Priority(tiers=policy.priority.tiers),
        after_days=policy.booster_after_days,
    )
    return [booster] * policy.booster_times * any(each.kind == "booster" for each in policy.given)


def give_doses(network, policy, supplies, days, *, queue, before, days_ago, rng):
    """The day and the dose of everyone's first, second and further doses, by number and person.

    `before` are those vaccinated `days_ago`, in their order.
    """
    people, age, replay = network.people, network.age_group, isinstance(policy, Replay)
    boosters = boosters_of(policy)
    when = np.full((2 + len(boosters), people), NO_DOSE)
    what = np.full(when.shape, None)
    turn, clock = np.zeros(people, int), itertools.count(people)  # of each person's last dose
    turn[before] = np.arange(len(before))
    last, due = np.full(people, -days_ago), np.full(people, NO_DOSE)
    finished = np.isin(np.arange(people), before)
    returns, willing = rng.random(people) >= getattr(policy, "no_show", 0), rng.random(people)
    tiers = [tiers_of(network, each.priority) for each in boosters]
    wanted = [
        (tier >= 0) & accept(network, each.priority, willing)
        for tier, each in zip(tiers, boosters, strict=True)
    ]
    rollout = "release" if replay else policy.rollout
    if replay:
        arriving = [np.pad(each.per_person, (0, days)) * people for each in policy.given]
        cap = np.full(days, np.inf)
    else:
        arriving = [each.usable_doses(people, days) for each in supplies]
        cap = np.min([each.capacity(people, days) for each in supplies], axis=0)
        cap = np.where(np.arange(days) < policy.first_day, 0, cap)
    stock = np.zeros(len(arriving))

    def choices(number, person):
        """The doses that would do, each with its stock and what it takes from that."""
        if replay:
            kind = ("first", "second", "booster")[min(number, 2)]
            entries = sorted(enumerate(policy.given), key=lambda pair: not pair[1].age_groups)
            return [
                (each.dose, source, 1)
                for source, each in entries
                if each.kind == kind and age[person] in (each.age_groups or [age[person]])
                if number != 1 or each.dose == what[0, person]
            ]
        plan = boosters[number - 2] if number > 1 else policy
        own = [dose for group, dose in plan.dose_by_age if group == age[person]]
        doses = [what[0, person]] if number == 1 else own or [plan.dose, *plan.alternatives]
        taken = (2, 0, 1)[min(number, 2)] if rollout == "hold_back" else 1
        return [(dose, dose.product, taken * (dose.drawn or dose.fraction)) for dose in doses]

    def serve(number, waiting, day, closed):
        room, turned_away = cap[day] - np.sum(when == day), set()
        for person in waiting:
            if room < 1:
                break
            alike = age[person], id(what[0, person])
            for dose, source, cost in () if alike in turned_away else choices(number, person):
                if source not in closed and stock[source] > cost - 1e-7:
                    stock[source] -= cost
                    when[number, person], what[number, person], last[person] = day, dose, day
                    finished[person] = number > 0 or rollout == "single"
                    interval = dose.interval or policy.interval
                    due[person] = NO_DOSE if finished[person] else day + interval
                    room, turn[person] = room - 1, next(clock)
                    break
                closed.add(source)
            else:
                turned_away.add(alike)

    def longest_waiting(chosen, tier=None):
        some = np.flatnonzero(chosen)
        return some[np.lexsort((turn[some],) if tier is None else (turn[some], tier[some]))]

    def boost(day, closed, early):
        for k, each in enumerate(boosters):
            if each.before_first_doses == early and day >= each.first_day:
                chosen = finished & wanted[k] & (when[2 + k] == NO_DOSE)
                for earlier in range(k):
                    chosen &= ~wanted[earlier] | (when[2 + earlier] < NO_DOSE)
                chosen &= last + each.after_days <= day
                serve(2 + k, longest_waiting(chosen, tiers[k]), day, closed)

    for day in range(days):
        stock += [each[day] for each in arriving]
        for dose in what[0, (due == day) & ~returns] if rollout == "hold_back" else ():
            stock[dose.product] += dose.drawn or dose.fraction
        closed = set()
        serve(1, longest_waiting((due <= day) & returns), day, closed)
        boost(day, closed, early=True)
        serve(0, queue[when[0, queue] == NO_DOSE], day, closed)
        boost(day, closed, early=False)
    return when, what
