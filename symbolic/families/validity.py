"""Whether a definition is a copula or a distribution. A refusal is certain; a pass rests on sampling."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cache
from itertools import product

import sympy as sp

from ...numeric.host.threads import serially
from ..calculus.parameter import Parameter
from ..calculus.parameter_points import Point, at, contains, corner_points, ends, generic_points, moved, place
from ..calculus.special_values import closed_ends
from ..precise.evaluation import Undefined, evaluate
from ..symbols import T, U, V
from . import requirements
from .definitions import CopulaDefinition, CopulaForm, MarginDefinition
from .margin_validity import margin_complaint
from .requirements import Requirement, shown
from .violations import FixedFormula

_REQUIREMENTS: dict[CopulaForm, Callable[..., Iterable[Requirement]]] = {
    "cdf": requirements.of_cdf,
    "generator": requirements.of_generator,
    "pickands": requirements.of_pickands,
    "conditional_cdf": requirements.of_conditional_cdf,
}
_CHECK_ZOOMS, _RANGE_ZOOMS = 4, 14
_RESOLUTION = sp.Rational(1, 10**12)  # of the ends of a range
_INSIDE = sp.Rational(1, 10**6)
_STRIDES = [sp.Rational(1009, 1013) * 4**k for k in range(13)]  # valid beyond the last counts as unbounded


@cache
@serially
def check_copula(definition: CopulaDefinition, advise: bool = True) -> None:
    """Raises ValueError with a counterexample unless the formula is a copula throughout its domain.

    To `advise` is to add the valid range, which takes some seconds.
    """
    for index, point in enumerate(_trial_points(definition.parameters)):
        point = _where_it_has_values(definition, point)
        broken = _violation(definition, point)
        complaint = _specimen(definition, point).complaint(broken) if broken else None
        if not complaint and definition.form == "conditional_cdf" and index == 0:
            complaint = _uneven_margin(definition.formula, point)
        if complaint:
            advice = _advice(definition) if broken and advise else ""
            raise ValueError(f"{definition.name} is not a copula{where_in_words(point)}: {complaint}{advice}")


@cache
@serially
def check_margin(definition: MarginDefinition) -> None:
    """Raises ValueError with a counterexample unless the CDF rises from 0 to 1 throughout the domain."""
    for point in _trial_points(definition.parameters):
        if complaint := margin_complaint(definition, point):
            raise ValueError(f"{definition.name} is not a distribution{where_in_words(point)}: {complaint}")


@serially
def valid_range(definition: CopulaDefinition) -> tuple[sp.Expr, sp.Expr]:
    """The ends of the interval in which a one-parameter formula is a copula, within its domain or beyond.

    An end is a simple fraction if one lies within 1e-11, and otherwise is rounded inwards to ten decimals.
    """
    name, parameters = definition.name, definition.parameters
    if len(parameters) != 1:
        raise ValueError(f"a valid range needs one parameter, and {name} has {len(parameters)}")
    declared = [point[parameters[0].name] for point in _trial_points(parameters)]
    small = [sign * sp.Rational(10, 11) / 8**k for k in range(5) for sign in (1, -1)]
    for start in (*declared, *small, *_STRIDES):
        if not _violation(definition, {parameters[0].name: start}):
            return _end(definition, start, -1), _end(definition, start, 1)
    raise ValueError(f"no value of {parameters[0].name} was found at which {name} is a copula")


def _end(definition: CopulaDefinition, inside: sp.Expr, direction: int) -> sp.Expr:
    """Steps out until a requirement breaks, retreats to where that one holds, and looks for another."""
    name = definition.parameters[0].name
    for stride in _STRIDES:
        end = inside + direction * stride
        if broken := _violation(definition, {name: end}):
            break
        inside = end
    else:
        return direction * sp.oo
    while broken and end != inside:
        outside, end = end, inside
        while abs(outside - end) > _RESOLUTION:
            middle = (outside + end) / 2
            fails = _specimen(definition, {name: middle}).complaint(broken)
            outside, end = (middle, end) if fails else (outside, middle)
        broken = _violation(definition, {name: end}, worst=True)
    simple = sp.Rational(end).limit_denominator(10_000)
    if abs(simple - end) < 10 * _RESOLUTION:
        return simple
    declared = definition.parameters[0].high if direction > 0 else definition.parameters[0].low
    if definition.form == "cdf" and direction * (end - declared) > 0:
        # Where the room beyond the declared end shrinks the deeper one looks, there is none.
        fixed_formula = _specimen(definition, {name: declared + (end - declared) / 10})
        if any(map(fixed_formula.complaint, requirements.of_far_corners())):
            return declared
    return direction * sp.floor(direction * end * 10**10) / 10**10


def _advice(definition: CopulaDefinition) -> str:
    with suppress(ValueError):  # there is not one parameter, or no valid value
        low, high = (
            sp.Symbol(f"{Decimal(end.p) / end.q:f}") if end.is_finite and end.q > 10_000 else end
            for end in valid_range(definition)
        )
        found = Parameter(definition.parameters[0].name, low, high, low == -sp.oo, high == sp.oo)
        return f". It is a copula for {found.name} in {found.domain}"
    return ""


def _trial_points(parameters: Sequence[Parameter]) -> list[Point]:
    """Generic points, then the corners, then each parameter's ends with the others in the middle."""
    points = generic_points(parameters, 3) + corner_points(parameters, reach_ends=True)
    for index, parameter in enumerate(parameters):
        for is_open, end in ((parameter.low_open, 0), (parameter.high_open, 1)):
            if not is_open:
                shares = [sp.S(end) if k == index else sp.Rational(7, 13) for k in range(len(parameters))]
                points.append(place(parameters, shares))
    for point, p in product(points, parameters):
        low, high = ends(p, point)
        if not (low.is_extended_real and high.is_extended_real and low <= high):
            earlier = {q.name: point[q.name] for q in parameters if sp.Tuple(p.low, p.high).has(q.symbol)}
            raise ValueError(f"the domain {p.domain} of {p.name} is empty{where_in_words(earlier)}")
    return [p for index, p in enumerate(points) if p not in points[:index] and contains(parameters, p)]


def _where_it_has_values(definition: CopulaDefinition, point: Point) -> Point:
    """`point`, or one just inside any closed end at which the formula is 0/0 or a generator vanishes."""
    for end in closed_ends(definition.parameters):
        name = end.parameter.name
        if point[name] == at(end.value, point):
            there = end.put_in(definition.formula)
            if there is None or there == 0:
                point = moved(definition.parameters, point, name, point[name] + end.inward * _INSIDE)
    return point


def _specimen(definition: CopulaDefinition, point: Point) -> FixedFormula:
    return FixedFormula(
        definition.formula, (T,) if definition.form in ("generator", "pickands") else (U, V), point
    )


def _violation(definition: CopulaDefinition, point: Point, *, worst: bool = False) -> Requirement | None:
    return _specimen(definition, point).violation(
        _REQUIREMENTS[definition.form], _RANGE_ZOOMS if worst else _CHECK_ZOOMS, worst=worst
    )


def _uneven_margin(conditional_cdf: sp.Expr, point: Point) -> str | None:
    """The conditional laws must average to the uniform one."""
    for v in (sp.Rational(3, 10), sp.Rational(4, 5)):
        with suppress(Undefined):  # a quadrature that fails is no counterexample
            total = evaluate(sp.Integral(conditional_cdf, (U, 0, 1)), point | {V.name: v}, 7)
            if abs(total - float(v)) > 1e-6:
                return f"C(1, v) must be v, but C(1, {float(v)}) = {shown(total)}"
    return None


def where_in_words(point: Point) -> str:
    """Such as ` at a = 1, b = 0.5`."""
    values = ", ".join(f"{name} = {shown(evaluate(value, {}))}" for name, value in point.items())
    return f" at {values}" if values else ""
