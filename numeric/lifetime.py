"""The evaluators of a model's hazard rates, conditional means and joint moments."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np

from .divergence import LOGITS, Factor, exponential_factor, is_tame, linear_factor, outgrows
from .joint import Joint
from .law import Values, kernel_for
from .lifetime_terms import DIRECTIONS, LifetimeTerms
from .table import Array


class Lifetimes(Joint):
    """The joint law as that of two lifetimes.

    A mean that does not exist is infinite, or NaN where it has no sign.
    """

    @cached_property
    def _lifetime_terms(self) -> LifetimeTerms:
        terms = self.terms
        return LifetimeTerms(terms.recipes, terms.values, terms.copula, terms.strength, terms.stress)

    def _lifetime(self, quantity: str, params: Mapping[str, Any], **points: Any) -> Values:
        arrays = self._checked(params, **points)
        return kernel_for(self._lifetime_terms, quantity, self.backend == "c")(*arrays)[0]

    def _where_defined(
        self, defined: Any, quantity: str, params: Mapping[str, Any], fill: float = np.nan, **points: Any
    ) -> Values:
        """`fill` elsewhere, and without the warning that a kernel gives for a NaN."""
        defined, *arrays = np.broadcast_arrays(defined, *self._checked(params, **points))
        result = np.full(defined.shape, fill)
        if defined.any():
            kernel = kernel_for(self._lifetime_terms, quantity, self.backend == "c")
            result[defined] = kernel(*(array[defined] for array in arrays))[0]
        return result[()]

    def _diverges(
        self, factors: Callable[..., tuple[Factor, Factor]], params: Mapping[str, Any], *arguments: Any
    ) -> Any:
        """Where E g(X) h(Y) is infinite. `factors` makes g and h from one element of each argument."""

        @cache
        def far(quantity: str, *values: float) -> Array:
            return kernel_for(self._lifetime_terms, quantity, False)(*LOGITS, *map(np.asarray, values))

        def at(*element: float) -> bool:
            (g, h), values = factors(*element[: len(arguments)]), element[len(arguments) :]
            if is_tame(g, h):
                return False
            x, y = far("far_point", *values)
            return outgrows(
                g, h, x, y, far("far_quadrants", *values)[DIRECTIONS.index((g.direction, h.direction))]
            )

        return np.vectorize(at, otypes=[bool])(*arguments, *self._checked(params))

    def _lacks_product(self, signs: tuple[int, ...], params: Mapping[str, Any]) -> Any:
        """Where |XY| has no mean over the quadrant in which X and Y have these signs."""
        margins = zip((self.strength, self.stress), self.split(params)[1:], signs, strict=True)
        (reach_x, bound_x), (reach_y, bound_y) = (
            (sign * margin.support(**own)[sign > 0], margin.moment_bound(**own))
            for margin, own, sign in margins
        )
        reached = (reach_x > 0) & (reach_y > 0)
        # Only a tail that goes on for ever can be heavy.
        powers = (
            reached * np.isinf(reach) / bound for reach, bound in ((reach_x, bound_x), (reach_y, bound_y))
        )
        return self._diverges(
            lambda p, q: (linear_factor(signs[0], p), linear_factor(signs[1], q)), params, *powers
        )

    def hazard(self, x: Any, y: Any, **params: Any) -> Values:
        """Basu's hazard rate, the density over the survival function."""
        return self._lifetime("hazard", params, x=x, y=y)

    def hazard_x(self, x: Any, y: Any, **params: Any) -> Values:
        """The hazard rate of X at x, given Y > y."""
        return self._lifetime("hazard_x", params, x=x, y=y)

    def hazard_y(self, x: Any, y: Any, **params: Any) -> Values:
        """The hazard rate of Y at y, given X > x."""
        return self._lifetime("hazard_y", params, x=x, y=y)

    def local_dependence(self, x: Any, y: Any, **params: Any) -> Values:
        """∂² log pdf/∂x∂y; NaN where there is no density."""
        return self._lifetime("local_dependence", params, x=x, y=y)

    def conditional_mean(self, x: Any, **params: Any) -> Values:
        """E[Y | X = x]."""
        return self._lifetime("conditional_mean", params, x=x)

    def conditional_mean_given_y(self, y: Any, **params: Any) -> Values:
        """E[X | Y = y]."""
        return self._lifetime("conditional_mean_given_y", params, y=y)

    def residual_life_x(self, x: Any, y: Any, **params: Any) -> Values:
        """E[X - x | X > x, Y > y]."""
        return self._lifetime("residual_life_x", params, x=x, y=y)

    def residual_life_y(self, x: Any, y: Any, **params: Any) -> Values:
        """E[Y - y | X > x, Y > y]."""
        return self._lifetime("residual_life_y", params, x=x, y=y)

    def vitality_x(self, x: Any, y: Any, **params: Any) -> Values:
        """E[X | X > x, Y > y]."""
        return self.residual_life_x(x, y, **params) + np.asarray(x, float)

    def vitality_y(self, x: Any, y: Any, **params: Any) -> Values:
        """E[Y | X > x, Y > y]."""
        return self.residual_life_y(x, y, **params) + np.asarray(y, float)

    def mixed_moment(self, **params: Any) -> Values:
        """E[XY]."""
        infinite = {signs: self._lacks_product(signs, params) for signs in DIRECTIONS}
        above, below = infinite[1, 1] | infinite[-1, -1], infinite[1, -1] | infinite[-1, 1]
        finite = self._where_defined(~(above | below), "mixed_moment", params)
        return np.select([above & ~below, below & ~above], [np.inf, -np.inf], finite)[()]

    def mttf(self, **params: Any) -> Values:
        """The integral of the survival function over x, y > 0, which for lifetimes is E[XY]."""
        return self._where_defined(~self._lacks_product((1, 1), params), "mttf", params, np.inf)

    def correlation(self, **params: Any) -> Values:
        """Pearson's correlation; NaN unless both variances are finite."""
        self._checked(params)
        _, strength, stress = self.split(params)
        variances = self.strength.variance(**strength) + self.stress.variance(**stress)
        return self._where_defined(np.isfinite(variances), "correlation", params)

    def mgf(self, t_1: Any, t_2: Any, **params: Any) -> Values:
        """E exp(t_1 X + t_2 Y); infinite where it diverges."""
        first, second = self._checked(params, t_1=t_1, t_2=t_2)[:2]
        _, strength, stress = self.split(params)
        bounds = *self.strength.mgf_bounds(**strength), *self.stress.mgf_bounds(**stress)

        def factors(s: float, t: float, *ends: float) -> tuple[Factor, Factor]:
            return exponential_factor(s, *ends[:2]), exponential_factor(t, *ends[2:])

        infinite = self._diverges(factors, params, first, second, *bounds)
        return self._where_defined(~infinite, "mgf", params, np.inf, t_1=t_1, t_2=t_2)

    def laplace(self, t_1: Any, t_2: Any, **params: Any) -> Values:
        """E exp(-t_1 X - t_2 Y)."""
        first, second = self._checked(params, t_1=t_1, t_2=t_2)[:2]
        return self.mgf(-first, -second, **params)

    def singular_mass(self, **params: Any) -> Values:
        """The probability p that lies on curves: sf = (1 - p) continuous_sf + p singular_sf."""
        return self._lifetime("singular_mass", params)

    def continuous_sf(self, x: Any, y: Any, **params: Any) -> Values:
        """The survival function of the absolutely continuous part; NaN if there is none."""
        return self._where_defined(self.singular_mass(**params) < 1, "continuous_sf", params, x=x, y=y)

    def singular_sf(self, x: Any, y: Any, **params: Any) -> Values:
        """The survival function of the singular part; NaN if there is none."""
        return self._where_defined(self.singular_mass(**params) > 0, "singular_sf", params, x=x, y=y)
