"""A program that reads and writes CSV as the subject of an audit. No shell is involved."""

import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from multiframe.errors import InputError, listing
from multiframe.tables import open_table, write_csv
from multiframe.tables.header import folded
from multiframe_symbolic.accuracy.literal import Point
from multiframe_symbolic.auditing.code.results import shown
from multiframe_symbolic.auditing.code.subject import Answer, Subject, argument_names
from multiframe_symbolic.codegen.spec import AnyKernel
from multiframe_symbolic.deadline import Deadline

MAX_OUTPUT_BYTES = 2**25


class Program(Subject):
    """Gets one row a point, on standard input or as {input}; answers likewise or in {output}."""

    axis_length = 3

    def __init__(
        self, command: str | Sequence[str], kernel: AnyKernel, stated: Mapping[str, str]
    ) -> None:
        try:
            self._words = shlex.split(command) if isinstance(command, str) else [*map(str, command)]
        except ValueError as error:
            raise InputError(f"cannot read the command {command!r}: {error}.") from None
        if not self._words:
            raise InputError('the command is empty. Give one such as "Rscript variance.R".')
        self.name = command if isinstance(command, str) else shlex.join(self._words)
        own = {name: column for column, name in stated.items()}
        self.arguments = {own.get(name, name): name for name in argument_names(kernel, stated)}
        if len(self.arguments) < len(kernel.arguments):
            raise InputError(f"two arguments of {kernel.name} would share a column. Rename both.")
        self._has_answered = False

    def answers(self, points: Sequence[Point], deadline: Deadline) -> Iterator[Answer]:
        """If the program stops with an error, halving finds the first row that causes it."""
        found = self._run(points, deadline)
        if not isinstance(found, str):
            self._has_answered = True
            yield from found
        elif len(points) > 1:
            for half in (points[: len(points) // 2], points[len(points) // 2 :]):
                for answer in self.answers(half, deadline):
                    yield answer
                    if isinstance(answer, str):
                        return
        elif self._has_answered:
            yield found
        else:
            raise InputError(
                f"{self.name}: {found}. It was given a CSV with the columns "
                f"{listing(self._header(points[0]), 30)}, and should write a column named result."
            )

    def _header(self, point: Point) -> list[str]:
        return [
            "_".join([own, *(str(i + 1) for i in index)])
            for own, name in self.arguments.items()
            for index in np.ndindex(np.shape(point[name]))
        ]

    def _run(self, points: Sequence[Point], deadline: Deadline) -> list[Answer] | str:
        header = self._header(points[0])
        with tempfile.TemporaryDirectory() as scratch:
            given, written, out, err = (
                Path(scratch, name) for name in ("input.csv", "output.csv", "stdout", "stderr")
            )
            rows = (np.concatenate([np.ravel(x) for x in p.values()]).tolist() for p in points)
            write_csv(given, header, (map(shown, row) for row in rows))
            words = [
                word.replace("{input}", str(given)).replace("{output}", str(written))
                for word in self._words
            ]
            status = self._execute(words, given, out, err, deadline)
            if status:
                said = " ".join(err.read_bytes().decode(errors="replace").split())[-300:]
                return f"it stopped with status {status}" + (
                    f": {said.rstrip('.')}" if said else ""
                )
            output = written if any("{output}" in word for word in self._words) else out
            answers = self._read(output, header)
        if len(answers) != len(points):
            raise InputError(
                f"{self.name}: it was given {len(points)} rows and wrote {len(answers)}. It "
                "should write a header, then one row for each row that it reads."
            )
        return answers

    def _execute(
        self, words: list[str], given: Path, out: Path, err: Path, deadline: Deadline
    ) -> int:
        with given.open("rb") as stdin, out.open("wb") as stdout, err.open("wb") as stderr:
            try:
                process = subprocess.Popen(
                    words, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
                )
            except (OSError, ValueError) as error:
                raise InputError(f"{self.name}: cannot start the program: {error}.") from None
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(min(0.05, deadline.left()))
                if sum(f.stat().st_size for f in given.parent.iterdir()) > MAX_OUTPUT_BYTES:
                    raise InputError(f"{self.name}: it wrote more than 32 MiB, and was stopped.")
                if process.returncode is not None:
                    return process.returncode
        finally:
            if process.returncode is None:
                # Its own session holds whatever it started, such as the R behind Rscript.
                if sys.platform != "win32":
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.wait()

    def _read(self, path: Path, inputs: Sequence[str]) -> list[Answer]:
        try:
            table = open_table(path, expect=["result", "result_1"]).printed()
        except InputError as error:
            cause = str(error).removeprefix(str(path))
            raise InputError(f"the output of {self.name}{cause}") from None
        # R's write.csv puts the row names first, in a column with no name.
        added = [name for name in table.columns if name and name not in inputs]
        columns = [name for name in added if re.match(r"result[\d\W]*$", folded(name))] or added
        if not columns or (len(columns) > 1 and not folded(columns[0]).startswith("result")):
            raise InputError(
                f"the output of {self.name} has the columns {listing(table.columns)}. "
                "Name the one that holds the answer result."
            )
        return [
            np.array([_number(table.text(row, name)) for name in columns])
            for row in range(table.size)
        ]


def _number(text: str) -> float:
    """NA and any other word is no number. A program's comma is a decimal one."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan
