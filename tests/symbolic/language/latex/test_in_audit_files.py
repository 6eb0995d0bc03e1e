import pytest

from multiframe import InputError
from multiframe_symbolic import audit

CORRECTION = r"\sum_h N_h f_h = \sum_h n_h"


def verdict(tmp_path, text, latex):
    (tmp_path / "paper.toml").write_text(f"{text}\n[[claim]]\nlatex = '{latex}'\n")
    return audit(tmp_path / "paper.toml").claims[0].verdict


def test_a_declared_index_reaches_definitions_and_assumptions(tmp_path):
    text = r"""
    assume = ['0 < n_h \le N_h']
    index = { h = "H" }
    define = { "f[h]" = '\frac{n_h}{N_h}' }
    """
    assert verdict(tmp_path, text, CORRECTION) == "proved"
    assert verdict(tmp_path, text, r"f_h \le 1") == "proved"
    assert verdict(tmp_path, text, r"\sum_h f_h = \sum_h n_h") == "refuted"


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ('index = { h = "H" }\ndefine = { f_h = "n[h]/N[h]" }', CORRECTION),
        ('assume = ["n_h = N_h"]', r"\sum_{h=1}^H n_h = \sum_{h=1}^H N_h"),
        (r"assume = ['n_h \ge 0']", r"\sum_{h=1}^H n_h \ge 0"),
    ],
)
def test_a_name_that_misses_its_array_refutes_nothing(tmp_path, text, latex):
    with pytest.raises(InputError, match="_h is one number"):
        verdict(tmp_path, text, latex)
