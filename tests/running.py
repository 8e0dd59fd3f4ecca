"""Running the command line in this process, and small ledgers to run it on."""

import csv
import io
from typing import NamedTuple

from click.testing import CliRunner

from exdate.cli.program import program
from exdate.intake.readers import Upload

# The events that only futures and buy-write indexes take.
STRATEGY_TYPES = {"bill_rate", "disruption", "dividend_points", "option_roll"}
CLOSES = """date,ALDER,BIRCH,CEDAR,ELDER
2024-03-04,100,50,20,80
2024-03-05,120,60,25,88
2024-03-06,121,61,24,90
2024-03-07,119,62,26,91
"""


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def run(db, *arguments, stdin=None):
    """A traceback fails the test."""
    words = ["--db", str(db), *map(str, arguments)]
    result = CliRunner().invoke(program, words, input=stdin, catch_exceptions=False)
    return Result(result.exit_code, result.stdout, result.stderr)


def ok(db, *arguments, stdin=None):
    result = run(db, *arguments, stdin=stdin)
    assert result.status == 0, result.err
    return result


def upload(text, name="closes.csv"):
    return Upload(name, text.encode())


def start(index="TREES", rulebook="standard", base="2024-03-04", **shares):
    """An index at 1000. By default its members are worth 100, 100 and 80 thousand."""
    shares = shares or {"ALDER": 1000, "BIRCH": 2000, "CEDAR": 4000}
    common = {"effective": base, "index": index}
    return [
        {"id": index.lower(), "type": "index", "rulebook": rulebook, "base_value": 1000, **common},
        *(
            {"id": f"{index}-{name}".lower(), "type": "addition", "security": name, "shares": count}
            | common
            for name, count in shares.items()
        ),
    ]
