"""Singular copulas: which pairs lie on the singular curve, and the parameters that keep it through them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.formulas.elementary import comparisons
from ...numeric.formulas.graph import Node, variable
from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ...numeric.terms.joint import JointTerms
from ..data.sample import Flags, Rows, Sample
from ..search.folding import Params
from ..search.kernels import formula_of, search_kernel, symmetric
from ..search.likelihood import Likelihood
from ..search.newton import solve

_ANCHORS = 5  # points of the curve that are held; no family here bends it in more ways
_ON_RAY = 1e-13
_HELD = 1e-13
_MOST_STEPS = 30


def has_singular_part(model: Joint) -> bool:
    """Whether the copula has mass on a curve, other than at the very ends of its domain."""
    return model.copula.recipes.trait("singular_inside")


def comes_in_pieces(copula: Copula) -> bool:
    """Whether its conditional law has another formula beyond some curve."""
    return bool(comparisons([formula_of(copula.terms, "conditional_cdf")[1]], "above"))


def has_one_curve(model: Joint) -> bool:
    """Whether that mass lies on a single curve within the support, which a likelihood can follow."""
    return has_singular_part(model) and not model.copula.recipes.trait("edged") and bool(_gap(model.terms))


def pairs_on_curve(model: Joint, sample: Sample) -> Flags:
    """The ties; failing those, if the margins are unrelated, the pairs with one exact ratio y/x."""
    if not has_one_curve(model):
        return np.zeros(sample.x.shape, bool)
    observed = sample.readings[0].exact & sample.readings[1].exact
    ties: Flags = observed & (sample.x == sample.y)
    if model.shared or not model.names:
        return ties
    ratios = np.where(observed, sample.y / sample.x, np.nan)
    ordered = np.sort(ratios, axis=1)
    repeated = np.where(np.isclose(ordered[:, 2:], ordered[:, :-2], _ON_RAY, 0), ordered[:, 2:], np.nan)
    middle = np.maximum((~np.isnan(repeated)).sum(1, keepdims=True) - 1, 0) // 2
    ray = np.isclose(ratios, np.take_along_axis(np.sort(repeated, axis=1), middle, 1), _ON_RAY, 0)
    # In rounded data ratios repeat by chance, and then several of them do.
    alone = (np.isnan(repeated) | np.isclose(repeated, ratios[np.arange(len(ray)), ray.argmax(1), None])).all(
        1
    )
    return np.where(ties.any(1, keepdims=True), ties, ray & alone[:, None])


@lru_cache(maxsize=64)
def _gap(terms: JointTerms) -> tuple[tuple[Node, ...], Node] | None:
    """(x, y) and their relative distance from the curve, read off the copula's one change of formula."""
    points = variable("x"), variable("y")
    sides = comparisons([terms.copula.conditional(*terms.levels(*points))[0]], "above")
    if len(sides) != 1:
        return None
    ((left, right),) = sides
    return points, 2 * (left - right) / (abs(left) + abs(right))


@dataclass(frozen=True)
class Curve:
    """The conditions that the curve pass through `anchors` (two arrays (B, m)), solved for `pivots`."""

    model: Joint
    anchors: tuple[Array, Array]
    pivots: list[str]

    @classmethod
    def through(
        cls, model: Joint, sample: Sample, on_curve: Flags, params: Params, free: Sequence[str]
    ) -> Curve:
        """Anchored at pairs spread along the curve; free if a sample has no such pairs."""
        order = np.argsort(np.where(on_curve, sample.x, np.inf), axis=1)
        levels = np.linspace(0.1, 0.9, _ANCHORS)
        places = np.take_along_axis(order, (levels * on_curve.sum(1, keepdims=True)).astype(int), 1)
        x, y = (np.take_along_axis(values, places, 1) for values in (sample.x, sample.y))
        if not on_curve.any(1).all():
            return cls(model, (x, y), [])
        # The stress's parameters come first as pivots, since a copula's could be pushed out of its range.
        spread = np.nanquantile(sample.x[:1], levels, axis=1).T
        probe = cls(
            model, (spread, spread * y[0, 0] / x[0, 0]), [n for n in model.parameters if n in free][::-1]
        )
        return cls(model, (x, y), probe._independent({name: v[:1] for name, v in params.items()}))

    def _independent(self, params: Params) -> list[str]:
        """As many of the pivots as can move the curve in different ways."""
        if not self.pivots:
            return []
        params = self.settle(params, slice(None))[0]
        slopes = self._gaps(params, slice(None), self.pivots, 1)[1][0] * [params[n][0] for n in self.pivots]
        kept: list[int] = []
        for column in range(len(self.pivots) if np.isfinite(slopes).all() else 0):
            if np.linalg.matrix_rank(slopes[:, [*kept, column]], tol=1e-7) > len(kept):
                kept.append(column)
        return [self.pivots[column] for column in kept]

    def _gaps(self, params: Params, rows: Rows, wrt: Sequence[str], order: int) -> tuple[Array, Array, Array]:
        """The gaps (b, m), their gradients (b, m, k) and their Hessians' triangles."""
        formula = _gap(self.model.terms)
        assert formula
        kernel = search_kernel(self.model.terms, *formula, tuple(wrt), order, False)
        out = kernel(*(a[rows] for a in self.anchors), *(params[n][:, None] for n in self.model.parameters))
        return out[0], np.moveaxis(out[1 : 1 + len(wrt)], 0, -1), out[1 + len(wrt) :]

    def settle(self, params: Params, rows: Rows) -> tuple[Params, Flags]:
        """`params` with the pivots that meet the conditions, and whether they do."""
        params = dict(params)
        for _ in range(_MOST_STEPS):
            gaps, slopes, _ = self._gaps(params, rows, self.pivots, 1)
            steps = -solve(slopes, gaps[..., None])[..., 0]
            for name, step in zip(self.pivots, steps.T, strict=True):
                low, high = self.model.parameters[name].ends(params)
                params[name] = np.clip(
                    params[name] + step, (params[name] + low) / 2, (params[name] + high) / 2
                )
            held: Flags = np.abs(gaps).max(1) < _HELD
            if (held | np.isnan(gaps).any(1)).all():
                break
        return params, held

    def reduce(
        self, params: Params, rows: Rows, free: Sequence[str], gradient: Array, hessian: Array
    ) -> tuple[Array, Array]:
        """d(free, pivots)/d(free), and a function's Hessian along the conditions, from that in both."""
        size, names = len(free), [*free, *self.pivots]
        _, slopes, curvatures = self._gaps(params, rows, names, 2)
        moves = -solve(slopes[..., size:], slopes[..., :size])
        tangent = np.concatenate([np.broadcast_to(np.eye(size), (len(moves), size, size)), moves], axis=1)
        multipliers = np.einsum("bp,bpm->bm", gradient[:, size:], solve(slopes[..., size:], np.eye(_ANCHORS)))
        lagrangian = hessian - np.einsum("bm,bmij->bij", multipliers, symmetric(curvatures, len(names)))
        return tangent, tangent.swapaxes(1, 2) @ lagrangian @ tangent


@dataclass(frozen=True)
class AlongCurve:
    """A likelihood as a function of the parameters that the curve leaves free."""

    likelihood: Likelihood
    curve: Curve

    def __call__(self, params: Params, rows: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
        params, held = self.curve.settle(params, rows)
        value, gradient, hessian = self.likelihood(params, rows, [*wrt, *self.curve.pivots])
        tangent, hessian = self.curve.reduce(params, rows, wrt, gradient, hessian)
        return np.where(held, value, np.nan), np.einsum("bi,bij->bj", gradient, tangent), hessian
