import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder with data/ and cases/, which is not part of the project."""
    folder = os.environ.get("BEAMCAST_TEST_DATA")
    if not folder:
        pytest.skip("BEAMCAST_TEST_DATA is not set")
    return Path(folder)
