"""Who is in the index, and with how many shares."""

from copy import deepcopy
from fractions import Fraction

from tests.model.counts import fall_due, new_count
from tests.model.state import Member

ONE = Fraction(1)


def _stated(state, row, split=1):
    shares = row.shares / split if row.shares else ONE
    return Member(shares, row.float or ONE, row.cap_factor or ONE).restate(state.rules)


def _issue(state, acquirer, target, ratio, day, price):
    """What a stock merger does to an acquirer that is a member."""
    rules, gained = state.rules, target.index_shares * ratio
    state.reached.add(f"acquirer: {rules.merger}")
    if rules.merger in ("gain_shares", "replace_target"):
        acquirer.gain(gained, rules)
    elif rules.merger != "keep_shares" and acquirer.shares_known:
        issued = target.latest("shares") * ratio
        if not target.shares_known:
            issued = gained / (acquirer.float * acquirer.cap_factor)
        if rules.merger == "share_change":
            new_count(
                state, acquirer, day, price, acquirer.latest("shares") + issued, cause="merger"
            )
        else:
            acquirer.issue(issued)
            acquirer.resize(acquirer.index_shares, rules)


def _merge(state, members, event, ratio, price, left=None):
    """`left` is a target that another step has taken out tonight."""
    target, acquirer = members.pop(event.company, None), event.other_company
    if ratio is None or state.rules.weighting == "price":
        return
    if acquirer in members:
        _issue(state, members[acquirer], target or left, ratio, event.effective, price)
    elif target and state.rules.merger == "replace_target":
        state.admit(acquirer)
        members[acquirer] = Member(target.index_shares * ratio, shares_known=False)
        members[acquirer].restate(state.rules)
        state.reached.add("acquirer replaces its target")


def _from_a_sister(state, acquirer, event, ratio, values):
    """The target is in another index of the family. `values` are of one share of each company."""
    rules = state.rules
    held = [
        member
        for index, (family, member) in state.market.targets[event].items()
        if family == rules.family and index != state.name and member.shares_known
    ]
    gains = rules.merger in ("gain_shares", "replace_target") and rules.weighting == "cap"
    if held and gains and acquirer.shares_known:
        state.reached.add("acquirer gains from a sister index")
        target = max(held, key=lambda each: (each.shares * each.float, each.shares))
        own, other = acquirer.shares * values[0], target.shares * values[1]
        acquirer.float = (own * acquirer.float + other * target.float) / (own + other)
        acquirer.issue(target.shares * ratio)
        acquirer.restate(rules)


def _carried(state, members, reference):
    """The members as stated at the reference close, after all that has happened since."""
    in_full = _carries(state)
    for session, company, what, how in state.outside.journal:
        if reference is None or session <= reference:
            continue
        if what == "merged" and in_full and company not in members:
            rules, event, ratio, _, values = how
            if ratio and values and rules.family and event.other_company in members:
                with state.under(rules):
                    _from_a_sister(state, members[event.other_company], event, ratio, values)
        if company not in members or (what in ("counted", "dropped") and not in_full):
            continue
        state.reached.add(f"{what} since the reference")
        if what == "scaled":
            members[company].follow(*how, state.rules)
        elif what == "counted":
            rules, change, *terms = how
            with state.under(rules):
                change(state, members[company], *terms)
        elif what == "merged":
            with state.under(how[0]):
                _merge(state, members, *how[1:4])
        elif what == "removed" or company not in state.members:
            del members[company]
    if in_full and reference:
        for company, member in members.items():
            if member.held or member.held_float:
                fall_due(state, member, reference, state.last_prices[company]["price"])
    return members


def _counted(state, event):
    """Under price weighting, `shares` are a factor, which a split may leave alone."""
    follows = state.rules.weighting == "cap" or state.rules.split == "keep_weight"
    member = _stated(state, event, state.per_old_share(event) if follows else 1)
    reference = event.reference or (state.divisors and state.close)
    for session, company, what, how in state.outside.journal:
        if reference and session > reference and company == event.company:
            if what == "scaled":
                member.follow(*how, state.rules)
            elif what == "counted" and event.type == "addition" and _carries(state):
                with state.under(how[0]):
                    how[1](state, member, *how[2:])
    if (member.held or member.held_float) and reference:
        fall_due(state, member, reference, state.last_prices[event.company]["price"])
    return member


def _carries(state):
    return state.rules.after_reference == "carry"


def push_out(state, company):
    state.replaced[company] = state.members.pop(company)


def _worth_the_day_before(state, addition):
    state.reached.add("replacement of a member at zero")
    leaver = addition.other_company
    return state.index_shares(leaver) * state.outside.cum_close[leaver] * state.rate(leaver)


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
            worth = state.worth(event.other_company) or _worth_the_day_before(state, event)
            member.resize(worth / state.unit_value(company), state.rules)
        state.pushed_out.append(event.other_company)
        push_out(state, event.other_company)


def removal(state, event):
    state.members.pop(event.company, None)
    what = "dropped" if event.index else "removed"
    state.outside.journal.append((state.session, event.company, what, None))


def merger(state, event):
    target, acquirer = event.company, event.other_company
    ratio, price, values = event.new and event.new / event.old, None, None
    if ratio and event.basis == "after":
        ratio /= state.split_tonight(acquirer)
    if acquirer in state.last_prices and target in state.last_prices:
        price = state.last_prices[acquirer]["price"]
        values = [state.last_prices[c]["price"] * state.rate(c) for c in (acquirer, target)]
    how = (state.rules, event, ratio, price, values)
    state.outside.journal.append((state.session, target, "merged", how))
    left = state.replaced.get(target)
    if target in state.members or left:
        _merge(state, state.members, event, ratio, price, left)
    elif (
        ratio and state.rules.family and acquirer in state.members and target not in state.replaced
    ):
        _from_a_sister(state, state.members[acquirer], event, ratio, values)


def tell_sisters(state, merger):
    """Before the evening begins, so that no index waits for another."""
    if state.rules.family and merger.company in state.members:
        member = deepcopy(state.members[merger.company])
        state.market.targets[merger][state.name] = (state.rules.family, member)


def note_replacements(state):
    """After the mergers of its day, since a replaced target still passes on its shares."""
    while state.pushed_out:
        state.outside.journal.append((state.session, state.pushed_out.pop(), "dropped", None))


def rebalance(state, event):
    note_replacements(state)
    for row in event.members:
        state.admit(row.company)
    listed = {row.company: _stated(state, row) for row in event.members}
    if event.weight is None:
        was, state.members = state.members, _carried(state, listed, event.reference or state.close)
        state.replaced |= {each: was[each] for each in was.keys() - state.members.keys()}
        return
    state.reached.add("weights")
    reference = max(day for day in state.past if day <= (event.reference or state.close))
    market_value, prices = state.past[reference]
    if reference == state.close:
        prices = prices | {company: state.unit_value(company) for company in state.members}
    known = state.members if state.rules.weighting == "cap" else {}
    for row in event.members:
        member = listed[row.company]
        member.shares_known = bool(row.shares)
        if row.company in known and not row.float:
            member.float = known[row.company].latest("float")
        member.resize(row.weight * market_value / prices[row.company], state.rules)
    unstated = {row.company for row in event.members if not row.shares}
    for company, member in _carried(state, listed, reference).items():
        if company in unstated:
            member.held, member.held_float = [], None
            _take_known_count(state, member, known.get(company))
    # Weights say what an acquirer is to be worth, so a merger with one they drop adds nothing.
    state.replaced |= dict.fromkeys(state.members.keys() - listed.keys())
    state.members = listed


def _take_known_count(state, member, known):
    if known and (known.shares_known or any(count.shares for count in known.held)):
        size = member.index_shares
        member.cap_factor *= member.shares / known.latest("shares")
        member.shares, member.shares_known = known.latest("shares"), True
        member.index_shares = size


def _by_committee(state, member, stated):
    for name, value in stated.items():
        setattr(member, name, value)
        for count in member.held:
            setattr(count, name, None)
    member.held = [count for count in member.held if count.shares or count.float]
    if "float" in stated:
        member.held_float = None
    member.shares_known |= "shares" in stated
    member.restate(state.rules)


def _committee_since(state, member, stated):
    """A rebalance sets cap factors itself."""
    stated = {name: value for name, value in stated.items() if name != "cap_factor"}
    if member.shares_known and stated:
        _by_committee(state, member, stated)


def _by_company(state, member, stated, day, price, cause):
    shares = stated.get("shares")
    if shares and cause == "merger" and state.rules.merger == "keep_weight" and member.shares_known:
        size, member.shares, member.held = member.index_shares, shares, []
        member.resize(size, state.rules)
        shares = None
    new_count(state, member, day, price, shares, stated.get("float"), cause)


def share_change(state, event):
    member, rules = state.members.get(event.company), state.rules
    if rules.weighting == "price" and event.index is None:
        return
    counted = _counted(state, event)
    names = [name for name in ("shares", "float", "cap_factor") if getattr(event, name)]
    stated = {name: getattr(counted, name) for name in names}
    price = state.last_prices[event.company]["price"]
    mergers = [each for each in state.tonight if each.type == "merger" and each.new]
    acquires = any(
        (e.other_company, e.effective) == (event.company, event.effective) for e in mergers
    )
    terms = (stated, event.effective, price, event.cause or ("merger" if acquires else None))
    if rules.weighting == "cap":
        how = (rules, _committee_since, stated) if event.index else (rules, _by_company, *terms)
        state.outside.journal.append((state.session, event.company, "counted", how))
    if member and event.index:
        state.reached.add("share change by the committee")
        _by_committee(state, member, stated)
    elif member:
        price = state.prices[event.company]["price"]
        _by_company(state, member, stated, event.effective, price, terms[-1])


MEMBERSHIP = {
    "rebalance": rebalance,
    "addition": addition,
    "merger": merger,
    "removal": removal,
    "share_change": share_change,
}
