"""Whether a formula can reach a target: a witness that it does, or bounds that show it cannot.

Inputs and targets are open intervals. Were both closed, 0.55 would round to 0.5 as an input and
to 0.6 as a result, and a miscopied digit would pass. Only the value at the printed inputs
themselves may lie on a boundary, since authors break such a tie either way.
"""

import math
from collections import deque
from dataclasses import dataclass
from fractions import Fraction

from multiframe_symbolic.auditing.figures import intervals as iv
from multiframe_symbolic.auditing.figures.enclosure import Box, Enclosure, Function, centre
from multiframe_symbolic.auditing.figures.intervals import Interval
from multiframe_symbolic.auditing.figures.printed import Printed
from multiframe_symbolic.auditing.verdicts import FigureVerdict

MAX_WORK = 200_000
"""Evaluated steps for one target, after which the figure is undecided."""

_BISECTIONS = 80


@dataclass(frozen=True)
class Finding:
    verdict: FigureVerdict
    computed: Interval | None
    parts: tuple[Interval, ...]
    """Together they hold every value of the formula."""
    witness: Box | None = None
    tie: bool = False


@dataclass(frozen=True)
class _Search:
    """With neither a witness nor parts, the work ran out."""

    witness: Box | None = None
    parts: tuple[Interval, ...] | None = None


def decide(function: Function, printed: Printed) -> Finding:
    middle = centre(function.box)
    computed = function.value(function.trace(middle))
    whole = function.enclose(function.box)
    if computed and printed.admits(computed):
        tie = not _inside(computed, printed.extent)
        return Finding("consistent", computed, whole.parts, middle, tie)
    rounded = _search(function, whole, printed.extent)
    if rounded.witness is not None:
        return Finding("consistent", computed, whole.parts, rounded.witness)
    # The printed inputs may be a tie that the arithmetic is too coarse to see.
    if rounded.parts is None or (computed and computed.width and _meets(computed, printed.extent)):
        return Finding("undecided", computed, whole.parts)
    near = _search(function, whole, printed.within_last_digit)
    if near.witness is not None:
        return Finding("last-digit", computed, rounded.parts, near.witness)
    if near.parts is None:
        return Finding("undecided", computed, rounded.parts)
    return Finding("inconsistent", computed, near.parts)


def _inside(value: Interval, target: Interval) -> bool:
    return target.low < value.low and value.high < target.high


def _meets(value: Interval, target: Interval) -> bool:
    return target.low < value.high and value.low < target.high


def _search(function: Function, whole: Enclosure, target: Interval) -> _Search:
    """Branch and bound, widest boxes first."""
    allowed = function.work + MAX_WORK
    waiting = deque([(function.box, whole)])
    excluded: list[Interval] = []
    while waiting:
        box, enclosure = waiting.popleft()
        if not any(_meets(part, target) for part in enclosure.parts):
            excluded += enclosure.parts
            continue
        witness = _walk(function, box, target)
        if witness is not None:
            return _Search(witness)
        if not box or function.work > allowed:
            return _Search()
        waiting += ((half, function.enclose(half)) for half in _halves(function, box, enclosure))
    return _Search(parts=tuple(excluded))


def _walk(function: Function, box: Box, target: Interval) -> Box | None:
    """Look for a witness on the line from the centre to the corner that lies towards the target."""
    middle = centre(box)
    trace = function.trace(middle)
    start = function.value(trace)
    if start is None or _inside(start, target):
        return middle if start else None
    rising = start.low <= target.low
    slopes = function.slopes(trace)
    reach = {}
    for position, extent in box.items():
        slope = slopes.get(position, iv.ZERO)
        sign = (slope.low > 0) - (slope.high < 0)
        reach[position] = extent.width / 2 * (sign if rising else -sign)

    def at(share: Fraction) -> tuple[Box, Interval | None]:
        inputs = {n: iv.point(middle[n].low + share * reach[n]) for n in box}
        return inputs, function.value(function.trace(inputs))

    def falls_short(value: Interval | None) -> bool:
        if value is None:
            return False
        return value.low <= target.low if rising else value.high >= target.high

    corner = at(Fraction(1))[1]
    if falls_short(corner):
        return None
    near, far, allowed = Fraction(0), Fraction(1), function.work + MAX_WORK
    for _ in range(_BISECTIONS if corner else 8):
        share = _short_decimal_between(near, far)
        inputs, value = at(share)
        if value and _inside(value, target):
            return inputs
        if function.work > allowed:
            break
        near, far = (share, far) if falls_short(value) else (near, share)
    return None


def _short_decimal_between(low: Fraction, high: Fraction) -> Fraction:
    """Near the middle, with few digits, so that a reader can retype the witness."""
    return round((low + high) / 2, math.ceil(-math.log10((high - low) / 2)))


def _halves(function: Function, box: Box, enclosure: Enclosure) -> list[Box]:
    slopes = enclosure.slopes or {}

    def looseness(position: int) -> tuple[iv.End, iv.End]:
        share = box[position].width / function.box[position].width
        slope = slopes.get(position, iv.EVERYTHING)
        turns = slope.bounded and slope.low < 0 < slope.high
        return (slope.magnitude * box[position].width if turns else Fraction(0)), share

    position = max(box, key=looseness)
    extent = box[position]
    halves = Interval(extent.low, extent.middle), Interval(extent.middle, extent.high)
    return [{**box, position: half} for half in halves]
