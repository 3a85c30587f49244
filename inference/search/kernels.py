"""Formulas with their derivatives, evaluated as a search needs them: fast, and never in mpmath."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from ...numeric.backends.kernel import Kernel, Output
from ...numeric.backends.retry import AccuracyWarning, in_long_doubles
from ...numeric.backends.table import Array
from ...numeric.formulas.derivative import differentiate
from ...numeric.formulas.elementary import comparisons
from ...numeric.formulas.graph import ONE, ZERO, Node, walk
from ...numeric.formulas.guard import Guard
from ...numeric.host.lazy import cached_property
from ...numeric.host.notices import muted
from ...numeric.laws.law import Law, has_automatic_backend
from ...numeric.terms.quantity import Terms
from ..data.sample import Indices

AnyLaw = TypeVar("AnyLaw", bound=Law)

_WORTH_COMPILING = 10_000  # observations
_TOLERANCE = 1e-10
_ROUGH_TOLERANCE = 1e-7  # still good enough to compare two trial points by
_OFF_THE_END = 1e-13


class _Unguarded(Output):
    """A second derivative. Where it cancels so do the first ones, whose guard then serves for both."""

    def excess(self, guard: Guard) -> Node:
        return abs(self.node) - 1e300


class _SearchKernel(Kernel):
    """Stops at long doubles, since one wild trial point would send a whole sample to mpmath."""

    @cached_property
    def _value_alone(self) -> Kernel:
        value = replace(self.outputs[0], tolerance=_ROUGH_TOLERANCE)
        return Kernel(self.inputs[: self.points], self.inputs[self.points :], [value], use_c=False)

    def redo(self, *inputs: Array) -> Array:
        if not self.points:
            # A measure of dependence may reach its value at an end of the range only as a limit.
            pairs = zip(self.inputs, inputs, strict=True)
            inputs = tuple(
                v + _OFF_THE_END * (v == node.low) - _OFF_THE_END * (v == node.high) for node, v in pairs
            )
        results, settled = in_long_doubles(self.judged, self.points, inputs)
        if not settled.all():
            # Rough derivatives only slow a search down, but a wrong value would mislead it.
            rest = [array[~settled] for array in inputs]
            settled[~settled] = in_long_doubles(self._value_alone.judged, self.points, rest)[1]
        return np.where(settled, results, np.nan)


@lru_cache(maxsize=512)
def search_kernel(
    terms: Terms,
    points: tuple[Node, ...],
    formula: Node,
    wrt: tuple[str, ...],
    order: int,
    use_c: bool,
    hessian_rows: int | None = None,
) -> Kernel:
    """Gives `formula`, its derivatives in `wrt`, and with order 2 the upper triangle of its Hessian.

    With `hessian_rows`, only that many of the triangle's rows are computed and the others are 0.
    """
    inputs = {node.label: node for node in (*points, *terms.values)}
    sources = [inputs[name] for name in wrt[: len(wrt) * order]]
    slopes = [differentiate([formula], source)[0] for source in sources]
    outputs = [Output(formula, ONE, _TOLERANCE)]
    for source, slope in zip(sources, slopes, strict=True):
        outputs.append(Output(slope, ONE if source in points else 1 / terms.unit(source), _TOLERANCE))
    for index, slope in enumerate(slopes if order > 1 else []):
        wanted = slope if hessian_rows is None or index < hessian_rows else ZERO
        outputs += [_Unguarded(differentiate([wanted], source)[0]) for source in sources[index:]]
    return _SearchKernel(points, terms.values, outputs, use_c=use_c)


@lru_cache(maxsize=512)
def formula_of(terms: Terms, quantity: str) -> tuple[tuple[Node, ...], Node]:
    """The points that a quantity takes, and its formula."""
    points, (formula,) = terms.build(quantity)
    return tuple(points), formula


@lru_cache(maxsize=512)
def is_integral(terms: Terms, quantity: str) -> bool:
    """Whether a quantity takes a quadrature at each point."""
    return any(node.operation.integrates for node in walk([formula_of(terms, quantity)[1]]))


@lru_cache(maxsize=512)
def moving_kinks(terms: Terms, quantity: str) -> set[str]:
    """The parameters that move a kink of a quantity."""
    points, formula = formula_of(terms, quantity)
    behind = [set(walk(sides)) for sides in comparisons([formula], "exceeds")]
    return {
        value.label for nodes in behind if nodes & set(points) for value in terms.values if value in nodes
    }


def symmetric(triangle: Array, size: int) -> Array:
    """Matrices (…, k, k) from their upper triangles (k(k + 1)/2, …)."""
    return np.moveaxis(triangle, 0, -1)[..., _places_in_triangle(size)]


@lru_cache
def _places_in_triangle(size: int) -> Indices:
    place = np.zeros((size, size), np.intp)
    place[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(place, place.T)


def values_and_slopes(
    terms: Terms, formulas: Sequence[Node], values: Sequence[Array], wrt: Sequence[str]
) -> tuple[Array, Array]:
    """Formulas in the parameters alone (B, m), and their Jacobian (B, m, k)."""
    table = np.array([search_kernel(terms, (), f, tuple(wrt), 1, False)(*values) for f in formulas])
    return table[:, 0].T, table[:, 1:].transpose(2, 0, 1)


def suited_to(law: AnyLaw, size: int) -> AnyLaw:
    """`law`, on NumPy if the back end was left open and compiling would take longer than the work."""
    return law.with_backend("numpy") if has_automatic_backend(law) and size < _WORTH_COMPILING else law


@contextmanager
def quietly() -> Iterator[None]:
    """Trial points may overflow; what matters of that shows in the flags of the result."""
    with np.errstate(all="ignore"), muted(AccuracyWarning):
        yield
