"""Generated companies, and the actions that they take."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

DOLLARS = {"USD": 1, "EUR": Fraction(11, 10), "GBP": Fraction(5, 4), "JPY": Fraction(1, 150)}
DOLLARS["GBX"] = DOLLARS["GBP"] / 100


def figure(number, digits=5):
    return format(Decimal(f"{float(number):.{digits}g}"), "f")


@dataclass(eq=False)
class Company:
    """`price` and `shares` roughly follow the actions, so that later terms stay possible."""

    ticker: str
    currency: str
    price: float
    shares: int
    # "in" every index, "out" of all, in "some", or "gone" from the market.
    status: str = "out"
    first_close: object = None
    last_day: object = None
    # Its last day before the indexes dropped it, while it went on trading.
    dropped_after: object = None
    acquirer: object = None
    halted: bool = False

    def count(self, random):
        """A new share count: often near a threshold, sometimes far past it."""
        self.shares = int(self.shares * random.choice([1.01, 1.03, 1.04, 0.97, 1.07, 0.8, 1.3]))
        return self.shares


def _cash(random, company, share):
    currency = random.choice([None, None, *DOLLARS])
    rate = DOLLARS[company.currency] / DOLLARS[currency or company.currency]
    return {"amount": figure(company.price * share * rate, 3), "currency": currency}


def _ratio(random, *choices):
    return dict(zip(("new", "old"), random.choice(choices), strict=True))


def dividend(random, company):
    return _cash(random, company, random.choice([0.004, 0.01, 0.02, 0.04, 0.07, 0.13]))


def capital_return(random, company):
    consolidation = _ratio(random, (7, 8), (2, 3)) if random.random() < 0.3 else {}
    return dividend(random, company) | consolidation


def tender(random, company):
    price, tendered = figure(company.price * random.uniform(0.9, 1.3)), random.randint(1, 150)
    return {"price": price, "tendered": tendered, "outstanding": 999}


def rights_issue(random, company):
    return _ratio(random, (1, 4), (2, 5), (1, 7), (3, 2)) | {
        "price": figure(company.price * random.choice([0.6, 0.8, 0.9, 1.2])),
        "amount": random.choice([None, None, figure(company.price / 50)]),
        "fungible": random.choice([None, None, "true", "false"]),
    }


def stock_and_rights(random, company):
    return _ratio(random, (1, 4), (1, 3), (2, 7)) | {
        "rights": random.choice([1, 2]),
        "price": figure(company.price * random.choice([0.5, 0.6, 0.88])),
        "order": random.choice(["stock_first", "rights_first", "independent"]),
    }


def stock_dividend(random, company):
    in_cash = _cash(random, company, 0.04) if random.random() < 0.4 else {}
    return _ratio(random, (1, 20), (1, 3), (3, 7)) | in_cash


TERMS = {
    "dividend": dividend,
    "special_dividend": dividend,
    "capital_return": capital_return,
    "tender": tender,
    "rights_issue": rights_issue,
    "stock_and_rights": stock_and_rights,
    "split": lambda random, _: _ratio(random, (2, 1), (3, 2), (1, 3), (7, 3), (1, 1)),
    "stock_dividend": stock_dividend,
    "other_rights": lambda random, company: _cash(random, company, 0.02),
}
