"""The closes in the README and the runbook print what those pages show."""

import shlex
from pathlib import Path

from tests.running import ok, run
from tests.test_docs import README, ROOT, blocks


def closes_in(page):
    return [
        example.split("\n", 1)
        for block in blocks(page, "console")
        for example in block.split("$ exdate ")[1:]
        if example.startswith("close ")
    ]


def printed(path, command):
    result = run(path, *shlex.split(command))
    return result.out + result.err


def test_the_readmes_close(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    events, closes = blocks(ROOT / "docs/tour.md", "csv")
    ok(path, "init")
    ok(path, "append", "-", stdin=events)
    ok(path, "prices", "-", stdin=closes)
    for name, alder in (("vendor.csv", 530), ("corrected.csv", 53)):
        Path(name).write_text(f"date,ALDER,BIRCH\n2024-03-07,{alder},48\n")
    examples = closes_in(README)
    assert len(examples) == 2
    assert [[command, printed(path, command)] for command, _ in examples] == examples


def test_the_runbooks_closes(shared, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    data = shared / "data" / "djia"
    header, *rows = (data / "closes.csv").read_text().splitlines(keepends=True)

    def closes(*starts):
        return header + "".join(row for row in rows if row.startswith(starts))

    ok(path, "init")
    ok(path, "key")
    ok(path, "append", data / "events.csv")
    ok(path, "prices", "-", stdin=header + "".join(row for row in rows if row < "2016-04"))
    Path("official.csv").write_bytes((data / "official-levels.csv").read_bytes())
    Path("friday.csv").write_text(closes("2016-04-01"))
    Path("monday.csv").write_text(closes("2016-04-04").replace("IBM,152.07", "IBM,1520.7"))
    Path("ibm.csv").write_text(closes("2016-04-04,IBM"))
    examples = closes_in(ROOT / "docs/runbook.md")
    assert len(examples) == 3
    assert [[command, printed(path, command)] for command, _ in examples] == examples
