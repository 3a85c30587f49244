"""Finds where curves in z change sign, for many parameter sets at once."""

from dataclasses import dataclass

import numpy as np

from ..backends.kernel import Kernel
from ..backends.table import Array
from .quadrature import REACH, Indices, Mask

GRID = 2 * np.sinh(np.linspace(-1, 1, 256) * np.arcsinh(REACH / 2))
# Where a bracket is probed, in its own width from the secant's zero; and its quarters, lest that mislead.
_AROUND, _QUARTERS = np.array([-(2.0**-6), -(2.0**-18), 0, 2.0**-18, 2.0**-6]), np.array([0.25, 0.5, 0.75])
_MOST_ROUNDS = 30
_NARROW = 2.0**-47
_BULK = 30  # in logits; beyond it lies less than 1e-13 of the probability


@dataclass(frozen=True)
class Crossings:
    """For each change of sign: the curve, the parameter set and the place."""

    curve: Indices
    owner: Indices
    z: Array

    def by_set(self, sets: int, fill: float = np.nan) -> Array:
        """The places as a table with a row per set."""
        return padded(self.owner, self.z, sets, fill)


def padded(owners: Indices, amounts: Array, sets: int, fill: float = np.nan) -> Array:
    """`amounts` as a table with a row for each owner."""
    order, counts = np.argsort(owners, kind="stable"), np.bincount(owners, minlength=sets)
    table, owners = np.full((sets, counts.max(initial=0)), fill), owners[order]
    table[owners, np.arange(len(order)) - (np.cumsum(counts) - counts)[owners]] = amounts[order]
    return table


def find_crossings(curves: Kernel, parameters: Array, extra: Crossings | None = None) -> Crossings:
    """The sign changes of the outputs of `curves` between the points of GRID and of `extra`."""
    grid = np.tile(GRID, (len(parameters), 1))
    if extra:
        grid = np.sort(np.hstack([grid, extra.by_set(len(parameters), GRID[-1])]), axis=1)
    values, errors = _estimate(curves, grid, parameters)
    # A value within its own error of zero has no sign; compare each sign with the last one seen.
    signs = np.where((np.abs(values) > errors) | np.isinf(values), np.sign(values), 0)
    last = np.maximum.accumulate(np.where(signs != 0, np.arange(grid.shape[1]), 0), axis=2)[..., :-1]
    curve, owner, place = np.nonzero(np.take_along_axis(signs, last, axis=2) * signs[..., 1:] < 0)
    low, high = grid[owner, last[curve, owner, place]], grid[owner, place + 1]
    ends = values[curve, owner, last[curve, owner, place]], values[curve, owner, place + 1]
    z = _narrowed(curves, curve, parameters[owner], np.array([low, high]), np.array(ends), _NARROW)
    return Crossings(curve, owner, z)


def plain_crossings(curves: Kernel, parameters: Array, grid: Array) -> tuple[Crossings, Mask]:
    """The sign changes between the points of `grid`, and for which sets there is no hint of any others.

    The grid has one row, or one for each set.
    """
    values, errors = curves.estimate([grid], parameters)
    sizes, is_negative = np.abs(values), values < 0
    changes = is_negative[..., 1:] != is_negative[..., :-1]
    # A curve that dips towards 0 may cross twice between two points.
    inner, falls = sizes[..., 1:-1], sizes[..., 1:] < sizes[..., :-1]
    dips = falls[..., :-1] & ~(falls[..., 1:] | changes[..., 1:] | changes[..., :-1])
    curve, owner, place = np.nonzero(dips)
    beside = np.maximum(sizes[curve, owner, place], sizes[curve, owner, place + 2])
    is_plain = np.asarray((sizes > errors).all(axis=(0, 2)))
    is_plain[owner[2 * inner[curve, owner, place] < beside]] = False
    curve, owner, place = np.nonzero(changes & is_plain[:, None])
    sides = np.array([place, place + 1])
    ends = grid[owner % len(grid), sides]
    z = _narrowed(curves, curve, parameters[owner], ends, values[curve, owner, sides], 2.0**-26)
    return Crossings(curve, owner, z), is_plain


def _narrowed(curves: Kernel, curve: Indices, rows: Array, ends: Array, values: Array, width: float) -> Array:
    """The zero in each bracket `ends` (2, crossings), by the secant of one no wider than `width`."""

    def share(values: Array) -> Array:
        with np.errstate(all="ignore"):
            found = values[0] / (values[0] - values[1])
        return np.where(np.isfinite(values[1] + found), np.clip(found, 0, 1), 0.5)

    for _ in range(_MOST_ROUNDS):
        rest = np.flatnonzero(ends[1] - ends[0] > width * (1 + np.abs(ends[0])))
        if not len(rest):
            break
        (low, high), known, each = ends[:, rest], values[:, rest], np.arange(len(rest))
        shares = np.empty((len(rest), len(_AROUND) + len(_QUARTERS)))
        shares[:, : len(_AROUND)], shares[:, len(_AROUND) :] = share(known)[:, None] + _AROUND, _QUARTERS
        z = low[:, None] + (high - low)[:, None] * np.sort(shares.clip(0, 1), axis=1)
        found = np.column_stack([known[0], _estimate(curves, z, rows[rest])[0][curve[rest], each], known[1]])
        first = (found[:, 1:] * np.sign(known[1])[:, None] > 0).argmax(axis=1)
        sides = np.array([first, first + 1])
        ends[:, rest], values[:, rest] = np.column_stack([low, z, high])[each, sides], found[each, sides]
    return np.asarray(ends[0] + (ends[1] - ends[0]) * share(values))


def _estimate(curves: Kernel, z: Array, parameters: Array) -> tuple[Array, Array]:
    """Values and errors, from wider numbers where a quantile in the bulk is beyond the range of doubles."""
    values, errors = curves.estimate([z], parameters)
    for again in (curves.estimate_again, curves.estimate_widely):
        row, column = np.nonzero(np.isnan(values).all(axis=0) & (np.abs(z) < _BULK))
        if not len(row):
            break
        values[:, row, column], errors[:, row, column] = again(z[row, column], *parameters[row].T)
    return values, errors
