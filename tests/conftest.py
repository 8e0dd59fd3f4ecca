import os
import socket
from importlib.util import find_spec
from pathlib import Path

import freezegun
import pytest
from hypothesis import HealthCheck, settings

from tests.postgres import installed_binaries, running_server
from tests.trees import plant

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")
# It times its connections by the real clock.
freezegun.configure(extend_ignore_list=["psycopg"])


def missing(what):
    """Skip for want of something outside the project; in CI nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"{what}, and CI must not skip")
    pytest.skip(what)


def _fail_a_skip_in_ci(report):
    if os.environ.get("CI") and report.skipped:
        report.outcome = "failed"
        report.longrepr = f"CI must not skip or expect a failure: {report.longrepr}"
        vars(report).pop("wasxfail", None)
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))


@pytest.fixture(scope="session", autouse=True)
def _no_real_ledger():
    """No test may write to the ledger of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("EXDATE_DB", raising=False)
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        missing("the real data and worked cases in ../shared are absent")
    return SHARED


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trees.db"


@pytest.fixture
def trees(path):
    """The ledger that tests/trees.py describes, at `path`."""
    return plant(path)


@pytest.fixture(scope="session")
def postgres_binaries():
    if not find_spec("psycopg"):
        missing("psycopg is not installed")
    return installed_binaries() or missing(
        "PostgreSQL is not installed. Install it, as with `apt install postgresql` or "
        "`brew install postgresql`, so that initdb is on the PATH or under /usr/lib/postgresql"
    )


@pytest.fixture(scope="session")
def postgres(postgres_binaries):
    """One server for each test process."""
    with running_server(postgres_binaries) as server:
        yield server


@pytest.fixture
def postgres_db(postgres):
    url = postgres.new_database()
    yield url
    postgres.drop_database(url)


@pytest.fixture
def closed_port():
    """A port on loopback that refuses connections, held so that no other program can take it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """A new, empty place for a ledger, as text: a path, then a URL."""
    if request.param == "sqlite":
        return str(tmp_path / "ledger.db")
    return request.getfixturevalue("postgres_db")
