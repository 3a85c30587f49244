"""One variable's measurements together with the margin that is to describe them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.host.lazy import cached_property
from ...numeric.laws.margin import Margin
from ...numeric.terms.domain import Domain
from ...numeric.terms.quantity import kernel_for
from ..data.sample import Indices, Readings
from .events import margin_terms
from .folding import Params
from .kernels import is_integral
from .likelihood import Likelihood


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
    def known(self) -> dict[str, float]:
        """The values of the others."""
        return {name: self.fixed[name] for name in self.names.values() if name in self.fixed}

    @property
    def is_measured(self) -> bool:
        """Whether there are any measurements; without them the margin's law was stated."""
        return bool(self.readings.seen.any())

    @cached_property
    def typical(self) -> Array:
        """A value (B, m) for each measurement, in rising order; that of an interval is inside the support."""
        present = self.readings.present
        if present.are_exact:
            return np.sort(present.values, axis=1)
        lower, upper = self.margin.terms.support()
        low, high = np.maximum(present.low, lower.low), np.minimum(present.high, upper.high)
        return np.sort(np.where(present.between, (low + high) / 2, present.values), axis=1)

    @cached_property
    def distinct(self) -> Array:
        """The different exact values (B, m) in rising order, and NaN where a sample has no more."""
        values = np.sort(np.where(self.readings.exact, self.readings.values, np.nan), axis=1)
        values[:, 1:][values[:, 1:] == values[:, :-1]] = np.nan
        values = np.sort(values, axis=1)
        return values[:, : max(np.isfinite(values).sum(1).max(), 1)]

    def order_statistics(self, count: int) -> Array:
        """So many of those values, evenly spaced in rank from the least to the greatest."""
        return self.typical[:, _evenly(count, self.typical.shape[1])]

    def rough_loglik(self, params: Params, rows: Indices, count: int) -> Array:
        """For free `params` (…, b), the log-likelihood of `count` order statistics of the samples `rows`."""
        points = self.order_statistics(count)[rows]
        logs = self.plain_log(params, points)
        if not self.readings.are_exact and not is_integral(self.margin.terms, "logsf"):
            present = self.readings.present[rows]
            places = np.lexsort((present.high, present.values))[:, _evenly(count, self.typical.shape[1])]
            for quantity, is_censored in (("logsf", present.above), ("logcdf", present.below)):
                if (chosen := np.take_along_axis(is_censored, places, 1)).any():
                    logs = np.where(chosen, self.plain_log(params, points, quantity), logs)
        return np.asarray(logs.sum(-1))

    def in_unit(self, unit: Array) -> Column:
        """With the values of each sample divided by its `unit`."""
        return replace(self, readings=self.readings.mapped(lambda values: values / unit[:, None]))

    def stride(self, size: int) -> int:
        """How many values one may stand for, if at least `size` that are not censored are to be left."""
        if self.readings.values.shape[1] < 2 * size:
            return 1
        present = self.readings.present
        return max(int((~(present.above | present.below)).sum(1).min()) // size, 1)

    def thinned(self, size: int) -> Column:
        """With only the order statistics that lie that stride apart."""
        present, stride = self.readings.present, self.stride(size)
        if stride == 1:
            return self
        order = np.argsort(present.values, axis=1)
        kept = order[:, _evenly(order.shape[1] // stride, order.shape[1])]
        return replace(self, readings=present.mapped(lambda values: np.take_along_axis(values, kept, 1)))

    def _own(self, params: Params) -> Params:
        """The free `params` and the fixed values, in one shape and under the margin's own names."""
        values = np.broadcast_arrays(*params.values(), *self.known.values())
        given = dict(zip([*params, *self.known], values, strict=True))
        return {own: given[name] for own, name in self.names.items()}

    def support(self, params: Params) -> Array:
        """Its two ends (2, …) for the free `params` (…)."""
        return kernel_for(self.margin.terms, "support", False)(*self._own(params).values())

    def plain_log(self, params: Params, points: Array, quantity: str = "logpdf") -> Array:
        """A logarithm at `points` (…, m) for the free `params` (…), less the bound on its error.

        It is found in doubles alone, since wild proposals overflow and are not worth a higher precision.
        It is NaN for parameters outside their domains.
        """
        own = self._own(params)
        table = np.stack(list(own.values()), -1)
        shape = np.broadcast_shapes((*table.shape[:-1], 1), points.shape)
        logs, errors = kernel_for(self.margin.terms, quantity, False).estimate(
            [np.ascontiguousarray(np.broadcast_to(points, shape)).reshape(-1, shape[-1])],
            np.broadcast_to(table, (*shape[:-1], len(own))).reshape(-1, len(own)),
        )
        is_valid = np.all([d.contains(own[name], own) for name, d in self.margin.parameters.items()], axis=0)
        logs = (logs - errors).reshape(shape)
        return np.where(is_valid[..., None] & (logs < np.inf), logs, np.nan)


def _evenly(count: int, size: int) -> Indices:
    """Up to `count` places among `size`, the first and the last included."""
    return np.linspace(0, size - 1, max(min(count, size), 2)).round().astype(np.intp)


def free_domains(columns: Sequence[Column]) -> dict[str, Domain]:
    """The parameters that are to be estimated, by our names."""
    return {
        name: column.margin.parameters[own].renamed(column.names)
        for column in columns
        for own, name in column.names.items()
        if name not in column.fixed
    }


def likelihood_of(columns: Sequence[Column], weights: Array | None = None) -> Likelihood:
    """The columns' log-likelihood, as if they were independent."""
    return Likelihood([t for c in columns for t in margin_terms(c.margin, c.readings, c.names)], weights)
