import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def missing(what):
    """Skip for want of something outside the project; in CI nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"{what}, and CI must not skip")
    pytest.skip(what)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        missing("the real data and worked cases in ../shared are absent")
    return SHARED
