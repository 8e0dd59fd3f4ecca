import pytest

from exdate import Refused
from tests.exdate.intake.checks.grove import DAYS, EX, EX_DATE, action, closes, found
from tests.running import run

DIVIDEND = action("dividend", amount="0.235")
SPLIT = action("split", new=2, old=1)


@pytest.mark.parametrize(
    ("first", "changes"),
    [
        (DIVIDEND, {}),
        (DIVIDEND, {"amount": "0.24"}),
        (DIVIDEND, {"effective": DAYS[EX + 3]}),
        (DIVIDEND, {"effective": DAYS[EX - 1], "index": "TREES"}),
        (DIVIDEND | {"currency": "GBP"}, {"currency": "GBX", "amount": "23.5"}),
        (SPLIT, {"new": 4, "old": 2}),
        (action("share_change", shares=5000), {"effective": DAYS[EX + 1]}),
    ],
)
def test_the_same_action_under_another_id_needs_force(book, first, changes):
    sequence, second = book.append([first]).sequence, first | changes | {"id": "again"}
    with pytest.raises(Refused, match=r"looks like a duplicate of it.*--force"):
        book.append([second])
    assert book.log(last=1)[0].sequence == sequence
    assert "Both count" in str(book.append([second], force=True).warnings)
    assert [kind for _, kind, _ in found(book)].count("duplicate") == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"effective": DAYS[EX + 5]},
        {"security": "BIRCH"},
        {"type": "special_dividend"},
        {"effective": DAYS[EX + 1], "amount": 1},
    ],
)
def test_another_action_passes(book, changes):
    book.append([DIVIDEND])
    assert book.append([DIVIDEND | changes | {"id": "other"}]).warnings == ()


@pytest.mark.parametrize(
    ("first", "changes"),
    [
        (DIVIDEND, {"amount": "0.5"}),
        (SPLIT, {"new": 3, "effective": DAYS[EX + 1]}),
        (SPLIT, {"type": "stock_dividend", "new": 1}),
    ],
)
def test_two_that_can_hardly_both_be_right_earn_a_warning(book, first, changes):
    book.append([first])
    assert "comes on top of it" in book.append([first | changes | {"id": "other"}]).warnings[0]


def test_a_cancelled_event_and_the_same_id_are_no_duplicates(book):
    book.append([DIVIDEND])
    assert book.append([DIVIDEND]).unchanged == 1
    book.cancel("it", reason="a slip")
    assert book.append([DIVIDEND | {"id": "again"}]).warnings == ()


def test_two_in_one_file_are_refused_by_row(path):
    text = "id,type,effective,security,amount\n"
    text += "".join(f"{name},dividend,{EX_DATE},ALDER,1\n" for name in "ab")
    result = run(path, "append", "-", stdin=text)
    assert result.status == 2
    assert "row 3" in result.err and "duplicate of a (row 2" in result.err
    assert "Stored 2 events" in run(path, "append", "-", "--force", stdin=text).out


def test_a_split_repeated_within_a_month_is_stored_with_a_warning(book):
    book.prices(closes(DAYS[:2]))
    book.append(action("split", "2024-03-06", id="first", new=2, old=1))
    (warning,) = book.append(action("split", "2024-03-27", new=2, old=1)).warnings
    assert "looks like a duplicate of first" in warning
    assert found(book) == [("2024-03-27", "duplicate", "ALDER")]


def test_a_monthly_stock_dividend_passes(book):
    book.prices(closes(DAYS[:2]))
    days = ("2024-03-06", "2024-04-03")
    book.append([action("stock_dividend", day, id=day, new=1, old=100) for day in days])
    assert found(book) == []
