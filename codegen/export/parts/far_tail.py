"""The logarithm of a tail probability from the log-density alone, where quadrature would underflow.

That far out the integrand falls almost exactly exponentially in a suitable variable, so a few nodes of
Gauss-Laguerre quadrature settle it.
"""

import numpy as np

from ....numeric.formulas.elementary import exp, expm1, log
from ....numeric.formulas.graph import NAN, WHERE, ZERO, Node, constant, where
from ..formulas.form import EQUAL, IS_INFINITE, Function, ValueName, argument

_STEP = constant(1e-6)
_NODES, _NODES_OF_CHECK = 5, 4


def far_tail(logpdf: Function, end: Node, direction: int, name: str) -> Function:
    """A function of (needed, x): the log of the mass between x and `end`, which lies in this direction."""
    (x,), parameters, s, needed = logpdf.points, logpdf.parameters, argument("s"), argument("needed")

    def towards_infinity() -> Node:
        size = where(EQUAL(x, 0), 1, abs(x))
        return logpdf(x + direction * size * expm1(s), *parameters) + log(size) + s

    def towards_end() -> Node:
        distance = direction * (end - x)
        return logpdf(end - direction * distance * exp(-s), *parameters) + log(distance) - s

    if end.operation is WHERE:
        value = where(IS_INFINITE(end), towards_infinity(), towards_end())
    else:
        value = towards_infinity() if abs(end).equals(np.inf) else towards_end()
    comment = "The log of the integrand over s > 0, as the point moves from x to the end of the support."
    integrand = Function(f"{name}_integrand", (s, x), parameters, {"value": value}, comment, logpdf.section)
    start = integrand(ZERO, x, *parameters)
    rate = (start - integrand(_STEP, x, *parameters)) / _STEP

    def log_integral(count: int) -> Node:
        nodes, weights = np.polynomial.laguerre.laggauss(count)
        terms = (
            float(weight * np.exp(t)) * exp(integrand(float(t) / rate, x, *parameters) - start)
            for t, weight in zip(nodes, weights, strict=True)
        )
        return start + log(sum(terms, ZERO) / rate)

    found, check = log_integral(_NODES), log_integral(_NODES_OF_CHECK)
    results = {"value": where(abs(found - check) < constant(1e-11) * abs(found), found, NAN)}
    comment = "The log of a tail too small for a double, by two Gauss-Laguerre rules; NaN if they differ."
    function = Function(name, (needed, x), parameters, results, comment, logpdf.section, is_optional=True)
    names = {start: "start", rate: "decay", found: "log_tail", check: "check"}
    function.value_names = {node: ValueName(word) for node, word in names.items()}
    return function
