"""Checks a new family's evaluators against mpmath, above all at parameter values where its formula is 0/0."""

from collections.abc import Iterator

import mpmath as mp
import sympy as sp

from ...numeric.host.notices import muted
from ...numeric.laws.law import Law
from ...symbolic.calculus.parameter_points import Point, along, at, generic_points
from ...symbolic.calculus.special_values import SpecialValue, special_values
from ...symbolic.derivations.constructions import construction
from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition
from ...symbolic.families.validity import where_in_words
from ...symbolic.precise.evaluation import compile_precise
from .measurement import TOLERANCE, relative_error
from .references import References

_BESIDE = sp.Rational(1, 10**30)
_BITS = 400
# A family is refused for being wrong. One that is merely less accurate is flagged in a report.
_WRONG, _FLOOR = 100 * TOLERANCE, 1e-4
_SQUARE = [(0.37, 0.71), (0.83, 0.29), (0.06, 0.11)]
_SHARES = [sp.Rational(k, 101) for k in (27, 58, 77)]
_HALVINGS, _LEAST_ATOM = 36, 1e-3


def examine(law: Law, definition: CopulaDefinition | MarginDefinition) -> None:
    """Raises ValueError unless the evaluators give the formula's values, or at a special value its limit."""
    parameters, references = definition.parameters, References(definition)
    ((role, formulas),) = references.formulas.items()
    generic = generic_points(parameters, 1)[0]
    trials = [(generic, generic)]
    for special in special_values(sp.Tuple(definition.formula, formulas.pdf), parameters):
        trials.append((special.point(parameters), special.point(parameters, _BESIDE)))
        if isinstance(definition, CopulaDefinition):
            _refuse_hidden_curve(definition, special)
    quantities = ("pdf", "conditional_cdf", "cdf") if role == "copula" else ("pdf", "cdf")
    for point, beside in trials:
        params, places = {name: float(x) for name, x in point.items()}, list(_places(definition, beside))
        for quantity in quantities:
            if getattr(formulas, quantity).has(sp.Integral):
                continue
            with muted():  # a miss is reported below
                found = getattr(law, quantity)(*zip(*(p.values() for p in places), strict=True), **params)
            for place, value in zip(places, found, strict=True):
                truths = [references.unchecked(quantity, p | place) for p in (beside, point)]
                if not any(relative_error([truth], _FLOOR, [value]) <= _WRONG for truth in truths):
                    arguments = ", ".join(f"{x:.6g}" for x in place.values())
                    advice = "" if point is generic else ". Leave that value out of the domain"
                    raise ValueError(
                        f"{definition.name} cannot be evaluated reliably{where_in_words(point)}: its "
                        f"{quantity}({arguments}) comes out as {value:.9g}, but is {truths[0]:.9g}{advice}"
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
        ends[1 if 2 * level > ends[0][1] + ends[1][1] else 0] = v, level
        if not ends[1][1] - ends[0][1] > _LEAST_ATOM:
            return
    raise ValueError(
        f"{definition.name} gains a singular part as {special.parameter.name} tends to {special.value}, "
        "which its formula does not show. Leave that value out of the domain"
    )
