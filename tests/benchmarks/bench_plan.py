"""The cost-optimal weight of 100,000 scenarios in one call, beside loops over scipy.optimize."""

import math

import numpy as np
from scipy import optimize
from timing import best_times, print_table

from multiframe import kernels, plan

SCENARIOS = 100_000
LOOPED = 10_000
"""A loop's time is linear in the scenarios, so it is timed on this many and scaled up."""


def quartic(p, a, overlap, b, cost_a, cost_b):
    q = 1 - p
    return cost_a * p * p * (b + overlap * q * q) - cost_b * q * q * (a + overlap * p * p)


def root_of_cost(p, a, overlap, b, cost_a, cost_b):
    q = 1 - p
    return math.sqrt(cost_a * (a + overlap * p * p)) + math.sqrt(cost_b * (b + overlap * q * q))


def by_root(rows):
    return [optimize.brentq(quartic, 0, 1, args=row) for row in rows]


def by_minimum(rows):
    options = {"bounds": (0, 1), "method": "bounded", "options": {"xatol": 1e-10}}
    return [optimize.minimize_scalar(root_of_cost, args=row, **options).x for row in rows]


def main():
    columns = 10 ** np.random.default_rng(1).uniform(-2, 2, (5, SCENARIOS))
    rows = [tuple(row) for row in columns.T[:LOOPED].tolist()]
    weights = kernels.cost_optimal_weight(*columns)
    loops = {"loop over `brentq`": by_root, "loop over `minimize_scalar`": by_minimum}
    contenders = {name: lambda loop=loop: loop(rows) for name, loop in loops.items()}
    times = best_times({"ours": lambda: kernels.cost_optimal_weight(*columns), **contenders})
    table = [("`cost_optimal_weight`, one call", f"{1e3 * times['ours']:.1f}", "1", "")]
    for name, loop in loops.items():
        seconds = times[name] * SCENARIOS / LOOPED
        gap = np.abs(weights[:LOOPED] - loop(rows)).max()
        table.append(
            (name, f"{1e3 * seconds:,.0f}", f"{seconds / times['ours']:.0f}", f"{gap:.0e}")
        )
    print(f"{SCENARIOS:,} scenarios. The loops are timed on the first {LOOPED:,} and scaled up.\n")
    print_table(("method", "ms", "times ours", "largest difference in the weight"), table)

    domains = [
        {"frames": ["A"], "size": 5e4, "variance": {"x": 4, "y": 9}, "cost": {"A": 10}},
        {"frames": ["A", "B"], "size": 5e4, "variance": {"x": 90}, "cost": {"A": 10, "B": 1}},
    ]
    goals = {
        "a budget": {"budget": 1e4},
        "a budget, with the correction": {"budget": 1e4, "finite_population_correction": True},
        "two targets": {"variance": {"x": 8e7, "y": 5e7}},
    }
    times = best_times({n: lambda g=g: plan(g | {"domain": domains}) for n, g in goals.items()})
    print_table(("one `plan` call", "ms"), [(n, f"{1e3 * t:.1f}") for n, t in times.items()])


if __name__ == "__main__":
    main()
