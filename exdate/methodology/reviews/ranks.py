"""Choosing a number of securities by their order of size, with buffers against turnover."""

from collections.abc import Mapping
from decimal import Decimal

from exdate.methodology.reviews.arithmetic import largest_first, total
from exdate.methodology.reviews.facts import Facts
from exdate.methodology.reviews.screens import meeting
from exdate.methodology.reviews.verdicts import Verdicts
from exdate.methodology.rulebooks.select_steps import Rank
from ledger.phrases import counted


def rank(step: Rank, eligible: list[str], facts: Facts) -> Verdicts:
    rivals = meeting(step.when, eligible, facts)
    contests = [(rivals, step.count or 0, "")]
    if step.per_sector:
        sectors = facts.by_sector(rivals).items()
        contests = [(group, each.count or 0, f" in {each.name}") for each, group in sectors]
    elif step.top_up:
        contests = [(rivals, max(0, (step.count or 0) - len(eligible) + len(rivals)), "")]
    verdicts = Verdicts()
    for group, count, scope in contests:
        lines = _lines(step, group, facts)
        order = _order(step.by, lines, facts)
        chosen = _buffered(step, order, count, facts)
        for position, main_line in enumerate(order, 1):
            taken = main_line in chosen
            why = f"ranks {position} by {' and '.join(step.by)}{scope}"
            if len(lines[main_line]) > 1:
                why += f" as {' + '.join(lines[main_line])}"
            why = f"{step.reason + '; ' if step.reason else ''}{why}, for {counted(count, 'place')}"
            if taken and position > count:
                why += "; the buffer keeps it"
            elif not taken and position <= count:
                why += "; the buffer keeps a member in its place"
            for security in lines[main_line]:
                verdicts.add(security, position, taken, why)
    return verdicts


def _lines(step: Rank, among: list[str], facts: Facts) -> dict[str, list[str]]:
    """What is ranked, by its main line. That is a member, if the company has one."""
    if not step.company:
        return {security: [security] for security in among}
    companies = {}
    for lines in facts.companies(step.company, among):
        main_line = min(lines, key=lambda each: (each not in facts.occasion.members, each))
        companies[main_line] = lines
        facts.main_lines |= dict.fromkeys(lines, main_line)
    return companies


def _order(columns: tuple[str, ...], lines: Mapping[str, list[str]], facts: Facts) -> list[str]:
    """The ranking, by the sum of a company's ranks in the columns. The first breaks a tie."""
    every = [security for group in lines.values() for security in group]
    points: dict[str, int] = {}
    for column in columns:
        own = facts.numbers(column, every)
        values = {main: total(own[security] for security in group) for main, group in lines.items()}
        first_at: dict[Decimal, int] = {}
        for position, main in enumerate(largest_first(values)):
            points[main] = points.get(main, 0) + first_at.setdefault(values[main], position)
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
