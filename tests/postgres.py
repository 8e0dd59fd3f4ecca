"""A throwaway PostgreSQL server on loopback, which the tests start and stop themselves."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path

OWNER = "exdate"
_WAIT_SECONDS = 60
# Stopping the server does not empty the system's cache, so no test can tell that fsync is off.
_SETTINGS = ("listen_addresses=127.0.0.1", "fsync=off", "jit=off")


def installed_binaries():
    on_path = shutil.which("initdb")
    places = [Path(on_path).resolve().parent] if on_path else []
    places += sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return next((place for place in places if shutil.which("postgres", path=place)), None)


def unprivileged():
    """The user and group to become when the tests run as root, as arguments of Popen."""
    if os.name != "posix" or os.geteuid():
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, binaries, folder):
        self.password = secrets.token_hex(12)
        self.folder, self.data = folder, folder / "data"
        self.port = self._process = None
        self._numbers = count(1)
        # PostgreSQL refuses to run as root.
        self._account = unprivileged()
        self._binaries = binaries

    def create(self):
        secret = self.folder / "password"
        secret.write_text(self.password)
        self.data.mkdir(exist_ok=True)
        if self._account:
            for path in (self.folder, self.data, secret):
                os.chown(path, self._account["user"], self._account["group"])
        # MD5 is a real password check at a fraction of the cost of SCRAM for each connection.
        options = ["-U", OWNER, "--auth=md5", f"--pwfile={secret}", "-E", "UTF8", "--locale=C"]
        made = subprocess.run(
            [self._binaries / "initdb", "-D", self.data, "--no-sync", "--wal-segsize=1", *options],
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=_WAIT_SECONDS,
            **self._account,
        )
        assert made.returncode == 0, made.stderr

    def start(self, **options):
        """A restart keeps the port. At first another process may take it, so try a few."""
        for port in [self.port] if self.port else (free_port() for _ in range(5)):
            self.port = port
            with (self.folder / "log").open("ab") as log:
                self._process = subprocess.Popen(
                    [
                        self._binaries / "postgres",
                        "-D",
                        self.data,
                        "-p",
                        str(port),
                        "-k",
                        self.folder,
                    ]
                    + [f"--{setting}" for setting in _SETTINGS],
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    **options,
                    **self._account,
                )
            if self._came_up():
                return
            self.stop()
        raise RuntimeError(f"PostgreSQL did not start:\n{(self.folder / 'log').read_text()}")

    def _came_up(self):
        deadline = time.monotonic() + _WAIT_SECONDS
        status = self.data / "postmaster.pid"
        while self._process.poll() is None and time.monotonic() < deadline:
            lines = status.read_text().split() if status.exists() else []
            if lines[:1] == [str(self._process.pid)] and lines[-1] == "ready":
                return True
            time.sleep(0.02)
        return False

    def stop(self):
        """At once and with no checkpoint, as in a crash."""
        if self._process is not None:
            self._process.send_signal(getattr(signal, "SIGQUIT", signal.SIGTERM))
            self._process.wait(_WAIT_SECONDS)
            self._process = None

    def url(self, database):
        return f"postgresql://{OWNER}:{self.password}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement):
        import psycopg

        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self, options=""):
        name = f"ledger{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def drop_database(self, url):
        self.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")


@contextmanager
def running_server(binaries):
    # Not under pytest's own folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="exdate-postgres-") as folder:
        server = Server(binaries, Path(folder))
        try:
            server.create()
            server.start()
            yield server
        finally:
            server.stop()
