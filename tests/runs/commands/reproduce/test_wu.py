import pytest

from runs.commands.reproduce.wu import reproduce

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def output():
    return reproduce()


@pytest.mark.parametrize(
    ("cutoff", "expected"),
    [
        (2, [98.54, 90.79, 67.53, 44.27]),
        (5, [92.28, 85.31, 64.40, 43.48]),
        (10, [82.61, 76.85, 59.56, 42.27]),
        (15, [58.89, 56.09, 47.70, 39.31]),
        (20, [36.51] * 4),
    ],
)
def test_kinshasa_coverage(output, cutoff, expected):
    rows = output.tables["campaign"].query("r0 == 4 and cutoff == @cutoff")
    assert list(100 * rows.coverage_split) == pytest.approx(expected, abs=0.01)
    assert rows.stock.iloc[0] == pytest.approx(2_051_000)


@pytest.mark.parametrize(
    ("r0", "full", "averted"),
    [
        (4, 56.99, [7.101, 7.101, 5.393, 1.202]),
        (8, 63.08, [7.859, 7.859, 4.199, 1.000]),
        (12, 63.46, [7.906, 7.694, 3.950, 0.971]),
    ],
)
def test_kinshasa_infections(output, r0, full, averted):
    rows = output.tables["campaign"].query("r0 == @r0 and cutoff == 2")
    assert 100 * rows.attack_rate_full.iloc[0] == pytest.approx(full, abs=0.01)
    assert list(rows.infections_averted / 1e6) == pytest.approx(averted, abs=0.001)


def test_only_the_quoted_stock_and_angola_fall_short(output):
    quantities = output.tables["comparison"].groupby("verdict").quantity.agg(list)
    (missed,) = quantities["not reproduced"]
    assert "quoted stock" in missed
    assert ["Angola initial" in name for name in quantities["not checkable"]] == [True, True]
    assert not any("R0 = 4" in name for name in quantities["approximately reproduced"])


def test_the_figures_draw(output, tmp_path):
    output.save(tmp_path)
    drawn = {path.stem for path in tmp_path.glob("figures/*.png")}
    assert drawn == {"attack_rates", "thresholds", "campaign", "serial_interval"}
