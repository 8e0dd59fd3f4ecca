from decimal import Decimal

import pytest

from tests.exdate.intake.checks.grove import DAYS, EX, EX_DATE, MEMBERS, action, closes, found
from tests.running import upload


def missing(at, close):
    return None if EX <= at < EX + 3 else close


def stuck(sessions):
    return lambda at, close: Decimal(101) if 12 <= at < 12 + sessions else close


@pytest.mark.parametrize(
    ("file", "finding", "words"),
    [
        (closes(ALDER=missing), (EX_DATE, "no_close", "ALDER"), "from 2024-03-14 to 2024-03-18"),
        (closes(ALDER=stuck(5)), (DAYS[16], "stale_close", "ALDER"), "101 on 5 sessions"),
        (closes(DAYS[:EX] + DAYS[EX + 1 :]), (EX_DATE, "no_session", None), "XNYS was open"),
        (closes([*DAYS[:5], "2024-03-09"]), ("2024-03-09", "weekend_session", None), "Saturday"),
        (closes([*DAYS[:-1], "2024-03-29"]), ("2024-03-29", "holiday_session", None), "Good Fri"),
    ],
)
def test_prices_warns_and_check_finds_it(book, file, finding, words):
    (warning,) = book.prices(file).warnings
    assert words in warning
    assert found(book) == [finding]


def test_a_few_equal_closes_pass(book):
    assert book.prices(closes(ALDER=stuck(4))).warnings == ()


@pytest.mark.parametrize("change", [missing, stuck(6)])
def test_a_halted_member_needs_no_close(book, change):
    book.append([action("halt"), action("resume", DAYS[-2], id="resumed")])
    assert book.prices(closes(ALDER=change)).warnings == ()
    assert found(book) == []


def test_a_security_that_is_no_member_needs_no_close(book):
    book.append([action("removal")])
    assert book.prices(closes(ALDER=missing)).warnings == ()


def test_yesterdays_file_under_todays_date(book):
    book.prices(closes(DAYS[:1]))
    (warning,) = book.prices(closes(DAYS[1:2])).warnings
    assert f"{len(MEMBERS)} closes of {DAYS[1]}, nearly all, are the same" in warning
    assert found(book) == [(DAYS[1], "copied_day", None)]


def test_an_index_with_members_abroad_may_trade_on_a_holiday(book):
    book.append([action("security", DAYS[0], currency="JPY")])
    days = [*DAYS[:-1], "2024-03-29"]
    book.prices(upload("date,pair,rate\n" + "".join(f"{day},USD/JPY,150\n" for day in days)))
    assert book.prices(closes(days)).warnings == ()


@pytest.mark.parametrize(
    ("day", "in_yen", "expected"),
    [
        ("2024-03-20", ["ALDER"], []),
        ("2024-03-21", ["ALDER"], ["no_close"]),
        ("2024-03-20", ["ALDER", "BIRCH"], ["no_close"]),
    ],
    ids=["Tokyo's equinox", "Tokyo is open", "another member in yen has a close"],
)
def test_a_member_needs_no_close_on_its_own_exchanges_holiday(book, day, in_yen, expected):
    book.append([action("security", DAYS[0], name, name, currency="JPY") for name in in_yen])
    book.prices(upload("date,pair,rate\n" + "".join(f"{each},USD/JPY,150\n" for each in DAYS)))
    book.prices(closes(ALDER=lambda at, close: None if DAYS[at] == day else close))
    assert [row.kind for row in book.check()] == expected


def test_an_index_with_no_closes_at_all(book):
    assert found(book) == [(DAYS[0], "no_session", None)]


@pytest.mark.parametrize("typed", ["alder", "ALDER.N", "\uff21LDER"])
def test_a_close_under_a_like_name_is_offered(book, typed):
    text = closes().content.decode().replace(f"{EX_DATE},ALDER", f"{EX_DATE},{typed}")
    (warning,) = book.prices(upload(text)).warnings
    assert f"a close for {typed}, which is new" in warning


def test_an_accent_saved_apart_from_its_letter_is_the_same_name(book):
    book.prices(upload(f"date,security,close\n{DAYS[0]},CAFE\u0301,1\n{DAYS[1]},CAF\xc9,2\n"))
    assert [row.close for row in book.adjusted("CAF\xc9")] == [1, 2]


def test_a_base_date_with_no_closes(book):
    (warning,) = book.prices(closes(DAYS[2:])).warnings
    assert f"starts on {DAYS[2]}, as no member has a close on its base date" in warning
    assert found(book) == [(DAYS[0], "no_session", None)]
    assert book.prices(closes(DAYS[:2])).warnings == ()


def test_closes_under_the_wrong_year(book):
    book.prices(closes(DAYS[:2]))
    future, gap = book.prices(closes(["2042-03-06"])).warnings
    assert "from 2024-03-06 to 2042-03-05" in gap and "Check the date of the closes of 2042" in gap
    assert "on 2042-03-06 are dated after the day they were loaded" in future


def test_a_rename_that_the_closes_do_not_follow(book):
    book.prices(closes())
    (warning,) = book.append([action("rename", other="ASPEN")]).warnings
    assert f"no close for ASPEN from {EX_DATE}" in warning


@pytest.mark.parametrize("kind", ["halt", "removal"])
def test_a_cancellation_that_brings_back_a_member_with_no_closes(book, kind):
    book.append([action(kind)])
    book.prices(closes(ALDER=lambda at, close: None if at >= EX else close))
    (warning,) = book.cancel("it", reason="a slip").warnings
    assert f"no close for ALDER from {EX_DATE}" in warning
