import pytest

from tests.ledger.store.ledgers import export_text, exported, filled


@pytest.fixture(scope="session")
def export_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    path = folder / "export.jsonl"
    path.write_bytes(export_text(exported(filled(folder / "ledger.db"))))
    return path


@pytest.fixture
def ledger(db, export_file):
    """The generated ledger at `db`. Importing it is quicker than making it again."""
    from exdate import Ledger

    opened = Ledger(db, author="desk")
    opened.import_(export_file)
    return opened
