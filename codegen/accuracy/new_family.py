"""Tries a new family's evaluators against mpmath, above all where its formula changes its nature."""

import math
from collections.abc import Iterator
from typing import Any

import mpmath as mp
import sympy as sp

from ...numeric.host.notices import muted
from ...numeric.laws.law import Law
from ...symbolic.calculus.parameter_points import Point, along, at, generic_points
from ...symbolic.calculus.special_values import SpecialValue, special_values
from ...symbolic.derivations.constructions import construction
from ...symbolic.derivations.copula import copula_formulas
from ...symbolic.derivations.margin import margin_formulas
from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition
from ...symbolic.families.validity import where_in_words
from ...symbolic.precise.evaluation import compile_precise

_BESIDE = sp.Rational(1, 10**30)
_BITS = 400
_TOLERANCE = 1e-8
_SQUARE = [(0.37, 0.71), (0.83, 0.29), (0.06, 0.11)]
_SHARES = [sp.Rational(k, 101) for k in (27, 58, 77)]
_HALVINGS, _LEAST_ATOM = 36, 1e-3


def examine(law: Law, definition: CopulaDefinition | MarginDefinition) -> None:
    """Raises ValueError unless the evaluators give the formula's values, or at a special value its limit."""
    parameters, is_copula = definition.parameters, isinstance(definition, CopulaDefinition)
    formulas: Any = (
        copula_formulas(definition)
        if isinstance(definition, CopulaDefinition)
        else margin_formulas(definition)
    )
    generic = generic_points(parameters, 1)[0]
    trials = [(generic, generic)]
    for special in special_values(sp.Tuple(definition.formula, formulas.pdf), parameters):
        trials.append((special.point(parameters), special.point(parameters, _BESIDE)))
        if isinstance(definition, CopulaDefinition):
            _refuse_hidden_curve(definition, special)
    for point, beside in trials:
        params = {name: float(value) for name, value in point.items()}
        for quantity in ("pdf", "conditional_cdf", "cdf") if is_copula else ("pdf", "cdf"):
            if (formula := getattr(formulas, quantity)).has(sp.Integral):
                continue
            places = list(_places(definition, beside))
            with muted():  # a miss is reported below
                found = getattr(law, quantity)(*zip(*(p.values() for p in places), strict=True), **params)
            for place, value in zip(places, found, strict=True):
                truths = [compile_precise(formula).once(p | place, _BITS) for p in (beside, point)]
                if not any(math.isclose(value, t, rel_tol=_TOLERANCE, abs_tol=1e-12) for t in truths):
                    arguments = ", ".join(f"{x:.6g}" for x in place.values())
                    raise ValueError(
                        f"{definition.name} cannot be evaluated reliably{where_in_words(point)}: its "
                        f"{quantity}({arguments}) comes out as {value:.9g}, but is {float(truths[0]):.9g}"
                        + ". Leave that value out of the domain"
                        * (point is not generic)
                    )


def _places(definition: CopulaDefinition | MarginDefinition, point: Point) -> Iterator[dict[str, float]]:
    if isinstance(definition, CopulaDefinition):
        yield from ({"u": u, "v": v} for u, v in _SQUARE)
        return
    # Beside a value at which it turns infinite, an end is merely very far away.
    low, high = (
        end if abs(end) < 1e20 else sp.sign(end) * sp.oo for end in (at(e, point) for e in definition.support)
    )
    yield from ({"x": float(along(low, high, share))} for share in _SHARES)


def _refuse_hidden_curve(definition: CopulaDefinition, special: SpecialValue) -> None:
    """A singular part that only a limit shows is understood if it is all the mass, and otherwise is not."""
    base = construction(definition)
    if special.put_in(base.given_u) is not None or base.is_singular_inside:
        return
    if base.given_u.has(sp.Integral) or any(end == special for end, _ in base.perfect_ends):
        return
    point, law = special.point(definition.parameters, _BESIDE), compile_precise(base.given_u)
    ends = [(mp.mpf(0), mp.mpf(0)), (mp.mpf(1), mp.mpf(1))]
    for _ in range(_HALVINGS):
        v = (ends[0][0] + ends[1][0]) / 2
        level = law.once(point | {"u": _SQUARE[0][0], "v": v}, _BITS)
        ends[bool(2 * level > ends[0][1] + ends[1][1])] = v, level
        if not ends[1][1] - ends[0][1] > _LEAST_ATOM:
            return
    raise ValueError(
        f"{definition.name} gains a singular part as {special.parameter.name} tends to {special.value}, "
        "which its formula does not show. Leave that value out of the domain"
    )
