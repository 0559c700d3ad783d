"""The names of what a run counts, in the order of its columns."""

YEAR = 365
"""The days in each year that a long run is counted by."""

MEASURES = (
    "people",
    "infections",
    "hospitalizations",
    "deaths",
    "expected_hospitalizations",
    "expected_deaths",
    "first_doses",
    "second_doses",
    "antigen",
    "reinfections",
    "boosters",
    "expected_symptomatic",
)
"""`antigen` is the vaccine paid for, in full doses: doses given times their size, plus waste.

`infections` counts episodes, and `reinfections` those in people who had been infected before.
"""

COMPARTMENTS = ("S", "V1", "V2", "E", "A", "P", "Y", "H", "R", "D")
SERIES = (
    *COMPARTMENTS,
    "new_infections",
    "first_doses",
    "second_doses",
    "new_admissions",
    "new_deaths",
    "new_symptomatic",
)
"""Compartments at the start of each day, then the events of that day, which show on the next."""
