"""`compare`: read the population, take every estimator's variance, and rank them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from multiframe.comparison import (
    distinct_units,
    overlap_size,
    post_stratified,
    simulation,
    weighted_overlap,
)
from multiframe.comparison.candidate import Candidate, Options, UnsupportedError
from multiframe.comparison.population import Population, read_population
from multiframe.comparison.results import (
    Comparison,
    DesignVariance,
    SimulatedVariance,
)
from multiframe.distinct.estimators import check_iterations
from multiframe.errors import InputError, suggestion
from multiframe.settings import Section, Source, load_settings

ESTIMATORS: Mapping[str, Callable[[Population, Options], Candidate]] = {
    "area": weighted_overlap.area,
    "screening": weighted_overlap.screening,
    "hartley": weighted_overlap.hartley,
    "hartley-strata": weighted_overlap.hartley_strata,
    "hartley-domains": post_stratified.hartley_domains,
    "hartley-cells": post_stratified.hartley_cells,
    "ht": distinct_units.horvitz_thompson,
    "separate-ratio": distinct_units.separate_ratio,
    "combined-ratio": distinct_units.combined_ratio,
    "raking": distinct_units.raking,
    "fuller-burmeister": overlap_size.fuller_burmeister,
    "kalton-anderson": weighted_overlap.kalton_anderson,
    "pml": overlap_size.pml,
    "multiplicity": weighted_overlap.multiplicity,
}
DOMAINS = ("all", "overlap")
MARGINS = ("frames", "all")
WEIGHTED = ("hartley", "hartley-domains")
MAX_WEIGHT = 1e6


def compare(
    population: Source,
    *,
    estimators: str | Sequence[str] | None = None,
    weight: float | None = None,
    iterations: int | None = None,
    margins: Literal["frames", "all"] = "frames",
    domain: Literal["all", "overlap"] = "all",
    simulate: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Comparison:
    """The design variance of each estimator, and its efficiency against the best.

    Args:
        population: A population file, or a mapping with the same keys. In a mapping, `cells` may
            also be a data frame or a dict of columns.
        estimators: The names to compare. By default, all that the population supports.
        weight: The overlap weight on the first frame, for `hartley` and `hartley-domains`. By
            default it is optimal.
        iterations: The raking steps, each on one frame. By default raking runs to convergence.
        margins: "all" also rakes to the count of units that are not on each frame.
        domain: "overlap" estimates the total of the units on more than one frame.
        simulate: Draws this many samples, and gives each estimator's variance over them too.
        seed: The seed of that simulation.
        progress: Counts the simulated samples on standard error.
    """
    given = {
        "estimators": estimators,
        "weight": weight,
        "iterations": iterations,
        "margins": margins,
        "domain": domain,
        "simulate": simulate,
        "seed": seed,
    }
    settings = load_settings({k: v for k, v in given.items() if v is not None}, "compare")
    options, names = read_options(settings), _names(settings)
    overlap_only = settings.choice("domain", DOMAINS, "all") == "overlap"
    if simulate is not None and not 2 <= settings.integer("simulate") <= simulation.MAX_SAMPLES:
        raise settings.error("simulate", f"expected from 2 to {simulation.MAX_SAMPLES:,} samples.")
    if settings.integer("seed") < 0:
        raise settings.error("seed", "expected a whole number of 0 or more.")

    cells = read_population(population)
    cells = cells.overlap() if overlap_only else cells
    candidates, skipped = {}, {}
    for name in names or ESTIMATORS:
        try:
            candidates[name] = ESTIMATORS[name](cells, options)
        except UnsupportedError as lack:
            if names:
                raise InputError(f'estimator "{name}" {lack}') from None
            skipped[name] = str(lack)
    runs = {}
    if simulate is not None:
        runs = simulation.simulate(cells, candidates, int(simulate), int(seed), progress)
    best = min(candidate.variance for candidate in candidates.values())
    return Comparison(
        domain="overlap" if overlap_only else "all",
        total=cells.total,
        variances=tuple(
            _entry(name, candidate, best, cells.total, runs.get(name))
            for name, candidate in candidates.items()
        ),
        skipped=skipped,
        warnings=(*cells.notes, *_unused_options(candidates, options)),
    )


def read_options(settings: Section) -> Options:
    weight = settings.number("weight") if "weight" in settings else None
    if weight is not None and abs(weight) > MAX_WEIGHT:
        raise settings.error("weight", f"{weight:g} is too large. It usually lies from 0 to 1.")
    iterations = settings.integer("iterations") if "iterations" in settings else None
    check_iterations(iterations)
    return Options(weight, iterations, settings.choice("margins", MARGINS, "frames"))


def _names(settings: Section) -> list[str]:
    names = list(dict.fromkeys(settings.texts("estimators")))
    for name in names:
        if name not in ESTIMATORS:
            raise InputError(f'there is no estimator "{name}". {suggestion(name, ESTIMATORS)}')
    return names


def _entry(
    name: str, candidate: Candidate, best: float, total: float, run: SimulatedVariance | None
) -> DesignVariance:
    se = math.sqrt(candidate.variance)
    return DesignVariance(
        estimator=name,
        variance=candidate.variance,
        se=se,
        cv=se / abs(total) if total else None,
        efficiency=best / candidate.variance if candidate.variance else 1.0,
        linearized=candidate.linearized,
        overlap_weights=candidate.overlap_weights,
        simulated=run,
    )


def _unused_options(candidates: Mapping[str, Candidate], options: Options) -> list[str]:
    notes = []
    if options.weight is not None and not candidates.keys() & WEIGHTED:
        notes.append(f"the weight is not used: it applies only to {' and '.join(WEIGHTED)}.")
    if Options(options.weight) != options and "raking" not in candidates:
        notes.append(
            "iterations and margins apply only to raking, which is not in this comparison."
        )
    return notes
