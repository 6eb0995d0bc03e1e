from datetime import date
from decimal import Decimal

import pytest

from multiframe.errors import InputError
from multiframe.settings import load_settings
from multiframe.tables import TableFormat, delimited, open_table, read_format


@pytest.fixture(autouse=True)
def a_block_a_line(monkeypatch):
    """So that the evidence for a number comes in a later chunk than the number."""
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 2)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("y;z\n1.234;a\n2,5;a\n", [1234, 2.5]),
        ("y;z\n1.234;a\n2.5;a\n", [1.234, 2.5]),
        ("y;z\n1,234;a\n0,125;a\n", [1.234, 0.125]),
        ("y;z\n1,234;a\n1,234,567;a\n", [1234, 1234567]),
        ("y;z\n1.234;a\n1.234.567;a\n", [1234, 1234567]),
        ("y,z\n1.234,a\n7,a\n", [1.234, 7]),
        ('y,z\n1.234,a\n"7,5",a\n', [1234, 7.5]),
        ("y;z\n1'234.5;a\n\u22123;a\n12,34,567;a\n", [1234.5, -3, 1234567]),
        ("y;z\n1,5E-3;a\nNA;a\n.;a\n+2;a\n", [0.0015, None, None, 2]),
        ("y;z\nTRUE;a\nfalse;a\n", [1, 0]),
    ],
)
def test_the_file_settles_its_decimal_mark(content, expected, saved, read):
    assert read(saved(content), ["y"]) == {"y": expected}


@pytest.mark.parametrize(
    "content",
    ["y;z\n7;a\n1.234;a\n", 'y,z\n"7,000",a\n"1,234",a\n', "y;z\n7;1.2.2020\n1,234;3.5\n"],
)
def test_a_number_that_nothing_settles_needs_the_option(content, saved, read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 1000)
    with pytest.raises(InputError, match=r'row [23], column "y": .* could be .* decimal = '):
        read(saved(content), ["y"])
    readings = {read(saved(content), ["y"], decimal=mark)["y"][1] for mark in ".,"}
    assert readings == {1234, 1.234}


def test_evidence_from_an_unwanted_column_is_reported(saved):
    table = open_table(saved("y;z\n1.234;0,5\n"))
    assert table.read(numbers=["y"]).numbers["y"] == [1234]
    assert '"0,5" in another column' in table.notes[0]


def test_thousands_among_whole_numbers_in_a_comma_separated_file(saved, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 1000)
    table = open_table(saved('y,z\n"2,566",a\n635,a\n'))
    assert table.read(numbers=["y"]).numbers["y"].tolist() == [2566, 635]
    assert '"2,566" is read as 2566' in table.notes[0]


def test_a_label_is_no_evidence(saved, read):
    with pytest.raises(InputError, match="could be 1234"):
        read(saved("y;z\n1.234;1.0\n"), ["y"], ["z"])


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2,5", r'not a number with a decimal point.*it has "1\.5"'),
        ("1,23,4", "not a number"),
        ("12%", "not a number"),
        ("0x10", "not a number"),
        ("NAN", "not a number"),
        ("1e999", "infinite"),
        ("inf", "infinite"),
    ],
)
def test_a_cell_that_is_no_number_is_named(cell, message, saved, read):
    with pytest.raises(InputError, match=f'row 3, column "y": .*{message}'):
        read(saved(f"y;z\n1.5;a\n{cell};a\n"), ["y"])


def test_declared_missing_codes_hold_for_text_and_for_stored_numbers(saved, read):
    for source in (saved("y,z\n1,-99.0\n-99.0,2\n"), {"y": [1, -99], "z": [-99, 2]}):
        assert read(source, ["y"], ["z"], missing=("-99",)) == {"y": [1, None], "z": [None, "2"]}


def test_mixed_objects(read):
    assert read({"y": [1, "2.5", None, Decimal("0.25")]}, ["y"]) == {"y": [1, 2.5, None, 0.25]}
    with pytest.raises(InputError, match=r"row 2.*is a date"):
        read({"y": [1, date(2020, 1, 2)]}, ["y"])


def test_the_format_key_inherits_and_is_checked():
    def parse(**keys):
        return read_format(load_settings({"format": keys}, "survey"), TableFormat(sheet="June"))

    assert parse(decimal=",", missing="-") == TableFormat(decimal=",", missing=("-",), sheet="June")
    for bad in ({"decimal": ";"}, {"encoding": "hex"}, {"delimiter": ",,"}, {"header_row": 0}):
        with pytest.raises(InputError, match=f"survey, format.{next(iter(bad))}"):
            parse(**bad)
