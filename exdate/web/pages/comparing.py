"""Questions whose input is a file: reconciling with someone else's figures, and a review.

The form's answer is sent on to an address of its own, so that it sorts and pages like any table.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from exdate import Table
from exdate.desk.reconcile.summary import shown, summary
from exdate.methodology.rulebooks.schedule_rules import KINDS, Kind
from exdate.reports.board import last_close
from exdate.web import routing
from exdate.web.approvals.instructions import Attachment, Instruction, reading_of
from exdate.web.pages.indexes import IndexPage, about_index
from exdate.web.pages.page import Page, address
from exdate.web.pages.uploads import keep_files, kept_files
from exdate.web.pages.writing import Form, sequence_in
from exdate.web.routing import posted_in
from ledger.faults import Fault, Refused, Unavailable

reading, operating = routing.pages("reader"), routing.pages("operator")
Answer = TypeVar("Answer", bound=Table[Any])
_DIFFERENCES = "date field security ours theirs difference difference_bp cause events"
# A review's other columns are all weights: the final one, today's, and one for each step.
_NOT_WEIGHTS = ("security", "status", "rank", "price", "shares", "reason")


@reading.post("/reconcile")
@reading.post("/review")
def send_on(request: Request) -> Response:
    typed = dict(posted_in(request).fields)
    keep_files(request, typed)
    query = {**request.query_params, **typed, "asked": "true"}
    return RedirectResponse(address(request.url.path, **query), 303)


def _answer(page: IndexPage, work: Callable[[Attachment], Answer]) -> Answer | None:
    """The answer for the file sent. None until one is sent, or if it is refused."""
    if "asked" not in page.query:
        return None
    try:
        for file in kept_files(page.request, page.query, "file"):
            # Kept by the file's hash, which is in the query, so that the file itself is not.
            asked = [(k, v) for k, v in page.query.items() if not k.endswith(("_sort", "_page"))]
            answer = page.known.keep((page.request.url.path, *sorted(asked)), partial(work, file))
            page.warnings += answer.warnings
            return answer
        raise Refused(Fault("choose a file.", "file"))
    except Refused as refusal:
        page.refuse(refusal)
        return None


@reading.get("/reconcile")
def reconcile(request: Request) -> Response:
    page, index = about_index(request)
    typed = page.query
    found = _answer(
        page,
        lambda file: page.ledger.reconcile(
            index.index,
            file.upload(),
            tolerance=typed.get("tolerance"),
            at=typed.get("at"),
            open="open" in typed,
            variant=page.variant,
            known_at=page.known.sequence,
            **reading_of(typed),
        ),
    )
    if found is None:
        return page.render("reconcile", typed=typed, summary=None)
    listing = page.listing("differences", shown(found), _DIFFERENCES)
    page.offer("differences", lambda: found)
    lines = list(summary(found, typed.get("tolerance")))
    return page.render("reconcile", typed=typed, summary=lines, differences=listing)


@reading.get("/review")
def review(request: Request) -> Response:
    page, index = about_index(request)
    if not page.calculation.is_equity:
        return _rolls(page)
    typed, dates = page.query, _coming_reviews(page, index.index)
    if dates and "asked" not in typed:
        typed.setdefault("on", str(dates[0].effective))
    found = _answer(
        page,
        lambda file: page.ledger.review(
            index.index,
            on=typed.get("on", ""),
            universe=file.upload(),
            reference=typed.get("reference"),
            kind=cast(Kind | None, typed.get("kind")),
            known_at=page.known.sequence,
            **reading_of(typed),
        ),
    )
    members = None
    if found is not None:
        leading = ("security", "status", "rank", "current_weight", "weight")
        columns = " ".join([*leading, *(each for each in found.columns if each not in leading)])
        weights = [each for each in found.columns if each not in _NOT_WEIGHTS]
        members = page.listing("review", found, columns, fractions=weights)
    schedule = page.listing("schedule", dates, " ".join(dates.columns) if dates else "")
    return page.render(
        "review",
        typed=typed,
        review=found,
        members=members,
        schedule=schedule,
        kinds=KINDS,
    )


@operating.post("/record-review")
def record_review(request: Request) -> Response:
    form = Form(request)
    index, typed = form.needed("index"), form.typed
    if form.step == "change":
        return RedirectResponse(address("/review", **typed | {"index": index}), 303)
    return form.run(
        "refusal",
        lambda: Instruction(
            action="review",
            target=index,
            through=typed.get("on", ""),
            file=next(iter(form.files("file")), None),
            reference=typed.get("reference") or None,
            kind=typed.get("kind") or None,
            reading=reading_of(typed),
        ),
        title=f"Record the review of {index}",
    )


def _rolls(page: IndexPage) -> Response:
    """The page of rolls, which an index of futures or options has in place of a review."""
    year = sequence_in(page.query.get("year", "")) or (page.index.date or page.index.base_date).year
    rolls = page.ask(page.ledger.schedule, page.index.index, year=year)
    listing = page.listing("rolls", rolls, " ".join(rolls.columns) if rolls else "")
    return page.render("rolls", year=year, rolls=listing)


def _coming_reviews(page: Page, index: str) -> Table[Any] | None:
    """The index's next reviews, or None if its rule book fixes no dates."""
    if (today := page.known.read(last_close)) is None:
        return None
    try:
        dates = page.known.ask(page.ledger.schedule, index, year=today.year)[:]
        dates += page.known.ask(page.ledger.schedule, index, year=today.year + 1)
    except Unavailable:
        raise
    except Refused:
        return None
    return dates[sum(each.effective <= today for each in dates) :][:4]
