"""A fix is offered only if it closes the gap. Their levels are worked out here, by the textbook."""

import random
import re
import shlex
from datetime import date, timedelta
from fractions import Fraction

import pytest

from exdate import Ledger
from tests.exdate.desk.reconcile.forest import table, written
from tests.running import ok, start

WEEKDAYS = (date(2024, 3, 4) + timedelta(at) for at in range(28))
DAYS = [str(day) for day in WEEKDAYS if day.isoweekday() < 6]
SHARES = {name: 1000 * (3 + at % 5) for at, name in enumerate("ABCDEFGHIJKL")}
NAMES = [*SHARES, "X", "Y"]
EX = 6


def generated_closes(split=1):
    """Random walks. From the ex-date on, C is quoted per share after a split."""
    chance, closes = random.Random(7), {}
    for name in NAMES:
        price, closes[name] = chance.uniform(200, 900), []
        for at in range(len(DAYS)):
            price *= 1 + chance.gauss(0, 0.015)
            closes[name].append(f"{price / (split if name == 'C' and at >= EX else 1):.2f}")
    return closes


def official(closes, before, after, split=1, header="date,level", places=12):
    """On the ex-date the holdings change, and the divisor keeps the level where it was."""

    def value(held, at, per=1):
        prices = {name: Fraction(closes[name][at]) / (per if name == "C" else 1) for name in held}
        return sum(count * prices[name] for name, count in held.items())

    first = round(value(before, 0) / 1000, places)
    second = round(first * value(after, EX - 1, split) / value(before, EX - 1), places)
    rows = []
    for at, day in enumerate(DAYS):
        held, divisor = (before, first) if at < EX else (after, second)
        figures = {"level": written(value(held, at) / divisor, 3), "divisor": written(divisor, 6)}
        rows.append([day, *(figures[name] for name in header.split(",")[1:])])
    return table(header, rows)


def ledger(folder, closes, *events, rulebook="standard", shares=SHARES):
    book = Ledger(folder / "exdate.db").init()
    book.prices(table(f"date,{','.join(closes)}", zip(DAYS, *closes.values(), strict=True)))
    book.append([*start(rulebook=rulebook, **shares), *events])
    return book


def explained(result):
    return [row for row in result if row.cause]


def commands(row):
    return re.findall(r"If they are right: exdate (.*?)\.(?: |$)", row.message)


def without(name):
    return {other: count for other, count in SHARES.items() if other != name}


@pytest.mark.parametrize(
    ("after", "cause", "security"),
    [
        (without("E"), "missing_removal", "E"),
        (SHARES | {"X": 5000}, "missing_addition", "X"),
        (without("E") | {"Y": 6000}, "missing_addition", "Y"),
        (without("E") | {"B": 4000 + 7000 // 2}, "missing_merger", "E"),
        (SHARES | {"D": 9000}, "missing_share_change", "D"),
    ],
)
def test_a_missed_change_of_members_is_found_and_its_command_closes_the_gap(
    tmp_path, after, cause, security
):
    closes = generated_closes()
    book, theirs = ledger(tmp_path, closes), official(closes, SHARES, after)
    (row,) = explained(book.reconcile("TREES", theirs))
    assert (str(row.date), row.cause, row.security) == (DAYS[EX], cause, security)
    (command,) = commands(row)
    ok(tmp_path / "exdate.db", *shlex.split(command))
    assert not book.reconcile("TREES", theirs, tolerance="0.05")


def test_divisors_alone_name_a_missed_removal(tmp_path):
    closes = generated_closes()
    theirs = official(closes, SHARES, without("E"), header="date,divisor")
    (row,) = explained(ledger(tmp_path, closes).reconcile("TREES", theirs))
    assert (row.cause, row.security) == ("missing_removal", "E")


def test_a_review_that_changes_every_member_gets_no_fix(tmp_path):
    closes, chance = generated_closes(), random.Random(3)
    after = {name: round(count * chance.uniform(0.6, 1.4)) for name, count in SHARES.items()}
    result = ledger(tmp_path, closes).reconcile("TREES", official(closes, SHARES, after))
    assert result and explained(result) == []


SPLIT = {"id": "five", "type": "split", "effective": DAYS[EX], "security": "C", "new": 5, "old": 1}
FACTORS = dict.fromkeys(SHARES, 1)


@pytest.mark.parametrize("header", ["date,level", "date,divisor", "date,level,divisor"])
def test_a_split_that_multiplies_the_factor_is_another_treatment_and_no_other_ratio(
    tmp_path, header
):
    closes = generated_closes(split=5)
    book = ledger(tmp_path, closes, SPLIT, rulebook="nikkei-225", shares=FACTORS)
    theirs = official(closes, FACTORS, FACTORS | {"C": 5}, split=5, header=header, places=3)
    rows = explained(book.reconcile("TREES", theirs, tolerance="0.5"))
    assert {(row.cause, row.security) for row in rows} == {("other_treatment", "C")}
    (command,) = commands(rows[0])
    assert "--treatment keep_weight" in command
    ok(tmp_path / "exdate.db", *shlex.split(command))
    assert not book.reconcile("TREES", theirs, tolerance="0.5")


def test_their_factors_after_such_a_split_are_another_treatment_too(tmp_path):
    book = ledger(tmp_path, generated_closes(5), SPLIT, rulebook="nikkei-225", shares=FACTORS)
    (row,) = book.reconcile("TREES", table("security,shares", (FACTORS | {"C": 5}).items()))
    assert row.cause == "other_treatment" and "--new" not in row.message


def test_terms_that_the_closes_contradict_are_never_offered(tmp_path):
    closes = generated_closes(split=5)
    theirs = official(closes, SHARES, SHARES | {"C": 20 * SHARES["C"]}, split=20)
    (row,) = explained(ledger(tmp_path, closes, SPLIT).reconcile("TREES", theirs))
    assert "a split of 20 for 1" in row.message and "bear out the ledger" in row.message
    assert commands(row) == []


def test_causes_that_fit_equally_well_are_all_listed(tmp_path):
    closes = generated_closes()
    special = {"id": "paid", "type": "special_dividend", "effective": DAYS[EX], "security": "C"}
    book = ledger(tmp_path, closes, special | {"amount": 15})
    (row,) = explained(book.reconcile("TREES", official(closes, SHARES, SHARES)))
    assert row.message.startswith("3 causes each explain their figures.")
    for words in ("--type dividend", "--treatment ordinary", "cancel paid"):
        assert any(words in command for command in commands(row))


def test_another_scale_does_not_hide_a_later_mistake(tmp_path):
    closes = generated_closes()
    lines = official(closes, SHARES, without("E")).content.decode().split()[1:]
    rows = [(line[:10], written(Fraction(line[11:]) * 10, 2)) for line in lines]
    found = explained(ledger(tmp_path, closes).reconcile("TREES", table("date,level", rows)))
    assert [(str(row.date), row.cause) for row in found] == [
        (DAYS[0], "other_scale"),
        (DAYS[EX], "missing_removal"),
    ]


def test_a_trial_leaves_the_ledger_and_its_cache_as_they_were(tmp_path):
    closes = generated_closes()
    book = ledger(tmp_path, closes)
    levels, log = list(book.levels("TREES")), list(book.log())
    book.reconcile("TREES", official(closes, SHARES, without("E")))
    assert (list(book.levels("TREES")), list(book.log())) == (levels, log)
    assert all(row.ok for row in book.verify())


def test_the_niftys_levels_point_to_each_of_its_rulings_and_to_no_missing_payout(tmp_path, shared):
    folder, book = shared / "data" / "nifty50", Ledger(tmp_path / "exdate.db").init()
    book.prices(folder / "closes.csv")
    book.append(folder / "events.csv", folder / "actions.csv")
    rows = explained(book.reconcile("NIFTY", folder / "official-levels.csv"))
    rulings = [line.split(",") for line in (folder / "rulings.csv").read_text().splitlines()[1:]]
    assert len(rows) == len(rulings)
    for row, (_, day, _, security, treatment, _) in zip(rows, rulings, strict=True):
        assert (
            f"--security {security} --effective {day} --treatment {treatment}" in commands(row)[0]
        )


def test_a_small_member_that_fell_by_chance_is_not_blamed_for_a_large_ones_payout(tmp_path):
    """G pays 1% of its price, unnoticed. That is just what A, a tenth of its size, loses."""
    moves = [-10, 1.5, -1.5, 2, -2, 1, -1, 2.5, -2.5, 0.5, 1.8, -1.8]
    closes = {
        name: ["100"] * EX + [f"{100 + move}"] * (len(DAYS) - EX)
        for name, move in zip(SHARES, moves, strict=True)
    }
    shares = dict.fromkeys(SHARES, 10_000) | {"A": 1000}
    payout = {"type": "special_dividend", "effective": DAYS[EX], "security": "G", "amount": 1}
    (tmp_path / "theirs").mkdir()
    theirs = ledger(tmp_path / "theirs", closes, payout, shares=shares).levels("TREES")
    file = table("date,level", [(row.date, round(row.level, 4)) for row in theirs])
    rows = ledger(tmp_path, closes, shares=shares).reconcile("TREES", file)
    assert str(rows[0].date) == DAYS[EX]
    assert "missing_payout" not in {row.cause for row in rows}


def with_a_child(book, rulebook="standard"):
    """TWIN is drawn from TREES with no filter, so the same official levels serve."""
    drawn = {"index": "TWIN", "parents": "TREES", "rulebook": rulebook, "base_value": 1000}
    book.record("index", effective=DAYS[0], **drawn)
    return book


@pytest.mark.parametrize(
    ("after", "cause", "indexes"),
    [
        (without("E"), "missing_removal", ["TWIN", "TREES"]),
        (SHARES | {"X": 5000}, "missing_addition", ["TREES"]),
        (SHARES | {"D": 9000}, "missing_share_change", ["TREES"]),
    ],
)
def test_a_drawn_indexs_gap_is_mended_in_its_parent(tmp_path, after, cause, indexes):
    closes = generated_closes()
    book, theirs = with_a_child(ledger(tmp_path, closes)), official(closes, SHARES, after)
    (row,) = explained(book.reconcile("TWIN", theirs))
    assert (str(row.date), row.cause) == (DAYS[EX], cause)
    assert [re.findall(r"--index (\w+)", each)[0] for each in commands(row)] == indexes
    ok(tmp_path / "exdate.db", *shlex.split(commands(row)[-1]))
    assert not book.reconcile("TWIN", theirs, tolerance="0.05")


def test_a_split_booked_a_day_late_is_no_bad_close_of_a_drawn_index(tmp_path):
    closes = generated_closes(split=5)
    book = with_a_child(ledger(tmp_path, closes, SPLIT | {"effective": DAYS[EX + 1]}))
    theirs = official(closes, SHARES, SHARES | {"C": 5 * SHARES["C"]}, split=5)
    (row,) = explained(book.reconcile("TWIN", theirs))
    assert commands(row) == [f"correct five --effective {DAYS[EX]} --reason TEXT"]


def test_a_ruling_for_a_drawn_index_names_its_parent(tmp_path):
    closes = generated_closes(split=5)
    book = ledger(tmp_path, closes, SPLIT, rulebook="nikkei-225", shares=FACTORS)
    theirs = official(closes, FACTORS, FACTORS | {"C": 5}, split=5, places=3)
    row, *_ = explained(with_a_child(book, "nikkei-225").reconcile("TWIN", theirs, tolerance="0.5"))
    (command,) = commands(row)
    assert command.startswith("record ruling --index TREES --security C")


def test_a_share_change_booked_early_is_moved_and_not_put_off_by_a_ruling(tmp_path):
    """A ruling of `weekly` would close the gap for two days, and then open it again."""
    closes = generated_closes()
    early = {"id": "more", "type": "share_change", "effective": DAYS[EX - 2], "security": "D"}
    book = ledger(tmp_path, closes, early | {"shares": 9000})
    theirs = official(closes, SHARES, SHARES | {"D": 9000})
    (row,) = explained(book.reconcile("TREES", theirs))
    assert commands(row) == [f"correct more --effective {DAYS[EX]} --reason TEXT"]


def test_a_gap_that_keeps_moving_and_returns_by_chance_is_no_bad_close(tmp_path):
    closes = generated_closes()
    gaps = [0] * EX + [30, 1, -40, 25, 70, -15, 45, -60, 10, 80, 35, -20, 55, 5]
    lines = official(closes, SHARES, SHARES).content.decode().split()[1:]
    rows = [
        (line[:10], written(Fraction(line[11:]) * (1 + Fraction(bp, 10_000)), 3))
        for line, bp in zip(lines, gaps, strict=True)
    ]
    result = ledger(tmp_path, closes).reconcile("TREES", table("date,level", rows))
    assert result and explained(result) == []


def test_a_count_that_would_hide_a_mergers_wrong_ratio_points_to_the_merger(tmp_path):
    closes = generated_closes()
    merger = {"id": "deal", "type": "merger", "effective": DAYS[EX], "security": "E", "other": "B"}
    book = ledger(tmp_path, closes, merger | {"new": 2, "old": 1})
    theirs = official(closes, SHARES, without("E") | {"B": 4000 + 7000 // 2})
    (row,) = explained(book.reconcile("TREES", theirs))
    assert "first check the terms of deal" in row.message


def test_no_share_change_is_fitted_to_a_gap_that_an_old_mistake_keeps_moving(tmp_path):
    """C's bonus of 1 for 4 is booked as 1 for 7. Weeks later C rallies, which widens the gap."""
    days = [day for at in range(70) if (day := date(2024, 3, 4) + timedelta(at)).weekday() < 5]
    chance, closes = random.Random(5), {name: [100.0] for name in SHARES}
    for at in range(1, len(days)):
        for name, path in closes.items():
            move = chance.gauss(0, 0.08 if name == "C" and at >= 35 else 0.005)
            path.append(round(path[-1] * (1 + move) / (1.25 if (name, at) == ("C", EX) else 1), 2))
    rows = []
    for at, day in enumerate(days):
        held = SHARES | {"C": SHARES["C"] * 1.25} if at >= EX else SHARES
        value = sum(count * closes[name][at] for name, count in held.items())
        rows.append((day, written(value / sum(SHARES.values()) * 10, 3)))
    book = Ledger(tmp_path / "exdate.db").init()
    book.prices(table(f"date,{','.join(closes)}", zip(days, *closes.values(), strict=True)))
    bonus = {"type": "stock_dividend", "effective": days[EX], "security": "C", "new": 1, "old": 7}
    book.append([*start(**SHARES), bonus])
    result = book.reconcile("TREES", table("date,level", rows))
    assert result and not any(map(commands, explained(result)))
