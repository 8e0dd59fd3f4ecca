"""What makes a rule book unusable although each of its keys is well formed."""

import re
from collections import Counter
from collections.abc import Iterator
from zoneinfo import ZoneInfo, available_timezones

from exdate.methodology.calendars import calendar
from exdate.methodology.rulebooks.maintenance_rules import maintenance_rules
from exdate.methodology.rulebooks.review_rules import review_rules
from exdate.methodology.rulebooks.schedule_rules import schedule_rules
from exdate.methodology.rulebooks.strategy_checks import method_faults
from exdate.methodology.rulebooks.tables import Range
from ledger.events.currencies import parse_currency
from ledger.events.rulebook import Rulebook
from ledger.events.share_rules import require_rising
from ledger.events.treatments import NOT_PRICE_WEIGHTED
from ledger.faults import Fault, Refused, quoted, suggest

_SHARE, _PLACES = Range(0, 1, above_low=True), Range(0, 15)
_TIMES = ("close_time", "live_from", "live_until", "final_time")
_TIME = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9]")
_RANGES = {
    "live_every": Range(1, 86_400),
    "flat_tax": Range(0, 1),
    "special_above": _SHARE,
    "special_from": _SHARE,
    "rights_ratio_below": Range(0, 1000, above_low=True),
    "share_change_from": _SHARE,
    "share_change_above": _SHARE,
    "float_buffer": _SHARE,
    "month_end_notice": Range(0, 15),
    "base_divisor": Range(0, 10**18, above_low=True),
    "level_places": _PLACES,
    "divisor_places": _PLACES,
    "price_places": _PLACES,
    "shares_places": _PLACES,
}


def faults_in(rules: Rulebook) -> list[Fault]:
    faults = [*_clock(rules), *_ranges(rules), *_forms(rules), *method_faults(rules)]
    if rules.method == "equity":
        faults += [*_contradictions(rules), *_tables(rules)]
    return faults


def _clock(rules: Rulebook) -> Iterator[Fault]:
    try:
        ZoneInfo(rules.timezone)
    except (KeyError, ValueError, OSError):
        near = suggest(rules.timezone, available_timezones())
        advice = near or " Give an IANA name such as Europe/London."
        yield Fault(f"There is no time zone {quoted(rules.timezone)}.{advice}", "timezone")
    yield from _times(rules)
    try:
        calendar(rules.calendar)
    except Refused as refusal:
        yield Fault(str(refusal), "calendar")


def _times(rules: Rulebook) -> Iterator[Fault]:
    times = {key: text for key in _TIMES if (text := getattr(rules, key)) is not None}
    wrong = [key for key, text in times.items() if not _TIME.fullmatch(text)]
    for key in wrong:
        what = "a closing time" if key == "close_time" else "a time of day"
        yield Fault(f'{quoted(times[key])} is not {what}. Write it like "16:00".', key)
    if wrong:
        return
    remedy = f'close_time, {rules.close_time}. Correct it, or set it to "none".'
    if "live_from" in times and times["live_from"] >= rules.close_time:
        yield Fault(f"It is not before {remedy}", "live_from")
    for key in ("live_until", "final_time"):
        if times.get(key, rules.close_time) < rules.close_time:
            yield Fault(f"It is before {remedy}", key)


def _tables(rules: Rulebook) -> Iterator[Fault]:
    for parse in (schedule_rules, review_rules, maintenance_rules):
        try:
            parse(rules)
        except Refused as refusal:
            yield from refusal.faults


def _ranges(rules: Rulebook) -> Iterator[Fault]:
    for key, allowed in _RANGES.items():
        try:
            if (value := getattr(rules, key)) is not None:
                allowed.check(value)
        except ValueError as error:
            yield Fault(str(error), key)


def _forms(rules: Rulebook) -> Iterator[Fault]:
    try:
        if (
            rules.currency is not None
            and (code := parse_currency(rules.currency)) != rules.currency
        ):
            raise ValueError(f'Write it as "{code}".')
    except ValueError as error:
        yield Fault(str(error), "currency")
    try:
        if rules.float_bands is not None:
            require_rising(rules.float_bands)
    except ValueError as error:
        yield Fault(str(error), "float_bands")
    causes = Counter(cause for rule in rules.share_change_causes or () for cause in rule.causes)
    for cause in (cause for cause, times in causes.items() if times > 1):
        yield Fault(f"{cause} has two timings. Keep one.", "share_change_causes")


def _contradictions(rules: Rulebook) -> Iterator[Fault]:
    def clash(key: str, cause: str, cleared: str = '"none"') -> Fault:
        return Fault(f"{cause} Remove {key}, or set it to {cleared} if it is inherited.", key)

    for key, barred in NOT_PRICE_WEIGHTED.items():
        if rules.weighting == "price" and (value := getattr(rules, key)) in barred:
            yield Fault(
                f"{value} sets a member's index shares, which price weighting keeps fixed. "
                f"Choose another {key}, or weight by cap.",
                key,
            )
    thresholds = [key for key in ("share_change_from", "share_change_above") if getattr(rules, key)]
    if len(thresholds) == 2:
        yield clash(thresholds[0], "share_change_from and share_change_above are both given.")
    elif thresholds and rules.share_change == "rebalance":
        yield clash(thresholds[0], "Share changes wait for the rebalance, whatever their size.")
    if rules.child_leaves and not rules.spin_off.startswith("add_child"):
        yield clash("child_leaves", f"With spin_off {rules.spin_off} no child joins.", "false")
    if rules.rights_ratio_below and rules.rights_shares != "add_if_fungible":
        yield clash("rights_ratio_below", "It counts only with rights_shares add_if_fungible.")
    if rules.float_buffer and not rules.float_bands:
        yield clash("float_buffer", "It counts only with float_bands.")
    if rules.dividends == "by_day_total" and not rules.special_from:
        yield Fault("by_day_total needs the threshold. Give special_from.", "dividends")
    if rules.special_above and rules.dividends not in (None, "as_declared"):
        yield clash("special_above", f"It has no effect with dividends {rules.dividends}.")
    if rules.special_above and rules.special_from and rules.special_from > rules.special_above:
        yield clash("special_from", "A dividend between the thresholds is special and ordinary.")
