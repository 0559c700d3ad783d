"""From the pieces of a search to its tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import tomli_w

from economics import monte_carlo_error
from economics.checks import net_mean
from runs.base.settings import snapshots_in
from runs.base.words import listed
from runs.commands.optimize.break_even import OUTCOMES, BreakEven, weakened
from runs.commands.optimize.findings import no_choice
from runs.commands.optimize.results import Optimum
from runs.commands.optimize.search import difference, lead, verdict
from runs.commands.optimize.space import Space, efficacy_of
from runs.commands.optimize.trials import GAINS, NEED, OBJECTIVES
from runs.commands.shared.studies import Study
from runs.compute.fingerprint import fingerprint
from runs.compute.pieces import Arrays
from runs.study.grid import value_label
from runs.study.posterior import fitted_keys, overlap
from runs.study.reading import as_contents
from runs.study.valuation import NAMES

_BREAK_EVEN_COLUMNS = (
    *("scenario", "scaled", "fraction", "outcome", "share", "mc_error"),
    *("efficacy_dose_1", "efficacy_dose_2", "assumed_dose_1", "assumed_dose_2"),
    *BreakEven._fields[2:-1],
)


def make_optimum(
    study: Study,
    space: Space,
    pieces: Mapping[str, Arrays],
    *,
    break_evens: Sequence[tuple[str, float]],
    manifest: dict[str, Any],
) -> Optimum:
    """Tabulate each scenario's piece."""
    names = pd.Index([entrant.keys.name for entrant in space.entrants])
    winners, confirmation, search, break_even = [], [], [], []
    for scenario, piece in pieces.items():
        winner, rows = _judge(space, piece)
        winners.append({"scenario": scenario, **winner})
        confirmation += [{"scenario": scenario, **row} for row in rows]
        ranked = {
            "scenario": scenario,
            "rank": range(1, len(space.candidates) + 1),
            "strategy": names[piece["candidate"]],
            **{name: piece[name] for name in ("rounds", "mean", "mc_error")},
            "same_as": names[piece["twin"]].where(piece["twin"] != piece["candidate"], ""),
        }
        search.append(pd.DataFrame(ranked))
        break_even += [{"scenario": scenario, **r} for r in _break_even(space, piece, break_evens)]
    won = {each["strategy"] for each in winners}
    files = [snapshots_in(each.keys) for each in space.candidates if each.keys.name in won]
    if tables := {str(file): file.digest for each in files for file in each.values()}:
        manifest = manifest | {"winners_tables": tables}  # By these, the report finds them.
    return Optimum(
        study=study,
        winners=pd.DataFrame(winners),
        confirmation=pd.DataFrame(confirmation).drop(columns=[] if study.hospital else list(NEED)),
        search=pd.concat(search, ignore_index=True),
        candidates=pd.DataFrame(_candidates(space)),
        break_even=pd.DataFrame(break_even, columns=_BREAK_EVEN_COLUMNS),
        calibration=pd.DataFrame(manifest["calibration"]),
        blocks=_blocks(study, space, pd.DataFrame(winners)),
        record={
            "objective": space.keys.objective,
            "start": space.start.keys.name,
            "resized": "booster" if space.of_boosters else "dose",
            **manifest,
        },
    )


def _blocks(study: Study, space: Space, winners: pd.DataFrame) -> str:
    keys = {each.keys.name: each.keys for each in space.candidates}
    blocks = [f"# {warning}\n" for warning in no_choice(study)]
    start = f"strategy.{space.start.keys.name}"
    if fitted := [key for key in fitted_keys(study) if overlap(study, [start], [key])]:
        blocks.append(
            f"# The search took {listed(fitted)} from each draw of the posterior.\n"
            "# A block holds only the median, so once pasted it can give other results.\n"
        )
    for name, rows in winners.groupby("strategy", sort=False):
        where = "; ".join(rows["scenario"] + " (" + rows["verdict"] + ")")
        contents = {"name": name} | as_contents(keys[name])
        body = tomli_w.dumps({"strategy": contents}).replace("[strategy]", "[[strategy]]", 1)
        blocks.append(f"# Won the search at {where}\n{body}")
    return "\n".join(blocks)


def _judge(space: Space, piece: Arrays) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """A scenario's row of the winners, and its rows of the confirmation."""
    entrants = space.entrants
    finalists = [entrants[i] for i in piece["finalists"]]
    roles = ["winner", *["runner-up"] * (len(finalists) - 3), "start", "baseline"]
    scores = piece["fresh"][..., OBJECTIVES[space.keys.objective]]
    own = NAMES[space.sources.study.economics.measure].gain
    names = [own if name == "gain" else name for name in GAINS]
    rows, rivals = [], []
    for each, role, score, gains in zip(finalists, roles, scores, piece["fresh"], strict=True):
        ahead = lead(difference(scores[0], score))
        # Two replays of one table are never equal as objects.
        if fingerprint(each.arm) != fingerprint(finalists[0].arm):
            rivals.append((each.keys.name, ahead))
        rows.append(
            {"role": role, "strategy": each.keys.name}
            | {"mean": net_mean(score), "mc_error": float(monte_carlo_error(score))}
            | dict(zip(("lead", "lead_mc_error", "lead_low", "lead_high"), ahead, strict=True))
            | dict(zip(names, net_mean(gains), strict=True))
        )
    twins = int((piece["twin"] == piece["candidate"][0]).sum()) - 1
    # The rival that decides the verdict: clearly ahead, or else too close, or else the nearest.
    name, closest = min(
        rivals,
        key=lambda rival: (rival[1].high >= 0, rival[1].low > 0, rival[1].mean),
        default=("", lead(scores[0] - scores[0])),
    )
    winner = {
        "strategy": finalists[0].keys.name,
        "verdict": verdict([ahead for _, ahead in rivals], twins=twins),
        "mean": rows[0]["mean"],
        "mc_error": rows[0]["mc_error"],
        "search_mean": piece["mean"][0],
        "closest_rival": name,
        "lead": closest.mean,
        "lead_mc_error": closest.mc_error,
        "exact_ties": twins,
    }
    return winner, rows


def _candidates(space: Space) -> Iterator[dict[str, Any]]:
    for keys, arm, settings in space.candidates:
        first, second = efficacy_of(arm, space.of_boosters)
        values = {
            k: v if isinstance(v, int | float) else value_label(v) for k, v in settings.items()
        }
        yield {"strategy": keys.name, **values, "efficacy_dose_1": first, "efficacy_dose_2": second}


def _break_even(
    space: Space, piece: Arrays, cases: Sequence[tuple[str, float]]
) -> Iterator[dict[str, Any]]:
    for (scaled, fraction), values in zip(cases, piece["break_even"], strict=True):
        found = BreakEven(*values)
        row = found._asdict() | {"outcome": OUTCOMES[int(found.outcome)]}
        needed = math.nan, math.nan
        if not math.isnan(found.share):
            arm = weakened(space, fraction, scaled, float(found.share))
            needed = efficacy_of(arm, space.of_boosters)
        for dose, assumed in enumerate(space.fractional[fraction]):
            row[f"efficacy_dose_{dose + 1}"] = needed[dose]
            row[f"assumed_dose_{dose + 1}"] = assumed
        yield {"scaled": scaled, "fraction": fraction, **row}
