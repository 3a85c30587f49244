"""The figures that papers print for their simulations, and how well a rerun agrees with each."""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from scipy.special import fdtr, fdtrc, ndtr

PRINTED = Path(__file__).parent / "printed"

_FIGURES = (
    "truth",
    "mean",
    "truth_minus_mean",
    "variance",
    "mse",
    "length",
    "coverage",
    "efficiency",
    "duration",
)
_LABELS = ("table", "design", "method", "quantity")
_NEVER_NEGATIVE = ("variance", "mse", "length", "coverage", "efficiency", "duration")

Row = Mapping[str, Any]


@dataclass(frozen=True)
class PrintedRow:
    """What a table prints about one quantity in one cell. `cell` holds n and the true parameters."""

    table: str
    design: str
    method: str
    quantity: str
    cell: dict[str, float]
    figures: dict[str, str]

    def rounding_interval(self, figure: str) -> tuple[float, float]:
        """The interval of numbers that give these digits, whether the authors rounded or truncated."""
        printed = Decimal(self.figures[figure])
        unit = Decimal(1).scaleb(int(printed.as_tuple().exponent))
        near, far = abs(printed) - unit / 2, abs(printed) + unit
        if not printed:
            near = -unit
        return (float(-far), float(-near)) if printed < 0 else (float(near), float(far))


def printed_rows(paper: str) -> Iterator[PrintedRow]:
    """The rows of a bundled paper's tables."""
    lines = (PRINTED / f"{paper}.csv").read_text("utf-8").splitlines()
    for fields in csv.DictReader(line for line in lines if not line.startswith("#")):
        labels = {name: fields.pop(name) for name in _LABELS}
        figures = {name: text for name, text in fields.items() if text and name in _FIGURES}
        cell = {name: float(text) for name, text in fields.items() if text and name not in _FIGURES}
        yield PrintedRow(**labels, cell=cell, figures=figures)


def why_impossible(printed: PrintedRow, figure: str, truth: float) -> str | None:
    """Why no simulation at all can have given this figure, if that is so."""
    low, high = printed.rounding_interval(figure)
    if figure in _NEVER_NEGATIVE and high < 0:
        return "it is negative"
    if figure != "mse":
        return None
    # Authors who print a true value of their own measure errors from that one.
    truth_low, truth_high = (
        printed.rounding_interval("truth") if "truth" in printed.figures else (truth, truth)
    )
    if "mean" in printed.figures:
        mean_low, mean_high = printed.rounding_interval("mean")
    else:
        mean_high, mean_low = (truth - bias for bias in printed.rounding_interval("truth_minus_mean"))
    least_bias = max(mean_low - truth_high, truth_low - mean_high, 0)
    if high < least_bias**2:
        return f"it is below the square of the bias, {least_bias**2:.2g}"
    if printed.quantity == "reliability":
        # Estimates in [0, 1] with a given mean have the largest MSE when each is 0 or 1.
        most = max(
            m * (1 - t) ** 2 + (1 - m) * t**2 for m in (mean_low, mean_high) for t in (truth_low, truth_high)
        )
        if low > most:
            return f"estimates in [0, 1] with the printed mean cannot exceed {most:.2g}"
    return None


def rerun_figure(row: Row, figure: str) -> tuple[float, float]:
    """A figure in the paper's convention, and its Monte Carlo error, from a row of the rerun."""
    if figure == "truth_minus_mean":
        return -row["bias"], row["bias_se"]
    return row[figure], row.get(f"{figure}_se", 0.0)


def p_value(printed: PrintedRow, figure: str, row: Row, published_replicates: int) -> float:
    """The chance of so wide a gap between two correct runs, with rounding in the paper's favour."""
    ours, our_error = rerun_figure(row, figure)
    low, high = printed.rounding_interval(figure)
    theirs = min(max(ours, low), high)
    if theirs == ours:
        return 1.0
    ratio = row["estimates"] / published_replicates
    if figure == "coverage":  # pooled, since a coverage of 1 has no error of its own
        pooled = (theirs + ratio * ours) / (1 + ratio)
        our_error = math.sqrt(pooled * (1 - pooled) / row["intervals"])
    if not our_error > 0:
        return 0.0
    if figure not in ("variance", "mse", "efficiency"):
        return float(2 * ndtr(-abs(theirs - ours) / (our_error * math.sqrt(1 + ratio))))
    if theirs <= 0:
        return 0.0
    # A mean of squares is skewed: take each as a chi-square with its mean and variance (Satterthwaite).
    degrees_of_freedom = 2 * (ours / our_error) ** 2
    statistic = ours / theirs if figure == "efficiency" else theirs / ours
    arguments = degrees_of_freedom / ratio, degrees_of_freedom, statistic
    return float(2 * min(fdtr(*arguments), fdtrc(*arguments)))
