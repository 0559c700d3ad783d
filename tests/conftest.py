import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's files, which are not ours to ship."""
    folder = os.environ.get("DOSEWISE_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set DOSEWISE_REFERENCE_DATA to the folder of outside reference files")
    return Path(folder)
