"""Reviews of an index in a ledger. All data is generated."""

import hashlib
import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction as F
from itertools import pairwise

import pytest

from exdate import Refused
from exdate.methodology.calendars import calendar
from tests.exdate.methodology.reviews.ledgers import close_to, load_closes, upload
from tests.exdate.methodology.reviews.universes import name, row

BASE, REFERENCE, EFFECTIVE = "2024-02-01", "2024-02-29", "2024-03-18"
NAMES = [name(number) for number in range(30)]


def start(ledger, rulebook, names=NAMES):
    event = {"effective": BASE, "index": "X"}
    ledger.append(
        [event | {"type": "index", "rulebook": rulebook, "base_value": 1000, "currency": "USD"}]
        + [event | {"type": "addition", "security": each, "shares": 1000} for each in names]
    )


@pytest.fixture
def flat(ledger):
    """Every close is 100, on the base date and at the March reference."""
    load_closes(ledger, dict.fromkeys([BASE, REFERENCE], dict.fromkeys(NAMES, 100)))
    return ledger


def review(ledger, rows=None, on=EFFECTIVE, **options):
    return ledger.review("X", on=on, universe=upload(rows or list(map(row, NAMES))), **options)


def test_the_level_is_continuous_through_a_year_of_kdx_reviews(ledger):
    chance, sessions = random.Random(7), calendar("XNAS")
    days = [day for n in range(335) if sessions.is_session(day := date(2024, 2, 1) + timedelta(n))]
    reviews = {
        date(2024, 3, 18): date(2024, 2, 29),
        date(2024, 6, 24): date(2024, 5, 31),
        date(2024, 9, 23): date(2024, 8, 30),
        date(2024, 12, 23): date(2024, 11, 29),
    }
    split = date(2024, 6, 10)
    cents = {security: chance.randint(4000, 9000) for security in NAMES}
    closes = {}
    for day in days:
        # No price moves into a review's first session, so the level must not move either.
        if day not in reviews:
            cents = {s: price + chance.randint(-60, 60) for s, price in cents.items()}
        closes[day] = {s: Decimal(price) / 100 for s, price in cents.items()}
        closes[day]["S003"] /= 4 if day >= split else 1
    load_closes(ledger, closes)
    start(ledger, "nasdaq-kdx", NAMES[:28])
    ledger.record("split", security="S003", effective=split, new=4, old=1)

    weights = {}
    for effective, reference in reviews.items():
        yields = {s: Decimal(chance.randint(300, 700)) / 10_000 for s in NAMES}
        yields["S003"], yields["S009"] = Decimal("0.3"), Decimal(effective.month < 9) / 20
        rows = [row(s, price=closes[reference][s], dividend_yield=yields[s]) for s in NAMES]
        result = review(ledger, rows, effective, append=True)
        weights[effective] = {each.security: F(each.weight) for each in result if each.weight}
        assert weights[effective]["S003"] == F(8, 100)
    assert [len(each) for each in weights.values()] == [28, 28, 27, 29]

    def unsplit(security, day):
        return F(closes[day][security]) * (4 if security == "S003" and day >= split else 1)

    # The level as a chain of returns on the holdings, with no divisor.
    levels = {each.date: each.level for each in ledger.levels("X")}
    expected, units = F(1000), dict.fromkeys(NAMES[:28], 1)
    for yesterday, today in pairwise(days):
        if today in reviews:
            units = {s: w / unsplit(s, reviews[today]) for s, w in weights[today].items()}
            assert close_to(levels[today], levels[yesterday])
        before, after = (
            sum(n * unsplit(s, d) for s, n in units.items()) for d in (yesterday, today)
        )
        expected = (expected * after / before).limit_denominator(10**30)
        assert close_to(levels[today], expected)


def test_an_appended_review_is_one_event_with_the_hash_of_the_universe(flat):
    start(flat, "nasdaq-kdx")
    assert review(flat).receipt is None
    assert len(review(flat, append=True).receipt.ids) == 1
    digest = hashlib.sha256(upload(list(map(row, NAMES))).content).hexdigest()
    assert digest.encode() in list(flat.export())[-1]


def test_a_repeat_changes_nothing_and_another_review_needs_the_first_cancelled(flat):
    start(flat, "nasdaq-kdx")
    (first,) = review(flat, append=True).receipt.ids
    assert review(flat, append=True).receipt.unchanged == 1
    fewer = list(map(row, NAMES[1:]))
    with pytest.raises(Refused, match=f"exdate cancel {first}"):
        review(flat, fewer, append=True)
    flat.cancel(first, reason="wrong universe")
    result = review(flat, fewer, append=True)
    assert close_to(result.turnover, F(1, 30))
    assert (result[-1].security, result[-1].status) == ("S000", "leaves")
    assert len(flat.holdings("X", at=EFFECTIVE)) == 29


def test_a_capitalization_index_holds_real_share_counts_after_a_review(flat):
    start(flat, "hang-seng")
    rows = [row(each, shares=10**6, float="0.5") for each in NAMES]
    rows[0]["shares"] = 10**8
    review(flat, rows, reference=REFERENCE, append=True)
    held = {each.security: each for each in flat.holdings("X", at=EFFECTIVE)}
    assert held["S001"].shares == 500_000
    assert close_to(held["S000"].weight, F(1, 10))


def test_a_price_that_is_not_the_ledgers_close_is_reported(flat):
    start(flat, "nasdaq-kdx")
    result = review(flat, [row("S000", price=50), *map(row, NAMES[1:])])
    assert "S000 (50 against 100)" in result.warnings[0]
    assert close_to(result[0].shares, 1000)


def test_a_newcomer_with_no_close_joins_at_the_universes_price(flat):
    start(flat, "kbw-bkx", NAMES[:24])
    rows = [*map(row, NAMES[:24]), row("NEW", price=25, shares=4 * 10**9)]
    result = review(flat, rows, reference=REFERENCE, append=True)
    assert any("no close by 2024-02-29 for NEW" in each for each in result.warnings)
    assert close_to(flat.holdings("X", at=EFFECTIVE)[0].shares, F(2_400_000, 25 * 25))


def test_a_member_renamed_after_the_reference_is_still_a_member(flat):
    start(flat, "nasdaq-kdx")
    flat.record("rename", security="S000", other="NEW", effective="2024-03-05")
    result = review(flat, list(map(row, ["NEW", *NAMES[1:]])))
    assert ({each.status for each in result}, result.turnover) == ({"stays"}, 0)
    assert result.warnings == ()


def test_a_security_taken_over_after_the_reference_is_reported(flat):
    start(flat, "standard")
    flat.record("merger", security="S000", amount=100, effective="2024-03-05")
    assert "takes away S000" in review(flat, reference=REFERENCE).warnings[0]


def test_a_security_in_pence_is_weighted_in_the_currency_of_the_index(flat):
    flat.prices(upload([{"date": BASE, "currency": "GBP", "rate": "1.25"}]))
    flat.record("security", security="S001", currency="GBX", effective=BASE)
    start(flat, "standard", NAMES[:2])
    result = review(flat, [row("S000"), row("S001", currency="GBp")])
    assert close_to(result[1].weight, F(125, 10125))
    with pytest.raises(Refused, match="prices S000 in USD, not EUR"):
        review(flat, [row("S000", currency="EUR")])


def test_a_date_off_the_schedule_is_recorded_only_with_its_reference(flat):
    start(flat, "nasdaq-kdx")
    assert "the nearest does on 2024-03-18" in review(flat, on="2024-03-15").warnings[0]
    with pytest.raises(Refused, match="give --reference"):
        review(flat, on="2024-03-15", append=True)
    assert review(flat, on="2024-03-15", reference=REFERENCE, append=True).receipt.ids
    assert review(flat, on="2024-03-16").reference == date(2024, 2, 29)


def test_triggers_on_current_weights_are_not_recorded_before_the_reference_close(flat):
    start(flat, "kbw-bkx")
    with pytest.raises(Refused, match="weights at the close of 2024-03-11"):
        review(flat, append=True)


def test_a_review_as_known_earlier_sees_the_members_of_then(flat):
    start(flat, "nasdaq-kdx")
    sequence = flat.record("removal", security="S000", effective="2024-02-15").sequence
    assert review(flat)[-1].status == "out"
    assert review(flat, known_at=sequence - 1)[-1].status == "stays"


def test_the_schedule_follows_a_change_of_rule_book(flat):
    start(flat, "nasdaq-kdx")
    flat.record("rulebook", index="X", rulebook="nyse-high-income", effective="2024-07-01")
    dates = flat.schedule("X", year=2024)
    effective = [str(each.effective) for each in dates if each.kind == "rebalance"]
    assert effective == ["2024-03-18", "2024-06-24", "2024-09-03", "2024-12-02"]


@pytest.mark.parametrize(
    ("rulebook", "ask", "cause"),
    [
        ("djia", review, "price-weighted"),
        ("standard", lambda ledger: ledger.schedule("X", year=2024), "fixes no review dates"),
        ("nasdaq-kdx", lambda ledger: ledger.schedule("X", year=24), "not a year"),
        ("nasdaq-kdx", lambda ledger: ledger.schedule("Y", year=2024), "no index 'Y'"),
        ("nasdaq-kdx", lambda ledger: review(ledger, on="2023-12-18"), "before X began"),
        ("nasdaq-kdx", lambda ledger: review(ledger, reference=EFFECTIVE), "not before"),
        ("nasdaq-kdx", lambda ledger: review(ledger, kind="annual"), "not a choice"),
        ("nasdaq-kdx", lambda ledger: review(ledger, append=True, known_at=1), "--known-at"),
    ],
)
def test_what_cannot_be_reviewed_is_refused(flat, rulebook, ask, cause):
    start(flat, rulebook)
    with pytest.raises(Refused, match=cause):
        ask(flat)


def test_uncapped_members_keep_their_share_counts_when_most_are_capped(flat):
    start(flat, "hang-seng", NAMES[:12])
    counts = [9000, 8000, 7000, 6000, 5000, 4000, 3000, 2000, 100, 100, 90, 80]
    rows = [row(each, shares=count) for each, count in zip(NAMES, counts, strict=False)]
    shares = {each.security: each.shares for each in review(flat, rows, reference=REFERENCE)}
    # The four that are not capped hold 20% with 370 shares, so 10% is 185.
    assert [shares[each] for each in NAMES[8:12]] == counts[8:]
    assert all(close_to(shares[each], 185) for each in NAMES[:8])


def test_krx_leaves_equal_weights_at_its_first_review_under_the_new_method(ledger):
    names = [name(number) for number in range(50)]
    days = ["2011-12-19", "2012-03-12", "2012-06-11"]
    load_closes(ledger, dict.fromkeys(days, dict.fromkeys(names, 100)))
    event = {"effective": days[0], "index": "X"}
    ledger.append(
        [event | {"type": "index", "rulebook": "kbw-krx", "base_value": 1000}]
        + [event | {"type": "addition", "security": each, "shares": 1000} for each in names]
    )
    rows = [row(each, shares=250 if each < "S025" else 150) for each in names]
    expected = [F(25, 1000)] * 25 + [F(15, 1000)] * 25
    march = review(ledger, rows, "2012-03-19", append=True)
    assert [each.weight for each in march] == expected
    assert "changed its weighting on 2012-02-03" in march.warnings[0]
    assert not review(ledger, rows, "2012-03-19", append=True).receipt.ids

    # From then on it tests the weights that it holds, and says what it left out.
    rows[0]["shares"] = 300
    june = review(ledger, rows, "2012-06-18")
    assert all(map(close_to, (each.weight for each in june), expected))
    assert len(june.warnings) == 1 and "not the ledger's for S000." in june.warnings[0]


def test_a_refusal_on_a_date_off_the_schedule_names_the_nearest_review(flat):
    start(flat, "nasdaq-kdx", NAMES[:10])
    with pytest.raises(Refused, match=r"(?s)caps cannot be met.*the nearest does on 2024-12-23"):
        review(flat, on="2024-12-20")


def test_kbw_can_weigh_on_one_days_data_and_price_the_shares_on_another(ledger):
    days = {BASE: 100, "2024-03-07": 80, "2024-03-15": 100}
    load_closes(ledger, {d: dict.fromkeys(NAMES, 100) | {"S000": c} for d, c in days.items()})
    start(ledger, 'extends = "kbw-kdx"\nschedule.pricing = { on = "third friday", days = -8 }')
    result = review(ledger, append=True)
    assert (str(result.reference), result.warnings) == ("2024-03-15", ())
    # A thirtieth of the 2,980,000 that the index was worth on the Thursday, at that day's price.
    for table in (result, ledger.holdings("X", at=EFFECTIVE)):
        shares = {each.security: each.shares for each in table}
        assert close_to(shares["S000"], F(2_980_000, 30 * 80))
        assert close_to(shares["S001"], F(2_980_000, 30 * 100))


@pytest.mark.parametrize(
    ("on", "stated", "shares", "free_float"),
    [
        (EFFECTIVE, 1_012_400, 1_000_000, 1),
        (EFFECTIVE, 1_050_400, 1_050_000, 1),
        ("2024-09-23", 1_012_400, 1_000_000, "0.8"),
    ],
)
def test_asx_updates_a_count_from_five_percent_in_thousands_and_floats_in_september(
    flat, on, stated, shares, free_float
):
    event = {"effective": BASE, "index": "X"}
    flat.append(
        [
            event | {"type": "index", "rulebook": "asx-200", "base_value": 1000},
            event | {"type": "addition", "security": "S000", "shares": 1_000_000},
            event | {"type": "addition", "security": "S001", "shares": 100_000_000},
        ]
    )
    # S001 differs by only 1%, but that is A$100 million.
    rows = [row("S000", shares=stated, float="0.8"), row("S001", shares=101_000_000)]
    review(flat, rows, on, append=True)
    held = {each.security: each.shares for each in flat.holdings("X", at=on)}
    assert held == {"S000": shares * Decimal(free_float), "S001": 101_000_000}


@pytest.mark.parametrize(
    ("listed", "on", "status"),
    [
        ("2024-04-02", "2024-08-19", "out"),
        ("2024-04-02", "2025-02-24", "out"),
        ("2024-04-02", "2025-05-19", "joins"),
        ("2023-12-15", "2024-05-20", "joins"),
        ("2023-12-18", "2024-05-20", "out"),
    ],
)
def test_ftse_china_takes_a_new_issue_only_after_a_march_review_at_three_months(
    flat, listed, on, status
):
    start(flat, "ftse-china-25", NAMES[:2])
    result = review(flat, [row("S000"), row("S001"), row("S002", listed=listed)], on)
    assert {each.security: each.status for each in result}["S002"] == status
