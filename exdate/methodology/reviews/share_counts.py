"""Steps that give a security another share count or float than the universe states."""

from decimal import Decimal

from exdate.methodology.reviews.arithmetic import exceeds, largest_first, total
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.rulebooks.select_steps import ShareClasses, UpdateShares
from ledger.events.numbers import ONE, round_half_up
from ledger.events.share_rules import ShareUpdate
from ledger.phrases import listed


def share_classes(step: ShareClasses, eligible: list[str], facts: Facts) -> Verdicts:
    """Let one class stand for each company, with the shares of them all."""
    verdicts, members = Verdicts(), facts.occasion.members
    staying = members.keys() & facts.universe.rows if facts.occasion.kind == "additions" else set()
    for lines in facts.companies(step.column, [*eligible, *sorted(staying)]):
        if held := sorted(staying.intersection(lines)):
            why = f"it is a class of the member {held[0]}"
            verdicts.out.update({security: why for security in lines if security not in staying})
        elif len(lines) > 1:
            primary = _combine(step, lines, facts)
            others = [security for security in lines if security != primary]
            verdicts.out.update(dict.fromkeys(others, f"its shares are counted under {primary}"))
    return verdicts


def _combine(step: ShareClasses, lines: list[str], facts: Facts) -> str:
    """Combine a company's classes, and return the one that leads.

    The most traded class leads. Among those that come close, the one with most free shares.
    """
    shares, floats = facts.numbers("shares", lines), facts.numbers("float", lines)
    free = {security: shares[security] * floats[security] for security in lines}
    contenders = lines
    if facts.universe.has(step.by):
        traded = facts.numbers(step.by, lines)
        close = max(traded.values()) * (ONE - step.within)
        contenders = [security for security in lines if not exceeds(close, traded[security])]
    else:
        facts.warn(
            f"The universe has no {step.by}, so of the classes {listed(lines)} the one with most "
            "free shares stands for the company."
        )
    primary = largest_first({security: free[security] for security in contenders})[0]
    facts.shares[primary] = total(shares.values())
    facts.floats[primary] = total(free.values()) / facts.shares[primary]
    return primary


def update_shares(step: UpdateShares, chosen: list[str], facts: Facts) -> Verdicts:
    """Give members new counts and floats only as far as the rule book's `share_update` allows."""
    update, members = facts.occasion.share_update, facts.occasion.members
    if update is None:
        return Verdicts()
    prices = facts.numbers("price", chosen)
    months = {facts.occasion.cutoff.month, facts.occasion.effective.month}
    floats_are_due = not update.float_months or not months.isdisjoint(update.float_months)
    floats, waiting = facts.numbers("float", chosen), []
    for security, stated in facts.numbers("shares", chosen).items():
        member = members.get(security)
        if (
            member
            and member.shares
            and not _is_due(member.shares, stated, prices[security], update)
        ):
            facts.shares[security] = member.shares
        elif update.round_to:
            rounded = round_half_up(stated / update.round_to, 0) * update.round_to
            facts.shares[security] = rounded or stated
        if member and member.shares and member.float and not floats_are_due:
            facts.floats[security] = member.float
            waiting += [security] if member.float != floats[security] else []
    if waiting:
        facts.warn(
            f"Floats are not reviewed in this month, so the ledger's stands for {listed(waiting)}."
        )
    return Verdicts()


def _is_due(held: Decimal, stated: Decimal, price: Decimal, update: ShareUpdate) -> bool:
    gap = abs(stated - held)
    if update.at_least is None or gap >= held * update.at_least:
        return True
    return update.or_value is not None and gap * price >= update.or_value
