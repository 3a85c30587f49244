"""Everything that follows from a margin's definition."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import complement, derivative
from ..calculus.asymptotics import cases, value_or_limit
from ..calculus.branches import as_piecewise
from ..calculus.integrals import unevaluated
from ..calculus.parameter import Parameter
from ..calculus.parameter_points import at, generic_points
from ..calculus.probing import variable
from ..calculus.solving import quantile
from ..families.definitions import MarginDefinition
from ..families.notation import turning_value
from ..symbols import W, X
from .composed import OF_A_MARGIN, ComposedFormulas, public
from .from_density import cdf_of
from .likelihood import LikelihoodFormulas
from .moments import MOMENT_QUANTITIES, MomentFormulas


class MarginFormulas(LikelihoodFormulas, MomentFormulas, ComposedFormulas, composed=OF_A_MARGIN):
    """SymPy expressions in the parameters and in x inside the support, derived when first asked for."""

    definition: MarginDefinition
    quantities = (
        *("cdf", "sf", "pdf", "logpdf", "quantile", "score", "hessian"),
        *MOMENT_QUANTITIES,
        *public(OF_A_MARGIN),
    )

    def __init__(self, definition: MarginDefinition) -> None:
        self.definition = definition
        self.domain = (*definition.parameters, variable(X, *definition.support))
        self._formula = as_piecewise(definition.formula, X)

    @cached_property
    def cdf(self) -> sp.Expr:
        """P(X ≤ x)."""
        if self.definition.form == "pdf":
            return cdf_of(self.pdf, self.definition.support[0], self.domain)
        return self._formula if self.definition.form == "cdf" else complement(self._formula)

    @cached_property
    def sf(self) -> sp.Expr:
        """P(X > x)."""
        if self.definition.form == "sf":
            return self._formula
        if self.definition.form == "pdf" and self.cdf.has(sp.Integral):
            return unevaluated(self.pdf, X, X, self.definition.support[1])
        return complement(self.cdf)

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density."""
        return self._formula if self.definition.form == "pdf" else derivative(self.cdf, X)

    @cached_property
    def quantile(self) -> sp.Expr:
        """The x at which `cdf` reaches w."""
        return quantile(self.cdf, X, W, self.domain)


class _Flipping(MarginFormulas):
    """A support that flips with a parameter: the means are those of two plainer margins, or their limit's."""

    @cached_property
    def _sides(self) -> list[tuple[MarginDefinition, sp.Basic]]:
        definition, turn = self.definition, turning_value(self.definition)
        assert turn
        p, others = turn.parameter, tuple(q for q in definition.parameters if q != turn.parameter)
        halves = [
            (replace(p, high=turn.value, high_open=True), p.symbol < turn.value),
            (replace(p, low=turn.value, low_open=True), p.symbol > turn.value),
        ]
        sides = [(_narrowed(definition, half), holds) for half, holds in halves if half.low != half.high]
        low, high = (end.xreplace({p.symbol: turn.value}) for end in definition.support)
        there = value_or_limit(definition.formula, turn, (*definition.parameters, variable(X, low, high)))
        if there is None:
            raise ValueError(
                f"the limit of {definition.name} at {p.name} = {turn.value} could not be derived"
            )
        return [*sides, (replace(definition, formula=there, support=(low, high), parameters=others), sp.true)]

    def _joined(self, name: str) -> Any:
        own = {p.name: p.symbol for p in self.definition.parameters}
        rows = []
        for side, _ in self._sides:
            found = sp.sympify(getattr(margin_formulas(side), name), strict=True)
            rows.append(found.xreplace({p.symbol: own[p.name] for p in side.parameters}))

        def in_cases(column: Iterable[sp.Expr]) -> sp.Expr:
            return sp.Piecewise(*zip(column, (holds for _, holds in self._sides), strict=True))

        return (
            tuple(map(in_cases, zip(*rows, strict=True))) if isinstance(rows[0], sp.Tuple) else in_cases(rows)
        )


for _name in MOMENT_QUANTITIES:
    setattr(_Flipping, _name, _joined := cached_property(partial(_Flipping._joined, name=_name)))
    _joined.__set_name__(_Flipping, _name)


def _narrowed(definition: MarginDefinition, half: Parameter) -> MarginDefinition:
    """The margin on a part of one parameter's domain, in which each end of its support has one formula."""
    (old,) = (p for p in definition.parameters if p.name == half.name)
    parameters = tuple(half if p == old else p for p in definition.parameters)
    point = generic_points(parameters, 1)[0]
    low, high = (next(end for end, holds in cases(whole) if at(holds, point)) for whole in definition.support)
    formula, low, high = (
        expr.xreplace({old.symbol: half.symbol}) for expr in (definition.formula, low, high)
    )
    return replace(definition, formula=formula, support=(low, high), parameters=parameters)


@cache
def margin_formulas(definition: MarginDefinition) -> MarginFormulas:
    """The formulas of a margin."""
    return (_Flipping if turning_value(definition) else MarginFormulas)(definition)
