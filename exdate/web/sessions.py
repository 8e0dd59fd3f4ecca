"""Who is signed in, and who has failed to. Both are forgotten when the server stops."""

import hmac
import secrets
from math import ceil
from threading import Lock
from time import monotonic
from typing import NamedTuple

from ledger.store.accounts import AccountRows, User

SESSION_SECONDS = 12 * 3600
FAILURE_SECONDS = 15 * 60
# The first is low, and counts by address, so that a stranger cannot easily lock a user out.
MOST_FOR_NAME_AND_ADDRESS, MOST_FOR_ADDRESS, MOST_FOR_NAME = 5, 30, 50


def new_cookie() -> str:
    return secrets.token_urlsafe(32)


class _Session(NamedTuple):
    name: str
    password_hash: str | None
    ends: float


class Sessions:
    def __init__(self) -> None:
        self._secret = secrets.token_bytes(32)
        self._open: dict[str, _Session] = {}
        self._lock = Lock()

    def begin(self, user: User) -> str:
        cookie, now = new_cookie(), monotonic()
        with self._lock:
            self._open = {key: each for key, each in self._open.items() if each.ends > now}
            session = _Session(user.name, user.password_hash, now + SESSION_SECONDS)
            self._open[self._keyed("session", cookie)] = session
        return cookie

    def end(self, cookie: str) -> None:
        with self._lock:
            self._open.pop(self._keyed("session", cookie), None)

    def user(self, rows: AccountRows, cookie: str) -> User | None:
        """The signed-in user, read afresh so that a new role or password counts at once."""
        session = self._open.get(self._keyed("session", cookie))
        if session is None or session.ends <= monotonic():
            return None
        user = rows.user(session.name)
        return user if user and user.password_hash == session.password_hash else None

    def form_token(self, cookie: str) -> str:
        """What a form must send back, which another site cannot know."""
        return self._keyed("form", cookie)

    def _keyed(self, use: str, cookie: str) -> str:
        return hmac.new(self._secret, f"{use} {cookie}".encode(), "sha256").hexdigest()


class _Attempt(NamedTuple):
    at: float
    name: str
    address: str


class Throttle:
    """Limits sign-ins. An attempt counts as failed until it succeeds, so racing gains nothing."""

    def __init__(self) -> None:
        self._failed: list[_Attempt] = []
        self._lock = Lock()

    def wait_before(self, name: str, address: str) -> int:
        """Seconds until another attempt is allowed. If none, the attempt is counted."""
        now = monotonic()
        with self._lock:
            self._failed = [each for each in self._failed if each.at > now - FAILURE_SECONDS]
            named = [each for each in self._failed if each.name == name]
            for attempts, most in (
                ([each for each in named if each.address == address], MOST_FOR_NAME_AND_ADDRESS),
                ([each for each in self._failed if each.address == address], MOST_FOR_ADDRESS),
                (named, MOST_FOR_NAME),
            ):
                if len(attempts) >= most:
                    return ceil(attempts[-most].at + FAILURE_SECONDS - now)
            self._failed.append(_Attempt(now, name, address))
        return 0

    def succeeded(self, name: str, address: str) -> None:
        with self._lock:
            self._failed = [each for each in self._failed if each[1:] != (name, address)]
