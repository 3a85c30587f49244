"""The evaluators of a model: strength X and stress Y, joined by a copula."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np

from ..backends.table import Array
from ..formulas.graph import Node, assume
from ..host.lazy import cached_property
from ..terms.copula import CopulaTerms
from ..terms.domain import Domain, check_unit, suggest
from ..terms.lifetime import DIRECTIONS, LifetimeTerms
from ..terms.quantity import kernel_for
from ..terms.recipes import Recipes, parameter_nodes
from .bounds import bounds_of
from .copula import Copula
from .infinite_moments import InfiniteMoments
from .law import Law, Seed, Values
from .margin import Margin
from .reliability import Reliability, reliability_of

PARTS = ("copula", "strength", "stress")


class Joint(Law):
    """The joint law of strength X and stress Y, with R = P(Y < X).

    `recipes` holds what was generated for this very model: its closed forms, and for a
    reparametrised one the parts' parameters in terms of its own. A mean that does not exist is
    infinite, or NaN where it has no sign.
    """

    _terms_type: ClassVar[type[LifetimeTerms]] = LifetimeTerms

    def __init__(
        self,
        copula: Copula,
        strength: Margin,
        stress: Margin,
        *,
        shared: Iterable[str] = (),
        backend: str = "auto",
        recipes: Recipes | None = None,
    ) -> None:
        requested = [shared] if isinstance(shared, str) else list(shared)
        self.shared = _check_shared(requested, strength, stress)
        self._names = {
            "copula": {name: name for name in copula.parameters},
            "strength": {name: name if name in self.shared else f"{name}_x" for name in strength.parameters},
            "stress": {name: name if name in self.shared else f"{name}_y" for name in stress.parameters},
        }
        self.copula, self.strength, self.stress = copula, strength, stress
        name = model_name(copula.name, strength.name, stress.name, copula.rotation, self.shared)
        super().__init__(recipes or _composed(name, tuple(self._domains().items())), backend)

    def _domains(self) -> dict[str, Domain]:
        domains: dict[str, Domain] = {}
        for part, names in self._names.items():
            for own, name in names.items():
                domain = getattr(self, part).parameters[own].renamed(names)
                if name in domains and not (part == "stress" and name in self.shared):
                    raise ValueError(f"two parameters of the model would both be called {name!r}: rename one")
                if domains.setdefault(name, domain) != domain:
                    raise ValueError(f"cannot share {name!r}: its domain is not the same in the two margins")
        return domains

    def _choose(self, backend: str) -> None:
        super()._choose(backend)
        self.copula = self.copula.with_backend(backend)
        self.strength, self.stress = self.strength.with_backend(backend), self.stress.with_backend(backend)

    def __repr__(self) -> str:
        options = f", rotation={self.copula.rotation}" if self.copula.rotation else ""
        options += f", shared={list(self.shared)}" if self.shared else ""
        margins = f"strength={self.strength.name!r}, stress={self.stress.name!r}"
        return f"Model({self.copula.name!r}, {margins}{options})"

    @property
    def names(self) -> dict[str, dict[str, str]] | None:
        """For each part, the model's name for each of its parameters; None if it is reparametrised."""
        return None if "arguments" in self.recipes else self._names

    def _terms(self) -> LifetimeTerms:
        values = parameter_nodes(self.parameters)
        if self.names:
            nodes = dict(zip(self.parameters, values, strict=True))
            flat = [nodes[name] for names in self.names.values() for name in names.values()]
        else:
            flat = list(self.recipes.several("arguments", *values))
        remaining = iter(flat)

        def take(part: Law) -> tuple[Node, ...]:
            return tuple(assume(next(remaining), d.low, d.high) for d in part.parameters.values())

        copula, strength, stress = (
            replace(part.terms, values=take(part)) for part in (self.copula, self.strength, self.stress)
        )
        return self._terms_type(self.recipes, values, copula, strength, stress)

    @cached_property
    def _integrals(self) -> Reliability:
        return reliability_of(self.terms, self.backend == "c")

    def split(self, params: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        """The parameters of the copula, the strength and the stress, under their own names."""
        if self.names:
            flat = iter([params[name] for names in self.names.values() for name in names.values()])
        else:
            flat = iter(kernel_for(self.terms, "arguments", False)(*self._checked(params)))
        copula, strength, stress = ({name: next(flat) for name in self._names[part]} for part in PARTS)
        return copula, strength, stress

    def reliability(self, **params: Any) -> Values:
        """R = P(Y < X)."""
        return self._integrals.probabilities(*self._checked(params))[0]

    def failure_probability(self, **params: Any) -> Values:
        """1 - R = P(Y ≥ X), to full relative accuracy however small it is."""
        return self._integrals.probabilities(*self._checked(params))[1]

    def tie_probability(self, **params: Any) -> Values:
        """P(X = Y), which only a singular copula can make positive."""
        return self._integrals.ties(*self._checked(params))[0]

    def reliability_terms(self, **params: Any) -> tuple[Values, Values, dict[str, Values]]:
        """R, the failure probability and the gradient of R, in one pass."""
        holds, fails, *slopes = self._integrals.with_gradient(*self._checked(params))
        return holds, fails, dict(zip(self.parameters, slopes, strict=True))

    def _rough_terms_near(self, params: Mapping[str, Any]) -> Callable[[Mapping[str, Any]], Array]:
        """A function for those three to about five digits, one below the other, that suits `params`."""
        rough = self._integrals.rough_gradient_near(*self._checked(params))
        return lambda others: rough(*self._checked(others))

    def reliability_gradient(self, **params: Any) -> dict[str, Values]:
        """The derivatives of R, by parameter."""
        return self.reliability_terms(**params)[2]

    def bounds(self, **params: Any) -> tuple[Values, Values]:
        """The least and the greatest R that any copula gives with these margins."""
        low, high = bounds_of(self._without_copula.terms, self.backend == "c")(*self._checked(params))
        return low, high

    def independent_reliability(self, **params: Any) -> Values:
        """R for the same margins under independence."""
        return self._without_copula.by_quadrature(*self._checked(params))[0]

    @cached_property
    def _without_copula(self) -> Reliability:
        recipes = _composed(f"{self.name} under independence", tuple(self.parameters.items()))
        return reliability_of(replace(self.terms, recipes=recipes, copula=_INDEPENDENCE), self.backend == "c")

    def score(self, x: Any, y: Any, **params: Any) -> dict[str, Values]:
        """The derivatives of the log-density of each observation, by parameter."""
        return self._score(params, x=x, y=y)

    def hessian(self, x: Any, y: Any, **params: Any) -> dict[tuple[str, str], Values]:
        """The second derivatives of the log-density of each observation, by pair of parameters."""
        return self._hessian(params, x=x, y=y)

    def from_uniforms(self, u: Any, w: Any, **params: Any) -> tuple[Values, Values]:
        """The (x, y) with F(x) = u and P(Y ≤ y | X = x) = w."""
        x, y = self._run("from_uniforms", self._checked(params, u=check_unit("u", u), w=check_unit("w", w)))
        return x, y

    def sample(self, size: Any, *, rng: Seed = None, **params: Any) -> tuple[Array, Array]:
        """Random strengths and stresses, each of shape `size`."""
        x, y = self._run("from_uniforms", self._uniforms(2, size, rng, params))
        return x, y

    def conditional_mean(self, x: Any, **params: Any) -> Values:
        """E[Y | X = x]."""
        return self._evaluate("conditional_mean", params, x=x)

    def conditional_mean_given_y(self, y: Any, **params: Any) -> Values:
        """E[X | Y = y]."""
        return self._evaluate("conditional_mean_given_y", params, y=y)

    def residual_life_x(self, x: Any, y: Any, **params: Any) -> Values:
        """E[X - x | X > x, Y > y]."""
        return self._evaluate("residual_life_x", params, x=x, y=y)

    def residual_life_y(self, x: Any, y: Any, **params: Any) -> Values:
        """E[Y - y | X > x, Y > y]."""
        return self._evaluate("residual_life_y", params, x=x, y=y)

    def mixed_moment(self, **params: Any) -> Values:
        """E[XY]."""
        infinite = dict(zip(DIRECTIONS, map(self._infinite(params).of_product, DIRECTIONS), strict=True))
        above, below = infinite[1, 1] | infinite[-1, -1], infinite[1, -1] | infinite[-1, 1]
        finite = self._where_defined(~(above | below), "mixed_moment", params)
        return np.select([above & ~below, below & ~above], [np.inf, -np.inf], finite)[()]

    def mttf(self, **params: Any) -> Values:
        """The integral of the survival function over x, y > 0, which for lifetimes is E[XY]."""
        return self._where_defined(~self._infinite(params).of_product((1, 1)), "mttf", params, np.inf)

    def correlation(self, **params: Any) -> Values:
        """Pearson's correlation; NaN unless both variances are finite."""
        self._checked(params)
        _, strength, stress = self.split(params)
        variances = self.strength.variance(**strength) + self.stress.variance(**stress)
        return self._where_defined(np.isfinite(variances), "correlation", params)

    def mgf(self, t_1: Any, t_2: Any, **params: Any) -> Values:
        """E exp(t_1 X + t_2 Y); infinite where it diverges."""
        infinite = self._infinite(params).of_exponential(*self._checked(params, t_1=t_1, t_2=t_2)[:2])
        return self._where_defined(~infinite, "mgf", params, np.inf, t_1=t_1, t_2=t_2)

    def laplace(self, t_1: Any, t_2: Any, **params: Any) -> Values:
        """E exp(-t_1 X - t_2 Y)."""
        first, second = self._checked(params, t_1=t_1, t_2=t_2)[:2]
        return self.mgf(-first, -second, **params)

    def singular_mass(self, **params: Any) -> Values:
        """The probability p that lies on curves: sf = (1 - p) continuous_sf + p singular_sf."""
        return self._evaluate("singular_mass", params)

    def continuous_sf(self, x: Any, y: Any, **params: Any) -> Values:
        """The survival function of the absolutely continuous part; NaN if there is none."""
        return self._where_defined(self.singular_mass(**params) < 1, "continuous_sf", params, x=x, y=y)

    def singular_sf(self, x: Any, y: Any, **params: Any) -> Values:
        """The survival function of the singular part; NaN if there is none."""
        return self._where_defined(self.singular_mass(**params) > 0, "singular_sf", params, x=x, y=y)

    def _infinite(self, params: Mapping[str, Any]) -> InfiniteMoments:
        values, (_, strength, stress) = self._checked(params), self.split(params)
        return InfiniteMoments(self.terms, values, ((self.strength, strength), (self.stress, stress)))


def model_name(copula: str, strength: str, stress: str, rotation: int = 0, shared: Iterable[str] = ()) -> str:
    """The name of a model's module, such as `fgm_weibull_weibull_shared_shape`."""
    turn = [str(rotation)] if rotation else []
    tied = list(shared)
    return "_".join([copula, *turn, strength, stress, *(["shared", *tied] if tied else [])])


def _check_shared(requested: list[str], strength: Margin, stress: Margin) -> tuple[str, ...]:
    common = [name for name in strength.parameters if name in stress.parameters]
    for name in requested:
        if name not in common:
            both = f"{strength.name} and {stress.name}"
            raise ValueError(
                f"cannot share {name!r}: it is not a parameter of both {both}; {suggest(name, common)}"
            )
    return tuple(name for name in common if name in requested)


class _Composed(Recipes):
    """The recipes of a model that has no module of its own."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _composed, (self.name, tuple(self.parameters.items()))


@cache
def _composed(name: str, domains: tuple[tuple[str, Domain], ...]) -> Recipes:
    recipes = _Composed("", name, {})
    recipes.parameters.update(domains)
    return recipes


_INDEPENDENCE = CopulaTerms(Recipes("", "independence", {}, singular=False, exchangeable=True), ())
_INDEPENDENCE.recipes.functions.update(
    conditional_cdf=lambda _, v: v.value, conditional_sf=lambda _, v: v.complement
)
