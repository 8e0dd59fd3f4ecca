"""Every command, on futures and buy-write indexes."""

import shutil

import pytest

from exdate import Ledger, Refused
from tests.running import ok, run, start, upload
from tests.strategies import closes, disruption, rows_in, worked_case

LAST = "2024-03-18"
CASES = ("gsci", "dj-ubs", "bxm")


@pytest.fixture(scope="module")
def built(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("strategies")
    for case in CASES:
        assert worked_case(shared, case, folder / case).close(LAST)[0].status == "published"
    return folder


@pytest.fixture
def published(built, path):
    return lambda case: Ledger(shutil.copy(built / case, path))


@pytest.mark.parametrize("case", CASES)
def test_each_question_is_answered(built, case):
    questions = ["levels BASKET --published", "levels --all", "holdings BASKET", "upcoming"]
    questions += ["holdings BASKET --at 2024-04-08 --open", "explain BASKET --on 2024-01-09"]
    questions += ["explain basket", "schedule BASKET --year 2024"]
    for question in questions:
        assert ok(built / case, *question.split(), "--format", "csv").rows, question


@pytest.mark.parametrize(
    ("case", "question", "said"),
    [
        ("bxm", "divisors BASKET", "buy-write index, which is chained from day to day"),
        ("bxm", "levels BASKET --variant spot", "not a variant of BASKET. Give one of total"),
        ("gsci", "levels BASKET --variant net", "Give one of spot, excess, total"),
        ("dj-ubs", "explain BASKET --from 2024-01-02", "has no divisor"),
    ],
)
def test_a_question_that_makes_no_sense_says_so(built, case, question, said):
    result = run(built / case, *question.split())
    assert result.status == 2 and said in result.err


def test_explain_says_what_rolled_at_which_prices_and_what_did_not(built):
    told = ok(built / "gsci", "explain", "BASKET", "--on", "2024-01-08").out
    assert "step 1 of 5: 20% of the position moves from CLG2024 to CLH2024" in told
    assert "ZC does not roll on business day 5: it is disrupted (limit)" in told


def test_a_wrong_settlement_in_a_roll_is_the_cause_from_then_on(published):
    ledger = published("gsci")
    known = ledger.log(last=1)[0].sequence
    before = ledger.levels("BASKET")
    receipt = ledger.correct("closes-2024-02-08", reason="mistyped", security="CLJ2024", close="80")
    rows = ledger.restate("BASKET")
    assert f"{len(rows)} published excess levels of BASKET" in str(receipt.warnings)
    assert [str(rows[0].date), str(rows[-1].date)] == ["2024-02-08", LAST]
    assert {row.causes for row in rows} == {("closes-2024-02-08",)}
    assert ledger.levels("BASKET", known_at=known) == before
    assert ledger.close(LAST, "BASKET")[0].held_by == ("restatement",)


def test_each_late_event_is_a_cause_only_in_the_variant_and_on_the_days_that_it_moves(published):
    ledger = published("gsci")
    rate = {"id": "rate", "type": "bill_rate", "effective": "2024-03-13", "rate": "0.055"}
    late, idle = (
        disruption("2024-03-07") | {"id": "late"},
        disruption("2024-02-27") | {"id": "idle"},
    )
    ledger.append([rate, late, idle])
    excess = {str(row.date): row.causes for row in ledger.restate("BASKET")}
    total = {str(row.date): set(row.causes) for row in ledger.restate("BASKET", variant="total")}
    assert min(excess) == "2024-03-08" and set(excess.values()) == {("late",)}
    assert (total["2024-03-13"], total["2024-03-14"]) == ({"late"}, {"late", "rate"})


def test_a_settlement_can_be_corrected_to_below_zero_and_survives_an_export(published, tmp_path):
    ledger = published("gsci")
    ledger.correct("closes-2024-02-21", reason="final", security="CLJ2024", close="-37.63")
    [row] = ledger.restate("ENERGY")
    assert row.restated < 0 and row.causes == ("closes-2024-02-21",)
    ledger.publish("ENERGY", through=LAST, reason="final")
    ledger.cancel("closes-2024-02-21~1", reason="not final after all")
    assert ledger.restate("ENERGY")[0].difference_bp > 0
    ok(tmp_path / "copy.db", "import", "-", stdin=b"".join(ledger.export()))
    assert Ledger(tmp_path / "copy.db").levels("ENERGY") == ledger.levels("ENERGY")
    ok(tmp_path / "copy.db", "verify")


@pytest.mark.parametrize("case", CASES)
def test_the_expected_levels_reconcile(built, shared, case):
    rows = rows_in(shared / "cases/strategies" / case / "expected.csv")
    own = (row for row in rows if (row["index"], row["variant"]) == ("BASKET", "total"))
    file = "date,level\n" + "".join(f"{row['date']},{float(row['level']):.4f}\n" for row in own)
    ok(built / case, "reconcile", "BASKET", "-", "--variant", "total", stdin=file)


@pytest.mark.parametrize("case", CASES)
def test_close_writes_the_clients_files(published, tmp_path, case):
    ledger = published(case)
    ledger.close(LAST, out=tmp_path / "out")
    files = {each.name: rows_in(each) for each in (tmp_path / "out" / LAST).glob("*.csv")}
    assert len(files) == 4 and all(files.values())
    ledger.close("2024-03-14", out=tmp_path / "earlier")
    kinds = {row["type"] for row in rows_in(tmp_path / "earlier" / "2024-03-14" / "actions.csv")}
    assert "roll" in kinds and "return" not in kinds


def test_indexes_of_several_methods_share_a_ledger_and_its_workers(published, path):
    ledger = published("gsci")
    before = ledger.levels("BASKET")
    ledger.prices(closes({("2024-01-06", "ALDER"): 100, ("2024-01-08", "ALDER"): 101}))
    ledger.append(start(base="2024-01-06", ALDER=10))
    assert ledger.levels("BASKET") == before
    assert ledger.levels_all(jobs=2) == ledger.levels_all()
    gross = ledger.levels_all(variant="gross")
    assert {row.index for row in gross} == {"TREES"} and "BASKET" in gross.warnings[0]


@pytest.mark.parametrize(
    ("case", "event", "kind"),
    [
        ("gsci", {"type": "bill_rate", "rate": "0.5"}, "odd_bill_rate"),
        ("gsci", {"type": "bill_rate", "rate": "0.005"}, "odd_bill_rate"),
        ("gsci", disruption(LAST, "cl"), "unknown_security"),
        ("gsci", {"type": "halt", "security": "CL"}, "remark"),
        ("bxm", {"type": "dividend_points", "security": "SPY", "amount": 1}, "unknown_security"),
        ("bxm", {"type": "dividend_points", "security": "SPX", "amount": 60}, "odd_points"),
        ("bxm", {"type": "dividend", "security": "SPX", "amount": 1}, "remark"),
    ],
)
def test_an_unlikely_event_is_a_warning_and_a_finding(published, case, event, kind):
    ledger = published(case)
    assert ledger.append([event | {"effective": "2024-03-12"}]).warnings
    assert kind in {row.kind for row in ledger.check("BASKET")}


def official(ledger, index="BASKET"):
    lines = (f"{row.date},{row.level:.6f}\n" for row in ledger.levels(index))
    return upload("date,level\n" + "".join(lines), "official.csv")


def causes(ledger, file, index="BASKET"):
    return [(str(r.date), r.cause, r.security) for r in ledger.reconcile(index, file) if r.cause]


def test_reconcile_finds_a_disruption_that_is_missing_or_extra(published):
    ledger = published("gsci")
    without = official(ledger)
    ledger.append([disruption("2024-03-08", "NG") | {"id": "limit"}])
    with_it = official(ledger)
    assert causes(ledger, without) == [("2024-03-11", "extra_event", "NG")]
    ledger.cancel("limit", reason="never declared")
    assert causes(ledger, with_it) == [("2024-03-11", "missing_disruption", "NG")]


def test_reconcile_gives_the_settlement_that_their_level_implies(published):
    ledger = published("gsci")
    theirs, right = official(ledger, "ENERGY"), held_price(ledger, "2024-02-26", "NGJ2024")
    ledger.correct("closes-2024-02-26", reason="left out", security="NGJ2024", close=None)
    [row] = ledger.reconcile("ENERGY", theirs)
    assert (row.cause, row.security) == ("bad_close", "NGJ2024")
    assert f"implies about {right.normalize()}." in row.message


def held_price(ledger, day, contract):
    return next(row.price for row in ledger.holdings("ENERGY", at=day) if row.security == contract)


@pytest.mark.parametrize("case", CASES)
def test_no_roll_is_scheduled_after_a_cessation(published, case):
    ledger = published(case)
    ledger.record("cessation", index="BASKET", effective="2024-04-01", reason="no fund follows it")
    rolls = ledger.schedule("BASKET", year=2024)
    assert len(rolls) == 3 and "no levels from 2024-04-01 on" in rolls.warnings[0]


def test_divisors_of_a_chained_index_cannot_be_reconciled(published):
    with pytest.raises(Refused, match="is chained from day to day, and has no divisor"):
        published("dj-ubs").reconcile("BASKET", upload(f"date,divisor\n{LAST},5\n"))
