"""What an evaluator is worth: its worst error against its formula in mpmath, at seeded points."""

import math
import random
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import takewhile
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from ...numeric.backends.kernel import SMALLEST
from ...numeric.backends.machine import DOUBLE
from ...numeric.host.notices import muted
from ...numeric.laws.law import Law
from ...numeric.laws.margin import Margin
from ...numeric.terms.domain import Domain
from ...numeric.terms.quantity import kernel_for
from ...symbolic.budget import OutOfTime, within
from ...symbolic.derivations.copula import copula_formulas
from ...symbolic.derivations.margin import margin_formulas
from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition, ModelDefinition
from ...symbolic.models.reference import reliability
from ...symbolic.precise.evaluation import Undefined, evaluate
from ...symbolic.precise.functions import Root
from ..recipes.family import offered

Point = dict[str, float]
Definition = CopulaDefinition | MarginDefinition | ModelDefinition

TOLERANCE = 1e-9
_DIGITS, _DIGITS_OF_A_MODEL = 17, 13
_POINTS, _POINTS_WITH_ROOTS, _POINTS_WITH_INTEGRALS = 60, 24, 6
_VARIABLES = {"u", "v", "w", "x", "order"}  # those that `_variable` can draw
_SECONDS_A_MODEL, _SECONDS_A_FUNCTION, _SECONDS_A_POINT = 8.0, 2.0, 1.5  # of processor time


@dataclass(frozen=True)
class Accuracy:
    """The worst relative error of one function, where it was met, and at how many points it was sought."""

    function: str
    points: int
    error: float
    where: Point

    @property
    def holds(self) -> bool:
        """Whether no error beyond the tolerance was met."""
        return self.error <= TOLERANCE


def measure(law: Law, definition: Definition) -> list[Accuracy]:
    """The accuracy of a family's functions, or of a model's two probabilities, on the NumPy back end."""
    with muted(), np.errstate(all="ignore"):  # a miss is reported here, with its size
        if isinstance(definition, ModelDefinition):
            return _of_model(law.with_backend("numpy"), definition)
        return _of_family(law.with_backend("numpy"), definition)


def table(module: str, measured: Sequence[Accuracy]) -> str:
    """A line for each function of a module."""
    lines = [f"{module}: worst relative error against mpmath"]
    for entry in measured:
        where = ", ".join(f"{name}={value!r}" for name, value in entry.where.items())
        found = f"{entry.error:7.0e} in {entry.points:2} points" if entry.points else "not measured"
        lines.append(
            f"  {entry.function:24}{found}" + f"  MISSES {TOLERANCE:g} at {where}" * (not entry.holds)
        )
    return "\n".join(lines)


def _of_family(law: Law, definition: CopulaDefinition | MarginDefinition) -> list[Accuracy]:
    formulas: Any
    if isinstance(definition, CopulaDefinition):
        formulas, known = copula_formulas(definition), {}
    else:
        formulas = margin_formulas(definition)
        known = {"logcdf": sp.log(formulas.cdf), "logsf": sp.log(formulas.sf)}
    found, drawn = [], cache(partial(_points, law))
    for name, quantity in law.terms.quantities().items():
        if not set(quantity.points) <= _VARIABLES:
            continue
        formula = known[name] if name in known else offered(formulas, name)
        # What is left out is a constant, or no formula of a number.
        if isinstance(formula, sp.Expr) and (quantity.points or formula.free_symbols):
            points = drawn(tuple(quantity.points))[: _affordable(formula)]
            truth = partial(_precisely, formula, quantity.floor)
            found.append(_worst(name, getattr(law, name), truth, points, quantity.floor))
    return found


def _precisely(formula: sp.Expr, floor: float, point: Point) -> mp.mpf:
    """Shifted where errors count as absolute, since an exact 0 takes thousands of digits to confirm."""
    shift = sp.pi / 16 if floor > SMALLEST else sp.S.Zero
    value = evaluate(formula + shift, point, _DIGITS)
    if mp.isinf(value) and formula.has(sp.Integral):
        raise Undefined("a quadrature that does not settle is no reference")
    return mp.fsub(value, evaluate(shift, {}, _DIGITS), dps=_DIGITS)


def _of_model(model: Law, definition: ModelDefinition) -> list[Accuracy]:
    """Against quadrature of the definition of R, whether or not the evaluator has a closed form."""
    truths: list[tuple[Point, Any]] = []

    def integrate() -> None:
        for point in _points(model, ())[:_POINTS_WITH_INTEGRALS]:
            with suppress(ArithmeticError, Undefined):
                truths.append((point, reliability(definition, point, _DIGITS_OF_A_MODEL)))

    with suppress(OutOfTime):
        within(_SECONDS_A_MODEL, integrate)
    found = []
    for side, name in enumerate(("reliability", "failure_probability")):
        evaluator = getattr(model, name)
        errors = [(_error(float(evaluator(**p)), float(truth[side]), 1e-240), p) for p, truth in truths]
        found.append(_largest(name, errors))
    return found


def _affordable(formula: sp.Expr) -> int:
    integrals = formula.atoms(sp.Integral)
    if any(len(integral.limits) > 1 or integral.function.has(sp.Integral) for integral in integrals):
        return 0
    return _POINTS_WITH_INTEGRALS if integrals else _POINTS_WITH_ROOTS if formula.has(Root) else _POINTS


def _worst(
    name: str,
    evaluator: Callable[..., Any],
    truth: Callable[[Point], Any],
    points: list[Point],
    floor: float,
) -> Accuracy:
    """A point at which either side gives no value in time is not counted."""
    errors: list[tuple[float, Point]] = []
    deadline = time.thread_time() + _SECONDS_A_FUNCTION
    for point in takewhile(lambda _: time.thread_time() < deadline, points):
        try:
            value = float(within(_SECONDS_A_POINT, truth, point))
            found = float(within(_SECONDS_A_POINT, partial(evaluator, **point)))
        except (Undefined, OutOfTime):
            continue
        errors.append((_error(found, value, floor), point))
    return _largest(name, errors)


def _largest(name: str, errors: list[tuple[float, Point]]) -> Accuracy:
    error, where = max(errors, key=lambda entry: entry[0], default=(0.0, {}))
    return Accuracy(name, len(errors), error, where)


def _error(found: float, truth: float, floor: float) -> float:
    error = 0.0 if found == truth else abs(found - truth) / max(abs(truth), floor)
    return math.inf if math.isnan(error) else error


def _points(law: Law, variables: tuple[str, ...]) -> list[Point]:
    """Distinct seeded points. The parameters and the variables each take turns at being far out."""
    rng, points = random.Random(0), []
    for index in range(_POINTS):
        params: Point = {}
        for name, domain in law.parameters.items():
            params[name] = _parameter(domain, params, rng, far=index % 2 == 1 and rng.random() < 0.8)
        point = {name: _variable(name, law, params, rng, far=index % 3 > 0) for name in variables} | params
        if all(map(math.isfinite, point.values())) and point not in points:
            points.append(point)
    return points


def _parameter(domain: Domain, earlier: Mapping[str, float], rng: random.Random, far: bool) -> float:
    """Far out is on a closed end, 1e-9 to 1e-2 from a finite one or from 0, or 30 to 1000 away."""
    low, high = map(float, domain.ends(earlier))
    if not far:
        if math.isfinite(high - low):
            return low + (high - low) * rng.uniform(0.05, 0.95)
        distance = 10 ** rng.uniform(-0.7, 0.7)
    else:
        end, is_open, inward = rng.choice([(low, domain.low_open, 1), (high, domain.high_open, -1)])
        if not is_open and rng.random() < 0.4:
            return end
        near = 10 ** rng.uniform(-9, -2)
        if math.isfinite(end):
            return end + inward * near * min(high - low, max(1, abs(end)))
        distance = near if low == -high and rng.random() < 0.4 else 10 ** rng.uniform(1.5, 3)
    if math.isfinite(low) or math.isfinite(high):
        return low + distance if math.isfinite(low) else high - distance
    return rng.choice([-1, 1]) * distance


def _variable(name: str, law: Law, params: Point, rng: random.Random, far: bool) -> float:
    """A level from 1e-300 to 1 - 1e-15; for x, its quantile or more, or NaN if that is off the support."""
    if name == "order":
        return rng.randint(1, 4)
    tails = [10 ** -(300 ** rng.random()), 1 - 10 ** -rng.uniform(1, 15)]
    level = rng.choice(tails) if far else rng.uniform(0.02, 0.98)
    if not isinstance(law, Margin) or name == "w":
        return level
    rough = kernel_for(law.terms, "quantile", False).estimated.on(DOUBLE)  # any x nearby will do
    x, median = (float(rough(*np.array([w, *params.values()]))[0]) for w in (level, 0.5))
    if level > 0.99:
        x += (x - median) * rng.choice([0, 4])  # no double below 1 is the level of a far upper tail
    low, high = law.support(**params)
    return x if low < x < high and abs(x) > SMALLEST else math.nan
