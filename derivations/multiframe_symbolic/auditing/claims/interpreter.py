"""Syntax trees to values. On the way it notes what the values need in order to exist."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy

from multiframe.errors import suggestion
from multiframe_symbolic.algebra import matrices
from multiframe_symbolic.algebra.covariance import random_symbol
from multiframe_symbolic.algebra.designs import Design
from multiframe_symbolic.algebra.errors import ShapeError, UndefinedError
from multiframe_symbolic.algebra.matrices import ONE, Letter, Matrix, Value, describe
from multiframe_symbolic.algebra.sums import Array, Binder, array, new_index, total
from multiframe_symbolic.auditing.claims import operations
from multiframe_symbolic.auditing.claims.declarations import BUILT_IN, Declarations, Formula
from multiframe_symbolic.auditing.claims.imports import adopted, declared_signs, is_plain
from multiframe_symbolic.auditing.claims.notes import Notes
from multiframe_symbolic.auditing.claims.operands import scalar, varies
from multiframe_symbolic.auditing.claims.problem import Condition, where_defined
from multiframe_symbolic.auditing.claims.samples import design_from
from multiframe_symbolic.language.limits import error_at
from multiframe_symbolic.language.scalars import FormulaError
from multiframe_symbolic.language.tree import (
    Binary,
    Call,
    Element,
    Name,
    Node,
    Number,
    Summation,
    Unary,
    walk,
)
from multiframe_symbolic.methods import load_method

MAX_FIXED_SIZE = 100

Bindings = Mapping[str, Value]


class Interpreter:
    """Evaluates formulas that share their free indices, such as the two sides of a relation."""

    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self.notes = Notes()
        self.free: dict[str, Binder] = {}
        self._imported = {
            name: value
            for m in declarations.methods
            for name, value in load_method(m).names.items()
        }
        self._ranges: dict[sympy.Expr, sympy.Expr] = {}
        self._designs: dict[str, tuple[Design, Notes]] = {}
        self._expanded: dict[Any, tuple[Value, Notes]] = {}
        self._expanding: list[str] = []
        self._place = ""

    def formula(self, formula: Formula, bindings: Bindings) -> Value:
        outer, self._place = self._place, formula.place
        try:
            return self.value(formula.tree, bindings)
        finally:
            self._place = outer

    def value(self, node: Node, bindings: Bindings) -> Value:
        try:
            match node:
                case Number():
                    return sympy.Rational(node.value.numerator, node.value.denominator)
                case Name(name):
                    named = self.name(name, bindings)
                    self.notes.met_random |= varies(named)
                    return named
                case Unary(operator, operand):
                    inner = self.value(operand, bindings)
                    return -inner if operator == "-" else matrices.transpose(inner)
                case Binary():
                    return operations.binary(self, node, bindings)
                case Summation(body, index, size):
                    return self.sum(body, index, self.size(self.value(size, bindings)), bindings)
                case Call(name) if name in BUILT_IN:
                    return operations.built_in(self, node, bindings)
                case Call(name, parts) | Element(name, parts):
                    arguments = [self.value(part, bindings) for part in parts]
                    return self._applied(name, arguments, bindings, isinstance(node, Element))
            raise TypeError(node)
        except FormulaError as error:
            raise error_at(self._place, node.column, str(error)) from None
        except ShapeError as error:
            raise error_at(self._place, node.column, f"{error}.") from None
        except UndefinedError:
            raise error_at(self._place, node.column, "this has no value anywhere.") from None

    @contextmanager
    def apart(self) -> Iterator[Notes]:
        """Collect the block's notes on their own, for the caller to merge or change."""
        outer, self.notes = self.notes, Notes()
        try:
            yield self.notes
        finally:
            self.notes = outer

    def size(self, value: Value) -> sympy.Expr:
        if not isinstance(value, Matrix):
            if value.is_Integer and 1 <= value <= MAX_FIXED_SIZE:
                return value
            if is_plain(value) or (value.is_Indexed and isinstance(value.base.label, Array)):
                self.notes.assumed.append(Condition(value, "whole"))
                return value
        raise FormulaError(
            f"a size is a name, an element such as N[h], or a number from 1 to {MAX_FIXED_SIZE}."
        )

    def range_of(self, index: str, bindings: Bindings) -> sympy.Expr:
        if index not in self.declarations.indices:
            raise FormulaError(f'give "{index}" a range: {index} = 1..N, or an entry in [index].')
        with self._expansion(f"the range of {index}"):
            return self.size(self.formula(self.declarations.indices[index], bindings))

    def sum(self, body: Node, index: str, size: sympy.Expr, bindings: Bindings) -> Value:
        if size.is_Integer:
            steps = ({**bindings, index: sympy.Integer(n)} for n in range(1, size + 1))
            return sympy.Add(*(scalar(self.value(body, step)) for step in steps))
        binder = self.binder(index, size)
        with self.apart() as inner:
            value = scalar(self.value(body, {**bindings, index: binder.index}))
        self.notes.merge(inner, binder)
        return total(value, binder)

    def name(self, name: str, bindings: Bindings) -> Value:
        declared = self.declarations
        if name in bindings:
            return bindings[name]
        if name in declared.definitions and not declared.definitions[name].parameters:
            return self._defined(name, [], bindings)
        if name in self._imported and not isinstance(self._imported[name], sympy.Lambda):
            return self.adopt(self._imported[name], bindings, name)
        if name in declared.shapes:
            return self._matrix(name)
        if name in declared.groups:
            return random_symbol(name, declared.groups[name])
        if name in declared.indices:
            if name not in self.free:
                self.free[name] = self.binder(name, self.range_of(name, {}))
            return self.free[name].index
        if name in (*declared.definitions, *declared.samples, *self._imported):
            raise FormulaError(f'"{name}" needs its arguments in brackets.')
        return sympy.Symbol(name, real=True)

    def adopt(self, value: Value, bindings: Bindings, own_name: str = "") -> Value:
        """A method's value, whose symbols mean what their names mean here."""

        def meaning(name: str) -> Value:
            if name == own_name:
                return sympy.Symbol(name, real=True)
            return scalar(self.name(name, bindings))

        self.notes.met_moment = True
        # The method's own form is scanned, since the file's definitions may cancel a pole in it.
        literal = adopted(value, lambda name: sympy.Symbol(name, real=True))
        for condition in (*declared_signs(value), *where_defined(literal)):
            ranges = tuple(Binder(i, adopted(size, meaning)) for i, size in condition.binders)
            inner = adopted(condition.value, meaning)
            if condition.kind == "whole":
                self.notes.assumed.append(Condition(inner, "whole", ranges))
            else:
                self.notes.defined.append(Condition(inner, condition.kind, ranges))
        return adopted(literal, meaning)

    def binder(self, name: str, size: sympy.Expr) -> Binder:
        binder = Binder(new_index(name), size)
        self._ranges[binder.index] = size
        return binder

    @contextmanager
    def _expansion(self, what: str) -> Iterator[None]:
        if what in self._expanding:
            circle = " -> ".join([*self._expanding[self._expanding.index(what) :], what])
            raise FormulaError(f"this is defined in a circle: {circle}.")
        self._expanding.append(what)
        try:
            yield
        finally:
            self._expanding.pop()

    def _defined(self, name: str, arguments: list[Value], bindings: Bindings) -> Value:
        definition = self.declarations.definitions[name]
        if len(arguments) != len(definition.parameters):
            raise FormulaError(f'"{name}" takes {len(definition.parameters)} arguments.')
        # A definition sees the declared indices of its caller, and nothing else of it.
        inner = {key: v for key, v in bindings.items() if key in self.declarations.indices}
        inner |= dict(zip(definition.parameters, arguments, strict=True))
        key = (name, frozenset(inner.items()))
        if key not in self._expanded:
            with self._expansion(name), self.apart() as notes:
                self._expanded[key] = self.formula(definition.body, inner), notes
        value, notes = self._expanded[key]
        self.notes.merge(notes)
        return value

    def _matrix(self, name: str) -> Value:
        shape = self.declarations.shapes[name]
        with self._expansion(f"the size of {name}"):
            rows = self.size(self.formula(shape.rows, {}))
            columns = self.size(self.formula(shape.columns, {})) if shape.columns else ONE
        if rows == columns == 1 or rows.is_Indexed or columns.is_Indexed:
            raise FormulaError(f'the size of "{name}" is a name, or a number from 2 up.')
        letter = Letter(name, rows, columns, shape.kind, self.declarations.groups.get(name))
        matrix = matrices.product((letter,))
        if shape.kind in ("positive-definite", "positive-semidefinite"):
            self.notes.assumed.append(Condition(matrix, shape.kind))
        return matrix

    def _applied(
        self, name: str, arguments: list[Value], bindings: Bindings, square: bool
    ) -> Value:
        declared, function = self.declarations, self._imported.get(name)
        if name in declared.definitions and declared.definitions[name].parameters:
            return self._defined(name, arguments, bindings)
        if isinstance(function, sympy.Lambda):
            if len(arguments) != len(function.variables):
                raise FormulaError(f'"{name}" takes {len(function.variables)} arguments.')
            given = {s.name: v for s, v in zip(function.variables, arguments, strict=True)}
            indices = {key: v for key, v in bindings.items() if key in declared.indices}
            return self.adopt(function.expr, indices | given)
        if not square:
            known = suggestion(name, (*BUILT_IN, *declared.definitions))
            raise FormulaError(
                f'"{name}" is not a function. To multiply, write {name}*(...). {known}'
            )
        if not all(not isinstance(index, Matrix) and index.is_integer for index in arguments):
            raise FormulaError("an index is a whole number, is summed over, or is in [index].")
        if name in declared.samples:
            design = self._design(name)
            if len(arguments) != len(design.unit):
                raise FormulaError(f'"{name}" takes {len(design.unit)} indices.')
            self._require_ranges(name, arguments, [design.at(n, arguments) for _, n in design.unit])
            self.notes.met_random = True
            return design.indicator(*arguments)
        if name in declared.definitions:
            # N = "sum(N[h], h)" is as papers write it. Otherwise the brackets are a slip.
            own = walk(declared.definitions[name].body.tree)
            if not any(isinstance(part, Element) and part.name == name for part in own):
                raise FormulaError(f'"{name}" has no indices. Define it with some, as "{name}(h)".')
            return array(name)[tuple(arguments)]
        whole = self.name(name, bindings) if name in (*declared.names, *bindings) else None
        if (
            isinstance(whole, Matrix)
            and whole.letter
            and whole.letter.role == "free"
            and whole.columns == 1
        ):
            self._require_ranges(name, arguments, [whole.rows])
            return matrices.element(whole.letter, arguments[0])
        if isinstance(whole, Matrix) or name in declared.groups or name in bindings:
            raise FormulaError(
                f'"{name}" is {describe(whole)}. Only declared vectors have elements.'
            )
        return array(name)[tuple(arguments)]

    def _require_ranges(
        self, name: str, indices: list[sympy.Expr], sizes: list[sympy.Expr]
    ) -> None:
        if len(indices) != len(sizes):
            raise FormulaError(f'"{name}" takes one index.')
        for position, (index, size) in enumerate(zip(indices, sizes, strict=True), 1):
            if index.is_Integer and index >= 1:
                self.notes.defined.append(Condition(size - index, ">="))
            elif self._ranges.get(index) != size:
                raise FormulaError(f'index {position} of "{name}" must run over 1..{size}.')

    def _design(self, name: str) -> Design:
        if name not in self._designs:
            with self._expansion(name), self.apart() as notes:
                self._designs[name] = design_from(self, name), notes
        design, notes = self._designs[name]
        self.notes.merge(notes)
        return design
