"""A cause of a restatement as a sentence for clients. It quotes no id, author or reason."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from decimal import Decimal

import attrs

from exdate.reports.tables import text_of
from ledger.events.actions import RightsIssue, Split, StockDividend
from ledger.events.event import Event, PerShareEvent
from ledger.events.indexes import Index, RulebookChange
from ledger.events.membership import Rebalance
from ledger.events.prices import Closes, Packed
from ledger.events.rulebook import Rulebook
from ledger.phrases import listed

# A security's name, by its ticker on a day.
NameOf = Callable[[str, date], str]

# Fields that are the desk's own, or that the sentence has in another place.
_NOT_TERMS = frozenset(
    (*attrs.fields_dict(Event), "security", "index", "name", "rulebook", "rules", "members")
) | {"universe_hash"}
_NOUNS = {
    "addition": "addition to the index",
    "removal": "removal from the index",
    "merger": "takeover",
    "rename": "change of ticker",
    "resume": "resumption of trading",
    "halt": "trading halt",
    "security": "listing",
    "spin_off": "spin-off",
    "stock_and_rights": "bonus and rights issue",
    "capital_return": "return of capital",
    "tender": "tender offer",
    "index": "definition",
    "rulebook": "change of rules",
    "dividend_points": "dividend in points",
    "disruption": "market disruption",
}
_TERM_NAMES = {"other": "other security", "float": "free float", "shares": "share count"}
_RULES_NOT_TERMS = frozenset(("name", "title", "edition", "schedule", "review", "maintenance"))
_MOST_NAMED = 10


def day_in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


class CauseWords:
    """`members` tells which tickers a day's closes matter for.

    `currency_of` gives the declared currency of an event's security, if it has one.
    """

    def __init__(
        self,
        name_of: NameOf,
        members: Callable[[date], Collection[str]],
        currency_of: Callable[[Event], str | None],
    ) -> None:
        self._name_of, self._members, self._currency_of = name_of, members, currency_of

    def sentences(self, was: Event | None, now: Event | None) -> list[str]:
        """From the version of an event that was published with, to the version now in force."""
        either = now or was
        if either is None:
            return []
        if isinstance(either, Packed):
            found = self._quotes(was, now, either)
        elif was is None:
            found = iter([f"{self._described(either)} had been left out"])
        elif now is None:
            found = iter([f"{self._described(either)} was applied, and should not have been"])
        elif was == now:
            found = iter([f"{self._described(now)} sets its last close, on the session before"])
        else:
            found = self._corrected(was, now)
        return [*map(_sentence, found)] or [_sentence(f"{self._described(either)} was corrected")]

    def _subject(self, event: Event) -> str:
        if event.named_security:
            return f"{self._name_of(event.named_security, event.effective)}'s {_noun(event)}"
        return f"the index's {_noun(event)}" if event.named_index else f"the {_noun(event)}"

    def _described(self, event: Event) -> str:
        terms = ", ".join(f"{name} {value}".strip() for name, value in self._terms(event).items())
        return f"{self._subject(event)} of {day_in_words(event.effective)}" + (
            f" ({terms})" if terms else ""
        )

    def _terms(self, event: Event) -> dict[str, str]:
        """By name. The one term that an event is known by, such as a split's ratio, has none."""
        values = {
            field.name: value
            for field in attrs.fields(type(event))
            if field.name not in _NOT_TERMS and (value := getattr(event, field.name)) is not None
        }
        terms = {}
        if "new" in values and "old" in values:
            name = "" if isinstance(event, Split | StockDividend | RightsIssue) else "ratio"
            terms[name] = f"{_text(values.pop('new'))} for {_text(values.pop('old'))}"
        elif "amount" in values and isinstance(event, PerShareEvent):
            currency = values.pop("currency", None) or self._currency_of(event)
            terms[""] = " ".join(filter(None, (_text(values.pop("amount")), currency, "a share")))
        elif len(values) == 1 and values.keys() <= {"amount", "rate"}:
            terms[""] = _text(values.popitem()[1])
        if other := event.named_other:
            values["other"] = self._name_of(other, event.effective)
        return terms | {_TERM_NAMES.get(k, _spaced(k)): _text(v) for k, v in values.items()}

    def _corrected(self, was: Event, now: Event) -> Iterator[str]:
        subject = self._subject(now)
        if was.type != now.type or was.named_security != now.named_security:
            yield f"{self._described(was)} should have been {self._described(now)}"
            return
        if was.effective != now.effective:
            right, wrong = day_in_words(now.effective), day_in_words(was.effective)
            yield f"{subject} took effect on {right}, not {wrong}"
        if was.named_index != now.named_index:
            yield f"{subject} had been applied to the wrong indexes"
        before, after = self._terms(was), self._terms(now)
        for name in before | after:
            if before.get(name) != after.get(name):
                what = f"the {name} in {subject}" if name else subject
                right, wrong = after.get(name, "none"), before.get(name, "none")
                yield f"On {day_in_words(now.effective)}, {what} was {right}, not {wrong}"
        if isinstance(was, Index | RulebookChange) and isinstance(now, Index | RulebookChange):
            yield from _rules(was.rules, now.rules)
        if isinstance(was, Rebalance) and isinstance(now, Rebalance):
            wrong_for = sorted({each.security for each in set(was.members) ^ set(now.members)})
            if wrong_for:
                names = listed(self._name_of(each, now.effective) for each in wrong_for)
                yield f"{subject} of {day_in_words(now.effective)} had wrong figures for {names}"

    def _quotes(self, was: Event | None, now: Event | None, either: Packed) -> Iterator[str]:
        before, after = (e.values.decimals() if isinstance(e, Packed) else {} for e in (was, now))
        day, closes = either.effective, isinstance(either, Closes)
        names = sorted(name for name in before | after if before.get(name) != after.get(name))
        if closes:
            members = self._members(day)
            names = [name for name in names if name in members] or names
        on = f"on {day_in_words(day)}"
        if len(names) > _MOST_NAMED:
            yield f"{len(names):,} {'closes' if closes else 'exchange rates'} {on} were corrected"
            return
        for name in names:
            what = f"{self._name_of(name, day)}'s close" if closes else f"The {name} rate"
            if name not in after:
                yield f"{what} {on}, {_text(before[name])}, should not have been used"
            elif name not in before:
                yield f"{what} {on}, {_text(after[name])}, had been left out"
            else:
                yield f"{what} {on} was {_text(after[name])}, not {_text(before[name])}"


def _rules(was: Rulebook, now: Rulebook) -> Iterator[str]:
    for field in attrs.fields(Rulebook):
        wrong, right = getattr(was, field.name), getattr(now, field.name)
        if wrong != right and field.name not in _RULES_NOT_TERMS:
            right, wrong = (_spaced(_text(each)) or "none" for each in (right, wrong))
            yield f'The index\'s rule on {_spaced(field.name)} is "{right}", not "{wrong}"'


def _noun(event: Event) -> str:
    return _NOUNS.get(event.type, _spaced(event.type))


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def _sentence(words: str) -> str:
    """A company's name keeps its own spelling, even at the start."""
    return f"The {words.removeprefix('the ')}." if words.startswith("the ") else f"{words}."


def _text(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value.normalize(), ",f")
    return day_in_words(value) if isinstance(value, date) else text_of(value)
