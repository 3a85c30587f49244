"""Stress-strength reliability, R = P(stress < strength), when the two are dependent."""

from . import moved, plots
from .choice import compare
from .datasets import dataset
from .exponents import huang_kotz, lai_xie
from .families import Copula, Margin, copula, copula_names, define_copula, define_margin, margin, margin_names
from .inference import FitWarning
from .model import Model, ShockModel
from .numeric.backends.retry import AccuracyWarning
from .numeric.host.threads import set_threads
from .reading import read_data
from .saved import load_fit
from .simulation import simulate
from .system import System

moved.install()

__version__ = "0.1.0"
__all__ = [
    "AccuracyWarning",
    "Copula",
    "FitWarning",
    "Margin",
    "Model",
    "ShockModel",
    "System",
    "compare",
    "copula",
    "copula_names",
    "dataset",
    "define_copula",
    "define_margin",
    "huang_kotz",
    "lai_xie",
    "load_fit",
    "margin",
    "margin_names",
    "plots",
    "read_data",
    "set_threads",
    "simulate",
]
