"""Likelihoods that rise without bound, as a mixture's does, when part of the law closes in on one value."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from ..data.sample import Flags, Indices
from .columns import Column
from .folding import Params

_NEIGHBOURS = 3  # distinct values; a narrower bump rests on too few of them to be an estimate
_PROMINENCE = np.log(10)
_SHARPNESS = np.array([1e4, 1e6, 1e8])
_PROBES = 9


def has_spike(columns: Sequence[Column], params: Params, samples: Indices) -> Flags:
    """Whether the density at some value is ten times what it is a few values away, on both sides."""
    found = np.zeros(len(samples), bool)
    for column, sample in product(columns, np.unique(samples)):
        values = np.unique(column.readings.values[sample, column.readings.exact[sample]])
        if len(values) < 2 * _NEIGHBOURS:
            continue
        gaps, unlimited = values[_NEIGHBOURS:] - values[:-_NEIGHBOURS], np.full(_NEIGHBOURS, np.inf)
        reach, rows = np.minimum(np.append(gaps, unlimited), np.append(unlimited, gaps)), samples == sample
        own = {name: estimates[rows] for name, estimates in params.items()}
        # A density may rise all the way to an end of its support, and that is no spike.
        low, high = (end[:, None] for end in column.support(own))
        sides = [
            np.maximum(values - reach, (values + low) / 2),
            np.minimum(values + reach, (values + high) / 2),
        ]
        beside = np.fmax(*(np.nan_to_num(column.plain_logpdf(own, side), nan=-np.inf) for side in sides))
        found[rows] |= (column.plain_logpdf(own, values) - beside > _PROMINENCE).any(1)
    return found


def is_unbounded(column: Column, estimates: Params) -> bool:
    """Whether the likelihood of one sample rises without bound at its value 1.

    One or two parameters at a time are put at that value, or made ever larger or smaller.
    """
    values, ones = column.order_statistics(_PROBES)[0], np.ones(len(_SHARPNESS))
    moves = ones, 0 * ones, _SHARPNESS, 1 / _SHARPNESS
    trials = [
        {name: estimates[name] * ones for name in column.free} | dict(zip(pair, chosen, strict=True))
        for pair in combinations(column.free, 2)
        for chosen in product(moves, repeat=2)
    ]
    table = {name: np.array([trial[name] for trial in trials]) for name in column.free}
    rises = np.diff(column.plain_logpdf(table, np.unique(values)).sum(-1)) / np.diff(np.log(_SHARPNESS))
    return bool((rises > 0.25).all(1).any())
