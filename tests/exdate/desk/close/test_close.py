from decimal import Decimal

import pytest

from exdate import Ledger, Refused
from exdate.desk.close import publishing
from tests.exdate.desk.woods import (
    FRI,
    THU,
    TUE,
    WED,
    closes,
    given_out,
    planted,
    statuses,
    text_of,
)
from tests.running import ok, run, start, upload
from tests.trees import action, exported

BOTH = {"SHRUBS": "published", "TREES": "published"}
TREES_HELD = {"SHRUBS": "published", "TREES": "held"}


def test_a_bad_close_holds_its_index_and_no_other_until_it_is_mended(db):
    ledger = planted(db)
    closing = ledger.close(WED, prices=closes(WED, ALDER=1200))
    assert statuses(closing) == TREES_HELD
    assert closing[1].held_by == (ledger.check()[0].finding,)
    assert given_out(ledger, "TREES") == [1000, 1100]
    assert (closing[0].level, round(closing[0].change_bp)) == (1050, 294)

    closing = ledger.close(WED, prices=closes(WED), reason="the vendor's correction")
    assert statuses(closing) == BOTH
    assert [each.split("-")[1] for each in closing.publications] == ["TREES"]
    assert given_out(ledger, "TREES") == [1000, 1100, 1200]


def test_running_it_again_stores_nothing(woods):
    woods.close(WED, prices=closes(WED))
    before = exported(woods)
    assert statuses(woods.close(WED, prices=closes(WED))) == BOTH
    assert exported(woods) == before


def test_yesterdays_prices_are_never_passed_off_as_todays(woods):
    assert [(row.held_by, row.level) for row in woods.close(WED)] == [(("no_closes",), None)] * 2
    copy = upload(text_of(TUE).replace(TUE, WED))
    assert woods.close(WED, prices=copy).held == ["SHRUBS", "TREES"]


def euro_rates(*days):
    return upload("date,pair,rate\n" + "".join(f"{day},EUR/USD,1\n" for day in days))


@pytest.mark.parametrize(
    ("quoted", "held_by"),
    [(["2024-03-04", TUE], ("no_rates",)), (["2024-02-26", "2024-03-04"], ())],
)
def test_the_close_waits_for_a_rate_that_comes_daily_and_not_for_a_weekly_one(
    woods, quoted, held_by
):
    woods.prices(euro_rates(*quoted))
    woods.record("security", security="CEDAR", currency="EUR", effective="2024-03-04")
    assert [row.held_by for row in woods.close(WED, prices=closes(WED))] == [(), held_by]
    assert statuses(woods.close(WED, prices=euro_rates(WED))) == BOTH


def test_one_members_missing_close_holds_its_index(woods):
    assert statuses(woods.close(WED, prices=closes(WED, CEDAR=None))) == TREES_HELD


@pytest.mark.parametrize("day", ["2024-03-09", "2024-03-29", "2024-03-01"])
def test_a_weekend_a_holiday_and_a_day_before_the_base_date_are_no_session(woods, day):
    closing = woods.close(day)
    assert {row.status for row in closing} == {"no_session"}
    assert closing.publications == ()


def test_a_finding_holds_however_old_it_is_and_a_later_one_does_not(woods):
    woods.prices(closes(WED), closes(THU))
    woods.append([action("odd", "split", "ALDER", THU, new=1, old=1)])
    assert statuses(woods.close(WED)) == BOTH
    woods.correct("odd", effective=TUE, reason="a slip")
    assert statuses(woods.close(THU)) == TREES_HELD


def test_a_finding_on_a_security_that_no_index_holds_holds_none(woods):
    assert statuses(woods.close(WED, prices=closes(WED, YEW=120))) == BOTH
    assert [row.security for row in woods.check()] == ["YEW"]


def test_a_bad_close_holds_the_index_that_the_security_joins_at_it(woods):
    woods.append([action("joins", "addition", "YEW", THU, index="TREES", shares=1000)])
    assert statuses(woods.close(WED, prices=closes(WED, YEW=120))) == TREES_HELD


def test_a_late_dividend_restates_total_returns_only_with_a_reason(woods):
    woods.append([action("late", "dividend", "ALDER", TUE, amount="2.8")])
    closing = woods.close(WED, prices=closes(WED))
    assert [row.held_by for row in closing] == [(), ("restatement",)]
    assert given_out(woods, "TREES", "gross") == [1000, 1100]

    assert statuses(woods.close(WED, reason="ALDER's dividend came late")) == BOTH
    assert given_out(woods, "TREES") == [1000, 1100, 1200]
    assert given_out(woods, "TREES", "gross")[1] > 1109
    assert woods.log(last=1)[0].reason == "ALDER's dividend came late"


def test_an_index_that_cannot_be_replayed_is_held_and_cannot_be_waved_through(woods):
    woods.append([action("large", "special_dividend", "CEDAR", THU, amount=21)])
    woods.prices(closes(WED, CEDAR=20), closes(THU))
    woods.dismiss(through=FRI, reason="all checked")
    closing = woods.close(THU)
    assert statuses(closing) == TREES_HELD
    with pytest.raises(Refused, match="must be mended"):
        woods.dismiss(*closing[1].held_by, reason="never mind")


def test_a_dry_run_decides_on_the_new_prices_and_stores_nothing(woods, tmp_path):
    before = exported(woods)
    closing = woods.close(WED, prices=closes(WED, ALDER=1200), out=tmp_path / "out", dry_run=True)
    assert statuses(closing) == TREES_HELD
    assert exported(woods) == before
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("official", "expected"),
    [
        (f"index,date,level\nTREES,{WED},1200.00\nshrubs,{WED},1050.00\n", BOTH),
        (f"index,date,level\nTREES,{WED},1200.01\nSHRUBS,{WED},1050.00\n", TREES_HELD),
        (f"index,date,level\nTREES,{TUE},1100\nSHRUBS,{WED},1050\n", TREES_HELD),
        (f"index,date,level\nTREES,{TUE},9\nTREES,{WED},1200\n", BOTH),
        (f"date,TREES,SHRUBS\n{WED},1201,1050\n", TREES_HELD),
        (f"index,date,level,divisor\nTREES,{WED},1200,281\n", TREES_HELD),
        (f"index,date,variant,level\nTREES,{WED},price,1200\nTREES,{WED},net,1210\n", TREES_HELD),
        ("index,price_return,total_return\nTREES,1200,1210\n", TREES_HELD),
    ],
)
def test_an_index_is_held_unless_the_official_figures_of_the_day_agree(woods, official, expected):
    assert statuses(woods.close(WED, prices=closes(WED), official=upload(official))) == expected


def test_a_tolerance_lets_a_small_difference_pass(woods):
    official = upload(f"date,level\n{WED},1200.10\n")
    assert woods.close(WED, "TREES", prices=closes(WED), official=official).held == ["TREES"]
    assert woods.close(WED, "TREES", official=official, tolerance=1).published == ["TREES"]
    assert woods.log(last=1)[0].files == (official.name,)


@pytest.mark.parametrize(
    ("indexes", "options", "words"),
    [
        (["TRESS"], {}, "Did you mean TREES"),
        ([], {"official": upload(f"date,level\n{WED},1200\n")}, "does not say which"),
        ([], {"official": upload(f"date,remark\n{WED},fine\n")}, "no level or divisor"),
        ([], {"sign": "some.key"}, "goes with --out"),
        ([], {"out": __file__}, "not a folder"),
        ([], {"tolerance": 1}, "goes with --official"),
    ],
)
def test_a_mistake_in_the_command_is_refused_before_the_prices_are_stored(
    woods, indexes, options, words
):
    before = exported(woods)
    with pytest.raises(Refused, match=words):
        woods.close(WED, *indexes, prices=closes(WED), **options)
    assert exported(woods) == before


def interrupted(monkeypatch, write, times=1):
    """Another writer gets in after each of the first decisions, before they are stored."""
    decide, remaining = publishing.decisions, iter(range(times))

    def overtaken(*arguments):
        decided = list(decide(*arguments))
        if (number := next(remaining, None)) is not None:
            write(number)
        return iter(decided)

    monkeypatch.setattr(publishing, "decisions", overtaken)


def test_an_index_that_is_touched_after_its_decision_is_decided_again(woods, monkeypatch):
    interrupted(monkeypatch, lambda _: woods.prices(closes(WED, ALDER=1200), reason="a slip"))
    assert statuses(woods.close(WED, prices=closes(WED))) == TREES_HELD
    assert given_out(woods, "TREES") == [1000, 1100]


def test_two_closes_at_once_publish_once(woods, monkeypatch):
    interrupted(monkeypatch, lambda _: woods.publish("TREES", through=WED))
    assert statuses(woods.close(WED, prices=closes(WED))) == BOTH
    assert len(woods.log(type="publication", index="TREES")) == 2


def test_an_index_that_never_stops_changing_is_held(woods, monkeypatch):
    def change(number):
        woods.prices(closes(WED, ALDER=121 + number), reason="again")

    interrupted(monkeypatch, change, times=9)
    assert woods.close(WED, "TREES", prices=closes(WED))[0].held_by == ("ledger_changed",)


def test_a_bad_rate_holds_only_the_indexes_that_convert_at_it(tmp_path):
    ledger = Ledger(tmp_path / "abroad.db").init()
    ledger.append(
        [
            action("in-euros", "security", "ALDER", "2024-03-04", currency="EUR"),
            action("in-yen", "security", "ELDER", "2024-03-04", currency="JPY"),
            *start(),
            *start("SHRUBS", ELDER=1000, HAZEL=1000),
        ]
    )
    rates = f"date,pair,rate\n2024-03-04,EUR/USD,1.1\n{TUE},EUR/USD,11\n2024-03-04,USD/JPY,150\n"
    files = [closes("2024-03-04"), closes(TUE), upload(f"{rates}{TUE},USD/JPY,151\n", "rates.csv")]
    assert statuses(ledger.close(TUE, prices=files)) == TREES_HELD


def test_the_command_exits_with_1_and_says_why_an_index_is_held(woods_path):
    bad = text_of(WED, ALDER=1200)
    result = run(woods_path, "close", WED, "--prices", "-", "--format", "csv", stdin=bad)
    assert result.status == 1
    assert list(result.rows[0]) == ["index", "date", "status", "level", "change_bp", "held_by"]
    finding = result.rows[1]["held_by"]
    assert f"TREES held by {finding}: ALDER goes from 110 to 1200" in result.err
    ok(woods_path, "dismiss", finding, "--reason", "it is right")
    assert "Published 1; 1 published already." in ok(woods_path, "close", WED).err


def test_publish_stores_a_level_in_doubt_but_shows_the_finding_and_the_move(woods, woods_path):
    woods.prices(closes(WED, ALDER=1100))
    trial = ok(woods_path, "publish", "TREES", "--through", WED, "--dry-run")
    assert "is open: ALDER goes from 110 to 1100" in trial.err
    assert f"TREES price on {WED}: 4,700.00, +327.27% from 1,100.00." in trial.err
    assert given_out(woods, "TREES") == [1000, 1100]
    assert woods.publish("TREES", through=WED).moves[0].level == 4700
    assert given_out(woods, "TREES") == [1000, 1100, 4700]


def test_the_dow_with_ibm_at_ten_times_its_close_does_not_go_out(shared, path):
    data, day = shared / "data" / "djia", "2016-04-04"
    ledger = Ledger(path).init()
    ledger.append(data / "events.csv")
    ledger.prices(data / "closes.csv")
    ledger.prices(upload(f"date,security,close\n{day},IBM,1520.70\n"), reason="a bad file")
    [row] = ledger.close(day)
    assert (row.status, round(row.change_bp, -2)) == ("held", 5200)
    options = {"official": data / "official-levels.csv", "reason": "the vendor's correction"}
    [row] = ledger.close(day, prices=data / "closes.csv", **options)
    assert (row.status, row.level) == ("published", Decimal("17737.00"))


def test_a_day_held_for_its_rates_does_not_go_out_with_the_next(woods):
    woods.prices(euro_rates("2024-03-04", TUE))
    woods.record("security", security="CEDAR", currency="EUR", effective="2024-03-04")
    assert statuses(woods.close(WED, prices=closes(WED))) == TREES_HELD
    closing = woods.close(THU, prices=[closes(THU), euro_rates(THU)])
    assert statuses(closing) == TREES_HELD
    assert f"no rate of {WED}" in closing.holds[0].message
    assert statuses(woods.close(THU, prices=euro_rates(WED))) == BOTH
    assert given_out(woods, "TREES") == [1000, 1100, 1200, 1250]


@pytest.mark.parametrize(
    ("wednesday", "objection"), [("", "Close that day first"), (f"{WED},1200\n", f"on {WED}, ")]
)
def test_a_day_that_differs_from_the_official_does_not_go_out_with_the_next(
    woods, wednesday, objection
):
    woods.prices(closes(WED, ALDER=121), closes(THU))
    official = f"date,level\n{wednesday}{THU},1250\n"
    closing = woods.close(THU, "TREES", official=upload(official))
    assert closing[0].held_by == ("official",)
    assert objection in closing.holds[0].message
    assert given_out(woods, "TREES") == [1000, 1100]

    official = upload(f"date,level\n{WED},1200\n{THU},1250\n")
    woods.close(THU, "TREES", prices=closes(WED), official=official, reason="a wrong close")
    assert given_out(woods, "TREES") == [1000, 1100, 1200, 1250]
