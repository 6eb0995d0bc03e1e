"""One function per estimator, from a `Problem` to a `Fit`. `catalogue` lists them."""
