"""Work in a child process, which can be stopped at any moment."""

import gc
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, TypeVar

T = TypeVar("T")


def _enter(work: Callable[[Connection], None], ours: Connection, theirs: Connection) -> None:
    ours.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What was inherited is never garbage, and SymPy's trees hold few cycles.
    gc.freeze()
    gc.set_threshold(100_000)
    try:
        work(theirs)
    except (EOFError, BrokenPipeError):
        return  # The parent is gone.


class Child:
    """A process that runs `work` on its end of `connection`."""

    def __init__(self, work: Callable[[Connection], None]) -> None:
        # A fork starts in milliseconds, with SymPy and the methods loaded. Windows has none.
        context: Any = multiprocessing.get_context("spawn" if sys.platform == "win32" else "fork")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(
            target=_enter, args=(work, self.connection, theirs), daemon=True
        )
        with warnings.catch_warnings():
            # Python warns of forking beside threads. A child uses nothing that those threads lock.
            warnings.simplefilter("ignore", DeprecationWarning)
            self._process.start()
        theirs.close()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


def _send_result(function: Callable[[], object], connection: Connection) -> None:
    connection.send(function())


@contextmanager
def beside(function: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Run `function` while the block runs. The value that is yielded waits for its result."""
    child = Child(partial(_send_result, function))
    try:
        yield child.connection.recv
    finally:
        child.stop()
