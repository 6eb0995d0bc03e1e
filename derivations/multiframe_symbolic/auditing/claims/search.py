"""Points that meet a ground problem's conditions, and counterexamples among them."""

import random
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import flint
import sympy

from multiframe_symbolic.algebra.covariance import Moment, Random
from multiframe_symbolic.algebra.errors import UndefinedError
from multiframe_symbolic.auditing.claims.ground import Goal, Ground
from multiframe_symbolic.auditing.claims.numbers import (
    Numeric,
    TooCloseError,
    at_point,
    evaluate,
    exact_sign,
    is_semidefinite,
    sign,
)
from multiframe_symbolic.auditing.claims.problem import Constraint, Gram, text
from multiframe_symbolic.auditing.claims.reasoner import ALLOWED, FULL_EFFORT, Reasoner
from multiframe_symbolic.auditing.verdicts import Counterexample

Point = dict[sympy.Expr, sympy.Expr]

_SMALL = ("1", "2", "3", "4", "5")
_FRACTIONS = ("1/2", "1/4", "1/3", "3/4", "1/5", "2/3", "1/10")
_OTHERS = ("0", "-1", "-2", "-1/2", "6", "10", "3/2", "20", "100", "1/100", "-5", "1000")
_PRECISION = 256


def _variables(values: list[sympy.Expr]) -> list[sympy.Expr]:
    """Variances come before covariances, which they bound."""
    symbols = set().union(*(value.free_symbols for value in values))
    return sorted(symbols, key=lambda s: (isinstance(s, Moment) and len(set(s.of)) == 2, s.name))


class Search:
    def __init__(self, ground: Ground) -> None:
        self.ground = ground
        self.reasoner = Reasoner(ground.constraints, ground.grams)
        self.points_tried = 0
        self.is_possible = False
        """Whether some point is known to meet the conditions."""
        self._sides = [side for goal in ground.goals for side in (goal.left, goal.right)]
        self._gaps = [self.reasoner.reduced((g.left - g.right) * ground.sign) for g in ground.goals]
        held = [
            *(c.value for c in ground.constraints),
            *(e for g in ground.grams for e in g.entries),
        ]
        self._all = _variables([*self._sides, *held, *ground.must_exist])
        self._free = [symbol for symbol in self._all if symbol not in self.reasoner.solved]
        self._checks = self._checks_by_last_variable()

    def _checks_by_last_variable(self) -> dict[sympy.Expr | None, list[Constraint | Gram]]:
        checks: dict[sympy.Expr | None, list[Constraint | Gram]] = {}
        blocks = (
            Gram(tuple(tuple(gram.rows[i][j] for j in pick) for i in pick), gram.strict)
            for gram in self.reasoner.grams
            for last in range(len(gram.rows))
            for pick in dict.fromkeys(
                ((last,), *((n, last) for n in range(last)), tuple(range(last + 1)))
            )
        )
        order = {symbol: n for n, symbol in enumerate(self._free)}
        every: list[Constraint | Gram] = [*self.reasoner.constraints, *blocks]
        for check in every:
            values = check.entries if isinstance(check, Gram) else [check.value]
            last = max(
                set().union(*(v.free_symbols for v in values)), key=order.__getitem__, default=None
            )
            checks.setdefault(last, []).append(check)
        return checks

    def _passes(self, variable: sympy.Expr | None, values: dict[sympy.Expr, Numeric]) -> bool:
        known = dict(values)
        try:
            return all(
                is_semidefinite(
                    [[evaluate(e, known) for e in row] for row in check.rows], check.strict, sign
                )
                if isinstance(check, Gram)
                else sign(evaluate(check.value, known)) in ALLOWED[check.relation]
                for check in self._checks.get(variable, ())
            )
        except (UndefinedError, TooCloseError):
            return False

    def _draw(self, chance: random.Random, attempt: int) -> dict[sympy.Expr, Numeric] | None:
        """One variable after another, each the first of some small numbers that fits."""
        tiers = (
            [_SMALL[: 3 + attempt], _FRACTIONS, _OTHERS]
            if attempt < 6
            else [_SMALL + _FRACTIONS + _OTHERS]
        )
        values: dict[sympy.Expr, Numeric] = {}
        for variable in self._free:
            for number in (n for tier in tiers for n in chance.sample(tier, len(tier))):
                values[variable] = flint.fmpq(number)
                if self._passes(variable, values):
                    break
            else:
                return None
        return values

    def points(self, attempts: int) -> Iterator[dict[sympy.Expr, Numeric]]:
        chance = random.Random(0)
        for attempt in range((attempts if self._free else 1) if self._passes(None, {}) else 0):
            if (values := self._draw(chance, attempt)) is not None:
                yield values

    def _fails_at(self, values: dict[sympy.Expr, Numeric]) -> bool:
        known = dict(values)
        for gap in self._gaps:
            with suppress(TooCloseError):
                if sign(evaluate(gap, known)) not in ALLOWED[self.ground.relation]:
                    return True
        return False

    def by_trial(self, attempts: int) -> Counterexample | None:
        with flint.ctx.workprec(_PRECISION):
            for values in self.points(attempts):
                with suppress(UndefinedError):
                    fails = self._fails_at(values)
                    self.points_tried += 1
                    point = {s: sympy.Rational(int(v.p), int(v.q)) for s, v in values.items()}
                    if (fails or not self.is_possible) and (found := self._examine(point)):
                        return found
        return None

    def by_solver(self) -> Counterexample | None:
        from multiframe_symbolic.auditing.claims.solver import candidate

        given, grams = self.reasoner.constraints, self.reasoner.grams
        for gap in dict.fromkeys(self._gaps):
            point = candidate(given, grams, Constraint(gap, self.ground.relation), FULL_EFFORT)
            if point is not None and (found := self._examine(self._simplified(point))):
                return found
        return None

    def find_possible(self) -> Counterexample | None:
        """Ask the solver for any point. Where the claim fails there, that is returned."""
        from multiframe_symbolic.auditing.claims.solver import candidate

        point = candidate(self.reasoner.constraints, self.reasoner.grams, None, FULL_EFFORT)
        return None if point is None else self._examine(point)

    def _simplified(self, point: Point) -> Point:
        """The solver's point with small whole numbers wherever they still break the claim."""
        for symbol, value in list(point.items()):
            for simple in () if value.is_Integer else map(sympy.Integer, (1, 0, 2, -1, 3)):
                if self._examine(point | {symbol: simple}):
                    point = point | {symbol: simple}
                    break
        return point

    def _examine(self, partial: Point) -> Counterexample | None:
        """Check a point afresh, in exact arithmetic, against the problem as it was given."""
        ground = self.ground
        point = {symbol: partial.get(symbol, sympy.S.One) for symbol in self._free}
        try:
            point |= {s: at_point(value, point) for s, value in self.reasoner.solved.items()}
            if not self._meets_conditions(point):
                return None
            sides = [
                (goal, at_point(goal.left, point), at_point(goal.right, point))
                for goal in ground.goals
            ]
            self.is_possible = True
            for goal, left, right in sides:
                if exact_sign((left - right) * ground.sign) not in ALLOWED[ground.relation]:
                    return self._described(goal, point, left, right)
        except (UndefinedError, TooCloseError):
            pass
        return None

    def _meets_conditions(self, point: Point) -> bool:
        for value in self.ground.must_exist:
            at_point(value, point)
        # A variable with a singular covariance matrix cannot take every value beside its mean.
        means = {s.of[0] for s in point if isinstance(s, Moment) and len(s.of) == 1}
        strict = any(isinstance(symbol, Random) and symbol in means for symbol in point)
        return all(
            exact_sign(at_point(c.value, point)) in ALLOWED[c.relation]
            for c in self.ground.constraints
        ) and all(
            is_semidefinite(
                gram.changed(lambda e: at_point(e, point)).rows, gram.strict or strict, exact_sign
            )
            for gram in self.ground.grams
        )

    def _described(self, goal: Goal, point: Point, left: Any, right: Any) -> Counterexample:
        """Unknowns that no condition ties to the claim are left out."""
        ties = [c.value.free_symbols for c in self.ground.constraints]
        ties += [set().union(*(e.free_symbols for e in gram.entries)) for gram in self.ground.grams]
        shown = goal.left.free_symbols | goal.right.free_symbols or set(self._all)
        for _ in ties:
            shown = shown.union(*(tie for tie in ties if tie & shown))
        values = {name: str(size) for name, size in self.ground.sizes.items()} | goal.where
        values |= {symbol.name: text(point[symbol]) for symbol in self._all if symbol in shown}
        return Counterexample(
            values, *(text(v) if exact_sign(v) else "0" for v in (left, right, left - right))
        )
