"""The search for a point at which two formulas differ: in few digits first, and at special values last."""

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
    GLANCE_DIGITS,
    GUARD_DIGITS,
    Point,
    agree,
    cost,
    infinite_series,
    outcome_at,
    shown,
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
_SHARE = 1 / 4  # of the time, for one point and for each of the last stages
# Without these a formula is continuous, and what holds inside its domain holds at the ends.
_JUMPING = (sp.Piecewise, sp.Limit, sp.sign, sp.floor, sp.ceiling)


class Search:
    """Compares a printed formula with the truth, keeping count in case its time runs out."""

    def __init__(self, case: Case, printed: sp.Expr) -> None:
        self.case, self.printed, self.sides = case, printed, (printed, case.truth)
        case.infer_counts(*self.sides)
        self.depth = cost(*self.sides)
        branches = not self.depth and sp.Tuple(*self.sides).has(*BRANCHING)
        count = _POINTS_WITH_CASES if branches else _POINTS[min(self.depth, 2)]
        self.planned = count if case.domain.free(sp.Tuple(*self.sides)) else 1
        self.digits = GLANCE_DIGITS if self.depth else AGREED_DIGITS
        self.guessed = case.claim.keys.get("guessed", [])
        self.agreed: list[Point] = []
        self.agreed_in_full = 0
        self.failures: list[Counterexample] = []
        self.only_at = ""  # the special value at which alone it fails
        self.doubtful = False
        self.obstacle = "the true side has no value at the points tried"

    def verdict(self, seconds: float) -> Verdict:
        """Refuted, confirmed or undecided."""
        try:
            within(seconds, self.generic, seconds * _SHARE * min(self.depth, 3))
        except OutOfTime as error:
            self.obstacle = str(error)
        later: tuple[Callable[[], None], ...] = (self.in_full, self.special)
        for stage in later:
            if self.agreed and not self.failures:
                with suppress(OutOfTime):
                    within(seconds * _SHARE, stage)
        counts = self.case.count_names(*self.sides)
        whole = f", for whole {' and '.join(counts)}" if counts else ""
        if self.failures and (found := self.failed(whole)):
            return found
        digits, count = self.digits, len(self.agreed)
        if self.agreed_in_full >= min(_FEWEST_POINTS, self.planned):
            digits, count = AGREED_DIGITS, self.agreed_in_full
        agreement = f"agrees to {digits} digits at {count} point{'s' * (count != 1)}{whole}"
        if count >= min(_FEWEST_POINTS, self.planned) and not self.doubtful:
            return Verdict("confirmed", agreement + ", wherever it has a real value" * bool(self.failures))
        return Verdict("undecided", f"{agreement}, but " * bool(count) + self.obstacle)

    def failed(self, whole: str) -> Verdict | None:
        """A range that was guessed may be wider than the author's, so then it must fail throughout."""
        found = next((failure for failure in self.failures if failure.printed != shown(None)), None)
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
        return Verdict("refuted", reason + whole, counterexample=found)

    def generic(self, seconds_each: float) -> None:
        # Spare points replace those at which the true side does not exist, as outside an mgf's range.
        points = self.case.domain.points(4 * self.planned, *self.sides)
        if infinite_series(self.printed):
            scanned = self.case.domain.points(SCANNED_POINTS, *self.sides)
            suspects = [point for point in scanned if seems_to_diverge(self.printed, point)]
            for point in suspects[: _POINTS[1]]:
                was_doubtful, self.doubtful = self.doubtful, True  # as it stays if time runs out
                self.agrees(point, self.digits)
                self.doubtful = was_doubtful
                if self.failures:
                    break
        for point in points:
            if self.failures and (not self.guessed or self.is_settled()):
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
                self.obstacle = f"{error} at a point"
            if len(self.agreed) == self.planned:
                return

    def is_settled(self) -> bool:
        """Whether enough has been seen of a claim that fails somewhere in a guessed range."""
        valued = sum(failure.printed != shown(None) for failure in self.failures)
        return valued >= (1 if self.agreed else min(self.planned, _POINTS[1]))

    def in_full(self) -> None:
        for point in self.agreed[:_FULL_POINTS] if self.depth == 1 else ():
            self.agreed_in_full += not self.failures and self.agrees(point, AGREED_DIGITS)

    def special(self) -> None:
        if self.guessed or not (sp.Tuple(*self.sides).has(*_JUMPING) or infinite_series(self.printed)):
            return
        doubtful, places = self.doubtful, []
        for symbol, point in self.case.domain.special_points(*self.sides):
            count = len(self.failures)
            self.agrees(point, self.digits, is_special=True)
            self.doubtful = doubtful
            if len(self.failures) > count:
                places += [f"{name} = {value}" for name, value in self.case.describe(point, symbol).items()]
                self.only_at = " and at ".join(places)

    def agrees(self, point: Point, digits: int, is_special: bool = False) -> bool:
        """Whether the sides agree at a point. If they are seen to differ, that is entered in `failures`."""
        is_glance = digits < AGREED_DIGITS
        if is_glance and self.agrees_in_doubles(point):
            return True
        asked = digits + (1 if is_glance else GUARD_DIGITS)
        true = outcome_at(self.case.truth, point, asked, is_glance)
        if isinstance(true, Exception) or (mp.isinf(true) and self.case.claim.keys.get("where_finite")):
            return False
        printed = outcome_at(self.printed, point, asked, is_glance)
        if isinstance(printed, Exception) and not isinstance(printed, Diverges):
            if isinstance(printed, NotConverged) or cost(self.printed) or self.printed.has(sp.Limit):
                self.obstacle = f"the printed side could not be computed: {printed}".removesuffix(": ")
                self.doubtful |= isinstance(printed, MayDiverge)
                return False
            if is_special:  # 0/0 there is no error of the author's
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
        return abs(printed - true) < abs(true) * 10.0**-GLANCE_DIGITS

    def recheck(self, point: Point, digits: int, before: tuple[mp.mpf | Exception, mp.mpf]) -> bool:
        """Accuse only if both values stay as they were at a higher precision."""
        is_nested = self.depth > 1
        more = digits + GUARD_DIGITS if is_nested else 2 * digits + GUARD_DIGITS
        printed, true = after = [outcome_at(side, point, more, is_nested) for side in self.sides]
        values = [None if isinstance(value, Exception) else value for value in after]
        if None not in values and agree(printed, true, digits):
            return True
        if 0 in values and all(value is not None and abs(value) < mp.mpf(10) ** -more for value in values):
            return False  # the zero may be of rounding, as in an integral from 1 - exp(-1000) to 1
        if all(_is_same(old, new, digits) for old, new in zip(before, after, strict=True)):
            ours = DIVERGES if isinstance(printed, Diverges) else shown(*values)
            self.failures.append(
                Counterexample(self.case.describe(point, *self.sides), ours, shown(true, values[0]))
            )
        else:
            self.doubtful, self.obstacle = True, "a difference did not stay the same at higher precision"
        return False


def _is_same(old: mp.mpf | Exception, new: mp.mpf | Exception, digits: int) -> bool:
    if isinstance(old, Exception) or isinstance(new, Exception):
        kinds = [(isinstance(value, Exception), isinstance(value, NotConverged)) for value in (old, new)]
        return kinds[0] == kinds[1] and isinstance(old, Diverges) == isinstance(new, Diverges)
    return agree(old, new, digits)
