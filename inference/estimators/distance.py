"""The copula whose CDF is nearest to that of the sample's ranks, on a grid.

It needs no density, and so serves copulas with mass on curves or with an edge to their support.
"""

from collections.abc import Sequence

import numpy as np

from ...numeric.backends.table import Array
from ..data.ranks import top_ranks
from ..data.sample import Flags, Rows
from ..search.folding import Params
from ..search.kernels import formula_of, search_kernel
from ..search.newton import Kinked, solve
from .problem import Problem
from .solution import Solution, Stage

_CUTS = 11
# Staggered, so that no point lies on a diagonal, where kinks gather.
_LEVELS = (np.arange(_CUTS) + np.array([[0.4], [0.8]])) / _CUTS
_LEAST_SLOPE = 1e-5


def by_distance(problem: Problem) -> Solution:
    """The variance follows from the limit of the empirical copula, margins' ranks included."""
    sample, terms = problem.sample.pairs, problem.model.copula.terms
    (count, size), names = sample.x.shape, tuple(problem.copula_axes)
    across, up = (
        np.searchsorted(levels, top_ranks(values) / size)
        for levels, values in zip(_LEVELS, (sample.x, sample.y), strict=True)
    )
    cells = (np.arange(count)[:, None] * (_CUTS + 1) + across) * (_CUTS + 1) + up
    table = np.bincount(cells.ravel(), minlength=count * (_CUTS + 1) ** 2).reshape(count, _CUTS + 1, -1)
    table = table.cumsum(1).cumsum(2) / size
    # The shares that the cuts really take, which ties and rounding move; kept off the square's edges.
    u, v = (np.clip(a, 0.5 / size, 1 - 0.5 / size) for a in (table[:, :-1, -1:], table[:, -1:, :-1]))

    def on_grid(quantity: str, wrt: tuple[str, ...], params: Params, rows: Rows) -> Array:
        kernel = search_kernel(terms, *formula_of(terms, quantity), wrt, 1, False)
        return kernel(u[rows], v[rows], *(params[name][:, None, None] for name in terms.recipes.parameters))

    def misses(params: Params, rows: Rows) -> tuple[Array, Array]:
        found = on_grid("cdf", names, params, rows)
        miss = (found[0] - table[rows, :-1, :-1]).reshape(-1, _CUTS**2)
        return miss, np.moveaxis(found[1:], 0, -1).reshape(*miss.shape, len(names))

    def objective(params: Params, rows: Rows, _: Sequence[str]) -> tuple[Array, Array, Array]:
        miss, jacobian = (np.sqrt(size) * part for part in misses(params, rows))
        return -(miss**2).sum(1) / 2, -(miss[:, None] @ jacobian)[:, 0], -jacobian.swapaxes(1, 2) @ jacobian

    copula, everyone = problem.fit_copula(Kinked(objective), {}), slice(None)
    miss, jacobian = misses(copula.params, everyone)
    flat = np.abs(jacobian * copula.units[:, None]).max(1) < _LEAST_SLOPE
    weights = solve(np.where(flat[:, None], 0, jacobian), np.eye(_CUTS**2))
    in_u, in_v = (
        on_grid(q, (), copula.params, everyone)[0] for q in ("conditional_cdf", "conditional_cdf_given_v")
    )
    influence = _influence(weights.reshape(count, -1, _CUTS, _CUTS), in_u, in_v, across, up)
    wanted = np.abs(weights @ miss[..., None])[..., 0] / np.sqrt((influence**2).sum(2))
    excess = np.where(copula.at_bound & ~flat, wanted, 0).max(1)
    second = Stage(copula.free, influence, copula.converged, copula.at_bound, flat, excess=excess)
    return problem.with_margins(second)


def _influence(weights: Array, in_u: Array, in_v: Array, across: Rows, up: Rows) -> Array:
    """A pair counts at every point of the grid above it, and moves the cuts that are above either value."""

    def from_above(amounts: Array, axis: int) -> Array:
        padding = [(0, int(index == axis)) for index in range(amounts.ndim)]
        return np.flip(np.flip(np.pad(amounts, padding), axis).cumsum(axis), axis)

    by_cell = from_above(from_above(weights, 2), 3)
    by_cell -= from_above((weights * in_u[:, None]).sum(3, keepdims=True), 2)
    by_cell -= from_above((weights * in_v[:, None]).sum(2, keepdims=True), 3)
    uncentred: Array = by_cell[np.arange(len(weights))[:, None], :, across, up].swapaxes(1, 2)
    centred: Array = (uncentred - uncentred.mean(2, keepdims=True)) / uncentred.shape[2]
    return centred


def has_density_throughout(problem: Problem, params: Params) -> Flags:
    """Whether the copula's density is positive as far into each corner as a sample of this size reaches."""
    terms, near = problem.model.copula.terms, 0.1 / problem.sample.x.shape[1]
    u, v = np.array([[near, near, 1 - near, 1 - near], [2 * near, 1 - 2 * near] * 2])
    kernel = search_kernel(terms, *formula_of(terms, "logpdf"), (), 0, False)
    values = (params[name][:, None] for name in terms.recipes.parameters)
    return np.asarray(np.isfinite(kernel(u, v, *values)[0]).all(1))
