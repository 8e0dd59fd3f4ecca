"""The web console's commands: `serve`, and who may use it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import click

from exdate import Table
from exdate.cli.terminal import format_option, opened, outbox_options, say, show, tell

if TYPE_CHECKING:
    from exdate.web.accounts import Accounts

_WEB_EXTRA = ("argon2", "fastapi", "jinja2", "python_multipart", "uvicorn")
_ROLE = click.Choice(["reader", "operator", "approver"])


@dataclass(frozen=True, slots=True)
class UserRow:
    name: str
    role: str
    has_password: bool
    created: str


@dataclass(frozen=True, slots=True)
class TokenRow:
    id: str
    user: str
    label: str
    created: str
    revoked: str | None


def need_web_extra() -> None:
    from ledger.faults import Refused

    if not all(map(find_spec, _WEB_EXTRA)):
        raise Refused("This needs exdate's web extra. In a checkout, run: pip install '.[web]'")


@contextmanager
def _accounts() -> Iterator[Accounts]:
    need_web_extra()
    from exdate.web.accounts import Accounts

    with opened() as ledger:
        yield Accounts(ledger._access.database)


def _password() -> str:
    """Never an argument, which other users of the machine could see."""
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline(10_000).rstrip("\r\n")


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks one."
)
@click.option(
    "--allow-host",
    "names",
    multiple=True,
    metavar="NAME",
    help="A host name by which users reach it. May be repeated.",
)
@click.option(
    "--log", metavar="FILE", help="Note sign-ins and refused writes here, not on standard error."
)
@click.option(
    "--webhook",
    metavar="URL",
    envvar="EXDATE_WEBHOOK",
    show_envvar=True,
    help="Post here when an index is held or a proposal waits.",
)
@click.option(
    "--live-variant",
    "live_variants",
    multiple=True,
    metavar="NAME",
    help="Give live levels in this variant too. May be repeated.",
)
@outbox_options
def serve(host: str, port: int, names: tuple[str, ...], **options: Any) -> None:
    """Run the web console and the HTTP API.

    Until a user is added, it asks for no sign-in and listens only on loopback.
    """
    need_web_extra()
    from exdate.web.server import run

    run(click.get_current_context().obj, host, port, names, say, **options)


@click.group()
def user() -> None:
    """Manage who may sign in to the web console."""


@user.command("add")
@click.argument("name")
@click.option("--role", type=_ROLE, required=True)
@click.option("--no-password", is_flag=True, help="For a system, which uses only tokens.")
def add_user(name: str, role: str, no_password: bool) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    with _accounts() as accounts:
        accounts.add_user(name, role, None if no_password else _password())
    tell(f"Added {name}, as {role}.")


@user.command("password")
@click.argument("name")
def set_password(name: str) -> None:
    """Set a new password, which signs the user out."""
    with _accounts() as accounts:
        accounts.set_password(name, _password())
    tell(f"{name} has a new password.")


@user.command("role")
@click.argument("name")
@click.argument("role", type=_ROLE)
def set_role(name: str, role: str) -> None:
    """Change a user's role, or let a disabled one back in. They need a new password."""
    with _accounts() as accounts:
        accounts.set_role(name, role)
    tell(f"The role of {name} is now {role}.")


@user.command()
@click.argument("name")
def disable(name: str) -> None:
    """Shut a user out at once, and revoke their tokens."""
    with _accounts() as accounts:
        accounts.disable(name)
    tell(f"{name} is disabled.")


@user.command("list")
@format_option
def list_users(form: str) -> None:
    """The users and their roles."""
    with _accounts() as accounts, accounts.reading() as rows:
        found = [UserRow(u.name, u.role, bool(u.password_hash), u.created) for u in rows.users()]
    show(Table(UserRow, found), form)


@click.group()
def token() -> None:
    """Manage tokens for the HTTP API."""


@token.command("add")
@click.argument("name", metavar="USER")
@click.option("--label", required=True, metavar="TEXT", help="What it is for.")
def add_token(name: str, label: str) -> None:
    """Print a new token, which acts as that user."""
    with _accounts() as accounts:
        tell(accounts.add_token(name, label))
    say("Keep it now. Only its hash is stored.")


@token.command()
@click.argument("token_id", metavar="ID")
def revoke(token_id: str) -> None:
    """Make a token useless at once."""
    with _accounts() as accounts:
        accounts.revoke_token(token_id)
    tell(f"Token {token_id} is revoked.")


@token.command("list")
@format_option
def list_tokens(form: str) -> None:
    """The tokens, by id."""
    with _accounts() as accounts, accounts.reading() as rows:
        found = [TokenRow(t.id, t.user_name, t.label, t.created, t.revoked) for t in rows.tokens()]
    show(Table(TokenRow, found), form)


@click.command()
@click.argument("state", type=click.Choice(["on", "off"]), required=False)
def approval(state: str | None) -> None:
    """Show or set whether writes over HTTP need a second user's approval."""
    with _accounts() as accounts, opened() as ledger:
        if state:
            accounts.require_approval(state == "on", ledger._access.author)
        with accounts.reading() as rows:
            switches, required = rows.switches(), rows.approval_required()
    tell(f"Approval is {'on' if required else 'off'}.")
    for each in switches:
        change = f"switched {'on' if each.required else 'off'} by {each.author}"
        tell(f"  {each.recorded}  {change}, after sequence {each.sequence}")


COMMANDS = (serve, user, token, approval)
