"""xlsx, xls and ods are each read by what their cells show."""

import io
import zipfile
from datetime import date

import pytest
import xlwt

from exdate.intake.readers.formats.sheets import NumberFormat

from .reading import closes, events, prices, records, refusal, table, workbook

HEADER = ["type", "effective", "security", "amount", "currency"]
DAY = date(2024, 3, 7)
FORMATS = {"": "General", "%": "0.00%", "£": '"£"#,##0.00'}


def xlsx(amount, unit, hidden):
    def dress(book):
        book.active["D2"].number_format = FORMATS[unit]
        book.active.row_dimensions[2].hidden = hidden

    return workbook(HEADER, ["dividend", DAY, "A", amount, "GBX"], edit=dress)


def xls(amount, unit, hidden):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Actions")
    formats = ["General", "yyyy-mm-dd", "General", FORMATS[unit], "General"]
    for at, cell in enumerate(["dividend", DAY, "A", amount, "GBX"]):
        sheet.write(0, at, HEADER[at])
        sheet.write(1, at, cell, xlwt.easyxf(num_format_str=formats[at]))
    sheet.row(1).hidden = hidden
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods_of(rows, prologue=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"{prologue}<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="One">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", content)
        archive.writestr("META-INF/manifest.xml", "")
    return stream.getvalue()


def cell(shown, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"


def row(*cells, attributes=""):
    return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"


def ods(amount, unit, hidden):
    kind = {"": "float", "%": "percentage", "£": "currency"}[unit]
    number = cell(f"{unit}{amount}", f'office:value-type="{kind}" office:value="{amount}"')
    day = cell("07/03/24", f'office:value-type="date" office:date-value="{DAY}"')
    cells = [cell("dividend"), day, cell("A"), number, cell("GBX")]
    shown = 'table:visibility="filter"' if hidden else ""
    return ods_of(row(*map(cell, HEADER)) + row(*cells, attributes=shown))


each_format = pytest.mark.parametrize("saved", [xlsx, xls, ods])


@each_format
def test_a_workbook_gives_its_cells(saved):
    values = ["dividend", str(DAY), "A", "0.62", "GBX"]
    assert records(saved(0.62, "", False)) == [dict(zip(HEADER, values, strict=True))]


@each_format
@pytest.mark.parametrize(("unit", "words"), [("%", "'62%' is a percentage"), ("£", "marked £")])
def test_a_format_counts_as_the_same_sign_typed_in_csv(saved, unit, words):
    assert words in str(*events(saved(0.62, unit, False)).faults)


@each_format
def test_a_hidden_row_is_read_and_doubted(saved):
    found = events(saved(0.62, "", True))
    (doubt,) = found.warnings
    assert (len(found.submissions), doubt.kind) == (1, "hidden_rows")
    assert "row 2 is hidden" in doubt.message


@each_format
def test_a_workbook_cut_short_is_refused(saved):
    content = saved(0.62, "", False)
    assert "damaged" in refusal(table, content[: len(content) // 3])


@pytest.mark.parametrize(
    ("code", "unit"),
    [
        ("#,##0.00", ""),
        ("yyyy-mm-dd", ""),
        ("[$-409]0.00", ""),
        ('0.0"x"', ""),
        ("#,##0.00\\ [$€-407]", "€"),
        ('_("$"* #,##0.00_);_("$"* \\(#,##0.00\\)', "$"),
        ("[$CHF] #,##0.00;[Red]-0.00", "CHF"),
        ('0.00"p"', "GBX"),
        ('0.0"%"', "%"),
    ],
)
def test_the_sign_of_a_number_format_is_found(code, unit):
    assert NumberFormat.of(code).unit == unit


def formatted(code, *rows):
    return workbook(*rows, edit=lambda book: setattr(book.active["B2"], "number_format", code))


def test_a_fraction_may_be_shown_as_a_percentage():
    assert records(formatted("0%", ["type", "rate"], ["tax_rate", 0.15]))[0]["rate"] == "0.15"
    assert records(formatted('0"%"', ["type", "rate"], ["tax_rate", 15]))[0]["rate"] == "0.15"


def test_a_closes_currency_format_is_what_the_file_states():
    (stated,) = prices(formatted("[$€-2]0.00", ["date", "A"], [DAY, 5.5])).currencies
    assert (stated.security, stated.currencies) == ("A", {"EUR"})


def with_result_zero(calculates_on_load):
    def ask(book):
        book.calculation.fullCalcOnLoad = calculates_on_load

    content = workbook(["type", "price"], ["removal", "=1-1"], edit=ask)
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")
            new.writestr(name, part)
    return stream.getvalue()


def test_a_result_of_zero_is_believed_only_from_a_program_that_calculates():
    assert records(with_result_zero(False)) == [{"type": "removal", "price": "0"}]
    assert "never calculated" in str(*events(with_result_zero(True)).faults)


def test_a_hidden_column_is_named():
    def hide(book):
        book.active.column_dimensions["C"].hidden = True

    found = prices(workbook(["date", "A", "B"], [DAY, 1, 2], edit=hide))
    assert "hidden columns count like the others: C" in str(*found.warnings)


def test_an_ods_counts_its_repeated_empty_rows_and_bounds_the_filled_ones():
    million = 'table:number-rows-repeated="1000000"'
    header, empty = row(cell("date"), cell("A")), row("<table:table-cell/>", attributes=million)
    found = table(ods_of(header + empty + row(cell(DAY), cell(1))))
    assert found.place(0).row == 1_000_002
    block = row(cell("x", 'table:number-columns-repeated="1000"'), attributes=million)
    assert "more than 20,000,000 cells" in refusal(table, ods_of(header + block))


def test_an_ods_formula_with_no_result_or_an_error_is_no_empty_cell():
    header, formula = row(cell("date"), cell("A")), 'table:formula="of:=1/0"'
    bare = row(cell(DAY), f"<table:table-cell {formula}/>")
    assert "never calculated" in refusal(closes, ods_of(header + bare))
    assert "#DIV/0!" in refusal(closes, ods_of(header + row(cell(DAY), cell("#DIV/0!", formula))))


def test_an_ods_with_entities_is_refused():
    content = ods_of(row(cell("&a;")), '<!DOCTYPE x [<!ENTITY a "date">]>')
    assert "damaged" in refusal(table, content)
