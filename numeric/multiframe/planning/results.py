"""What `plan` returns. The fields are the keys of the JSON output."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CharacterPrecision:
    """The precision of one character's total: infinite if part of it is never sampled."""

    name: str
    variance: float
    se: float
    cv: float | None
    """None where the plan gives no total for the character."""
    rounded_se: float
    rounded_cv: float | None


@dataclass(frozen=True, kw_only=True)
class SingleFrame:
    """A survey of the complete frame alone that is as precise as the plan, or else its census."""

    frame: str
    sample_size: float
    cost: float
    cost_ratio: float | None
    """The plan's cost over this cost: Saxena's R. None if this cost is zero."""


@dataclass(frozen=True, kw_only=True)
class SeparateSurveys:
    """One optimal two-frame survey for each character, each as precise as the plan."""

    costs: Mapping[str, float]
    cost: float
    gain_percent: float | None
    """How much more they cost than the plan: Saxena's G. None if the plan costs nothing."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The optimal design, and the best one in whole units. Mappings are keyed by frame."""

    sample_sizes: Mapping[str, float]
    overlap_weights: Mapping[str, float]
    variance: float
    """The sum over characters of importance times variance: Saxena's F."""
    cost: float
    rounded_sizes: Mapping[str, int]
    rounded_overlap_weights: Mapping[str, float]
    rounded_variance: float
    rounded_cost: float
    frame_sizes: Mapping[str, float]
    unit_costs: Mapping[str, float]
    """The expected cost of one unit drawn from the frame."""
    characters: tuple[CharacterPrecision, ...]
    single_frame: SingleFrame | None
    """None where neither frame is complete."""
    separate_surveys: SeparateSurveys | None
    """None for one character."""
    notes: tuple[str, ...]
