"""A drawn index's own additions, removals, cap factors and rebalances.

Each only changes the index's choices. Its members then follow from those and from its parents.
"""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from statistics import median_low
from typing import NamedTuple

from attrs import evolve

from handlers.drawn.drawing import Choice, Drawing
from handlers.membership.exits import exit_words
from handlers.membership.rebalance import rebalance
from handlers.positions.context import ActionContext
from handlers.positions.impossible import Impossible
from handlers.positions.members import Member, Position
from ledger.events.membership import Addition, Rebalance, Removal, ShareChange, Target
from ledger.events.numbers import ONE, ZERO, divide, settled
from ledger.phrases import listed

_LEFT_OUT = Choice(ZERO)


class Chosen(NamedTuple):
    """The companies that an event has made a choice about, and the rule, as a sentence."""

    companies: list[str]
    rule: str
    warnings: tuple[str, ...] = ()


def addition(
    event: Addition,
    drawing: Drawing,
    context: ActionContext,
    last_held: Callable[[str], Position | None],
) -> Chosen:
    """`last_held` gives a member's position, even if it has left earlier that day."""
    company, choices = context.facts.company_of(event), drawing.choices
    source = drawing.in_parent(company)
    if source is None:
        raise Impossible(f"{_not_passed_on(event.security, drawing)} Add it there.", "security")
    factor = (event.cap_factor or ONE) * choices.usual_factor
    rule, companies = "It joins with its parent's index shares.", [company]
    if event.other:
        companies.append(leaver := context.company(event.other, event.effective))
        choices.by_company[leaver] = _LEFT_OUT
        rule = f"It replaces {event.other}, with its parent's index shares."
        if context.rules.replacement == "leaver_weight":
            passing = source.index_shares * drawing.passing_share(company, context.session)
            factor = divide(_shares_worth(last_held(leaver), source, event, context), passing)
            rule = f"It replaces {event.other}, and takes its weight."
    choices.by_company[company] = Choice(factor)
    return Chosen(companies, rule, tuple(_unused_count(event, source)))


def _shares_worth(
    leaver: Position | None, joiner: Member, event: Addition, context: ActionContext
) -> Decimal:
    prices = context.last_prices(joiner.company)
    if not (leaver and leaver.prices.price and prices and prices.price):
        message = f"{event.security} cannot take the weight of {event.other} without both prices."
        raise Impossible(f"{message} Record a removal, and an addition with cap_factor.", "other")
    rate = context.cross_rate(leaver.member.currency, joiner.currency)
    return divide(leaver.member.index_shares * leaver.prices.price * rate, prices.price)


def _unused_count(event: Addition, source: Member) -> Iterator[str]:
    stated = (event.shares or source.shares) * (event.float or source.float)
    if settled(divide(stated, source.shares * source.float)) != ONE:
        yield (
            f"the shares stated are not used: {event.security} joins with its parent's. "
            "To hold a part of them, give cap_factor."
        )


def removal(event: Removal, drawing: Drawing, context: ActionContext) -> Chosen:
    company = context.facts.company_of(event)
    drawing.choices.by_company[company] = _LEFT_OUT
    return Chosen([company], f"It leaves at {exit_words(event)}.")


def cap_factor(event: ShareChange, drawing: Drawing, context: ActionContext) -> Chosen:
    if event.shares or event.float or not event.cap_factor:
        raise Impossible(
            f"{event.index} takes shares and floats from {listed(list(drawing.held))}. "
            "Record the change there, or give only cap_factor.",
            "shares" if event.shares else "float",
        )
    company, choices = context.facts.company_of(event), drawing.choices
    choices.by_company[company] = Choice(event.cap_factor * choices.usual_factor)
    return Chosen([company], "The index holds that part of its parent's index shares.")


def own_rebalance(
    event: Rebalance, drawing: Drawing, context: ActionContext, multiples: Mapping[str, Decimal]
) -> Chosen:
    """`multiples` are what actions already applied today have done to the parents' shares."""
    choices, day = drawing.choices, context.session
    reference = event.reference or context.previous
    targets = {context.company(each.security, event.effective): each for each in event.members}
    drawn = {
        c: t for c, t in targets.items() if drawing.source(c) and drawing.passing_share(c, day)
    }
    if not drawn:
        message = _not_passed_on(listed([each.security for each in event.members]), drawing)
        raise Impossible(f"{message} List its parents' members.", "security")
    warnings = [
        f"{_not_passed_on(target.security, drawing)} It is left out."
        for company, target in targets.items()
        if company not in drawn
    ]
    stated, rule = {}, "Rebalance: the members listed have their parents' index shares."
    if sized := tuple(each for each in drawn.values() if each.weight or each.shares):
        change = rebalance(evolve(event, members=sized), context)
        stated = {move.company: move.after.member for move in change.moves if move.after}
        rule = f"{change.rule} From then on they move with the parent's."
    made = {}
    for company, target in drawn.items():
        choice = _choice(target, company, stated.get(company), drawing, context, multiples)
        is_overtaken = choices.recounted.get(company, reference) > reference
        made[company] = Choice(choice.factor) if is_overtaken else choice
    by_weight = event.members[0].weight is not None
    choices.usual_factor = median_low(each.factor for each in made.values()) if by_weight else ONE
    # One that came in after the reference close could not have been listed.
    unlisted = [each for each in drawing.companies() if each not in drawn]
    newcomers = {each for each in unlisted if choices.joined.get(each, reference) > reference}
    if context.base:
        choices.by_committee, newcomers = choices.by_committee or bool(unlisted), set()
    left_out = [each for each in unlisted if each not in newcomers]
    if not (choices.by_committee or drawing.filter.passes_all):
        warnings += _dropped([each for each in left_out if context.position(each)], context)
    kept = {each: choices.by_company[each] for each in newcomers if each in choices.by_company}
    choices.by_company = kept | made | dict.fromkeys(left_out, _LEFT_OUT)
    return Chosen([*drawn, *unlisted], rule, tuple(warnings))


def _choice(
    target: Target,
    company: str,
    stated: Member | None,
    drawing: Drawing,
    context: ActionContext,
    multiples: Mapping[str, Decimal],
) -> Choice:
    source = drawing.in_parent(company)
    if stated is None or source is None:
        return Choice(target.cap_factor or ONE)
    multiple = multiples.get(company, ONE)
    passing = source.index_shares * drawing.passing_share(company, context.session)
    own_count = ONE
    if source.counted and target.weight is None:
        own_count = divide(stated.shares * stated.float * multiple, source.shares * source.float)
    return Choice(divide(stated.index_shares * multiple, passing * own_count), own_count)


def _dropped(companies: list[str], context: ActionContext) -> Iterator[str]:
    if tickers := [context.facts.ticker(each, context.session) for each in companies]:
        yield (
            f"it leaves out {listed(tickers)}, which the index draws from its parents. "
            "If that is not meant, correct the rebalance."
        )


def _not_passed_on(tickers: str, drawing: Drawing) -> str:
    which = "" if drawing.filter.passes_all else " that pass this index's filter"
    return f"{tickers} is not among the members of {listed(list(drawing.held))}{which}."
