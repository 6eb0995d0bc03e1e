"""A time limit for work that runs in this process."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn


class OutOfTime(BaseException):
    """Not an Exception, so that an `except Exception` in the running code lets it through."""


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end

    def left(self) -> float:
        """The seconds that remain. Raises `OutOfTime` if there are none."""
        seconds = self._end - time.monotonic()
        if seconds <= 0:
            raise OutOfTime
        return seconds

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Raise `OutOfTime` in the block when time is up, where there is a signal to do it."""
        seconds, start = self.left(), time.monotonic()
        if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
            yield
            return
        handler = signal.signal(signal.SIGALRM, _interrupt)
        pending, interval = signal.setitimer(signal.ITIMER_REAL, seconds)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, handler)
            if pending:  # The caller had a timer of its own, as pytest-timeout does.
                remaining = max(1e-3, pending - (time.monotonic() - start))
                signal.setitimer(signal.ITIMER_REAL, remaining, interval)


def _interrupt(*_: object) -> NoReturn:
    raise OutOfTime
