"""An explanation can be redone on a calculator."""

import json
import re
from collections import Counter
from fractions import Fraction

import pytest
from freezegun import freeze_time

from exdate import Ledger
from exdate.demo.generate import build
from ledger.events.rulebook import VARIANTS
from tests.running import ok, run, start
from tests.trees import FRI, MON, THU, WED, action, near, plant

RIGHTS = action("offer", "rights_issue", "BIRCH", new=1, old=4, price=35, source="the prospectus")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("demo") / "demo.db").init()
    build(ledger)
    return ledger


def calculated(working):
    assert re.fullmatch(r"[\d.\s()+×/−-]+", working), working
    exact = re.sub(r"[\d.]+", lambda number: f"Fraction('{number[0]}')", working)
    return eval(exact.replace("×", "*").replace("−", "-"), {"Fraction": Fraction})


def test_a_step_gives_its_event_rule_and_figures(trees):
    with freeze_time("2099-01-02 03:04:05"):
        trees.append([RIGHTS])
    [step] = trees.explain("TREES", on=WED)
    assert (step.event, step.author, step.source) == ("offer", "operator", "the prospectus")
    assert step.recorded.startswith("2099-01-02T03:04:05")
    assert step.rulebook == "standard"
    assert (step.price_before, step.price_after) == (60, 55)
    assert (step.shares_before, step.shares_after) == (2000, 2500)
    assert (step.value_before, step.value_after) == (340_000, 357_500)
    assert near(step.divisor_after, 280 * 357_500, 340_000)
    assert near(step.level_before, 340_000, 280)
    assert near(step.level_after, 340_000, 280)


def test_the_text_and_the_json_show_the_working(trees, path):
    trees.append([RIGHTS])
    text = ok(path, "explain", "TREES", "--on", WED).out
    for working in ("(60 × 4 + 35 × 1) / (4 + 1)", "280 × 357500 / 340000", "unmoved"):
        assert working in text
    [step] = json.loads(ok(path, "explain", "offer", "--format", "json").out)
    assert (step["value_after"], step["members"][0]["price_after"]) == ("357500", "55")


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_working_of_every_kind_of_action_comes_to_its_result(demo, variant):
    days = {step.type: step.date for step in demo.divisors("DEMO", variant=variant)}
    days |= {step.event: step.date for step in demo.divisors("DEMO")}
    checked = Counter()
    for day in sorted(set(days.values())):
        for step in demo.explain("DEMO", on=day, variant=variant):
            # The demo's later rule book rounds prices to 7 places and shares to 2.
            price_slack, share_slack = (1e-7, 0.01) if step.rulebook != "standard" else (0, 0)
            pairs = [("divisor", step.divisor_working, step.divisor_after, 0)]
            for each in step.members:
                pairs += [("price", each.price_working, each.price_after, price_slack)]
                pairs += [("shares", each.shares_working, each.shares_after, share_slack)]
            for name, working, result, slack in (pair for pair in pairs if pair[1]):
                expected = pytest.approx(float(result), rel=1e-14, abs=slack)
                assert float(calculated(working)) == expected, (step.event, working)
                checked[name] += 1
            change = sum(each.value_change for each in step.members)
            assert float(step.value_before + change) == pytest.approx(
                float(step.value_after), 1e-14
            )
    assert min(checked[name] for name in ("divisor", "price", "shares")) >= 9


@pytest.mark.parametrize(
    ("rulebook", "event", "why"),
    [
        ("standard", RIGHTS | {"price": 70}, "out of the money"),
        ("nasdaq-100", action("offer", "share_change", "BIRCH", shares=2001), "held"),
        ("standard", action("offer", "split", "ELDER", new=2, old=1), "no running index holds"),
    ],
)
def test_an_event_that_changed_nothing_says_why(path, rulebook, event, why):
    ledger = plant(path, rulebook)
    ledger.append([event])
    [step] = ledger.explain("offer")
    assert why in step.treatment
    assert step.divisor_before == step.divisor_after


def test_a_corrected_event_shows_its_versions(trees, path):
    trees.append([RIGHTS])
    Ledger(path, author="manager").correct("offer", price=40, reason="the final terms")
    [step] = trees.explain("offer")
    assert [(each.author, each.terms["price"]) for each in step.versions] == [
        ("operator", "35"),
        ("manager", "40"),
    ]
    assert step.price_after == 56
    assert "the final terms" in ok(path, "explain", "offer").out
    trees.cancel("offer", reason="withdrawn")
    assert "cancelled" in trees.explain("offer")[0].treatment


def test_an_event_is_explained_in_each_index_under_its_own_rules(trees):
    trees.append(start("PRICES", "djia", ALDER=1, BIRCH=1))
    trees.append([action("halves", "split", "ALDER", new=2, old=1)])
    by_price, by_value = trees.explain("halves")
    assert (by_value.divisor_before, by_value.divisor_after) == (280, 280)
    assert near(by_price.divisor_after, Fraction("0.15") * 120, 180)


def test_the_base_date_a_quiet_day_and_a_day_to_come(trees, path):
    assert trees.explain("TREES", on=MON)[0].divisor_working == "280000 / 1000"
    assert "No event reaches TREES" in ok(path, "explain", "TREES", "--on", THU).err
    trees.append([RIGHTS | {"effective": FRI}])
    assert trees.explain("TREES", on=FRI)[0].pro_forma
    assert "--on DATE" in run(path, "explain", "TREES").err


def test_a_bridge_by_event_and_by_type(trees, path):
    pay = action("pay", "special_dividend", "ALDER", amount=17)
    trees.append([pay, pay | {"id": "more", "security": "CEDAR", "amount": "4.25"}])
    trees.append([action("gone", "removal", "BIRCH", THU, index="TREES")])
    rows = ok(path, "explain", "TREES", "--from", MON, "--to", THU, "--format", "csv").rows
    parts = {(row["part"], row["event"] or row["type"]): row["change"] for row in rows}
    assert (parts["event", "pay"], parts["event", "more"]) == ("-14", "-14")
    assert parts["type", "special_dividend"] == "-28"
    assert near(parts["type", "removal"], -252 * 122, 339)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_parts_of_a_bridge_add_up_exactly(demo, variant):
    first, *parts, last = demo.bridge("DEMO", start="2022-02-01", end="2024-12-31", variant=variant)
    for kind in ("event", "type"):
        total = sum(Fraction(each.change) for each in parts if each.part == kind)
        assert total == Fraction(last.divisor) - Fraction(first.divisor)
    assert last.divisor == demo.levels("DEMO", variant=variant)[-1].divisor


def test_a_rule_books_rounding_is_a_part_of_its_own(path):
    ledger = plant(path, "dow-jones-us")
    ledger.append([action("pay", "special_dividend", "ALDER", amount=10)])
    start, step, rounding, *_, end = ledger.bridge("TREES")
    assert near(step.divisor, 280 * 330, 340)
    assert (rounding.type, end.divisor) == ("rounding", 272)
    assert start.divisor + step.change + rounding.change == 272
