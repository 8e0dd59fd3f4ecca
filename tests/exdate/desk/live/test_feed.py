"""A Wednesday's tape on the woods: TREES opens at 308,000 / 280, and SHRUBS at 102,000 / 100."""

import json
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from exdate import Refused
from exdate.desk.live import feed
from exdate.desk.live.trades import TradeReader
from tests.exdate.desk.woods import THU, TUE, WED, closes
from tests.running import ok, run, start, upload
from tests.trees import action, near


def at(time, security, price, day=WED):
    return f"{day}T{time}", security, price


def text_of(trades):
    return "time,security,price\n" + "".join(f"{t},{s},{p}\n" for t, s, p in trades)


def levels(live):
    return [(row.time.strftime("%H:%M:%S"), row.level) for row in live]


@pytest.fixture(autouse=True)
def _looking_at_the_ledger_before_each_trade(monkeypatch):
    monkeypatch.setattr(feed, "LOOK_SECONDS", 0)


# Each moves TREES by a whole number of points.
TAPE = [
    at("09:30:00", "ALDER", "112.8"),
    at("09:30:01.5", "BIRCH", "56.4"),
    at("09:30:02", "CEDAR", "22.7"),
    at("09:30:04.2", "ALDER", "110"),
]
LEVELS = [("09:30:01", 1110), *((f"09:30:0{n}", 1130) for n in (2, 3, 4)), ("09:30:05", 1120)]


def test_a_level_falls_due_each_second_from_after_the_first_trade_to_the_last(woods):
    assert levels(woods.live("TREES", trades=TAPE)) == LEVELS
    assert levels(woods.live("TREES", trades=TAPE, every=3)) == [
        ("09:30:03", 1130),
        ("09:30:06", 1120),
    ]


def test_the_command_gives_every_index_and_the_same_rows_from_a_pipe(woods_path, tmp_path):
    (tape := tmp_path / "tape.csv").write_text(text_of(TAPE))
    result = ok(woods_path, "live", "--trades", tape)
    assert result.out.splitlines()[:3] == [
        "time,index,level",
        f"{WED}T09:30:01-05:00,SHRUBS,1020",
        f"{WED}T09:30:01-05:00,TREES,1110",
    ]
    assert (len(result.rows), result.err) == (10, "Took 4 trades.\n")
    piped = ok(woods_path, "live", "--trades", "-", "--format", "json", stdin=text_of(TAPE))
    assert list(map(json.loads, piped.out.splitlines())) == result.rows


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (("yesterday", "ALDER", "111"), "unreadable"),
        ((WED, "ALDER", "111"), "unreadable"),
        (at("09:30:02", "ALDER", "nan"), "unreadable"),
        (at("09:30:02", "ALDER", "1_11"), "unreadable"),
        (at("09:30:02", "ALDER", "0"), "unreadable"),
        ((*at("09:30:02", "ALDER", "1"), "110"), "unreadable"),
        (at("09:30:01", "ALDER", "111"), "late"),
        (at("09:30:01.9", "CEDAR", "23"), "late"),
        (at("09:30:09", "LARCH", "111"), "unknown"),
        (at("09:30:09", "ALDER", "1128"), "absurd"),
        (at("09:30:02", "BIRCH", "0.564"), "absurd"),
        (at("15:30:02", "ALDER", "111"), "early"),
        (at("09:30:02", "ALDER", "111", day="2042-03-06"), "early"),
    ],
)
def test_a_bad_trade_is_counted_reported_and_passed_over(woods, bad, cause):
    idle = [at("09:30:03", "YEW", "11")] * 3
    live = woods.live("TREES", trades=[*TAPE[:3], bad, *idle, TAPE[3]])
    assert levels(live) == LEVELS
    assert (live.taken, live.passed_over) == (7, {cause: 1})
    (warning,) = live.warnings
    assert warning.startswith(f"trades, row 4: passed over as {cause}: ")


@pytest.mark.parametrize("fraction", ["", ".5"])
def test_the_same_second_at_another_offset_is_another_time(woods, fraction):
    tape = [at(f"09:30:0{each}-05:00", "ALDER", "112.8") for each in (0, 1, f"2{fraction}")]
    an_hour_late = at(f"09:30:02{fraction}-04:00", "ALDER", 120)
    live = woods.live("TREES", trades=[*tape, an_hour_late], every=60)
    assert (levels(live), live.passed_over) == ([("09:31:00", 1110)], {"late": 1})


def test_a_flood_of_bad_trades_is_counted_whole_and_told_in_part(woods):
    live = woods.live("TREES", trades=[TAPE[0], *[at("09:30:01", "LARCH", "1")] * 150])
    list(live)
    assert (live.passed_over, len(live.warnings)) == ({"unknown": 150}, 11)


def test_a_crash_that_five_trades_agree_on_counts(woods):
    live = woods.live("TREES", trades=[at(f"09:30:0{n}", "CEDAR", "1") for n in range(5)])
    assert levels(live) == [("09:30:05", 800)]
    assert "It counts, as 5 trades in a row agree" in live.warnings[-1]


def test_levels_in_a_gap_of_the_tape_are_stale(woods):
    live = woods.live("TREES", trades=[TAPE[0], at("09:32:00", "ALDER", "110")], every=5)
    rows = list(live)
    assert [row.stale for row in rows] == [False, False, *[True] * 21, False]
    assert (rows[-2].level, rows[-1].level) == (1110, 1100)
    assert "are stale" in live.warnings[0]


def test_a_silent_feed_is_told_as_stale_and_then_as_resumed(woods, monkeypatch):
    now = [0]
    monkeypatch.setattr(feed, "monotonic", lambda: now[0])
    live, reader = woods.live("TREES", trades=[]), TradeReader("pipe")
    list(live._feed.take(reader.rows(text_of(TAPE[:2]).encode())))
    for now[0], told in ((9, 0), (11, 1), (30, 1)):
        list(live._feed.idle())
        assert len(live.warnings) == told
    list(live._feed.take(reader.rows(text_of(TAPE[2:]).encode())))
    assert [each[:17] for each in live.warnings] == ["The feed is stale", "Trades have resum"]


def test_a_member_counts_at_its_adjusted_close_until_it_trades_or_while_halted(woods):
    woods.append(
        [
            action("split", "split", "ALDER", new=2, old=1),
            action("dividend", "dividend", "BIRCH", amount=5),
            action("halt", "halt", "CEDAR"),
        ]
    )
    tape = [at("09:30:00", "CEDAR", 30), at("09:30:02", "BIRCH", 50), at("09:30:03", "ALDER", 69)]
    price, gross = (
        [row.level for row in woods.live("TREES", trades=tape, variant=variant)]
        for variant in ("price", "gross")
    )
    assert price[0] == gross[0] == gross[1] == 1100
    assert near(price[1], 298_000, 280)
    assert near(price[2], 326_000, 280)
    assert near(gross[2], 1100 * 326_000, 298_000)


def test_a_pair_is_a_rate(woods):
    woods.prices(upload(f"date,pair,rate\n{TUE},EUR/USD,1.25\n"))
    index, member = start("EURO", base=TUE, ALDER=1000)
    in_dollars = {"type": "security", "security": "ALDER", "currency": "USD", "effective": TUE}
    woods.append([index | {"currency": "EUR"}, member, in_dollars])
    tape = [at("09:30:00", "ALDER", 121), at("09:30:02", "EUR/USD", "1.1")]
    assert [row.level for row in woods.live("EURO", trades=tape)] == [1100, 1250]


def test_an_event_appended_during_the_day_takes_effect_as_after_a_restart(woods, monkeypatch):
    tape = [
        TAPE[1],
        at("09:30:02.5", "ALDER", "11.28"),
        *(at(f"09:30:0{n}", "YEW", 11) for n in "34"),
    ]
    opened, real = [], feed.LiveIndexes._open

    def noting(self, as_of, names, moment):
        opened.append(sorted(names))
        real(self, as_of, names, moment)

    def arriving():
        yield from tape[:3]
        woods.append([action("split", "split", "ALDER", new=10, old=1)])
        yield tape[3]
        woods.append([action("later", "dividend", "ELDER", THU, amount=1)])
        woods.prices(closes(WED, ALDER=12))
        yield tape[3]

    monkeypatch.setattr(feed.LiveIndexes, "_open", noting)
    live = woods.live(trades=arriving())
    found = levels(row for row in live if row.index == "TREES")
    assert opened == [["SHRUBS", "TREES"], ["TREES"]]
    assert found == [("09:30:02", 1110), ("09:30:03", 1120), ("09:30:04", 1120)]
    assert live.passed_over == {"absurd": 1}
    assert levels(woods.live("TREES", trades=tape)) == found


def test_an_index_defined_during_the_day_joins(woods):
    def arriving():
        yield from TAPE[:3]
        woods.append(start("HEDGE", base=TUE, CEDAR=10))
        yield TAPE[3]

    found = [row for row in woods.live(trades=arriving()) if row.index == "HEDGE"]
    assert [row.time.second for row in found] == [2, 3, 4, 5]
    assert near(found[0].level, 22_700, 22)


def test_a_tape_of_two_days_opens_each_from_the_close_before(woods):
    woods.prices(closes(WED))
    woods.append([action("split", "split", "ALDER", THU, new=10, old=1)])
    thursday = [at("09:30:00", "BIRCH", "59.4", THU), at("09:30:02", "ALDER", "12.28", THU)]
    found = levels(woods.live("TREES", trades=[*TAPE, *thursday]))
    assert found == [*LEVELS, ("09:30:01", 1210), ("09:30:02", 1220)]


def test_missing_closes_of_the_day_before_are_told(woods):
    live = woods.live("TREES", trades=[at("09:30:00", "ALDER", "112.8", THU)])
    assert levels(live) == [("09:30:01", 1110)]
    assert f"start from the closes of {TUE}, as those of {WED} are missing" in live.warnings[0]


def test_the_rule_book_gives_the_interval_and_the_hours(woods, tmp_path):
    rules = 'extends = "standard"\nlive_every = 15\nlive_from = "15:59"\nlive_until = "16:00"\n'
    (book := tmp_path / "short.toml").write_text(rules)
    woods.append(start("SHORT", str(book), base=TUE, ALDER=1, BIRCH=2))
    tape = [at("15:58:50", "BIRCH", 66), at("15:59:20", "ALDER", 132), at("16:00:10", "ALDER", 99)]
    assert levels(woods.live("SHORT", trades=tape)) == [
        ("15:59:15", 1000),
        *((time, 1100) for time in ("15:59:30", "15:59:45", "16:00:00")),
    ]
    assert levels(woods.live("SHORT", trades=[at("16:00:00", "ALDER", 132)])) == [
        ("16:00:00", 1100)
    ]


def test_an_exit_price_counts_from_the_closing_time(woods):
    woods.append([action("gone", "removal", "CEDAR", THU, price=0)], force=True)
    tape = [at("15:59:58", "CEDAR", 15), at("16:00:00", "ALDER", 114)]
    assert levels(woods.live("TREES", trades=tape)) == [("15:59:59", 1000), ("16:00:00", 800)]


def test_prices_of_any_size_and_precision_are_exact(woods):
    long = "110.123456789012345678901234567"
    tape = [at("09:30:00", "ALDER", long), at("09:30:02", "ALDER", "1.128e2")]
    first, second = (row.level for row in woods.live("TREES", trades=tape))
    assert abs(Fraction(first) - (Fraction(long) * 1000 + 198_000) / 280) < Fraction(1, 10**16)
    assert second == 1110


def test_one_moment_has_the_level_that_live_gives_it(woods, woods_path):
    for time, level in LEVELS:
        (row,) = woods.levels("TREES", at=f"{WED}T{time}", trades=TAPE)
        assert (row.level, row.divisor, row.market_value) == (level, 280, level * 280)
    words = ("levels", "TREES", "--at", f"{WED}T14:30:01.7Z", "--trades", "-", "--format", "csv")
    (row,) = ok(woods_path, *words, stdin=text_of(TAPE)).rows
    assert (row["level"], row["time"]) == ("1120", f"{WED}T09:30:01.700000-05:00")


def test_the_special_opening_quotation_takes_each_members_first_trade(woods):
    tape = [TAPE[0], at("09:30:01", "ALDER", 140), *TAPE[1:]]
    table = woods.levels("TREES", at=WED, open=True, trades=tape)
    assert (table[0].level, table.warnings) == (1130, ())
    assert table[0].time == datetime.fromisoformat(f"{WED}T09:30:02-05:00")
    table = woods.levels("TREES", at=WED, open=True, trades=tape[:3])
    assert table[0].level == 1120
    assert "CEDAR did not open" in table.warnings[0]


@pytest.mark.parametrize(
    ("tape", "words", "told"),
    [
        (TAPE, ["TRESS"], "Did you mean TREES?"),
        (TAPE, ["--every", "0"], "from 1 to 86,400"),
        (TAPE, ["TREES", "--variant", "spot"], "not a variant of TREES"),
        ([at("09:30:00", "ALDER", 110, "2024-03-09")], [], "(Saturday)"),
        ([at("09:30:00", "ALDER", 110, "2024-03-04")], [], "has no close before 2024-03-04"),
        ([], [], "There are no levels. Took 0 trades."),
    ],
)
def test_what_can_give_no_level_is_refused(woods_path, tape, words, told):
    result = run(woods_path, "live", *words, "--trades", "-", stdin=text_of(tape))
    assert (result.status, result.out) == (2, "")
    assert told in result.err


@pytest.mark.parametrize(
    "content",
    [
        b"2024-03-06T09:30:00,ALDER,112.8",
        b'Trades\r\n\r\nSymbol;Size;Last;Timestamp\r\n"ALDER";5;112,8;2024-03-06T09:30:00\r\n',
        "time\tsecurity\tprice\r2024-03-06T09:30:00\tALDER\t112.8\r".encode("utf-16"),
    ],
)
def test_a_tape_reads_the_same_in_pieces_of_any_size(content):
    for size in (1, 7, 1000):
        reader = TradeReader("tape")
        pieces = [reader.rows(content[at : at + size]) for at in range(0, len(content), size)]
        rows = [list(row) for each in (*pieces, reader.rows(b"", last=True)) for row in each.cells]
        assert rows == [["2024-03-06T09:30:00", "ALDER", "112.8"]]


def test_a_damaged_first_trade_is_not_taken_for_a_title(woods_path):
    headless = text_of([("06T09:30:00", "BIRCH", 56), *TAPE]).partition("\n")[2]
    told = ok(woods_path, "live", "--trades", "-", stdin=headless).err
    assert "row 1: passed over as unreadable" in told and "Took 4 trades, and passed" in told


def test_a_time_with_no_offset_is_unreadable_among_several_zones(woods):
    index, member = start("JAPAN", "topix", base=TUE, YEW=10**6)
    woods.append([index, member])
    with pytest.raises(Refused, match="4 unreadable"):
        list(woods.live(trades=TAPE))
    rows = woods.live(trades=[at("14:30:00Z", "YEW", Decimal("12.1"))])
    assert {(row.index, row.time.hour, row.level) for row in rows} == {
        ("JAPAN", 23, 1100),
        ("SHRUBS", 9, 1020),
        ("TREES", 9, 1100),
    }
