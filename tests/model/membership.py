"""Who is in the index, and with how many shares."""

from fractions import Fraction

from tests.model.state import Member

ONE = Fraction(1)


def _stated(state, row, split=1):
    shares = row.shares / split if row.shares else ONE
    return Member(shares, row.float or ONE, row.cap_factor or ONE).restate(state.rules)


def _merge(state, members, target, acquirer, ratio):
    leaver = members.pop(target, None)
    size = (leaver or state.replaced[target]).index_shares
    if ratio is None or state.rules.merger == "keep_shares" or state.rules.weighting == "price":
        return
    if acquirer in members:
        members[acquirer].gain(size * ratio, state.rules)
        state.reached.add("acquirer gains")
    elif leaver and state.rules.merger == "replace_target":
        state.admit(acquirer)
        members[acquirer] = Member(size * ratio, shares_known=False).restate(state.rules)
        state.reached.add("acquirer replaces its target")


def _carried(state, members, reference):
    """The members as stated at the reference close, after all that has happened since."""
    for session, company, what, terms in state.outside.journal:
        if reference is None or session <= reference or company not in members:
            continue
        state.reached.add(f"{what} since the reference")
        if what == "scaled":
            members[company].follow(*terms, state.rules)
        else:
            _merge(state, members, company, *terms)
    return members


def _counted(state, event):
    member = _stated(
        state, event, state.per_old_share(event) if state.rules.weighting == "cap" else 1
    )
    return _carried(state, {event.company: member}, event.reference)[event.company]


def push_out(state, company):
    state.replaced[company] = state.members.pop(company)


def addition(state, event):
    company, member = event.company, _counted(state, event)
    state.admit(company)
    if company not in state.prices and event.price is not None:
        state.set_price(company, event.price * state.per_old_share(event))
    state.members[company] = member
    if event.other:
        state.reached.add(f"replacement: {state.rules.replacement}")
        if state.rules.replacement == "leaver_weight":
            member.shares_known = event.shares is not None
            member.resize(state.worth(event.other_company) / state.unit_value(company), state.rules)
        push_out(state, event.other_company)


def removal(state, event):
    state.members.pop(event.company, None)
    if event.index is None:
        state.outside.journal.append((state.session, event.company, "removed", (None, None)))


def merger(state, event):
    ratio = event.new and event.new / event.old
    if ratio and event.basis == "after":
        ratio /= state.split_tonight(event.other_company)
    state.outside.journal.append(
        (state.session, event.company, "merged", (event.other_company, ratio))
    )
    if event.company in state.members or event.company in state.replaced:
        _merge(state, state.members, event.company, event.other_company, ratio)


def rebalance(state, event):
    for row in event.members:
        state.admit(row.company)
    listed = {row.company: _stated(state, row) for row in event.members}
    if event.weight is None:
        was, state.members = state.members, _carried(state, listed, event.reference)
        state.replaced |= {each: was[each] for each in was.keys() - state.members.keys()}
        return
    state.reached.add("weights")
    reference = max(day for day in state.past if day <= (event.reference or state.close))
    market_value, prices = state.past[reference]
    if reference == state.close:
        prices = prices | {company: state.unit_value(company) for company in state.members}
    for row in event.members:
        listed[row.company].resize(row.weight * market_value / prices[row.company], state.rules)
    rows = {row.company: row for row in event.members}
    for company, member in _carried(state, listed, reference).items():
        size, row = member.index_shares, rows.get(company)
        unrounded = member.shares * member.float * member.cap_factor
        known = state.members.get(company) if row and state.rules.weighting == "cap" else None
        if not (row and row.shares):
            member.shares = known.held.get("shares", known.shares) if known else ONE
            member.shares_known = bool(known and (known.shares_known or "shares" in known.held))
        if known and not (row and row.float):
            member.float = known.held.get("float", known.float)
        if not member.shares_known:
            member.cap_factor = ONE
        member.resize(unrounded, state.rules)
        member.index_shares = size
    state.members = listed


def follow_held(state, member):
    """Apply the company's newer counts if they have moved far enough."""
    rules = state.rules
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
    member.restate(rules)


def month_has_ended(state, member):
    since = member.held_since
    waits = state.rules.share_change == "month_end" and member.held and member.shares_known
    return waits and since < state.session.replace(day=1)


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
        member.shares_known |= "shares" in stated
        member.restate(rules)
        return
    member.held, member.held_since = member.held | stated, event.effective
    if not member.shares_known:
        state.reached.add("share change on shares never stated")
    elif rules.share_change == "at_once":
        follow_held(state, member)
    elif rules.share_change == "month_end":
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
