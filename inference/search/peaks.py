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
from .folding import Objective, Params, of_rows
from .newton import Kinked, Optimum, maximize

# For some samples and a count, up to that many starts for each: arrays (count, b), the likeliest first.
Starts: TypeAlias = Callable[[Indices, int], Params]
# For parameters and the sample that each belongs to, whether they are no estimate however high they lie.
Degeneracy: TypeAlias = Callable[[Params, Indices], Flags]

_PILOTS = 16  # samples of a batch that show whether its likelihoods have several peaks
_MOST_FIRST_STARTS, _MORE_STARTS = 32, 4
_SAME_HEIGHT = 2e-3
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

    def add(self, starts: Params, rows: Indices) -> None:
        """Climbs from all the `starts` (count, b) of the samples `rows` in one batch."""
        is_wanted = np.isfinite(list(starts.values())).all(0)
        is_wanted[:1] |= ~np.isin(rows, self._owners)  # a sample without a start still needs its failure
        if not is_wanted.any():
            return
        owners = np.broadcast_to(rows, is_wanted.shape)[is_wanted]

        def of_owners(params: Params, some: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
            return self._objective(params, owners[some], wrt)

        objective: Objective = Kinked(of_owners) if isinstance(self._objective, Kinked) else of_owners
        axes = {name: axis.of_rows(owners) for name, axis in self._axes.items()}
        review = partial(self._is_in_vain, owners) if len(is_wanted) > 1 else None
        self._optima.append(maximize(objective, axes, of_rows(starts, is_wanted), review=review))
        self._owners = np.append(self._owners, owners)

    def _is_in_vain(self, owners: Indices, params: Params, value: Array, gain: Array) -> Flags:
        """Whether a climb is degenerate, or too slow ever to come near the best of its sample."""
        best, is_degenerate = np.full(self._samples, -np.inf), np.zeros(len(owners), bool)
        np.maximum.at(best, owners, value)
        if self._is_degenerate:
            # The climbs of a sample that are all level have nothing to fear from one another.
            tested = np.isin(owners, owners[value < best[owners] - _RIVAL_DEPTH])
            is_degenerate[tested] = self._is_degenerate(of_rows(params, tested), owners[tested])
            best[:] = -np.inf
            np.maximum.at(best, owners[~is_degenerate], value[~is_degenerate])
        is_slow = value + _PATIENCE * gain < best[owners] - _RIVAL_DEPTH
        return (is_degenerate & (best[owners] > -np.inf)) | is_slow

    def agree(self) -> Flags:
        """For each sample, whether all its climbs converged, and at one height."""
        found = Optimum.joined(self._optima)
        lowest, highest = np.full(self._samples, np.inf), np.full(self._samples, -np.inf)
        np.minimum.at(lowest, self._owners, np.where(found.converged, found.value, -np.inf))
        np.maximum.at(highest, self._owners, found.value)
        return highest - lowest < _SAME_HEIGHT

    def highest(self) -> Optimum:
        """Each sample's highest peak, with the next ones as its rivals."""
        found, owners = Optimum.joined(self._optima), self._owners
        is_sound = np.isfinite(found.value)
        if self._is_degenerate and (tested := is_sound & ~self.agree()[owners]).any():
            is_sound[tested] = ~self._is_degenerate(found[tested].params, owners[tested])
        # An earlier start keeps its place against a gain that is only rounding.
        turn = np.argsort(np.argsort(owners, kind="stable"))
        merit = found.value - 1e-7 * turn - _SAME_HEIGHT * ~found.converged
        order = np.lexsort((-merit, ~is_sound, owners))
        found, owners, is_sound = found[order], owners[order], is_sound[order]
        firsts = np.searchsorted(owners, np.arange(self._samples))
        top, height, rivals = found[firsts], found.value[firsts], []
        is_near = is_sound & found.converged & (found.value > height[owners] - _RIVAL_DEPTH)
        for _ in range(_MOST_RIVALS):
            lower = np.flatnonzero(is_near & (found.value < height[owners] - _SAME_HEIGHT))
            if not len(lower):
                break
            rows, places = np.unique(owners[lower], return_index=True)
            rivals.append({name: np.full(self._samples, np.nan) for name in found.params})
            for name, values in found.params.items():
                rivals[-1][name][rows] = values[lower[places]]
            height = np.full(self._samples, -np.inf)
            height[rows] = found.value[lower[places]]
        return replace(top, rivals=tuple(rivals))
