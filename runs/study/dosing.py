"""From a [[strategy]] to the model's policy."""

import dataclasses
import functools
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.vaccination.lines import boosts, doses_of, offered_doses
from abm.vaccination.policy import Booster, Policy, PriorVaccination
from abm.vaccination.priority import Group, Priority
from abm.vaccination.protection import Dose
from abm.vaccination.replay import Given, Replay
from abm.vaccination.supply import Supply
from networks.ages import AgeBand, parse_band
from runs.study.campaign import campaign_entries
from runs.study.doses import Weakening, make_dose, product_number, stated, weakened_dose
from runs.study.sources import Sources
from runs.study.tiers import resolve_tiers
from runs.study.vaccine_keys import BoosterKeys, StrategyKeys

AnyPolicy = Policy | Replay
BOOSTER = slice(1, 2)
"""A booster has the second of each pair of efficacies."""


@dataclass(frozen=True, kw_only=True)
class SuppliedPolicy(Policy):
    """A policy that does not draw on the study's supply."""

    supply: tuple[Supply, ...]


def uses(policy: AnyPolicy | None) -> list[tuple[Dose, slice]]:
    """The doses that a policy may give, each with the part of a pair of efficacies that applies."""
    if isinstance(policy, Replay):
        found = [(g.dose, BOOSTER if g.kind == "booster" else slice(2)) for g in policy.given]
        return [each for i, each in enumerate(found) if each not in found[:i]]
    if policy is None:
        return []
    course = slice(1 if policy.rollout == "single" else 2)
    # A policy that offers nothing to anyone is still described by the doses that it names.
    courses = offered_doses(policy) or (() if policy.boosters else policy.doses)
    boosters = (dose for each in policy.boosters for dose in (each.dose, *each.alternatives))
    return [*((dose, course) for dose in courses), *((dose, BOOSTER) for dose in boosters)]


def resolve_prior(sources: Sources) -> PriorVaccination | None:
    """Those who had the full dose of [vaccine] before day 0, if any did."""
    keys = sources.study.vaccine
    coverage = sources.by_age("vaccine.prior_coverage", keys.prior_coverage, maximum=1)
    if not any(coverage):
        return None
    return PriorVaccination(
        coverage=coverage,
        dose=dataclasses.replace(make_dose(sources), drawn=None),
        doses=keys.prior_doses,
        days_ago=keys.prior_days_ago,
        interval=keys.interval,
    )


def resolve_policy(
    sources: Sources, strategy: StrategyKeys, weakening: Weakening | None = None
) -> AnyPolicy | None:
    """A strategy's policy, or None if it gives no vaccine."""
    if not strategy.vaccinates:
        return None
    resolver = _Resolver(sources, strategy, weakening)
    with sources.blame(resolver.place):
        policy = resolver.replay() if strategy.doses else resolver.policy()
    if strategy.boosters or strategy.doses:
        prior = resolve_prior(sources)
        doses = (*doses_of(policy), *([prior.dose] if prior else []))
        if boosts(policy) and len({dose.action for dose in doses}) > 1:
            cause = "boosters and the doses before them must have one `action`"
            raise sources.error(resolver.place, f"{cause}. Set it in [vaccine] and each product.")
    return policy


class _Resolver:
    def __init__(
        self, sources: Sources, strategy: StrategyKeys, weakening: Weakening | None = None
    ) -> None:
        self.sources, self.strategy, self.vaccine = sources, strategy, sources.study.vaccine
        self.place = f"strategy.{strategy.name}"
        self.make_course = self.make_booster = functools.partial(make_dose, sources)
        if weakening and weakening.of_boosters:
            self.make_booster = functools.partial(weakened_dose, weakening, sources)
        elif weakening:
            self.make_course = functools.partial(weakened_dose, weakening, sources)

    def value(self, key: str) -> Any:
        own = getattr(self.strategy, key)
        return getattr(self.vaccine, key) if own is None else own

    def place_of(self, key: str) -> str:
        return f"vaccine.{key}" if getattr(self.strategy, key) is None else f"{self.place}.{key}"

    def products(self, names: Any, key: str = "product") -> list[int]:
        return [product_number(self.sources, n, f"{self.place}.{key}") for n in names or ()] or [0]

    def policy(self) -> Policy:
        keys, boosters = self.strategy, tuple(map(self.booster, self.strategy.boosters))
        if keys.fraction is None:
            policy = Policy.boosters_only(*boosters)
        else:
            first, *others = usual = self.products(keys.product)
            mixed = keys.full_share is not None or keys.switch_day is not None
            policy = Policy(
                dose=self.dose(keys.fraction, first),
                priority=self.priority(),
                rollout=self.value("rollout"),
                interval=self.value("interval"),
                no_show=self.value("no_show"),
                dose_by_age=self.doses_by_age(keys.fraction, usual),
                early_dose=self.dose(1.0, first) if mixed else None,
                early_by_age=self.early_by_age(usual) if mixed and keys.fraction < 1 else (),
                early_share=1.0 if keys.full_share is None else keys.full_share,
                switch_day=keys.switch_day,
                alternatives=tuple(self.dose(keys.fraction, each) for each in others),
                boosters=boosters,
            )
        if keys.first_day:
            policy = dataclasses.replace(policy, first_day=keys.first_day)
        if keys.supply_from is None:
            return policy
        given = {each.name: getattr(policy, each.name) for each in dataclasses.fields(Policy)}
        supply = self.replayed_supply(keys.supply_from)
        named = keys.product or keys.product_by_age or any(each.product for each in keys.boosters)
        if not named and any(each.courses.any() for each in supply[1:]):
            found = zip(self.sources.study.products, supply, strict=True)
            names = json.dumps([p.name for p, s in found if s.courses.any()], ensure_ascii=False)
            raise self.sources.error(
                f"{self.place}.supply_from",
                f"that table's doses are not all of the first product. Add product = {names}, in "
                "the order that they are to be used.",
            )
        return SuppliedPolicy(**given, supply=supply)

    def dose(self, fraction: float, product: int) -> Dose:
        """A strategy's efficacies are those of its own fraction of its first product."""
        keys = self.strategy
        is_own = (fraction, product) == (keys.fraction or 1.0, self.products(keys.product)[0])
        own = stated(keys) if is_own else None
        return self.make_course(product, fraction, keys, own=own, place=self.place)

    def booster_dose(self, keys: BoosterKeys, product: int) -> Dose:
        first = self.products(keys.product or self.strategy.product, "booster.product")[0]
        how: dict[str, Any] = {"own": stated(keys) if product == first else None}
        how["place"] = f"{self.place}.booster"
        return self.make_booster(product, keys.fraction, keys, self.strategy, **how)

    def booster(self, keys: BoosterKeys) -> Booster:
        products = self.products(keys.product or self.strategy.product, "booster.product")
        first, *others = (self.booster_dose(keys, each) for each in products)
        return Booster(
            dose=first,
            alternatives=tuple(others),
            priority=self.booster_priority(
                keys, self.priority().tiers if keys.priority is None else ()
            ),
            after_days=keys.after_days or Booster.after_days,
            first_day=keys.first_day,
            times=keys.times,
            before_first_doses=keys.before_first_doses,
        )

    def booster_priority(self, keys: BoosterKeys, usual: Any) -> Priority:
        place = f"{self.place}.booster"
        return Priority(
            tiers=resolve_tiers(self.sources, f"{place}.priority", keys.priority or ()) or usual,
            uptake=self.sources.by_age(f"{place}.uptake", keys.uptake, maximum=1),
        )

    def replay(self) -> Replay:
        keys, ages = self.strategy, len(self.sources.groups)
        booster, *more = keys.boosters or [BoosterKeys()]
        if more or booster.first_day or not booster.before_first_doses:
            raise ValueError(
                "the table says when boosters are given. Keep one `booster`, with no first_day or "
                "before_first_doses"
            )

        @functools.cache
        def dose_of(is_booster: bool, name: str | None) -> Dose:
            if is_booster:
                (product, *_) = self.products(
                    [name] if name else booster.product or keys.product, "doses"
                )
                dose = self.booster_dose(booster, product)
            else:
                (product, *_) = self.products([name] if name else keys.product, "doses")
                dose = self.dose(keys.fraction or 1.0, product)
            # The table says when second doses come, unless the strategy sets an interval.
            return _without_interval(dose)

        given = [
            Given(kind=kind, dose=dose_of(kind == "booster", name), per_person=doses, age_groups=at)
            for kind, name, at, doses in campaign_entries(self.sources, keys)
        ]
        # Second doses whose first ones came before day 0 find no one, which draws a caution.
        for dose in {g.dose: None for g in given if g.kind == "second"}:
            if not any(g.kind == "first" and g.dose == dose for g in given):
                given.append(Given(kind="first", dose=dose, per_person=np.zeros(1)))
        # A table's doses were given to someone, so everyone else follows, oldest first.
        usual = self.priority()
        tiers = (*usual.tiers, *((Group((age,)),) for age in reversed(range(ages))))
        return Replay(
            given=tuple(given),
            priority=dataclasses.replace(usual, tiers=tiers),
            interval=keys.interval or 1,
            booster_priority=self.booster_priority(booster, tiers),
            booster_after_days=booster.after_days or Replay.booster_after_days,
            booster_times=booster.times,
        )

    def replayed_supply(self, name: str) -> tuple[Supply, ...]:
        study = self.sources.study
        replays = [each for each in study.strategy if each.doses]
        key = f"{self.place}.supply_from"
        if not replays:
            raise self.sources.error(
                key, 'no strategy replays a table. Add one, with doses = "file.csv".'
            )
        source = replays[self.sources.pick(key, "replay", name, [each.name for each in replays])]

        def supply(*_: Any) -> tuple[Supply, ...]:
            replay = _Resolver(self.sources, source).replay()
            found = list(replay.supply(study.days))
            found += [Supply(courses=0 * found[0].courses)] * (len(study.products) - len(found))
            cap = study.supply.injections_per_day
            return tuple(dataclasses.replace(each, injections_per_day=cap) for each in found)

        # Kept, so that the strategies of one study hold the same objects and can be compared.
        return self.sources.once(("supply from", name), supply)

    def doses_by_age(self, fraction: float, usual: list[int]) -> tuple[tuple[int, Dose], ...]:
        sizes, products = dict(self.sizes_by_age()), self.products_by_age()
        return tuple(
            (age, self.dose(sizes.get(age, fraction), product))
            for age in sorted({*sizes, *products})
            for product in products.get(age, usual)
        )

    def early_by_age(self, usual: list[int]) -> tuple[tuple[int, Dose], ...]:
        """The full doses of the ages that have other products than the strategy's first alone.

        Ages with a size of their own keep it throughout.
        """
        sizes, products = dict(self.sizes_by_age()), self.products_by_age()
        return tuple(
            (age, self.dose(1.0, product))
            for age in range(len(self.sources.groups))
            if age not in sizes and (age in products or len(usual) > 1)
            for product in products.get(age, usual)
        )

    def products_by_age(self) -> dict[int, list[int]]:
        key = f"{self.place}.product_by_age"
        products: dict[int, list[int]] = {}
        for label, names in (self.strategy.product_by_age or {}).items():
            with self.sources.blame(key):
                band = parse_band(label)
            for age in self.sources.groups_in(key, band):
                if age in products:
                    raise self.sources.error(
                        key, f"ages {self.sources.labels[age]} come twice. Keep one."
                    )
                products[age] = self.products(names, "product_by_age")
        return products

    def sizes_by_age(self) -> list[tuple[int, float]]:
        bands = []
        key = f"{self.place}.fraction_by_age"
        for label, fraction in (self.strategy.fraction_by_age or {}).items():
            with self.sources.blame(key):
                bands.append((key, parse_band(label), fraction))
        if self.strategy.full_from_age is not None:
            band = AgeBand(self.strategy.full_from_age, None)
            bands.append((f"{self.place}.full_from_age", band, 1.0))
        sizes: dict[int, float] = {}
        for key, band, fraction in bands:
            for age in self.sources.groups_in(key, band):
                if sizes.setdefault(age, fraction) != fraction:
                    label = self.sources.labels[age]
                    raise self.sources.error(key, f"ages {label} get two sizes of dose. Keep one.")
        return sorted(sizes.items())

    def priority(self) -> Priority:
        tiers = resolve_tiers(self.sources, self.place_of("priority"), self.value("priority"))
        uptake = self.sources.by_age(self.place_of("uptake"), self.value("uptake"), maximum=1)
        shares = tuple((each.day, each.tiers) for each in self.strategy.shares or ())
        with self.sources.blame(f"{self.place}.shares"):
            return Priority(tiers=tiers, shares=shares, uptake=uptake)


def _without_interval(dose: Dose) -> Dose:
    against = tuple((number, _without_interval(each)) for number, each in dose.by_variant)
    return dataclasses.replace(dose, interval=None, by_variant=against)
