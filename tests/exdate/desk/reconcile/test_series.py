import json
from datetime import date
from decimal import Decimal

import pytest

from exdate import Refused
from tests.exdate.desk.reconcile.forest import (
    DAYS,
    PRICES,
    SPECIAL,
    SPLIT,
    divisor,
    divisors,
    ledger,
    level,
    levels,
    table,
    written,
)
from tests.running import run, start, upload


def causes(result):
    return [(str(row.date), row.security, row.cause) for row in result if row.cause]


@pytest.mark.parametrize("places", [0, 2, 6, 13, 18])
def test_figures_agree_within_their_own_rounding(right, places):
    result = right.reconcile("TREES", levels(places))
    assert not result
    assert list(map(str, result.days)) == DAYS
    assert not result.warnings


def test_one_unit_in_the_last_place_differs(right):
    wrong = Decimal(written(level(3), 4)) + Decimal("0.0001")
    (row,) = right.reconcile("TREES", table("date,level", [(DAYS[3], wrong)]))
    assert (row.date, row.field, row.theirs) == (date(2024, 3, 7), "level", wrong)
    assert float(row.difference) == pytest.approx(float(level(3)) - float(wrong))
    assert float(row.difference_bp) == pytest.approx((float(level(3)) / float(wrong) - 1) * 1e4)


def test_dropped_zeros_do_not_widen_the_tolerance(right):
    rows = [(DAYS[1], written(level(1), 2)), (DAYS[2], written(level(2), 0))]
    assert [str(row.date) for row in right.reconcile("TREES", table("date,level", rows))] == [
        DAYS[2]
    ]


def test_the_tolerance_is_in_basis_points(right):
    file = table("date,level", [(DAYS[0], "1000.30")])
    assert right.reconcile("TREES", file, tolerance="2.9")
    assert not right.reconcile("TREES", file, tolerance=3)
    with pytest.raises(Refused, match="must not be negative"):
        right.reconcile("TREES", file, tolerance=-1)


BONUS = SPLIT | {"type": "stock_dividend"}
STRAY = {"id": "stray", "effective": DAYS[5], "security": "CEDAR"}


@pytest.mark.parametrize(
    ("events", "day", "security", "cause", "words"),
    [
        ([SPECIAL], 2, "ALDER", "missing_split", "--effective 2024-03-06 --new 2 --old 1"),
        ([SPECIAL, SPLIT | {"new": 1, "old": 2}], 2, "ALDER", "reversed_split", "--new 2 --old 1"),
        ([SPECIAL, SPLIT | {"new": 5}], 2, "ALDER", "wrong_ratio", "--new 2 --old 1"),
        ([SPECIAL, BONUS], 2, "ALDER", "wrong_ratio", "--new 1 --old 1"),
        ([SPECIAL, SPLIT | {"effective": DAYS[3]}], 2, "ALDER", "wrong_date", DAYS[2]),
        ([SPECIAL, SPLIT | {"effective": DAYS[1]}], 1, "ALDER", "wrong_date", DAYS[2]),
        ([SPLIT], 4, "BIRCH", "missing_payout", "about 5 a share"),
        ([SPLIT, SPECIAL | {"amount": "0.05"}], 4, "BIRCH", "wrong_amount", "100 times"),
        (
            [SPLIT, SPECIAL | {"type": "dividend"}, STRAY | {"type": "dividend", "amount": 1}],
            4,
            "BIRCH",
            "wrong_type",
            "special dividend",
        ),
        (
            [SPLIT, SPECIAL, STRAY | {"type": "split", "new": 3, "old": 1}],
            5,
            "CEDAR",
            "extra_event",
            "exdate cancel stray",
        ),
        ([SPLIT, SPECIAL, STRAY | {"type": "removal"}], 5, "CEDAR", "extra_event", "removal stray"),
    ],
)
def test_levels_point_to_the_mistake(tmp_path, events, day, security, cause, words):
    result = ledger(tmp_path, *events).reconcile("TREES", levels())
    assert causes(result)[0] == (DAYS[day], security, cause)
    assert str(result[0].date) == DAYS[day]
    assert words in result[0].message


def test_each_row_has_its_days_events(tmp_path):
    book = ledger(
        tmp_path, SPLIT | {"new": 3}, SPECIAL, STRAY | {"type": "split", "new": 2, "old": 1}
    )
    assert causes(book.reconcile("TREES", levels()))[0] == (DAYS[2], "ALDER", "wrong_ratio")
    assert [row.events for row in book.reconcile("TREES", levels())] == [
        ("split",),
        (),
        ("special",),
        ("stray",),
        (),
    ]


def test_a_file_that_skips_sessions_still_points_to_the_day(tmp_path):
    file = table("date,level", ((DAYS[at], written(level(at), 2)) for at in (0, 3)))
    result = ledger(tmp_path, SPECIAL).reconcile("TREES", file)
    assert "ALDER split 2 for 1 on 2024-03-06" in result[0].message
    assert "no level for a session of ours on 2 days" in result.warnings[0]


def test_a_gap_that_fits_nothing_names_nobody(right):
    rows = [(day, written(level(at) * (1.0137 if at > 2 else 1), 2)) for at, day in enumerate(DAYS)]
    result = right.reconcile("TREES", table("date,level", rows))
    assert len(result) == 4
    assert not causes(result)


@pytest.mark.parametrize(("close", "words"), [("24.0", "closes at 24"), ("", "has no close")])
def test_a_gap_of_one_day_is_a_close(tmp_path, close, words):
    cedar = [close if at == 5 else each for at, each in enumerate(PRICES["CEDAR"])]
    book = ledger(tmp_path, SPLIT, SPECIAL, prices=PRICES | {"CEDAR": cedar})
    (row,) = book.reconcile("TREES", levels(4))
    assert (row.security, row.cause) == ("CEDAR", "bad_close")
    assert words in row.message
    assert "implies about 20.3." in row.message


def test_divisors(right, tmp_path):
    assert not right.reconcile("TREES", divisors())
    result = ledger(tmp_path, SPLIT, SPECIAL | {"amount": "0.5"}).reconcile("TREES", divisors())
    assert [(row.field, str(row.date)) for row in result] == [("divisor", day) for day in DAYS[4:]]
    assert causes(result) == [(DAYS[4], "BIRCH", "wrong_amount")]


def test_a_change_that_their_list_of_divisors_skips_is_told(right):
    file = table("date,divisor", ((DAYS[at], written(divisor(at), 6)) for at in (0, 6)))
    assert "no divisor for a change of ours on 1 day, 2024-03-08" in str(
        right.reconcile("TREES", file).warnings
    )


def test_the_next_divisor_is_compared_pro_forma(tmp_path):
    book = ledger(tmp_path, SPLIT, SPECIAL, STRAY | {"type": "removal", "effective": "2024-03-13"})
    value = level(6) * divisor(6)
    coming = divisor(6) * (value - 82_400) / value
    assert not book.reconcile("TREES", table("date,divisor", [("2024-03-13", written(coming, 6))]))
    (row,) = book.reconcile("TREES", table("date,divisor", [("2024-03-13", "374.5")]))
    assert row.events == ("stray",)


def test_a_file_of_another_variant_dating_or_scale_is_told(right, tmp_path):
    book = ledger(tmp_path, SPLIT, SPECIAL | {"type": "dividend"})
    assert not book.reconcile("TREES", levels(), variant="gross")
    assert "--variant gross" in book.reconcile("TREES", levels())[0].message
    late = table("date,level", ((DAYS[at + 1], written(level(at), 2)) for at in range(6)))
    assert causes(right.reconcile("TREES", late)) == [(DAYS[1], None, "shifted_dates")]
    tenth = table("date,level", ((day, written(level(at) / 10, 3)) for at, day in enumerate(DAYS)))
    assert "0.1 times ours" in right.reconcile("TREES", tenth)[0].message


def test_a_day_that_is_no_session_may_only_repeat_the_last_close(right):
    rows = [("2024-03-09", written(level(4), 2)), ("2024-03-10", written(level(5), 2))]
    (row,) = right.reconcile("TREES", table("date,level", rows))
    assert (str(row.date), row.ours, row.cause) == ("2024-03-10", None, "no_session")


def test_a_level_after_our_last_close_differs(right):
    rows = [("2024-03-01", 990), (DAYS[0], 1000), ("2024-03-13", 1)]
    result = right.reconcile("TREES", table("date,level", rows))
    assert [(str(r.date), r.ours, r.cause) for r in result] == [("2024-03-13", None, "no_session")]
    assert "not compared on 1 day, 2024-03-01" in result.warnings[0]


def test_days_that_were_not_known_yet_are_told_and_not_counted(right):
    file = table("date,level", [(DAYS[0], 1000), ("2024-03-13", 1)])
    result = right.reconcile("TREES", file, known_at=right.log()[-2].sequence)
    assert (len(result), len(result.days)) == (0, 1)
    assert "not compared on 1 day, 2024-03-13" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,level\n", "no row has a figure"),
        ("date,level\n2024-03-05,\n2024-03-06,N/A\n", "no row has a figure"),
        ("date,level\n2023-03-06,1000\n2025-03-06,1000\n", "nothing in theirs.csv could be"),
        ("date,volume\n2024-03-05,1\n", "there is nothing to compare"),
        ("date,adj close\n2024-03-05,1\n", "there is nothing to compare"),
        ("level,divisor\n1000,1\n", "there is no column date"),
        ("date,level\n,1000\n", "row 2, field date"),
        ("date,level\n2024-03-05,0\n", "row 2, field level: 0 is not above 0"),
        ("date,level\n2024-03-05,high\n", "row 2, field level"),
        ("date,level\n2024-03-05,1\n2024-03-05,2\n", "row 3: 2024-03-05 comes twice"),
        ("date,level\n03/04/2024,1000\n", "--date-order"),
        ("date,index,level\n2024-03-05,A,1\n2024-03-05,B,1\n", "no row is for TREES"),
    ],
)
def test_a_file_that_cannot_be_compared_is_never_a_pass(right, text, words):
    with pytest.raises(Refused, match=words):
        right.reconcile("TREES", upload(text, "theirs.csv"))


def test_an_index_that_stops_is_never_a_pass(tmp_path):
    book = ledger(tmp_path, SPLIT, SPECIAL)
    book.prices(upload("date,BIRCH\n2024-03-07,4\n"), reason="a slip")
    with pytest.raises(Refused, match="cannot be replayed from 2024-03-08"):
        book.reconcile("TREES", levels())


def test_an_index_with_no_session_is_never_a_pass(tmp_path):
    book = ledger(tmp_path, *start("LATER", base="2024-06-03"))
    with pytest.raises(Refused, match="no session yet"):
        book.reconcile("LATER", levels())


@pytest.mark.parametrize(
    "text",
    [
        "Date,Open,Close,Adj Close\n2024-03-04,1,1000.00,2\n",
        "observation_date,TREES\n2024-03-04,1000.00\n",
        "Effective date,Index Value\n4-Mar-2024,1000.00\n",
        "date,Total Return,Price Return\n2024-03-04,5,1000.00\n",
        "date,index,level\n2024-03-04,SHRUBS,7\n2024-03-04,TREES,1000\n",
        "Date,Symbol,Close\n2024-03-04,^TREE,1000\n",
        "Date,Index\n2024-03-04,1000\n",
        "Datum der Liste\n\ndate;level\n2024-03-04;1.000,00\n",
        '[{"date": "2024-03-04", "level": 1000.0}]',
    ],
)
def test_usual_layouts(right, text):
    result = right.reconcile("TREES", upload(text))
    assert (len(result), len(result.days)) == (0, 1)


def test_the_command(tmp_path):
    book, db = ledger(tmp_path, SPECIAL), tmp_path / "exdate.db"
    before = book.log(last=1)[0].sequence
    book.append([SPLIT])
    text = levels().content.decode()

    def reconcile(*flags, stdin=text):
        return run(db, "reconcile", "TREES", "-", *flags, stdin=stdin)

    agreed = reconcile()
    assert agreed.status == 0
    assert "7 days, from 2024-03-04 to 2024-03-12: all agree" in agreed.out
    then = reconcile("--known-at", before)
    assert then.status == 1
    assert "The first is 2024-03-06" in then.out
    assert "ALDER split 2 for 1" in then.out
    as_json = reconcile("--known-at", before, "--format", "json")
    assert json.loads(as_json.out)[0]["theirs"] == written(level(2), 2)
    assert "The first is 2024-03-06" in as_json.err
    assert reconcile("--date-order", "mdy", stdin="date,level\n03/04/2024,1000\n").status == 0
    assert reconcile("--date-order", "dmy", stdin="date,level\n03/04/2024,1000\n").status == 2
    assert reconcile("--at", DAYS[0]).status == 2
    assert "Did you mean TREES" in run(db, "reconcile", "TREE", "-", stdin=text).err


def test_an_empty_column_is_told(right):
    result = right.reconcile("TREES", upload("date,level,divisor\n2024-03-04,1000,\n"))
    assert "no figure in its column divisor" in result.warnings[0]
