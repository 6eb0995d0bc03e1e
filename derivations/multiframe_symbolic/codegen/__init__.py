"""Kernel specifications in, source files out."""
