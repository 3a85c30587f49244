"""The forms in which callers hand over data: columns, censored cells as text, or all that a file held."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .reading.numbers import is_missing, read_limits, read_number
from .reading.pairs import Pairs

if TYPE_CHECKING:
    from .inference.data.sample import Sample

_FROM_A_FILE = ("censored_x", "censored_y", "upper_x", "upper_y", "counts", "paired")


def sample_of(x: Any, y: Any, **how: Any) -> Sample:
    """One sample, from the arguments of `Model.fit` and `compare`."""
    from .inference.data.checks import checked_sample

    if isinstance(x, Pairs):
        if y is not None:
            raise ValueError("the result of read_data holds the stresses too: give it alone")
        how |= {name: getattr(x, name) for name in _FROM_A_FILE if how.get(name) is None}
        return checked_sample(x.x, x.y, **how)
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
        how |= {f"upper_{name}": limits[1]} if limits else {}
    return checked_sample(*columns, **how)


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
