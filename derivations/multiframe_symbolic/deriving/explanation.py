"""An analysis as results with assumptions and steps, like those of a shipped method."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.deriving.analysis import Analysis, System
from multiframe_symbolic.deriving.definition import Definition
from multiframe_symbolic.method import Result, Step, shown_variance

_REMAINDER = "the Taylor series past its first order, and with it the bias."


def explain(definition: Definition, analysis: Analysis) -> list[Result]:
    derivation = analysis.derivation
    assumed = _assumptions(definition)
    drops = None if derivation.is_linear else _REMAINDER
    checked = " This is the stated target." * (definition.target is not None)
    steps = (
        Step("The estimator.", definition.estimator),
        Step(
            ("Its mean." if derivation.is_linear else "Its value at the means.") + checked,
            derivation.target,
        ),
        Step("Differentiate by each total, at the means. Constant terms are left out."),
    )
    linearized = _equation(Symbol("linearized"), derivation.linearized)
    variance = _equation(shown_variance("linearized"), derivation.variance)
    bilinear = Step("Covariance is bilinear, and different samples do not covary.")
    results = [
        Result("linearization", "Linearization", linearized, assumed, steps, "estimate", drops),
        Result("variance", "Variance", variance, assumed, (bilinear,), "variance"),
    ]
    if analysis.system is not None:
        results.append(_optimum(definition, analysis, analysis.system, assumed))
    return results


def _equation(left: sympy.Expr, right: sympy.Expr) -> sympy.Basic:
    return Eq(left, right, evaluate=False)


def _assumptions(definition: Definition) -> tuple[str, ...]:
    samples: dict[str, list[str]] = {}
    for total, mean in definition.means.items():
        samples.setdefault(total.group, []).append(f"{total} for {mean}")
    lines = [f"One sample gives {', '.join(pairs)}." for pairs in samples.values()]
    lines.append("Each total is unbiased" + ", and the samples are independent" * (len(lines) > 1))
    lines[-1] += "."
    if positive := [symbol.name for symbol in definition.fixed if symbol.is_positive]:
        lines.append(f"Positive: {', '.join(positive)}.")
    return tuple(lines)


def equations(system: System, weights: tuple[sympy.Symbol, ...]) -> tuple[sympy.Basic, ...]:
    sides = zip(system.matrix * sympy.Matrix(weights), system.vector, strict=True)
    return tuple(_equation(left, right) for left, right in sides)


def _optimum(
    definition: Definition, analysis: Analysis, system: System, assumed: tuple[str, ...]
) -> Result:
    weights, best = definition.weights, analysis.derivation.optimum
    steps = [
        Step(f"Set the derivative by {weight} to zero.", equation)
        for weight, equation in zip(weights, equations(system, weights), strict=True)
    ]
    if best is None:
        steps.append(Step("The kernels solve this linear system."))
        origin = dict.fromkeys(weights, sympy.S.Zero)
        optimal = sympy.Matrix([Symbol(f"{weight}_opt") for weight in weights])
        least = analysis.derivation.variance.xreplace(origin) - optimal.dot(system.vector)
    else:
        steps += [Step(f"Solve for {w}.", _equation(w, x)) for w, x in best.weights.items()]
        least = best.minimum
    regular = (
        "The matrix of the equations below is positive definite. For all but special values of "
        "the quantities, that follows if the totals' covariance matrix is."
    )
    return Result(
        "optimum",
        "Optimal weights, and the least variance",
        _equation(Symbol("minimum"), least),
        (*assumed, regular),
        tuple(steps),
        ", ".join((*(f"optimal_{weight}" for weight in weights), "minimum_variance")),
    )
