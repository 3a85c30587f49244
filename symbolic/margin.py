"""Everything that follows from a margin's definition."""

from functools import cache, cached_property

import sympy as sp

from .algebra import complement, derivative
from .branches import as_piecewise
from .definitions import MarginDefinition
from .functions import bound_variable
from .integrals import integral, unevaluated
from .likelihood import LikelihoodFormulas
from .moments import MomentFormulas
from .sampling import variable
from .solving import quantile
from .symbols import W, X


class MarginFormulas(LikelihoodFormulas, MomentFormulas):
    """SymPy expressions in the parameters and in x inside the support, derived when first asked for."""

    definition: MarginDefinition
    quantities = (
        *("cdf", "sf", "pdf", "logpdf", "quantile", "score", "hessian"),
        *("mean", "variance", "moment", "moment_bound", "mgf_bounds"),
    )

    def __init__(self, definition: MarginDefinition) -> None:
        self.definition = definition
        self.domain = (*definition.parameters, variable(X, *definition.support))
        self._formula = as_piecewise(definition.formula, X)

    @cached_property
    def cdf(self) -> sp.Expr:
        """P(X ≤ x)."""
        if self.definition.form == "pdf":
            low = self.definition.support[0]
            inner = bound_variable(self.pdf, positive=bool(low.is_nonnegative))
            return integral(self.pdf.xreplace({X: inner}), inner, low, X, self.domain)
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


@cache
def margin_formulas(definition: MarginDefinition) -> MarginFormulas:
    """The formulas of a margin."""
    return MarginFormulas(definition)
