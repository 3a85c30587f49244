"""The evaluators of a system: k strengths under one stress, of which at least s must exceed it.

Given the stress the strengths are independent, so R is the mean of a binomial tail over the stress.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from ..backends.kernel import Kernel, Output
from ..backends.table import Array
from ..formulas.elementary import rough, sqrt
from ..formulas.graph import Node, variable
from ..host.lazy import cached_property
from ..solvers.framing import Aimed
from ..solvers.quadrature import Integrand, Mask, integrate
from ..special.binomial import AtLeast
from ..terms.copula import one_sided
from ..terms.domain import Domain
from ..terms.given_stress import given_stress
from ..terms.joint import JointTerms
from ..terms.quantity import kernel_for
from .joint import Joint, _composed
from .law import Seed, Values, generator_from
from .reliability import Reliability

MOST_COMPONENTS = 100_000
_COUNT = Domain(1, MOST_COMPONENTS, False, False)
_AT_LEAST = AtLeast(*(variable(f"system {name}", (1, MOST_COMPONENTS)) for name in "sk"))
_SURELY_LARGER = 1.5  # times the other
_SHARES = np.sin(np.linspace(0, np.pi / 2, 2049)) ** 2


class Structure(NamedTuple):
    """`k` components, of which at least `s` must hold."""

    s: int
    k: int

    @classmethod
    def checked(cls, s: Any, k: Any) -> Structure:
        """Or a ValueError that says what is wrong with the two numbers."""
        for name, meaning, value in (("s", "must hold", s), ("k", "there are", k)):
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and value >= 1 and value % 1 == 0):
                raise ValueError(
                    f"{name} counts the components that {meaning}, so it must be a whole number from 1, "
                    f"not {value if is_number else repr(value)!s:.60}"
                )
        if k > MOST_COMPONENTS:
            raise ValueError(f"a system has at most {MOST_COMPONENTS:,} components, not k = {int(k):,}")
        if s > k:
            raise ValueError(
                f"s = {int(s)} is above k = {int(k)}: a system cannot need more components than it has"
            )
        return cls(int(s), int(k))

    @classmethod
    def of(cls, given: Any) -> Structure:
        """From a pair (s, k), or from text such as `2/4`."""
        parts = given.split("/") if isinstance(given, str) else given
        try:
            s, k = (float(part) if isinstance(given, str) else part for part in parts)
        except (TypeError, ValueError):
            raise ValueError(
                f"a system is S/K or (s, k), as in 2/4 for at least 2 out of 4 components, not {given!r:.60}"
            ) from None
        return cls.checked(s, k)

    def __str__(self) -> str:
        return f"{self.s} out of {self.k}"

    def range_given(self, low: Any, high: Any) -> tuple[Values, Values]:
        """The R that the system can have, if a component's lies from `low` to `high`.

        R is the mean of a tail h(p) over some law of p, and h is convex and then concave. So the least is
        had where p is 1 or one other value, and the greatest where it is 0 or one other.
        """
        from scipy.special import betainc

        low, high = np.asarray(low)[..., None], np.asarray(high)[..., None]
        below, above = (
            np.minimum(low * _SHARES, 1 - 2.0**-53),
            np.maximum(1 - (1 - high) * _SHARES, high + 1e-300),
        )
        tails = [betainc(self.s, self.k - self.s + 1, np.minimum(p, 1)) for p in (below, above)]
        least = (tails[0] * (1 - low) + (low - below)) / (1 - below)
        return least.min(-1), np.minimum((high * tails[1] / above).max(-1), 1)


class SystemReliability(Reliability):
    """The model's path with the two variables exchanged. s and k are the kernels' last two parameters."""

    _node_tolerance = 1e-9  # a power of up to k magnifies the bound, which is far above the error itself

    def __init__(self, terms: JointTerms, use_c: bool) -> None:
        domains = (*terms.recipes.parameters.items(), ("system s", _COUNT), ("system k", _COUNT))
        recipes = _composed(f"a system of {terms.recipes.name}", domains)
        values = (*terms.values, _AT_LEAST.s, _AT_LEAST.k)
        super().__init__(replace(terms.exchanged(), recipes=recipes, values=values), use_c)
        self._rules: dict[Kernel, Aimed] = {}

    @property
    def _varied(self) -> tuple[Node, ...]:
        return self.terms.values[:-2]

    @property
    def _can_exchange(self) -> bool:
        return False

    def _chances(self, cdf: Node, sf: Node) -> tuple[Node, Node]:
        fails, holds = one_sided(cdf, sf, strict=False)
        return holds, fails

    def _of_whole(self, holds: Node, fails: Node) -> tuple[Node, Node, Node]:
        return *_AT_LEAST.tails(holds, fails), _AT_LEAST.slope(holds, fails)

    def _steps(self) -> list[Node]:
        return [_AT_LEAST.score(*self._chances(*self._conditional))]

    def _rising(self, sides: Array, end: int) -> Array:
        return np.asarray(sides[1 - end])

    def _gradient_past_a_leap(self, *arrays: Array) -> Array:
        return self._gradient_by_differences(*arrays)

    def _allowance(self, sizes: Array, parameters: Array) -> Array:
        """The larger of the two is taken as the complement of the smaller, and needs no tolerance itself."""
        allowed = super()._allowance(sizes, parameters)
        allowed[:2][sizes[:2] > _SURELY_LARGER * sizes[1::-1]] = np.inf
        return allowed

    @cached_property
    def _outline(self) -> Kernel:
        chances = self._chances(*self._conditional)
        log_weight = -sqrt(self.z * self.z + 4)  # near enough, and with no corner at 0
        heights = (logarithm + log_weight for logarithm in _AT_LEAST.rough_logs(*chances))
        nodes = [self._if_resolved(node) for node in (_AT_LEAST.score(*chances), *heights)]
        return self._kernel([Output(rough(node)) for node in nodes])

    def _quadrature(self, integrand: Integrand, parameters: Array) -> tuple[Array, Mask]:
        if integrand.kernel not in self._rules:
            self._rules[integrand.kernel] = Aimed(integrand.kernel, self._outline, self.use_c)
        return integrate(integrand, parameters, self._rules[integrand.kernel])


system_reliability = lru_cache(maxsize=256)(SystemReliability)


class OutOf:
    """A system that works while at least `s` of its `k` strengths exceed the one stress.

    `model` joins each strength to the stress. Evaluators take its parameters as keywords, and broadcast.
    """

    def __init__(self, model: Joint, s: int, k: int) -> None:
        self.model, self.structure = model, Structure.checked(s, k)
        self.s, self.k = self.structure
        self.name, self.parameters = f"{model.name}_{self.s}_of_{self.k}", model.parameters

    def __repr__(self) -> str:
        return f"System({self.model!r}, s={self.s}, k={self.k})"

    def with_backend(self, backend: str) -> Self:
        """The same system on another back end."""
        twin = copy.copy(self)
        twin.model = self.model.with_backend(backend)
        return twin

    def _of_system(
        self, component: Reliability, params: Mapping[str, Any]
    ) -> tuple[Reliability, list[Array]]:
        """The system's integrals, given those of a component, and their arguments."""
        values = self.model._checked(params)
        if self.k == 1:
            return component, values
        counts = [np.array(self.s, float), np.array(self.k, float)]
        return system_reliability(component.terms, component.use_c), values + counts

    def _integrated(self, component: Reliability, params: Mapping[str, Any]) -> Array:
        integrals, values = self._of_system(component, params)
        return integrals.probabilities(*values)

    def reliability(self, /, **params: Any) -> Values:
        """R = P(at least s of the k strengths exceed the stress)."""
        return self._integrated(self.model._integrals, params)[0]

    def failure_probability(self, /, **params: Any) -> Values:
        """1 - R, to full relative accuracy however small. A strength that equals the stress fails."""
        return self._integrated(self.model._integrals, params)[1]

    def reliability_terms(self, /, **params: Any) -> tuple[Values, Values, dict[str, Values]]:
        """R, the failure probability and the gradient of R, in one pass."""
        integrals, values = self._of_system(self.model._integrals, params)
        holds, fails, *slopes = integrals.with_gradient(*values)
        return holds, fails, dict(zip(self.parameters, slopes, strict=True))

    def _rough_terms_near(self, params: Mapping[str, Any]) -> Callable[[Mapping[str, Any]], Array]:
        """As a model's."""
        integrals, values = self._of_system(self.model._integrals, params)
        rough = integrals.rough_gradient_near(*values)
        return lambda others: rough(*self._of_system(self.model._integrals, others)[1])

    def reliability_gradient(self, /, **params: Any) -> dict[str, Values]:
        """The derivatives of R, by parameter."""
        return self.reliability_terms(**params)[2]

    def independent_reliability(self, /, **params: Any) -> Values:
        """R for the same margins, were the strengths independent of the stress."""
        return self._integrated(self.model._without_copula, params)[0]

    def bounds(self, /, **params: Any) -> tuple[Values, Values]:
        """Limits on R that hold for every copula with these margins. Unlike a model's, they are not sharp."""
        return self.structure.range_given(*self.model.bounds(**params))

    def sample(self, size: Any, *, rng: Seed = None, **params: Any) -> tuple[Array, Array]:
        """Random systems: strengths of shape (*size, k), and stresses of shape `size`."""
        model, generator = self.model, generator_from(rng)
        levels, *values = model._uniforms(1, size, generator, params)
        terms = given_stress(model.terms, _composed(model.name, tuple(self.parameters.items())))
        kernel = kernel_for(terms, "from_uniforms", model.backend == "c")
        shares = generator.random((*levels.shape, self.k))
        y, x = kernel(levels[..., None], shares, *(value[..., None] for value in values))
        # A stress that was redone for one of its strengths may differ in its last digit.
        return np.where(x == y, y[..., :1], x), y[..., 0]
