from decimal import Decimal

from tests.exdate.intake.checks.grove import DAYS, action, closes
from tests.running import ok, start


def upcoming(path, *flags):
    return ok(path, "upcoming", *flags, "--format", "csv").rows


def test_each_index_shows_the_effect_on_its_own_divisor(book, path):
    """At the one close, TREES is worth 285,000 and PAIR 150, and both stand at 1000."""
    book.prices(closes(DAYS[:1]))
    sequence = book.append(start("PAIR", "djia", ALDER=1, BIRCH=1)).sequence
    book.append(
        [
            action("split", DAYS[1], id="split", new=2, old=1),
            action("special_dividend", "2024-03-09", "CEDAR", id="special", amount=2),
            action("dividend", DAYS[7], "ELDER", id="dividend", amount=3),
        ]
    )

    def effects(*flags):
        rows = upcoming(path, *flags)
        assert all(row["pro_forma"] == "true" for row in rows)
        return [(r["date"], r["index"], r["event"], Decimal(r["divisor_after"])) for r in rows]

    assert effects() == [
        (DAYS[1], "PAIR", "split", Decimal("0.1")),
        (DAYS[1], "TREES", "split", 285),
        ("2024-03-11", "TREES", "special", 283),
        (DAYS[7], "TREES", "dividend", 283),
    ]
    assert effects("TREES", "--variant", "gross")[-1] == (DAYS[7], "TREES", "dividend", 280)
    assert effects("--known-at", sequence) == []


def test_an_action_that_has_gone_ex_is_not_upcoming(book, path):
    book.append([action("dividend", DAYS[1], amount=1)])
    book.prices(closes(DAYS[:2]))
    assert ok(path, "upcoming") == (0, "", "Nothing is announced for after the last close.\n")


def test_an_event_that_cannot_be_valued_yet_is_named(book, path):
    book.prices(closes(DAYS[:1]))
    book.append([action("addition", DAYS[-1], "FIR", id="fir", index="TREES", shares=1)])
    assert "event fir: FIR has no close" in ok(path, "upcoming").err
