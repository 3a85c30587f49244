"""Finds where on the line an integrand steps or peaks sharply, from a coarse look and then a closer one."""

from typing import NamedTuple

import numpy as np

from ..backends.kernel import Kernel
from ..backends.table import Array
from .crossings import padded
from .quadrature import REACH, Indices

_GRID = 2 * np.sinh((np.linspace(-1, 1, 24) + 0.01) * np.arcsinh(REACH / 3))
_CELLS = len(_GRID) - 1
_BESIDE = (np.arange(len(_GRID)) + np.array([[-1], [1]])).clip(0, _CELLS)  # each node's two neighbours
_INNER = np.abs(_GRID[_BESIDE]).min(0)
# Where to look again: in each cell of the grid, for a step, and then about each node, for a peak.
_STARTS, _ENDS = np.hstack([[_GRID[:-1], _GRID[1:]], _GRID[_BESIDE]])
_NEAR = np.ascontiguousarray(np.linspace(_STARTS, _ENDS, 16).T)
_WEIGHTS = -np.abs(_NEAR[:_CELLS]).min(1)  # the logarithm of the most that each cell can hold
_DISTANCES = np.abs(_NEAR[:_CELLS] - _GRID[:, None, None]).min(2)  # from each node to each cell
_SERVES = 1.0 * (_DISTANCES.T < 4.5)  # whether the frame of a step in the cell serves a peak at the node
# Minus the logarithm of the error of a frame at the node, for a step that is as wide as the cell.
_RESOLVED = 70 * np.diff(_GRID) / (_DISTANCES + np.diff(_GRID) / 2 + 2)
_SEEN_FROM = 8.0  # the distance, in a peak's widths, within which a step's frame resolves it
# How far a peak may stand above both neighbours together and need no second look: beside a step, and alone.
_BROAD = 24.0, 6.0
_IN_THE_STEP = 6.0  # minus the logarithm of the output's share in the weight, at the foot of a step
_UNKNOWN = np.full(len(_GRID), np.inf)  # the width of a broad peak
_BEYOND_THE_MASS = 32.0  # in z, from where the weight equals the integral
_WIDTHS = 3.0  # of a feature, in that of its frame
_FAINT = -24.0  # the logarithm of a feature's share in the integral, below which it is not aimed at


class Features(NamedTuple):
    """For each feature its set, and the centre and width of a frame about it."""

    owners: Indices
    centre: Array
    width: Array
    reach: Array  # of each set; NaN if the outline is NaN somewhere within it


def _steps(z: Array, score: Array) -> tuple[Array, Array]:
    """The place and the width of the step along each row."""
    each, last = np.arange(len(z)), (score[:, 1:] * score[:, :1] <= 0).argmax(1)
    before = score[each, last]
    span = (z[:, 1] - z[:, 0]) / (before - score[each, last + 1])
    return z[each, last] + before * span, np.abs(span)


def _peaks(z: Array, heights: Array) -> tuple[Array, Array, Array]:
    """The place and the width of the peak along each row, by a parabola, and the most that it can rise to."""
    each, top = np.arange(len(z)), heights[:, 1:-1].argmax(1) + 1
    left, middle, right = heights[each, top + np.array([[-1], [0], [1]])]
    curvature, gap = np.fmax(2 * middle - left - right, 1e-9), z[:, 1] - z[:, 0]
    centre = z[each, top] + gap * np.clip((right - left) / (2 * curvature), -1, 1)
    return centre, gap / np.sqrt(curvature), middle + curvature / 2


def find_features(outline: Kernel, parameters: Array) -> Features:
    """The steps and the peaks of the smaller output that need a frame of their own.

    `outline` gives rough values: a score that passes 0 at a step, in units of the step's width, and the
    logarithms of the integrand's first two outputs, which are complements.
    """
    sets, found = np.arange(len(parameters)), outline.estimate([_GRID[None]], parameters)[0]
    score, both = found[0], np.fmax(found[1:], -np.inf)
    side = both.max(2).argmin(0)
    heights = both[side, sets]
    highest = heights.argmax(1)
    size = heights[sets, highest]
    least = size[:, None] + _FAINT

    # From afar, the highest peak's frame still resolves a step that is broad or faint enough.
    before, after = score[:, :-1], score[:, 1:]
    share = _WEIGHTS - _RESOLVED.take(highest, 0) / np.abs(after - before)
    has_step = (before * after < 0) & (share > least)
    owners, cells = has_step.nonzero()
    frames: list[tuple[Indices, Array, Array]] = []
    if len(owners):
        z = _NEAR.take(cells, 0)
        frames.append((owners, *_steps(z, outline.estimate([z], parameters.take(owners, 0))[0][0])))

    # A peak can rise well above the nodes beside it, and be too narrow for any other frame to notice.
    left, right = heights - heights.take(_BESIDE[0], 1), heights - heights.take(_BESIDE[1], 1)
    curvature, is_served = left + right, has_step @ _SERVES > 0
    is_peak = (np.minimum(left, right) >= 0) & (heights + curvature / 2 > least)
    # Where the output is most of the weight, what looks like a peak is the edge of a step.
    is_sharp = is_peak & (curvature > np.where(is_served, *_BROAD)) & (heights < both.max(0) - _IN_THE_STEP)
    holders, nodes = (is_peak > (is_sharp | is_served)).nonzero()
    if len(holders) or not frames:
        frames.append((holders, _GRID[nodes], _UNKNOWN[nodes]))
    holders, nodes = is_sharp.nonzero()
    if len(holders):
        z = _NEAR[_CELLS + nodes]
        near = outline.estimate([z], parameters[holders])[0][1 + side[holders], np.arange(len(holders))]
        place, spread, top = _peaks(z, np.fmax(near, -np.inf))
        is_own = ~(top < least[holders, 0])
        if len(owners):
            distances = np.abs(padded(owners, frames[0][1], len(sets))[holders] - place[:, None])
            is_own &= ~(distances < _SEEN_FROM * spread[:, None]).any(1)
        frames.append((holders[is_own], place[is_own], spread[is_own]))

    owners, centre, width = map(np.concatenate, zip(*frames, strict=True)) if frames[1:] else frames[0]
    reach = np.minimum(_BEYOND_THE_MASS - size, REACH)
    if np.isnan(score).any():
        reach[(np.isnan(score) & (reach[:, None] > _INNER)).any(1)] = np.nan
    reach[owners[~np.isfinite(centre + 1 / width)]] = np.nan
    return Features(owners, centre, np.fmin(_WIDTHS * width, 2 + 0.6 * np.abs(centre)), reach)
