"""Data on the scale logit F(x), where a copula can be fitted to many pairs of margins in one batch."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.machine import Program
from ...numeric.backends.table import Array, TableRunner
from ...numeric.formulas.derivative import differentiate
from ...numeric.formulas.elementary import LEAN, TINY
from ...numeric.formulas.graph import INFINITY, ZERO, Node, substitute, variable
from ...numeric.formulas.probability import Probability
from ...numeric.laws.law import Law
from ...numeric.terms.quantity import Terms
from ...numeric.terms.recipes import Recipes
from ..data.sample import Readings
from ..estimators.margins import MarginFit
from ..search.folding import Params

FARTHEST = 600.0  # in logits
_POINTS = variable("first"), variable("second")

# The margin of a logit. Its density counts as 1, so that a pair's likelihood is the copula's alone.
LOGIT = Recipes("", "logit", {})
LOGIT.functions.update(
    support=lambda: (-INFINITY, INFINITY),
    logpdf=lambda _: ZERO,
    cdf=lambda z: Probability.from_logit(z).value,
    sf=lambda z: Probability.from_logit(z).complement,
    logcdf=lambda z: Probability.from_logit(z).log,
    logsf=lambda z: Probability.from_logit(z).log_complement,
)


@lru_cache(maxsize=256)
def _runner(terms: Terms, quantity: str, count: int, use_c: bool, held: frozenset[str]) -> TableRunner:
    points, law = _POINTS[:count], getattr(terms, quantity)
    formula: Node = (
        law(*points).logit if quantity == "probability" else law(*map(Probability.from_logit, points))
    )
    slopes = [differentiate([formula], points[-1])[0]]
    slopes += [ZERO if value.label in held else differentiate([formula], value)[0] for value in terms.values]
    outputs = substitute([formula, *slopes], {TINY: ZERO, LEAN: ZERO})
    return TableRunner(Program([*points, *terms.values], outputs), count, use_c)


def roughly(
    law: Law, quantity: str, params: Params, *points: Array, held: Iterable[str] = ()
) -> tuple[Array, Array, Array]:
    """A quantity (b, m) in unguarded doubles, and its slopes in the last point and the parameters (b, k, m).

    Probabilities come and go as logits. A slope that does not exist is 0, as is one in a `held` parameter.
    """
    values = np.reshape([params[name] for name in law.parameters], (-1, len(points[0]))).T
    runner = _runner(law.terms, quantity, len(points), law.backend == "c", frozenset(held))
    out = runner([np.ascontiguousarray(p) for p in points], np.ascontiguousarray(values), points[0].shape[1])[
        0
    ]
    if quantity == "probability":
        out[1:, ~(np.abs(out[0]) < FARTHEST)] = 0
        out[0] = np.clip(out[0], -FARTHEST, FARTHEST)
    slopes = np.where(np.isfinite(out[1:]), out[1:], 0)
    return out[0], slopes[0], slopes[1:].swapaxes(0, 1)


@dataclass(frozen=True)
class Margins:
    """One variable under some of its fitted margins: entry j is margin `which[j]` on sample `owner[j]`."""

    fits: Sequence[MarginFit]
    which: NDArray[np.intp]
    owner: NDArray[np.intp]

    @property
    def width(self) -> int:
        """The most parameters that any of the margins has; the others' slopes are padded with 0."""
        return max(len(fit.column.names) for fit in self.fits)

    def __getitem__(self, entries: NDArray[np.intp]) -> Margins:
        return Margins(self.fits, self.which[entries], self.owner[entries])

    def evaluate(self, quantity: str, points: Array) -> tuple[Array, Array, Array]:
        """`roughly`, with each row of `points` under its own margin."""
        value, rise = np.empty(points.shape), np.empty(points.shape)
        slopes = np.zeros((len(points), self.width, points.shape[1]))
        for index in np.unique(self.which):
            fit, rows = self.fits[index], np.flatnonzero(self.which == index)
            params = {own: values[self.owner[rows]] for own, values in fit.params.items()}
            value[rows], rise[rows], own = roughly(fit.column.margin, quantity, params, points[rows])
            slopes[rows, : own.shape[1]] = own
        return value, rise, slopes

    def levels(self, readings: Readings) -> tuple[Readings, Array, Array]:
        """The logits of the samples' `readings`, and the slopes of their lower and upper limits."""
        readings = readings[self.owner]
        values, _, slopes = self.evaluate("probability", readings.values)
        if readings.are_exact:
            return Readings.of(values), slopes, slopes
        (low, _, of_low), (high, _, of_high) = (
            self.evaluate("probability", np.where(np.isinf(end), readings.values, end))
            for end in (readings.low, readings.high)
        )
        low, high = np.where(readings.below, -np.inf, low), np.where(readings.above, np.inf, high)
        return Readings(values, low, high), of_low, of_high

    def errors(self) -> tuple[Array, Array, Array]:
        """Each observation's influence (b, k, n), further variances, and the inverse information."""
        size = self.fits[0].column.readings.values.shape[1]
        influence, own = (
            np.zeros((len(self.which), self.width, size)),
            np.zeros((len(self.which), self.width)),
        )
        inverse = np.zeros((len(self.which), self.width, self.width))
        for index in np.unique(self.which):
            fit, rows = self.fits[index], np.flatnonzero(self.which == index)
            if fit.column.free:
                stage, found = fit.errors
                places = np.array([list(fit.column.names.values()).index(name) for name in stage.params])
                influence[rows[:, None], places] = stage.influence[self.owner[rows]]
                own[rows[:, None], places] = np.asarray(stage.own_variance)[self.owner[rows]]
                inverse[rows[:, None, None], places[:, None], places] = found[self.owner[rows]]
        return influence, own, inverse
