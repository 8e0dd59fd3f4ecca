import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from exdate.intake.readers import ReadOptions, read_prices
from exdate.intake.readers import prices as prices_module
from ledger.faults import NOWHERE, Place

from .reading import closes, prices, refusal, texts, upload

LONG = "date,security,close\n"
DAY = date(2024, 3, 15)


def test_long_and_wide_files_give_the_same_closes():
    expected = {"2024-03-14": {"BRK.B": "402.39"}, "2024-03-15": {"0005": "61", "LOW": "0.5"}}
    rows = "2024-03-15,LOW,.50\n2024-03-14,BRK.B,402.39\n2024-03-15,0005,61\n2024-03-14,LOW,\n"
    wide = ",LOW,0005,BRK.B\n2024-03-15,0.5,61.0,\n2024-03-14,,,402.39\n"
    assert list(closes(LONG + rows).items()) == list(expected.items())
    assert closes(wide) == expected


def test_tickers_that_look_like_column_names_head_a_wide_file():
    names = ["OPEN", "LOW", "DAY", "LAST", "RATE", "BRK.B", "BRK-B"]
    found = closes(f"Date,{','.join(names)},Notes\n2024-03-15{',1' * len(names)},checked\n")
    assert found == {"2024-03-15": dict.fromkeys(names, "1")}


def test_each_day_takes_the_smallest_scale_that_holds_it():
    found = prices(LONG + "2024-03-14,A,100.00\n2024-03-15,A,1.50\n2024-03-15,B,20\n").closes
    assert [(each.scale, each.units()) for each in found.values()] == [(0, [100]), (1, [15, 200])]


@pytest.mark.parametrize("large", ["900000000000", "1" + "0" * 25])
def test_values_beyond_64_bits_stay_exact(large):
    small = "0.14550000429153442"
    found = closes(f"{LONG}2024-03-15,A,{large}\n2024-03-15,B,{small}\n")
    assert found == {"2024-03-15": {"A": large, "B": small}}


def test_a_marker_is_no_price_and_is_warned_of():
    found = prices(LONG + "2024-03-15,A,#N/A\n2024-03-15,B,1\n")
    assert texts(found.closes) == {"2024-03-15": {"B": "1"}}
    assert "row 2, field close: '#N/A' is read as no price" in str(found.warnings[0])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024-03-15,A,0.00", "Leave it empty if there is none, or record a removal at price 0"),
        ("2024-03-15,A,-1", "must be above 0"),
        ("2024-03-15,A,5%", "percentage"),
        ("2024-03-15,,1", "field security: it has no value"),
        (",A,1", "field date: it has no value"),
        ("2024-03-15,A\x1bB,1", "control or invisible"),
    ],
)
def test_a_bad_row_is_refused_with_the_cause(row, cause):
    assert cause in refusal(closes, LONG + row)


def test_a_repeat_is_fine_only_with_the_same_value():
    first = LONG + "2024-03-15,A,1.5\n"
    assert closes(first, "date,A\n2024-03-15,1.50\n") == {"2024-03-15": {"A": "1.5"}}
    assert refusal(closes, first + "2024-03-15,A,15\n") == (
        "in.csv, row 3: A is 15 on 2024-03-15, but 1.5 in in.csv, row 2. Keep one."
    )


def test_the_faults_of_all_files_come_at_once():
    assert len(refusal(closes, LONG + "x,A,0\n", "", LONG + "2024-03-15,A,y\n").splitlines()) == 4


def test_the_close_is_preferred_to_other_prices():
    content = "Date,Symbol,Last,Adj Close,Close\n2024-03-15,A,1,2,3\n"
    assert closes(content) == {"2024-03-15": {"A": "3"}}


@pytest.mark.parametrize(
    "content",
    [
        "date,security,Adj Close\n2024-03-15,A,1\n",
        "date,Adjusted Close\n2024-03-15,1\n",
        "date,A Adj Close,B Adj Close\n2024-03-15,1,2\n",
        ",Adj Close,Adj Close\nDate,A,B\n2024-03-15,1,2\n",
    ],
)
def test_an_adjusted_close_is_never_taken_for_the_close(content):
    assert "Give the closes as traded" in refusal(closes, content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,level\n2024-03-15,1\n", "does not name a security"),
        ("date,A.Open,A.Close\n2024-03-15,1,2\n", "does not name a security"),
        ("date,code,px\n2024-03-15,7203,1\n", "does not name a security"),
        (f"{LONG[:-1]},volume\n2024-03-15,A,1,234.5\n2024-03-15,B,2\n", "a comma has split"),
        ("date,close\n2024-03-15,1\n", "--security"),
        ("date,USD,GBP\n2024-03-15,1,2\n", "--source ecb"),
        ("date,A,B\n2024-03-15,1\n", "row 2: it has fewer cells"),
        ("type,effective,security,price\n", "exdate append"),
        ("date,base,currency,rate\n2024-03-15,EUR,USD,1\n", "which way the rate goes"),
        ("date,currency,units,rate\n2024-03-15,JPY,100,1\n", "may scale the rates"),
        ("date,currency,rate\n2024-03-15,GBp,1\n", "Give the rate of GBP"),
    ],
)
def test_a_layout_that_could_be_misread_is_refused(content, cause):
    assert cause in refusal(closes, content)


def test_a_file_for_one_security_is_named_by_the_flag():
    assert closes("date,close\n2024-03-15,1\n", security="A") == {"2024-03-15": {"A": "1"}}
    assert "names 'B'" in refusal(closes, LONG + "2024-03-15,B,1\n", security="A")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("date,currency,rate\n2024-03-15,gbp,1.25\n", "GBP"),
        ("date,currency,rate\n2024-03-15,GBP/USD,1.25\n", "GBP/USD"),
        ("date,pair,rate\n2024-03-15,GBPUSD,1.25\n", "GBP/USD"),
        ("date,quote,base,rate\n2024-03-15,USD,GBP,1.25\n", "GBP/USD"),
        ("date,GBPUSD=X\n2024-03-15,1.25\n", "GBP/USD"),
    ],
)
def test_a_rate_is_named_by_its_currency_or_pair(content, name):
    found = prices(content)
    assert (found.closes, texts(found.rates)) == ({}, {"2024-03-15": {name: "1.25"}})


def test_rates_beside_closes_are_not_dropped_in_silence():
    found = prices("date,security,close,currency,rate\n2024-03-15,A,1,GBP,1.25\n")
    assert "field rate: it was not read" in str(found.warnings[0])


def test_a_close_can_be_traced_to_its_row():
    found = prices(LONG + "2024-03-14,A,1\n\n2024-03-15,A,1\n")
    assert (found.place(DAY, "A"), found.place(DAY, "B")) == (Place("in.csv", 4), NOWHERE)


@pytest.fixture(scope="module")
def history():
    """Generated closes, large enough to be read in bulk: as written, and by day and name."""
    chance = random.Random(5)
    names = [f"{'LONG.NAME.' * (at % 3)}{at:04}" for at in range(300)]
    return {
        str(DAY + timedelta(day)): {
            name: f"{Decimal(chance.randrange(1, 10**9)).scaleb(-chance.randrange(9)):f}"
            * (chance.random() < 0.95)
            for name in names
        }
        for day in range(200)
    }


def long_text(history, days=60):
    rows = [(day, *each) for day in list(history)[:days] for each in history[day].items()]
    return LONG + "".join(",".join(row) + "\n" for row in rows)


def values(history, days):
    return {
        date.fromisoformat(day): {name: Decimal(text) for name, text in row.items() if text}
        for day, row in list(history.items())[:days]
    }


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_a_large_plain_file_is_read_in_bulk_to_the_same_digits(history, layout, monkeypatch):
    text, days = long_text(history).replace("\n", "\r\n"), 60
    if layout == "wide":
        rows = [
            ["date", *history[str(DAY)]],
            *([day, *row.values()] for day, row in history.items()),
        ]
        text, days = "\n".join(map(",".join, rows)), 200
    sizes, steps, read_table = [], [], prices_module.read_table
    monkeypatch.setattr(
        prices_module,
        "read_table",
        lambda file, options: sizes.append(len(file.content)) or read_table(file, options),
    )
    found = read_prices([upload(text)], ReadOptions(), lambda *step: steps.append(step))
    assert {day: each.decimals() for day, each in found.closes.items()} == values(history, days)
    assert max(sizes) < len(text) / 10
    assert steps == sorted(steps) and steps[-1] == (101, 101)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2030-01-02,A,0", "must be above 0"),
        ("2030-01-02,A,1.2.3", "not a finite number"),
        ("2030-01-02,A,1,5\n2030-01-02,B", "4 cells"),
        ("2030-02-30,A,1", "not a date"),
        ("2030-01-02,#REF!,1", "spreadsheet error"),
        ("2024-03-15,0000,7", "Keep one"),
    ],
)
def test_a_fault_at_the_end_of_a_large_file_is_found_in_its_row(history, row, cause):
    message = refusal(closes, long_text(history) + row)
    assert "row 18002" in message and cause in message


def test_an_odd_spelling_at_the_end_of_a_large_file_is_still_read(history):
    found = closes(long_text(history) + "2 Jan 2030, A ,$1.50\n")
    assert found["2030-01-02"] == {"A": "1.5"}
