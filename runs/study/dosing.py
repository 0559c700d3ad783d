"""From [vaccine] and a [[strategy]] to the model's policy."""

import functools
import re
from typing import Any

import numpy as np

from abm.vaccination import dose_response
from abm.vaccination.policy import Policy, PriorVaccination
from abm.vaccination.priority import Group, Priority
from abm.vaccination.protection import Dose, Efficacy
from networks.ages import AgeBand, parse_band
from runs.study.sources import Sources
from runs.study.vaccine_keys import StrategyKeys, VaccineKeys

_EFFICACIES = tuple(key for key in VaccineKeys.model_fields if key.startswith("efficacy"))
_HOW_IT_ACTS = ("action", "days_to_effect", "waning", "severe_waning")
_CURVES = {"khoury": dose_response.KHOURY, "coudeville": dose_response.COUDEVILLE}
_TITRE_DRAWS = 20_000
_RISK = re.compile(r"\b(high|low)[- ]risk\b", re.IGNORECASE)


def resolve_prior(sources: Sources) -> PriorVaccination | None:
    """Those who had the full dose of [vaccine] before day 0, if any did."""
    keys = sources.study.vaccine
    coverage = sources.by_age("vaccine.prior_coverage", keys.prior_coverage, maximum=1)
    if not any(coverage):
        return None
    return PriorVaccination(
        coverage=coverage,
        dose=Dose(**{key: getattr(keys, key) for key in _EFFICACIES + _HOW_IT_ACTS}),
        doses=keys.prior_doses,
        days_ago=keys.prior_days_ago,
        interval=keys.interval,
    )


def resolve_policy(sources: Sources, strategy: StrategyKeys) -> Policy | None:
    """A strategy's policy, or None if it gives no vaccine."""
    return _Resolver(sources, strategy).policy() if strategy.fraction else None


class _Resolver:
    def __init__(self, sources: Sources, strategy: StrategyKeys) -> None:
        self.sources, self.strategy, self.vaccine = sources, strategy, sources.study.vaccine
        self.place = f"strategy.{strategy.name}"

    def value(self, key: str) -> Any:
        own = getattr(self.strategy, key)
        return getattr(self.vaccine, key) if own is None else own

    def place_of(self, key: str) -> str:
        return f"vaccine.{key}" if getattr(self.strategy, key) is None else f"{self.place}.{key}"

    def policy(self) -> Policy:
        keys = self.strategy
        assert keys.fraction
        mixed = keys.full_share is not None or keys.switch_day is not None
        with self.sources.blame(self.place):
            return Policy(
                dose=self.dose(keys.fraction),
                priority=self.priority(),
                rollout=self.value("rollout"),
                interval=self.value("interval"),
                no_show=self.value("no_show"),
                dose_by_age=tuple((age, self.dose(size)) for age, size in self.sizes_by_age()),
                early_dose=self.dose(1.0) if mixed else None,
                early_share=1.0 if keys.full_share is None else keys.full_share,
                switch_day=keys.switch_day,
            )

    def dose(self, fraction: float) -> Dose:
        """A strategy's efficacies are those of its own fraction; other sizes follow [vaccine]."""
        own = fraction == self.strategy.fraction
        effects = {
            key: self.value(key) if own else getattr(self.vaccine, key) for key in _EFFICACIES
        }
        if fraction < 1 and not (own and self.strategy.efficacy_infection is not None):
            effects["efficacy_infection"] = self.from_curve(fraction)
        return Dose(fraction=fraction, **effects, **{key: self.value(key) for key in _HOW_IT_ACTS})

    def from_curve(self, fraction: float) -> Efficacy:
        vaccine, response = self.vaccine, self.value("dose_response")
        if response == "linear":
            points = ({1.0: 1.0} | dict(vaccine.relative_efficacy)).items()
            fix = "List them as [fraction, share of the full dose's efficacy]."
            with self.sources.blame("vaccine.relative_efficacy", fix):
                share = dose_response.linear_efficacy(fraction, points=points)
            first, second = (share * full for full in vaccine.efficacy_infection)
            return first, second
        how = (response, vaccine.titre_exponent, vaccine.titre_participants)
        with self.sources.blame("vaccine.efficacy_infection", f"Or set it in {self.place}."):
            first, second = (
                _from_titres(fraction, full, *how, self.value("titre_quantile"))
                for full in vaccine.efficacy_infection
            )
        return first, second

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
        tiers = tuple(
            tuple(self.group(text) for text in ([tier] if isinstance(tier, str) else tier))
            for tier in self.value("priority")
        )
        uptake = self.sources.by_age(self.place_of("uptake"), self.value("uptake"), maximum=1)
        shares = tuple((each.day, each.tiers) for each in self.strategy.shares or ())
        with self.sources.blame(f"{self.place}.shares"):
            return Priority(tiers=tiers, shares=shares, uptake=uptake)

    def group(self, text: str) -> Group:
        """Such as "65+", "high-risk", "18-49 low-risk" or "all"."""
        key, risk = self.place_of("priority"), _RISK.search(text)
        ages = _RISK.sub("", text, count=1).strip()
        with self.sources.blame(key, 'A group is ages, a risk or both: "18-49 high-risk".'):
            everyone = ages.casefold() == "all" or (risk and not ages)
            band = AgeBand(0, None) if everyone else self.sources.recall("band", parse_band, ages)
        share = self.sources.study.disease.high_risk_share
        if risk and not any(self.sources.by_age("disease.high_risk_share", share, maximum=1)):
            raise self.sources.error(
                key,
                f"{text!r} names a risk, but no one is at high risk. Set disease.high_risk_share.",
            )
        level: Any = risk[1].lower() if risk else "any"
        return Group(self.sources.groups_in(key, band), level)


@functools.lru_cache(maxsize=1024)
def _from_titres(
    fraction: float,
    full: float,
    curve: str,
    exponent: float,
    participants: int,
    quantile: float | None,
) -> float:
    how: dict[str, Any] = {"full_efficacy": full, "curve": _CURVES[curve], "exponent": exponent}
    if quantile is None:
        return dose_response.titre_efficacy(fraction, **how)
    draws = _titre_draws(fraction, full, curve, exponent, participants)
    return float(np.interp(quantile, np.linspace(0, 1, len(draws)), draws))


@functools.lru_cache(maxsize=64)
def _titre_draws(fraction: float, full: float, curve: str, exponent: float, people: int) -> Any:
    # The seed is fixed, because these draws only integrate the distribution.
    draws = dose_response.titre_efficacy_draws(
        fraction,
        full_efficacy=full,
        curve=_CURVES[curve],
        exponent=exponent,
        participants=people,
        draws=_TITRE_DRAWS,
        rng=np.random.default_rng(0),
    )
    return np.sort(draws)
