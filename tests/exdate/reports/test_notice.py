"""The notice of a restatement."""

import re
from html.parser import HTMLParser

import pytest

from tests.running import ok, run
from tests.trees import THU, WED, action

MARKUP = '<script src="x">&'


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(file.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def report(trees, path):
    trees.append([action(MARKUP, "special_dividend", "ALDER", amount=17)])
    trees.publish("TREES", through=THU)
    return path.with_name("notice.html")


def test_it_gives_cause_period_largest_difference_and_chart(trees, path, report):
    trees.correct(MARKUP, amount=34, reason=f"misread {MARKUP}")
    assert run(path, "restate", "TREES", "--report", report, "--threshold-bp", 5).status == 1
    page = Page(report)
    # 266 / 252 - 1
    for fact in (f"misread {MARKUP}", f"{WED} to {THU}, 2 sessions", "555.56 basis points"):
        assert fact in page.text
    assert "svg" in page.tags
    assert "script" not in page.tags
    assert not page.attributes & {"src", "href"}
    assert not re.search(r"url\(|@import", page.text)


def test_with_no_difference_it_says_so(path, report):
    ok(path, "restate", "TREES", "--report", report)
    assert "No level differs" in Page(report).text


def test_it_overwrites_no_other_kind_of_file(path, report):
    assert run(path, "restate", "TREES", "--report", path).status == 2
    ok(path, "verify")


def test_a_folder_that_is_not_there_is_refused(path, report):
    result = run(path, "restate", "TREES", "--report", report.parent / "absent" / report.name)
    assert result.status == 2
    assert "cannot be written" in result.err
