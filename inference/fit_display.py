"""A fit as a table, for a terminal and for a notebook."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

_HEADER = ("", "Estimate", "Std. error")


def number(value: float | None, digits: int = 6) -> str:
    """A figure, or a dash where there is none."""
    return "–" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def probability(value: float | None, digits: int = 6) -> str:
    """As `number`, with enough digits that a value short of 1 never reads as 1."""
    if value is not None and 0.5 < value < 1:
        digits = min(16, max(digits, 2 - math.floor(math.log10(1 - value))))
    return number(value, digits)


def _rows(fit: Mapping[str, Any]) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [(*_HEADER, f"{100 * fit['level']:g}% interval")]
    rows += [
        (name, number(value), number(fit["stderr"][name], 3), "") for name, value in fit["params"].items()
    ]
    for label, key, interval in (
        ("R = P(Y < X)", "reliability", "interval"),
        ("1 - R", "failure_probability", "failure_interval"),
    ):
        ends = " to ".join(probability(end, 4) for end in fit[interval]) if fit[interval] else "none"
        rows.append((label, probability(fit[key]), number(fit["reliability_stderr"], 3), ends))
    return rows


def _title(model: str, fit: Mapping[str, Any]) -> str:
    return f"{model}, fitted by {fit['method']} to {fit['n']} pairs"


def _footer(fit: Mapping[str, Any]) -> list[str]:
    criteria = f"Log-likelihood {number(fit['loglik'])}, AIC {number(fit['aic'])}, BIC {number(fit['bic'])}"
    return [criteria, *(f"Note: {note}" for note in fit["notes"])]


def as_text(model: str, fit: Mapping[str, Any]) -> str:
    """From `Fit.to_dict()`."""
    rows = _rows(fit)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    footer = [textwrap.fill(line, 100, subsequent_indent="      ") for line in _footer(fit)]
    return "\n".join([_title(model, fit), *table, *footer])


def as_html(model: str, fit: Mapping[str, Any]) -> str:
    """From `Fit.to_dict()`."""
    head, *body = _rows(fit)
    cells = [
        "".join(f"<th>{escape(cell)}</th>" for cell in head),
        *("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in body),
    ]
    table = "".join(f"<tr>{row}</tr>" for row in cells)
    footer = "".join(f"<p>{escape(line)}</p>" for line in _footer(fit))
    return f"<table><caption>{escape(_title(model, fit))}</caption>{table}</table>{footer}"
