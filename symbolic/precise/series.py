"""Infinite series at mpmath's working precision. Convergence is established before anything is summed.

`mpmath.nsum` gives a divergent series the value of its analytic continuation. That is the very error
to be found in a formula that was expanded outside its radius.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import Literal

import mpmath as mp

from .quadrature import NotConverged

Term = Callable[[int], mp.mpf]  # by the distance from the first index
Signs = Literal["same", "alternating", "mixed"]

_FAR = (3**20, 3**30, 3**40)
_FAR_BITS = 140  # so that k log k keeps its fraction there
_FARTHEST_BITS = 700
_RUN = 4  # neighbouring terms that are looked at together
_STEEP = 1000  # terms that fall faster than this power of k fall geometrically
_PLAIN_TERMS = 160  # before acceleration is tried
_MOST_TERMS = 3000
_MOST_UNPROBED_TERMS = 200
_MOST_CANCELLED_BITS = 3000


class Diverges(NotConverged):
    """The series has no sum."""


class MayDiverge(NotConverged):
    """Neither convergence nor divergence could be established."""


def infinite_sum(term: Term, can_probe: bool) -> mp.mpf:
    """The sum of term(0), term(1), …. With `can_probe`, a term costs no more at a huge index."""
    power, signs = tail_of(term) if can_probe else (None, None)
    target = mp.mp.prec
    is_steep = power is not None and power > _STEEP
    extra = 16 if is_steep else 3 * target // 2 + 30
    while extra < _MOST_CANCELLED_BITS:
        with mp.workprec(target + extra):
            series = _Series(term, target, signs, is_steep)
            total = series.total()
            if total:
                lost = max(map(mp.mag, series.terms)) - mp.mag(total)
            else:
                lost = extra if any(series.terms) else 0
        if lost < extra - 8 and total is not None:
            return +total
        extra = max(2 * extra, 2 * target, lost + 16)
    raise NotConverged("the terms of a series cancel beyond the precision")


def tail_of(term: Term) -> tuple[float | None, Signs | None]:
    """The power of k by which the far terms fall, and their signs. Raises `Diverges` if that is too slow."""
    try:
        with mp.extraprec(_FAR_BITS):
            runs = [[term(k + step) for step in range(_RUN)] for k in _FAR]
            sizes = [mp.log(max(map(abs, run))) for run in runs]
    except (ArithmeticError, ValueError):
        return None, None
    signs = _signs(runs[-1])
    if sizes[-1] == mp.ninf:
        return math.inf, signs
    rates = [size / k for size, k in zip(sizes, _FAR, strict=True)]
    curvature, last_curvature = (b - a for a, b in pairwise(rates))
    if (
        abs(last_curvature - curvature) < abs(curvature) / 1000
    ):  # a power of k!, which wins in the end however small it is
        if curvature > 0:
            raise Diverges("the series diverges")
        return math.inf, signs
    early, late = (float(a - b) / math.log(_FAR[1] / _FAR[0]) for a, b in pairwise(sizes))
    needed = 0 if signs == "alternating" else 1
    margin = 1e-7 if abs(late - early) < 1e-7 else 0.1  # a logarithm bends the slope
    if late > needed + margin:
        return late, signs
    bound = 1 if signs == "same" else 0
    if late < bound + (margin if margin < 0.1 else -margin):
        if late > -_STEEP and _falls_at_last(term, sizes[-1]):
            return math.inf, signs
        raise Diverges("the series diverges")
    raise MayDiverge("a series is too near to diverging")


def _falls_at_last(term: Term, size: mp.mpf) -> bool:
    """Whether terms that look like a power of k hide a ratio that is only a hair below 1."""
    with suppress(ArithmeticError, ValueError), mp.extraprec(_FARTHEST_BITS + _FAR_BITS):
        farthest = max(abs(term(2**_FARTHEST_BITS + step)) for step in range(2))
        return bool(mp.log(farthest) < size - _STEEP * _FARTHEST_BITS)
    return False


def _signs(terms: list[mp.mpf]) -> Signs:
    products = [a * b for a, b in pairwise(terms)]
    if all(product > 0 for product in products):
        return "same"
    return "alternating" if all(product < 0 for product in products) else "mixed"


class _Series:
    """One attempt at the sum, to `target` bits. `signs` are those of the far terms, if they are known."""

    def __init__(self, term: Term, target: int, signs: Signs | None, is_steep: bool) -> None:
        self.term, self.signs, self.is_steep = term, signs, is_steep
        self.tolerance = mp.ldexp(1, -target)
        self.target = target
        self.terms: list[mp.mpf] = []
        self.partial = mp.mpf(0)

    def total(self) -> mp.mpf | None:
        """The sum, or None if the working precision may be at fault."""
        checkpoint = _PLAIN_TERMS if self.is_steep else 12
        while checkpoint < (_MOST_TERMS if self.signs else _MOST_UNPROBED_TERMS):
            if self.extended_to(checkpoint):
                return self.partial
            if self.is_regular(checkpoint):
                if self.is_steep and mp.eps > self.tolerance**2:
                    return None
                with suppress(ZeroDivisionError):
                    if (found := self.accelerated(checkpoint - 2 * _RUN)) is not None:
                        return found
            elif not self.signs:
                self.refuse_growth()
            checkpoint = max(len(self.terms) + 1, 3 * checkpoint // 2)
        if self.signs:
            raise NotConverged("a series converges too slowly to be summed")
        raise MayDiverge("a series could not be shown to converge")

    def extended_to(self, count: int) -> bool:
        """Adds terms until there are `count`, or until the rest is negligible, and says whether it is."""
        while len(self.terms) < count:
            self.terms.append(self.term(len(self.terms)))
            self.partial += self.terms[-1]
            if len(self.terms) > (2 * _RUN if self.partial else 100):
                rest = len(self.terms) * max(map(abs, self.terms[-_RUN:]))
                if rest <= self.tolerance * abs(self.partial):
                    return True
        return False

    def is_regular(self, end: int) -> bool:
        """Whether the terms before `end` already fall as the far ones do."""
        last = self.terms[end - 2 * _RUN : end]
        falls = all(abs(a) >= abs(b) for a, b in zip(last, last[2:], strict=False))
        return falls and self.signs in (None, _signs(last))

    def refuse_growth(self) -> None:
        """The ratio test, for terms that cannot be had far out: their ratio must not be heading for 1."""
        end = len(self.terms) - 1
        if end > 32 and all(self.terms[end // 8 :]):
            first, second, third = (
                mp.log(abs(self.terms[k] / self.terms[k - 2])) for k in (end // 4, end // 2, end)
            )
            fall, last_fall = first - second, second - third
            if last_fall <= 0.6 * abs(fall) + 1e-9 and third - 3 * max(last_fall, 0) > 0.05:
                raise Diverges("the series diverges")

    def accelerated(self, start: int) -> mp.mpf | None:
        """The limit on which transformations of rising order agree."""
        for transformation, step in ((_levin, 3), (_levin_sidi, 2 * max(2, self.target // 25))):
            estimates = list[mp.mpf]()
            for estimate in self.estimates(transformation, start, step):
                estimates.append(estimate)
                gaps = [abs(a - b) for a, b in pairwise(estimates[-4:])]
                if len(gaps) > 1 and gaps[-1] <= 256 * self.tolerance * abs(estimate):
                    return estimate if self.signs or self.falls_fast_enough() else None
                if len(gaps) > 2 and gaps[-1] > gaps[0] / 100:
                    break
        return None

    def estimates(
        self, transformation: Callable[[int, list[mp.mpf], list[mp.mpf]], mp.mpf], start: int, step: int
    ) -> Iterator[mp.mpf]:
        width = 2 if _signs(self.terms[start : start + _RUN]) == "mixed" else 1  # then taken in pairs
        for order in range(2 * step, self.target // 2 + 4 * step, step):
            end = start + width * (order + 2)
            while len(self.terms) < end:
                self.extended_to(end)
            terms = [mp.fsum(self.terms[k : k + width]) for k in range(start, end, width)]
            before = mp.fsum(self.terms[:start])
            yield before + transformation(start // width + 1, terms, list(accumulate(terms)))

    def falls_fast_enough(self) -> bool:
        """A transformation also finds a limit for some divergent series, so Raabe's test must agree."""
        end = len(self.terms)
        ratio = max(map(abs, self.terms[end // 2 - 2 : end // 2])) / max(map(abs, self.terms[-2:]))
        return bool(ratio > (1.3 if _signs(self.terms[-_RUN:]) == "alternating" else 2.4))


def _levin(first: int, terms: list[mp.mpf], sums: list[mp.mpf]) -> mp.mpf:
    """Levin's u-transformation, for terms like zᵏ k⁻ᵖ (1 + c/k + …)."""
    order = len(terms) - 1
    weights = [
        (-1) ** j * math.comb(order, j) * (first + j) ** (order - 2) / term for j, term in enumerate(terms)
    ]
    return mp.fdot(weights, sums) / mp.fsum(weights)


def _levin_sidi(first: int, terms: list[mp.mpf], sums: list[mp.mpf]) -> mp.mpf:
    """Levin and Sidi's d-transformation of order 2, for two such kinds of term, or a logarithm."""
    half = (len(terms) - 2) // 2
    rows = []
    for j, (term, following) in enumerate(pairwise(terms)):
        k = mp.mpf(first + j)
        shapes = (k * term, k * k * (following - term))
        rows.append([*(shape / k**i for i in range(half) for shape in shapes), mp.mpf(1), sums[j]])
    while len(rows) > 1:
        pivot = rows.pop(max(range(len(rows)), key=lambda index: abs(rows[index][0])))
        scaled = [entry / pivot[0] for entry in pivot[1:]]
        rows = [[entry - row[0] * by for entry, by in zip(row[1:], scaled, strict=True)] for row in rows]
    return rows[0][1] / rows[0][0]
