"""How a study's efficacies fall with the dose."""

import dataclasses
import functools
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from abm.vaccination import dose_response
from abm.vaccination.efficacies import EFFICACIES, Fall, overall_of, shift, weaken
from abm.vaccination.protection import Dose, Efficacy
from runs.study.vaccine_keys import DoseKeys

_CURVES = {"khoury": dose_response.KHOURY, "coudeville": dose_response.COUDEVILLE}
_TITRE_DRAWS = 20_000


class Response(NamedTuple):
    """A product's dose response, on one of the curves. What it cannot give is a ValueError."""

    vaccine: DoseKeys
    curve: str
    quantile: float | None = None
    covers: str = "all"

    def of(self, full: Dose, fraction: float, infection: Efficacy | None = None) -> Dose:
        """A fraction of a full dose. Its efficacy against infection may be given."""
        stated = infection is not None or self.quantile is not None
        if infection is None:
            first, second = (
                self._against_infection(each, fraction) for each in full.efficacy_infection
            )
            infection = first, second
        if self.covers == "all":
            pairs = zip(full.efficacy_infection, infection, strict=True)
            full = weaken(
                full, [self._fall(fraction, usual, own if stated else None) for usual, own in pairs]
            )
        return dataclasses.replace(full, fraction=fraction, efficacy_infection=infection)

    def at_titres(self, dose: Dose, factor: float) -> Dose:
        """A dose against a variant that its titres fit less well."""
        fall = functools.partial(dose_response.at_titres, factor=factor, curve=self._titre_curve)
        return dose if factor == 1 else weaken(dose, [fall, fall])

    def in_step(
        self, dose: Dose, before: Dose, after: Dose, stated: Collection[str], titre: float
    ) -> Dose:
        """A dose whose titres move, outcome by outcome, as those of another did.

        The other dose says nothing of an outcome against which it has no efficacy, unless that is
        among the efficacies `stated` for `after`. There, titres are multiplied by `titre`.
        """

        def fall(name: str, old: float, new: float) -> Fall:
            if max(old, new) <= 1e-9 and name not in stated:
                return lambda each: dose_response.at_titres(each, titre, self._titre_curve)
            if not (1e-9 < old < 1 - 1e-9 and new < 1 - 1e-9):  # The curve has no titre there.
                return lambda each: (
                    min(1.0, each * new / old) if old > 1e-9 else new * dose.fraction
                )
            factor = dose_response.titre_factor(new, full_efficacy=old, curve=self._titre_curve)
            return lambda each: dose_response.at_titres(each, factor, self._titre_curve)

        pairs = zip(overall_of(before), overall_of(after), strict=True)
        return shift(dose, [list(map(fall, EFFICACIES, old, new)) for old, new in pairs])

    @property
    def _titre_curve(self) -> dose_response.ProtectionCurve:
        return _CURVES.get(self.curve, dose_response.KHOURY)

    def _against_infection(self, full: float, fraction: float) -> float:
        if self.curve == "linear":
            return self._factor(fraction) * full
        how = (self.curve, self.vaccine.titre_exponent, self.vaccine.titre_participants)
        found = _from_titres(fraction, full, *how, self.quantile)
        return round(found, dose_response.DECIMALS) if self.covers == "all" else found

    def _factor(self, fraction: float) -> float:
        """On titres or, if the response is linear, on the efficacies themselves."""
        if self.curve != "linear":
            return fraction**self.vaccine.titre_exponent
        points = ({1.0: 1.0} | dict(self.vaccine.relative_efficacy)).items()
        return dose_response.linear_efficacy(fraction, points=points)

    def _fall(self, fraction: float, full: float, stated: float | None) -> Fall | None:
        """By the factor that a stated efficacy against infection implies, or the fraction's."""
        curve = _CURVES.get(self.curve)
        if stated is not None and stated >= full and stated > 0:
            return None
        if stated is None or full < 1e-9 or (curve and stated and full > 1 - 1e-9):
            factor = self._factor(fraction)
        elif curve:
            factor = dose_response.titre_factor(stated, full_efficacy=full, curve=curve)
        else:
            factor = stated / full
        if factor == 1:
            return None
        return lambda each: dose_response.at_titres(each, factor, curve) if curve else factor * each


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
