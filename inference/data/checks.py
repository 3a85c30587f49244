"""From what callers pass as strengths and stresses to a sample."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array
from .sample import FEWEST_PAIRS, Flags, Readings, Sample

_FEWEST_SORTED = 5  # distinct values, below which pairs are often in the same order by chance
_SORTED_PER_MISPRINT = 15
_MOST_COUNTED = 20_000_000
# An interval this narrow beside the spread and the value says no more than its middle, and would cancel.
_NARROW = 0.01


def checked_sample(
    x: Any,
    y: Any,
    censored_x: Any = None,
    censored_y: Any = None,
    *,
    upper_x: Any = None,
    upper_y: Any = None,
    paired: bool | None = None,
    resolution: Any = None,
    counts: Any = None,
    sorted_may_pair: bool = False,
) -> Sample:
    """One sample, from arrays, lists, or columns of pandas or polars.

    With `paired` None, two sorted columns are taken as unpaired, unless `sorted_may_pair`.
    """
    if paired is not None and not isinstance(paired, bool | np.bool_):
        raise ValueError(f"paired must be True, False or None, not {paired!r:.60}")
    steps = _steps(resolution)
    both = [
        _readings("x", x, censored_x, upper_x, steps[0]),
        _readings("y", y, censored_y, upper_y, steps[1]),
    ]
    sizes = [len(readings.seen) for readings in both]
    if paired is not False and all(sizes) and sizes[0] != sizes[1]:
        raise ValueError(
            f"x has {sizes[0]} values and y has {sizes[1]}: they must come in pairs, "
            "or be given as two separate samples with paired=False"
        )
    repeats = _counts(counts, sizes)
    kept = [r.seen & (count > 0) for r, count in zip(both, repeats, strict=True)]
    is_sorted = paired is None and are_sorted(*(r.values[0, k] for r, k in zip(both, kept, strict=True)))
    pairs = int(repeats[0][kept[0] & kept[1]].sum()) if sizes[0] == sizes[1] else 0
    if paired is None:
        has_few = pairs < FEWEST_PAIRS and pairs < max(k.sum() for k in kept)
        paired = not has_few and (sorted_may_pair or not is_sorted)
    rest: dict[str, Any] = {"steps": steps, "is_sorted": is_sorted and pairs >= FEWEST_PAIRS}
    if paired:
        if pairs < FEWEST_PAIRS:
            raise ValueError(f"too few rows: {pairs} pair(s), and a fit needs at least {FEWEST_PAIRS}")
        if not np.array_equal(repeats[0], repeats[1]):
            raise ValueError("pairs take one count a row; two sets of counts need paired=False")
        rows = np.repeat(np.arange(sizes[0]), repeats[0] * (kept[0] | kept[1]))
        sample = Sample.of(both[0][:, rows], both[1][:, rows], origins=rows, **rest)
    else:
        first, second = (
            np.repeat(np.arange(len(k)), count * k) for k, count in zip(kept, repeats, strict=True)
        )
        sample = Sample.unpaired(both[0][:, first], both[1][:, second], origins=np.r_[first, second], **rest)
    if not sample.x.size:
        raise ValueError("too few rows: there are no values")
    return sample


def check_informative(name: str, readings: Readings) -> None:
    """Raises ValueError if no margin could be fitted to one variable."""
    present = readings.present
    values = present.values[0]
    if present.above.all() or present.below.all():
        raise ValueError(f"every value of {name} is censored, so its margin cannot be fitted")
    if len(values) < 2:
        raise ValueError(f"too few rows: {name} has one value, so its margin cannot be fitted")
    if values.min() == values.max():
        raise ValueError(f"{name} is constant (every value is {values[0]:g}), so nothing can be fitted")


def are_sorted(x: Array, y: Array) -> bool:
    """Whether each was sorted on its own. A row that is out of order in both shows that they are pairs."""
    first, second = _misprints(x), _misprints(y)
    return first is not None and second is not None and first.isdisjoint(second)


def _misprints(values: Array) -> set[int] | None:
    """The few places at which a published column breaks its order, either way; None if it has no order."""
    for rising in (values / 2, -values / 2):  # so that no difference overflows
        falls = np.diff(rising) < 0
        kept = rising[~(np.r_[falls, False] | np.r_[False, falls])] if falls.any() else rising
        steps = np.diff(kept)
        has_few = falls.sum() <= len(np.unique(kept)) // _SORTED_PER_MISPRINT if (steps >= 0).all() else False
        if has_few and np.count_nonzero(steps) >= _FEWEST_SORTED - 1:
            return set(np.flatnonzero(falls).tolist())
    return None


def _steps(resolution: Any) -> tuple[float, float]:
    given = [0] if resolution is None else np.ravel(np.array(resolution, object)).tolist()
    if len(given) not in (1, 2) or not all(isinstance(s, Real) and 0 <= float(s) < np.inf for s in given):
        raise ValueError(
            "resolution must be the step to which the values were rounded, or one step for the strength "
            f"and one for the stress, not {resolution!r:.60}"
        )
    return float(given[0]), float(given[-1])


def _counts(given: Any, sizes: list[int]) -> list[NDArray[np.intp]]:
    """How often each strength and each stress occurred."""
    are_two = (
        isinstance(given, tuple | list) and len(given) == 2 and all(c is None or np.ndim(c) for c in given)
    )
    repeats = []
    for column, size in zip(given if are_two else (given, given), sizes, strict=True):
        counts = np.ones(size) if column is None or not size else _numbers("counts", column)
        if len(counts) != size:
            raise ValueError(f"counts has {len(counts)} entries for {size} values")
        if (odd := ~(counts >= 0) | (counts != np.floor(counts))).any():
            raise ValueError(f"counts[{odd.argmax()}] = {counts[odd][0]:g}: a count is a whole number from 0")
        if column is not None and counts.sum() > _MOST_COUNTED:
            raise ValueError(
                f"the counts add up to {counts.sum():g}, and at most {_MOST_COUNTED:,} are taken"
            )
        repeats.append(counts.astype(np.intp))
    return repeats


def _readings(name: str, given: Any, censored: Any, upper: Any, step: float) -> Readings:
    low = np.empty(0) if given is None else _numbers(name, given)
    high = low if upper is None else _beside(f"upper_{name}", upper, low)
    high = np.where(np.isnan(high) | np.isnan(low), low, high)
    if (crossed := high < low).any():
        raise ValueError(f"{name}[{crossed.argmax()}] = {low[crossed][0]:g} is above its upper limit")
    if (infinite := np.isinf(low) & np.isinf(high)).any():
        raise ValueError(f"{name}[{infinite.argmax()}] is infinite")
    if censored is not None:
        high = np.where(_flags(f"censored_{name}", censored, low, high), np.inf, high)
    with np.errstate(invalid="ignore"):
        values = np.select([np.isinf(low), np.isinf(high)], [high, low], low + (high - low) / 2)
    if step:
        _check_step(name, low[low == high], step)
        low, high = np.where(low == high, [low - step / 2, high + step / 2], [low, high])
    readings = Readings(values[None], low[None], high[None])
    if not readings.between.any():
        return readings
    is_narrow = high - low < _NARROW * np.minimum(np.nanstd(values), np.abs(values))
    low, high = np.where(is_narrow, values, [low, high])
    return replace(readings, low=low[None], high=high[None])


def _check_step(name: str, exact: Array, step: float) -> None:
    """Values closer than the step were not rounded to it. Some room is left for a change of unit."""
    distinct = np.unique(exact)
    gaps = np.diff(distinct)
    if (close := (gaps < step / 2) & (gaps > 1e-9 * step)).any():
        first, second = distinct[close.argmax() :][:2]
        raise ValueError(
            f"{name} holds {first:g} and {second:g}, so it was not rounded to a step of {step:g}; "
            "give a finer resolution, or one for each variable with 0 for exact values"
        )


def _column(name: str, values: Any) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    # Objects keep a list's numbers from being turned into text by one entry that is text.
    column = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if column.ndim == 2 and column.shape[1] == 1:
        column = column[:, 0]
    if column.ndim != 1:
        raise ValueError(f"{name} must be one column of values, but its shape is {column.shape}")
    return column


def _numbers(name: str, values: Any) -> Array:
    column = _column(name, values)
    if column.dtype.kind not in "fiub":
        if column.dtype.kind in "cmM":
            raise ValueError(f"{name} must hold real numbers, not {column.dtype}")
        column = np.array([_number(name, row, item) for row, item in enumerate(column.tolist())])
    return column.astype(np.float64)


def _number(name: str, row: int, item: Any) -> float:
    if item is None or type(item).__name__ == "NAType":
        return np.nan
    if isinstance(item, str | bytes | complex) or not hasattr(item, "__float__"):
        raise ValueError(f"{name}[{row}] = {item!r:.60} is not a number")
    return float(item)


def _beside(name: str, given: Any, values: Array) -> Array:
    numbers = _numbers(name, given)
    if len(numbers) != len(values):
        raise ValueError(f"{name} has {len(numbers)} entries for {len(values)} values")
    return numbers


def _flags(name: str, given: Any, low: Array, high: Array) -> Flags:
    numbers = np.where(np.isnan(low), 0, _beside(name, given, low))
    if (odd := (numbers != 0) & (numbers != 1)).any():
        raise ValueError(f"{name}[{odd.argmax()}] = {numbers[odd][0]:g}: a flag is True or False, 1 or 0")
    if (clash := (numbers == 1) & (low < high) & np.isfinite(high)).any():
        raise ValueError(f"{name[-1]}[{clash.argmax()}] is flagged as censored, but has an upper limit")
    return np.asarray(numbers == 1)
