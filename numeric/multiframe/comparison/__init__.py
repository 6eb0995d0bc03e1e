"""Design variances of every estimator, from a table of the population's cells."""

from multiframe.comparison.comparing import compare
from multiframe.comparison.results import (
    Comparison,
    DesignVariance,
    SimulatedVariance,
)

__all__ = ["Comparison", "DesignVariance", "SimulatedVariance", "compare"]
