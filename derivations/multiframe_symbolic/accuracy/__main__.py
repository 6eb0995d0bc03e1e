"""`python -m multiframe_symbolic.accuracy METHOD...` checks the kernels that it derives."""

import argparse
import sys

from multiframe_symbolic.accuracy.checks import check_kernel
from multiframe_symbolic.methods import load_method, method_names


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="+", choices=method_names(), metavar="METHOD")
    parser.add_argument("--points", type=int, default=400)
    arguments = parser.parse_args()
    failed = False
    for kernel in (kernel for name in arguments.methods for kernel in load_method(name).kernels):
        result = check_kernel(kernel, points=arguments.points)
        verdict = "ok  " if result.passed else "FAIL"
        print(f"{verdict} {result.name}: {result.worst_ulps:.3g} ulp {result.note}")
        failed |= not result.passed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
