"""Maximum likelihood for margins on their own: the first stage of most estimators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.host.lazy import cached_property
from ...numeric.laws.margin import Margin
from ...numeric.terms.domain import Domain
from ..data.sample import Flags, Readings, in_any
from ..search.columns import Column, likelihood_of
from ..search.folding import Params
from ..search.kernels import quietly, suited_to
from ..search.likelihood import Likelihood
from ..search.margins import fit_columns
from ..search.newton import Optimum, invert_information
from ..search.thresholds import support_ends
from .solution import Stage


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
        optimum = fit_columns([column])
        loglik = likelihood_of([column]).value(optimum.params) if readings.seen.any() else optimum.value
    return MarginFit(column, optimum, loglik)


def margin_stage(
    columns: Sequence[Column],
    domains: Mapping[str, Domain],
    optimum: Optimum,
    for_information: Likelihood | None = None,
) -> tuple[Stage, Array]:
    """The estimates with their influences, and the inverse information. Those may be of another sample."""
    is_support_end, variance = support_ends(columns, domains, optimum)
    expansion = (for_information or likelihood_of(columns)).expand(optimum.params, optimum.names)
    inverse, flat = invert_information(-expansion.hessian, optimum.units, is_support_end)
    influence = inverse @ np.where(is_support_end[..., None], 0, expansion.scores)
    at_bound = optimum.at_bound & ~is_support_end
    stage = Stage(optimum.free, influence, optimum.converged, at_bound, flat, variance, rivals=optimum.rivals)
    return stage, inverse
