import shutil

import pytest

from exdate import Ledger
from tests.exdate.intake.checks.grove import MEMBERS
from tests.running import start


@pytest.fixture(scope="package")
def _started(tmp_path_factory):
    path = tmp_path_factory.mktemp("grove") / "exdate.db"
    Ledger(path).init().append(start(**dict.fromkeys(MEMBERS, 1000)))
    return path


@pytest.fixture
def path(_started, tmp_path):
    return shutil.copy(_started, tmp_path)


@pytest.fixture
def book(path):
    """An index of five members from 2024-03-04, with no closes yet."""
    return Ledger(path)
