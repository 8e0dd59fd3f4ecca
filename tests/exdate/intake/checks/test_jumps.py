import pytest

from tests.exdate.intake.checks.grove import DAYS, EX, EX_DATE, action, closes, found, times
from tests.running import run, upload

SPLIT = action("split", new=2, old=1)


@pytest.mark.parametrize(
    ("change", "events", "kind", "words"),
    [
        (times("0.5"), [], "missing_split", "a split of 2 for 1"),
        (times("0.6667"), [], "missing_split", "a split of 3 for 2"),
        (times("10"), [], "missing_split", "a split of 1 for 10"),
        (times("0.01"), [], "hundredfold", "pence or pounds"),
        (times("0.57"), [], "jump", "no action explains it"),
        (times("3", until=EX + 1), [], "bad_close", "and back to"),
        (times("1"), [SPLIT], "no_jump", "already adjusted"),
        (times("2"), [SPLIT], "reversed_split", "exdate correct it --new 1 --old 2"),
        (times("0.25"), [SPLIT], "wrong_terms", "suggest a split of 4 for 1"),
        (times("0.5", since=EX + 2), [SPLIT], "wrong_date", f"--effective {DAYS[EX + 2]}"),
        (times("0.5", since=EX - 2), [SPLIT], "wrong_date", f"--effective {DAYS[EX - 2]}"),
        (times("1"), [action("special_dividend", amount=30)], "no_jump", "about 70.7"),
    ],
)
@pytest.mark.parametrize("prices_first", [True, False])
def test_the_last_write_warns_and_check_finds_it(book, change, events, kind, words, prices_first):
    writes = [lambda: book.prices(closes(ALDER=change))]
    writes += [lambda: book.append(events)] if events else []
    receipts = [write() for write in (writes if prices_first else reversed(writes))]
    (warning,) = receipts[-1].warnings
    assert words in warning
    assert found(book) == [(EX_DATE, kind, "ALDER")]


@pytest.mark.parametrize(
    ("change", "events"),
    [
        (times("0.75"), []),
        (times("0.5"), [SPLIT]),
        (times("0.46"), [SPLIT]),
        (times("0.4"), [action("stock_dividend", new=3, old=2)]),
        (times("0.6"), [action("special_dividend", amount=40)]),
        (times("0.55"), [action("rights_issue", new=1, old=1, price=10)]),
        (times("0.5"), [action("spin_off", other="SAPLING", new=1, old=2, price=100)]),
        (times("0.04"), [SPLIT | {"new": 10}, action("stock_dividend", id="b", new=3, old=2)]),
    ],
)
def test_a_move_that_is_ordinary_or_explained_passes(book, change, events):
    warnings = book.append(events).warnings if events else ()
    assert warnings + book.prices(closes(ALDER=change)).warnings == ()
    assert found(book) == []


def test_a_warning_names_the_row_and_is_not_repeated_the_next_day(book):
    (warning,) = book.prices(closes(ALDER=times("0.5"))).warnings
    assert warning.startswith(f"closes.csv, row {2 + 5 * EX}: ALDER")
    following = "date,ALDER,BIRCH,CEDAR,DAMSON,ELDER\n2024-04-02,51,51,20,36,82\n"
    assert book.prices(upload(following)).warnings == ()


def test_cancelling_a_split_that_happened_warns(book):
    book.append([SPLIT])
    book.prices(closes(ALDER=times("0.5")))
    assert "none is on file" in book.cancel("it", reason="a slip").warnings[0]


def test_the_command_its_span_and_its_time(book, path):
    sequence = book.prices(closes(ALDER=times("0.5"))).sequence
    result = run(path, "check", "--format", "csv")
    assert (result.status, result.rows[0]["kind"]) == (1, "missing_split")
    assert "1 finding: 1 missing_split" in result.err
    assert run(path, "check", "TREES", "--from", EX_DATE, "--to", EX_DATE).status == 1
    assert run(path, "check", "--to", DAYS[EX - 1]).status == 0
    assert run(path, "check", "--from", DAYS[EX + 1]).status == 0
    book.append([SPLIT])
    assert run(path, "check") == (0, "", "Nothing looks wrong.\n")
    assert run(path, "check", "--known-at", sequence).status == 1
    assert run(path, "check", "TREE").status == 2
