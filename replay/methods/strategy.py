"""What the futures and buy-write methods share."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import date
from typing import ClassVar

from handlers.positions.impossible import Impossible
from ledger.events.event import Event
from ledger.events.indexes import RulebookChange
from ledger.events.securities import Rename, Security
from replay.methods.method import Method
from replay.methods.strategy_steps import DayReport


class Strategy(Method):
    """A method that holds derivatives, and so takes none of a company's actions."""

    # What to record in place of a company's action on something that the index holds.
    instead_of_actions: ClassVar[str]

    @abstractmethod
    def holds(self, security: str) -> bool: ...

    def report(self, *, pro_forma: bool = False) -> DayReport:
        rules = self.market.rules(self.index, self.date)
        return DayReport(
            self.outcomes, self.date, rules, self.figures, self.definition.id, pro_forma
        )

    def own_events(self, after: date, through: date, report: DayReport) -> Iterator[Event]:
        """The events in the span that this index takes. Others that name it are obstacles."""
        for event in self.market.events(after, through, self.index):
            if event.named_index and type(event) in self.step_types:
                yield event
            elif event.named_index:
                cause = f"{self.index} is a {self.label} index, which takes no {event.type} events."
                self.outcomes.obstruct(event.effective, event, Impossible(cause, "type"))
            elif not isinstance(event, Rename | Security) and self.holds(
                event.named_security or ""
            ):
                text = f"a {self.label} index ignores {event.type} events."
                report.remark(event.id, f"{text} {self.instead_of_actions}")

    def note_rules(self, event: RulebookChange, report: DayReport) -> None:
        if self.last_session:
            report.note(event.type, f"The rule book is now {event.rules.name}.", event=event.id)
