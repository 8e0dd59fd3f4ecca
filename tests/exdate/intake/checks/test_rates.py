import pytest

from tests.exdate.intake.checks.grove import DAYS, action
from tests.running import upload


def rate(book, day, pair, value):
    return book.prices(upload(f"date,pair,rate\n{day},{pair},{value}\n")).warnings


@pytest.mark.parametrize(
    ("day", "pair", "value", "kind", "words"),
    [
        (DAYS[2], "GBP/USD", "0.8", "rate_jump", "wrong way round"),
        (DAYS[2], "USD/GBP", "1.25", "rate_jump", "wrong way round"),
        (DAYS[2], "GBP/USD", "125", "rate_jump", "from 1.25 to 125"),
        (DAYS[0], "GBP/USD", "12.5", "rate_jump", "from 12.5 to 1.25"),
        (DAYS[1], "USD/GBP", "0.85", "conflict", "which makes it 0.8."),
    ],
)
def test_a_rate_that_is_out_of_line(book, day, pair, value, kind, words):
    rate(book, DAYS[1], "GBP/USD", "1.25")
    (warning,) = rate(book, day, pair, value)
    assert words in warning
    assert [row.kind for row in book.check() if row.kind != "no_session"] == [kind]


def test_a_days_move_and_a_rounded_inverse_pass(book):
    assert rate(book, DAYS[0], "GBP/USD", "1.25") == ()
    assert rate(book, DAYS[1], "GBP/USD", "1.29") == ()
    assert rate(book, DAYS[1], "USD/GBP", "0.775") == ()


@pytest.mark.parametrize(
    ("declared", "marked", "words"),
    [
        ("GBX", "GBP", "marked GBP, but count as GBX"),
        (None, "JPY", "marked JPY, but count as the index's currency"),
        ("GBX", "GBp", None),
        (None, "USD", None),
    ],
)
def test_closes_marked_with_another_currency(book, declared, marked, words):
    book.append([action("security", DAYS[0], "OAK", currency=declared, name="Oak")])
    file = upload(f"date,security,close,currency\n{DAYS[0]},OAK,5,{marked}\n")
    warnings = [each for each in book.prices(file).warnings if "no session yet" not in each]
    assert [words in each for each in warnings] == ([True] if words else [])


def test_a_correction_reports_only_the_rates_that_it_changes(book):
    book.prices(upload("date,EUR/USD,GBP/USD\n2024-03-04,1.08,1.27\n"))
    receipt = book.prices(upload("date,GBP/USD\n2024-03-04,1.26\n"), reason="a slip")
    assert receipt.summary == "Rates for GBP/USD, on 2024-03-04."
