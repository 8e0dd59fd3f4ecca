"""The console over real HTTP: how soon pages answer, and twenty readers beside one writer."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal
from heapq import nlargest
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any
from urllib.parse import urlencode

import httpx

from benchmarks.ledgers import INDEX
from benchmarks.timing import ROOT, Row, exdate, milliseconds
from exdate import Ledger
from exdate.web.accounts import Accounts
from exdate.web.approvals.desk import Desk
from exdate.web.approvals.instructions import Instruction

READERS, FILES, EVENTS_PER_FILE = 20, 10, 10
_REPEATS = 7
_PASSWORD = "only for the benchmark"
_WAIT_SECONDS = 300
_UNFINISHED = 'http-equiv="refresh"'


def console(ledger_path: Path, rounds: int) -> list[Row]:
    """It works on a copy."""
    with TemporaryDirectory(prefix="exdate-web-") as folder:
        path = Path(shutil.copy(ledger_path, Path(folder, "web.db")))
        ledger = Ledger(path, author="benchmark")
        accounts = Accounts(ledger._access.database)
        accounts.add_user("operator", "operator", _PASSWORD)
        accounts.add_user("approver", "approver", None)
        pages = _pages(ledger, accounts, INDEX)
        token = accounts.add_token("operator", "benchmark")

        def first_view() -> float:
            with serving(path) as url, _signed_in(url, token) as client:
                return milliseconds(whole_page, client, pages["overview of every year"]) / 1000

        whole = median(first_view() for _ in range(rounds))
        row = Row(
            "The first view of an index's every year", f"{whole:.2f} s", "0.5 s", whole <= 0.5
        )
        with serving(path) as url, _signed_in(url, token) as client:
            return [row, *_page_times(client, pages), *_crowd(client, INDEX, list(pages.values()))]


def _pages(ledger: Ledger, accounts: Accounts, index: str) -> dict[str, str]:
    """It also makes something to show: a restatement, and a proposal that waits."""
    levels, member = ledger.levels(index), ledger.holdings(index)[0].security
    ledger.publish(index, through=levels[-1].date)
    day = levels[-20].date
    ledger.record("split", id="late", security=member, effective=day, new=11, old=10, force=True)
    accounts.require_approval(True, "benchmark")
    cancelling = Instruction(action="cancel", target="late", reason="a mistake")
    proposal = Desk(ledger._access, "operator").submit(cancelling).proposal
    accounts.require_approval(False, "benchmark")
    step = ledger.divisors(index, start=levels[len(levels) // 2].date)[0]
    queries: dict[str, tuple[str, dict[str, object]]] = {
        "board": ("/", {}),
        "overview of every year": ("/index", {"index": index, "from": levels[0].date}),
        "overview": ("/index", {"index": index}),
        "levels": ("/levels", {"index": index}),
        "holdings": ("/holdings", {"index": index, "at": step.date}),
        "explain": ("/explain", {"index": index, "on": step.date}),
        "upcoming": ("/upcoming", {"index": index}),
        "warnings": ("/warnings", {"index": index}),
        "restatement": ("/restatement", {"index": index}),
        "log": ("/log", {}),
        "log of a security": ("/log", {"security": member}),
        "event": ("/event", {"id": step.event}),
        "proposal": ("/proposal", {"id": proposal}),
    }
    return {name: f"{path}?{urlencode(query)}" for name, (path, query) in queries.items()}


@contextmanager
def serving(ledger: Path) -> Iterator[str]:
    command = [sys.executable, *exdate(ledger, "serve", "--port", 0)]
    with (
        subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as server,
        ThreadPoolExecutor(1) as passing_on,
    ):
        try:
            assert server.stderr is not None
            said = server.stderr.readline()
            if not (url := re.search(r"http://\S+", said)):
                raise SystemExit(f"exdate serve did not start: {said}{server.stderr.read()}")
            passing_on.submit(shutil.copyfileobj, server.stderr, sys.stderr)
            yield url[0]
        finally:
            server.terminate()


@contextmanager
def _signed_in(url: str, token: str) -> Iterator[httpx.Client]:
    headers = {"Authorization": f"Bearer {token}"}
    # A new connection each time: one kept open can be closed by the server just as it is used.
    limits = httpx.Limits(max_keepalive_connections=0)
    with httpx.Client(
        base_url=url, headers=headers, timeout=_WAIT_SECONDS, limits=limits, trust_env=False
    ) as client:
        (csrf,) = re.findall(r'name="csrf" value="(\w+)"', client.get("/sign-in").text)
        client.post("/sign-in", data={"csrf": csrf, "name": "operator", "password": _PASSWORD})
        yield client


def whole_page(client: httpx.Client, path: str) -> None:
    """The board can go out before its findings do, and then reloads itself."""
    while _UNFINISHED in client.get(path).raise_for_status().text:
        pass


def _page_times(client: httpx.Client, pages: dict[str, str]) -> list[Row]:
    first, warm = {}, []
    for name, path in pages.items():
        first[name] = milliseconds(whole_page, client, path)
        warm += [milliseconds(whole_page, client, path) for _ in range(_REPEATS)]
    slow = ", ".join(f"{name} {first[name]:,.0f} ms" for name in nlargest(2, first, first.get))
    return [
        Row(
            f"A warm page, of {len(pages)} kinds",
            f"median {median(warm):.0f} ms, slowest {max(warm):.0f} ms",
            "200 ms",
            max(warm) < 200,
        ),
        Row("… its first request after a write", f"median {median(first.values()):.0f} ms; {slow}"),
    ]


def _crowd(client: httpx.Client, index: str, pages: list[str]) -> list[Row]:
    """Each file splits the same members 2 for 1, so whole files leave them all one power of 2."""
    holdings, finished = f"/api/v1/holdings?{urlencode({'index': index})}", Event()
    start = client.get(holdings).json()
    shares = {row["security"]: Decimal(row["shares"]) for row in start["rows"][-EVENTS_PER_FILE:]}
    day = client.get("/api/v1/levels", params={"index": index}).json()["rows"][-1]["date"]
    states: set[str] = set()

    def is_whole(answer: dict[str, Any]) -> bool:
        files, part = divmod(int(answer["sequence"]) - int(start["sequence"]), len(shares))
        now = {row["security"]: Decimal(row["shares"]) for row in answer["rows"]}
        states.add(answer["sequence"])
        return not part and all(round(now[n] / shares[n], 6) == 2**files for n in shares)

    def read(reader: int) -> Counter[str]:
        seen: Counter[str] = Counter()
        for page in islice(cycle(pages), reader, None):
            for path in (page, holdings):
                seen["reads"] += 1
                try:
                    answer = client.get(path).raise_for_status()
                except httpx.HTTPError:
                    seen["errors"] += 1
                else:
                    seen["half-applied"] += path == holdings and not is_whole(answer.json())
            if finished.is_set():
                break
        return seen

    def append(number: int) -> None:
        rows = (f"crowd-{number}-{name},split,{day},{name},2,1" for name in shares)
        answer = client.post(
            "/api/v1/event-files?force=true",
            content="\n".join(["id,type,effective,security,new,old", *rows]),
            headers={"Content-Type": "text/csv"},
        )
        total["files stored" if answer.status_code == 201 else "errors"] += 1

    total = Counter[str]()
    with ThreadPoolExecutor(READERS) as pool:
        readers = [pool.submit(read, number) for number in range(READERS)]
        try:
            times = [milliseconds(append, number) for number in range(FILES)]
        finally:
            finished.set()
    for reader in readers:
        total.update(reader.result())
    measured = (
        f"{total['errors']} errors and {total['half-applied']} half-applied files in "
        f"{total['reads']:,} reads of {len(states)} states; an append took {median(times):,.0f} ms"
    )
    sound = total["files stored"] == FILES and not total["errors"] and not total["half-applied"]
    return [Row(f"{READERS} readers while one appends {FILES} files", measured, "none", sound)]
