"""The evaluators of a model: strength X and stress Y, joined by a copula."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

from .bounds import bounds_of
from .copula import Copula
from .copula_terms import CopulaTerms
from .domain import Domain, check_unit, suggest
from .graph import ZERO, Node, assume
from .joint_terms import JointTerms
from .law import Law, Seed, Values, kernel_for
from .margin import Margin
from .recipes import Recipes, parameter_nodes
from .reliability import Reliability, reliability_of
from .table import Array

PARTS = ("copula", "strength", "stress")


class Joint(Law):
    """The joint law of strength X and stress Y, with R = P(Y < X).

    `recipes` holds what was generated for this very model: its closed forms, and for a
    reparametrised one the parts' parameters in terms of its own.
    """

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

    def _terms(self) -> JointTerms:
        values = parameter_nodes(self.parameters)
        if self.names:
            nodes = dict(zip(self.parameters, values, strict=True))
            flat = [nodes[name] for names in self.names.values() for name in names.values()]
        else:
            flat = [ZERO + value for value in self.recipes.functions["arguments"](*values)]
        remaining = iter(flat)

        def take(part: Law) -> tuple[Node, ...]:
            return tuple(assume(next(remaining), d.low, d.high) for d in part.parameters.values())

        copula, strength, stress = (
            replace(part.terms, values=take(part)) for part in (self.copula, self.strength, self.stress)
        )
        return JointTerms(self.recipes, values, copula, strength, stress)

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
        """1 - R = P(Y ≥ X), with digits of its own however small it is."""
        return self._integrals.probabilities(*self._checked(params))[1]

    def tie_probability(self, **params: Any) -> Values:
        """P(X = Y), which only a singular copula can make positive."""
        return self._integrals.ties(*self._checked(params))[0]

    def reliability_terms(self, **params: Any) -> tuple[Values, Values, dict[str, Values]]:
        """R, the failure probability and the gradient of R, in one pass."""
        holds, fails, *slopes = self._integrals.with_gradient(*self._checked(params))
        return holds, fails, dict(zip(self.parameters, slopes, strict=True))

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

    def cdf(self, x: Any, y: Any, **params: Any) -> Values:
        """P(X ≤ x, Y ≤ y)."""
        return self._evaluate("cdf", params, x=x, y=y)

    def sf(self, x: Any, y: Any, **params: Any) -> Values:
        """P(X > x, Y > y)."""
        return self._evaluate("sf", params, x=x, y=y)

    def pdf(self, x: Any, y: Any, **params: Any) -> Values:
        """The joint density; for a singular copula, that of the continuous part."""
        return self._evaluate("pdf", params, x=x, y=y)

    def logpdf(self, x: Any, y: Any, **params: Any) -> Values:
        """The logarithm of the joint density."""
        return self._evaluate("logpdf", params, x=x, y=y)

    def conditional_cdf(self, x: Any, y: Any, **params: Any) -> Values:
        """P(Y ≤ y | X = x)."""
        return self._evaluate("conditional_cdf", params, x=x, y=y)

    def conditional_sf(self, x: Any, y: Any, **params: Any) -> Values:
        """P(Y > y | X = x)."""
        return self._evaluate("conditional_sf", params, x=x, y=y)

    def conditional_pdf(self, x: Any, y: Any, **params: Any) -> Values:
        """The density of Y at y, given X = x."""
        return self._evaluate("conditional_pdf", params, x=x, y=y)

    def conditional_cdf_given_y(self, x: Any, y: Any, **params: Any) -> Values:
        """P(X ≤ x | Y = y)."""
        return self._evaluate("conditional_cdf_given_y", params, x=x, y=y)

    def conditional_sf_given_y(self, x: Any, y: Any, **params: Any) -> Values:
        """P(X > x | Y = y)."""
        return self._evaluate("conditional_sf_given_y", params, x=x, y=y)

    def conditional_pdf_given_y(self, x: Any, y: Any, **params: Any) -> Values:
        """The density of X at x, given Y = y."""
        return self._evaluate("conditional_pdf_given_y", params, x=x, y=y)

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
