"""The evaluators of a copula."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..backends.kernel import Kernel, Output
from ..backends.table import Array
from ..formulas.graph import variable
from ..host.lazy import cached_property
from ..terms.copula import CopulaTerms
from ..terms.domain import Domain, as_array, check_point, check_unit, describe, is_unit
from ..terms.recipes import Recipes, parameter_nodes
from .law import Law, Seed, Values
from .near_independence import measure

ROTATIONS = (0, 90, 180, 270)


class Copula(Law):
    """The law of (U, V) on the unit square. Rotation 90 flips U, 270 flips V, and 180 both."""

    def __init__(self, recipes: Recipes, rotation: int = 0, backend: str = "auto") -> None:
        if rotation not in ROTATIONS:
            raise ValueError(f"rotation must be 0, 90, 180 or 270, not {rotation!r}")
        super().__init__(recipes, backend)
        self.rotation = int(rotation)

    @cached_property
    def is_singular(self) -> bool:
        """Whether the family can put mass on a curve."""
        return self.recipes.trait("singular")

    def __repr__(self) -> str:
        turn = f", rotation={self.rotation}" if self.rotation else ""
        return f"copula({self.name!r}{turn})"

    def rotated(self, rotation: int) -> Self:
        """The same family at another rotation."""
        return type(self)(self.recipes, rotation, self._requested)

    def _terms(self) -> CopulaTerms:
        return CopulaTerms(self.recipes, parameter_nodes(self.parameters), self.rotation)

    def _on_square(
        self, quantity: str, params: Mapping[str, Any], **points: tuple[Any, float | None]
    ) -> Values:
        """Each point comes with the result outside [0, 1], or None where the nearest end's holds."""
        arrays, fills = {}, []
        for name, (point, fill) in points.items():
            arrays[name] = array = as_array(name, point)
            if not is_unit(array):
                arrays[name] = np.clip(check_point(name, array), 0, 1)
                if fill is not None:
                    fills.append((array != arrays[name], fill))
        result = self._run(quantity, self._with_parameters(arrays, params))[0]
        for outside, fill in fills:
            result = np.where(outside, fill, result)[()]
        return result

    def cdf(self, u: Any, v: Any, **params: Any) -> Values:
        """C(u, v) = P(U ≤ u, V ≤ v)."""
        return self._on_square("cdf", params, u=(u, None), v=(v, None))

    def sf(self, u: Any, v: Any, **params: Any) -> Values:
        """P(U > u, V > v)."""
        return self._on_square("sf", params, u=(u, None), v=(v, None))

    def pdf(self, u: Any, v: Any, **params: Any) -> Values:
        """The density; for a singular copula, that of its continuous part."""
        return self._on_square("pdf", params, u=(u, 0.0), v=(v, 0.0))

    def logpdf(self, u: Any, v: Any, **params: Any) -> Values:
        """The logarithm of the density."""
        return self._on_square("logpdf", params, u=(u, -np.inf), v=(v, -np.inf))

    def conditional_cdf(self, u: Any, v: Any, **params: Any) -> Values:
        """P(V ≤ v | U = u)."""
        return self._on_square("conditional_cdf", params, u=(u, np.nan), v=(v, None))

    def conditional_sf(self, u: Any, v: Any, **params: Any) -> Values:
        """P(V > v | U = u)."""
        return self._on_square("conditional_sf", params, u=(u, np.nan), v=(v, None))

    def conditional_cdf_given_v(self, u: Any, v: Any, **params: Any) -> Values:
        """P(U ≤ u | V = v)."""
        return self._on_square("conditional_cdf_given_v", params, u=(u, None), v=(v, np.nan))

    def conditional_sf_given_v(self, u: Any, v: Any, **params: Any) -> Values:
        """P(U > u | V = v)."""
        return self._on_square("conditional_sf_given_v", params, u=(u, None), v=(v, np.nan))

    def conditional_quantile(self, u: Any, w: Any, **params: Any) -> Values:
        """The least v with P(V ≤ v | U = u) ≥ w."""
        return self._on_square("conditional_quantile", params, u=(u, np.nan), w=(w, np.nan))

    def score(self, u: Any, v: Any, **params: Any) -> dict[str, Values]:
        """The derivatives of the log-density, by parameter."""
        return self._score(params, u=check_unit("u", u), v=check_unit("v", v))

    def hessian(self, u: Any, v: Any, **params: Any) -> dict[tuple[str, str], Values]:
        """The second derivatives of the log-density, by pair of parameters."""
        return self._hessian(params, u=check_unit("u", u), v=check_unit("v", v))

    def sample(self, size: Any, *, rng: Seed = None, **params: Any) -> tuple[Array, Array]:
        """Random (u, v), each of shape `size`."""
        arrays = self._uniforms(2, size, rng, params)
        return arrays[0], self._run("conditional_quantile", arrays)[0]

    def _measure(self, quantity: str, params: Mapping[str, Any]) -> Values:
        arrays = self._checked(params)
        if len(arrays) != 1:
            return self._run(quantity, arrays)[0]
        return measure(self.terms, quantity, arrays[0], lambda rest: self._run(quantity, [rest])[0])[()]

    def blomqvist(self, **params: Any) -> Values:
        """Blomqvist's beta, 4 C(1/2, 1/2) - 1."""
        return self._measure("blomqvist", params)

    def blomqvist_variance(self, **params: Any) -> Values:
        """The asymptotic variance of √n times the sample's beta."""
        return self._evaluate("blomqvist_variance", params)

    def parameter_variance(self, **params: Any) -> Values:
        """The asymptotic variance of √n times the estimate that inverts the sample's beta."""
        return self._evaluate("parameter_variance", params)

    def blomqvist_inverse(self, beta: Any) -> Values:
        """The parameter of a one-parameter family at which Blomqvist's beta is `beta`."""
        if len(self.parameters) != 1 or "blomqvist_inverse" not in self.recipes:
            count = len(self.parameters)
            raise ValueError(f"Blomqvist's beta does not determine the {count} parameter(s) of {self.name}")
        beta, (ends, reach) = check_point("beta", beta), self._blomqvist_range
        if not np.all(inside := reach.contains(beta)):
            shown = replace(reach, low=round(reach.low, 6) + 0.0, high=round(reach.high, 6) + 0.0)
            raise ValueError(f"{describe('beta', beta, ~inside)} is outside {shown}, the range of {self!r}")
        return np.clip(self._inverse_kernel(beta)[0], ends[0], ends[1])  # rounding may overshoot an end

    def blomqvist_inverse_derivative(self, beta: Any) -> Values:
        """The derivative of `blomqvist_inverse`."""
        params = dict.fromkeys(self.parameters, self.blomqvist_inverse(beta))
        with np.errstate(divide="ignore"):
            return 1 / self.derivatives("blomqvist", params=params, wrt=list(params), order=1)[1][0]

    @cached_property
    def _blomqvist_range(self) -> tuple[list[float], Domain]:
        """The outermost values of the one parameter, and the range of beta between them."""
        ((name, domain),) = self.parameters.items()
        low, high = max(domain.low, -1e17), min(domain.high, 1e17)
        ends = [
            max(np.nextafter(low, high), low + 1e-30) if domain.low_open else low,
            np.nextafter(high, low) if domain.high_open else high,
        ]
        betas = zip(self.blomqvist(**{name: ends}), (domain.low_open, domain.high_open), strict=True)
        (least, least_open), (most, most_open) = sorted(betas)
        # A closed end is widened by the rounding of the beta found there.
        low, high = least if least_open else least - 1e-15, most if most_open else most + 1e-15
        return ends, Domain(low, high, least_open, most_open)

    @cached_property
    def _inverse_kernel(self) -> Kernel:
        beta = variable("beta", (-1, 1))
        inverse = self.recipes("blomqvist_inverse", self.terms.orientation * beta)
        return Kernel([], [beta], [Output(inverse, 1e-2, 1e-10)], use_c=self.backend == "c")

    def kendall(self, **params: Any) -> Values:
        """Kendall's tau."""
        return self._measure("kendall", params)

    def spearman(self, **params: Any) -> Values:
        """Spearman's rho."""
        return self._measure("spearman", params)

    def lower_tail(self, **params: Any) -> Values:
        """The limit of P(V ≤ t | U ≤ t) as t falls to 0."""
        return self._evaluate("lower_tail", params)

    def upper_tail(self, **params: Any) -> Values:
        """The limit of P(V > t | U > t) as t rises to 1."""
        return self._evaluate("upper_tail", params)

    def singular_mass(self, **params: Any) -> Values:
        """The probability that the density does not account for."""
        return self._evaluate("singular_mass", params)
