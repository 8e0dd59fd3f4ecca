"""Steps that go down a ranking until a share of the market, or of a sector, is used up."""

from collections import defaultdict
from decimal import Decimal
from itertools import accumulate

from exdate.methodology.reviews.arithmetic import (
    Weights,
    exceeds,
    largest_first,
    percent,
    shown,
    total,
)
from exdate.methodology.reviews.facts import Facts, folded
from exdate.methodology.reviews.screens import meeting
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.rulebooks.select_steps import Coverage, ExcludeHighest, SectorCoverage
from ledger.events.numbers import ZERO
from ledger.faults import Refused


def coverage(step: Coverage, remaining: list[str], facts: Facts) -> Verdicts:
    """Keep the largest, which together make up a share of the total in each column."""
    judged = {s for s in remaining if not (step.only and s in facts.occasion.members)}
    if not judged:
        return Verdicts()
    measured = facts.eligible if step.among == "eligible" else remaining
    verdicts, failures = Verdicts(), defaultdict(list)
    for country, market in _markets(step, measured, facts).items():
        for column in step.by:
            # Of several periods, a newly listed company has figures for only some.
            read = facts.stated if len(step.by) > 1 else facts.numbers
            sizes = read(column, market)
            order = largest_first(sizes)
            places = _places(step, sizes, _fewest(country, facts))
            scope = f"{column} in {country.upper()}" if country else column
            for position, security in enumerate(order, 1):
                if security in judged:
                    why = f"ranks {position} by {scope}, {_places_in_words(step, places)}"
                    verdicts.ranks.setdefault(security, position)
                    if position in places:
                        verdicts.chosen.setdefault(security, why)
                    else:
                        failures[security].append(why)
    out = {security: whys[0] for security, whys in failures.items() if len(whys) > step.may_fail}
    return Verdicts(verdicts.ranks, verdicts.chosen, out)


def _markets(step: Coverage, among: list[str], facts: Facts) -> dict[str, list[str]]:
    if not step.per_country:
        return {"": among}
    markets = defaultdict(list)
    for security, country in facts.texts("country", among).items():
        markets[country].append(security)
    return markets


def _fewest(country: str, facts: Facts) -> int:
    markets = facts.rules.markets if country else ()
    named = [each.fewest for each in markets if country in map(folded, each.countries)]
    return max(named or [each.fewest for each in markets if not each.countries], default=0)


def _places(step: Coverage, sizes: Weights, fewest: int) -> range:
    """The ranks that are kept. A larger segment takes its least number before this one starts."""
    ordered = sorted(sizes.values(), reverse=True)
    whole, running = total(ordered), list(accumulate(ordered, initial=ZERO))

    def covering(share: Decimal) -> int:
        if step.straddler == "in":
            count = sum(exceeds(whole * share, before) for before in running[:-1])
        else:
            count = sum(not exceeds(after, whole * share) for after in running[1:])
        return max(count, min(fewest, len(ordered)))

    return range(covering(step.beyond) + 1 if step.beyond else 1, covering(step.share) + 1)


def _places_in_words(step: Coverage, places: range) -> str:
    if step.beyond:
        span = f"from {percent(step.beyond)} to {percent(step.share)}"
        return f"where the segment {span} has {len(places)} after the first {places.start - 1}"
    return f"where the top {percent(step.share)} has {len(places)}"


def exclude_highest(step: ExcludeHighest, eligible: list[str], facts: Facts) -> Verdicts:
    """Drop those with no figure, then the highest, while their sectors can bear the loss."""
    figures, sizes = facts.stated(step.by, eligible), facts.numbers(step.size, eligible)
    sectors = facts.sectors(eligible)
    wholes = {
        sector: total(sizes[security] for security in group)
        for sector, group in facts.by_sector(eligible).items()
    }
    verdicts = Verdicts(out={s: f"it has no {step.by}" for s in eligible if s not in figures})
    lost, excluded = dict.fromkeys(wholes, ZERO), 0
    for position, security in enumerate(largest_first(figures), 1):
        sector = sectors[security]
        loss = lost[sector] + (sizes[security] / wholes[sector] if wholes[sector] else ZERO)
        why, stays = f"{step.by} {shown(figures[security])} ranks {position} from the top", True
        if excluded == step.count:
            why += f", after the {step.count} that are excluded"
        elif exceeds(lost[sector], step.sector_loss):
            why += f", but {sector.name} has already lost {percent(lost[sector])}"
        elif exceeds(loss, step.sector_loss_at_most):
            why += f", but {sector.name} would lose {percent(loss)}"
        else:
            lost[sector], excluded, stays = loss, excluded + 1, False
        verdicts.add(security, position, stays, why)
    return verdicts


def sector_coverage(step: SectorCoverage, eligible: list[str], facts: Facts) -> Verdicts:
    """Give each sector the places that cover its share, and the remainder sector the rest."""
    sizes = facts.numbers(step.by, eligible)
    smallest = total(sizes.values()) * (step.smallest_sector or ZERO)
    sectors = facts.by_sector(eligible)
    admitted = meeting(step.admit, eligible, facts) if step.admit else []
    verdicts = Verdicts(chosen=dict.fromkeys(admitted, "admitted as an exception"))
    for sector in sorted(sectors, key=lambda each: each.name == step.remainder):
        order = largest_first({security: sizes[security] for security in sectors[sector]})
        running = list(accumulate(sizes[security] for security in order))
        if exceeds(smallest, running[-1]):
            why = f"{sector.name} is under {percent(step.smallest_sector or ZERO)} of the market"
            verdicts.out.update({security: why for security in order if security not in admitted})
            continue
        last = sector.name == step.remainder
        if last:
            places = max(0, step.count - len(verdicts.chosen.keys() - set(order)))
        else:
            places = 1 + sum(exceeds(running[-1] * step.share, size) for size in running)
        by_trading = largest_first(facts.numbers(step.liquidity, order))
        illiquid = set(by_trading[max(1, int(len(order) * step.liquid_share)) :])
        liquid = {s: position for position, s in enumerate(order, 1) if s not in illiquid}
        exceptions = [security for security in order if security in admitted]
        chosen = _sector_members(step, liquid, places, facts, exceptions if last else None)
        for position, security in enumerate(order, 1):
            why = f"ranks {position} by {step.by} in {sector.name}, for {places} places"
            if security in admitted:
                why += "; admitted as an exception"
            elif security in illiquid:
                why = (
                    f"not in the top {percent(step.liquid_share)} of its sector by {step.liquidity}"
                )
            elif (security in chosen) != (position <= places):
                why += ", after the buffer and the liquidity test"
            verdicts.add(security, position, security in chosen or security in admitted, why)
    if len(verdicts.chosen) > step.count:
        raise Refused(
            f"Covering {percent(step.share)} of each sector takes {len(verdicts.chosen)} "
            f"securities, and there are {step.count} places. Check the universe's sectors."
        )
    return verdicts


def _sector_members(
    step: SectorCoverage, ranks: dict[str, int], places: int, facts: Facts, first: list[str] | None
) -> set[str]:
    """The members chosen from one sector.

    The remainder sector has exactly its places, of which those in `first` are sure.
    """
    members = [security for security in ranks if security in facts.occasion.members]
    safe = [security for security in members if ranks[security] <= places * step.stay]
    strong = [security for security, position in ranks.items() if position <= places * step.enter]
    queue = list(dict.fromkeys([*(first or ()), *safe, *strong, *members, *ranks]))
    return set(queue[: max(places, len(safe)) if first is None else places])
