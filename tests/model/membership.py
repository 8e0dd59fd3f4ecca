"""Who is in the index, and with how many shares."""

from fractions import Fraction

from tests.model.state import Member

ONE = Fraction(1)


def _stated(row):
    return Member(row.shares or ONE, row.float or ONE, row.cap_factor or ONE)


def _merge(state, members, target, acquirer, ratio):
    leaver = members.pop(target)
    if ratio is None or state.rules.merger == "keep_shares" or state.rules.weighting == "price":
        return
    if acquirer in members:
        members[acquirer].gain(leaver.index_shares * ratio)
        state.reached.add("acquirer gains")
    elif state.rules.merger == "replace_target":
        members[acquirer] = Member(cap_factor=leaver.index_shares * ratio, shares_known=False)
        state.reached.add("acquirer replaces its target")


def _carried(state, members, reference):
    """The members as stated at the reference close, after all that has happened since."""
    for session, company, what, terms in state.journal:
        if reference is None or session <= reference or company not in members:
            continue
        state.reached.add(f"{what} since the reference")
        if what == "scaled":
            members[company].shares *= terms[0]
            members[company].cap_factor *= terms[1]
        else:
            _merge(state, members, company, *terms)
    return members


def _counted(state, event):
    member = _stated(event)
    if state.rules.weighting == "cap" and event.shares:
        member.shares /= state.per_old_share(event)
    return _carried(state, {event.company: member}, event.reference)[event.company]


def addition(state, event):
    company, member = event.company, _counted(state, event)
    if company not in state.prices and event.price is not None:
        state.set_price(company, event.price * state.per_old_share(event))
    state.members[company] = member
    if event.other:
        state.reached.add(f"replacement: {state.rules.replacement}")
        if state.rules.replacement == "leaver_weight":
            member.resize(state.worth(event.other_company) / state.unit_value(company))
            member.shares_known = event.shares is not None
        del state.members[event.other_company]


def removal(state, event):
    state.members.pop(event.company, None)
    if event.index is None:
        state.journal.append((state.session, event.company, "removed", (None, None)))


def merger(state, event):
    ratio = event.new and event.new / event.old
    if ratio and event.basis == "after":
        ratio /= state.split_tonight(event.other_company)
    state.journal.append((state.session, event.company, "merged", (event.other_company, ratio)))
    if event.company in state.members:
        _merge(state, state.members, event.company, event.other_company, ratio)


def rebalance(state, event):
    listed = {row.company: _stated(row) for row in event.members}
    if event.weight is None:
        state.members = _carried(state, listed, event.reference)
        return
    state.reached.add("weights")
    reference = max(day for day in state.past if day <= (event.reference or state.close))
    market_value, prices = state.past[reference]
    for row in event.members:
        listed[row.company].resize(row.weight * market_value / prices[row.company])
    rows = {row.company: row for row in event.members}
    for company, member in _carried(state, listed, reference).items():
        size, row, known = member.index_shares, rows.get(company), state.members.get(company)
        if not (row and row.shares):
            member.shares = known.held.get("shares", known.shares) if known else ONE
            member.shares_known = bool(known and (known.shares_known or "shares" in known.held))
        if known and not (row and row.float):
            member.float = known.held.get("float", known.float)
        member.resize(size)
    state.members = listed


def follow_held(state, member):
    """Apply the company's newer counts if they have moved far enough."""
    rules, member.held_since = state.rules, None
    shares, float_ = (
        member.held.get("shares", member.shares),
        member.held.get("float", member.float),
    )
    moved = abs(shares * float_ / (member.shares * member.float) - 1)
    if (rules.share_change_from is not None and moved < rules.share_change_from) or (
        rules.share_change_above is not None and moved <= rules.share_change_above
    ):
        state.reached.add("share change under the threshold")
        return
    state.reached.add(f"share change followed: {rules.share_change}")
    member.shares, member.float, member.held = shares, float_, {}


def month_has_ended(state, member):
    since = member.held_since
    return since is not None and since.replace(day=1) < state.session.replace(day=1)


def share_change(state, event):
    member, rules = state.members.get(event.company), state.rules
    if member is None or (rules.weighting == "price" and event.index is None):
        return
    counted = _counted(state, event)
    names = [name for name in ("shares", "float", "cap_factor") if getattr(event, name)]
    stated = {name: getattr(counted, name) for name in names}
    if event.index:
        state.reached.add("share change by the committee")
        for name, value in stated.items():
            setattr(member, name, value)
            member.held.pop(name, None)
        return
    member.held |= stated
    if not member.shares_known:
        state.reached.add("share change on shares never stated")
    elif rules.share_change == "at_once":
        follow_held(state, member)
    elif rules.share_change == "month_end":
        member.held_since = member.held_since or event.effective
        if month_has_ended(state, member):
            follow_held(state, member)
    else:
        state.reached.add("share change waits for the rebalance")


MEMBERSHIP = {
    "rebalance": rebalance,
    "addition": addition,
    "merger": merger,
    "removal": removal,
    "share_change": share_change,
}
