"""One real server for all the tests, behind which each test puts a console of its own."""

import shutil
import socket
import ssl
from contextlib import ExitStack
from threading import Thread
from types import SimpleNamespace

import httpx
import pytest
import uvicorn
from argon2 import PasswordHasher

from exdate import Ledger
from exdate.web.app import create_app
from exdate.web.site import Site
from replay.cache.index_replay import Replay
from tests.exdate.web.trees import accounts_of, planted, staffed

# Spares each client the loading of certificates that it never uses.
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


@pytest.fixture(scope="package")
def _cheap_hashes_and_a_patient_board():
    with pytest.MonkeyPatch.context() as patch:
        for name in ("SECONDS_WITH_FEW", "SECONDS_WITH_MANY"):
            patch.setattr(f"exdate.web.pages.board.{name}", 50)
        patch.setattr("exdate.web.accounts._HASHER", PasswordHasher(1, 8, 1))
        yield


@pytest.fixture(scope="package")
def seeds(tmp_path_factory, _cheap_hashes_and_a_patient_board):
    folder = tmp_path_factory.mktemp("seeds")
    planted(folder / "open.db")
    tokens = staffed(Ledger(shutil.copy(folder / "open.db", folder / "staffed.db")))
    return SimpleNamespace(folder=folder, tokens=tokens)


@pytest.fixture(scope="package")
def server(seeds):
    app = create_app(Site(seeds.folder / "open.db"))
    config = uvicorn.Config(app, log_config=None, ws="none", lifespan="off", timeout_keep_alive=600)
    running = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = Thread(target=running.run, args=([listener],), daemon=True)
        thread.start()
        yield SimpleNamespace(app=app, port=listener.getsockname()[1])
        running.should_exit = True
        thread.join(30)


class Console:
    def __init__(self, server, path, tokens, closing):
        self.path, self.tokens, self._server, self._closing = path, tokens, server, closing
        self.ledger = Ledger(path, author="setup")
        self.accounts = accounts_of(self.ledger)
        self.url = f"http://127.0.0.1:{server.port}"
        self.restart()

    def restart(self, **options):
        self.site = self._server.app.state.site = Site(self.path, **options)
        self._closing.callback(self.site.live.close)

    def stranger(self, **headers):
        client = httpx.Client(
            base_url=self.url, headers=headers, verify=_NO_CERTIFICATES, trust_env=False, timeout=60
        )
        return self._closing.enter_context(client)

    def system(self, name):
        return self.stranger(authorization=f"Bearer {self.tokens[name]}")

    def person(self, name):
        """Already signed in."""
        with self.accounts.reading() as rows:
            cookie = self.site.sessions.begin(rows.user(name))
        client = self.stranger()
        client.cookies.set(f"exdate_{self._server.port}", cookie, domain="127.0.0.1")
        return client


@pytest.fixture
def console_on(server):
    with ExitStack() as closing:
        yield lambda path, tokens=None: Console(server, path, tokens, closing)


@pytest.fixture
def console(console_on, seeds, tmp_path):
    """With a reader, an operator and an approver, and approval off."""
    return console_on(shutil.copy(seeds.folder / "staffed.db", tmp_path), seeds.tokens)


@pytest.fixture
def four_eyes(console):
    console.accounts.require_approval(True, "setup")
    return console


@pytest.fixture
def open_console(console_on, seeds, tmp_path):
    """With no users."""
    return console_on(shutil.copy(seeds.folder / "open.db", tmp_path))


@pytest.fixture
def replays(monkeypatch):
    """The index of each replay that is begun."""
    begun, begin = [], Replay.__init__

    def noted(self, market, index, *more, **options):
        begun.append(index)
        begin(self, market, index, *more, **options)

    monkeypatch.setattr(Replay, "__init__", noted)
    return begun
