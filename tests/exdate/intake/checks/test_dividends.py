import pytest

from tests.exdate.intake.checks.grove import DAYS, EX, EX_DATE, action, closes, found, times
from tests.running import start

ODD = [(EX_DATE, "dividend_size", "ALDER")]
EARLIER = action("dividend", "2023-12-14", id="earlier", amount=2)


@pytest.mark.parametrize(
    ("amount", "after", "words"),
    [
        (8, "1", "but the price rose 0.1%"),
        (8, "0.925", None),
        (2, "1", None),
        (18, "0.82", None),
        (40, "0.6", "Check that it is not special"),
        ("0.06", "0.94", "fits 100 times the amount"),
        ("0.06", "0.8", None),
    ],
)
def test_a_dividend_is_weighed_against_the_ex_dates_fall(book, amount, after, words):
    book.append(action("dividend", amount=amount))
    warnings = book.prices(closes(ALDER=times(after))).warnings
    assert [words in each for each in warnings] == ([True] if words else [])
    assert found(book) == (ODD if words else [])


def test_a_lively_share_may_hide_its_dividend(book):
    book.append(action("dividend", amount=8))
    book.prices(closes(ALDER=lambda at, close: close * (100 + 4 * (at % 2)) / 100 + (at >= EX) * 4))
    assert found(book) == []


def test_a_dismissal_outlasts_new_closes_but_not_an_ex_date_that_belies_it(book):
    book.append(action("dividend", amount=20))
    book.prices(closes(DAYS[:3]))
    (announced,) = book.check()
    book.dismiss(announced.finding, reason="as announced")
    assert book.prices(closes(DAYS[:EX])).warnings == ()
    assert found(book) == []
    book.prices(closes(DAYS[: EX + 1]))
    (belied,) = book.check()
    book.prices(closes())
    assert list(book.check()) == [belied]


@pytest.mark.parametrize(("amount", "expected"), [("0.02", ODD), ("0.2", ODD), ("0.06", [])])
def test_a_token_dividend_is_odd_only_if_it_looks_like_a_slipped_point(book, amount, expected):
    book.prices(closes(DAYS[:EX]))
    book.append([EARLIER, action("dividend", amount=amount)])
    assert found(book) == expected


@pytest.mark.parametrize(("basis", "expected"), [("after", ODD), ("before", [])])
def test_a_dividend_on_the_wrong_side_of_that_days_split(book, basis, expected):
    book.prices(closes(DAYS[:EX]))
    split = action("split", id="split", new=3, old=1)
    warnings = book.append([EARLIER, split, action("dividend", amount=2, basis=basis)]).warnings
    assert ["give basis before" in each for each in warnings] == [True] * len(expected)
    assert found(book) == expected


def test_an_index_in_another_currency_changes_no_finding(book):
    book.prices(closes(DAYS[:EX]))
    book.append(action("dividend", amount=20, currency="USD"))
    (before,) = book.check("TREES")
    definition, member = start("LONDON", OAK=1)
    book.append([definition | {"currency": "GBP"}, member])
    assert list(book.check("TREES")) == [before]
