"""Checking the equations, numbers and properties that papers claim."""

from .checking.checker import verify
from .papers.bundled import paper_names
from .reports.verdict import Audit, Verdict

__all__ = ["Audit", "Verdict", "paper_names", "verify"]
