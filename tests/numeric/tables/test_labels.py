import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from multiframe.errors import InputError
from multiframe.tables import TableFormat, delimited, label_key, label_keys, open_table

LONG = 12345678901234567


@pytest.mark.parametrize(
    ("spellings", "key"),
    [
        ([1, 1.0, "1", "01", "1.0", "1,0", " +1 ", np.int8(1), np.float32(1)], "1"),
        ([100000, "1e+05", "100,000", "100 000"], "100000"),
        ([LONG, f"0{LONG}", f"{LONG}.0"], str(LONG)),
        ([True, "TRUE", "True"], "true"),
        (["é", "e\u0301", "\u00a0é\u200b"], "é"),
        ([1.1, "1.1", np.float32(1.1)], "1.1"),
        (["1.10"], "1.10"),
        (["1e5"], "1e5"),
    ],
)
def test_spellings_of_one_label_match_in_tables_and_in_settings(spellings, key, read):
    for value in spellings:
        assert label_key(value) == key
        assert read({"s": [value]}, labels=["s"]) == {"s": [key]}


def test_two_spellings_in_one_column_need_the_option(saved, read):
    path = saved("s,y\n1,0\n01,0\n")
    with pytest.raises(InputError, match=r'row 3, column "s": the column has both "1" and "01"'):
        read(path, labels=["s"])
    assert read(path, labels=["s"], labels_are="number") == {"s": ["1", "1"]}
    assert read(path, labels=["s"], labels_are="text") == {"s": ["1", "01"]}
    for slip in ("north", "North.", "\uff2eorth"):
        with pytest.raises(InputError, match=f'both "North" and "{slip}"'):
            read({"s": ["North", slip]}, labels=["s"])


@pytest.mark.parametrize("first", [True, False])
def test_two_spellings_are_found_among_many_ids_in_different_chunks(first, saved, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 10_000)
    ids = [str(number) for number in range(4000)]
    lines = ["id", "03000", *ids] if first else ["id", *ids, "07"]
    with pytest.raises(InputError, match="has both"):
        open_table(saved("\n".join(lines))).read(labels=["id"])
    column = open_table(saved("\n".join(["id", *ids]))).read(labels=["id"]).labels["id"]
    assert [column.texts[code] for code in column.codes] == ids


def test_a_label_with_thousands_points_needs_the_decimal_mark(saved, read):
    path = saved("id;y\n1.000;0\n1.001;0\n")
    with pytest.raises(InputError, match="could be the label 1000"):
        read(path, labels=["id"])
    assert read(path, labels=["id"], decimal=",") == {"id": ["1000", "1001"]}


def test_long_ids_keep_every_digit(saved, read):
    ids = [str(LONG), None, str(LONG + 1)]
    for source in (saved(f"id,y\n{LONG},0\n,0\n{LONG + 1},0\n"), {"id": [LONG, np.nan, LONG + 1]}):
        assert read(source, labels=["id"]) == {"id": ids}
    assert read({"id": [2**63 + 1, -1]}, labels=["id"]) == {"id": [str(2**63 + 1), "-1"]}


@pytest.mark.parametrize(
    "column", [np.array([1, LONG], float), np.array([1, 2**24], np.float32), ["1", "1.23457E+16"]]
)
def test_an_id_that_has_been_through_a_float_is_refused(column, read):
    with pytest.raises(InputError, match=r"row 2.*last digits may be lost"):
        read({"id": column}, labels=["id"])


def test_keys_that_collide_or_cannot_match_are_refused():
    with pytest.raises(InputError, match='sizes: "1" and "01" are the same'):
        label_keys(["1", "01"], "sizes")
    with pytest.raises(InputError, match='"NA" marks a missing value'):
        label_keys(["EU", "NA"], "sizes")
    literal = TableFormat(labels="text", missing=())
    assert label_keys(["1", "01", "NA"], "sizes", literal) == ["1", "01", "NA"]


def test_lookup_tells_missing_from_unknown():
    column = open_table({"s": [5, None, 7]}).read(labels=["s"]).labels["s"]
    assert column.lookup({"5": 3}).tolist() == [3, -1, -2]


@settings(
    derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(data=st.data(), kind=st.sampled_from(["i1", "u1", "i4", "i8", "u8", "f8"]))
def test_whole_numbers_of_every_width_are_coded_faithfully(data, kind, read):
    limits = np.iinfo("i4" if kind == "f8" else kind)
    near = data.draw(st.sampled_from([limits.min, 0, limits.max - 9]))
    whole = st.integers(near, near + 9) | st.integers(limits.min, limits.max)
    values = data.draw(st.lists(st.none() | whole, min_size=1, max_size=6))
    column = np.array([value or 0 for value in values], kind)
    if None in values:
        column = np.ma.MaskedArray(column, [value is None for value in values])
        column = column.filled(np.nan) if kind == "f8" else column
    assert read({"s": column}, labels=["s"])["s"] == [v if v is None else str(v) for v in values]


@pytest.mark.parametrize(("late", "text"), [(2.0, "2"), (2.5, "2.5"), (np.nan, None)])
def test_a_label_that_first_occurs_late_is_seen(late, text, read):
    found = read({"s": np.array([1.0, 4.0] * 20_000 + [late])}, labels=["s"])["s"]
    assert found[-3:] == ["1", "4", text]
