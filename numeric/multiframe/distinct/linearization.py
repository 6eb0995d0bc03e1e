"""The derivative of a raked total with respect to the weights that raking starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multiframe.distinct.margins import TOLERANCE, Margin, rake_to_convergence
from multiframe.distinct.solver import solve
from multiframe.errors import InputError
from multiframe.evaluation import Floats


@dataclass(frozen=True)
class RakingSteps:
    """A fixed number of iterations, which the chain rule goes back through."""

    weights: Floats
    auxiliary: Floats
    factors: Sequence[tuple[Margin, Floats]]
    """What each step multiplied each group's weights by: far less to keep than the weights."""

    def linearize(self, totals: Floats) -> Floats:
        weights = self.weights
        for margin, factor in reversed(self.factors):
            weights = weights / factor[margin.groups]
            totals = margin.step_back(totals, weights, self.auxiliary)
        return totals


@dataclass(frozen=True)
class RakingLimit:
    """Converged raking, whose linearized variable no further step would change."""

    start: Floats
    weights: Floats
    auxiliary: Floats
    margins: Sequence[Margin]

    def linearize(self, totals: Floats) -> Floats:
        """At the limit each step back is a projection, and repeating them all tends to the
        projection on what every one leaves alone. Solving for that is quicker than waiting."""
        # One sweep takes out the large means, so that the tolerance applies to what is left.
        for margin in self.margins:
            totals = margin.step_back(totals, self.weights, self.auxiliary)
        # The margins are met only to a tolerance, and a projection needs them met exactly.
        fitted = self.weights * self.auxiliary
        met = [Margin(m.groups, m.totals(fitted) * (m.known > 0), m.place) for m in self.margins]
        present = self.auxiliary > 0
        metric = np.divide(self.weights, self.auxiliary, out=np.zeros_like(fitted), where=present)

        def removed(values: Floats) -> Floats:
            kept = (margin.step_back(values, self.weights, self.auxiliary) for margin in met)
            return sum((values - part for part in kept), np.zeros_like(values))

        right = removed(totals)
        explained = solve(removed, right, metric, len(met) * np.abs(totals) + np.abs(right))
        if explained is None:
            raise InputError(
                "the linearization of converged raking has no solution for these margins. "
                "Set a number of iterations."
            )
        return self.weights / self.start * (totals - explained)


def rake(
    start: Floats, auxiliary: Floats, margins: Sequence[Margin], iterations: int | None
) -> RakingSteps | RakingLimit:
    """Rake one sample, taking the margins in turn. None stands for convergence."""
    if iterations is None:
        return _limit(start, auxiliary, margins)
    weights, factors = start, []
    for iteration in range(iterations):
        margin = margins[iteration % len(margins)]
        raked = margin.step(weights, auxiliary)
        if not np.all(np.isfinite(raked) & (raked > 0)):
            raise InputError(
                f"raking does not converge: after {iteration:,} iterations some weights have run "
                "off to zero. Check the known totals, or set fewer iterations."
            )
        factor = np.ones(len(margin.known) + 1)
        factor[margin.groups] = raked / weights
        factors.append((margin, factor))
        weights = raked
    return RakingSteps(weights, auxiliary, factors)


def _limit(start: Floats, auxiliary: Floats, margins: Sequence[Margin]) -> RakingLimit:
    (weights,), (gap,) = rake_to_convergence(start, auxiliary[np.newaxis], margins)
    if gap <= TOLERANCE:
        return RakingLimit(start, weights, auxiliary, margins)
    misses = []
    for margin in margins:
        fitted = margin.totals(weights * auxiliary)
        known = np.where(margin.known > 0, margin.known, np.inf)
        shares = np.abs(fitted - margin.known) / known
        group = int(shares.argmax())
        misses.append((shares[group], margin.place(group), fitted[group], margin.known[group]))
    share, place, reached, target = max(misses)
    raise InputError(
        f"raking does not converge: {place} stays at {reached:,.10g} against its known total "
        f"{target:,.10g}, a gap of {100 * share:.3g}%. Check that the known totals agree with "
        "each other, merge thin strata, or set a number of iterations."
    )
