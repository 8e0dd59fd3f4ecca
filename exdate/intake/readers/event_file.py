"""What was found in a file of events."""

from attrs import Factory, define

from ledger.faults import Fault
from ledger.records.submission import Submission


@define
class EventFile:
    submissions: list[Submission] = Factory(list)
    # Cells of exdate's own layout that cannot be read. Their rows are not among the submissions.
    faults: list[Fault] = Factory(list)
    faulty_types: set[object] = Factory(set)
    # Lines of a feed that may be a price event, and cannot be read.
    unreadable: list[Fault] = Factory(list)
    # Lines of a feed that are no price event, or repeat an earlier line.
    skipped: int = 0
    warnings: list[Fault] = Factory(list)

    def add(self, other: "EventFile") -> None:
        self.submissions += other.submissions
        self.faults += other.faults
        self.faulty_types |= other.faulty_types
        self.unreadable += other.unreadable
        self.skipped += other.skipped
        self.warnings += other.warnings
