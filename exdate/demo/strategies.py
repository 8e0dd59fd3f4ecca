"""The demo's futures index and buy-write index, on seeded prices."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from exdate.access.connection import Access
from exdate.demo import story
from exdate.demo.story import SOURCE, Record
from exdate.intake.readers import ReadOptions, Upload
from exdate.intake.writing import requests
from exdate.intake.writing.draft import Draft, Drafter
from exdate.methodology.calendars import calendar
from exdate.methodology.rulebooks import load_rulebook
from handlers.rolls.calls import expiry_after
from handlers.rolls.timetable import lead_contract, month_of
from ledger.events.numbers import ROUNDED, ZERO, divide, round_half_up
from ledger.events.rulebook import Rulebook
from ledger.events.strategy_rules import BuyWriteRules
from replay.cache.log_as_of import LogAsOf

FUTURES, COVERED = "FUTURES", "COVERED"
DISRUPTED = date(2024, 10, 8)
_FIRST = date(2024, 9, 3)
_SEED = 11
_STRIKE_STEP = 5
# By root: a price in ten-thousandths of a dollar, and the quantities before and after November.
_COMMODITIES = {
    "CL": (740_000, 14_000, 13_500),
    "NG": (26_000, 40_000, 42_000),
    "GC": (25_000_000, 100, 105),
}


def drafters(access: Access) -> list[Drafter]:
    """The writes of both indexes. They follow the stock index, whose levels price the calls."""

    def levels(as_of: LogAsOf) -> dict[date, Decimal]:
        figures = as_of.through(story.INDEX).level_history.figures(_FIRST)
        return {each.date: each.levels["price"] for each in figures}

    def pricing(as_of: LogAsOf) -> Draft:
        starting = {root: price for root, (price, _, _) in _COMMODITIES.items()}
        lines = [
            *settlements(load_rulebook("gsci"), starting, list(levels(as_of)), _SEED),
            *_call_closes(levels(as_of)),
        ]
        file = Upload("generated settlements", "\n".join(["date,security,close", *lines]).encode())
        return requests.pricing(access, [file], ReadOptions(), None)(as_of)

    def appending(as_of: LogAsOf) -> Draft:
        events = [each | {"source": SOURCE} for each in (*_futures(), *_covered(levels(as_of)))]
        return requests.appending(access, [events], ReadOptions())(as_of)

    return [pricing, appending]


def settlements(
    rules: Rulebook, starting: Mapping[str, int], days: Sequence[date], seed: int
) -> Iterator[str]:
    """Rows of a file of closes: each root's next three leads, the later ones a little dearer."""
    random, prices = Random(seed), dict(starting)
    for day in days:
        for root, price in prices.items():
            # The pull towards the start keeps twenty years of prices plausible.
            price += price * random.randint(-200, 200) // 10_000 + (starting[root] - price) // 200
            prices[root], month = price, month_of(day)
            leads = {lead_contract(rules, root, month + ahead): ahead for ahead in (2, 1, 0)}
            for contract, ahead in leads.items():
                days_ahead = 30 * (ahead + 1) - day.day
                settlement = Decimal(price + price * days_ahead // 10_000).scaleb(-4)
                yield f"{day},{contract},{settlement}"


def _futures() -> Iterator[Record]:
    start = {"effective": _FIRST, "index": FUTURES}
    yield start | {"id": "futures", "type": "index", "rulebook": "gsci", "base_value": 100}
    for root, (_, before, after) in _COMMODITIES.items():
        member = start | {"type": "rebalance", "security": root}
        yield member | {"id": "futures-start", "shares": before}
        yield member | {"id": "futures-weights", "effective": date(2024, 11, 1), "shares": after}
    limit = {"type": "disruption", "security": "NG", "reason": "limit price"}
    yield limit | {"id": "ng-limit", "effective": DISRUPTED}
    for week in range(18):
        day = calendar("XNYS").on_or_after(date(2024, 8, 26) + timedelta(weeks=week))
        yield {"type": "bill_rate", "effective": day, "rate": Decimal(500 - 4 * week).scaleb(-4)}


def _calls(levels: Mapping[date, Decimal]) -> Iterator[tuple[date, str, int, Decimal]]:
    """Each day's call, with its strike and its close."""
    expiry, strike = date.min, 0
    for day, level in levels.items():
        if day >= expiry:
            expiry = expiry_after(day, BuyWriteRules())
            strike = (int(level) // _STRIKE_STEP + 1) * _STRIKE_STEP
        swing = level * ROUNDED.sqrt((expiry - day).days) / 400
        time_value = divide(swing * swing, swing + abs(level - strike))
        close = round_half_up(max(level - strike, ZERO) + time_value, 2)
        yield day, f"{story.INDEX}{expiry:%y%m%d}C{strike}", strike, close


def _call_closes(levels: Mapping[date, Decimal]) -> Iterator[str]:
    return (f"{day},{call},{close}" for day, call, _, close in _calls(levels))


def _covered(levels: Mapping[date, Decimal]) -> Iterator[Record]:
    start, held = {"effective": _FIRST, "index": COVERED}, None
    yield start | {"id": "covered", "type": "index", "rulebook": "bxm", "base_value": 100}
    yield start | {"type": "addition", "security": story.INDEX}
    for day, call, strike, close in _calls(levels):
        if call != held:
            level = round_half_up(levels[day], 2)
            prices: Record = (
                {"settlement": level, "underlying": level, "price": close} if held else {}
            )
            roll = {"type": "option_roll", "effective": day, "security": call, "strike": strike}
            yield start | roll | prices | {"id": f"covered-roll-{day}"}
            held = call
