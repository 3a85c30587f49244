"""Log-likelihoods of B samples, with the generated scores and Hessians."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array, blocks
from ...numeric.host.lazy import cached_property
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.laws.margin import Margin
from ..data.sample import Flags, Rows
from .folding import Objective, Params
from .kernels import formula_of, is_integral, moving_kinks, search_kernel, symmetric
from .newton import Kinked

_BLOCK = 1 << 15  # observations whose Hessians are held at one time
_ALL = slice(None)


def _part(table: NDArray[Any], rows: Rows, columns: Rows) -> NDArray[Any]:
    return table[rows, columns] if isinstance(columns, slice) else table[rows][:, columns]


@dataclass(frozen=True)
class Term:
    """A logarithm that the observations in `mask` contribute; `names` maps the law's parameters to ours."""

    law: Law
    quantity: str
    points: tuple[Array, ...]
    mask: Flags | None = None
    names: Mapping[str, str] | None = None

    def has_kinks(self, wrt: Sequence[str]) -> bool:
        """Kinks on a singular curve do not count: the search holds those in place."""
        moving = {own for own in self.law.parameters if (self.names or {}).get(own, own) in wrt}
        is_curve = isinstance(self.law, Joint) and self.law.copula.recipes.trait("singular_inside")
        return not is_curve and not moving.isdisjoint(moving_kinks(self.law.terms, self.quantity))

    def derivatives(
        self,
        params: Params,
        rows: Rows,
        columns: Rows,
        wrt: Sequence[str],
        order: int,
        hessian_rows: int | None = None,
    ) -> tuple[list[int], Array]:
        """Which of `wrt` the term depends on, and at each observation what `search_kernel` gives."""
        names = self.names or {name: name for name in self.law.parameters}
        own = {name: own_name for own_name, name in names.items()}
        places = {own[name]: index for index, name in enumerate(wrt) if name in own}
        terms, use_c = self.law.terms, self.law.backend == "c"
        kernel = search_kernel(
            terms, *formula_of(terms, self.quantity), tuple(places), order, use_c, hessian_rows
        )
        points, values = (
            [_part(p, rows, columns) for p in self.points],
            [params[name] for name in names.values()],
        )
        if self.mask is None:
            return list(places.values()), kernel(*points, *(value[:, None] for value in values))
        mask = _part(self.mask, rows, columns)
        owners = mask.nonzero()[0] if len(mask) > 1 else slice(None)
        results = np.zeros((len(kernel.outputs), *mask.shape))
        inputs = [*(p[mask] for p in points), *(value[owners] for value in values)]
        if mask.any() and is_integral(terms, self.quantity):
            # Rounded values and censoring times repeat, and a quadrature costs more than a sort.
            distinct, repeats = np.unique(np.broadcast_arrays(*inputs), axis=1, return_inverse=True)
            results[:, mask] = kernel(*distinct)[:, repeats.ravel()]
        elif mask.any():
            results[:, mask] = kernel(*inputs)
        return list(places.values()), results


@dataclass(frozen=True)
class LogOfSum:
    """The logarithm of a probability that is made of those at its `corners`, each with its sign."""

    signs: Sequence[int]
    corners: Sequence[Term]

    @property
    def law(self) -> Law:
        return self.corners[0].law

    @property
    def points(self) -> tuple[Array, ...]:
        return self.corners[0].points

    @cached_property
    def _first_alike(self) -> NDArray[np.intp]:
        """For each observation, the first that is the same in every sample. Rounded values repeat."""
        mask = self.corners[0].mask
        points = np.array([p for corner in self.corners for p in corner.points])
        table = np.where(True if mask is None else mask, points, np.nan).reshape(-1, points.shape[-1])
        records = np.ascontiguousarray(table.T).view(f"V{table.itemsize * len(table)}")[:, 0]
        _, first, kind = np.unique(records, return_index=True, return_inverse=True)
        return np.asarray(first[kind])

    def has_kinks(self, wrt: Sequence[str]) -> bool:
        return False  # a probability smooths those of its density

    def derivatives(
        self,
        params: Params,
        rows: Rows,
        columns: Rows,
        wrt: Sequence[str],
        order: int,
        hessian_rows: int | None = None,
    ) -> tuple[list[int], Array]:
        """As those of a `Term`."""
        distinct, repeats = np.unique(self._first_alike[columns], return_inverse=True)
        parts = [
            corner.derivatives(params, rows, distinct, wrt, order, hessian_rows) for corner in self.corners
        ]
        places, mask = parts[0][0], self.corners[0].mask
        total = np.tensordot(self.signs, [results for _, results in parts], 1)
        size = total[0] if mask is None else np.where(_part(mask, rows, distinct), total[0], 1)
        results, (first, second) = total / size, np.triu_indices(len(places) * (order > 1))
        results[0] = np.log(np.maximum(size, 0))
        results[len(results) - len(first) :] -= results[1 + first] * results[1 + second]
        return places, results[..., repeats]


AnyTerm: TypeAlias = Term | LogOfSum


@dataclass(frozen=True)
class Expansion:
    """A log-likelihood (B,), each observation's scores (B, k, n), and the Hessian (B, k, k).

    `values` (B, n) are the observations' shares of the log-likelihood.
    """

    value: Array
    scores: Array
    hessian: Array
    values: Array


@dataclass(frozen=True)
class Likelihood:
    """A sum of terms over the observations, or with `weights` (n,) a quadrature rule for its expectation."""

    terms: Sequence[AnyTerm]
    weights: Array | None = None

    def __call__(self, params: Params, rows: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
        total = self._sum(params, rows, wrt, 2, keep_scores=False)
        return total.value, total.scores[:, :, 0], total.hessian

    def has_kinks(self, wrt: Sequence[str]) -> bool:
        """Whether one of these parameters moves a kink of a density across the observations."""
        return any(term.has_kinks(wrt) for term in self.terms)

    def to_climb(self, wrt: Sequence[str]) -> Objective:
        """The objective for a search in these parameters."""

        def by_scoring(params: Params, rows: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
            total = self._scored(params, rows, wrt)
            return total.value, total.scores.sum(-1), total.hessian

        return Kinked(by_scoring) if self.has_kinks(wrt) else self

    def _scored(self, params: Params, rows: Rows, wrt: Sequence[str]) -> Expansion:
        """A Hessian misses the curvature that sits in kinks, which the scores' outer product has."""
        # That holds for a true likelihood, which each margin's is and their sum is not.
        is_joint = not all(isinstance(term.law, Margin) for term in self.terms)
        parts = [self] if is_joint else [Likelihood([term], self.weights) for term in self.terms]
        sums = [part._sum(params, rows, wrt, 2, keep_scores=True, hessian_rows=0) for part in parts]
        scores = np.array([part.scores for part in sums])
        weighted = scores if self.weights is None else scores * self.weights
        value, values = np.sum([p.value for p in sums], axis=0), np.sum([p.values for p in sums], axis=0)
        return Expansion(value, scores.sum(0), -(weighted @ scores.swapaxes(2, 3)).sum(0), values)

    def value(self, params: Params) -> Array:
        """The log-likelihood alone."""
        return self._sum(params, slice(None), [], 0, keep_scores=False).value

    def expand(
        self, params: Params, wrt: Sequence[str], hessian_rows: int | None = None, rows: Rows = _ALL
    ) -> Expansion:
        """All that a covariance needs, and of the Hessian only the first `hessian_rows` and columns."""
        if self.has_kinks(wrt[:hessian_rows]):
            return self._scored(params, rows, wrt)
        return self._sum(params, rows, wrt, 2, keep_scores=True, hessian_rows=hessian_rows)

    def _sum(
        self,
        params: Params,
        rows: Rows,
        wrt: Sequence[str],
        order: int,
        keep_scores: bool,
        hessian_rows: int | None = None,
    ) -> Expansion:
        count, size = self.terms[0].points[0].shape
        chosen = np.arange(count)[rows]
        value, hessian = np.zeros(len(chosen)), np.zeros((len(chosen), len(wrt), len(wrt)))
        scores = np.zeros((len(chosen), len(wrt), size if keep_scores else 1))
        values = np.zeros((len(chosen), size * keep_scores))
        for down, across in blocks(len(chosen), size, _BLOCK):
            some = {name: given[down] for name, given in params.items()}
            source = down if isinstance(rows, slice) and len(chosen) == count else chosen[down]
            for term in self.terms:
                places, results = term.derivatives(some, source, across, wrt, order, hessian_rows)
                totals = results.sum(-1) if self.weights is None else results @ self.weights[across]
                first = slice(1, 1 + len(places))
                value[down] += totals[0]
                if places:
                    hessian[down, np.array(places)[:, None], places] += symmetric(
                        totals[first.stop :], len(places)
                    )
                if keep_scores:
                    scores[down, places, across] += results[first].swapaxes(0, 1)
                    values[down, across] += results[0]
                else:
                    scores[down, places, 0] += totals[first].T
        return Expansion(value, scores, hessian, values)
