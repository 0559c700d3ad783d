"""What a line list shows of transmission. docs/line-list.md defines each table."""

from typing import Any

import numpy as np
import pandas as pd

from runs.base.words import share_of

_FOLLOWED = 0.99
"""A day's cases count if, for this day and all before, that share had stopped infecting in time."""
_HOUSEHOLD_DAYS = 28
_MOST_SPREAD = 0.8


def transmission_tree(line_list: pd.DataFrame) -> Any:
    """A `networkx.DiGraph` with an edge from each infector. A node has its row as attributes."""
    import networkx as nx

    tree = nx.DiGraph()
    tree.add_nodes_from(zip(line_list["case"].tolist(), line_list.to_dict("records"), strict=True))
    caused = line_list.dropna(subset="infector")
    ends = (caused[name].astype(int).tolist() for name in ("infector", "case"))
    tree.add_edges_from(zip(*ends, ({"layer": each} for each in caused["layer"]), strict=True))
    return tree


def summarise(cases: pd.DataFrame, days: int) -> dict[str, pd.DataFrame]:
    """All but `rt` are for the days of infection whose cases were followed to their end."""
    caused = cases.dropna(subset="infector")
    source = caused["infector"].to_numpy(int)
    cases = cases.assign(offspring=np.bincount(source, minlength=len(cases)))
    last_day = _last_followed(cases, days)
    rt = cases.groupby("day")["offspring"].agg(cases="size", rt="mean", standard_error="sem")
    source_day = cases["day"].to_numpy()[source]
    lags = caused.assign(days=caused["day"] - source_day)[source_day <= last_day]
    followed = cases[cases["day"] <= last_day]
    return {
        "rt": rt.assign(complete=rt.index <= last_day).reset_index(),
        "generation_intervals": _counted(lags[["layer", "days"]]),
        "secondary_cases": _counted(followed[["offspring"]]).rename(
            columns={"offspring": "secondary_cases"}
        ),
        "household_attack": _households(cases, min(last_day, days - 1 - _HOUSEHOLD_DAYS)),
    }


def _last_followed(cases: pd.DataFrame, days: int) -> int:
    """The last day of infection before the horizon starts to cut cases short."""
    late = (cases["hospital_day"].fillna(cases["end_day"]) >= days).astype(float)
    # A few long illnesses must not rule out all that follows them, so days are taken together.
    by_day = late.groupby(cases["day"]).agg(["sum", "size"]).reindex(range(-1, days), fill_value=0)
    week = by_day.rolling(7, min_periods=1).sum()
    cut_short = week.index[week["sum"] > np.maximum((1 - _FOLLOWED) * week["size"], 1)]
    return int(cut_short[0]) - 1 if len(cut_short) else days - 1


def _counted(rows: pd.DataFrame) -> pd.DataFrame:
    counts = rows.value_counts(sort=False).sort_index().rename("cases").reset_index()
    return counts.assign(share=counts["cases"] / len(rows))


def _households(cases: pd.DataFrame, last_day: int) -> pd.DataFrame:
    """By size, for households whose first case was alone on its day."""
    home = cases.groupby([n for n in ("region", "community", "household") if n in cases]).ngroup()
    first_day = cases["day"].groupby(home).transform("min")
    first = cases["case"].where(cases["day"] == first_day).groupby(home)
    index = first.transform("min").astype(int)
    chosen = (
        (first.transform("count") == 1) & (first_day <= last_day) & (cases["household_size"] > 1)
    )
    # Someone who is infected twice counts once, and the first case not at all.
    other = ~pd.DataFrame({"home": home, "person": cases["person"]}).duplicated() & (
        cases["case"] != index
    )
    rows = pd.DataFrame(
        {
            "size": cases["household_size"],
            "households": cases["case"] == index,
            "by_first_case": other & (cases["infector"] == index).fillna(False),
            "within_28_days": other & (cases["day"] - first_day <= _HOUSEHOLD_DAYS),
        }
    )
    table = rows[chosen].groupby("size").sum().astype(int).reset_index()
    table.insert(2, "housemates", table["households"] * (table["size"] - 1))
    for name in ("by_first_case", "within_28_days"):
        table[name] /= table["housemates"]
    return table


def findings(about: str, tables: dict[str, pd.DataFrame], people: int) -> list[str]:
    cases, lags = tables["line_list"], tables["generation_intervals"]
    deaths = cases["outcome"].str.startswith("died").sum()
    said = [
        f"{about}: {len(cases):,} infections and {deaths:,} deaths among {people:,} simulated "
        "people."
    ]
    if len(lags):
        mean = np.average(lags["days"], weights=lags["cases"])
        sd = np.average((lags["days"] - mean) ** 2, weights=lags["cases"]) ** 0.5
        at_home = lags["share"][lags["layer"] == "household"].sum()
        said.append(
            f"The generation interval has a mean of {mean:.1f} days (sd {sd:.1f}), and "
            f"{share_of(at_home)} of infections with a known source were at home."
        )
        spread = tables["secondary_cases"]
        offspring = np.repeat(spread["secondary_cases"].to_numpy(), spread["cases"])[::-1]
        most = (np.searchsorted(offspring.cumsum(), _MOST_SPREAD * offspring.sum()) + 1) / len(
            offspring
        )
        said.append(
            f"{share_of((offspring == 0).mean())} of cases infected no one, and the "
            f"{share_of(most)} who infected most caused {_MOST_SPREAD:.0%} of infections."
        )
    if len(homes := tables["household_attack"]):
        direct, any_source = (
            np.average(homes[n], weights=homes["housemates"]) for n in homes.columns[-2:]
        )
        said.append(
            f"A household's first case infected {share_of(direct)} of their housemates; "
            f"{share_of(any_source)} were infected by anyone within {_HOUSEHOLD_DAYS} days."
        )
    if len(cut := tables["rt"].query("not complete")):
        said.append(
            f"Cases infected from day {cut['day'].iloc[0]} on are left out of the intervals and "
            "rates, as the horizon cuts them short."
        )
    if (travelled := (cases["layer"] == "travel").mean()) > 0:
        said.append(
            f"{share_of(travelled)} of infections came by travel, and have no known source. Rt and "
            "the secondary cases are low by about that share."
        )
    return said
