"""The missed additions, removals, mergers and share changes that are worth trying.

Once the members differ, the gap moves each day with the prices of the odd ones. If they hold `s`
more shares of a security priced `P`, their level has grown by `(V + s * P) / (V0 + s * P0)`,
where `V` is our market value. That is linear in `s`, so least squares ranks every security at once.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import takewhile

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from exdate.desk.reconcile.fixes import Fields, Fix, recording
from exdate.desk.reconcile.sessions import Session, owners
from handlers.positions.impossible import Impossible
from ledger.phrases import listed
from replay.market.index_context import IndexContext
from replay.market.market_data import DAY

Floats = NDArray[np.float64]
_BEST = 2
_MOST_DIGITS = 10


@frozen
class LevelPaths:
    """Our level and theirs on some days from a session on, each over that at the session's open."""

    days: Sequence[date]
    ours: Floats
    theirs: Floats
    noise: float


def removals_by_divisor(session: Session, growth: float) -> Iterator[Fix]:
    """Removals to try for a divisor that fell, as it does by the leaver's weight."""
    weights = {name: each.value / session.opening_value for name, each in session.opening.items()}
    nearest = sorted(weights, key=lambda name: (abs(weights[name] + np.expm1(growth)), name))
    for company in nearest[: 2 * _BEST] if growth < 0 else ():
        yield from _removal(session, company)


def worthless_members(session: Session) -> Iterator[Fix]:
    """Removals at 0 to try, of members that have stopped trading."""
    for company in session.unpriced[: 2 * _BEST]:
        following = session.next_date
        ticker = session.ticker(company)
        for index in owners(session.market, session.index):
            fields: Fields = {"index": index, "security": ticker, "price": 0}
            if following and (edit := recording("removal", {**fields, "effective": following})):
                as_if = f"{ticker}, which has no close on {session.date}, left at a price of 0"
                yield Fix("missing_removal", ticker, as_if, edit)


def membership_fixes(session: Session, paths: LevelPaths) -> Iterator[Fix]:
    companies, prices = _prices(session, paths.days)
    members = [at for at, name in enumerate(companies) if name in session.opening]
    held = np.array([session.opening[companies[at]].shares for at in members])
    # What one more share of each security would add to the gap, and the gap, in market value.
    effects = prices[:, 1:] - np.outer(prices[:, 0], paths.theirs)
    gap = session.opening_value * (paths.theirs - paths.ours)
    sizes = np.maximum((effects**2).sum(axis=1), np.finfo(float).tiny)
    errors = paths.noise * session.opening_value / np.sqrt(sizes)

    without = gap + held[:, None] * effects[members]
    left = (without**2).sum(axis=1)
    for at in np.argsort(left)[:_BEST]:
        yield from _removal(session, companies[members[at]])
    if len(paths.days) < 2:
        return
    shares = effects @ gap / sizes
    for at in np.argsort(-(shares**2) * sizes)[:_BEST]:
        extra = _as_sure_as(shares[at], errors[at])
        yield from _more_shares(session, companies[at], extra, len(companies))
    shares = np.maximum(without @ effects.T / sizes, 0)
    misses = left[:, None] - shares**2 * sizes
    misses[np.arange(len(members)), members] = np.inf
    best = misses.argmin(axis=1)
    for leaver in np.argsort(misses[np.arange(len(members)), best])[:_BEST]:
        other = best[leaver]
        if extra := _as_sure_as(shares[leaver, other], errors[other]):
            pair = companies[members[leaver]], companies[other]
            yield from _in_its_place(session, *pair, extra, misses.size)


def _prices(session: Session, days: Sequence[date]) -> tuple[list[str], Floats]:
    """The members and their prices in the index's currency, at the open and on each day."""
    market = session.market
    eve = next(market.closes.back_from(session.date - DAY))
    closes = list(takewhile(lambda each: each.date <= days[-1], market.closes.since(session.date)))
    facts = IndexContext(market, session.index)
    dates = (eve.date, *days)

    @cache
    def rates(currency: str) -> list[float]:
        with suppress(Impossible):
            return [float(facts.rate(currency, facts.home, day)) for day in dates]
        return [0] * len(dates)

    companies, rows = [], []
    for company, column in sorted(market.closes.columns.items()):
        stake = session.opening.get(company)
        price = stake.price if stake else float(eve.price(column))
        path = {eve.date: price}
        for each in closes:
            price = path[each.date] = float(each.price(column)) or price
        currency = market.facts(company, session.date).currency or facts.home
        row = [path[day] * rate for day, rate in zip(dates, rates(currency), strict=True)]
        if stake or row[0]:
            companies.append(company)
            rows.append(row)
    return companies, np.array(rows)


def _as_sure_as(number: float, error: float) -> Decimal:
    """The number with no more digits than the fit supports."""
    for digits in range(1, _MOST_DIGITS):
        if abs(float(f"{number:.{digits}g}") - number) <= error / 2:
            break
    return Decimal(f"{number:.{digits}g}")


def _removal(session: Session, company: str) -> Iterator[Fix]:
    """A drawn index's figures cannot tell whether a member left it alone, or its parent too."""
    ticker, day = session.ticker(company), session.date
    for index in session.market.lineage(session.index):
        if edit := recording("removal", {"index": index, "security": ticker, "effective": day}):
            as_if = f"{ticker} left on {day}, by a removal or a merger for cash"
            if index != session.index:
                as_if = f"{ticker} left {index} on {day}, by a removal or a merger for cash"
            elif session.market.index(index).parent_names:
                as_if = f"{ticker} left only {index} on {day}, as when its sector or style changes"
            yield Fix("missing_removal", ticker, as_if, edit, choices=len(session.opening))


def _more_shares(session: Session, company: str, extra: Decimal, choices: int) -> Iterator[Fix]:
    ticker, day, stake = session.ticker(company), session.date, session.opening.get(company)
    for index in owners(session.market, session.index):
        fields: Fields = {"index": index, "security": ticker, "effective": day}
        if not stake:
            if edit := recording("addition", {**fields, "shares": extra}):
                as_if = f"{ticker} joined on {day} with about {extra:,f} shares"
                yield Fix("missing_addition", ticker, as_if, edit, choices, fitted=True)
        elif stake.shares and (times := 1 + float(extra) / stake.shares) > 0.01:
            count = Decimal(f"{stake.company_shares * times:.{_MOST_DIGITS}g}")
            if edit := recording("share_change", {**fields, "shares": count}):
                as_if = f"{ticker} had about {times:.4g} times our index shares from {day} on"
                rival = _rival_events(session, company)
                yield Fix(
                    "missing_share_change",
                    ticker,
                    as_if,
                    edit,
                    choices,
                    fitted=True,
                    afterword=rival,
                )


def _rival_events(session: Session, company: str) -> str:
    """A new count would hide wrong terms in an event that set the company's shares that day."""
    ids = {
        step.event
        for step in session.steps
        for move in step.change.moves
        if step.event and move.company == company and move.after
        if not move.before or move.before.member.index_shares != move.after.member.index_shares
    }
    if not ids:
        return ""
    return (
        f" But first check the terms of {listed(sorted(ids))}, which changed its shares that day."
    )


def _in_its_place(
    session: Session, leaver: str, other: str, shares: Decimal, choices: int
) -> Iterator[Fix]:
    gone, come, day = session.ticker(leaver), session.ticker(other), session.date
    if other not in session.opening:
        for index in owners(session.market, session.index):
            fields: Fields = {"index": index, "security": come, "effective": day}
            if edit := recording("addition", {**fields, "other": gone, "shares": shares}):
                as_if = f"{come} replaced {gone} on {day}, with about {shares:,f} shares"
                yield Fix("missing_addition", come, as_if, edit, choices, fitted=True)
    elif held := session.opening[leaver].shares:
        new = Decimal(f"{float(shares) / held:.{len(shares.as_tuple().digits) + 1}g}").normalize()
        terms: Fields = {"security": gone, "effective": day, "other": come, "new": new, "old": 1}
        if edit := recording("merger", terms):
            as_if = f"{gone} merged into {come} on {day}, for about {new:f} shares each"
            yield Fix("missing_merger", gone, as_if, edit, choices, fitted=True)
