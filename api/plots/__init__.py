"""Plots with matplotlib. Each draws on `ax`, or on a new figure, and returns the axes."""

from .canvas import save
from .dependence import against_parameter, against_tau
from .fitted import contours, diagnostics, margin_cdfs, pp
from .joint import cdf, density, extremal_supports
from .study import estimates

__all__ = [
    "against_parameter",
    "against_tau",
    "cdf",
    "contours",
    "density",
    "diagnostics",
    "estimates",
    "extremal_supports",
    "margin_cdfs",
    "pp",
    "save",
]
