"""The section that compares ways of sharing doses among regions."""

from collections.abc import Iterator

import pandas as pd

from runs.analysis import Analysis
from runs.analysis.choices import choices_of, fewer
from runs.base.words import unit
from runs.report.choices import columns_for
from runs.report.page import Section
from runs.report.scenarios import by_scenario, scenarios_shown, some_of
from runs.report.strategies import sharing_words
from runs.study.grid import all_strategies
from runs.study.keys import Study
from runs.study.vaccine_keys import StrategyKeys

_MOST_PAIRS = 6


def sharing_sections(analysis: Analysis, regions: pd.DataFrame, study: Study) -> Iterator[Section]:
    """One section, if the strategies share in more than one way."""
    giving = [each for each in all_strategies(study) if each.vaccinates]
    ways = {each.name: sharing_words(each.sharing) for each in giving}
    if len(set(ways.values())) < 2:
        return
    choices, shown = choices_of(analysis), scenarios_shown(analysis)
    rows = choices[choices["strategy"].isin(list(ways)) & choices["scenario"].isin(shown)]
    size, name = unit(analysis.terms.currency, rows["nmb"])
    table = pd.DataFrame(
        {
            "Scenario": rows["scenario"],
            "Strategy": rows["strategy"],
            "Doses go": rows["strategy"].map(ways),
            **columns_for(rows[["deaths", "deaths_averted", "first_doses"]], analysis.terms),
            f"NMB ({name})": rows["nmb"] / size,
        }
    )
    text = list(_like_with_like(choices, regions, giving, ways))[:_MOST_PAIRS]
    if not text:
        text = ["These strategies also differ in other ways, so sharing alone is not the cause."]
    if analysis.best["lead_mc_error"].isna().all():
        text.append("With one round, any difference between them could be luck.")
    caption = f"Means. Deaths prevented and NMB are against “{analysis.comparator}”."
    caption += some_of(analysis, shown, "summary")
    yield Section("Ways of sharing doses", text, tables=[by_scenario(analysis, table, caption)])


def _like_with_like(
    choices: pd.DataFrame, regions: pd.DataFrame, giving: list[StrategyKeys], ways: dict[str, str]
) -> Iterator[str]:
    """Each strategy against the first that differs from it in nothing but its sharing."""
    nation = choices.pivot(index="scenario", columns="strategy", values="deaths")
    local = regions[regions["outcome"] == "deaths"]
    local = local.groupby(["region", "strategy"])["mean"].mean().unstack()
    firsts: list[tuple[StrategyKeys, str]] = []
    for each in giving:
        rest = each.model_copy(update={"name": "", "sharing": None})
        firsts.append((rest, each.name))
        first = next(name for other, name in firsts if dict(other) == dict(rest))
        if ways[first] == ways[each.name]:
            continue
        if local[each.name].equals(local[first]):
            yield f"“{each.name}” and “{first}” give the same deaths in every region."
            continue
        worse = int((local[each.name] > local[first]).sum())
        yield (
            f"With the same supply, “{each.name}” means "
            f"{fewer(nation[first] - nation[each.name], 'deaths')} than “{first}”. "
            f"{'On average over the scenarios, more' if len(nation) > 1 else 'More'} people die in "
            f"{worse} of the {len(local)} regions."
        )
