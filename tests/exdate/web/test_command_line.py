"""The command line's writes through a server, and four eyes on what is published."""

import pytest
from click.testing import CliRunner

from exdate.cli.program import program
from tests.exdate.desk.woods import given_out, rows_in
from tests.exdate.web.test_reviews import HISTORY, RULES
from tests.exdate.web.trees import BOOKED, SPLIT, head
from tests.running import Result, ok, upload

THU, FRI = "2024-03-07", "2024-03-08"
FRIDAY = f"date,ALDER,BIRCH,CEDAR\n{FRI},81,53,27\n"


def through(console, user, *words, stdin=None):
    arguments = ["--server", console.url, *map(str, words)]
    token = {"EXDATE_TOKEN": console.tokens.get(user, user)}
    done = CliRunner().invoke(program, arguments, input=stdin, env=token, catch_exceptions=False)
    return Result(done.exit_code, done.stdout, done.stderr)


def waiting(console):
    return [row["id"] for row in through(console, "reader", "proposals", "--format", "csv").rows]


def approve_last(console):
    return through(console, "approver", "approve", waiting(console)[0])


def test_each_write_goes_through_under_the_tokens_name(console, tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for file, name in zip(files, ("ALDER", "CEDAR"), strict=True):
        file.write_text(f"id,type,effective,Name,amount\n{name},dividend,{FRI},{name},0.5\n")
    start = head(console.ledger)
    for words in (
        ["record", "split", *(f"--{k}={v}" for k, v in SPLIT.items() if k != "type")],
        ["append", *files, "--column", "Name=security"],
        ["prices", "-"],
        ["correct", "ALDER", "--amount", "0.6", "--reason", "a slip"],
        ["cancel", "CEDAR", "--reason", "withdrawn"],
        ["publish", "TREES", "--through", THU],
    ):
        assert "Would store" in through(console, "operator", *words, "--dry-run", stdin=FRIDAY).out
        assert "Stored" in through(console, "operator", *words, stdin=FRIDAY).out
    assert [each.author for each in console.ledger.log()[start:]] == ["operator"] * 7
    assert f"{given_out(console.ledger, 'TREES')[-1]:.2f}" == BOOKED


@pytest.mark.parametrize(
    ("user", "words", "said"),
    [
        ("no-such-token", ["close", THU], "Set EXDATE_TOKEN"),
        ("reader", ["close", THU], "takes the role operator"),
        ("operator", ["close", "Thursday"], "field date"),
        ("operator", ["close", THU, "--out", "clients"], "the server writes"),
        ("operator", ["init"], "needs the ledger itself"),
    ],
)
def test_a_refusal_reads_as_it_does_without_a_server(console, user, words, said):
    result = through(console, user, *words)
    assert (result.status, said in result.err) == (2, True), result.err


def test_a_server_that_is_down_is_named(console, closed_port):
    console.url = f"http://127.0.0.1:{closed_port}"
    assert f"{console.url} did not answer" in through(console, "operator", "close", THU).err


def test_a_day_is_closed_with_four_eyes_and_no_browser(four_eyes, tmp_path):
    four_eyes.restart(out=tmp_path / "clients")
    held = through(four_eyes, "operator", "close", THU, "--format", "csv")
    assert (held.status, waiting(four_eyes)) == (1, [])
    [finding] = through(four_eyes, "operator", "check", "--format", "csv").rows
    assert finding["finding"] == held.rows[0]["held_by"]
    through(four_eyes, "operator", "dismiss", finding["finding"], "--reason", "a real fall")
    approve_last(four_eyes)

    proposed = through(four_eyes, "operator", "close", FRI, "--prices", "-", stdin=FRIDAY)
    assert "waits for a second person" in proposed.err
    assert through(four_eyes, "operator", "approve", *waiting(four_eyes)).status == 2
    assert (given_out(four_eyes.ledger, "TREES"), (tmp_path / "clients").exists()) == ([], False)

    assert f"Wrote {FRI}" in approve_last(four_eyes).err
    # 81,000 + 106,000 + 108,000, over 266.
    assert rows_in(tmp_path / "clients" / FRI / "levels.csv")[0]["level"].startswith("1109.02")
    assert "by operator, approved by approver" in ok(four_eyes.path, "explain", f"closes-{FRI}").out
    assert four_eyes.ledger.explain("birch-pays")[0].approver is None


def test_with_approval_off_a_close_is_stored_under_the_users_name(console):
    answer = console.system("operator").post("/api/v1/closes", json={"date": "2024-03-06"})
    assert (answer.status_code, answer.json()["closing"]["rows"][0]["status"]) == (201, "published")
    assert console.ledger.log(last=1)[0].author == "operator"


@pytest.mark.parametrize(
    "words",
    [
        ["publish", "TREES", "--through", "2024-03-06"],
        ["close", "2024-03-06"],
        ["dismiss", "--through", THU, "--reason", "all seen"],
    ],
    ids=lambda words: words[0],
)
def test_an_approval_stores_exactly_what_was_proposed_or_nothing(four_eyes, words):
    through(four_eyes, "operator", *words)
    [stale] = waiting(four_eyes)
    four_eyes.ledger.prices(upload("date,security,close\n2024-03-06,ALDER,121\n"), reason="late")
    before = head(four_eyes.ledger)
    for flags in (["--dry-run"], []):
        refused = through(four_eyes, "approver", "approve", stale, *flags)
        assert (refused.status, "is not what was proposed" in refused.err) == (2, True)
    assert head(four_eyes.ledger) == before

    through(four_eyes, "operator", *words)
    through(four_eyes, "approver", "reject", stale, "--reason", "overtaken")
    assert approve_last(four_eyes).status == 0
    assert waiting(four_eyes) == []


def test_a_correction_from_a_file_goes_through_with_the_files_name(four_eyes, tmp_path):
    four_eyes.ledger.append([SPLIT])
    file = tmp_path / "notice.csv"
    file.write_text(f"type,effective,security,new,old\nsplit,{THU},ALDER,2,1\n")
    words = ["correct", SPLIT["id"], "--file", file, "--reason", "the notice"]
    assert "waits for a second person" in through(four_eyes, "operator", *words).out
    shown = through(four_eyes, "approver", "approve", waiting(four_eyes)[-1], "--dry-run").err
    assert {"reason the notice", "file notice.csv"} <= {
        " ".join(line.split()) for line in shown.splitlines()
    }
    assert approve_last(four_eyes).status == 0
    correction = four_eyes.ledger.log(type="correction")[-1]
    assert (correction.terms["new"], correction.files) == ("2", ("notice.csv",))


@pytest.mark.parametrize(
    ("when", "rebalances"),
    [(["--on", "2024-03-18"], 1), (["--from", "2024-03-01", "--to", "2024-06-30"], 2)],
)
def test_a_review_is_appended_through_a_server(four_eyes, when, rebalances):
    four_eyes.ledger.record("rulebook", index="TREES", effective=THU, rulebook=RULES)
    words = ["review", "TREES", *when, "--universe", "-", "--column", "Mark=score", "--append"]
    sent = through(four_eyes, "operator", *words, stdin=HISTORY.replace("score", "Mark"))
    assert "waits for a second person" in sent.out, sent.err
    assert not four_eyes.ledger.log(type="rebalance")
    assert approve_last(four_eyes).status == 0
    assert len(four_eyes.ledger.log(type="rebalance")) == rebalances


def test_a_close_warns_of_an_event_that_still_waits_for_approval(four_eyes):
    through(
        four_eyes,
        "operator",
        "record",
        "split",
        *(f"--{k}={SPLIT[k]}" for k in SPLIT if k != "type"),
    )
    [proposal] = waiting(four_eyes)
    said = through(four_eyes, "operator", "close", THU, "--dry-run").err
    assert f"leave out what waits for approval: {proposal} (Append split: ALDER" in said
    approve_last(four_eyes)
    assert "leave out" not in through(four_eyes, "operator", "close", THU, "--dry-run").err
