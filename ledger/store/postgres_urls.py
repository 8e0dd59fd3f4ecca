"""Reading a PostgreSQL URL into libpq's connection options.

SQLAlchemy's parser takes neither several hosts nor an encoded socket folder. libpq's own refuses
spellings that SQLAlchemy's users know, and its errors repeat the password.
"""

import re
from urllib.parse import unquote, unquote_plus

from ledger.faults import Refused

UNREADABLE = (
    "the ledger's URL cannot be read. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
    "with any @, /, ? or & in the password percent-encoded."
)
# A second @ before the options fits nowhere, so no part of a password is ever taken for a host.
_URL = re.compile(
    r"(?:(?P<user>[^:@/?]*)(?::(?P<password>[^@/?]*))?@)?"
    r"(?P<hosts>[^@/?]*)(?:/(?P<dbname>[^@?]*))?(?:\?(?P<options>.*))?"
)
_HOST = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:\[\]]*))(?::(?P<port>[0-9]*))?")
# Older spellings of sslmode, which libpq still takes in a URL.
_SSL_MODES = {
    ("ssl", "true"): "require",
    ("requiressl", "1"): "require",
    ("requiressl", "0"): "prefer",
}


def read_url(text: str) -> tuple[str, dict[str, str]]:
    """Split what follows `://` into a form that is safe to show, and libpq's options."""
    url = _URL.fullmatch(text)
    if url is None or not text.isprintable() or "%00" in text:
        raise Refused(UNREADABLE)
    options = {name: unquote(url[name] or "") for name in ("user", "password", "dbname")}
    options |= _hosts(url["hosts"].split(","))
    options |= _options(url["options"] or "")
    _check_addresses(options)
    account = "" if url["user"] is None else f"{url['user']}{':***' if url['password'] else ''}@"
    database = "" if url["dbname"] is None else f"/{url['dbname']}"
    given = {name: value for name, value in options.items() if value}
    return f"{account}{url['hosts']}{database}", given


def _hosts(addresses: list[str]) -> dict[str, str]:
    hosts, ports = [], []
    for address in addresses:
        if not (found := _HOST.fullmatch(address)):
            raise Refused(UNREADABLE)
        hosts.append(unquote(found["ipv6"] or found["name"]))
        ports.append(found["port"] or "")
    return {"host": ",".join(hosts), "port": ",".join(ports) if any(ports) else ""}


def _options(query: str) -> dict[str, str]:
    options, addresses = {}, []
    for pair in filter(None, query.split("&")):
        written, equals, encoded = pair.partition("=")
        if not equals:
            raise Refused(UNREADABLE)
        name = unquote(written)
        # To libpq a + is itself. Between server options it can only be an encoded space.
        value = unquote_plus(encoded) if name == "options" else unquote(encoded)
        if (name, value) in _SSL_MODES:
            options["sslmode"] = _SSL_MODES[name, value]
        elif name == "host":
            addresses.append(value)
        else:
            options[name] = value
    # SQLAlchemy writes several hosts as host=a:5432&host=b:5433.
    if any(re.fullmatch(r"[\w.-]+:[0-9]+", address) for address in addresses):
        return _hosts(addresses) | options
    return options | {"host": ",".join(addresses)} if addresses else options


def _check_addresses(options: dict[str, str]) -> None:
    for port in filter(None, options["port"].split(",")):
        if not (re.fullmatch("[0-9]{1,5}", port) and 0 < int(port) < 65536):
            raise Refused(UNREADABLE)
    for host in options["host"].split(","):
        try:
            if not host.startswith("/"):
                host.encode("idna")
        except UnicodeError:
            raise Refused(UNREADABLE) from None
