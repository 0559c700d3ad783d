"""A study's assumptions as sentences. To add one, add a line.

`{key}` stands for a setting's value, `{key:%}` for a share and `{key:$}` for money; any other
word after the colon names a function in phrases.py. A sentence is left out if one of its keys is
unset. Sentences say what a study has, never what it lacks, so a key that is missing here makes none
false: the report lists it as it stands.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

CHANGED = object()
"""In `Say.when`, any value but the default."""


@dataclass(frozen=True)
class Say:
    text: str
    when: Mapping[str, Any] = field(default_factory=dict)
    """The values that these keys must have."""
    first_page: bool = False
    covers: tuple[str, ...] = ()
    """The settings that it gives by way of a fact, without naming them."""


def _if_set(key: str, text: str, *, first_page: bool = False) -> Say:
    """For a setting that is off by default. `{}` stands for its value."""
    named = text.replace("{}", f"{{{key}}}").replace("{:", f"{{{key}:")
    return Say(named, {key: CHANGED}, first_page)


# The keys under `study.` are facts that runs/report/basis.py works out.
_ILLNESS = {"study.counts_illness": True}
_COURSES = {"study.gives_courses": True}
_SUPPLIED = {"study.draws_supply": True}
_SOCIETY = {"economics.perspective": "society"}
_DISCOUNTS = ("economics.cost_discount_rate", "economics.discount_later_years")

STATEMENTS: dict[str, list[Say]] = {
    "Population": [
        Say("The results stand for {study.people} people.", covers=("population.represents",)),
        Say("The age groups are {population.age_groups}."),
        Say("Ages come from {population.ages}."),
        Say("People live in households, whose sizes are from {population.household_sizes}."),
        Say("Contacts outside the home come from {population.contacts}."),
        Say(
            "The people are those of {population.people}, with the contacts of {population.edges}."
        ),
        _if_set("population.adult_age", "People count as adults from age {}."),
        _if_set(
            "population.degree_variance_ratio",
            "People's numbers of contacts are unequal: their variance is {} times their mean.",
        ),
        Say("The regions are those of {regions.table}."),
        Say(
            "It is assumed that {regions.travel:%} of contacts outside the home are with someone "
            "in another region.",
            first_page=True,
        ),
        Say("Where they are comes from {regions.destinations}."),
    ],
    "Epidemic": [
        Say("The setting is {country}."),
        Say("Day 0 is {start}."),
        Say("There is a scenario for each reproduction number (Re): {transmission.re}."),
        Say(
            "Re is measured as all offspring over all cases, in many small outbreaks.",
            {"transmission.re_estimator": "ratio_of_totals"},
        ),
        Say(
            "Re is measured as the mean of each small outbreak's own ratio of offspring to cases.",
            {"transmission.re_estimator": "mean_of_ratios"},
        ),
        Say("There is a scenario for each rate outside the home: {transmission.community_rate}."),
        Say("At home, the rate of infection is {transmission.household_rate} a contact and day."),
        Say("On day 0, {disease.initial_exposed:%} of people are newly infected."),
        Say("Some regions start with a share of their own: {regions.initial_exposed:%}."),
        Say("The first cases are these people: {disease.initial_cases}."),
        _if_set("disease.initial_immune", "Those who have been infected before are {:%}."),
        Say("The rate outside follows these days and factors: {transmission.community_trend}."),
        _if_set("transmission.multiplier", "Transmission is multiplied by {:steps}."),
        _if_set(
            "transmission.community_multiplier",
            "Transmission outside the home is multiplied by {:steps}.",
        ),
        Say("Under every strategy, {transmission.measures:measures}.", first_page=True),
        Say(
            "So that strategies share their random numbers, contacts are drawn at "
            "{transmission.measure_ceiling} times the usual rate, and then thinned."
        ),
        Say(
            "The seasons move transmission by {transmission.seasonal.amplitude:%}, with a peak on "
            "day {transmission.seasonal.peak_day}."
        ),
        Say(
            "People can be infected again. An infection protects fully for {immunity.full_days} "
            "days; then by {immunity.infection} against infection and {immunity.severe} against "
            "severe illness.",
        ),
        Say(
            "Earlier infections were {immunity.initial_days_ago} days before day 0.",
            {"disease.initial_immune": CHANGED},
        ),
        Say("They were with “{immunity.initial_variant}”."),
    ],
    "Illness": [
        Say("From infection to being infectious takes {disease.exposed_days:stay}."),
        Say("The share who get symptoms is {disease.symptomatic_share:%}."),
        Say("They are infectious for {disease.presymptomatic_days:stay} before those start."),
        Say("Symptoms last {disease.symptomatic_days:stay}."),
        Say("From symptoms to an admission takes {disease.days_to_admission:stay}."),
        Say("An infection without symptoms lasts {disease.asymptomatic_days:stay}."),
        Say(
            "Relative infectiousness is {disease.presymptomatic_infectiousness} before symptoms, "
            "{disease.symptomatic_infectiousness} with them, and "
            "{disease.asymptomatic_infectiousness} for those who get none."
        ),
        _if_set("disease.susceptibility", "Relative susceptibility is {}."),
        _if_set("disease.infectiousness", "Relative infectiousness by age is {}."),
        Say(
            "Some cases spread far more than others: infectiousness is a gamma number with a "
            "dispersion (k) of {disease.dispersion}."
        ),
        Say("Of those with symptoms, the share admitted is {disease.admission_risk:%}."),
        Say("Of those admitted, the share who die is {disease.death_risk:%}."),
        Say(
            "A hospital stay that ends in recovery lasts {disease.hospital_days_to_recovery:stay}."
        ),
        Say("One that ends in death lasts {disease.hospital_days_to_death:stay}."),
        _if_set(
            "disease.high_risk_share",
            "Those at high risk are {:%}. Their risks are {disease.high_risk_admission} times "
            "others' for admission and {disease.high_risk_death} times for death.",
        ),
    ],
    "Hospital beds": [
        Say(
            "There are {hospital.beds_per_thousand} hospital beds per 1,000 people, and admissions "
            "count only those who get one.",
            first_page=True,
        ),
        _if_set("hospital.multiplier", "The beds are multiplied by {:steps}."),
        Say("Someone who is turned away has {hospital.death_factor} times the risk of death."),
    ],
    "Supply": [
        Say(
            "The supply is based on India's rollout from January 2021.",
            {"supply.courses_per_day": "india-2021", **_SUPPLIED},
            first_page=True,
        ),
        Say("Full courses arrive by {study.supply}.", _SUPPLIED, first_page=True),
        Say("The supply table is read for {supply.location}."),
        Say("It is read from {supply.start}."),
        _if_set(
            "supply.ramp", "The daily supply changes by {:%} of people each day.", first_page=True
        ),
        _if_set("supply.first_day", "The daily supply starts on day {}.", first_page=True),
        _if_set(
            "supply.batches",
            "Batches bring full courses for these shares of people: {:batches}.",
            first_page=True,
        ),
        _if_set("supply.disruptions", "Deliveries are at {:disruptions}."),
        _if_set("supply.scale", "The supply is multiplied by {}.", first_page=True),
        Say("Deliveries stop at full courses for {supply.stockpile:%} of people.", first_page=True),
        Say(
            "The table of regions multiplies each region's supply by a factor of its own, and the "
            "total by {study.regional_supply}.",
            first_page=True,
        ),
        _if_set("supply.wastage", "Of the vaccine drawn from stock, {:%} is lost."),
        Say("Clinics can inject {supply.injections_per_day:%} of people a day.", first_page=True),
    ],
    "Vaccine": [
        Say(
            "At full doses, the efficacy of “{vaccine.name}” against infection is "
            "{vaccine.efficacy_infection:efficacy}."
        ),
        Say(
            "Once infected, it is {vaccine.efficacy_symptoms:efficacy} against symptoms.",
            {"vaccine.efficacies": "conditional"},
        ),
        Say(
            "Against symptoms it is {vaccine.efficacy_symptoms:efficacy}. All count from "
            "before infection.",
            {"vaccine.efficacies": "overall"},
        ),
        _if_set("vaccine.efficacy_admission", "Against admission it is {:efficacy}."),
        _if_set("vaccine.efficacy_death", "Against death it is {:efficacy}."),
        _if_set("vaccine.efficacy_transmission", "Against passing the virus on it is {:efficacy}."),
        Say("It lowers the risk of each exposure for everyone.", {"vaccine.action": "leaky"}),
        Say("It protects some people fully, and others not.", {"vaccine.action": "all_or_nothing"}),
        Say("A dose takes effect after {vaccine.days_to_effect} days."),
        _if_set("vaccine.waning", "It wanes, by day and share left: {}."),
        Say("Against severe illness it wanes, by day and share left: {vaccine.severe_waning}."),
        Say(
            "A smaller dose with no efficacy of its own gives titres in proportion to its size to "
            "the power {vaccine.titre_exponent}, and protects as those titres do.",
            {"vaccine.dose_response": "khoury", **_COURSES},
        ),
        Say(
            "A smaller dose with no efficacy of its own follows “{vaccine.dose_response}”.",
            {"vaccine.dose_response": CHANGED, **_COURSES},
        ),
        _if_set("vaccine.relative_efficacy", "By size of dose, the share of efficacy kept is {}."),
        Say(
            "Titres are at the quantile {vaccine.titre_quantile} of what a trial of "
            "{vaccine.titre_participants} people allows."
        ),
        Say(
            "A smaller dose loses efficacy against infection alone.",
            {"vaccine.dose_response_covers": "infection"},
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
    "Comparator": [Say("Gains and costs are measured against “{economics.comparator}”.")],
    "Value of health": [
        Say("A {study.unit} is valued at {economics.wtp:$}.", first_page=True),
        Say("Other values to compare with: {economics.thresholds:$}."),
        Say("The years that a death takes come from {population.life_table}."),
        Say(
            "They are discounted along the curve of survival.",
            {"economics.health.years_per_death": "survival"},
        ),
        _if_set(
            "economics.health.smr", "Those who die would have had {} times the usual death rate."
        ),
        _if_set(
            "economics.health.comorbidity_factor",
            "In QALYs, they would have had {:%} of the usual quality of life.",
        ),
        Say(
            "Within an age group, their ages are those of deaths from any cause.",
            {"economics.health.ages_at_death": "life_table"},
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
            covers=_DISCOUNTS,
        ),
        Say("Costs are not discounted.", {"study.discounts": False}, covers=_DISCOUNTS),
    ],
    "Method": [
        Say("Each strategy is simulated in each scenario for a number of rounds: {rounds}."),
        Say("A network has {population.households} households."),
        _if_set("population.copies", "Each run joins {} copies of the network into one."),
        Say("The share of each region's people who are simulated is {regions.preview:%}."),
        Say(
            "Risks that are given by finer ages than the age groups are simulated at those ages.",
            {"population.regrouping": "none"},
        ),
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
