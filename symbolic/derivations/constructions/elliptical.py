"""Recognises the conditional laws whose integral is a bivariate normal or t distribution function."""

import sympy as sp

from ...calculus.probing import Domain, agree
from ...precise.functions import NormalCDF, NormalQuantile, StudentCDF, StudentQuantile
from ...symbols import U, V


def ellipse_of(given_u: sp.Expr, domain: Domain) -> tuple[sp.Expr, ...] | None:
    """The correlation, and for the t law its degrees of freedom, in whatever parameters the family has."""
    quantiles = {q.args[0]: q for q in given_u.atoms(NormalQuantile, StudentQuantile)}
    if not isinstance(given_u, NormalCDF | StudentCDF) or quantiles.keys() != {U, V}:
        return None
    x, y, df = quantiles[U], quantiles[V], quantiles[U].args[1:]
    widening = sp.sqrt((df[0] + 1) / (df[0] + x**2)) if df else 1
    shift = given_u.args[0] / widening
    rho = sp.simplify(-shift.xreplace({x: 1, y: 0}) / shift.xreplace({x: 0, y: 1}))
    standard = (x.func(V, *df) - rho * x) * widening / sp.sqrt(1 - rho**2)
    law = StudentCDF(standard, df[0] + 1) if df else NormalCDF(standard)
    is_free = not any(expr.has(U, V) for expr in (rho, *df))
    return (rho, *df) if is_free and law.func is given_u.func and agree(law, given_u, domain) else None
