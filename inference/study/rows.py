"""The figures of a study as plain rows: one for each cell, method and quantity."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from .batch import true_values
from .design import Cell
from .shocks import variance_bounds
from .tally import NOTHING, Tally, mean, mean_square, occurrences, variance

Row = dict[str, Any]

LABELS = ("n", "censoring", "method", "quantity", "truth", "replicates", "estimates", "intervals")
FIGURES = (
    "mean",
    "bias",
    "variance",
    "mse",
    "length",
    "coverage",
    "failed",
    "boundary",
    "censored",
    "duration",
    "efficiency",
)
COLUMNS = (*LABELS, *(f"{figure}{suffix}" for figure in FIGURES for suffix in ("", "_se")))


def parameter_column(name: str) -> str:
    """A parameter's own name, unless a user's family has taken that of another column."""
    return f"{name} (parameter)" if name in ("design", "n_y", *COLUMNS) else name


def cell_rows(cell: Cell, tallies: Sequence[Tally]) -> Iterator[Row]:
    """The rows of a cell, given the tally of each of its methods."""
    design, truths = cell.design, true_values(cell)
    bounds = (
        variance_bounds(design.model, cell.params, cell.n) if design.is_shock and design.width == 1 else {}
    )
    where = {"design": design.name, **{parameter_column(name): v for name, v in cell.params.items()}}
    where |= {"n_y": cell.n_y} if cell.n_y else {}
    for method, tally in zip(design.methods, tallies, strict=True):
        for quantity, truth in truths.items():
            if f"{quantity} error" not in tally:
                continue
            counts = (round(tally.get(f"{quantity} {kind}", NOTHING)[0]) for kind in ("error", "length"))
            labels = cell.n, str(design.censoring), method, quantity, truth, design.replicates, *counts
            figures = _figures(tally, quantity, truth, bounds.get(quantity, math.nan))
            values = (*labels, *(number for figure in FIGURES for number in figures[figure]))
            yield where | dict(zip(COLUMNS, values, strict=True))


def _figures(tally: Tally, quantity: str, truth: float, bound: float) -> dict[str, tuple[float, float]]:
    errors = tally[f"{quantity} error"]
    (bias, bias_error), (spread, spread_error) = mean(errors), variance(errors)
    efficiency = (bound / spread, bound / spread * spread_error / spread) if spread else (math.nan, math.nan)
    return {
        "mean": (truth + bias, bias_error),
        "bias": (bias, bias_error),
        "variance": (spread, spread_error),
        "mse": mean_square(errors),
        "length": mean(tally.get(f"{quantity} length", NOTHING)),
        "coverage": mean(tally.get(f"{quantity} covered", NOTHING)),
        "failed": occurrences(tally["failed"]),
        "boundary": occurrences(tally["boundary"]),
        "censored": mean(tally["censored"]),
        "duration": mean(tally["duration"]),
        "efficiency": efficiency,
    }
