"""The pages that only read."""

from datetime import date, timedelta
from urllib.parse import parse_qs, urlsplit

import pytest

from exdate import Ledger
from tests.exdate.web.trees import SPLIT
from tests.exdate.web.visiting import Seen, rows_of
from tests.running import ok, start, upload


def crawl(console):
    """Follows a link of each kind, from the board and each type of event. Returns the kinds."""
    client = console.stranger()
    types = {entry.id: entry.type for entry in console.ledger.log()}

    def kind_of(link):
        parts = urlsplit(link)
        query = {name: values[0] for name, values in parse_qs(parts.query).items()}
        if "csv" in query:
            return parts.path, query["csv"]
        return parts.path, types.get(query.get("id")) if parts.path == "/event" else None

    one_of_each_type = {kind: event for event, kind in types.items()}
    waiting, visited = ["/", *(f"/event?id={each}" for each in one_of_each_type.values())], set()
    while waiting:
        link = waiting.pop(0)
        if link.startswith("#") or kind_of(link) in visited:
            continue
        visited.add(kind_of(link))
        answer = client.get(link)
        assert answer.status_code == 200, link
        if "csv=" in link:
            assert rows_of(answer), link
        else:
            waiting += Seen(answer).links
    return visited


def test_every_kind_of_link_in_the_demo_leads_somewhere(console_on, tmp_path):
    ok(tmp_path / "demo.db", "demo")
    shown = {kind for path, kind in crawl(console_on(tmp_path / "demo.db")) if path == "/event"}
    assert {"rebalance", "closes", "publication", "merger", "divisor_change"} <= shown


@pytest.mark.parametrize(("case", "variants"), [("dj-ubs", {"spot", "total"}), ("bxm", set())])
def test_futures_and_buy_write_have_every_page_in_their_own_variants(
    console_on, shared, tmp_path, case, variants
):
    folder, ledger = shared / "cases" / "strategies" / case, Ledger(tmp_path / "own.db").init()
    ledger.prices(folder / "closes.csv")
    ledger.append(folder / "events.csv")
    ledger.publish("BASKET", through="2024-03-15")
    console = console_on(tmp_path / "own.db")
    assert ("/security", None) in crawl(console)
    links = Seen(console.stranger().get("/index?index=BASKET")).links
    assert {link.partition("variant=")[2] for link in links} - {""} == variants
    contract = ledger.holdings("BASKET")[-1].security
    assert "Held by 1 index" in Seen(console.stranger().get(f"/security?security={contract}")).text


def test_a_cited_view_stays_as_it_was_and_so_do_its_links(open_console):
    client = open_console.stranger()
    links = Seen(client.get("/index?index=TREES")).links
    cited = next(link for link in links if "known_at" in link)
    open_console.ledger.append([SPLIT])
    assert "1,233.08" in client.get("/index?index=TREES").text

    then = Seen(client.get(cited))
    assert "1,082.71" in then.text and "As it stood at sequence 9" in then.text
    leaving = {link for link in then.links if "known_at=9" not in link}
    assert leaving == {
        "#main",
        "#divisors",
        "/append",
        "/close",
        "/verify",
        "/index?index=TREES",
        "/api/v1/openapi.json",
    }
    assert client.get("/event?id=alder-split&known_at=9").status_code == 404
    assert "No index is defined" in client.get("/?known_at=2001-01-01").text
    assert "No index is defined" in client.get("/?known_at=0").text


def test_holdings_on_any_day_and_what_is_announced(open_console):
    client = open_console.stranger()
    open_console.ledger.append([SPLIT | {"effective": "2024-03-11", "new": "4", "old": "1"}])
    for query, row in (
        ("at=2024-03-05", "BIRCH 2,000.00 60.0000 120,000.00"),
        ("at=2024-03-06&open=true", "BIRCH 2,000.00 51.5000 103,000.00"),
        ("at=2024-03-11", "ALDER 4,000.00 20.0000 80,000.00"),
    ):
        text = Seen(client.get(f"/holdings?index=TREES&{query}")).text
        assert row in text
        assert ("Pro forma" in text) == ("03-11" in query)
    assert (
        "alder-split split ALDER 80.0000 20.0000" in Seen(client.get("/upcoming?index=TREES")).text
    )


def test_an_event_shows_its_versions_and_its_effect_on_each_index(open_console):
    ledger = open_console.ledger
    ledger.append(start("PAIR", ALDER=100, BIRCH=100))
    ledger.correct("birch-pays", amount="9", reason="the notice says 9")
    text = Seen(open_console.stranger().get("/event?id=birch-pays~1")).text
    assert "BIRCH pays a special dividend of 9 a share" in text
    assert "amount 8.5" in text and "the notice says 9" in text
    assert "= 15 × 17100 / 18000" in text and "= 280 × 322000 / 340000" in text


def test_a_restatement_against_an_earlier_time(open_console):
    client = open_console.stranger()
    assert "Nothing has been published" in client.get("/restatement?index=TREES").text
    open_console.ledger.append([SPLIT])
    page = client.get("/restatement?index=TREES&since=9")
    assert "2024-03-07 1,082.71 1,233.08 1,388.89 alder-split" in Seen(page).text
    assert page.text.count("<figure") == 2


def test_long_lists_are_paged_and_download_whole(console_on, tmp_path):
    days = [date(2018, 1, 1) + timedelta(weeks=2 * n) for n in range(120)]
    ledger = Ledger(tmp_path / "long.db").init()
    ledger.prices(upload("date,ALDER\n" + "".join(f"{day},100\n" for day in days)))
    ledger.append(start(base=days[0], ALDER=10))
    client = console_on(tmp_path / "long.db").stranger()

    last = Seen(client.get("/levels?index=TREES&levels_page=3"))
    assert "101 to 120 of 120" in last.text
    assert str(days[19]) in last.text and str(days[20]) not in last.text
    download = next(link for link in last.links if "csv=" in link)
    assert [row["date"] for row in rows_of(client.get(download))] == list(map(str, days))

    link, events = "/log", []
    while link:
        links = Seen(client.get(link)).links
        events += [each for each in links if each.startswith("/event")]
        link = next((each for each in links if "before=" in each and "known" not in each), None)
    assert len(events) == len(set(events)) == len(rows_of(client.get("/log?csv=log"))) == 122
    for query, count in (("quotes=hide", 2), ("security=ALDER", 1), ("type=index", 1)):
        assert len(rows_of(client.get(f"/log?{query}&csv=log"))) == count

    assert str(days[0]) not in Seen(client.get("/index?index=TREES")).text
    assert str(days[0]) in Seen(client.get("/index?index=TREES&from=2018-01-01")).text


def test_a_bad_address_is_explained_and_keeps_what_was_typed(open_console):
    client = open_console.stranger()
    for link, status, words in (
        ("/holdings?index=TREES&at=typo", 422, "at: 'typo' is not a date"),
        ("/index?index=TREES&from=typo", 422, "from: 'typo' is not a date"),
        ("/index?index=TREES&known_at=typo", 422, "known at: 'typo' is not a date"),
        ("/explain?index=TREES&on=typo", 422, "on: 'typo' is not a date"),
        ("/restatement?index=TREES&since=typo", 422, "since: 'typo' is not a date"),
        ("/index?index=TREE", 404, "Did you mean TREES?"),
        ("/index?index=TREES&variant=total", 422, "'total' is not a variant of TREES"),
        ("/?date=typo", 422, "date: 'typo' is not a date"),
        ("/index", 422, "index: it is missing"),
        ("/log?before=x", 422, "must be a sequence number"),
        ("/log?type=spilt&csv=log", 422, "Did you mean split"),
        ("/log?csv=other", 404, "no table 'other'"),
        ("/proposals?status=new", 422, "waiting, approved or rejected"),
        ("/append?type=spilt", 404, "Did you mean split"),
        ("/static/absent.css", 404, "nothing at this address"),
    ):
        answer = client.get(link)
        assert answer.status_code == status and words in Seen(answer).text, link
        assert ('value="typo"' in answer.text) == ("typo" in link), link


def test_an_index_with_no_prices_or_a_blocked_one_still_has_its_pages(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.append(start("LATER", base="2024-04-01", OAK=1))
    ledger.prices(upload("date,BIRCH\n2024-03-05,8\n"), reason="below the dividend")
    assert client.get("/").status_code == 200
    for index, words in (("LATER", "no session yet"), ("TREES", "birch-pays")):
        assert words in Seen(client.get(f"/index?index={index}")).text
        for page in ("levels", "holdings", "explain", "upcoming", "warnings", "restatement"):
            assert client.get(f"/{page}?index={index}").status_code in (200, 422)


def test_a_long_span_marks_every_year_and_lists_earlier_steps_when_asked(console_on, tmp_path):
    ledger = Ledger(tmp_path / "long.db").init()
    days = [date(year, month, 3) for year in range(2015, 2021) for month in (2, 8)]
    closes = tmp_path / "closes.csv"
    closes.write_text("date,security,close\n" + "".join(f"{day},OAK,10\n" for day in days))
    ledger.prices(closes)
    own = {"index": "LONG", "security": "OAK"}
    start = {"type": "index", "index": "LONG", "rulebook": "standard", "base_value": 100}
    ledger.append(
        [
            {**start, "effective": days[0]},
            {"type": "addition", **own, "effective": days[0], "shares": 1000},
            {"id": "early", "type": "share_change", **own, "effective": days[2], "shares": 1500},
            {"id": "late", "type": "share_change", **own, "effective": days[-1], "shares": 1800},
        ]
    )
    client, span = console_on(tmp_path / "long.db").stranger(), "/index?index=LONG&from=2015-01-01"
    page = client.get(span)
    assert "2016-02-03: divisor 5,000" in page.text
    links = Seen(page).links
    assert "/event?id=late" in links
    assert "/event?id=early" not in links
    (whole,) = {link for link in links if "steps=all" in link}
    assert "/event?id=early" in Seen(client.get(whole)).links
    steps = rows_of(client.get(f"{span}&csv=divisors"))
    assert [(row["event"], row["divisor_after"]) for row in steps] == [
        ("early", "150"),
        ("late", "180"),
    ]
    assert "steps=all" not in client.get(f"{span}&to=2016-12-31").text
