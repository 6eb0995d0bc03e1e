import pytest

from multiframe import InputError
from multiframe_symbolic.language.latex import check_clashes, parse_latex_expression
from multiframe_symbolic.language.parser import parse_expression


@pytest.mark.parametrize(
    ("latex", "indices", "plain"),
    [
        (r"\sum_h W_h \bar{y}_h", "", "sum(W[h]*ybar[h], h)"),
        (r"\sum_h \sum_i y_{hi}", "", "sum(sum(y[h, i], i), h)"),
        (r"\sum_{gh} y_{gh}", "", "sum(y[g, h], g, h)"),
        (r"\sum_{g,h} y_{Agh}", "", "sum(y_A[g, h], g, h)"),
        (r"\sum_h x_h / \sum_h y_h", "", "sum(x[h], h)/sum(y[h], h)"),
        (r"\sum_h x_h \sum_{h=1}^H y_h", "", "sum(x[h], h)*sum(y[h], h = 1..H)"),
        (r"n_h / N_h", "", "n_h/N_h"),
        (r"n_h / N_h - N_A", "h", "n[h]/N[h] - N_A"),
        (r"\sum_i y_{hi}", "hi", "sum(y[h, i], i)"),
    ],
)
def test_indices_come_from_sums_and_from_the_file(latex, indices, plain):
    assert parse_latex_expression(latex, "here", indices=indices) == parse_expression(plain, "x")


def trees(*texts):
    return [parse_expression(text, "x") for text in texts]


@pytest.mark.parametrize(
    ("element", "name"),
    [("n[h]", "n_h"), ("n[h]", "n_1"), ("y_A[h, i]", "y_Ahi"), ("X_at_dot[g]", "X_g_dot")],
)
def test_a_name_that_prints_as_an_element_is_refused(element, name):
    with pytest.raises(InputError, match=f"{name} is one number"):
        check_clashes(trees(element, f"1 + {name}"), "here")


def test_names_that_print_otherwise_are_no_clash():
    assert check_clashes(trees("n[h]", "n + n_A + nh + N_h + n_h__1"), "here") is None
