"""C(u, v) = exp(−ℓ(−log u, −log v)), differentiated through the stable tail function ℓ."""

import sympy as sp

from ....numeric.host.lazy import cached_property
from ...calculus.algebra import derivative, merge, tidy
from ...calculus.asymptotics import limit
from ...calculus.branches import as_piecewise, on_branches
from ...calculus.probing import variable
from ...symbols import T, U, V
from .general import Construction, weighted_slope

_A, _B = sp.symbols("#a #b", positive=True)
_LOGS = {_A: -sp.log(U), _B: -sp.log(V)}


class ExtremeValue(Construction):
    """A copula given by its Pickands function A, with ℓ(a, b) = (a + b) A(b / (a + b))."""

    @cached_property
    def cdf(self) -> sp.Expr:
        return on_branches(lambda tail: sp.exp(-tail), self._tail_function).xreplace(_LOGS)

    def partial(self, var: sp.Symbol) -> sp.Expr:
        def branch(tail: sp.Expr) -> sp.Expr:
            return sp.exp(-tail) * self._slope(tail, _A if var == U else _B) / var

        return on_branches(merge, on_branches(branch, self._tail_function).xreplace(_LOGS))

    @cached_property
    def pdf(self) -> sp.Expr:
        def branch(tail: sp.Expr) -> sp.Expr:
            in_a, in_b = self._slope(tail, _A), self._slope(tail, _B)
            return sp.exp(-tail) * (in_a * in_b - derivative(in_a, _B)) / (U * V)

        return on_branches(merge, on_branches(branch, self._tail_function).xreplace(_LOGS))

    @cached_property
    def pickands(self) -> sp.Expr:
        return as_piecewise(self.formula, T)

    def tail(self, u_high: bool, v_high: bool) -> sp.Expr:
        if u_high != v_high:
            return sp.S.Zero
        diagonal = tidy(2 * self.formula.xreplace({T: sp.S.Half}))  # C(t, t) is this power of t
        return 2 - diagonal if u_high else limit(T ** (diagonal - 1), T, sp.S.Zero, self.parameters)

    @cached_property
    def _tail_function(self) -> sp.Expr:
        """ℓ(a, b), term by term, so that a + b cancels out of every homogeneous term."""
        total, terms = _A + _B, []
        for term in sp.Add.make_args(self.formula.xreplace({1 - T: _A}).xreplace({T: _B})):
            degree = _degree(term)
            if degree is None:
                terms.append(total * term.xreplace({_A: _A / total, _B: _B / total}))
            else:
                terms.append(total ** (1 - degree) * term)
        return as_piecewise(sp.Add(*terms), _A, _B)

    def _slope(self, tail: sp.Expr, var: sp.Symbol) -> sp.Expr:
        """∂ℓ/∂var."""
        return weighted_slope(tail, var, (*self.parameters, *(variable(s, high=sp.oo) for s in _LOGS)))


def _degree(expr: sp.Expr) -> sp.Expr | None:
    """The degree to which `expr` is homogeneous in a and b, or None."""
    if not expr.has(_A, _B):
        return sp.S.Zero
    if expr.is_Symbol:
        return sp.S.One
    degrees = [_degree(argument) for argument in expr.args]
    if None in degrees:
        return None
    if expr.is_Mul:
        return sp.cancel(sp.Add(*degrees))
    if expr.is_Pow and not expr.exp.has(_A, _B):
        return sp.cancel(degrees[0] * expr.exp)
    if len(set(degrees)) == 1 and (isinstance(expr, sp.Add | sp.Min | sp.Max) or degrees[0] == 0):
        return degrees[0]
    return None
