"""Compares any evaluator with mpmath: the points, the reference values and the report."""
