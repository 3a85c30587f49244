"""Pointwise quantities that are composed of other functions. Each is written here, and nowhere else.

SymPy puts a family's formulas in place of the `Part`s, and the generator writes the same expression as a
formula graph and an evaluator, in `generated/composed/`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import merge
from ..symbols import X, Y

Owner = Literal["copula", "strength", "stress", "self"]


class Part(sp.Symbol):  # type: ignore[misc]
    """A function, such as `stress.pdf`, at the quantity's point. The copula's are taken at (F(x), G(y))."""

    @property
    def owner(self) -> Owner:
        owner: Owner = self.name.partition(".")[0]
        return owner

    @property
    def function(self) -> str:
        return str(self.name.partition(".")[2])


class MixedSlope(sp.Function):  # type: ignore[misc]
    """∂²/∂x∂y of the logarithm of one of the copula's functions; nan where that function is 0."""


@dataclass(frozen=True)
class _Parts:
    owner: Owner

    def __getattr__(self, function: str) -> Part:
        return Part(f"{self.owner}.{function}")


@dataclass(frozen=True)
class Composed:
    """`meaning` becomes the evaluator's docstring; a quantity without one serves only the estimators."""

    formula: sp.Expr
    meaning: str = ""


_copula, _strength, _stress, _self = _Parts("copula"), _Parts("strength"), _Parts("stress"), _Parts("self")
_density = _copula.pdf * _strength.pdf * _stress.pdf

OF_A_MARGIN = {
    "hazard": Composed(_self.pdf / _self.sf, "The density over the survival function; 0 off the support."),
    "cumulative_hazard": Composed(-sp.log(_self.sf), "-log P(X > x)."),
}

# The rates and means are those of James and Chandra, "Dependence stress-strength reliability estimation
# of bivariate Xgamma exponential distribution under copula approach".
OF_A_MODEL = {
    "cdf": Composed(_copula.cdf, "P(X ≤ x, Y ≤ y)."),
    "sf": Composed(_copula.sf, "P(X > x, Y > y)."),
    "pdf": Composed(_density, "The joint density; for a singular copula, that of the continuous part."),
    "logpdf": Composed(sp.log(_density), "The logarithm of the joint density."),
    "conditional_cdf": Composed(_copula.conditional_cdf, "P(Y ≤ y | X = x)."),
    "conditional_sf": Composed(_copula.conditional_sf, "P(Y > y | X = x)."),
    "conditional_pdf": Composed(_copula.pdf * _stress.pdf, "The density of Y at y, given X = x."),
    "conditional_cdf_given_y": Composed(_copula.conditional_cdf_given_v, "P(X ≤ x | Y = y)."),
    "conditional_sf_given_y": Composed(_copula.conditional_sf_given_v, "P(X > x | Y = y)."),
    "conditional_pdf_given_y": Composed(_copula.pdf * _strength.pdf, "The density of X at x, given Y = y."),
    "hazard": Composed(_density / _copula.sf, "Basu's hazard rate, the density over the survival function."),
    "hazard_x": Composed(
        _strength.pdf * _copula.conditional_sf / _copula.sf, "The hazard rate of X at x, given Y > y."
    ),
    "hazard_y": Composed(
        _stress.pdf * _copula.conditional_sf_given_v / _copula.sf, "The hazard rate of Y at y, given X > x."
    ),
    "local_dependence": Composed(
        MixedSlope(_copula.pdf), "Holland and Wang's ∂² log pdf/∂x∂y; NaN where there is no density."
    ),
    "vitality_x": Composed(X + _self.residual_life_x, "E[X | X > x, Y > y]."),
    "vitality_y": Composed(Y + _self.residual_life_y, "E[Y | X > x, Y > y]."),
    # The terms of likelihoods: by stage, under censoring, and on a singular curve.
    "copula_logpdf": Composed(sp.log(_copula.pdf)),
    "strength_logpdf": Composed(sp.log(_strength.pdf)),
    "stress_logpdf": Composed(sp.log(_stress.pdf)),
    "logsf": Composed(sp.log(_copula.sf)),
    "strength_logsf": Composed(sp.log(_strength.sf)),
    "stress_logsf": Composed(sp.log(_stress.sf)),
    "log_conditional_sf": Composed(sp.log(_copula.conditional_sf)),
    "log_conditional_sf_given_y": Composed(sp.log(_copula.conditional_sf_given_v)),
    "log_jump": Composed(sp.log(_copula.jump)),
}


def public(table: Mapping[str, Composed]) -> tuple[str, ...]:
    """The quantities that callers are offered."""
    return tuple(name for name, quantity in table.items() if quantity.meaning)


class ComposedFormulas:
    """Offers each quantity of the table `composed` as a formula, derived when it is first asked for."""

    def __init_subclass__(cls, composed: dict[str, Composed] | None = None) -> None:
        for name in public(table := composed or {}):
            formula = cached_property(lambda self, expr=table[name].formula: self.filled(expr))  # type: ignore[misc]
            formula.__doc__ = table[name].meaning
            formula.__set_name__(cls, name)
            setattr(cls, name, formula)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> sp.Expr: ...

    def filled(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with this law's formulas in place of its parts."""
        if isinstance(expr, Part):
            return getattr(self, expr.function)
        if not expr.has(Part):
            return expr
        whole = expr.func(*map(self.filled, expr.args))
        if isinstance(whole, sp.log) and isinstance(whole.args[0], sp.exp):
            return whole.args[0].exp
        return merge(whole) if expr.is_Mul and sp.denom(expr) != 1 else whole
