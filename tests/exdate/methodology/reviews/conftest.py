import pytest

from exdate import Ledger


@pytest.fixture
def ledger(tmp_path):
    return Ledger(tmp_path / "x.db").init()
