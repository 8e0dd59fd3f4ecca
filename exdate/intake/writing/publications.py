"""Drafting a publication."""

from datetime import date

from exdate.intake.writing.draft import Draft
from exdate.version import __version__
from ledger.events.publications import Publication
from ledger.faults import Fault, Refused
from ledger.phrases import listed
from replay.cache.log_as_of import LogAsOf
from replay.methods.equity.sessions import next_weekday
from replay.publications.published import published, unpublished


def draft_publication(as_of: LogAsOf, index: str, through: date, reason: str | None) -> Draft:
    replay = as_of.through(index, through)
    if replay.obstacles:
        raise Refused(f"{replay.obstacles[0]} Mend that, or publish through an earlier day.")
    figures = replay.level_history.figures(last=through)
    if not figures:
        raise Refused(f"{index} has no session on or before {through}.")
    given, draft = published(as_of, index), Draft()
    if replay.next_session is None and next_weekday(figures[-1].date) <= through:
        draft.warnings.append(Fault(f"{index} has no close after {figures[-1].date}."))
    days = unpublished(figures, given, through)
    if not days:
        draft.unchanged = 1
        return draft
    if restated := sum(day.date in given for day in days):
        days_are = "day is" if restated == 1 else "days are"
        message = f"{restated:,} published {days_are} restated."
        draft.warnings.append(Fault(f"{message} The earlier figures stay in the log."))
    for period in replay.level_history.periods(days[-1].date, days[-1].date):
        for day, companies in period.gaps:
            if day == days[-1].date:
                names = listed(as_of.market.tickers.ticker(each, day) for each in companies)
                draft.warnings.append(Fault(f"{day} has no close for {names}: older prices count."))
    publication = Publication(
        id=f"publication-{index}-{days[-1].date}-{as_of.sequence + 1}",
        effective=days[-1].date,
        index=index,
        days=tuple(days),
        program=__version__,
        reason=reason,
    )
    draft.events.append(publication)
    return draft
