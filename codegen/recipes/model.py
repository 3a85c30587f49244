"""Which recipes a model gets: its parts' parameters, and the closed forms of R that doubles can use."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from ...symbolic.calculus.probing import sign
from ...symbolic.calculus.rules.search import Reach, reach_of
from ...symbolic.families.definitions import ModelDefinition, Role
from ..stable.functions import Unsupported
from ..stable.stabiliser import Stabiliser
from .family import is_closed
from .recipe import Description, Recipe

_SUFFIXES: dict[Role, str] = {
    "copula": "",
    "strength": "_x",
    "stress": "_y",
}


def is_reparametrised(definition: ModelDefinition) -> bool:
    """Whether the parts' parameters are anything but the model's own, under their usual names."""
    return any(
        str(value) not in (symbol.name, symbol.name + suffix)
        for part, suffix in _SUFFIXES.items()
        for symbol, value in definition.binding(part).items()
    )


def _beats_quadrature(expr: sp.Expr, definition: ModelDefinition) -> bool:
    """Whether doubles compute it in a few steps. Gauss's series is summed only inside the unit circle."""
    if expr == 0 or not is_closed(expr) or reach_of(expr) > Reach.PLAIN:
        return False
    return all(sign(1 - abs(series.argument), definition.parameters) > 0 for series in expr.atoms(sp.hyper))


def model_functions(definition: ModelDefinition, formulas: Any, stabiliser: Stabiliser) -> Iterator[Recipe]:
    if is_reparametrised(definition):
        arguments = [argument for part in definition.arguments for argument in part]
        names = [
            p.name
            for part in (definition.copula, definition.strength, definition.stress)
            for p in part.parameters
        ]
        text = "The parameters of the copula, the strength and the stress.\n\n"
        text += "\n".join(name + " = {}" for name in names)
        yield Recipe(
            "arguments",
            {},
            list(map(stabiliser.plain, arguments)),
            Description(text, *arguments),
            is_public=False,
            returns_tuple=True,
        )
    meanings = {
        "reliability": "R = P(Y < X)",
        "failure_probability": "P(Y ≥ X)",
        "tie_probability": "P(Y = X)",
    }
    for name, meaning in meanings.items():
        expr = getattr(formulas, name)
        # A form that switches on an equality of parameters is left to quadrature, which allows for rounding.
        if _beats_quadrature(expr, definition) and not expr.has(sp.Piecewise, sp.Min, sp.Max, sp.sign):
            with suppress(Unsupported):
                yield Recipe(name, {}, [stabiliser.stable(expr)], Description(meaning + " = {}", expr))
