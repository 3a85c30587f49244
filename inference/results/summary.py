"""What a sample says without a model: its rank correlations, and R by counting."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from ...numeric.backends.table import Array
from ..data.ranks import blomqvist_beta, kendall_tau, spearman_rho
from ..data.sample import Flags, Readings, Sample
from ..estimators.intervals import checked_side, tails
from .formats import number
from .sections import Section

_TOUCHING = 1e-6  # of a step: the limits of neighbouring rounded values meet only to rounding


def orders(sample: Sample) -> tuple[Flags, Flags, Flags]:
    """Where the stress is surely below the strength, equal to it, and above it."""
    x, y = sample.readings
    equal, slack = x.exact & y.exact & (x.values == y.values), _TOUCHING * max(sample.steps)
    return (y.high <= x.low + slack) & ~equal, equal, (x.high <= y.low + slack) & ~equal


@dataclass(frozen=True)
class Summary:
    """What `n` pairs say without a model: `below` have Y < X, and censoring leaves some `undecided`.

    The counts of `strengths` and `stresses` include those without a partner.
    """

    n: int
    censored_x: int
    censored_y: int
    kendall_tau: float
    spearman_rho: float
    blomqvist_beta: float
    below: int
    equal: int
    undecided: int
    strengths: int = 0
    stresses: int = 0

    @classmethod
    def of(cls, sample: Sample) -> Summary:
        """The summary of one sample."""
        censored_x, censored_y = (int(np.sum(r.low < r.high)) for r in sample.readings)
        if not sample.is_paired:
            return cls(0, censored_x, censored_y, math.nan, math.nan, math.nan, 0, 0, 0, *sample.sizes)
        x, y = sample.pairs.readings
        below, equal, above = orders(sample.pairs)
        tau, rho, beta = (
            float(f(x.values, y.values)[0]) for f in (kendall_tau, spearman_rho, blomqvist_beta)
        )
        counts = [int(np.sum(flags)) for flags in (below, equal, ~(below | above | equal))]
        return cls(
            x.values.size,
            censored_x,
            censored_y,
            tau,
            rho,
            beta,
            counts[0],
            counts[1],
            counts[2],
            *sample.sizes,
        )

    @property
    def share(self) -> float:
        """The share of pairs with Y < X, among those whose order is known."""
        return self.below / (self.n - self.undecided) if self.undecided < self.n else math.nan

    def section(self, title: str) -> Section:
        """As a table."""
        known = f"{self.below} of {self.n - self.undecided}"
        if self.undecided:
            known += " whose order is known"
        if self.equal:
            known += f"; {self.equal} with Y = X"
        rows = [
            ("Kendall's tau", number(self.kendall_tau, 4)),
            ("Spearman's rho", number(self.spearman_rho, 4)),
            ("Blomqvist's beta", number(self.blomqvist_beta, 4)),
            ("share of Y < X", f"{number(self.share, 4)} ({known})"),
        ]
        notes = []
        if self.censored_x or self.censored_y:
            caveat = "; these figures do not, and are only a rough guide" if self.n else ""
            notes.append(
                f"{self.censored_x} strength(s) and {self.censored_y} stress(es) are censored or rounded. "
                f"The fits allow for that{caveat}."
            )
        return Section(title, rows if self.n else [], (), notes)


@dataclass(frozen=True)
class Counted:
    """R with no model: from `least` to `most`, as undecided comparisons count against it or for it.

    `sizes` are the numbers of independent trials that those two shares are worth.
    """

    least: float
    most: float
    sizes: tuple[float, float]
    method: str

    @classmethod
    def of(cls, sample: Sample, known_cdf: Callable[[Array], Array]) -> Counted:
        """`known_cdf` is that of a variable which was not measured at all."""
        if sample.is_paired:
            found = Summary.of(sample)
            most = (found.below + found.undecided) / found.n
            return cls(found.below / found.n, most, (found.n, found.n), "Clopper-Pearson")
        x, y = (readings.present for readings in sample.readings)
        if not all(sample.sizes):
            lows, highs = (
                (known_cdf(x.low), known_cdf(x.high))
                if x.values.size
                else 1 - known_cdf(np.array([y.high, y.low]))
            )
            return cls(float(lows.mean()), float(highs.mean()), (lows.size, lows.size), "Clopper-Pearson")
        slack = _TOUCHING * max(sample.steps)
        (least, first), (most, second) = (
            _mann_whitney(*_ends(x, y, slack)),
            _mann_whitney(*_ends(y, x, slack, ties=True)),
        )
        return cls(least, 1 - most, (first, second), "Mann-Whitney")

    @property
    def range(self) -> tuple[float, float]:
        """The values of R that the comparisons allow, before any allowance for chance."""
        return self.least, max(self.most, self.least)

    @property
    def undecided(self) -> float:
        """The share of the comparisons whose order is hidden by censoring or rounding."""
        return max(self.most - self.least, 0.0)

    @property
    def reliability(self) -> float:
        """The share with Y < X among the decided comparisons.

        Those are no fair sample of all, so it is NaN if the others could move it by more than chance does.
        """
        low, high = Counted.interval(self)
        if self.undecided > (high - low) / 2:
            return math.nan
        return self.least / (1 - self.undecided)

    def interval(self, level: float = 0.95, side: str = "both") -> tuple[float, float]:
        """Clopper and Pearson's interval, which holds whichever way the undecided comparisons fall."""
        (below, above), (first, second) = tails(level, checked_side(side)), self.sizes
        holds, fails = self.least * first, (1 - self.most) * second
        low = betaincinv(holds, first - holds + 1, below) if holds > 0 else 0
        high = betaincinv(second - fails + 1, fails, 1 - above) if fails > 0 else 1
        return float(low if low > 1e-300 else 0), float(high)


def _ends(upper: Readings, lower: Readings, slack: float, ties: bool = False) -> tuple[Array, Array]:
    """Numbers of which the second is the less just where `lower` surely is, or with `ties` is equal."""
    tops = np.where(upper.exact & (not ties), upper.low, np.nextafter(upper.low + slack, np.inf))
    bottoms = np.where(lower.exact, lower.high, np.nextafter(lower.high, -np.inf))
    return tops[0], np.where(lower.above, np.inf, bottoms)[0]


def _mann_whitney(tops: Array, bottoms: Array) -> tuple[float, float]:
    """The share of comparisons with the bottom under the top, and its worth in trials by DeLong's variance.

    That is kept to the smaller sample's size, which holds for any two laws, or at most twice as much.
    """
    of_tops = np.searchsorted(np.sort(bottoms), tops) / len(bottoms)
    of_bottoms = 1 - np.searchsorted(np.sort(tops), bottoms, side="right") / len(tops)
    share, fewer = float(of_tops.mean()), min(len(tops), len(bottoms))
    variance = sum(float(places.var()) / max(len(places) - 1, 1) for places in (of_tops, of_bottoms))
    worth = share * (1 - share) / variance if variance > 1e-30 else fewer
    return share, min(max(worth, fewer), 2 * fewer)
