"""What a custodian's message says, in the codes that ISO 15022 and ISO 20022 share."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from attrs import frozen

from exdate.intake.readers.feeds.lines import Unreadable
from ledger.faults import quoted

# Gross and net cash, the cash price received, and the price paid for new shares.
CASH_RATES = ("GRSS", "NETT", "OFFR", "PRPP")
# The holding afterwards, and the shares on top of the holding.
SHARE_RATES = ("NEWO", "ADEX")


@frozen
class Stated:
    """A value as the message writes it, with the field or element that holds it."""

    text: str
    field: str

    def unreadable(self, cause: str) -> Unreadable:
        return Unreadable(f"{quoted(self.text)} {cause}", self.field)


@frozen
class Money:
    """Cash a share. With a `part`, such as FLFR for franked, it is only that part of a payment."""

    amount: Decimal
    currency: str
    part: str | None = None
    is_indicative: bool = False


@frozen
class Ratio:
    new: Decimal
    old: Decimal


@frozen
class Rate:
    """One rate of a message. If it is unknown or a percentage, `value` is the error to raise."""

    code: str
    stated: Stated
    value: Money | Ratio | Unreadable

    def money(self) -> Money:
        if isinstance(self.value, Money):
            return self.value
        raise self._not("an amount a share")

    def ratio(self) -> Ratio:
        if isinstance(self.value, Ratio):
            return self.value
        raise self._not("a ratio of shares to shares")

    def _not(self, wanted: str) -> Unreadable:
        if isinstance(self.value, Unreadable):
            return self.value
        return self.stated.unreadable(f"is not {wanted}. Record the action.")


def rate_in_another_form(code: str, stated: Stated) -> Rate:
    wanted = "an amount a share" if code in CASH_RATES else "a ratio of shares to shares"
    error = stated.unreadable(f"is not {wanted}. Wait for one, or record the action.")
    return Rate(code, stated, error)


@frozen
class Instrument:
    """A security, and the ISINs that it may have: its own, or those of its national number."""

    stated: Stated
    isins: tuple[str, ...]


@frozen(kw_only=True, eq=False)
class Movement:
    """Cash or shares that a holder gets or gives up."""

    is_credit: bool
    rates: Sequence[Rate]
    instrument: Instrument | None = None
    income_type: str | None = None
    # Cash for the fraction of a share that a holder would be left with.
    is_for_fractions: bool = False


@frozen(kw_only=True)
class Option:
    """One choice that holders have. `dates` are by code, and are ISO dates if they are known."""

    kind: str | None = None
    is_default: bool = False
    is_cancelled: bool = False
    currency: str | None = None
    dates: Mapping[str, Sequence[Stated]]
    rates: Sequence[Rate] = ()
    cash: Sequence[Movement] = ()
    shares: Sequence[Movement] = ()

    def every_rate(self) -> list[Rate]:
        moved = [rate for movement in (*self.cash, *self.shares) for rate in movement.rates]
        return [*self.rates, *moved]


@frozen
class Standard:
    """A message standard. `source` names its events, and `fields` has its name for each code."""

    source: str
    name: str
    fields: Mapping[str, str]

    def missing(self, code: str) -> Unreadable:
        cause = "the message does not state it. Wait for it, or record the action."
        return Unreadable(cause, self.fields[code])


@frozen(kw_only=True)
class Announcement:
    """One message. `reference` is the action's, and `sent_as` the message's own."""

    standard: Standard
    line: int
    function: str
    kind: str
    reference: str | None
    sent_as: str | None
    prepared: str | None
    instrument: Instrument | None
    dates: Mapping[str, Sequence[Stated]]
    rates: Sequence[Rate]
    options: Sequence[Option]
    is_special: bool
    is_unconfirmed: bool
    has_lapsed: bool
    is_payment_advice: bool
    is_one_of_several_pages: bool

    def states(self, *codes: str) -> bool:
        in_options = [rate for option in self.options for rate in option.every_rate()]
        return any(rate.code in codes for rate in (*self.rates, *in_options))


@frozen
class BrokenMessage:
    """A message whose syntax or header cannot be read."""

    line: int
    reference: str | None
    prepared: str | None
    error: Unreadable


def rates_of(rates: Sequence[Rate], *codes: str) -> list[Rate]:
    return [rate for rate in rates if rate.code in codes]


def both_given(first: Stated, second: Stated) -> Unreadable:
    return first.unreadable(f"and {quoted(second.text)} are both given. Record the action.")
