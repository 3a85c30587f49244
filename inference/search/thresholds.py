"""Parameters that are an end of the support, and how near to the data the search takes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.terms.domain import Domain
from ..data.sample import Flags
from .axes import Axis
from .columns import Column
from .folding import Objective, Params
from .newton import Optimum, maximize

_NEAREST = 1e-3  # of a typical spacing: how near to the data a threshold is followed
_FARTHEST = 50.0  # ranges of the data: by then a family has all but reached its limit without a threshold


class Threshold(NamedTuple):
    """The lower (`side` -1) or upper (1) end of a support. Its `limit` lies one `spacing` beyond the data.

    That removes the bias of the extreme value itself, at which most copulas have no finite density.
    """

    side: int
    limit: Array
    spacing: Array

    def is_held(self, value: Array) -> Flags:
        """Whether the value is the limit, but for rounding."""
        return np.abs(value - self.limit) <= _NEAREST * self.spacing


def thresholds_of(columns: Sequence[Column], domains: Mapping[str, Domain]) -> dict[str, Threshold]:
    """The free parameters that are an end of the support of a measured variable."""
    thresholds: dict[str, Threshold] = {}
    for column in (column for column in columns if column.is_measured):
        terms = column.margin.terms
        for side, end in zip((-1, 1), terms.support(), strict=True):
            if end not in terms.values or (name := column.names[end.label]) in column.fixed:
                continue
            present = column.readings.present
            inward = np.sort(-side * present.values, axis=1)
            depth = min(math.isqrt(inward.shape[1]), inward.shape[1] - 1)
            spacing = (inward[:, depth] - inward[:, 0]) / depth
            spacing = np.where(spacing > 0, spacing, (inward[:, -1] - inward[:, 0]) / inward.shape[1])
            # A censored value holds the end back only by its inner limit.
            outermost = present.high.min(1) if side < 0 else present.low.max(1)
            room = np.abs(outermost - (domains[name].low if side < 0 else domains[name].high))
            spacing = np.minimum(spacing, room / 2)
            limit = outermost + side * spacing
            if name in thresholds:
                limit = side * np.maximum(side * limit, side * thresholds[name].limit)
            thresholds[name] = Threshold(side, limit, spacing)
    return thresholds


def margin_axes(columns: Sequence[Column], domains: Mapping[str, Domain], start: Params) -> dict[str, Axis]:
    """The axes of the parameters in `start`; one that is an end of the support stops short of the data.

    It may come all but up to them where it starts beyond its limit.
    """
    axes = {name: Axis.of_margin(domains[name], float(np.median(values))) for name, values in start.items()}
    for name, threshold in thresholds_of(columns, domains).items():
        side, limit, spacing = threshold
        # The data keep such an end in order with the other, whatever its domain says.
        axis = Axis.of_margin(
            replace(domains[name], low_formula=None, high_formula=None), float(np.median(start[name]))
        )
        outermost, inward = limit - side * spacing, side * (limit - start[name])
        is_beyond = (inward > 0) & (inward < spacing) & ~threshold.is_held(start[name])
        limit = np.where(is_beyond, outermost + side * spacing * _NEAREST, limit)
        if axis.curve == "line":
            # In the logarithm of its distance from the data, the ridge that leads away from them is straight.
            ranges = [np.ptp(c.typical, axis=1) for c in columns if name in c.free and c.is_measured]
            far = limit + side * _FARTHEST * np.max(ranges, axis=0)
            axis = Axis("exp", outermost, side, far, far)
        axes[name] = replace(axis, most=limit) if side < 0 else replace(axis, least=limit)
    return axes


def past_the_spacing(
    objective: Objective, columns: Sequence[Column], domains: Mapping[str, Domain], optimum: Optimum
) -> Optimum:
    """A threshold may have a true maximum nearer to the data than where it was held; else it stays held.

    Right at the data the likelihood can rise without bound, and that is no estimate. Each is tried alone.
    """
    for name, threshold in thresholds_of(columns, domains).items():
        if not (is_held := threshold.is_held(optimum.params[name])).any():
            continue
        nearer = optimum.params[name] - threshold.side * threshold.spacing / 100 * is_held
        freed = maximize(
            objective, margin_axes(columns, domains, optimum.free | {name: nearer}), optimum.params
        )
        has_maximum = is_held & freed.converged & ~freed.at_bound[:, freed.names.index(name)]
        optimum = optimum.or_else(freed, has_maximum)
    return optimum


def support_ends(
    columns: Sequence[Column], domains: Mapping[str, Domain], optimum: Optimum
) -> tuple[Flags, Array]:
    """Which estimates were set by the outermost observation, and the variances of those."""
    thresholds, errors = thresholds_of(columns, domains), np.zeros(optimum.at_bound.shape)
    for column, name in enumerate(optimum.names):
        if name in thresholds:
            side, limit, spacing = thresholds[name]
            is_near = side * (optimum.params[name] - limit) < spacing
            errors[:, column] = spacing * (optimum.at_bound[:, column] & is_near)
    return errors > 0, errors**2
