"""The options of `estimate`, checked, and the statistics and columns that they ask for."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from multiframe.distinct.estimators import check_iterations
from multiframe.errors import InputError, suggestion
from multiframe.estimation.estimators.catalogue import NAMES, TAKE_A_WEIGHT
from multiframe.estimation.statistic import Statistic
from multiframe.estimation.survey import Survey

CHOICES = {
    "statistic": ("total", "mean"),
    "margins": ("frames", "all"),
    "variance": ("linearization", "jackknife"),
    "missing": ("exclude", "zero"),
    "single_cluster": ("conservative", "certainty"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    estimators: tuple[str, ...]
    weight: float | None
    iterations: int | None
    margins: str
    variance: str
    level: float

    def __post_init__(self) -> None:
        for name in self.estimators:
            if name not in NAMES:
                raise InputError(f'there is no estimator "{name}". {suggestion(name, NAMES)}')
        check_choices(margins=self.margins, variance=self.variance)
        if self.weight is not None and not (_is_number(self.weight) and abs(self.weight) < 1e6):
            raise InputError(f"weight: expected a number such as 0.5, found {self.weight!r}.")
        if not (_is_number(self.level) and 0 < self.level <= 0.999999):
            raise InputError(f"level: expected a fraction such as 0.95, found {self.level!r}.")
        check_iterations(self.iterations)
        for option, given, users in (
            ("weight", self.weight is not None, TAKE_A_WEIGHT),
            ("iterations", self.iterations is not None, ("raking",)),
            ("margins", self.margins != "frames", ("raking",)),
        ):
            if given and self.estimators and not set(users) & set(self.estimators):
                raise InputError(f"{option}: only {' and '.join(users)} can use this. Remove it.")


def check_choices(**given: str | None) -> None:
    for option, value in given.items():
        if value is not None and value not in CHOICES[option]:
            way = suggestion(str(value), CHOICES[option])
            raise InputError(f'{option}: "{value}" is not a choice. {way}')


def names(value: str | Iterable[str], option: str) -> tuple[str, ...]:
    """One name stands for a list of one."""
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{option}: expected a name or a list of names, found {value!r:.60}.")
    return tuple(dict.fromkeys(items))


def choose_statistics(
    survey: Survey,
    variables: Sequence[str],
    kind: str | None,
    ratios: Sequence[str],
    missing: str | None,
) -> tuple[list[Statistic], tuple[str, ...]]:
    """The statistics, and the columns that are their features from 1 on."""
    if not variables and (kind or not ratios):
        variables = survey.variables
        if not variables:
            raise survey.section.error("variables", "name the columns to estimate.")
    columns: dict[str, int] = {}

    def feature(name: str) -> int:
        return columns.setdefault(name, len(columns) + 1)

    exclude, under = missing == "exclude", 0 if kind == "mean" else None
    statistics = [
        Statistic(name, kind or "total", feature(name), under, exclude)
        for name in dict.fromkeys(variables)
    ]
    for ratio in ratios:
        parts = [part.strip() for part in ratio.split("/")]
        if len(parts) != 2 or not all(parts):
            raise InputError(f'ratio: expected two columns as Y/X, found "{ratio}".')
        over, under = map(feature, parts)
        statistics.append(Statistic("/".join(parts), "ratio", over, under, exclude))
    return statistics, tuple(columns)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
