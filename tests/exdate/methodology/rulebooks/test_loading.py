import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from exdate.methodology.rulebooks import load_rulebook, parse_rulebook, to_toml
from ledger.faults import Refused

WEIGH = '[review]\nweigh = [{step = "weight", by = "equal"}, %s]'
SELECT = 'extends = "standard"\n[review]\nselect = [%s]'
SCHEDULE = 'extends = "nasdaq-kdx"\n[schedule]\n'


def test_a_file_extends_a_preset_and_overrides_its_keys(tmp_path):
    (tmp_path / "house.toml").write_text('extends = "nasdaq-100"\nflat_tax = 0.15')
    rules = load_rulebook("house.toml", relative_to=tmp_path)
    assert (rules.name, rules.title) == ("house", "")
    assert (rules.flat_tax, rules.share_change_from) == (Decimal("0.15"), Decimal("0.1"))


def test_a_path_in_extends_starts_at_the_file_that_names_it(tmp_path):
    (tmp_path / "books").mkdir()
    (tmp_path / "books/family.toml").write_text("level_places = 3")
    (tmp_path / "books/one.toml").write_text('extends = "family.toml"')
    assert load_rulebook(str(tmp_path / "books/one.toml")).level_places == 3


def test_none_clears_an_inherited_value():
    rules = parse_rulebook('extends = "nasdaq-100"\nflat_tax = "none"\nschedule = "none"', "own")
    assert (rules.flat_tax, rules.schedule) == (None, {})


def test_a_key_of_review_replaces_only_that_key():
    rules = parse_rulebook('extends = "nasdaq-kdx"\n[review]\nselect = []', "own")
    assert rules.review["select"] == []
    assert rules.review["weigh"] == load_rulebook("nasdaq-kdx").review["weigh"]


def test_the_tables_are_plain_json_with_every_digit():
    text = WEIGH % '{step = "cap", limit = 0.100000000000000000001, since = 2024-01-02}'
    assert json.loads(json.dumps(parse_rulebook(text, "own").review))["weigh"][1] == {
        "step": "cap",
        "limit": "0.100000000000000000001",
        "since": "2024-01-02",
    }


def test_any_title_survives_being_written_out():
    rules = parse_rulebook('title = "Zürich \\"A\\" \\\\ \\n \\u007f 😀"', "own")
    assert parse_rulebook(to_toml(rules), "other") == rules


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_loads(tmp_path, encoding):
    (tmp_path / "own.toml").write_bytes('title = "Zürich"\r\n'.encode(encoding))
    assert load_rulebook(str(tmp_path / "own.toml")).title == "Zürich"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('spinoff = "divisor"', "no key 'spinoff'. Did you mean spin_off?"),
        ('extend = "standard"', "Did you mean extends?"),
        (
            'rights = "keep_wieght"',
            "field rights: 'keep_wieght' is not a choice here. Did you mean",
        ),
        ('extends = "sp500"', "field extends: There is no preset 'sp500'. Did you mean sp-500 "),
        ('extends = "other.toml"', "only a preset can be named"),
        ('timezone = "Europe/Londn"', "Did you mean Europe/London"),
        ('timezone = "Europe"', "field timezone"),
        ('close_time = "4pm"', "field close_time"),
        ('calendar = "XLOM"', "Did you mean XLON"),
        ("flat_tax = 30", "0.05 for 5%"),
        ("flat_tax = nan", "not a finite number"),
        ("level_places = -1", "field level_places: -1 is out of range"),
        ("level_places = true", "Give a whole number"),
        ('weighting = "price"\nspin_off = "add_child"', "field spin_off"),
        ('weighting = "price"\nrights = "keep_weight"', "field rights"),
        ('extends = "sp-500"\nshare_change_above = 0.1', "are both given"),
        ("child_leaves = true", "no child joins"),
        ("title = ", "line 1"),
        (WEIGH % '{step = "cap", limt = 0.1}', "review.weigh[2].limt: There is no key 'limt'. Did"),
        (WEIGH % '{step = "cap"}', "review.weigh[2].limit: This key is missing"),
        (WEIGH % '{step = "caps"}', "Did you mean cap?"),
        (WEIGH % '{step = "cap", limit = 8}', "out of range"),
        (WEIGH % '{step = "tiers", tiers = [{count = 2, above = 0.1}]}', "but the last"),
        (SELECT % '{step = "screen", column = "price"}', "one kind of test"),
        (SELECT % '{step = "rank", by = ["price"], count = 9, leave = 9}', "leave above count"),
        (SELECT % '{step = "rank", by = ["price"], per_sector = true}', "list the sectors"),
        ('[review]\nweigh = [{step = "weight", by = "aum", per_sector = true}]', "add up to 0"),
        (SCHEDULE + 'effective = {on = "third fryday"}', "Did you mean third friday"),
        (SCHEDULE + "rebalance = {months = [13]}", "schedule.rebalance.months[1]"),
        (SCHEDULE + "rebalance = {months = [3]}", "also rebalances"),
    ],
)
def test_a_fault_is_refused_by_name(text, expected):
    with pytest.raises(Refused) as caught:
        parse_rulebook(text + "\n", "own.toml")
    assert str(caught.value).startswith("own.toml")
    assert expected in str(caught.value)


def test_every_bad_key_is_listed_at_once():
    with pytest.raises(Refused) as caught:
        parse_rulebook('colour = 1\nmerger = "x"\nlevel_places = "2"', "own")
    assert [fault.field for fault in caught.value.faults] == ["colour", "merger", "level_places"]


def test_a_cycle_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "./a.toml"')
    with pytest.raises(Refused, match=r"cycle: .*a\.toml extends .*b\.toml extends .*a\.toml"):
        load_rulebook("a.toml", relative_to=tmp_path)


def test_a_path_is_refused_where_only_presets_are_allowed_or_no_file_is(tmp_path):
    (tmp_path / "own.toml").write_text("")
    with pytest.raises(Refused, match="only a preset"):
        load_rulebook(str(tmp_path / "own.toml"), allow_path=False)
    with pytest.raises(Refused, match="no rule book file"):
        load_rulebook(str(tmp_path))


def test_loading_imports_no_holidays():
    code = "import sys, exdate.methodology.rulebooks as r"
    code += "; r.load_rulebook('hk30'); print(list(sys.modules))"
    root = Path(__file__).parents[4]
    assert "'holidays'" not in subprocess.check_output(
        [sys.executable, "-c", code], cwd=root, text=True
    )
