"""Giving each claim its verdict: test points, comparison with the derived formula, and corrections."""
