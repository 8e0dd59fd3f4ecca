"""What exdate writes as CSV it reads back, and what it does not read it names."""

import pytest

from exdate import Ledger, Refused
from tests.running import CLOSES, ok, start, upload

ON = {"effective": "2024-03-06", "security": "ALDER"}


@pytest.fixture
def ledger(path):
    ledger = Ledger(path).init()
    ledger.prices(upload(CLOSES))
    ledger.append(start())
    ledger.record("security", id="facts", name="=Alder & Sons plc", sector="real estate", **ON)
    ledger.record("special_dividend", id="pay", amount="5", note="a, b", **ON)
    ledger.record("split", id="never", new=101, old=100, **ON)
    for amount in (6, 7):
        ledger.correct("pay", amount=amount, reason="a slip")
    ledger.cancel("pay~2", reason="6 was right")
    ledger.cancel("never", reason="it did not happen")
    ledger.publish("TREES", through="2024-03-07")
    return ledger


def listing(path, *flags):
    return upload(ok(path, "log", "--format", "csv", *flags).out, "log.csv")


def test_a_listing_of_the_log_gives_another_ledger_each_event_as_it_now_stands(ledger, path):
    other = Ledger(path.with_name("other.db")).init()
    other.prices(upload(CLOSES))
    with pytest.raises(Refused, match="only counts its prices"):
        other.append(listing(path))
    other.append(listing(path), skip_unreadable=True)
    assert other.levels("TREES") == ledger.levels("TREES")
    stored = {each.id: each for each in other.log(security="ALDER")}
    assert (stored["pay"].terms, stored["pay"].note) == ({"amount": "6"}, "a, b")
    assert stored["facts"].terms == {"name": "=Alder & Sons plc", "sector": "real estate"}
    assert "never" not in stored


def test_a_listing_adds_nothing_to_its_own_ledger(ledger, path):
    receipt = ledger.append(listing(path, "--security", "ALDER"))
    assert (receipt.ids, receipt.unchanged) == ((), 3)


def test_a_feeds_usual_columns_go_unnamed_and_any_other_is_named(ledger):
    file = upload(
        "date,close,volume,divCash,splitFactor,adjClose,specialCash\n2024-03-07,9,5,0.1,1,9,2\n"
    )
    for write in (ledger.prices, ledger.append):
        warnings = write(file, security="FIR", dry_run=True).warnings
        assert "closes.csv: this column was not read: 'specialCash'." in warnings


def test_a_column_that_a_layout_chose_the_rows_by_counts_as_read(ledger, tmp_path):
    (layout := tmp_path / "desk.toml").write_text('[only]\nMarkt = ["XETR"]\n')
    file = upload("date,security,close,Markt\n2024-03-08,ALDER,119,XETR\n2024-03-08,ALDER,1,X\n")
    assert "not read" not in str(ledger.prices(file, layout=layout).warnings)


def test_a_universes_misspelt_column_is_named(ledger):
    rules = 'extends = "standard"\n[review]\nweigh = [{ step = "weight", by = "score" }]\n'
    ledger.record("rulebook", index="TREES", effective="2024-03-07", rulebook=rules)
    universe = upload("security,score,volume,Flaot\nALDER,1,5,0.5\nBIRCH,3,5,1\n", "u.csv")
    review = ledger.review("TREES", on="2024-03-08", reference="2024-03-07", universe=universe)
    assert "u.csv: this column was not read: 'Flaot'." in review.warnings


def test_a_listing_with_a_corrected_close_still_gives_its_events(ledger, path):
    ledger.prices(upload("date,ALDER\n2024-03-07,118\n"), reason="a slip")
    other = Ledger(path.with_name("other.db")).init()
    other.prices(upload(CLOSES))
    assert "pay" in other.append(listing(path), skip_unreadable=True).ids
