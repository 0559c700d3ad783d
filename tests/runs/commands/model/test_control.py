import pytest
from pytest import approx

from runs import bundled
from runs.base.errors import InputError
from runs.commands.model.control import solve
from runs.report.style import render

EXAMPLE = bundled.MODELS / "control.toml"
US = """
r0 = 1.28
infectious_days = 5
susceptible = 0.99993
infectious = 0.00007
fraction = 0.5
efficacy_full = 0.434
efficacy_fractional = 0.35
stockpile = 0.22
supply_rate = 0.005
administration_rate = 0.008
"""


@pytest.fixture
def us(tmp_path):
    path = tmp_path / "us.toml"
    path.write_text(US)
    return path


def test_the_ten_required_keys_are_enough(us, tmp_path):
    output = solve(us)
    assert "fractional doses until day 55.0" in output.findings[0]
    assert "63.6% more than full doses" in output.findings[1]
    assert output.tables["policies"]["stock_used"].tolist() == approx([0, 0.22, 0.22, 0.22])
    output.save(tmp_path / "out")
    saved = {file.name for file in (tmp_path / "out").rglob("[!.]*.*")}
    assert saved == {
        "policies.csv",
        "schedule.csv",
        "daily.csv",
        "tables.xlsx",
        "policy_sir.png",
        "manifest.json",
    }


def test_a_map_is_drawn_with_its_axes_the_right_way_round(us):
    x = {"parameter": "efficacy_fractional", "low": 0.1, "high": 0.5, "points": 2}
    y = {"parameter": "r0", "low": 1, "high": 4, "points": 3, "scale": "log"}
    output = solve(us, {"map": {"x": x, "y": y}})
    assert output.tables["policy_map"]["r0"].tolist() == approx([1, 2, 4, 1, 2, 4])
    assert "full in 3, fractional in 3" in output.findings[-1]
    gains = output.figures["policy_map"].axes[1].collections[0].get_array()
    assert (gains > 0).tolist() == [[False, True]] * 3


def test_group_names_stay_text(us):
    groups = {"names": [r"$\x$", "old"], "first_share": 0.5, "contacts": [[5, 2], [2, 3]]}
    output = solve(us, {"age_groups": groups})
    assert r"fractional doses to $\x$ until day 55.0" in output.findings[2]
    assert render(output.figures["policy_age_groups"]).startswith(b"\x89PNG")


def test_a_switch_after_the_epidemic_is_called_idle(us):
    def finding(*changes):
        return solve(us, ["r0=3", "stockpile=0.1", "supply_rate=0.008", *changes]).findings[0]

    idle, useful = finding("administration_rate=0.0005"), finding("stockpile=0.25")
    assert '"switch"' in idle and "Never switching" in idle
    assert '"switch"' in useful and "Never switching" not in useful


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("efficacy_full=95", "efficacy_full must be between"),
        ("stockpile=66_000_000", "per head of population"),
        ("stockpil=0.1", "Did you mean 'stockpile'"),
        ("efficacy_fractional_range=[0.9, 0.6]", "a lower and then a higher"),
        ("seir.latent_days=0", "seir: latent_days must be"),
        ("age_groups.contacts=[[1, 2]]", "age_groups: contacts must be two rows"),
        ("age_groups.names=['a', 'a']", "two different names"),
        ("map.x.parameter=suply_rate", "Did you mean 'supply_rate'"),
        ("map.x.parameter=supply_rate", "both supply_rate"),
        ("map.x.low=0", "map: an axis goes too far: stockpile"),
        ("map.x.parameter=infectious", "more than the whole population"),
        ("map.y.high=0", "map.y: low"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(change, message):
    with pytest.raises(InputError, match=rf"control\.toml: .*{message}"):
        solve(EXAMPLE, [change])
