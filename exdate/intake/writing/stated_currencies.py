"""The currencies that price files state, held against those that the ledger declares."""

from collections import defaultdict
from collections.abc import Sequence

from exdate.intake.readers.stated_currencies import StatedCurrency
from ledger.faults import Doubt, Fault
from ledger.phrases import listed
from replay.market.market_data import MarketData, currency_of


def other_currencies(
    market: MarketData, stated: Sequence[StatedCurrency]
) -> tuple[list[Fault], list[Fault]]:
    """Faults for a currency that changes undeclared, and warnings for one that only differs.

    A close is stored without its currency, so this is the only chance to compare the two.
    """
    homes = frozenset(map(currency_of, market.definitions))
    # Before there is an index, files in one currency may well be in that of the index.
    homes = homes or frozenset.intersection(*(each.currencies for each in stated))
    by_column: dict[tuple[str | None, str, str], list[StatedCurrency]] = defaultdict(list)
    for each in sorted(stated, key=lambda each: each.first):
        by_column[each.place.file, each.field, each.security].append(each)
    faults = []
    differing: dict[tuple[str, str | None], list[StatedCurrency]] = defaultdict(list)
    for spans in by_column.values():
        pairs = [(each, declared) for each in spans for declared in _declared(market, each)]
        misfits = [
            (each, declared)
            for each, declared in pairs
            if each.currencies.isdisjoint({declared} if declared else homes)
        ]
        changed = next((s for s in spans if s.currencies.isdisjoint(spans[0].currencies)), None)
        if changed and (misfits or not any(declared for _, declared in pairs)):
            faults.append(_undeclared_change(spans[0], changed))
        else:
            for each, declared in misfits:
                differing[each.mark, declared].append(each)
    doubts = [_differs(spans, declared) for (_, declared), spans in differing.items()]
    if not market.definitions:
        # An index may yet be founded in that currency, which no finding would notice.
        return faults, [Fault(each.message, each.field, each.place) for each in doubts]
    return faults, list(doubts)


def _declared(market: MarketData, span: StatedCurrency) -> set[str | None]:
    return {
        market.facts(market.tickers.company(span.security, day), day).currency
        for day in (span.first, span.last)
    }


def _undeclared_change(earlier: StatedCurrency, later: StatedCurrency) -> Fault:
    message = (
        f"{later.security} is in {later.mark} here, but in {earlier.mark} on {earlier.first}. "
        "Convert one, or declare the change in a security event."
    )
    return Fault(message, later.field, later.place)


def _differs(spans: list[StatedCurrency], declared: str | None) -> Doubt:
    first, names = spans[0], tuple(dict.fromkeys(each.security for each in spans))
    marked = f"the closes of {listed(names)} are marked {first.mark}, but count as"
    if declared:
        counted = f"{declared}, as declared. Convert them, or correct the security event."
    else:
        counted = "the index's currency until a security event declares theirs."
    # A sign such as $ is of several currencies, and no declaration would be known to settle it.
    currency = min(first.currencies) if len(first.currencies) == 1 else None
    return Doubt(
        f"{marked} {counted}",
        first.field,
        first.place,
        kind="currency",
        securities=names,
        currency=currency,
    )
