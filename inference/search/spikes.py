"""Likelihoods that rise without bound, as a mixture's does, when part of the law closes in on one value."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from ..data.sample import Flags, Indices
from .columns import Column
from .folding import Params
from .units import unit_rule

_NEIGHBOURS = 3  # distinct values; a narrower bump rests on too few of them to be an estimate
_PROMINENCE = np.log(10)
_SHARPNESS = np.array([1e4, 1e6, 1e8])
_LEAST_RATE, _MOST_RATE = 0.25, 2.0  # a spike's height grows as the root of its sharpness, or in proportion
_PROBES = 50
_FEWEST_PARAMETERS = 3  # two place and narrow the spike, and a third keeps some mass for the other values
_TOUCHING = 1e-6


def has_spike(columns: Sequence[Column], params: Params, samples: Indices) -> Flags:
    """Whether the density at some value is ten times what it is a few values away, on both sides.

    An end of the support that has closed in on a value counts too.
    """
    found = np.zeros(len(samples), bool)
    for column, sample in product((c for c in columns if c.free), np.unique(samples)):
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
        found[rows] |= (np.minimum(values - low, high - values) < _TOUCHING * reach).any(1)
    return found


def is_unbounded(column: Column, estimates: Params) -> bool:
    """Whether the likelihood of one sample rises without bound as the density closes in on an extreme value.

    From the estimates, two parameters at a time are put at that value, or made ever larger or smaller.
    """
    exact = np.unique(column.readings.values[column.readings.exact])
    if len(column.free) < _FEWEST_PARAMETERS or len(exact) < 2:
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
        rates = np.diff(column.plain_logpdf(table, values / unit).sum(-1)) / np.diff(np.log(_SHARPNESS))
        if ((rates > _LEAST_RATE) & (rates < _MOST_RATE)).all(1).any():
            return True
    return False
