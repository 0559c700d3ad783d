import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Hypothesis also draws on the literals of whichever of our modules are imported, so its examples
# would change with the order of the tests.
providers._get_local_constants = lambda: providers.Constants()


@pytest.fixture(scope="session", autouse=True)
def _heed_interrupts():
    """A shell starts background jobs with SIGINT ignored, and some tests send it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's files, which are not ours to ship."""
    folder = os.environ.get("DOSEWISE_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set DOSEWISE_REFERENCE_DATA to the folder of outside reference files")
    return Path(folder)
