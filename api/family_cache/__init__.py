"""Families that have no module in `generated`: derived on first use, and kept in the user's cache."""
