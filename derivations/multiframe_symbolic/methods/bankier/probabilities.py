"""The chance that one unit, or two, is in at least one of t independent stratified samples."""

from functools import cache

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.codegen.spec import Argument, Kernel, Role, pin
from multiframe_symbolic.method import Result, Step

N, n = sympy.symbols("N n", integer=True, positive=True)
t, f = sympy.symbols("t f", integer=True, positive=True)
population_size, sample_size = sympy.symbols("population_size sample_size", real=True)

SIZES = (
    Argument(population_size, "N, the units in the stratum", Role.POPULATION_SIZE),
    Argument(sample_size, "n, the units sampled from it", Role.SAMPLE_SIZE),
)
DESIGN = (
    "Each of t frames is stratified, and a simple random sample is drawn without replacement "
    "from every stratum, independently of all the others.",
    "The units that are not on a frame form a stratum of it with n = 0.",
)


@cache
def _missed(units: int) -> sympy.Expr:
    return sympy.combsimp(sympy.binomial(N - units, n) / sympy.binomial(N, n))


def missed(units: int, size: sympy.Expr, sample: sympy.Expr) -> sympy.Expr:
    """The share of a stratum's samples that leave out so many given units."""
    return _missed(units).xreplace({N: size, n: sample})


def indicator_moments() -> tuple[sympy.Expr, sympy.Expr]:
    """The variance of a unit's indicator in one sample, and its covariance with a neighbour's."""
    q = _missed(1)
    return sympy.factor(q - q**2), sympy.factor(_missed(2) - q**2)


@cache
def _dependence() -> sympy.Expr:
    return sympy.factor(1 - _missed(2) / _missed(1) ** 2)


def dependence(size: sympy.Expr, sample: sympy.Expr) -> sympy.Expr:
    """d: two units of one stratum are both missed 1 - d times as often as independent ones."""
    return _dependence().xreplace({N: size, n: sample})


def pair_covariance(first: sympy.Expr, second: sympy.Expr, shared: sympy.Expr) -> sympy.Expr:
    """Cov(I_i, I_j) of two units that are missed with chances Q_i, Q_j and dependence r."""
    both_missed = first * second * (1 - shared)
    both_sampled = 1 - first - second + both_missed
    return sympy.expand(both_sampled - (1 - first) * (1 - second))


def first_order() -> tuple[Result, tuple[Kernel, ...]]:
    other = sympy.Symbol("other_probability", real=True)
    exclusion = missed(1, population_size, sample_size)
    domain = (population_size > 0, sample_size >= 0, sample_size <= population_size)
    one_more = Kernel(
        "inclusion_probability",
        "The chance that a unit is in this stratum's sample, or in an independent one.",
        "Bankier, section 2",
        (
            *SIZES,
            Argument(other, "its chance of being in the other samples; 0 for none", Role.FRACTION),
        ),
        1 - (1 - other) * exclusion,
        (*domain, other >= 0, other <= 1),
        stable=other + (1 - other) * pin(sample_size / population_size),
    )
    left_out = Kernel(
        "exclusion_probability",
        "The chance that a stratum's sample leaves out a given unit.",
        "Bankier, section 2",
        SIZES,
        exclusion,
        domain,
    )
    sizes, samples = sympy.IndexedBase("N"), sympy.IndexedBase("n")
    in_none = sympy.Product(missed(1, sizes[f], samples[f]), (f, 1, t))
    counted = sympy.binomial(N - 1, n) / sympy.binomial(N, n)
    result = Result(
        "inclusion",
        "The probability of being in at least one sample",
        sympy.Eq(sympy.Symbol("pi_i"), 1 - in_none, evaluate=False),
        DESIGN,
        (
            Step(
                "The samples that leave a unit out are those drawn from the other N - 1.",
                sympy.Eq(counted, _missed(1), evaluate=False),
            ),
            Step(
                "The samples are independent, so the chances of being left out multiply. N_f and "
                "n_f belong to the unit's stratum on frame f.",
                sympy.Eq(sympy.Symbol("Q_i"), in_none, evaluate=False),
            ),
            Step(
                "The kernel adds one frame at a time, in a form that keeps every digit of a small "
                "sampling fraction."
            ),
        ),
        kernel=one_more.name,
    )
    return result, (one_more, left_out)


def second_order() -> tuple[Result, tuple[Kernel, ...]]:
    other = sympy.Symbol("other_dependence", real=True)
    first, second, shared = sympy.symbols("Q_i Q_j r_ij")
    d = dependence(population_size, sample_size)
    some_left = (population_size > 1, sample_size >= 0, sample_size <= population_size - 1)
    one_more = Kernel(
        "pair_dependence",
        "How much less often than independent units two units are both missed, given one more "
        "stratum that they share.",
        "Bankier (2.3)",
        (*SIZES, Argument(other, "the same for the other frames; 0 for none", Role.FRACTION)),
        1 - (1 - other) * (1 - d),
        (*some_left, other >= 0, other <= 1),
        stable=other + (1 - other) * pin(d),
    )
    # The induction on t: one more frame, on which the two units share a stratum.
    q = missed(1, population_size, sample_size)
    require_equal(
        first * second * (1 - other) * missed(2, population_size, sample_size),
        (first * q) * (second * q) * (1 - one_more.formula),
        "the chance that two units are both missed, with one more frame",
    )
    sizes, samples, same = (sympy.IndexedBase(name) for name in ("N", "n", "delta"))
    independent = sympy.Product(1 - same[f] * dependence(sizes[f], samples[f]), (f, 1, t))
    covariance = pair_covariance(first, second, shared)
    result = Result(
        "joint-inclusion",
        "The probability that two units are both in at least one sample",
        sympy.Eq(sympy.Symbol("pi_ij"), sympy.Symbol("pi_i") * sympy.Symbol("pi_j") + covariance),
        (*DESIGN, "No stratum of either unit is taken whole. If one is, the covariance is zero."),
        (
            Step("A sample leaves out two given units if it is drawn from the others.", _missed(2)),
            Step(
                "That is 1 - d times the product of their own chances. Units of different strata "
                "are missed independently.",
                sympy.Eq(sympy.Symbol("d"), dependence(N, n), evaluate=False),
            ),
            Step(
                "By induction on the frames, both are missed by every sample with chance "
                "Q_i Q_j (1 - r_ij), where δ is 1 on the frames whose stratum they share.",
                sympy.Eq(shared, 1 - independent, evaluate=False),
            ),
            Step(
                "Inclusion and exclusion gives the covariance of their indicators. It is zero "
                "unless they share a stratum.",
                covariance,
            ),
        ),
        kernel=one_more.name,
    )
    return result, (one_more,)
