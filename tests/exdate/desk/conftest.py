import shutil

import pytest

from exdate import Ledger
from tests.exdate.desk.woods import planted


@pytest.fixture(scope="package")
def _woods(tmp_path_factory):
    path = tmp_path_factory.mktemp("woods") / "woods.db"
    planted(path)
    return path


@pytest.fixture
def woods_path(_woods, tmp_path):
    return shutil.copy(_woods, tmp_path)


@pytest.fixture
def woods(woods_path):
    """The ledger that woods.py describes, closed through Tuesday."""
    return Ledger(woods_path, author="operator")
