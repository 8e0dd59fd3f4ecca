"""Writing through the console: form, preview, confirmation."""

import re

from exdate.web.pages.notices import NOTICES, form_fields
from ledger.events.types import USER_TYPES
from tests.exdate.web.trees import BOOKED, SPLIT, UNBOOKED, head, last_level
from tests.exdate.web.visiting import Seen, confirmed, rows_of, send

APPEND = "/append?type=split"
FILE = "type,effective,security,new,old\nsplit,07/03/2024,ALDER,3,2\n"
REBALANCE = {"id": "review", "index": "TREES", "effective": "2024-03-07"}


def test_each_type_has_a_form_with_each_of_its_fields(open_console):
    client = open_console.stranger()
    assert NOTICES.keys() == USER_TYPES.keys()
    for kind in USER_TYPES:
        fields = Seen(client.get(f"/append?type={kind}")).form("/append")[1]
        extra = {"csrf", "members", "rulebook_text"}
        assert fields.keys() - extra == set(form_fields(kind)), kind


def test_a_preview_stores_nothing_and_confirming_twice_stores_once(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    preview = send(client, APPEND, **SPLIT)
    assert "Holders of ALDER get 3 new shares in place of every 2 held" in Seen(preview).text
    assert "TREES price 1,082.71 1,233.08" in Seen(preview).text
    assert last_level(ledger) == UNBOOKED
    assert "Stored alder-split." in Seen(send(client, preview, step="confirm")).text
    assert "Already in the ledger: 1." in Seen(send(client, preview, step="confirm")).text
    assert (head(ledger), last_level(ledger)) == (10, BOOKED)


def test_a_refused_form_keeps_what_was_typed_and_so_does_going_back(open_console):
    client = open_console.stranger()
    typed = {"security": "ALDER", "new": "three", "old": "2", "price": "1", "force": "true"}
    typed |= {"effective": "7 March", "basis": "after", "note": "\ntwo\nlines"}
    refused = send(client, "/append?type=rights_issue", **typed)
    assert refused.status_code == 422
    assert Seen(refused).form("/append")[1].items() >= typed.items()
    assert refused.text.count("aria-invalid") == 2

    mended = {"new": "3", "effective": "2024-03-07"}
    back = send(client, send(client, refused, **mended), step="change")
    assert Seen(back).form("/append")[1].items() >= (typed | mended).items()
    assert head(open_console.ledger) == 9


def test_a_ledger_that_changed_since_the_preview_is_previewed_again(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    preview = send(client, APPEND, **SPLIT)
    ledger.cancel("birch-pays", reason="withdrawn")
    again = send(client, preview, step="confirm")
    assert (again.status_code, head(ledger)) == (409, 10)
    # 288,000 and 328,000 over a divisor of 280.
    assert "1,028.57 1,171.43" in Seen(again).text
    send(client, again, step="confirm")
    assert last_level(ledger) == "1171.43"


def test_a_preview_gives_warnings_and_a_duplicate_needs_force(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.publish("TREES", through="2024-03-07")
    assert "See the restatement of TREES" in Seen(send(client, APPEND, **SPLIT)).text
    ledger.append([SPLIT])
    refused = send(client, APPEND, **SPLIT | {"id": "again"})
    assert refused.status_code == 422 and "--" not in Seen(refused).text
    confirmed(client, refused, force="true")
    assert ledger.holdings("TREES")[0].shares == 2250


def test_a_file_is_kept_through_a_refusal_and_only_for_its_user(console):
    operator, approver = console.person("operator"), console.person("approver")
    assert "choose a file" in send(operator, "/upload").text
    refused = send(operator, "/upload", files={"file": ("notices.csv", FILE)})
    assert refused.status_code == 422 and "notices.csv is kept" in Seen(refused).text
    kept = Seen(refused).form("/upload")[1]["kept_file"]
    assert "“Date order” dmy" in refused.text
    assert "no longer has it" in send(approver, "/upload", kept_file=kept, date_order="dmy").text
    confirmed(operator, refused, date_order="dmy")
    assert last_level(console.ledger) == BOOKED


def test_a_long_preview_is_paged_and_downloads_whole(open_console):
    client = open_console.stranger()
    rows = "".join(f"facts-{n},security,2024-03-07,S{n}\n" for n in range(60))
    file = {"file": ("facts.csv", f"id,type,effective,security\n{rows}")}
    preview = send(client, "/upload", files=file)
    download, *_, following = re.findall(r'formaction="([^"#]+)', preview.text)
    fields = Seen(preview).form("/upload")[1]
    assert "51 to 60 of 60" in client.post(following, data=fields).text
    assert len(rows_of(client.post(download, data=fields))) == 60
    assert head(open_console.ledger) == 9


def test_one_bad_row_refuses_the_file_and_is_named(open_console):
    file = FILE.replace("07/03/2024", "2024-03-07") + "split,2024-03-07,BIRCH,2,0\n"
    refused = send(open_console.stranger(), "/upload", files={"file": ("notices.csv", file)})
    assert "notices.csv, row 3, old: it must be above 0" in Seen(refused).text
    assert head(open_console.ledger) == 9


def test_prices_are_uploaded_and_one_close_is_corrected(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    closes = {"file": ("closes.csv", "date,ALDER,BIRCH,CEDAR\n2024-03-08,58,52,26\n")}
    confirmed(client, "/upload", files=closes, holds="prices")
    assert last_level(ledger) == "1000.00"
    page = "/correct?id=closes-2024-03-08"
    assert "security: it is missing" in Seen(send(client, page, close="84.6", reason="typo")).text
    preview = send(client, page, security="ALDER", close="84.6", reason="a typo")
    assert "close of ALDER 58 84.6" in Seen(preview).text
    send(client, preview, step="confirm")
    assert last_level(ledger) == "1100.00"


def test_a_correction_changes_only_what_was_changed(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.append([SPLIT | {"new": "4", "note": "two\r\nlines", "source": "a letter"}])
    page = "/correct?id=alder-split"
    assert "say what changes" in send(client, page, reason="why").text.lower()
    assert "reason: it is missing" in Seen(send(client, page, new="3")).text
    confirmed(client, page, new="3", source="", reason="misread")
    (entry,) = ledger.log(last=1)
    assert (entry.note, entry.source, entry.reason) == ("two\r\nlines", None, "misread")
    assert last_level(ledger) == BOOKED


def test_a_correction_can_change_the_type(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    ledger.append([SPLIT | {"new": "1"}])
    confirmed(client, "/correct?id=alder-split&type=stock_dividend", reason="it is a bonus")
    assert last_level(ledger) == BOOKED


def test_a_rebalance_is_pasted_and_corrected_as_a_list(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    page = "/append?type=rebalance"
    for members, cause in (("", "give a heading"), ("security,weight\nALDER,0,5", "line 2")):
        assert cause in send(client, page, **REBALANCE, members=members).text
    confirmed(client, page, **REBALANCE, members="Security\tShares\nALDER\t10\nBIRCH\t20")
    form = client.get("/correct?id=review")
    assert Seen(form).form("/correct")[1]["members"] == "security,shares\nALDER,10\nBIRCH,20\n"
    confirmed(client, form, members="security,shares\nALDER,10\nCEDAR,30", reason="wrong name")
    held = [(each.security, each.shares) for each in ledger.holdings("TREES")]
    assert held == [("ALDER", 10), ("CEDAR", 30)]


def test_cancelling_and_undoing_it(open_console):
    client, ledger = open_console.stranger(), open_console.ledger
    cancelled = confirmed(client, "/cancel?id=birch-pays", reason="withdrawn")
    assert last_level(ledger) == "1028.57"
    assert client.get("/correct?id=birch-pays").status_code == 422
    (undo,) = (link for link in Seen(cancelled).links if link.startswith("/cancel"))
    confirmed(client, undo, reason="it is paid after all")
    assert last_level(ledger) == UNBOOKED
