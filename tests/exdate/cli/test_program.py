"""The program as a shell meets it."""

import os
import subprocess
import sys

import pytest

from exdate.cli.program import program
from tests.running import ok, run
from tests.trees import WED

EXDATE = [sys.executable, "-m", "exdate"]
QUESTIONS = ["log", "levels X", "holdings X", "divisors X", "adjusted X", "explain X", "restate X"]
QUESTIONS += ["verify", "export", "check", "upcoming", "levels --all", "schedule X --year 2024"]


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_creates_no_file(path, question):
    result = run(path, *question.split())
    assert (result.status, list(path.parent.iterdir())) == (2, [])
    assert "exdate init" in result.err


def test_init_is_safe_to_repeat(trees, path):
    assert "up to date" in ok(path, "init").out
    assert len(trees.levels("TREES")) == 4


@pytest.mark.parametrize("command", program.commands)
def test_every_command_has_help(path, command):
    assert program.commands[command].get_short_help_str()
    assert ok(path, command, "--help").out.startswith("Usage:")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("levels TRES", "Did you mean TREES"),
        ("log --index TRES", "Did you mean TREES"),
        ("log --type splitt", "Did you mean split"),
        ("adjusted ALDRE", "Did you mean ALDER"),
        ("levels", "INDEX or --all"),
        ("levels TREES --jobs 2", "go with --all"),
        ("levels --all --jobs 0", "from 1 to"),
        ("restate TREES --threshold-bp -1", "negative"),
        ("record split --new", "needs a value"),
        ("record split --new 2 --new 3", "given twice"),
        (f"record splitt --effective {WED}", "Did you mean split"),
        (f"explain TREES --on {WED} --to {WED}", "either"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(trees, path, words, cause):
    result = run(path, *words.split())
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_the_shell_completes_index_names(trees, path):
    typed = {"COMP_WORDS": f"exdate --db {path} levels TR", "COMP_CWORD": "4"}
    environment = os.environ | typed | {"_EXDATE_COMPLETE": "bash_complete"}
    assert b"TREES" in subprocess.check_output(EXDATE, env=environment, timeout=120)


def test_a_closed_pipe_is_no_traceback(trees, path):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*EXDATE, "--db", path, "log"], stdout=writing, stderr=subprocess.PIPE, timeout=120
    )
    os.close(writing)
    assert done.stderr == b""
