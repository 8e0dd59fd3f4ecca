"""What an index draws from its parents: which companies, and how many shares. It needs no price."""

from collections.abc import Iterable, MutableMapping
from datetime import date
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from handlers.drawn.filters import Filter
from handlers.drawn.parent_days import ParentStep
from handlers.positions.change import Move
from handlers.positions.members import Member, index_shares
from ledger.events.actions import Distribution
from ledger.events.indexes import Cessation
from ledger.events.numbers import ONE, ZERO, divide
from ledger.events.rulebook import Rulebook

# The parent has rounded its shares. Rounding a part of them would stop the parts adding up.
_UNROUNDED = Rulebook(name="standard")


class Choice(Struct, frozen=True, array_like=True):
    """The index's own say on one company: a cap factor on its parent's shares, or 0 to omit it."""

    factor: Decimal
    # The share count that its own rebalance stated, over the parent's. The parent's next count
    # ends it, or a count that the index had taken early would be taken twice.
    own_count: Decimal = ONE


class Untraded(Struct, frozen=True, array_like=True):
    """A company spun off at a price of 0. Until it trades, it goes where its former owner does."""

    event: str | None
    since: date
    share: Decimal


class Choices(Struct, array_like=True):
    by_company: dict[str, Choice] = {}
    # Whether a committee lists the members, so that a parent's joiners stay out.
    by_committee: bool = False
    # The factor of a joiner. A rebalance by weights can put every member on another scale.
    usual_factor: Decimal = ONE
    untraded: dict[str, Untraded] = {}
    # When companies last came in, and when a parent last changed their counts.
    joined: dict[str, date] = {}
    recounted: dict[str, date] = {}


class Drawing:
    """`held` has, for each parent in the order listed, its members that pass the filter."""

    def __init__(
        self, passing: Filter, held: dict[str, MutableMapping[str, Member]], choices: Choices
    ) -> None:
        self.filter, self.held, self.choices = passing, held, choices

    def copy(self) -> "Drawing":
        was = self.choices
        choices = replace(
            was,
            by_company=dict(was.by_company),
            untraded=dict(was.untraded),
            joined=dict(was.joined),
            recounted=dict(was.recounted),
        )
        return Drawing(self.filter, {name: dict(each) for name, each in self.held.items()}, choices)

    def companies(self) -> list[str]:
        return sorted({company for members in self.held.values() for company in members})

    def source(self, company: str) -> str | None:
        """The parent whose shares count: the first listed of those that hold the company."""
        for parent, members in self.held.items():
            if company in members:
                return parent
        return None

    def in_parent(self, company: str) -> Member | None:
        parent = self.source(company)
        return self.held[parent][company] if parent else None

    def passing_share(self, company: str, day: date) -> Decimal:
        untraded = self.choices.untraded.get(company)
        return untraded.share if untraded else self.filter.share(company, day)

    def fraction(self, company: str, day: date) -> Decimal:
        """The index's shares for each of its parent's."""
        choices = self.choices
        if choice := choices.by_company.get(company):
            return self.passing_share(company, day) * choice.factor * choice.own_count
        if choices.by_committee:
            return ZERO
        return self.passing_share(company, day) * choices.usual_factor

    def member(self, company: str, day: date) -> Member | None:
        source = self.in_parent(company)
        if source is None or not (fraction := self.fraction(company, day)):
            return None
        # A count that the parent holds back reaches this index when the parent follows it.
        if source.pending_counts or source.pending_float:
            source = replace(source, pending_counts=(), pending_float=None)
        if fraction == ONE:
            return source
        return replace(
            source,
            cap_factor=divide(source.cap_factor * fraction, ONE),
            index_shares=index_shares(source.index_shares * fraction, _UNROUNDED),
        )

    def spelt_out(self, step: ParentStep) -> ParentStep:
        """A parent's cessation, as a step in which all of its members leave.

        That of a parent's parent comes with its own leavers.
        """
        if not (isinstance(step.event, Cessation) and step.event.index == step.parent):
            return step
        moves = tuple(Move(company, None, None) for company in sorted(self.held[step.parent]))
        return step._replace(change=replace(step.change, moves=moves))

    def take(self, step: ParentStep) -> None:
        """Bring the parent's members up to date with one of its steps."""
        members = self.held[step.parent]
        for move in step.change.moves:
            company = move.company
            if move.after and not move.before and isinstance(step.event, Distribution):
                self._spin_off(step, move)
            stays = company in self.choices.untraded or self.filter.share(company, step.date)
            if move.after and stays:
                if not step.is_action or company not in members:
                    self._note_change(step, move.after.member)
                members[company] = move.after.member
            elif company in members:
                del members[company]

    def end_wait(self, company: str, day: date) -> None:
        """A company that was spun off at 0 has traded, and now passes or fails for itself."""
        del self.choices.untraded[company]
        if not self.filter.share(company, day):
            for members in self.held.values():
                members.pop(company, None)

    def forget(self, companies: Iterable[str]) -> None:
        """Drop what is kept about those of the companies that no parent passes on any more."""
        choices = self.choices
        for company in companies:
            if self.source(company) is None:
                choices.by_company.pop(company, None)
                choices.untraded.pop(company, None)
                choices.joined.pop(company, None)
                choices.recounted.pop(company, None)

    def _spin_off(self, step: ParentStep, move: Move) -> None:
        assert move.after and step.company
        choices, owner = self.choices, step.company
        follows_owner = self.source(owner) == step.parent
        if self.source(move.company) and not follows_owner:
            return
        if follows_owner and owner in choices.by_company:
            choices.by_company[move.company] = choices.by_company[owner]
        if not move.after.prices.price:
            # Its value is still in its owner's price, so only the owner's index may gain it.
            share = self.passing_share(owner, step.date) if follows_owner else ZERO
            choices.untraded[move.company] = Untraded(step.event_id, step.date, share)

    def _note_change(self, step: ParentStep, now: Member) -> None:
        choices, company = self.choices, now.company
        was = self.in_parent(company)
        if was is None:
            choices.joined.setdefault(company, step.date)
        elif self.source(company) == step.parent and (
            was.shares * was.float != now.shares * now.float
        ):
            choices.recounted[company] = step.date
            if choice := choices.by_company.get(company):
                choices.by_company[company] = Choice(choice.factor)
