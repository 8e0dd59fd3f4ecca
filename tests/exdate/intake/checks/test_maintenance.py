"""What the rule books require between reviews. Each date is read off a 2024 calendar by hand."""

import shlex
from datetime import date, timedelta

import pytest
from freezegun import freeze_time

from exdate import Ledger, Refused
from exdate.methodology.calendars import calendar
from exdate.methodology.rulebooks import parse_rulebook
from tests.running import ok, start, upload
from tests.trees import action

BASE = "2024-01-02"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "empty.db"


def load(ledger, through, names=("OAK", "ELM", "ASH"), exchange="XNYS"):
    """Closes near 100 for each session that the ledger lacks."""
    loaded = [each.effective for each in ledger.log(type="closes")]
    first = max(loaded) + timedelta(1) if loaded else date.fromisoformat(BASE)
    days = (first + timedelta(n) for n in range((date.fromisoformat(through) - first).days + 1))
    rows = [
        ",".join([str(day), *[f"100.{day.toordinal() % 7}"] * len(names)])
        for day in filter(calendar(exchange).is_session, days)
    ]
    ledger.prices(upload("\n".join([",".join(["date", *names]), *rows])))


def begin(path, rulebook, **shares):
    ledger = Ledger(path).init()
    ledger.append(start("IX", rulebook, BASE, **(shares or {"OAK": 500, "ELM": 300, "ASH": 200})))
    return ledger


def found(ledger, kind, index=None):
    return [row for row in ledger.check(index) if row.kind == kind]


def dated(ledger, kind):
    return [(str(row.date), row.security) for row in found(ledger, kind)]


def obey(path, finding, **placeholders):
    """Run the command that the finding gives."""
    command = finding.message.split("un exdate ")[1].split(". ")[0].removesuffix(".")
    ok(path, *(placeholders.get(word, word) for word in shlex.split(command)))


def held_by(ledger, day, index="IX"):
    [row] = ledger.close(day, index, dry_run=True)
    return [each.rsplit("-", 1)[0] for each in row.held_by]


def test_a_nasdaq_100_member_under_a_tenth_of_a_percent_at_two_month_ends_leaves(path):
    ledger = begin(path, "nasdaq-100", OAK=600_000, ELM=399_100, ASH=900)
    load(ledger, "2024-02-28")
    assert dated(ledger, "low_weight") == []
    load(ledger, "2024-02-29")
    [finding] = found(ledger, "low_weight")
    # The third Friday of March is the 15th.
    assert (str(finding.date), finding.security) == ("2024-03-18", "ASH")
    assert "0.09% on 2024-01-31 and 0.09% on 2024-02-29" in finding.message

    closed = ledger.close("2024-02-29")
    assert [row.status for row in closed] == ["published"]
    assert finding.message in closed.warnings
    load(ledger, "2024-05-01")
    assert [row.finding for row in found(ledger, "low_weight")] == [finding.finding]
    assert "low-weight" not in held_by(ledger, "2024-03-15")
    assert "low-weight" in held_by(ledger, "2024-03-18")
    obey(path, finding)
    assert dated(ledger, "low_weight") == []


def test_one_month_end_under_the_least_weight_is_no_finding(path):
    ledger = begin(path, "nasdaq-100", OAK=600_000, ELM=399_100, ASH=900)
    ledger.record("share_change", index="IX", security="ASH", shares=1001, effective="2024-02-12")
    load(ledger, "2024-04-01")
    assert dated(ledger, "low_weight") == []


def test_a_kdx_member_that_has_stopped_paying_leaves_after_the_next_third_friday(path):
    ledger = begin(path, "nasdaq-kdx-nmc")
    paid = {
        "OAK": ("2023-11-15", "2024-02-15", "2024-05-15"),
        "ELM": ("2023-07-17", "2023-10-16", "2024-01-16"),
        "ASH": ("2022-12-15", "2023-12-15"),
    }
    ledger.append(
        [action(f"{n}{d}", "dividend", n, d, amount="0.5") for n, ds in paid.items() for d in ds]
    )
    load(ledger, "2024-05-30")
    assert dated(ledger, "no_dividend") == []
    # April's dividend is 30 days late in mid-May. The third Friday of June is the 21st.
    load(ledger, "2024-05-31")
    assert dated(ledger, "no_dividend") == [("2024-06-24", "ELM")]
    ledger.append([action("late", "dividend", "ELM", "2024-06-10", amount="0.5")])
    assert dated(ledger, "no_dividend") == []


@pytest.mark.parametrize(
    ("rulebook", "exchange", "quiet", "told", "due"),
    [
        ("hang-seng", "XHKG", "2024-02-07", "2024-02-09", "2024-02-16"),
        ("nyse-high-income", "XNYS", "2024-04-08", "2024-04-09", "2024-04-16"),
    ],
)
def test_a_halt_may_run_only_as_long_as_the_rule_book_allows(
    path, rulebook, exchange, quiet, told, due
):
    ledger = begin(path, rulebook)
    earlier = [
        action("first", "halt", "ELM", "2024-01-04"),
        action("on", "resume", "ELM", "2024-01-08"),
    ]
    ledger.append([*earlier, action("second", "halt", "ELM", "2024-01-16")])
    load(ledger, quiet, exchange=exchange)
    assert dated(ledger, "long_halt") == []
    load(ledger, told, exchange=exchange)
    assert dated(ledger, "long_halt") == [(due, "ELM")]
    ledger.append([action("again", "resume", "ELM", due)])
    assert dated(ledger, "long_halt") == []


def test_too_few_members_is_told_of_when_stored_and_holds_no_close(path):
    names = [f"BANK{letter}" for letter in "ABCDEFGHIJKLMNOPQR"]
    ledger = begin(path, "kbw-bkx", **dict.fromkeys(names[:17], 100))
    load(ledger, "2024-01-05", names)
    assert not ledger.record(
        "removal", security="BANKA", index="IX", effective="2024-01-03"
    ).warnings
    receipt = ledger.record("removal", security="BANKB", index="IX", effective="2024-01-04")
    [finding] = found(ledger, "too_few_members")
    assert "falls to 15 members, and its rule book requires 16" in finding.message
    assert any(finding.message in warning for warning in receipt.warnings)
    assert held_by(ledger, "2024-01-05") == []
    obey(path, finding, TICKER="BANKR", N="100")
    assert dated(ledger, "too_few_members") == []


def test_a_review_with_no_rebalance_is_told_of_on_its_eve_and_holds_its_first_day(path, tmp_path):
    names = [f"S{number:02}" for number in range(22)]
    ledger = begin(path, "sp-select-industry", **dict.fromkeys(names, 1000))
    ledger.record(
        "index",
        index="HALF",
        rulebook="standard",
        parents="IX",
        style="value",
        base_value=1,
        effective=BASE,
    )
    load(ledger, "2024-03-14", names)
    ledger.dismiss(through=BASE, reason="no value shares")
    assert dated(ledger, "missed_review") == []
    load(ledger, "2024-03-15", names)
    assert dated(ledger, "missed_review") == [("2024-03-18", None)]
    assert [row.status for row in ledger.close("2024-03-15")] == ["published"] * 2
    load(ledger, "2024-03-18", names)
    assert (
        held_by(ledger, "2024-03-18") == held_by(ledger, "2024-03-18", "HALF") == ["missed-review"]
    )

    universe = tmp_path / "universe.csv"
    rows = (f"{name},100,50000000,1,9000000000" for name in names)
    universe.write_text("\n".join(["security,price,shares,float,annual_traded_value", *rows]))
    obey(path, found(ledger, "missed_review")[0], FILE=str(universe))
    assert [row.status for row in ledger.close("2024-03-18")] == ["published"] * 2


@pytest.mark.parametrize(("rulebook", "changed"), [("sp-500", False), ("dow-jones-us", True)])
def test_a_review_that_needs_no_rebalance_is_no_finding(path, rulebook, changed):
    ledger = begin(path, rulebook)
    load(ledger, "2024-03-19")
    if changed:
        assert dated(ledger, "missed_review") == [("2024-03-18", None)]
        ledger.record("removal", index="IX", security="ASH", effective="2024-03-18")
    assert dated(ledger, "missed_review") == []


def test_an_index_that_has_ceased_is_held_to_nothing(path):
    ledger = begin(path, "nasdaq-100", OAK=600_000, ELM=399_100, ASH=900)
    load(ledger, "2024-03-20")
    assert {"low_weight", "missed_review"} <= {row.kind for row in ledger.check()}
    ledger.record("cessation", index="IX", effective="2024-03-20", reason="no fund follows it")
    assert list(ledger.check()) == []


@pytest.mark.parametrize(("recorded", "short"), [("19:59", False), ("20:01", True)])
def test_an_nyse_action_is_due_by_three_in_new_york_on_the_session_before(path, recorded, short):
    with freeze_time("2024-01-12 12:00"):
        ledger = begin(path, "nyse-high-income")
        load(ledger, "2024-01-11")
    # Monday the 15th is a holiday, and New York is five hours behind.
    with freeze_time(f"2024-01-12 {recorded}"):
        splits = (action(n, "split", n, "2024-01-16", new=2, old=1) for n in ("OAK", "OUTSIDER"))
        receipt = ledger.append(list(splits))
    assert dated(ledger, "short_notice") == [("2024-01-16", "OAK")] * short
    assert any("due by 15:00 on 2024-01-12" in each for each in receipt.warnings) == short


def test_a_change_at_short_notice_can_be_put_off_and_holds_no_close(path):
    with freeze_time("2024-01-10 10:00"):
        ledger = begin(path, "hscei")
        load(ledger, "2024-01-09", exchange="XHKG")
        ledger.record("removal", index="IX", security="ASH", effective="2024-01-10")
        ledger.record("removal", index="IX", security="ELM", effective="2024-01-15")
    with freeze_time("2024-01-11 10:00"):
        load(ledger, "2024-01-10", exchange="XHKG")
        past, coming = found(ledger, "short_notice")
        assert "correct" not in past.message
        assert held_by(ledger, "2024-01-10") == []
        # Seven sessions after the 10th.
        assert "--effective 2024-01-19" in coming.message
        obey(path, coming)
        assert dated(ledger, "short_notice") == [("2024-01-10", "ASH")]


def test_a_past_that_is_loaded_later_was_not_at_short_notice(path):
    ledger = begin(path, "hscei")
    load(ledger, "2024-01-12", exchange="XHKG")
    ledger.record("removal", index="IX", security="ASH", effective="2024-01-10")
    assert dated(ledger, "short_notice") == []


@pytest.mark.parametrize(
    ("key", "told"),
    [
        ("least_weight = 10", "Write a fraction"),
        ('notice = [{ of = ["removel"], days = 1 }]', "Did you mean removal"),
        ('notice = [{ of = ["removal"] }]', "one of months, days and sessions"),
        ('leaves = { on = "third friday" }', "next month"),
    ],
)
def test_a_maintenance_table_that_cannot_be_meant_is_refused(key, told):
    with pytest.raises(Refused, match=told):
        parse_rulebook(f"[maintenance]\n{key}", "own")
