"""A small family whose figures can be worked out in the head.

LARGE holds 1,000 ALDER and 2,000 BIRCH, which are Timber, and 4,000 CEDAR, which is Paper.
ELDER is Timber and outside. Their closes are those of tests/running.py.
"""

from decimal import Decimal

import pytest

from exdate import Ledger, Refused
from tests.running import CLOSES, start, upload
from tests.trees import FRI, MON, THU, TUE, WED, action, near

SECTORS = {"ALDER": "Timber", "BIRCH": "Timber", "CEDAR": "Paper", "ELDER": "Timber"}


def drawn(index, parents="LARGE", **fields):
    start = {"type": "index", "effective": MON, "rulebook": "standard", "base_value": 100}
    return start | {"id": index.lower(), "index": index, "parents": parents} | fields


@pytest.fixture
def family(path):
    ledger = Ledger(path).init()
    ledger.prices(upload(CLOSES))
    facts = [action(f"{n}-is", "security", n, MON, sector=each) for n, each in SECTORS.items()]
    children = [drawn("TIMBER", sector="Timber"), drawn("PAPER", sector="paper")]
    ledger.append([*facts, *start("LARGE"), *children])
    return ledger


def shares(ledger, index, at=None):
    return {row.security: row.shares for row in ledger.holdings(index, at=at)}


def elder_joins(ledger, count=500):
    return ledger.append([action("elder", "addition", "ELDER", index="LARGE", shares=count)])


def test_explain_names_the_parents_event_in_each_child_that_it_reaches(family):
    elder_joins(family)
    steps = {step.index: step for step in family.explain("elder")}
    assert steps.keys() == {"LARGE", "TIMBER"}
    # 500 at 88 join the 240,000 of ALDER and BIRCH.
    [step] = family.divisors("TIMBER")
    assert step.event == "elder"
    assert near(step.divisor_after, 2000 * 284_000, 240_000)


def test_restate_gives_a_parents_correction_as_the_cause_only_where_it_is_one(family):
    elder_joins(family)
    family.close(THU)
    family.correct("elder", shares=900, reason="misread")
    family.append([action("paid", "special_dividend", "CEDAR", THU, amount=1)])
    causes = {(row.index, str(row.date)): row.causes for row in family.restate_all()}
    assert causes == {
        ("LARGE", WED): ("elder",),
        ("LARGE", THU): ("elder", "paid"),
        ("TIMBER", WED): ("elder",),
        ("TIMBER", THU): ("elder",),
        ("PAPER", THU): ("paid",),
    }
    known = family.log(type="publication")[-1].sequence
    assert [row.shares for row in family.holdings("TIMBER", known_at=known)][-1] == 500


def test_a_late_change_of_sector_restates_both_sectors_and_not_the_parent(family):
    family.close(THU)
    family.append([action("moved", "security", "BIRCH", THU, sector="Paper")])
    rows = {row.index: row for row in family.restate_all()}
    assert {index: row.causes for index, row in rows.items()} == {
        "TIMBER": ("moved",),
        "PAPER": ("moved",),
    }
    assert near(rows["TIMBER"].restated, Decimal("121.5") * 119, 121)
    family.mend("TIMBER", reason="the committee")
    assert list(family.restate("TIMBER")) == []
    assert all(each.ok for each in family.verify())


def test_a_cycle_is_refused_with_its_path(family):
    family.append([drawn("PULP", "PAPER")])
    with pytest.raises(Refused, match="PAPER from PULP from PAPER"):
        family.correct("paper", parents="PULP", reason="a slip")


def test_a_child_cannot_be_price_weighted_from_the_start_or_later(family):
    later = {"type": "rulebook", "index": "CHILD", "effective": "2024-03-06", "rulebook": "djia"}
    for events in ([drawn("CHILD") | {"rulebook": "djia"}], [drawn("CHILD"), later]):
        with pytest.raises(Refused, match="djia is price-weighted, but the index would hold"):
            family.append(events)


def test_a_parent_with_children_cannot_be_cancelled(family):
    family.append([drawn("PULP", "PAPER")])
    with pytest.raises(Refused, match="its parent 'PAPER' is not an index"):
        family.cancel("paper", reason="a slip")


def test_a_parents_impossible_event_is_refused_once(family):
    events = [drawn("PULP", "PAPER"), action("huge", "special_dividend", "CEDAR", amount=99)]
    with pytest.raises(Refused) as refusal:
        family.append(events)
    assert len(refusal.value.faults) == 1


def test_a_committees_subset_loses_a_member_with_its_parent_and_gains_none(family):
    listed = [action(f"top-{n}", "addition", n, MON, index="TOP") for n in ("ALDER", "BIRCH")]
    family.append([drawn("TOP"), *listed])
    family.append([action("swap", "addition", "ELDER", index="LARGE", shares=500, other="BIRCH")])
    assert shares(family, "TOP") == {"ALDER": 1000}
    family.append([action("chosen", "addition", "ELDER", THU, index="TOP")])
    assert shares(family, "TOP") == {"ALDER": 1000, "ELDER": 500}
    with pytest.raises(Refused, match="BIRCH is not among the members of LARGE"):
        family.append([action("outsider", "addition", "BIRCH", THU, index="TOP")])


def test_select_sector_caps_apply_at_its_review_and_last_through_the_parents_changes(path):
    counts = {"BIG": 3000} | {f"S{number:02}": 280 for number in range(25)}
    days = ("2024-03-26", "2024-03-27", "2024-03-28", "2024-04-01")
    ledger = Ledger(path).init()
    ledger.prices(upload("\n".join([f"date,{','.join(counts)}", *(d + ",10" * 26 for d in days)])))
    child = drawn("CAPPED", rulebook="select-sector", effective=days[0])
    ledger.append([*start("LARGE", "sp-500", days[0], **counts), child])
    assert [row.index for row in ledger.check() if row.kind == "missed_review"] == ["CAPPED"]

    universe = upload(
        "\n".join(["security,shares,float", *(f"{s},{n},1" for s, n in counts.items())])
    )
    ledger.review("CAPPED", on=days[2], universe=universe, append=True)
    weights = {row.security: row.weight for row in ledger.holdings("CAPPED")}
    # 30% is cut to 23%, and the 7% is shared equally.
    assert near(weights["BIG"], "0.23") and near(weights["S00"], "0.0308")
    capped = shares(ledger, "CAPPED")["BIG"]
    ledger.append([action("more", "share_change", "BIG", days[3], shares=3600, index="LARGE")])
    assert near(shares(ledger, "CAPPED")["BIG"], capped * Decimal("1.2"))
    assert shares(ledger, "LARGE")["BIG"] == 3600


def test_a_childs_review_weighs_only_what_its_parents_pass_on_that_day(family, tmp_path):
    book = tmp_path / "equal.toml"
    book.write_text('extends = "standard"\n[review]\nweigh = [{ step = "weight", by = "equal" }]')
    family.append([drawn("EQUAL", sector="Timber", rulebook=str(book))])
    elder_joins(family)
    everything = upload("\n".join(["security", *SECTORS]))
    rows = family.review("EQUAL", on=WED, universe=everything, append=True)
    statuses = {row.security: row.status for row in rows}
    assert statuses == {"ALDER": "stays", "BIRCH": "stays", "ELDER": "joins", "CEDAR": "out"}
    opening = family.holdings("EQUAL", at=WED, open=True)
    assert [near(row.weight, 1, 3) for row in opening] == [True] * 3
    assert list(family.check()) == []


def test_a_review_cannot_turn_a_value_index_into_its_parent(family):
    family.append([drawn("VALUE", style="value"), drawn("PART", "VALUE", sector="Timber")])
    for index in ("VALUE", "PART"):
        with pytest.raises(Refused, match=r"would make that the whole\. Review LARGE"):
            family.review(index, on=WED, universe=upload("security,shares,float\nALDER,1000,1"))


def test_a_company_that_leaves_the_parent_on_a_childs_base_date_needs_no_value_share(family):
    shared = [action(f"{n}-v", "security", n, value_share="0.4") for n in ("ALDER", "BIRCH")]
    leaves = action("leaves", "removal", "CEDAR", index="LARGE")
    family.cancel("paper", reason="it would be left empty")
    family.append([*shared, leaves, drawn("VALUE", style="value", effective=WED)])
    assert shares(family, "VALUE") == {"ALDER": 400, "BIRCH": 800}
    assert list(family.check("VALUE")) == []


def test_a_value_index_counts_its_own_part_of_a_dividend_in_points(family):
    shared = [action(f"{n}-v", "security", n, MON, value_share="0.4") for n in SECTORS]
    paid = action("paid", "dividend", "BIRCH", TUE, amount=3)
    family.append([*shared, paid, drawn("VALUE", style="value", rulebook="sp-500")])
    price, gross = (family.levels("VALUE", at=TUE, variant=v)[0] for v in ("price", "gross"))
    # It holds 800 of the parent's 2,000 BIRCH.
    assert near(gross.level - price.level, 800 * 3, price.divisor)


def test_a_parents_warning_holds_the_children_that_it_reaches_until_one_dismissal(family):
    family.append([action("unit", "share_change", "CEDAR", shares=4_000_000)])
    [finding] = family.check()
    statuses = {row.index: row.status for row in family.close(THU)}
    assert statuses == {"LARGE": "held", "PAPER": "held", "TIMBER": "published"}
    [dismissal] = family.dismiss(finding.finding, reason="confirmed").ids
    assert {row.status for row in family.close(THU)} == {"published"}
    family.cancel(dismissal, reason="not confirmed")
    family.prices(upload(f"date,ALDER,BIRCH,CEDAR\n{FRI},120,63,25"))
    assert {row.index: row.status for row in family.close(FRI)} == statuses


def test_a_joiner_with_no_sector_holds_the_sectors_until_it_has_one(family):
    family.cancel("ELDER-is", reason="unknown")
    elder_joins(family)
    assert {(row.index, row.kind) for row in family.check()} == {
        ("TIMBER", "remark"),
        ("PAPER", "remark"),
    }
    family.append([action("told", "security", "ELDER", WED, sector="Timber")])
    assert (list(family.check()), shares(family, "TIMBER")["ELDER"]) == ([], 500)


def test_a_misspelt_sector_is_a_finding_on_the_index_that_loses_by_it(family):
    told = family.append([drawn("BOTH", sector="Timber;Papper")]).warnings
    assert any("'Papper', which no security has. Did you mean Paper?" in each for each in told)
    family.cancel("both", reason="misspelt")
    family.append([action("slip", "security", "BIRCH", sector="Timbr")])
    assert [row.event for row in family.check("TIMBER")] == ["slip"]
    assert list(family.check("PAPER")) == []


def test_an_index_that_has_ceased_has_no_levels_closes_checks_or_reviews(family, path):
    family.append([drawn("ENDED", rulebook="select-sector")])
    family.close(TUE)
    family.record("cessation", index="ENDED", effective=WED, reason="no fund follows it")
    assert [str(row.date) for row in family.levels("ENDED")] == [MON, TUE]
    assert [row.index for row in family.close(THU)] == ["LARGE", "PAPER", "TIMBER"]
    assert list(family.check()) == list(family.restate_all()) == []
    assert list(family.schedule("ENDED", year=2024)) == []
    with pytest.raises(Refused, match=f"no levels from {WED} on"):
        family.review("ENDED", on=WED, universe=upload("security\nALDER"))
    with pytest.raises(Refused, match="ends ENDED"):
        family.record("removal", index="ENDED", security="ALDER", effective=THU)

    family.correct("large-alder", shares=1100, reason="misread")
    assert [row.causes for row in family.restate("ENDED")] == [("large-alder",)]
    family.close(THU, reason="the count")
    family.publish("ENDED", through=TUE, reason="the count")
    assert list(family.restate_all()) == []


def test_a_parent_that_ceases_leaves_a_union_and_cannot_leave_a_child_empty(family):
    family.append([*start("SMALL", ELDER=500), drawn("ALL", "LARGE;SMALL")])
    ending = {"type": "cessation", "effective": WED, "reason": "no fund follows it"}
    family.append([ending | {"id": "end", "index": "SMALL"}])
    assert set(shares(family, "ALL")) == {"ALDER", "BIRCH", "CEDAR"}
    assert [step.index for step in family.explain("end")] == ["ALL"]
    with pytest.raises(Refused, match="would leave PAPER empty"):
        family.append([ending | {"index": "LARGE"}])
    family.append([ending | {"index": each} for each in ("LARGE", "TIMBER", "PAPER", "ALL")])
    assert max(str(row.date) for row in family.levels_all()) == TUE


def test_a_grandparent_that_ceases_takes_only_its_own_members_from_a_grandchild(family):
    grandchildren = [drawn("WOOD", "ALL", sector="Timber"), drawn("MIXED", "ALL;PAPER")]
    family.append([*start("SMALL", ELDER=500), drawn("ALL", "LARGE;SMALL"), *grandchildren])
    family.record("cessation", index="SMALL", effective=WED, reason="no fund follows it")
    assert shares(family, "WOOD") == {"ALDER": 1000, "BIRCH": 2000}
    assert shares(family, "MIXED") == {"ALDER": 1000, "BIRCH": 2000, "CEDAR": 4000}


def test_a_mend_makes_no_step_after_a_cessation(family):
    family.publish("TIMBER", through=FRI)
    family.correct("large-alder", shares=1100, reason="misread")
    family.mend("TIMBER", reason="the levels stand")
    assert [row.type for row in family.upcoming("TIMBER")][:1] == ["mend"]
    family.record("cessation", index="TIMBER", effective=FRI, reason="no fund follows it")
    assert list(family.upcoming("TIMBER")) == []
