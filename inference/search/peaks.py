"""The highest of an objective's local maxima, from as many starts as it takes for them to agree."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from ...numeric.backends.table import Array
from ..data.sample import Flags, Indices, Rows
from .axes import Axis
from .folding import Objective, Params, is_complete, of_rows
from .newton import Kinked, Optimum, maximize

# For some samples and a count, up to that many starts for each: arrays (count, b), the likeliest first.
Starts: TypeAlias = Callable[[Indices, int], Params]
# For parameters and the sample that each belongs to, whether they are no estimate however high they lie.
Degeneracy: TypeAlias = Callable[[Params, Indices], Flags]

_PILOTS = 16  # samples of a batch that show whether its likelihoods have several peaks
_MOST_FIRST_STARTS, _MORE_STARTS = 32, 4
_SAME_HEIGHT = 2e-3
_UNCONVERGED_PENALTY = 10.0  # a peak further below a climb that found none is no estimate
_PATIENCE = 10  # reviews within which a climb must be able to catch up, at its present pace
_RIVAL_DEPTH, _MOST_RIVALS = 4.0, 2  # in log-likelihood; a lower peak is outside a 99.5% interval


def highest_peak(
    objective: Objective,
    axes: Mapping[str, Axis],
    starts: Starts,
    samples: int,
    is_degenerate: Degeneracy | None = None,
) -> Optimum:
    """Climbs from a few starts that lie far apart, and from many more where those do not end on one peak.

    The samples of a batch are alike, so if the first of them have one peak, the others get one start.
    """
    few = min(math.ceil(3 * 2.0 ** (len(axes) - 2)), _MOST_FIRST_STARTS)
    climbs, rows = _Climbs(objective, axes, samples, is_degenerate), np.arange(samples)
    pilots, others = rows[:_PILOTS], rows[_PILOTS:]
    climbs.add(starts(pilots, few), pilots)
    if len(others):
        climbs.add(starts(others, 1 if climbs.agree()[pilots].all() else few), others)
    if len(doubtful := rows[~climbs.agree()]):
        climbs.add({name: v[1:] for name, v in starts(doubtful, _MORE_STARTS * few).items()}, doubtful)
    return climbs.highest()


def best_of(
    objective: Objective,
    axes: Mapping[str, Axis],
    starts: Sequence[Params],
    is_degenerate: Degeneracy | None = None,
) -> Optimum:
    """The highest of the peaks that these `starts` lead to. A later one is NaN for samples that lack it."""
    if len(starts) == 1:
        return maximize(objective, axes, starts[0])
    table = {name: np.array([start[name] for start in starts]) for name in starts[0]}
    samples = next(iter(table.values())).shape[1]
    climbs = _Climbs(objective, axes, samples, is_degenerate)
    climbs.add(table, np.arange(samples))
    return climbs.highest()


class _Climbs:
    """Local maxima, each with the sample that it belongs to."""

    def __init__(
        self, objective: Objective, axes: Mapping[str, Axis], samples: int, is_degenerate: Degeneracy | None
    ) -> None:
        self._objective, self._axes, self._is_degenerate = objective, axes, is_degenerate
        self._samples = samples
        self._optima: list[Optimum] = []
        self._owners: Indices = np.empty(0, np.intp)
        self._is_sound: Flags = np.empty(0, bool)

    def add(self, starts: Params, rows: Indices) -> None:
        """Climbs from all the `starts` (count, b) of the samples `rows` in one batch."""
        is_wanted = is_complete(starts)
        is_wanted[:1] |= ~np.isin(rows, self._owners)  # a sample without a start still needs its failure
        if not is_wanted.any():
            return
        owners = np.broadcast_to(rows, is_wanted.shape)[is_wanted]

        def of_owners(params: Params, some: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
            return self._objective(params, owners[some], wrt)

        objective: Objective = Kinked(of_owners) if isinstance(self._objective, Kinked) else of_owners
        axes = {name: axis.of_rows(owners) for name, axis in self._axes.items()}
        review = partial(self._is_in_vain, owners) if len(is_wanted) > 1 else None
        found = maximize(objective, axes, of_rows(starts, is_wanted), review=review)
        self._optima.append(found)
        self._owners = np.append(self._owners, owners)
        self._is_sound = np.append(self._is_sound, self._are_sound(found.params, found.value, owners))

    def _are_sound(self, params: Params, value: Array, owners: Indices) -> Flags:
        is_sound = np.isfinite(value)
        return is_sound & ~self._is_degenerate(params, owners) if self._is_degenerate else is_sound

    def _is_in_vain(self, owners: Indices, params: Params, value: Array, gain: Array) -> Flags:
        """Whether a climb is degenerate, or too slow ever to come near the best of its sample."""
        best, is_sound = np.full(self._samples, -np.inf), self._are_sound(params, value, owners)
        np.maximum.at(best, owners[is_sound], value[is_sound])
        is_slow = value + _PATIENCE * gain < best[owners] - _RIVAL_DEPTH
        return np.asarray(is_slow | (~is_sound & (best[owners] > -np.inf)))

    def agree(self) -> Flags:
        """For each sample, whether all its climbs ended on sound maxima of one height."""
        found = Optimum.joined(self._optima)
        lowest, highest = np.full(self._samples, np.inf), np.full(self._samples, -np.inf)
        np.minimum.at(lowest, self._owners, np.where(found.converged & self._is_sound, found.value, -np.inf))
        np.maximum.at(highest, self._owners, found.value)
        return np.asarray(highest - lowest < _SAME_HEIGHT)

    def highest(self) -> Optimum:
        """Each sample's highest peak. Its rivals are the next peaks, and any higher point that is no peak."""
        found, owners, is_sound = Optimum.joined(self._optima), self._owners, self._is_sound
        # An earlier start keeps its place against a gain that is only rounding.
        turn = np.argsort(np.argsort(owners, kind="stable"))
        merit = found.value - 1e-7 * turn - _UNCONVERGED_PENALTY * ~found.converged
        order = np.lexsort((-merit, ~is_sound, owners))
        top = found[order[np.searchsorted(owners[order], np.arange(self._samples))]]
        excess = found.value - top.value[owners]
        is_left = is_sound & (np.abs(excess) > _SAME_HEIGHT) & (excess > -_RIVAL_DEPTH * found.converged)
        rivals: list[Params] = []
        while is_left.any() and len(rivals) < _MOST_RIVALS:
            ranked = np.flatnonzero(is_left)[np.argsort(-excess[is_left], kind="stable")]
            rows, firsts = np.unique(owners[ranked], return_index=True)
            chosen = np.full(self._samples, -1)
            chosen[rows] = ranked[firsts]
            rivals.append({name: np.append(values, np.nan)[chosen] for name, values in found.params.items()})
            is_left &= excess < excess[chosen][owners] - _SAME_HEIGHT
        return replace(top, rivals=tuple(rivals))
