"""The optimal sampling fractions, each between 0 and 1.

Without the finite-population correction the problem is convex, and the Lagrange conditions solve
it unless two targets bind at once. Those cases are searched for along the goal's curve.
"""

import numpy as np

from multiframe import kernels
from multiframe.planning.goals import SLACK, Budget, Goal, Targets
from multiframe.planning.model import Pair
from multiframe.planning.search import least_point


def optimal_fractions(goal: Goal) -> Pair:
    """The optimum of a budget, or of targets that a census of both frames meets."""
    settled = _nothing_to_trade(goal)
    if settled is not None:
        return settled
    if goal.model.corrected:
        first, second = _searched(goal)
    elif isinstance(goal, Targets) and goal.variances.size > 1:
        first, second = _several_targets(goal)
    else:
        first, second = _lagrange(goal)
    return _without_idle_frame(goal, first, second)


def _first_fraction(goal: Goal, second: float) -> float:
    return float(goal.swapped().second_fraction(second))


def _nothing_to_trade(goal: Goal) -> Pair | None:
    """The answer where there is money for all that helps, no variance, or a free frame."""
    model = goal.model
    if not model.squares.any():
        return 0.0, 0.0
    if isinstance(goal, Budget):
        for corner in sorted([(1.0, 0.0), (0.0, 1.0), (1.0, 1.0)], key=lambda c: model.cost(*c)):
            if goal.is_met(*corner) and goal.loss(*corner) <= goal.loss(1.0, 1.0):
                return corner
    if model.census_costs[1] == 0:
        first = _first_fraction(goal, 1.0)
        return _without_idle_frame(goal, first, float(goal.second_fraction(first)))
    if model.census_costs[0] == 0:
        second = float(goal.second_fraction(1.0))
        return _without_idle_frame(goal, _first_fraction(goal, second), second)
    return None


def _lagrange(goal: Goal) -> Pair:
    """The optimum for one character. By convexity, a size above its frame belongs at the cap."""
    a, overlap, b = goal.model.squares[:, 0]
    cost_a, cost_b = goal.model.census_costs
    weight = kernels.cost_optimal_weight(a, overlap, b, cost_a, cost_b)
    spent = (
        goal.amount
        if isinstance(goal, Budget)
        else kernels.least_cost_for_variance(
            weight, a, overlap, b, cost_a, cost_b, goal.variances[0]
        )
    )
    first = float(kernels.first_fraction_for_budget(weight, a, overlap, b, cost_a, cost_b, spent))
    second = float(
        kernels.first_fraction_for_budget(1 - weight, b, overlap, a, cost_b, cost_a, spent)
    )
    if first > 1 and first >= second:
        return 1.0, float(goal.second_fraction(1.0))
    if second > 1:
        return _first_fraction(goal, 1.0), 1.0
    return first, second


def _several_targets(goal: Targets) -> Pair:
    """The dearest character's own optimum, if that happens to meet the other targets too."""
    own = (optimal_fractions(goal.select(index)) for index in range(goal.variances.size))
    dearest = max(own, key=lambda fractions: float(goal.loss(*fractions)))
    return dearest if goal.is_met(*dearest) else _searched(goal)


def _searched(goal: Goal) -> Pair:
    # The curve runs from the most that the second frame can be asked for to the least.
    most, least = sorted((float(goal.second_fraction(end)) for end in (0.0, 1.0)), reverse=True)
    low = _first_fraction(goal, 1.0) if most == 1 else 0.0
    high = _first_fraction(goal, 0.0) if least == 0 else 1.0
    first = least_point(lambda x: goal.loss(x, goal.second_fraction(x)), low, high)
    # The ends come first and win ties, so that an unsampled frame gets exactly zero.
    candidates = [(high, least), (low, most), (first, float(goal.second_fraction(first)))]
    losses = np.array([goal.loss(*fractions) for fractions in candidates])
    return candidates[int(np.argmax(losses <= losses.min() * SLACK))]


def _without_idle_frame(goal: Goal, first: float, second: float) -> Pair:
    """Drop a sample that lowers no variance."""
    variances = goal.model.variances(first, second)
    for fewer in ((first, 0.0), (0.0, second)):
        if (goal.model.variances(*fewer) <= variances).all():
            return fewer
    return first, second
