"""Limits on logit R from the profile likelihood, plain or adjusted for a small sample.

The signed root r of twice the fall in the log-likelihood is normal to first order. Barndorff-Nielsen's
r* = r + log(u/r)/r is so to third order; u is taken from each observation's likelihood and scores as in
Severini, "An empirical adjustment to the likelihood ratio statistic", and so serves any censoring.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array
from ..data.sample import Flags, Rows
from ..search.folding import Objective, Params
from ..search.kernels import quietly
from ..search.likelihood import Expansion
from ..search.newton import Kinked, Optimum, maximize
from .estimates import Estimates, Obstacle, Target
from .joint_fit import held_curve, joint_axes
from .problem import Problem

_ROUNDS, _ADJUSTED_ROUNDS = 16, 3
_CLOSE = 0.01  # in r; the last step is taken unseen, which leaves about the square of this
_STIFFNESS = 10.0  # of the pull towards a value of R, as a multiple of the profile's own curvature
_INSIDE = 1e-5  # R's slope may be infinite on the end of a copula's range
_STEP = 1e-3  # in standard errors
_HOPELESS = 60.0  # a fall in the log-likelihood at which R is not worth computing
_FAR = 600.0  # in logits: as good as a probability of 0
_MOST_ADJUSTMENT = 1.5
_GROUP = 1 << 17  # observations


def has_profile(estimates: Estimates) -> bool:
    """Whether the likelihood is a guide, and no singular curve takes up any of the parameters."""
    if estimates.method == "distance" or not (rows := np.flatnonzero(~estimates.failed)[:1]).size:
        return False
    problem = _problem(estimates, rows)
    with quietly():
        start = {name: values[rows] for name, values in estimates.params.items()}
        return bool(np.isfinite(problem.likelihood.value(start)[0])) and not held_curve(problem, start)


def profile_limits(estimates: Estimates, roots: Sequence[float], adjusted: bool) -> Array:
    """The logit R (len(roots), B) at which r, or r*, equals each of `roots`; NaN where none was found."""
    limits = np.full((len(roots), len(estimates.failed)), np.nan)
    usable = np.flatnonzero((estimates.obstacle == Obstacle.NONE) & (estimates.logit_stderr > 0))
    size = max(1, _GROUP // estimates.sample.x.shape[1] // len(roots))
    for rows in (usable[first : first + size] for first in range(0, len(usable), size)):
        with quietly():
            profile = _Profile(estimates, np.tile(rows, len(roots)))
            limits[:, rows] = profile.limits(np.repeat(roots, len(rows)), adjusted).reshape(len(roots), -1)
    return limits


def _problem(estimates: Estimates, rows: NDArray[np.intp]) -> Problem:
    return Problem(estimates.model, estimates.sample[rows], fixed=estimates.known)


def _of_rows(params: Params, rows: Rows | Flags) -> Params:
    return {name: values[rows] for name, values in params.items()}


def _logit_terms(target: Target, params: Params, names: Sequence[str]) -> tuple[Array, Array]:
    """logit R (b,) and its gradient (b, k)."""
    holds, fails, slopes = target.reliability_terms(**params)
    return np.log(holds) - np.log(fails), np.transpose([slopes[name] / (holds * fails) for name in names])


@dataclass(frozen=True)
class _Point:
    """A maximum of the likelihood at some logit R: there its gradient is `slope` times that of logit R."""

    optimum: Optimum
    expansion: Expansion
    logit: Array
    gradient: Array
    bends: Array
    slope: Array


class _Profile:
    """The profile likelihoods of some of the samples."""

    def __init__(self, estimates: Estimates, rows: NDArray[np.intp]) -> None:
        self._problem, self._target = _problem(estimates, rows), estimates.varied_target
        start = _of_rows(estimates.params, rows)
        self._axes = joint_axes(self._problem, start)
        for name, axis in self._problem.copula_axes.items() if estimates.model.names else ():
            self._axes[name] = replace(axis, least=axis.least + _INSIDE, most=axis.most - _INSIDE)
        self._names = list(self._axes)
        columns = [list(start).index(name) for name in self._names]
        errors = np.sqrt(np.einsum("bii->bi", estimates.solution.cov))[rows][:, columns]
        self._flat = estimates.solution.flat[rows][:, columns] | ~(errors > 0)
        self._units = np.where(self._flat, 1, errors)
        self._stderr = estimates.logit_stderr[rows]
        self._climb = self._problem.likelihood.to_climb(self._names)
        everyone = np.arange(len(rows))
        self._top = self._point(maximize(self._climb, self._axes, start), everyone, np.zeros(len(rows)))

    def limits(self, roots: Array, adjusted: bool) -> Array:
        """Newton's method on r, which is nearly linear in logit R, kept inside what is known of the root."""
        top, rows = self._top, np.arange(len(roots))
        limits, goal = np.full(len(roots), np.nan), roots.astype(float)
        params, bends, rate = top.optimum.params, top.bends, 1 / self._stderr
        wanted, known = top.logit + goal / rate, np.array([[-np.inf], [np.inf]]).repeat(len(roots), 1)
        for turn in range(_ROUNDS):
            point = self._towards(np.clip(wanted, -_FAR - 1, _FAR + 1), goal, rate, params, bends, rows)
            away = point.logit - top.logit[rows]
            root = np.sign(away) * np.sqrt(
                2 * np.maximum(top.expansion.value[rows] - point.expansion.value, 0)
            )
            if adjusted and turn < _ADJUSTED_ROUNDS:
                goal, known = (
                    roots[rows] - self._adjustment(point, root, rows),
                    np.copysign(np.inf, [[-1], [1]]),
                )
            known = np.where([root < goal, root > goal], point.logit, known)
            rate = np.where(-point.slope / root > 0, -point.slope / root, rate)
            reach = 2 * np.maximum(np.abs(away), self._stderr[rows])
            wanted = point.logit + np.clip((goal - root) / rate, -reach, reach)
            wanted = np.where((known[0] <= wanted) & (wanted <= known[1]), wanted, known.mean(0))
            arrived = (np.abs(goal - root) < _CLOSE) & point.optimum.converged
            endless = (np.abs(point.logit) > _FAR / 2) & (away * (goal - root) > 0)
            limits[rows] = np.select([arrived, endless], [wanted, np.copysign(np.inf, away)], np.nan)
            if not (going := ~arrived & ~endless & np.isfinite(wanted + root)).any():
                break
            rows, known = rows[going], known[:, going]
            wanted, goal, rate = wanted[going], goal[going], rate[going]
            params, bends = _of_rows(point.optimum.params, going), point.bends[going]
        return limits

    def _towards(
        self, wanted: Array, root: Array, rate: Array, start: Params, bends: Array, rows: NDArray[np.intp]
    ) -> _Point:
        """The maximum under a pull towards `wanted`. Wherever that ends, it is a point of the profile."""
        stiffness = _STIFFNESS * rate**2
        aim, least = wanted + root * rate / stiffness, self._top.expansion.value[rows] - _HOPELESS

        def pulled(params: Params, some: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
            value, gradient, hessian = self._climb(params, rows[some], wrt)
            logit, rise = np.full(len(value), np.nan), np.zeros(gradient.shape)
            if (sound := value > least[some] - root[some] ** 2).any():
                logit[sound], rise[sound] = _logit_terms(self._target, _of_rows(params, sound), wrt)
            miss, stiff = logit - aim[some], stiffness[some]
            # The bends are those of the last point, and count by the pull that is expected at the next.
            hessian = hessian + (root * rate)[some, None, None] * bends[some]
            hessian -= stiff[:, None, None] * rise[:, :, None] * rise[:, None]
            return value - stiff * miss**2 / 2, gradient - (stiff * miss)[:, None] * rise, hessian

        axes = {name: axis.of_rows(rows) for name, axis in self._axes.items()}
        objective: Objective = Kinked(pulled) if isinstance(self._climb, Kinked) else pulled
        point = self._point(maximize(objective, axes, start, rough=True), rows, stiffness)
        return replace(point, slope=stiffness * (point.logit - aim))

    def _point(self, optimum: Optimum, rows: NDArray[np.intp], slope: Array) -> _Point:
        """With the Hessian of logit R, from differences of its gradient."""
        params, size = optimum.params, len(self._names)
        moved = {name: np.tile(values, (size + 1, 1)) for name, values in params.items()}
        steps = np.empty((size, len(rows)))
        for index, name in enumerate(self._names):
            low, high = self._problem.model.parameters[name].ends(params)
            below, above = params[name] - low, high - params[name]
            step = np.minimum(_STEP * self._units[rows, index], np.maximum(below, above) / 4)
            steps[index] = np.where(below < above, step, -step)
            moved[name][index + 1] += steps[index]
        for name, domain in self._problem.model.parameters.items():
            moved[name] = np.clip(moved[name], *domain.ends(moved))
        logit, rise = _logit_terms(self._target, {n: v.ravel() for n, v in moved.items()}, self._names)
        rise = rise.reshape(size + 1, len(rows), size)
        bends = np.nan_to_num((rise[1:] - rise[0]) / steps[..., None], posinf=0, neginf=0).swapaxes(0, 1)
        expansion = self._problem.likelihood.expand(params, self._names, rows=rows)
        summed = self._problem.sample.by_system
        expansion = replace(expansion, scores=summed(expansion.scores), values=summed(expansion.values))
        return _Point(
            optimum, expansion, logit[: len(rows)], rise[0], (bends + bends.swapaxes(1, 2)) / 2, slope
        )

    def _adjustment(self, point: _Point, root: Array, rows: NDArray[np.intp]) -> Array:
        """r* − r. Parameters on a bound at either point, and those that do not matter, count as known."""
        top = self._top
        free = ~(top.optimum.at_bound[rows] | point.optimum.at_bound | self._flat[rows])
        scale, idle = self._units[rows] * free, np.eye(free.shape[1]) * ~free[:, None]
        at_top, here = (
            top.expansion.scores[rows] * scale[..., None],
            point.expansion.scores * scale[..., None],
        )
        gradient, outer = point.gradient * scale, scale[:, :, None] * scale[:, None]
        shift = np.einsum("bkn,bn->bk", at_top, point.expansion.values - top.expansion.values[rows])
        constrained = (point.slope[:, None, None] * point.bends - point.expansion.hessian) * outer + idle
        u = (
            _bordered(at_top @ here.swapaxes(1, 2) + idle, shift, gradient)
            / np.linalg.det(at_top @ at_top.swapaxes(1, 2) + idle)
            * np.sqrt(np.linalg.det(idle - top.expansion.hessian[rows] * outer))
            / np.sqrt(_bordered(constrained, gradient, gradient))
        )
        adjustment = np.clip(np.log(u / root) / root, -_MOST_ADJUSTMENT, _MOST_ADJUSTMENT)
        # Where there is no u, r is taken to spread as Student's law does.
        spread = (root**2 + 1) / 4 / max(1, self._problem.sample.count - len(self._names))
        return np.where(np.isfinite(adjustment) & (np.abs(root) > 0.05), adjustment, -root * spread)


def _bordered(matrix: Array, column: Array, row: Array) -> Array:
    """det(matrix) row' matrix⁻¹ column, which exists where the inverse does not."""
    whole = np.pad(matrix, ((0, 0), (0, 1), (0, 1)))
    whole[:, :-1, -1], whole[:, -1, :-1] = column, row
    return np.asarray(-np.linalg.det(whole))
