import tomllib
from pathlib import Path

import pytest

from multiframe import InputError
from multiframe_symbolic.language.latex import parse_latex
from multiframe_symbolic.language.parser import parse_claim

CORPUS = tomllib.loads(Path(__file__).with_name("papers.toml").read_text("utf-8"))["formula"]


@pytest.mark.parametrize("formula", CORPUS, ids=lambda formula: formula["id"])
def test_a_displayed_formula_is_read_or_refused_as_labelled(formula):
    def read():
        return parse_latex(formula["latex"], "paper", matrices=formula.get("matrices", ()))

    if "reads" in formula:
        assert read() == parse_claim(formula["reads"], "label")
    else:
        with pytest.raises(InputError) as refusal:
            read()
        assert formula["refused"] in str(refusal.value)


def test_the_manual_gives_the_counts_of_the_corpus(root):
    read = sum("reads" in formula for formula in CORPUS)
    row = f"| all | {len(CORPUS)} | {read} ({read / len(CORPUS):.0%}) | {len(CORPUS) - read} ("
    assert row in (root / "docs/latex.md").read_text("utf-8")
