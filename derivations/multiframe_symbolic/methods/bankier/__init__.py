"""Estimators on the distinct units of any number of stratified samples."""

from multiframe_symbolic.method import Method
from multiframe_symbolic.methods.bankier import margin_form, post_strata, probabilities, variance


def method() -> Method:
    inclusion, inclusion_kernels = probabilities.first_order()
    joint, joint_kernels = probabilities.second_order()
    estimator, estimator_kernels = variance.estimator()
    margins, margin_kernels = margin_form.margin_form()
    return Method(
        "bankier",
        "The Horvitz-Thompson estimator on distinct units",
        "Bankier, sections 2, 4 and 5",
        "The samples of all frames are pooled, and a unit that is drawn more than once counts "
        "once, with its chance of being in any sample. Hartley's estimator with known counts "
        "stands beside it.",
        (inclusion, joint, variance.variance(), estimator, margins, *post_strata.results()),
        (
            *inclusion_kernels,
            *joint_kernels,
            *estimator_kernels,
            *margin_kernels,
            *post_strata.kernels(),
        ),
        {**variance.two_frame_names(), **post_strata.names()},
    )
