"""R by mpmath quadrature of its definition, independent of every closed form and of generated code."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import mpmath as mp
from mpmath.calculus.quadrature import GaussLegendre

from ..calculus.branches import conditions
from ..derivations.copula import copula_formulas
from ..derivations.margin import margin_formulas
from ..families.definitions import ModelDefinition
from ..precise.evaluation import Undefined, compile_precise, evaluate
from ..precise.quadrature import NotConverged, integrate
from ..precise.special import NoRoot, monotone_root
from ..symbols import U, V

Counts = tuple[int, int]  # s and k

_SCAN = [2 * math.sinh(step / 5 + 0.013) for step in range(-32, 33)]  # logits out to ±600
_GAUSS = GaussLegendre(mp.mp)
_EDGES = (0, 4, -4, 16, -16, 64, -64, 256, -256)


class _Path:
    """The curve (u, G(F⁻¹(u))) by z = logit u, and the conditional CDF along it.

    For a `system` (s, k) the two variables change places, and the law is that of the system's failure.
    """

    def __init__(
        self, model: ModelDefinition, values: Mapping[str, Any], bits: int, system: Counts | None
    ) -> None:
        self.bits, self._kept = bits, mp.mp.prec
        self._shapes = system and (system[1] - system[0] + 1, system[0])
        outer, inner = (model.stress, model.strength) if system else (model.strength, model.stress)
        self._at = {
            part: {str(s): evaluate(e, values, bits // 3 + 300) for s, e in model.binding(part).items()}
            for part in ("copula", "strength", "stress")
        }
        self._outer, self._inner = (self._at[part] for part in ("strength", "stress")[:: -1 if system else 1])
        copula = copula_formulas(model.copula, model.rotation)
        self._law = (
            copula.conditional_cdf_given_v.xreplace({U: V, V: U}) if system else copula.conditional_cdf
        )
        self.curves = [compile_precise(c.gts - c.lts) for c in conditions(self._law, V)]
        self._quantile = compile_precise(margin_formulas(outer).quantile)
        self._cdf = compile_precise(margin_formulas(inner).cdf)
        self._ends = [evaluate(end, self._inner, bits // 3) for end in inner.support]
        self._points: dict[tuple[Any, int], tuple[Any, Any, Any]] = {}

    def _precision(self, z: mp.mpf) -> int:
        return self.bits + int(1.5 * abs(z))  # 1 - u must survive

    def point(self, z: mp.mpf, side: int = 0) -> tuple[mp.mpf, mp.mpf, mp.mpf]:
        """u, x and v; `side` moves v by a hair, to settle which side of a singular curve it is on."""
        bits = self._precision(z)
        with mp.workprec(bits):
            if (z, self.bits) not in self._points:
                u = 1 / (1 + mp.exp(-z))
                x = self._quantile.keeping({**self._outer, "w": u}, bits, self._kept)
                inside = self._ends[0] < x < self._ends[1]
                v = (
                    self._cdf.keeping({**self._inner, "x": x}, bits, self._kept)
                    if inside
                    else mp.mpf(x > self._ends[0])
                )
                self._points[z, self.bits] = u, x, v
            u, x, v = self._points[z, self.bits]
            return u, x, v + side * mp.ldexp(v * (1 - v), -self.bits // 2) if self.curves else v

    def _conditional(self, u: mp.mpf, v: mp.mpf) -> mp.mpf:
        if not mp.ldexp(1, -mp.mp.prec) < v < 1:
            return mp.nint(v)
        return compile_precise(self._law).keeping(
            {**self._at["copula"], "u": u, "v": v}, mp.mp.prec, self._kept
        )

    def integrand(self, z: mp.mpf, side: int, complement: bool) -> mp.mpf:
        u, _, v = self.point(z, side)
        with mp.workprec(self._precision(z)):
            law, weight = self._conditional(u, v), u * (1 - u)
            law = 1 - law if complement else law
        if self._shapes and 0 < law < 1:
            with mp.workprec(self._kept + 40):
                a, b = self._shapes[:: -1 if complement else 1]
                law = _at_least(a, a + b - 1, +law)
        return law * weight

    def switches(self, side: int) -> list[Callable[[mp.mpf], mp.mpf]]:
        """Functions that change sign where the integrand may jump or turn sharply."""

        def of(rule: Callable[..., mp.mpf]) -> Callable[[mp.mpf], mp.mpf]:
            def switch(z: mp.mpf) -> mp.mpf:
                with mp.workprec(self._precision(z)):
                    return rule(*self.point(z, side))

            return switch

        hair = mp.ldexp(1, -self.bits // 3)  # keeps equal margins from crossing at every rounding
        rules = [
            lambda u, _, v: v - u + hair * u * (1 - u),
            lambda u, _, v: u + v - 1,
            lambda _, __, v: v - 0.5,
        ]
        rules += [lambda _, x, __, end=end: x - end for end in self._ends if mp.isfinite(end)]
        rules += [
            lambda u, _, v, curve=curve: curve.once({**self._at["copula"], "u": u, "v": v}, mp.mp.prec)
            for curve in self.curves
        ]
        if shapes := self._shapes:
            rules.append(lambda u, _, v: self._conditional(u, v) - mp.mpf(shapes[0]) / sum(shapes))
        return list(map(of, rules))


def _at_least(needed: int, trials: int, chance: mp.mpf) -> mp.mpf:
    """A binomial tail, from the terms of the smaller one: mpmath's betainc gives up at a large size."""
    if chance * (trials + 1) > needed:
        return 1 - _falling_tail(trials - needed + 1, trials, 1 - chance)
    return _falling_tail(needed, trials, chance)


def _falling_tail(first: int, trials: int, chance: mp.mpf) -> mp.mpf:
    total = term = mp.binomial(trials, first) * chance**first * (1 - chance) ** (trials - first)
    odds = chance / (1 - chance)
    for count in range(first, trials):
        if (term := term * odds * (trials - count) / (count + 1)) <= total * mp.eps:
            break
        total += term
    return total


def reliability(
    model: ModelDefinition, values: Mapping[str, Any], digits: int, system: Counts | None = None
) -> tuple[mp.mpf, mp.mpf, mp.mpf]:
    """R, the failure probability and the tie probability, each to `digits` digits (or 0 below 1e-250).

    With `system`, the first two are those of s components out of k, and the third is 0.
    """
    with mp.workdps(digits + 5):
        path = _Path(model, values, 2 * mp.mp.prec + 40, system)
        if system:
            return *_both(path, 1, digits)[::-1], mp.mpf(0)
        holds, fails = _both(path, -1, digits)
        ties = fails - _both(path, 1, digits)[1] if path.curves else mp.mpf(0)
        return holds, fails, ties if ties > fails * mp.mpf(10) ** -digits else mp.mpf(0)


def _both(path: _Path, side: int, digits: int) -> tuple[mp.mpf, mp.mpf]:
    """The integral of the conditional CDF and its complement, of which the smaller is integrated."""
    spare = 2 * mp.mp.prec + 40
    size = mp.mpf(10) ** -8
    while True:
        reach = min(2.31 * (digits + 3) - mp.log(size), 700)
        path.bits = spare - int(mp.log(size, 2))
        scan = [mp.mpf(z) for z in _SCAN if abs(z) < reach]
        cuts = {-reach, reach, *(mp.mpf(z) for z in _EDGES if abs(z) < reach)}
        for switch in path.switches(side):
            signs = [(z, value > 0) for z in scan if (value := switch(z)) and not mp.isnan(value)]
            for (a, was), (b, now) in pairwise(signs):
                # Where v has rounded to 1 a sign is noise, and there is nothing to cut at.
                with suppress(NoRoot):
                    cuts |= {monotone_root(switch, a, b)} if was != now else set()
        grid = sorted({*scan, *((a + b) / 2 for a, b in pairwise(sorted(cuts)))})
        rough = [
            mp.fsum(path.integrand(z, side, upper) * (after - z) for z, after in pairwise(grid))
            for upper in (False, True)
        ]
        complement = bool(rough[1] < rough[0])
        if min(rough) >= size or size < mp.mpf(10) ** -250:
            break
        size = max(min(rough) / 100, size**3)
    floor = max(min(rough), size) / 100
    smaller = mp.fsum(
        _piece(lambda z: path.integrand(z, side, complement), a, b, floor, digits)
        for a, b in pairwise(sorted(cuts))
    )
    return (1 - smaller, smaller) if complement else (smaller, 1 - smaller)


def _piece(
    function: Callable[[mp.mpf], mp.mpf], low: mp.mpf, high: mp.mpf, floor: mp.mpf, digits: int
) -> mp.mpf:
    """Gauss-Legendre, which is the cheapest on a smooth piece; tanh-sinh where that does not settle."""
    previous = mp.inf
    for degree in range(2, 6 + digits // 20):
        nodes = sorted(_GAUSS.get_nodes(low, high, degree, mp.mp.prec))
        values = [function(z) for z, _ in nodes]
        estimate = mp.fdot(values, (weight for _, weight in nodes))
        # Doubling the nodes about doubles the digits, so the last estimate is far better than this.
        allowed = max(floor, abs(estimate)) * mp.mpf(10) ** (-0.8 * digits - 1)
        if abs(estimate - previous) <= allowed:
            if _unseen(function, low, high, nodes, values) <= allowed:
                return estimate
            break
        previous = estimate
    try:
        return integrate(function, low, high, (), floor)
    except NotConverged:
        raise Undefined(f"the quadrature of R did not reach {digits} digits at these parameters") from None


def _unseen(
    function: Callable[[mp.mpf], mp.mpf],
    low: mp.mpf,
    high: mp.mpf,
    nodes: list[tuple[mp.mpf, mp.mpf]],
    values: list[mp.mpf],
) -> mp.mpf:
    """What may hide outside the outermost nodes, as a narrow stress does: how far the function is, at
    the two ends, from the polynomial through the nodes, times the width of that margin.
    """
    barycentric = [(-1) ** k * mp.sqrt((z - low) * (high - z) * w) for k, (z, w) in enumerate(nodes)]
    inset, misses = (high - low) * mp.eps**0.8, []
    for end in (low + inset, high - inset):
        shares = [weight / (end - z) for weight, (z, _) in zip(barycentric, nodes, strict=True)]
        misses.append(abs(function(end) - mp.fdot(shares, values) / mp.fsum(shares)))
    return mp.fsum(misses) * (nodes[0][0] - low)
