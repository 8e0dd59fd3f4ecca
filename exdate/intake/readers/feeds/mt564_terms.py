"""The terms of an MT564, by kind of action. NEWO is the holding afterwards; ADEX is on top."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal

from exdate.intake.readers.feeds.lines import Terms, Unreadable, action
from exdate.intake.readers.feeds.swift import Block, Field, only
from ledger.events.currencies import parse_currency
from ledger.events.numbers import EXACT
from ledger.faults import quoted
from ledger.records.fields import parse_date

SecurityOfIsin = Callable[[str, date], str | None]

# Meetings, information, tax paperwork, and what happens only to bonds.
NO_PRICE_EVENTS = frozenset(
    (
        *("MEET", "XMET", "OMET", "CMET", "BMET", "INFO", "DSCL", "CERT", "WTRC", "CLSA", "CONS"),
        *("INTR", "PINK", "PRED", "PCAL", "BPUT", "DRAW", "EXTM", "CAPI"),
    )
)
_ISIN = re.compile(r"ISIN ?([A-Z]{2}[A-Z0-9]{9}\d)\b")
# 92F is USD0,5. 92H adds a status, and 92J a type of income as well.
_CASH = re.compile(r"(?:[A-Z0-9]{4}/)?([A-Z]{3})([^/]+)(?:/(ACTU|INDI))?")
_PRICE = re.compile(r"ACTU/([A-Z]{3})([^/]+)")


class Notice:
    """One message's terms. `doubts` gathers what is read, but should be looked at."""

    def __init__(
        self, root: Block, event: str, security_of_isin: SecurityOfIsin, doubts: list[str]
    ) -> None:
        if event not in _READERS:
            cause = f"an action of the kind {quoted(event)} is not read. If it matters, record it."
            raise Unreadable(cause, ":22F::CAEV")
        self._root, self._event, self._doubts = root, event, doubts
        self._security_of_isin = security_of_isin
        self._read, wanted = _READERS[event]
        self._option = self._chosen_option(wanted)
        # Older messages give terms among the details, and newer ones in the option.
        self._blocks = [*root.within("CADETL"), *self._option]
        self._day = self._ex_date()
        self._isin = _isin(only(root.within("USECU"), "35B"))

    def terms(self) -> Terms:
        kind, terms = self._read(self)
        return action(kind, self._security(self._isin), self._day, **terms)

    def _chosen_option(self, wanted: str | None) -> list[Block]:
        """The option of the wanted kind, else the default: what a holder who does nothing gets."""
        options = self._root.within("CAOPTN")
        options = [each for each in options if "CANC" not in each.codes("22F", "OSTA")]
        options = [each for each in options if wanted in each.codes("22F", "CAOP")] or options
        options = [each for each in options if "Y" in each.codes("17B", "DFLT")] or options
        if len(options) > 1:
            cause = "there are several options, and no one default. Record the action."
            raise Unreadable(cause, ":17B::DFLT")
        return options

    def _ex_date(self) -> date:
        field = only(self._blocks, "98", "XDTE")
        # Where the old shares are exchanged there may be no ex-date, only an effective date.
        if not field and self._event in ("MRGR", "SPLF", "SPLR"):
            field = only(self._blocks, "98", "EFFD")
            self._doubts.append("the message has no ex-date, so its effective date is taken.")
        if not field:
            raise Unreadable(
                "the message has no ex-date. Wait for one, or record it.", ":98A::XDTE"
            )
        try:
            return parse_date(f"{field.value[:4]}-{field.value[4:6]}-{field.value[6:8]}")
        except ValueError:
            raise field.unreadable("is not a date. Wait for one, or record the action.") from None

    def _security(self, isin: str) -> str:
        if not (security := self._security_of_isin(isin, self._day)):
            cause = f"no security has the ISIN {isin}. Append a security event that gives it."
            raise Unreadable(cause, ":35B:")
        return security

    def _credits(self) -> list[Block]:
        moves = [move for option in self._option for move in option.within("SECMOVE")]
        return [move for move in moves if "DEBT" not in move.codes("22H", "CRDB")]

    def _credited_isin(self) -> str:
        field = only(self._credits(), "35B")
        return _isin(field) if field else self._isin

    def _other(self) -> str:
        if self._credited_isin() == self._isin:
            raise Unreadable("it does not name the shares that holders get. Record it.", ":35B:")
        return self._security(self._credited_isin())

    def _ratio(
        self, qualifier: str, blocks: list[Block] | None = None
    ) -> tuple[Decimal, Decimal] | None:
        if not (field := only(blocks or self._blocks, "92", qualifier)):
            return None
        if field.tag != "92D" or field.value.count("/") != 1:
            raise field.unreadable(
                "is not a ratio of shares to shares. Wait for one, or record it."
            )
        new, old = map(field.number, field.value.split("/"))
        return new, old

    def _holding_after(self) -> tuple[Decimal, Decimal]:
        stated = [ratio] if (ratio := self._ratio("NEWO")) else []
        if additional := self._ratio("ADEX"):
            stated.append((EXACT.add(*additional), additional[1]))
        if not stated:
            raise _missing(":92D::NEWO or ADEX")
        (new, old), (other_new, other_old) = stated[0], stated[-1]
        if EXACT.multiply(new, other_old) != EXACT.multiply(other_new, old):
            raise Unreadable("NEWO and ADEX disagree. Record the action.", ":92D:")
        return new, old

    def _cash(self) -> Terms:
        if not (field := only(self._blocks, "92", "GRSS")):
            raise _missing(":92F::GRSS")
        match = _CASH.fullmatch(field.value)
        if not match or field.tag not in ("92F", "92H", "92J"):
            raise field.unreadable("is not an amount a share. Wait for one, or record the action.")
        if match[3] == "INDI":
            self._doubts.append("the sender marks the amount as indicative.")
        return {"amount": field.number(match[2]), "currency": parse_currency(match[1])}

    def _price(self, qualifier: str) -> Decimal | None:
        if not (field := only(self._blocks, "90", qualifier)):
            return None
        if field.tag != "90B" or not (match := _PRICE.fullmatch(field.value)):
            raise field.unreadable("is not a price a share. Wait for one, or record the action.")
        price = field.number(match[2])
        self._doubts.append(
            f"the price of {price:f} is in {match[1]}, and is stored without a currency. "
            "If the security is quoted in another, or in pence, correct it."
        )
        return price

    def dividend(self) -> tuple[str, Terms]:
        is_special = {"SPEC", "SPRE"}.intersection(self._root.codes("22F", "DIVI"))
        return "special_dividend" if is_special else "dividend", self._cash()

    def capital_return(self) -> tuple[str, Terms]:
        new, old = self._ratio("NEWO") or (None, None)
        return "capital_return", self._cash() | {"new": new, "old": old}

    def split(self) -> tuple[str, Terms]:
        new, old = self._holding_after()
        if new == old or (new > old) != (self._event == "SPLF"):
            cause = f"{new:f} for {old:f} contradicts the kind {self._event}. Record the action."
            raise Unreadable(cause, ":92D:")
        return "split", {"new": new, "old": old}

    def stock_dividend(self) -> tuple[str, Terms]:
        if self._credited_isin() != self._isin and self._other() != self._security(self._isin):
            return "distribution", self.spin_off()[1]
        new, old = self._holding_after()
        if new <= old:
            raise Unreadable("it leaves no additional shares. Record the action.", ":92D::NEWO")
        return "stock_dividend", {"new": EXACT.subtract(new, old), "old": old}

    def spin_off(self) -> tuple[str, Terms]:
        if not (ratio := self._ratio("ADEX")):
            raise _missing(":92D::ADEX")
        return "spin_off", {"other": self._other(), "new": ratio[0], "old": ratio[1]}

    def merger(self) -> tuple[str, Terms]:
        ratio, cash = self._ratio("NEWO"), self._price("OFFR")
        pays_cash = any(option.within("CASHMOVE") for option in self._option)
        if not cash and (pays_cash or not ratio):
            raise _missing(":90B::OFFR")
        if not ratio and self._credits():
            raise _missing(":92D::NEWO")
        shares = {"other": self._other(), "new": ratio[0], "old": ratio[1]} if ratio else {}
        return "merger", {**shares, "amount": cash}

    def rights_issue(self) -> tuple[str, Terms]:
        rights = self._ratio("RTUN", [self._root])
        per_right, per_share = self._ratio("NEWO"), self._ratio("ADEX")
        if rights and per_right and not per_share:
            new, old = map(EXACT.multiply, rights, per_right)
        elif per_share and not per_right and (not rights or rights[0] == rights[1]):
            new, old = per_share
        else:
            raise _missing(":92D::ADEX, or RTUN with NEWO")
        if not (price := self._price("PRPP")):
            raise _missing(":90B::PRPP")
        if self._credited_isin() != self._isin:
            self._doubts.append("the new shares have another ISIN. Check that they rank equally.")
        return "rights_issue", {"new": new, "old": old, "price": price}


# For each kind of action, how its terms are read and the option that states them.
_READERS: dict[str, tuple[Callable[[Notice], tuple[str, Terms]], str | None]] = {
    **dict.fromkeys(("DVCA", "DVOP", "DRIP"), (Notice.dividend, "CASH")),
    "CAPD": (Notice.capital_return, "CASH"),
    **dict.fromkeys(("SPLF", "SPLR"), (Notice.split, "SECU")),
    **dict.fromkeys(("BONU", "DVSE"), (Notice.stock_dividend, "SECU")),
    "SOFF": (Notice.spin_off, "SECU"),
    "MRGR": (Notice.merger, None),
    **dict.fromkeys(("RHTS", "PRIO"), (Notice.rights_issue, "EXER")),
}


def _isin(field: Field | None) -> str:
    if not field:
        raise _missing(":35B:")
    if not (match := _ISIN.match(field.value)):
        raise field.unreadable("is not an ISIN, so the security is unknown. Record the action.")
    return match[1]


def _missing(field: str) -> Unreadable:
    return Unreadable("the message does not state it. Wait for it, or record the action.", field)
