"""The audit of code as a function, and as an assertion for a test suite."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from multiframe.errors import InputError
from multiframe_symbolic.accuracy.checks import point_text
from multiframe_symbolic.accuracy.points import Points
from multiframe_symbolic.auditing.code.diagnosis import diagnose
from multiframe_symbolic.auditing.code.function import PythonFunction, load_function
from multiframe_symbolic.auditing.code.order import agreeing_order
from multiframe_symbolic.auditing.code.program import Program
from multiframe_symbolic.auditing.code.results import CodeResult
from multiframe_symbolic.auditing.code.subject import Subject
from multiframe_symbolic.auditing.code.target import find_target
from multiframe_symbolic.auditing.code.trials import Examiner, Trial
from multiframe_symbolic.codegen.spec import AnyKernel
from multiframe_symbolic.deadline import Deadline, OutOfTime

_LIMITS = {"points": (20, 10_000), "digits": (1, 14), "time_limit": (0.01, 86_400)}


def audit_code(
    function: Callable[..., Any] | str | None = None,
    *,
    against: str,
    program: str | Sequence[str] | None = None,
    arguments: Mapping[str, str] | None = None,
    digits: float = 12,
    hard: bool = True,
    points: int = 200,
    seed: int = 0,
    time_limit: float = 60,
) -> CodeResult:
    """Check a Python function, or a program that reads and writes CSV, against a named formula.

    `function` may be given as "file.py:name". `against` is a kernel, a result, or
    "estimator.toml:kernel". `arguments` gives the formula's name for any of the code's own.
    The code is run on `points` ordinary inputs and as many `hard` ones, and must give
    `digits` significant digits.
    """
    for name, value in (("points", points), ("digits", digits), ("time_limit", time_limit)):
        least, most = _LIMITS[name]
        if not least <= value <= most:
            raise InputError(f"{name} is {value}. Give a number from {least} to {most:,}.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number from 0 up.")
    kernel = find_target(against)
    deadline = Deadline(time_limit)
    subject = _subject(function, program, kernel, arguments or {}, deadline)
    examiner, source = Examiner(subject, kernel, digits, deadline), Points(kernel, seed)
    easy: list[Trial] = []
    extreme: list[Trial] = []
    try:
        for trials, is_hard in [(easy, False), (extreme, True)][: 1 + hard]:
            drawn = source.inside(points, hard=is_hard, length=subject.axis_length)
            trials.extend(examiner.trials(drawn))
        if order := agreeing_order(examiner, easy, digits):
            options = " ".join(f"--argument {own}={name}" for own, name in order.items())
            note = (
                "Its parameters were matched by their order, and it fits the formula under another "
                f"match. Say what they mean; that match is {options}"
            )
            return dataclasses.replace(_tally(examiner, easy, extreme), notes=(note,))
        failures = diagnose(examiner, easy, extreme)
    except OutOfTime:
        note = f"The audit did not end within {time_limit:g} s. Allow more time, or fewer points."
        if subject.running:
            note += f" It was stopped at {point_text(subject.running)}."
        return dataclasses.replace(_tally(examiner, easy, extreme), notes=(note,))
    result = _tally(examiner, easy, extreme)
    if failures:
        if deadline.passed:
            result = dataclasses.replace(result, notes=("Time ran out: a smaller input may fail.",))
        return dataclasses.replace(result, verdict=failures[0].kind, failures=tuple(failures))
    if len(easy) < points // 10:
        note = "The formula has a value at too few of the inputs that were drawn."
        return dataclasses.replace(result, notes=(note,))
    return dataclasses.replace(result, verdict="agrees")


def assert_matches(
    function: Callable[..., Any],
    against: str,
    *,
    arguments: Mapping[str, str] | None = None,
    digits: float = 12,
    hard: bool = True,
    time_limit: float = 60,
) -> None:
    """Raise AssertionError, with the smallest failing input, unless `audit_code` says "agrees"."""
    __tracebackhide__ = True  # pytest then points at the caller's line.
    result = audit_code(
        function,
        against=against,
        arguments=arguments,
        digits=digits,
        hard=hard,
        time_limit=time_limit,
    )
    if result.verdict != "agrees":
        raise AssertionError(str(result))


def _subject(
    function: Callable[..., Any] | str | None,
    program: str | Sequence[str] | None,
    kernel: AnyKernel,
    stated: Mapping[str, str],
    deadline: Deadline,
) -> Subject:
    if function is None and program is not None:
        return Program(program, kernel, stated)
    if program is not None or not (callable(function) or isinstance(function, str)):
        raise InputError("give the code to audit: either a function or a program.")
    loaded = load_function(function, deadline) if isinstance(function, str) else function
    return PythonFunction(loaded, kernel, stated)


def _tally(examiner: Examiner, ordinary: Sequence[Trial], hard: Sequence[Trial]) -> CodeResult:
    return CodeResult(
        code=examiner.subject.name,
        against=examiner.kernel.name,
        verdict="undecided",
        arguments=examiner.subject.arguments,
        ordinary_points=len(ordinary),
        ordinary_failures=sum(trial.fails for trial in ordinary),
        hard_points=len(hard),
        hard_failures=sum(trial.fails for trial in hard),
    )
