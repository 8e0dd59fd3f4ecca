"""Causes of a gap in a futures or buy-write index."""

from collections.abc import Iterator

from exdate.desk.reconcile.evidence import FixTester
from exdate.desk.reconcile.fixes import Fix, cancelling, recording
from exdate.desk.reconcile.report import Cause
from exdate.intake.checks.findings import figure
from ledger.events.strategies import Disruption
from replay.cache.index_replay import Replay


def replayed_through_opening(tester: FixTester) -> Replay:
    """The replay through the gap's day, with the steps from the last session that agreed."""
    series, opening = tester.series, tester.opening
    replay = tester.trial.replay(series.index, series.dates[max(opening.since, 0)], steps=True)
    replay.run(series.date_of(opening.at))
    return replay


def disruption_fixes(replay: Replay) -> Iterator[Fix]:
    """A disruption on any day on which we rolled, or none on a day that has one."""
    rolls = [step for step in replay.steps if step.type == "roll" and step.members("excess")]
    for step in rolls:
        root = step.security or ""
        fields = {"security": root, "reason": "as the provider declared"}
        if edit := recording(Disruption.type, {"effective": step.date, **fields}):
            as_if = f"{root} were disrupted on {step.date}, and did not roll"
            yield Fix("missing_disruption", root, as_if, edit, choices=len(rolls))
    for step in (each for each in replay.steps if each.type == Disruption.type):
        for event in replay.market.source.events([Disruption.type], step.date, step.date):
            if event.id == step.event:
                as_if = f"{step.security} had rolled on {step.date}, with no disruption"
                yield Fix("extra_event", step.security, as_if, cancelling(event))


def bad_settlement(replay: Replay, effect: float) -> Cause:
    """The cause of a gap that is gone the next session.

    For a gap that is gone the next session. It names the only contract held, or unpriced.
    """
    day = replay.day
    opening = "The gap is gone the next session, so it points to a close, not to an event."
    periods, variant = replay.level_history.periods(day, day), replay.method.default_variant
    unpriced = {name for each in periods for on, names in each.gaps if on == day for name in names}
    for step in (each for each in replay.steps if each.date == day and each.type == "return"):
        held = step.members(variant)
        suspects = [each for each in held if each.security in unpriced] or held
        for each in suspects if len(suspects) == 1 else ():
            price, shares = float(each.price_after or 0), float(each.shares_after or 1)
            implied = price + float(step.after.values[variant]) * (effect - 1) / shares
            message = (
                f"{opening} We have {each.security} at {figure(price)}, and their level implies "
                f"about {figure(implied, 5)}."
            )
            return Cause("bad_close", each.security, message)
    return Cause("bad_close", None, f"{opening} Check that day's closes on both sides.")
