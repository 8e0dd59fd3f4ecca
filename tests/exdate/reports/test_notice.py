"""The clients' notice of a restatement or a mend."""

import re
from html.parser import HTMLParser

import pytest
from freezegun import freeze_time

from tests.running import ok, run, upload
from tests.trees import FRI, MON, THU, action

MARKUP = '<script src="x">&'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def report(trees, path):
    name = {"type": "security", "security": "ALDER", "effective": MON, "name": MARKUP}
    trees.append([name, action("ticket-77", "special_dividend", "ALDER", amount=17)])
    trees.publish("TREES", through=THU)
    return path.with_name("notice.html")


def test_it_gives_cause_period_largest_difference_and_charts_of_every_variant(trees, path, report):
    with freeze_time("2099-05-06 12:00"):
        trees.correct("ticket-77", amount=34, reason="Sam misread it")
    assert run(path, "restate", "TREES", "--report", report, "--threshold-bp", 5).status == 1
    html = report.read_text()
    page = Page(html)
    for fact in (
        f"{MARKUP}'s special dividend was 34 a share, not 17 a share.",
        "6 March 2024 to 7 March 2024, 2 sessions",
        "555.56 basis points",  # 266 / 252 - 1
        "Issued on 6 May 2099",
        *("Price return", "Gross total return", "Net total return"),
    ):
        assert fact in page.text
    assert not re.search("ticket-77|operator|Sam|publication-", html)
    assert html.count("Published and restated levels") == 3
    assert "script" not in page.tags
    assert not page.attributes & {"src", "href"}
    assert not re.search(r"url\(|@import", page.text)


def test_it_is_the_same_after_the_restatement_is_published(trees, path, report):
    trees.correct("ticket-77", amount=34, reason="misread")
    before = trees.notice("TREES")
    with freeze_time("2099-05-06"):
        trees.prices(upload(f"date,ALDER,BIRCH,CEDAR\n{FRI},120,62,26\n"))
        [restatement] = trees.publish("TREES", through=FRI, reason="restated").ids
    assert ok(path, "notice", "TREES").out == before
    trees.cancel("ticket-77", reason="it was never paid")
    assert trees.notice("TREES") != before
    assert trees.notice("TREES", publication=restatement) == before


def test_that_of_a_mend_says_that_the_levels_stand(trees, report):
    trees.correct("ticket-77", amount=34, reason="misread")
    trees.mend("TREES", reason="they stand")
    text = Page(trees.notice("TREES", issued="2024-03-08")).text
    assert "Issued on 8 March 2024" in text
    assert "are not restated. From 8 March 2024 on" in text


SPLIT = action("e", "split", "BIRCH", new=2, old=1)
JOINS = action("e", "addition", "ELDER", index="TREES", shares=1500)


@pytest.mark.parametrize(
    ("event", "changes", "words"),
    [
        (SPLIT, {"new": 4}, "BIRCH's split was 4 for 1, not 2 for 1."),
        (SPLIT, {"effective": THU}, "BIRCH's split took effect on 7 March 2024, not 6 March 2024."),
        (SPLIT, None, "BIRCH's split of 6 March 2024 (2 for 1) was applied, and should not have"),
        (SPLIT, {"security": "CEDAR"}, "should have been CEDAR's split of 6 March 2024 (2 for 1)."),
        (JOINS, {"shares": 15000}, "count in ELDER's addition to the index was 15,000, not 1,500."),
    ],
)
def test_a_changed_event_is_told_in_words(trees, event, changes, words):
    trees.append([event])
    trees.publish("TREES", through=THU)
    trees.correct("e", reason="why", **changes) if changes else trees.cancel("e", reason="why")
    assert words in Page(trees.notice("TREES")).text


def test_a_missed_event_and_a_members_wrong_close_are_told_in_words(trees):
    trees.publish("TREES", through=THU)
    trees.append([action("e", "dividend", "BIRCH", amount="0.5")])
    trees.prices(upload(f"date,CEDAR,ELDER\n{THU},26.5,92\n"), reason="late trades")
    text = Page(trees.notice("TREES")).text
    assert "BIRCH's dividend of 6 March 2024 (0.5 a share) had been left out." in text
    assert "CEDAR's close on 7 March 2024 was 26.5, not 26." in text
    assert "ELDER" not in text


def test_an_amount_is_given_in_its_securitys_currency(trees):
    trees.record("security", security="BIRCH", currency="USX", effective=MON)
    trees.publish("TREES", through=THU)
    trees.append([action("e", "dividend", "BIRCH", amount="0.5")])
    assert "(0.5 USX a share) had been left out." in Page(trees.notice("TREES")).text


def test_with_no_difference_it_says_so(path, report):
    ok(path, "restate", "TREES", "--report", report)
    assert "No level differs" in Page(report.read_text()).text


def test_it_overwrites_no_other_kind_of_file(path, report):
    assert run(path, "restate", "TREES", "--report", path).status == 2
    ok(path, "verify")


def test_a_folder_that_is_not_there_is_refused(path, report):
    result = run(path, "restate", "TREES", "--report", report.parent / "absent" / report.name)
    assert result.status == 2
    assert "cannot be written" in result.err
