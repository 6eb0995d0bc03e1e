import openpyxl
import pytest

from multiframe import InputError

HERDS = """\
State,Stratum,Head,Std. error,Farms
A,1,67.0,3.0,10
A,2,52.1,4.0,20
A,Total,119.1,5.0,30
B,1,"1,044.0",6.0,7
B,2,305.4,8.0,-
B,Total,"1,394.4",10.0,7
"""
TABLE = """
[[table]]
id = "herds"
file = "herds.csv"
labels = ["state", "stratum"]
exact = ["farms"]
"""


def check(columns, formula, more=""):
    return f'[[table.check]]\ncolumns = {columns}\nformula = "{formula}"\n{more}\n'


TOTALS = TABLE + check(["head"], "total(this)", 'rows = "Total"')


def verdicts(result):
    return {figure.id: figure.verdict for figure in result.figures}


def test_totals_run_over_the_rows_of_their_group(audit):
    errors = check(["std_error"], "sqrt(total(std_error^2))", 'rows = "Total"')
    result = audit(TOTALS + errors, herds=HERDS)
    assert verdicts(result) == {
        "herds[A, Total, Head]": "consistent",
        "herds[B, Total, Head]": "inconsistent",
        "herds[A, Total, Std. error]": "consistent",
        "herds[B, Total, Std. error]": "consistent",
    }
    assert result.figures[1].printed == "1,394.4"
    assert result.figures[1].range == pytest.approx((1349.3, 1349.5))
    assert result.exit_code == 1
    assert {cell.column for cell in result.tables[0].unchecked} == {"Farms"}


def test_an_expected_misprint_passes_and_a_mended_one_does_not(audit):
    text = TOTALS + 'expect = { "B, Total" = "inconsistent" }\nnote = { B = "Swapped." }'
    result = audit(text, herds=HERDS)
    assert (result.exit_code, [f.note for f in result.figures]) == (0, ["", "Swapped."])
    assert audit(text, herds=HERDS.replace("1,394", "1,349")).exit_code == 1


def test_exact_columns_and_blanks(audit):
    counts = check(["farms"], "total(this)", 'rows = "Total"')
    with pytest.raises(InputError, match=r'row 6, column "Farms": this cell is blank'):
        audit(TABLE + counts, herds=HERDS)
    result = audit(TABLE + 'blank = "0"\n' + counts, herds=HERDS.replace("30\n", "31\n"))
    assert [(f.verdict, f.range) for f in result.figures] == [
        ("inconsistent", (30, 30)),
        ("consistent", (7, 7)),
    ]


def test_cells_of_other_rows_and_tables(audit):
    shares = '[[table]]\nfile = "shares.csv"\n' + check(
        ["share"], "100*herds[state, 1, head]/total(herds[state, head])"
    )
    rest = check(["head"], "head[Total] - this[1]", 'rows = "A, 2"')
    text = '[[figure]]\nprinted = "15"\nformula = "herds[A, 1, head] - herds[a, 2.0, Head]"\n'
    result = audit(text + TABLE + rest + shares, herds=HERDS, shares="state,share\nA,56%\nB,77%\n")
    assert [f.computed for f in result.figures] == pytest.approx([52.1, 56.255, 77.368, 14.9], 1e-4)
    assert result.exit_code == 0


def test_a_grid_takes_its_labels_as_exact_inputs(audit):
    text = '[[table]]\nfile = "grid.csv"\nacross = "b"\n' + check([], "a*b - 1", 'blank = "<= 0"')
    result = audit(text, grid="a,0.5,2\n1,,1.0\n2,,3.1\n4,,7.0\n")
    assert [(f.printed, f.computed, f.verdict) for f in result.figures] == [
        ("", -0.5, "consistent"),
        ("1.0", 1, "consistent"),
        ("", 0, "consistent"),
        ("3.1", 3, "inconsistent"),
        ("", 1, "inconsistent"),
        ("7.0", 7, "consistent"),
    ]
    with_margin = audit(text.replace("a*b", "2*b"), grid=",,2\n,x,3.0\n,y,4.0\n")
    assert [f.verdict for f in with_margin.figures] == ["consistent", "inconsistent"]
    european = audit(text, grid="a;0,5;2\n1;;1,0\n2;;3,1\n4;;7,0\n")
    assert [f.range for f in european.figures] == [f.range for f in result.figures]


def test_a_column_hides_a_name_that_the_claims_define(audit):
    text = '[define]\np = "Cov(x, y)"\nq = "1 - p"\n[[table]]\nfile = "t.csv"\n' + check(["r"], "q")
    assert audit(text, t="h,p,r\n1,0.25,0.75\n").figures[0].computed == 0.75


def test_a_symbol_keeps_its_case(audit):
    text = '[[table]]\nfile = "t.csv"\n' + check(["f"], "n/N")
    assert audit(text, t="h,N,n,f\n1,40,10,0.25\n").figures[0].computed == 0.25
    with pytest.raises(InputError, match='"N" is not printed'):
        audit(text, t="h,n,f\n1,10,0.25\n")


def test_a_workbook_is_read_as_it_is_displayed(audit, tmp_path):
    book = openpyxl.Workbook()
    for row in (["item", "a", "b"], ["x", 2, 4.3], ["y", 2, 4.1]):
        book.active.append(row)
    for cell in book.active["B"][1:]:
        cell.number_format = "0.0"
    book.save(tmp_path / "t.xlsx")
    result = audit('[[table]]\nfile = "t.xlsx"\n' + check(["b"], "2*a"))
    assert [f.verdict for f in result.figures] == ["inconsistent", "consistent"]


def test_bounds_stars_and_words(audit):
    words = '[[table.check]]\ncolumns = "b"\nrows = "z"\nnot_checkable = "Illegible."\n'
    text = '[[table]]\nfile = "t.csv"\n' + check(["b"], "a/100", 'skip = "z"') + words
    result = audit(text, t="item,a,b\nw,4.0,<0.01\nx,0.4,<0.01\ny,4.0,0.04**\nz,1.0,smudge\n")
    expected = ["inconsistent", "consistent", "consistent", "not-checkable"]
    assert [f.verdict for f in result.figures] == expected
    assert result.figures[-1].note == "Illegible."


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE + check(["haed"], "1"), 'no column "haed". Did you mean "Head"'),
        (TABLE + check(["head"], "total(head)"), "among its own inputs"),
        (TABLE + check(["head"], "1", 'rows = "C"'), '"C" picks no cell'),
        (TABLE + check(["head"], "head[3]"), r"no row \[A, 3\]"),
        (TABLE + check(["head"], "1", 'expect = { 9 = "consistent" }'), "picks no cell"),
        (TABLE + check(["head"], "1", 'expect = "wrong"'), "not a choice"),
        (TABLE + check(["head"], "1", "row = 1"), 'Did you mean "rows"'),
        (TABLE + check(["head"], "1") * 2, "already has a verdict"),
        (TABLE + check(["head"], "farms", "define = { farms = 2 }"), "defined and a"),
        (TABLE + '[[table.check]]\ncolumns = "head"', "give one of formula"),
        (TABLE + '[[table.check]]\nnot_checkable = " "', "give the reason"),
        (TABLE * 2, "another table"),
        ('[[table]]\nfile = "herds.csv"', "row 3: row 2 is also labelled"),
        ('[[table]]\nfile = "absent.csv"', "absent.csv"),
    ],
)
def test_a_bad_table_is_named(audit, text, message):
    with pytest.raises(InputError, match=message):
        audit(text, herds=HERDS)


@pytest.mark.parametrize("label", ["All", "All strata", "Grand total", "Totals", "Subtotal"])
def test_a_row_that_may_be_a_total_is_never_summed_unasked(audit, label):
    table = '[[table]]\nfile = "t.csv"\nexact = ["N"]\n'
    shares = check(["Share"], "100*N/total(N)")
    rows = f"Region,N,Share\nAllen,30,30.0\nSumner,70,70.0\n{label},100,100.0\n"
    with pytest.raises(InputError, match="may be a total"):
        audit(table + shares, t=rows)
    result = audit(f'{table}totals = ["{label}"]\n{shares}', t=rows)
    assert set(verdicts(result).values()) == {"consistent"}
    assert audit(f"{table}totals = []\n{shares}", t=rows).figures[0].computed == 15


def test_a_row_like_a_total_is_no_matter_where_nothing_is_summed(audit):
    table = '[[table]]\nfile = "t.csv"\n' + check(["CV"], "100*SE/Y")
    result = audit(table, t="Part,Y,SE,CV\nTotal area,200,10,5.0\n")
    assert verdicts(result).popitem()[1] == "consistent"
