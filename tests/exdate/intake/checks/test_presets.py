"""The finding that an index's preset has been corrected since it was stored."""

from unittest.mock import patch

import pytest

from exdate import Ledger
from exdate.methodology.rulebooks import loading
from tests.running import CLOSES, start, upload


def stored_under(tmp_path, preset, *edits):
    """An index that froze the preset while its text differed by these replacements."""
    texts = dict(loading._preset_texts())
    for name, now, then in edits:
        assert now in texts[name]
        texts[name] = texts[name].replace(now, then)
    ledger = Ledger(tmp_path / "stored.db").init()
    ledger.prices(upload(CLOSES))
    with patch.object(loading, "_preset_texts", lambda: texts):
        ledger.append(start(rulebook=preset))
    return ledger


def findings(ledger):
    return [row for row in ledger.check() if row.kind == "preset"]


def test_a_corrected_preset_is_a_finding_until_the_index_adopts_it(tmp_path):
    ledger = stored_under(
        tmp_path, "nasdaq-kdx", ("nasdaq-kdx", 'rights_shares = "value_only"', "")
    )
    (found,) = findings(ledger)
    assert "in rights_shares." in found.message
    assert "exdate record rulebook --index TREES --rulebook nasdaq-kdx" in found.message
    ledger.record("rulebook", index="TREES", rulebook="nasdaq-kdx", effective="2024-03-08")
    assert findings(ledger) == []


@pytest.mark.parametrize(
    ("preset", "edit"),
    [
        ("djia", ("djia", "# Levels are", "# The levels are")),
        ("djia", ("djia", 'title = "Dow', 'title = "The Dow')),
        ("standard", ("standard", 'after_reference = "carry"', "")),
        ("nyse-high-income", ("nyse-high-income", "base_divisor = 10_000", "")),
        ("smi", ("smi", 'currency = "CHF"', "")),
    ],
)
def test_a_change_that_can_move_none_of_its_levels_is_no_finding(tmp_path, preset, edit):
    assert findings(stored_under(tmp_path, preset, edit)) == []


def test_a_presets_new_currency_is_a_finding_if_members_declare_theirs(tmp_path):
    ledger = stored_under(tmp_path, "smi", ("smi", 'currency = "CHF"', ""))
    ledger.prices(upload("date,pair,rate\n2024-03-04,USD/CHF,0.88\n", "rates.csv"))
    ledger.record("security", security="ALDER", currency="CHF", effective="2024-03-01")
    (found,) = findings(ledger)
    assert "exdate correct trees --currency CHF" in found.message
