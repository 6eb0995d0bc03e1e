import pytest

from multiframe_symbolic.language.latex import parse_latex, parse_latex_expression
from multiframe_symbolic.language.parser import parse_claim, parse_expression
from multiframe_symbolic.language.printer import to_text

DECLARED = {"functions": ["u", "W_A"], "matrices": ["A", "xbold", "punder_opt", "onebold"]}

EXPRESSIONS = [
    (r"y_{ab} - y_{ba}", "y_ab - y_ba"),
    (r"N_{Ag}(N_{Ag}-n_{Ag})", "N_Ag*(N_Ag - n_Ag)"),
    (r"\hat{Y} - Y + \hat Y_a - \widehat{Y_a}", "Yhat - Y + Yhat_a - Yhat_a"),
    (r"\delta(i, j) \delta_{ij}", "delta(i, j)*delta_ij"),
    (r"2pq", "2*p*q"),
    (r"w_iy_i + n_AN_B + p_1q_1 + x^2y", "w_i*y_i + n_A*N_B + p_1*q_1 + x^2*y"),
    (r"f(1-f)", "f*(1 - f)"),
    (r"-x^2 + a \cdot -b", "-x^2 + a*(-b)"),
    (r"a - b - c + a/b/c + a/b \times c", "a - b - c + a/b/c + a/b*c"),
    (r"\frac12 + \frac1n + \dfrac a b + .5", "1/2 + 1/n + a/b + 0.5"),
    (r"\frac{a}{b}c + 2\frac{a}{b}", "a/b*c + 2*(a/b)"),
    (r"\Bigl[ a + \left\{ b - c \right\} \Bigr]^2", "(a + (b - c))^2"),
    (r"\sqrt{a b} + \sqrt2 + (a)^{-1/2}", "sqrt(a*b) + sqrt(2) + a^(-1/2)"),
    (r"2|x - |y|| + \left| z \right|^2", "2*abs(x - abs(y)) + abs(z)^2"),
    (r"x^n + (y_i)^k + e^2 + (e)^{ab} + 2^{(n-1)}", "x^n + y_i^k + e^2 + e^(a*b) + 2^(n - 1)"),
    (r"p'^2 + p^{\prime 2} + {p'}^2 + p^{*2}", "pprime^2 + pprime^2 + pprime^2 + pstar^2"),
    (r"\sigma^{(1)2} - \sigma^{(1)^2} + \sigma^{(2)}", "sigma__1^2 - sigma__1^2 + sigma__2"),
    (r"\text{Var}(x) + \operatorname{Cov}[x, y] + 2pCov(x,y)", "Var(x) + Cov(x,y) + 2*p*Cov(x,y)"),
    (r"V(x) + nV(y) + {\rm Var}\,x + \mathbb{V}[x]^2", "Var(x) + n*Var(y) + Var(x) + Var(x)^2"),
    (r"E\{(x - m)^2\} + \mathbb{E}[x] y", "E((x - m)^2) + E(x)*y"),
    (r"\ln x + \log(x y) + \exp\{x\} + \max(a, b)", "log(x) + log(x*y) + exp(x) + max(a, b)"),
    (r"u(x + 1)^2 + W_A(g, h)", "u(x + 1)^2 + W_A(g, h)"),
    (r"\mathrm{deff} \, \mathit{se\_A}^2", "deff*se_A^2"),
    ("α ŷ_ℓ − σ×2", "alpha*yhat_ell - sigma*2"),
    (r"\mathbf{x}' A^{-1} \mathbf{x}", "xbold'*A^(-1)*xbold"),
    (r"(A \mathbf x)^T + A^\top + A^{\mathsf{T}}", "(A*xbold)' + A' + A'"),
    (r"\underline{p}_{opt}' \mathbf{1}", "punder_opt'*onebold"),
    (r"\frac{\partial \text{Var}(y)}{\partial p}", "diff(Var(y), p)"),
    (r"\frac{\partial}{\partial p} [p^2 a] - b", "diff(p^2*a, p) - b"),
    (r"\frac{\partial^2 F}{\partial p^2}", "diff(diff(F, p), p)"),
    (r"\frac{\partial^2 F}{\partial p_1 \partial p_2}", "diff(diff(F, p_1), p_2)"),
    (r"\frac{\mathrm{d}F}{\mathrm{d}p}", "diff(F, p)"),
    (r"\arg\min_p \text{Var}(y)", "argmin(Var(y), p)"),
    (r"a + \min_{p} (p - 1)^2", "a + minimum((p - 1)^2, p)"),
    (r"\sum_{i=1}^{N} w_i y_i + c", "sum(w[i]*y[i], i = 1..N) + c"),
    (r"\sum_{i=1}^n y_i - y_1 - y_n - y_A", "sum(y[i], i = 1..n) - y[1] - y[n] - y_A"),
    (r"\sum_i^{n-1} y_{i+1}", "sum(y[i + 1], i = 1..n - 1)"),
    (r"\sum_{i=1}^n y_i / \sum_{i=1}^n x_i", "sum(y[i], i = 1..n)/sum(x[i], i = 1..n)"),
    (r"\sum_{i=1}^n (\hat\theta_{(i)})^2", "sum(thetahat_of[i]^2, i = 1..n)"),
    (r"\sum_{t=1}^n p_{opt} y_{At}", "sum(p_opt*y_A[t], t = 1..n)"),
    (r"\sum_{g=1}^G X_{g.} n_{g,A}", "sum(X_at_dot[g]*n_at_A[g], g = 1..G)"),
    (r"\sum_{j=1}^n (a_{ij} - a_{ji})", "sum(a_i[j] - a_at_i[j], j = 1..n)"),
    (
        r"y_{12} + \sum_{h=1}^H \sum_{i=1}^{N_h} y_{hi} y_{h,i}",
        "y[1, 2] + sum(sum(y[h, i]*y[h, i], i = 1..N[h]), h = 1..H)",
    ),
]

CLAIMS = [
    (r"$$0 < n \le N \neq 1.$$", "0 < n <= N != 1"),
    (r"\[ a = b, \tag{3} \]", "a = b"),
    (r"a = b \qquad (A.2)", "a = b"),
    (r"a = \quad (2)", "a = 2"),
    (r"\begin{align*} a &= b \nonumber \\ &\quad + c \\[2pt] &= d. \end{align*}", "a = b + c = d"),
    (r"\begin{split} a = {} & b - \\ & c \end{split}", "a = b - c"),
    (
        r"\begin{eqnarray} a &=& \left( b \right. \\ && \left. + c \right) \end{eqnarray}",
        "a = b + c",
    ),
    (r"a &= b \\ &+ \sum_{i=1}^n y_i", "a = b + sum(y[i], i = 1..n)"),
]


@pytest.mark.parametrize(("latex", "plain"), EXPRESSIONS)
def test_an_expression_is_read_as_its_plain_text(latex, plain):
    read = parse_latex_expression(latex, "claim", **DECLARED)
    assert read == parse_expression(plain, "claim"), to_text(read)


@pytest.mark.parametrize(("latex", "plain"), CLAIMS)
def test_layout_tags_and_punctuation_are_dropped(latex, plain):
    assert parse_latex(latex, "claim") == parse_claim(plain, "claim")


def test_nodes_point_into_the_latex():
    claim = parse_latex(r"\hat{Y} = \frac{a}{b}", "claim")
    assert [side.column for side in claim.sides] == [1, 11]
    assert claim.sides[1].right.column == 20
