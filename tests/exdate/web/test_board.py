"""The day's board, the jump box, and a security's page."""

from datetime import date
from threading import Event

import pytest

from exdate.reports import board
from tests.exdate.web.trees import SPLIT
from tests.exdate.web.visiting import Seen, rows_of
from tests.running import start, upload


def text_of(console, link="/"):
    answer = console.stranger().get(link, follow_redirects=True)
    assert answer.status_code == 200, Seen(answer).text
    return Seen(answer).text


def test_the_board_follows_an_index_through_the_day(open_console):
    ledger = open_console.ledger
    # Worth 288,000 after 323,000, until the split is booked and makes it 328,000.
    assert "TREES 1,082.71 -10.84% 3 of 3 1 finding held" in text_of(open_console)
    ledger.append([SPLIT])
    assert "TREES 1,233.08 +1.55% 3 of 3 none to publish" in text_of(open_console)
    ledger.close("2024-03-07")
    assert "1 of 1 index published" in (text := text_of(open_console))
    assert "3 of 3 none published" in text

    friday = text_of(open_console, "/?date=2024-03-08")
    assert "TREES 2024-03-07 1,233.08 0 of 3 none awaiting closes" in friday
    assert "no session" in text_of(open_console, "/?date=2024-03-09")
    ledger.prices(upload("date,ALDER,BIRCH\n2024-03-08,80,52\n"))
    assert "1,233.08 0.00% 2 of 3" in text_of(open_console)
    ledger.correct("birch-pays", amount="8", reason="the notice says 8")
    assert "2 days to restate" in text_of(open_console)


def test_a_finding_stays_on_the_board_however_old_until_it_is_dismissed(open_console):
    ledger, days = open_console.ledger, (date(2024, 3, 8).toordinal() + n for n in range(70))
    weekdays = [day for day in map(date.fromordinal, days) if day.weekday() < 5]
    weekdays.remove(date(2024, 3, 29))  # Good Friday.
    rows = (f"{day},{80 + n % 2},{52 + n % 2},{26 + n % 2}\n" for n, day in enumerate(weekdays))
    ledger.prices(upload("date,ALDER,BIRCH,CEDAR\n" + "".join(rows)))
    assert "1 finding held" in text_of(open_console)
    (row,) = open_console.stranger().get("/api/v1/indexes").json()["rows"]
    assert row["warnings"] == "1"
    ledger.dismiss(through="2024-03-07", reason="it did fall")
    assert "none to publish" in text_of(open_console)


def test_the_board_is_for_today_only_while_the_ledger_is_run_daily():
    thursday, friday, sunday = (date(2024, 3, day) for day in (7, 8, 10))
    assert board.day_to_run(thursday, friday) == friday
    assert board.day_to_run(friday, sunday) == friday
    assert board.day_to_run(thursday, date(2025, 3, 7)) == thursday


def test_ex_dates_of_the_day_and_the_next_name_every_index_that_they_reach(open_console):
    ledger = open_console.ledger
    ledger.append(start("PAIR", ALDER=100, BIRCH=100))
    paying = {"type": "dividend", "amount": "1"}
    ledger.append(
        [
            SPLIT,
            paying | {"id": "friday", "security": "CEDAR", "effective": "2024-03-08"},
            paying | {"id": "monday", "security": "BIRCH", "effective": "2024-03-11"},
            paying | {"id": "no-member", "security": "OAK", "effective": "2024-03-08"},
        ]
    )

    def listed(day):
        rows = rows_of(open_console.stranger().get(f"/?date={day}&csv=ex_dates"))
        return [(row["event"], row["indexes"]) for row in rows]

    assert listed("2024-03-07") == [("alder-split", "PAIR;TREES"), ("friday", "TREES")]
    assert listed("2024-03-08") == [("friday", "TREES"), ("monday", "PAIR;TREES")]
    assert listed("2024-03-04") == []
    ledger.record("closure", calendar="XNYS", effective="2024-03-08")
    assert ("monday", "PAIR;TREES") in listed("2024-03-07")


def test_the_board_pages_and_searches_and_works_out_only_the_rows_shown(open_console, replays):
    names = [f"N{number:02}" for number in range(60)]
    open_console.ledger.append([row for name in names for row in start(name, BIRCH=10)])
    open_console.ledger.publish("N07", through="2024-03-07")
    replays.clear()
    assert "51 to 61 of 61" in text_of(open_console, "/?indexes_page=2")
    assert set(replays) == {*names[50:], "TREES"}
    found = text_of(open_console, "/?q=n0&show=unpublished")
    assert [name for name in names if f" {name} " in found] == [*names[:7], "N08", "N09"]
    assert len(rows_of(open_console.stranger().get("/?csv=indexes"))) == 61


def test_slow_checks_do_not_hold_up_the_board_and_are_never_shown_as_none(
    open_console, monkeypatch
):
    go_on, doubts = Event(), board.doubts
    monkeypatch.setattr(board, "doubts", lambda *given: go_on.wait(30) and doubts(*given))
    with monkeypatch.context() as hurried:
        hurried.setattr("exdate.web.pages.board.SECONDS_WITH_FEW", 0)
        page = open_console.stranger().get("/")
    assert "1,082.71 -10.84% 3 of 3 checking…" in Seen(page).text and '"refresh"' in page.text
    go_on.set()
    page = open_console.stranger().get("/")
    assert "1 finding held" in Seen(page).text and '"refresh"' not in page.text


def test_what_waits_for_approval_is_on_the_board(four_eyes):
    four_eyes.system("operator").post("/api/v1/events", json={"events": [SPLIT]})
    text = Seen(four_eyes.person("reader").get("/")).text
    assert "Append split: ALDER, 2024-03-07 operator" in text


def test_an_index_page_takes_one_replay_of_that_index_alone(open_console, replays):
    open_console.ledger.append(start("PAIR", ALDER=100, BIRCH=100))
    replays.clear()
    assert "1,082.71 -10.84%" in text_of(open_console, "/index?index=TREES")
    assert replays == ["TREES"]


@pytest.mark.parametrize(
    ("typed", "reached"),
    [
        ("trees", "/index?index=TREES"),
        ("ald", "/security?security=ALDER"),
        ("lebanon", "/security?security=CEDAR"),
        ("birch-pays", "/event?id=birch-pays"),
    ],
)
def test_the_jump_box_goes_straight_to_the_one_match(open_console, typed, reached):
    facts = {"security": "CEDAR", "effective": "2024-03-04", "name": "Cedar of Lebanon"}
    open_console.ledger.record("security", **facts)
    assert open_console.stranger().get("/go", params={"q": typed}).headers["location"] == reached


def test_the_jump_box_lists_several_matches_or_says_that_there_is_none(open_console):
    assert "TREES index ALDER security CEDAR security" in text_of(open_console, "/go?q=e")
    assert "goes by that name" in text_of(open_console, "/go?q=oak")


def test_the_board_says_when_an_index_awaits_the_days_rates(open_console):
    ledger = open_console.ledger
    ledger.append([SPLIT])
    ledger.prices(upload("date,EUR/USD\n2024-03-04,1\n2024-03-05,1\n2024-03-06,1\n"))
    ledger.record("security", security="CEDAR", currency="EUR", effective="2024-03-04")
    assert "3 of 3 none awaiting rates" in text_of(open_console)
    ledger.prices(upload("date,EUR/USD\n2024-03-07,1\n"))
    assert "3 of 3 none to publish" in text_of(open_console)


def test_a_security_shows_its_closes_its_actions_as_they_stand_and_its_indexes(open_console):
    ledger = open_console.ledger
    ledger.append([*start("PAIR", ALDER=100, BIRCH=100), *start("OTHER", CEDAR=1)])
    ledger.append([SPLIT | {"new": "4"}])
    ledger.correct("alder-split", new="3", reason="misread")
    ledger.record("rename", security="ALDER", other="ALNUS", effective="2024-03-08")
    ledger.prices(upload("date,ALNUS,BIRCH,CEDAR\n2024-03-08,80,52,26\n"))
    for ticker in ("ALDER", "ALNUS"):
        text = text_of(open_console, f"/security?security={ticker}")
        # 12,000 of 17,200, and 120,000 of 328,000.
        assert "PAIR 2024-03-08 150.00 12,000.00 69.77%" in text and "120,000.00 36.59%" in text
        assert "OTHER" not in text
        assert "split 3 for 2 alder-split" in text and "4 for" not in text
        assert "2024-03-06 120.0000 0.6666666667 80.0000" in text
    assert open_console.stranger().get("/security?security=OAK").status_code == 404
