"""What one option gives a holder. It keeps count of the movements that have been read."""

from collections.abc import Sequence

from exdate.intake.readers.feeds.notices.announcement import (
    CASH_RATES,
    SHARE_RATES,
    Announcement,
    Instrument,
    Money,
    Movement,
    Option,
    Rate,
    Ratio,
    both_given,
    rates_of,
)
from exdate.intake.readers.feeds.notices.payments import total_paid
from ledger.events.numbers import EXACT
from ledger.faults import quoted

_RECEIVED = ("GRSS", "OFFR", "NETT")


class Entitlement:
    """The cash and shares of one option.

    Older messages give rates among the action's details, and newer ones in each movement.
    """

    def __init__(self, announcement: Announcement, option: Option, doubts: list[str]) -> None:
        self._option, self._doubts = option, doubts
        self._overall = [*announcement.rates, *option.rates]
        self._payments = [each for each in option.cash if each.is_credit and not _is_residue(each)]
        self._credits = [each for each in option.shares if each.is_credit]
        self._read: set[Movement] = set()
        self._read_rates: set[Rate] = set()

    @property
    def pays_cash(self) -> bool:
        """Whether cash comes beside shares. A bare rate with shares alone is their tax value."""
        is_mixed = self._option.kind == "CASE" and bool(rates_of(self._overall, *_RECEIVED))
        return is_mixed or any(rates_of(each.rates, *_RECEIVED) for each in self._payments)

    @property
    def has_cash_movement(self) -> bool:
        return bool(self._payments)

    @property
    def has_share_movement(self) -> bool:
        return bool(self._credits)

    def cash_received(self, *codes: str, preferred: str | None) -> Money | None:
        """The cash per share, by the first of `codes` that is stated."""
        in_shares = [rate for each in self._option.shares for rate in each.rates]
        overall = [*self._overall, *in_shares]
        stated = [*overall, *(rate for each in self._payments for rate in each.rates)]
        code = next((each for each in codes if rates_of(stated, each)), None)
        if code is None:
            return None
        self._read.update(self._payments)
        self._read_rates.update(rates_of(stated, *_RECEIVED))
        currency = self._currency(rates_of(stated, code), preferred)
        return Money(total_paid(code, currency, overall, self._payments), currency)

    def price_paid(self, preferred: str | None) -> Money | None:
        rates = rates_of([*self._overall, *self._option.every_rate()], "PRPP")
        if not rates:
            return None
        self._read.update(each for each in self._option.cash if rates_of(each.rates, "PRPP"))
        self._read_rates.update(rates)
        currency = self._currency(rates, preferred)
        return Money(total_paid("PRPP", currency, rates, []), currency)

    def _currency(self, rates: Sequence[Rate], preferred: str | None) -> str:
        """The currency to take, where one rate is quoted in several."""
        if any(rate.money().is_indicative for rate in rates):
            self._doubts.append("the sender marks the amount as indicative.")
        currencies = list(dict.fromkeys(rate.money().currency for rate in rates))
        choices = (preferred, self._option.currency)
        chosen = next((each for each in choices if each and each in currencies), currencies[0])
        if len(currencies) > 1:
            listed = " and ".join(currencies)
            self._doubts.append(f"the rate is given in {listed}. That in {chosen} is taken.")
        return chosen

    def credited(self) -> Instrument | None:
        """The security that holders get."""
        movement = self._main_credit()
        return movement.instrument if movement else None

    def ratio(self, code: str) -> Ratio | None:
        movements = [each for each in self._option.shares if not each.is_credit]
        if main := self._main_credit():
            movements.append(main)
        rates = rates_of([*self._overall, *(r for each in movements for r in each.rates)], code)
        if not rates:
            return None
        self._read.update(movements)
        self._read_rates.update(rates)
        first = rates[0]
        for rate in rates:
            if not is_same_ratio(first.ratio(), rate.ratio()):
                raise both_given(first.stated, rate.stated)
        return first.ratio()

    def _main_credit(self) -> Movement | None:
        with_ratio = [each for each in self._credits if rates_of(each.rates, *SHARE_RATES)]
        if len(with_ratio) > 1:
            raise (
                with_ratio[1]
                .rates[0]
                .stated.unreadable(
                    "is a second movement of shares, which one event cannot hold. "
                    "Record each part of the action."
                )
            )
        return next(iter(with_ratio or self._credits), None)

    def pass_over_shares(self, why: str) -> None:
        if self._option.shares:
            self._doubts.append(f"its movement of shares is not used: {why}.")
        self._read.update(self._option.shares)

    def surrender_shares(self) -> None:
        self._read.update(each for each in self._option.shares if not each.is_credit)

    def check_all_read(self, kind: str) -> None:
        """Refuse an unread movement that has terms, and warn of any other."""
        unread = [
            (what, movement)
            for what, movements in (("cash", self._option.cash), ("shares", self._option.shares))
            for movement in movements
            if movement not in self._read
        ]
        for what, movement in unread:
            if movement.rates:
                raise movement.rates[0].stated.unreadable(
                    f"is a further movement of {what}, which a {kind} event cannot hold. "
                    "Record each part of the action."
                )
            why = "it is for fractions" if movement.is_for_fractions else "it states no rate"
            self._doubts.append(f"a movement of {what} is not used: {why}.")
        for rate in rates_of(self._overall, *CASH_RATES, *SHARE_RATES):
            if rate in self._read_rates:
                continue
            if self._option.kind == "CASE":
                raise rate.stated.unreadable(
                    f"is a further term, which a {kind} event cannot hold. "
                    "Record each part of the action."
                )
            self._doubts.append(f"{rate.stated.field} {quoted(rate.stated.text)} is not used.")


def _is_residue(movement: Movement) -> bool:
    return movement.is_for_fractions and not movement.rates


def is_same_ratio(first: Ratio, second: Ratio) -> bool:
    return EXACT.multiply(first.new, second.old) == EXACT.multiply(second.new, first.old)
