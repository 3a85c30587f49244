"""Likelihoods that rise without bound, as a mixture's does, when part of the law closes in on one value."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.formulas.graph import unwrap
from ..data.sample import Flags, Indices, in_any
from .columns import Column
from .folding import Params, of_rows
from .units import unit_rule

_NEIGHBOURS = 3  # distinct values; a narrower bump rests on too few of them to be an estimate
_PROMINENCE = np.log(10)
_SHARPNESS = np.array([1e4, 1e6, 1e8])
_LEAST_RATE, _MOST_RATE = 0.25, 2.0  # a spike's height grows as the root of its sharpness, or in proportion
_PROBES = 50
_FEWEST_PARAMETERS = 3  # two place and narrow the spike, and a third keeps some mass for the other values
_TOUCHING = 1e-7  # of the range of the data
_BLOCK = 1 << 18  # values


def is_degenerate(columns: Sequence[Column], params: Params, samples: Indices) -> Flags:
    """Whether a margin with these parameters has a spike, or touches the data with an end of its support."""
    found = touches_the_data(columns, params, samples)
    for column in columns:
        if len(column.free) >= _FEWEST_PARAMETERS and column.is_measured:
            for rows in np.array_split(
                np.arange(len(samples)), 1 + len(samples) * column.distinct.shape[1] // _BLOCK
            ):
                found[rows] |= _has_spike(column, of_rows(params, rows), column.distinct[samples[rows]])
    return found


def touches_the_data(columns: Sequence[Column], params: Params, samples: Indices) -> Flags:
    """Whether an end of a support that is a formula in the parameters has closed in on an extreme value."""
    found = np.zeros(len(samples), bool)
    for column in columns:
        if column.is_measured and any(unwrap(end).arguments for end in column.margin.terms.support()):
            ends, extremes = column.support(params), column.order_statistics(2)[samples].T
            # An end at 0 is one that does not move, however near to it the values come.
            is_near = np.abs(ends - extremes) < _TOUCHING * np.minimum(np.ptp(extremes, axis=0), np.abs(ends))
            found |= is_near.any(0)
    return found


def _has_spike(column: Column, params: Params, values: Array) -> Flags:
    """Whether the density at one of the distinct `values` is ten times that a few values away, both ways."""
    apart = min(max(values.shape[1] // 8, 1), _NEIGHBOURS)
    padded = np.pad(values, ((0, 0), (apart, apart)), constant_values=np.nan)
    reach = np.fmin(values - padded[:, : -2 * apart], padded[:, 2 * apart :] - values)
    # A density may rise all the way to an end of its support, and that is no spike.
    low, high = column.support(params)[..., None]
    sides = np.maximum(values - reach, (values + low) / 2), np.minimum(values + reach, (values + high) / 2)
    beside = np.maximum(*(np.nan_to_num(column.plain_log(params, side), nan=-np.inf) for side in sides))
    return in_any((column.plain_log(params, values) - beside > _PROMINENCE) & (reach > 0))


def is_unbounded(column: Column, estimates: Params) -> bool:
    """Whether the likelihood of one sample rises without bound as the density closes in on an extreme value.

    From the estimates, two parameters at a time are put at that value, or made ever larger or smaller.
    """
    if len(column.free) < _FEWEST_PARAMETERS or len(exact := column.distinct[0]) < 2:
        return False
    values = exact[np.unique(np.linspace(0, len(exact) - 1, _PROBES).astype(int))]
    rule, estimates = unit_rule([column]), {name: estimates[name] for name in column.free}
    for at in values[[0, -1]]:
        unit = abs(at) if rule and at else 1
        start, place = rule.convert(estimates, 1 / unit)[0] if rule else estimates, np.float64(at / unit)
        moves = [
            place,
            1 / place,
            np.log(place),
            *(_SHARPNESS**a * place**b for a in (1, -1) for b in (0, 1, -1)),
        ]
        trials = [
            start | dict(zip(pair, chosen, strict=True))
            for pair in combinations(column.free, 2)
            for chosen in product(moves, repeat=2)
        ]
        table = {name: np.array([trial[name] + 0 * _SHARPNESS for trial in trials]) for name in column.free}
        rates = np.diff(column.plain_log(table, values / unit).sum(-1)) / np.diff(np.log(_SHARPNESS))
        if ((rates > _LEAST_RATE) & (rates < _MOST_RATE)).all(1).any():
            return True
    return False
