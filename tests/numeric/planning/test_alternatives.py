import csv

import pytest
from pytest import approx

from multiframe import kernels, plan


def papers_population(settings, shares, first_price, second_price, **keys):
    """Saxena's Table 1: ρ = 10, α = 0.5, Φ1 = 0.25, Φ2 = 0.5 and Φ3 = 1."""
    prices = first_price, 1, second_price
    outside, inside = ((one, both, 1 - one - both) for one, both in (shares[:2], shares[2:]))
    unit_cost = [sum(s * c for s, c in zip(d, prices, strict=True)) for d in (outside, inside)]
    discount = sum(unit_cost) / 2 / unit_cost[1] / 10
    domains = []
    for index, names in enumerate(("x", "xy", "y")):
        price, spread = prices[index], {name: {"x": 4, "y": 2}[name] for name in names}
        domains.append(("A", 1e6 * outside[index], dict.fromkeys(names, 1), price))
        domains.append(("AB", 1e6 * inside[index], spread, price, discount * price))
    return settings(*domains, **keys)


def test_the_gain_is_that_of_every_cell_of_the_papers_table(settings, root):
    folder = root / "derivations/multiframe_symbolic/papers/saxena"
    printed_cells, losses, truncated = 0, 0, []
    for panel, shares in (("1a", (0.2, 0.2, 0.4, 0.2)), ("1b", (0.2, 0.4, 0.2, 0.4))):
        header, *rows = csv.reader((folder / f"table-{panel}.csv").read_text().splitlines())
        for first, *cells in rows:
            for second, printed in zip(header[1:], cells, strict=True):
                keys = papers_population(settings, shares, float(first), float(second), budget=1e3)
                gain = plan(keys).separate_surveys.gain_percent
                printed_cells += bool(printed)
                losses += not printed and gain < 0
                if printed and f"{gain:.1f}" != printed:
                    truncated.append((printed, round(gain, 2)))
    assert (printed_cells, losses, truncated) == (68, 30, [("3.9", 3.97), ("1.7", 1.79)])


def test_the_cost_against_the_complete_frame_is_the_papers_ratio(settings):
    result = plan(settings(("A", 7000, 4.0, 10.0), ("AB", 3000, 16.0, 10.0, 2.0), budget=2000))
    weight = kernels.full_coverage_weight(0.3, 5, 0.25)
    assert result.overlap_weights["A"] == approx(weight, rel=1e-14)
    alone = result.single_frame
    extra = 0.3 * (1 - weight) / (5 * weight)
    printed = (1 + extra) ** 2 / (1 + extra * (1 + weight) / weight)
    assert alone.cost_ratio == approx(printed, rel=1e-14)
    assert 10000 / alone.sample_size * (7000 * 4 + 3000 * 16) == approx(result.variance)


@pytest.mark.parametrize("corrected", [False, True])
def test_a_separate_survey_is_the_plan_of_that_character_at_its_own_prices(settings, corrected):
    keys = {"finite_population_correction": corrected}
    joint = [
        ("A", 900, {"x": 4, "y": 1}, 9),
        ("AB", 500, {"x": 90, "y": 7}, 9, 2),
        ("A", 99, {}, 1),
    ]
    result = plan(settings(*joint, budget=2000, separate_cost={"x": {"A": 6, "B": 1.5}}, **keys))
    own = [("A", 900, 4, 6), ("AB", 500, 90, 6, 1.5), ("A", 99, {}, 1)]
    alone = plan(settings(*own, variance=result.characters[0].variance, **keys))
    assert result.separate_surveys.costs["x"] == approx(alone.cost, rel=1e-12)
    assert alone.separate_surveys is None
    assert any("A separate survey of y is priced" in note for note in result.notes)
