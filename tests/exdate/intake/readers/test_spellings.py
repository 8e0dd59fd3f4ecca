from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from .reading import refusal, table


def column(cells, separator):
    return f"security{separator}value\n" + "".join(f'A{separator}"{cell}"\n' for cell in cells)


def numbers(*cells, separator=",", **flags):
    found = table(column(cells, separator), **flags).decimals("value")
    return [None if each is None else str(each) for each in found]


def days(*cells, **flags):
    return list(map(str, table(column(cells, ","), **flags).dates("value")))


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("15401.30", "15401.30"),
        ("1,234.50", "1234.50"),
        ("1.234,50", "1234.50"),
        ("1,234,567", "1234567"),
        ("1.234.567", "1234567"),
        ("12,34,567.5", "1234567.5"),
        ("1'234.5", "1234.5"),
        ("1\u202f234,5", "1234.5"),
        ("0,125", "0.125"),
        ("1234,567", "1234.567"),
        (".5", "0.5"),
        ("$1,234.50", "1234.50"),
        ("12,50 €", "12.50"),
        ("Rs. 5", "5"),
        ("USD 12.5", "12.5"),
        ("5%", "0.05"),
        ("12,5 %", "0.125"),
        ("(1.5)", "-1.5"),
        ("−$2", "-2"),
        ("1.5e-3", "0.0015"),
        ("\uff11\uff12\uff0e\uff15", "12.5"),
        ("", None),
        ("N/A", None),
    ],
)
def test_a_number_is_read_with_its_places_as_written(cell, number):
    assert numbers(cell) == [number]


@pytest.mark.parametrize(
    "cell",
    ["NaN", "inf", "62p", "1.2M", "1,23,4", "1 2", "--1", "1_000", ".", "2:1", "5-"],
)
def test_what_is_not_plainly_a_number_is_refused(cell):
    assert f"row 2, field value: {cell!r} is not a finite number" in refusal(numbers, cell)


def test_a_lone_comma_before_three_digits_needs_the_flag():
    assert "row 3, field value: '1,234' is ambiguous" in refusal(numbers, "7", "1,234")
    assert numbers("1,234", decimal="point") == ["1234"]
    assert numbers("1,234", decimal="comma") == ["1.234"]


def test_a_lone_point_is_a_decimal_point_only_between_commas():
    assert numbers("1.234") == ["1.234"]
    assert "--decimal comma" in refusal(numbers, "1.234", separator=";")


def test_another_cell_settles_the_decimal_mark():
    assert numbers("1,234", "2.5") == ["1234", "2.5"]
    assert numbers("1.234", "2,5", separator=";") == ["1234", "2.5"]


def test_another_column_settles_the_decimal_mark_but_a_ticker_does_not():
    assert table("shares;price\n1.234;2,5\n").decimals("shares") == [1234]
    assert "ambiguous" in refusal(table("shares;security\n1,234;2.5\n").decimals, "shares")


def test_one_stray_comma_does_not_make_thousands_of_a_comma_separated_file():
    assert "ambiguous" in refusal(numbers, "1.234", "2.345", "2,5")


def test_a_number_against_the_files_mark_is_refused():
    assert "row 4, field value: '3,5' does not fit" in refusal(numbers, "1.5", "2.5", "3,5")
    assert "does not fit the decimal comma" in refusal(numbers, "1.5", decimal="comma")


def test_a_number_that_a_spreadsheet_shortened_is_warned_of():
    found = table("security,shares\nA,1.23457E+11\n")
    assert found.decimals("shares") == [123_457_000_000]
    assert "digits may be lost" in str(found.warnings[0])


@given(st.decimals(0, 10**12, places=2), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouping_gives_the_number_back(number, marks):
    cell = f"{number:,f}".translate(str.maketrans(",.", marks))
    assert numbers(cell, separator=";") == [str(number)]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-15", "2024/3/15", "2024.03.15", "20240315", "2024年3月15日"),
        *("15/03/2024", "3/15/2024", "15.3.2024", "3/15/24", "15-Mar-24", "15MAR2024"),
        *("15 March 2024", "March 15th, 2024", "Fri, 15 Mar 2024", "2024-Mar-15"),
        *("2024-03-15 00:00:00+09:00", "2024-03-15T23:30:00-05:00", "2024-03-15T00:00:00.000Z"),
        "3/15/2024 4:00 PM",
    ],
)
def test_a_date_is_the_local_day_as_written(cell):
    assert days(cell) == ["2024-03-15"]


def test_a_date_that_reads_two_ways_needs_the_flag():
    assert refusal(days, "2024-03-15", "03/04/2024") == (
        "in.csv, row 3, field value: '03/04/2024' may be 2024-04-03 or 2024-03-04, and nothing "
        "in the file settles it. Give --date-order dmy or --date-order mdy."
    )
    assert days("03/04/2024", date_order="dmy") == ["2024-04-03"]
    assert days("03/04/2024", date_order="mdy") == ["2024-03-04"]


def test_a_short_year_may_come_first():
    assert "2024-03-15 or 2015-03-24" in refusal(days, "15/03/24")
    assert days("15/03/24", date_order="ymd") == ["2015-03-24"]


def test_another_date_settles_the_order():
    assert days("03/04/2024", "15/04/2024") == ["2024-04-03", "2024-04-15"]
    assert days("04/04/2024") == ["2024-04-04"]
    assert table("date,paid\n03/04/2024,03/25/2024\n").dates("date") == [date(2024, 3, 4)]


def test_dates_in_both_orders_are_refused():
    assert "row 4" in refusal(days, "15/04/2024", "16/04/2024", "04/17/2024")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2024-02-30", "is not a date"),
        ("March 2024", "is not a date"),
        ("45366", "count of days"),
        ("0024-03-15", "outside the years"),
        ("2024-03-14 15:00:00+00:00", "Give the local date"),
    ],
)
def test_what_is_not_plainly_a_date_is_refused(cell, cause):
    assert cause in refusal(days, cell)
