"""Rewrites a formula into the form that keeps most digits in floating point."""
