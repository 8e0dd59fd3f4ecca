"""A desk's day on the usual index: questions, small appends and a restatement."""

import shutil
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks import market as markets
from benchmarks.history import cold_replay
from benchmarks.ledgers import INDEX, build, whole_index, write_closes
from benchmarks.market import QUARTER, Market
from benchmarks.timing import Row, exdate, milliseconds, process, typical
from exdate import Ledger

_YEAR = 4 * QUARTER
_DAYS_APPENDED = 20


def questions(ledger: Path, market: Market) -> list[Row]:
    """A stride that is prime to a quarter lands at every distance from a snapshot."""
    opened, days = Ledger(ledger), market.days[1::41]
    opened.levels(INDEX)
    opened.explain(INDEX, on=days[0])

    def each_day(question: Callable[..., object], flag: str) -> list[float]:
        passes = [[milliseconds(question, INDEX, **{flag: day}) for day in days] for _ in range(3)]
        return list(map(median, zip(*passes, strict=True)))

    times = {
        "`holdings`": each_day(opened.holdings, "at"),
        "`explain`": each_day(opened.explain, "on"),
    }
    return [
        Row(
            f"{name} on {len(days)} days, in process",
            f"median {median(each):.0f} ms, slowest day {max(each):.0f} ms",
            "50 ms",
            max(each) <= 50,
        )
        for name, each in times.items()
    ]


def appends(folder: Path, market: Market) -> list[Row]:
    """Both ledgers end at the same point of a calendar quarter, as the snapshots follow those."""
    old = len(market.days) - _DAYS_APPENDED
    place = market.days[old].strftime("%m-%d")
    young = next(at for at, day in enumerate(market.days) if at > _YEAR and f"{day:%m-%d}" >= place)
    (action, closes), (first_action, first_closes) = (
        _days_appended(folder, market, at) for at in (old, young)
    )
    return [
        Row(
            f"Append {name}, with checks, in process",
            f"{late:.0f} ms after {old // _YEAR} years, {early:.0f} ms after {young // _YEAR}",
            "100 ms, and no slower (within a fifth)",
            late <= 100 and late <= 1.2 * early,
        )
        for name, late, early in [
            ("one action", action, first_action),
            ("a day's closes", closes, first_closes),
        ]
    ]


def _days_appended(folder: Path, market: Market, first: int) -> tuple[float, float]:
    """Day by day from that session on: each action alone, then the closes."""
    past = markets.before(market, first)
    path = build(folder / "desk.db", past, whole_index(past))
    ledger, actions, closes = Ledger(path, author="benchmark"), [], []
    records = whole_index(market)
    for session in range(first, first + _DAYS_APPENDED):
        due = [each for each in records if each["effective"] == market.days[session]]
        if membership := [each for each in due if "index" in each]:
            ledger.append(membership)
        for action in (each for each in due if "index" not in each):
            actions.append(milliseconds(ledger.append, [action], force=True))
        file = write_closes(folder / "day.csv", market, session, session + 1)
        closes.append(milliseconds(ledger.prices, file))
    return median(actions), median(closes)


def restatement(ledger: Path, market: Market, rounds: int) -> list[Row]:
    published, copy = ledger.with_name("published.db"), ledger.with_name("restated.db")
    shutil.copy(ledger, published)
    Ledger(published, author="benchmark").publish(INDEX, through=market.days[-1])
    middle, output = market.days[len(market.days) // 2], ledger.with_name("restated.csv")
    split = next(a for a in market.actions if a["type"] == "split" and a["effective"] >= middle)
    correction = ("correct", split["id"], "--new", 2 * split["new"], "--reason", "benchmark")
    timed = []
    for _ in range(rounds):
        shutil.copy(published, copy)
        corrected = process(exdate(copy, *correction), output)
        restated = process(exdate(copy, "restate", INDEX, "--format", "csv"), output, status=1)
        timed.append((corrected, restated, cold_replay(ledger)))
    days = sum(day >= split["effective"] for day in market.days)
    if output.read_text().count(split["id"]) != days:
        raise SystemExit("restate does not name the corrected split on every day since it.")
    correct, restate, replay = (typical(each).seconds for each in zip(*timed, strict=True))
    return [
        Row("`correct` a split ten years back", f"{correct:.2f} s, {correct / replay:.1f} replays"),
        Row(
            f"`restate` after it, {days:,} days",
            f"{restate:.2f} s, {restate / replay:.1f} replays",
            "2 replays",
            restate <= 2 * replay,
        ),
    ]
