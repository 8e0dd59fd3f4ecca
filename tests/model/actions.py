"""The table of actions. Each returns the variants whose value it keeps by design, if any."""

from tests.model.counts import new_count
from tests.model.rules import rounded
from tests.model.state import VARIANTS, Member


def adjust(state, company, new_price, ratio=1, keep_weight=False, free=False):
    """`new_price(P, variant)` is the adjusted price; each share becomes `ratio` shares.

    They are `free` if holders pay and give up nothing for them. Returns the variants in which
    the member keeps its weight.
    """
    before, rules, boost = state.prices[company], state.rules, 1
    after = {v: new_price(before[v], v) for v in VARIANTS}
    after = {v: p if p == before[v] else rounded(p, rules.price_places) for v, p in after.items()}
    if rules.weighting == "price":
        ratio = ratio if free and rules.split == "keep_weight" else 1
    elif keep_weight:
        boost = before["price"] / (after["price"] * ratio)
    state.prices[company] = after
    state.journal.append((state.session, company, "scaled", (ratio, boost)))
    if member := state.members.get(company):
        member.follow(ratio, boost, rules)
    alike = (v for v in VARIANTS if (before[v], after[v]) == (before["price"], after["price"]))
    return tuple(alike) if keep_weight else ()


def _restate_payouts(state, company, ratio):
    for year in state.paid[company]:
        state.paid[company][year] /= ratio


def _more_shares(state, company, ratio):
    adjust(state, company, lambda price, _: price / ratio, ratio, free=True)
    return VARIANTS if state.rules.weighting == "cap" or state.rules.split != "divisor" else ()


def split(state, event):
    _restate_payouts(state, event.company, event.new / event.old)
    return _more_shares(state, event.company, event.new / event.old)


def stock_dividend(state, event):
    legs = state.beside(event, "stock_dividend")
    held = 1 + sum(each.new / each.old for each in legs[: legs.index(event)])
    ratio = (held + event.new / event.old) / held
    _restate_payouts(state, event.company, ratio)
    if held != 1:
        state.note(event.company, "stock dividends add up")
    if event.amount and state.rules.scrip_dividend == "cash":
        state.note(event.company, "scrip as cash")
        return _pay(state, event.company, _cash(state, event), 0)
    return _more_shares(state, event.company, ratio)


def _cash(state, event):
    own = state.currency_of(event.company)
    rate = state.market.rate(event.currency or own, own, state.close)
    return event.amount * rate * state.per_old_share(event)


def _pay(state, company, ordinary, special, ratio=1, in_price=None):
    rules = state.rules
    tax = state.market.tax(company, state.session) if rules.flat_tax is None else rules.flat_tax
    in_price = in_price or rules.specials_in_price
    counted = {
        "price": special * (1 - tax) if in_price == "net" else special,
        "gross": ordinary + special,
        "net": (ordinary + special) * (1 - tax),
    }
    if company in state.members:
        entitled = state.index_shares(company) * state.rate(company)
        for variant in VARIANTS:
            state.income[variant] += entitled * (counted[variant] - counted["price"])
    keep = special > 0 and rules.special_dividend == "keep_weight"
    kept = adjust(state, company, lambda price, v: (price - counted[v]) / ratio, ratio, keep)
    state.note(company, f"total return by {rules.total_return}")
    if special:
        state.note(company, f"special: {rules.special_dividend}, {in_price}")
    return kept


def dividend(state, event):
    cash, rules = _cash(state, event), state.rules
    price = state.prices[event.company]["price"]
    declared = special = event.type == "special_dividend"
    if rules.special_from is not None and cash < rules.special_from * price:
        special = False
    if rules.special_above is not None and cash > rules.special_above * price:
        special = True
    if rules.dividends == "by_day_total":
        paid = state.beside(event, "dividend", "special_dividend")
        if event is paid[0]:
            state.cum_dividend = state.cum_dividend | {event.company: price}
        total = sum(_cash(state, each) for each in paid)
        special = total >= rules.special_from * state.cum_dividend[event.company]
    elif rules.dividends != "as_declared":
        special = rules.dividends == "special"
    if special != declared:
        state.note(event.company, "promoted to special" if special else "demoted to ordinary")
    state.paid[event.company][event.effective.year] += cash
    return _pay(state, event.company, *((0, cash) if special else (cash, 0)))


def capital_return(state, event):
    cash, ordinary = _cash(state, event), 0
    ratio = event.new / event.old if event.new else 1
    paid, year = state.paid[event.company], event.effective.year
    if state.rules.capital_return == "ordinary_up_to_last_year" and not event.new:
        ordinary = min(cash, max(paid[year - 1] - paid[year], 0))
        if ordinary:
            state.note(event.company, "repayment in place of a dividend")
    elif state.rules.capital_return == "ordinary":
        ordinary = cash
    paid[year] += cash
    _restate_payouts(state, event.company, ratio)
    in_price = state.rules.capital_returns_in_price
    return _pay(state, event.company, ordinary, cash - ordinary, ratio, in_price)


def _buy_back(state, member, event, price):
    if member.shares_known and member.latest("shares") != event.outstanding - event.tendered:
        left = member.latest("shares") * (1 - event.tendered / event.outstanding)
        new_count(state, member, event.effective, price, left, cause="tender")


def tender(state, event):
    if state.rules.tender == "share_change":
        company, price = event.company, state.prices[event.company]["price"]
        state.note(company, "tender as a share change")
        if state.rules.weighting == "cap":
            state.journal.append(
                (state.session, company, "counted", (state.rules, _buy_back, event, price))
            )
            if member := state.members.get(company):
                _buy_back(state, member, event, price)
        return ()
    if state.rules.share_change == "rebalance" and state.rules.tender is None:
        state.note(event.company, "tender ignored")
        return VARIANTS
    offer, n, total = event.price * state.per_old_share(event), event.tendered, event.outstanding
    adjust(state, event.company, lambda p, _: (p * total - offer * n) / (total - n), 1 - n / total)
    return ()


def _subscribe(state, event, cost, free, bought, ratio, fungible):
    """One share becomes `free` shares for nothing, and `bought` more at `cost` each."""
    rules, limit = state.rules, state.rules.rights_ratio_below
    added = rules.rights_shares == "add" or (
        rules.rights_shares == "add_if_fungible" and fungible and (limit is None or ratio < limit)
    )
    keep = rules.rights == "keep_weight"
    state.note(event.company, f"rights: {rules.rights}, {'added' if added else 'value only'}")
    shares = free + bought if added else free
    return adjust(state, event.company, lambda p, _: (p + cost) / (free + bought), shares, keep)


def rights_issue(state, event):
    price = (event.price + (event.amount or 0)) * state.per_old_share(event)
    if price >= state.prices[event.company]["price"]:
        state.note(event.company, "rights out of the money")
        return VARIANTS
    ratio = event.new / event.old
    fungible = not event.amount if event.fungible is None else event.fungible == "true"
    return _subscribe(state, event, price * ratio, 1, ratio, ratio, fungible)


def stock_and_rights(state, event):
    free, ratio = 1 + event.new / event.old, event.rights / event.old
    price = event.price * state.per_old_share(event)
    worth = state.prices[event.company]["price"] / (1 if event.order == "rights_first" else free)
    _restate_payouts(state, event.company, free)
    if price >= worth:
        state.note(event.company, "stock without its rights")
        return _more_shares(state, event.company, free)
    state.note(event.company, event.order)
    cost = price * ratio * (free if event.order == "stock_first" else 1)
    bought = ratio * (1 if event.order == "independent" else free)
    return _subscribe(state, event, cost, free, bought, ratio, True)


def other_rights(state, event):
    state.note(event.company, f"other rights: {state.rules.other_rights}")
    if state.rules.other_rights == "ignore":
        return VARIANTS
    value, keep = _cash(state, event), state.rules.rights == "keep_weight"
    return adjust(state, event.company, lambda price, _: price - value, keep_weight=keep)


def spin_off(state, event):
    parent, child, treatment = event.company, event.other_company, state.rules.spin_off
    ratio = event.new / event.old * state.per_old_share(event)
    adds = event.type == "spin_off" and treatment.startswith("add_child")
    known = state.prices if child in state.members else state.last_prices
    worth = known[child]["price"] if event.price is None and child in known else event.price
    joins = adds and child not in state.members
    if joins:
        unpriced = treatment == "add_child_or_zero" and worth is None
        merges = any((each.type, each.company) == ("merger", child) for each in state.tonight)
        if unpriced or (treatment == "add_child_at_zero" and not (merges and event.price)):
            worth = 0
            state.note(parent, "child at zero")
    elif adds and not state.prices[child]["price"]:
        worth = 0
    if not state.prices[parent]["price"]:
        worth = 0
    state.note(parent, f"{event.type}: {treatment}")
    if adds and (holder := state.members.get(parent)):
        if child in state.members:
            state.members[child].gain(holder.index_shares * ratio, state.rules)
            state.note(parent, "child is a member already")
        else:
            state.set_price(child, worth)
            state.last_traded.pop(child, None)
            state.members[child] = Member(
                holder.shares * ratio,
                holder.float,
                holder.cap_factor,
                holder.shares_known,
                leaves=state.rules.child_leaves,
                index_shares=rounded(holder.index_shares * ratio, state.rules.shares_places),
            )
    given = ratio * state.rate(child, into=state.currency_of(parent))
    if adds:
        given = ratio * state.rate(child) / state.rate(parent)
    keep = treatment == "keep_weight" and worth
    kept = adjust(state, parent, lambda price, _: price - given * worth, keep_weight=keep)
    return VARIANTS if joins else kept


ACTIONS = {
    "dividend": dividend,
    "special_dividend": dividend,
    "capital_return": capital_return,
    "tender": tender,
    "spin_off": spin_off,
    "distribution": spin_off,
    "rights_issue": rights_issue,
    "stock_and_rights": stock_and_rights,
    "other_rights": other_rights,
    "stock_dividend": stock_dividend,
    "split": split,
}
