"""An event-sourced corporate-action ledger for stock indexes.

The names in `__all__` are the public API. Everything else is internal.
"""

from typing import TYPE_CHECKING, Any

from exdate.version import __version__

if TYPE_CHECKING:
    from exdate.api import Ledger
    from exdate.intake.writing.draft import Receipt
    from ledger.faults import Refused
    from replay.questions.table import Table

__all__ = ["Ledger", "Receipt", "Refused", "Table", "__version__"]

_HOMES = {
    "Ledger": "exdate.api",
    "Receipt": "exdate.intake.writing.draft",
    "Refused": "ledger.faults",
    "Table": "replay.questions.table",
}


def __getattr__(name: str) -> Any:
    # Imported late, so that `exdate --help` loads no database library.
    if name not in _HOMES:
        raise AttributeError(f"module 'exdate' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
