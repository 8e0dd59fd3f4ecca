"""The futures method. In February 2024, business day 5 is the 7th and day 9 the 13th."""

from decimal import Decimal as D
from fractions import Fraction as F

import pytest

from exdate import Ledger, Refused
from tests.strategies import (
    closes,
    disruption,
    drifting,
    findings,
    futures,
    held,
    is_near,
    level,
    rebalance,
    sessions,
)

FEBRUARY = sessions("2024-02-01", "2024-02-29")
BASE, BD4, BD5, BD6, BD7, BD8, BD9, BD10 = FEBRUARY[0], *FEBRUARY[3:10]
OIL = drifting(FEBRUARY, CLH2024=70, CLJ2024=72, CLK2024=73)
BOTH = OIL | drifting(FEBRUARY, NGH2024=2, NGJ2024=2.5)


def lead_weights(ledger, days, lead="CLH2024"):
    return [float(held(ledger, day).get(lead, 0)) for day in days]


def own_rulebook(tmp_path, text):
    (tmp_path / "own.toml").write_text(text)
    return str(tmp_path / "own.toml")


def test_a_day_earns_the_return_of_the_previous_closes_holdings(path):
    prices = {(BD5, "CLH2024"): 70, (BD5, "CLJ2024"): 71, (BD6, "CLH2024"): 72}
    ledger = futures(path, OIL | prices | {(BD6, "CLJ2024"): "72.5"}, BASE)
    assert round(float(level(ledger, BD6) / level(ledger, BD5)), 8) == 1.02706553
    assert held(ledger, BD6, open=True) == held(ledger, BD5)


@pytest.mark.parametrize(
    ("disrupted", "weights"),
    [
        ([], [1, 0.8, 0.6, 0.4, 0.2, 0, 0]),
        ([BD6], [1, 0.8, 0.8, 0.4, 0.2, 0, 0]),
        ([BD5, BD6, BD7, BD8, BD9], [1, 1, 1, 1, 1, 1, 0]),
    ],
)
def test_a_fifth_rolls_each_day_and_catches_up_after_a_disruption(path, disrupted, weights):
    ledger = futures(path, OIL, BASE, *map(disruption, disrupted))
    assert lead_weights(ledger, FEBRUARY[3:10]) == weights


def test_a_roll_that_outlasts_its_month_is_made_on_the_first_clear_day(path):
    days = sessions("2024-02-01", "2024-03-08")
    prices = drifting(days, CLH2024=70, CLJ2024=72, CLK2024=73)
    ledger = futures(path, prices, BASE, *map(disruption, [*FEBRUARY, "2024-03-01"]))
    assert held(ledger, "2024-03-01") == {"CLH2024": 1}
    assert held(ledger, "2024-03-04") == {"CLJ2024": 1}
    with pytest.raises(Refused, match="still unfinished as the next begins"):
        ledger.append([disruption(day) for day in days[-5:]])


@pytest.mark.parametrize("base", [BD4, BD6, BD9, "2024-02-27"])
def test_an_index_that_starts_in_mid_month_holds_what_an_older_one_would(tmp_path, base):
    older = futures(tmp_path / "older", OIL, BASE)
    younger = futures(tmp_path / "younger", {k: v for k, v in OIL.items() if k[0] >= base}, base)
    assert held(younger, base) == held(older, base)
    growth = level(older, FEBRUARY[-1]) / level(older, base)
    assert is_near(level(younger, FEBRUARY[-1]), 100 * growth, F(1, 10**17))


def test_a_missing_settlement_puts_the_roll_off_and_is_a_finding_until_explained(path):
    ledger = futures(path, OIL | {(BD5, "CLJ2024"): None}, BASE)
    assert lead_weights(ledger, [BD5, BD6]) == [1, 0.6]
    [finding] = ledger.check()
    assert "roll of CL is put off on 2024-02-07" in finding.message
    ledger.append([disruption(BD5)])
    assert findings(ledger) == []


def test_a_missing_day_shifts_the_roll_and_is_a_finding_that_says_so(path):
    missing = {key: price for key, price in OIL.items() if key[0] == BD4}
    ledger = futures(path, OIL | dict.fromkeys(missing), BASE)
    assert lead_weights(ledger, [BD5, BD6]) == [1, 0.8]
    [finding] = ledger.check()
    assert finding.kind == "no_session" and "shifts that month's roll in OIL" in finding.message
    ledger.prices(closes(missing))
    assert (lead_weights(ledger, [BD5, BD6]), findings(ledger)) == ([0.8, 0.6], [])


def test_a_day_on_which_every_commodity_is_disrupted_counts_without_settlements(path):
    prices = {key: price for key, price in OIL.items() if key[0] != BD4}
    ledger = futures(path, prices, BASE, disruption(BD4))
    assert level(ledger, BD4) == level(ledger, FEBRUARY[2])
    assert (lead_weights(ledger, [BD5]), findings(ledger)) == ([0.8], [])


def test_a_market_that_is_open_on_a_new_york_holiday_makes_no_session(path):
    days = sessions("2024-08-30", "2024-09-10")
    prices = drifting(days, CLV2024=70, CLX2024=71, AHV2024=2400, AHX2024=2410)
    ledger = futures(path, prices | {("2024-09-02", "AHV2024"): 2390}, days[0], CL=30, AH=1)
    assert [str(row.date) for row in ledger.levels("OIL")] == days
    assert "CLX2024" not in held(ledger, "2024-09-06") and "CLX2024" in held(ledger, "2024-09-09")


def test_a_closure_takes_a_day_out_of_the_count(path):
    ledger = futures(path, OIL, BASE)
    ledger.record("closure", effective=BD4, calendar="XNYS")
    assert lead_weights(ledger, [BD5, BD6]) == [1, 0.8]


def test_one_commodity_goes_below_zero_with_its_contract_and_recovers_with_it(path):
    below = {("2024-02-21", "CLJ2024"): "-37.63"}
    ledger = futures(path, OIL | below, BASE)
    per_dollar = level(ledger, "2024-02-20") / F(OIL["2024-02-20", "CLJ2024"])
    assert is_near(level(ledger, "2024-02-21"), per_dollar * F("-37.63"))
    assert is_near(level(ledger, "2024-02-22"), per_dollar * F(OIL["2024-02-22", "CLJ2024"]))
    assert findings(ledger) == [("2024-02-21", "not_above_zero")]


def test_a_roll_that_would_flip_the_sign_is_refused_unless_it_is_put_off(tmp_path):
    prices = OIL | {(BD5, "CLH2024"): -10}
    with pytest.raises(Refused, match=r"from -10 to 6\.416, and a level cannot follow"):
        futures(tmp_path / "refused", prices, BASE)
    assert level(futures(tmp_path / "put off", prices, BASE, disruption(BD5)), BD5) < 0


def test_holdings_worth_nothing_have_a_level_of_zero_and_then_stop_the_index(path):
    ledger = futures(path, OIL, BASE)
    ledger.prices(closes({("2024-02-21", "CLJ2024"): 0}), reason="as the exchange gave it")
    levels = ledger.levels("OIL")
    assert levels[-1].level == 0 and "were worth 0 on 2024-02-21" in levels.warnings[0]
    assert held(ledger, "2024-02-21") == {"CLJ2024": 1}


def test_a_share_still_may_not_close_at_zero_or_below(path):
    ledger = futures(path, OIL, BASE)
    with pytest.raises(Refused, match="above 0"):
        ledger.prices(closes({(BASE, "ALDER"): "-1", (BASE, "CLM2024"): "-1"}))


def test_commodities_join_and_leave_with_the_roll_and_the_constant_keeps_spot_whole(path):
    ledger = futures(path, BOTH, BASE, *rebalance("2024-02-02", NG=30))
    oil, gas = F(BOTH[BD4, "CLH2024"]), F(BOTH[BD4, "NGH2024"])
    [step] = ledger.divisors("OIL")
    assert str(step.date) == BD5 and is_near(step.divisor_after, F("0.7") * 30 * gas / oil)
    assert is_near(
        level(ledger, BD5, open=True, variant="spot"), level(ledger, BD4, variant="spot")
    )
    assert held(ledger, BD5).keys() == {"CLH2024", "NGJ2024"}
    assert held(ledger, BD9) == {"NGJ2024": 30}
    assert [str(row.date) for row in ledger.explain("oil-2024-02-02")] == [BD5]


def test_a_rebalance_dated_in_a_roll_waits_for_the_next(path):
    ledger = futures(path, OIL, BASE, *rebalance(BD6, CL=2))
    assert held(ledger) == {"CLJ2024": 1}
    [step] = ledger.explain("oil-2024-02-08")
    assert (str(step.date), step.pro_forma) == ("2024-03-07", True)
    assert held(ledger, "2024-03-14") == {"CLK2024": 2}


def test_a_multiplier_with_no_settlement_takes_the_last_undisrupted_one(path):
    prices = BOTH | {(BD4, "CLH2024"): None, (FEBRUARY[2], "CLH2024"): 77}
    prices |= drifting(FEBRUARY, NGK2024=2.6)
    events = [disruption(FEBRUARY[2]), disruption(BD4), *rebalance(BD4, "weight", CL=0.5, NG=0.5)]
    ledger = futures(path, prices, BASE, *events, rulebook="dj-ubs", CL=1, NG=10)
    oil = D(BOTH[FEBRUARY[1], "CLH2024"])
    value = oil + 10 * D(BOTH[BD4, "NGH2024"])
    assert held(ledger)["CLK2024"] == round(value / 2 / oil, 8)


def test_starting_weights_are_the_weights_of_the_first_close(path):
    ledger = futures(path, BOTH, BD6, field="weight", CL="0.7", NG="0.3")
    weights = [row.weight for row in ledger.holdings("OIL", at=BD6) if row.security < "NG"]
    assert is_near(sum(weights), "0.7")


def test_a_root_declared_in_cents_counts_in_dollars(tmp_path):
    cents = {k: D(v) * 100 if k[1].startswith("NG") else v for k, v in BOTH.items()}
    declared = {"type": "security", "effective": BASE, "security": "NG", "currency": "USX"}
    in_cents = futures(tmp_path / "cents", cents, BASE, declared, CL=1, NG=30)
    in_dollars = futures(tmp_path / "dollars", BOTH, BASE, CL=1, NG=30)
    assert in_cents.levels("OIL") == in_dollars.levels("OIL")


def test_usos_benchmark_rolls_in_quarters_from_two_weeks_before_expiry(path):
    """The May contract of 2020 last traded on 21 April, and 10 April was Good Friday."""
    days = sessions("2020-04-01", "2020-04-21")
    prices = drifting(days, CLK2020=20, CLM2020=25) | {("2020-04-20", "CLK2020"): "-37.63"}
    ledger = futures(path, prices, days[0], rulebook="uso")
    roll = ["2020-04-06", "2020-04-07", "2020-04-08", "2020-04-09", "2020-04-13"]
    assert lead_weights(ledger, roll, "CLK2020") == [1, 0.75, 0.5, 0.25, 0]
    assert level(ledger, "2020-04-20") > 100


def test_a_users_own_table_roll_and_forward_offset_are_followed(path, tmp_path):
    text = 'extends = "gsci"\n[futures]\nroll_day = 1\nroll_steps = [3, 1]\nmonths_forward = 1\n'
    rulebook = own_rulebook(tmp_path, text + '[contracts]\nPL = "JJJNNNVVVFFF"\n')
    prices = drifting(["2024-01-31", *FEBRUARY], PLJ2024=900, PLN2024=910, CLJ2024=72, CLK2024=73)
    ledger = futures(path, prices, "2024-01-31", rulebook=rulebook, PL=1, CL=4)
    assert held(ledger, "2024-01-31") == {"PLJ2024": 1, "CLJ2024": 4}
    assert held(ledger, BASE) == {"PLJ2024": 0.25, "PLN2024": 0.75, "CLJ2024": 1, "CLK2024": 3}


def test_a_roll_keeps_the_rules_that_it_began_under(path):
    ledger = futures(path, OIL, BASE)
    ledger.record("rulebook", index="OIL", effective=BD6, rulebook="uso")
    assert lead_weights(ledger, [BD6, BD7]) == [0.6, 0.4]
    assert {str(row.date) for row in ledger.upcoming("OIL")} == {
        *("2024-03-06", "2024-03-07", "2024-03-08", "2024-03-11")
    }


def test_without_bill_rates_the_total_return_is_the_excess_return_and_says_so(path):
    ledger = futures(path, OIL, BASE)
    total = ledger.levels("OIL", variant="total")
    assert total == ledger.levels("OIL") and "counts no interest" in total.warnings[0]


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (rebalance("2024-06-03", XX=1), "'XX' is not in the contract table of gsci"),
        (rebalance(BD4, "float", CL="0.5"), "either shares or a weight"),
        ([rebalance(BASE, NG=1)[0] | {"id": "more"}], "for the same day"),
        ([disruption(BD5, "CLH2024")], "Name its root"),
        ([{"type": "addition", "security": "NG", "shares": 1}], "takes no addition events"),
        ([{"type": "divisor_change", "divisor": 1, "reason": "x"}], "takes no divisor_change"),
        ([{"type": "option_roll", "security": "X", "strike": 1}], "takes no option_roll"),
        ([{"type": "rulebook", "rulebook": "standard"}], "Define a new index"),
    ],
)
def test_an_event_that_makes_no_sense_for_futures_is_refused(path, events, cause):
    ledger = futures(path, OIL, BASE)
    with pytest.raises(Refused, match=cause):
        ledger.append([{"effective": BD4, "index": "OIL"} | each for each in events])


def test_day_by_day_with_snapshots_gives_what_one_load_gives(tmp_path):
    events = [disruption(BD6), *rebalance("2024-02-02", CL=2, NG=10)]
    whole = futures(tmp_path / "whole", BOTH, BASE, *events, CL=1, NG=30)
    first = {key: price for key, price in BOTH.items() if key[0] == BASE}
    daily = futures(tmp_path / "daily", first, BASE, *events, CL=1, NG=30)
    for day in FEBRUARY[1:11]:
        daily.prices(closes({key: price for key, price in BOTH.items() if key[0] == day}))
        assert daily.close(day)[0].status == "published"
    for variant in ("spot", "excess"):
        expected = whole.levels("OIL", end=FEBRUARY[10], variant=variant)
        assert Ledger(tmp_path / "daily").levels("OIL", variant=variant) == expected
    assert all(row.ok for row in daily.verify())
