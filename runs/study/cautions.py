"""The cautions that are known before any simulation. docs/cautions.md explains each."""

import contextlib
from collections.abc import Iterator

import numpy as np

from abm.disease import variants_of
from abm.immunity import daily_tries
from abm.vaccination.efficacies import EFFICACIES
from runs import bundled
from runs.base.cautions import Caution
from runs.base.errors import InputError
from runs.base.table_file import TableFile
from runs.base.words import listed, money, number, quoted
from runs.study.keys import Study, in_india, india_fraction, other_vaccine, superspreads
from runs.study.plan import FEW, Plan
from runs.study.population import INDIA_PEOPLE
from runs.study.reading import default_contents
from runs.study.sources import Memory, Sources
from runs.study.supply_keys import INDIA_SUPPLY

_MOST_DAYS = 1827
_UNEQUAL = 1.5
"""A variance of contacts over their mean that is well above the 1 of a random network."""
_PRICES = ("dose_price", "hospital_cost", "wtp")
_OWN_PEOPLE = ("ages", "household_sizes", "contacts", "life_table", "people")


def about_study(study: Study, plan: Plan, memory: Memory) -> Iterator[Caution]:
    """All but those about the strategies' doses."""
    if study.days > _MOST_DAYS:
        yield Caution(
            "no-births",
            f"No one is born, ages or dies of other causes in these {study.days / 365.25:.1f} "
            "years, "
            "so later waves meet too few people without immunity. Keep `days` within five years.",
        )
    if study._earlier_start not in (None, study.start or study.supply.start):
        yield Caution(
            "start-moved",
            f"A stored or loaded study holds its dates as days from {study._earlier_start}, "
            "so any that were written as dates have moved with the new `start`, while dated tables "
            "and batches have not. To keep all dates, change `start` in the study as you wrote it.",
        )
    yield from _india(study, plan, memory)
    yield from _thousands(Sources(study, memory.unheard()))
    yield from _small_numbers(Sources(study, memory), plan)
    yield from old_rules(Sources(study, memory), plan)
    simulated, total = (
        sum(getattr(r, n) for r in plan.regions) for n in ("simulated", "communities")
    )
    yield from _unequal_contacts(study, plan)
    yield from _out_of_reach(plan)
    if plan.travel and study.regions and study.regions.preview < 1:
        yield Caution(
            "preview",
            f"This is a preview: {plan.simulated_people:,} people are simulated, and scaled up. "
            "With so few, the wave reaches regions later and more by chance. Set regions.preview "
            "= 1 for results to publish.",
        )
    elif simulated < total:
        yield Caution(
            "preview",
            f"This is a preview: {simulated:,} of {total:,} communities are simulated, and scaled "
            "up. Set regions.preview = 1 for results to publish.",
        )


def _unequal_contacts(study: Study, plan: Plan) -> Iterator[Caution]:
    """A user's own network keeps the paper's estimator of Re, however unequal its contacts are."""
    own, left_open = plan.population.own, study.transmission.re_estimator == "auto"
    if own is None or not left_open or plan.re_estimator != "mean_of_ratios":
        return
    degree, ages = own.degree, own.age_group
    means = np.bincount(ages, degree) / np.maximum(np.bincount(ages), 1)
    variance = np.mean((degree - means[ages]) ** 2)
    if variance > _UNEQUAL * degree.mean():
        yield Caution(
            "unequal-contacts",
            f"Within the age groups of this network, the variance of people's numbers of contacts "
            f"is {variance / degree.mean():.1f} times their mean. More outbreaks then die out by "
            "chance, so the usual estimate of Re is too low, and the epidemic spreads faster than "
            'the stated Re. Set transmission.re_estimator = "ratio_of_totals".',
        )


def _out_of_reach(plan: Plan) -> Iterator[Caution]:
    spared = [
        region.name
        for region, disease in zip(plan.regions, plan.diseases, strict=False)
        if not (disease.initial_exposed or any(each.imports for each in variants_of(disease)))
    ]
    if spared and not (plan.travel and plan.travel.share):
        yield Caution(
            "no-travel",
            f"No one is ever infected in {listed(spared, most=4)}: there are no initial cases or "
            "imports there, and no one travels. Doses sent there are wasted. Set regions.travel.",
        )


def no_effect(keys: list[str]) -> Iterator[Caution]:
    if keys:
        them = "them" if len(keys) > 1 else "it"
        yield Caution(
            "no-effect",
            f"Nothing in this study depends on {listed(keys)}. A setting may lack one that it "
            "works with, be overridden by another, or name a day beyond the horizon. "
            f"Correct or remove {them}.",
        )


def _india(study: Study, plan: Plan, memory: Memory) -> Iterator[Caution]:
    usual, currency = default_contents()["economics"], study.economics.currency
    prices = {key: usual[key] for key in _PRICES if getattr(study.economics, key) == usual[key]}
    if prices and currency.upper() not in ("US$", "$", "USD"):
        named = (f"economics.{key} = {money(v, 'US$', exact=True)}" for key, v in prices.items())
        yield Caution(
            "india-defaults",
            f"Prices are shown in {currency}, and nothing is converted, but India's defaults in "
            f"dollars are still in use: {listed(named)}. Set each in {currency}.",
        )
        prices = {}
    own = [getattr(study.population, key) for key in _OWN_PEOPLE]
    own += [study.regions and study.regions.table, _other_size(study)]
    if in_india(study) and "country" not in study.model_fields_set and any(map(_is_own, own)):
        used = sorted(memory.indian) + [f"economics.{key}" for key in prices]
        if (
            plan.supply
            and plan.supply.courses.any()
            and study.supply.courses_per_day == INDIA_SUPPLY
        ):
            used.append("supply.courses_per_day")
        if used:
            yield Caution(
                "india-defaults",
                f"This study has people of its own, but India's values stand in for "
                f"{listed(used)}. Set each, or name your `country`. If it is India, say so: "
                'country = "India".',
            )
    if other_vaccine(study) and (kept := [s.name for s in study.strategy if india_fraction(s)]):
        yield Caution(
            "india-defaults",
            f"The efficacy_infection of {quoted(kept)} is that of India's study, but [vaccine] is "
            "not. Remove it there, so that it follows your vaccine.",
        )


def _other_size(study: Study) -> bool:
    return abs((study.population.represents or INDIA_PEOPLE) / INDIA_PEOPLE - 1) > 0.15


def _is_own(value: object) -> bool:
    first = value[0] if isinstance(value, tuple) and value else value
    return (
        not first.file.startswith(bundled.PREFIX) if isinstance(first, TableFile) else bool(value)
    )


def _thousands(sources: Sources) -> Iterator[Caution]:
    study, people = sources.study, sources.ages.counts.sum()
    if study.population.ages and not (study.population.ages.unit or study.population.represents):
        with contextlib.suppress(InputError):
            whole = INDIA_PEOPLE if in_india(study) else sources.country.ages.counts.sum()
            if 800 < whole / people < 1250:
                yield Caution(
                    "population-unit",
                    f"population.ages adds up to {people:,.0f}, about a thousandth of the people "
                    f"of {study.country}, and results stand for that many. If it is in thousands, "
                    "give the file unit = 1000; if not, unit = 1.",
                )


def _small_numbers(sources: Sources, plan: Plan) -> Iterator[Caution]:
    people, disease = plan.smallest_network, plan.disease
    ages = plan.population.age_shares
    # Cases are spread over all the copies of a lift, but everything else is rounded in each.
    shares = (
        {}
        if disease.initial_cases
        else {
            f"initial cases{where}": each.initial_exposed
            * (size if plan.travel or not plan.regions else people)
            / people
            for where, each, size in plan.seeded()
        }
    )
    shares["people immune on day 0"] = float(ages @ disease.initial_immune)
    shares["people at high risk"] = float(ages @ disease.high_risk_share)
    shares["people vaccinated before day 0"] = (
        float(ages @ plan.prior.coverage) if plan.prior else 0
    )
    for name, variant in zip(plan.variants, variants_of(disease), strict=False):
        tries = daily_tries(variant, 10**12, plan.days).sum() / 10**12
        shares[f"imports of {name}"] = tries * (
            plan.connected_people / people if plan.travel else plan.population.copies
        )
    if plan.supply:
        shares["full-dose courses"] = plan.supply.usable_doses(1, plan.days).sum() / 2
        shares["injections at most"] = min(1, (plan.supply.injections_per_day or 1) * plan.days)
    shown = zip(sources.shown, np.bincount(sources.shown_in, ages), strict=True)
    shares |= {f"people aged {band}": share for band, share in shown}
    if few := {what: share for what, share in shares.items() if 0 < share * people < FEW}:
        counts = listed((f"{number(share * people)} {what}" for what, share in few.items()), most=5)
        yield Caution(
            "small-numbers",
            f"A network of {people:,} people has only {counts}. Rounding and chance then weigh on "
            f"results that are scaled up. {plan.size_for(min(few.values()))}.",
        )


def old_rules(sources: Sources, plan: Plan) -> Iterator[Caution]:
    study, wrong = sources.study, []
    doses = [dose for policy in plan.strategies.values() if policy for dose in policy.doses]
    kept = any(
        dose.fraction < 1 and any(getattr(dose, key)) for dose in doses for key in EFFICACIES[1:]
    )
    if study.vaccine.dose_response_covers == "infection" and kept:
        wrong.append(
            'with vaccine.dose_response_covers = "infection", even a tiny dose keeps the full '
            "dose's other efficacies, which favours small doses"
        )
    risks = sources.risk("admission_risk", "death_risk")
    uneven = any(np.ptp(risks[group.low : group.high]) > 1e-12 for group in sources.groups)
    if study.population.regrouping == "people" and uneven:
        wrong.append(
            'with population.regrouping = "people", age groups that mix different risks can lose '
            "deaths, and overstate the years that each loses"
        )
    if study.economics.intervals == "normal" and (plan.regions or plan.rounds < FEW):
        wrong.append(
            'with economics.intervals = "normal", errors from few rounds or communities look surer '
            "than they are"
        )
    if plan.re_estimator == study.transmission.re_estimator == "mean_of_ratios" and superspreads(
        study
    ):
        wrong.append(
            'with transmission.re_estimator = "mean_of_ratios", superspreading makes calibration '
            "set the community rate too high, so the epidemic spreads faster than the stated Re"
        )
    if wrong:
        yield Caution(
            "old-rules",
            f"This follows earlier rules that have been corrected: {'; '.join(wrong)}. "
            "Run the study again without those settings.",
        )
