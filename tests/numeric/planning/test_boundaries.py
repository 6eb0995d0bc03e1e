import itertools
import math

import pytest
from pytest import approx

from multiframe import InputError, plan

NESTED = ("A", 5000, 4.0, 10.0), ("AB", 5000, 16.0, 10.0, 1.0)


def noted(result, text):
    return any(text in note for note in result.notes)


def test_a_second_frame_that_is_not_worth_sampling_is_named(settings):
    result = plan(settings(("A", 5000, 4.0, 10.0), ("AB", 5000, 1.0, 10.0, 9.0), budget=10005))
    assert result.sample_sizes == {"A": approx(1000.5), "B": 0}
    assert result.rounded_sizes == {"A": 1000, "B": 0}
    assert result.overlap_weights == {"A": 1, "B": 0}
    assert result.single_frame.cost_ratio == approx(1)
    assert noted(result, '"B" is not worth sampling')


@pytest.mark.parametrize("nudge", [-1e-9, 0, 1e-9])
def test_the_weight_is_continuous_where_the_second_frame_starts_to_pay(settings, nudge):
    # α = 1/2 and K_5/M = 1, so the threshold is ρ = 1.
    result = plan(settings(("A", 500, 4.0, 1.0), ("AB", 500, 4.0, 1.0, 1 - nudge), budget=100))
    assert 1 - 2e-9 <= result.overlap_weights["A"] <= 1
    assert (result.sample_sizes["B"] > 0) == (nudge > 0)


def test_a_size_above_its_frame_is_capped_and_the_rest_goes_to_the_other(settings):
    result = plan(settings(("A", 5000, 1.0, 10.0), ("AB", 50, 900.0, 10.0, 1.0), budget=20000))
    assert result.sample_sizes == {"A": approx(1995), "B": 50}
    assert noted(result, '"B" is capped')


def test_money_beyond_a_census_is_left(settings):
    result = plan(settings(*NESTED, budget=1e6))
    assert (result.rounded_sizes, result.cost) == ({"A": 10000, "B": 5000}, 105000)
    assert noted(result, "895,000 of the budget is left")


def test_with_the_correction_a_census_of_the_complete_frame_is_enough(settings):
    result = plan(settings(*NESTED, budget=1e6, finite_population_correction=True))
    assert (result.rounded_sizes, result.variance) == ({"A": 10000, "B": 0}, 0)
    assert result.single_frame.cost_ratio == 1


def test_frames_that_do_not_overlap_get_the_allocation_of_two_strata(settings):
    result = plan(settings(("A", 3000, 4.0, 9.0), ("B", 1000, 25.0, 4.0), budget=2800))
    # n is proportional to N·σ/√cost: 2000 to 2500.
    assert result.sample_sizes == approx({"A": 200, "B": 250})
    assert result.single_frame is None
    assert noted(result, "do not overlap")


@pytest.mark.parametrize(("price", "used"), [(1.0, "B"), (2.0, "A"), (3.0, "A")])
def test_of_identical_frames_the_cheaper_is_used_and_the_first_on_a_tie(settings, price, used):
    result = plan(settings(("AB", 1000, 4.0, 2.0, price), budget=100))
    assert result.overlap_weights[used] == 1
    assert result.sample_sizes[used] == approx(100 / min(2, price))


def test_a_free_frame_is_taken_whole(settings):
    result = plan(settings(NESTED[0], ("AB", 5000, 16.0, 10.0, 0.0), budget=1000))
    assert result.sample_sizes == {"A": approx(100), "B": 5000}


def test_a_free_frame_that_meets_the_target_alone_is_sampled_only_as_needed(settings):
    result = plan(settings(("AB", 1000, 4.0, 2.0, 0.0), variance=40000))
    assert (result.rounded_sizes, result.cost) == ({"A": 0, "B": 100}, 0)


def test_with_no_variance_nothing_is_sampled_and_the_user_is_told(settings):
    result = plan(settings(("A", 50, 0.0, 1.0), ("AB", 50, 0.0, 1.0, 1.0), budget=10))
    assert (result.rounded_sizes, result.variance) == ({"A": 0, "B": 0}, 0)
    assert noted(result, "No sample reaches domain[1], domain[2]")


def test_a_character_that_counts_for_nothing_may_go_unestimated(settings):
    domains = ("A", 500, {"x": 4.0}, 1.0), ("B", 500, {"y": 4.0}, 1.0)
    result = plan(settings(*domains, budget=100, importance={"y": 0}))
    assert [row.se for row in result.characters] == [approx(100), math.inf]
    assert noted(result, "No sample reaches domain[2]")


def test_two_targets_can_bind_at_once(settings):
    domains = ("A", 5000, {"x": 9.0}, 10.0), ("AB", 5000, {"y": 90.0}, 10.0, 1.0)
    result = plan(settings(*domains, total={"x": 3e4, "y": 1e5}, cv={"x": 0.05, "y": 0.02}))
    assert [row.cv for row in result.characters] == approx([0.05, 0.02], rel=1e-12)
    assert result.sample_sizes == approx({"A": 200, "B": 462.5}, rel=1e-12)
    assert result.rounded_sizes == {"A": 200, "B": 463}


def test_an_unreachable_target_gives_the_best_that_can_be_had(settings):
    with pytest.raises(InputError, match=r"plan, variance: .* out of reach.* variance of 60000\b"):
        plan(settings(*NESTED, variance=59999))
    with pytest.raises(InputError, match=r'plan, cv: the target for "y" .* CV of 0.0244949'):
        plan(settings(*NESTED, cv=0.02, total={"y": 1e4}))
    assert plan(settings(*NESTED, variance=60000)).rounded_sizes == {"A": 10000, "B": 5000}
    assert plan(settings(*NESTED, variance=1, finite_population_correction=True)).variance <= 1.001


def test_a_budget_below_one_unit_says_what_would_do(settings):
    with pytest.raises(InputError, match=r"plan, budget: .* The least that does is 10\."):
        plan(settings(*NESTED, budget=9))


def test_decimal_prices_can_spend_a_budget_exactly(settings):
    result = plan(settings(("AB", 1000, 4.0, 0.1, 5.0), budget=0.3))
    assert (result.rounded_sizes["A"], result.rounded_cost) == (3, 0.3)
    assert noted(result, "Fewer than 10 sample units")


def test_the_order_of_the_frames_changes_nothing(settings):
    forward = plan(settings(*NESTED, ("B", 300, 2.0, 1.5), budget=5000))
    backward = plan(settings(("B", 300, 2.0, 1.5), *NESTED, budget=5000))
    assert list(backward.sample_sizes) == ["B", "A"]
    assert backward.sample_sizes == approx(forward.sample_sizes, rel=1e-13)
    assert backward.rounded_sizes == forward.rounded_sizes


def test_relative_importance_makes_the_unit_of_measure_irrelevant(settings):
    def in_units(scale):
        domains = ("A", 900, {"x": 4, "y": scale**2}, 9), ("AB", 500, {"x": 90}, 9, 1)
        totals = {"x": 5000, "y": 300 * scale}
        return plan(settings(*domains, budget=900, total=totals, importance="relative"))

    assert in_units(1e9).sample_sizes == approx(in_units(1).sample_sizes, rel=1e-13)
    assert in_units(1).variance == approx(sum(row.cv**2 for row in in_units(1).characters))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("goal", [{"budget": 3000}, {"variance": 1e6}, {"variance": {"y": 1e6}}])
def test_every_pattern_of_zeros_has_an_answer(settings, goal, corrected):
    for a, both, b, first, second in itertools.product([0.0, 3.0], repeat=5):
        domains = [
            ("A", 900, a, first),
            ("AB", 500, {"y": both, "z": b}, first, second),
            ("B", 100, b, second),
        ]
        result = plan(settings(*domains, **goal, finite_population_correction=corrected))
        assert sum(result.overlap_weights.values()) == approx(1)
        assert all(0 <= result.sample_sizes[f] <= result.frame_sizes[f] for f in "AB")
        assert result.characters[0].rounded_se <= 1000 * (1 + 1e-12)
        assert not math.isnan(result.variance + result.cost + result.separate_surveys.cost)
