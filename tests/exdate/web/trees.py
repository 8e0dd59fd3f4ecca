"""A ledger small enough to work out by hand.

ALDER, BIRCH and CEDAR have 1000, 2000 and 4000 shares, worth 280,000 on the base date: the divisor
is 280. BIRCH's dividend takes 17,000 from 340,000, so it becomes 266. On the last day ALDER splits
3 for 2, which is not booked: the index is worth 288,000, and would be worth 328,000.
"""

from exdate import Ledger
from exdate.web.accounts import ROLES, Accounts
from tests.running import start, upload

CLOSES = """date,ALDER,BIRCH,CEDAR
2024-03-04,100,50,20
2024-03-05,120,60,25
2024-03-06,120,51.5,25
2024-03-07,80,52,26
"""
DIVIDEND = {"id": "birch-pays", "security": "BIRCH", "effective": "2024-03-06", "amount": "8.5"}
SPLIT = {
    "id": "alder-split",
    "type": "split",
    "security": "ALDER",
    "effective": "2024-03-07",
    "new": "3",
    "old": "2",
}
UNBOOKED, BOOKED = "1082.71", "1233.08"
PASSWORD = "twelve or more"


def planted(where):
    ledger = Ledger(where, author="setup").init()
    ledger.prices(upload(CLOSES))
    ledger.append([*start(), {"type": "special_dividend", **DIVIDEND}])
    return ledger


def accounts_of(ledger):
    return Accounts(ledger._access.database)


def staffed(ledger):
    """A user for each role, named after it. Returns their tokens."""
    accounts = accounts_of(ledger)
    for role in ROLES:
        accounts.add_user(role, role, PASSWORD)
    return {role: accounts.add_token(role, "tests") for role in ROLES}


def last_level(ledger):
    return f"{ledger.levels('TREES')[-1].level:.2f}"


def head(ledger):
    return ledger.log(last=1)[0].sequence
