import pytest

from tests.exdate.intake.checks.grove import DAYS, EX, EX_DATE, action, closes, found, times
from tests.running import start, upload

EARLIER = action("dividend", "2023-12-14", id="earlier", amount="0.5")


@pytest.mark.parametrize(
    ("events", "kind", "words"),
    [
        ([action("dividend", "2024-04-02", amount=50)], "dividend_size", "49% of its close"),
        ([EARLIER, action("dividend", "2024-04-02", amount=5)], "dividend_size", "10 times the"),
        ([EARLIER, action("dividend", amount="0.005")], "dividend_size", "1/100 of the one"),
        ([action("dividend", "2024-03-29", amount=1)], "holiday", "Good Friday"),
        ([action("dividend", "2024-03-16", amount=1)], "holiday", "Saturday"),
        ([action("dividend", security="ALDR", amount=1)], "unknown_security", "mean ALDER"),
        ([action("split", new=1, old=1)], "one_for_one", "changes nothing"),
        (
            [
                action("rename", "2024-04-02", id="r", other="ASPEN"),
                action("dividend", "2024-04-05", amount=1),
            ],
            *("renamed", "give security ASPEN"),
        ),
        (
            [action("removal", DAYS[2], id="gone"), action("dividend", amount=1, index="TREES")],
            *("not_held", "does not hold ALDER"),
        ),
        (
            [action("removal", DAYS[2], id="gone"), action("addition", index="TREES")],
            *("no_shares", "counts as 1 share"),
        ),
        ([action("addition", "2024-06-03", "FIR", index="TREES", shares=1)], "awaited", "no close"),
    ],
)
def test_append_warns_and_check_finds_it(book, events, kind, words):
    book.prices(closes())
    assert words in str(book.append(events).warnings)
    assert [each[1] for each in found(book)] == [kind]


def test_ordinary_dividends_pass_also_across_a_split(book):
    book.prices(closes(ALDER=times("0.1", since=2), BIRCH=times("0.92")))
    events = [
        EARLIER,
        action("split", DAYS[2], id="split", new=10, old=1),
        action("dividend", amount="0.055"),
        action("special_dividend", security="BIRCH", id="special", amount=4),
    ]
    assert book.append(events).warnings == ()
    assert found(book) == []


def test_pounds_on_a_price_in_pence(book):
    book.prices(upload(f"date,OAK\n{DAYS[EX - 1]},2500\n"))
    book.append([action("security", DAYS[0], "OAK", id="oak", currency="GBX")])
    dividend = action("dividend", security="OAK", amount="0.45")
    assert "give currency GBP" in str(book.append([dividend], dry_run=True).warnings)
    assert "only" not in str(book.append([dividend | {"currency": "GBP"}]).warnings)
    assert found(book) == [(DAYS[0], "no_session", None)]


def test_a_dividend_announced_before_its_prices_is_judged_when_they_come(book):
    assert book.append([action("dividend", DAYS[EX], amount=20)]).warnings == ()
    assert "20% of its close" in str(book.prices(closes(DAYS[:EX])).warnings)


def test_a_holiday_is_that_of_the_indexs_own_calendar(book):
    definition, member = start("LONDON", OAK=1)
    book.append([definition | {"calendar": "XLON", "currency": "GBP"}, member])
    easter_monday = action("dividend", "2024-04-01", amount=1)
    assert book.append([easter_monday]).warnings == ()
    assert "XLON" in book.append([easter_monday | {"id": "oak", "security": "OAK"}]).warnings[0]


def test_a_former_member_is_no_stranger(book):
    book.append([action("removal", DAYS[2], id="gone")])
    book.prices(closes(DAYS[:2]))
    book.prices(upload("date,BIRCH\n2024-09-03,50\n"))
    assert book.append([action("dividend", "2024-09-04", amount=1)]).warnings == ()


def test_an_event_that_new_closes_make_impossible_is_an_obstacle(book):
    book.append([action("special_dividend", amount=500)])
    book.prices(closes())
    assert (EX_DATE, "obstacle", None) in found(book)


def test_what_is_awaited_is_told_by_prices_only_when_it_is_near(book):
    book.append([action("addition", "2024-04-05", "FIR", index="TREES", shares=1)])
    assert book.prices(closes(DAYS[:5])).warnings == ()
    assert "will need this by 2024-04-05" in book.prices(closes()).warnings[0]


def test_dividends_with_no_tax_rate_count_once_there_is_any(book):
    book.prices(closes())
    book.append([action("dividend", amount=1)])
    assert found(book) == []
    book.record("tax_rate", effective=DAYS[0], country="US", rate="0.3")
    assert found(book) == [(EX_DATE, "no_tax_rate", "ALDER")]


def test_a_rate_with_no_pair_among_indexes_in_two_currencies(book):
    rates = upload(f"date,currency,rate\n{DAYS[0]},JPY,0.0067\n")
    assert book.prices(rates, dry_run=True).warnings == ()
    definition, member = start("LONDON", OAK=1)
    book.append([definition | {"currency": "GBP"}, member])
    assert "name no pair" in book.prices(rates).warnings[0]


def test_a_flood_of_one_kind_is_cut_short(book):
    book.prices(closes())
    events = [action("dividend", security=f"X{n}", id=f"x{n}", amount=1) for n in range(12)]
    warnings = book.append(events).warnings
    assert (len(warnings), len(found(book))) == (6, 12)
    assert "and 7 more of the kind unknown_security" in warnings[-1]
    assert found(book, "TREES") == []


@pytest.mark.parametrize(("acquirer", "findings"), [("BRICH", 1), ("BIRCH", 0), ("XYZ", 0)])
def test_a_misspelt_acquirer(book, acquirer, findings):
    book.prices(closes())
    warnings = book.append([action("merger", other=acquirer, new=2, old=1)]).warnings
    assert ["Did you mean BIRCH" in each for each in warnings] == [True] * findings
    assert len(found(book)) == findings


@pytest.mark.parametrize(
    ("new", "old", "odd"), [(1253, 1000, True), (103, 100, False), (21, 20, False), (1, 150, False)]
)
def test_a_spin_offs_price_factor_is_no_usual_split(book, new, old, odd):
    book.prices(closes())
    warnings = book.append(action("split", "2024-04-02", new=new, old=old)).warnings
    assert ["record a spin_off" in each for each in warnings] == [True] * odd
    assert [kind for _, kind, _ in found(book)] == ["odd_ratio"] * odd


@pytest.mark.parametrize(("shares", "odd"), [(1_020_000, True), (1, True), (2500, False)])
def test_a_share_count_in_the_wrong_unit(book, shares, odd):
    book.prices(closes())
    warnings = book.append(action("share_change", shares=shares)).warnings
    assert ["goes from 1,000 to" in each for each in warnings] == [True] * odd
    assert len(found(book, "TREES")) == odd


def test_a_divisor_that_moves_the_level_far_is_told_when_it_is_set(book):
    book.prices(closes())
    slip = {"effective": EX_DATE, "index": "TREES", "divisor": 2850, "reason": "official"}
    assert "by -90.00%" in str(book.record("divisor_change", **slip).warnings)
