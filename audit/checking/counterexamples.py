"""The search for a point at which two formulas differ.

It tries generic points first, then more digits at a few of them, and special parameter values last.
"""

from collections.abc import Callable
from contextlib import suppress

import mpmath as mp
import numpy as np
import sympy as sp

from ...symbolic.budget import OutOfTime, within
from ...symbolic.calculus.doubles import in_doubles
from ...symbolic.precise.quadrature import NotConverged
from ...symbolic.precise.series import Diverges, MayDiverge
from ..claims.samples import written_out
from ..claims.values import (
    AGREED_DIGITS,
    GUARD_DIGITS,
    SCREENING_DIGITS,
    Point,
    agree,
    format_value,
    infinite_series,
    nesting_depth,
    outcome_at,
)
from ..reports.verdict import Counterexample, Verdict
from .case import Case
from .convergence import SCANNED_POINTS, seems_to_diverge

BRANCHING = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign)
DIVERGES = "no sum, as the series diverges"

_POINTS = (24, 8, 3)  # by how deeply integrals and series are nested
_POINTS_WITH_CASES = 64
_FULL_POINTS = 3  # at which a single integral or series is taken to all the digits
_FEWEST_POINTS = 2
_TIME_SHARE = 1 / 4  # of the time, for one point and for each of the last stages
# Without these a formula is continuous, and what holds inside its domain holds at the ends.
_DISCONTINUOUS = (sp.Piecewise, sp.Limit, sp.sign, sp.floor, sp.ceiling)


class CounterexampleSearch:
    """Compares a printed formula with the true quantity. What it has found is kept if time runs out."""

    def __init__(self, case: Case, printed: sp.Expr) -> None:
        self.case, self.printed, self.sides = case, printed, (printed, case.truth)
        case.infer_integers(*self.sides)
        self.depth = nesting_depth(*self.sides)
        branches = not self.depth and sp.Tuple(*self.sides).has(*BRANCHING)
        count = _POINTS_WITH_CASES if branches else _POINTS[min(self.depth, 2)]
        self.planned = count if case.domain.free(sp.Tuple(*self.sides)) else 1
        self.digits = SCREENING_DIGITS if self.depth else AGREED_DIGITS
        self.guessed = case.claim.keys.get("guessed", [])
        self.agreed: list[Point] = []
        self.agreed_in_full = 0
        self.failures: list[Counterexample] = []
        self.only_at = ""  # the special value at which alone it fails
        self.is_uncertain = False
        self.why_undecided = "the true quantity has no value at the points tried"

    def verdict(self, seconds: float) -> Verdict:
        """Refuted, confirmed or undecided."""
        try:
            within(seconds, self.try_generic_points, seconds * _TIME_SHARE * min(self.depth, 3))
        except OutOfTime as error:
            self.why_undecided = str(error)
        later: tuple[Callable[[], None], ...] = (self.try_all_digits, self.try_special_values)
        for stage in later:
            if self.agreed and not self.failures:
                with suppress(OutOfTime):
                    within(seconds * _TIME_SHARE, stage)
        integers = self.case.integer_names(*self.sides)
        restriction = f", for whole {' and '.join(integers)}" if integers else ""
        if self.failures and (found := self.verdict_on_failures(restriction)):
            return found
        digits, count = self.digits, len(self.agreed)
        if self.agreed_in_full >= min(_FEWEST_POINTS, self.planned):
            digits, count = AGREED_DIGITS, self.agreed_in_full
        agreement = f"agrees to {digits} digits at {count} {'point' if count == 1 else 'points'}{restriction}"
        if count >= min(_FEWEST_POINTS, self.planned) and not self.is_uncertain:
            if self.failures:
                agreement += ", wherever it has a real value"
            return Verdict("confirmed", agreement)
        return Verdict("undecided", f"{agreement}, but {self.why_undecided}" if count else self.why_undecided)

    def verdict_on_failures(self, restriction: str) -> Verdict | None:
        """Refuted or undecided; None if the formula merely has no value in part of a guessed range.

        A guessed range may be wider than the author's, so only a failure throughout it refutes.
        """
        found = next((failure for failure in self.failures if failure.printed != format_value(None)), None)
        if self.guessed and (self.agreed or not found):
            reason = f"it fails in a part of the range that was guessed for {' and '.join(self.guessed)}"
            is_partial = not found and len(self.agreed) >= _FEWEST_POINTS
            return (
                None if is_partial else Verdict("undecided", reason, counterexample=found or self.failures[0])
            )
        found = found or self.failures[0]
        if self.only_at:
            return Verdict("refuted", f"it fails only at {self.only_at}", counterexample=found)
        reason = "its series diverges" if found.printed == DIVERGES else "it differs from the derived formula"
        return Verdict("refuted", reason + restriction, counterexample=found)

    def try_generic_points(self, seconds_each: float) -> None:
        # Spare points replace those at which the quantity does not exist, as outside an mgf's range.
        points = self.case.domain.points(4 * self.planned, *self.sides)
        if infinite_series(self.printed):
            scanned = self.case.domain.points(SCANNED_POINTS, *self.sides)
            suspects = [point for point in scanned if seems_to_diverge(self.printed, point)]
            for point in suspects[: _POINTS[1]]:
                was_uncertain, self.is_uncertain = self.is_uncertain, True  # as it stays if time runs out
                self.agrees(point, self.digits)
                self.is_uncertain = was_uncertain
                if self.failures:
                    break
        for point in points:
            if self.failures and (not self.guessed or self.has_enough_failures()):
                return
            try:
                is_cheap = not self.depth or self.planned == 1
                if (
                    self.agrees(point, self.digits)
                    if is_cheap
                    else within(seconds_each, self.agrees, point, self.digits)
                ):
                    self.agreed.append(point)
            except OutOfTime as error:
                self.why_undecided = f"{error} at a point"
            if len(self.agreed) == self.planned:
                return

    def has_enough_failures(self) -> bool:
        """Whether enough has been seen of a claim that fails somewhere in a guessed range."""
        valued = sum(failure.printed != format_value(None) for failure in self.failures)
        return valued >= (1 if self.agreed else min(self.planned, _POINTS[1]))

    def try_all_digits(self) -> None:
        for point in self.agreed[:_FULL_POINTS] if self.depth == 1 else ():
            self.agreed_in_full += not self.failures and self.agrees(point, AGREED_DIGITS)

    def try_special_values(self) -> None:
        if self.guessed or not (sp.Tuple(*self.sides).has(*_DISCONTINUOUS) or infinite_series(self.printed)):
            return
        is_uncertain, places = self.is_uncertain, []
        for symbol, point in self.case.domain.special_points(*self.sides):
            count = len(self.failures)
            self.agrees(point, self.digits, is_special=True)
            self.is_uncertain = is_uncertain
            if len(self.failures) > count:
                places += [f"{name} = {value}" for name, value in self.case.describe(point, symbol).items()]
                self.only_at = " and at ".join(places)

    def agrees(self, point: Point, digits: int, is_special: bool = False) -> bool:
        """Whether the sides agree at a point. If they are seen to differ, that is entered in `failures`."""
        is_screening = digits < AGREED_DIGITS
        if is_screening and self.agrees_in_doubles(point):
            return True
        asked = digits + (1 if is_screening else GUARD_DIGITS)
        true = outcome_at(self.case.truth, point, asked, is_screening)
        if isinstance(true, Exception) or (mp.isinf(true) and self.case.claim.keys.get("where_finite")):
            return False
        printed = outcome_at(self.printed, point, asked, is_screening)
        if isinstance(printed, Exception) and not isinstance(printed, Diverges):
            if isinstance(printed, NotConverged) or nesting_depth(self.printed) or self.printed.has(sp.Limit):
                self.why_undecided = f"the printed side could not be computed: {printed}".removesuffix(": ")
                self.is_uncertain |= isinstance(printed, MayDiverge)
                return False
            if is_special:  # 0/0 at a special value is not the author's error
                return False
        if not isinstance(printed, Exception) and agree(printed, true, digits):
            return bool(true or not self.guessed or not self.failures)  # two empty sums show nothing
        return self.recheck(point, digits, (printed, true))

    def agrees_in_doubles(self, point: Point) -> bool:
        """Nested integrals take mpmath seconds. Doubles may show them to agree, but never to differ."""
        if self.depth not in (2, 3) or any(map(infinite_series, self.sides)):
            return False
        values = {symbol.name: np.array(float(value)) for symbol, value in point.items()}
        printed, true = (float(in_doubles(written_out(side), values)) for side in self.sides)
        return abs(printed - true) < abs(true) * 10.0**-SCREENING_DIGITS

    def recheck(self, point: Point, digits: int, before: tuple[mp.mpf | Exception, mp.mpf]) -> bool:
        """Whether the sides agree at a higher precision. They count as differing only if neither moves."""
        is_nested = self.depth > 1
        more = digits + GUARD_DIGITS if is_nested else 2 * digits + GUARD_DIGITS
        printed, true = after = [outcome_at(side, point, more, is_nested) for side in self.sides]
        values = [None if isinstance(value, Exception) else value for value in after]
        if None not in values and agree(printed, true, digits):
            return True
        if 0 in values and all(value is not None and abs(value) < mp.mpf(10) ** -more for value in values):
            return False  # the zero may come from rounding, as in an integral from 1 - exp(-1000) to 1
        if all(_is_same(old, new, digits) for old, new in zip(before, after, strict=True)):
            printed_text = DIVERGES if isinstance(printed, Diverges) else format_value(*values)
            self.failures.append(
                Counterexample(
                    self.case.describe(point, *self.sides), printed_text, format_value(true, values[0])
                )
            )
        else:
            self.is_uncertain, self.why_undecided = (
                True,
                "a difference did not stay the same at higher precision",
            )
        return False


def _is_same(old: mp.mpf | Exception, new: mp.mpf | Exception, digits: int) -> bool:
    if isinstance(old, Exception) or isinstance(new, Exception):
        kinds = [(isinstance(value, Exception), isinstance(value, NotConverged)) for value in (old, new)]
        return kinds[0] == kinds[1] and isinstance(old, Diverges) == isinstance(new, Diverges)
    return agree(old, new, digits)
