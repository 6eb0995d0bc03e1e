"""Verdicts on claims, figures and code."""
