"""Builds the functions of a copula, a margin or a model for an exported file."""
