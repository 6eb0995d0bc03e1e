"""CSV and its relatives, a block of lines at a time.

Arrow parses the regular blocks. A block that it refuses, or that has a line break inside a
cell, goes through Python's strict parser, which can say what is wrong and in which row.
"""

import csv
import io
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from multiframe.errors import InputError
from multiframe.tables.encoding import GUESSED, find_encoding, open_text
from multiframe.tables.format import TableFormat
from multiframe.tables.header import HEAD_ROWS, PADDING, find_header, matches, used_width
from multiframe.tables.source import Batch, Source, from_arrow

BLOCK_CHARACTERS = 2**23
MAX_LINE_CHARACTERS = 2**22
# On a tie the comma loses, since it also occurs inside numbers and titles.
_DELIMITERS = "\t;|,"


class Delimited(Source):
    def __init__(self, path: Path, format: TableFormat, expected: Collection[str]) -> None:
        self.name, self._path = str(path), path
        with self._reading():
            self._encoding = find_encoding(path, format.encoding)
            with open_text(path, self._encoding) as file:
                lines = list(islice(self._lines(file), (format.header_row or 0) + HEAD_ROWS))
        if self._encoding == GUESSED and not format.encoding:
            self.notes = [
                f"{path}: not UTF-8, so read as Windows-1252. If letters look wrong, name the "
                'encoding, as in format = { encoding = "cp1250" }.'
            ]
        layouts = [_layout(lines, d, format, expected) for d in format.delimiter or _DELIMITERS]
        _, self._delimiter, self._header_row, header = max(layouts, key=lambda found: found[0])
        if not used_width(header):
            raise InputError(f"{path}: found no header. One row must name the columns.")
        self.header = header
        self.presumes_point = self._delimiter == ","

    def batches(self, positions: Sequence[int]) -> Iterator[Batch]:
        with self._reading(), open_text(self._path, self._encoding) as file:
            rest = self._lines(file)
            for _ in islice(_records(rest, self._delimiter), self._header_row):
                pass
            row = self._header_row + 1
            while block := file.read(BLOCK_CHARACTERS):
                # DOS programs end a file with Ctrl-Z.
                block = (block + next(rest, "")).removesuffix("\x1a")
                columns = self._regular(block, row) or self._irregular(block, rest, row)
                rows = range(row, row + len(columns[0]))
                row = rows.stop
                yield _without_blanks(columns, positions, rows)

    def _regular(self, block: str, row: int) -> list[pa.Array] | None:
        if "\0" in block:
            row += block.count("\n", 0, block.index("\0"))
            raise InputError(f"{self.name}, row {row}: a NUL character. The file is damaged.")
        quoted = '"' in block
        if quoted and f'{self._delimiter} "' in block:
            return None
        data = block.encode()
        names = [str(position) for position in range(len(self.header))]
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(data),
                arrow_csv.ReadOptions(
                    column_names=names, block_size=len(data) + 1, use_threads=False
                ),
                arrow_csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        # A stray quote swallows the lines that follow it, and Arrow does not mind.
        if quoted and table.num_rows != block.count("\n") + (not block.endswith("\n")):
            return None
        if quoted and block[block.rfind("\n", 0, -1) + 1 :].count('"') % 2:
            return None
        columns = [from_arrow(column) for column in table.columns]
        unnamed = columns[used_width(self.header) :]
        return None if any(pc.any(_filled(cells)).as_py() for cells in unnamed) else columns

    def _irregular(self, block: str, rest: Iterator[str], row: int) -> list[pa.Array]:
        lines = io.StringIO(block)
        width, named = len(self.header), used_width(self.header)
        records: list[list[str]] = []
        try:
            for record in _records(chain(lines, rest), self._delimiter, strict=True):
                used = used_width(record)
                if used > named or (used and len(record) < named):
                    raise self._ragged(record, row + len(records))
                records.append((record + [""] * width)[:width])
                if lines.tell() == len(block):
                    break
        except csv.Error:
            raise InputError(
                f"{self.name}, row {row + len(records)}: a quotation mark opens a cell and does "
                "not close it at the cell's end. Close it, or remove it."
            ) from None
        return [pa.array([r[k] for r in records], pa.large_string()) for k in range(width)]

    def _ragged(self, record: Sequence[str], row: int) -> InputError:
        named = used_width(self.header)
        way_out = (
            f'Name every column, and put quotes round a value that holds "{self._delimiter}".'
            if len(record) > named
            else "Complete the row, or delete it if it is a note."
        )
        return InputError(
            f"{self.name}, row {row}: the header in row {self._header_row} names {named} "
            f"columns, but this row has {len(record)}: {self._delimiter.join(record)!r:.60}. "
            + way_out
        )

    def _lines(self, file: IO[str]) -> Iterator[str]:
        while line := file.readline(MAX_LINE_CHARACTERS):
            if len(line) == MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{self.name}: a line is longer than {MAX_LINE_CHARACTERS:,} characters. "
                    "Save the table with one row a line."
                )
            yield line

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except UnicodeError:
            raise InputError(
                f"{self.name}: this is not valid {self._encoding} text. Save it as UTF-8, or "
                'name its encoding, as in format = { encoding = "cp1250" }.'
            ) from None
        except (OSError, EOFError, zlib.error, csv.Error) as error:
            raise InputError(f"{self.name}: cannot read the file: {error}.") from None


def _records(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def _layout(
    lines: Sequence[str], delimiter: str, format: TableFormat, expected: Collection[str]
) -> tuple[tuple[int, int], str, int, list[str]]:
    """How well a delimiter explains the first lines; then it, the header's row and the header."""
    head: list[list[str]] = []
    try:
        for record in _records(lines, delimiter):
            head.append(record)
    except csv.Error:
        pass  # Reading the rows reports it, with its place.
    if len(head) < (format.header_row or 1):
        return (-1, 0), delimiter, 0, []
    index = format.header_row - 1 if format.header_row else find_header(head, expected)
    header = head[index]
    named = used_width(header)
    fitting = sum(used_width(row) <= named <= len(row) for row in head[index:]) if named > 1 else 0
    return (matches(header, expected), fitting), delimiter, index + 1, header


def _filled(cells: pa.Array) -> pa.Array:
    return pc.not_equal(pc.utf8_trim(cells, PADDING), "")


def _without_blanks(columns: Sequence[pa.Array], positions: Sequence[int], rows: range) -> Batch:
    """A row is blank only if every cell is, wanted or not: otherwise it has missing values."""
    filled = np.zeros(len(rows), dtype=bool)
    for cells in columns:
        filled |= _filled(cells).to_numpy(zero_copy_only=False)
        if filled.all():
            return Batch([columns[position] for position in positions], rows)
    kept = np.flatnonzero(filled)
    return Batch([columns[position].take(kept) for position in positions], kept + rows.start)
