"""One task's estimates, group by group, with their errors, intervals and warnings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from multiframe.errors import InputError, listing
from multiframe.estimation.fitting import Task
from multiframe.estimation.intervals import t_multiplier
from multiframe.estimation.jackknife import jackknife_variances
from multiframe.estimation.results import Estimate
from multiframe.estimation.statistic import is_noise


@dataclass
class Report:
    """What one task has given so far."""

    estimates: list[Estimate] = field(default_factory=list)
    troubles: dict[str, list[str | None]] = field(default_factory=dict)
    """Each warning, with the groups that it is limited to."""

    @property
    def warnings(self) -> list[str]:
        return [
            f"{trouble} (groups: {listing(labels)})" if any(labels) else trouble
            for trouble, labels in self.troubles.items()
        ]


def report(task: Task, groups: Mapping[str | None, int | None], into: Report) -> None:
    statistic, options = task.statistic, task.options
    design = task.design()
    fit = task.fit(design)
    freedom = fit.degrees_of_freedom
    jackknife = None
    if options.variance == "jackknife":
        jackknife = jackknife_variances(task, list(groups.values()))
    estimates, troubles = into.estimates, into.troubles
    for position, (label, group) in enumerate(groups.items()):
        inside = statistic.domain(design.values, group)
        estimate, form = statistic.point(fit, group) or (None, None)
        variance = trouble = None
        if estimate is None or form is None:
            trouble = "the denominator is zero, so there is no estimate"
        elif statistic.denominator is not None and design.rests_on_one_unit(inside):
            trouble = "one sampling unit gives the estimate, so there is no variance"
        elif jackknife is not None and math.isnan(jackknife[position]):
            trouble = "a jackknife replicate divides by zero, so there is no variance"
        else:
            variance = fit.variance(form) if jackknife is None else float(jackknife[position])
            if not math.isfinite(variance + estimate):
                raise InputError(f"{statistic.name}: the variance overflows. Use a larger unit.")
            if is_noise(variance, estimate):
                variance = 0.0
            elif variance < 0:
                trouble = "the variance estimate is negative, so there is no standard error"
        if trouble:
            troubles.setdefault(trouble, []).append(label)
        se = math.sqrt(variance) if variance is not None and variance >= 0 else None
        ci = None
        if estimate is not None and se is not None and freedom:
            margin = t_multiplier(options.level, freedom) * se
            ci = estimate - margin, estimate + margin
        explain = fit.reductions if group is None else None
        estimates.append(
            Estimate(
                variable=statistic.name,
                statistic=statistic.kind,
                group=label,
                estimator=task.estimator,
                dropped_strata=task.dropped,
                estimate=estimate,
                variance=variance,
                se=se,
                cv=se / abs(estimate) if estimate and se is not None else None,
                ci=ci,
                degrees_of_freedom=freedom,
                sample_size=int(design.values.count[inside & design.present].sum()),
                overlap_weights=fit.overlap_weights,
                size_coefficient=(
                    fit.size_coefficient(form)
                    if fit.size_coefficient and form is not None
                    else None
                ),
                variance_reductions=explain(form) if explain and form is not None else (),
            )
        )
    for warning in fit.warnings:
        troubles.setdefault(warning, [])
    if not freedom:
        troubles.setdefault(
            "there are no degrees of freedom, so there is no confidence interval", []
        )
