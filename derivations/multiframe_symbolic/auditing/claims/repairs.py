"""The one edit that makes a refuted claim provable, where there is one."""

import time
from itertools import islice

from multiframe.errors import InputError
from multiframe_symbolic.algebra.errors import OutOfReachError
from multiframe_symbolic.algebra.matrices import Value
from multiframe_symbolic.auditing.claims.assumptions import assumptions_of
from multiframe_symbolic.auditing.claims.declarations import Claim
from multiframe_symbolic.auditing.claims.judge import judge_problem
from multiframe_symbolic.auditing.claims.problem import scalars_of
from multiframe_symbolic.auditing.claims.relations import links
from multiframe_symbolic.auditing.claims.statement import problem_of
from multiframe_symbolic.auditing.claims.typos import names_in
from multiframe_symbolic.language.edits import edits_by_kind
from multiframe_symbolic.language.printer import to_text
from multiframe_symbolic.language.tree import Chain

MAX_EDITS = 300
"""Of each kind."""


def _edits_of(claim: Claim) -> list[Chain]:
    names = dict.fromkeys([*names_in([claim.chain]), *claim.declarations.names])
    kinds = edits_by_kind(claim.chain, list(names)).values()
    return [edited for edits in kinds for edited in islice(edits, MAX_EDITS)]


def _is_number(value: Value) -> bool:
    return all(part.is_number for part in scalars_of(value))


def suggestion(claim: Claim, seconds: float) -> str | None:
    deadline = time.process_time() + seconds
    assumptions, proved = assumptions_of(claim), dict[Chain, bool]()

    def holds(link: Chain) -> bool:
        if link not in proved:
            try:
                problem = problem_of(claim, link, assumptions)
                # To copy one side onto the other, or to cancel every name, mends nothing.
                empty = link.sides[0] == link.sides[1] or all(
                    map(_is_number, (problem.left, problem.right))
                )
                proved[link] = (
                    not empty and judge_problem(problem, "", guessing=True).verdict == "proved"
                )
            except (InputError, OutOfReachError):
                proved[link] = False
        return proved[link]

    for edited in _edits_of(claim):
        if time.process_time() > deadline:
            break
        if all(map(holds, sorted(links(edited), key=lambda link: link not in proved))):
            return to_text(edited)
    return None
