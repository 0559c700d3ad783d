import pandas as pd
import pytest

from runs.commands.fit.figures import _value_axis
from runs.report.style import new_figure


@pytest.mark.filterwarnings("error")
def test_a_survey_in_which_no_one_is_positive_or_expected_to_be_has_an_axis():
    panel = new_figure()[1][0, 0]
    rows = pd.DataFrame({"measure": ["seroprevalence"], "observed": 0.0, "high": 0.0})
    _value_axis(panel, rows, log=False)
    assert panel.get_ylim() == (0, 1)
