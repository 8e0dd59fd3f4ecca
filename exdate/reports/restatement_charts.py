"""A restatement drawn: the levels before and after it, and the difference between them."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal

from exdate.reports.charts import Series, line_chart
from exdate.rows import Level, Restatement

# The charts start this long before the first restated day, where the two lines still agree.
_LEAD_IN = timedelta(21)


def restatement_charts(
    rows: Sequence[Restatement],
    levels: Iterable[Level],
    earlier: str = "published",
    later: str = "restated",
) -> dict[str, str]:
    """The charts as SVG, by name. `levels` are today's, so that the right days are drawn too."""
    first, last = rows[0].date - _LEAD_IN, rows[-1].date
    restated = {each.date: each.level for each in levels if first <= each.date <= last}
    published = restated | {row.date: row.published for row in rows}
    gaps = dict.fromkeys(restated, Decimal())
    gaps |= {row.date: row.difference_bp for row in rows if row.difference_bp is not None}
    lines = [Series(earlier, sorted(published.items())), Series(later, [*restated.items()])]
    difference = Series("difference, basis points", [*gaps.items()])
    return {
        "level": line_chart(lines, title=f"{earlier.capitalize()} and {later} levels"),
        "difference": line_chart([difference], title="The difference", height=170),
    }
