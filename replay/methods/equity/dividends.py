"""A day's ordinary dividends in one loop, for replays that keep no steps.

Nine events in ten are plain dividends, and going through `handlers.cash.dividend` costs five
times as much. The arithmetic is the same to the last digit, and a test holds the two together.
"""

from ledger.events.actions import Dividend
from ledger.events.event import Event
from ledger.events.numbers import ONE, divide
from replay.methods.equity.context import DayContext
from replay.methods.equity.divisors import Divisors
from replay.methods.equity.portfolio import Portfolio


def pay_plain_dividends(
    events: list[Event], start: int, context: DayContext, portfolio: Portfolio, divisors: Divisors
) -> int:
    """Apply the events from `start` on while they are plain. Returns the first that is not."""
    rules = context.rules
    if divisors.points or rules.special_above is not None or rules.price_places is not None:
        return start
    members, carried, home = portfolio.members, portfolio.carried, portfolio.currency
    tickers = context.index_context.market.tickers
    value, gross, net = portfolio.values
    divisor, gross_divisor, net_divisor = divisors.current
    position = start
    for event in events[start:]:
        if type(event) is not Dividend:
            break
        company = event.security
        if company in tickers.changed:
            company = tickers.company(company, event.effective)
        if member := members.get(company):
            amount, shares, currency = event.amount, member.index_shares, member.currency
            price, gross_price, net_price = carried.get(company) or portfolio.closes(company)
            too_large = amount >= gross_price or amount >= price or amount >= net_price
            if too_large or event.basis or (event.currency or currency) != currency:
                break
            if currency != home:
                shares *= context.home_rate(currency)
            taxed = amount * (ONE - context.tax(company))
            carried[company] = (price, gross_price - amount, net_price - taxed)
            before, gross = gross, gross - shares * amount
            gross_divisor = divide(gross_divisor * gross, before)
            if taxed:
                before, net = net, net - shares * taxed
                net_divisor = divide(net_divisor * net, before)
        position += 1
    portfolio.values, divisors.current = (value, gross, net), (divisor, gross_divisor, net_divisor)
    return position
