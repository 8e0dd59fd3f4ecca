"""Steps that judge each security by its own facts, and the conditions that any step may test."""

import re
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal

from exdate.methodology.reviews.arithmetic import Weights, exceeds, largest_first, shown, total
from exdate.methodology.reviews.facts import Facts, folded
from exdate.methodology.reviews.verdicts import Reasons, Verdicts
from exdate.methodology.rulebooks.review_steps import Condition
from exdate.methodology.rulebooks.select_steps import OnePer, Screen
from ledger.events.numbers import ONE
from ledger.phrases import listed

_BREACHES: dict[str, tuple[str, Callable[[Decimal, Decimal], bool]]] = {
    "at_least": ("is below", lambda value, bound: exceeds(bound, value)),
    "above": ("is not above", lambda value, bound: not exceeds(value, bound)),
    "at_most": ("is above", exceeds),
    "below": ("is not below", lambda value, bound: not exceeds(bound, value)),
}


def screen(step: Screen, eligible: list[str], facts: Facts) -> Verdicts:
    if step.optional and not facts.given(step.column):
        return Verdicts()
    if step.only:
        members = facts.occasion.members
        eligible = [s for s in eligible if (s in members) == (step.only == "members")]
    tested = meeting(step.when, _with_a_value(step, eligible, facts), facts)
    failed = _failures(step, tested, facts)
    return Verdicts(out=dict.fromkeys(failed, step.reason) if step.reason else failed)


def _with_a_value(step: Screen, among: list[str], facts: Facts) -> list[str]:
    """The securities to test. An optional test skips an empty cell that has no default."""
    if not step.optional or step.default is not None:
        return among
    is_text = step.one_of or step.none_of or step.equals is not None
    filled = facts.filled(step.column, "texts" if is_text else "decimals", among)
    others = [condition for condition in step.when if condition.column != step.column]
    if untested := meeting(others, sorted(set(among).difference(filled)), facts):
        facts.warn(f"{step.column} is empty, and so is not tested, for {listed(untested)}.")
    return filled


def one_per(step: OnePer, eligible: list[str], facts: Facts) -> Verdicts:
    lines: dict[str, list[str]] = {}
    for security, key in facts.texts(step.column, meeting(step.when, eligible, facts)).items():
        lines.setdefault(key, []).append(security)
    rivals = [group for group in lines.values() if len(group) > 1]
    sizes = facts.numbers(step.by, [security for group in rivals for security in group])
    out: Reasons = {}
    for group in rivals:
        kept, *others = largest_first({security: sizes[security] for security in group})
        out |= dict.fromkeys(others, f"{kept} has the same {step.column} and leads by {step.by}")
    return Verdicts(out=out)


def meeting(conditions: Iterable[Condition], among: list[str], facts: Facts) -> list[str]:
    """The securities that meet every condition. Each is put only to those that met the earlier."""
    for condition in conditions:
        failed = _failures(condition, among, facts)
        among = [security for security in among if security not in failed]
    return among


def _failures(test: Condition, among: list[str], facts: Facts) -> Reasons:
    column = test.column
    if test.equals is not None:
        flags = facts.flags(column, among, test.default)
        reason = f"{column} is {'no' if test.equals else 'yes'}"
        return {security: reason for security, flag in flags.items() if flag != test.equals}
    if test.one_of or test.none_of:
        wanted, barred = set(map(_words, test.one_of)), set(map(_words, test.none_of))
        choices = " or ".join(test.one_of) if len(wanted) < 4 else f"among {listed(test.one_of, 3)}"
        instead = f", not {choices}" if wanted else ""
        return {
            security: f"{column} is {text}{instead}"
            for security, text in facts.texts(column, among, test.default).items()
            if _words(text) in barred or (wanted and _words(text) not in wanted)
        }
    values = facts.numbers(column, among, test.default)
    if test.rank and among:
        order = largest_first(facts.numbers(column, facts.eligible, test.default))
        values = {s: Decimal(rank) for rank, s in enumerate(order, 1) if s in values}
        column = f"rank by {column}"
    if test.times == "sector_mean":
        factors = _sector_means(values, facts)
    else:
        factors = facts.numbers(test.times, among) if test.times else {}
    failed = {}
    for key, (words, breaches) in _BREACHES.items():
        if (bound := getattr(test, key)) is not None:
            origin = f" ({shown(bound)} × {test.times})" if test.times else ""
            for security, value in values.items():
                if breaches(value, limit := bound * factors.get(security, ONE)):
                    failed[security] = f"{column} {shown(value)} {words} {shown(limit)}{origin}"
    return failed


def _words(text: str) -> str:
    """The text for comparing: closed-end fund is closed end fund, but A- stays apart from A."""
    return re.sub(r"(?<=\w)[-_](?=\w)", " ", folded(text))


def _sector_means(values: Weights, facts: Facts) -> Weights:
    means: Weights = {}
    groups: Iterable[Collection[str]] = facts.by_sector(values).values()
    for group in groups:
        means |= dict.fromkeys(group, total(values[security] for security in group) / len(group))
    return means
