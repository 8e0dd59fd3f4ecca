import pytest

from exdate import Ledger
from exdate.intake.checks.spelling import Spellings
from tests.exdate.intake.checks.grove import DAYS, EX_DATE, action, closes, found
from tests.running import ok, start, upload


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("brk-b", ["BRK.B"]),
        ("APPL", ["AAPL"]),
        ("AALP", ["AAPL"]),
        ("AAPL US Equity", ["AAPL"]),
        ("VOD", ["VOD.L"]),
        ("AAPL", []),
        ("GM", []),
        ("7201.T", []),
        ("LPAA", []),
    ],
)
def test_a_near_miss_is_a_respelling_a_keystroke_or_a_suffix(name, near):
    assert Spellings(["AAPL", "BRK.B", "GE", "VOD.L", "7203.T"]).near(name) == near


def one_close(name, price, day=EX_DATE):
    return upload(f"date,security,close\n{day},{name},{price}\n")


@pytest.mark.parametrize("name", ["cedar", "CEDRA", "CEDAR.N"])
def test_a_correction_under_a_near_name_corrects_nothing_and_says_so(book, name):
    book.prices(closes())
    warnings = str(book.prices(one_close(name, 21), reason="fix").warnings)
    assert "--reason corrected no stored price" in warnings and "Did you mean CEDAR?" in warnings
    assert found(book, "TREES") == [(EX_DATE, "similar_name", name)]


def test_a_reason_that_corrects_a_close_draws_no_warning(book):
    book.prices(closes())
    assert book.prices(one_close("CEDAR", 21), reason="fix").warnings == ()


def test_a_near_name_at_another_price_or_beside_the_member_or_declared_passes(book):
    book.prices(upload(f"{closes().content.decode()}\n{EX_DATE},CEDARS,20\n"))
    book.prices(one_close("CEDRA", 500))
    book.record("security", effective=DAYS[0], security="ELDEN")
    book.prices(one_close("ELDEN", 80))
    assert found(book) == []


def test_closes_that_came_before_the_index_are_judged_when_it_comes(tmp_path):
    book = Ledger(tmp_path / "exdate.db").init()
    book.prices(closes())
    book.prices(one_close("cedar", 21))
    assert "Did you mean CEDAR?" in str(book.append(start()).warnings)


def test_a_day_with_no_members_close_is_found_at_once(book):
    book.prices(closes(DAYS[:3]))
    assert "touches no member" in str(book.prices(one_close("US0378331005", 5, DAYS[3])).warnings)
    assert found(book) == [(DAYS[3], "no_member", None)]


def test_an_action_on_a_mistyped_member_is_found_before_any_close(book):
    assert "mean BIRCH" in str(book.append(action("dividend", security="BIRHC", amount=1)).warnings)
    book.prices(closes())
    assert found(book, "TREES") == [(EX_DATE, "unknown_security", "BIRHC")]


def test_a_feeds_other_company_holds_up_no_member(book):
    book.prices(closes())
    book.append(action("dividend", security="ALDEN", amount=1, source="polygon"))
    assert (len(found(book)), found(book, "TREES")) == (1, [])


def test_a_mistyped_declaration_is_found_unless_the_member_has_its_own(book):
    book.prices(closes())
    typo = action("security", "2024-03-01", "BIRHC", currency="USD")
    assert "Did you mean BIRCH?" in str(book.append(typo).warnings)
    assert found(book, "TREES") == [("2024-03-01", "unknown_security", "BIRHC")]
    book.append(typo | {"id": "own", "security": "BIRCH"})
    assert found(book) == []


def test_a_write_says_how_many_members_days_and_new_names_it_has(book, path):
    book.prices(closes(DAYS[:2]))
    text = f"date,ALDER,BIRCH,OAK\n{DAYS[2]},100,50,7\n{DAYS[3]},101,51,8\n"
    receipt = book.prices(upload(text), dry_run=True)
    assert (receipt.days, receipt.securities, receipt.members) == (2, 3, 2)
    assert receipt.new_names == ("OAK",)
    assert (
        "Closes for 2 members and 1 other security, on 2 days from 2024-03-06 to 2024-03-07. "
        "New to the ledger: OAK."
    ) in ok(path, "prices", "-", stdin=text).out
    again = book.append(action("dividend", DAYS[4], "OAK", amount="0.1"))
    assert (again.securities, again.members, again.new_names) == (1, 0, ())
    assert again.warnings == ("this touches no member of any index.",)


def test_a_member_is_not_new_to_the_ledger_however_far_off_the_event_is_dated(book):
    book.prices(closes())
    assert book.append(action("dividend", "2021-03-08", amount="0.1")).new_names == ()


def test_a_company_that_merges_on_the_day_it_is_spun_off_is_no_stranger(book):
    book.prices(closes())
    spin_off = action("spin_off", other="TWIG", new=1, old=1, price=1)
    merger = action("merger", security="TWIG", id="on", other="BIRCH", new=1, old=50)
    book.append([spin_off, merger])
    assert "unknown_security" not in {each.kind for each in book.check()}
