"""Steps that choose among securities by their order of size, with buffers against turnover."""

from decimal import Decimal
from itertools import accumulate

from attrs import field, frozen

from exdate.methodology.reviews.arithmetic import exceeds, largest_first, percent, total
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.screens import Reasons, meeting
from exdate.methodology.rulebooks.review_steps import Rank, SectorCoverage, SizeBand
from ledger.events.numbers import ZERO
from ledger.faults import Refused

# Says whether the index on the other side of a size breakpoint holds the security.
ADJACENT = "in_adjacent_index"


@frozen
class Ranking:
    """Why each ranked security is in or out."""

    ranks: dict[str, int] = field(factory=dict)
    chosen: Reasons = field(factory=dict)
    out: Reasons = field(factory=dict)

    def add(self, security: str, position: int, chosen: bool, reason: str) -> None:
        self.ranks[security] = position
        (self.chosen if chosen else self.out)[security] = reason


def rank(step: Rank, eligible: list[str], facts: Facts) -> Ranking:
    rivals = meeting(step.when, eligible, facts)
    contests = [(rivals, step.count or 0, "")]
    if step.per_sector:
        sectors = facts.by_sector(rivals).items()
        contests = [(group, each.count or 0, f" in {each.name}") for each, group in sectors]
    elif step.top_up:
        contests = [(rivals, max(0, (step.count or 0) - len(eligible) + len(rivals)), "")]
    ranking = Ranking()
    for group, count, scope in contests:
        order = _order(step.by, group, facts)
        chosen = _buffered(step, order, count, facts)
        for position, security in enumerate(order, 1):
            taken = security in chosen
            why = f"ranks {position} by {' and '.join(step.by)}{scope}, for {count} places"
            if taken and position > count:
                why += "; the buffer keeps it"
            elif not taken and position <= count:
                why += "; the buffer keeps a member in its place"
            ranking.add(security, position, taken, why)
    return ranking


def _order(columns: tuple[str, ...], among: list[str], facts: Facts) -> list[str]:
    """By the sum of a security's ranks in the columns; the first column breaks a tie."""
    points = dict.fromkeys(largest_first(facts.numbers(columns[0], among)), 0)
    for column in columns:
        values = facts.numbers(column, among)
        first_at: dict[Decimal, int] = {}
        for position, security in enumerate(largest_first(values)):
            points[security] += first_at.setdefault(values[security], position)
    return sorted(points, key=points.__getitem__)


def _buffered(step: Rank, order: list[str], count: int, facts: Facts) -> set[str]:
    members = facts.occasion.members
    enter = count if step.enter is None else step.enter
    leave = step.leave or count + 1
    joining = [security for security in order[:enter] if security not in members]
    staying = [security for security in order[:count] if security in members]
    staying += meeting(step.stay_if, [s for s in order[count : leave - 1] if s in members], facts)
    # Too many, and the lowest members go; too few, and the highest of the rest come in.
    return set(list(dict.fromkeys([*joining, *staying, *order]))[:count])


def size_band(step: SizeBand, eligible: list[str], facts: Facts) -> Ranking:
    """Ranks `first` to `last`. Near a breakpoint, a security stays on the side where it is."""
    sizes = facts.numbers(step.by, eligible)
    order = largest_first(sizes)
    running = list(accumulate(sizes[security] for security in order[: step.of]))
    near: set[str] = set()
    for edge, band in ((step.first - 1, step.first_band), (step.last, step.last_band)):
        if band and 0 < edge < len(running):
            reach = running[-1] * band / 2
            gaps = zip(order, running, strict=False)
            near |= {s for s, size in gaps if abs(size - running[edge - 1]) <= reach}
    members = facts.occasion.members
    inside = set(order[step.first - 1 : step.last])
    doubtful = sorted((near & inside) - members.keys())
    adjacent = facts.flags(ADJACENT, doubtful) if facts.universe.has(ADJACENT) else {}
    if doubtful and not adjacent:
        facts.warn_assumed(ADJACENT, "no", doubtful)
    ranking = Ranking()
    for position, security in enumerate(order, 1):
        taken = security in inside
        why = f"ranks {position} by {step.by}, for places {step.first} to {step.last}"
        if adjacent.get(security):
            taken, why = False, f"{why}; the band keeps it in the adjacent index"
        elif not taken and security in near and security in members:
            taken, why = True, f"{why}; the band keeps it"
        ranking.add(security, position, taken, why)
    return ranking


def sector_coverage(step: SectorCoverage, eligible: list[str], facts: Facts) -> Ranking:
    """Each sector gets the places that cover its share; the remainder sector gets the rest."""
    sizes = facts.numbers(step.by, eligible)
    smallest = total(sizes.values()) * (step.smallest_sector or ZERO)
    sectors = facts.by_sector(eligible)
    ranking = Ranking()
    for sector in sorted(sectors, key=lambda each: each.name == step.remainder):
        order = largest_first({security: sizes[security] for security in sectors[sector]})
        running = list(accumulate(sizes[security] for security in order))
        if exceeds(smallest, running[-1]):
            why = f"{sector.name} is under {percent(step.smallest_sector or ZERO)} of the market"
            ranking.out.update(dict.fromkeys(order, why))
            continue
        last = sector.name == step.remainder
        if last:
            places = max(0, step.count - len(ranking.chosen))
        else:
            places = 1 + sum(exceeds(running[-1] * step.share, size) for size in running)
        by_trading = largest_first(facts.numbers(step.liquidity, order))
        illiquid = set(by_trading[max(1, int(len(order) * step.liquid_share)) :])
        liquid = {s: position for position, s in enumerate(order, 1) if s not in illiquid}
        chosen = _sector_members(step, liquid, places, facts, exactly=last)
        for position, security in enumerate(order, 1):
            why = f"ranks {position} by {step.by} in {sector.name}, for {places} places"
            if security in illiquid:
                why = (
                    f"not in the top {percent(step.liquid_share)} of its sector by {step.liquidity}"
                )
            elif (security in chosen) != (position <= places):
                why += ", after the buffer and the liquidity test"
            ranking.add(security, position, security in chosen, why)
    if len(ranking.chosen) > step.count:
        raise Refused(
            f"Covering {percent(step.share)} of each sector takes {len(ranking.chosen)} "
            f"securities, and there are {step.count} places. Check the universe's sectors."
        )
    return ranking


def _sector_members(
    step: SectorCoverage, ranks: dict[str, int], places: int, facts: Facts, *, exactly: bool
) -> set[str]:
    members = [security for security in ranks if security in facts.occasion.members]
    safe = [security for security in members if ranks[security] <= places * step.stay]
    strong = [security for security, position in ranks.items() if position <= places * step.enter]
    queue = list(dict.fromkeys([*safe, *strong, *members, *ranks]))
    return set(queue[: places if exactly else max(places, len(safe))])
