"""The pages on which the day is run: close, findings, reconcile, review and verify."""

import sqlite3
from contextlib import closing
from io import BytesIO
from zipfile import ZipFile

from tests.exdate.web.trees import SPLIT, head
from tests.exdate.web.visiting import Seen, confirmed, rows_of, send

FRIDAY = ("closes.csv", "date,ALDER,BIRCH,CEDAR\n2024-03-08,81,52,26\n")


def test_a_close_takes_several_files_and_is_held_by_the_official_level(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.append([SPLIT])
    files = [
        ("prices", ("a.csv", "date,ALDER\n2024-03-08,81\n")),
        ("prices", ("b.csv", "date,BIRCH,CEDAR\n2024-03-08,52,26\n")),
        ("official", ("theirs.csv", "date,level\n2024-03-08,1240.00\n")),
    ]
    preview = send(client, "/close?date=2024-03-08", files=files)
    # 329,500 over the divisor of 266.
    assert "TREES 1,233.08 1,238.72 +0.46% held" in Seen(preview).text
    board = Seen(send(client, preview, step="confirm")).text
    assert "Published: none. Held: TREES." in board and "theirs.csv has 1240.00" in board
    assert "Published: TREES." in Seen(confirmed(client, "/close?date=2024-03-08")).text


def test_a_close_does_not_go_on_without_a_file_that_the_server_has_lost(open_console):
    client, before = open_console.stranger(), head(open_console.ledger)
    preview = send(client, "/close?date=2024-03-08", files={"prices": FRIDAY})
    refused = send(client, preview, step="confirm", kept_official="0" * 64)
    assert refused.status_code == 422 and "Choose the file again" in refused.text
    assert head(open_console.ledger) == before


def test_only_files_written_for_clients_can_be_downloaded(open_console, tmp_path):
    open_console.restart(out=tmp_path / "out")
    open_console.ledger.append([SPLIT])
    client = open_console.stranger()
    links = Seen(confirmed(client, "/close")).links
    levels = next(link for link in links if link.endswith("levels.csv"))
    assert client.get(levels).content == (tmp_path / "out/2024-03-07/levels.csv").read_bytes()
    assert client.get("/client-file?date=2024-03-07&folder=..&name=open.db").status_code == 404


def test_a_finding_is_dismissed_with_a_name_and_a_reason(console):
    client, (finding,) = console.person("operator"), console.ledger.check()
    page = client.get("/warnings?index=TREES")
    assert "/correct?id=closes-2024-03-07&security=ALDER" in Seen(page).links
    ticked = {f"finding_{finding.finding}": finding.finding}
    assert "reason: it is missing" in Seen(send(client, page, "/dismiss", **ticked)).text
    preview = send(client, page, "/dismiss", **ticked, reason="it did fall")
    assert "ALDER goes from 120 to 80" in Seen(preview).text and console.ledger.check()
    assert "Nothing looks wrong" in send(client, preview, step="confirm").text
    assert "operator it did fall" in Seen(client.get("/findings?all=true")).text
    assert "/dismiss" not in Seen(console.person("reader").get("/findings?all=true")).forms


def test_a_publication_is_previewed_beside_what_went_out_before(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.publish("TREES", through="2024-03-07")
    ledger.append([SPLIT])
    text = Seen(send(client, "/publish?index=TREES", reason="a missed split")).text
    assert "TREES 2024-03-07 price 1,214.29 1,233.08 +1.55%" in text
    assert "TREES 2024-03-07 price 1,082.71 1,233.08 1,388.89" in text
    assert "4 sessions" in (log := Seen(client.get("/log")).text) and "program" not in log


def test_a_reader_reconciles_a_file_and_is_told_the_likely_cause(console):
    client = console.person("reader")
    theirs = {"file": ("theirs.csv", "date,level\n2024-03-06,1214.29\n2024-03-07,1233.08\n")}
    page = send(client, "/reconcile?index=TREES", files=theirs)
    text = Seen(page).text
    assert "ours 1,082.71 and theirs 1,233.08" in text and "3 for 2" in text
    download = next(link for link in Seen(page).links if "csv=" in link)
    assert [row["date"] for row in rows_of(client.get(download))] == ["2024-03-07"]
    console.ledger.append([SPLIT])
    assert "all agree" in send(client, page).text
    assert "choose a file" in send(client, "/reconcile?index=TREES").text


def test_a_review_is_shown_in_percent_and_recorded_by_way_of_approval(four_eyes):
    four_eyes.ledger.append([SPLIT])
    operator = four_eyes.person("operator")
    universe = {
        "file": ("universe.csv", "security,shares,float,price\nALDER,975,1,80\nCEDAR,1000,1,26\n")
    }
    dates = {"on": "2024-03-08", "reference": "2024-03-07"}
    page = send(operator, "/review?index=TREES", files=universe, **dates)
    text = Seen(page).text
    # 78,000 and 26,000. ALDER was 120,000 of 328,000.
    assert "36.59% 75.00%" in text and "BIRCH leaves" in text and "turnover 38.41%" in text
    proposal = send(operator, send(operator, page, "/record-review"), step="confirm")
    send(four_eyes.person("approver"), str(proposal.url), "/approve")
    weights = [round(row.weight, 6) for row in four_eyes.ledger.holdings("TREES", at="2024-03-08")]
    assert weights == [0.75, 0.25]


def test_verify_passes_and_then_sees_an_entry_that_was_changed(open_console):
    client = open_console.stranger()
    assert "Every check passed" not in client.get("/verify").text
    assert "Every check passed" in client.get("/verify?run=true").text
    with closing(sqlite3.connect(open_console.path)) as database, database:
        database.execute("DROP TRIGGER events_no_update")
        database.execute("UPDATE events SET author = 'other' WHERE id = 'birch-pays'")
    text = Seen(client.get("/verify?run=true")).text
    assert "failed 9 birch-pays" in text and "Every check passed" not in text


def test_a_table_sorts_by_any_column_either_way_and_shows_weights_in_percent(open_console):
    def members(query):
        links = Seen(
            open_console.stranger().get(f"/holdings?index=TREES&at=2024-03-05{query}")
        ).links
        return [link.rpartition("=")[2] for link in links if link.startswith("/security")]

    assert members("&holdings_sort=-shares") == ["CEDAR", "BIRCH", "ALDER"]
    assert members("&holdings_sort=price") == ["CEDAR", "BIRCH", "ALDER"]
    assert members("&holdings_sort=-price") == members("&holdings_sort=absent")
    page = open_console.stranger().get("/holdings?index=TREES")
    assert "ALDER 1,000.00 80.0000 80,000.00 27.78%" in Seen(page).text


def test_the_clients_notice_is_the_same_before_and_after_the_restatement(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.publish("TREES", through="2024-03-07")
    ledger.append([SPLIT])

    def link_to(path):
        links = Seen(client.get("/restatement?index=TREES")).links
        return next(link for link in links if link.startswith(path))

    before = client.get(link_to("/notice"))
    assert "1,233.08" in before.text and "attachment" in before.headers["content-disposition"]
    confirmed(client, link_to("/publish"), reason="a missed split")
    assert client.get(link_to("/notice")).text == before.text


def test_a_mend_shows_old_beside_new_and_leaves_no_day_to_restate(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.publish("TREES", through="2024-03-07")
    ledger.append([SPLIT])
    preview = send(client, "/mend?index=TREES", reason="the committee lets it stand")
    assert "TREES price 1,082.71 1,233.08" in Seen(preview).text
    send(client, preview, step="confirm")
    board = Seen(client.get("/")).text
    assert "TREES 1,082.71" in board and "published" in board and "to restate" not in board


def test_the_evidence_is_downloaded_as_one_zip_file(open_console):
    client = open_console.stranger()
    answer = client.get("/evidence?index=TREES&from=2024-03-05&to=2024-03-06&download=zip")
    with ZipFile(BytesIO(answer.content)) as folder:
        steps = next(name for name in folder.namelist() if name.endswith("steps.txt"))
        assert "280 × 323000 / 340000" in folder.read(steps).decode()
    refused = client.get("/evidence?index=TREES&from=soon&download=zip")
    assert refused.status_code == 422 and "not a date" in refused.text
