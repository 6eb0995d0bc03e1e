"""A direct minimization in 50-digit decimals, which shares no formula with the planner.

It knows only what a variance and a cost are. Each overlap weight is the vertex of a parabola
through three values, a target is met by bisection, and the best size comes by golden section.
"""

from decimal import Decimal, localcontext

import pytest

INFINITY = Decimal("Infinity")


class Direct:
    def __init__(self, settings):
        self.settings = settings
        self.domains = settings["domain"]
        self.size, self.unit_cost = {}, {}
        for frame in "AB":
            on = [d for d in self.domains if frame in d["frames"]]
            self.size[frame] = sum(Decimal(d["size"]) for d in on)
            costs = sum(Decimal(d["size"]) * Decimal(d["cost"][frame]) for d in on)
            self.unit_cost[frame] = costs / self.size[frame]
        self.parts = [
            (name, domain["frames"], Decimal(domain["size"]) * Decimal(variance))
            for domain in self.domains
            for name, variance in domain["variance"].items()
            if variance and domain["size"]
        ]

    def cost(self, a, b):
        return a * self.unit_cost["A"] + b * self.unit_cost["B"]

    def variances(self, a, b):
        correction = int(self.settings.get("finite_population_correction", False))
        inflation = {
            frame: self.size[frame] / n - correction for frame, n in (("A", a), ("B", b)) if n
        }
        found = {}
        for name, frames, squares in self.parts:
            sampled = [inflation[frame] for frame in frames if frame in inflation]
            part = least_mixture(*sampled) if len(sampled) == 2 else min(sampled, default=INFINITY)
            found[name] = found.get(name, 0) + squares * part
        return found

    def variance(self, a, b):
        importance = self.settings.get("importance", {})
        weighted = ((importance.get(name, 1), v) for name, v in self.variances(a, b).items())
        return sum(Decimal(weight) * variance for weight, variance in weighted if weight)

    def excess(self, a, b):
        """The worst ratio of what is used or reached to its limit."""
        settings = self.settings
        if "budget" in settings:
            return self.cost(a, b) / Decimal(settings["budget"])
        if "variance" in settings:
            return self.variance(a, b) / Decimal(settings["variance"])
        variances = self.variances(a, b)
        return max(
            variances.get(name, 0) / (Decimal(cv) * Decimal(settings["total"][name])) ** 2
            for name, cv in settings["cv"].items()
        )

    def loss(self, a, b):
        return self.variance(a, b) if "budget" in self.settings else self.cost(a, b)

    def least_loss(self):
        low, high = Decimal(0), self.size["A"]
        if "budget" in self.settings:
            high = boundary(lambda a: self.excess(a, 0) <= 1, low, high)
        else:
            low = boundary(lambda a: self.excess(a, self.size["B"]) <= 1, high, low)
        ends = [Decimal(0), self.size["B"]][:: 1 if "budget" in self.settings else -1]

        def profile(a):
            return self.loss(a, boundary(lambda b: self.excess(a, b) <= 1, *ends))

        # With the correction there can be two valleys, so each of several stretches is searched.
        stretches = 4 if self.settings.get("finite_population_correction") else 1
        cuts = [low + (high - low) * i / stretches for i in range(stretches)] + [high]
        return min(golden(profile, *cuts[i : i + 2]) for i in range(stretches))


def least_mixture(first, second):
    def mixture(weight):
        return weight**2 * first + (1 - weight) ** 2 * second

    left, middle, right = mixture(-1), mixture(0), mixture(1)
    curvature = left - 2 * middle + right
    return mixture((left - right) / (2 * curvature)) if curvature else middle


def boundary(holds, good, bad):
    if holds(bad):
        return bad
    for _ in range(64):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def golden(function, low, high):
    ratio = (Decimal(5).sqrt() - 1) / 2
    ends = min(function(low), function(high))
    inner = low + ratio * (high - low)
    value = function(inner)
    for _ in range(64):
        other = low + ratio * (inner - low)
        other_value = function(other)
        if other_value < value:
            high, inner, value = inner, other, other_value
        else:
            low, high = high, other
    return min(ends, value)


@pytest.fixture
def direct():
    with localcontext(prec=50):
        yield Direct


@pytest.fixture
def settings():
    """Build a plan from (frames, size, variance or variances, unit costs) for each sub-domain."""

    def build(*domains, **keys):
        return keys | {
            "domain": [
                {
                    "frames": list(frames),
                    "size": size,
                    "variance": variance if isinstance(variance, dict) else {"y": variance},
                    "cost": dict(zip(frames, costs, strict=True)),
                }
                for frames, size, variance, *costs in domains
            ]
        }

    return build
