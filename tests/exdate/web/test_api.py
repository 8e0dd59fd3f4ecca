"""The HTTP API: its numbers, its errors, and writes that may be sent twice."""

import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Event

import pytest

from exdate import Ledger
from tests.exdate.web.trees import BOOKED, SPLIT, UNBOOKED, head, last_level, planted
from tests.exdate.web.visiting import rows_of
from tests.running import ok

EVENTS = "/api/v1/events"
CSV = {"content-type": "text/csv"}


def _no_number(text):
    raise AssertionError(f"{text} is a JSON number")


def strictly(answer):
    assert answer.is_success, answer.text
    return json.loads(answer.text, parse_int=_no_number, parse_float=_no_number)


def test_every_question_of_the_python_api_has_a_route(open_console):
    paths = open_console.stranger().get("/api/v1/openapi.json").json()["paths"]
    writes = {"init", "import_", "append", "record", "correct", "cancel", "publish"}
    writes |= {"close", "dismiss", "mend"}
    methods = {name for name in vars(Ledger) if name[0] != "_"} - writes
    assert {f"/api/v1/{name.removesuffix('_all')}" for name in methods} <= paths.keys()


def test_answers_are_those_of_the_command_line_in_the_shapes_that_openapi_gives(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.publish("TREES", through="2024-03-07")
    ledger.append([SPLIT, SPLIT | {"id": "next", "security": "CEDAR", "effective": "2024-03-12"}])
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    for name, query, words in (
        *((each, "index=TREES", ["TREES"]) for each in ("levels", "divisors", "upcoming")),
        ("holdings", "index=TREES&at=2024-03-07&open=true", ["TREES", "--at=2024-03-07", "--open"]),
        ("adjusted", "security=ALDER&from=2024-03-05", ["ALDER", "--from=2024-03-05"]),
        ("explain", "id=birch-pays&variant=net", ["birch-pays", "--variant=net"]),
    ):
        rows = strictly(client.get(f"/api/v1/{name}?{query}"))["rows"]
        assert rows == json.loads(ok(open_console.path, name, *words, "--format=json").out)
        answered = paths[f"/api/v1/{name}"]["get"]["responses"]["200"]["content"]
        shape = answered["application/json"]["schema"]["properties"]["rows"]["items"]
        assert list(rows[0]) == shape["required"]
    (day,) = strictly(client.get("/api/v1/restate?index=TREES"))["rows"]
    assert (day["published"][:7], day["causes"]) == ("1082.70", "alder-split")
    (index,) = strictly(client.get("/api/v1/indexes"))["rows"]
    assert (Decimal(index["divisor"]), index["restated_days"]) == (266, "1")


def test_known_at_gives_the_answer_of_then(open_console):
    client = open_console.stranger()

    def level(**query):
        answer = strictly(client.get("/api/v1/levels", params={"index": "TREES", **query}))
        return f"{Decimal(answer['rows'][-1]['level']):.2f}", answer["sequence"]

    assert level() == (UNBOOKED, "9")
    open_console.ledger.append([SPLIT])
    assert level() == (BOOKED, "10")
    assert level(known_at=9) == (UNBOOKED, "9")
    assert level(known_at=open_console.ledger.log()[8].recorded) == (UNBOOKED, "9")


def test_an_append_may_be_sent_again_and_an_id_keeps_its_content(open_console):
    client, body = open_console.stranger(), {"events": [SPLIT]}
    trial = strictly(client.post(f"{EVENTS}?dry_run=true", json=body))
    assert trial["effects"][0]["level_after"].startswith(BOOKED)
    assert head(open_console.ledger) == 9
    first, again = client.post(EVENTS, json=body), client.post(EVENTS, json=body)
    assert (first.status_code, strictly(first)["ids"]) == (201, ["alder-split"])
    assert (again.status_code, strictly(again)["unchanged"]) == (200, "1")
    other = client.post(EVENTS, json={"events": [SPLIT | {"new": "4"}]})
    assert (other.status_code, other.json()["errors"][0]["field"]) == (409, "id")
    assert (head(open_console.ledger), last_level(open_console.ledger)) == (10, BOOKED)


def test_a_json_number_keeps_its_digits(open_console):
    record = '"type":"dividend","security":"ALDER","effective":"2024-03-07"'
    body = f'{{"events":[{{{record},"amount":0.100000000000000005}}]}}'
    headers = {"content-type": "application/json"}
    strictly(open_console.stranger().post(EVENTS, content=body, headers=headers))
    assert open_console.ledger.log(last=1)[0].terms == {"amount": "0.100000000000000005"}


def test_errors_name_the_field(open_console):
    client = open_console.stranger()
    for query, status, field in (
        ("holdings", 422, "index"),
        ("holdings?index=TREES&at=soon", 422, "at"),
        ("holdings?index=TREES&variant=total", 422, "variant"),
        ("holdings?index=TREES&knownat=3", 422, "knownat"),
        ("holdings?index=TREES&index=OTHER", 422, "index"),
        ("levels?index=TREES&known_at=99", 422, "known_at"),
        ("restate?index=TREES&threshold_bp=-1", 422, "threshold_bp"),
        ("log?limit=0", 422, "limit"),
        ("levels?index=TREE", 404, "index"),
        ("versions?id=%00", 400, None),
        ("nothing", 404, None),
        ("events", 405, None),
    ):
        answer = client.get(f"/api/v1/{query}")
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (status, field), query

    second = SPLIT | {"id": "second", "security": "CEDAR"}
    for wrong, field in (({"old": "0"}, "old"), ({"note": ["a"]}, "note"), ({"nw": "1"}, "nw")):
        answer = client.post(EVENTS, json={"events": [SPLIT, second | wrong]})
        (error,) = answer.json()["errors"]
        assert (answer.status_code, error["field"], error["row"]) == (422, field, "2")
    for body in ("{", "[" * 100_000, '{"events":[{"note":"\\ud800"}]}'):
        answer = client.post(EVENTS, content=body, headers={"content-type": "application/json"})
        assert answer.status_code == 400
    assert head(open_console.ledger) == 9


def test_the_log_is_paged(open_console):
    client, seen, query = open_console.stranger(), [], {"limit": 4}
    while query.get("before", "") is not None:
        answer = strictly(client.get("/api/v1/log", params=query))
        seen += [int(row["sequence"]) for row in answer["rows"]]
        query["before"] = answer["next"]
    assert seen == [9, 8, 7, 6, 5, 4, 3, 2, 1]
    assert len(rows_of(client.get("/api/v1/log?type=closes&format=csv"))) == 4


def test_files_go_in_and_come_out(open_console):
    client = open_console.stranger()
    closes = "date,security,close\n2024-03-07,ALDER,120\n"
    assert client.post("/api/v1/prices", content=closes, headers=CSV).status_code in (409, 422)
    strictly(client.post("/api/v1/prices?reason=typo", content=closes, headers=CSV))
    theirs = "date,level\n2024-03-04,1000.00\n2024-03-07,1230.00\n"
    found = strictly(client.post("/api/v1/reconcile?index=TREES", content=theirs, headers=CSV))
    assert found["days"] == "2"
    assert [(row["date"], row["ours"][:7]) for row in found["rows"]] == [("2024-03-07", BOOKED)]
    assert client.get("/api/v1/export").text == ok(open_console.path, "export").out


def test_a_review_is_worked_out_and_not_stored(open_console):
    client = open_console.stranger()
    rules = 'extends = "standard"\n[review]\nweigh = [{ step = "weight", by = "equal" }]'
    change = {"type": "rulebook", "index": "TREES", "effective": "2024-03-07", "rulebook": rules}
    strictly(client.post(EVENTS, json={"events": [change]}))
    query = "/api/v1/review?index=TREES&on=2024-03-08&reference=2024-03-07"
    universe = "security,shares,price\nALDER,1000,80\nBIRCH,2000,52\n"
    rows = strictly(client.post(query, content=universe, headers=CSV))["rows"]
    assert [Decimal(row["weight"]) for row in rows[:2]] == [Decimal("0.5")] * 2
    assert head(open_console.ledger) == 10


def test_readers_see_a_file_whole_or_not_at_all(console_on, db):
    planted(db)
    console, finished = console_on(db), Event()

    def read(client):
        while True:
            last = finished.is_set()
            answer = strictly(client.get("/api/v1/holdings?index=TREES"))
            files, part = divmod(int(answer["sequence"]) - 9, 3)
            shares = [Decimal(row["shares"]) / 2**files for row in answer["rows"]]
            assert (part, shares) == (0, [1000, 2000, 4000])
            assert client.get("/index?index=TREES").status_code == 200
            if last:
                return files

    with ThreadPoolExecutor(3) as pool:
        readers, writer = (
            [pool.submit(read, console.stranger()) for _ in range(3)],
            console.stranger(),
        )
        try:
            for number in range(3):
                events = [
                    SPLIT | {"id": f"{name}-{number}", "security": name, "new": "2", "old": "1"}
                    for name in ("ALDER", "BIRCH", "CEDAR")
                ]
                strictly(writer.post(EVENTS, json={"events": events, "force": True}))
        finally:
            finished.set()
    assert [each.result() for each in readers] == [3, 3, 3]


@pytest.mark.parametrize(
    ("address", "body", "field"),
    [
        ("levels?index=NONE", None, "index"),
        ("adjusted?security=NONE", None, "security"),
        ("versions?id=none", None, "id"),
        ("prices?encoding=none", "date,security,close", "encoding"),
        ("prices?source=none", "date,security,close", "source"),
        ("cancellations", {"id": "none", "reason": "wrong"}, "id"),
        ("publications", {"index": "NONE", "through": "2024-03-05"}, "index"),
        ("rejections", {"proposal": "none", "reason": "wrong"}, "proposal"),
    ],
)
def test_an_unknown_name_is_refused_with_its_field(open_console, address, body, field):
    client = open_console.stranger()
    answer = client.request("POST" if body else "GET", f"/api/v1/{address}", json=body)
    assert [each["field"] for each in answer.json()["errors"]] == [field]


def test_a_remedy_comes_as_data_and_in_words_with_no_flag(open_console):
    file = "date,security,close\n03/04/2024,ALDER,1\n"
    answer = open_console.stranger().post("/api/v1/prices", content=file, headers=CSV)
    (error,) = answer.json()["errors"]
    assert {"option": "date_order", "value": "dmy"} in error["remedies"]
    assert "date_order dmy" in error["message"] and "--" not in error["message"]
