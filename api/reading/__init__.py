"""Data files as people save them: bytes to rows, rows to a table, the table to strengths and stresses."""

from .pairs import Pairs, read_data, read_pairs

__all__ = ["Pairs", "read_data", "read_pairs"]
