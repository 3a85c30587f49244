"""Where a model's joint moments are infinite, which quadrature could not tell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..backends.table import Array
from ..terms.lifetime import DIRECTIONS, LifetimeTerms
from ..terms.quantity import kernel_for
from .divergence import LOGITS, Factor, exponential_factor, is_tame, linear_factor, outgrows
from .margin import Margin


@dataclass(frozen=True)
class InfiniteMoments:
    """`values` are the model's parameters; `margins` pairs the strength and the stress with their own."""

    terms: LifetimeTerms
    values: list[Array]
    margins: tuple[tuple[Margin, Mapping[str, Any]], ...]

    def of_product(self, signs: tuple[int, ...]) -> Any:
        """Where |XY| has no mean over the quadrant in which X and Y have these signs."""
        (reach_x, bound_x), (reach_y, bound_y) = (
            (sign * margin.support(**own)[1 if sign > 0 else 0], margin.moment_bound(**own))
            for (margin, own), sign in zip(self.margins, signs, strict=True)
        )
        reached = (reach_x > 0) & (reach_y > 0)
        # Only a tail that goes on for ever can be heavy.
        powers = (
            reached * np.isinf(reach) / bound for reach, bound in ((reach_x, bound_x), (reach_y, bound_y))
        )
        return self._where(lambda p, q: (linear_factor(signs[0], p), linear_factor(signs[1], q)), *powers)

    def of_exponential(self, t_1: Array, t_2: Array) -> Any:
        """Where exp(t_1 X + t_2 Y) has no mean."""

        def factors(s: float, t: float, *ends: float) -> tuple[Factor, Factor]:
            return exponential_factor(s, *ends[:2]), exponential_factor(t, *ends[2:])

        bounds = (end for margin, own in self.margins for end in margin.mgf_bounds(**own))
        return self._where(factors, t_1, t_2, *bounds)

    def _where(self, factors: Callable[..., tuple[Factor, Factor]], *arguments: Any) -> Any:
        """Where E g(X) h(Y) is infinite. `factors` makes g and h from one element of each argument."""

        @cache
        def far(quantity: str, *values: float) -> Array:
            return kernel_for(self.terms, quantity, False)(*LOGITS, *map(np.asarray, values))

        def at(*element: float) -> bool:
            (g, h), values = factors(*element[: len(arguments)]), element[len(arguments) :]
            if is_tame(g, h):
                return False
            x, y = far("far_point", *values)
            return outgrows(
                g, h, x, y, far("far_quadrants", *values)[DIRECTIONS.index((g.direction, h.direction))]
            )

        return np.vectorize(at, otypes=[bool])(*arguments, *self.values)
