"""The rates that docs/checks.md gives. Each yfinance file's name says if it is faulty."""

import csv
import shutil

import pytest

from exdate import Ledger


@pytest.fixture(scope="module")
def histories(shared, tmp_path_factory):
    """By name, each daily file's findings and the closes, dividends and splits that it states."""
    folder = tmp_path_factory.mktemp("yfinance")
    Ledger(folder / "empty.db").init()
    findings, contents = {}, {}
    for file in (shared / "data/yfinance").glob("*-1d-*.csv"):
        book = Ledger(shutil.copy(folder / "empty.db", folder / f"{file.stem}.db"))
        book.prices(file, security="X")
        book.append(file, security="X")
        findings[file.stem] = {row.finding for row in book.check()}
        with file.open() as lines:
            contents[file.stem] = sorted(
                f"{float(row[column] or 0):.4g} {column}"
                for row in csv.DictReader(lines)
                for column in ("Close", "Dividends", "Stock Splits")
            )
    return findings, contents


def test_each_faulty_history_draws_a_finding_that_its_repair_does_not(
    histories,
):
    findings, contents = histories
    faulty = [n for n in findings if contents.get(f"{n}-fixed", contents[n]) != contents[n]]
    caught = [name for name in faulty if findings[name] - findings[f"{name}-fixed"]]
    assert (len(caught), len(faulty)) == (12, 12)


def test_no_sound_history_draws_a_finding(histories):
    findings, _ = histories
    assert [found for name, found in findings.items() if "no-bad-divs" in name] == [set()] * 3


def test_a_repaired_history_draws_a_finding_only_if_its_closes_still_jump(histories):
    findings, _ = histories
    repaired = {name.split("-1d")[0]: found for name, found in findings.items() if "fixed" in name}
    noisy = {name for name, found in repaired.items() if found}
    assert (noisy, len(repaired)) == ({"ALPHA-PA", "CLC-L", "RGL-L", "SCR-TO", "SPM-MI"}, 17)
