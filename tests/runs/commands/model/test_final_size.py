import datetime
import itertools

import pytest

from abm.meanfield.final_size import attack_rate, group_attack_rates
from runs.base.errors import InputError
from runs.bundled import MODELS
from runs.commands.model.final_size import solve

VACCINE = "r0 = 4\nvaccine.fractional_efficacy = 0.6\n"
ATTACK = VACCINE + "[attack_rates]\ncoverage = 0.1\naction = 'all_or_nothing'\n"
GROUPS = ATTACK + "group = [{name = 'a', share = 0.25}, {name = 'b', share = 0.75}]\n"
MATRIX = GROUPS + "next_generation = 'k.csv'"
CAMPAIGN = VACCINE + "[campaign]\nages = 'ages.csv'\nstock = 100\ncutoff = 5\nminimum_age = 1\n"
OUTBREAK = "[reproduction_number]\ncases = 'cases.csv'\nweights = 'serial.csv'\nwindow = 1\n"
TABLES = {
    "ages": "age,population,vaccinated\n20+,550,50\n0-4,120,20\n5-19,330,30\n",
    "cases": "day,cases\n1,1\n2,2\n3,4\n4,3\n",
    "serial": "lag,probability\n2,0.4\n1,0.6\n",
    "k": ",b,a\nb,1,3\na,0,2\n",
}


@pytest.fixture
def run(tmp_path):
    def run(text, changes=(), **tables):
        for name, table in (TABLES | tables).items():
            (tmp_path / f"{name}.csv").write_text(table)
        (tmp_path / "input.toml").write_text(text)
        return solve(tmp_path / "input.toml", changes)

    return run


def test_one_group(run):
    tables = run(ATTACK, ["attack_rates.coverage=[0.1, 0.3, 0.8]"]).tables
    low, high, enough = tables["attack_rates"].itertuples()
    assert (low.attack_rate_full, low.attack_rate_split) == pytest.approx((0.872555, 0.647482))
    assert (high.split, high.dose_efficacy) == pytest.approx((10 / 3, 0.65))
    assert high.relative_reduction == pytest.approx(1 - 0.178854 / 0.647482, abs=1e-5)
    assert enough.attack_rate_full == 0
    assert list(tables["thresholds"].threshold.fillna(-1)) == pytest.approx([0.2, 0.3, -1])


def test_doses_aimed_at_the_susceptible(run):
    output = run(ATTACK + "susceptible = 0.8\ntarget_susceptible = true")
    rescaled = 0.8 * attack_rate(r0=4 * 0.8, coverage=5 * 0.1 / 0.8, efficacy=0.6)
    assert output.tables["attack_rates"].attack_rate_split[0] == pytest.approx(rescaled)


def test_a_labelled_matrix_is_reordered_and_scaled_and_the_stock_shared(run):
    shares = {"attack_rates.group.a.stock_share": 0.5, "attack_rates.group.b.stock_share": 0.5}
    table = run(MATRIX, shares).tables["attack_rates"]
    a, b = group_attack_rates(
        next_generation=[[4, 0], [6, 2]], shares=[0.25, 0.75], coverage=[0.2, 0.05 / 0.75]
    )
    assert list(table.group) == ["a", "b", "all"]
    assert list(table.attack_rate_full) == pytest.approx([a, b, 0.25 * a + 0.75 * b])


def test_a_matrix_whose_rows_are_the_cases(run):
    expected = run(MATRIX, k=",a,b\na,1,1\nb,3,3\n").tables["attack_rates"]
    with pytest.raises(InputError, match="transpose = true"):
        run(MATRIX, k=",a,b\na,1,3\nb,1,3\n")
    text = GROUPS + "next_generation = { file = 'k.csv', transpose = true }"
    assert run(text, k=",a,b\na,1,3\nb,1,3\n").tables["attack_rates"].equals(expected)


def test_campaign_from_an_unsorted_table_of_bands(run):
    output = run(CAMPAIGN)
    (row,) = output.tables["campaign"].itertuples()
    assert (row.coverage_full, row.coverage_split) == pytest.approx((0.2, (100 + 80 + 60) / 1000))
    assert "Age 1 divides the band from 0 to 5" in output.findings[-1]


def test_reproduction_numbers_from_own_weights(run, tmp_path):
    output = run(OUTBREAK + "control_from = 4")
    assert list(output.tables["reproduction_number"]["mean"]) == pytest.approx(
        [3, 1.875, 0.5625, 0]
    )
    assert output.tables["initial_reproduction_number"]["mean"][0] == pytest.approx(6.75 / 3)
    output.save(tmp_path / "out")
    assert (tmp_path / "out/figures/reproduction_number.png").is_file()


def test_initial_cases_end_a_mean_serial_interval_before_control(run):
    dates = [datetime.date(2015, 12, 20) + datetime.timedelta(days) for days in range(90)]
    output = run(
        "serial_interval.mosquito_lifespan = [7, 14]\n"
        "reproduction_number = {cases = 'cases.csv', control_from = 2016-02-09}",
        cases="date,cases\n" + "".join(f"{date},2\n" for date in dates),
    )
    last = output.tables["initial_reproduction_number"].last_date
    assert [f"{date:%d %b}" for date in last] == ["17 Jan", "08 Jan"]


def test_the_example_with_the_quoted_stock():
    changes = {"campaign.stock": 2_500_000, "attack_rates": None, "serial_interval": None}
    table = solve(MODELS / "final-size.toml", changes).tables["campaign"]
    assert table.coverage_full[0] == pytest.approx(0.4012, abs=1e-4)
    assert table.coverage_split.max() == pytest.approx((24.98 + 97.79) / 124.59)


@pytest.mark.parametrize(
    ("text", "changes", "tables", "message"),
    [
        ("r0 = 4", [], {}, "nothing to compute"),
        ("attack_rates.coverage = 0.1", [], {}, "r0: give"),
        (ATTACK, ["attack_rates.coverage=10"], {}, "attack_rates.coverage"),
        (ATTACK, ["attack_rates.coverage=[]"], {}, "empty"),
        (ATTACK + "infectious = 0.1", [], {}, "more than 1"),
        (GROUPS, ["attack_rates.group.a.share=0.5"], {}, "adds up to 1.25"),
        (GROUPS, ["attack_rates.group.a.stock_share=1"], {}, "all or for none"),
        (MATRIX, [], {"k": ",a,c\na,1,1\nc,1,1\n"}, "do not match the groups"),
        (MATRIX, [], {"k": "0,0\n0,0\n"}, "k.csv"),
        (CAMPAIGN, ["campaign.cutoff=30"], {}, "open band"),
        (CAMPAIGN, ["campaign.population=5000"], {}, "Check unit"),
        (CAMPAIGN, [], {"ages": "age,population,vaccinated\n0-4,9,1\n10+,9,1\n"}, "gap"),
        (CAMPAIGN, [], {"ages": "age,population,vaccinated\n0-9,9,10\n"}, "more than the pop"),
        (CAMPAIGN, [], {"ages": "population,vaccinated\n9,1\n"}, "ages are missing"),
        ("reproduction_number.cases = 'cases.csv'", [], {}, "serial interval is missing"),
        (OUTBREAK, ["reproduction_number.window=9"], {}, "Shorten"),
        (OUTBREAK, [], {"serial": "lag,probability\n0,0.5\n1,0.5\n"}, "lag 0"),
        (OUTBREAK, [], {"serial": "lag,probability\n1,0.5\n1,0.5\n"}, "twice"),
        (OUTBREAK + "control_from = 2016-02-09", [], {}, "no dates"),
        (OUTBREAK + "control_from = 'soon'", [], {}, "without quotes"),
        (OUTBREAK + "control_from = 1", [], {}, "no case began"),
        (OUTBREAK + "control_from = 50", [], {}, "end before"),
    ],
)
def test_bad_input(run, text, changes, tables, message):
    with pytest.raises(InputError, match=message):
        run(text, changes, **tables)


def daily(counts):
    return "day,cases\n" + "".join(f"{day},{count}\n" for day, count in enumerate(counts))


SERIAL = "lag,probability\n3,0.3\n4,0.4\n5,0.3\n"
WEEKLY = ["reproduction_number.window=7"]


def test_the_bias_at_the_start_stays_out_of_the_headline(run):
    output = run(OUTBREAK, WEEKLY, cases=daily([100] * 60), serial=SERIAL)
    assert "peaks at 1.00, for the 700 onsets on days 2 to 8" in output.findings[-1]
    means = output.tables["reproduction_number"].groupby("bias")["mean"]
    assert list(means.get_group("")) == pytest.approx([1] * 47)
    assert means.min()["high"] > 1 > means.max()["low"]
    assert not output.cautions
    short = run(OUTBREAK, WEEKLY, cases=daily([100] * 8), serial=SERIAL)
    assert "too short for a peak" in short.findings[-1]


def test_running_totals_give_what_new_counts_give(run):
    counts = [round(1600 * 0.9**day) for day in range(30)]
    totals = daily(itertools.accumulate(counts))
    with pytest.raises(InputError, match='counts = "cumulative"'):
        run(OUTBREAK, WEEKLY, cases=totals, serial=SERIAL)
    option = 'reproduction_number.cases={ file = "cases.csv", counts = "cumulative" }'
    table = run(OUTBREAK, [*WEEKLY, option], cases=totals, serial=SERIAL).tables
    euler_lotka = 1 / (0.3 * 0.9**-3 + 0.4 * 0.9**-4 + 0.3 * 0.9**-5)
    assert table["reproduction_number"]["mean"][10] == pytest.approx(euler_lotka, abs=0.002)


def test_a_readers_caution_is_among_the_findings(run):
    output = run(OUTBREAK, cases=daily([1, 2, 4, 8]))
    assert [caution.code for caution in output.cautions] == ["running-totals"]
