"""Writes documents for people: a derivation in LaTeX, and the manual's table of closed forms."""
