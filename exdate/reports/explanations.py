"""An explanation as lines for a person with a calculator."""

from collections.abc import Iterator
from decimal import Decimal

from exdate.reports.tables import printable, text_of
from replay.methods.outcomes import MemberChange
from replay.questions.entries import LogEntry
from replay.questions.explain import Explanation


def narrate(step: Explanation, most_members: int | None = None) -> Iterator[str]:
    title = (step.date, step.index, step.type.replace("_", " "), step.security)
    yield printable("  ".join(str(part) for part in title if part)) + (
        "  (pro forma)" if step.pro_forma else ""
    )
    for label, text in _lines(step, most_members):
        yield printable(f"  {label:<13} {text}")


def _lines(step: Explanation, most_members: int | None) -> Iterator[tuple[str, str]]:
    if step.event:
        source = f", source: {step.source}" if step.source else ""
        approved = f", approved by {step.approver}" if step.approver else ""
        yield "event", f"{step.event}, recorded {step.recorded} by {step.author}{approved}{source}"
    if len(step.versions) > 1:
        for number, version in enumerate(step.versions):
            yield "" if number else "versions", _version(version)
    elif step.versions:
        first = step.versions[0]
        remarks = [text_of(first.terms), first.reason, first.note]
        if any(remarks):
            yield "terms", "; ".join(filter(None, remarks))
    if step.rulebook:
        edition = f" ({step.edition})" if step.edition else ""
        yield "rule book", f"{step.rulebook}{edition}, {step.variant} variant"
    yield "treatment", step.treatment
    for note in step.notes:
        yield "", note
    for member in step.members[:most_members]:
        yield from _member(member)
    if most_members is not None and len(step.members) > most_members:
        yield "", f"and {len(step.members) - most_members:,} more members"
    if step.income:
        yield "income", text_of(step.income)
    if step.value_after:
        yield "market value", _change(step.value_before, step.value_after)
    if step.divisor_after:
        working = f" = {step.divisor_working}" if step.divisor_working else ""
        yield "divisor", _change(step.divisor_before, step.divisor_after) + working
    if step.level_after:
        yield "level", _change(step.level_before, step.level_after, "unmoved")


def _version(entry: LogEntry) -> str:
    what = f"cancels {entry.target}" if entry.type == "cancellation" else text_of(entry.terms)
    why = f" ({entry.reason})" if entry.reason else ""
    return f"{entry.id}, {entry.recorded} by {entry.author}: {entry.effective} {what}{why}"


def _member(member: MemberChange) -> Iterator[tuple[str, str]]:
    rate = "" if member.rate == 1 else f" at {text_of(member.rate)}"
    price = _change(member.price_before, member.price_after, f"{member.currency}{rate}")
    if member.price_before != member.price_after:
        price += f" {member.currency}{rate}"
        if member.price_working:
            price += f" = {member.price_working}  [{member.price_formula}]"
    shares = _change(member.shares_before, member.shares_after)
    if member.shares_working and member.shares_before != member.shares_after:
        shares += f" = {member.shares_working}  [{member.shares_formula}]"
    yield member.security, f"price   {price}"
    yield "", f"shares  {shares}"
    if member.value_change:
        yield "", f"value   {member.value_change:+f}"


def _change(before: Decimal | None, after: Decimal | None, same: str = "unchanged") -> str:
    if before is None:
        return text_of(after)
    return (
        f"{text_of(after)} {same}" if before == after else f"{text_of(before)} -> {text_of(after)}"
    )
