"""The notice of a restatement or a mend: one self-contained HTML page, to send to clients."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from html import escape
from pathlib import Path

from exdate.reports.cause_words import day_in_words
from exdate.reports.notice_facts import NoticeFacts
from exdate.reports.restatement_charts import restatement_charts
from exdate.reports.tables import for_people, text_of
from ledger.faults import Refused
from ledger.phrases import counted
from replay.methods.registry import method_of
from replay.publications.as_given_out import levels
from replay.publications.restate import Restatement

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
_VARIANT_TITLES = {
    "price": "Price return",
    "gross": "Gross total return",
    "net": "Net total return",
    "excess": "Excess return",
    "total": "Total return",
}


def notice_page(facts: NoticeFacts, threshold_bp: Decimal, issued: date) -> str:
    name = facts.as_of.market.index(facts.index).name
    index = f"{name} ({facts.index})" if name else facts.index
    title = escape(f"{index}: notice of {'correction' if facts.mended_from else 'restatement'}")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head><body>\n<h1>{title}</h1>\n"
        f'<p class="aside">Issued on <time datetime="{issued}">'
        f"{day_in_words(issued)}</time></p>\n"
        + "\n".join(_body(facts, threshold_bp))
        + "\n</body></html>\n"
    )


def write_page(page: str, path: str | os.PathLike[str]) -> None:
    """Write the file whole or not at all."""
    target = Path(path)
    if target.exists() and target.suffix.lower() not in (".html", ".htm"):
        raise Refused(f"{target} exists and is no HTML file. Name another.")
    partial = target.parent / f".{target.name}.{os.getpid()}"
    try:
        partial.write_bytes(page.encode())
        partial.replace(target)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise Refused(f"{target} cannot be written: {error.strerror}.") from None


def _body(facts: NoticeFacts, threshold_bp: Decimal) -> Iterator[str]:
    if not facts.rows:
        yield "<p>No level differs from what is now known.</p>"
        return
    days = sorted({row.date for row in facts.rows})
    period = day_in_words(days[0]) + (f" to {day_in_words(days[-1])}" if days[1:] else "")
    period += f", {counted(len(days), 'session')}"
    if facts.mended_from:
        yield (
            f"<p>The figures published for {period}, were wrong. They stand, and are not restated. "
            f"From {day_in_words(facts.mended_from)} on, the index is calculated as if the error "
            "had not been made.</p>"
        )
    else:
        yield f"<p>The figures published for {period}, are restated.</p>"
    yield "<h2>Cause</h2>"
    yield f"<ul>{''.join(f'<li>{escape(each, quote=False)}</li>' for each in facts.causes)}</ul>"
    for variant in method_of(facts.as_of.market, facts.index).variants:
        yield f"<h2>{escape(_VARIANT_TITLES.get(variant, variant.capitalize()))}</h2>"
        rows = [row for row in facts.rows if row.variant == variant]
        yield from _variant(facts, rows, threshold_bp) if rows else ["<p>It is not affected.</p>"]


def _variant(facts: NoticeFacts, rows: list[Restatement], threshold_bp: Decimal) -> Iterator[str]:
    right = "Correct" if facts.mended_from else "Restated"
    largest = max(rows, key=lambda row: abs(row.difference_bp or Decimal()))
    if largest.difference_bp:
        yield (
            f"<p>The largest difference is {for_people(largest.difference_bp, 'bp')} basis points, "
            f"on {day_in_words(largest.date)}: {for_people(largest.published, 'level')} was "
            f"published, and should have been {for_people(largest.restated, 'level')}.</p>"
        )
        now = levels(facts.as_of, facts.index, largest.variant, date.min, rows[-1].date)
        yield from restatement_charts(rows, now, later=right.lower()).values()
    if threshold_bp:
        material = counted(sum(row.material for row in rows), "session")
        yield f"<p>Out by {text_of(threshold_bp)} basis points or more: {material}.</p>"
    headings = {"date": "Date", "published": "Published", "restated": right}
    headings["difference_bp"] = "Difference, bp"
    if any(row.published_divisor != row.restated_divisor for row in rows):
        headings |= {
            "published_divisor": "Published divisor",
            "restated_divisor": f"{right} divisor",
        }
    yield _table(headings, rows)


def _table(headings: dict[str, str], rows: Sequence[Restatement]) -> str:
    def line(tag: str, texts: Iterable[str]) -> str:
        day, *numbers = map(escape, texts)
        cells = "".join(f'<{tag} class="number">{each}</{tag}>' for each in numbers)
        return f"<tr><{tag}>{day}</{tag}>{cells}</tr>\n"

    def cell(row: Restatement, column: str) -> str:
        if column == "restated" and row.restated is None:
            return "no session"
        return for_people(getattr(row, column), "divisor" if "divisor" in column else column)

    body = (line("td", (cell(row, column) for column in headings)) for row in rows)
    return f"<table>{line('th', headings.values())}{''.join(body)}</table>"
