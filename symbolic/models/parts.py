"""The formulas of a model's copula and margins, in the model's own symbols."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..calculus.algebra import derivative, merge
from ..calculus.branches import on_branches
from ..calculus.integrals import integral, unevaluated
from ..calculus.probing import Domain, variable
from ..derivations.composed import OF_A_MODEL, ComposedFormulas, MixedSlope, Part
from ..derivations.copula import copula_formulas
from ..derivations.margin import margin_formulas
from ..families.definitions import ModelDefinition, Role
from ..precise.functions import bound_variable
from ..symbols import U, V, X, Y
from .reference import reliability

_PART: dict[sp.Symbol, Role] = {X: "strength", Y: "stress"}


class ModelParts(ComposedFormulas, composed=OF_A_MODEL):
    """A margin is named by its variable: x for the strength and y for the stress."""

    def __init__(self, definition: ModelDefinition) -> None:
        self.definition = definition
        self.copula = copula_formulas(definition.copula, definition.rotation)
        self.strength, self.stress = margin_formulas(definition.strength), margin_formulas(definition.stress)

    def bound(self, part: Role, expr: sp.Expr) -> sp.Expr:
        """A part's formula in the model's symbols: the stress's in y, the copula's at (F(x), G(y))."""
        change = dict(self.definition.binding(part))
        if part == "copula":
            change |= {U: self.of_margin(X, "cdf"), V: self.of_margin(Y, "cdf")}
        return expr.xreplace(change | ({X: Y} if part == "stress" else {}))

    def filled(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, Part) and expr.owner != "self":
            return self.bound(expr.owner, getattr(getattr(self, expr.owner), expr.function))
        factors = sp.Mul.make_args(expr.args[0] if isinstance(expr, sp.log) else expr)
        if isinstance(expr, sp.log) and all(isinstance(f, Part) and f.function == "pdf" for f in factors):
            return sp.Add(*(self.filled(Part(f"{factor.owner}.logpdf")) for factor in factors))
        if isinstance(expr, MixedSlope):
            slope = on_branches(
                lambda f: sp.nan if f == 0 else derivative(merge(derivative(f, U) / f), V),
                getattr(self.copula, expr.args[0].function),
            )
            return merge(self.of_margin(X, "pdf") * self.of_margin(Y, "pdf") * self.bound("copula", slope))
        if not expr.is_Mul or sp.denom(expr) == 1:
            return super().filled(expr)
        # The copula's functions cancel best while they are still in u and v.
        own = {p: getattr(self.copula, p.function) for p in expr.atoms(Part) if p.owner == "copula"}
        rest, ratio = expr.as_independent(*own)
        rest = rest.xreplace({part: self.filled(part) for part in rest.atoms(Part)})
        return merge(rest * self.bound("copula", merge(ratio.xreplace(own))))

    def of_margin(self, var: sp.Symbol, name: str) -> Any:
        """A formula of a margin, or a pair of them."""
        return self.bound(_PART[var], sp.sympify(getattr(getattr(self, _PART[var]), name), strict=True))

    def support(self, var: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """The ends of a margin's support."""
        low, high = (self.bound(_PART[var], end) for end in getattr(self.definition, _PART[var]).support)
        return low, high

    def integrate(
        self, integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr, more: Domain | None = ()
    ) -> sp.Expr:
        """An integral over x or y. `more` covers any further symbols; None if it converges on no open set."""
        if more is None:
            return unevaluated(integrand, var, low, high)
        inner = bound_variable(integrand, positive=self.is_nonnegative(var))
        body = integrand.xreplace({var: inner})
        free = [variable(v, *self.support(v)) for v in (X, Y) if v in sp.Tuple(body, low, high).free_symbols]
        return integral(body, inner, low, high, (*self.definition.parameters, *more, *free))

    def laws_given(self) -> dict[sp.Symbol, sp.Expr]:
        """What R may be found as the mean of, in u and v: P(holds) given x, and P(fails) given y."""
        return {X: self.copula.conditional_cdf, Y: self.copula.conditional_cdf_given_v}

    def by_quadrature(self, values: Mapping[str, Any], digits: int) -> tuple[Any, Any, Any]:
        """R, the failure probability and the tie probability, from their definitions."""
        return reliability(self.definition, values, digits)

    def is_nonnegative(self, *variables: sp.Symbol) -> bool:
        """Whether these margins are lifetimes."""
        return all(self.support(var)[0].is_nonnegative for var in variables)

    def moment_exists(self, order: int, *variables: sp.Symbol) -> sp.Basic:
        """The condition for these margins to have a moment of this order."""
        return sp.And(*(self.of_margin(var, "moment_bound") > order for var in variables))

    def if_moment_exists(self, value: sp.Expr, order: int, *variables: sp.Symbol) -> sp.Expr:
        """`value` on that condition; otherwise oo for lifetimes and nan for the rest."""
        otherwise = sp.oo if self.is_nonnegative(*variables) else sp.nan
        return sp.Piecewise((value, self.moment_exists(order, *variables)), (otherwise, True))
