"""When each preset follows a company's shares and float. Values are worked from the texts."""

from datetime import date

import pytest

from tests.handlers.trees import MON, THU, TUE, WED, WEEKDAYS, event, rebalance

THIRD_FRIDAY, AFTER_THE_UPDATE = date(2024, 3, 15), date(2024, 3, 18)
LAST_OF_MARCH, FIRST_OF_APRIL = date(2024, 3, 29), date(2024, 4, 1)
FIVE_WEEKS = "100 " * len(WEEKDAYS)


def count(day, shares, **fields):
    return event("share_change", day, "ALDER", shares=shares, **fields)


def tender(day, tendered):
    return event("tender", day, "ALDER", price=120, tendered=tendered, outstanding=1000)


def alder(trees, *days):
    return [trees.held(day)["ALDER"][0] for day in days]


@pytest.mark.parametrize(
    "book", ["nasdaq-100", "hk30", "kospi-200", "nifty-50", "kbw-kdx", "kbw-kyx"]
)
def test_an_index_of_all_shares_outstanding_ignores_a_change_of_float(trees, book):
    trees.begin(count(TUE, None, float="0.6"), rulebook=book, ALDER=FIVE_WEEKS)
    assert alder(trees, TUE, WEEKDAYS[-1]) == [1000, 1000]


@pytest.mark.parametrize(
    ("book", "update"),
    [
        ("sp-500", AFTER_THE_UPDATE),
        ("select-sector", AFTER_THE_UPDATE),
        ("sp-carbon-efficient", AFTER_THE_UPDATE),
        ("nasdaq-100", AFTER_THE_UPDATE),
        ("dow-jones-us", AFTER_THE_UPDATE),
        ("kbw-bkx", AFTER_THE_UPDATE),
        ("hang-seng", date(2024, 6, 11)),
        ("hscei", date(2024, 6, 11)),
        ("msci", date(2024, 6, 3)),
    ],
)
def test_a_small_change_falls_due_on_the_rule_books_date_with_no_rebalance(trees, book, update):
    trees.begin(count(TUE, 1030), rulebook=book, ALDER="100 100")
    eve = date.fromordinal(update.toordinal() - 1)
    assert alder(trees, TUE, eve, update) == [1000, 1000, 1030]


def test_the_update_is_a_divisor_step_of_the_event_that_was_held(trees):
    trees.begin(count(TUE, 1030, id="issue"), rulebook="sp-500", ALDER=FIVE_WEEKS)
    assert alder(trees, THIRD_FRIDAY, AFTER_THE_UPDATE) == [1000, 1030]
    assert (trees.divisor(), trees.level()[-1]) == (303, 1000)
    assert [step.event for step in trees.explain("TREES", on=AFTER_THE_UPDATE)] == ["issue"]


def test_hang_sengs_update_waits_a_week_if_its_friday_is_a_holiday(trees, house):
    update = 'share_update = { months = [3], on = "second friday", if_closed = "next_week" }'
    shut = {
        name: " ".join("-" if day == date(2024, 3, 8) else close for day in WEEKDAYS)
        for name, close in (("ALDER", "100"), ("BIRCH", "50"), ("CEDAR", "25"))
    }
    trees.begin(count(TUE, 1030), rulebook=house('share_change = "rebalance"', update), **shut)
    assert alder(trees, date(2024, 3, 11), THIRD_FRIDAY, AFTER_THE_UPDATE) == [1000, 1000, 1030]


@pytest.mark.parametrize("book", ["euro-stoxx-50", "smi"])
def test_a_float_stands_until_the_update_while_a_count_applies_at_once(trees, book):
    trees.begin(count(TUE, 1100, float="0.9"), rulebook=book, ALDER=FIVE_WEEKS)
    assert alder(trees, TUE, THIRD_FRIDAY, AFTER_THE_UPDATE) == [1100, 1100, 990]


def test_hang_seng_rounds_a_new_float_to_the_nearest_five_percent(trees):
    trees.begin(count(TUE, None, float="0.62"), rulebook="hang-seng", ALDER="100 100")
    assert alder(trees, date(2024, 6, 7), date(2024, 6, 11)) == [1000, 600]


@pytest.mark.parametrize(("actual", "shares"), [("0.52", 500), ("0.56", 750), ("0.34", 400)])
def test_ftse_china_keeps_a_band_until_the_float_is_five_points_outside_it(trees, actual, shares):
    banded = count(TUE, None, float="0.5", index="TREES")
    trees.begin(banded, count(WED, None, float=actual), rulebook="ftse-china-25", ALDER="100 " * 3)
    assert alder(trees, WED) == [shares]


@pytest.mark.parametrize(("cause", "shares"), [("placement", 1020), ("options", 1000)])
def test_msci_follows_a_placement_at_once_and_lets_options_wait(trees, cause, shares):
    trees.begin(count(TUE, 1020, cause=cause), rulebook="msci", ALDER="100 100")
    assert alder(trees, TUE) == [shares]


@pytest.mark.parametrize("book", ["russell", "sp-500", "nasdaq-100"])
def test_a_tender_under_the_threshold_changes_neither_price_nor_shares(trees, book):
    trees.begin(tender(TUE, 30), rulebook=book, ALDER="100 100")
    assert trees.opening(TUE)["ALDER"] == (1000, 100)
    assert trees.level() == [1000, 1000]


@pytest.mark.parametrize(
    ("book", "due"), [("sp-500", TUE), ("nasdaq-100", TUE), ("russell", FIRST_OF_APRIL)]
)
def test_a_large_tender_cuts_the_shares_when_a_share_change_would(trees, book, due):
    trees.begin(tender(TUE, 100), rulebook=book, ALDER=FIVE_WEEKS)
    assert alder(trees, WEEKDAYS[WEEKDAYS.index(due) - 1], due) == [1000, 900]
    assert (trees.divisor(), trees.level()[-1]) == (290, 1000)


def test_a_tender_and_the_count_that_it_leaves_are_one_change(trees):
    trees.begin(tender(TUE, 100), count(TUE, 900), rulebook="sp-500", ALDER="100 100")
    assert alder(trees, TUE) == [900]


@pytest.mark.parametrize("book", ["nasdaq-100", "dow-jones-us"])
def test_two_small_issues_do_not_add_up_to_a_large_one(trees, book):
    trees.begin(count(TUE, 1060), count(WED, 1120), rulebook=book, ALDER=FIVE_WEEKS)
    assert alder(trees, WED, AFTER_THE_UPDATE) == [1000, 1120]


def test_russell_adds_small_issues_up(trees):
    trees.begin(count(TUE, 1030), count(WED, 1060), rulebook="russell", ALDER=FIVE_WEEKS)
    assert alder(trees, LAST_OF_MARCH, FIRST_OF_APRIL) == [1000, 1060]


@pytest.mark.parametrize(("old", "at_once", "later"), [(80, 1000, 1050), (20, 1200, 1200)])
def test_the_shares_that_a_nasdaq_100_acquirer_issues_pass_the_gate(trees, old, at_once, later):
    merger = event("merger", TUE, "CEDAR", other="ALDER", new=1, old=old)
    trees.begin(merger, rulebook="nasdaq-100", ALDER=FIVE_WEEKS)
    assert alder(trees, TUE, AFTER_THE_UPDATE) == [at_once, later]


@pytest.mark.parametrize("stated_on", [TUE, THU])
def test_a_carbon_efficient_acquirer_keeps_its_weight_when_its_count_is_stated(trees, stated_on):
    merger = event("merger", TUE, "BIRCH", other="ALDER", new=1, old=4)
    trees.begin(merger, count(stated_on, 1500), rulebook="sp-carbon-efficient", ALDER=FIVE_WEEKS)
    assert alder(trees, THU, AFTER_THE_UPDATE) == [1000, 1000]


def test_a_carbon_efficient_acquirer_of_an_outsider_keeps_its_weight(trees):
    merger = event("merger", TUE, "ELDER", other="ALDER", new=1, old=1)
    trees.begin(merger, count(TUE, 1500), rulebook="sp-carbon-efficient", ALDER="100 100")
    assert alder(trees, TUE) == [1000]


@pytest.mark.parametrize(
    ("shares", "free", "held"), [(1080, "0.96", "1036.8"), (None, "0.97", 970)]
)
def test_the_sp_threshold_is_on_shares_outstanding_and_floats_have_none(trees, shares, free, held):
    trees.begin(count(TUE, shares, float=free), rulebook="sp-500", ALDER="100 100")
    assert alder(trees, TUE) == [held]


def test_russell_applies_the_reconstitutions_float_to_new_shares(trees):
    trees.begin(count(TUE, 1200, float="0.5"), rulebook="russell", ALDER=FIVE_WEEKS)
    assert alder(trees, FIRST_OF_APRIL) == [1200]


@pytest.mark.parametrize(("day", "in_april"), [(25, 1200), (26, 1000), (29, 1000)])
def test_a_russell_change_in_a_months_last_four_days_waits_a_month(trees, day, in_april):
    trees.begin(count(date(2024, 3, day), 1200), rulebook="russell", ALDER=FIVE_WEEKS)
    assert alder(trees, FIRST_OF_APRIL, date(2024, 5, 1)) == [in_april, 1200]


def test_a_late_russell_change_does_not_hold_back_an_earlier_one(trees):
    trees.begin(count(TUE, 1200), count(LAST_OF_MARCH, 1400), rulebook="russell", ALDER=FIVE_WEEKS)
    assert alder(trees, FIRST_OF_APRIL, date(2024, 5, 1)) == [1200, 1400]


@pytest.mark.parametrize(
    ("cause", "dated", "due"),
    [
        ("offering", 19, 19),
        # Announced on Wednesday the 20th, for the close of the 27th.
        ("placement", 19, 28),
        ("buyback", 20, 28),
        # Its Wednesday, the 13th, is in the week of the quarterly update.
        ("placement", 5, 18),
    ],
)
def test_sp_times_a_large_change_by_its_cause(trees, cause, dated, due):
    trees.begin(count(date(2024, 3, dated), 1060, cause=cause), rulebook="sp-500", ALDER=FIVE_WEEKS)
    due = date(2024, 3, due)
    assert alder(trees, WEEKDAYS[WEEKDAYS.index(due) - 1], due) == [1000, 1060]


@pytest.mark.parametrize(
    ("before", "after", "cause", "at_once", "updated"),
    [
        # At 100 a share: 6% and A$60 million; 6% and A$6 million; then 1.2%, twice.
        (10_000_000, 10_600_400, "placement", 10_600_400, 10_600_400),
        (1_000_000, 1_060_400, "placement", 1_000_000, 1_060_000),
        (10_000_000, 10_120_400, None, 10_000_000, 10_000_000),
        (100_000_000, 101_200_600, None, 100_000_000, 101_201_000),
        (1_000_000, 1_001_234, "dividend_reinvestment", 1_001_234, 1_001_234),
    ],
)
def test_the_asx_tests_a_change_by_its_size_and_value(
    trees, before, after, cause, at_once, updated
):
    change = count(TUE, after, cause=cause)
    trees.begin(change, rulebook="asx-200", shares={"ALDER": before}, ALDER=FIVE_WEEKS)
    assert alder(trees, TUE, AFTER_THE_UPDATE) == [at_once, updated]


def test_the_asx_reviews_floats_in_september(trees):
    trees.begin(count(TUE, None, float="0.8"), rulebook="asx-200", ALDER=FIVE_WEEKS)
    assert alder(trees, date(2024, 9, 20), date(2024, 9, 23)) == [1000, 800]


def review(day, reference, column="shares", **sizes):
    return rebalance(day, column, reference, **sizes or {"ALDER": 1000, "BIRCH": 2000})


def test_a_rebalance_keeps_a_share_change_made_after_its_reference(trees):
    trees.begin(count(TUE, 1200), *review(THU, MON), rulebook="nasdaq-100", ALDER="100 " * 4)
    assert alder(trees, WED, THU) == [1200, 1200]


def test_such_a_change_scales_a_weight_that_has_shares_beside_it(trees):
    rows = review(THU, MON, "weight", ALDER="0.5", BIRCH="0.5")
    rows[0]["shares"] = 1000
    trees.begin(count(TUE, 1200), *rows, rulebook="nasdaq-100", ALDER="100 " * 4)
    assert alder(trees, THU) == [1800]


def test_a_change_that_is_not_due_stays_held_after_the_rebalance(trees):
    trees.begin(count(TUE, 1200), *review(THU, MON), rulebook="russell", ALDER=FIVE_WEEKS)
    assert alder(trees, THU, FIRST_OF_APRIL) == [1000, 1200]


def test_a_change_that_falls_due_with_the_rebalance_is_in_it(trees):
    trees.begin(
        count(TUE, 1200), *review(FIRST_OF_APRIL, MON), rulebook="russell", ALDER=FIVE_WEEKS
    )
    assert alder(trees, FIRST_OF_APRIL) == [1200]


def test_a_member_removed_after_the_reference_stays_out(trees):
    trees.begin(*review(THU, MON), rulebook="nasdaq-kdx-nmc", ALDER="100 " * 4)
    receipt = trees.append([event("removal", TUE, "BIRCH", index="TREES")])
    assert list(trees.held(THU)) == ["ALDER"]
    assert any("BIRCH is left out" in warning for warning in receipt.warnings)


def test_a_rule_book_that_does_not_carry_them_keeps_its_figures_and_warns(trees, house):
    removal = event("removal", TUE, "BIRCH", index="TREES")
    stored = house('after_reference = "none"')
    receipt = trees.begin(
        count(TUE, 1200), removal, *review(THU, MON), rulebook=stored, ALDER="100 " * 4
    )
    assert trees.held(THU) == {"ALDER": (1000, 100), "BIRCH": (2000, 50)}
    assert sum("it undoes" in each or "brings back" in each for each in receipt.warnings) == 2


def test_a_count_carried_to_a_rebalance_knows_of_an_outsiders_merger(trees):
    merger = event("merger", TUE, "ELDER", other="ALDER", new=1, old=1)
    events = [merger, count(TUE, 1500), *review(THU, MON)]
    trees.begin(*events, rulebook="sp-carbon-efficient", ALDER="100 " * 4)
    assert alder(trees, WED, THU) == [1000, 1000]
