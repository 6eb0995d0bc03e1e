"""Where frame A is complete: the weight (14) and (16), and the cost ratio R."""

from functools import cache

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.method import Result, Step
from multiframe_symbolic.methods.saxena.lagrange import MODEL, UNCAPPED, common_objective, quartic
from multiframe_symbolic.methods.saxena.notation import (
    K_5,
    K_6,
    N_A,
    N_B,
    PARTS,
    Cell,
    Chapter,
    M,
    alpha,
    c_A,
    c_B,
    equation,
    f_A,
    f_B,
    factored,
    p,
    positive,
    q,
    rho,
    solved,
    squares,
)

xi_1, xi_2, xi_3, xi_4 = positive("xi_1:5")
Phi_1, Phi_2, Phi_3 = positive("Phi_1:4")
"""The paper's Φ′. Its fourth follows from these."""
phi, sigma = positive("phi sigma")

COMPLETE = "Frame A is complete. α is N_B/N_A, and ρ is C_A/C_B."
EQUAL_VARIANCES = "A character's variance does not depend on whether the other is present (15)."
COSTS = {c_A: c_B * rho / alpha}


@cache
def parameters() -> dict[sympy.Symbol, sympy.Expr]:
    """Every size and standard deviation in terms of α, the shares ξ and the ratios Φ′."""
    shares = {"a": (xi_1, xi_2, 1 - xi_1 - xi_2), "ab": (xi_3, xi_4, 1 - xi_3 - xi_4)}
    sizes = {"a": (1 - alpha) * N_A, "ab": alpha * N_A}
    variances = {("ab", 2): 1, ("a", 2): Phi_2, ("a", 1): Phi_2 * Phi_3}
    variances["ab", 1] = variances["a", 1] / Phi_1
    values = {N_B: sizes["ab"]} | {Cell("B", "b", part).size: sympy.Integer(0) for part in PARTS}
    for (domain, character), ratio in variances.items():
        for part, share in zip(PARTS, shares[domain], strict=True):
            cell = Cell("A", domain, part)
            values[cell.size] = share * sizes[domain]
            if str(character) in part:
                values[cell.deviation(character)] = sigma * sympy.sqrt(ratio)
    return values


@cache
def squared_weight() -> sympy.Expr:
    """(14). The other factor of the quartic is q², whose root is the boundary p = 1."""
    return solved(sympy.expand(quartic().subs(K_6, 0).xreplace(COSTS) / q**2), p**2)


def variance_ratio() -> sympy.Expr:
    """φ: the variance off frame B over that on it, each summed over characters."""
    outside, inside = (
        squares(domain, 1, 2).xreplace(parameters()) / share
        for domain, share in (("a", 1 - alpha), ("ab", alpha))
    )
    return factored(outside / inside)


def squared_weight_of_ratio() -> sympy.Expr:
    return factored(squared_weight().subs(K_5, M * phi * (1 - alpha) / alpha))


@cache
def cost_ratio() -> sympy.Expr:
    """R. Variance times cost does not depend on a design's scale, so take the ratio of that."""
    product = (common_objective() * (c_A * f_A + c_B * f_B)).subs(K_6, 0)
    both, alone = product.subs({f_A: p, f_B: q}), product.subs(q, 0).subs({f_B: 0, p: 1})
    at_optimum = {K_5: solved(squared_weight() - p**2, K_5), **COSTS}
    ratio = (both / alone).xreplace(at_optimum).subs(q, 1 - p)
    # The same ratio, with q kept.
    plain = (rho * p + alpha * q) ** 2 / (rho * (rho * p**2 + alpha * q * (1 + p)))
    require_equal(ratio, plain.subs(q, 1 - p), "the cost ratio")
    return plain


def _weight() -> tuple[Result, Result, Result]:
    threshold = sympy.expand(solved(squared_weight() - 1, rho))
    general = Result(
        "full-coverage-weight",
        "The optimal weight (14) when one frame is complete",
        equation(p**2, squared_weight()),
        (*MODEL, COMPLETE, "The optimum is interior exactly when K_5 > 0 and ρ > α·(1 + K_5/M)."),
        (
            Step("Set K_6 = 0 in the quartic and divide by q². What is left is linear in p²."),
            Step("Frame B is not worth sampling, and p = 1, unless", sympy.Gt(rho, threshold)),
        ),
    )
    ratios = Result(
        "weight-from-ratios",
        "The optimal weight (16) from shares and variance ratios",
        equation(p**2, squared_weight_of_ratio()),
        (*MODEL, COMPLETE, EQUAL_VARIANCES, "It is interior exactly when ρ > α + (1 − α)·φ."),
        (
            Step(
                "Of the units off frame B, the shares ξ1 and ξ2 have the first character only "
                "and both. ξ3 and ξ4 are those shares on frame B. Φ1 and Φ2 are each character's "
                "variance off frame B over that on it, and Φ3 is the first's over the second's "
                "off frame B."
            ),
            Step("Then K_5/M is φ·(1 − α)/α, with", equation(phi, variance_ratio())),
        ),
        kernel="full_coverage_weight",
    )
    one = variance_ratio().subs({xi_1: 1, xi_2: 0, xi_3: 1, xi_4: 0})
    require_equal(one, Phi_1, "one character has its own variance ratio")
    hartley = Result(
        "one-character",
        "Hartley's optimum for one character",
        equation(p**2, squared_weight_of_ratio().subs(phi, one)),
        (*MODEL, COMPLETE, "It is interior exactly when ρ > α + (1 − α)·Φ1."),
        (Step("Put ξ1 = ξ3 = 1 and ξ2 = ξ4 = 0 in (16).", equation(phi, one)),),
    )
    return general, ratios, hartley


def _ratio() -> Result:
    saving = factored(1 - cost_ratio().subs(q, 1 - p))
    return Result(
        "cost-ratio",
        "The cost ratio R of two frames to the complete frame alone",
        equation("R", cost_ratio()),
        (*MODEL, COMPLETE, UNCAPPED, "p is the optimum (14), or 1 where that is not interior."),
        (
            Step(
                "At equal variances the costs are in the ratio of variance times cost. Take that "
                "with f_A : f_B = p : q, and with p = 1 and no sample from frame B."
            ),
            Step("Remove K_5/M by (14)."),
            Step("R is a ratio of costs. The relative reduction is 1 − R, that is", saving),
        ),
    )


def chapter() -> Chapter:
    shares = (xi_1, xi_2, xi_3, xi_4)
    return Chapter(
        (*_weight(), _ratio()),
        {
            "squared_weight": sympy.Lambda((K_5, M, alpha, rho), squared_weight()),
            "squared_weight_of_ratio": sympy.Lambda((phi, alpha, rho), squared_weight_of_ratio()),
            "variance_ratio": sympy.Lambda((Phi_1, Phi_2, Phi_3, *shares), variance_ratio()),
            "cost_ratio": sympy.Lambda((p, alpha, rho), cost_ratio().subs(q, 1 - p)),
        },
    )
