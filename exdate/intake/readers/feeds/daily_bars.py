"""Closes as traded, with each day's dividend and split factor in columns beside them."""

from attrs import frozen

from exdate.intake.readers.event_file import EventFile
from exdate.intake.readers.feeds.lines import Line, Terms, action, collect, lines_of
from exdate.intake.readers.feeds.ratios import ratio_of_factor, split_terms
from exdate.intake.readers.price_rows import date_position
from exdate.intake.readers.table import InputTable


@frozen
class DailyBars:
    source: str
    dividend_column: str
    split_column: str
    # The decimal places that the vendor rounds every split factor to, if it does.
    factor_places: int | None = None

    def recognises(self, table: InputTable) -> bool:
        return table.has(self.dividend_column, self.split_column)

    def read_events(self, table: InputTable) -> EventFile:
        columns = [self.dividend_column, self.split_column]
        table.require(*columns)
        day = table.columns[date_position(table)]
        lines = lines_of(table, numbers=columns, dates=[day], with_security=True)
        return collect(self.source, lines, lambda line: self._actions(line, day))

    def _actions(self, line: Line, day_column: str) -> list[Terms]:
        is_split = line.get(self.split_column) not in (None, 1)
        is_dividend = line.get(self.dividend_column)
        if is_split and is_dividend:
            raise line.unreadable(
                self.dividend_column,
                "the file does not say whether the dividend is per share before the day's split "
                "or after. Record both, with a basis.",
            )
        if not (is_split or is_dividend):
            return []
        security, day = line.name("security"), line.need(day_column)
        if is_dividend:
            return [action("dividend", security, day, amount=line.positive(self.dividend_column))]
        ratio = ratio_of_factor(line.positive(self.split_column), self.factor_places)
        return [action("split", security, day, **split_terms(ratio))]


QUANDL = DailyBars("quandl", "ex_dividend", "split_ratio")
