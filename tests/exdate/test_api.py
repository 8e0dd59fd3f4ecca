"""The Python API, and its meeting with pandas."""

import io
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

import exdate
from exdate import Ledger, Refused
from tests.running import CLOSES, start
from tests.trees import THU, WED, action, exported


def test_the_public_names():
    assert exdate.__all__ == ["Ledger", "Receipt", "Refused", "Table", "__version__"]
    assert all(hasattr(exdate, name) for name in exdate.__all__)


def test_an_answer_goes_into_pandas_in_one_call(trees):
    table = trees.levels("TREES")
    frame = table.to_pandas()
    assert frame.equals(pd.DataFrame(table))
    assert frame.iloc[0].tolist() == [date(2024, 3, 4), 1000, 280, 280_000]
    assert type(frame.level[1]) is Decimal
    assert "divisor_after" in trees.divisors("TREES").to_pandas()


def test_a_data_frame_of_mixed_types_appends_as_its_records_do(trees):
    records = [
        action("pay", "dividend", "ALDER", amount="0.1"),
        action("halves", "split", "BIRCH", new=2, old=1),
    ]
    frame = pd.DataFrame(records).assign(effective=pd.Timestamp(WED))
    assert trees.append(frame).ids == ("pay", "halves")
    assert trees.append(records).unchanged == 2


@pytest.mark.parametrize("shape", ["wide", "long", "filtered", "indexed"])
def test_closes_from_a_data_frame_are_those_of_the_file(trees, shape):
    wide = pd.read_csv(io.StringIO(CLOSES), index_col=0, parse_dates=True, dtype={"ALDER": float})
    long = wide.rename_axis(columns="security").stack().rename("close").reset_index()
    frame = {
        "wide": wide.rename_axis(None),
        "long": long,
        "filtered": long[long.close > 50],
        "indexed": long.set_index(["date", "security"]),
    }[shape]
    receipt = trees.prices(frame)
    assert (receipt.ids, receipt.unchanged) == ((), 4)


def test_a_data_frame_of_levels_reconciles(trees):
    theirs = pd.DataFrame({"date": [WED, THU], "level": [1210.71, 1239.99]})
    assert [str(row.date) for row in trees.reconcile("TREES", theirs)] == [THU]


def test_a_float_is_stored_as_it_was_typed(trees):
    trees.record("dividend", security="ALDER", effective=date(2024, 3, 6), amount=0.1)
    assert trees.log()[-1].terms["amount"] == "0.1"


def test_a_refusal_lists_its_faults(trees):
    with pytest.raises(Refused) as refusal:
        trees.append([action("a", "split", "ALDER", new=0, old=1), action("b", "halt", "")])
    assert [(each.place.row, each.field) for each in refusal.value.faults] == [
        (1, "new"),
        (2, "security"),
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"variant": "gros"}, "Did you mean gross"),
        ({"start": THU, "end": WED}, "after the end"),
        ({"start": "soon"}, "from"),
        ({"at": WED, "start": WED}, "either"),
        ({"open": True}, "--at"),
        ({"at": "2024-03-01"}, "begins with the close of 2024-03-04"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(trees, options, cause):
    with pytest.raises(Refused, match=cause):
        trees.levels("TREES", **options)


def test_the_log_filters_by_index_type_and_company(trees):
    trees.append(start("OTHER", ELDER=1))
    trees.append([action("new-name", "rename", "ALDER", other="ASPEN")])
    trees.append([action("pay", "dividend", "ASPEN", THU, amount=1)])
    trees.cancel("pay", reason="never declared")

    def ids(**filters):
        return [each.id for each in trees.log(**filters)]

    assert ids(index="OTHER") == ["other", "other-elder"]
    assert ids(type="index") == ["trees", "other"]
    assert ids(security="ASPEN") == ["trees-alder", "new-name", "pay", "pay~1"]


def test_the_environment_gives_the_place_and_the_author(trees, path, monkeypatch):
    monkeypatch.setenv("EXDATE_DB", str(path))
    monkeypatch.setenv("EXDATE_AUTHOR", "night desk")
    Ledger().append([action("pay", "dividend", "ALDER", amount=1)])
    assert trees.log()[-1].author == "night desk"
    assert exported(Ledger()) == exported(trees)


@pytest.mark.parametrize(
    ("work", "unloaded"),
    [
        ("import exdate.cli.program", "sqlalchemy numpy pendulum rich fastapi"),
        ("exdate.Ledger(sys.argv[1]).levels('TREES')", "pandas alembic holidays exdate.readers"),
    ],
)
def test_heavy_libraries_load_only_when_needed(trees, path, work, unloaded):
    program = f"import sys, exdate; {work}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, path], text=True, timeout=120)
    assert not set(loaded.split()) & set(unloaded.split())
