"""A study's assumptions as sentences. To add one, add a line.

`{key}` stands for a setting's value, `{key:%}` for a share and `{key:$}` for money. A sentence is
left out if one of its keys is unset. Sentences say what a study has, never what it lacks, so a key
that is missing here makes none false: the report lists it as it stands.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Say:
    text: str
    when: Mapping[str, Any] = field(default_factory=dict)
    """The values that these keys must have. `bool` stands for any but 0, none or an empty list."""
    first_page: bool = False


def _if_set(key: str, text: str, *, first_page: bool = False) -> Say:
    """For a setting that is off by default. `{}` stands for its value."""
    named = text.replace("{}", f"{{{key}}}").replace("{:", f"{{{key}:")
    return Say(named, {key: bool}, first_page)


# The keys under `study.` are facts that runs/report/basis.py works out.
_ILLNESS = {"study.counts_illness": True}
_COURSES = {"study.gives_courses": True}
_SUPPLIED = {"study.draws_supply": True}
_SOCIETY = {"economics.perspective": "society"}

STATEMENTS: dict[str, list[Say]] = {
    "Population": [
        Say("The results stand for {study.people} people."),
        Say("The age groups are {population.age_groups}."),
        Say("Ages come from {population.ages}."),
        Say("People live in households, whose sizes are from {population.household_sizes}."),
        Say("Contacts outside the home come from {population.contacts}."),
        Say(
            "The people are those of {population.people}, with the contacts of {population.edges}."
        ),
        Say("The regions are those of {regions.table}."),
    ],
    "Epidemic": [
        Say("The setting is {country}."),
        Say("Day 0 is {start}."),
        Say("There is a scenario for each reproduction number (Re): {transmission.re}."),
        Say("There is a scenario for each rate outside the home: {transmission.community_rate}."),
        Say("At home, the rate of infection is {transmission.household_rate} a contact and day."),
        Say("On day 0, {disease.initial_exposed:%} of people are newly infected."),
        _if_set("disease.initial_immune", "Those who have been infected before are {:%}."),
        _if_set("transmission.multiplier", "Transmission changes, by day and factor: {}."),
        _if_set("transmission.community_multiplier", "Outside the home it changes by: {}."),
        Say(
            "The seasons move transmission by {transmission.seasonal.amplitude:%}, with a peak on "
            "day {transmission.seasonal.peak_day}."
        ),
        Say(
            "People can be infected again. An infection protects fully for {immunity.full_days} "
            "days; then by {immunity.infection} against infection and {immunity.severe} against "
            "severe illness."
        ),
    ],
    "Illness": [
        Say(
            "People become infectious after {disease.exposed_days} days on average, and "
            "{disease.symptomatic_share:%} get symptoms, {disease.presymptomatic_days} days later."
        ),
        Say(
            "Symptoms last {disease.symptomatic_days} days on average, or "
            "{disease.days_to_admission} before an admission. An infection without them lasts "
            "{disease.asymptomatic_days}."
        ),
        Say(
            "Relative infectiousness is {disease.presymptomatic_infectiousness} before symptoms, "
            "{disease.symptomatic_infectiousness} with them, and "
            "{disease.asymptomatic_infectiousness} for those who get none."
        ),
        Say("Of those with symptoms, the share admitted is {disease.admission_risk:%}."),
        Say("Of those admitted, the share who die is {disease.death_risk:%}."),
        Say(
            "A hospital stay lasts {disease.hospital_days_to_recovery} days on average, or "
            "{disease.hospital_days_to_death} if it ends in death."
        ),
        _if_set(
            "disease.high_risk_share",
            "Those at high risk are {:%}. Their risks are {disease.high_risk_admission} times "
            "others' for admission and {disease.high_risk_death} times for death.",
        ),
    ],
    "Supply": [
        Say(
            "The supply is based on India's rollout from January 2021.",
            {"supply.courses_per_day": "india-2021", **_SUPPLIED},
            first_page=True,
        ),
        Say("Full courses arrive by {study.supply}.", _SUPPLIED, first_page=True),
        Say("The supply is multiplied by {supply.scale}.", {"study.scales_supply": True}, True),
        _if_set("supply.wastage", "Of the vaccine drawn from stock, {:%} is lost."),
        Say("Clinics can inject {supply.injections_per_day:%} of people a day.", first_page=True),
    ],
    "Vaccination, unless a strategy has its own": [
        Say(
            "A full dose of “{vaccine.name}” has an efficacy of {vaccine.efficacy_infection:%} "
            "against infection. A pair is after one dose and after two."
        ),
        Say(
            "Once someone is infected, it is {vaccine.efficacy_symptoms:%} against symptoms.",
            {"vaccine.efficacies": "conditional"},
        ),
        Say("Its efficacies count from before infection.", {"vaccine.efficacies": "overall"}),
        _if_set("vaccine.efficacy_admission", "Against admission it is {:%}."),
        _if_set("vaccine.efficacy_death", "Against death it is {:%}."),
        _if_set("vaccine.efficacy_transmission", "Against passing the virus on it is {:%}."),
        Say("It lowers the risk of each exposure for everyone.", {"vaccine.action": "leaky"}),
        Say("It protects some people fully, and others not.", {"vaccine.action": "all_or_nothing"}),
        Say("A dose takes effect after {vaccine.days_to_effect} days."),
        _if_set("vaccine.waning", "It wanes, by day and share left: {}."),
        Say(
            "A smaller dose with no efficacy of its own gives titres in proportion to its size to "
            "the power {vaccine.titre_exponent}, and protects as those titres do.",
            {"vaccine.dose_response": "khoury", **_COURSES},
        ),
        Say("The order of priority is {vaccine.priority}.", _COURSES),
        Say("The share who accept is {vaccine.uptake:%}.", _COURSES),
        Say(
            "Second doses are held back, and given after {vaccine.interval} days.",
            {"vaccine.rollout": "hold_back", **_COURSES},
        ),
        Say(
            "Doses are released as they come, with second ones after {vaccine.interval} days or "
            "more.",
            {"vaccine.rollout": "release", **_COURSES},
        ),
        Say("A course is one dose.", {"vaccine.rollout": "single", **_COURSES}),
        _if_set("vaccine.no_show", "Of those due a second dose, {:%} never come."),
        Say(
            "A vial holds {vaccine.vial.doses} full doses and {vaccine.vial.overfill:%} more. A "
            "syringe wastes {vaccine.vial.dead_space:%} of a full dose."
        ),
        Say("A clinic sees {vaccine.vial.attendance} people on average, and discards open vials."),
        _if_set(
            "vaccine.prior_coverage",
            "Those vaccinated before day 0 are {:%}, with dose {vaccine.prior_doses} given "
            "{vaccine.prior_days_ago} days before it.",
        ),
    ],
    "Horizon": [Say("The study follows {days} days from day 0.")],
    "Outcomes": [
        Say(
            "Health is counted as years of life lost (YLL) to deaths, and not as illness.",
            {"economics.measure": "yll"},
        ),
        Say(
            "Health is counted as disability-adjusted life years (DALYs).",
            {"economics.measure": "daly"},
        ),
        Say(
            "Health is counted as quality-adjusted life years (QALYs).",
            {"economics.measure": "qaly"},
        ),
    ],
    "Value of health": [
        Say("A {study.unit} is valued at {economics.wtp:$}.", first_page=True),
        Say("Other values to compare with: {economics.thresholds:$}."),
        Say("The years that a death takes come from {population.life_table}."),
        Say(
            "They are discounted along the curve of survival.",
            {"economics.health.years_per_death": "survival"},
        ),
        Say(
            "Those who die would have had {economics.health.smr} times the death rate of others.",
            {"study.adjusts_mortality": True},
        ),
        Say("Their quality of life would have been {economics.health.quality_of_life}."),
        Say(
            "In healthy years, a case with symptoms loses {economics.health.acute_case}, a stay on "
            "a ward {economics.health.ward} and one in intensive care "
            "{economics.health.intensive_care}.",
            _ILLNESS,
        ),
        Say(
            "Long COVID follows {economics.health.long_covid_share:%} of those cases, for "
            "{economics.health.long_covid_days} days, at a disability weight of "
            "{economics.health.long_covid_weight}.",
            _ILLNESS,
        ),
        Say("An injection loses {economics.health.injection} healthy years.", _ILLNESS),
    ],
    "Perspective": [
        Say("Costs are those of the health system.", {"economics.perspective": "health_system"}),
        Say("Costs are society's, with those of households and lost work.", _SOCIETY, True),
    ],
    "Costs": [
        Say(
            "A full dose costs {economics.dose_price:$}, and giving any dose "
            "{economics.delivery_cost:$}{study.own_prices}.",
            first_page=True,
        ),
        _if_set("economics.fixed_cost", "A campaign has fixed costs of {:$}."),
        _if_set("economics.home_care_cost", "A case that is cared for at home costs {:$}."),
        Say("An admission to a ward costs {economics.hospital_cost:$}."),
        _if_set("economics.intensive_care_share", "Of admissions, {:%} need intensive care."),
        Say("An admission to intensive care costs {economics.intensive_care_cost:$}."),
        Say(
            "Households pay {economics.society.cost_per_case:$} a case, "
            "{economics.society.cost_per_admission:$} an admission and "
            "{economics.society.cost_per_injection:$} an injection.",
            _SOCIETY,
        ),
        Say(
            "The days of work lost are {economics.society.days_per_case} a case, "
            "{economics.society.days_per_admission} an admission and "
            "{economics.society.days_per_injection} an injection, at "
            "{economics.society.daily_earnings:$} a day.",
            _SOCIETY,
        ),
    ],
    "Currency": [
        Say("Money is in {economics.currency}."),
        Say("Prices are those of {economics.price_year}."),
    ],
    "Discounting": [
        Say("The years that a death takes are discounted at {economics.discount_rate:%} a year."),
        Say(
            "After the first year, health is discounted at {study.health_rate:%} a year and costs "
            "at {study.cost_rate:%}.",
            {"study.discounts": True},
        ),
        Say("Costs are not discounted.", {"study.discounts": False}),
    ],
    "Method": [
        Say("Each strategy is simulated in each scenario for a number of rounds: {rounds}."),
        Say("A network has {population.households} households."),
        Say("The strategies of a round share their luck.", {"pairing": True}),
        Say("Each strategy has luck of its own.", {"pairing": False}),
        Say(
            "Admissions and deaths are expected numbers, given who was infected.",
            {"outcomes": "expected"},
        ),
        Say("Admissions and deaths are counted as drawn.", {"outcomes": "sampled"}),
        Say("The seeds are {seed} for the rounds and {population.seed} for the network."),
    ],
}
