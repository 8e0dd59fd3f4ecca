import pytest

from .reading import events, records

ASH, BIRCH, UNKNOWN = "XS0000000017", "XS0000000025", "XS0000000033"


def block(name, *lines):
    return "\n".join([f":16R:{name}", *filter(None, lines), f":16S:{name}"])


def option(kind, *lines, default="Y"):
    return block("CAOPTN", f":22F::CAOP//{kind}", f":17B::DFLT//{default}", *lines)


def cash(rate=":92F::GRSS//USD0,25", **flags):
    return option("CASH", block("CASHMOVE", ":22H::CRDB//CRED", rate), **flags)


def credit(ratio, isin=ASH):
    return block("SECMOVE", ":22H::CRDB//CRED", f":35B:ISIN {isin}", ratio)


def shares(ratio, isin=ASH):
    return option("SECU", credit(ratio, isin))


def notice(event, *options, function="NEWM", sent_as="1", details="", general="", isin=ASH):
    return "\n".join(
        [
            "{1:F01AAAAGB2LAXXX0000000000}{2:I564BBBBGB2LXXXXN}{3:{108:X}}{4:",
            block(
                "GENL",
                *(":20C::CORP//CA7", f":20C::SEME//{sent_as}", f":23G:{function}"),
                *(f":22F::CAEV//{event}", general, block("LINK", ":20C::CORP//CA6")),
            ),
            block("USECU", f":35B:ISIN {isin}", "ASH PLC ORD"),
            block("CADETL", ":98A::XDTE//20240315", ":98A::RDTE//20240318", details),
            *options,
            "-}{5:{CHK:0}}",
        ]
    )


DIVIDEND = notice("DVCA", cash())
FIELDS = {
    "id": "mt564-CA7",
    "source": "mt564",
    "type": "dividend",
    "effective": "2024-03-15",
    "security": "ASH",
    "amount": "0.25",
    "currency": "USD",
}
RIGHTS_PRICE = block("CASHMOVE", ":22H::CRDB//DEBT", ":90B::PRPP//ACTU/USD12,5")
OFFER = block("CASHMOVE", ":22H::CRDB//CRED", ":90B::OFFR//ACTU/USD4,")


@pytest.mark.parametrize(
    "content",
    [
        DIVIDEND,
        DIVIDEND.replace("\n", "\r\n").encode("utf-16"),
        "\n".join(DIVIDEND.splitlines()[1:-1]),
        DIVIDEND.replace("\n-}", "-}").replace("{4:\n", "{4:"),
        "{1:F21AAAAGB2LAXXX0000000000}{4:{177:2403010900}{451:0}}" + DIVIDEND,
    ],
    ids=["plain", "utf-16", "no envelope", "run together", "after an acknowledgement"],
)
def test_a_new_message_is_an_event_known_by_its_corp_reference(content):
    assert records(content) == [FIELDS]


@pytest.mark.parametrize(
    ("message", "terms"),
    [
        (notice("DVCA", cash(), details=":22F::DIVI//SPEC"), "special_dividend 0.25"),
        (notice("DVCA", cash(":92J::GRSS//INCO/USD1,234/ACTU")), "dividend 1.234"),
        (notice("DVOP", shares(":92D::ADEX//1,/50,"), cash(default="N")), "dividend 0.25"),
        (notice("DVCA", cash(":92F::GRSS//EUR9,", default="N"), cash()), "dividend 0.25"),
        (notice("CAPD", cash()), "capital_return 0.25"),
        (notice("SPLF", shares(":92D::NEWO//3,/2,", UNKNOWN)), "split 3 2"),
        (notice("SPLF", shares(":92D::ADEX//3,/2,")), "split 5 2"),
        (notice("SPLR", shares(":92D::NEWO//1,/10,")), "split 1 10"),
        (notice("BONU", shares(":92D::ADEX//3,/2,")), "stock_dividend 3 2"),
        (notice("DVSE", shares(":92D::NEWO//1,05/1,")), "stock_dividend 0.05 1"),
        (notice("BONU", shares(":92D::ADEX//1,/4,", BIRCH)), "distribution BIRCH 1 4"),
        (notice("SOFF", shares(":92D::ADEX//1,/4,", BIRCH)), "spin_off BIRCH 1 4"),
        (notice("MRGR", option("CASH", OFFER)), "merger 4"),
        (
            notice("MRGR", option("CASE", credit(":92D::NEWO//2,/3,", BIRCH), OFFER)),
            "merger BIRCH 2 3 4",
        ),
        (
            notice(
                "RHTS",
                option("LAPS"),
                option("EXER", credit(":92D::ADEX//1,/4,"), RIGHTS_PRICE, default="N"),
            ),
            "rights_issue 1 4 12.5",
        ),
        (
            notice(
                "RHTS",
                block("INTSEC", ":92D::RTUN//2,/1,"),
                option("EXER", credit(":92D::NEWO//1,/7,"), RIGHTS_PRICE),
            ),
            "rights_issue 2 7 12.5",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_each_kind_of_action_has_its_own_meaning_of_a_ratio(message, terms):
    (record,) = records(message)
    fields = ("type", "other", "new", "old", "amount", "price")
    assert " ".join(record[field] for field in fields if field in record) == terms


@pytest.mark.parametrize(
    ("function", "action"),
    [
        *((function, "replace") for function in ("REPL", "REPE", "RMDR", "REPL/DUPL")),
        *((function, "withdraw") for function in ("CANC", "WITH")),
    ],
)
def test_a_later_message_amends_the_event_under_its_own_reference(function, action):
    (amendment,) = events(notice("DVCA", cash(), function=function, sent_as="2")).submissions
    assert (amendment.action, amendment.amendment_id) == (action, "mt564-CA7-2")
    assert amendment.fields["id"] == "mt564-CA7" and function[:4] in amendment.reason


def test_a_message_that_repeats_an_earlier_one_counts_once():
    reminder = notice("DVCA", cash(), function="RMDR", sent_as="2")
    revised = notice("DVCA", cash(":92F::GRSS//USD0,3"), function="REPL", sent_as="3")
    found = events("$".join([DIVIDEND, reminder, revised, DIVIDEND, reminder, revised]))
    assert [each.fields["amount"] for each in found.submissions] == ["0.25", "0.3"]
    assert found.skipped == 4


def test_messages_apply_in_the_order_that_they_were_prepared():
    first = notice("DVCA", cash(), general=":98C::PREP//20240301090000")
    second = notice("DVCA", function="WITH", sent_as="2", general=":98C::PREP//20240301100000")
    assert [each.action for each in events(second + first).submissions] == ["append", "withdraw"]


def test_an_incomplete_notice_matters_only_until_it_is_replaced():
    incomplete = notice("DVCA", cash(":92K::GRSS//UKWN"))
    assert len(events(incomplete).unreadable) == 1
    assert records(incomplete + notice("DVCA", cash(), function="REPL", sent_as="2")) == [FIELDS]


@pytest.mark.parametrize(
    "message",
    [
        notice("MEET"),
        notice("CHAN"),
        notice("DVCA", function="REPE").replace(":98A::XDTE//20240315\n", ""),
        notice("DVCA", function="CANC", details=":22F::ADDB//CAPA"),
        DIVIDEND.replace("I564", "I566"),
    ],
    ids=["meeting", "new name", "balance only", "payment advice cancelled", "confirmation"],
)
def test_a_message_that_changes_no_price_is_counted_and_skipped(message):
    found = events(message)
    assert (found.submissions, found.unreadable, found.skipped) == ([], [], 1)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (notice("DVCA", cash(), isin=UNKNOWN), f"no security has the ISIN {UNKNOWN}"),
        (notice("DVCA", cash(":92A::GRSS//5,")), "is not an amount a share"),
        (notice("DVCA", cash(":92F::GRSS//USD1.250")), "decimal comma"),
        (notice("DVCA", cash(":92F::NETT//USD0,2")), ":92F::GRSS"),
        (notice("DVCA", cash(), details=":92F::GRSS//USD0,3"), "are both given"),
        (notice("DVCA", cash(default="N"), cash(default="N")), "no one default"),
        (notice("SPLR", shares(":92D::NEWO//10,/1,")), "contradicts the kind SPLR"),
        (notice("BONU", shares(":92D::ADEX//1,/4,", UNKNOWN)), "no security has the ISIN"),
        (notice("CHAN", shares(":92D::NEWO//2,/1,")), "'CHAN' is not read"),
        (notice("TEND"), "'TEND' is not read"),
        (notice("DVCA", cash(), general=":28E:1/MORE"), "several pages"),
        (DIVIDEND.replace(":98A::XDTE//20240315", ":98B::XDTE//UKWN"), "is not a date"),
        (DIVIDEND.replace(":98A::XDTE//20240315\n", ""), "no ex-date"),
        (DIVIDEND.replace("USD0,25", "USD0,2\n5"), "belongs to no field"),
        (DIVIDEND.partition("5\n:16S:CASHMOVE")[0], "cut short"),
        (DIVIDEND.partition("-}")[0], "cut short"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_message_that_is_not_certain_is_listed_at_its_first_line(message, cause):
    found = events(message)
    (fault,) = found.unreadable
    assert (found.submissions, fault.place.row) == ([], 2)
    assert cause in str(fault)


def test_unconfirmed_terms_are_read_with_a_warning():
    found = events(notice("DVCA", cash(":92H::GRSS//USD0,25/INDI"), general=":25D::PROC//PREU"))
    assert found.submissions[0].fields == FIELDS
    assert ["indicative" in str(found.warnings[0]), "unconfirmed" in str(found.warnings[1])] == [
        1,
        1,
    ]
