"""Every write goes the same way: a form, a preview of its effect, and a confirmation."""

from collections.abc import Callable
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from exdate.desk.close.outcome import Closing
from exdate.intake.writing.amendments import quote_fields
from exdate.methodology.rulebooks import preset_names
from exdate.reports import history
from exdate.reports.board import titles
from exdate.reports.overview import overview
from exdate.web import routing
from exdate.web.approvals.desk import Outcome, Overtaken
from exdate.web.approvals.instructions import Attachment, Instruction
from exdate.web.pages import forms, notices
from exdate.web.pages.page import Page
from exdate.web.pages.previews import closing_in_words, held_for, in_words, preview_of
from exdate.web.pages.uploads import keep_files, kept_files
from exdate.web.routing import desk_of, posted_in
from ledger.events.findings import Dismissal
from ledger.events.prices import Packed
from ledger.events.types import USER_TYPES
from ledger.faults import NotFound, Refused, quoted, suggest
from ledger.phrases import counted, listed
from ledger.remedies import Message

router = routing.pages("operator")
FORM = ["GET", "POST"]
# The names that a field offers as it is typed in. Any other can still be typed.
_MOST_OFFERED = 500


class Form(Page):
    """A write's form. `typed` is what was sent, or else what the form starts with."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.query.pop("known_at", None)
        self.posted = request.method == "POST"
        self.typed = dict(posted_in(request).fields) if self.posted else {}
        self.step = self.typed.pop("step", "preview")
        self._previewed_at = self.typed.pop("previewed_at", "")
        if self.posted:
            keep_files(request, self.typed)

    def files(self, field: str) -> list[Attachment]:
        return kept_files(self.request, self.typed, field)

    def run(self, template: str, asked: Callable[[], Instruction], **values: Any) -> Response:
        values["typed"] = self.typed
        if self.posted and self.step != "change":
            try:
                return self._carry_out(asked(), values)
            except Refused as refusal:
                self.refuse(refusal)
        return self.render(template, **values)

    def _carry_out(self, instruction: Instruction, values: dict[str, Any]) -> Response:
        desk = desk_of(self.request)
        if self.step == "confirm" and (seen := sequence_in(self._previewed_at)) is not None:
            try:
                return self._acknowledge(desk.submit(instruction, seen))
            except Overtaken as refusal:
                self.refuse(refusal)
        preview = preview_of(self, desk.preview(instruction))
        with self.site.accounts.reading() as rows:
            four_eyes = rows.approval_required()
        return self.render("preview", preview=preview, four_eyes=four_eyes, **values)

    def _acknowledge(self, outcome: Outcome) -> Response:
        ids = outcome.receipt.ids
        if outcome.proposal:
            notice = "Proposed. It changes nothing until another user approves it."
            return self.done(notice, "/proposal", id=outcome.proposal)
        if outcome.closing is not None:
            return closed(self, outcome.closing)
        if any(isinstance(event, Dismissal) for event in outcome.events):
            return self.done(f"Dismissed {counted(len(ids), 'finding')}.", "/findings")
        if len(ids) == 1:
            return self.done(f"Stored {ids[0]}.", "/event", id=ids[0])
        notice = (
            f"Recorded {in_words(outcome.events)}." if ids else "The ledger already has all of it."
        )
        return self.done(notice, "/log")


def closed(page: Page, closing: Closing, opening: str = "") -> Response:
    """Redirect to the day's board, with what was published and why the rest is held."""
    reasons = [Message(f"{listed(e.indexes)} held: ", e.message) for e in held_for(closing.holds)]
    notice, day = f"{opening}{closing_in_words(closing)}", closing[0].date
    return page.done(notice, "/", [*reasons, *closing.warnings], date=day)


def sequence_in(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 18 else None


def _notice(form: Form, kind: str) -> dict[str, Any]:
    if kind not in USER_TYPES:
        raise NotFound(f"there is no form for {quoted(kind)}.{suggest(kind, USER_TYPES)}")
    notice, names = notices.NOTICES[kind], notices.form_fields(kind)
    return {
        "kind": kind,
        "notice": notice,
        "further": [n for n in names if n not in (*notice.parts[1::2], *notices.RECORD_FIELDS)],
        "presets": preset_names(),
        "indexes": list(form.known.read(titles))[:_MOST_OFFERED],
    }


@router.api_route("/append", methods=FORM)
def append(request: Request) -> Response:
    form = Form(request)
    if "type" not in form.query:
        return form.render("append", groups=notices.GROUPS)
    kind = form.query["type"]
    values = _notice(form, kind)
    if not form.posted and "security" in form.query:
        form.typed["security"] = form.query["security"]
    return form.run(
        "notice",
        lambda: forms.appending(kind, form.typed),
        title=notices.NOTICES[kind].title,
        target=None,
        **values,
    )


@router.api_route("/upload", methods=FORM)
def upload(request: Request) -> Response:
    form = Form(request)
    return form.run(
        "upload",
        lambda: forms.uploading(form.files("file"), form.typed),
        title="Upload a file",
    )


@router.api_route("/correct", methods=FORM)
def correct(request: Request) -> Response:
    form = Form(request)
    lineage = form.known.read(history.lineage, form.needed("id"))
    current, title = lineage.current(), f"Correct {lineage.id}"
    if current is None:
        raise Refused(f"the event {lineage.id} is cancelled. Undo the cancellation first.")
    kind = form.query.get("type", current.type)

    def asked() -> Instruction:
        return forms.correcting(current, kind, form.typed)

    if isinstance(current, Packed):
        if not form.posted and "security" in form.query:
            form.typed["security"] = form.query["security"]
        return form.run("quote", asked, title=title, names=quote_fields(current))
    if current.type not in USER_TYPES:
        raise Refused(f"{current.type} events cannot be corrected.")
    if not form.posted:
        form.typed = forms.filled_from(current)
    return form.run(
        "notice", asked, title=title, target=current, notices=notices.NOTICES, **_notice(form, kind)
    )


@router.api_route("/cancel", methods=FORM)
def cancel(request: Request) -> Response:
    form = Form(request)
    target = form.needed("id")
    lineage = form.known.read(history.lineage, target)
    return form.run(
        "cancel",
        lambda: Instruction(action="cancel", target=target, reason=form.typed.get("reason")),
        title=f"Cancel {target}",
        root=lineage.id,
        sentence=notices.sentence_of(lineage.latest()),
    )


@router.api_route("/publish", methods=FORM)
def publish(request: Request) -> Response:
    form = Form(request)
    index = form.known.read(overview, form.needed("index"))
    if not form.posted:
        form.typed = {"through": form.query.get("through") or str(index.date or "")}
    through, reason = form.typed.get("through", ""), form.typed.get("reason", "").strip() or None
    return form.run(
        "publish",
        lambda: Instruction(action="publish", target=index.index, through=through, reason=reason),
        title=f"Publish {index.index}",
        index=index,
    )
