import json

import pytest

from .reading import closes, events, prices, records, refusal

YAHOO = "Date,Open,Close,Adj Close,Dividends,Stock Splits\n"
QUANDL = "ticker,date,close,ex-dividend,split_ratio\n"


def polygon(*results, **envelope):
    return json.dumps({"status": "OK", "request_id": "1", "results": results, **envelope})


def dividend(**fields):
    return {"ticker": "ASH", "ex_dividend_date": "2024-03-15", "cash_amount": 0.24, **fields}


def test_a_polygon_split_from_10_to_1_is_a_reverse_split():
    split = {"id": "E1", "ticker": "ASH", "execution_date": "2024-03-15"}
    assert records(polygon(split | {"split_from": 10, "split_to": 1})) == [
        {
            "id": "polygon-E1",
            "type": "split",
            "effective": "2024-03-15",
            "security": "ASH",
            "new": "1",
            "old": "10",
            "source": "polygon",
        }
    ]


@pytest.mark.parametrize(
    ("fields", "kind"),
    [
        ({"dividend_type": "CD"}, "dividend"),
        ({"dividend_type": "SC"}, "special_dividend"),
        ({"distribution_type": "recurring", "split_adjusted_cash_amount": 0.06}, "dividend"),
    ],
)
def test_a_polygon_dividend_is_ordinary_or_special_by_its_type(fields, kind):
    (record,) = records(polygon(dividend(currency="usd", pay_date="2024-04-01", **fields)))
    terms = [record[field] for field in ("type", "effective", "amount", "currency")]
    assert terms == [kind, "2024-03-15", "0.24", "USD"]


def test_a_polygon_record_that_is_not_certain_is_listed():
    found = events(
        polygon(
            dividend(dividend_type="LT"),
            dividend(dividend_type="CD"),
            dividend(dividend_type="CD", cash_amount=None),
        )
    )
    listed = [(fault.place.row, fault.field) for fault in found.unreadable]
    assert (listed, len(found.submissions)) == ([(1, "dividend_type"), (3, "cash_amount")], 1)


def test_a_page_with_more_to_come_is_warned_of():
    page = polygon(dividend(dividend_type="CD"), next_url="more")
    assert "one page of a longer answer" in str(events(page).warnings[0])
    assert events(page + polygon()).warnings == []
    assert records(polygon()) == []


@pytest.mark.parametrize(
    ("factor", "new", "old"),
    [
        ("1.5", "3", "2"),
        ("0.1", "1", "10"),
        ("0.333333", "1", "3"),
        ("0.14285714285714285", "1", "7"),
        ("1.061", "1061", "1000"),
        ("0.333", "333", "1000"),
    ],
)
def test_a_split_factor_becomes_two_whole_numbers(factor, new, old):
    (record,) = records(f"{QUANDL}ASH,2024-03-15,9,0,{factor}\n")
    assert (record["new"], record["old"]) == (new, old)


def test_a_quandl_dividend_on_a_splits_day_is_listed():
    assert "before the day's split" in events(QUANDL + "A,2024-03-15,9,1,2\n").unreadable[0].message


def test_later_yfinance_splits_compound_in_closes_and_dividends():
    content = YAHOO + (
        "2024-03-13,1,30,1,0.3,0\n2024-03-14,1,30,1,0,2\n2024-03-15,1,30,1,0,0.3333333333333333\n"
    )
    assert [day["A"] for day in closes(content, security="A").values()] == ["20", "10", "30"]
    assert records(content, security="A")[0]["amount"] == "0.2"


def test_an_unreadable_yfinance_split_refuses_the_whole_file():
    content = YAHOO + "2024-03-14,1,30,1,1,0\n2024-03-15,1,30,1,0,2:1\n"
    for read in (closes, events):
        assert "row 3, field Stock Splits" in refusal(read, content, security="A")


def test_a_yfinance_close_adjusted_for_dividends_is_refused():
    content = "Date,Close,Dividends,Stock Splits\n2024-03-15,30,0,0\n"
    assert "auto_adjust=False" in refusal(closes, content, security="A")


def test_a_yahoo_file_without_splits_warns_that_none_was_undone():
    found = prices("Date,Open,Close,Adj Close\n2024-03-15,1,30,29\n", security="A")
    assert "none was undone" in str(found.warnings[0])


@pytest.mark.parametrize("source", ["bse", "nse", "polygon", "quandl", "yfinance", "mt564", "ecb"])
def test_a_file_that_is_not_the_named_source_is_refused(source):
    assert refusal(events, "type,security\nhalt,A\n", source=source).startswith("in.csv")


def test_a_yfinance_file_moved_to_another_time_zone_is_refused():
    content = YAHOO + "2024-03-14 11:00:00-04:00,1,30,1,1,0\n"
    for read in (closes, events):
        assert "is not midnight" in refusal(read, content, security="A")


def test_yfinance_days_may_be_headed_datetime():
    content = YAHOO.replace("Date", "Datetime") + "2024-03-14 00:00:00+09:00,1,30,1,0.5,0\n"
    assert closes(content, security="A") == closes("date,A\n2024-03-14,30\n")
    assert records(content, security="A")[0]["effective"] == "2024-03-14"
