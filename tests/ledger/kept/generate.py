"""Keep a generated ledger, in the form that this version stores, in a new folder beside this file.

    python -m tests.ledger.kept.generate NAME

Add a folder when the stored form changes or an event type is added. Never change an old one.
"""

import csv
import json
import random
import sqlite3
import sys
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from alembic import command

from exdate import Ledger
from exdate.web.accounts import Accounts
from exdate.web.approvals.desk import Desk
from exdate.web.approvals.instructions import Instruction
from ledger.store.schema import REVISIONS
from tests.ledger.store.ledgers import alembic_on
from tests.model.agreement import agrees
from tests.model.index import Index
from tests.model.market import Market
from tests.model.state import VARIANTS
from tests.running import upload

RULEBOOKS = {"CAP": "standard", "PRICE": "djia", "POINTS": "sp-500", "CHILD": "russell"}
MEMBERS = ("ALDER", "BIRCH", "CEDAR", "ÉRABLE", "FIR")
DAYS = [day for n in range(17) if (day := date(2024, 6, 20) + timedelta(n)).weekday() < 5]
# The session, the type, and the fields.
ACTIONS = """
0 security security=ÉRABLE currency=EUR country=FR name=Érable
0 tax_rate country=FR rate=0.25
1 dividend security=ÉRABLE amount=0.5
1 split security=ALDER new=2 old=1
2 special_dividend security=BIRCH amount=5
2 stock_dividend security=CEDAR new=1 old=10
3 rights_issue security=FIR new=1 old=4 price=30
3 halt security=CEDAR
4 resume security=CEDAR
4 spin_off security=BIRCH other=HAZEL new=1 old=5
5 capital_return security=ALDER amount=2 new=9 old=10
5 tender security=CEDAR price=90 tendered=1 outstanding=20
5 share_change security=FIR index=CAP shares=7000 float=0.9
6 distribution security=ALDER other=IVY new=1 old=20
7 stock_and_rights security=FIR new=1 old=10 rights=2 price=25 order=stock_first
7 rename security=CEDAR other=LARCH
8 addition index=CAP security=IVY shares=900
8 removal index=PRICE security=BIRCH
9 merger security=FIR other=ALDER new=1 old=2 amount=3
9 rulebook index=CHILD rulebook=standard
10 rebalance index=CAP security=ALDER weight=0.6
10 rebalance index=CAP security=ÉRABLE weight=0.4
11 divisor_change index=PRICE divisor=0.25 reason=rebased
"""
# Indexes that the model does not calculate. Their publications keep their figures.
OTHERS = """
0 index index=OIL rulebook=gsci base_value=100
0 rebalance index=OIL security=CL shares=14000
0 bill_rate rate=0.052
11 disruption security=CL reason=limit
0 index index=COVERED rulebook=bxm base_value=100
0 addition index=COVERED security=OAK
0 option_roll index=COVERED security=OAK240621C85 strike=85
1 option_roll index=COVERED security=OAK240719C85 strike=85 settlement=80 price=2 underlying=80
3 dividend_points security=OAK amount=0.1
0 index index=FRENCH rulebook=standard base_value=1000 parents=CAP country=FR
9 cessation index=FRENCH reason=unused
0 index index=PAIR rulebook=standard base_value=1000
0 addition index=PAIR security=OAK shares=1000
0 addition index=PAIR security=PINE shares=3000
2 other_rights security=PINE amount=1
3 dividend security=PINE amount=2
3 ruling index=PAIR security=PINE treatment=special reason=exceptional
4 variant_start index=PAIR variant=net base_value=100
11 closure calendar=XJPX
11 special_session calendar=XNSE
"""
TABLES = ("events", "snapshots", "exdate_dependants", "exdate_recent_states")


def listed(lines):
    for session, kind, *fields in map(str.split, lines.strip().splitlines()):
        common = {"type": kind, "effective": str(DAYS[int(session)])}
        yield common | dict(field.split("=") for field in fields)


def records():
    for index, rulebook in RULEBOOKS.items():
        common = {"index": index, "effective": str(DAYS[0])}
        yield common | {"id": index, "type": "index", "rulebook": rulebook, "base_value": 1000}
        for number, name in enumerate(MEMBERS, start=1):
            addition = common | {"id": f"{index}-{number}", "type": "addition", "security": name}
            yield addition | ({} if rulebook == "djia" else {"shares": number * 1000})
    yield from (each | {"id": each["type"]} for each in listed(ACTIONS))


def closes():
    chance = random.Random(2024)
    for session, day in enumerate(DAYS):
        for name in (*MEMBERS, "HAZEL", "IVY"):
            cents = chance.randrange(7800, 8200) // (2 if name == "ALDER" and session else 1)
            ticker = "LARCH" if name == "CEDAR" and session >= 7 else name
            yield str(day), ticker, f"{cents // 100}.{cents % 100:02}"


RATES = [(str(DAYS[0]), "EUR/USD", "1.0715"), (str(DAYS[6]), "EUR/USD", "1.08")]


def table(header, rows):
    return upload("\n".join([header, *map(",".join, rows)]))


def fill_others(ledger):
    chance = random.Random(2025)
    usual = {"OAK": 80, "PINE": 40, "CLQ2024": 80, "CLU2024": 79, "OAK240719C85": 2}
    rows = [
        (str(day), name, f"{price}.{chance.randrange(100):02}")
        for day in DAYS
        for name, price in usual.items()
    ]
    ledger.prices(table("date,security,close", [*rows, (str(DAYS[0]), "OAK240621C85", "0.05")]))
    ledger.append(list(listed(OTHERS)))
    # A short last row with no line end leaves a doubt.
    ledger.append(upload(f"type,effective,security,amount,note\ndividend,{DAYS[5]},OAK,0.2"))
    ledger.dismiss(through=DAYS[-1], reason="the market is generated")
    ledger.close(DAYS[6], "OIL", "COVERED", "FRENCH", "PAIR")
    ledger.record("share_change", index="PAIR", security="OAK", shares=2000, effective=DAYS[5])
    ledger.mend("PAIR", reason="the committee lets the levels stand")


def fill(ledger):
    """Each slip is put right, so that the log ends as `records` and `closes` have it."""
    right = list(closes())
    wrong = [(*right[14][:2], "41"), *right[:14], *right[15:]]
    ledger.prices(table("date,security,close", wrong), table("date,currency,rate", RATES))
    slips = {"split": {"new": 3}}
    given = {each["id"]: each for each in records()}
    ledger.append(
        [each | slips.get(each["id"], {}) for each in records() if each["id"] != "dividend"]
    )
    ledger.record("dividend", id="stray", security="FIR", amount=1, effective=DAYS[2])
    for index in RULEBOOKS:
        ledger.publish(index, through=DAYS[3])
    ledger.correct("split", new=2, reason="the notice says 2 for 1")
    ledger.cancel("stray", reason="another company's")
    ledger.prices(table("date,security,close", [right[14]]), reason="a late trade")

    fill_others(ledger)
    accounts = Accounts(ledger._access.database)
    for name in ("operator", "approver"):
        accounts.add_user(name, name, None)
    accounts.require_approval(True, "approver")
    operator, approver = (Desk(ledger._access, name) for name in ("operator", "approver"))
    wanted = operator.submit(Instruction(action="append", records=[given["dividend"]]))
    unwanted = operator.submit(Instruction(action="cancel", target="tender", reason="a rumour"))
    approver.approve(wanted.proposal)
    approver.reject(unwanted.proposal, "the tender went ahead", only_own=False)


def checked_levels(ledger):
    """The ledger's digits, once the model in exact fractions has agreed with each."""
    market = Market(list(records()), list(closes()), RATES)
    for index in RULEBOOKS:
        model = Index(market, index).closes
        for variant in VARIANTS:
            rows = ledger.levels(index, variant=variant)
            for row, close in zip(rows, model.values(), strict=True):
                assert agrees(row.level, close.levels[variant], close.rules.level_places), row
                assert agrees(row.divisor, close.divisors.get(variant)), row
                yield index, variant, row.date, row.level, row.divisor


def dump(path, name):
    with closing(sqlite3.connect(path)) as connection:
        connection.row_factory = sqlite3.Row
        for row in connection.execute(f"SELECT * FROM {name}"):
            yield json.dumps(dict(row), ensure_ascii=False, default=bytes.hex) + "\n"


def schema(path, revision):
    command.upgrade(alembic_on(str(path)), revision)
    with closing(sqlite3.connect(path)) as connection:
        return [f"{line.rstrip()}\n" for each in connection.iterdump() for line in each.split("\n")]


def keep(folder, scratch):
    path = scratch / "ledger.db"
    ledger = Ledger(path, author="operator").init()
    fill(ledger)
    levels = list(checked_levels(ledger))
    files = {f"{name}.jsonl": list(dump(path, name)) for name in TABLES}
    files[f"sqlite-{REVISIONS[-1]}.sql"] = schema(scratch / "empty.db", REVISIONS[-1])
    folder.mkdir()
    for name, lines in files.items():
        (folder / name).write_text("".join(lines), "utf-8")
    with (folder / "levels.csv").open("w", newline="") as file:
        header = ("index", "variant", "date", "level", "divisor")
        csv.writer(file, lineterminator="\n").writerows([header, *levels])


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        keep(Path(__file__).parent / sys.argv[1], Path(temporary))
