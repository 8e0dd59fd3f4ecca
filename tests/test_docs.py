"""The manual says what the program does."""

import re
import shlex
from pathlib import Path

import pytest

from exdate.cli.program import program
from exdate.methodology.rulebooks import parse_rulebook
from tests.running import ok, run
from tests.trees import near

ROOT = Path(__file__).resolve().parents[1]
DOCS = sorted((ROOT / "docs").glob("*.md"))
README = ROOT / "README.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def shows(example, output):
    """An ellipsis on a line of its own stands for any lines."""
    parts = [re.escape(part) for part in re.split(r"(?m)^ *…\n", example)]
    return re.fullmatch(r"(?:.*\n)*".join(parts), output)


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


def test_the_python_example_runs_twice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    [example] = blocks(ROOT / "docs/python.md", "python")
    exec(example, names := {})
    exec(example, names)
    assert names["frame"].level.tolist() == [1000, 1030]


def test_the_audit_examples_are_the_demos_output(path):
    ok(path, "demo")
    examples = blocks(ROOT / "docs/audit.md", "console")
    assert examples
    for example in examples:
        command, shown = example.split("\n", 1)
        assert shows(shown, run(path, *shlex.split(command)[2:]).out), command


def test_the_readmes_own_index(path):
    closes, events = blocks(README, "csv")
    ok(path, "init")
    assert ok(path, "append", "-", stdin=events).err == ""
    assert ok(path, "prices", "-", stdin=closes).err == ""
    last = ok(path, "levels", "TREES", "--format", "csv").rows[-1]
    assert near(last["level"], 198_000 * 206, 200 * 196)


def test_the_readmes_story_of_visa(shared, path):
    data = shared / "data" / "djia"
    events = (data / "events.csv").read_text()
    misbooked, count = re.subn(r"(?m)^(v-split-2015,.*),4,1,", r"\1,2,1,", events)
    assert count == 1
    ok(path, "init")
    ok(path, "prices", data / "closes.csv")
    ok(path, "append", "-", stdin=misbooked)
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
