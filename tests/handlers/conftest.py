import shutil

import pytest

from exdate import Ledger
from tests.handlers.trees import Trees


@pytest.fixture(scope="session")
def empty_ledger(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    Ledger(folder / "trees.db").init()
    return folder


@pytest.fixture
def trees(empty_ledger, tmp_path):
    return Trees(shutil.copytree(empty_ledger, tmp_path / "ledger") / "trees.db")


@pytest.fixture
def house(tmp_path):
    """Writes a rule book that extends `standard`, and returns its path."""

    def write(*lines):
        path = tmp_path / "house.toml"
        path.write_text("\n".join(['extends = "standard"', *lines]))
        return str(path)

    return write
