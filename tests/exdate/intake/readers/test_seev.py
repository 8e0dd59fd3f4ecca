"""ISO 20022 notifications. The messages here are generated from the standard's structure."""

import pytest

from exdate.intake.readers import ReadOptions, read_events

from .reading import events, records, refusal
from .test_mt564 import ASH, BIRCH


def element(path, *content):
    text = "".join(content)
    for tag in reversed(path.split("/")):
        text = f"<{tag}>{text}</{tag}>"
    return text


def option(kind, *content):
    default = element("DfltPrcgOrStgInstr/DfltOptnInd", "true")
    return element("CorpActnOptnDtls", element("OptnTp/Cd", kind), default, *content)


def money(amount):
    return f'<Amt Ccy="USD">{amount}</Amt>'


def paid(amount="0.25", rate="GrssDstrbtnRate"):
    rates = element(f"RateAndAmtDtls/{rate}", money(amount))
    day = element("DtDtls/PmtDt/Dt", "2024-04-02")
    return element("CshMvmntDtls", element("CdtDbtInd", "CRDT"), day, rates)


def priced(tag, direction, amount):
    value = f'<AmtPricTp>ACTU</AmtPricTp><PricVal Ccy="USD">{amount}</PricVal>'
    price = element(f"PricDtls/{tag}/AmtPric", value)
    return element("CshMvmntDtls", element("CdtDbtInd", direction), price)


def credit(rate, new, old, isin=ASH):
    ratio = element(f"RateDtls/{rate}/QtyToQty", element("Qty1", new), element("Qty2", old))
    security = element("SctyDtls/FinInstrmId/ISIN", isin)
    return element("SctiesMvmntDtls", security, element("CdtDbtInd", "CRDT"), ratio)


def message(number, body, sent_as, at):
    header = element("AppHdr", element("BizMsgIdr", sent_as), element("CreDt", at))
    namespace = f"urn:iso:std:iso:20022:tech:xsd:seev.{number}.001.15"
    document = f'<Document xmlns="{namespace}">{body}</Document>'
    return f'<?xml version="1.0"?>\n{element("Envelope", header if sent_as else "", document)}\n'


def general(kind, *content):
    identity = element("CorpActnEvtId", "CA7")
    return element("CorpActnGnlInf", identity, element("EvtTp/Cd", kind), *content)


def notification(kind, *options, function="NEWM", sent_as="1", at="", details=""):
    body = element(
        "CorpActnNtfctn",
        element("NtfctnGnlInf/NtfctnTp", function),
        general(kind, element("UndrlygScty/FinInstrmId/ISIN", ASH)),
        element("CorpActnDtls", element("DtDtls/ExDvddDt/Dt/Dt", "2024-03-15"), details),
        *options,
    )
    return message("031", body, sent_as, at)


def cancellation(sent_as="9"):
    reason = element("CxlAdvcGnlInf/CxlRsnCd", "WITH")
    return message("039", element("CorpActnCxlAdvc", reason, general("DVCA")), sent_as, "")


DIVIDEND = notification("DVCA", option("CASH", paid()))


@pytest.mark.parametrize(
    "content",
    [DIVIDEND, DIVIDEND.encode("utf-16"), DIVIDEND.replace("Dstrbtn", "Dvdd"), DIVIDEND * 2],
    ids=["plain", "utf-16", "older version", "twice"],
)
def test_a_notification_is_an_event_known_by_its_reference(content):
    assert records(content) == [
        {
            "id": "seev-CA7",
            "source": "seev",
            "type": "dividend",
            "effective": "2024-03-15",
            "security": "ASH",
            "amount": "0.25",
            "currency": "USD",
            "pay_date": "2024-04-02",
        }
    ]


@pytest.mark.parametrize(
    ("kind", "chosen", "terms"),
    [
        ("SPLF", option("SECU", credit("NewToOd", "3", "2")), "split 3 2"),
        ("BONU", option("SECU", credit("AddtlQtyForExstgScties", "3", "2")), "stock_dividend 3 2"),
        (
            "SOFF",
            option("SECU", credit("AddtlQtyForExstgScties", "1", "4", BIRCH)),
            "spin_off BIRCH 1 4",
        ),
        ("SPLR", option("CASE", credit("NewToOd", "9", "10"), paid("2")), "capital_return 9 10 2"),
        ("MRGR", option("CASH", priced("GncCshPricRcvdPerPdct", "CRDT", "41")), "merger 41"),
        (
            "RHTS",
            option(
                "EXER",
                credit("AddtlQtyForExstgScties", "1", "4"),
                priced("GncCshPricPdPerPdct", "DBIT", "8"),
            ),
            "rights_issue 1 4 8",
        ),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_each_kind_of_action_has_the_terms_that_it_has_in_an_mt564(kind, chosen, terms):
    (record,) = records(notification(kind, chosen))
    fields = ("type", "other", "new", "old", "amount", "price")
    assert " ".join(record[field] for field in fields if field in record) == terms


@pytest.mark.parametrize(
    ("content", "field"),
    [
        (notification("DVCA", option("CASH", paid(rate="NetDstrbtnRate"))), "GrssDstrbtnRate"),
        (notification("DVCA", option("CASH", paid("NaN"))), "GrssDstrbtnRate"),
        (DIVIDEND.replace("<Dt>2024-03-15</Dt>", "<DtCd><Cd>UKWN</Cd></DtCd>"), "ExDvddDt"),
        (
            DIVIDEND.replace("<NtfctnGnlInf>", "<Pgntn><PgNb>1</PgNb></Pgntn><NtfctnGnlInf>"),
            "Pgntn",
        ),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_a_message_that_is_not_certain_is_listed_by_its_element(content, field):
    assert [(each.field, each.place.row) for each in events(content).unreadable] == [(field, 2)]


def test_a_cancellation_advice_and_a_lapse_withdraw_the_action():
    lapsed = notification("MRGR", function="REPL", details=element("EvtStag/Cd", "LAPS"))
    for content in (cancellation(), lapsed):
        (withdrawal,) = events(content).submissions
        assert (withdrawal.action, withdrawal.fields["id"]) == ("withdraw", "seev-CA7")


def test_replacements_without_a_header_are_told_apart_by_their_content():
    first, second = (
        notification("DVCA", option("CASH", paid(amount)), function="REPL", sent_as="")
        for amount in ("0.3", "0.4")
    )
    found = events(first + second + first)
    assert [each.fields["amount"] for each in found.submissions] == ["0.3", "0.4"]


def test_an_entity_is_never_expanded(tmp_path):
    (amount := tmp_path / "amount.txt").write_text("0.25")
    for value in ('"0.25"', f'SYSTEM "{amount.as_uri()}"'):
        declared = DIVIDEND.replace("?>", f"?><!DOCTYPE Envelope [<!ENTITY rate {value}>]>")
        assert "declares a document type" in refusal(events, declared.replace(">0.25<", ">&rate;<"))


def test_a_file_that_is_cut_short_is_refused():
    assert "cut short" in refusal(events, DIVIDEND.partition("5</Amt>")[0])


def test_real_notifications_are_read_skipped_or_listed_with_their_cause(shared):
    found = {
        file.name: read_events(file, ReadOptions(), security_of_isin=lambda isin, _: isin)
        for file in (shared / "data" / "feeds" / "seev031").iterdir()
    }
    (dividend,) = found.pop("finos-GenericValid_POS_01.xml").submissions
    terms = [dividend.fields[name] for name in ("security", "effective", "amount", "currency")]
    assert terms == ["GB00B10RZP78", "2010-09-01", "0.017", "GBP"]
    # The prowide files are interest on a bond, and the others state only a rate of interest.
    outcomes = {
        name: (each.submissions, each.skipped, [fault.field for fault in each.unreadable])
        for name, each in found.items()
    }
    assert len(outcomes) == 6
    for name, outcome in outcomes.items():
        assert outcome == (([], 1, []) if "prowide" in name else ([], 0, ["GrssDstrbtnRate"]))
