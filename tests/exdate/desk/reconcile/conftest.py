import pytest

from tests.exdate.desk.reconcile.forest import SPECIAL, SPLIT, ledger


@pytest.fixture(scope="package")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forest")


@pytest.fixture(scope="package")
def right(folder):
    """The ledger with every event booked rightly. No test may write to it."""
    return ledger(folder, SPLIT, SPECIAL)
