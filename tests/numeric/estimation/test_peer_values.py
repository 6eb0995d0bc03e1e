"""The values of R's Frames2 and survey packages on the Frames2 data sets."""

from functools import partial

import pandas as pd
import pytest

close = partial(pytest.approx, rel=1e-9)


@pytest.mark.parametrize(
    ("estimator", "estimate", "variance"),
    [
        ("hartley", 586959.458624652, 243814376.514434),
        ("fuller-burmeister", 591664.902475061, 225061825.230797),
        ("kalton-anderson", 566434.320020271, 575470720.577378),
    ],
)
def test_households(peers, one, estimator, estimate, variance):
    found = one(peers / "households.toml", estimator)
    assert (found.estimate, found.variance) == close((estimate, variance))


def test_households_coefficients(peers, one):
    survey = peers / "households.toml"
    assert one(survey, "hartley").overlap_weights["A"] == close(0.802762873397753)
    found = one(survey, "fuller-burmeister")
    assert found.overlap_weights["A"] == close(0.23643858477936)
    assert found.size_coefficient == close(147.199484147002)


@pytest.mark.parametrize(
    ("name", "options", "estimate", "se"),
    [
        ("households", {}, 575470.498694444, 18075.7445032074),
        ("households", {"statistic": "mean"}, 247.479007799369, 4.71302216061201),
        ("households", {"ratios": "Lei/Feed"}, 0.0905034219947784, 0.00231631739035986),
        ("andalusia", {}, 3453962.66422682, 130102.705426655),
        ("andalusia", {"statistic": "mean"}, 0.454285627120137, 0.0163006751815977),
    ],
)
def test_fixed_weight(peers, one, name, options, estimate, se):
    found = one(peers / f"{name}.toml", "hartley", weight=0.5, **options)
    assert (found.estimate, found.se) == close((estimate, se))


def test_pml_and_why_its_variance_differs(peers, one, textbook):
    """Frames2 linearizes as if gamma pooled the means, and takes x's slopes from sample sizes."""
    found = one(peers / "households.toml", "pml")
    assert found.estimate == close(593084.503189081)

    a, b = (pd.read_csv(peers / name) for name in ("DatA.csv", "DatB.csv"))
    sizes = dict(enumerate([727, 375, 113, 186, 115, 219], 1))
    first = {"sample": a, "stratum": "Stratum", "sizes": sizes}
    second = {"sample": b.assign(Stratum=1), "stratum": "Stratum", "sizes": {1: 1191}}
    book = textbook({"frames": {"A": first, "B": second}})
    y = book.each(lambda s, _: s.Feed)
    both = book.each(lambda s, _: s.Domain.str.len() == 2)
    rest = [w @ (1 - d) for w, d in zip(book.weights, both, strict=True)]
    means = [w @ (v * (1 - d)) / r for w, v, d, r in zip(book.weights, y, both, rest, strict=True)]
    pooled = [rate * d for rate, d in zip((105 / 1735, 135 / 1191), both, strict=True)]
    shared = book.total([p * v for p, v in zip(pooled, y, strict=True)]) / book.total(pooled)
    v_a, v_b = book.variance([both[0], 0 * both[1]]), book.variance([0 * both[0], both[1]])
    gamma = rest[0] * 1191 * v_b / (rest[0] * 1191 * v_b + rest[1] * 1735 * v_a)
    phi = 105 * rest[1] / (105 * rest[1] + 135 * rest[0])
    theirs = [
        (1 - d) * (v - m) + d * (g * (v - shared) + (shared - sum(means)) * f)
        for d, v, m, g, f in zip(both, y, means, (gamma, 1 - gamma), (phi, 1 - phi), strict=True)
    ]
    assert book.variance(theirs) == close(244276854.245776)
    assert found.variance == pytest.approx(244276854.245776, rel=0.002)
