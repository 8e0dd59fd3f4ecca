"""Drafting a custodian's notices, which may arrive twice, late or out of order."""

import re
from collections.abc import Mapping, Sequence

from attrs import evolve

from exdate.intake.readers.feeds.notices.preparation import is_earlier, preparation_time
from exdate.intake.writing.amendments import Amender
from exdate.intake.writing.draft import Draft
from ledger.chain.canonical import content_of
from ledger.events.event import Event, Notice
from ledger.faults import Doubt, Fault
from ledger.records.fields import parse_date
from ledger.records.submission import Submission
from ledger.remedies import Message, Option, Run
from ledger.versions.lineage import Lineage
from replay.cache.log_as_of import LogAsOf

_REASON_OF_OLDER_NOTICE = re.compile(
    r"\(MT564 (?P<function>[A-Z]{4}) (?P<reference>.+?)(?:, prepared (?P<prepared>[-\d :]+))?\)$"
)


def upcast_notice(event: Event) -> Notice | None:
    """The event's `notice`. For an MT564 stored before that field, it is read from the reason."""
    if event.notice or not (found := _REASON_OF_OLDER_NOTICE.search(event.reason or "")):
        return event.notice
    prepared = preparation_time((found["prepared"] or "").replace(" ", "T"))
    return Notice(function=found["function"], reference=found["reference"], prepared=prepared)


def under_known_ids(as_of: LogAsOf, submissions: Sequence[Submission]) -> list[Submission]:
    """Give each action the id that it first had, if its sender has changed standards."""
    wanted = [other["id"] for each in submissions for other in each.other_identities]
    taken: set[object] = set(as_of.log.ids_taken(wanted)) if wanted else set()
    renamed = []
    for each in submissions:
        known = next((other for other in each.other_identities if other["id"] in taken), None)
        if known:
            each = evolve(each, fields={**each.fields, **known})
        elif each.notice:
            taken.add(each.fields["id"])
        renamed.append(each)
    return renamed


def came_as_replacement(lineage: Lineage) -> bool:
    """Whether the action's first notice was overtaken by a later one."""
    notice = upcast_notice(lineage.first)
    return notice is not None and notice.function != "NEWM"


class NoticeDrafter:
    """Turns the notices that follow an action's first into its corrections and cancellations."""

    def __init__(self, amender: Amender, draft: Draft, known: Mapping[str, Lineage]) -> None:
        self._amender, self._draft, self._known = amender, draft, known

    def replace(self, new: Event, submission: Submission) -> None:
        lineage = self._known[new.id]
        current = lineage.current()
        repeats_terms = submission.reminder and current and _adds_nothing(new, current)
        if _is_stored(submission, lineage, new) or repeats_terms:
            self._draft.unchanged += 1
        elif why := _overtaken(submission, lineage) or _stale_reminder(submission, new, lineage):
            self._pass_over(submission, why)
        else:
            self._warn_if_it_overrides(submission, new, lineage)
            self._amender.correct(
                new.id,
                new,
                submission.reason or "replaced by the sender",
                submission.place,
                named=submission.amendment_id,
                # Unless it is stored, a replacement that changes nothing would pass for news later.
                even_if_same=not submission.reminder,
                notice=submission.notice,
            )

    def redate(self, submission: Submission) -> None:
        """Correct only the ex-date, as a reminder with no rates can."""
        lineage = self._known.get(str(submission.fields["id"]))
        current = lineage.current() if lineage else None
        day = parse_date(submission.fields["effective"])
        if lineage and current and all(each.effective != day for each in lineage.versions()):
            self.replace(evolve(current, effective=day, reason=None, notice=None), submission)
        else:
            self._draft.skipped += 1

    def withdraw(self, submission: Submission) -> None:
        target = str(submission.fields["id"])
        if not (lineage := self._known.get(target)):
            self._withdraw_nothing(target, submission)
        elif _is_stored(submission, lineage):
            self._draft.unchanged += 1
            if lineage.current():
                cause = f"it withdraws {target}, which stands although this notice came before. "
                message = Message(cause, "If it should not, ", Run("cancel", target), ".")
                self._draft.warnings.append(Fault(message, place=submission.place))
        elif _is_lapse(submission) and (why := _overtaken(submission, lineage)):
            self._pass_over(submission, why)
        else:
            self._amender.cancel(
                target,
                lineage,
                submission.reason or "withdrawn by the sender",
                submission.place,
                named=submission.amendment_id,
                notice=submission.notice,
            )

    def _pass_over(self, submission: Submission, why: str) -> None:
        self._draft.unchanged += 1
        message = f"this notice is passed over: {why}. {submission.fields['id']} stays as it is."
        self._draft.warnings.append(Fault(message, place=submission.place))

    def _warn_if_it_overrides(self, submission: Submission, new: Event, lineage: Lineage) -> None:
        standing, current = lineage.entry_in_force(), lineage.current()
        if not standing or not current or content_of(current) == content_of(new):
            return
        if standing.event is not lineage.first and not upcast_notice(standing.event):
            doubt = Doubt(
                f"this notice overrides the correction {standing.event.id}. Check it.",
                place=submission.place,
                kind="overridden",
                securities=(str(new.named_security),),
            )
            self._draft.warnings.append(doubt)

    def _withdraw_nothing(self, target: str, submission: Submission) -> None:
        """Deal with the cancellation of an action that is not on file.

        The log cannot keep it, so the action would count if it came later.
        """
        draft, what = self._draft, f"it withdraws {target}, which is not in the ledger."
        if submission.may_find_nothing:
            draft.skipped += 1
        elif draft.skip_unreadable:
            message = f"left out: {what} If that action comes later, append this message again."
            draft.warnings.append(Fault(message, place=submission.place))
        else:
            remedy = " Append it with its action or after it, or give "
            message = Message(what, remedy, Option("skip_unreadable"), ".")
            draft.faults.append(Fault(message, place=submission.place))


def _is_stored(submission: Submission, lineage: Lineage, new: Event | None = None) -> bool:
    """Whether the notice is on file: as an amendment, or as the action's first version."""
    if any(entry.event.id == submission.amendment_id for entry in lineage.entries):
        return True
    first, own = upcast_notice(lineage.first), submission.notice
    if not (new and first and own):
        return False
    is_same_message = (first.function, first.reference) == (own.function, own.reference)
    return is_same_message and content_of(lineage.first) == content_of(new)


def _adds_nothing(new: Event, current: Event) -> bool:
    return content_of(new) == content_of(current) and not pay_dates_differ(new, current)


def pay_dates_differ(first: Event, second: Event) -> bool:
    """Whether both events state a pay date, and the two differ."""
    return len({getattr(each, "pay_date", None) for each in (first, second)} - {None}) > 1


def _is_lapse(withdrawal: Submission) -> bool:
    """Whether the withdrawal is a lapse, which a later notice may revive."""
    return withdrawal.notice is not None and withdrawal.notice.function not in ("CANC", "WITH")


def _overtaken(submission: Submission, lineage: Lineage) -> str | None:
    prepared = submission.notice.prepared if submission.notice else None
    for entry in lineage.entries:
        if (stored := upcast_notice(entry.event)) and is_earlier(prepared, stored.prepared):
            return f"it was prepared before {entry.event.id}, which is in the ledger"
    return None


def _stale_reminder(submission: Submission, new: Event, lineage: Lineage) -> str | None:
    current, terms = lineage.current(), content_of(new)
    has_changed = not current or content_of(current) != terms
    if submission.reminder and has_changed and terms in map(content_of, lineage.versions()):
        return f"it repeats terms that have been {'corrected' if current else 'cancelled'} since"
    return None
