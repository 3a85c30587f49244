"""Maximum likelihood for margins on their own: the first stage of most estimators."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.host.lazy import cached_property
from ...numeric.laws.margin import Margin
from ...numeric.terms.domain import Domain
from ..data.sample import Flags, Readings, in_any
from ..search.axes import Axis
from ..search.events import margin_terms
from ..search.folding import Objective, Params
from ..search.kernels import quietly, suited_to
from ..search.likelihood import Likelihood
from ..search.newton import Optimum, best_of, invert_information, maximize
from ..search.starts import margin_starts
from .solution import Stage

_HAIR = 1e-3  # of a typical spacing: how near to the data a threshold is followed
_FARTHEST_END = 50.0  # ranges of the data: by then a family has all but reached its limit without a threshold


@dataclass(frozen=True)
class Column:
    """What one margin describes, our names for its parameters, and by those names the `fixed` values."""

    margin: Margin
    readings: Readings
    names: Mapping[str, str]
    fixed: Mapping[str, float] = field(default_factory=dict)

    @property
    def free(self) -> list[str]:
        """The parameters that are to be estimated."""
        return [name for name in self.names.values() if name not in self.fixed]

    @property
    def typical(self) -> Array:
        """A value (B, m) for each measurement; that of an interval lies inside the support."""
        present = self.readings.present
        if present.are_exact:
            return present.values
        lower, upper = self.margin.terms.support()
        low, high = np.maximum(present.low, lower.low), np.minimum(present.high, upper.high)
        return np.where(present.between, (low + high) / 2, present.values)


@dataclass(frozen=True)
class MarginFit:
    """Estimates for B samples of one variable, under the margin's own names."""

    column: Column
    optimum: Optimum
    loglik: Array

    @property
    def params(self) -> Params:
        """The estimates and the fixed values."""
        return {name: self.optimum.params[name] for name in self.column.names}

    @property
    def converged(self) -> Flags:
        """Where the search found a maximum."""
        return self.optimum.converged

    @cached_property
    def errors(self) -> tuple[Stage, Array]:
        """What `margin_stage` gives."""
        return margin_stage([self.column], self.column.margin.parameters, self.optimum)

    @property
    def is_at_a_limit(self) -> Flags:
        """Where the estimates run to a boundary of the family."""
        if not self.column.free:
            return np.zeros(len(self.loglik), bool)
        return in_any(self.errors[0].at_bound | self.errors[0].flat)


def fit_margin(
    margin: Margin, values: Array | Readings, fixed: Mapping[str, float] | None = None
) -> MarginFit:
    """Maximum likelihood for each row of `values` (B, n)."""
    readings = values if isinstance(values, Readings) else Readings.of(values)
    names = {name: name for name in margin.parameters}
    column = Column(suited_to(margin, readings.values.size), readings, names, fixed or {})
    with quietly():
        optimum = fit_columns([column], margin.parameters)
        loglik = likelihood_of([column]).value(optimum.params) if readings.seen.any() else optimum.value
    return MarginFit(column, optimum, loglik)


def margin_stage(
    columns: Sequence[Column],
    domains: Mapping[str, Domain],
    optimum: Optimum,
    informing: Likelihood | None = None,
) -> tuple[Stage, Array]:
    """The estimates and their influences, at the observations of any `informing`; the inverse information."""
    pinned, variance = support_ends(columns, domains, optimum)
    expansion = (informing or likelihood_of(columns)).expand(optimum.params, optimum.names)
    inverse, flat = invert_information(-expansion.hessian, optimum.units, pinned)
    influence = inverse @ np.where(pinned[..., None], 0, expansion.scores)
    return Stage(
        optimum.free, influence, optimum.converged, optimum.at_bound & ~pinned, flat, variance
    ), inverse


def support_ends(
    columns: Sequence[Column], domains: Mapping[str, Domain], optimum: Optimum
) -> tuple[Flags, Array]:
    """Which estimates were set by the outermost observation, and the variances of those."""
    limits, errors = support_limits(columns, domains), np.zeros(optimum.at_bound.shape)
    for column, name in enumerate(optimum.names):
        if name in limits:
            side, limit, spacing = limits[name]
            is_near = side * (optimum.params[name] - limit) < spacing
            errors[:, column] = spacing * (optimum.at_bound[:, column] & is_near)
    return errors > 0, errors**2


def likelihood_of(columns: Sequence[Column], weights: Array | None = None) -> Likelihood:
    """The columns' log-likelihood, as if they were independent."""
    return Likelihood([t for c in columns for t in margin_terms(c.margin, c.readings, c.names)], weights)


def fit_columns(
    columns: Sequence[Column], domains: Mapping[str, Domain], start: Params | None = None
) -> Optimum:
    """Fits the margins together, so that a parameter which they share answers to both."""
    names, count = list(dict.fromkeys(n for c in columns for n in c.free)), len(columns[0].readings.values)
    known = {n: np.full(count, c.fixed[n]) for c in columns for n in c.names.values() if n in c.fixed}
    if not names:
        return Optimum.of_nothing(count, known)
    starts = [{name: first[name] for name in names} for first in ([start] if start else _starts(columns))]
    # However near to the data a guess puts a threshold, this first climb stops a spacing short of them.
    ends = {name: limit for name, (_, limit, _) in support_limits(columns, domains).items()}
    objective, axes = likelihood_of(columns).to_climb(names), margin_axes(columns, domains, starts[0] | ends)
    optimum = best_of(objective, axes, [first | known for first in starts])
    return _past_the_spacing(objective, columns, domains, optimum)


def _past_the_spacing(
    objective: Objective, columns: Sequence[Column], domains: Mapping[str, Domain], held: Optimum
) -> Optimum:
    """A threshold may have a true maximum nearer to the data than where it was held; the rest stay held.

    Right at the data the likelihood can rise without bound, and that is no estimate.
    """
    limits = support_limits(columns, domains)
    ends = [column for column, name in enumerate(held.names) if name in limits]
    if not support_ends(columns, domains, held)[0].any():
        return held
    nearer = {name: held.params[name] - side * spacing / 100 for name, (side, _, spacing) in limits.items()}
    axes = margin_axes(columns, domains, {name: (held.params | nearer)[name] for name in held.names})
    freed = maximize(objective, axes, held.params)
    return held.or_else(
        freed, freed.converged & (freed.at_bound[:, ends].sum(1) < held.at_bound[:, ends].sum(1))
    )


def _starts(columns: Sequence[Column]) -> list[Params]:
    # Three parameters are enough for a likelihood with several peaks.
    tries = 1 if max(len(column.free) for column in columns) < 3 else 3
    pooled = np.concatenate([column.typical for column in columns], axis=1)
    starts: list[Params] = [{} for _ in range(tries)]
    for column in (column for column in columns if column.free and column.readings.seen.any()):
        fixed = {own: column.fixed[name] for own, name in column.names.items() if name in column.fixed}
        # A threshold or a known value suits one variable, and not the two together.
        is_own = fixed or _end_parameters(column)
        guesses = margin_starts(column.margin, column.typical if is_own else pooled, tries, fixed)
        for start, found in zip(starts, cycle(guesses), strict=False):
            start.update({column.names[own]: values for own, values in found.items()})
    return starts


def margin_axes(columns: Sequence[Column], domains: Mapping[str, Domain], start: Params) -> dict[str, Axis]:
    """The axes of the parameters in `start`; one that is an end of the support stops short of the data.

    It may come all but up to them where it starts beyond its limit.
    """
    axes = {name: Axis.of_margin(domains[name], float(np.median(values))) for name, values in start.items()}
    for name, (side, limit, spacing) in support_limits(columns, domains).items():
        # The data keep such an end in order with the other, whatever its domain says.
        axis = Axis.of_margin(
            replace(domains[name], low_formula=None, high_formula=None), float(np.median(start[name]))
        )
        outermost, inward = limit - side * spacing, side * (limit - start[name])
        limit = np.where((inward > 0) & (inward < spacing), outermost + side * spacing * _HAIR, limit)
        if axis.curve == "line":
            # In the logarithm of its distance from the data, the ridge that leads away from them is straight.
            ranges = [np.ptp(c.typical, axis=1) for c in columns if name in c.free and c.readings.seen.any()]
            far = limit + side * _FARTHEST_END * np.max(ranges, axis=0)
            axis = Axis("exp", outermost, side, far, far)
        axes[name] = replace(axis, most=limit) if side < 0 else replace(axis, least=limit)
    return axes


def _end_parameters(column: Column) -> dict[str, int]:
    """The free parameters that are an end of the support, and which end (-1 or 1)."""
    terms = column.margin.terms
    ends = zip((-1, 1), terms.support(), strict=True)
    names = {column.names[end.label]: side for side, end in ends if end in terms.values}
    return {name: side for name, side in names.items() if name not in column.fixed}


def support_limits(
    columns: Sequence[Column], domains: Mapping[str, Domain]
) -> dict[str, tuple[int, Array, Array]]:
    """For each parameter that is an end of a support: which end (-1 or 1), its limit, and that limit's error.

    The limit lies one typical spacing beyond the outermost value. That removes the bias of the extreme
    itself, at which most copulas have no finite density.
    """
    limits: dict[str, tuple[int, Array, Array]] = {}
    for column in (column for column in columns if column.readings.seen.any()):
        for name, side in _end_parameters(column).items():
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
            if name in limits:
                limit = side * np.maximum(side * limit, side * limits[name][1])
            limits[name] = side, limit, spacing
    return limits
