"""What products, boosters and replays promise, read back from each person's days and doses."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings

from abm import (
    Booster,
    Disease,
    Dose,
    Given,
    Policy,
    Priority,
    PriorVaccination,
    Replay,
    Supply,
    Transmission,
    simulate,
)
from abm.rounds import Round
from abm.vaccination import schedule as scheduling
from abm.vaccination.lines import doses_of
from abm.vaccination.protection import FIRST_GIVEN, FIRST_LEVEL, NEVER, SECOND_GIVEN, tabulate
from tests.abm import campaigns
from tests.abm.builders import EVERYONE, OLD_FIRST, network_of, steady
from tests.abm.campaigns import DAYS
from tests.abm.oracle_doses import boosters_of, give_doses
from tests.abm.vaccination import test_schedule as plain

NETWORK = network_of(60).with_high_risk(0.3)
PEOPLE, AGE = NETWORK.people, NETWORK.age_group
FULL, OTHER = Dose(), Dose(product=1, interval=9)
RATES = Transmission(community_rate=0.02)


class Record:
    """`when` and `what` are by number of the dose and person. `what` indexes `doses`."""

    def __init__(self, policy, supply, prior=None, network=NETWORK):
        self.luck = Round(network, Disease(), prior, np.uint64(1))
        self.schedule = schedule = self.luck.schedule(policy, supply, DAYS)
        self.doses = doses_of(policy)
        longest = DAYS + (prior.days_ago + prior.interval if prior else 0)
        starts = tabulate(self.doses, longest)[1][:, FIRST_LEVEL]
        rows = schedule.cohorts[np.array([schedule.cohort, schedule.cohort, *schedule.boosted])]
        self.when = np.array([rows[0, :, FIRST_GIVEN], *rows[1:, :, SECOND_GIVEN]])
        self.given = (self.when >= 0) & (self.when < NEVER)
        self.what = np.where(self.given, np.searchsorted(starts, rows[..., FIRST_LEVEL]), -1)

    def by_day(self, numbers=slice(None), weights=1):
        weights = np.broadcast_to(weights, self.when.shape)[numbers][self.given[numbers]]
        return np.bincount(self.when[numbers][self.given[numbers]], weights, DAYS)

    def of_dose(self, value):
        return np.array([value(dose) for dose in self.doses])[self.what]


@settings(max_examples=80)
@given(campaigns.policies(), campaigns.supplies(), campaigns.priors)
def test_each_product_balances_on_every_day_and_no_dose_comes_early(policy, supplies, prior):
    record = Record(policy, supplies, prior)
    schedule, when, given = record.schedule, record.when, record.given
    for product, supply in enumerate(supplies):
        sizes = record.of_dose(lambda dose, p=product: dose.antigen * (dose.product == p))
        used = np.cumsum(record.by_day(weights=sizes)) / (1 - supply.wastage)
        assert (used <= np.cumsum(supply.courses) * 2 * PEOPLE + 1e-6).all()
        paid = np.bincount(AGE, (sizes * given).sum(axis=0)) / (1 - supply.wastage)
        assert schedule.antigen_by_product[:, product] == pytest.approx(paid)
    assert schedule.doses_by_age[:, 2] == pytest.approx(schedule.antigen_by_product.sum(axis=1))
    assert (record.by_day() <= supplies[0].capacity(PEOPLE, DAYS)).all()
    assert np.array_equal(schedule.doses_by_day.T, [record.by_day(0), record.by_day(1)])
    assert np.array_equal(schedule.doses_by_age[:, 3], np.bincount(AGE, given[2:].sum(axis=0)))
    if policy.boosters:
        assert np.array_equal(schedule.boosters_by_day, record.by_day(slice(2, None)))

    interval = record.of_dose(lambda dose: dose.interval or policy.interval)[0]
    assert (when[1] >= when[0] + interval)[given[1]].all()
    last = when[0 if policy.rollout == "single" else 1].copy()
    last[record.luck.vaccinated] = -prior.days_ago if prior else 0
    for day, booster in zip(when[2:], boosters_of(policy), strict=False):
        assert (day >= np.maximum(last + booster.after_days, booster.first_day))[day < NEVER].all()
        last = np.where(day < NEVER, day, last)


@settings(max_examples=60)
@given(
    campaigns.policies(chance=False) | campaigns.replays(), campaigns.supplies(), campaigns.priors
)
def test_everyone_gets_the_doses_that_the_plain_rules_give(policy, supplies, prior):
    record = Record(policy, supplies, prior)
    when, what = give_doses(
        NETWORK, policy, supplies, DAYS, queue=record.luck._line[1][0],
        before=record.luck._vaccinated_in_turn, days_ago=prior.days_ago if prior else 0,
        rng=np.random.default_rng(0),
    )  # fmt: skip
    rows = len(record.when)
    assert (when[rows:] == NEVER).all()
    assert np.array_equal(when[:rows], np.where(record.given, record.when, NEVER))
    assert [record.doses[i] for i in record.what[record.given]] == list(what[when < NEVER])


@given(plain.policies, plain.supplies)
def test_with_one_product_the_clinic_follows_the_inventory_rules(policy, supply):
    one, other = (Record(policy, each, network=plain.NETWORK) for each in (supply, [supply]))
    assert np.array_equal(one.when, other.when) and np.array_equal(one.what, other.what)
    assert one.schedule.doses_by_age == pytest.approx(other.schedule.doses_by_age)


def daily(doses):
    return steady(doses / 2 / PEOPLE)


def test_an_age_group_whose_product_is_out_holds_no_one_else_up():
    policy = Policy(dose=FULL, dose_by_age=((4, OTHER),), priority=OLD_FIRST, rollout="single")
    record = Record(policy, (daily(2), daily(0)))
    assert (record.by_day(0) == 2).all()
    assert not record.given[0, AGE == 4].any()


def test_one_queue_takes_whichever_product_is_in_stock_under_one_cap():
    policy = Policy(dose=FULL, alternatives=(OTHER,), priority=EVERYONE, rollout="single")
    capped = dataclasses.replace(daily(9), injections_per_day=3 / PEOPLE)
    record = Record(policy, (daily(1), capped))
    assert (record.by_day(0) == 3).all()
    assert record.schedule.antigen_by_product.sum(axis=0).tolist() == [DAYS, 2 * DAYS]


@pytest.mark.parametrize(
    ("before", "kinds"), [(True, "0000011111222220"), (False, "0000011111000001")]
)
def test_boosters_come_after_due_second_doses(before, kinds):
    booster = Booster(dose=FULL, priority=EVERYONE, after_days=5, before_first_doses=before)
    policy = Policy(
        dose=FULL, priority=EVERYONE, rollout="release", interval=5, boosters=(booster,)
    )
    record = Record(policy, daily(2))
    counts = np.array([record.by_day(each) for each in (0, 1, slice(2, None))])
    assert "".join(map(str, counts.argmax(axis=0)[:16])) == kinds


def test_boosters_only_reach_the_willing_among_those_vaccinated_before():
    network, uptake = network_of(4000), (0, 0.2, 0.5, 0.9, 1)
    booster = Booster(
        dose=FULL, priority=Priority(tiers=EVERYONE.tiers, uptake=uptake), after_days=95
    )
    prior = PriorVaccination(coverage=(0.8,), dose=FULL, days_ago=90)
    record = Record(Policy.boosters_only(booster), steady(0.5), prior, network)
    before = record.luck.vaccinated
    assert not record.given[:2].any() and set(record.when[2]) == {5, NEVER}
    assert record.given[2].sum() == record.given[2, before].sum()
    ages = network.age_group[before]
    assert np.bincount(ages, record.given[2, before]) / np.bincount(ages) == pytest.approx(
        uptake, abs=0.03
    )


def test_those_vaccinated_before_are_boosted_in_no_order_of_age():
    network, prior = network_of(2000), PriorVaccination(coverage=(1,), dose=FULL, days_ago=200)
    policy = Policy.boosters_only(Booster(dose=FULL, priority=EVERYONE))
    boosted = Record(policy, steady(0.25 / DAYS), prior, network).given[2]
    shares = np.bincount(network.age_group, boosted) / network.people_by_age
    assert shares == pytest.approx([0.5] * 5, abs=0.07)


def test_a_replay_carries_fractions_over_and_reports_what_found_no_one():
    old = NETWORK.people_by_age[4]
    replay = Replay(
        given=(
            Given(kind="first", dose=FULL, per_person=np.full(50, 0.4 / PEOPLE), age_groups=(2,)),
            Given(kind="first", dose=OTHER, per_person=[(old + 7) / PEOPLE], age_groups=(4,)),
            Given(kind="second", dose=FULL, per_person=[25 / PEOPLE]),
        ),
        priority=EVERYONE,
    )
    run = simulate(NETWORK, RATES, policy=replay, days=DAYS)
    adults = np.cumsum(run.series("first_doses")) - old
    assert np.array_equal(adults, np.minimum(np.arange(1, DAYS + 1) * 2 // 5, 20))
    assert run.not_given.tolist() == [0, 7, 5]
    assert run.antigen_by_product.sum(axis=0).tolist() == [40, old]


def test_a_campaign_replayed_and_its_antigen_given_again_are_the_same_run():
    policy = Policy(dose=Dose(fraction=0.5), priority=OLD_FIRST, rollout="release", interval=12)
    run = simulate(NETWORK, RATES, policy=policy, supply=steady(0.004), days=DAYS)
    entries = (
        Given(kind=kind, dose=policy.dose, per_person=run.series(f"{kind}_doses") / PEOPLE)
        for kind in ("first", "second")
    )
    replay = Replay(given=tuple(entries), priority=OLD_FIRST)
    for again in ({"policy": replay}, {"policy": policy, "supply": replay.supply(DAYS)}):
        other = simulate(NETWORK, RATES, days=DAYS, **again)
        assert np.array_equal(other.daily, run.daily) and np.array_equal(other.by_age, run.by_age)
    quarter = dataclasses.replace(policy, dose=Dose(fraction=0.25), rollout="single")
    other = simulate(NETWORK, RATES, days=9, policy=quarter, supply=replay.supply(DAYS))
    assert np.array_equal(other.series("first_doses"), 2 * run.series("first_doses")[:9])


@pytest.mark.slow
def test_cohorts_that_do_not_fit_in_16_bits_are_given_32(monkeypatch):
    booster = Booster(dose=FULL, priority=EVERYONE, after_days=9)
    options = {"policy": Policy(dose=FULL, priority=EVERYONE, boosters=(booster,))}
    usual = simulate(NETWORK, RATES, supply=steady(0.01), **options)
    monkeypatch.setattr(scheduling, "_MOST_COHORTS", 5)
    assert Record(options["policy"], steady(0.01)).schedule.boosted.dtype == np.uint32
    assert np.array_equal(
        simulate(NETWORK, RATES, supply=steady(0.01), **options).daily, usual.daily
    )


SHARING = Priority(tiers=OLD_FIRST.tiers, shares=((0, (0.5, 0.5)),))
SHIELD = Booster(dose=Dose(action="all_or_nothing"), priority=EVERYONE)
CAPS = [Supply(courses=np.zeros(DAYS), injections_per_day=cap) for cap in (0.1, 0.2)]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Record(Policy(dose=OTHER, priority=EVERYONE), steady(0)), "product beyond"),
        (lambda: Record(Policy(dose=OTHER, priority=EVERYONE), CAPS), "share one cap"),
        (
            lambda: Record(Policy(dose=FULL, priority=EVERYONE, boosters=(SHIELD,)), steady(0)),
            "same action",
        ),
        (
            lambda: Record(
                Policy(dose=Dose(by_variant=((1, FULL),)), priority=EVERYONE), steady(0)
            ),
            "variant beyond",
        ),
        (lambda: Policy(dose=FULL, alternatives=(OTHER,), priority=SHARING), "one product only"),
        (lambda: Policy.boosters_only(dataclasses.replace(SHIELD, times=21)), "20 boosters"),
        (lambda: Policy(dose=FULL, alternatives=(FULL,), priority=EVERYONE), "different products"),
        (lambda: Booster(dose=FULL, priority=SHARING), "shares"),
        (lambda: Booster(dose=FULL, priority=EVERYONE, after_days=0), "after_days"),
        (lambda: Dose(by_variant=((1, Dose(fraction=0.5)),)), "same fraction"),
        (lambda: Given(kind="first", dose=FULL, per_person=[np.nan]), "NaN"),
        (
            lambda: Replay(
                given=(Given(kind="second", dose=FULL, per_person=[0]),), priority=EVERYONE
            ),
            "need first doses",
        ),
        (
            lambda: Record(
                Replay(
                    given=(Given(kind="first", dose=FULL, per_person=[0], age_groups=(5,)),),
                    priority=EVERYONE,
                ),
                None,
            ),
            "age group beyond",
        ),
    ],
)
def test_bad_campaigns_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
