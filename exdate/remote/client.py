"""Requests to one server, and its refusals as our own."""

import json
from collections.abc import Mapping
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlencode, urlsplit

from ledger.faults import Fault, Place, Refused, Unavailable

TOKEN_VARIABLE = "EXDATE_TOKEN"
_CONNECTIONS: dict[str, type[HTTPConnection]] = {"http": HTTPConnection, "https": HTTPSConnection}
# A close of thousands of indexes may also wait for the write lock.
_TIMEOUT_SECONDS = 900


class Client:
    """Sends requests, with no redirect and no proxy, so the token goes only where the URL says."""

    def __init__(self, url: str, token: str | None) -> None:
        try:
            parts = urlsplit(url)
            if (
                not (parts.hostname and url.isascii())
                or parts.username
                or parts.query
                or " " in url
            ):
                raise ValueError
            self._connection = _CONNECTIONS[parts.scheme]
            self._host, self._port = parts.hostname, parts.port or self._connection.default_port
        except (KeyError, ValueError):
            message = "it must be an http:// or https:// URL, with no user name or query in it."
            raise Refused(Fault(message, "server")) from None
        self._url, self._prefix = url, f"{parts.path.rstrip('/')}/api/v1"
        self._headers = dict[str, str]()
        if token := (token or "").strip():
            if not (token.isascii() and token.isprintable()):
                raise Refused(f"{TOKEN_VARIABLE} is not a token. Make one with exdate token add.")
            self._headers["Authorization"] = f"Bearer {token}"
        self.exposes_token = bool(token) and parts.scheme == "http" and not _is_local(self._host)

    def get(self, route: str, query: Mapping[str, object]) -> dict[str, Any]:
        return self._send("GET", route, query, None)

    def post(self, route: str, body: Mapping[str, object], dry_run: bool = False) -> dict[str, Any]:
        content = json.dumps(_given(body)).encode()
        return self._send("POST", route, {"dry_run": dry_run}, content)

    def post_file(self, route: str, query: Mapping[str, object], content: bytes) -> dict[str, Any]:
        return self._send("POST", route, query, content, "application/octet-stream")

    def _send(
        self,
        method: str,
        route: str,
        query: Mapping[str, object],
        body: bytes | None,
        media_type: str = "application/json",
    ) -> dict[str, Any]:
        path = f"{self._prefix}/{route}?{urlencode(_given(query), doseq=True)}"
        try:
            with closing(self._connection(self._host, self._port, timeout=_TIMEOUT_SECONDS)) as to:
                to.request(method, path, body, self._headers | {"Content-Type": media_type})
                response = to.getresponse()
                content = response.read()
        except (OSError, HTTPException) as error:
            cause = getattr(error, "strerror", None) or type(error).__name__
            raise Unavailable(
                f"{self._url} did not answer: {cause}. A write may be sent again: what is there "
                "will not be doubled."
            ) from None
        return self._answer(response.status, content)

    def _answer(self, status: int, content: bytes) -> dict[str, Any]:
        if status == 401:
            raise Refused(f"{self._url} wants a valid token. Set {TOKEN_VARIABLE} to yours.")
        try:
            answer: dict[str, Any] = json.loads(content)
            if 200 <= status < 300 and answer.keys() & {"sequence", "proposal"}:
                return answer
            faults = [_fault(each) for each in answer["errors"]]
        except (ValueError, LookupError, TypeError, AttributeError):
            raise Unavailable(f"{self._url} answered {status}, and not as exdate does.") from None
        raise (Unavailable if status >= 500 else Refused)(*faults)


def _given(values: Mapping[str, object]) -> dict[str, object]:
    """The options that were given, so that the server applies its own defaults to the rest."""
    return {name: value for name, value in values.items() if value not in (None, False, (), [])}


def _fault(error: Mapping[str, Any]) -> Fault:
    place = Place(error["file"], int(error["row"]) if error["row"] else None)
    return Fault(error["message"], error["field"], place)


def _is_local(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
