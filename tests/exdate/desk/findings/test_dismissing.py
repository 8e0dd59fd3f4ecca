import pytest

from exdate import Refused
from exdate.intake.writing.draft import Draft
from exdate.intake.writing.requests import pricing, read_options
from ledger.faults import Doubt
from tests.exdate.desk.woods import FRI, MON, THU, TUE, WED, closes
from tests.running import ok, run, start, upload
from tests.trees import action


def ids(ledger, *index, **options):
    return [row.finding for row in ledger.check(*index, **options)]


def test_a_dismissal_is_in_the_log_with_a_name_and_a_reason(woods, woods_path):
    woods.prices(closes(WED, ALDER=200))
    [finding] = ids(woods)
    woods.dismiss(finding, reason="a takeover bid")
    [entry] = woods.log(type="dismissal")
    assert (entry.author, entry.reason) == ("operator", "a takeover bid")
    assert ids(woods) == []
    assert ids(woods, known_at=entry.sequence - 1) == [finding]
    [row] = ok(woods_path, "check", "--all", "--format", "csv").rows
    assert (row["finding"], row["dismissed_by"]) == (finding, "operator")
    assert woods.dismiss(finding, reason="again").ids == ()

    woods.cancel(entry.id, reason="the bid was a rumour")
    assert run(woods_path, "check").status == 1


def test_a_dismissal_outlasts_new_days_and_new_indexes_but_not_its_facts(woods):
    woods.prices(closes(WED, ALDER=200))
    woods.dismiss(*ids(woods), reason="a takeover bid")
    woods.prices(closes(THU, ALDER=201))
    woods.append(start("COPSE", ALDER=5, YEW=5))
    assert ids(woods) == []
    woods.prices(closes(WED, ALDER=210), reason="another close")
    assert len(ids(woods)) == 1


def test_a_close_that_stays_stale_stays_dismissed(woods):
    def load(days):
        rows = (
            f"2024-03-{n:02},{110 + n},{55 + n},22,{81 + n / 9:.2f},{21 + n / 9:.2f}" for n in days
        )
        woods.prices(upload("date,ALDER,BIRCH,CEDAR,ELDER,HAZEL\n" + "\n".join(rows) + "\n"))

    load([6, 7, 8, 11])
    assert [row.kind for row in woods.check()] == ["stale_close"]
    woods.dismiss(*ids(woods), reason="it hardly trades")
    load([12, 13])
    assert ids(woods) == []


def test_each_further_session_without_a_close_is_a_new_fact(woods):
    woods.prices(closes(WED, CEDAR=None))
    woods.dismiss(*ids(woods), reason="no trade")
    woods.prices(closes(THU, CEDAR=None))
    assert len(ids(woods)) == 1
    woods.prices(closes(THU))
    assert ids(woods) == []


def test_an_id_is_the_same_for_any_index_and_span_that_shows_it(woods):
    gaps = dict.fromkeys(("ALDER", "BIRCH", "ELDER", "YEW"))
    woods.append(start("COPSE", **dict.fromkeys((*gaps, "HAZEL"), 1)))
    woods.prices(closes(WED, **gaps), closes(THU, **gaps))
    by_index = [ids(woods, index, start=THU) for index in ("TREES", "SHRUBS", "COPSE")]
    assert [len(each) for each in by_index] == [2, 1, 1]
    assert sorted(each for found in by_index for each in found) == sorted(ids(woods))


def test_through_dismisses_what_is_dated_up_to_that_day(woods):
    woods.prices(closes(WED, ALDER=200), closes(THU, ALDER=201, HAZEL=90))
    woods.dismiss(through=WED, reason="history, checked")
    assert [row.security for row in woods.check()] == ["HAZEL"]


def test_an_unknown_id_is_refused_with_all_the_others(woods):
    woods.prices(closes(WED, ALDER=200))
    with pytest.raises(Refused, match="there is no finding 'jump-0'"):
        woods.dismiss(*ids(woods), "jump-0", reason="fine")
    with pytest.raises(Refused, match="give either"):
        woods.dismiss(reason="fine")
    assert len(ids(woods)) == 1


@pytest.mark.parametrize(("divisor", "kinds"), [("280.1", []), ("28", ["divisor_change"])])
def test_a_large_divisor_change_is_a_finding(woods, divisor, kinds):
    fields = {"index": "TREES", "effective": WED, "divisor": divisor, "reason": "to match"}
    assert len(woods.record("divisor_change", **fields).warnings) == len(kinds)
    assert woods.close(WED, prices=closes(WED)).held == ["TREES"] * len(kinds)
    assert [row.kind for row in woods.check()] == kinds


def test_closes_marked_in_another_currency_are_in_doubt_until_it_is_declared(woods):
    woods.prices(closes(WED, HAZEL=None))
    marked = upload(f"date,security,close,currency\n{WED},HAZEL,22,EUR\n")
    assert "marked EUR" in woods.prices(marked).warnings[0]
    assert woods.close(WED).held == ["SHRUBS"]
    woods.prices(upload(f"date,pair,rate\n{MON},EUR/USD,1\n{TUE},EUR/USD,1\n{WED},EUR/USD,1\n"))
    woods.append([action("in-euros", "security", "HAZEL", MON, currency="EUR")])
    assert woods.close(WED).held == []


def test_a_doubt_about_a_file_is_stored_once_and_lapses_with_its_events(woods):
    load = pricing(woods._access, [closes(WED)], read_options({}), None)

    def doubted(as_of) -> Draft:
        draft = load(as_of)
        draft.warnings.append(Doubt("it may be cut off.", kind="cut_off", securities=("HAZEL",)))
        return draft

    for _ in range(2):
        woods._access.write(doubted)
    assert [(row.kind, row.security) for row in woods.check(end=FRI)] == [("cut_off", "HAZEL")]
    assert woods.close(WED).held == ["SHRUBS"]
    assert woods.close(WED, prices=closes(WED, HAZEL="22.5"), reason="the whole file").held == []
