"""A day's ordinary dividends in one loop, for replays that keep no steps.

Nine events in ten are plain dividends, and going through their handler costs five times as much.
The arithmetic is the same to the last digit, and a test holds the two together.
"""

from handlers.day.context import DayContext
from handlers.positions.divisors import Divisors
from handlers.positions.variants import Variants
from ledger.events.actions import Dividend
from ledger.events.numbers import ONE, divide
from replay.methods.equity.portfolio import Portfolio


def pay_plain_dividends(
    context: DayContext, portfolio: Portfolio, divisors: Divisors, start: int
) -> int:
    """Apply the events from `start` on while they are plain. Returns the first that is not."""
    rules = context.rules
    if divisors.points or not rules.dividends_are_ordinary or rules.price_places is not None:
        return start
    members, carried, home = portfolio.members, portfolio.carried, portfolio.currency
    held = members.keys()
    company_on = context.facts.company
    gross, net = portfolio.values.gross, portfolio.values.net
    gross_divisor, net_divisor = divisors.current.gross, divisors.current.net
    position = start
    for event in context.events[start:]:
        if type(event) is not Dividend:
            break
        company = company_on(event.security, event.effective)
        if company in held:
            member = members[company]
            amount, shares, currency = event.amount, member.index_shares, member.currency
            prices = carried.get(company) or portfolio.closes(company)
            too_large = amount >= prices.gross or amount >= prices.price or amount >= prices.net
            if too_large or event.basis or (event.currency or currency) != currency:
                break
            if currency != home:
                shares *= context.home_rate(currency)
            taxed = amount * (ONE - context.tax(company))
            carried[company] = Variants(prices.price, prices.gross - amount, prices.net - taxed)
            before, gross = gross, gross - shares * amount
            gross_divisor = divide(gross_divisor * gross, before)
            if taxed:
                before, net = net, net - shares * taxed
                net_divisor = divide(net_divisor * net, before)
        position += 1
    portfolio.values = Variants(portfolio.values.price, gross, net)
    divisors.current = Variants(divisors.current.price, gross_divisor, net_divisor)
    return position
