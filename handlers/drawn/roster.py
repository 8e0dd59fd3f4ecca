"""Who a drawn index will hold after a day's changes. This needs no price."""

from handlers.drawn.drawing import Drawing
from handlers.drawn.parent_days import ParentStep
from handlers.membership.roster import CompanyOf
from ledger.events.event import Event
from ledger.events.membership import Addition, Rebalance, Removal


def members_after(
    members: set[str],
    drawing: Drawing,
    steps: list[ParentStep],
    own: list[Event],
    company_of: CompanyOf,
    *,
    starting: bool,
) -> set[str]:
    """`own` are the events that name the index. The drawing is left as it is."""
    drawing, members = drawing.copy(), set(members)
    if starting and Addition in map(type, own):
        drawing.choices.by_committee = True
    for step in map(drawing.spelt_out, steps):
        drawing.take(step)
        for company in (move.company for move in step.change.moves):
            is_member = drawing.source(company) and drawing.fraction(company, step.date)
            (members.add if is_member else members.discard)(company)
    for event in own:
        day = event.effective
        if isinstance(event, Rebalance):
            members = {company_of(each.security, day) for each in event.members}
        elif isinstance(event, Addition):
            members.add(company_of(event.security, day))
            members.discard(company_of(event.other or "", day))
        elif isinstance(event, Removal):
            members.discard(company_of(event.security, day))
    return members
