"""Figures as results print them, and as JSON holds them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np


def number(value: float | None, digits: int = 6) -> str:
    """A figure, or a dash where there is none."""
    return "–" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def probability(value: float | None, digits: int = 6) -> str:
    """As `number`, with enough digits that a value short of 1 never reads as 1."""
    if value is not None and 0 < value < 1e-320:
        return "0"  # only the least double, which stands for an underflow
    if value is not None and 0.5 < value < 1:
        digits = min(16, max(digits, 2 - math.floor(math.log10(1 - value))))
    return number(value, digits)


def interval_text(ends: Sequence[float] | None) -> str:
    """An interval of probabilities, or `none`."""
    return " to ".join(probability(end, 4) for end in ends) if ends and not math.isnan(sum(ends)) else "none"


def percent(level: float) -> str:
    """Such as `95%`."""
    return f"{100 * level:.10g}%"


def interval_title(level: float, side: str) -> str:
    """The heading of a column of intervals."""
    return f"{percent(level)} interval" if side == "both" else f"one-sided {percent(level)} interval"


def for_json(value: Any) -> Any:
    """Nested results as JSON holds them, with None for NaN and the infinities."""
    if isinstance(value, dict):
        return {name: for_json(item) for name, item in value.items()}
    if isinstance(value, np.ndarray):
        return for_json(value.tolist())
    if isinstance(value, tuple | list):
        return [for_json(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
