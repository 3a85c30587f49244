"""A copula given by its distribution function: the routes that work for every copula."""

from functools import cached_property

import sympy as sp

from ..algebra import derivative, merge, shortest, tidy, tidy_sum
from ..branches import as_piecewise, on_branches, right_continuous
from ..definitions import CopulaDefinition
from ..sampling import variable
from ..solving import quantile
from ..symbols import U, V, W


class Construction:
    """The formulas of an unrotated copula."""

    def __init__(self, definition: CopulaDefinition) -> None:
        self.formula = definition.formula
        self.parameters = definition.parameters
        self.domain = (*self.parameters, variable(U), variable(V))

    @cached_property
    def cdf(self) -> sp.Expr:
        """C(u, v)."""
        return on_branches(merge, as_piecewise(self.formula, U, V))

    @cached_property
    def sf(self) -> sp.Expr:
        """P(U > u, V > v)."""
        return on_branches(lambda cdf: tidy_sum(1 - U - V + cdf), self.cdf)

    @cached_property
    def below_above(self) -> sp.Expr:
        """P(U ≤ u, V > v)."""
        return on_branches(lambda cdf: tidy_sum(U - cdf), self.cdf)

    @cached_property
    def above_below(self) -> sp.Expr:
        """P(U > u, V ≤ v)."""
        return on_branches(lambda cdf: tidy_sum(V - cdf), self.cdf)

    def partial(self, var: sp.Symbol) -> sp.Expr:
        """∂C/∂var, where it exists."""
        return on_branches(
            lambda cdf: shortest(
                derivative(cdf, var), sp.Add(*(derivative(t, var) for t in sp.Add.make_args(cdf)))
            ),
            self.cdf,
        )

    @cached_property
    def given_u(self) -> sp.Expr:
        """P(V ≤ v | U = u)."""
        return right_continuous(self.partial(U), V, self.domain)

    @cached_property
    def given_v(self) -> sp.Expr:
        """P(U ≤ u | V = v)."""
        return right_continuous(self.partial(V), U, self.domain)

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density of the absolutely continuous part."""
        return derivative(self.given_u, V)

    @cached_property
    def quantile(self) -> sp.Expr:
        """The inverse of `given_u` in v."""
        return quantile(self.given_u, V, W, self.domain)

    @cached_property
    def at_centre(self) -> sp.Expr:
        """C(1/2, 1/2)."""
        return tidy(self.cdf.xreplace(dict.fromkeys((U, V), sp.S.Half)))
