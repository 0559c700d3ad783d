"""Each kind of observation, against the compartments of the same run."""

import numpy as np
import pytest

from networks.kernels.threads import ONE_THREAD
from runs import InputError, load_study, run_study
from runs.commands.fit.job import FitJob
from runs.commands.shared.studies import read_study
from tests.runs.commands.fit.cases import RATE_PRIOR

FILES = {
    "in_hospital": "first_day,last_day,in_hospital\n30,49,10\n",
    "prevalence": "first_day,last_day,prevalence\n30,49,0.1\n",
    "seroprevalence": "day,age,n,positive\n73,0-9,100,5\n73,10+,100,5\n",
    "variant_share": "first_day,last_day,new\n10,19,0.01\n40,49,0.5\n",
    "deaths": "first_day,last_day,age,deaths\n0,199,0-64,5\n0,199,65+,5\n",
}


@pytest.fixture
def study(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    arriving = [{"first_day": 10, "last_day": 20, "per_million": 2000}]
    return {
        "days": 200,
        "rounds": 10,
        "population": {"represents": 475_680},
        "disease": {"admission_risk": 0.5},
        "transmission": {"community_rate": 0.012},
        "variant": [{"name": "old"}, {"name": "new", "imports": arriving}],
        "strategy": [{"name": "none"}],
        "report": {"enabled": False},
        "fit": {
            "parameter": [RATE_PRIOR],
            "data": [{"measure": name, "file": str(tmp_path / f"{name}.csv")} for name in FILES],
        },
    }


def test_each_measure_is_of_its_own_days_and_ages(study):
    model = FitJob(read_study(study)).model
    runs = [model.run(np.array([0.012]), luck, 200, ONE_THREAD) for luck in range(study["rounds"])]
    beds, ill, young, others, share, *deaths, _, _ = np.mean(runs, axis=0)
    results = run_study(study)
    day = results.simulated.outcomes.mean
    assert beds == pytest.approx(10 * day("H")[0, 0, 30:50].mean(), rel=0.02)
    assert ill == pytest.approx(sum(map(day, "APY"))[0, 0, 30:50].mean() / 47_568, rel=0.02)
    infected = 1 - day("S")[0, 0, 60] / 47_568
    assert min(young, others) < infected < max(young, others) < infected + 0.1
    assert share == pytest.approx(
        day("new_infections:new")[0, 0, 40:50].sum() / day("new_infections")[0, 0, 40:50].sum(),
        rel=0.02,
    )
    by_age = 10 * results.simulated.outcomes.measure("expected_deaths")[0, 0].mean(axis=0)
    assert deaths == pytest.approx([by_age[:4].sum(), by_age[4]], rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"population.age_groups": ["0-17", "18+"], "vaccine.priority": "18+"}, "cut through"),
        ({"strategy.none.fraction": 1}, "say what the test detects"),
        ({"variant.new.imports": []}, "never arrives"),
        (
            {"fit.data.deaths.leave_out": 3, "fit.data.prevalence.leave_out": 3},
            "no row holds day 3",
        ),
    ],
)
def test_data_that_the_study_cannot_match_are_refused(study, changes, message):
    with pytest.raises(InputError, match=message):
        FitJob(load_study(study, changes))
