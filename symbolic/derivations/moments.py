"""A margin's moments and other means, how heavy its tails are, and its order statistics."""

from collections.abc import Callable

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import logarithm, shortest, tidy
from ..calculus.asymptotics import cases, limit
from ..calculus.branches import on_branches
from ..calculus.integrals import closed_integral, unevaluated
from ..calculus.probing import Domain, variable
from ..calculus.rules import Reach, compact
from ..calculus.rules.check import agrees
from ..calculus.rules.expansions import series_index
from ..families.definitions import MarginDefinition
from ..precise.functions import BetaI, bound_variable
from ..symbols import ORDER, W, X

MOMENT_QUANTITIES = (
    *("mean", "variance", "moment", "moment_bound", "mgf", "mgf_bounds"),
    *("entropy", "residual_life", "order_cdf", "order_pdf"),
)
MGF_ARGUMENT = sp.Symbol("t", real=True)
RANK, SIZE = sp.symbols("order_r order_n", positive=True, integer=True)  # the r-th smallest of n


class MomentFormulas:
    """A moment that diverges is oo, or nan if the support has no lower end."""

    definition: MarginDefinition
    domain: Domain
    cdf: sp.Expr
    sf: sp.Expr
    pdf: sp.Expr
    logpdf: sp.Expr
    quantile: sp.Expr

    @cached_property
    def moment(self) -> sp.Expr:
        """E X^order."""
        return self._if_finite(self._raw_moment(ORDER), ORDER)

    @cached_property
    def mean(self) -> sp.Expr:
        """E X."""
        return self._if_finite(self._mean, sp.S.One)

    @cached_property
    def variance(self) -> sp.Expr:
        """E (X − E X)²."""
        square = self._raw_moment(sp.Integer(2))
        if square.has(sp.Integral):
            value = square - self._mean**2
        else:
            value = shortest(tidy(square - self._mean**2), tidy(sp.expand_mul(square - self._mean**2)))
        return self._if_finite(value, sp.Integer(2))

    @cached_property
    def moment_bound(self) -> sp.Expr:
        """Moments exist for orders below this."""
        ends = [end for end in self.definition.support if end.is_infinite]
        bounds = list(dict.fromkeys(map(self._moment_bound_at, ends)))
        return sp.Min(*bounds, evaluate=False) if len(bounds) > 1 else bounds[0] if bounds else sp.oo

    @cached_property
    def mgf_bounds(self) -> tuple[sp.Expr, sp.Expr]:
        """E exp(tX) is finite for t between these."""
        low, high = self.definition.support
        return (
            self._decay(X, low) if low.is_infinite else -sp.oo,
            self._decay(X, high) if high.is_infinite else sp.oo,
        )

    @cached_property
    def mgf(self) -> sp.Expr:
        """E exp(tX)."""
        t, (below, above) = MGF_ARGUMENT, self.mgf_bounds
        integrand = on_branches(lambda pdf: sp.exp(t * X) * pdf, self.pdf)
        whole, parameters = unevaluated(integrand, X, *self.definition.support), self.definition.parameters
        sides: dict[int, sp.Expr] = {}
        for side, bound in ((-1, below), (1, above)):
            if bound == 0:
                continue
            size = variable(sp.Symbol("#size", positive=True), sp.S.Zero, side * bound)
            ranges, change = (*parameters, size), {t: side * size.symbol}
            # One side's formula mostly serves the other; failing that, a lifetime's moments do.
            for form in [*sides.values(), None, *self._moment_series()]:
                if form is None:
                    form = closed_integral(
                        integrand.xreplace(change), X, *self.definition.support, ranges, Reach.MELLIN
                    )
                    form = form and form.xreplace({size.symbol: side * t})
                elif not agrees(form.xreplace(change), whole.xreplace(change), ranges, when=size.high > 0):
                    continue
                if form is not None:
                    sides[side] = form
                    break
            sides.setdefault(side, whole)
        return self._within_mgf_bounds(sides)

    def _moment_series(self) -> list[sp.Expr]:
        if not self.definition.support[0].is_nonnegative or self.mgf_bounds[1] == 0:
            return []
        n, moment = series_index(self.definition.parameters), self._raw_moment(ORDER)
        term = MGF_ARGUMENT**n * moment.xreplace({ORDER: n}) / sp.factorial(n)
        return [] if moment.has(sp.Integral) else [1 + sp.Sum(term, (n, 1, sp.oo))]

    def _within_mgf_bounds(self, sides: dict[int, sp.Expr]) -> sp.Expr:
        t, beyond = MGF_ARGUMENT, []
        for side, bound in zip((-1, 1), self.mgf_bounds, strict=True):
            for end, holds in cases(bound):
                at_end = sides[side].xreplace({t: end}) if end != 0 and end.is_finite else sp.S.One
                is_pole = at_end.has(sp.zoo, sp.nan) or any(p.base == 0 for p in at_end.atoms(sp.Pow))
                past = (t >= end if is_pole else t > end) if side > 0 else (t <= end if is_pole else t < end)
                beyond.append(_as_equality(holds) & past)
        forms = [(sides[side], side * t > 0) for side in sides]
        if len(forms) == 2 and sides[1] == sides[-1] and not sides[1].xreplace({t: 0}).has(sp.zoo, sp.nan):
            forms = [(sides[1], sp.true)]
        return sp.Piecewise((sp.oo, sp.Or(*beyond)), *forms, (1, True))

    @cached_property
    def entropy(self) -> sp.Expr:
        """Shannon's entropy, −E log f(X)."""
        integrand = on_branches(lambda pdf: -pdf * logarithm(pdf, self.domain), self.pdf)
        return self._mean_of(integrand, lambda: -self.logpdf.xreplace({X: self.quantile}), Reach.MELLIN)

    @cached_property
    def residual_life(self) -> sp.Expr:
        """E[X − x | X > x]."""
        low, high = self.definition.support
        bound = self._moment_bound_at(high) if high.is_infinite else sp.oo
        if (bound <= 1) is sp.true:
            return sp.oo
        age = sp.Symbol(X.name, positive=True) if low.is_nonnegative else X
        inner = bound_variable(self.sf, positive=bool(low.is_nonnegative))
        # By parts, the area under the survival function is the mean of the excess.
        excess = on_branches(lambda pdf: (inner - age) * pdf, self.pdf.xreplace({X: inner}))
        integrands = (self.sf.xreplace({X: inner}), excess)
        areas = (closed_integral(f, inner, age, high, self.domain, Reach.NAMED) for f in integrands)
        area = next((area for area in areas if area is not None), None)
        if area is None:
            life = unevaluated(self.sf, X, X, high) / self.sf
        else:
            ratio = sp.piecewise_fold(area / self.sf.xreplace({X: age}))
            life = on_branches(lambda e: shortest(tidy(e), compact(e)), ratio).xreplace({age: X})
        return sp.Piecewise((life, bound > 1), (sp.oo, True))

    @cached_property
    def order_cdf(self) -> sp.Expr:
        """The distribution function of the order_r-th smallest of order_n independent values."""
        return BetaI(RANK, SIZE - RANK + 1, self.cdf)

    @cached_property
    def order_pdf(self) -> sp.Expr:
        """The density of the order_r-th smallest of order_n independent values."""
        others = self.cdf ** (RANK - 1) * self.sf ** (SIZE - RANK)
        return RANK * sp.binomial(SIZE, RANK) * others * self.pdf

    @cached_property
    def _mean(self) -> sp.Expr:
        return self._raw_moment(sp.S.One)

    def _moment_bound_at(self, end: sp.Expr) -> sp.Expr:
        return on_branches(lambda decay: tidy(decay - 1), self._decay(sp.log(sp.sign(end) * X), end))

    def _decay(self, scale: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The limit of −log f(x) / scale at an end of the support."""
        ratio = on_branches(lambda pdf: -logarithm(pdf) / scale, self.pdf)
        return limit(ratio, X, end, self.definition.parameters)

    def _raw_moment(self, order: sp.Expr) -> sp.Expr:
        low, high = self.definition.support
        if self.pdf.is_polynomial(X):  # the rules would divide by an end of the support, which may be 0
            raised = [(c, order + k + 1) for (k,), c in sp.Poly(self.pdf, X).terms()]
            return tidy(sp.Add(*(c * (high**n - low**n) / n for c, n in raised)))
        integrand = on_branches(lambda pdf: X**order * pdf, self.pdf)
        if self.moment_bound.is_number and sp.Ge(order, self.moment_bound) is sp.true:
            return unevaluated(integrand, X, low, high)
        return self._mean_of(integrand, lambda: self.quantile**order, Reach.NAMED)

    def _mean_of(self, integrand: sp.Expr, over_levels: Callable[[], sp.Expr], reach: Reach) -> sp.Expr:
        """An integral over the support or, if that has no closed form, the same over w = F(x)."""
        parameters, support = self.definition.parameters, self.definition.support
        closed = closed_integral(integrand, X, *support, parameters, reach)
        if closed is None and not self.cdf.has(sp.Integral):
            closed = closed_integral(over_levels(), W, sp.S.Zero, sp.S.One, parameters, reach)
        return unevaluated(integrand, X, *support) if closed is None else closed

    def _if_finite(self, value: sp.Expr, order: sp.Expr) -> sp.Expr:
        if self.moment_bound == sp.oo:
            return value
        otherwise = sp.nan if self.definition.support[0].is_infinite else sp.oo
        return sp.Piecewise((value, sp.Lt(order, self.moment_bound)), (otherwise, True))


def _as_equality(holds: sp.Basic) -> sp.Basic:
    """a = b for a ≥ b and a ≤ b, which is what the last of three cases comes to."""
    for bound in holds.atoms(sp.Ge):
        if holds == bound & sp.Le(*bound.args):
            return sp.Eq(*bound.args)
    return holds
