"""Users, tokens, idempotency keys and the approval switch: rows beside the log, not in it."""

from dataclasses import asdict, dataclass, field

from sqlalchemy import Connection, func, select

from ledger.store.schema import approval_switches, idempotency_keys, tokens, users


@dataclass(frozen=True, slots=True)
class User:
    name: str
    role: str
    password_hash: str | None = field(repr=False)
    created: str


@dataclass(frozen=True, slots=True)
class Token:
    id: str
    user_name: str
    label: str
    digest: str = field(repr=False)
    created: str
    revoked: str | None


@dataclass(frozen=True, slots=True)
class Switch:
    number: int
    required: bool
    recorded: str
    author: str
    sequence: int


@dataclass(frozen=True, slots=True)
class KeptAnswer:
    """What a write with an idempotency key was answered."""

    user_name: str
    key: str
    request_digest: str
    status: int
    answer: str


class AccountRows:
    def __init__(self, connection: Connection) -> None:
        self._run = connection.execute

    def any_user(self) -> bool:
        return bool(self._run(select(func.count()).select_from(users)).scalar())

    def users(self) -> list[User]:
        return [User(*row) for row in self._run(select(users).order_by(users.c.name))]

    def user(self, name: str) -> User | None:
        row = self._run(select(users).where(users.c.name == name)).first()
        return User(*row) if row else None

    def add_user(self, user: User) -> None:
        self._run(users.insert(), asdict(user))

    def change_user(self, name: str, **values: str | None) -> None:
        self._run(users.update().where(users.c.name == name).values(values))

    def tokens(self) -> list[Token]:
        return [Token(*row) for row in self._run(select(tokens).order_by(tokens.c.created))]

    def token(self, token_id: str) -> Token | None:
        row = self._run(select(tokens).where(tokens.c.id == token_id)).first()
        return Token(*row) if row else None

    def add_token(self, token: Token) -> None:
        self._run(tokens.insert(), asdict(token))

    def revoke(self, token_id: str, when: str) -> None:
        live = (tokens.c.id == token_id) & tokens.c.revoked.is_(None)
        self._run(tokens.update().where(live).values(revoked=when))

    def kept_answer(self, user_name: str, key: str) -> KeptAnswer | None:
        row = self._run(select(idempotency_keys).filter_by(user_name=user_name, key=key)).first()
        return KeptAnswer(*row) if row else None

    def keep_answer(self, kept: KeptAnswer) -> None:
        self._run(idempotency_keys.insert(), asdict(kept))

    def switches(self) -> list[Switch]:
        query = select(approval_switches).order_by(approval_switches.c.number)
        return [Switch(*row) for row in self._run(query)]

    def approval_required(self) -> bool:
        return any(each.required for each in self.switches()[-1:])

    def add_switch(self, switch: Switch) -> None:
        self._run(approval_switches.insert(), asdict(switch))
