"""Every proved claim of the papers, changed by one edit. The prover must not prove a false one."""

import random
from dataclasses import replace
from itertools import islice

import pytest

from multiframe import InputError
from multiframe.settings import load_settings
from multiframe_symbolic.algebra.errors import OutOfReachError, UndefinedError
from multiframe_symbolic.auditing.claims.assumptions import assumptions_of
from multiframe_symbolic.auditing.claims.document import read_claims
from multiframe_symbolic.auditing.claims.judge import searches
from multiframe_symbolic.auditing.claims.prover import prove
from multiframe_symbolic.auditing.claims.relations import links
from multiframe_symbolic.auditing.claims.statement import problem_of
from multiframe_symbolic.auditing.claims.typos import names_in
from multiframe_symbolic.language.edits import edits_by_kind
from multiframe_symbolic.language.printer import to_text
from multiframe_symbolic.verification import paper_files

CLAIMS = [
    pytest.param(claim, id=f"{path.parent.name}/{claim.id}")
    for path in paper_files()
    for claim in read_claims(load_settings(path, "paper"), path.parent.name)
    if claim.expected == "proved"
]


def is_false(problem):
    """By explicit sizes and enumeration, which share no rule with the prover."""
    return any(search.by_trial(10) for search in islice(searches(problem), 4))


def is_proved(problem):
    try:
        return prove(problem) is not None
    except (OutOfReachError, UndefinedError):
        return False


@pytest.mark.parametrize("claim", CLAIMS)
def test_no_false_mutant_is_proved(claim):
    chance, assumptions = random.Random(claim.id), assumptions_of(claim)
    link = chance.choice(links(claim.chain))
    edits = edits_by_kind(link, sorted({*names_in([claim.chain]), "stranger"}))
    false = 0
    for kinds in (("sign", "relation"), ("factor", "off by one"), ("symbol",)):
        mutants = [mutant for kind in kinds for mutant in edits[kind]]
        # Some edits make nonsense, and some leave an inequality true: go on to the first false one.
        for mutant in chance.sample(mutants, min(6, len(mutants))):
            try:
                problem = problem_of(replace(claim, chain=mutant), mutant, assumptions)
                if not is_false(problem):
                    continue
            except (InputError, OutOfReachError):
                continue
            assert not is_proved(problem), to_text(mutant)
            false += 1
            break
    assert false, "no edit makes this claim false, so it says nothing"
