"""Levels during the day."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING

import click

from exdate.cli.serving import need_web_extra
from exdate.cli.terminal import opened, say, variant_option, warn

if TYPE_CHECKING:
    from exdate.desk.live.feed import Tick


@click.command()
@click.argument("indexes", nargs=-1, metavar="[INDEX]...")
@click.option("--trades", required=True, metavar="FILE|-", help="Rows of time,security,price.")
@click.option("--every", type=int, metavar="SECONDS", help="Default: each rule book's interval.")
@variant_option
@click.option("--format", "form", type=click.Choice(["csv", "json"]), default="csv")
def live(
    indexes: tuple[str, ...], trades: str, every: int | None, variant: str | None, form: str
) -> None:
    """Levels at each interval, from a file or a pipe of trades.

    A trade that cannot be used is reported and passed over. JSON has one object a line.
    """
    with opened() as ledger:
        ledger._access.progress = lambda label, done, total: None
        levels = ledger.live(
            *indexes, trades=trades, every=every, variant=variant, warn=lambda text: warn([text])
        )
        with suppress(KeyboardInterrupt):
            _write(levels.ticks(), form)
    say(levels.summary)


def _write(ticks: Iterable[Tick], form: str) -> None:
    from exdate.reports.tables import csv_field

    is_csv = form == "csv"
    named: Callable[[str], str] = cache(csv_field if is_csv else json.dumps)
    header = "time,index,level\n" if is_csv else ""
    for tick in ticks:
        time, levels = tick.time.isoformat(), zip(tick.levels, tick.texts(), strict=True)
        if is_csv:
            rows = [f"{time},{named(index)},{level}\n" for index, level in levels]
        else:
            start = f'{{"time": "{time}", "index": '
            rows = [f'{start}{named(index)}, "level": "{level}"}}\n' for index, level in levels]
        sys.stdout.write(header + "".join(rows))
        sys.stdout.flush()
        header = ""


def show_demo_day(*, serving: bool, port: int) -> None:
    """Print the demo's trades, or play them to a console."""
    from exdate.demo import trading

    if serving:
        need_web_extra()
    with opened() as ledger:
        prices = trading.opening_prices(ledger)
    if not serving:
        sys.stdout.writelines(trading.as_csv(prices))
        return
    from exdate.web.server import run

    say(f"The trades of {trading.DAY} are generated.")
    where = click.get_current_context().obj
    run(where, "127.0.0.1", port, (), say, feed=partial(trading.play, prices))


COMMANDS = (live,)
