"""A file of commodities' liquidity and production."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from exdate.intake.readers import InputTable
from exdate.intake.readers.limits import listed
from handlers.positions.impossible import Impossible
from handlers.rolls.timetable import lead_contract
from ledger.events.rulebook import Rulebook
from ledger.faults import Fault, Place, Refused


class Candidate(NamedTuple):
    """The values traded and produced in an average year."""

    liquidity: Fraction
    production: Fraction
    place: Place


def read_candidates(table: InputTable, rules: Rulebook) -> dict[str, Candidate]:
    """Read each commodity's values traded and produced.

    From `liquidity` and `production` as values, or `volume`, `production` and `price`.

    With a column `year`, a root has a row for each, and they are averaged.
    """
    by_quantity = table.has("volume") and not table.has("liquidity")
    numbers = ["volume", "production", "price"] if by_quantity else ["liquidity", "production"]
    texts = ["security", "year"] if table.has("year") else ["security"]
    cells = table.values(texts=texts, decimals=numbers, required=[*texts, *numbers])
    years: dict[str, dict[object, Candidate]] = defaultdict(dict)
    faults = [] if len(table) else [table.header_fault("it has no rows. List the commodities.")]
    for row, place in enumerate(table.places()):
        root, year = cells["security"][row], cells["year"][row] if "year" in texts else None
        try:
            lead_contract(rules, root, month=0)
            if year in years[root]:
                earlier = years[root][year].place.row
                raise Impossible(f"{root} is also in row {earlier}. Keep one.", "security")
            for column in numbers:
                if cells[column][row] < 0:
                    raise Impossible("it must not be negative.", column)
        except Impossible as error:
            faults.append(Fault(str(error), error.field, place))
            continue
        price = Fraction(cells["price"][row]) if by_quantity else 1
        traded, produced = (Fraction(cells[column][row]) * price for column in numbers[:2])
        years[root][year] = Candidate(traded, produced, place)
    if faults:
        raise Refused(*listed(faults))
    return {root: _average(list(rows.values())) for root, rows in sorted(years.items())}


def _average(years: list[Candidate]) -> Candidate:
    liquidity = sum((each.liquidity for each in years), Fraction())
    production = sum((each.production for each in years), Fraction())
    return Candidate(liquidity / len(years), production / len(years), years[0].place)
