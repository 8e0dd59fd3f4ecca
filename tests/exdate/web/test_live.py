"""Friday's trades on the trees, which open at 288,000 / 266."""

import json
import socket
from datetime import datetime
from decimal import Decimal

import pytest

from exdate.desk.live import feed, served
from exdate.intake.writing import provisional
from exdate.web import streams
from tests.exdate.web.trees import head
from tests.exdate.web.visiting import Seen
from tests.running import start, upload

# With ALDER at these prices, the level is 1,000, 1,100 and 1,200.
LOW, MIDDLE, HIGH = "58", "84.6", "111.2"


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(served, "IDLE_SECONDS", 0.02)
    monkeypatch.setattr(feed, "LOOK_SECONDS", 0)
    monkeypatch.setattr(streams, "HEARTBEAT_SECONDS", 0.2)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """The feed's clock, which stands still until it is set."""
    now = [0]
    monkeypatch.setattr(feed, "monotonic", lambda: now[0])
    return now


def post(console, *trades, day="2024-03-08"):
    text = "".join(f"{day}T{time},{name},{price}\n" for time, name, price in trades)
    return console.system("operator").post(
        "/api/v1/trades", content=text, headers={"content-type": "text/csv"}
    )


def opened(console):
    """The level of 09:30:01 is 1,100."""
    return post(console, ("09:30:00", "ALDER", MIDDLE), ("09:30:01.5", "ALDER", HIGH))


def events(response):
    lines = (line for line in response.iter_lines() if line.startswith("data: "))
    return (json.loads(line.removeprefix("data: ")) for line in lines)


def brief(event, index="TREES"):
    return event["time"][11:19], event["state"], event["levels"][index]


def test_an_operators_trades_reach_a_readers_stream_and_not_the_log(four_eyes):
    before = head(four_eyes.ledger)
    with four_eyes.system("reader").stream("GET", "/api/v1/live-stream") as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        heard = events(response)
        assert opened(four_eyes).json()["taken"] == "2"
        assert next(heard) == {
            "time": "2024-03-08T09:30:01-05:00",
            "state": "trading",
            "levels": {"TREES": "1100"},
        }
        post(four_eyes, ("09:30:03", "ALDER", LOW), ("09:30:04", "ALDER", LOW))
        assert [brief(next(heard))[::2] for _ in "23"] == [
            ("09:30:02", "1200"),
            ("09:30:03", "1000"),
        ]
    assert head(four_eyes.ledger) == before
    (row,) = four_eyes.system("reader").get("/api/v1/live?indexes=TREES").json()["rows"]
    assert (row["level"], round(Decimal(row["change_bp"]), 2)) == ("1000", Decimal("-763.89"))


def test_each_batch_is_told_of_its_own_bad_trades(console):
    opened(console)
    for _ in range(12):
        receipt = post(console, ("09:30:02", "ALDER", HIGH), ("09:30:02", "OAK", 1)).json()
        assert (receipt["taken"], receipt["passed_over"]) == ("1", {"unknown": "1"})
        assert receipt["warnings"][0].startswith("trades, row 2: passed over as unknown")
    future = post(console, *[("09:30:02", "ALDER", LOW)] * 5, day="2124-03-08").json()
    assert future["passed_over"] == {"early": "5"}
    assert post(console, ("09:30:03", "ALDER", LOW)).json()["taken"] == "1"


def test_silence_brings_the_last_trades_level_then_stale_and_an_event_still_counts(console, clock):
    opened(console)
    with console.system("reader").stream("GET", "/api/v1/live-stream") as response:
        heard = map(brief, events(response))
        assert next(heard) == ("09:30:01", "trading", "1100")
        clock[0] = 2
        assert next(heard) == ("09:30:02", "trading", "1200")
        clock[0] = 11
        assert next(heard) == ("09:30:02", "stale", "1200")
        # CEDAR has not traded, so 4,000 more shares at 26 leave a divisor of 266 × 392 / 288.
        more = {"type": "share_change", "security": "CEDAR", "shares": 8000}
        console.ledger.append([more | {"effective": "2024-03-08"}], force=True)
        assert next(heard)[2].startswith(f"{423_200 * 288 / (266 * 392):.9f}"[:10])
        post(console, ("09:30:03", "ALDER", LOW))
        clock[0] = 13
        assert next(each for each in heard if each[0] == "09:30:03")[1] == "trading"


def test_the_closing_level_is_provisional_and_then_final(console, clock):
    console.ledger.append(start("NDX", "nasdaq-100", base="2024-03-07", ALDER=1000))
    post(console, ("15:59:59.5", "ALDER", 80), ("16:00:00", "ALDER", 88))
    with console.system("reader").stream("GET", "/api/v1/live-stream?indexes=NDX") as response:
        heard = (brief(each, "NDX") for each in events(response))
        clock[0] = 4500
        assert next(heard) == ("16:00:00", "provisional", "1100")
        clock[0] = 4561
        assert next(heard) == ("17:16:00", "final", "1100")


def test_a_client_that_reads_nothing_holds_up_nobody_and_then_skips_to_the_latest(console):
    names = [f"{'LONG' * 15}{number}" for number in range(20)]
    console.ledger.append([row for name in names for row in start(name, ALDER=1000)])
    opened(console)
    with socket.socket() as slow:
        slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        slow.settimeout(30)
        slow.connect(("127.0.0.1", int(console.url.rpartition(":")[2])))
        asking = f"Host: localhost\r\nAuthorization: Bearer {console.tokens['reader']}"
        slow.sendall(f"GET /api/v1/live-stream HTTP/1.0\r\n{asking}\r\n\r\n".encode())
        lines = slow.makefile("rb")
        next(line for line in lines if line.startswith(b"data"))
        # Three hours of ticks are 19 MB, which no socket's buffers hold.
        for hour in ("10", "11", "12"):
            post(console, *((f"{hour}:{minute:02}:00", "ALDER", HIGH) for minute in range(60)))
        post(console, ("12:59:01", "ALDER", LOW), ("12:59:02", "ALDER", LOW))
        with console.system("reader").stream("GET", "/api/v1/live-stream") as response:
            assert brief(next(events(response))) == ("12:59:01", "trading", "1000")
        data = (line for line in lines if line.startswith(b"data"))
        heard = next(number for number, line in enumerate(data) if b"12:59:01" in line)
        assert heard < 3.5 * 3600 / 2


def test_a_stream_ends_when_its_user_is_shut_out(console):
    with console.system("reader").stream("GET", "/api/v1/live-stream") as response:
        console.accounts.disable("reader")
        assert list(events(response)) == []


def test_another_variant_is_given_if_the_server_was_started_with_it(console):
    dividend = {"type": "dividend", "security": "BIRCH", "effective": "2024-03-08", "amount": 24}
    console.ledger.append([dividend], force=True)
    reader = console.system("reader")
    assert "--live-variant" in reader.get("/api/v1/live?variant=gross").text
    assert reader.get("/api/v1/live-stream?indexes=TREAS").status_code == 404
    console.restart(live_variants=["gross"])
    post(console, ("09:30:00", "BIRCH", 28), ("09:30:02", "BIRCH", 28))
    price, gross = (
        reader.get(f"/api/v1/live{query}").json()["rows"][0] for query in ("", "?variant=gross")
    )
    assert (price["change_bp"][:8], round(Decimal(gross["change_bp"]), 9)) == ("-1666.66", 0)


def test_pages_show_live_levels_without_their_script_and_only_they_may_run_one(console):
    person = console.person("reader")
    opened(console)
    for address in ("/", "/index?index=TREES"):
        page = person.get(address)
        assert all(part in Seen(page).text for part in ("1,100.00", "+1.60%", "09:30:01 EST"))
        assert "script-src 'self';" in page.headers["content-security-policy"]
    for address in ("/?known_at=9", "/?date=2024-03-05", "/index?index=TREES&variant=net", "/log"):
        page = person.get(address)
        assert "09:30:01 EST" not in page.text and "script" not in Seen(page).tags
        assert "script" not in page.headers["content-security-policy"]


def test_the_board_shows_a_close_as_provisional_until_its_final_time(console, monkeypatch):
    def status(time):
        moment = datetime.fromisoformat(f"2024-03-07T{time}-05:00")
        monkeypatch.setattr(provisional, "now", lambda: moment)
        return Seen(console.person("reader").get("/?date=2024-03-07&q=NDX")).text

    console.ledger.append(start("NDX", "nasdaq-100", CEDAR=1000))
    console.ledger.publish("NDX", through="2024-03-07")
    assert "provisional until 17:16 EST" in status("17:15")
    assert "provisional" not in status("17:16")
    console.ledger.prices(upload("date,CEDAR\n2024-03-07,26.1\n"), reason="corrected")
    assert "to revise by 17:16 EST" in status("17:15") and "to restate" not in status("17:15")
    assert "1 day to restate" in status("17:16")
