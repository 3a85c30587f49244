"""Newton's method with bounds, for many independent problems at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array
from ..data.sample import Flags, Rows, in_any
from .axes import INSET, Axis
from .folding import Objective, Params, derivatives, fold, in_shares, of_rows, unfold

_MOST_STEPS, _REVIEW_STEPS = 300, 12
_LONGEST_STEP = 2.0
_SHORTEST_SHARE = 1e-9
_OVERFLOW_SHARE = 0.1
# Once a full step would gain this little it is taken unseen, which leaves an error of about its square.
_NEGLIGIBLE_GAIN, _ROUGH_GAIN = 1e-8, 1e-5
# At a kink the slope never vanishes: what is left to gain there is small beside any sampling error.
_GAIN_AT_A_KINK, _KINK_STEPS = 0.25, 15
# A curved ridge that leads to a limit of the family is left once so many steps gain so little.
_RIDGE_STEPS, _RIDGE_GAIN = 50, 1e-2
_SHARPNESS = 1e4  # makes a miss of 1e-8 in an equation a negligible gain
_FLAT = 300.0  # a standard error in z beyond which the data say nothing about a direction
_BY_ROW = ("value", "converged", "at_bound", "units")


@dataclass(frozen=True)
class Optimum:
    """All parameters (B,), and for the free ones (B, k) whether they sit on a bound, and dp/dz.

    `rivals` are other local maxima that are nearly as high, and NaN for a sample that has fewer.
    """

    params: Params
    names: list[str]
    value: Array
    converged: Flags
    at_bound: Flags
    units: Array
    rivals: tuple[Params, ...] = ()

    @classmethod
    def of_nothing(cls, count: int, params: Params | None = None) -> Optimum:
        """Where no parameter is free."""
        empty = np.empty((count, 0))
        return cls(params or {}, [], np.zeros(count), np.ones(count, bool), empty > 0, empty)

    @property
    def free(self) -> Params:
        """The parameters that were searched for."""
        return {name: self.params[name] for name in self.names}

    @classmethod
    def joined(cls, parts: Sequence[Optimum]) -> Optimum:
        """The rows of all the `parts`, one after another, without their rivals."""
        if len(parts) == 1:
            return parts[0]
        params = {name: np.concatenate([part.params[name] for part in parts]) for name in parts[0].params}
        arrays: dict[str, Any] = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _BY_ROW}
        return cls(params, parts[0].names, **arrays)

    @classmethod
    def side_by_side(cls, parts: Sequence[Optimum]) -> Optimum:
        """The maximum of the sum of objectives that have no free parameter in common."""
        params = {name: values for part in parts for name, values in part.params.items()}
        return cls(
            params,
            [name for part in parts for name in part.names],
            np.sum([part.value for part in parts], axis=0),
            np.all([part.converged for part in parts], axis=0),
            np.hstack([part.at_bound for part in parts]),
            np.hstack([part.units for part in parts]),
            tuple(params | rival for part in parts for rival in part.rivals),
        )

    def __getitem__(self, rows: Rows | Flags) -> Optimum:
        arrays = {name: getattr(self, name)[rows] for name in _BY_ROW}
        rivals = tuple(of_rows(rival, rows) for rival in self.rivals)
        return replace(self, params=of_rows(self.params, rows), rivals=rivals, **arrays)

    def or_else(self, other: Optimum, where: Flags) -> Optimum:
        """This, but `other` in the rows `where`."""
        both = Optimum.joined([self, other])
        return replace(both[np.arange(len(where)) + len(where) * where], rivals=self.rivals)


@dataclass(frozen=True)
class Kinked:
    """An objective on the scale of a log-likelihood whose slope jumps: its maximum may be a corner."""

    objective: Objective

    def __call__(self, params: Params, rows: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
        return self.objective(params, rows, wrt)


# From all rows' parameters, their values and what those gained since the last review: which to give up.
Review: TypeAlias = Callable[[Params, Array, Array], Flags]


def maximize(
    objective: Objective,
    axes: Mapping[str, Axis],
    start: Params,
    rough: bool = False,
    review: Review | None = None,
) -> Optimum:
    """Climbs from `start` in the parameters that have an axis; the others stay as they are.

    A `rough` climb ends sooner, for an objective that is costly or whose maximum is wanted to a few digits.
    A `review` may end long climbs early, and they then count as not converged.
    """
    if not axes:
        return Optimum.of_nothing(len(next(iter(start.values()))), start)
    folded = {name: axis.folded for name, axis in axes.items() if axis.folded}
    climb = partial(
        _climb,
        in_shares(objective, folded) if folded else objective,
        axes,
        _ROUGH_GAIN if rough else _NEGLIGIBLE_GAIN,
        review and (lambda shares, *progress: review(unfold(folded, shares), *progress)),
    )
    has_kinks = isinstance(objective, Kinked)
    optimum = climb(fold(folded, start), may_stall=has_kinks)
    if has_kinks:
        # A kink in one parameter stalls every step that moves it, so the others get steps of their own.
        for alone in [*np.eye(len(axes), dtype=bool)] * 2 * (len(axes) > 1):
            optimum = climb(optimum.params, alone)
        optimum = climb(optimum.params, may_stall=True)
    if not folded:
        return optimum
    widths = np.einsum("bii->bi", derivatives(folded, optimum.params, optimum.names)[0])
    return replace(optimum, params=unfold(folded, optimum.params), units=optimum.units * widths)


def _climb(
    objective: Objective,
    axes: Mapping[str, Axis],
    negligible: float,
    review: Review | None,
    start: Params,
    movable: Flags | bool = True,
    may_stall: bool = False,
) -> Optimum:
    """With `may_stall`, a point where steps have ceased to help counts as a maximum on a kink."""
    left_over, patience = (_GAIN_AT_A_KINK, _KINK_STEPS) if may_stall else (1e3 * negligible, _RIDGE_STEPS)
    names, count, box = list(axes), len(next(iter(start.values()))), _Box(axes, start)
    z = box.places(start)
    value, gradient, hessian = box.pull_back(objective, z, slice(None))
    converged, overflowed, share = np.zeros(count, bool), np.zeros(z.shape, bool), np.ones(count)
    rows = np.flatnonzero(np.isfinite(value))
    earlier, reviewed = value.copy(), value.copy()
    for taken in range(1, _MOST_STEPS + 1):
        step = box.ascent(z[rows], gradient[rows], hessian[rows], rows, movable)
        gain, noise = (step * gradient[rows]).sum(1), 1e-12 * np.abs(value[rows])
        step /= np.maximum(1, np.abs(step * box.has_unit).max(1, keepdims=True) / _LONGEST_STEP)
        trial = np.clip(z[rows] + share[rows, None] * step, box.low[rows], box.high[rows])
        arrived, stuck = gain < negligible + noise, share[rows] < _SHORTEST_SHARE
        last = arrived & (np.abs(step * box.has_unit).max(1) < 0.1)
        z[rows[last]] = trial[last]
        if taken % patience == 0:
            is_slow = value[rows] - earlier[rows] < _RIDGE_GAIN * patience / _RIDGE_STEPS
            arrived |= is_slow & (gain < max(_RIDGE_GAIN, left_over))
            earlier = value.copy()
        converged[rows] = arrived | (stuck & (gain < left_over))
        going = ~(arrived | stuck)
        rows, trial, noise = rows[going], trial[going], noise[going]
        if not len(rows):
            break
        found = box.pull_back(objective, trial, rows)
        box.retreat(trial, rows, np.isinf(found[0]))
        better = found[0] > value[rows] - noise / 10
        # Far out in a copula's range the formulas may overflow while the objective still rises.
        lost = np.isinf(found[0]) & (share[rows] < _OVERFLOW_SHARE)
        overflowed[rows[lost]] = box.is_far_out(z[rows[lost]])
        for old, new in zip((z, value, gradient, hessian), (trial, *found), strict=True):
            old[rows[better]] = new[better]
        share[rows] = np.where(better, np.minimum(1, 4 * share[rows]), share[rows] / 4)
        rows = rows[~overflowed[rows].any(1)]
        if review and taken % _REVIEW_STEPS == 0:
            rows = rows[~review(box.at(z, slice(None))[0], value, value - reviewed)[rows]]
            reviewed = value.copy()
    params, slopes, _ = box.at(z, slice(None))
    at_bound = (z <= box.low) | (z >= box.high) | overflowed
    return Optimum(params, names, value, converged | overflowed.any(1), at_bound, slopes * box.has_unit)


def least_squares(misses: Callable[[Params, Rows, Sequence[str]], tuple[Array, Array]]) -> Objective:
    """Gauss and Newton's objective for equations whose `misses` (b, m) come with their Jacobian."""

    def objective(params: Params, rows: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
        miss, jacobian = (_SHARPNESS * part for part in misses(params, rows, wrt))
        return (
            -(miss**2).sum(1) / 2,
            -np.einsum("bm,bmk->bk", miss, jacobian),
            -jacobian.swapaxes(1, 2) @ jacobian,
        )

    return objective


def solve(matrix: Array, right: Array) -> Array:
    """The least-squares solutions of B linear systems, whatever the units of the columns."""
    matrix = np.nan_to_num(matrix, posinf=0, neginf=0)
    sizes = np.abs(matrix).max(1, keepdims=True) + 1e-300
    solution: Array = np.linalg.pinv(matrix / sizes, 1e-9) / sizes.swapaxes(1, 2) @ right
    return solution


class _Box:
    """The free parameters' coordinates z (B, k), and their bounds."""

    def __init__(self, axes: Mapping[str, Axis], start: Params) -> None:
        self._axes, self._fixed = axes, start
        shape = len(next(iter(start.values()))), len(axes)
        self._least, self._most = np.empty(shape), np.empty(shape)
        for column, axis in enumerate(axes.values()):
            self._least[:, column], self._most[:, column] = axis.least, axis.most
        self._can_retreat = np.broadcast_to(
            [axis.curve == "line" for axis in axes.values()], (2, *shape)
        ).copy()
        self._place_bounds()
        self.has_unit = np.array([axis.has_unit for axis in axes.values()])

    def _place_bounds(self) -> None:
        self._z_least, self._z_most = self._to_z(self._least), self._to_z(self._most)
        self.low, self.high = np.minimum(self._z_least, self._z_most), np.maximum(self._z_least, self._z_most)

    def retreat(self, z: Array, rows: NDArray[np.intp], is_lost: Flags) -> None:
        """Treats as open a closed end at which the objective or its derivatives have no value."""
        if not is_lost.any():
            return
        for side, (bounds, places) in enumerate(((self._least, self._z_least), (self._most, self._z_most))):
            moves = (z == places[rows]) & is_lost[:, None] & self._can_retreat[side, rows]
            bounds[rows] += (1 - 2 * side) * INSET * moves
            self._can_retreat[side, rows] &= ~moves
        self._place_bounds()

    def _to_z(self, values: Array) -> Array:
        return np.stack([axis.place(v) for axis, v in zip(self._axes.values(), values.T, strict=True)], 1)

    def places(self, params: Params) -> Array:
        values = np.stack([params[name] for name in self._axes], 1)
        return self._to_z(np.clip(values, self._least, self._most))

    def at(self, z: Array, rows: Rows) -> tuple[Params, Array, Array]:
        """All parameters, and the first and second derivatives of the free ones."""
        parts = [
            axis.of_rows(rows).value(column) for axis, column in zip(self._axes.values(), z.T, strict=True)
        ]
        values, slopes, curvatures = np.array(parts).transpose(1, 2, 0)
        values = np.where(z == self._z_least[rows], self._least[rows], values)
        values = np.where(z == self._z_most[rows], self._most[rows], values)
        free = dict(zip(self._axes, np.clip(values, self._least[rows], self._most[rows]).T, strict=True))
        return {name: free.get(name, fixed[rows]) for name, fixed in self._fixed.items()}, slopes, curvatures

    def is_far_out(self, z: Array) -> Flags:
        """Which coordinates are well on their way to the end of an infinite range of a copula."""
        return np.stack([axis.is_far_out(c) for axis, c in zip(self._axes.values(), z.T, strict=True)], 1)

    def pull_back(self, objective: Objective, z: Array, rows: Rows) -> tuple[Array, Array, Array]:
        """The objective and its derivatives in z; -inf where any of them is not finite."""
        params, slopes, curvatures = self.at(z, rows)
        value, gradient, hessian = objective(params, rows, list(self._axes))
        hessian = hessian * slopes[:, :, None] * slopes[:, None]
        hessian += np.eye(z.shape[1]) * (gradient * curvatures)[:, None]
        sound = np.isfinite(value + gradient.sum(1) + hessian.sum((1, 2)))
        return np.where(sound, value, -np.inf), gradient * slopes, hessian

    def ascent(self, z: Array, gradient: Array, hessian: Array, rows: Rows, movable: Flags | bool) -> Array:
        """Newton's step, with curvature of the wrong sign reversed and coordinates held at their bounds."""
        free = ~(((z <= self.low[rows]) & (gradient <= 0)) | ((z >= self.high[rows]) & (gradient >= 0)))
        curvatures, directions = _spectrum(-hessian, free & movable)
        along = np.einsum("bij,bi->bj", directions, gradient)
        step: Array = np.einsum("bij,bj->bi", directions, along / np.maximum(np.abs(curvatures), 1e-15))
        return step


def _spectrum(matrix: Array, free: Flags) -> tuple[Array, Array]:
    """c and D with D' matrix D = diag(c) on the free coordinates, scaled first so that units cancel."""
    diagonal = np.abs(np.einsum("bii->bi", matrix))
    scale = free / np.sqrt(np.where(diagonal > 1e-290, diagonal, 1))
    scaled = matrix * scale[:, :, None] * scale[:, None] + np.eye(free.shape[1]) * ~free[:, None]
    if free.shape[1] == 1:
        return scaled[:, 0], scale[:, :, None]
    curvatures, vectors = np.linalg.eigh(scaled)
    return curvatures, vectors * scale[:, :, None]


def invert_information(information: Array, units: Array, held: Flags) -> tuple[Array, Flags]:
    """The inverse (B, k, k) without the `held` coordinates and flat directions, and what lies along those.

    It is NaN where the matrix is not that of a maximum.
    """
    is_irrelevant = (
        (units != 0) & (np.abs(np.einsum("bii->bi", information)) * (units * _FLAT) ** 2 < 1) & ~held
    )
    held = held | is_irrelevant
    free = ~held[:, :, None] & ~held[:, None]
    information = np.where(free, information, 0)
    sound = ~in_any(~np.isfinite(information), (1, 2))
    curvatures, directions = _spectrum(np.where(sound[:, None, None], information, 0), ~held)
    spread = np.abs(directions) / np.sqrt(np.maximum(np.abs(curvatures), 1e-300))[:, None]
    in_z = np.where(units[:, :, None] != 0, spread / np.abs(units[:, :, None]), 0)
    flat = (in_z.max(1, initial=0) > _FLAT) | (np.abs(curvatures) < 1e-14)
    inverse = np.einsum("bij,bj,bkj->bik", directions, np.where(flat, 0, 1 / curvatures), directions)
    inverse[~sound | ((curvatures < 0) & ~flat).any(1)] = np.nan
    involved = (in_z >= 0.1 * in_z.max(1, keepdims=True, initial=0)) & (directions != 0)
    return inverse, (is_irrelevant | (involved & flat[:, None]).any(2)) & sound[:, None]
