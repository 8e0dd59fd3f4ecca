"""An index that is a range of ranks by size, in a family that divides the market among them."""

from itertools import accumulate

from exdate.methodology.reviews.arithmetic import Weights, exceeds, largest_first, shown
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.occasion import Breakpoints
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.rulebooks.select_steps import SizeBand

# Says whether the index on the other side of a breakpoint holds the security.
ADJACENT = "in_adjacent_index"


def size_band(step: SizeBand, eligible: list[str], facts: Facts) -> Verdicts:
    """Keep the ranks `first` to `last`. Near a breakpoint, a security stays on its side."""
    sizes = facts.numbers(step.by, eligible)
    if facts.occasion.kind == "additions":
        return _between_breakpoints(step, sizes, facts)
    order = largest_first(sizes)
    running = list(accumulate(sizes[security] for security in order[: step.of]))
    inside, members = set(order[step.first - 1 : step.last]), facts.occasion.members
    kept_in: set[str] = set()
    kept_out: set[str] = set()
    for edge, beyond, band in (
        (step.first - 1, step.first - 1, step.first_band),
        (step.last, step.last + 1, step.last_band),
    ):
        if band and 0 < edge < len(running):
            reach, at_edge = running[-1] * band / 2, running[edge - 1]
            totals = zip(order, running, strict=False)
            near = {security for security, size in totals if abs(size - at_edge) <= reach}
            kept_in |= (near - inside) & members.keys()
            kept_out |= _held_beyond(beyond, sorted((near & inside) - members.keys()), facts)
    verdicts = Verdicts()
    for position, security in enumerate(order, 1):
        taken = security in inside
        why = f"ranks {position} by {step.by}, for places {step.first} to {step.last}"
        if security in kept_out:
            taken, why = False, f"{why}; the band keeps it in the adjacent index"
        elif security in kept_in:
            taken, why = True, f"{why}; the band keeps it"
        verdicts.add(security, position, taken, why)
    if inside:
        upper = sizes[order[step.first - 2]] if step.first > 1 else None
        facts.breakpoints = Breakpoints(min(sizes[security] for security in inside), upper)
    return verdicts


def _held_beyond(rank: int, doubtful: list[str], facts: Facts) -> set[str]:
    """The securities that the adjacent index holds, by the universe or else by the ledger."""
    stated = facts.flags(ADJACENT, facts.filled(ADJACENT, "texts", doubtful))
    held = {security for security, flag in stated.items() if flag}
    if not (unstated := [security for security in doubtful if security not in stated]):
        return held
    recorded = facts.occasion.ledger.held_beyond(rank)
    if recorded is not None:
        facts.from_ledger.add(ADJACENT)
        return held | set(unstated).intersection(recorded)
    if facts.universe.has(ADJACENT):
        facts.flags(ADJACENT, unstated)  # This refuses the empty cells.
    facts.warn_assumed(ADJACENT, "no", unstated)
    return held


def _between_breakpoints(step: SizeBand, sizes: Weights, facts: Facts) -> Verdicts:
    verdicts = Verdicts()
    if not sizes:
        return verdicts
    lower, upper = facts.occasion.ledger.breakpoints()
    span = f"above {shown(lower)}" + (f" and up to {shown(upper)}" if upper else "")
    for security, size in sizes.items():
        fits = exceeds(size, lower) and not (upper and exceeds(size, upper))
        why = f"{step.by} {shown(size)}, where the index takes those {span}"
        (verdicts.chosen if fits else verdicts.out)[security] = why
    return verdicts
