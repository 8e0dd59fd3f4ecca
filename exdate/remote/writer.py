"""The writes of `Ledger`, and the decisions on proposals, carried out by a server."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from exdate.desk.close.outcome import ClosedIndex, Closing, Hold
from exdate.desk.findings.listing import DecidedFindingRow, FindingRow
from exdate.intake.readers.files import Upload, load
from exdate.intake.writing.draft import DayMove, Receipt
from exdate.remote.client import Client
from exdate.rows import Effect, IndexStep
from ledger.faults import Refused
from replay.questions.table import Table

Row = TypeVar("Row")


@dataclass(frozen=True, slots=True)
class ProposalSummary:
    id: str
    status: str
    summary: str
    proposer: str
    proposed: str
    decider: str | None


class ServerWriter:
    """Stands in for `Ledger` on the command line, and sends each write to a server."""

    def __init__(self, client: Client) -> None:
        self._client = client

    def append(
        self, *sources: str | list[dict[str, Any]], dry_run: bool, **options: Any
    ) -> Receipt:
        if files := [_attached(each) for each in sources if isinstance(each, str)]:
            return self._write(
                "uploads", dry_run, kind="events", files=files, **_for_server(**options)
            )
        events = [record for each in sources if isinstance(each, list) for record in each]
        return self._write("events", dry_run, events=events, **options)

    def prices(self, *files: str, dry_run: bool, **options: Any) -> Receipt:
        attached = [_attached(each) for each in files]
        return self._write(
            "uploads", dry_run, kind="prices", files=attached, **_for_server(**options)
        )

    def correct(
        self, event_id: str, /, *, reason: str, file: str | None, dry_run: bool, **changes: str
    ) -> Receipt:
        whole = None if file is None else _attached(file)
        return self._write(
            "corrections", dry_run, id=event_id, reason=reason, changes=changes, file=whole
        )

    def cancel(self, event_id: str, /, *, reason: str, dry_run: bool) -> Receipt:
        return self._write("cancellations", dry_run, id=event_id, reason=reason)

    def publish(self, index: str, *, dry_run: bool, **options: Any) -> Receipt:
        return self._write("publications", dry_run, index=index, **options)

    def mend(self, index: str, *, reason: str, dry_run: bool) -> Receipt:
        return self._write("mends", dry_run, index=index, reason=reason)

    def dismiss(self, *findings: str, dry_run: bool, **options: Any) -> Receipt:
        return self._write("dismissals", dry_run, findings=findings, **options)

    def record_review(
        self,
        index: str,
        *,
        universe: str,
        start: str | None = None,
        end: str | None = None,
        **options: Any,
    ) -> Receipt:
        """Store one review, or those of a back-test."""
        file = load(universe)
        query = {"index": index, "name": _name_of(file), "from": start, "to": end}
        query |= _for_server(**options)
        return _receipt(self._client.post_file("reviews", query, file.content))

    def close(
        self,
        day: str,
        *indexes: str,
        prices: Sequence[str],
        official: str | None,
        out: str | None,
        sign: str | None,
        dry_run: bool,
        jobs: int,
        scheduler: str | None,
        **options: Any,
    ) -> Closing:
        if out is not None or sign is not None:
            raise Refused("the server writes the clients' files: give --out and --sign to serve.")
        if jobs != 1 or scheduler:
            raise Refused("the server replays by itself: leave out --jobs and --scheduler.")
        body = {
            "date": day,
            "indexes": indexes,
            "prices": [_attached(each) for each in prices],
            "official": None if official is None else _attached(official),
        }
        return _closing(self._client.post("closes", body | _for_server(**options), dry_run))

    def check(
        self, index: str | None, *, start: str, end: str, **options: Any
    ) -> Table[FindingRow]:
        """The server's findings. It is the one question here, since `dismiss` needs their ids."""
        answer = self._client.get("check", {"index": index, "from": start, "to": end, **options})
        row_type = DecidedFindingRow if options.get("all") else FindingRow
        return _table(row_type, answer["rows"], answer["warnings"])

    def proposals(self, status: str | None) -> Table[ProposalSummary]:
        return _table(ProposalSummary, self._client.get("proposals", {"status": status})["rows"])

    def request_of(self, proposal: str) -> dict[str, Any]:
        """The write that a proposal asks for, as it was sent."""
        request: dict[str, Any] = self._client.get("proposal", {"id": proposal})["request"]
        return request

    def approve(self, proposal: str, *, dry_run: bool) -> Receipt | Closing:
        answer = self._client.post("approvals", {"proposal": proposal}, dry_run)
        return _closing(answer) if answer["closing"] else _receipt(answer)

    def reject(self, proposal: str, *, reason: str) -> None:
        self._client.post("rejections", {"proposal": proposal, "reason": reason})

    def _write(self, route: str, dry_run: bool, /, **body: object) -> Receipt:
        return _receipt(self._client.post(route, body, dry_run))


def _attached(path: str) -> dict[str, str]:
    file = load(path)
    return {"name": _name_of(file), "content": b64encode(file.content).decode()}


def _name_of(file: Upload) -> str:
    return Path(file.name).name[-200:]


def _for_server(*, columns: Sequence[str], layout: str | None, **options: Any) -> dict[str, Any]:
    """The options for reading a file, with the layout as text: the server cannot open ours."""
    text = None if layout is None else load(layout).content.decode("utf-8-sig", errors="replace")
    return {**options, "column": columns, "layout": text}


def _table(row_type: type[Row], rows: Sequence[object], warnings: Sequence[str] = ()) -> Table[Row]:
    # Every number comes as a string.
    return Table(row_type, (msgspec.convert(row, row_type, strict=False) for row in rows), warnings)


def _receipt(answer: Mapping[str, Any]) -> Receipt:
    return Receipt(
        ids=tuple(answer["ids"]),
        unchanged=int(answer["unchanged"]),
        skipped=int(answer["skipped"]),
        warnings=tuple(answer["warnings"]),
        sequence=int(answer["sequence"]),
        head=answer["head"],
        dry_run=answer["dry_run"],
        effects=_table(Effect, answer["effects"]),
        steps=_table(IndexStep, answer["steps"]),
        moves=_table(DayMove, answer["moves"]),
        summary=answer["summary"],
        days=int(answer["days"]),
        securities=int(answer["securities"]),
        members=int(answer["members"]),
        new_names=tuple(answer["new_names"]),
        proposal=answer["proposal"],
    )


def _closing(answer: Mapping[str, Any]) -> Closing:
    parts = answer["closing"]
    closing = Closing(
        _table(ClosedIndex, parts["rows"]),
        answer["warnings"],
        holds=_table(Hold, parts["holds"]),
        publications=parts["publications"],
        dry_run=answer["dry_run"],
    )
    closing.folder = Path(parts["folder"]) if parts["folder"] else None
    closing.proposal = answer["proposal"]
    return closing
