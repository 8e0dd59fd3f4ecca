"""Mistakes about splits, each with the shares that it would give the other side for one of ours."""

from collections.abc import Iterator
from datetime import date, timedelta

from exdate.desk.reconcile.report import Cause
from exdate.intake.checks.findings import noun
from exdate.intake.checks.ratios import USUAL, Ratio, apart, share_factor
from ledger.events.actions import Split, StockDividend
from replay.market.market_data import MarketData

ShareEvent = Split | StockDividend
_NEARBY = timedelta(35)


def splits_of(
    market: MarketData, index: str, company: str, after: date, through: date
) -> list[ShareEvent]:
    found = [
        event
        for event in market.events(after, through, index)
        if isinstance(event, Split | StockDividend) and market.company_of(event) == company
    ]
    return sorted(found, key=lambda event: event.effective)


def misbooked(event: ShareEvent, ticker: str) -> Iterator[tuple[float, Cause]]:
    """The ways in which the other side may have booked a split of ours, likeliest first."""
    ours, terms = share_factor(event), f"{event.new:f} for {event.old:f}"
    subject = f"the {noun(event)} {event.id} of {ticker}, {terms},"
    mend = f"If they are right: exdate correct {event.id}"
    message = f"Their figures are as if {subject} had not happened by then. Check its date too."
    yield 1 / ours, Cause("extra_event", ticker, message)
    if isinstance(event, Split):
        message = (
            f"Their figures are as if {subject} were the other way round. "
            f"{mend} --new {event.old:f} --old {event.new:f}."
        )
        yield 1 / ours**2, Cause("reversed_split", ticker, message)
        message = (
            f"Their figures are as if {subject} gave additional shares, like a bonus issue. "
            f"{mend} --new {event.new + event.old:f}."
        )
        bonus = (ours + 1) / ours, Cause("wrong_ratio", ticker, message)
    else:
        message = (
            f"Their figures are as if {subject} stated the shares held afterwards, like a split. "
            f"{mend} --type split."
        )
        bonus = (ours - 1) / ours, Cause("wrong_ratio", ticker, message)
    for ratio in USUAL:
        if apart(ratio.new / ratio.old, ours) > 1.001:
            new = ratio.new if isinstance(event, Split) else ratio.new - ratio.old
            remedy = f" {mend} --new {new} --old {ratio.old}." if new > 0 else ""
            message = f"Their figures are as if {subject} were a split of {ratio}.{remedy}"
            yield ratio.new / ratio.old / ours, Cause("wrong_ratio", ticker, message)
    yield bonus


def missed(market: MarketData, index: str, company: str, day: date, ratio: Ratio) -> Cause:
    """A split on that day that the ledger lacks, or has on another."""
    ticker = market.tickers.ticker(company, day)
    subject = f"Their figures are as if {ticker} split {ratio} on {day}"
    for event in splits_of(market, index, company, day - _NEARBY, day + _NEARBY):
        if event.effective != day and apart(share_factor(event), ratio.new / ratio.old) < 1.001:
            message = (
                f"{subject}, and {event.id} has it on {event.effective}. "
                f"If they are right: exdate correct {event.id} --effective {day}."
            )
            return Cause("wrong_date", ticker, message)
    message = (
        f"{subject}, and no such split is on file. If they are right: exdate record split "
        f"--security {ticker} --effective {day} --new {ratio.new} --old {ratio.old}."
    )
    return Cause("missing_split", ticker, message)
