"""For those who run the server: its health, its log, and its webhook."""

import json
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from queue import Queue
from threading import Thread
from types import SimpleNamespace

import httpx
import pytest

from tests.exdate.web.trees import PASSWORD, SPLIT
from tests.exdate.web.visiting import send, served
from tests.running import run, start


@pytest.fixture
def listener(monkeypatch):
    """A mock on loopback. It answers with `statuses` in turn, and then with 200."""
    monkeypatch.setattr("exdate.web.webhook.SECONDS_BEFORE_EACH_TRY", (0, 0, 0))
    mock = SimpleNamespace(calls=Queue(), statuses=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["content-length"])))
            self.send_response(mock.statuses.pop(0) if mock.statuses else 200)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            mock.calls.put((self.path, body))

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        mock.url = f"http://127.0.0.1:{server.server_port}/hook?key=secret"
        mock.next = lambda: mock.calls.get(timeout=30)
        yield mock
        server.shutdown()


def test_health_takes_no_sign_in_and_fails_when_the_ledger_is_gone(console):
    answer = console.stranger().get("/health")
    assert (answer.status_code, answer.json()) == (200, {"status": "ok"})
    os.remove(console.path)
    answer = console.stranger().get("/health")
    assert (answer.status_code, answer.json()) == (503, {"status": "unavailable"})


def test_sign_ins_and_refused_writes_are_logged_and_no_password_is(console, tmp_path):
    log = tmp_path / "access.log"
    with (
        served(console.path, "--log", log) as url,
        httpx.Client(base_url=url, trust_env=False) as client,
    ):
        send(client, "/sign-in", name=PASSWORD, password="")
        send(client, "/sign-in", name="operator", password="not the password")
        home = send(client, "/sign-in", name="operator", password=PASSWORD)
        send(client, "/append?type=split", **SPLIT | {"new": "two\nlines"})
        client.get("/index?index=ABSENT")
        send(client, home, "/sign-out")
        reader = {"authorization": f"Bearer {console.tokens['reader']}"}
        for headers in ({}, reader, {"sec-fetch-site": "cross-site"}):
            client.post("/api/v1/events", json={"events": [SPLIT]}, headers=headers)
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert [(each["event"], each["user"], each.get("status")) for each in lines] == [
        ("sign_in_failed", None, None),
        ("sign_in_failed", "operator", None),
        ("signed_in", "operator", None),
        ("write_refused", "operator", 422),
        ("signed_out", "operator", None),
        ("write_refused", None, 401),
        ("write_refused", "reader", 403),
        ("write_refused", None, 403),
    ]
    assert lines[3]["path"] == "/append" and "field new" in lines[3]["reason"]
    assert {each["address"] for each in lines} == {"127.0.0.1"}
    assert PASSWORD not in log.read_text()


def test_the_webhook_is_told_of_a_proposal_and_not_of_its_preview(four_eyes, listener):
    four_eyes.restart(webhook=listener.url)
    client = four_eyes.system("operator")
    client.post("/api/v1/events?dry_run=true", json={"events": [SPLIT]})
    proposal = client.post("/api/v1/events", json={"events": [SPLIT]}).json()["proposal"]
    path, told = listener.next()
    assert path == "/hook?key=secret"
    assert (told["event"], told["proposal"], told["user"]) == (
        "proposal_waiting",
        proposal,
        "operator",
    )
    assert listener.calls.empty()


def test_the_webhook_is_told_of_a_held_index_whose_name_stays_text(open_console, listener):
    open_console.ledger.append([*start("<!all>", ALDER=1), *start("SOUND", CEDAR=1)])
    open_console.restart(webhook=listener.url)
    open_console.stranger().post("/api/v1/closes", json={"date": "2024-03-07"})
    _, told = listener.next()
    assert (told["event"], told["date"]) == ("index_held", "2024-03-07")
    assert told["indexes"] == ["<!all>", "TREES"] and "<" not in told["text"]


def test_a_failing_webhook_is_tried_again_at_its_own_url_and_stops_no_write(four_eyes, listener):
    listener.statuses += [500, 307]
    four_eyes.restart(webhook=listener.url)
    answer = four_eyes.system("operator").post("/api/v1/events", json={"events": [SPLIT]})
    assert answer.status_code == 202
    assert [listener.next()[0] for _ in range(3)] == ["/hook?key=secret"] * 3


@pytest.mark.parametrize("url", ["secret", "ftp://127.0.0.1/secret", "http://127.0.0.1:x/secret"])
def test_a_bad_webhook_url_is_refused_and_not_repeated(open_console, url):
    refused = run(open_console.path, "serve", "--port", "0", "--webhook", url)
    assert refused.status == 2 and "http:// or https://" in refused.err
    assert "secret" not in refused.err
