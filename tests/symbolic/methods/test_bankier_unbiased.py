"""The paper's file proves (2.4) term by term, which is quick. Here it is proved in one piece."""

from multiframe_symbolic import audit

WHOLE = """
"W_pair(g, h, g2, h2)" = '''weight(n_A[g2]/(N_A(g2) - delta(g, g2)),
    n_B[h2]/(N_B(h2) - delta(h, h2)))'''

[[claim]]
says = '''E(sum(square_24(W(g, h), W_star(g, h))*I(g, h, i)*y[g, h, i]^2, g, h, i)
    - sum(product_24(W(g, h), W(g2, h2), W_pair(g, h, g2, h2))
        *W(g, h)*sample_Y(g, h)*W(g2, h2)*sample_Y(g2, h2), g, h, g2, h2)) = Var(Y_HT)'''
"""


def test_the_variance_estimator_is_unbiased_for_every_size(root, tmp_path):
    paper = root / "derivations/multiframe_symbolic/papers/bankier/audit.toml"
    definitions = paper.read_text(encoding="utf-8").partition("[[claim]]")[0]
    (tmp_path / "whole.toml").write_text(definitions + WHOLE, encoding="utf-8")
    (claim,) = audit(tmp_path / "whole.toml", time_limit=300).claims
    assert claim.verdict == "proved"
