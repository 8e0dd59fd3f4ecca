"""Another layout, given on the command line or in Python, and the currencies that a file states."""

import pytest

from exdate import Ledger, Refused
from tests.running import CLOSES, ok, run, start, upload

VENDOR = "Tag,RIC,TRDPRC_1\n08.03.2024,ALDER,120\n"
LAYOUT = 'date_order = "dmy"\n[columns]\nTag = "date"\nTRDPRC_1 = "close"\n'


@pytest.fixture
def book(tmp_path):
    found = Ledger(tmp_path / "exdate.db").init()
    found.prices(upload(CLOSES))
    found.append(start())
    return found


def last_close(book):
    row = book.adjusted("ALDER")[-1]
    return str(row.date), row.close


def test_the_command_line_takes_a_layout_and_columns_over_it(book, tmp_path):
    (layout := tmp_path / "vendor.toml").write_text(LAYOUT)
    flags = ["--layout", layout, "--column", "RIC=security"]
    ok(tmp_path / "exdate.db", "prices", "-", *flags, stdin=VENDOR)
    assert last_close(book) == ("2024-03-08", 120)


def test_python_takes_a_layout_by_its_path(book, tmp_path):
    (layout := tmp_path / "vendor.toml").write_text(LAYOUT)
    book.prices(upload(VENDOR), layout=str(layout), columns={"RIC": "security"})
    assert last_close(book) == ("2024-03-08", 120)


def test_the_logs_listing_is_not_taken_for_its_events(book, tmp_path):
    listing = ok(tmp_path / "exdate.db", "log", "--format", "csv").out
    assert "exdate export" in run(tmp_path / "exdate.db", "append", "-", stdin=listing).err


def currency_findings(book):
    return [row.security for row in book.check() if row.kind == "currency"]


def declare(book, day, currency):
    book.prices(upload("date,pair,rate\n2024-03-01,EUR/USD,1.08\n"))
    book.append([{"type": "security", "effective": day, "security": "ALDER", "currency": currency}])


@pytest.mark.parametrize(
    "text",
    [
        "date,security,close\n2024-03-08,ALDER,€120\n",
        "date,security,Close (EUR)\n2024-03-08,ALDER,120\n",
        "date,ALDER\n2024-03-08,EUR 120\n",
    ],
)
def test_a_close_marked_in_another_currency_is_a_finding_until_it_is_declared(book, text):
    book.prices(upload(text))
    assert currency_findings(book) == ["ALDER"]
    declare(book, "2024-03-01", "EUR")
    assert currency_findings(book) == []


def test_a_dollar_sign_suits_a_dollar_index(book):
    book.prices(upload("date,security,close\n2024-03-08,ALDER,$120\n"))
    assert currency_findings(book) == []


@pytest.mark.parametrize(
    "text",
    [
        "date,security,close\n2024-03-08,ALDER,USD 120\n2024-03-11,ALDER,EUR 111\n",
        "date,security,close,ccy\n2024-03-08,ALDER,120,USD\n2024-03-11,ALDER,111,EUR\n",
    ],
)
def test_a_currency_may_change_only_as_the_ledger_declares(book, text):
    with pytest.raises(Refused, match=r"row 3.*ALDER is in EUR here, but in USD on 2024-03-08"):
        book.prices(upload(text))
    declare(book, "2024-03-11", "EUR")
    book.prices(upload(text))
    assert last_close(book) == ("2024-03-11", 111)
