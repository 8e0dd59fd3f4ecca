"""Each kind of write as a drafter. Files are read here, before the write lock is taken."""

import os
from collections.abc import Iterable, Mapping
from functools import cache, partial
from hashlib import sha256
from typing import Any

import attrs

from exdate.access.connection import Access
from exdate.intake.readers import File, ReadOptions, Upload, read_prices
from exdate.intake.readers.files import load
from exdate.intake.readers.layouts import options_of
from exdate.intake.writing.amendments import draft_correction, reason_of
from exdate.intake.writing.draft import Draft, Drafter
from exdate.intake.writing.events import draft_events, read_files, rulebook_resolver
from exdate.intake.writing.prices import draft_prices
from ledger.events.source_files import SourceFile
from ledger.faults import Fault, Place, Refused
from ledger.records.submission import Submission

Records = Iterable[Mapping[str, object]]


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    return options_of(given)


def _submissions(records: Any) -> list[Submission]:
    """Mappings as submissions. A rebalance may list its `members`, and NaN is an empty cell."""
    rows = records.to_dict("records") if hasattr(records, "to_dict") else list(records)
    found = []
    for number, record in enumerate(rows, start=1):
        place = Place("records", number) if len(rows) > 1 else Place()
        if not isinstance(record, Mapping):
            raise Refused(Fault("an event is a mapping of fields to values.", place=place))
        from_pandas = hasattr(records, "to_dict")
        fields = {k: v for k, v in record.items() if not (from_pandas and _is_missing(v))}
        members = fields.pop("members", None) or [{}]
        if not isinstance(members, list | tuple) or not all(
            isinstance(m, Mapping) for m in members
        ):
            raise Refused(Fault("it must be a list of mappings.", "members", place))
        found += [Submission({**fields, **member}, place) for member in members]
    return found


def _is_missing(value: object) -> bool:
    return not isinstance(value, str) and str(value) in ("nan", "NaT", "<NA>")


def _loaded(files: Iterable[File]) -> tuple[list[File], list[SourceFile]]:
    """The files, each read once, so that its SHA-256 is of the very bytes that are parsed."""
    loaded: list[File] = []
    digests = []
    for file in files:
        try:
            upload = load(file)
        except Refused:
            loaded.append(file)  # Its reader reports that, along with the other files' faults.
            continue
        loaded.append(upload)
        digests.append(SourceFile(name=upload.name, sha256=sha256(upload.content).hexdigest()))
    return loaded, digests


def _gather(
    access: Access, sources: Iterable[File | Records], options: ReadOptions, skip_unreadable: bool
) -> tuple[list[Submission], Draft]:
    files: list[File] = []
    records: list[Submission] = []
    for source in sources:
        if isinstance(source, str | os.PathLike | Upload):
            files.append(source)
        else:
            records += _submissions([source] if isinstance(source, Mapping) else source)
    if not files:
        return records, Draft()
    files, digests = _loaded(files)
    with access.asking() as as_of:
        market = cache(lambda: as_of.market)
        submissions, draft = read_files(files, options, skip_unreadable, market)
    draft.files = digests
    return submissions + records, draft


def appending(
    access: Access,
    sources: Iterable[File | Records],
    options: ReadOptions,
    *,
    force: bool = False,
    skip_unreadable: bool = False,
    reason: str | None = None,
    allow_paths: bool = True,
) -> Drafter:
    """The drafter of an append. Without `allow_paths`, a rule book is a preset or TOML text."""
    submissions, draft = _gather(access, sources, options, skip_unreadable)
    if reason is not None:
        reason = reason_of(reason)
        submissions = [attrs.evolve(each, reason=each.reason or reason) for each in submissions]
    draft.force = force
    resolve = rulebook_resolver(allow_paths)
    return lambda as_of: draft_events(as_of, submissions, draft, resolve)


def pricing(
    access: Access,
    files: Iterable[File],
    options: ReadOptions,
    reason: str | None,
    *,
    shared_reason: bool = False,
) -> Drafter:
    with access.database.reading():
        pass  # A ledger that is not there is refused before a long read.
    loaded, digests = _loaded(files)
    found = read_prices(loaded, options, partial(access.progress, "Reading"))
    return lambda as_of: attrs.evolve(
        draft_prices(as_of, found, reason, shared_reason=shared_reason), files=digests
    )


def correcting(
    access: Access,
    target: str,
    reason: str,
    changes: Mapping[str, object],
    replacement: File | Records | None = None,
    *,
    allow_paths: bool = True,
) -> Drafter:
    sources = [] if replacement is None else [replacement]
    submissions, draft = _gather(access, sources, ReadOptions(), skip_unreadable=False)
    if draft.faults:
        raise Refused(*draft.faults)
    resolve = rulebook_resolver(allow_paths)
    return lambda as_of: attrs.evolve(
        draft_correction(as_of, target, reason, changes, resolve, submissions), files=draft.files
    )
