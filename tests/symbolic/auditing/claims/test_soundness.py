"""Generated claims whose truth is known by construction, or from Python's own fractions."""

import operator
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from multiframe import InputError
from multiframe_symbolic.auditing.claims.assumptions import assumptions_of
from multiframe_symbolic.auditing.claims.prover import prove
from multiframe_symbolic.auditing.claims.statement import problem_of

RELATIONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, "!=": operator.ne}

polynomials = st.recursive(
    st.sampled_from(["p", "q", "r", "1", "2", "3"]),
    lambda parts: st.builds("({} {} {})".format, parts, st.sampled_from("+-*"), parts),
    max_leaves=6,
)
fractions = polynomials | st.builds("({}/(1 + {}**2))".format, polynomials, polynomials)
tiny = st.integers(1, 40).map("1e-{}".format)
rationals = st.fractions(-50, 50, max_denominator=1000)


def rewritten(text):
    return str(sympy.together(sympy.expand(sympy.sympify(text))))


def exact(text, values):
    point = {sympy.Symbol(name): sympy.sympify(v.replace("^", "**")) for name, v in values.items()}
    return sympy.sympify(text, rational=True).subs(point).subs(dict.fromkeys("pqr", 1))


@pytest.fixture(scope="module")
def verdict(judged, claim):
    """The verdict, after checking that the prover alone, with no search before it, agrees."""

    def of(*texts):
        result, stated = judged(*texts), claim(*texts)
        proof = prove(problem_of(stated, stated.chain, assumptions_of(stated)))
        assert not (proof and result.verdict == "refuted")
        return result.verdict

    return of


@given(fractions)
def test_a_rewriting_is_proved(verdict, formula):
    assert verdict(f"{formula} = {rewritten(formula)}") == "proved"


@given(fractions, tiny, st.sampled_from(["=", "<="]))
def test_a_tiny_difference_is_refuted(verdict, formula, gap, relation):
    assert verdict(f"{formula} + {gap} {relation} {rewritten(formula)}") == "refuted"


@given(polynomials, tiny)
def test_a_tiny_difference_under_a_root_is_refuted(verdict, formula, gap):
    assert verdict(f"sqrt({formula}^2 + {gap}) = abs({formula})") == "refuted"
    assert verdict(f"sqrt({rewritten(f'{formula}**2')}) = abs({formula})") == "proved"


@given(rationals, rationals, tiny)
@settings(max_examples=15)
def test_claims_false_only_on_a_thin_set(verdict, a, b, gap):
    distance = rewritten(f"(p - ({a}))**2 + (q - ({b})*p)**2")
    assert verdict(f"{distance} >= 0") == "proved"
    assert verdict(f"{distance} > 0") == "refuted"
    assert verdict(f"{distance} >= {gap}") == "refuted"
    assert verdict(f"{distance} > 0", f"p > {a}") == "proved"


@given(st.lists(st.integers(-3, 3), min_size=3, max_size=3), tiny)
@settings(max_examples=15)
def test_variances_at_the_edge_of_the_semidefinite_cone(verdict, weights, gap):
    a, b, c = weights
    spread = f"{a * a}*Var(x) + {b * b}*Var(y) + {c * c}*Var(w) + ({2 * a * b})*Cov(x, y)"
    assert verdict(f"{spread} >= 0") == "proved"
    assert verdict(f"{spread} >= {gap}*Var(x)", "Var(z) >= 0") in (
        ("refuted",) if b or not a else ("proved",)
    )


@given(polynomials, st.sampled_from(sorted(RELATIONS)), polynomials, polynomials, st.data())
def test_random_claims_agree_with_plain_fractions(judged, left, relation, right, positive, data):
    try:
        result = judged(f"{left} {relation} {right}", f"{positive} > 0")
    except InputError:
        result = None
    holds = RELATIONS[relation]
    if result and result.verdict == "refuted":
        values = result.counterexample.values
        assert not holds(sympy.simplify(exact(f"{left} - {right}", values)), 0)
        return
    for _ in range(10):
        point = {name: str(data.draw(rationals)) for name in "pqr"}
        if exact(positive, point) > 0:
            assert result is not None, "the assumptions were called contradictory"
            if result.verdict == "proved":
                assert holds(Fraction(str(exact(f"{left} - {right}", point))), 0)


@given(st.integers(0, 2), st.integers(0, 2), tiny)
@settings(max_examples=8)
def test_sums_with_a_tiny_extra_term(verdict, a, b, gap):
    square = f"sum(({a}*t[i] - {b}*t[i2] + delta(i, i2))^2, i, i2)"
    spelled = (
        f"{a * a + b * b}*N*sum(t[i]^2, i) - {2 * a * b}*sum(t[i], i)^2"
        f" + ({2 * (a - b)})*sum(t[i], i) + N"
    )
    assert verdict(f"{square} = {spelled}") == "proved"
    assert verdict(f"{square} = {spelled} + {gap}*(N - 1)*(N - 2)") == "refuted"
