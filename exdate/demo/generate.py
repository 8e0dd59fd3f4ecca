"""Building the demo's ledger: seeded prices that react to each action, then a mistake to mend."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from random import Random

from exdate.api import Ledger
from exdate.demo import story
from exdate.demo.story import INDEX, LAST, MISBOOKED, SOURCE, Record
from exdate.desk.findings.dismissing import draft_dismissals
from exdate.intake.checks.maintenance.duties import Duties
from exdate.intake.readers import ReadOptions, Upload
from exdate.intake.writing import requests
from exdate.intake.writing.commit import write
from exdate.intake.writing.draft import Draft, Drafter
from exdate.intake.writing.publications import draft_publication
from exdate.methodology.calendars import calendar
from ledger.events.numbers import exact, round_half_up
from ledger.faults import Refused
from replay.cache.log_as_of import LogAsOf

_SEED = 7
_AUTHOR = "demo"


def build(ledger: Ledger, *then: Drafter) -> None:
    """The stock index, and `then` other writes: in one transaction, into an empty ledger."""
    access, options = ledger._access, ReadOptions()
    actions = story.actions()
    closes, dividends = _market(actions)
    reset = next(each for each in actions if each["type"] == "divisor_change")
    booked = [
        each | {"source": SOURCE} | ({"new": 2} if each["id"] == MISBOOKED else {})
        for each in [*story.setting_up(), *actions, *dividends]
        if each is not reset
    ]

    def resetting(view: LogAsOf) -> Draft:
        divisor = view.through(INDEX, reset["effective"]).figures().divisors["price"]
        assert divisor is not None
        why = {"divisor": round_half_up(divisor, 0), "reason": "the committee keeps it whole"}
        return requests.appending(access, [[reset | why | {"source": SOURCE}]], options)(view)

    def waiving_review(view: LogAsOf) -> Draft:
        missed = Duties(view).changes_due(view.through(INDEX))
        return draft_dismissals(view, missed, "the committee changed nothing", [])

    drafters: list[Drafter] = [
        requests.appending(access, [booked], options, force=True),
        requests.pricing(access, [Upload("generated closes", closes.encode())], options, None),
        resetting,
        waiving_review,
        partial(draft_publication, index=INDEX, through=LAST, reason=None),
        requests.correcting(access, MISBOOKED, "the notice says 4 for 1", {"new": 4}),
    ]
    with exact(), access.database.writing() as log:
        if log.head().sequence:
            raise Refused(
                f"{access.database.location} already holds events, so the demo leaves it alone. "
                "Give it a place of its own: exdate --db demo.db demo"
            )
        for drafter in (*drafters, *then):
            write(log, drafter, _AUTHOR, False, access.progress)


def _sessions() -> Iterator[date]:
    days = (story.FIRST + timedelta(count) for count in range((LAST - story.FIRST).days + 1))
    return filter(calendar("XNYS").is_session, days)


def _market(actions: list[Record]) -> tuple[str, list[Record]]:
    """The closes as CSV, and a dividend for each payer every 63 sessions."""
    random, companies = Random(_SEED), story.STARTERS | story.OUTSIDERS
    cents = {name: company.cents for name, company in companies.items()}
    payers = [name for name, company in companies.items() if company.pays]
    by_day = defaultdict(list)
    for action in actions:
        by_day[action["effective"]].append(action)
    lines, dividends, halted = ["date,security,close"], [], set[str]()
    for number, day in enumerate(_sessions()):
        for action in by_day[day]:
            _react(action, cents, payers, halted)
        for position, name in enumerate(payers):
            if number % 63 == 20 + 3 * position and name not in halted:
                amount = max(cents[name] // 160, 1)
                cents[name] -= amount
                paid = {"type": "dividend", "security": name, "amount": _dollars(amount)}
                dividends.append({"id": f"{name.lower()}-dividend-{day}", "effective": day, **paid})
        market = random.randint(-110, 118)
        for name in sorted(cents.keys() - halted):
            cents[name] += (cents[name] * (market + random.randint(-130, 130)) + 5000) // 10_000
            lines.append(f"{day},{name},{_dollars(cents[name])}")
    return "\n".join(lines), dividends


def _dollars(cents: int) -> str:
    return str(Decimal((0, tuple(map(int, str(cents))), -2)))


def _react(action: Record, cents: dict[str, int], payers: list[str], halted: set[str]) -> None:
    """Move a price as a market would on the ex-date."""
    name = action.get("security")
    if name is None:
        return
    price = Fraction(cents[name])
    ratio = Fraction(action.get("new", 1), action.get("old", 1))
    cash = 100 * Fraction(action.get("amount") or action.get("price") or 0)
    match action["type"]:
        case "split":
            price /= ratio
        case "stock_dividend":
            price /= 1 + ratio
        case "special_dividend" | "capital_return":
            price = (price - cash) / ratio
        case "rights_issue":
            price = (price + cash * ratio) / (1 + ratio)
        case "stock_and_rights":
            rights = Fraction(action["rights"], action["old"])
            price = (price / (1 + ratio) + cash * rights) / (1 + rights)
        case "spin_off" | "distribution":
            price -= cents[action["other"]] * ratio
        case "halt" | "resume":
            halted ^= {name}
    cents[name] = round(price)
    if action["type"] == "rename":
        cents[action["other"]] = cents[name]
        payers[payers.index(name)] = action["other"]
    if action["type"] in ("rename", "merger"):
        del cents[name]
