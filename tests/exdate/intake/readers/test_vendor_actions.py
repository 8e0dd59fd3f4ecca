"""Alpaca, Alpha Vantage, EODHD, Sharadar and Tiingo, and NSE's bhavcopy."""

import json

import pytest

from exdate.intake.readers import SOURCES
from exdate.intake.readers.feeds.catalogue import DOCUMENT_FEEDS, TABLE_FEEDS

from .reading import closes, events, prices, records, refusal

SHARADAR = "date,action,ticker,name,value,contraticker,contraname\n"
TIINGO_SPLIT = {"ticker": "ash", "exDate": "2024-03-15T04:00:00.000Z", "splitFrom": 1, "splitTo": 4}


def stated(found):
    fields = ("type", "effective", "security", "other", "new", "old", "amount", "currency")
    rows = [each.fields for each in found.submissions]
    return [" ".join(row[field] for field in fields if field in row) for row in rows]


def test_every_feed_can_be_named_as_a_source():
    assert sorted(SOURCES) == sorted(["exdate", *TABLE_FEEDS, *DOCUMENT_FEEDS])


def test_alpacas_sample_gives_each_kind_of_action_or_the_reason_why_not(shared):
    found = events(shared / "data" / "feeds" / "vendors" / "alpaca-actions.json")
    assert stated(found) == [
        "split 2023-08-24 MNTS 1 50",
        "split 2023-08-22 SRE 2 1",
        "stock_dividend 2023-05-19 MSBC 0.05 1",
        "dividend 2023-05-04 FCF 0.125",
        "spin_off 2023-08-15 JUPW SRM 1 19.35",
        "merger 2023-07-17 GLOP 5.37",
        "merger 2023-07-20 LSI EXR 0.895 1",
        "merger 2023-07-18 MLVF FRBA 0.7733 1 7.8",
        "rename 2023-08-15 BSAQ VFS",
    ]
    assert [each.securities for each in found.unreadable] == [
        ("TPBAU",),
        ("ORPHY",),
        ("ATNXQ",),
        ("IFN",),
    ]
    assert "one page of a longer answer" in found.warnings[0].message


def test_alpacas_pages_may_be_joined():
    def page(symbol, token):
        paid = {"symbol": symbol, "ex_date": "2024-03-15", "rate": 1.125, "special": True}
        return json.dumps(
            {"corporate_actions": {"cash_dividends": [paid]}, "next_page_token": token}
        )

    pages = [page("ASH", "more"), page("BIRCH", None)]
    for content in ("\n".join(pages), f"[{','.join(pages)}]"):
        found = events(content)
        assert stated(found) == [f"special_dividend 2024-03-15 {s} 1.125" for s in ("ASH", "BIRCH")]
        assert found.warnings == []
    assert "cut short" in refusal(events, pages[0][:-20])


@pytest.mark.parametrize(
    ("source", "content", "event"),
    [
        (
            "tiingo",
            json.dumps([TIINGO_SPLIT | {"splitFactor": 4, "splitStatus": "a"}]),
            "split 2024-03-15 ASH 4 1",
        ),
        (
            "tiingo",
            '[{"exDate": "2024-03-15", "distribution": 0.24, "distributionFreqency": "q"}]',
            "dividend 2024-03-15 ASH 0.24",
        ),
        (
            "tiingo",
            "date,close,adjClose,divCash,splitFactor\n2024-03-15,40,9,0.82,1.0\n",
            "dividend 2024-03-15 ASH 0.82",
        ),
        (
            "eodhd",
            '[{"date": "2024-03-15", "value": 0.205, "unadjustedValue": 0.82, "currency": "USD"}]',
            "dividend 2024-03-15 ASH 0.82 USD",
        ),
        (
            "eodhd",
            '[{"date": "2024-03-15", "split": "1.000000/8.000000"}]',
            "split 2024-03-15 ASH 1 8",
        ),
        (
            "eodhd",
            'Date,"Stock Splits"\n2024-03-15,3.000000/2.000000\n',
            "split 2024-03-15 ASH 3 2",
        ),
        (
            "alphavantage",
            "ex_dividend_date,declaration_date,record_date,payment_date,amount\n"
            "2024-03-15,None,None,None,1.67\n",
            "dividend 2024-03-15 ASH 1.67",
        ),
        (
            "alphavantage",
            "effective_date,split_factor\n2024-03-15,0.3333\n",
            "split 2024-03-15 ASH 1 3",
        ),
        (
            "alphavantage",
            "timestamp,close,adjusted_close,dividend_amount,split_coefficient\n"
            "2024-03-15,40,40,0.0000,4.0\n",
            "split 2024-03-15 ASH 4 1",
        ),
        (
            "yfinance",
            "Date,Dividends,Dividends FX\n2024-03-15,0.4,USD\n",
            "dividend 2024-03-15 ASH 0.4 USD",
        ),
        ("yfinance", "Date,Stock Splits\n2024-03-15,1.5\n", "split 2024-03-15 ASH 3 2"),
    ],
)
def test_a_vendors_file_is_recognised_and_read(source, content, event):
    found = events(content, security=None if '"ticker"' in content else "ASH")
    assert (stated(found), found.submissions[0].fields["source"]) == ([event], source)


def test_a_split_that_tiingo_has_cancelled_is_listed_and_not_stored():
    found = events(json.dumps([TIINGO_SPLIT | {"splitStatus": "c"}]))
    assert (found.submissions, found.unreadable[0].field) == ([], "splitStatus")


def test_eodhd_dividends_that_are_only_adjusted_are_refused():
    content = "Date,Dividends\n2024-03-15,0.205\n"
    assert "fmt=json" in refusal(events, content, source="eodhd", security="ASH")


@pytest.mark.parametrize(
    "content",
    [
        "Date,Open,Close,Adjusted_close\n2024-03-15,39,40,9\n",
        "date,close,open,adjClose,divCash,splitFactor\n2024-03-15,40,39,9,0,1\n",
    ],
)
def test_closes_as_traded_are_not_taken_for_yahoos(content):
    assert closes(content, security="ASH") == {"2024-03-15": {"ASH": "40"}}
    assert "Yahoo" not in str(prices(content, security="ASH").warnings)


def test_sharadars_dividends_have_their_own_securitys_later_splits_undone():
    found = events(
        SHARADAR + "2024-03-01,dividend,ASH,Ash,0.205,N/A,N/A\n"
        "2024-03-01,dividend,BIRCH,Birch,0.9,N/A,N/A\n"
        "2024-03-15,split,ASH,Ash,4.0,N/A,N/A\n"
        "2024-03-18,split,BIRCH,Birch,0.33333,N/A,N/A\n"
    )
    assert stated(found) == [
        "dividend 2024-03-01 ASH 0.82",
        "dividend 2024-03-01 BIRCH 0.3",
        "split 2024-03-15 ASH 4 1",
        "split 2024-03-18 BIRCH 1 3",
    ]


def test_sharadars_three_rows_of_a_spin_off_are_one_event():
    found = events(
        SHARADAR + "2024-03-15,spinoff,ASH,Ash,0.25,SPRIG,Sprig\n"
        "2024-03-15,spinoffdividend,ASH,Ash,3.1,SPRIG,Sprig\n"
        "2024-03-15,spunofffrom,SPRIG,Sprig,0.25,ASH,Ash\n"
        "2024-03-18,acquisitionby,ELDER,Elder,950.2,ASH,Ash\n"
    )
    assert (stated(found), found.skipped) == (["spin_off 2024-03-15 ASH SPRIG 1 4"], 2)
    assert "states no terms" in found.unreadable[0].message


def test_a_pay_date_that_is_not_a_date_does_not_spoil_the_dividend():
    paid = {"date": "2024-03-15", "unadjustedValue": 0.82}
    content = json.dumps([paid | {"paymentDate": day} for day in ("2024-04-02", "0000-00-00")])
    assert [each.get("pay_date") for each in records(content, security="A")] == ["2024-04-02", None]


def test_a_bhavcopy_gives_the_closes_of_shares_and_not_of_their_bonds(shared):
    folder = shared / "data" / "feeds" / "nse"
    days = closes(
        folder / "bhavcopy-2021-03-23.csv",
        folder / "bhavdata-2023-07-20.csv",
        shared / "cases" / "faults" / "feeds" / "nse-bhavcopy" / "udiff.csv",
    )
    assert days["2021-03-23"]["BRITANNIA"] == "3568.4"
    assert days["2021-03-23"]["RELIANCEPP"] == "1173.9"
    assert days["2023-07-20"]["20MICRONS"] == "101.3"
    assert days["2026-11-06"] == {"INFY": "1181.4"}


def test_a_block_deal_is_not_the_days_close():
    content = "SYMBOL,SERIES,CLOSE,TIMESTAMP\nASH,BL,98,15-MAR-2024\nASH,EQ,100,15-MAR-2024\n"
    assert closes(content) == {"2024-03-15": {"ASH": "100"}}
    assert "passed over: 1 row" in prices(content).warnings[0].message


def test_every_daily_yfinance_history_loads_and_the_others_are_refused(shared):
    files = sorted((shared / "data" / "yfinance").glob("*.csv"))
    daily = [file for file in files if "-1d-" in file.name]
    assert 0 < len(daily) < len(files)
    for file in files:
        if file in daily:
            assert closes(file, security="A")
            assert events(file, security="A").unreadable == []
        else:
            assert "not daily" in refusal(closes, file, security="A")


def test_a_table_of_several_securities_has_each_ones_own_splits_undone():
    content = (
        "Date,Ticker,Adj Close,Close,Dividends,Stock Splits\n"
        "2024-03-14,ASH,1,30,0,0\n2024-03-14,BIRCH,1,30,0,0\n2024-03-15,ASH,1,30,0,2\n"
    )
    assert closes(content)["2024-03-14"] == {"ASH": "60", "BIRCH": "30"}
