"""Where the search for an estimate begins, found from a family's formulas and not from its name."""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array
from ...numeric.laws.margin import Margin
from ...numeric.terms.copula import CopulaTerms
from ...numeric.terms.domain import Domain
from ...numeric.terms.quantity import kernel_for
from ..data.ranks import midranks
from .axes import Axis
from .folding import Params, unfold

_PROBES = 17  # order statistics on which the guesses for a margin are compared
_MOST_GUESSES = 5000
_SEARCHED_ROWS = 4
_CENTRING = 0.05


def margin_starts(margin: Margin, values: Array, count: int, fixed: Mapping[str, float]) -> list[Params]:
    """The `count` likeliest combinations of the sizes that the data suggest, for each sample."""
    places = np.linspace(0, values.shape[1] - 1, min(_PROBES, values.shape[1])).round().astype(int)
    probes = np.sort(values, axis=1)[:, places]
    options = [
        np.full((1, len(values)), fixed[name]) if name in fixed else _guesses(domain, probes)
        for name, domain in margin.parameters.items()
    ]
    sizes = [len(option) for option in options]
    if math.prod(sizes) <= _MOST_GUESSES:
        picks = np.indices(sizes).reshape(len(sizes), -1)
    else:
        picks = np.random.default_rng(0).integers(sizes, size=(_MOST_GUESSES, len(sizes))).T

    def merits(picks: NDArray[np.intp], rows: slice) -> tuple[Array, Array]:
        table = np.stack([option[pick, rows] for option, pick in zip(options, picks, strict=True)], -1)
        return table, _plain_loglik(margin, table, probes[rows])

    # Samples of one batch are alike, so a few of them make the short list for all.
    ranking = np.argsort(-merits(picks, slice(_SEARCHED_ROWS))[1], axis=0, kind="stable")
    table, merit = merits(picks[:, np.unique(ranking[: count + 1])], slice(None))
    best = np.argsort(-merit, axis=0, kind="stable")[:count]
    rows = np.arange(len(values))
    return [dict(zip(margin.parameters, table[choice, rows].T, strict=True)) for choice in best]


def _guesses(domain: Domain, probes: Array) -> Array:
    """Values (guesses, B) of the sizes that a shape, scale, rate or location could have."""
    low, middle, high = probes[:, 0], np.median(probes, axis=1), probes[:, -1]
    ones, spread = np.ones(len(probes)), probes.std(axis=1)
    if math.isfinite(domain.low) and math.isfinite(domain.high):
        return np.outer(domain.low + (domain.high - domain.low) * np.array([0.5, 0.2, 0.8]), ones)
    logs = np.log(np.where(probes == 0, spread[:, None], np.abs(probes)))
    size, log_spread = np.exp(logs.mean(axis=1)), np.maximum(logs.std(axis=1), 1e-12)
    if math.isinf(domain.low) and math.isinf(domain.high):
        return np.array([middle, np.log(size), low - spread / 10, high + spread / 10, 0.1 * ones])
    scales = [size, spread, np.abs(low) / 1.1 + 1e-300, np.abs(high) * 1.1, size**2, log_spread]
    distances = np.array([ones, *scales, *(1 / scale for scale in (size, spread, size**2, log_spread))])
    return domain.low + distances if math.isfinite(domain.low) else domain.high - distances


def _plain_loglik(margin: Margin, table: Array, probes: Array) -> Array:
    """In doubles alone: wild guesses overflow, and are not worth a higher precision."""
    points = np.ascontiguousarray(np.broadcast_to(probes, (len(table), *probes.shape)))
    kernel = kernel_for(margin.terms, "logpdf", False)
    logs, errors = kernel.estimate([points.reshape(-1, probes.shape[1])], table.reshape(-1, table.shape[-1]))
    params = dict(zip(margin.parameters, np.moveaxis(table, -1, 0), strict=True))
    total = (logs - errors).reshape(points.shape).sum(-1)
    valid = np.all([domain.contains(params[name], params) for name, domain in margin.parameters.items()], 0)
    return np.where(valid & np.isfinite(total), total, -np.inf)


def copula_starts(terms: CopulaTerms, beta: Array, count: int) -> list[Params]:
    """`count` points inside the copula's domain whose Blomqvist's beta is near `beta`."""
    names = list(terms.recipes.parameters)
    grid, betas = _beta_table(terms)
    if len(names) == 1 and np.ptp(betas) > 0:
        return [{names[0]: np.interp(beta, betas, grid[0])}]
    # Beta says little of some parameters; for those, middling values go first.
    off_centre = np.abs(midranks(grid) / len(betas) - 0.5).sum(0)
    misfit = np.abs(betas[:, None] - beta) + _CENTRING * off_centre[:, None]
    nearest = np.argsort(misfit, axis=0, kind="stable")[:count]
    return [dict(zip(names, grid[:, choice], strict=True)) for choice in nearest]


@lru_cache(maxsize=256)
def _beta_table(terms: CopulaTerms) -> tuple[Array, Array]:
    """Points (k, m) of the domain, in the order of their betas (m,)."""
    domains: Mapping[str, Domain] = terms.recipes.parameters
    steps = max(2, min(24, round(40 ** (1 / len(domains)))))
    grid = np.array(list(product(*(_moderate_values(domain, steps) for domain in domains.values())))).T
    moving = {name: domain for name, domain in domains.items() if domain.depends_on}
    grid = np.array(list(unfold(moving, dict(zip(domains, grid, strict=True))).values()))
    betas = kernel_for(terms, "blomqvist", False)(*grid)[0]
    order = np.argsort(betas, kind="stable")
    return grid[:, order], betas[order]


def _moderate_values(domain: Domain, steps: int) -> Array:
    axis = Axis.of_copula(domain)
    low, high = {"line": (-1, 1), "tanh": (-2.5, 2.5), "sinh": (-4.5, 4.5), "exp": (1, 6.5)}[axis.curve]
    # Off centre, since removable singularities tend to sit in the middle.
    return axis.value(low + (high - low) * (np.arange(steps) + 0.47) / steps)[0]
