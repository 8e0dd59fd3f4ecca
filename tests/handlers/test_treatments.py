"""Single actions under the presets and under rulings. Values are worked from the texts."""

from fractions import Fraction as F

import pytest

from exdate import Refused
from tests.handlers.trees import MON, THU, TUE, WED, addition, event, rebalance
from tests.running import start

TAXED = [
    event("tax_rate", MON, country="US", rate="0.3"),
    event("security", MON, "ALDER", country="US"),
]
RIGHTS = event("rights_issue", TUE, "ALDER", new=1, old=1, price=20)
SPIN_OFF = event("spin_off", TUE, "ALDER", other="SPRIG", new=1, old=1, price=20)


def ruling(treatment, day=TUE, security="ALDER"):
    return event("ruling", day, security, index="TREES", treatment=treatment, reason="decided")


def test_kdx_takes_out_the_value_of_rights_and_keeps_its_shares(trees):
    trees.begin(RIGHTS, rulebook="nasdaq-kdx", ALDER="100 60")
    assert (trees.opening(TUE)["ALDER"], trees.divisor()) == ((1000, 60), 260)


@pytest.mark.parametrize(("kind", "divisor"), [("capital_return", 293), ("special_dividend", 290)])
def test_dow_jones_counts_a_capital_return_net_and_a_special_gross(trees, kind, divisor):
    payout = event(kind, TUE, "ALDER", amount=10)
    trees.begin(*TAXED, payout, rulebook="dow-jones-us", ALDER="100 90")
    assert trees.divisor() == divisor


@pytest.mark.parametrize("book", ["hk30", "ftse-china-25"])
def test_a_hong_kong_index_does_not_move_with_the_dollar(trees, book):
    declared = [
        event("security", MON, each, currency="HKD") for each in ("ALDER", "BIRCH", "CEDAR")
    ]
    trees.begin(*declared, rulebook=book, rates={"USD/HKD": "7.8 7.74"}, ALDER="100 100")
    assert trees.level() == [1000, 1000]


def test_topix_is_in_hundredths_of_a_point(trees):
    trees.begin(rulebook="topix", ALDER="100 101")
    assert str(trees.levels("TREES")[-1].level) == "1003.33"


@pytest.mark.parametrize(
    ("book", "stated", "divisor"), [("nyse-high-income", None, 10_000), ("standard", 500, 500)]
)
def test_weights_start_from_the_divisor_of_the_text_or_the_event(trees, book, stated, divisor):
    trees.closes(ALDER="100", BIRCH="50")
    definition = start(rulebook=book)[0] | {"divisor": stated}
    trees.append([definition, *rebalance(MON, "weight", ALDER="0.5", BIRCH="0.5")])
    assert (trees.level(), trees.divisor()) == ([1000], divisor)
    assert trees.held()["ALDER"] == (5 * divisor, 100)


def test_a_select_industry_replacement_takes_the_last_value_above_zero(trees):
    swap = (
        event("removal", WED, "ALDER", index="TREES", price=0),
        addition(WED, "ELDER", other="ALDER"),
    )
    trees.begin(*swap, rulebook="sp-select-industry", ALDER="100 3 -", ELDER="40 40 40")
    assert trees.held()["ELDER"] == (2500, 40)
    assert (trees.level(), trees.divisor()) == ([1000, F(2000, 3), F(2000, 3)], 450)


@pytest.mark.parametrize(
    ("book", "shares", "gross"), [("nyse-high-income", 1000, 295), ("standard", 1050, 300)]
)
def test_nyse_reinvests_a_dividend_paid_in_shares_at_its_cash_value(trees, book, shares, gross):
    scrip = event("stock_dividend", TUE, "ALDER", new=1, old=20, amount=5)
    trees.begin(scrip, rulebook=book, ALDER="100 95")
    assert (trees.held()["ALDER"][0], trees.divisor(), trees.divisor("gross")) == (
        shares,
        300,
        gross,
    )


@pytest.mark.parametrize(("book", "divisor"), [("nyse-high-income", 298), ("russell", 300)])
def test_nyse_takes_out_rights_to_convertibles_and_russell_does_not(trees, book, divisor):
    trees.begin(event("other_rights", TUE, "ALDER", amount=2), rulebook=book, ALDER="100 98")
    assert trees.divisor() == divisor


def test_a_delayed_russell_merger_prices_the_target_by_its_terms_for_a_day(trees):
    deal = event("merger", WED, "BIRCH", other="ALDER", new=2, old=5, amount=12, delayed=True)
    trees.begin(deal, rulebook="russell", ALDER="100 110 110", BIRCH="50 - -")
    assert trees.held(TUE)["BIRCH"] == (2000, 56)
    assert trees.level() == [1000, F(3220, 3), F(3220, 3)]


@pytest.mark.parametrize("book", ["nasdaq-100", "sp-500"])
def test_a_return_variant_can_start_later_at_the_level_of_the_one_before(trees, book):
    paid = event("dividend", TUE, "ALDER", amount=30)
    begins = event("variant_start", WED, index="TREES", variant="gross")
    trees.begin(paid, begins, rulebook=book, ALDER="100 70 73")
    assert trees.level("gross") == [1000, 1000, 910]


@pytest.mark.parametrize("book", ["standard", "sp-500"])
def test_a_running_index_is_taken_over_at_each_variants_own_level(trees, book):
    trees.closes(ALDER="100 130", BIRCH="50 50", CEDAR="25 25")
    definition, *members = start(rulebook=book)
    trees.append([definition | {"gross_value": 2500, "net_value": 2000}, *members])
    levels = [trees.level(variant) for variant in ("price", "gross", "net")]
    assert levels == [[1000, 1100], [2500, 2750], [2000, 2200]]


@pytest.mark.parametrize(
    ("book", "amounts", "divisor"),
    [
        ("nifty-50-2019", (3, 2), 295),
        ("nifty-50-2019", (3, "1.99"), 300),
        ("nifty-50-2022", (1, "1.5"), "297.5"),
    ],
)
def test_the_nifty_adds_up_a_days_dividends_whatever_they_are_called(trees, book, amounts, divisor):
    kinds = zip(("dividend", "special_dividend"), amounts, strict=True)
    paid = [event(kind, TUE, "ALDER", amount=amount) for kind, amount in kinds]
    trees.begin(*paid, rulebook=book, ALDER="100 96")
    assert trees.divisor() == divisor


@pytest.mark.parametrize(
    ("book", "action", "treatment", "opening", "divisor"),
    [
        ("russell", event("special_dividend", TUE, "ALDER", amount=3), "special", (1000, 97), 297),
        ("standard", event("dividend", TUE, "ALDER", amount=3), "special", (1000, 97), 297),
        ("standard", event("capital_return", TUE, "ALDER", amount=3), "ordinary", (1000, 100), 300),
        ("standard", RIGHTS, "value_only", (1000, 60), 260),
        ("standard", SPIN_OFF, "keep_weight", (1250, 80), 300),
        ("russell", SPIN_OFF, "divisor", (1000, 80), 280),
        ("russell", event("share_change", TUE, "ALDER", shares=1010), "at_once", (1010, 100), 301),
    ],
)
def test_a_ruling_overrules_the_rule_book(trees, book, action, treatment, opening, divisor):
    trees.begin(action, ruling(treatment), rulebook=book, ALDER="100 90")
    assert (trees.opening(TUE)["ALDER"], trees.divisor()) == (opening, divisor)


def test_a_ruling_holds_for_one_index_and_one_ex_date_and_is_explained(trees):
    paid = [event("dividend", day, "ALDER", amount=amount) for day, amount in ((TUE, 3), (THU, 1))]
    trees.begin(*paid, ruling("special"), *start("OTHER"), ALDER="100 97 97 94")
    assert trees.divisor() == 297
    assert trees.levels("OTHER")[-1].divisor == 300
    decided, dividend = trees.explain("TREES", on=TUE)
    assert (decided.type, "decided" in decided.treatment) == ("ruling", True)
    assert dividend.notes[0] == f"By the ruling {decided.event}: decided"


def test_rulings_hold_a_child_that_is_too_small_for_one_day(trees):
    rulings = ruling("add_child_at_zero"), ruling("child_leaves")
    trees.begin(SPIN_OFF, *rulings, rulebook="russell", ALDER="100 80 80", SPRIG="- 23 40")
    assert trees.opening(TUE)["SPRIG"] == (1000, 0)
    assert "SPRIG" not in trees.held(WED)
    assert trees.level() == [1000, 1010, 1010]


@pytest.mark.parametrize(("book", "told"), [("russell", True), ("standard", False)])
def test_correcting_a_small_dividend_to_a_special_one_points_to_a_ruling(trees, book, told):
    trees.begin(event("dividend", TUE, "ALDER", amount=4, id="paid"), rulebook=book, ALDER="100 96")
    receipt = trees.correct("paid", type="special_dividend", reason="it was declared so")
    assert any("under 10% of the price is ordinary" in each for each in receipt.warnings) == told
    assert trees.divisor() == (300 if told else 296)
    assert [row for row in trees.check() if row.event == "paid"] == []


def test_a_ruling_with_no_action_to_bear_on_is_a_warning(trees):
    receipt = trees.begin(RIGHTS, ruling("special"), ALDER="100 60")
    assert any("the ruling changes nothing" in warning for warning in receipt.warnings)


@pytest.mark.parametrize(("special", "shares"), [(False, 1000), (True, 1250)])
def test_a_ruling_for_special_dividends_on_an_ordinary_one_is_a_warning(trees, special, shares):
    rulings = [ruling("keep_weight"), *[ruling("special")] * special]
    receipt = trees.begin(event("dividend", TUE, "ALDER", amount=20), *rulings, ALDER="100 80")
    assert any("is for special ones" in each for each in receipt.warnings) != special
    assert trees.holdings("TREES")[0].shares == shares


def test_rulings_that_contradict_each_other_are_refused(trees):
    trees.begin(RIGHTS, ruling("add"), ALDER="100 60")
    assert "for the same actions" in trees.refusal(ruling("value_only"))


def test_a_ruling_cannot_give_a_price_weighted_index_a_child(trees):
    with pytest.raises(Refused, match="price weighting keeps fixed"):
        trees.begin(SPIN_OFF, ruling("add_child"), rulebook="djia", ALDER="100 80")
