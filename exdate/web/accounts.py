"""Who may use the console and the HTTP API, and whether their writes need approval."""

import hashlib
import hmac
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from threading import Semaphore

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from exdate.web.approvals.notes import note_decision
from ledger.chain.timestamps import timestamp_text
from ledger.events.approvals import ApprovalSwitch
from ledger.faults import Conflict, Fault, NotFound, Refused, quoted, suggest
from ledger.records.fields import parse_name
from ledger.store.accounts import AccountRows, Switch, Token, User
from ledger.store.database import Database

# Each may do all that the one before it may.
ROLES = ("reader", "operator", "approver")
# A user is never deleted: the log names them, and a ledger with no users asks for no sign-in.
DISABLED = "disabled"
SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 1000

# One spelling per person, or one person could propose as "Desk" and approve as "desk".
_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")
_TOKEN = re.compile(r"exdate_([0-9a-f]{12})_[A-Za-z0-9_-]{43}")
_HASHER = PasswordHasher()
# A hash takes 64 MiB while it runs.
_HASHING = Semaphore(2)


def may(role: str, needed: str) -> bool:
    return role in ROLES[ROLES.index(needed) :]


def user_of_token(rows: AccountRows, secret: str) -> User | None:
    shaped = _TOKEN.fullmatch(secret)
    token = rows.token(shaped[1]) if shaped else None
    if token is None or token.revoked or not hmac.compare_digest(token.digest, _digest(secret)):
        return None
    return rows.user(token.user_name)


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database

    @contextmanager
    def reading(self) -> Iterator[AccountRows]:
        with self._database.reading() as log:
            yield AccountRows(log.connection)

    @contextmanager
    def _writing(self) -> Iterator[AccountRows]:
        with self._database.writing() as log:
            yield AccountRows(log.connection)

    def add_user(self, name: str, role: str, password: str | None) -> None:
        """Add a user. One with no password is a system, which comes in by token."""
        if not _NAME.fullmatch(name):
            message = "a name is up to 64 lower-case letters, digits and . _ @ -, such as ops-desk."
            raise Refused(Fault(message, "name"))
        user = User(name, _role(role), None if password is None else _hashed(password), _now())
        with self._writing() as rows:
            if rows.user(name):
                raise Conflict(f"there is already a user {name}.")
            rows.add_user(user)

    def set_password(self, name: str, password: str) -> None:
        hashed = _hashed(password)
        with self._writing() as rows:
            rows.change_user(_existing(rows, name).name, password_hash=hashed)

    def set_role(self, name: str, role: str) -> None:
        with self._writing() as rows:
            rows.change_user(_existing(rows, name).name, role=_role(role))

    def disable(self, name: str) -> None:
        """Disable a user. The password goes too, so that a later role revives no session."""
        with self._writing() as rows:
            rows.change_user(_existing(rows, name).name, role=DISABLED, password_hash=None)
            for token in rows.tokens():
                if token.user_name == name:
                    rows.revoke(token.id, _now())

    def authenticate(self, name: str, password: str) -> User | None:
        """The user, if the password is right. It takes as long for a name that is no user's."""
        with self.reading() as rows:
            user = rows.user(name) if _NAME.fullmatch(name) else None
        stored = user.password_hash if user else None
        try:
            with _HASHING:
                _HASHER.verify(stored or _decoy(), _normal(password[: LONGEST_PASSWORD + 1]))
        except (VerificationError, InvalidHashError):
            return None
        return user if user and stored and user.role in ROLES else None

    def add_token(self, name: str, label: str) -> str:
        """Make a token and return it. It cannot be shown again."""
        try:
            label = parse_name(label)
        except ValueError as error:
            raise Refused(Fault(str(error), "label")) from None
        token_id = secrets.token_hex(6)
        secret = f"exdate_{token_id}_{secrets.token_urlsafe(32)}"
        with self._writing() as rows:
            if _existing(rows, name).role == DISABLED:
                raise Refused(f"{name} is disabled. Give them a role first.")
            rows.add_token(Token(token_id, name, label, _digest(secret), _now(), None))
        return secret

    def revoke_token(self, token_id: str) -> None:
        with self._writing() as rows:
            # The id is not repeated, in case a whole token was given for it.
            if token_id not in {each.id for each in rows.tokens()}:
                raise NotFound("no token has that id. exdate token list shows them.")
            rows.revoke(token_id, _now())

    def require_approval(self, required: bool, author: str) -> None:
        with self._database.writing() as log:
            rows = AccountRows(log.connection)
            writers = [each.role for each in rows.users() if may(each.role, "operator")]
            if required and (len(writers) < 2 or "approver" not in writers):
                raise Refused(
                    "approval takes two users: an approver, and an operator or another approver. "
                    "Add them with exdate user add."
                )
            if required != rows.approval_required():
                number = len(rows.switches()) + 1
                rows.add_switch(Switch(number, required, _now(), author, log.head().sequence))
                note_decision(log, author, ApprovalSwitch, required=required)


def _existing(rows: AccountRows, name: str) -> User:
    user = rows.user(name) if _NAME.fullmatch(name) else None
    if user is None:
        hint = suggest(name, (each.name for each in rows.users()))
        raise NotFound(f"there is no user {quoted(name)}.{hint}")
    return user


def _role(role: str) -> str:
    if role not in ROLES:
        raise Refused(Fault(f"it is one of {', '.join(ROLES)}.", "role"))
    return role


def _normal(password: str) -> bytes:
    """The password in one Unicode form, since keyboards compose accents in different ways."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        message = f"it must have {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters."
        raise Refused(Fault(message, "password"))
    return _HASHER.hash(_normal(password))


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_bytes(16))


def _digest(secret: str) -> str:
    # A token is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


def _now() -> str:
    return timestamp_text(datetime.now(UTC))
