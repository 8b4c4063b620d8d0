from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "milepost", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("milepost")


@pytest.fixture(scope="session")
def shared():
    """The folder of real graphs and hard cases beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("no ../shared folder")
    return folder
