"""What an evaluator should give: the formulas of a family or a model, in mpmath."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any

import mpmath as mp
import sympy as sp

from ...numeric.laws.system import Structure
from ...symbolic.derivations.copula import copula_formulas
from ...symbolic.derivations.margin import margin_formulas
from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition, ModelDefinition
from ...symbolic.models.reference import reliability
from ...symbolic.precise.evaluation import Undefined, compile_precise, evaluate
from ..recipes.family import formula_in_time

Definition = CopulaDefinition | MarginDefinition | ModelDefinition
Values = Mapping[str, Any]

MARGINS = ("strength", "stress")
_DIGITS, _DIGITS_OF_INTEGRALS = 18, 14
_STEP = Fraction(1, 10**7)


class References:
    """Nothing here uses the stable forms. A lone margin has the role "strength".

    The quantities that `may_be_zero` are needed only to an absolute error.
    """

    def __init__(
        self,
        definition: Definition,
        rotation: int = 0,
        system: Structure | None = None,
        may_be_zero: Collection[str] = (),
    ) -> None:
        self._definition, self._system, self._may_be_zero = definition, system, may_be_zero
        self.formulas: dict[str, Any]
        if isinstance(definition, ModelDefinition):
            self.formulas = {role: margin_formulas(getattr(definition, role)) for role in MARGINS}
            self.formulas["copula"] = copula_formulas(definition.copula, rotation)
        elif isinstance(definition, CopulaDefinition):
            self.formulas = {"copula": copula_formulas(definition, rotation)}
        else:
            self.formulas = {"strength": margin_formulas(definition)}
        self._evaluate, self.formula = cache(self._evaluated), cache(self._formula)

    def _formula(self, role: str, quantity: str) -> Any:
        """None if the family has none, or it takes too long to derive."""
        return formula_in_time(self.formulas[role], quantity)

    def own_parameters(self, role: Any, parameters: Values) -> dict[str, Any]:
        """A part's parameters, under its own names."""
        if not isinstance(self._definition, ModelDefinition):
            return dict(parameters)
        return {
            own.name: parameters[value.name] if value.is_Symbol else evaluate(value, parameters, 3 * _DIGITS)
            for own, value in self._definition.binding(role).items()
        }

    def _evaluated(self, role: str, quantity: str, digits: int, values: tuple[tuple[str, Any], ...]) -> Any:
        if (formula := self.formula(role, quantity)) is None:
            raise Undefined(f"{quantity} has no formula")
        # A shift spares the thousands of digits that confirm an exact 0.
        shift = sp.pi / 16 if quantity in self._may_be_zero else sp.S.Zero
        if formula.has(sp.Integral):
            digits -= _DIGITS - _DIGITS_OF_INTEGRALS
        value = evaluate(formula + shift, dict(values), digits)
        if mp.isinf(value) and formula.has(sp.Integral):
            raise Undefined("a quadrature that does not settle is no reference")
        return mp.fsub(value, evaluate(shift, {}, digits), dps=digits + 6)

    def of_part(self, role: str, quantity: str, own: Values, digits: int = _DIGITS) -> Any:
        """A quantity of the copula or a margin, at its own parameters and its points."""
        return self._evaluate(role, quantity, digits, tuple(own.items()))

    def unchecked(self, quantity: str, values: Values) -> float:
        """A lone family's quantity from one evaluation at 400 bits, which is far quicker than `truth`."""
        (role,) = self.formulas
        return float(compile_precise(getattr(self.formulas[role], quantity)).once(values, 400))

    def _value(
        self, role: str, quantity: str, parameters: Values, digits: int = _DIGITS, **points: Any
    ) -> Any:
        return self.of_part(role, quantity, self.own_parameters(role, parameters) | points, digits)

    def _level(self, role: str, x: float, parameters: Values, digits: int) -> Any:
        """F(x), with as many digits as the smaller tail needs."""
        if role not in self.formulas:
            return x
        below = self._value(role, "cdf", parameters, digits + 6, x=x)
        if below < 0.999:
            return below
        return mp.fsub(1, self._value(role, "sf", parameters, digits + 6, x=x), exact=True)

    def _log_probability(self, quantity: str, x: float, parameters: Values) -> Any:
        """log F(x) or log(1 - F(x)), from the smaller tail."""
        own, other = ("cdf", "sf") if quantity == "logcdf" else ("sf", "cdf")
        with mp.workdps(_DIGITS + 2):
            if (probability := self._value("strength", own, parameters, x=x)) < 0.5:
                return mp.log(probability)
            return mp.log1p(-self._value("strength", other, parameters, x=x))

    def _pointwise(self, quantity: str, points: Values, parameters: Values, digits: int = _DIGITS) -> Any:
        if not isinstance(self._definition, ModelDefinition):
            (role,) = self.formulas
            return self._value(role, quantity, parameters, digits, **points)
        at = dict(zip(MARGINS, points.values(), strict=True))
        u, v = (self._level(role, x, parameters, digits) for role, x in at.items())
        # A comparison between two levels near 1 shows no sign of the digits that it lacks.
        has_cases = self.formula("copula", quantity).has(sp.Piecewise)
        spare = max(level.bc for level in (u, v)) // 3 if has_cases else 0
        terms = [self._value("copula", quantity, parameters, digits + spare, u=u, v=v)]
        if quantity == "logpdf":
            terms += [self._value(role, quantity, parameters, digits, x=x) for role, x in at.items()]
        return reduce(partial(mp.fadd, dps=digits), terms)

    def _quantile(self, role: str, level: Any, parameters: Values) -> Any:
        return self._value(role, "quantile", parameters, w=level) if role in self.formulas else level

    def _conditional_quantile(self, u: Any, w: float, parameters: Values) -> Any:
        level = partial(self._value, "copula", "conditional_quantile", parameters, u=u, w=w)
        if "stress" not in self.formulas:
            return level()
        v = level(digits=_DIGITS + 12)  # the stress needs the digits of 1 - v too
        if mp.fsub(1, v, exact=True) < 1e-14:
            raise Undefined("the level is too near 1")
        return self._quantile("stress", v, parameters)

    def truth(self, quantity: str, points: Values, parameters: Values) -> list[float]:
        """The results of a call, for anything but R, its gradient and the inverses below."""
        first, *others = [*points.values()] or [0]
        found: list[Any]
        match quantity:
            case "pdf" if isinstance(self._definition, ModelDefinition):
                found = [mp.exp(self._pointwise("logpdf", points, parameters), dps=_DIGITS)]
            case "logcdf" | "logsf":
                found = [self._log_probability(quantity, first, parameters)]
            case "conditional_quantile":
                u = self._level("strength", first, parameters, _DIGITS)
                found = [self._conditional_quantile(u, others[0], parameters)]
            case "sample":
                found = [self._quantile("strength", first, parameters)]
                found += [self._conditional_quantile(first, w, parameters) for w in others]
            case "score":
                logpdf = partial(self._pointwise, "logpdf", points, digits=2 * _DIGITS)
                found = [_derivative(logpdf, parameters, {name: 1}, _STEP**2) for name in parameters]
            case _:
                found = [self._pointwise(quantity, points, parameters)]
        return list(map(float, found))

    def log_tail_and_inverse(self, side: str, x: float, parameters: Values) -> tuple[float, float]:
        """The double nearest to log F(x) or log(1 - F(x)), and the point at which that is exact."""
        log_p = self._log_probability(side, x, parameters)
        if not 1e-300 < abs(log_p) < 1e300:
            raise Undefined("no double holds that logarithm")
        log_density = self._value("strength", "logpdf", parameters, x=x)
        with mp.workdps(_DIGITS + 2):
            step = (float(log_p) - log_p) * mp.exp(log_p - log_density)  # Newton's
            return float(log_p), float(x + step if side == "logcdf" else x - step)

    def probabilities(self, parameters: Values) -> list[float]:
        """R and 1 - R, by quadrature of the definition, whether or not there is a closed form."""
        assert isinstance(self._definition, ModelDefinition)
        return list(
            map(float, reliability(self._definition, parameters, _DIGITS_OF_INTEGRALS, self._system)[:2])
        )

    def derivative_of_r(self, parameters: Values, direction: Mapping[str, float], side: int) -> float:
        """The derivative of R along a direction, from R itself (side 0) or from 1 - R."""

        def probability(moved: Values) -> Any:
            assert isinstance(self._definition, ModelDefinition)
            return reliability(self._definition, moved, 20, self._system)[side]

        found = _derivative(probability, parameters, direction, _STEP)
        return -found if side else found


def _derivative(
    function: Callable[[Values], Any], at: Values, direction: Mapping[str, float], step: Fraction
) -> float:
    ahead, behind = (
        function({name: Fraction(x) + h * Fraction(direction.get(name, 0)) for name, x in at.items()})
        for h in (step, -step)
    )
    return float(mp.fsub(ahead, behind, dps=_DIGITS)) / float(2 * step)
