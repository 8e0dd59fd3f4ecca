"""The event that an announcement states, by its kind of action."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal

from exdate.intake.readers.feeds.document import Securities
from exdate.intake.readers.feeds.lines import Terms, Unreadable, action
from exdate.intake.readers.feeds.notices.announcement import (
    Announcement,
    Instrument,
    Money,
    Option,
    Ratio,
    Stated,
    both_given,
    rates_of,
)
from exdate.intake.readers.feeds.notices.entitlement import Entitlement, is_same_ratio
from ledger.events.currencies import whole_unit
from ledger.events.numbers import EXACT, divide
from ledger.faults import quoted
from ledger.records.fields import parse_date

# Where the old shares are exchanged there may be no ex-date, only an effective date.
_EXCHANGES = ("MRGR", "SPLF", "SPLR")


def unread_occasion(
    announcement: Announcement, securities: Securities
) -> tuple[str | None, date | None]:
    """The ticker and ex-date of an action of a kind that no later message can make readable."""
    if announcement.kind not in _READERS and announcement.instrument:
        for dates in (announcement.dates, *(each.dates for each in announcement.options)):
            for stated in dates.get("XDTE", ()):
                with suppress(ValueError):
                    day = parse_date(stated.text)
                    return _known_ticker(announcement.instrument, securities, day), day
    return None, None


def _known_ticker(instrument: Instrument, securities: Securities, day: date) -> str | None:
    tickers = (securities.ticker_of(isin, day) for isin in instrument.isins)
    return next(filter(None, tickers), None)


class TermsReader:
    """Reads an announcement's terms. `doubts` gathers what is read but should be looked at."""

    def __init__(
        self, announcement: Announcement, securities: Securities, doubts: list[str]
    ) -> None:
        self._announcement, self._securities, self._doubts = announcement, securities, doubts
        self._standard, self._kind = announcement.standard, announcement.kind
        if self._kind not in _READERS:
            cause = f"an action of the kind {quoted(self._kind)} is not read."
            raise Unreadable(f"{cause} If it matters, record it.", self._standard.fields["CAEV"])
        self._read, wanted = _READERS[self._kind]
        self._option = self._chosen_option(wanted)
        self._entitlement = Entitlement(announcement, self._option, doubts)
        self._day = self._ex_date()
        self._security = self._ticker(announcement.instrument)
        self._quoted_in = securities.currency_of(self._security, self._day)
        self._home_currency = whole_unit(self._quoted_in)[0] if self._quoted_in else None

    def terms(self) -> Terms:
        kind, terms = self._read(self)
        self._entitlement.check_all_read(kind)
        return action(kind, self._security, self._day, **terms)

    def ex_date_alone(self) -> Terms:
        return {"security": self._security, "effective": self._day}

    def _chosen_option(self, wanted: Sequence[str]) -> Option:
        """The option of a wanted kind, else the default: what a holder who does nothing gets."""
        options = [each for each in self._announcement.options if not each.is_cancelled]
        by_kind = ([each for each in options if each.kind == kind] for kind in wanted)
        options = next(filter(None, by_kind), options)
        options = [each for each in options if each.is_default] or options
        if len(options) > 1:
            cause = "there are several options, and no one default. Record the action."
            raise Unreadable(cause, self._standard.fields["DFLT"])
        return options[0] if options else Option(dates={})

    def _dates(self, code: str) -> list[Stated]:
        return [*self._announcement.dates.get(code, ()), *self._option.dates.get(code, ())]

    def _ex_date(self) -> date:
        stated = self._dates("XDTE")
        if not stated and self._kind in _EXCHANGES:
            stated = self._dates("EFFD")
            self._doubts.append("the message has no ex-date, so its effective date is taken.")
        if not stated:
            cause = "the message has no ex-date. Wait for one, or record it."
            raise Unreadable(cause, self._standard.fields["XDTE"])
        first = stated[0]
        for other in stated:
            if other.text != first.text:
                raise both_given(first, other)
        try:
            return parse_date(first.text)
        except ValueError:
            raise first.unreadable("is not a date. Wait for one, or record the action.") from None

    def _pay_date(self) -> date | None:
        """The pay date, if it is known: the last, where parts are paid on several days."""
        days = []
        for stated in self._dates("PAYD"):
            with suppress(ValueError):
                days.append(parse_date(stated.text))
        return max(days, default=None)

    def _known(self, instrument: Instrument) -> str | None:
        return _known_ticker(instrument, self._securities, self._day)

    def _ticker(self, instrument: Instrument | None) -> str:
        if not instrument:
            raise self._standard.missing("ISIN")
        if ticker := self._known(instrument):
            return ticker
        if not instrument.isins:
            cause = "is not an ISIN, so the security is unknown. Record the action."
            raise instrument.stated.unreadable(cause)
        isins = " or ".join(instrument.isins)
        cause = f"no security has the ISIN {isins}. Append a security event that gives it."
        raise Unreadable(cause, instrument.stated.field)

    def _credits_own_shares(self) -> bool:
        credited = self._entitlement.credited()
        return not credited or self._known(credited) == self._security

    def _other(self) -> str:
        if self._credits_own_shares():
            cause = "it does not name the shares that holders get. Record it."
            raise Unreadable(cause, self._standard.fields["ISIN"])
        return self._ticker(self._entitlement.credited())

    def _holding_after(self) -> Ratio | None:
        after = self._entitlement.ratio("NEWO")
        if not (additional := self._entitlement.ratio("ADEX")):
            return after
        added = Ratio(EXACT.add(additional.new, additional.old), additional.old)
        if after and not is_same_ratio(after, added):
            cause = "NEWO and ADEX disagree. Record the action."
            raise Unreadable(cause, self._standard.fields["NEWO"])
        return after or added

    def _cash(self, *codes: str) -> Terms:
        cash = self._entitlement.cash_received(*codes, preferred=self._home_currency)
        if not cash:
            raise self._standard.missing(codes[0])
        return {"amount": cash.amount, "currency": cash.currency, "pay_date": self._pay_date()}

    def _in_quoted_currency(self, price: Money) -> Decimal:
        """A rights or offer price in the currency of the closes, as it is stored."""
        whole, unit = whole_unit(price.currency)
        if self._quoted_in and whole == self._home_currency:
            return divide(EXACT.multiply(price.amount, unit), whole_unit(self._quoted_in)[1])
        self._doubts.append(
            f"the price of {price.amount:f} is in {price.currency}, and is stored without a "
            "currency. If the security is quoted in another, or in pence, correct it."
        )
        return price.amount

    def dividend(self) -> tuple[str, Terms]:
        if self._kind in ("DRIP", "DVOP") and self._option.kind == "SECU":
            self._entitlement.pass_over_shares("they are taken in place of the cash")
        kind = "special_dividend" if self._announcement.is_special else "dividend"
        return kind, self._cash("GRSS")

    def capital_return(self) -> tuple[str, Terms]:
        terms = self._cash("GRSS", "OFFR")
        credited = self._entitlement.credited()
        # Consolidated shares often have a new ISIN, which the ledger does not know yet.
        is_own = not credited or self._known(credited) in (None, self._security)
        if is_own and (ratio := self._entitlement.ratio("NEWO")):
            terms |= {"new": ratio.new, "old": ratio.old}
        return "capital_return", terms

    def split(self) -> tuple[str, Terms]:
        if not (ratio := self._holding_after()):
            raise self._standard.missing("NEWO")
        if ratio.new == ratio.old or (ratio.new > ratio.old) != (self._kind == "SPLF"):
            cause = f"{ratio.new:f} for {ratio.old:f} contradicts the kind {self._kind}."
            raise Unreadable(f"{cause} Record the action.", self._standard.fields["NEWO"])
        credited = self._entitlement.credited()
        if credited and (other := self._known(credited)) not in (None, self._security):
            self._doubts.append(f"the new shares have the ISIN of {other}. Check for a rename.")
        shares: Terms = {"new": ratio.new, "old": ratio.old}
        if self._entitlement.pays_cash:
            return "capital_return", self._cash("GRSS", "OFFR") | shares
        return "split", shares

    def stock_dividend(self) -> tuple[str, Terms]:
        if not self._credits_own_shares():
            return "distribution", self._other_shares()
        if not (ratio := self._holding_after()):
            raise self._standard.missing("ADEX")
        if ratio.new <= ratio.old:
            cause = "it leaves no additional shares. Record the action."
            raise Unreadable(cause, self._standard.fields["NEWO"])
        return "stock_dividend", {"new": EXACT.subtract(ratio.new, ratio.old), "old": ratio.old}

    def spin_off(self) -> tuple[str, Terms]:
        return "spin_off", self._other_shares()

    def _other_shares(self) -> Terms:
        if not (ratio := self._entitlement.ratio("ADEX")):
            raise self._standard.missing("ADEX")
        return {"other": self._other(), "new": ratio.new, "old": ratio.old}

    def merger(self) -> tuple[str, Terms]:
        entitlement, terms = self._entitlement, Terms()
        entitlement.surrender_shares()
        ratio = entitlement.ratio("NEWO")
        cash = entitlement.cash_received("OFFR", "GRSS", preferred=self._home_currency)
        if not cash and (entitlement.has_cash_movement or not ratio):
            raise self._standard.missing("OFFR")
        if not ratio and entitlement.has_share_movement:
            raise self._standard.missing("NEWO")
        if ratio:
            terms |= {"other": self._other(), "new": ratio.new, "old": ratio.old}
        if cash:
            terms["amount"] = self._in_quoted_currency(cash)
        return "merger", terms

    def rights_issue(self) -> tuple[str, Terms]:
        ratio = self._rights_ratio()
        if not (price := self._entitlement.price_paid(self._home_currency)):
            raise self._standard.missing("PRPP")
        if self._home_currency not in (None, whole_unit(price.currency)[0]):
            raise Unreadable(
                f"the price is in {price.currency}, but {self._security} is quoted in "
                f"{self._quoted_in}. Convert it, and record the action.",
                self._standard.fields["PRPP"],
            )
        paid = self._in_quoted_currency(price)
        if not self._credits_own_shares():
            self._doubts.append("the new shares have another ISIN. Check that they rank equally.")
        return "rights_issue", {"new": ratio.new, "old": ratio.old, "price": paid}

    def _rights_ratio(self) -> Ratio:
        """New shares for those held: stated outright, or as rights a share times shares a right."""
        stated = rates_of([*self._announcement.rates, *self._option.every_rate()], "RTUN")
        rights = stated[0].ratio() if stated else None
        per_right, per_share = self._entitlement.ratio("NEWO"), self._entitlement.ratio("ADEX")
        if rights and per_right and not per_share:
            new = EXACT.multiply(rights.new, per_right.new)
            return Ratio(new, EXACT.multiply(rights.old, per_right.old))
        if per_share and not per_right and (not rights or rights.new == rights.old):
            return per_share
        raise self._standard.missing("RTUN" if per_right and not rights else "ADEX")


# For each kind of action, how its terms are read and the kinds of option that state them.
_READERS: dict[str, tuple[Callable[[TermsReader], tuple[str, Terms]], tuple[str, ...]]] = {
    **dict.fromkeys(("DVCA", "DVOP", "DRIP", "SHPR"), (TermsReader.dividend, ("CASH",))),
    **dict.fromkeys(("CAPD", "DECR"), (TermsReader.capital_return, ("CASH",))),
    **dict.fromkeys(("SPLF", "SPLR"), (TermsReader.split, ("SECU",))),
    **dict.fromkeys(("BONU", "DVSE"), (TermsReader.stock_dividend, ("SECU",))),
    "SOFF": (TermsReader.spin_off, ("SECU",)),
    "MRGR": (TermsReader.merger, ()),
    **dict.fromkeys(("RHTS", "PRIO"), (TermsReader.rights_issue, ("EXER", "SECU"))),
}
