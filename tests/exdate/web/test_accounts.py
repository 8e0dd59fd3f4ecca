"""Signing in, tokens, and the commands that manage them and start the server."""

import gc
import socket
from pathlib import Path

import pytest
import uvicorn

from exdate.web import sessions
from tests.exdate.web.trees import PASSWORD
from tests.exdate.web.visiting import Seen, send
from tests.running import ok, run


def sign_in(client, name="reader", password=PASSWORD, page="/sign-in"):
    return send(client, page, name=name, password=password)


def test_signing_in_leads_back_and_signing_out_ends_the_session(console):
    client = console.stranger()
    form = client.get("/holdings?index=TREES&known_at=8", follow_redirects=True)
    anonymous = dict(client.cookies)
    landed = sign_in(client, " Reader ", page=form)
    assert str(landed.url).endswith("/holdings?index=TREES&known_at=8")
    cookie = landed.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie
    assert dict(client.cookies) != anonymous

    copied = console.stranger(cookie=cookie.partition(";")[0])
    assert copied.get("/").status_code == 200
    assert send(client, landed, "/sign-out").url.path == "/sign-in"
    assert copied.get("/").status_code == 303


def test_behind_tls_the_cookie_is_secure(console):
    answer = console.stranger(**{"x-forwarded-proto": "https"}).get("/sign-in")
    assert "Secure" in answer.headers["set-cookie"]


def test_signing_in_never_leads_to_another_site(console):
    person = console.person("reader")
    for onward in (
        "//elsewhere.example",
        "/\\elsewhere.example",
        "http://elsewhere.example",
        "/\t/x",
    ):
        assert person.get("/sign-in", params={"next": onward}).headers["location"] == "/"


def test_a_wrong_name_and_a_wrong_password_look_alike(console):
    client = console.stranger()
    wrong, unknown = sign_in(client, password="not the password"), sign_in(client, "nobody")
    assert wrong.status_code == unknown.status_code == 403
    assert Seen(wrong).text == Seen(unknown).text
    assert "not the password" not in wrong.text


def test_five_failures_shut_a_name_out_for_a_while(console, monkeypatch):
    client = console.stranger()
    assert [sign_in(client, password="wrong").status_code for _ in range(5)] == [403] * 5
    refused = sign_in(client)
    assert refused.status_code == 429
    assert 0 < int(refused.headers["retry-after"]) <= 900
    assert sign_in(console.stranger(), "operator").url.path == "/"

    later = sessions.monotonic() + 901
    monkeypatch.setattr(sessions, "monotonic", lambda: later)
    assert sign_in(client).url.path == "/"


def test_failures_also_count_by_address_and_by_name():
    throttle = sessions.Throttle()
    many_names = [throttle.wait_before(f"user-{n}", "one") for n in range(31)]
    many_addresses = [throttle.wait_before("desk", f"address-{n}") for n in range(51)]
    for waits in (many_names, many_addresses):
        assert not any(waits[:-1]) and waits[-1]


def test_a_session_ends_with_a_new_password_or_after_twelve_hours(console, monkeypatch):
    reader, operator = console.person("reader"), console.person("operator")
    ok(console.path, "user", "password", "reader", stdin="another long one\n")
    assert (reader.get("/").status_code, operator.get("/").status_code) == (303, 200)
    assert sign_in(console.stranger(), password="another long one").url.path == "/"
    later = sessions.monotonic() + 12 * 3600
    monkeypatch.setattr(sessions, "monotonic", lambda: later)
    assert operator.get("/").status_code == 303


def test_a_token_works_until_it_is_revoked_and_no_secret_is_stored(console):
    ok(console.path, "user", "add", "feed", "--role", "reader", "--no-password")
    token = ok(console.path, "token", "add", "feed", "--label", "nightly").out.strip()
    system = console.stranger(authorization=f"Bearer {token}")
    assert system.get("/api/v1/indexes").status_code == 200
    altered = console.stranger(authorization=f"Bearer {token[:-43]}{'A' * 43}")
    assert altered.get("/api/v1/indexes").status_code == 401
    assert sign_in(console.stranger(), "feed", "").status_code == 403

    stored = Path(console.path).read_bytes()
    assert b"$argon2id$" in stored
    assert PASSWORD.encode() not in stored and token[-43:].encode() not in stored
    assert "argon2" not in ok(console.path, "export").out

    listed = ok(console.path, "token", "list", "--format", "csv").rows[-1]
    assert (listed["user"], listed["label"]) == ("feed", "nightly")
    ok(console.path, "token", "revoke", listed["id"])
    assert system.get("/api/v1/indexes").status_code == 401


def test_the_first_user_ends_the_open_mode_for_good(open_console):
    client = open_console.stranger()
    assert client.get("/").status_code == 200
    ok(open_console.path, "user", "add", "desk", "--role", "reader", stdin=f"{PASSWORD}\n")
    assert client.get("/").status_code == 303
    ok(open_console.path, "user", "disable", "desk")
    assert sign_in(client, "desk").status_code == 403
    assert ok(open_console.path, "user", "list", "--format", "csv").rows[0]["role"] == "disabled"


def test_bad_accounts_are_refused(console):
    for words, stdin, cause in (
        (("user", "add", "desk", "--role", "reader"), "short\n", "12 to 1,000 characters"),
        (("user", "add", "Operator", "--role", "approver"), PASSWORD, "lower-case"),
        (("user", "add", "reader", "--role", "approver", "--no-password"), "", "already a user"),
        (("user", "role", "raeder", "approver"), "", "Did you mean reader"),
        (("token", "revoke", "nothing"), "", "no token has that id"),
    ):
        result = run(console.path, *words, stdin=stdin)
        assert result.status == 2 and cause in result.err


@pytest.fixture
def started(monkeypatch):
    """What each server would have run with, in place of running it."""
    runs, thresholds = [], gc.get_threshold()

    def note(server, sockets):
        runs.append((sockets[0].getsockname()[0], gc.isenabled(), gc.get_threshold()))

    monkeypatch.setattr(uvicorn.Server, "run", note)
    monkeypatch.setattr(uvicorn.Config, "configure_logging", lambda config: None)
    yield runs
    gc.unfreeze()
    gc.enable()
    gc.set_threshold(*thresholds)


def test_serve_listens_on_loopback_and_collects_garbage(open_console, started):
    gc.disable()
    gc.set_threshold(700_000, 20, 100)
    assert "There are no users" in ok(open_console.path, "serve", "--port", 0).err
    assert started == [("127.0.0.1", True, (700, 10, 10))]


def test_serve_refuses_to_be_reached_from_outside_with_no_users(open_console, started):
    for options in (("--host", "0.0.0.0"), ("--host", "::"), ("--allow-host", "desk.example")):
        result = run(open_console.path, "serve", "--port", 0, *options)
        assert result.status == 2 and "Add a user first" in result.err
    assert not started


def test_serve_says_why_it_cannot_start(console, started, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = run(console.path, "serve", "--port", taken.getsockname()[1])
    assert busy.status == 2 and "Give another --port" in busy.err
    absent = run(tmp_path / "absent.db", "serve")
    assert absent.status == 2 and "there is no ledger" in absent.err
    assert not started and not (tmp_path / "absent.db").exists()
