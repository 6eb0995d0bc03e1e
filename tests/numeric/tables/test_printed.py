from fractions import Fraction

import openpyxl
import pytest

from multiframe.errors import InputError
from multiframe.tables import TableFormat, open_table, printed_number


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("378.0", "378", "0.1"),
        ("101,944", "101944", "1"),
        ("1 234.50", "1234.5", "0.01"),
        (".227", "0.227", "0.001"),
        ("\u22123", "-3", "1"),
        ("12.5%", "12.5", "0.1"),
        ("1.20e3", "1200", "10"),
        ("1.2×10^3", "1200", "100"),
        ("1.2 x 10⁻³", "0.0012", "0.0001"),
        ("0.10000000000000000000001", "0.10000000000000000000001", "1e-23"),
    ],
)
def test_value_and_last_digit(text, value, unit):
    number = printed_number(text, "here")
    assert (number.value, number.unit) == (Fraction(value), Fraction(unit))
    assert number.percent == text.endswith("%")


@pytest.mark.parametrize("text", ["", "1,5", "(3.2)", "1e99999", "2×105", "9" * 5000, "1.2.3"])
def test_what_is_no_printed_number(text):
    with pytest.raises(InputError, match=r"here: .* is not a printed number"):
        printed_number(text, "here")


def test_a_csv_keeps_its_zeros_and_settles_its_mark(saved):
    table = open_table(saved("Table 2\n\nstate;se;total\nIowa;2,50;1.234\nOhio;-;NA\n")).printed()
    assert table.text(0, "SE") == "2,50"
    assert (table.number(0, "se").unit, table.number(0, 2).value) == (Fraction(1, 100), 1234)
    assert table.number(1, "se") is None and table.number(1, "total") is None
    assert table.place(1, 1).endswith('sample.csv, row 5, column "se"')


def test_an_unsettled_mark_needs_the_option(saved):
    path = saved('state,total\nIowa,"101,944"\n')
    with pytest.raises(InputError, match=r"row 2.*could be 101944"):
        open_table(path).printed().number(0, "total")
    table = open_table(path, format=TableFormat(decimal=".")).printed()
    assert table.number(0, "total").value == 101944


def test_a_workbook_is_read_as_it_is_displayed(tmp_path):
    cases = [
        (378, "0.0", "378.0"),
        (101944.4, "#,##0", "101,944"),
        (2.675, "0.00", "2.68"),
        (0.125, "0.0%", "12.5%"),
        (0.1 + 0.2, "General", "0.3"),
        (12345, "0.00E+00", "1.23E+04"),
        (-1234.5, '_("$"* #,##0.00_);[Red]_("$"* \\(#,##0.00\\)', "-1,234.50"),
        (2.5, "0.0##", "2.5"),
        (1234567, "#,##0.0,", "1,234.6"),
        ("1.50", "@", "1.50"),
    ]
    book = openpyxl.Workbook()
    book.active.append(["figure"])
    for row, (value, number_format, _) in enumerate(cases, 2):
        book.active.cell(row, 1, value).number_format = number_format
    book.save(tmp_path / "table.xlsx")
    table = open_table(tmp_path / "table.xlsx").printed()
    assert [table.text(row, 0) for row in range(table.size)] == [text for *_, text in cases]
    assert table.number(1, 0).value == 101944
