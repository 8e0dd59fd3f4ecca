"""A cause really moves its day, and an alarm ends when its day is put right."""

from decimal import Decimal

import attrs
import pytest

from exdate import Ledger
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.publications import draft_publication
from replay.publications.causes import PROGRAM
from tests.running import ok, run, start, upload
from tests.trees import MON, THU, TUE, WED, action


def causes(ledger, index="TREES", **options):
    return {str(row.date): row.causes for row in ledger.restate(index, **options)}


def test_under_daily_publishing_each_day_has_only_its_own_causes(path):
    ledger = Ledger(path).init()
    ledger.prices(upload(f"date,A,B\n{MON},100,50\n{TUE},101,50\n"))
    ledger.append(start(A=1000, B=2000))
    ledger.publish("TREES", through=TUE)
    ledger.append([action("split", "split", "B", new=3, old=1)])
    ledger.prices(upload(f"date,A,B\n{WED},101,25\n"))
    ledger.publish("TREES", through=WED)
    ledger.prices(upload(f"date,A\n{TUE},101.01\n"), reason="a late trade")
    ledger.correct("split", new=2, reason="misread")
    assert causes(ledger) == {TUE: (f"closes-{TUE}",), WED: ("split",)}
    [share] = ledger.restate("TREES")[-1].shares_bp
    assert float(share) == pytest.approx(10_000 * (201 / 251 - 1))


def test_an_exit_price_that_came_due_over_a_holiday_is_the_cause(path):
    ledger = Ledger(path).init()
    ledger.prices(upload("date,A,B,Z\n2024-03-27,100,50,10\n2024-03-28,100,50,10\n"))
    bid = action("bid", "merger", "B", "2024-04-01", price=60)
    ledger.append([*start(base="2024-03-27", A=1000, B=2000), bid])
    assert "after a holiday" in ledger.close("2024-03-28", dry_run=True).warnings[0]
    assert "after a holiday" in ledger.publish("TREES", through="2024-03-28").warnings[0]
    ledger.prices(upload("date,A,Z\n2024-04-01,100,10\n2024-04-02,100,10\n"))
    ledger.append([action("innocent", "special_dividend", "Z", "2024-03-28", amount="0.1")])
    [row] = ledger.restate("TREES")
    assert (row.causes, row.shares_bp, row.remainder_bp) == (("bid",), (1000,), None)
    ok(path, "verify")


def test_a_corrected_rule_book_file_is_a_cause(path, tmp_path, trees):
    book = tmp_path / "house.toml"
    book.write_text('extends = "standard"\n')
    trees.correct("trees", rulebook=str(book), reason="our own")
    trees.append([action("pay", "special_dividend", "ALDER", amount=17)])
    trees.publish("TREES", through=THU)
    book.write_text('extends = "standard"\nspecial_dividend = "keep_weight"\n')
    trees.correct("trees", rulebook=str(book), reason="the wrong treatment")
    trees.append([action("innocent", "special_dividend", "ELDER", amount=1)])
    assert causes(trees) == {WED: ("trees",), THU: ("trees",)}


def test_what_no_single_event_moves_is_a_remainder(trees):
    """With either halt alone, ALDER counts at Tuesday's 120 and not at 121."""
    trees.publish("TREES", through=WED)
    halts = [action("halt", "halt", "ALDER"), action("again", "halt", "ALDER", index="TREES")]
    trees.append(halts, force=True)
    table = trees.restate("TREES")
    assert table[0].causes == ()
    assert float(table[0].remainder_bp) == pytest.approx(10_000 * (338 / 339 - 1))
    assert "no single event" in table.warnings[0]


def test_one_cause_is_found_among_many_late_events(trees):
    trees.publish("TREES", through=THU)
    others = [action(f"other-{n}", "split", f"OTHER{n}", new=2, old=1) for n in range(40)]
    trees.append([*others[:25], action("pay", "special_dividend", "BIRCH", amount=9), *others[25:]])
    assert causes(trees) == {WED: ("pay",), THU: ("pay",)}


def test_past_the_budget_no_untried_event_is_named(trees, monkeypatch):
    monkeypatch.setattr("replay.publications.changes.BUDGET", 1)
    trees.publish("TREES", through=WED)
    trees.append([action(name, "special_dividend", name, amount=9) for name in ("ELDER", "BIRCH")])
    table = trees.restate("TREES")
    assert table[0].causes == ()
    assert "Too many events" in table.warnings[0]


def test_divisors_that_alone_differ_are_told_of_and_compared_by_all(trees, path):
    trees.publish("TREES", through=MON)
    trees.correct("trees-cedar", shares=5000, reason="misread")
    said = ok(path, "restate", "TREES").err
    assert "published as 280, and is now 300" in said
    assert "No level differs" not in said
    result = run(path, "restate", "TREES", "--variant", "all", "--format", "csv")
    assert result.status == 1
    assert [(r["variant"], r["restated_divisor"], r["causes"]) for r in result.rows] == [
        (variant, "300", "trees-cedar") for variant in ("price", "gross", "net")
    ]


def test_it_does_not_say_that_no_level_differs_when_another_variant_does(trees, path):
    trees.publish("TREES", through=THU)
    trees.append([action("ordinary", "dividend", "BIRCH", amount=1)])
    for subject in ("TREES", "--all"):
        assert "No level differs" not in ok(path, "restate", subject).err


def test_a_stuck_index_does_not_stop_the_others(trees, path):
    pay = action("pay", "special_dividend", "ALDER", TUE, amount=17)
    trees.append([*start("OTHER", ELDER=10), pay])
    for index in ("TREES", "OTHER"):
        trees.publish(index, through=THU)
    trees.prices(upload(f"date,ALDER\n{MON},10\n"), reason="the vendor's")
    stuck = run(path, "restate", "--all")
    assert (stuck.status, "No level differs" in stuck.err) == (1, False)
    trees.prices(upload(f"date,ELDER\n{WED},91\n"), reason="the vendor's")
    table = trees.restate_all()
    assert [(row.index, str(row.date)) for row in table] == [("OTHER", WED)]
    assert "TREES cannot be replayed" in table.warnings[0]


def publish_wrongly(ledger, engine):
    """Thursday's price level goes out 1% above what the log gives."""

    def drafter(as_of):
        [right] = draft_publication(as_of, "TREES", ledger.levels("TREES")[-1].date, None).events
        *earlier, last = right.days
        wrong = attrs.evolve(last, levels=(last.levels[0] * Decimal("1.01"), *last.levels[1:]))
        changes = {} if engine == "this" else {"engine": engine}
        return Draft(events=[attrs.evolve(right, days=(*earlier, wrong), **changes)])

    return ledger._access.write(drafter).ids[0]


@pytest.mark.parametrize("engine", [None, "3"], ids=["unrecorded", "older"])
def test_another_engine_is_a_cause_beside_the_events(trees, engine):
    publish_wrongly(trees, engine)
    trees.append([action("pay", "special_dividend", "ALDER", amount=17)])
    assert causes(trees) == {WED: ("pay",), THU: (PROGRAM, "pay")}
    last = trees.restate("TREES")[-1]
    expected = [10_000 * (1 / 1.01 - 1), 10_000 * (280 / 266 - 1) / 1.01]
    assert list(map(float, last.shares_bp)) == pytest.approx(expected)


def test_this_engines_wrong_figure_is_a_remainder_and_not_the_programs(trees):
    publish_wrongly(trees, "this")
    trees.append([action("innocent", "special_dividend", "ELDER", amount=1)])
    [row] = trees.restate("TREES")
    assert (row.causes, row.remainder_bp) == ((), row.difference_bp)


@pytest.mark.parametrize(
    ("engine", "remedy"), [(None, "publish"), (None, "mend"), ("this", "cancel")]
)
def test_verify_passes_once_a_wrong_publication_is_superseded(trees, path, engine, remedy):
    wrong = publish_wrongly(trees, engine)
    assert run(path, "verify").status == 1
    subject = {"publish": ("TREES", "--through", THU), "mend": ("TREES",), "cancel": (wrong,)}
    ok(path, remedy, *subject[remedy], "--reason", "put right")
    [listed] = [row for row in ok(path, "verify", "--format", "csv").rows if row["id"] == wrong]
    assert listed["detail"].startswith("superseded")


def test_cancelling_the_restatement_brings_the_alarm_back(trees, path):
    publish_wrongly(trees, None)
    [restatement] = trees.publish("TREES", through=THU).ids
    trees.cancel(restatement, reason="sent in error")
    assert run(path, "verify").status == 1
