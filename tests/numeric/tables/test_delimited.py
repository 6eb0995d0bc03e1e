import csv
import gzip
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from multiframe.errors import InputError
from multiframe.tables import delimited, open_table

CLEAN = "county,hogs,list_stratum\nAñasco,1200.5,1\nPolk,35,\nPolk,0,2\n"
EXPECTED = {
    "hogs": [1200.5, 35, 0],
    "county": ["Añasco", "Polk", "Polk"],
    "list_stratum": ["1", None, "2"],
}
SEMICOLONS = CLEAN.replace(",", ";")
SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace("1200.5", "1.200,5"),
    "thousands spaces": SEMICOLONS.replace("1200.5", "1\u202f200,5"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Hogs, June, by county, 1976\n\n" + CLEAN,
    "title in cells": "hogs,,\n,,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "header spelling": CLEAN.replace("hogs,list_stratum", " HOGS ,List Stratum"),
    "padding": CLEAN.replace(",", " , "),
    "space before quotes": CLEAN.replace(",35,", ', "35", ""'),
    "NA": CLEAN.replace("35,", "35,NA"),
    "point": CLEAN.replace("35,", "35,."),
    "leading zeros": CLEAN.replace(",1\n", ",01\n").replace(",2\n", ",02\n"),
    "float labels": CLEAN.replace(",1\n", ",1.0\n").replace(",2\n", ",2.0\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "trailing delimiters below": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "row names": "," + CLEAN.replace("\n", "\n7,").removesuffix("7,"),
}


@pytest.fixture(params=[2**20, 8], ids=["one block", "a block a line"])
def blocks(request, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", request.param)


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(form, saved, read, blocks):
    assert read(saved(SAVED_AS[form]), ["hogs"], ["county", "list_stratum"]) == EXPECTED


@pytest.mark.parametrize("form", ["title in cells", "decimal commas", "sep line", "blank rows"])
def test_the_header_is_found_without_expected_names(form, saved):
    assert open_table(saved(SAVED_AS[form])).columns == ("county", "hogs", "list_stratum")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('Title\n\ny,z\n1,"two\nlines"\n\nx,3\n', 'row 6, column "y": "x" is not a number'),
        ("y,z\n1,2\n1,200,3\n4,5\n", "row 3: the header in row 1 names 2 columns, but this row"),
        ("y,z,\n1,2,\n1,200,3\n4,5,\n", "row 3: the header"),
        ("y,z\n1,2\n3\n", "row 3: .* has 1"),
        ('y,z\n1,"a\n2,b\n3,c\n', "row 2: a quotation mark"),
        ('y,z\n1,"a\n2,"b"\n3,c\n', "row 2: a quotation mark"),
        ('y,z\n1,a\n2,"b', "row 3: a quotation mark"),
        ("y\n1\n\n2\n", "row 3: .* a blank row or a missing value"),
        ("y,y\n1,2\n", 'columns 1, 2 are all named "y"'),
        ("yy,z\n1,2\n", 'Did you mean "yy"'),
        ("y,z\n\n", "no rows"),
        ("", "no header"),
        (b"y,z\n1,\xc3\xb1\n2,\xf1\n", "part of the file is UTF-8"),
        (b"\x00\x01\x02\x00\x00\x00", "not a table"),
        (b"PK\x03\x04broken", "cannot read this as xlsx"),
        (b"PAR1broken", "cannot read this as Parquet"),
        (gzip.compress(b"y,z\n1,2\n", mtime=0)[:-9], "cannot read the file"),
    ],
)
def test_a_fault_is_named_with_its_row(content, message, saved, read, blocks):
    with pytest.raises(InputError, match=f"sample.csv.*{message}"):
        read(saved(content), ["y"])


def test_a_row_is_not_blank_while_an_unwanted_cell_is_filled(saved, read):
    assert read(saved("y,z\n1,a\n,b\n,\n2,c\n"), ["y"]) == {"y": [1, None, 2]}


def test_one_column_of_decimal_commas_is_not_two_columns(saved, read):
    assert read(saved("y\n1,5\n2,25\n"), ["y"]) == {"y": [1.5, 2.25]}


def test_a_guessed_code_page_is_reported_and_can_be_stated(saved, read):
    path = saved("town,y\nŁódź,1\n".encode("cp1250"))
    assert "Windows-1252" in open_table(path).notes[0]
    assert read(path, labels=["town"], encoding="cp1250") == {"town": ["Łódź"]}


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path, message in ((tmp_path / "none.csv", "No such file"), (tmp_path, "folder")):
        with pytest.raises(InputError, match=message):
            open_table(path)


SEEDED = settings(
    derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@SEEDED
@given(
    rows=st.lists(
        st.tuples(st.floats(allow_nan=False, allow_infinity=False), st.text('a,;"\n\t')), min_size=1
    ),
    delimiter=st.sampled_from(",;\t|"),
)
def test_whatever_a_csv_writer_saves_comes_back(rows, delimiter, saved, read, blocks):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("y", "note"), *rows])
    found = read(saved(text.getvalue()), ["y"], ["note"], decimal=".")
    assert found == {"y": [y for y, _ in rows], "note": [note.strip() or None for _, note in rows]}


@SEEDED
@given(body=st.text('10.,;"\n\r e-\0ñ', max_size=30))
def test_any_text_is_read_or_refused_with_a_message(body, saved, read):
    try:
        found = read(saved("y,z\n" + body), ["y"], ["z"])
    except InputError as error:
        assert "sample.csv" in str(error)
    else:
        assert len(found["y"]) == len(found["z"]) > 0
