"""One index between two closes."""

from collections import defaultdict
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from math import prod

from tests.model.rules import overruled, rounded, rules_of

VARIANTS = ("price", "gross", "net")


@dataclass
class Member:
    shares: Fraction = Fraction(1)
    float: Fraction = Fraction(1)
    cap_factor: Fraction = Fraction(1)
    shares_known: bool = True
    # The company's newer counts, oldest first, and its newer float: not followed yet.
    held: list = field(default_factory=list)
    held_float: object = None
    leaves: bool = False
    index_shares: Fraction = None

    def restate(self, rules):
        self.index_shares = rounded(self.shares * self.float * self.cap_factor, rules.shares_places)
        return self

    def latest(self, name):
        """The company's `shares` or `float`, whether the index follows it or not."""
        newer = [*self.held[-1:], self.held_float] if name == "float" else self.held[-1:]
        return [getattr(self, name), *filter(None, (e and getattr(e, name) for e in newer))][-1]

    def follow(self, ratio, boost, rules):
        """Each share becomes `ratio` shares, and `boost` then restores the member's weight."""
        self.shares *= ratio
        exact = self.index_shares * ratio
        if ratio != 1:
            self.index_shares = rounded(exact, rules.shares_places)
        for count in self.held:
            count.shares = count.shares and count.shares * ratio
        if boost != 1:
            self.resize(exact * boost, rules)

    def resize(self, index_shares, rules):
        if self.shares_known:
            self.cap_factor = index_shares / (self.shares * self.float)
        else:
            self.shares = index_shares / (self.float * self.cap_factor)
        self.restate(rules)

    def gain(self, index_shares, rules):
        self.index_shares = rounded(self.index_shares + index_shares, rules.shares_places)
        self.issue(index_shares / (self.float * self.cap_factor))

    def issue(self, shares):
        self.shares += shares
        for count in self.held:
            count.shares = count.shares and count.shares + shares


class State:
    """`outside` is an index with no members, which follows every company so that any can join."""

    def __init__(self, market, creation, outside=None):
        self.outside = outside
        self.market, self.name = market, creation.index
        self.currency = creation.currency or "USD"
        self.book, self.rules = creation.rulebook, rules_of(creation.rulebook)
        self.members, self.prices, self.halted = {}, {}, set()
        self.last_traded, self.last_prices = {}, {}
        # Members that tonight's joiners have pushed out.
        self.replaced, self.pushed_out = {}, []
        # The last close, and the session that the evening leads to.
        self.close = self.session = None
        self.tonight = []
        # What stated counts are carried through: (session, company, what happened, how).
        self.journal = []
        # By session: the market value, and each company's price in the index's currency.
        self.past = {}
        # By company and year: cash per share of today.
        self.paid = defaultdict(lambda: defaultdict(Fraction))
        # By company: its price before the first of tonight's dividends.
        self.cum_dividend = {}
        # By company: its price before the last close, adjusted for the actions up to that close.
        self.cum_close = {}
        self.divisors, self.income = {}, dict.fromkeys(VARIANTS, 0)
        # The treatments that members have met, for the tests' own coverage.
        self.reached = set()

    def currency_of(self, company):
        return self.market.fact(company, "currency", self.session) or self.currency

    def rate(self, company, into=None):
        return self.market.rate(self.currency_of(company), into or self.currency, self.close)

    def unit_value(self, company, variant="price"):
        return self.prices[company][variant] * self.rate(company)

    def index_shares(self, company):
        return self.members[company].index_shares

    def worth(self, company, variant="price"):
        return self.index_shares(company) * self.unit_value(company, variant)

    def values(self):
        totals = dict.fromkeys(VARIANTS, 0)
        for company in self.members:
            size = self.index_shares(company) * self.rate(company)
            for variant in VARIANTS:
                totals[variant] += size * self.prices[company][variant]
        return totals

    def set_price(self, company, price):
        self.prices[company] = dict.fromkeys(VARIANTS, price)

    def admit(self, company):
        """A joiner comes in at the price that it has outside."""
        if company not in self.members and company in self.last_prices:
            self.prices[company] = self.last_prices[company]

    def split_tonight(self, company):
        """The shares that one share becomes by tonight's splits and stock dividends."""
        ratio, bonus = Fraction(1), defaultdict(Fraction)
        for event in self.tonight:
            if event.company == company and event.type == "split":
                ratio *= event.new / event.old
            elif event.company == company and event.type == "stock_dividend":
                bonus[event.effective] += event.new / event.old
        return ratio * prod(1 + each for each in bonus.values())

    def beside(self, event, *kinds):
        """The company's events of those types with the same ex-date, in the evening's order."""
        same_day = [each for each in self.tonight if each.effective == event.effective]
        return [each for each in same_day if each.company == event.company and each.type in kinds]

    def rules_for(self, event):
        rules = self.rules
        for ruling in self.beside(event, "ruling"):
            rules = overruled(rules, ruling.treatment)
        return rules

    @contextmanager
    def under(self, rules):
        usual, self.rules = self.rules, rules
        yield
        self.rules = usual

    def per_old_share(self, event):
        return self.split_tonight(event.company) if event.basis == "after" else 1

    def note(self, company, treatment):
        if company in self.members:
            self.reached.add(treatment)
