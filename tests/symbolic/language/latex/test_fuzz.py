import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multiframe import InputError
from multiframe_symbolic.language.latex import latex_name, parse_latex, parse_latex_expression
from multiframe_symbolic.language.latex.vocabulary import TOKENS
from multiframe_symbolic.language.parser import parse_expression
from multiframe_symbolic.language.printer import to_text

PIECES = r"""
x y_i A E V u d e T 1 12 .5 i + - / \cdot = , ' ^* ^2 ^T ^{(1)} ^{} _{} _{ij} _{i+1} _{(i)} _{a_b}
_{.} _{()} _p (x) (a+b) (a,b) [x] |x| {x} {} \hat \hat{x} \mathbf{1} \frac \frac{a}{b} \sqrt \sum
\sum_{i=1}^n \sum_j^{N_i} \partial \frac{\partial}{\partial~p} \text{Var} \text{ab} \text{_} \log
\min \\ & \quad (2.1) ( ) { } _ ^
""".split()  # noqa: SIM905


def test_any_string_of_pieces_is_refused_or_prints_as_plain_text_that_means_the_same():
    draw = random.Random(1)
    read = 0
    for round_ in range(6_000):
        pieces = PIECES if round_ % 4 else [*PIECES, *TOKENS]
        text = " ".join(draw.choices(pieces, k=draw.randint(1, 6)))
        with suppress(InputError):
            latex_name(text)
        try:
            node = parse_latex_expression(text, "fuzz", functions=["u"], matrices=["A"])
        except InputError:
            continue
        assert parse_expression(to_text(node), "fuzz") == node, text
        read += 1
    assert read > 500


@settings(max_examples=200)
@given(st.text(max_size=30).filter(lambda text: not set(text) & set("=<>≤≥≠\\")))
def test_text_with_no_relation_is_always_refused(text):
    with pytest.raises(InputError, match="column"):
        parse_latex(text, "fuzz")


@pytest.mark.parametrize(
    "text",
    [
        "x" + "+x" * 10_000,
        "(" * 4000 + "x" + ")" * 4000,
        "x" + "^{x" * 2000 + "}" * 2000,
        "x" + "_{x" * 2000 + "}" * 2000,
        r"\hat" * 2000 + " x",
        r"\log" * 2000 + " x",
        "".join(rf"\sum_{{i{chr(39) * primes}=1}}^n" for primes in range(100)) + " x",
        r"\frac{\partial}{\partial p}" * 300 + " x",
        "x" + "+x" * 4900,
        "x" + " x" * 4900,
        "9" * 9000,
        "x_{i" + "+1" * 4900 + r"} \sum_{i=1}^n x_i",
    ],
    ids=lambda text: text[:12],
)
def test_input_past_a_limit_is_refused(text):
    with pytest.raises(InputError, match=r"may have|nested|in a row|has over"):
        parse_latex(f"y = {text}", "fuzz")
