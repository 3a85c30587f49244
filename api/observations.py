"""The forms in which callers hand over data: columns, censored cells as text, or all that a file held."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .reading.numbers import is_missing, read_limits, read_number
from .reading.pairs import Pairs

if TYPE_CHECKING:
    from .inference.data.sample import Sample

_FROM_A_FILE = ("censored_x", "censored_y", "upper_x", "upper_y", "counts", "paired")


def sample_of(x: Any, y: Any, k: int | None = None, **how: Any) -> Sample:
    """One sample, from the arguments of `Model.fit` and `compare`. With `k`, `x` may have so many columns."""
    from .inference.data.checks import checked_sample
    from .inference.data.systems import as_systems

    if k and not isinstance(x, Pairs) and (table := _table(x)) is not None:
        return _of_systems(table, y, k, how)
    if isinstance(x, Pairs):
        if y is not None:
            raise ValueError("the result of read_data holds the stresses too: give it alone")
        how |= {name: getattr(x, name) for name in _FROM_A_FILE if how.get(name) is None}
        sample = checked_sample(x.x, x.y, **how)
        return sample if x.systems is None else as_systems(sample, x.systems)
    columns = []
    for name, given in (("x", x), ("y", y)):
        if type(given).__name__ == "CensoredData":
            if how.get("paired") is not False and x is not None and y is not None:
                raise ValueError(
                    "SciPy's CensoredData does not keep the order of its values: give paired=False"
                )
            limits = _of_scipy(given)
        else:
            limits = _of_text(name, given)
        if limits and how.get(f"upper_{name}") is not None:
            raise ValueError(f"{name} holds limits of its own, and takes no upper_{name}")
        columns.append(limits[0] if limits else given)
        if limits:
            how[f"upper_{name}"] = limits[1]
    return checked_sample(*columns, **how)


def _table(given: Any) -> Any:
    """`given` as an array, if it has several columns."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    table = np.asarray(given, object if isinstance(given, list | tuple) else None)
    if table.ndim == 1 and table.size and all(isinstance(row, list | tuple | np.ndarray) for row in table):
        raise ValueError("the rows of x are not of one length: give NaN or None for a missing strength")
    return table if table.ndim == 2 and table.shape[1] > 1 else None


def _of_systems(x: Any, y: Any, k: int, how: dict[str, Any]) -> Sample:
    from .inference.data.sample import place_in_systems
    from .inference.data.systems import as_systems

    stresses = np.asarray(y, object if isinstance(y, list | tuple) else None)
    if stresses.shape not in ((len(x),), (len(x), 1)):
        raise ValueError(
            f"whole systems need a row of x and one stress each, but x has the shape {x.shape} "
            f"and y {stresses.shape}"
        )
    if x.shape[1] != k:
        raise ValueError(
            f"x has {x.shape[1]} strengths in a row, and the system has {k}. To ask about another system "
            f"than was tested, fit one with k={x.shape[1]} and take that fit's system(s, {k})"
        )
    for name in ("censored_x", "upper_x", "censored_y", "upper_y", "counts"):
        if how.get(name) is not None:
            given, shape = np.asarray(how[name]), x.shape if name.endswith("_x") else (len(x),)
            if given.shape != shape:
                raise ValueError(f"{name} must have the shape {shape}, not {given.shape}")
            how[name] = np.repeat(given, 1 if name.endswith("_x") else k)
    owners, paired = np.arange(x.size) // k, how.pop("paired", None) is not False
    try:
        sample = as_systems(sample_of(x.ravel(), np.repeat(stresses, k), **how, paired=paired), owners)
    except ValueError as error:
        raise ValueError(
            re.sub(r"([xy])\[(\d+)\]", lambda at: place_in_systems(at[1], int(at[2]), k), str(error))
        ) from None
    return replace(sample, width=k)


def _of_scipy(data: Any) -> tuple[Any, Any] | None:
    exact, left, right, (low, high) = data._uncensored, data._left, data._right, data._interval.T
    return np.r_[exact, left - np.inf, right, low], np.r_[exact, left, right + np.inf, high]


def _of_text(name: str, given: Any) -> tuple[Any, Any] | None:
    """The lower and upper limits, if the column has cells such as `<35`; it may then be text throughout."""
    cells = np.asarray(given, object if isinstance(given, list | tuple) else None)
    if cells.ndim != 1 or cells.dtype.kind not in "OUT":
        return None
    low, high = cells.tolist(), cells.tolist()
    texts = {row: cell.strip() for row, cell in enumerate(low) if isinstance(cell, str)}
    if not any(read_limits(text, ".") for text in texts.values()):
        return None
    for row, text in texts.items():
        low[row], high[row] = read_limits(text, ".") or (read_number(text, "."),) * 2
        if ("," in text.strip("([") and text[0] not in "([") or (np.isnan(low[row]) and not is_missing(text)):
            raise ValueError(
                f"{name}[{row}] = {text!r:.60} is neither a plain number nor a limit such as '<35'"
            )
    return low, high
