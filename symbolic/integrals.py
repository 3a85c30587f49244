"""Definite integrals: closed where a rule finds a form, branch by branch; otherwise left standing."""

import sympy as sp

from . import rules
from .algebra import tidy
from .branches import conditions, holds_above, sides
from .functions import Root, bound_variable
from .sampling import Domain, sign, variable
from .solving import boundary


def integral(integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    """The closed form, or else the Integral. `domain` covers every symbol but `var`."""
    closed = closed_integral(integrand, var, low, high, domain)
    return unevaluated(integrand, var, low, high) if closed is None else closed


def unevaluated(integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The Integral over a variable of its own, so that `var` stays free for a limit or a caller."""
    dummy = bound_variable(integrand, positive=bool(low.is_nonnegative))
    return sp.Integral(integrand.xreplace({var: dummy}), (dummy, low, high))


def closed_integral(
    integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain
) -> sp.Expr | None:
    """The closed form, or None."""
    if integrand == 0 or (var not in integrand.free_symbols and (high - low).is_finite):
        return integrand and integrand * (high - low)
    if integrand.has(Root, sp.Integral):
        return None
    found = conditions(integrand, var)
    if not found:
        dummy = bound_variable(integrand, positive=bool(low.is_nonnegative))
        return rules.integrate(integrand.xreplace({var: dummy}), dummy, low, high, domain)
    whole = (*domain, variable(var, low, high))
    above = holds_above(found[0], var, whole)
    if above is None:
        return None
    edge = boundary(found[0], var, whole)
    if edge.has(Root) or sign(edge - low, domain) < 1 or sign(high - edge, domain) < 1:
        return None
    total = sp.S.Zero
    for branch, ends in zip(sides(integrand, found[0], above), ((low, edge), (edge, high)), strict=True):
        part = closed_integral(branch, var, *ends, domain)
        if part is None:
            return None
        total += part
    return tidy(total)
