"""Chromium, against `exdate serve`: close a day, audit a step, append, correct and restate."""

import csv
import hashlib
import json
import shutil
from decimal import Decimal

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_public_key
from playwright.sync_api import Error, expect, sync_playwright

from exdate.web.pages.notices import NOTICES
from tests.conftest import missing
from tests.exdate.web.trees import PASSWORD, SPLIT, UNBOOKED, head, last_level
from tests.exdate.web.visiting import served
from tests.running import ok, start

# Drawing its own toolbar, and a new renderer for each page, doubles Chromium's work.
_FRUGAL = [
    *("--kiosk", "--disable-gpu", "--disable-smooth-scrolling"),
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,RenderDocument,"
    "PaintHolding,Translate,OptimizationHints,MediaRouter,AutofillServerCommunication",
]
_MOST_TABS = 40
_OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
_SMALLEST_TEXT = """Math.min(...[...document.querySelectorAll('main *')]
  .filter(each => [...each.childNodes].some(node => node.nodeType == 3 && node.data.trim()))
  .filter(each => each.tagName != 'title')
  .map(each => parseFloat(getComputedStyle(each).fontSize) * (each.getScreenCTM?.().a ?? 1)))"""
_UNLABELLED = """[...document.querySelectorAll('input:not([type=hidden]), select, textarea')]
  .filter(each => !each.labels.length).map(each => each.name)"""
# How many presses of Tab should lead from the focus to the target; negative if it lies before.
_DISTANCE = """target => {
  const stops = [...document.querySelectorAll(
    'a[href], button, input:not([type=hidden]), select, textarea, summary, [tabindex]')]
    .filter(each => each.tabIndex >= 0 || each == document.activeElement)
    .filter(each => each.checkVisibility())
    .filter(each => each.type != 'radio' || each.checked)
  return stops.indexOf(target) - stops.indexOf(document.activeElement)
}"""
_SHOWS_FOCUS = "each => each.matches(':focus') && getComputedStyle(each).outlineStyle == 'solid'"
_WORTH_SKIPPING = "target => document.activeElement == document.body && !!target.closest('main')"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        try:
            started = playwright.chromium.launch(executable_path=path, args=_FRUGAL)
        except Error:
            if path:
                raise
            missing("Chromium is not installed")
        yield started
        started.close()


class WithMouse:
    width = 1280

    def __init__(self, browser, url, name):
        self.context = browser.new_context(
            base_url=url, viewport={"width": self.width, "height": 800}
        )
        self.page, self.complaints = self.context.new_page(), []
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", lambda asked: self._stays_at(url, asked.url))
        self.page.goto("/")
        self.fill(Name=name, Password=PASSWORD)
        self.press("Sign in")

    def _stays_at(self, url, asked):
        if not asked.startswith(url):
            self.complaints.append(f"a request for {asked}")

    def fill(self, **fields):
        for label, text in fields.items():
            self._enter(self.page.get_by_label(label.replace("_", " "), exact=True), text)

    def choose(self, label, name, text):
        chosen = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        self.page.get_by_label(label, exact=True).set_input_files(chosen)

    def follow(self, name, within="body"):
        self._go(self.page.locator(within).get_by_role("link", name=name).first)

    def press(self, name):
        self._go(self.page.get_by_role("button", name=name).first)

    def sees(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text, use_inner_text=True)

    def _go(self, target):
        self._activate(target)
        self.check_layout()

    def check_layout(self):
        measures = f"[{_OVERFLOW}, {_SMALLEST_TEXT}, {_UNLABELLED}]"
        overflow, smallest, unlabelled = self.page.evaluate(measures)
        assert overflow == 0 and smallest >= 10 and not unlabelled, self.page.url

    def _enter(self, field, text):
        field.fill(text)

    def _activate(self, target):
        with self.page.expect_navigation():
            target.click()


class WithKeyboardOnAPhone(WithMouse):
    width = 360

    def _tab_to(self, target):
        if target.evaluate(_WORTH_SKIPPING):
            self.page.keyboard.press("Tab")
            self.page.keyboard.press("Enter")
        distance = target.evaluate(_DISTANCE)
        assert abs(distance) < _MOST_TABS
        for _ in range(abs(distance)):
            self.page.keyboard.press("Tab" if distance > 0 else "Shift+Tab")
        assert target.evaluate(_SHOWS_FOCUS)

    def _enter(self, field, text):
        self._tab_to(field)
        self.page.keyboard.press("ControlOrMeta+A")
        self.page.keyboard.insert_text(text)

    def _activate(self, target):
        self._tab_to(target)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")


def approve(approver, summary):
    approver.follow("Proposals")
    approver.follow("proposal-", "main")
    expect(approver.page.locator("h1")).to_have_text(summary)
    approver.press("Approve")
    approver.sees("Approved. Recorded 1 ", "by operator", "by approver")


def sent_in(folder, public_key):
    """The price levels in a clients' folder, once its signature and its hashes have checked."""
    manifest = (folder / "manifest.json").read_bytes()
    key = load_pem_public_key(public_key.read_bytes())
    key.verify((folder / "manifest.json.sig").read_bytes(), manifest)
    for name, digest in json.loads(manifest)["files"].items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
    rows = csv.DictReader((folder / "levels.csv").read_text().splitlines())
    return {
        row["index"]: f"{Decimal(row['level']):.2f}" for row in rows if row["variant"] == "price"
    }


def test_a_day_with_a_bad_close_from_the_file_to_the_clients_folder(browser, four_eyes, tmp_path):
    """ALDER closes at 81 and is sent as 810. TREES holds it, and WOOD holds only CEDAR."""
    ledger, out, key = four_eyes.ledger, tmp_path / "clients", tmp_path / "signing.key"
    ledger.append([SPLIT, *start("WOOD", CEDAR=100)])
    assert ledger.close("2024-03-07").published == ["TREES", "WOOD"]
    ok(four_eyes.path, "key", key)
    public_key = tmp_path / "signing.key.pub"

    with served(four_eyes.path, "--out", out, "--sign", key) as url:
        operator, approver = (WithMouse(browser, url, name) for name in ("operator", "approver"))

        def approve_from_the_board(*seen):
            approver.follow("Board")
            approver.follow("proposal-", "#proposals")
            approver.sees(*seen)
            expect(approver.page.get_by_role("button", name="Approve")).to_be_in_viewport()
            approver.press("Approve")

        operator.follow("The day after")
        operator.sees("Friday 2024-03-08", "0 of 3", "awaiting closes")
        operator.follow("Close this day")
        operator.choose(
            "Closes and rates", "vendor.csv", "date,ALDER,BIRCH,CEDAR\n2024-03-08,810,52,27\n"
        )
        operator.press("Preview")
        # 1,500 × 810 + 2,000 × 52 + 4,000 × 27 = 1,427,000, over the divisor of 266.
        operator.sees("1 index fit to publish, 1 held", "5,364.66", "ALDER goes from 80 to 810")
        expect(operator.page.get_by_role("button", name="Confirm")).to_be_in_viewport()
        operator.press("Confirm and propose")
        assert not out.exists() and str(ledger.levels("WOOD")[-1].date) == "2024-03-07"

        approve_from_the_board("publishing WOOD", "vendor.csv", "ALDER goes from 80 to 810")
        approver.sees("Published: WOOD. Held: TREES.", "1 of 2 indexes published")
        assert sent_in(out / "2024-03-08", public_key) == {"WOOD": "1350.00"}

        operator.follow("Board")
        operator.follow("1 finding")
        operator.follow("Correct the close")
        operator.fill(Close="81", Reason_for_the_correction="the exchange shows 81")
        operator.press("Preview")
        operator.press("Confirm and propose")
        approve_from_the_board("the exchange shows 81", "close of ALDER", "5,364.66", "1,253.76")

        operator.follow("Close the day")
        operator.press("Preview")
        operator.sees("1 index fit to publish.", "published already")
        operator.press("Confirm and propose")
        approve_from_the_board("publishing TREES", "+1.68%")
        approver.sees("2 of 2 indexes published", "2024-03-08.2")
        assert sent_in(out / "2024-03-08.2", public_key)["TREES"] == "1253.76"

        for each in (operator, approver):
            assert each.complaints == []
            each.context.close()

    # The wrong level never went out, so there is nothing to restate.
    (publication,) = ledger.log(type="publication", index="TREES")[1:]
    assert ledger.explain(publication.id)[0].approver == "approver"
    assert not ledger.restate("TREES") and all(row.ok for row in ledger.verify())


def test_the_three_jobs(browser, four_eyes):
    with served(four_eyes.path) as url:
        operator = WithKeyboardOnAPhone(browser, url, "operator")
        approver = WithMouse(browser, url, "approver")

        for user in (operator, approver):
            user.follow("TREES")
            user.follow("2024-03-06: special dividend BIRCH", "#divisor-chart")
            user.sees("280 → 266", "= 280 × 323000 / 340000", "60 → 51.5", "birch-pays")

        # The split is 3 for 2. It is booked as 2 for 1, which makes the index worth 368,000.
        operator.follow("Append")
        operator.follow("Split or consolidation")
        operator.fill(security="ALDER", new="2", old="1", effective="2024-03-07", Id="alder-split")
        operator.press("Preview")
        operator.sees("ALDER get 2 new shares in place of every 1 held", "1,082.71", "1,383.46")
        operator.press("Confirm and propose")
        operator.sees("another approver must approve it")
        assert last_level(four_eyes.ledger) == UNBOOKED
        approve(approver, "Append split: ALDER, 2024-03-07")
        assert last_level(four_eyes.ledger) == "1383.46"
        four_eyes.ledger.publish("TREES", through="2024-03-07")
        published_at = head(four_eyes.ledger)

        operator.follow("Log")
        operator.follow("alder-split")
        operator.follow("Correct")
        operator.fill(new="3", old="2", Reason_for_the_correction="the notice says 3 for 2")
        operator.press("Preview")
        operator.sees("1,233.08", "1 published price level")
        operator.press("Confirm and propose")
        approve(approver, "Correct alder-split")

        approver.follow("Board")
        approver.follow("1 day")
        approver.sees("1,383.46", "1,233.08", "-1,086.96", "the notice says 3 for 2")
        expect(approver.page.locator("#level-chart > svg")).to_be_visible()
        approver.fill(Known_at=str(published_at))
        approver.press("Go")
        approver.sees("No price level differs from what was published")
        assert f"known_at={published_at}" in approver.page.url

        for each in (operator, approver):
            assert each.complaints == []
            each.context.close()


def test_the_other_pages_fit_a_phone_and_files_go_both_ways(browser, four_eyes):
    four_eyes.ledger.publish("TREES", through="2024-03-07")
    four_eyes.system("operator").post("/api/v1/events", json={"events": [SPLIT]})
    user = WithKeyboardOnAPhone(browser, four_eyes.url, "approver")
    page = user.page
    approve(user, "Append split: ALDER, 2024-03-07")
    wordiest = max(NOTICES, key=lambda kind: len(NOTICES[kind].sentence))
    for link in (
        *(f"/{each}?index=TREES" for each in ("restatement", "holdings")),
        *(f"/append?type={each}" for each in (wordiest, "index")),
        "/security?security=ALDER",
        "/close",
        "/upload",
    ):
        page.goto(link)
        user.check_layout()

    file = "type,effective,security,amount\ndividend,2024-03-07,CEDAR,0.5\n"
    user.choose("File", "notices.csv", file)
    user.press("Preview")
    user.sees("CEDAR pays 0.5 a share")
    page.goto("/holdings?index=TREES")
    with page.expect_download() as download:
        page.get_by_role("link", name="Members as CSV").click()
    assert download.value.path().read_text().splitlines()[1].startswith("ALDER,1500,80,120000,")
    assert user.complaints == []

    page.goto("/append?type=split")
    user.fill(security="BIRCH", new="two", old="1", effective="2024-03-07")
    user.press("Preview")
    expect(page.get_by_label("new", exact=True)).to_be_focused()
    expect(page.get_by_label("new", exact=True)).to_have_value("two")
    user.context.close()


def test_the_board_ticks_and_says_when_the_server_is_gone(browser, console):
    def trade(second, price):
        row = f"2024-03-08T09:30:{second},ALDER,{price}\n"
        console.system("operator").post("/api/v1/trades", content=row * 2, headers=csv_file)

    csv_file = {"content-type": "text/csv"}
    trade("00", "84.6")
    trade("01.5", "111.2")
    reader = WithMouse(browser, console.url, "reader")
    cell = reader.page.locator("[data-live=TREES]")
    # 208,000 in BIRCH and CEDAR, and 1,000 ALDER, over the divisor of 266.
    trade("03", "58")
    trade("03.5", "58")
    expect(cell).to_contain_text("1,000.00 -7.64%")
    expect(cell.locator(".down")).to_be_visible()
    assert reader.complaints == []
    console.site.live.close()
    expect(cell).to_contain_text("offline")
    reader.context.close()
