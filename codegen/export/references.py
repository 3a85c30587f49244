"""What an exported file's functions should give: the formulas in mpmath, at seeded points."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any

import mpmath as mp
import numpy as np

from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.laws.system import OutOf, Structure
from ...symbolic.calculus.parameter_points import generic_points
from ...symbolic.derivations.copula import copula_formulas
from ...symbolic.derivations.margin import margin_formulas
from ...symbolic.models.reference import reliability
from ...symbolic.precise.evaluation import evaluate

Values = Mapping[str, Any]
TAIL = 1e-9
_DIGITS, _STEP = 18, Fraction(1, 10**7)
_ORDINARY = [(0.37, 0.71), (0.83, 0.29), (0.12, 0.19), (0.64, 0.93), (0.05, 0.52), (0.96, 0.88)]
_TAILS = [
    (TAIL, 3 * TAIL),
    (1 - TAIL, 1 - 3 * TAIL),
    (2 * TAIL, 0.6),
    (0.3, 1 - TAIL),
    (1 - TAIL, 0.4),
    (0.7, TAIL),
]
_ABSOLUTE_BELOW_ONE = ("logpdf", "score", "blomqvist", "blomqvist_inverse")


@dataclass(frozen=True)
class Case:
    """One call. A sampler's points are the uniform numbers that NumPy draws from `seed`."""

    quantity: str
    points: tuple[float, ...]
    parameters: dict[str, float]
    is_tail: bool = False
    seed: int = 0

    @property
    def floor(self) -> float:
        return 1.0 if self.quantity in _ABSOLUTE_BELOW_ONE else 1e-300


class References:
    """Nothing here uses the stable forms, except to place the points."""

    def __init__(self, law: Law, definition: Any, system: Structure | None = None) -> None:
        self.law, self.definition, self._system = law.with_backend("numpy"), definition, system
        # Our own evaluator of what R is the reliability of.
        self.whole: Any = OutOf(self.law, *system) if system and isinstance(self.law, Joint) else self.law
        sets = generic_points(definition.parameters, len(_ORDINARY))
        self.parameter_sets = [{name: float(x) for name, x in point.items()} for point in sets]
        self._formulas: dict[str, Any] = {}
        if isinstance(law, Joint):
            self._formulas["copula"] = copula_formulas(definition.copula, law.copula.rotation)
            self._formulas |= {
                role: margin_formulas(getattr(definition, role)) for role in ("strength", "stress")
            }
        elif isinstance(law, Copula):
            self._formulas["copula"] = copula_formulas(definition, law.rotation)
        else:
            self._formulas["strength"] = margin_formulas(definition)
        self._cached = lru_cache(maxsize=None)(self._evaluate)

    def cases(self, quantity: str) -> Iterator[Case]:
        """Ordinary points and tails in turn, so that a measurement cut short has both."""
        for index, pair in enumerate(zip(_ORDINARY, _TAILS, strict=True)):
            parameters = self.parameter_sets[index % len(self.parameter_sets)]
            if quantity.startswith("blomqvist"):
                own = self._own("copula", parameters) if getattr(self.law, "names", True) else parameters
                if quantity == "blomqvist":
                    yield Case(quantity, (), own)
                else:
                    yield Case(quantity, (float(self._value("copula", "blomqvist", parameters)),), {})
            elif quantity == "sample":
                uniforms = np.random.default_rng(index).random(1 + ("copula" in self._formulas))
                yield Case(quantity, tuple(uniforms.tolist()), parameters, seed=index)
            else:
                for is_tail, levels in enumerate(pair):
                    if (points := self._points(quantity, levels, parameters)) is not None:
                        yield Case(quantity, points, parameters, bool(is_tail))

    def _own(self, role: str, parameters: Values) -> dict[str, Any]:
        """A part's parameters, under its own names."""
        if not isinstance(self.law, Joint):
            return dict(parameters)
        return {
            own.name: parameters[value.name] if value.is_Symbol else evaluate(value, parameters, 3 * _DIGITS)
            for own, value in self.definition.binding(role).items()
        }

    def _points(
        self, quantity: str, levels: tuple[float, float], parameters: Values
    ) -> tuple[float, ...] | None:
        """None where a quantile is too near an end of its support for doubles to tell them apart."""
        points = list(levels[: 1 + ("copula" in self._formulas)])
        for index, role in enumerate(("strength", "stress")):
            if role in self._formulas and not (quantity.endswith("quantile") and index == len(points) - 1):
                margin: Any = getattr(self.law, role, self.law)
                own = {name: float(value) for name, value in self._own(role, parameters).items()}
                x = points[index] = float(margin.quantile(levels[index], **own))
                if not min(abs(x - end) for end in margin.support(**own)) > 1e-12 * abs(x):
                    return None
        return tuple(points)

    def _evaluate(self, role: str, name: str, digits: int, values: tuple[tuple[str, Any], ...]) -> Any:
        return evaluate(getattr(self._formulas[role], name), dict(values), digits)

    def _value(self, role: str, name: str, parameters: Values, digits: int = _DIGITS, **points: Any) -> Any:
        return self._cached(role, name, digits, tuple((self._own(role, parameters) | points).items()))

    def _level(self, role: str, x: float, parameters: Values, digits: int) -> Any:
        return self._value(role, "cdf", parameters, digits + 12, x=x) if role in self._formulas else x

    def _pointwise(
        self, name: str, points: tuple[float, ...], parameters: Values, digits: int = _DIGITS
    ) -> Any:
        if "copula" not in self._formulas:
            return self._value("strength", name, parameters, digits, x=points[0])
        roles = dict(zip(("strength", "stress"), points, strict=True))
        u, v = (self._level(role, x, parameters, digits) for role, x in roles.items())
        terms = [self._value("copula", name, parameters, digits, u=u, v=v)]
        if name == "logpdf":
            terms += [
                self._value(r, name, parameters, digits, x=x) for r, x in roles.items() if r in self._formulas
            ]
        return reduce(partial(mp.fadd, dps=digits), terms)

    def _quantile(self, role: str, level: Any, parameters: Values) -> Any:
        return self._value(role, "quantile", parameters, w=level) if role in self._formulas else level

    def _conditional_quantile(self, u: Any, w: float, parameters: Values) -> Any:
        v = self._value("copula", "conditional_quantile", parameters, _DIGITS + 12, u=u, w=w)
        return self._quantile("stress", v, parameters)

    def truth(self, case: Case) -> list[float]:
        """The results of a call of anything but R and its gradient."""
        return list(map(float, self._truth(case.quantity, case.points, case.parameters)))

    def _truth(self, quantity: str, points: tuple[float, ...], parameters: Values) -> list[Any]:
        match quantity:
            case "pdf":
                return [mp.exp(self._pointwise("logpdf", points, parameters), dps=_DIGITS)]
            case "logcdf" | "logsf":
                return [mp.ln(self._pointwise(quantity[3:], points, parameters, 2 * _DIGITS), dps=_DIGITS)]
            case "quantile":
                return [self._quantile("strength", points[0], parameters)]
            case "conditional_quantile":
                u = self._level("strength", points[0], parameters, _DIGITS)
                return [self._conditional_quantile(u, points[1], parameters)]
            case "sample":
                second = [self._conditional_quantile(points[0], w, parameters) for w in points[1:]]
                return [self._quantile("strength", points[0], parameters), *second]
            case "score":
                logpdf = partial(self._pointwise, "logpdf", points, digits=2 * _DIGITS)
                return [_slope(logpdf, parameters, {name: 1}, _STEP**2) for name in parameters]
            case "blomqvist":
                own = parameters if getattr(self.law, "names", True) else self._own("copula", parameters)
                return [self._cached("copula", quantity, _DIGITS, tuple(own.items()))]
            case "blomqvist_inverse":
                return [self._cached("copula", quantity, _DIGITS, (("beta_C", points[0]),))]
        return [self._pointwise(quantity, points, parameters)]

    def probabilities(self, parameters: Values) -> list[float]:
        """R and 1 - R, by quadrature."""
        return list(map(float, reliability(self.definition, parameters, 16, self._system)[:2]))

    def slope_of_r(self, parameters: Values, direction: Mapping[str, float], side: int) -> float:
        """The derivative of R along a direction, from R itself (side 0) or from 1 - R."""
        found = _slope(
            lambda moved: reliability(self.definition, moved, 20, self._system)[side],
            parameters,
            direction,
            _STEP,
        )
        return -found if side else found


def _slope(
    function: Callable[[Values], Any], at: Values, direction: Mapping[str, float], step: Fraction
) -> float:
    ahead, behind = (
        function({name: Fraction(x) + h * Fraction(direction.get(name, 0)) for name, x in at.items()})
        for h in (step, -step)
    )
    return float(mp.fsub(ahead, behind, dps=_DIGITS)) / float(2 * step)
