"""Makes a box of a domain whose ends move: a parameter is searched as its share of the way between them."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from ...numeric.backends.machine import DOUBLE, Program
from ...numeric.backends.table import Array
from ...numeric.formulas.derivative import differentiate
from ...numeric.formulas.elementary import is_infinite
from ...numeric.formulas.graph import variable
from ...numeric.terms.domain import Domain
from ..data.sample import Flags, Rows

Params: TypeAlias = dict[str, Array]
# From the parameters of some rows, those rows and the free names: value, gradient (b, k), Hessian (b, k, k).
Objective: TypeAlias = Callable[[Params, Rows, Sequence[str]], tuple[Array, Array, Array]]

_STEEPEST = 1e6  # an end may have a square root's infinite slope


def of_rows(params: Params, rows: Rows | Flags) -> Params:
    """The parameters of some of the samples."""
    return {name: values[rows] for name, values in params.items()}


def is_complete(params: Params) -> Flags:
    """Where every parameter has a value."""
    return np.asarray(np.isfinite(list(params.values())).all(0))


def folded_domain(domain: Domain) -> Domain:
    """Where the share lies; on a half-line it is the distance from the one end."""
    has_low, has_high = (
        bool(domain.low_formula) or domain.low > -np.inf,
        bool(domain.high_formula) or domain.high < np.inf,
    )
    if has_low and has_high:
        return Domain(0, 1, domain.low_open, domain.high_open)
    return Domain(0, np.inf, domain.low_open if has_low else domain.high_open)


def _origin_and_unit(low: Array, high: Array) -> tuple[Array, Array]:
    unit = np.where(np.isinf(high), 1, np.where(np.isinf(low), -1, high - low))
    return np.where(np.isinf(low), high, low), unit


def fold(domains: Mapping[str, Domain], params: Params) -> Params:
    """`params` with shares in place of those that have `domains`."""
    shares = {}
    for name, domain in domains.items():
        origin, unit = _origin_and_unit(*domain.ends(params))
        shares[name] = np.where(unit != 0, (params[name] - origin) / np.where(unit != 0, unit, 1), 0.5)
    return params | shares


def unfold(domains: Mapping[str, Domain], shares: Params) -> Params:
    """The inverse of `fold`."""
    params = dict(shares)
    for name, domain in domains.items():
        low, high = domain.ends(params)
        origin, unit = _origin_and_unit(low, high)
        params[name] = np.clip(origin + unit * shares[name], low, high)
    return params


@lru_cache(maxsize=64)
def _slopes(
    domains: tuple[tuple[str, Domain], ...], names: tuple[str, ...], free: tuple[str, ...]
) -> Program:
    """From the shares to the first and then the second derivatives of the free parameters."""
    inputs = {name: variable(name) for name in names}
    nodes = dict(inputs)
    for name, domain in domains:
        (low, high), share = domain.end_graphs(nodes), inputs[name]
        unit = 1 if is_infinite(high).equals(1) else high - low
        nodes[name] = high - share if is_infinite(low).equals(1) else low + unit * share
    first = [differentiate([nodes[name]], inputs[by])[0] for name in free for by in free]
    return Program(
        list(inputs.values()), [*first, *(differentiate([s], inputs[by])[0] for s in first for by in free)]
    )


def derivatives(domains: Mapping[str, Domain], shares: Params, free: Sequence[str]) -> tuple[Array, Array]:
    """Of the parameters in the shares: (b, k, k) and (b, k, k, k)."""
    results = _slopes(tuple(domains.items()), tuple(shares), tuple(free)).on(DOUBLE)(*shares.values())
    table = np.array(np.broadcast_arrays(*results, shares[free[0]])[:-1]).T
    table, k = np.clip(np.nan_to_num(table), -_STEEPEST, _STEEPEST), len(free)
    return table[:, : k * k].reshape(-1, k, k), table[:, k * k :].reshape(-1, k, k, k)


def in_shares(objective: Objective, domains: Mapping[str, Domain]) -> Objective:
    """The same objective, as a function of the shares."""

    def pulled_back(shares: Params, rows: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
        value, gradient, hessian = objective(unfold(domains, shares), rows, wrt)
        jacobian, curvatures = derivatives(domains, shares, wrt)
        hessian = jacobian.swapaxes(1, 2) @ hessian @ jacobian + np.einsum(
            "bi,bijk->bjk", gradient, curvatures
        )
        return value, np.einsum("bi,bij->bj", gradient, jacobian), hessian

    return pulled_back
