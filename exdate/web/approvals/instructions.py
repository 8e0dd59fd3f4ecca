"""A write as plain data, so that it can wait in the log and be drafted again later."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import msgspec
from msgspec import Struct

from exdate.access.connection import Access
from exdate.access.moments import day_of
from exdate.desk.close.service import PreparedClose, prepare_close
from exdate.desk.findings.dismissing import dismissing
from exdate.desk.publish import publishing
from exdate.intake.readers import Upload
from exdate.intake.writing.amendments import draft_cancellation
from exdate.intake.writing.draft import Drafter
from exdate.intake.writing.mends import draft_mend
from exdate.intake.writing.requests import appending, correcting, pricing, read_options
from exdate.methodology.reviews.backtest import Backtester
from exdate.methodology.reviews.service import Reviewer
from exdate.reports.tables import printable
from ledger.events.event import Event
from ledger.events.publications import Publication
from ledger.faults import Fault, Refused
from ledger.phrases import counted, listed

READING = ("date_order", "decimal", "encoding", "sheet", "source", "security")
_SUBJECTS = ("security", "index", "country")


def reading_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """How a request asks for its file to be read, all as text. Its layout is TOML, not a path."""
    columns = given.get("column") or ""
    texts = {name: given.get(name) for name in READING} | {
        "columns": columns if isinstance(columns, str) else "\n".join(columns),
        "layout_text": given.get("layout"),
    }
    return {name: text.strip() for name, text in texts.items() if text and text.strip()}


class Attachment(Struct, frozen=True):
    """A file sent with a write. In the log, `content` is base64."""

    name: str
    content: bytes

    def upload(self) -> Upload:
        return Upload(self.name, self.content)


class Instruction(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One write, as it was asked for.

    `target` is the event to correct or cancel, or the index to publish, mend or review.

    `through` is the day of a publication, dismissal, close or review. `more_files` go in one
    write with `file`.
    """

    action: Literal[
        "append",
        "prices",
        "correct",
        "cancel",
        "publish",
        "dismiss",
        "close",
        "review",
        "backtest",
        "mend",
    ]
    records: list[dict[str, Any]] = []
    file: Attachment | None = None
    reading: dict[str, str] = {}
    target: str = ""
    changes: dict[str, str] = {}
    through: str = ""
    reason: str | None = None
    force: bool = False
    skip_unreadable: bool = False
    more_files: list[Attachment] = []
    findings: list[str] = []
    indexes: list[str] = []
    official: Attachment | None = None
    tolerance: str | None = None
    reference: str | None = None
    kind: str | None = None
    # The first day of a back-test, whose last is `through`.
    start: str | None = None

    def drafter(self, access: Access) -> Drafter:
        """The write's drafter. No string in an instruction is ever taken as a path."""
        files, reason = self._uploads(), self.reason or ""
        match self.action:
            case "append":
                return appending(
                    access,
                    [*files, self.records],
                    read_options(self.reading),
                    force=self.force,
                    skip_unreadable=self.skip_unreadable,
                    reason=self.reason,
                    allow_paths=False,
                )
            case "prices":
                return pricing(access, files, read_options(self.reading), self.reason)
            case "correct":
                whole = files[0] if files else self.records or None
                return correcting(
                    access, self.target, reason, self.changes, whole, allow_paths=False
                )
            case "cancel":
                return partial(draft_cancellation, target=self.target, reason=reason)
            case "publish":
                last = day_of(self.through, "through")
                return publishing(access, self.target, last, reason or None)
            case "mend":
                return partial(draft_mend, index=self.target, reason=reason)
            case "dismiss":
                through = day_of(self.through, "through") if self.through else None
                return dismissing(access, self.findings, through, reason)
            case "review" | "backtest":
                if self.file is None:
                    raise Refused(Fault("choose the universe.", "file"))
                if self.action == "backtest":
                    span = self.start or "", self.through
                    return Backtester(self.target, *span, self.file.upload(), self.reading).draft
                given = self.through, self.file.upload(), self.reference, self.kind, self.reading
                return Reviewer(self.target, *given).draft
            case "close":
                raise TypeError("a close is more than one write: use prepared_close")

    def prepared_close(self, access: Access) -> PreparedClose:
        return prepare_close(
            access,
            day_of(self.through, "date"),
            self.indexes,
            prices=self._uploads(),
            official=self.official.upload() if self.official else None,
            tolerance=self.tolerance,
            reason=self.reason or None,
            options=read_options(self.reading),
        )

    def _uploads(self) -> list[Upload]:
        return [each.upload() for each in (self.file, *self.more_files) if each]

    def summary(self, events: Sequence[Event]) -> str:
        """The write in a few words. `events` are what it would store."""
        if self.action == "publish":
            return f"Publish {self.target} through {self.through}"
        if self.action == "close":
            indexes = [each.index for each in events if isinstance(each, Publication)]
            return f"Close {self.through}, publishing {listed(indexes) or 'nothing'}"
        if self.action == "dismiss":
            return f"Dismiss {counted(len(events), 'finding')}"
        if self.action == "backtest":
            return f"Rebalance {self.target} at each review from {self.start} to {self.through}"
        if self.action == "review":
            return f"Rebalance {self.target} on {self.through}, by its review"
        if self.target:
            return f"{self.action.capitalize()} {self.target}"
        if self.file:
            what = "prices" if self.action == "prices" else "events"
            return f"Load {what} from {listed(printable(each.name) for each in self._uploads())}"
        if len(events) != 1:
            return f"Append {len(events):,} events"
        only = events[0]
        subject = next(filter(None, (getattr(only, name, None) for name in _SUBJECTS)), only.id)
        return f"Append {only.type.replace('_', ' ')}: {subject}, {only.effective}"

    def stored(self) -> dict[str, Any]:
        # By way of JSON, so that it equals what is read back from the log.
        request: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        return request


def instruction_of(request: dict[str, Any]) -> Instruction:
    """Read a stored instruction. A part that this version does not know is refused."""
    try:
        if request.keys() <= set(Instruction.__struct_fields__):
            return msgspec.convert(request, Instruction)
    except msgspec.ValidationError:
        pass
    raise Refused("this version of exdate cannot read the proposal. Upgrade exdate, or reject it.")
