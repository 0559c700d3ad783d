"""The errors of a study that has both regions and a posterior."""

import json

import pytest

from dosewise import run_study


def test_communities_that_share_a_draw_are_not_independent(tmp_path):
    rows = (f"{name},{ages},2000" for name in "AB" for ages in ("0-17", "18-64", "65+"))
    (tmp_path / "regions.csv").write_text("\n".join(["region,age,population", *rows]))
    settings = ({"transmission.community_rate": rate} for rate in (0.01, 0.02, 0.03))
    draws = [
        {"round": number, "settings": each, "infections": 0, "deaths": 0}
        for number, each in enumerate(settings)
    ]
    (tmp_path / "draws.json").write_text(json.dumps({"days": 40, "draws": draws}))
    study = {
        "rounds": 3,
        "days": 40,
        "posterior": str(tmp_path / "draws.json"),
        "population": {"households": 300},
        "regions": {"table": str(tmp_path / "regions.csv")},
        "strategy": [{"name": "none"}, {"name": "full", "fraction": 1}],
    }
    results = run_study(study, jobs=1)
    error = results.nmb[0, :, 1].std(ddof=1) / 3**0.5
    full = "strategy == 'full' and outcome == 'nmb'"
    assert results.summary.query(full)["mc_error"].item() == pytest.approx(error)
    assert results.best["lead_mc_error"].item() == pytest.approx(error)
    # The error of a sum is at most the sum of its parts' errors.
    assert results.regions.query(full)["mc_error"].sum() >= error
