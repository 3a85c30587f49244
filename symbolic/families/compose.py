"""Putting a copula and two margins together as a model, and writing a model in other parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches

import sympy as sp

from ...numeric.host.threads import serially
from ..calculus.parameter import Parameter
from ..parser import parse_text
from .catalogue import COPULAS, MARGINS
from .declare import declare_parameters
from .definitions import ROTATIONS, CopulaDefinition, MarginDefinition, ModelDefinition


@serially
def compose(
    copula: CopulaDefinition,
    strength: MarginDefinition,
    stress: MarginDefinition,
    *,
    rotation: int = 0,
    shared: Iterable[str] = (),
) -> ModelDefinition:
    """The model whose parameters are the copula's, the strength's with `_x` and the stress's with `_y`.

    A name in `shared` is one parameter of both margins, and takes no suffix.
    """
    if rotation not in ROTATIONS:
        raise ValueError(f"rotation must be 0, 90, 180 or 270, not {rotation!r}")
    tied = [shared] if isinstance(shared, str) else list(shared)
    common = [p.name for p in strength.parameters if any(p.name == q.name for q in stress.parameters)]
    for name in tied:
        if name not in common:
            raise ValueError(
                f"cannot share {name!r}: the parameters that {strength.name} and {stress.name} "
                f"both have are: {', '.join(common) or 'none'}"
            )
    of_strength, of_stress = _renamed(strength, "_x", tied), _renamed(stress, "_y", tied)
    for p in of_stress:
        if p.name in tied and p not in of_strength:
            raise ValueError(f"cannot share {p.name!r}: its domain is not the same in the two margins")
    parameters = (*copula.parameters, *of_strength, *(p for p in of_stress if p.name not in tied))
    names = [p.name for p in parameters]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two parameters of the model would both be called {name!r}: rename one")
    arguments = (_symbols(copula.parameters), _symbols(of_strength), _symbols(of_stress))
    return ModelDefinition(copula, strength, stress, rotation, parameters, arguments)


def reparametrise(
    model: ModelDefinition, parameters: Mapping[str, str], substitutions: Mapping[str, str | sp.Expr]
) -> ModelDefinition:
    """The same model in new `parameters` (name: domain), with old ones replaced by `substitutions`.

    An old parameter that is neither replaced nor declared anew stays, after the new ones.
    """
    old = {p.name: p for p in model.parameters}
    for name in substitutions:
        if name not in old:
            nearest = get_close_matches(name, old, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"it has {', '.join(old) or 'none'}"
            raise ValueError(f"the model has no parameter {name!r}; {hint}")
    new = declare_parameters(parameters)
    kept = [p for p in model.parameters if p.name not in substitutions and p.name not in parameters]
    symbols = {p.name: p.symbol for p in (*new, *kept)}
    change = {
        p.symbol: _expression(substitutions[name], symbols) if name in substitutions else symbols[name]
        for name, p in old.items()
    }
    copula, strength, stress = (tuple(a.xreplace(change) for a in part) for part in model.arguments)
    return replace(
        model,
        parameters=(*new, *(_with_ends(p, change) for p in kept)),
        arguments=(copula, strength, stress),
    )


@serially
def shock_model(margin: str = "exponential") -> ModelDefinition:
    """Marshall and Olkin's model of shocks that strike X, Y or both, at rates lambda_1, lambda_2, lambda_12.

    P(X > x, Y > y) = exp(−λ₁x − λ₂y − λ₁₂ max(x, y)); with "weibull", x and y are raised to `shape`.
    """
    rate_x, rate_y = "(lambda_1 + lambda_12)", "(lambda_2 + lambda_12)"
    of_margins = {
        "exponential": {"rate_x": rate_x, "rate_y": rate_y},
        "weibull": {"scale_x": f"{rate_x}**(-1/shape)", "scale_y": f"{rate_y}**(-1/shape)"},
    }
    if margin not in of_margins:
        raise ValueError(f"the shock model has exponential or weibull margins, not {margin!r}")
    rates = {"lambda_1": "(0, inf)", "lambda_2": "(0, inf)", "lambda_12": "[0, inf)"}
    shared = ["shape"] if margin == "weibull" else []
    model = compose(COPULAS["marshall_olkin"], MARGINS[margin], MARGINS[margin], rotation=180, shared=shared)
    return reparametrise(
        model,
        rates | dict.fromkeys(shared, "(0, inf)"),
        {"alpha": f"lambda_12/{rate_x}", "beta": f"lambda_12/{rate_y}", **of_margins[margin]},
    )


def _symbols(parameters: Iterable[Parameter]) -> tuple[sp.Expr, ...]:
    return tuple(p.symbol for p in parameters)


def _with_ends(parameter: Parameter, change: Mapping[sp.Symbol, sp.Expr]) -> Parameter:
    return replace(parameter, low=parameter.low.xreplace(change), high=parameter.high.xreplace(change))


def _renamed(margin: MarginDefinition, suffix: str, shared: list[str]) -> tuple[Parameter, ...]:
    change: dict[sp.Symbol, sp.Expr] = {}
    renamed = []
    for p in margin.parameters:
        renamed.append(replace(_with_ends(p, change), name=p.name if p.name in shared else p.name + suffix))
        change[p.symbol] = renamed[-1].symbol
    return tuple(renamed)


def _expression(formula: str | sp.Expr, symbols: Mapping[str, sp.Symbol]) -> sp.Expr:
    if isinstance(formula, str):
        return parse_text(formula, symbols)
    expression = sp.sympify(formula, strict=True)
    unknown = sorted(s.name for s in expression.free_symbols if s.name not in symbols)
    if unknown:
        raise ValueError(f"{expression} uses {', '.join(unknown)}, which the new model does not have")
    return expression.xreplace({s: symbols[s.name] for s in expression.free_symbols})
