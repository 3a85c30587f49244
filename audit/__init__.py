"""Checking the equations, numbers and properties that papers claim."""

from .checker import verify
from .claim_file import paper_names
from .verdict import Audit, Verdict

__all__ = ["Audit", "Verdict", "paper_names", "verify"]
