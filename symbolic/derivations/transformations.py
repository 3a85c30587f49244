"""Families built from other families. Each result is a plain definition, from which all else follows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import sympy as sp

from ...numeric.host.threads import serially
from ..calculus.algebra import complement, tidy
from ..calculus.branches import on_branches
from ..calculus.parameter import Parameter
from ..calculus.probing import sign
from ..families.blueprint import FORMULAS, TRANSFORMATIONS, Blueprint
from ..families.declare import declare_copula, declare_margin, declare_parameters, read_support
from ..families.definitions import CopulaDefinition, MarginDefinition
from ..families.names import check_family_name
from ..families.notation import turning_value
from ..symbols import U, V, X
from .copula import CopulaFormulas, copula_formulas
from .margin import MarginFormulas, margin_formulas

Definition = CopulaDefinition | MarginDefinition
Binding = dict[sp.Symbol, sp.Expr]

_UNIT = sp.S.Zero, sp.S.One, False, False


@serially
def declared(blueprint: Blueprint) -> Definition:
    """The definition that a blueprint stands for. Its validity is checked elsewhere."""
    kind, name, keywords = blueprint.kind, blueprint.name, dict(blueprint.keywords)
    if "definition" in keywords:
        finished: Definition = keywords["definition"]
        return finished
    ways = [key for key in keywords if key in (*FORMULAS[kind], *TRANSFORMATIONS[kind])]
    if set(ways).isdisjoint(TRANSFORMATIONS[kind]):
        return declare_copula(name, **keywords) if kind == "copula" else declare_margin(name, **keywords)
    check_family_name(name)
    way = ways[0] if len(ways) == 1 else ""
    settings = {key: value for key, value in keywords.items() if key != way}
    if not way or (settings and way != "truncated"):
        raise ValueError(f"{name} has {' and '.join(keywords)}, but a transformation stands alone")
    parts = [_formulas(declared(part), rotation) for part, rotation in keywords[way]]
    least, most, build = _WAYS[kind, way]
    if not least <= len(parts) <= most:
        wanted = least if least == most else f"{least} to {most}"
        raise ValueError(f"the {way} of {name} takes {wanted} {kind}(s), not {len(parts)}")
    return build(name, *parts, **settings)


def _formulas(definition: Definition, rotation: int) -> CopulaFormulas | MarginFormulas:
    if isinstance(definition, CopulaDefinition):
        return copula_formulas(definition, rotation)
    return margin_formulas(definition)


def _numbered(parts: Sequence[Any]) -> tuple[tuple[Parameter, ...], list[Binding]]:
    """The parts' parameters with the suffixes _1, _2, …, and for each part the change of symbols."""
    parameters, bindings = [], []
    for number, part in enumerate(parts, 1):
        binding: Binding = {}
        for p in part.definition.parameters:
            low, high = p.low.xreplace(binding), p.high.xreplace(binding)
            parameters.append(replace(p, name=f"{p.name}_{number}", low=low, high=high))
            binding[p.symbol] = parameters[-1].symbol
        bindings.append(binding)
    return tuple(parameters), bindings


def _fresh(name: str, taken: Iterable[Parameter], *interval: Any) -> Parameter:
    names = {p.name for p in taken}
    free = next(n for n in (f"{name}_{k}" if k > 1 else name for k in count(1)) if n not in names)
    return Parameter(free, *interval)


def _weights(size: int, taken: tuple[Parameter, ...]) -> tuple[tuple[Parameter, ...], list[sp.Expr]]:
    """The free weights, and all of them: the last is what the others leave."""
    free: list[Parameter] = []
    rest = sp.S.One
    for number in range(1, size):
        name = "weight" if size == 2 else f"weight_{number}"
        free.append(_fresh(name, (*taken, *free), sp.S.Zero, rest, False, False))
        rest -= free[-1].symbol
    return tuple(free), [*(p.symbol for p in free), rest]


def _mixed(parts: Sequence[Any], formulas: Iterable[sp.Expr]) -> tuple[sp.Expr, tuple[Parameter, ...]]:
    parameters, bindings = _numbered(parts)
    free, weights = _weights(len(parts), parameters)
    terms = (w * f.xreplace(b) for w, f, b in zip(weights, formulas, bindings, strict=True))
    return sp.Add(*terms), (*free, *parameters)


def _closed_cdf(part: CopulaFormulas | MarginFormulas, purpose: str) -> sp.Expr:
    if part.cdf.has(sp.Integral):
        raise ValueError(
            f"{purpose} needs a CDF in closed form, and that of {part.definition.name} is an integral"
        )
    return part.cdf


def _mixture_of_copulas(name: str, *parts: CopulaFormulas) -> CopulaDefinition:
    if any(part.cdf.has(sp.Integral) for part in parts):
        return CopulaDefinition(name, "conditional_cdf", *_mixed(parts, (p.conditional_cdf for p in parts)))
    return CopulaDefinition(name, "cdf", *_mixed(parts, (part.cdf for part in parts)))


def _khoudraji(name: str, *parts: CopulaFormulas) -> CopulaDefinition:
    """C₁(u^(1 − α), v^(1 − β)) C₂(u^α, v^β), where a lone copula is C₂ and C₁ is independence."""
    parameters, bindings = _numbered(parts) if parts[1:] else (parts[0].definition.parameters, [{}])
    cdfs = [_closed_cdf(p, "Khoudraji's device").xreplace(b) for p, b in zip(parts, bindings, strict=True)]
    first, second = [U * V, *cdfs][-2:]
    alpha, beta = (_fresh(letter, parameters, *_UNIT) for letter in ("alpha", "beta"))
    a, b = alpha.symbol, beta.symbol
    cdf = first.xreplace({U: U ** (1 - a), V: V ** (1 - b)}) * second.xreplace({U: U**a, V: V**b})
    return CopulaDefinition(name, "cdf", cdf, (*parameters, alpha, beta))


def _outer_power(name: str, part: CopulaFormulas) -> CopulaDefinition:
    """The generator φ(t)^δ."""
    base = part.definition
    if base.form != "generator" or part.rotation:
        raise ValueError(
            f"an outer power needs an unrotated copula given by its generator, unlike {base.name}"
        )
    delta = _fresh("delta", base.parameters, sp.S.One, sp.oo, False, True)
    return CopulaDefinition(name, "generator", base.formula**delta.symbol, (*base.parameters, delta))


def _mixture_of_margins(name: str, *parts: MarginFormulas) -> MarginDefinition:
    supports = {part.definition.support for part in parts}
    if len(supports) > 1 or not all(end.is_number for end in next(iter(supports))):
        raise ValueError(f"the margins that {name} mixes must have one support, which no parameter moves")
    is_closed = not any(part.cdf.has(sp.Integral) for part in parts)
    formula, parameters = _mixed(parts, (part.cdf if is_closed else part.pdf for part in parts))
    return MarginDefinition(name, "cdf" if is_closed else "pdf", formula, supports.pop(), parameters)


def _shifted(name: str, part: MarginFormulas) -> MarginDefinition:
    """The law of X + shift."""
    base = part.definition
    shift = _fresh("shift", base.parameters, -sp.oo, sp.oo, True, True)
    low, high = (on_branches(lambda value: value + shift.symbol, end) for end in base.support)
    formula = base.formula.xreplace({X: X - shift.symbol})
    return MarginDefinition(name, base.form, formula, (low, high), (*base.parameters, shift))


def _exponentiated(name: str, part: MarginFormulas) -> MarginDefinition:
    """The distribution function F(x)^exponent."""
    base = part.definition
    exponent = _fresh("exponent", base.parameters, sp.S.Zero, sp.oo, True, True)
    cdf = _closed_cdf(part, "exponentiating") ** exponent.symbol
    return MarginDefinition(name, "cdf", cdf, base.support, (*base.parameters, exponent))


def _truncated(
    name: str, part: MarginFormulas, support: Any = None, parameters: Mapping[Any, Any] | None = None
) -> MarginDefinition:
    """The law of X given that it lies in `support`, whose ends may use further `parameters`."""
    base, cdf = part.definition, _closed_cdf(part, "truncating")
    if support is None:
        raise ValueError(f"{name} needs the support to which {base.name} is truncated")
    if turning_value(base):
        raise ValueError(f"{base.name} cannot be truncated, since its support flips with a parameter")
    everything = declare_parameters({} if parameters is None else parameters, base.parameters)
    ends = list(read_support(name, support, everything))
    for index, (side, old) in enumerate(zip((-1, 1), base.support, strict=True)):
        inward = (
            -1
            if ends[index].is_infinite
            else 1
            if old.is_infinite
            else sign(side * (old - ends[index]), everything)
        )
        if not inward:
            raise ValueError(f"{name} would end at {ends[index]}, which may lie on either side of {old}")
        ends[index] = ends[index] if inward > 0 else old
    (low, high), (bottom, top) = ends, base.support
    if high == top:  # in survival functions, which keep their digits however far out the cut is
        kept = complement(cdf).xreplace({X: low}) if low != bottom else sp.S.One
        return MarginDefinition(name, "sf", tidy(complement(cdf) / kept), (low, high), everything)
    below = cdf.xreplace({X: low}) if low != bottom else sp.S.Zero
    return MarginDefinition(
        name, "cdf", (cdf - below) / (cdf.xreplace({X: high}) - below), (low, high), everything
    )


# The least and the most families that each transformation takes.
_WAYS: dict[tuple[str, str], tuple[int, int, Callable[..., Definition]]] = {
    ("copula", "mixture"): (2, 4, _mixture_of_copulas),
    ("copula", "khoudraji"): (1, 2, _khoudraji),
    ("copula", "outer_power"): (1, 1, _outer_power),
    ("margin", "mixture"): (2, 4, _mixture_of_margins),
    ("margin", "shifted"): (1, 1, _shifted),
    ("margin", "exponentiated"): (1, 1, _exponentiated),
    ("margin", "truncated"): (1, 1, _truncated),
}
