import pytest

from tests.exdate.intake.checks.grove import DAYS, EX, EX_DATE, action, closes, found


@pytest.mark.parametrize(
    ("fact", "other"),
    [
        ({"type": "tax_rate", "country": "US", "rate": "0.3"}, {"rate": "0.15"}),
        ({"type": "rulebook", "index": "TREES", "rulebook": "djia"}, {"rulebook": "russell"}),
        ({"type": "security", "security": "ALDER", "country": "US"}, {"country": "GB"}),
    ],
)
def test_two_values_from_one_day_say_which_counts(book, fact, other):
    book.prices(closes())
    fact = fact | {"effective": EX_DATE}
    assert book.append([fact | {"id": "old"}]).warnings == ()
    (warning,) = book.append([fact | other | {"id": "new"}]).warnings
    assert "old counts" in warning
    assert [row.kind for row in book.check()] == ["conflict"]
    assert book.correct("new", effective=DAYS[EX + 1], reason="a day later").warnings == ()
    assert found(book) == []


def test_facts_that_add_to_each_other_pass(book):
    facts = [action("security", country="US"), action("security", id="more", currency="USD")]
    assert book.append(facts).warnings == ()


def test_of_two_share_counts_the_warning_names_the_one_that_stands(book):
    book.prices(closes())
    book.append([action("share_change", id="old", shares=1100)])
    (warning,) = book.append([action("share_change", id="new", shares=1200)]).warnings
    assert "old prevails" in warning
    assert book.holdings("TREES")[0].shares == 1100


@pytest.mark.parametrize("halt_first", [True, False])
def test_a_forgotten_resume(book, halt_first):
    writes = [lambda: book.append([action("halt")]), lambda: book.prices(closes())]
    (warning,) = [write() for write in (writes if halt_first else writes[::-1])][-1].warnings
    assert f"moves to 100.9 on {DAYS[EX + 1]}, but it is halted" in warning
    assert found(book, start=DAYS[-1]) == [(DAYS[-1], "halted", "ALDER")]
    book.append([action("resume", DAYS[EX + 1], id="resumed")])
    assert found(book) == []


def test_a_vendor_that_repeats_a_halted_close_passes(book):
    book.append([action("halt")])
    assert book.prices(closes(ALDER=lambda at, close: 99 if at >= EX else close)).warnings == ()


def test_an_index_may_keep_a_trading_member_frozen(book):
    book.append([action("halt", index="TREES")])
    assert book.prices(closes()).warnings == ()
