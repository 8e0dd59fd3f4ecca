import json
from decimal import Decimal
from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as some

from ledger.chain.canonical import canonical_bytes
from ledger.events.quotes import Quotes

DATA = some.recursive(
    some.none() | some.booleans() | some.integers(0, 2**63) | some.text(),
    lambda inner: some.lists(inner) | some.dictionaries(some.text(), inner),
    max_leaves=8,
)
PRICES = some.builds("{}e-{}".format, some.integers(1, 10**30), some.integers(0, 30))
NAMES = some.text(some.characters(codec="utf-8", exclude_characters="\n"), min_size=1)


@given(DATA)
@example({"\uffff": "".join(map(chr, range(0x100))), "\U00010000": "\u2028\u2029\ufeff"})
def test_canonical_bytes_are_what_the_standard_library_writes(data):
    expected = json.dumps(data, ensure_ascii=False, sort_keys=True, separators=(",", ":"))
    assert canonical_bytes(data) == expected.encode()


@given(some.dictionaries(NAMES, PRICES, min_size=1))
@example({"A": str(2**32 - 1), "B": str(2**32), "C": str(2**64)})
def test_packing_keeps_every_digit_and_spells_each_value_one_way(values):
    packed = Quotes.of({name: Decimal(text) for name, text in values.items()}).pack()
    texts = Quotes.unpack(packed).texts()
    assert {name: Fraction(text) for name, text in texts.items()} == {
        name: Fraction(text) for name, text in values.items()
    }
    assert not any("." in text and text.endswith(("0", ".")) for text in texts.values())
