"""The order of one evening's events."""

from fractions import Fraction

ROWS = [
    ["rulebook", "rename", "security", "halt", "resume", "tax_rate", "index", "ruling"],
    ["variant_start"],
    ["rebalance", "addition", "merger", "removal", "share_change"],
    ["dividend", "special_dividend", "capital_return", "tender"],
    ["spin_off", "distribution"],
    ["stock_and_rights", "rights_issue", "other_rights"],
    ["stock_dividend", "split"],
    ["divisor_change"],
]
PLACE = {kind: (row, kinds.index(kind)) for row, kinds in enumerate(ROWS) for kind in kinds}
HAND_OUTS = ("spin_off", "distribution")
BEFORE_A_SPIN_OFF = ("share_change", *ROWS[3])


def _usual_place(event):
    row, column = PLACE[event.type]
    return row, event.effective, Fraction(column)


def _must_precede(first, then):
    if first.effective > then.effective:
        return False
    if first.type == "addition":
        return then.type == "addition" and first.company == then.other_company
    if first.type in BEFORE_A_SPIN_OFF:
        return then.type == "spin_off" and first.company == then.company
    if first.other_company != then.company or not first.new:
        return False
    if first.type == "merger":
        return then.type in ("merger", *HAND_OUTS, *BEFORE_A_SPIN_OFF)
    return then.type in HAND_OUTS or (first.type, then.type) == ("spin_off", "merger")


def _terms(event):
    names = ("amount", "price", "new", "old", "tendered", "rights")
    return bool(event.index), [getattr(event, name) or 0 for name in names]


def in_order(events):
    """An event moves up to just before any that depends on it, until none is out of place."""
    place = {event: _usual_place(event) for event in events}
    pairs = [(first, then) for first in events for then in events if _must_precede(first, then)]
    for _ in events:
        for first, then in pairs:
            row, day, column = place[then]
            place[first] = min(place[first], (row, day, column - Fraction(1, 1000)))
    assert all(place[first] < place[then] for first, then in pairs), "a cycle"
    return sorted(events, key=lambda e: (place[e], _usual_place(e), _terms(e), e.id))
