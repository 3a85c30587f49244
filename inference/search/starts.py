"""Where the search for an estimate begins, found from a family's formulas and not from its name.

Many points are proposed and ranked cheaply. The starts are those of the best that lie farthest apart.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.special import ndtri

from ...numeric.backends.table import Array
from ...numeric.terms.copula import CopulaTerms
from ...numeric.terms.domain import Domain
from ...numeric.terms.quantity import kernel_for
from ..data.ranks import midranks
from ..data.sample import Indices
from .axes import Axis
from .columns import Column, free_domains
from .folding import Params, unfold

_PROBES = 17  # order statistics on which the proposals for a margin are compared
_PROPOSALS = (1, 64, 384, 2048, 4096)  # by the number of free parameters
_POOL = 8  # of the best proposals, for each start that is wanted
_SCREENED_ROWS = 8
_CENTRING = 0.05


def margin_starts(columns: Sequence[Column], rows: Indices, count: int) -> Params:
    """`count` starts (count, b) for the samples `rows`, from the sizes that their own values suggest."""
    domains = free_domains(columns)
    measured = [(column, column.order_statistics(_PROBES)) for column in columns if column.is_measured]
    design = _design(len(domains))

    def ranked(design: Array, rows: Indices) -> tuple[Array, Array]:
        """Proposals (k, N, b) and their log-likelihoods (N, b)."""
        probes = {n: np.hstack([p[rows] for c, p in measured if n in c.free]) for n in domains}
        table = np.array([_proposals(domains[n], probes[n], *design[i]) for i, n in enumerate(domains)])
        params = dict(zip(domains, table, strict=True))
        merit = np.sum([column.rough_loglik(params, rows, _PROBES) for column, _ in measured], axis=0)
        return table, np.where(np.isnan(merit), -np.inf, merit)

    if count == 1 and len(rows) > _SCREENED_ROWS:
        # Samples of one batch are alike, so a few of them make the short list for all.
        design = design[..., np.unique(ranked(design, rows[:_SCREENED_ROWS])[1].argmax(0))]
    groups = np.array_split(rows, 1 + len(rows) * design.shape[-1] // (1 << 16))
    chosen = np.concatenate([_far_apart(*ranked(design, group), count) for group in groups], axis=-1)
    known = {name: np.full(chosen.shape[1:], value) for c in columns for name, value in c.known.items()}
    return dict(zip(domains, chosen, strict=True)) | known


@lru_cache
def _design(size: int) -> Array:
    """Two shares (k, 2, N) for each parameter of each proposal, spread evenly and alike in every run."""
    count, generator = _PROPOSALS[min(size, len(_PROPOSALS) - 1)], np.random.default_rng(0)
    return generator.permuted(np.tile((np.arange(count) + 0.5) / count, (size, 2, 1)), axis=-1)


def _proposals(domain: Domain, probes: Array, kind: Array, share: Array) -> Array:
    """Values (N, b) that a shape, scale, rate or location could have. `kind` says which it is taken for."""
    ones, share = np.ones(len(probes)), share[:, None]
    if np.isfinite([domain.low, domain.high]).all():
        return domain.low + (domain.high - domain.low) * (0.01 + 0.98 * share) * ones
    probes, normal = np.sort(probes, axis=1), ndtri(share)
    factor, spread = np.exp(normal), probes.std(axis=1)
    place = share[:, 0] * (probes.shape[1] - 1)
    below, part = place.astype(int), (place % 1)[:, None]
    among = (1 - part) * probes.T[below] + part * probes.T[below + 1]
    logs = np.log(np.where(probes == 0, spread[:, None], np.abs(probes)))
    size, relative_spread = np.exp(logs.mean(axis=1)), np.maximum(logs.std(axis=1), 1e-12)
    if np.isinf([domain.low, domain.high]).all():
        outside = [probes[:, 0] - spread * factor / 3, probes[:, -1] + spread * factor / 3]
        options = [among, among, np.log(np.abs(among)), normal / 3 * ones, *outside]
    else:
        widened = np.exp(np.abs(normal) * relative_spread)
        lengths = [np.abs(among), spread * factor, np.abs(probes[:, 0]) / widened, size**2 * factor]
        shapes = [factor * relative_spread**power for power in (1, -1, -1, -2)]
        distances = [*lengths, np.abs(among), np.abs(probes[:, -1]) * widened, *shapes]
        distances += [*(1 / length for length in lengths), factor * ones, factor**2 * ones]
        options = [domain.low + d if np.isfinite(domain.low) else domain.high - d for d in distances]
    proposals: Array = np.array(options)[(kind * len(options)).astype(int), np.arange(len(kind))]
    return proposals


def _far_apart(table: Array, merit: Array, count: int) -> Array:
    """Of points (k, N, b), the best and then each next that is farthest from those before: (k, count, b).

    Distances are in ranks among the best, so that they have no unit.
    """
    pool = np.argsort(-merit, axis=0, kind="stable")[: 1 if count == 1 else _POOL * count]
    table, is_possible = (
        np.take_along_axis(table, pool[None], 1),
        np.take_along_axis(merit, pool, 0) > -np.inf,
    )
    ranks, samples = np.moveaxis(midranks(np.moveaxis(table, 1, -1)), -1, 1), np.arange(pool.shape[1])
    picks, distance = [np.zeros_like(samples)], np.where(is_possible, np.inf, -1)
    for _ in range(min(count, len(pool)) - 1):
        distance = np.minimum(distance, ((ranks - ranks[:, None, picks[-1], samples]) ** 2).sum(0))
        picks.append(distance.argmax(0))
    return np.asarray(table[:, picks, samples])


def copula_start(terms: CopulaTerms, beta: Array) -> Params:
    """A point inside the copula's domain whose Blomqvist's beta is near `beta`."""
    return {
        name: values[0] for name, values in copula_starts(terms, beta, {})(np.arange(len(beta)), 1).items()
    }


def copula_starts(terms: CopulaTerms, beta: Array, known: Params) -> Callable[[Indices, int], Params]:
    """Such points for some of the samples, far apart, together with the `known` parameters."""
    names = list(terms.recipes.parameters)
    grid, betas = _beta_table(terms)
    free = [name for name in names if name not in known]
    # Where beta rises or falls all the way with the one free parameter, the likelihood has one peak.
    steps = np.diff(grid[0])
    is_monotone = len(names) == 1 and np.ptp(betas) > 0 and ((steps > 0).all() or (steps < 0).all())

    def starts(rows: Indices, count: int) -> Params:
        if is_monotone:
            table = np.interp(beta[rows], betas, grid[0])[None, None]
        else:
            # Beta says little of some parameters; for those, middling values go first.
            off_centre = np.abs(midranks(grid) / len(betas) - 0.5).sum(0)
            misfit = np.abs(betas[:, None] - beta[rows]) + _CENTRING * off_centre[:, None]
            everywhere = np.broadcast_to(grid[..., None], (len(names), *misfit.shape))
            table = _far_apart(everywhere, -misfit, 1 if len(free) == 1 < len(names) else count)
        given = {name: np.broadcast_to(values[rows], table.shape[1:]) for name, values in known.items()}
        return dict(zip(names, table, strict=True)) | given

    return starts


@lru_cache(maxsize=256)
def _beta_table(terms: CopulaTerms) -> tuple[Array, Array]:
    """Points (k, m) of the domain, in the order of their betas (m,)."""
    domains: Mapping[str, Domain] = terms.recipes.parameters
    steps = max(2, min(24, round((80 * 3 ** (len(domains) - 2)) ** (1 / len(domains)))))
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
