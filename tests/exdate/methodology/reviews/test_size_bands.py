"""The Russell family: sizes, bands, share classes and IPOs. All data is generated."""

from decimal import Decimal
from fractions import Fraction as F

import pytest

from exdate import Refused
from tests.exdate.methodology.reviews.ledgers import (
    by_security,
    close_to,
    define,
    load_closes,
    upload,
)
from tests.exdate.methodology.reviews.universes import chosen, holding, name, review, row

BASE, MAY, JUNE, AUGUST, SEPTEMBER = (
    f"2024-{day}" for day in ("05-01", "05-31", "07-01", "08-30", "10-01")
)
NAMES = [name(number) for number in range(100)]
# Each is about one percentile of the market, so a band reaches two places either way.
SHARES = {security: 10_000_000 - 1000 * number for number, security in enumerate(NAMES)}


@pytest.mark.parametrize(
    ("preset", "first", "last", "kept"),
    [
        # Each company is a fortieth of a percentile: 5% is 100 places either way, and 1% is 20.
        ("russell", 1, 1000, [1099]),
        ("russell-top-200", 1, 200, [299]),
        ("russell-midcap", 201, 1000, [101, 1099]),
        ("russell-2000", 1001, 3000, [901]),
        ("russell-2500", 501, 3000, [401]),
        ("russell-3000", 1, 3000, []),
        ("russell-3000e", 1, 4000, []),
        ("russell-microcap", 2001, 4000, [1981]),
    ],
)
def test_a_russell_index_has_the_ranks_and_bands_of_the_text(preset, first, last, kept):
    rows = [
        {"security": f"S{rank:04}", "price": 100, "shares": 10**9 - rank, "float": 1}
        for rank in range(1, 4003)
    ]
    members = {98, 101, 299, 302, 398, 401, 898, 901, 1099, 1102, 1978, 1981, 3001, 4001}
    outcome = review(preset, rows, {f"S{rank:04}": holding([0])["S000"] for rank in members})
    assert chosen(outcome) == {*range(first, last + 1), *kept}


def classes(volume_of_b):
    return [
        row("A", issuer="Co", price=10, shares=2_000_000, float="0.5", volume=1000),
        row("B", issuer="co", price=12, shares=2_000_000, float=1, volume=volume_of_b),
        row("OTHER", price=1, shares=30_000_000),
    ]


def test_russell_adds_share_classes_together_at_the_price_of_the_most_traded():
    # Neither class alone is worth the $30 million that a company needs.
    outcome = review("russell", classes(799))
    assert outcome.weights == {"A": F(1, 2), "OTHER": F(1, 2)}
    assert (outcome.ranks["A"], outcome.reasons["B"]) == (1, "its shares are counted under A")


def test_within_a_fifth_of_the_volume_the_class_with_most_free_shares_leads():
    assert round(review("russell", classes(800)).weights["B"], 20) == round(Decimal(36) / 66, 20)


def book(keys):
    band = f'{{ step = "size_band", by = "market_cap", of = 100, {keys} }}'
    return f'extends = "russell"\nreview.select = [{band}, {{ step = "value_score" }}]'


@pytest.fixture
def family(ledger):
    """LARGE has S041 and S045 in the place of S035 and S038. By August, all are up a tenth."""
    prices = {BASE: 100, MAY: 100, JUNE: 100, AUGUST: 110}
    load_closes(ledger, {day: dict.fromkeys(NAMES, price) for day, price in prices.items()})
    large = {*NAMES[:40], "S041", "S045"} - {"S035", "S038"}
    for index, keys, members in (
        ("LARGE", "last = 40, last_band = 0.05", large),
        ("SMALL", "first = 41, last = 90, first_band = 0.05", set(NAMES[:90]) - large),
    ):
        define(ledger, index, book(keys), BASE, {each: SHARES[each] for each in sorted(members)})
    return ledger


def universe(**cells):
    return [row(each, shares=SHARES[each], **cells) for each in NAMES]


def members(ledger, index, day):
    return set(by_security(ledger.holdings(index, at=day), "shares"))


@pytest.mark.parametrize("order", [("LARGE", "SMALL"), ("SMALL", "LARGE")])
def test_the_band_reads_the_adjacent_index_from_the_ledger_in_either_order(family, order):
    for index in order:
        result = family.review(index, on=JUNE, universe=upload(universe()), append=True)
        assert (result.warnings, result.from_ledger) == ((), ("in_adjacent_index",))
    large = {*NAMES[:40], "S041"} - {"S038"}
    assert members(family, "LARGE", JUNE) == large
    assert members(family, "SMALL", JUNE) == set(NAMES[:90]) - large


def test_an_index_of_another_family_is_not_adjacent(family):
    other = book("first = 41, last = 42").replace("\n", '\nfamily = "house"\n', 1)
    define(family, "HOUSE", other, BASE, {"S099": 1})
    result = family.review("LARGE", on=JUNE, universe=upload(universe()))
    assert by_security(result, "status")["S038"] == "out"


def test_a_stock_under_a_dollar_is_a_member_if_any_index_of_the_family_holds_it(family):
    rows = universe()
    for number in (50, 95):
        rows[number] |= {"price": "0.5", "shares": 10**10, "average_price": 1}
    status = by_security(family.review("LARGE", on=JUNE, universe=upload(rows)), "status")
    assert (status["S050"], status["S095"]) == ("joins", "out")


def ipos():
    """June's 40th company had 9,961,000 shares at 100, and its 90th 9,911,000."""
    counts = {"BIG": 9_961_001, "MID": 9_961_000, "LOW": 9_911_001, "TINY": 9_911_000}
    rows = [
        row(s, price=110, shares=n, float="0.5", listed="2024-06-03") for s, n in counts.items()
    ]
    return [*rows, row("OLD", listed=MAY), row("PENNY", price="0.99", listed=AUGUST, shares=10**10)]


def test_ipos_join_each_quarter_by_junes_breakpoints_moved_with_the_market(family):
    for index, expected in (("LARGE", {"BIG"}), ("SMALL", {"MID", "LOW"})):
        family.review(index, on=JUNE, universe=upload(universe()), append=True)
        before = by_security(family.holdings(index, at=AUGUST), "shares")
        result = family.review(index, on=SEPTEMBER, universe=upload(ipos()), append=True)
        after = by_security(family.holdings(index, at=SEPTEMBER), "shares")
        joined = {each["security"]: each["shares"] / 2 for each in ipos()}
        assert after == before | {security: joined[security] for security in expected}
        assert (result.kind, len(result.receipt.ids)) == ("additions", len(expected))
        added = sum(F(joined[security]) for security in expected)
        assert close_to(result.turnover, added / sum(map(F, after.values())))
        assert "the breakpoints move with the return of LARGE" in " ".join(result.warnings)


def test_a_new_class_of_a_member_is_no_ipo_and_a_quarter_with_none_stores_nothing(family):
    family.review("LARGE", on=JUNE, universe=upload(universe()), append=True)
    rows = [*universe(), row("S000.B", issuer="S000", listed=AUGUST)]
    result = family.review("LARGE", on=SEPTEMBER, universe=upload(rows), append=True)
    assert by_security(result, "reason")["S000.B"] == "it is a class of the member S000"
    assert (result.receipt.ids, result.turnover) == ((), 0)


def test_ipos_are_refused_without_junes_breakpoints(family):
    with pytest.raises(Refused, match="Run that review with --append"):
        family.review("LARGE", on=SEPTEMBER, universe=upload(ipos()))


def stored_shares(ledger):
    entries = (each for each in ledger.log() if each.type in ("security", "correction"))
    return {each.security: Decimal(each.terms["value_share"]) for each in entries}


def test_value_shares_are_stored_and_an_ipo_takes_its_industrys_mean(family):
    rows = universe(value_share="0.1", industry="rest")
    for number, share in enumerate(["0.2", "0.4", "0.6", "0.8", "1"]):
        rows[number] |= {"value_share": share, "industry": "banks"}
    result = family.review("LARGE", on=JUNE, universe=upload(rows), append=True)
    assert result.columns[-1] == "value_share"
    assert stored_shares(family).keys() == members(family, "LARGE", JUNE)
    assert not family.review("LARGE", on=JUNE, universe=upload(rows), append=True).receipt.ids

    later = [{k: v for k, v in each.items() if k != "value_share"} for each in rows]
    later.append(ipos()[0] | {"industry": "banks"})
    family.review("LARGE", on=SEPTEMBER, universe=upload(later), append=True)
    assert stored_shares(family)["BIG"] == Decimal("0.6")


def test_a_review_that_is_run_again_corrects_its_value_shares(family):
    rows = universe(value_share="0.1")
    first = family.review("LARGE", on=JUNE, universe=upload(rows), append=True)
    family.cancel(first.receipt.ids[0], reason="wrong scores")
    rows[0]["value_share"] = "0.9"
    receipt = family.review("LARGE", on=JUNE, universe=upload(rows), append=True).receipt
    assert (len(receipt.ids), receipt.unchanged) == (2, 39)
    assert family.log(last=1)[0].type == "correction"
