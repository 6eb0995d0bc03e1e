"""Claims are judged in worker processes, because only a process can be stopped in mid-step."""

import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection, wait

from multiframe.errors import InputError
from multiframe_symbolic.auditing.claims.declarations import Claim
from multiframe_symbolic.auditing.claims.judge import judge, unjudged
from multiframe_symbolic.auditing.claims.repairs import suggestion
from multiframe_symbolic.auditing.processes import Child
from multiframe_symbolic.auditing.verdicts import ClaimResult

_MOST_WORKERS = 4
_REPAIR_SHARE = 0.25
"""Of the time limit, for the search for a repair."""


def _answers(claim: Claim, seconds: float) -> Iterator[ClaimResult | InputError]:
    """The verdict, and then perhaps the same with a suggested repair."""
    try:
        yield (result := judge(claim))
        if result.verdict == "refuted" and claim.expected != "refuted":
            yield replace(result, suggestion=suggestion(claim, seconds * _REPAIR_SHARE))
    except InputError as error:
        yield error
    except RecursionError:
        yield InputError(f"{claim.place}: with its definitions, the claim is nested too deeply.")


def _serve(claims: Sequence[Claim], seconds: float, connection: Connection) -> None:
    while True:
        claim = claims[connection.recv()]
        if hasattr(signal, "alarm"):
            # The worker ends by itself if its parent is killed and so cannot stop it.
            signal.alarm(int(min(seconds, 1e6)) + 60)
        try:
            for answer in _answers(claim, seconds):
                connection.send(answer)
        except Exception as error:
            connection.send(f"The prover failed with {error!r:.200}. Please report this claim.")
        connection.send(None)


@dataclass
class _Worker:
    child: Child
    task: int = -1
    deadline: float = 0.0


@contextmanager
def _pool() -> Iterator[list[_Worker]]:
    workers: list[_Worker] = []
    try:
        yield workers
    finally:
        for worker in workers:
            worker.child.stop()


def judge_all(
    claims: Sequence[Claim], seconds: float, advance: Callable[[], None]
) -> list[ClaimResult]:
    """Each claim's result, in order. One that runs out of time is undecided."""
    results: dict[int, ClaimResult] = {}
    errors: dict[int, InputError] = {}
    waiting = list(reversed(range(len(claims))))

    def assign(worker: _Worker) -> None:
        worker.task, worker.deadline = waiting.pop(), time.monotonic() + seconds
        worker.child.connection.send(worker.task)

    with _pool() as workers:
        while workers or (waiting and not errors):
            while waiting and not errors and len(workers) < min(os.cpu_count() or 1, _MOST_WORKERS):
                workers.append(_Worker(Child(partial(_serve, claims, seconds))))
                assign(workers[-1])
            pause = max(0.0, min(worker.deadline for worker in workers) - time.monotonic())
            ready = wait([worker.child.connection for worker in workers], min(pause, 60))
            for worker in list(workers):
                alive = worker.child.connection in ready
                if not alive and time.monotonic() < worker.deadline:
                    continue
                answer: object = f"No verdict within the time limit of {seconds:g} s."
                try:
                    answer = worker.child.connection.recv() if alive else answer
                except (EOFError, OSError):
                    alive, answer = False, "The prover stopped, probably for lack of memory."
                if isinstance(answer, ClaimResult):
                    results[worker.task] = answer
                elif isinstance(answer, InputError):
                    errors[worker.task] = answer
                elif isinstance(answer, str):
                    results.setdefault(worker.task, unjudged(claims[worker.task], answer))
                if answer is None or not alive:
                    advance()
                    if alive and waiting and not errors:
                        assign(worker)
                    else:
                        workers.remove(worker)
                        worker.child.stop()
    if errors:
        raise errors[min(errors)]
    return [results[number] for number in range(len(claims))]
