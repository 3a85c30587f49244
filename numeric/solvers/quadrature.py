"""Error-controlled quadrature over the real line, for many parameter sets at once.

The variable z is the logit of a probability, so an integrand decays like exp(-|z|). Smooth
integrands settle under the trapezoid rule in s, where z = 2 sinh s, and those that are smooth between
plain jumps under Lobatto's. The rest are cut into pieces at their breakpoints, and pieces are halved
until a tanh-sinh rule on each agrees with its coarser half.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..backends.kernel import Kernel
from ..backends.table import Array
from ..host.threads import spread

Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

REACH = 690.0  # exp(-REACH) is about 1e-300
NEGLIGIBLE = 1e-288  # integrals below this are held to an absolute error only
_TRAPEZOID_REACH = 42.0
TRAPEZOID_END = np.arcsinh(_TRAPEZOID_REACH / 2)  # in s
_TRAPEZOID_INTERVALS = (128, 256, 512)
_LOBATTO_NODES, _LOBATTO_ROUNDS, _OFF_THE_JUMP = 64, 4, 1e-10
_EDGES = np.array([-REACH, -200, -60, -20, -6, 0, 6, 20, 60, 200, REACH])
_ROUNDING_SHARE = 0.5  # of an allowance, for the sum of the bounds on the nodes' errors
_MOST_ROUNDS = 60
_MOST_PIECES = 600
_SMOOTH_BATCH, _PIECEWISE_BATCH = 256, 64


@dataclass(frozen=True)
class Integrand:
    """A kernel of z and parameters, and what the rules may assume of it.

    `allowance` maps integrals of magnitudes (outputs, sets) and parameters to the absolute errors
    allowed. `breakpoints` gives each set's special z, padded with NaN. `jumps`, for an integrand that may
    have some, gives those that a grid of z shows, and for which sets they are surely all. `bounded` promises
    that the first output is at most exp(-|z|); otherwise the tails are judged by their last values.
    """

    kernel: Kernel
    allowance: Callable[[Array, Array], Array]
    breakpoints: Callable[[Array], Array] | None = None
    jumps: Callable[[Array, Array], tuple[Array, Mask]] | None = None
    bounded: bool = False


Rule: TypeAlias = Callable[[Integrand, Array], tuple[Array, Mask]]


def mass_beyond(reach: Any) -> Any:
    """The most that a bounded integrand has where |z| exceeds `reach`."""
    return 4 * np.exp(-reach)


def integrate(integrand: Integrand, parameters: Array, first: Rule | None = None) -> tuple[Array, Mask]:
    """The integrals (outputs, sets) for `parameters` (sets, their number), and which converged.

    `first` replaces the quick rule that is tried before the pieces.
    """
    values = np.empty((len(integrand.kernel.outputs), len(parameters)))
    converged = np.zeros(len(parameters), bool)

    def apply(rule: Rule, chosen: Indices) -> None:
        with np.errstate(all="ignore"):
            values[:, chosen], converged[chosen] = rule(integrand, parameters[chosen])

    for rule, size in (
        (first or (_between_jumps if integrand.jumps else trapezoid), _SMOOTH_BATCH),
        (_piecewise, _PIECEWISE_BATCH),
    ):
        rest = np.flatnonzero(~converged)
        spread(partial(apply, rule), [rest[start : start + size] for start in range(0, len(rest), size)])
    return values, converged


@cache
def _trapezoid_nodes(intervals: int) -> tuple[Array, Array]:
    """Nodes, and the weights of the rule and of its coarser half; later levels hold new nodes only."""
    step = 2 * TRAPEZOID_END / intervals
    s = -TRAPEZOID_END + step * np.arange(intervals)
    weights = np.outer(2 * step * np.cosh(s), [1, 2])
    weights[1::2, 1] = 0
    new = slice(None) if intervals == _TRAPEZOID_INTERVALS[0] else slice(1, None, 2)
    return 2 * np.sinh(s[new])[None], weights[new].copy()


def trapezoid(integrand: Integrand, parameters: Array) -> tuple[Array, Mask]:
    """As `integrate`, by this rule alone."""
    z, weights = _trapezoid_nodes(_TRAPEZOID_INTERVALS[0])
    owners, least = np.arange(len(parameters)), mass_beyond(_TRAPEZOID_REACH) if integrand.bounded else 0.0
    samples = _sample(integrand, z, weights[None, :, 0], parameters, owners, None, least)
    sums = samples @ weights
    values, previous = sums[..., 0], sums[..., 1]
    allowed = integrand.allowance(np.abs(samples) @ weights[:, 0], parameters)
    beyond = 4 * (np.abs(samples[..., 0]) + np.abs(samples[..., -1]))
    if integrand.bounded:
        beyond = np.maximum(beyond[:2], least)
    in_reach = (beyond <= allowed[: len(beyond)]).all(axis=0)
    if not integrand.bounded:
        in_reach &= samples.any(axis=(0, 2))  # with nothing in sight, all the mass may lie further out
    converged: Any = in_reach & (np.abs(values - previous) <= allowed).all(axis=0)
    for intervals in _TRAPEZOID_INTERVALS[1:]:
        rest = np.flatnonzero(in_reach & ~converged)
        if not len(rest):
            break
        z, weights = _trapezoid_nodes(intervals)
        owners = np.arange(len(rest))
        samples = _sample(integrand, z, weights[None, :, 0], parameters[rest], owners, allowed[:, rest])
        change = samples @ weights[:, 0] - values[:, rest] / 2
        values[:, rest] += change
        converged[rest] = (np.abs(change) <= allowed[:, rest]).all(axis=0)
    return values, converged


@cache
def lobatto_rule(count: int) -> Array:
    """For each node in [0, 1]: itself, its weight, and its weights in the last two Legendre coefficients."""
    from numpy.polynomial import legendre

    slope = legendre.Legendre.basis(count - 1).deriv()
    inner = np.sort(slope.roots().real)
    nodes = np.hstack([-1, inner - slope(inner) / slope.deriv()(inner), 1])
    last = legendre.legvander(nodes, count - 1)[:, -2:]
    weights = 1 / last[:, 1] ** 2
    weights /= weights.sum()
    return np.column_stack([(1 + nodes) / 2, weights, np.sqrt(2 * count) * weights[:, None] * last])


def _between_jumps(integrand: Integrand, parameters: Array) -> tuple[Array, Mask]:
    assert integrand.jumps
    sets, end = len(parameters), TRAPEZOID_END
    places, is_plain = integrand.jumps(parameters, 2 * np.sinh(np.linspace(-end, end, _LOBATTO_NODES))[None])
    edges = np.sort(np.hstack([np.tile([-end, end], (sets, 1)), np.arcsinh(places / 2)]), axis=1)
    owners, place = np.nonzero((edges[:, 1:] > edges[:, :-1]) & is_plain[:, None])
    frame = np.tile([[0.0], [2.0]], len(owners))
    pieces = np.vstack([edges[owners, place], edges[owners, place + 1], frame])
    return lobatto(integrand, parameters, owners, pieces, _TRAPEZOID_REACH)


def lobatto(
    integrand: Integrand, parameters: Array, owners: Indices, pieces: Array, reach: Any
) -> tuple[Array, Mask]:
    """As `integrate`, for a bounded integrand, on pieces that cover each set's z from -`reach` to `reach`.

    The rows of `pieces` are the two ends in s, a centre and a width, where z = centre + width sinh s. The
    nodes include the ends, where a thin layer would hide. A set with no piece does not converge.
    """
    assert integrand.bounded
    sets, rule, beyond = len(parameters), lobatto_rule(_LOBATTO_NODES), mass_beyond(reach)
    nodes = rule[:, 0].clip(_OFF_THE_JUMP, 1 - _OFF_THE_JUMP)
    values, converged = np.zeros((len(integrand.kernel.outputs), sets)), np.zeros(sets, bool)
    converged[owners] = True
    allowed = None
    for _ in range(_LOBATTO_ROUNDS):
        if not len(owners):
            break
        low, high, centre, width = pieces[..., None]
        grown = np.exp(low + (high - low) * nodes) * (width / 2)
        shrunk = (width / 2) ** 2 / grown
        speed = (grown + shrunk) * (high - low)
        z = grown - shrunk + centre
        samples = _sample(integrand, z, speed * rule[:, 1], parameters, owners, allowed, beyond) * speed
        sums = samples @ rule[:, 1:]
        doubt = np.abs(sums[..., 1]) + np.abs(sums[..., 2])
        if allowed is None:
            allowed = integrand.allowance(_per_set(np.abs(samples) @ rule[:, 1], owners, sets), parameters)
            converged &= (beyond <= allowed[:2]).all(axis=0)
        halve = np.asarray(~(doubt <= allowed[:, owners] / 2).all(axis=0))
        values += _per_set(np.where(halve, 0, sums[..., 0]), owners, sets)
        halve &= converged[owners]
        left, right = pieces[:, halve], pieces[:, halve]
        left[1] = right[0] = (left[0] + right[1]) / 2
        pieces, owners = np.hstack([left, right]), np.tile(owners[halve], 2)
    converged[owners] = False
    return values, converged


@cache
def _tanh_sinh() -> tuple[Array, Array]:
    """Nodes in (0, 1), and the weights of the rule and of its coarser half."""
    t = np.arange(-32, 32) / 10
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    weights = np.outer(np.pi * np.cosh(t) / (2 * np.cosh(np.pi / 2 * np.sinh(t))) ** 2 / 10, [1, 2])
    weights[1::2, 1] = 0
    return nodes, weights


def _piecewise(integrand: Integrand, parameters: Array) -> tuple[Array, Mask]:
    sets, outputs = len(parameters), len(integrand.kernel.outputs)
    edges = np.tile(_EDGES, (sets, 1))
    if integrand.breakpoints:
        edges = np.sort(np.hstack([edges, integrand.breakpoints(parameters)]), axis=1)
    new_owners, place = np.nonzero(edges[:, 1:] > edges[:, :-1])
    new_ends = np.stack([edges[new_owners, place], edges[new_owners, place + 1]])
    nodes, weights = _tanh_sinh()
    # Per piece: its set, its ends, and its integral, error and integral of magnitudes.
    owners, ends, results = np.empty(0, np.intp), np.empty((2, 0)), np.empty((3, outputs, 0))
    allowed = None
    for _ in range(_MOST_ROUNDS):
        width = (new_ends[1] - new_ends[0])[:, None]
        z = new_ends[0][:, None] + width * nodes
        samples = width * _sample(
            integrand, z, width * weights[:, 0], parameters, new_owners, allowed, are_pieces=True
        )
        fine, coarse = np.moveaxis(samples @ weights, -1, 0)
        error = np.abs(fine - coarse)
        if not integrand.bounded:
            for side in (0, -1):
                error += np.abs(samples[..., side]) * (np.abs(new_ends[side]) == REACH) / 16
        found = np.stack([fine, error, np.abs(samples) @ weights[:, 0]])
        owners, ends = np.concatenate([owners, new_owners]), np.hstack([ends, new_ends])
        results = np.concatenate([results, found], axis=2)
        values, errors, magnitudes = _per_set(results, owners, sets)
        allowed = integrand.allowance(magnitudes, parameters)
        converged = (errors <= allowed).all(axis=0)
        pieces = np.bincount(owners, minlength=sets)
        halve = (results[1] > (allowed / pieces)[:, owners]).any(axis=0)
        halve &= (~converged & (pieces < _MOST_PIECES))[owners]
        if not halve.any():
            break
        low, high = ends[:, halve]
        middle = (low + high) / 2
        new_owners, new_ends = np.tile(owners[halve], 2), np.hstack([[low, middle], [middle, high]])
        owners, ends, results = owners[~halve], ends[:, ~halve], results[..., ~halve]
    if integrand.bounded and allowed is not None:
        # Mass where the first outputs have long had none belongs to a derivative that diverges.
        far = _per_set(results[2] * (np.abs(ends).min(axis=0) >= _EDGES[-2]), owners, sets)
        converged &= ~((far[:2] <= allowed[:2]).all(axis=0) & (far[2:] > 1e6 * allowed[2:]).any(axis=0))
    return values, converged


def _per_set(amounts: Array, owners: Indices, sets: int) -> Array:
    """Sums the last axis by owner."""
    lines = amounts.reshape(-1, len(owners))
    sums = np.array([np.bincount(owners, line, sets) for line in lines], np.float64)
    return sums.reshape(*amounts.shape[:-1], sets)


def _sample(
    integrand: Integrand,
    z: Array,
    weights: Array,
    parameters: Array,
    owners: Indices,
    allowed: Array | None,
    least: Array | float = 0.0,
    are_pieces: bool = False,
) -> Array:
    """The integrand on rows of nodes, with those nodes redone whose rounding would show in the sum.

    None is redone in vain. The rule will give up a set whose first outputs are allowed less than `least`;
    and if the rows `are_pieces`, it will count the difference of their even and odd nodes as an error.
    """
    rows = parameters[owners]
    samples, errors = integrand.kernel.estimate([z], rows)
    if len(weights) == 1:
        sums, spoilt = samples @ weights[0], errors @ weights[0]
    else:
        sums, spoilt = (
            _per_set(np.einsum("opn,pn->op", a, weights), owners, len(parameters)) for a in (samples, errors)
        )
    room = integrand.allowance(np.abs(sums), parameters) if allowed is None else allowed
    if (spoilt <= room / 4).all() and np.isfinite(sums).all():
        return samples
    lost = ~(np.isfinite(errors) & np.isfinite(samples))
    samples[lost] = errors[lost] = 0
    sure = np.maximum(np.abs(samples) - errors, 0)
    magnitudes = _per_set((sure * weights).sum(axis=2), owners, len(parameters))
    is_wanted: Any = np.ones(len(parameters), bool)
    if allowed is None:
        allowed = integrand.allowance(magnitudes, parameters)
        most = ((np.abs(samples) + errors + lost * np.exp(-np.abs(z))) * weights).sum(axis=2)
        room = integrand.allowance(_per_set(most, owners, len(parameters)), parameters)
        is_wanted = ~(room[:2] < least).any(axis=0)
    tolerances = np.array([output.tolerance for output in integrand.kernel.outputs])[:, None, None]
    limit = allowed[:, owners, None] / 256
    redo = ((errors * weights > limit) & (errors > tolerances * sure)).any(axis=0)
    # A node without a value is left out only where nothing it could be would matter.
    if integrand.bounded:
        redo |= lost.any(axis=0) & (np.exp(-np.abs(z)) * weights > limit[:2].min(axis=0) / 16)
    else:
        redo |= (
            lost.any(axis=0) & (np.abs(z) < 5 * _TRAPEZOID_REACH) & _beside_mass(sure * weights > limit, lost)
        )
    redo &= is_wanted[owners, None]
    if are_pieces:
        gap = np.abs((samples * weights) @ (-1.0) ** np.arange(z.shape[1]))
        is_covered = ((errors * weights).sum(axis=2) <= gap / 16 + limit[..., 0]).all(axis=0)
        redo &= lost.any(axis=0) | ~is_covered[:, None]
    if redo.any():
        row, column = np.nonzero(redo)
        inputs = np.array([z[row if len(z) > 1 else 0, column], *rows[row].T])
        again, doubt = integrand.kernel.estimate_again(*inputs)
        # A node need not have digits of its own, so long as its error does not show in the sum.
        shares = doubt * weights[row if len(weights) > 1 else 0, column] / allowed[:, owners[row]]
        shares[doubt <= tolerances[..., 0] * np.abs(again)] = 0
        unsure = np.asarray(~np.isfinite(again + doubt).all(axis=0))
        unsure[~unsure] = _beyond_the_budget(shares[:, ~unsure], owners[row[~unsure]])
        if unsure.any():
            again[:, unsure] = integrand.kernel.redo(*inputs[:, unsure])
        samples[:, row, column] = again
    return samples


def _beyond_the_budget(shares: Array, owners: Indices) -> Mask:
    """Marks the worst nodes of each set, so that the others' `shares` of its allowance add up to little."""
    order = np.lexsort([shares.max(axis=0), owners])
    spent = np.cumsum(np.minimum(shares[:, order], 1), axis=1)
    earlier = np.hstack([np.zeros((len(shares), 1)), spent])[:, np.searchsorted(owners[order], owners[order])]
    beyond = np.empty(len(owners), bool)
    beyond[order] = (spent - earlier > _ROUNDING_SHARE).any(axis=0)
    return beyond


def _beside_mass(matters: Mask, lost: Mask) -> Mask:
    """Marks the nodes of each row, except lost ones that lie beyond a node too small to matter."""
    present, heavy = np.asarray(~lost.any(axis=0)), np.asarray(matters.any(axis=0))
    index = np.broadcast_to(np.arange(present.shape[1]), present.shape)
    before = np.maximum.accumulate(np.where(present, index, 0), axis=1)
    after = np.minimum.accumulate(np.where(present, index, index[0, -1])[:, ::-1], axis=1)[:, ::-1]
    beside: Mask = np.take_along_axis(heavy, before, 1) | np.take_along_axis(heavy, after, 1)
    return beside | ~present.any(axis=1, keepdims=True)
