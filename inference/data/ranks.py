"""Rank statistics along the last axis, in n log n. None depends on the order of tied values."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array
from .sample import Flags, Sample


def _runs(values: Array) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """The order that sorts `values`, and for each value how many are smaller and how many are not larger."""
    order = np.argsort(values, axis=-1)
    ordered, size = np.take_along_axis(values, order, -1), values.shape[-1]
    steps = np.where(ordered[..., 1:] != ordered[..., :-1], np.arange(1, size), 0)
    starts, ends = np.zeros_like(order), np.full_like(order, size)
    starts[..., 1:] = np.maximum.accumulate(steps, axis=-1)
    ends[..., :-1] = np.minimum.accumulate(np.where(steps, steps, size)[..., ::-1], axis=-1)[..., ::-1]
    return order, _scatter(order, starts), _scatter(order, ends)


def _scatter(places: NDArray[Any], values: Any) -> NDArray[Any]:
    result = np.empty_like(places)
    np.put_along_axis(result, places, values, -1)
    return result


def midranks(values: Array) -> Array:
    """Ranks from 1 to n; tied values share their mean rank."""
    _, below, up_to = _runs(np.asarray(values))
    return (below + up_to + 1) / 2


def top_ranks(values: Array) -> NDArray[np.intp]:
    """For each value, how many are not larger."""
    return _runs(values)[2]


def empirical_copula(x: Array, y: Array) -> Array:
    """For each point, the share of points that exceed it in neither coordinate."""
    size, tops = x.shape[-1], (top_ranks(x), top_ranks(y))
    # Ties in one coordinate are broken by the other; of equal points, the last then counts them all.
    orders = np.lexsort(tops[::-1]), np.lexsort(tops)
    ranks_x, ranks_y = (_scatter(order, np.arange(size)) for order in orders)
    counts = (_balance(ranks_x, ranks_y) + 2 * (ranks_x + ranks_y) - (size - 1)) // 4 + 1
    last = _runs(tops[0] * (size + 1) + tops[1])[2] - 1
    shares: Array = np.take_along_axis(_scatter(ranks_x, counts), last, -1) / size
    return shares


def pseudo_observations(values: Array) -> Array:
    """The midranks over n + 1."""
    size: int = np.shape(values)[-1]
    return midranks(values) / (size + 1)


def sums_above(values: Array, weights: Array) -> Array:
    """For each value, the sum of `weights` (k, …, n) at the larger values and half that at equal ones."""
    order, below, up_to = _runs(values)
    running = np.zeros((*weights.shape[:-1], weights.shape[-1] + 1))
    np.cumsum(np.take_along_axis(weights, order[None], -1), axis=-1, out=running[..., 1:])
    passed = np.take_along_axis(running, below[None], -1) + np.take_along_axis(running, up_to[None], -1)
    above: Array = running[..., -1:] - passed / 2
    return above


def pearson(x: Array, y: Array) -> Array:
    """The correlation coefficient."""
    a, b = (values - np.mean(values, axis=-1, keepdims=True) for values in (x, y))
    return _ratio((a * b).sum(-1), np.sqrt((a * a).sum(-1) * (b * b).sum(-1)))


def spearman_rho(x: Array, y: Array) -> Array:
    """The correlation of the midranks."""
    return pearson(midranks(x), midranks(y))


def median_sides(values: Array) -> Array:
    """-1 below the median, 1 above it and 0 on it."""
    sides: Array = np.sign(values - np.median(values, axis=-1, keepdims=True))
    return sides


def blomqvist_beta(x: Array, y: Array) -> Array:
    """Concordant less discordant points about the medians, as a share of those on neither median."""
    signs = median_sides(x) * median_sides(y)
    return _ratio(signs.sum(-1), np.abs(signs).sum(-1))


def kendall_tau(x: Array, y: Array) -> Array:
    """Kendall's tau-b, which allows for ties."""
    tau: Array = kendall_shares(x, y).mean(-1)
    return np.clip(tau, -1, 1)


def kendall_shares(x: Array, y: Array) -> Array:
    """Each point's concordant less discordant partners, scaled so that their mean is tau-b."""
    (ranks_x, untied_x), (ranks_y, untied_y) = _tie_breaks(np.asarray(x)), _tie_breaks(np.asarray(y))
    # A tie broken one way and then the other counts for nothing.
    balance = np.mean([_balance(a, b) for a, b in product(ranks_x, ranks_y)], axis=0)
    return _ratio(balance, np.sqrt(untied_x * untied_y))


def leans_negative(sample: Sample) -> Flags:
    """Whether the dependence is negative: by Kendall's tau, or under right censoring by martingale residuals.

    Tau would be misled by a censoring time that the two variables share.
    """
    if sample.censored_x is None and sample.censored_y is None:
        return kendall_tau(sample.x, sample.y) < 0
    of_x, of_y = map(_residuals, (sample.x, sample.y), sample.flags)
    return np.asarray((of_x * of_y).sum(1) < 0)


def _residuals(values: Array, censored: Flags) -> Array:
    """Each observed event, less the Nelson-Aalen cumulative hazard at its value."""
    order, below, up_to = _runs(values)
    hazards = np.take_along_axis(~censored / (values.shape[1] - below), order, 1).cumsum(1)
    residuals: Array = ~censored - np.take_along_axis(hazards, up_to - 1, 1)
    return residuals


def _tie_breaks(values: Array) -> tuple[list[NDArray[np.intp]], Array]:
    """Ranks from 0 with ties broken in opposite ways, and the mean number of values that differ from one."""
    order, below, up_to = _runs(values)
    ranks, tied = _scatter(order, np.arange(values.shape[-1])), up_to - below
    ways = [ranks, below + up_to - 1 - ranks] if tied.max() > 1 else [ranks]
    return ways, values.shape[-1] - tied.mean(-1, keepdims=True)


def _balance(ranks_x: NDArray[np.intp], ranks_y: NDArray[np.intp]) -> NDArray[np.intp]:
    """Concordant less discordant partners. A radix sort by y counts the points below and to the left."""
    size = ranks_x.shape[-1]
    ranks = _scatter(ranks_x, ranks_y).astype(np.int32)
    places, dominated = np.arange(size, dtype=np.int32), np.zeros_like(ranks)
    for bit in reversed(range((size - 1).bit_length())):
        upper, group = (ranks >> bit) & 1, ranks & -(2 << bit)
        # Each earlier group is complete, so that half of it has this bit clear.
        lower_before = places - (np.cumsum(upper, axis=-1, dtype=np.int32) - upper) - (group >> 1)
        moves = np.where(upper, places - lower_before + (1 << bit), group + lower_before)
        ranks, dominated = _scatter(moves, ranks), _scatter(moves, dominated + upper * lower_before)
    lower_left = np.take_along_axis(dominated, ranks_y, -1).astype(np.intp)
    balance: NDArray[np.intp] = 4 * lower_left - 2 * (ranks_x + ranks_y) + (size - 1)
    return balance


def _ratio(numerator: Array, denominator: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return numerator / denominator
