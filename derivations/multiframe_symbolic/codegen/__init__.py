"""Kernel specifications in, source files out.

    spec.Kernel ──program.lower──▶ Program ──languages.python, .c, .r──▶ source text

Lowering proves the stable form, adds the limits, and fixes the order of every operation, so that
the three languages round alike.
"""
