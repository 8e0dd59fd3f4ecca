"""A small generated ledger, and ways into it that do not go through exdate."""

import hashlib
import json
import sqlite3
from contextlib import closing
from fractions import Fraction
from pathlib import Path

from alembic.config import Config

from exdate import Ledger
from tests.running import start, upload

ROOT = Path(__file__).resolve().parents[3]
# The last two names sort one way by code point and the other way in UTF-16.
CLOSES = """date,ALDER,BIRCH,CEDAR,ÉRABLE,ｶｴﾃﾞ,𠮷野
2024-03-27,100,50,20,0.000125,7,123456789012.25
2024-03-28,120,60,25,0.5,7.50,3
2024-04-01,61,55,24,1,8,4
2024-04-02,60,56,26,1,9,5
"""
NOTE = 'a "quote", a \\, a /, a\ttab, a\nline, \x01\x7f\u2028, é and 𠮷'
EVENTS = 17

# By hand: the special dividend takes 10,000 from a value of 340,000.
_DIVISOR = Fraction(280 * 330_000, 340_000)
LEVELS = [1000, Fraction(340_000, 280), 328_000 / _DIVISOR, 338_000 / _DIVISOR]
# ALDER was booked as 3 for 1, and CEDAR's last close as 26.
PUBLISHED = [*LEVELS[:2], 389_000 / _DIVISOR, 396_000 / _DIVISOR]
PUBLICATION = 13


def filled(db):
    """Closes (1-4), an index (5-8), actions, a publication and amendments, over a quarter's end."""
    ledger = Ledger(db, author="désk").init()
    ledger.prices(upload(CLOSES))
    ledger.append(start(base="2024-03-27"))
    day = {"effective": "2024-04-01"}
    ledger.record("split", id="split", security="ALDER", new=3, old=1, note=NOTE, **day)
    ledger.record("special_dividend", id="special", security="BIRCH", amount=5, **day)
    ledger.record("dividend", id="dividend", security="CEDAR", amount="0.50", **day)
    ledger.record("dividend", id="érable", security="ÉRABLE", amount="0.01", **day)
    ledger.publish("TREES", through="2024-04-02")
    ledger.correct("split", new=2, reason="the notice says 2 for 1")
    ledger.prices(upload("date,security,close\n2024-04-02,CEDAR,26.5\n"), reason="a late trade")
    ledger.cancel("érable", reason="withdrawn")
    ledger.record("tax_rate", id="tax", country="US", rate="0.3", effective="2024-04-02")
    return ledger


def agree(rows, expected):
    pairs = zip(rows, expected, strict=True)
    return all(abs(Fraction(row.level) - level) < Fraction(1, 10**14) for row, level in pairs)


def alembic_on(db):
    config = Config(ROOT / "alembic.ini")
    config.set_main_option("sqlalchemy.url", db)
    return config


def on_postgres(db):
    return str(db).startswith("postgresql://")


def sql(db, statement, *values):
    """One statement through the bare driver, with ? for each value."""
    if on_postgres(db):
        import psycopg

        connection = psycopg.connect(db, autocommit=True)
        statement = statement.replace("?", "%s")
    else:
        connection = sqlite3.connect(db, isolation_level=None)
    with closing(connection):
        cursor = connection.execute(statement, values)
        return cursor.fetchall() if cursor.description else None


def stored(db):
    return sql(db, "SELECT * FROM events ORDER BY sequence")


def drop_triggers(db):
    if on_postgres(db):
        sql(db, "DROP TRIGGER events_no_change ON events")
        return
    for name in ("update", "delete", "replace"):
        sql(db, f"DROP TRIGGER events_no_{name}")


def canonical(data):
    return json.dumps(data, ensure_ascii=False, sort_keys=True, separators=(",", ":")).encode()


def exported(ledger):
    return [json.loads(line) for line in ledger.export()]


def hash_of(line, previous):
    hashed = {name: line[name] for name in ("sequence", "recorded", "author", "version", "event")}
    return hashlib.sha256(previous.encode() + canonical(hashed)).hexdigest()


def rechained(lines):
    """What a forger would do after changing an export: work out every hash again."""
    previous = "0" * 64
    for line in lines:
        previous = line["hash"] = hash_of(line, previous)
    return lines


def export_text(lines):
    return b"".join(canonical(line) + b"\n" for line in lines)
