"""Data files as people save them: bytes to rows, rows to a table, the table to pairs."""

from .options import data_options
from .pairs import Pairs, read_pairs

__all__ = ["Pairs", "data_options", "read_pairs"]
