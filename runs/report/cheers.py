"""The appendix for authors: the 28 items of CHEERS 2022, filled in where a study can."""

from importlib.metadata import version

import pandas as pd

from runs.base.words import listed
from runs.report.about import About
from runs.report.first_page import SURE
from runs.report.page import Page, Section, Table

_ITEMS = (
    ("Title", "Say that it is an economic evaluation, and of what."),
    ("Abstract", "Add the context and the methods, under headings."),
    ("Background and objectives", "Say which decision this informs, and why it matters."),
    ("Analysis plan", "Say whether a plan was written beforehand, and where it is."),
    ("Population", ""),
    ("Setting and place", "Add what is particular to this health system."),
    ("Comparators", "Say why these were chosen."),
    ("Perspective", "Say why."),
    ("Time horizon", "Say why that is long enough."),
    ("Discount rate", "Say why."),
    ("Choice of outcomes", ""),
    ("Measurement of outcomes", ""),
    ("Valuation of outcomes", "Say whose preferences these values reflect."),
    ("Resources and costs", "Give the sources of your own prices."),
    ("Currency and price date", "Give the dates of the prices, and any conversion."),
    ("The model", "Say why this model suits the question, and where to get it."),
    ("Analysis and assumptions", "Say how the model was validated for this setting."),
    ("Differences between groups", ""),
    ("Distribution of effects", "Say who gains and who pays, and if any group has priority."),
    ("Methods for uncertainty", ""),
    ("Involving those affected", "Say how patients, the public or others shaped the study."),
    ("Parameters", "Give the sources of your own values."),
    ("Main results", ""),
    ("Effect of uncertainty", "Add the effect of another horizon and discount rate."),
    ("Effect of that involvement", "Say what it changed."),
    ("Findings and limits", "Discuss limits, ethics, other settings and other evidence."),
    ("Funding", "Name the funders, and their part in the work."),
    ("Conflicts of interest", "Declare those of every author."),
)
"""Each item's subject, and what is left for the author once the study has had its say."""
_AUTHORS_OWN = (3, 4, 19, 21, 25, 27, 28)
_UNFILLED = "Describe this."


def cheers_section(page: Page, about: About, comparator: str, strategies: list[str]) -> Section:
    """`page` is the rest of the report, which the items quote or point to."""
    filled = _from_page(page, about) | _from_study(page, about)
    names = listed((f"“{name}”" for name in strategies), most=8)
    filled[7] = f"{names}. Differences are against “{comparator}”."
    rows = []
    for number, (subject, left) in enumerate(_ITEMS, 1):
        said = filled.get(number, "")
        task = left if said or number in _AUTHORS_OWN else f"{_UNFILLED} {left}".strip()
        rows.append((f"{number}. {subject}", said, task and f"☐ {task}"))
    text = (
        "The items of the Consolidated Health Economic Evaluation Reporting Standards (Husereau "
        "et al., BMJ 376:e067975, 2022), in our words. A box marks what only the author can supply."
    )
    frame = pd.DataFrame(rows, columns=["Item", "From this study", "For the author"])
    return Section("Appendix: CHEERS 2022", [text], tables=[Table(frame, sheet="CHEERS")])


def _see(page: Page, *starts: str) -> str:
    """A pointer to those of the page's sections whose titles start so."""
    titles = [f"“{each.title}”" for each in page.sections if each.title.startswith(starts)]
    return f"See {listed(titles)}." if titles else ""


def _from_page(page: Page, about: About) -> dict[int, str]:
    varies = {
        "parameters": "Parameters were varied, as well as chance. ",
        "given": "Uncertainty is that between the samples of the table. ",
        "posterior": "Each round takes a draw from the posterior of a fit to data. ",
    }.get(about.uncertainty, "Only chance varies within a scenario; parameters are fixed. ")
    methods = ("One-way", "Two-way", "Morris", "Sobol", "What the")
    effects = ("Acceptability", "Other thresholds", "Prices", "One-way", "What is worth", "Is a")
    sure = [text for each in page.front if each.title == SURE for text in each.text]
    cautions = " Any cautions follow the first page."
    return {
        1: page.title,
        2: " ".join(page.answer),
        18: _see(page, "Outcomes by"),
        20: (varies + _see(page, *methods)).strip(),
        22: _see(page, "Assumptions", "Parameters that"),
        23: _see(page, "The best", "The base", "Winners", "Every", "Efficiency", "Costs", "Health"),
        24: " ".join([*sure, _see(page, *effects)]).strip(),
        26: f"The first page has the findings and what they rest on.{cautions}",
    }


def _from_study(page: Page, about: About) -> dict[int, str]:
    if (basis := about.basis) is None:
        return {}
    return {
        5: basis.on("Population"),
        6: basis.on("Epidemic", "Hospital beds", "Supply"),
        8: basis.on("Perspective"),
        9: basis.on("Horizon"),
        10: basis.on("Discounting"),
        11: basis.on("Outcomes"),
        12: "Infections are simulated. Admissions and deaths follow from risks by age and the "
        "protection of each person. " + _see(page, "Assumptions"),
        13: basis.on("Value of health"),
        14: f"Simulated doses and cases are multiplied by unit costs. {basis.on('Costs')}",
        15: basis.on("Currency"),
        16: "A stochastic model of individual people, day by day, on a network of households and "
        "other contacts, so that vaccination also protects others. This report is by dosewise "
        f"{version('dosewise')}, and study.toml repeats the study.",
        17: basis.on("Method"),
    }
