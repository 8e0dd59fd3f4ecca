"""A seeded, generated market: closes that react to its actions, and indexes over it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = dict[str, Any]
QUARTER = 63
# Per member and session, these give about 4,500 events beside the usual 40,000 dividends.
_SPLITS, _RIGHTS, _SPIN_OFFS, _REPLACEMENTS = 8e-4, 4.8e-4, 3.2e-4, 2e-4


@dataclass
class Market:
    """A slot holds one listed security at a time, and a replacement gives it another."""

    days: list[date]
    cents: NDArray[np.int64]
    # The number of each slot's security, by session.
    holders: NDArray[np.int32]
    actions: list[Record] = field(default_factory=list)
    # Session, slot, and the newcomer's close on the session before.
    replacements: list[tuple[int, int, int]] = field(default_factory=list)


def ticker(number: int) -> str:
    return f"S{number:05d}"


def dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02d}"


def generate(
    slots: int,
    sessions: int,
    busier: int = 1,
    *,
    last_day: date | None = None,
    only_splits: bool = False,
) -> Market:
    """`busier` multiplies the number of events. `only_splits` leaves dividends and splits."""
    random = np.random.default_rng(2024)
    start, step = (last_day, -1) if last_day else (date(2005, 1, 3), 1)
    every_day = (start + timedelta(step * count) for count in range(2 * sessions + 7))
    days = sorted([day for day in every_day if day.weekday() < 5][:sessions])
    market = Market(
        days, np.zeros((sessions, slots), np.int64), np.zeros((sessions, slots), np.int32)
    )
    prices, holders, issued = random.uniform(2_000, 20_000, slots), np.arange(slots), slots
    pay_days = random.integers(0, QUARTER, slots)
    others = (0, 0, 0) if only_splits else (_RIGHTS, _SPIN_OFFS, _REPLACEMENTS)
    odds = np.cumsum([_SPLITS, *others]) * busier
    for session, day in enumerate(days):
        if session:
            kinds = np.searchsorted(odds, random.random(slots))
            pays = (session - pay_days) * busier % QUARTER < busier
            for slot in np.flatnonzero((kinds < len(odds)) | pays).tolist():
                last, kind = int(market.cents[session - 1, slot]), int(kinds[slot])
                if kind == 3 and session % QUARTER:
                    holders[slot], issued = issued, issued + 1
                    prices[slot] = int(random.uniform(2_000, 20_000))
                    market.replacements.append((session, slot, int(prices[slot])))
                    continue
                name = ticker(holders[slot])
                terms, prices[slot] = _action(kind, last, busier, f"{name}-{session}")
                named = {"id": f"{name.lower()}-{terms['type']}-{day}", "effective": day}
                market.actions.append({**named, "security": name, **terms})
            prices *= np.exp(random.normal(0.0005, 0.008) + random.normal(0, 0.014, slots))
        prices = np.maximum(np.rint(prices), 200)
        market.cents[session], market.holders[session] = prices, holders
    return market


def _action(kind: int, cents: int, busier: int, child: str) -> tuple[Record, float]:
    """An action that suits the last close, and the price after it."""
    if kind == 0:
        new, old = (2, 1) if cents > 12_000 else (3, 2) if cents > 3_000 else (1, 3)
        return {"type": "split", "new": new, "old": old}, cents * old / new
    if kind == 1:
        cost = cents * 4 // 5
        terms = {"type": "rights_issue", "new": 1, "old": 4, "price": dollars(cost)}
        return terms, (4 * cents + cost) / 5
    if kind == 2:
        value = cents // 5
        terms = {"type": "spin_off", "other": child, "new": 1, "old": 3, "price": dollars(value)}
        return terms, cents - value / 3
    amount = max(cents // (200 * busier), 1)
    return {"type": "dividend", "amount": dollars(amount)}, cents - amount


def before(market: Market, session: int) -> Market:
    """The market as it stood on the evening before that session's events."""
    return Market(
        market.days[:session],
        market.cents[:session],
        market.holders,
        [each for each in market.actions if each["effective"] < market.days[session]],
        market.replacements,
    )


def closes(market: Market, first: int = 0, last: int | None = None) -> Iterator[str]:
    """Lines of date,security,close for a run of sessions."""
    newcomers: dict[int, list[tuple[int, int]]] = {}
    for session, slot, cents in market.replacements:
        newcomers.setdefault(session - 1, []).append((market.holders[session, slot], cents))
    yield "date,security,close\n"
    for session in range(len(market.days))[first:last]:
        listed = zip(market.holders[session].tolist(), market.cents[session].tolist(), strict=True)
        day = market.days[session].isoformat()
        quotes = sorted([*listed, *newcomers.get(session, ())])
        yield "".join(f"{day},{ticker(number)},{dollars(cents)}\n" for number, cents in quotes)


def index_events(market: Market, name: str, slots: list[int], seed: int = 1) -> Iterator[Record]:
    """An index over some slots: its start, its replacements and a rebalance each quarter."""
    random, days, chosen = np.random.default_rng(seed), market.days, set(slots)
    start = {"index": name, "effective": days[0]}
    rules = {"rulebook": "standard", "base_value": 1000, "currency": "USD", "calendar": "weekdays"}
    yield {"id": name.lower(), "type": "index", **start, **rules}
    for slot in slots:
        joins = {"security": ticker(slot), "shares": int(random.integers(10**7, 10**9))}
        yield {"id": f"{name}-{ticker(slot)}".lower(), "type": "addition", **start, **joins}
    for session, slot, _ in market.replacements:
        if slot in chosen and session < len(days):
            leaver, joiner = map(ticker, market.holders[session - 1 : session + 1, slot].tolist())
            terms = {
                "security": joiner,
                "other": leaver,
                "shares": int(random.integers(10**7, 10**9)),
            }
            dated = {"index": name, "effective": days[session]}
            yield {"id": f"{name}-{joiner}".lower(), "type": "addition", **dated, **terms}
    for session in range(QUARTER, len(days), QUARTER):
        sizes = random.lognormal(0, 1, len(slots))
        parts = np.maximum(np.rint(sizes / sizes.sum() * 10**10), 1).astype(np.int64).tolist()
        review = {
            "id": f"{name}-review-{days[session]}".lower(),
            "type": "rebalance",
            "index": name,
        }
        for slot, part in zip(slots, parts, strict=True):
            member = {"security": ticker(market.holders[session, slot]), "weight": f"0.{part:010d}"}
            yield {**review, "effective": days[session], **member}
