"""Dates, wherever a study asks for a day."""

from datetime import date

import pytest

from dosewise import InputError, load_study, run_study
from runs.study.plan import resolve
from runs.study.reading import as_contents
from tests.runs.study.histories.cases import (
    study,
)


def test_any_day_may_be_a_date():
    def keys(day):
        return {
            "transmission.multiplier": [[day, 0.5]],
            "transmission.seasonal": {"amplitude": 0.2, "peak_day": day},
            "supply.first_day": day,
            "supply.batches": [{"day": day, "courses": 0.1}],
            "supply.disruptions": [{"first_day": day, "last_day": day}],
            "strategy.x.booster.first_day": day,
            "strategy.x.shares": [{"day": day, "tiers": [0.5, 0.5]}],
            "grid": {"fraction": 0.5, "vary": {"switch_day": [day, 5]}},
        }

    dated = study(keys(date(2021, 2, 1)) | {"days": date(2021, 7, 19)})
    assert as_contents(dated) == as_contents(study(keys(31)))
    rates = resolve(dated).plan.scenarios[0].transmission.daily_rates(200)[1]
    assert rates[31] == pytest.approx(0.02 * 0.5 * 1.2)


def test_daily_events_add_up_and_have_dates():
    results = run_study(study({"outcomes": "sampled", "days": 400, "rounds": 1}))
    daily = results.daily.query("strategy == 'none'")
    assert daily["date"].iloc[[0, -1]].dt.date.tolist() == [date(2021, 1, 1), date(2022, 2, 4)]
    totals = results.runs.iloc[0][["hospitalizations", "deaths"]] * results.valuation.scale
    assert daily[["new_admissions", "new_deaths"]].sum().tolist() == pytest.approx(totals.tolist())
    infections = results.runs["infections"][0] * results.valuation.scale
    assert daily["new_symptomatic"].sum() / infections == pytest.approx(0.75, abs=0.03)
    assert results.variants is None and "reinfections" not in results.runs


def test_a_date_in_a_range_is_read_as_its_key_reads_it():
    def low(key, day):
        parameter = {"key": key, "low": day, "high": 300}
        return study(sensitivity={"parameter": [parameter]}).sensitivity.parameter[0].low

    assert low("days", date(2021, 1, 31)) == 31
    assert low("supply.first_day", date(2021, 1, 31)) == 30
    assert low("transmission.seasonal.peak_day", date(2020, 12, 31)) == -1
    with pytest.raises(InputError, match="not allowed"):
        low("vaccine.interval", date(2021, 1, 31))


def test_another_start_keeps_dates_where_they_are_or_draws_a_caution(tmp_path):
    dated, later = {"first_day": date(2021, 2, 1)}, {"start": date(2021, 1, 11)}
    assert study(later, supply=dated).supply.first_day == 21
    loaded = load_study(study(supply=dated), {"rounds": 1, "days": 40})
    run_study(loaded, jobs=1, out=tmp_path / "out")
    stored = tmp_path / "out" / "study.toml"
    for source in (loaded, stored, load_study(stored)):
        assert load_study(source, later).supply.first_day == 31
        assert has_moved(load_study(source, later))
        assert not has_moved(load_study(source, {"start": date(2021, 1, 1)}))
    assert not has_moved(load_study(study(supply={"first_day": 31}), later))


def has_moved(study):
    results = run_study(load_study(study, {"rounds": 1, "days": 40}), jobs=1)
    return "start-moved" in [each.code for each in results.cautions]
