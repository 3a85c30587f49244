"""The errors of an exported file, found by running it and comparing with mpmath."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from ...symbolic.budget import OutOfTime, within
from ...symbolic.precise.evaluation import Undefined
from .languages.running import Results
from .references import Case, References

Run = Callable[[Sequence[Case]], Results]
Judge = Callable[[list[float]], float]  # from a call's results to their error
_OF_R = ("reliability", "failure_probability", "reliability_gradient")
_SECONDS_A_FUNCTION, _SECONDS_A_POINT, _SECONDS_AN_INTEGRAL = 0.5, 3.0, 4.0  # of processor time
_SOUGHT = (1e-15, 1e-12)  # a failure probability


@dataclass
class Errors:
    """One function's worst error at ordinary points and in the tails; None where none was measured."""

    worst: list[float | None] = field(default_factory=lambda: [None, None])
    points: int = 0
    is_by_mpmath: bool = True


@dataclass
class Measurement:
    """`least_failure` is the failure probability at which the tail of R was measured."""

    errors: dict[str, Errors]
    least_failure: float | None = None


class Examination:
    """The calls to make, with their true results, which serve for any language."""

    def __init__(self, references: References, quantities: Sequence[str], in_python: Run) -> None:
        self._references, self._quantities, self._in_python = references, quantities, in_python
        self._least_failure: float | None = None
        self._by_evaluators: set[str] = set()
        self._cases = [pair for name in quantities if name not in _OF_R for pair in self._pointwise(name)]
        if any(name in _OF_R for name in quantities):
            self._cases += [pair for pair in self._of_r() if pair[0].quantity in quantities]

    def of(self, run: Run, quantities: Sequence[str]) -> Measurement:
        errors = {name: Errors() for name in quantities}
        cases = [pair for pair in self._cases if pair[0].quantity in quantities]
        for (case, judge), found in zip(cases, run([case for case, _ in cases]), strict=True):
            entry = errors[case.quantity]
            entry.worst[case.is_tail] = max(entry.worst[case.is_tail] or 0.0, judge(found))
            entry.points += 1
            entry.is_by_mpmath = case.quantity not in self._by_evaluators
        return Measurement(errors, self._least_failure)

    def _pointwise(self, quantity: str) -> Iterator[tuple[Case, Judge]]:
        """As many as there is time for, but at least two. One that mpmath cannot do is left out."""
        deadline = time.thread_time() + _SECONDS_A_FUNCTION
        with suppress(OutOfTime):
            for index, case in enumerate(self._references.cases(quantity)):
                if index > 1 and time.thread_time() > deadline:
                    return
                with suppress(Undefined):
                    truth = within(_SECONDS_A_POINT, self._references.truth, case)
                    if not any(map(math.isnan, truth)):
                        yield case, partial(_error, truth, case.floor)

    def _of_r(self) -> Iterator[tuple[Case, Judge]]:
        """Against mpmath, or once that proves too slow, against our own guarded quadrature."""
        references, (first, *others) = self._references, self._references.parameter_sets
        start = time.thread_time()
        try:
            within(_SECONDS_AN_INTEGRAL, self._in_python, [Case(_OF_R[1], (), first)])
        except OutOfTime:
            return
        # A search for the tail, or a gradient by differences, takes a hundred such integrals.
        is_cheap = time.thread_time() - start < _SECONDS_A_FUNCTION
        seconds = 0.0  # that mpmath has taken
        for parameters, is_tail in [
            (first, False),
            (self._reliable(first) if is_cheap else None, True),
            *((p, False) for p in others[:1]),
        ]:
            if parameters is None or (parameters in others and seconds > _SECONDS_A_FUNCTION):
                continue
            start, sides = time.thread_time(), None
            with suppress(OutOfTime, Undefined, ArithmeticError):
                if not self._by_evaluators.issuperset(_OF_R[:2]):
                    sides = within(_SECONDS_AN_INTEGRAL, references.probabilities, parameters)
            seconds += time.thread_time() - start
            if sides is None:
                self._by_evaluators.update(_OF_R[:2])
                try:
                    both = [partial(getattr(references.whole, name), **parameters) for name in _OF_R[:2]]
                    sides = [float(within(_SECONDS_AN_INTEGRAL, side)) for side in both]
                except OutOfTime:
                    continue
            self._least_failure = sides[1] if is_tail else self._least_failure
            for name, truth in zip(_OF_R, sides, strict=False):
                yield Case(name, (), parameters, is_tail), partial(_error, [truth], 1e-240)
            if parameters is first and is_cheap and _OF_R[2] in self._quantities:
                with suppress(OutOfTime):
                    judge = self._of_gradient(parameters, sides, seconds < _SECONDS_AN_INTEGRAL / 4)
                    yield Case(_OF_R[2], (), parameters), judge

    def _of_gradient(self, parameters: dict[str, float], sides: list[float], is_quick: bool) -> Judge:
        """One direction tries every derivative at the price of one."""
        direction = {
            name: (abs(x) or 1) * math.cos(2.4 * k + 0.5) for k, (name, x) in enumerate(parameters.items())
        }
        side, slope = int(sides[1] < sides[0]), None
        with suppress(OutOfTime, Undefined, ArithmeticError):
            if is_quick:
                slope = within(_SECONDS_AN_INTEGRAL, self._references.slope_of_r, parameters, direction, side)
        if slope is None:
            self._by_evaluators.add(_OF_R[2])
            gradient = self._references.whole.reliability_gradient
            slopes = within(_SECONDS_AN_INTEGRAL, partial(gradient, **parameters))
            slope = sum(float(slopes[name]) * step for name, step in direction.items())
        return partial(_error_along, list(direction.values()), slope, sides[side])

    def _reliable(self, start: dict[str, float]) -> dict[str, float] | None:
        """`start` with one parameter of a margin moved until failure is a little rarer than 1e-12."""
        law: Any = self._references.law
        movable = [
            name
            for name, domain in law.parameters.items()
            if math.isinf(domain.high) and name not in law.copula.parameters
        ]
        found, deadline = [], time.thread_time() + _SECONDS_A_POINT

        @cache
        def failure(name: str, reach: float) -> float:
            low = float(law.parameters[name].ends(start)[0])
            value = (
                start[name] + math.sinh(reach)
                if math.isinf(low)
                else low + (start[name] - low) * math.exp(reach)
            )
            moved = start | {name: value}
            if time.thread_time() > deadline or not all(
                d.contains(moved[n], moved) for n, d in law.parameters.items()
            ):
                return math.nan
            ((found_here,),) = self._in_python([Case(_OF_R[1], (), moved)])
            if _SOUGHT[0] < found_here < 1e-4:
                found.append((found_here, moved))
            return found_here

        # Scales and locations tend to come last, and move a margin without making it extreme.
        for name in sorted(movable, key=lambda name: name.startswith(("shape", "power", "sigma", "df"))):
            way = 1 if failure(name, 1.0) < failure(name, -1.0) else -1
            near, far = (
                0.0,
                next(
                    (r for r in (2.0, 4.0, 8.0, 16.0, 32.0) if not failure(name, way * r) > _SOUGHT[1]), 0.0
                ),
            )
            for _ in range(24 * bool(far)):
                if min(found, default=[1.0], key=lambda entry: entry[0])[0] < _SOUGHT[1]:
                    return min(found, key=lambda entry: entry[0])[1]
                middle = (near + far) / 2
                near, far = (middle, far) if failure(name, way * middle) > _SOUGHT[1] else (near, middle)
        return min(found, key=lambda entry: entry[0])[1] if found else None


def _error(truth: list[float], floor: float, found: list[float]) -> float:
    errors = [0.0 if a == b else abs(a - b) / max(abs(b), floor) for a, b in zip(found, truth, strict=True)]
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max())


def _error_along(direction: list[float], slope: float, probability: float, found: list[float]) -> float:
    terms = np.multiply(direction, found)
    return _error([slope], max(float(np.abs(terms).sum()), probability, 1e-240), [float(terms.sum())])
