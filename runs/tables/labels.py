"""The words by which published tables label places, years, sexes, ages, units and totals."""

import re
from collections.abc import Sequence

from networks.ages import AgeBand, parse_band
from runs.tables.columns import name_key
from runs.tables.dates import ORDERS, parse_date
from runs.tables.numbers import whole_number

COUNTRIES = (
    "location", "entity", "country", "country name", "country/region", "country or area",
    "region, subregion, country or area", "countries and territories", "country (display)",
    "geo", "geopolitical entity (reporting)", "area name", "SpatialDim", "iso3c",
)  # fmt: skip
_CODES = (
    "code", "country code", "country (code)", "iso", "iso code", "iso2", "iso3", "iso2 code",
    "iso3 code", "iso2 alpha-code", "iso3 alpha-code", "SpatialDimValueCode", "geoId",
)  # fmt: skip
PLACES = (
    (*COUNTRIES, *_CODES),
    ("state", "province", "province/state", "region"),
    ("county", "district", "admin2"),
)
"""Headings of places, from the largest kind to the smallest."""

YEARS = (
    "year", "years", "time period", "time", "period", "TimeDim", "year (display)",
    "reference date (as of 1 July)",
)  # fmt: skip
MONTHS = ("month", "year month")
WEEKS = ("week", "year week", "epi week", "iso week")

UNKNOWN = re.compile(r"unk|unknown|unassigned|(age )?not stated", re.IGNORECASE)
"""The label of those whose age or place is not known."""

_TOTALS = frozenset(["total", "totals", "grand total", "sum", "all", "all ages"])
_SEXES = {
    "female": "females?|women|fmle|f",
    "male": "males?|men|mle|m",
    "total": "both(?:[ _]sexes)?(?: combined)?|btsx|totals?|all|persons|t",
}
_SEX = re.compile(
    "(?<![a-z])(?:sex[ _:]*)?(?:{})(?![a-z])".format(
        "|".join(f"(?P<{sex}>{words})" for sex, words in _SEXES.items())
    )
)
_AROUND_AN_AGE = re.compile(r"(?<![a-z])pop(ulation)?(?![a-z])|variant\W+\w+")
_SIZES = {
    1e3: re.compile(r"(?<!per )thousands|[(_]thousand\b|^thousand( persons)?$|^ths$|[('’]000s?\b"),
    1e5: re.compile(r"(in |[(_])lakhs?\b"),
    1e6: re.compile(r"in millions|[(_]millions?\b|^millions?$"),
    1e7: re.compile(r"(in |[(_])crores?\b"),
}


def headed(names: Sequence[str], headings: Sequence[str]) -> list[int]:
    """The columns that have one of these headings, in the order of the headings."""
    keys = [name_key(name) for name in names]
    return [i for heading in headings for i, key in enumerate(keys) if key == name_key(heading)]


def label_key(label: str) -> object:
    """What equal labels share: 7 and 7.0, 65+ and "65 and over", or Curaçao and curacao."""
    if not any(map(str.isdigit, label)):
        return name_key(label)
    try:
        return parse_band(label)
    except ValueError:  # In 1.5 and -15, the signs matter.
        return whole_number(label) or "".join(label.casefold().split())


def is_total(text: str) -> bool:
    """Whether a label names a row that adds up the others."""
    return text.casefold().rstrip(":") in _TOTALS


def stated_unit(text: str) -> float | None:
    """The unit in a heading or title such as "People (thousands)"."""
    text = re.sub(r"rounded to (the )?(nearest )?\w+|^(data )?sources?\s*:.*", "", text.casefold())
    return next((size for size, words in _SIZES.items() if words.search(text)), None)


def split_sex(label: str) -> tuple[str, str]:
    """The sex in a label such as PopMale ("male", "female", "total" or ""), and the rest."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold()
    # In "total female population", the sex is female.
    found = sorted(_SEX.finditer(text), key=lambda match: match.lastgroup == "total")
    return (str(found[0].lastgroup) if found else ""), _SEX.sub("", text).strip(" _,.:-")


def age_in(label: str) -> AgeBand | None:
    """The band in a label such as "0-4", "age5" or "Population ages 00-04, female"."""
    try:
        return parse_band(_AROUND_AN_AGE.sub("", split_sex(label)[1]).strip(" _,.:-"))
    except ValueError:
        return None


def ages_across(names: Sequence[str]) -> list[int]:
    """The headings that are ages. Bare numbers must rise from 0 to old age, or they are data."""
    bands = {i: band for i, name in enumerate(names) if (band := age_in(name))}
    worded = sum(not re.fullmatch(r"[\d.,]+", names[i]) for i in bands)
    starts = [band.low for band in bands.values()]
    rising = len(starts) > 2 and starts == sorted(set(starts)) and starts[0] == 0
    return list(bands) if worded > 2 or (rising and starts[-1] >= 60) else []


def dates_across(names: Sequence[str]) -> list[int]:
    """The headings that are dates, if there are at least three."""
    worded = ((i, name) for i, name in enumerate(names) if not name.isdigit())
    found = [i for i, name in worded if any(parse_date(name, order) for order in ORDERS)]
    return found if len(found) > 2 else []


def year_in(heading: str) -> str:
    """The year or period that a heading such as "2020 [YR2020]" is, or else ""."""
    match = re.fullmatch(r"X?((?:1[89]|2[01])\d\d(?:-\d{4})?)(?: \[YR\d+\])?", heading)
    return match[1] if match else ""
