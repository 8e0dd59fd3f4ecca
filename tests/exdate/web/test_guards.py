"""What the console must refuse: other sites, other names, large bodies and paths."""

import http.client
import json
import sqlite3
from contextlib import closing

import pytest

from tests.exdate.web.trees import SPLIT, head
from tests.exdate.web.visiting import Seen, confirmed, rows_of, send

APPEND, EVENTS = "/append?type=split", "/api/v1/events"
MIB = 2**20


@pytest.fixture(params=["with users", "with no users"])
def either(request):
    """A console, a browser that may write to it, and a program that may."""
    if request.param == "with users":
        console = request.getfixturevalue("console")
        return console, console.person("operator"), console.system("operator")
    console = request.getfixturevalue("open_console")
    return console, console.stranger(), console.stranger()


def test_a_form_needs_the_token_of_its_own_browser(either):
    console, person, _ = either
    action, fields = Seen(send(person, APPEND, **SPLIT)).form("/append")
    fields["step"] = "confirm"
    other = console.person("approver") if console.tokens else console.stranger()
    foreign = Seen(other.get(APPEND)).form("/append")[1]["csrf"]
    for token in ("", "é", foreign):
        assert person.post(action, data=fields | {"csrf": token}).status_code == 403
    assert head(console.ledger) == 9
    assert person.post(action, data=fields).status_code == 303
    assert head(console.ledger) == 10


def test_another_site_cannot_write_even_with_the_token(either):
    console, person, system = either
    action, fields = Seen(send(person, APPEND, **SPLIT)).form("/append")
    for headers in (
        {"origin": "http://elsewhere.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
    ):
        form = person.post(action, data=fields | {"step": "confirm"}, headers=headers)
        call = system.post(EVENTS, json={"events": [SPLIT]}, headers=headers)
        assert (form.status_code, call.status_code) == (403, 403), headers
    assert head(console.ledger) == 9
    own = system.post(EVENTS, json={"events": [SPLIT]}, headers={"origin": console.url})
    assert own.status_code == 201


def test_the_api_takes_nothing_that_a_form_could_send(either):
    console, _, system = either
    body = json.dumps({"events": [SPLIT]})
    for kind in ("text/plain", "application/x-www-form-urlencoded", "multipart/form-data; x=y", ""):
        assert system.post(EVENTS, content=body, headers={"content-type": kind}).status_code == 415
    assert "access-control-allow-origin" not in system.options(EVENTS).headers
    assert head(console.ledger) == 9


def test_a_cookie_reads_the_api_and_does_not_write_to_it(console):
    person = console.person("operator")
    assert person.get("/api/v1/indexes").status_code == 200
    assert person.post(EVENTS, json={"events": [SPLIT]}).status_code == 401


def test_it_answers_only_to_its_own_names(either):
    _, person, system = either
    for host in ("rebound.example", "localhost.rebound.example", "127.0.0.1.example:80", "a@b", ""):
        for client, path in ((person, "/"), (system, "/api/v1/indexes"), (person, "/sign-in")):
            answer = client.get(path, headers={"host": host})
            assert answer.status_code == 421, (host, path)
            assert "TREES" not in answer.text
    for host in ("localhost:8000", "LOCALHOST", "[::1]:8000"):
        assert system.get("/api/v1/indexes", headers={"host": host}).status_code == 200


def test_an_allowed_name_is_answered(console):
    console.restart(names=["Desk.example"], exposed=True)
    system = console.system("reader")
    assert system.get("/api/v1/indexes", headers={"host": "desk.example"}).status_code == 200
    assert system.get("/api/v1/indexes", headers={"host": "other.example"}).status_code == 421


def test_with_no_users_it_serves_nobody_through_a_proxy(open_console):
    proxied = open_console.stranger(**{"x-forwarded-for": "192.0.2.7"})
    assert proxied.get("/api/v1/indexes").status_code == 401
    assert open_console.stranger().get("/api/v1/indexes").status_code == 200
    open_console.restart(exposed=True)
    assert open_console.stranger().get("/api/v1/indexes").status_code == 401


def test_a_body_that_is_announced_too_large_is_not_read(open_console):
    for path, size in ((EVENTS, 16 * MIB + 1), ("/upload", 16 * MIB + 1), ("/sign-in", 16_385)):
        with closing(http.client.HTTPConnection(open_console.url[7:], timeout=30)) as connection:
            connection.request("POST", path, headers={"Content-Length": str(size)})
            assert connection.getresponse().status == 413


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        (EVENTS, "application/json"),
        ("/api/v1/prices", "text/csv"),
        (APPEND, "application/x-www-form-urlencoded"),
    ],
)
def test_a_body_of_no_stated_length_is_cut_off(open_console, path, kind):
    chunks = (b"a=" + b"1" * MIB + b"&" for _ in range(16))
    answer = open_console.stranger().post(path, content=chunks, headers={"content-type": kind})
    assert answer.status_code == 413
    assert "16 MiB" in answer.text


def test_every_answer_has_the_strict_policy(console):
    person, stranger = console.person("reader"), console.stranger()
    for answer in (
        *map(person.get, ("/", "/nothing", "/append", "/static/console.css", "/api/v1/log")),
        stranger.get("/"),
        stranger.get("/", headers={"host": "rebound.example"}),
    ):
        policy = answer.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and "script" not in policy
        assert answer.headers["x-content-type-options"] == "nosniff"
    assert person.get("/").headers["cache-control"] == "no-store"


def test_text_from_a_file_stays_text(four_eyes):
    markup = "=<script>x</script><blink onclick='y'>\"&"
    quoted = '"' + markup.replace('"', '""') + '"'
    file = (
        "id,type,effective,index,security,rulebook,base_value,name,shares,new,old,note,source\n"
        f"i,index,2024-03-04,{quoted},,standard,100,{quoted},,,,,\n"
        f"a,addition,2024-03-04,{quoted},ALDER,,,,5,,,,\n"
        f"{quoted},split,2024-03-07,,ALDER,,,,,3,2,{quoted},{quoted}\n"
        f"s,split,2024-03-07,,{quoted},,,,,3,2,,\n"
    )
    operator, approver = four_eyes.person("operator"), four_eyes.person("approver")
    preview = send(operator, "/upload", files={"file": ("<blink>.csv", file)})
    proposal = send(operator, preview, step="confirm")
    pages = [preview, proposal, send(approver, str(proposal.url), "/approve")]
    pages += [send(operator, APPEND, new=markup, note=f"</textarea>{markup}")]
    pages += map(operator.get, ("/", "/log"))
    for path in ("/index", "/holdings", "/warnings", "/restatement", "/publish", "/review"):
        pages.append(operator.get(path, params={"index": markup}))
    for path in ("/event", "/correct", "/cancel", "/proposal"):
        pages.append(operator.get(path, params={"id": markup}))
    pages.append(operator.get("/security", params={"security": markup}))
    pages.append(operator.get("/go", params={"q": f"{markup} unknown"}))
    pages.append(send(operator, "/close"))
    pages.append(operator.get("/explain", params={"index": markup, "on": markup}))
    pages.append(operator.get("/", params={"known_at": markup, markup: markup}))
    for page in pages:
        seen = Seen(page)
        assert "<script>x</script>" in seen.text, page.url
        assert not seen.tags & {"script", "blink", "@onclick", "@style"}, page.url

    assert f"'{markup}" in [row["id"] for row in rows_of(operator.get("/log?csv=log"))]
    saved = operator.get("/levels", params={"index": markup, "csv": "levels"})
    assert not set("<>&'") & set(saved.headers["content-disposition"])
    original = operator.get("/proposal-file?id=proposal-11")
    assert (original.text, original.headers["content-type"]) == (file, "application/octet-stream")


def test_a_rule_book_is_never_a_path(open_console, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('extends = "standard"\nedition = "from the disk"\n')
    client = open_console.stranger()
    change = {"type": "rulebook", "index": "TREES", "effective": "2024-03-07"}
    for name in (str(path), "../own.toml", "own.toml", f'extends = "{path}"\nname = "own"'):
        record = change | {"rulebook": name}
        answers = [
            client.post(EVENTS, json={"events": [record]}),
            client.post(
                "/api/v1/event-files",
                params={"name": str(tmp_path / "events.jsonl")},
                content=json.dumps(record),
                headers={"content-type": "application/octet-stream"},
            ),
            client.post(
                "/api/v1/corrections",
                json={"id": "trees", "reason": "why", "changes": {"rulebook": name}},
            ),
            send(client, "/append?type=rulebook", **record),
            send(client, "/correct?id=trees", rulebook=name, reason="why"),
        ]
        for answer in answers:
            assert answer.status_code == 422
            assert "only a preset can be named here" in answer.text
    assert head(open_console.ledger) == 9

    confirmed(client, "/append?type=rulebook", **change, rulebook_text=path.read_text())
    assert open_console.ledger.explain("TREES", on="2024-03-07")[0].edition == "from the disk"


def test_the_author_is_the_user_and_no_field(console):
    system = console.system("operator")
    for body in ({"events": [SPLIT], "author": "x"}, {"events": [SPLIT | {"author": "x"}]}):
        refused = system.post(EVENTS, json=body)
        assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "author")
    confirmed(console.person("approver"), APPEND, **SPLIT, author="x")
    system.post("/api/v1/cancellations", json={"id": "alder-split", "reason": "why"})
    assert [each.author for each in console.ledger.log(last=2)] == ["approver", "operator"]


def test_a_ledger_that_fails_is_not_described_to_the_visitor(console):
    person, system = console.person("reader"), console.system("reader")
    with closing(sqlite3.connect(console.path)) as connection:
        connection.execute("DROP TABLE alembic_version")
    for answer in (person.get("/"), system.get("/api/v1/indexes")):
        assert answer.status_code == 503
        assert "staffed.db" not in answer.text
