"""From a formula's syntax tree to a program over the printed inputs."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from multiframe.errors import InputError, suggestion
from multiframe_symbolic.auditing.figures.intervals import Interval
from multiframe_symbolic.auditing.figures.kernel_check import find_kernel, kernel_names
from multiframe_symbolic.auditing.figures.kernel_steps import call_kernel
from multiframe_symbolic.auditing.figures.printed import Printed
from multiframe_symbolic.auditing.figures.program import Program, Value, flatten
from multiframe_symbolic.auditing.figures.scope import Definition, Scope, Unprinted
from multiframe_symbolic.auditing.figures.table import Table, as_name, find, same
from multiframe_symbolic.auditing.verdicts import CellPlace
from multiframe_symbolic.language.tree import Binary, Call, Element, Name, Node, Number, Unary

MAX_DEFINITION_DEPTH = 30

_ELEMENTWISE = ("sqrt", "abs", "log", "exp")
_FUNCTIONS = (*_ELEMENTWISE, "min", "max", "total", "column", "list", "item")


class _RowNeededError(Exception):
    """The argument of total() turned out to depend on the row."""


class Formula:
    """The program of one figure, and the cells that it reads."""

    def __init__(self, tree: Node, scope: Scope, place: str) -> None:
        self.program = Program(place)
        self.cells: set[CellPlace] = set()
        self._expanding: list[Definition] = []
        self._expanded: dict[tuple[int, str, int, bool], Value] = {}
        self._rowless = False
        try:
            result = self._value(tree, scope, place)
        except RecursionError:
            raise InputError(f"{place}: the formula is nested too deeply.") from None
        if isinstance(result, list):
            raise InputError(f"{place}: this gives a list. Sum it with total(), or use item().")
        self.result: int = result

    def _value(self, node: Node, scope: Scope, origin: str) -> Value:
        program, place = self.program, f"{origin}, column {node.column}"
        program.spend()
        match node:
            case Number():
                return program.constant(node.value)
            case Name(name):
                return self._name(name, scope, place)
            case Element(name, indices):
                return self._element(name, indices, scope, place)
            case Unary("-", operand):
                value = self._value(operand, scope, origin)
                return _each(lambda x: program.apply("negate", x), [value], place)
            case Binary(operator, left, right):
                operations: dict[str, Callable[[int, int], int]] = {
                    "+": lambda a, b: program.apply("add", a, b),
                    "*": lambda a, b: program.apply("multiply", a, b),
                    "-": program.subtract,
                    "/": program.divide,
                    "^": program.power,
                }
                sides = [self._value(side, scope, origin) for side in (left, right)]
                return _each(operations[operator], sides, place)
            case Call("total" | "column" as name, (body,)) if name not in scope.names:
                terms = self._down_the_rows(body, scope, origin, place)
                return program.total(flatten(terms)) if name == "total" else terms
            case Call(name, arguments):
                values = [self._value(argument, scope, origin) for argument in arguments]
                return self._call(name, values, scope, place)
        raise InputError(f"{place}: a figure's formula has no transposes or sum(). Use total().")

    def _name(self, name: str, scope: Scope, place: str) -> Value:
        table, meaning = scope.table, scope.names.get(name)
        if name in scope.arguments:
            return scope.arguments[name]
        own = [*table.columns, *table.label_columns, table.across or "this"] if table else []
        if meaning is not None and find(name, own) is not None:
            if meaning is not scope.file_names.get(name):
                raise InputError(f'{place}: "{name}" is both defined and a column. Rename one.')
            meaning = None
        if isinstance(meaning, Printed):
            return self._input(name, meaning, place)
        if isinstance(meaning, Definition):
            return self._expand(meaning, None, scope, place)
        if isinstance(meaning, Unprinted):
            return self._unprinted(name, meaning, scope)
        if table and name == table.across:
            return self.program.constant(table.numbers.header(table.columns[scope.column]))
        found = find(name, own[:-1]) if name != "this" else scope.column
        if table is None or found is None:
            hint = suggestion(name, [*scope.names, *map(as_name, own)])
            raise InputError(f'{place}: "{name}" is not printed, defined or a column. {hint}')
        if self._rowless:
            raise _RowNeededError
        if found < len(table.columns):
            return self._cell(table, scope.row, found)
        return self._cell_input(table, scope.row, own[found], name, exact=True)

    def _input(self, name: str, printed: Printed, place: str, *, exact: bool = False) -> int:
        if printed.relation:
            raise InputError(f'{place}: "{name}" is a bound, so it cannot be an input.')
        if exact:
            return self.program.constant(printed.value)
        return self.program.input(name, printed.extent)

    def _unprinted(self, name: str, unprinted: Unprinted, scope: Scope) -> int:
        ends = (self._value(end, scope, unprinted.place) for end in (unprinted.low, unprinted.high))
        low, high = (self.program.exact(end) if isinstance(end, int) else None for end in ends)
        if low is None or high is None or low >= high:
            raise InputError(f"{unprinted.place}: expected two exact numbers, the smaller first.")
        return self.program.input(name, Interval(low, high))

    def _cell(self, table: Table, row: int, column: int) -> int:
        self.cells.add(table.cell_place(row, column))
        name, exact = table.cell_name(row, column), column in table.exact
        return self._cell_input(table, row, table.columns[column], name, exact=exact)

    def _cell_input(self, table: Table, row: int, header: str, name: str, *, exact: bool) -> int:
        printed, place = table.numbers.cell(row, header), table.numbers.place(row, header)
        if printed is not None:
            return self._input(name, printed, place, exact=exact)
        if table.blank is None:
            raise InputError(
                f"{place}: this cell is blank, but {self.program.place} needs it. Skip the row in"
                ' that check, or give the table blank = "0".'
            )
        return self.program.constant(table.blank)

    def _label(self, index: Node, scope: Scope, place: str) -> str:
        """The name of one of this table's label columns stands for this row's label."""
        if isinstance(index, Unary) and index.operator == "-" and isinstance(index.operand, Number):
            return f"-{index.operand.text}"
        if isinstance(index, Number):
            return index.text
        if not isinstance(index, Name):
            raise InputError(f"{place}: an index is a row's label or a column's name.")
        table = scope.table
        if table and index.name in ("this", table.across):
            return table.columns[scope.column]
        found = find(index.name, table.label_columns) if table else None
        if table is None or found is None:
            return index.name
        return table.labels[scope.row][found]

    def _element(self, name: str, indices: Sequence[Node], scope: Scope, place: str) -> Value:
        table, labels = scope.table, [self._label(index, scope, place) for index in indices]
        names = [index.name for index in indices if isinstance(index, Name)]
        by_row = table is not None and any(same(n, table.label_columns[-1]) for n in names)
        own = (scope.column if name == "this" else find(name, table.columns)) if table else None
        if name in scope.tables:
            table = scope.tables[name]
            column = table.column(labels.pop(), place)
        elif table and own is not None:
            column, labels = own, [*table.labels[scope.row][: -len(labels)], *labels]
        else:
            hint = suggestion(name, [*scope.tables, *(table.columns if table else ())])
            raise InputError(f'{place}: "{name}" is neither a table nor a column. {hint}')
        if self._rowless and by_row and len(labels) == len(table.label_columns):
            raise _RowNeededError
        cells: list[Value] = [self._cell(table, row, column) for row in table.rows(labels, place)]
        return cells if len(labels) < len(table.label_columns) else cells[0]

    def _down_the_rows(self, body: Node, scope: Scope, origin: str, place: str) -> Value:
        """The list that `body` is, or else its value in each row of this row's group."""
        outer, table = self._rowless, scope.table
        try:
            self._rowless = True
            value = self._value(body, scope, origin)
        except _RowNeededError:
            assert table is not None
            self._rowless = False
            rows = table.rows(table.labels[scope.row][:-1], place)
            value = [self._value(body, replace(scope, row=row), origin) for row in rows]
        finally:
            self._rowless = outer
        if isinstance(value, int):
            raise InputError(f"{place}: expected a list, or a formula over this table's columns.")
        return value

    def _expand(
        self, definition: Definition, values: Sequence[Value] | None, scope: Scope, place: str
    ) -> Value:
        parameters = definition.parameters
        if (parameters is None) != (values is None) or len(parameters or ()) != len(values or ()):
            raise InputError(f'{place}: this does not match its definition, "{definition.key}".')
        if any(definition is outer for outer in self._expanding):
            raise InputError(f"{definition.place}: this is defined in terms of itself.")
        if len(self._expanding) >= MAX_DEFINITION_DEPTH:
            raise InputError(f"{place}: definitions nest at most {MAX_DEFINITION_DEPTH} deep.")
        inner = replace(scope, arguments=dict(zip(parameters or (), values or (), strict=True)))
        use = (id(definition), repr(values), scope.row, self._rowless)
        if use not in self._expanded:
            self._expanding.append(definition)
            try:
                self._expanded[use] = self._value(definition.body, inner, definition.place)
            finally:
                self._expanding.pop()
        return self._expanded[use]

    def _call(self, name: str, values: list[Value], scope: Scope, place: str) -> Value:
        program, meaning = self.program, scope.names.get(name)
        if isinstance(meaning, Definition):
            return self._expand(meaning, values, scope, place)
        match name, values:
            case "sqrt" | "abs" | "log" | "exp", [_]:
                return _each(lambda x: program.apply(name, x), values, place)
            case "min" | "max", [_, *_]:
                pick = program.least if name == "min" else program.greatest
                if len(values) == 1:
                    return pick(flatten(values))
                return _each(lambda *items: pick(items), values, place)
            case "list", [_, *_]:
                program.spend(len(flatten(values)))
                return values
            case "item", [list(items), int(index)]:
                number = program.exact(index)
                if number is None or number not in range(1, len(items) + 1):
                    raise InputError(f"{place}: the items are numbered from 1 to {len(items)}.")
                return items[int(number) - 1]
        if name in _FUNCTIONS:
            needs = {"item": "a list and a number"}.get(name, "one argument")
            raise InputError(f"{place}: {name}() takes {needs}.")
        if name not in kernel_names():
            hint = suggestion(name, [*_FUNCTIONS, *kernel_names()])
            raise InputError(f'{place}: there is no function or kernel "{name}". {hint}')
        return call_kernel(program, find_kernel(name), values, place)


def _each(operation: Callable[..., int], values: Sequence[Value], place: str) -> Value:
    """An operation on numbers, item by item where some of them are lists."""
    lengths = {len(value) for value in values if isinstance(value, list)}
    if len(lengths) > 1:
        raise InputError(f"{place}: the lists differ in length: {min(lengths)} and {max(lengths)}.")
    if not lengths:
        return operation(*values)
    return [
        _each(operation, [v[i] if isinstance(v, list) else v for v in values], place)
        for i in range(lengths.pop())
    ]
