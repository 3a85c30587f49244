"""An integral in closed form: searched for, tidied, and checked against quadrature."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from ...budget import OutOfTime, give_up, within
from ...symbols import U, V
from ..parameter import Parameter
from ..removable import has_singularities
from .check import agrees
from .compact import compact
from .elementary import elementary
from .found import Found
from .search import ClosedFormSearch, Reach
from .terms import NoClosedForm

BUDGET_SECONDS = 10.0


def integrate(
    integrand: sp.Expr,
    var: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    parameters: Sequence[Parameter] = (),
    reach: Reach = Reach.PLAIN,
) -> sp.Expr | None:
    """The integral from `low` to `high` in closed form, valid wherever it converges; or None.

    The result has agreed with quadrature across the domains of `parameters`. Any other symbol, such
    as a limit, is tried at small positive values; pass a `Parameter` of its name to say otherwise.
    Past its budget of time it gives a `BudgetWarning` and None.
    """
    integrand, low, high = (sp.sympify(e, strict=True) for e in (integrand, low, high))
    # Powers split only over positive factors, so a negative parameter is taken by its size.
    sizes = {p.symbol: -sp.Symbol(p.name, positive=True) for p in parameters if p.high == 0 and p.high_open}
    whole = sp.Integral(integrand, (var, low, high)).xreplace(sizes)
    domain = tuple(_by_size(p, sizes) for p in parameters)
    try:
        found = within(BUDGET_SECONDS, derived, whole, domain, reach)
    except OutOfTime:
        shown = textwrap.shorten(str(integrand), 80, placeholder=" ...")
        give_up(f"Integrating {shown} ran past {BUDGET_SECONDS:g} s; it stays an integral.")
        return None
    return found and found.value.xreplace({-size: -symbol for symbol, size in sizes.items()})


def _by_size(p: Parameter, sizes: dict[sp.Symbol, sp.Expr]) -> Parameter:
    low, high = p.low.xreplace(sizes), p.high.xreplace(sizes)
    if p.symbol in sizes:
        return Parameter(p.name, -high, -low, p.high_open, p.low_open)
    return replace(p, low=low, high=high)


def derived(integral: sp.Integral, domain: tuple[Parameter, ...], reach: Reach) -> Found | None:
    """As `integrate`, with the steps and with no budget of its own."""
    for kind in [kind for kind in Reach if min(reach, Reach.NAMED) <= kind <= reach]:
        try:
            found = ClosedFormSearch(domain, kind).integral(integral.function, *integral.limits[0])
        except NoClosedForm:
            continue
        value = compact(found.value)
        if not value.has(U, V):  # inside another integral, the series keeps its digits near an argument of 0
            value = elementary(value, domain)
        if reach == Reach.PLAIN and value.has(sp.polygamma) and has_singularities(value, domain):
            return None  # an evaluator would divide the rounding error of ψ by zero
        return found._replace(value=value) if agrees(value, integral, domain, found.positive) else None
    return None
