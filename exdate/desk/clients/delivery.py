"""Writing a day's folder for clients, from what the log says was published."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import frozen

from exdate.access.connection import Access
from exdate.desk.clients.contents import ROW_TYPES, rows_of
from exdate.desk.clients.folders import editions, next_edition, sole_writer, staged
from exdate.desk.clients.news import ReportedDays, news_of
from exdate.desk.close.outcome import Closing
from exdate.intake.writing.provisional import final_at
from exdate.reports.tables import text_of, write_csv
from exdate.version import __version__
from ledger.faults import Fault, Refused, Unavailable
from ledger.remedies import Message, Option
from replay.cache.log_as_of import LogAsOf
from replay.questions.table import Table

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

MANIFEST, SIGNATURE = "manifest.json", "manifest.json.sig"
PathLike = str | os.PathLike[str]


@frozen
class Outbox:
    """The folder that holds each day's folder, and the key that signs their manifests."""

    folder: Path
    key: "Ed25519PrivateKey | None" = None

    def deliver(self, access: Access, closing: Closing) -> None:
        """Write the published indexes' folder, unless earlier ones of that day hold all of it.

        What is owed is worked out from the log and the manifests, not from what this close
        stored. So a close that was killed after publishing is finished by the next.
        """
        if closing.dry_run or not closing.published:
            return
        day, warnings = closing[0].date, list[str]()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with sole_writer(self.folder), access.asking() as as_of:
                sent = cache(self._sent)
                news = [news_of(as_of, index, day, sent) for index in closing.published]
                if any(each.event not in sent(day) for each in news):
                    folder = next_edition(self.folder, str(day))
                    with staged(folder) as staging:
                        warnings = _write_tables(access, as_of, staging, news, day)
                        self._write_manifest(as_of, staging, news, day, warnings)
                    closing.folder = folder
        except (OSError, Refused) as error:
            cause = f"{error.strerror}." if isinstance(error, OSError) else str(error)
            raise Unavailable(
                f"the levels are published, but their folder in {self.folder} was not written: "
                f"{cause} Closing the day again writes it."
            ) from None
        closing.warnings += tuple(warnings)

    def files(self, day: date) -> list[Path]:
        """What has been written for that day, earliest folder first."""
        paths = (
            folder / name
            for folder in editions(self.folder, str(day))
            for name in (*ROW_TYPES, MANIFEST, SIGNATURE)
        )
        return [each for each in paths if each.is_file()]

    def _sent(self, day: date) -> set[str]:
        """The publications in that day's folders. Where there is a key, only signed ones count."""
        ids: set[str] = set()
        for folder in editions(self.folder, str(day)):
            try:
                if self.key is None or (folder / SIGNATURE).exists():
                    ids.update(
                        json.loads((folder / MANIFEST).read_bytes())["publications"].values()
                    )
            except (OSError, ValueError, LookupError, TypeError, AttributeError):
                continue  # Not a folder of ours, or one that has been emptied.
        return ids

    def _write_manifest(
        self,
        as_of: LogAsOf,
        staging: Path,
        news: Sequence[ReportedDays],
        day: date,
        warnings: list[str],
    ) -> None:
        manifest = {
            "date": str(day),
            "sequence": as_of.sequence,
            "head": as_of.log.hash_at(as_of.sequence),
            "program": __version__,
            "files": {name: _sha256(staging / name) for name in ROW_TYPES},
            "publications": {each.index: each.event for each in news},
            "warnings": warnings,
        }
        if provisional := [each.index for each in news if each.provisional]:
            manifest["provisional_until"] = {
                index: text_of(final_at(as_of.market, index, day)) for index in provisional
            }
        content = json.dumps(manifest, indent=2).encode() + b"\n"
        (staging / MANIFEST).write_bytes(content)
        if self.key:
            (staging / SIGNATURE).write_bytes(self.key.sign(content))


def outbox_for(folder: PathLike | None, key: PathLike | None) -> Outbox | None:
    """The outbox, if a folder is given. A bad folder or key is refused before any publishing."""
    if folder is None:
        if key is not None:
            raise Refused(Message(Option("sign"), " goes with ", Option("out", "FOLDER"), "."))
        return None
    path = Path(folder)
    nearest = next(each for each in (path, *path.absolute().parents) if os.path.lexists(each))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise Refused(Fault(f"{nearest} is not a folder that can be written in.", "out"))
    if key is None:
        return Outbox(path)
    from exdate.desk.clients.signing import load_key

    return Outbox(path, load_key(Path(key)))


def _write_tables(
    access: Access, as_of: LogAsOf, staging: Path, news: Sequence[ReportedDays], day: date
) -> list[str]:
    """Write the CSV files an index at a time, and return warnings of what is left out."""
    warnings: list[str] = []
    with ExitStack() as stack:
        files = {
            name: stack.enter_context(open(staging / name, "w", encoding="utf-8", newline=""))
            for name in ROW_TYPES
        }
        for done, each in enumerate(news):
            access.progress("Writing", done, len(news))
            for name, rows in rows_of(as_of, each, day, warnings).items():
                write_csv(Table(ROW_TYPES[name], rows), files[name], header=not done)
    return warnings


def _sha256(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
