"""The manual says what the program does."""

import inspect
import re
import shlex
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner

from exdate import Ledger
from exdate.api import Reading
from exdate.cli.program import program
from exdate.methodology.rulebooks import parse_rulebook
from tests.running import ok, run

ROOT = Path(__file__).resolve().parents[1]
DOCS = sorted((ROOT / "docs").glob("*.md"))
README = ROOT / "README.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def shows(example, output):
    """An ellipsis stands for any lines if it has a line to itself, and else for part of one."""
    parts = (re.escape(part).replace("…", ".+") for part in re.split(r"(?m)^ *…\n", example))
    return re.fullmatch(r"(?:.*\n)*".join(parts), output)


def follow(page, path):
    """Do as the page says: save each CSV under the name before it, and run each command."""
    text, ran = page.read_text("utf-8"), 0
    for block in re.finditer(r"```(csv|console)\n(.*?)```", text, re.DOTALL):
        if block[1] == "csv":
            name = re.findall(r"`(\w+\.csv)`", text[: block.start()])[-1]
            Path(name).write_text(block[2], "utf-8")
        for example in block[2].split("$ exdate ")[1:]:
            command, shown = example.split("\n", 1)
            words = ["--db", str(path), *shlex.split(command)]
            output = CliRunner().invoke(program, words, catch_exceptions=False).output
            assert shows(shown, output), f"exdate {command}\n{output}"
            ran += 1
    assert ran


@pytest.mark.parametrize("page", [README, *DOCS], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    text = README.read_text("utf-8")
    assert [page.name for page in DOCS if f"(docs/{page.name})" not in text] == []


def test_every_command_is_listed():
    text = (ROOT / "docs/commands.md").read_text("utf-8")
    assert [name for name in program.commands if not re.search(rf"`{name}\b", text)] == []


def test_the_python_page_names_each_flag_and_command_that_is_no_argument_or_method():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    exceptions = page[page.index("## Methods") :]
    named = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", exceptions))))
    unnamed = []
    for name, command in program.commands.items():
        if not hasattr(Ledger, name):
            unnamed += [] if name in named else [name]
            continue
        arguments = {*inspect.signature(getattr(Ledger, name)).parameters}
        arguments |= Reading.__annotations__.keys() if "reading" in arguments else set()
        for flag in (opt for each in command.params for opt in each.opts if opt.startswith("--")):
            if flag[2:].replace("-", "_") not in arguments and not {flag, flag[2:]} & named:
                unnamed.append(f"{name} {flag}")
    assert unnamed == []


def test_the_python_example_runs_twice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    [example] = blocks(ROOT / "docs/python.md", "python")
    exec(example, names := {})
    exec(example, names)
    assert names["frame"].level.tolist() == [1000, 1030]


@pytest.mark.parametrize("name", ["tour.md", "currencies.md", "families.md", "reviews.md"])
def test_a_page_that_starts_from_nothing_prints_what_it_shows(name, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    follow(ROOT / "docs" / name, path)


def test_the_divisor_change_by_hand_is_that_of_the_first_index(path):
    events, closes = blocks(ROOT / "docs/tour.md", "csv")
    ok(path, "init")
    ok(path, "append", "-", stdin=events)
    ok(path, "prices", "-", stdin=closes)
    page = (ROOT / "docs/arithmetic.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| (Close|Start) of (\d) March \|.*\|(.*)\|(.*)\|(.*)\|$", page)
    assert len(rows) == 3
    for moment, day, *cells in rows:
        [ours] = Ledger(path).levels("TREES", at=f"2024-03-0{day}", open=moment == "Start")
        by_hand = [Decimal(each.replace(",", "")) for each in cells]
        assert by_hand == [ours.market_value, round(ours.divisor, 6), round(ours.level, 2)]


def test_the_guides_that_use_the_demo_show_its_output(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    ok(path, "demo")
    follow(ROOT / "docs/live.md", path)
    follow(ROOT / "docs/audit.md", path)
    follow(ROOT / "docs/corrections.md", path)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "DROP TRIGGER events_no_update;"
            "UPDATE events SET body = replace(body, '\"35\"', '\"30\"') WHERE id = 'birch-rights'"
        )
    assert [run(path, "verify").out] == blocks(ROOT / "docs/audit.md", "text")


def test_the_story_of_visa_in_reconcile_and_the_readme(shared, path, monkeypatch):
    data = shared / "data" / "djia"
    events = (data / "events.csv").read_text()
    misbooked, count = re.subn(r"(?m)^(v-split-2015,.*),4,1,", r"\1,2,1,", events)
    assert count == 1
    ok(path, "init")
    ok(path, "prices", data / "closes.csv")
    ok(path, "append", "-", stdin=misbooked)
    monkeypatch.chdir(data)
    follow(ROOT / "docs/reconcile.md", path)
    [story] = (each for each in blocks(README, "console") if "v-split-2015" in each)
    for example in story.split("$ exdate ")[1:]:
        command, shown = example.split("\n", 1)
        assert shows(shown, run(path, *shlex.split(command)).out), command


def test_the_futures_example_gives_what_is_shown(path):
    page = ROOT / "docs/strategies.md"
    settlements, futures, buy_write = blocks(page, "csv")
    ok(path, "init")
    assert ok(path, "prices", "-", stdin=settlements).err == ""
    assert ok(path, "append", "-", stdin=futures).err == ""
    [example] = blocks(page, "console")
    command, shown = example.split("\n", 1)
    assert shows(shown, run(path, *shlex.split(command)[2:]).out)
    ok(path, "append", "-", stdin=buy_write)
    [rulebook] = blocks(page, "toml")
    assert parse_rulebook(rulebook, "own").contracts.keys() == {"CL", "NG"}
