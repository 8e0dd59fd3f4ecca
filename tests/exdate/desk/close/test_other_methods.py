"""Futures and buy-write indexes are held by what they hold, as equity indexes are."""

from exdate import Ledger
from tests.exdate.desk.woods import MON, TUE, WED, closes, rows_in, statuses
from tests.running import upload


def test_a_bad_settlement_holds_the_futures_indexes_that_hold_the_contract(shared, path):
    case, day = shared / "cases" / "strategies" / "gsci", "2024-03-18"
    ledger = Ledger(path).init()
    ledger.prices(case / "closes.csv")
    ledger.append(case / "events.csv")
    gold = upload(f"date,security,close\n{day},GCM2024,18494\n")
    closing = ledger.close(day, prices=gold, reason="a bad file", out=path.parent)
    assert statuses(closing) == {"BASKET": "held", "ENERGY": "published"}
    variants = [row["variant"] for row in rows_in(closing.folder / "levels.csv")]
    assert variants == ["spot", "excess", "total"]


def cover_trees(woods):
    woods.prices(upload(f"date,CALL\n{MON},30\n{TUE},32\n{WED},35\n"))
    own = {"effective": MON, "index": "COVERED"}
    woods.append(
        [
            {"type": "index", "rulebook": "bxm", "base_value": 100, **own},
            {"type": "addition", "security": "TREES", **own},
            {"type": "option_roll", "security": "CALL", "strike": 1200, **own},
        ]
    )


def test_a_buy_write_index_is_held_with_the_index_that_it_covers(woods):
    cover_trees(woods)
    for changes in ({"ALDER": None}, {"ALDER": 1200}):
        covered, _, trees = woods.close(WED, prices=closes(WED, **changes))
        assert trees.held_by
        assert set(trees.held_by) <= set(covered.held_by)


def test_it_is_held_too_while_that_index_differs_from_the_official_level(woods):
    cover_trees(woods)
    for level, held in ((1201, ["COVERED", "TREES"]), (1200, [])):
        official = upload(f"index,date,level\nTREES,{WED},{level}\n")
        assert woods.close(WED, prices=closes(WED), official=official).held == held


def test_it_is_held_too_while_that_index_awaits_a_rate(woods):
    cover_trees(woods)
    woods.prices(upload(f"date,EUR/USD\n{MON},1\n{TUE},1\n"))
    woods.record("security", security="CEDAR", currency="EUR", effective=MON)
    assert woods.close(WED, prices=closes(WED)).held == ["COVERED", "TREES"]
