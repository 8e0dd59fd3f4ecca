"""A restatement as one self-contained HTML page, for a committee."""

import os
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from html import escape
from pathlib import Path
from typing import Any

from exdate.access.moments import KnownAt
from exdate.api import Ledger
from exdate.reports.restatement_charts import restatement_charts
from exdate.reports.tables import for_people, text_of
from exdate.rows import Level
from exdate.version import __version__
from ledger.faults import Fault, Refused
from ledger.versions.lineage import lineages
from replay.publications.restate import Restatement, Restatements
from replay.questions.entries import LogEntry, describe
from replay.questions.table import Table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff;
       max-width: 52rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2rem; font-size: 1.15rem; }
h3 { font-size: 1rem; margin-bottom: .25rem; }
table { border-collapse: collapse; width: 100%; font-size: .9rem; }
th, td { text-align: left; padding: .3rem .6rem; border-bottom: 1px solid #d8dde6; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.5rem; }
dt, footer, .aside { color: #566074; } dd { margin: 0; }
footer { margin-top: 2rem; font-size: .8rem; overflow-wrap: anywhere; }
"""


def write_notice(
    ledger: Ledger, index: str, path: str, *, known_at: KnownAt | None, **options: Any
) -> Restatements:
    """`options` are those of `Ledger.restate`. The file appears whole or not at all."""
    target = Path(path)
    if target.exists() and target.suffix.lower() not in (".html", ".htm"):
        raise Refused(Fault(f"{path} exists and is no HTML file. Name another.", "report"))
    with ledger._access.asking(known_at, index) as as_of:
        sequence, head = as_of.sequence, as_of.log.hash_at(as_of.sequence)
        rows = ledger.restate(index, known_at=sequence, **options)
        causes = list(dict.fromkeys(cause for row in rows for cause in row.causes))
        known = lineages(as_of.log, causes, sequence)
    versions = {cause: [describe(entry) for entry in known[cause].entries] for cause in known}
    footer = f"As known at sequence {sequence}, hash {head}. Written by exdate {__version__}."
    variant: Any = options["variant"] if options["variant"] not in (None, "all") else "price"
    now = ledger.levels(index, variant=variant, known_at=sequence)
    body = _body(rows, now, versions, variant, Decimal(options["threshold_bp"]))
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(index)}: restatement</title><style>{_STYLE}</style></head><body>\n"
        f"<h1>{escape(index)}: notice of restatement</h1>\n"
        + "\n".join(body)
        + f"\n<footer>{footer}</footer></body></html>\n"
    )
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        partial.write_text(page, encoding="utf-8")
        partial.replace(target)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise Refused(Fault(f"{path} cannot be written: {error.strerror}.", "report")) from None
    return rows


def _body(
    rows: Table[Restatement],
    now: Table[Level],
    versions: dict[str, list[LogEntry]],
    variant: str,
    threshold: Decimal,
) -> Iterator[str]:
    yield f'<p class="aside">The {escape(variant)} variant.</p>'
    yield from (f"<p>{escape(warning)}</p>" for warning in rows.warnings)
    if not rows:
        yield "<p>No level differs from what is now known.</p>"
        return
    yield _summary(rows, list(versions), threshold)
    yield from restatement_charts(rows, now).values()
    yield "<h2>Causes</h2>"
    for cause, entries in versions.items():
        about = " ".join(filter(None, (entries[0].type.replace("_", " "), entries[0].security)))
        yield f"<h3>{escape(cause)}: {escape(about)}</h3>"
        yield _table(
            ("recorded", "author", "entry", "effective", "terms", "reason"),
            (
                (
                    e.recorded[:16].replace("T", " ") + " UTC",
                    e.author,
                    e.type,
                    e.effective,
                    e.terms,
                    e.reason,
                )
                for e in entries
            ),
        )
    yield "<h2>Every day restated</h2>"
    columns = ["date", "published", "restated", "difference_bp", "causes"]
    columns += ["shares_bp"] * (len(versions) > 1) + ["material"] * bool(threshold)
    yield _table(columns, ([getattr(row, name) for name in columns] for row in rows))


def _summary(rows: Sequence[Restatement], causes: list[str], threshold: Decimal) -> str:
    largest = max(rows, key=lambda row: abs(row.difference_bp or Decimal()))
    facts = {
        "Cause": ", ".join(causes) or "none found",
        "Period": f"{rows[0].date} to {rows[-1].date}, {len(rows):,} sessions",
    }
    if largest.difference_bp is not None:
        facts["Largest difference"] = (
            f"{for_people(largest.difference_bp, 'bp')} basis points on {largest.date}: "
            f"{for_people(largest.published, 'level')} was published, and should have been "
            f"{for_people(largest.restated, 'level')}"
        )
    if threshold:
        material = sum(row.material for row in rows)
        facts["Material"] = f"{material:,} sessions, at {text_of(threshold)} basis points or more"
    return f"<dl>{''.join(f'<dt>{k}</dt><dd>{escape(v)}</dd>' for k, v in facts.items())}</dl>"


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(tag: str, column: str, text: str) -> str:
        numeric = column in ("published", "restated") or column.endswith("_bp")
        attribute = ' class="number"' if numeric else ""
        return f"<{tag}{attribute}>{escape(text)}</{tag}>"

    head = "".join(cell("th", name, name.replace("_", " ")) for name in columns)
    body = (
        "".join(
            cell("td", name, for_people(value, name))
            for name, value in zip(columns, row, strict=True)
        )
        for row in rows
    )
    return f"<table><tr>{head}</tr>\n" + "".join(f"<tr>{row}</tr>\n" for row in body) + "</table>"
