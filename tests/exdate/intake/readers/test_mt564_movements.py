"""Every movement of cash or shares is read, named as unused, or makes the message unreadable."""

import pytest

from exdate.intake.readers import ReadOptions, read_events
from exdate.intake.readers.feeds.notices.isins import isins_of

from .reading import ISINS, events, records, upload
from .test_mt564 import BIRCH, OFFER, block, cash, credit, notice, option, shares

GROSS = ":92F::GRSS//USD0,25"


def payment(*lines):
    return block("CASHMOVE", ":22H::CRDB//CRED", *lines)


def dividend(*movements):
    return notice("DVCA", option("CASH", *movements))


def rights(price):
    paid = block("CASHMOVE", ":22H::CRDB//DEBT", f":90B::PRPP//ACTU/{price}")
    return notice(
        "PRIO", option("SECU", credit(":92D::ADEX//1,/4,"), paid, default="N"), option("NOAC")
    )


def quoted_in(currency, message):
    return read_events(
        upload(message),
        ReadOptions(),
        security_of_isin=lambda isin, _: ISINS.get(isin),
        currency_of=lambda security, _: currency,
    )


@pytest.mark.parametrize(
    ("message", "terms"),
    [
        (dividend(payment(GROSS), payment(":92F::GRSS//USD0,1")), "dividend 0.35"),
        (
            dividend(
                payment(":22F::ITYP/IRSX/0006", GROSS), payment(":22F::ITYP/IRSX/0037", GROSS)
            ),
            "dividend 0.5",
        ),
        (dividend(GROSS, payment(GROSS), payment(GROSS)), "dividend 0.25"),
        (
            dividend(payment(GROSS, ":92J::GRSS//INCO/USD0,25", ":92F::NETT//USD0,2")),
            "dividend 0.25",
        ),
        (dividend(payment(":92J::GRSS//FLFR/USD0,3", ":92J::GRSS//UNFR/USD0,2")), "dividend 0.5"),
        (dividend(payment(":92J::GRSS//FLFR/USD0,3", ":92J::GRSS//UNFR/USD0,")), "dividend 0.3"),
        (notice("SHPR", cash()), "dividend 0.25"),
        (notice("DECR", cash()), "capital_return 0.25"),
        (
            notice("SPLR", option("CASE", credit(":92D::NEWO//9,/10,"), OFFER)),
            "capital_return 9 10 4",
        ),
        (rights("USD80,"), "rights_issue 1 4 80"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_the_parts_of_an_action_are_added_and_its_repeats_are_not(message, terms):
    (record,) = records(message)
    fields = ("type", "new", "old", "amount", "price")
    assert " ".join(record[field] for field in fields if field in record) == terms


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (dividend(payment(GROSS), payment(GROSS)), "paid once or twice"),
        (dividend(payment(GROSS), payment(":92F::NETT//USD0,2")), "further cash movement"),
        (dividend(payment(GROSS), payment(":92F::GRSS//EUR0,2")), "further cash movement"),
        (dividend(payment(":92J::GRSS//TXBL/USD0,3", ":92J::GRSS//INCO/USD0,3")), "both given"),
        (dividend(payment(GROSS), credit(":92D::ADEX//1,/10,")), "further movement of shares"),
        (
            notice("DVSE", option("CASE", credit(":92D::ADEX//1,/20,"), payment(GROSS))),
            "further movement of cash",
        ),
        (notice("DVSE", option("CASE", GROSS, credit(":92D::ADEX//1,/20,"))), "further term"),
        (
            notice("SOFF", option("CASE", credit(":92D::ADEX//1,/9,", BIRCH), payment(GROSS))),
            "further movement of cash",
        ),
        (
            notice("CAPD", option("CASE", credit(":92D::NEWO//1,/9,", BIRCH), payment(GROSS))),
            "further movement of shares",
        ),
        (
            notice(
                "SPLF",
                option("SECU", credit(":92D::NEWO//2,/1,"), credit(":92D::ADEX//1,/1,", BIRCH)),
            ),
            "second movement of shares",
        ),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_movement_that_the_event_cannot_hold_makes_the_message_unreadable(message, cause):
    found = events(message)
    assert found.submissions == []
    assert cause in found.unreadable[0].message


def test_cash_for_fractions_leaves_a_split_a_split_and_is_named():
    in_lieu = payment(":90B::CINL//ACTU/USD30,")
    found = events(notice("SPLR", option("SECU", credit(":92D::NEWO//1,/3,"), in_lieu)))
    assert found.submissions[0].fields["type"] == "split"
    assert "for fractions" in found.warnings[0].message


def test_the_value_of_a_stock_dividend_is_named_as_unused():
    found = events(notice("DVSE", shares(":92D::ADEX//1,/20,"), details=GROSS))
    assert found.submissions[0].fields["type"] == "stock_dividend"
    assert "GRSS 'USD0,25' is not used" in found.warnings[0].message


def test_a_rate_in_two_currencies_is_taken_in_that_of_the_closes():
    message = dividend(payment(":92F::GRSS//EUR0,23", GROSS))
    fields = quoted_in("USD", message).submissions[0].fields
    assert (fields["amount"], fields["currency"]) == ("0.25", "USD")


def test_a_rights_price_in_pounds_is_stored_in_pence_for_a_share_quoted_so():
    found = quoted_in("GBX", rights("GBP1,25"))
    assert (found.submissions[0].fields["price"], found.warnings) == ("125", [])
    assert "quoted in GBX" in quoted_in("GBX", rights("USD1,25")).unreadable[0].message


def test_a_change_of_face_value_that_pays_nothing_is_skipped():
    assert events(notice("DECR")).skipped == 1


@pytest.mark.parametrize(
    ("scheme", "number", "isin"),
    [("US", "037833100", "US0378331005"), ("SEDL", "B10RZP7", "GB00B10RZP78")],
)
def test_a_national_number_stands_for_the_isin_that_embeds_it(scheme, number, isin):
    assert isins_of(scheme, number)[0] == isin
