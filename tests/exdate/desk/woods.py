"""Two indexes on one market, with figures that can be worked out in the head.

TREES holds 1,000 ALDER, 2,000 BIRCH and 4,000 CEDAR, with a divisor of 280. SHRUBS holds 1,000
ELDER and 1,000 HAZEL, with a divisor of 100. Neither holds YEW.

| Close | ALDER | BIRCH | CEDAR | TREES' value | ELDER | HAZEL | SHRUBS |
| Mon   | 100   | 50    | 20    | 280,000      | 80    | 20    | 1000   |
| Tue   | 110   | 55    | 22    | 308,000      | 81    | 21    | 1020   |
| Wed   | 120   | 58    | 25    | 336,000      | 83    | 22    | 1050   |
| Thu   | 122   | 60    | 27    | 350,000      | 85    | 23    | 1080   |
"""

import csv

from exdate import Ledger
from tests.running import start, upload

MON, TUE, WED, THU, FRI = (f"2024-03-0{day}" for day in range(4, 9))
CLOSES = {
    MON: {"ALDER": 100, "BIRCH": 50, "CEDAR": 20, "ELDER": 80, "HAZEL": 20, "YEW": 10},
    TUE: {"ALDER": 110, "BIRCH": 55, "CEDAR": 22, "ELDER": 81, "HAZEL": 21, "YEW": 11},
    WED: {"ALDER": 120, "BIRCH": 58, "CEDAR": 25, "ELDER": 83, "HAZEL": 22, "YEW": 12},
    THU: {"ALDER": 122, "BIRCH": 60, "CEDAR": 27, "ELDER": 85, "HAZEL": 23, "YEW": 13},
}


def text_of(day, **changes):
    """A change to None leaves that close out."""
    rows = (f"{day},{name},{close}\n" for name, close in (CLOSES[day] | changes).items() if close)
    return "date,security,close\n" + "".join(rows)


def closes(day, **changes):
    return upload(text_of(day, **changes), f"{day}.csv")


def planted(where):
    """Closed through Tuesday."""
    ledger = Ledger(where, author="operator").init()
    ledger.append([*start(), *start("SHRUBS", ELDER=1000, HAZEL=1000)])
    ledger.close(TUE, prices=[closes(MON), closes(TUE)])
    return ledger


def statuses(closing):
    return {row.index: row.status for row in closing}


def given_out(ledger, index, variant="price"):
    return [row.level for row in ledger.levels(index, variant=variant, published=True)]


def rows_in(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
