"""What a report must be told beyond the numbers, and the sections that say it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import pandas as pd

from economics import age_weights
from runs.analysis import Analysis, Decision
from runs.analysis.findings import FEW_SAMPLES
from runs.base.words import listed, money, number, span
from runs.report.basis import Basis
from runs.report.grid import Grid
from runs.report.page import Section

Uncertainty = Literal["chance", "communities", "parameters", "posterior", "given"]

MARKS = {
    "P": "printed in Du et al., Nature Medicine 28:934, 2022, or its preprint",
    "C": "from the same authors' companion model",
    "A": "assumed",
}

_LEFT_OUT = (
    "Uncertainty about parameters, such as efficacy, severity and prices, is not included, and "
    "neither is the error of calibration to Re or doubt about the model itself."
)


@dataclass(frozen=True, kw_only=True)
class About:
    """Where a decision's samples came from. The currency comes with the decision itself."""

    title: str
    uncertainty: Uncertainty = "chance"
    """What varies: chance in one community or in many, parameters too, or what a table holds."""
    paired: bool = True
    """Whether the strategies of a round share their random numbers."""
    assumptions: Sequence[tuple[str, str, str, str]] = ()
    """Rows of section, setting, value and source mark."""
    marks: Mapping[str, str] = field(default_factory=lambda: dict(MARKS))
    """What the source marks mean."""
    grid: Grid | None = None
    efficacies: pd.DataFrame | None = field(default=None, compare=False)
    """Those of each dose, with headings for people."""
    basis: Basis | None = field(default=None, compare=False, repr=False)
    """The study behind the decision, in words."""

    def __post_init__(self) -> None:
        if self.uncertainty not in get_args(Uncertainty):
            raise ValueError(f"uncertainty must be one of {', '.join(get_args(Uncertainty))}.")


def intervals_section(decision: Decision, about: About) -> Section:
    """What the intervals include, and what they leave out."""
    count, sample = decision.nmb.shape[1], decision.terms.sample
    if count == 1 and decision.summary["mc_error"].notna().any():
        text = [
            "There is one round of many communities. The Monte Carlo error of a total comes from "
            "the spread between them, and its 95% interval from that error. "
            f"{_LEFT_OUT} Curves by day and by age have no bands, and probabilities only say "
            "which strategy came first.",
            _method(decision, about),
        ]
        return Section("What the intervals include", text)
    if count == 1:
        text = [
            f"There is one {sample}, so this report has no intervals or Monte Carlo errors, and "
            "its probabilities only say which strategy came first."
        ]
        return Section("What the intervals include", text)
    spread = {
        "chance": "They show chance within one simulated community, with every parameter fixed. "
        f"{_LEFT_OUT} Scaling up multiplies that chance with the totals, although over many "
        "communities it would average out.",
        "communities": "They show chance in the total of the simulated communities, with every "
        f"parameter fixed. {_LEFT_OUT}",
        "parameters": "They show uncertainty about the parameters that were varied, with the "
        "chance that remains in each sample's simulations. They do not include the parameters "
        "that were held fixed, or doubt about the model itself.",
        "posterior": "They show what the data left unknown about the settings that were fitted, "
        "with the chance in each run. They do not include the settings that were held fixed, or "
        "doubt about the model itself.",
        "given": "They show whatever varies between the samples of the table, and nothing else. "
        "Strategies are compared within each sample.",
    }[about.uncertainty]
    text = [f"Intervals and bands hold the middle 95% of the {count:,} {sample}s. {spread}"]
    if count < FEW_SAMPLES:
        text.append(
            f"So few {sample}s seldom reach the tails: another would fall inside such an interval "
            f"only about {0.95 * (count - 1) / (count + 1):.0%} of the time."
        )
    if about.uncertainty != "given":
        text.append(_method(decision, about))
    text.append(
        f"The Monte Carlo error is the standard error of a mean. It shrinks with more {sample}s; "
        "the intervals do not."
    )
    return Section("What the intervals include", text)


def _method(decision: Decision, about: About) -> str:
    text = (
        "The strategies of a round share their random numbers, so most luck cancels between them."
        if about.paired
        else "Each strategy has random numbers of its own, so differences carry the luck of both."
    )
    if not isinstance(decision, Analysis):
        return text
    if decision.valuation.sampled:
        return f"{text} Admissions and deaths are counted as drawn, with the noise of rare events."
    return (
        f"{text} Admissions and deaths are expected numbers, given who was infected, which "
        "leaves out the noise of these rare events."
    )


def weighting_note(decision: Decision) -> list[str]:
    """How a willingness to pay that differs by age was handled, if it does."""
    if not isinstance(decision, Analysis):
        return []
    highest, weights = age_weights(decision.valuation.wtp)
    if np.all(weights == 1):
        return []
    # Finer groups than the tables show may have been simulated.
    shares = [f"from {span(weights, number)}"]
    if len(weights) == len(decision.age_groups):
        shares = list(map("{} at {}".format, map(number, weights), decision.age_groups))
    return [
        "Willingness to pay differs by age. A year is weighted by its age group's value "
        f"as a share of the highest, {money(highest, decision.terms.currency, exact=True)}: "
        f"{listed(shares, most=len(shares))}. ICERs and curves are per weighted year."
    ]
