"""Which known ticker a name may be a slip for."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

# Among shorter tickers, nearly every one is a letter away from another.
_FEWEST_LETTERS = 4


class Spellings:
    """Tickers, indexed so that a search for near misses does not read them all."""

    def __init__(self, tickers: Iterable[str]) -> None:
        self._tickers = sorted(tickers)

    def respelt(self, name: str) -> list[str]:
        """The tickers that differ from the name only in case, punctuation or letter width."""
        return [each for each in self._by_letters.get(_letters(name), ()) if each != name]

    def near(self, name: str) -> list[str]:
        """The respelt ones. Failing that, those a keystroke or an exchange's suffix away."""
        if respelt := self.respelt(name):
            return respelt
        candidates = {each for key in _keys(name) for each in self._by_key.get(key, ())}
        return sorted(each for each in candidates - {name} if _is_slip(name, each))

    @cached_property
    def _by_letters(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for ticker in self._tickers:
            found[_letters(ticker)].append(ticker)
        return found

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for ticker in self._tickers:
            for key in _keys(ticker):
                found[key].append(ticker)
        return found


def did_you_mean(tickers: Iterable[str]) -> str:
    """A sentence with a leading space, or nothing."""
    offered = " or ".join(list(tickers)[:3])
    return f" Did you mean {offered}?" if offered else ""


def _letters(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(filter(str.isalnum, folded)) or folded


def _stem(name: str) -> str:
    """The ticker without its exchange: VOD for VOD.L and for VOD LN Equity."""
    return _letters(name.replace(".", " ").partition(" ")[0])


def _shortened(letters: str) -> Iterator[str]:
    return (letters[:at] + letters[at + 1 :] for at in range(len(letters)))


def _keys(name: str) -> set[str]:
    """The name's keys in the search index. Two names that are a slip apart share one."""
    letters = _letters(name)
    return {letters, _stem(name), *_shortened(letters)}


def _is_slip(name: str, ticker: str) -> bool:
    typed, meant = _letters(name), _letters(ticker)
    if _stem(name) == meant or _stem(ticker) == typed:
        return True
    # Numbered tickers are given out in order, so a neighbour is just another company.
    if _digits(typed) != _digits(meant) or len(_stem(ticker)) < _FEWEST_LETTERS:
        return False
    if len(typed) != len(meant):
        return typed in _shortened(meant) or meant in _shortened(typed)
    differing = [at for at, letter in enumerate(typed) if letter != meant[at]]
    swapped = len(differing) == 2 and sorted(typed) == sorted(meant)
    return len(differing) == 1 or (swapped and max(differing) - min(differing) == 1)


def _digits(letters: str) -> str:
    return "".join(filter(str.isdigit, letters))
