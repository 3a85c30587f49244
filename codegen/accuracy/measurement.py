"""Runs an evaluator at the points, and finds its worst error in each region.

An evaluator is anything that turns calls into results: the library's own, or a file in another language.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...numeric.backends.kernel import SMALLEST
from ...numeric.host.notices import muted
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.laws.system import OutOf, Structure
from ...symbolic.budget import OutOfTime, within
from ...symbolic.calculus.parameter_points import generic_points
from ...symbolic.precise.evaluation import Undefined
from .points import Case, Parameters, Region, extreme_parameters, levels, point_at, reliable_parameters
from .references import Definition, References

Results = list[list[float]]  # of each call; none for one that ran out of time
Run = Callable[[Sequence[Case]], Results]
ErrorOf = Callable[[list[float]], float]  # from a call's results to their error

TOLERANCE = 1e-10
PROBABILITIES, GRADIENT = ("reliability", "failure_probability"), "reliability_gradient"
_LOGARITHMS = ("logcdf", "logsf", "logpdf", "logcdf_inverse", "logsf_inverse")
_SECONDS_A_POINT, _SECONDS_AN_INTEGRAL = 3.0, 4.0  # of processor time
_SECONDS_IF_CHEAP = 0.5
_LEAST_PROBABILITY = 1e-240  # that quadrature of R is held to


class Plan(NamedTuple):
    """How many points each region gets, and the processor time after which a function gets no more."""

    points: dict[Region, int]
    seconds: float


# A file has no guard, and makes no promise at extreme parameters.
FOR_A_FILE = Plan({Region.ORDINARY: 4, Region.TAILS: 6, Region.LOG_TAILS: 6}, 0.5)
FOR_THE_LIBRARY = Plan(
    {Region.ORDINARY: 10, Region.TAILS: 20, Region.LOG_TAILS: 6, Region.EXTREME_PARAMETERS: 30}, 1.5
)


class Worst(NamedTuple):
    """An error, infinite for a wrong infinity and NaN for a NaN, and the call that made it."""

    error: float
    case: Case


@dataclass
class Errors:
    """One function's worst error in each region that was measured."""

    variables: Sequence[str]
    worst: dict[Region, Worst] = field(default_factory=dict)
    points: int = 0
    is_by_mpmath: bool = True

    def add(self, error: float, case: Case) -> None:
        self.points += 1
        known = self.worst.get(case.region)
        if known is None or _severity(error) > _severity(known.error):
            self.worst[case.region] = Worst(error, case)

    @property
    def miss(self) -> Worst | None:
        """The worst call, if it misses the tolerance."""
        missed = [worst for worst in self.worst.values() if not worst.error <= TOLERANCE]
        return max(missed, key=lambda worst: _severity(worst.error), default=None)


@dataclass
class Measurement:
    """`least_failure` is the failure probability at which the tail of R was measured."""

    errors: dict[str, Errors]
    regions: Sequence[Region]
    least_failure: float | None = None


def relative_error(truth: Sequence[float], floor: float, found: Sequence[float]) -> float:
    """The largest among a call's results. Below `floor` in size, an error counts absolutely."""
    errors = [0.0]
    for value, exact in zip(found, truth, strict=True):
        if value != exact:
            is_finite = math.isfinite(exact) or math.isnan(value)
            errors.append(abs(value - exact) / max(abs(exact), floor) if is_finite else math.inf)
    return max(errors, key=_severity)


def _severity(error: float) -> tuple[bool, float]:
    """NaN is worse than any error within the tolerance, and better than a wrong number."""
    return (False, math.inf) if math.isnan(error) else (error > TOLERANCE, error)


class Comparison:
    """The calls to make, with their true results, which serve for any evaluator of these quantities.

    `timed` is such an evaluator, which shows whether R is cheap enough to search for its tail. With
    `may_trust_library`, the library's own R stands in where mpmath takes too long.
    """

    def __init__(
        self,
        law: Law,
        definition: Definition,
        quantities: Sequence[str],
        plan: Plan,
        timed: Run,
        system: Structure | None = None,
        may_trust_library: bool = False,
    ) -> None:
        self._law, self._plan, self._timed = law.with_backend("numpy"), plan, timed
        # For what passes through 0, the size below which an error counts absolutely.
        self._floors = dict.fromkeys(("score", "blomqvist", "blomqvist_inverse"), 1.0)
        self._floors |= {name: q.floor for name, q in law.terms.quantities().items() if q.floor > SMALLEST}
        rotation = getattr(getattr(law, "copula", law), "rotation", 0)
        self._references = References(definition, rotation, system, self._floors)
        whole = OutOf(self._law, *system) if system and isinstance(self._law, Joint) else self._law
        self._library: Any = whole if may_trust_library else None
        sets = generic_points(definition.parameters, max(plan.points.values()))
        self._ordinary = [{name: float(x) for name, x in point.items()} for point in sets]
        self._point_at = cache(self._placed)
        self._least_failure: float | None = None
        self._by_library: set[str] = set()
        of_r = {*PROBABILITIES, GRADIENT}.intersection(quantities)
        with muted():
            self._cases = [pair for name in quantities if name not in of_r for pair in self._pointwise(name)]
            if of_r:
                self._cases += self._of_r(GRADIENT in of_r)

    def measure(self, run: Run, quantities: Sequence[str]) -> Measurement:
        errors = {q: Errors(self._variables(q), is_by_mpmath=q not in self._by_library) for q in quantities}
        cases = [pair for pair in self._cases if pair[0].quantity in quantities]
        for (case, error_of), found in zip(cases, run([case for case, _ in cases]), strict=True):
            if found:
                errors[case.quantity].add(error_of(found), case)
        return Measurement(errors, list(self._plan.points), self._least_failure)

    def _variables(self, quantity: str) -> Sequence[str]:
        known = self._law.terms.quantities()
        if quantity.endswith("_inverse"):
            return ["beta" if quantity.startswith("blomqvist") else "log_p"]
        if quantity == "sample":
            return "uw" if "copula" in self._references.formulas else "w"
        if quantity == "conditional_quantile" and isinstance(self._law, Joint):
            return "xw"
        name = "logpdf" if quantity == "score" else quantity
        return known[name].points if name in known else ()

    def _pointwise(self, quantity: str) -> Iterator[tuple[Case, ErrorOf]]:
        """The regions take turns, so that each has points if time runs out. mpmath may give none."""
        counts, floor = self._plan.points, self._floors.get(quantity, SMALLEST)
        deadline, seen = time.thread_time() + self._plan.seconds, []
        too_slow: set[Region] = set()
        for index, region in product(range(max(counts.values())), counts):
            # Logarithms have a lower and an upper tail, which the first two rounds reach.
            if time.thread_time() > deadline and index >= (2 if region is Region.LOG_TAILS else 1):
                continue
            if index >= counts[region] or region in too_slow:
                continue
            try:
                found = within(_SECONDS_A_POINT, self._expected, quantity, region, index)
            except Undefined:
                continue
            except OutOfTime:
                too_slow |= set(counts) if region is Region.ORDINARY else {region}
                continue
            if found and found[0] not in seen and not any(map(math.isnan, found[1])):
                seen.append(found[0])
                yield found[0], partial(relative_error, found[1], floor)

    def _parameters(self, region: Region, index: int) -> Parameters:
        if region is Region.EXTREME_PARAMETERS:
            return extreme_parameters(self._law, index)
        return self._ordinary[index % len(self._ordinary)]

    def _expected(self, quantity: str, region: Region, index: int) -> tuple[Case, list[float]] | None:
        """A call and its true results; None if the quantity has no such call."""
        references, variables = self._references, self._variables(quantity)
        parameters = self._parameters(region, index)
        has_margin = "strength" in references.formulas
        if region is Region.LOG_TAILS and not (has_margin and quantity in _LOGARITHMS):
            return None
        if region is Region.TAILS and (
            quantity in ("sample", "blomqvist_inverse", "moment") or not variables
        ):
            return None
        if quantity in ("blomqvist", "blomqvist_inverse"):
            return self._of_blomqvist(quantity, parameters, region)
        if quantity == "sample":
            points = np.random.default_rng(index).random(len(variables)).tolist()
        elif quantity.endswith("_inverse"):
            points = self._points(["x"], region, index)
        else:
            points = self._points(variables, region, index)
        if not all(map(math.isfinite, points)):
            return None
        if quantity.endswith("_inverse"):
            log_p, x = references.log_tail_and_inverse(
                quantity.removesuffix("_inverse"), points[0], parameters
            )
            return Case(quantity, (log_p,), parameters, region), [x]
        truth = references.truth(quantity, dict(zip(variables, points, strict=True)), parameters)
        if region is Region.LOG_TAILS and math.isinf(truth[0]):
            return None  # so far out, mpmath may have run out of digits
        return Case(quantity, tuple(points), parameters, region, index if quantity == "sample" else 0), truth

    def _of_blomqvist(
        self, quantity: str, parameters: Parameters, region: Region
    ) -> tuple[Case, list[float]]:
        """A model's takes the copula's parameters alone, unless those are formulas in the model's."""
        references = self._references
        own = references.own_parameters("copula", parameters)
        beta = float(references.of_part("copula", "blomqvist", own))
        if quantity == "blomqvist":
            return Case(quantity, (), own if getattr(self._law, "names", True) else parameters, region), [
                beta
            ]
        return Case(quantity, (beta,), {}, region), [
            float(references.of_part("copula", quantity, {"beta_C": beta}))
        ]

    def _points(self, variables: Sequence[str], region: Region, index: int) -> list[float]:
        found = levels(region, index, len(variables))
        for place, name in enumerate(variables):
            if name in ("x", "y"):
                found[place] = self._point_at(
                    "strength" if name == "x" else "stress", region, index, found[place]
                )
            elif name == "order":
                found[place] = 1.0 + index % 4
        return found

    def _placed(self, role: str, region: Region, index: int, level: float) -> float:
        own = self._references.own_parameters(role, self._parameters(region, index))
        parameters = {name: float(value) for name, value in own.items()}
        return point_at(getattr(self._law, role, self._law), parameters, level, region is Region.LOG_TAILS)

    def _of_r(self, with_gradient: bool) -> Iterator[tuple[Case, ErrorOf]]:
        first, start = self._ordinary[0], time.thread_time()
        try:
            within(_SECONDS_AN_INTEGRAL, self._timed, [Case(PROBABILITIES[1], (), first)])
        except OutOfTime:
            return
        # A search for the tail, or a gradient by differences, takes a hundred such integrals.
        is_cheap = time.thread_time() - start < _SECONDS_IF_CHEAP
        required = [(first, Region.ORDINARY)]
        if is_cheap and (reliable := self._reliable(first)):
            required.append((reliable, Region.TAILS))
        optional = [(parameters, Region.ORDINARY) for parameters in self._ordinary[1:2]]
        if (extreme := Region.EXTREME_PARAMETERS) in self._plan.points:
            required.append((extreme_parameters(self._law, 0), extreme))
            optional += [(extreme_parameters(self._law, index), extreme) for index in (1, 2)]
        seconds = 0.0  # that mpmath has taken
        for index, (parameters, region) in enumerate(required + optional):
            if index >= len(required) and seconds > self._plan.seconds:
                return
            start = time.thread_time()
            sides = self._probabilities(parameters)
            seconds += time.thread_time() - start
            if sides is None:
                continue
            if region is Region.TAILS:
                self._least_failure = sides[1]
            for name, truth in zip(PROBABILITIES, sides, strict=True):
                yield Case(name, (), parameters, region), partial(relative_error, [truth], _LEAST_PROBABILITY)
            if index == 0 and is_cheap and with_gradient:
                with suppress(OutOfTime):
                    error_of = self._of_gradient(parameters, sides, seconds < _SECONDS_AN_INTEGRAL / 4)
                    yield Case(GRADIENT, (), parameters), error_of

    def _reliable(self, start: Parameters) -> Parameters | None:
        deadline = time.thread_time() + _SECONDS_A_POINT

        def failure_probability(parameters: Parameters) -> float:
            if time.thread_time() > deadline:
                return math.nan
            (found,) = self._timed([Case(PROBABILITIES[1], (), parameters)])
            return found[0] if found else math.nan

        return reliable_parameters(self._law, start, failure_probability)

    def _probabilities(self, parameters: Parameters) -> list[float] | None:
        """R and 1 - R from mpmath, or once that has proved too slow, from the library if it may be used."""
        if not self._by_library.issuperset(PROBABILITIES):
            with suppress(OutOfTime, Undefined, ArithmeticError):
                return within(_SECONDS_AN_INTEGRAL, self._references.probabilities, parameters)
        if self._library is not None:
            self._by_library.update(PROBABILITIES)
            sides = [partial(getattr(self._library, name), **parameters) for name in PROBABILITIES]
            with suppress(OutOfTime):
                return [float(within(_SECONDS_AN_INTEGRAL, side)) for side in sides]
        return None

    def _of_gradient(self, parameters: Parameters, sides: list[float], is_quick: bool) -> ErrorOf:
        """One direction tries every derivative at the price of one."""
        direction = {
            name: (abs(x) or 1) * math.cos(2.4 * k + 0.5) for k, (name, x) in enumerate(parameters.items())
        }
        side, truth = int(sides[1] < sides[0]), None
        if is_quick:
            with suppress(OutOfTime, Undefined, ArithmeticError):
                truth = within(
                    _SECONDS_AN_INTEGRAL, self._references.derivative_of_r, parameters, direction, side
                )
        if truth is None:
            self._by_library.add(GRADIENT)
            gradient = within(_SECONDS_AN_INTEGRAL, partial(self._library.reliability_gradient, **parameters))
            truth = sum(float(gradient[name]) * step for name, step in direction.items())
        return partial(_error_along, list(direction.values()), truth, sides[side])


def _error_along(direction: list[float], truth: float, probability: float, found: list[float]) -> float:
    terms = np.multiply(direction, found)
    floor = max(float(np.abs(terms).sum()), probability, _LEAST_PROBABILITY)
    return relative_error([truth], floor, [float(terms.sum())])


def run_library(law: Law, cases: Sequence[Case]) -> Results:
    """The library's own evaluators, on the NumPy back end. A slow function gets only its first calls."""
    law, results, seconds = law.with_backend("numpy"), Results(), defaultdict[str, float](float)
    with muted(), np.errstate(all="ignore"):  # a miss is reported here, with its size
        for case in cases:
            start, found = time.thread_time(), []
            if seconds[case.quantity] < FOR_THE_LIBRARY.seconds:
                call = partial(getattr(law, case.quantity), *case.points, **case.parameters)
                with suppress(OutOfTime):
                    found.append(float(within(FOR_THE_LIBRARY.seconds, call)))
            results.append(found)
            seconds[case.quantity] += time.thread_time() - start
    return results


def measure_library(law: Law, definition: Definition) -> Measurement:
    """The accuracy of a family's functions, or of a model's two probabilities."""
    quantities = list(PROBABILITIES) if isinstance(law, Joint) else _with_a_reference(law, definition)
    run = partial(run_library, law)
    return Comparison(law, definition, quantities, FOR_THE_LIBRARY, run).measure(run, quantities)


def _with_a_reference(law: Law, definition: Definition) -> list[str]:
    """A family's quantities, less the constants, the double integrals and those that are no one number."""
    references, found = References(definition), []
    (role,) = references.formulas
    for name, quantity in law.terms.quantities().items():
        if not set(quantity.points) <= {"u", "v", "w", "x", "order"}:
            continue
        formula = references.formula(role, name.removeprefix("log") if name in ("logcdf", "logsf") else name)
        if isinstance(formula, sp.Expr) and (quantity.points or formula.free_symbols):
            integrals = formula.atoms(sp.Integral)
            if not any(len(i.limits) > 1 or i.function.has(sp.Integral) for i in integrals):
                found.append(name)
    return found
