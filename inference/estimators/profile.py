"""Limits on logit R from the profile likelihood, plain or adjusted for a small sample.

The signed root r of twice the fall in the log-likelihood is normal to first order. Barndorff-Nielsen's
r* = r + log(u/r)/r is so to third order; u is taken from each observation's likelihood and scores as in
Severini, "An empirical adjustment to the likelihood ratio statistic", and so serves any censoring.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...numeric.backends.table import Array
from ..data.sample import Indices, Rows
from ..search.folding import Objective, Params, is_complete, of_rows
from ..search.kernels import quietly
from ..search.likelihood import Expansion
from ..search.newton import Kinked, Optimum, maximize
from ..search.spikes import is_degenerate
from .estimates import Estimates, Obstacle
from .joint_fit import held_curve, joint_axes
from .problem import Problem

_ROUNDS, _ADJUSTMENTS = 16, 3
_CLOSE = 0.02  # in r; the last step is taken unseen, which leaves about the square of this
_NEAR = 1.0  # in r; from further off, the adjustment says little about that at the limit
_PENALTY = 4.0  # for missing a value of R, as a multiple of the profile's own curvature
_QUICK_STEPS = 4  # of a climb, which make do with the Hessian that logit R had at its start
_PROBE_RADIUS = 3.0  # standard errors
_PROBE_MARGIN = 1.25  # a likelihood may fall more slowly than a parabola
_TURNED = 0.7  # a cosine
_INSIDE = 1e-5  # R's slope may be infinite on the end of a copula's range
_STEP = 2e-4  # in standard errors, given the other parameters
_HOPELESS = 20.0  # a further fall in the log-likelihood at which R is not worth computing
_FAR = 600.0  # in logits: as good as a probability of 0
_MOST_ADJUSTMENT = 1.5
_GROUP = 1 << 17  # observations


def has_profile(estimates: Estimates) -> bool:
    """Whether the likelihood is a guide, and no singular curve takes up any of the parameters."""
    if estimates.traits.interval == "delta only" or not (rows := np.flatnonzero(~estimates.failed)[:1]).size:
        return False
    problem = Problem(estimates.model, estimates.sample[rows], fixed=estimates.known)
    with quietly():
        start = of_rows(estimates.params, rows)
        return bool(np.isfinite(problem.likelihood.value(start)[0])) and not held_curve(problem, start)


def profile_limits(estimates: Estimates, roots: Sequence[float], adjusted: bool) -> Array:
    """The logit R (len(roots), B) at which r, or r*, equals each of `roots`; NaN where none was found.

    Where the likelihood has several peaks, it is the outermost of the limits around each.
    """
    limits = np.full((len(roots), len(estimates.failed)), np.nan)
    usable = np.flatnonzero((estimates.obstacle == Obstacle.NONE) & (estimates.logit_stderr > 0))
    size = max(1, _GROUP // estimates.sample.x.shape[1] // len(roots))
    for rows in (usable[first : first + size] for first in range(0, len(usable), size)):
        with quietly():
            limits[:, rows] = _around_all_peaks(estimates, rows, np.array(roots)[:, None], adjusted)
    return limits


def _around_all_peaks(estimates: Estimates, rows: Indices, roots: Array, adjusted: bool) -> Array:
    peaks = [estimates.params, *estimates.solution.rivals]
    table = {name: np.array([peak[name][rows] for peak in peaks]) for name in estimates.params}
    exists = is_complete(table)
    owners = exists.nonzero()[1]
    profile, highest = _Profile(estimates, rows[owners], of_rows(table, exists)), np.full(len(rows), -np.inf)
    # The estimates come first. A rival counts only if it leads to a peak.
    heights = np.where(profile.is_peak | (np.arange(len(owners)) < len(rows)), profile.heights, -np.inf)
    np.maximum.at(highest, owners, heights)
    # Around a lower peak, only what is left of the allowed fall remains.
    left = roots**2 - 2 * (highest[owners] - heights)
    ends, starts = np.nonzero(left >= 0)
    signs = np.sign(roots[ends, 0])
    found = profile.limits(starts, signs * np.sqrt(left[ends, starts]), adjusted)
    outermost = np.full((len(roots), len(rows)), np.nan)
    np.fmax.at(outermost, (ends, owners[starts]), np.where(signs < 0, -found, found))
    return np.where(roots < 0, -outermost, outermost)


@dataclass(frozen=True)
class _Point:
    """A maximum of the likelihood at some logit R, and the gradient and Hessian of logit R there."""

    optimum: Optimum
    expansion: Expansion
    logit: Array
    gradient: Array
    hessian: Array


class _Profile:
    """The profile likelihoods around some peaks, which belong to the `samples` and lie near `start`."""

    def __init__(self, estimates: Estimates, samples: Indices, start: Params) -> None:
        self._problem = Problem(estimates.model, estimates.sample[samples], fixed=estimates.known)
        self._axes = joint_axes(self._problem, start)
        for name, axis in self._problem.copula_axes.items() if estimates.model.names else ():
            self._axes[name] = replace(axis, least=axis.least + _INSIDE, most=axis.most - _INSIDE)
        self._names = list(self._axes)
        columns = [list(start).index(name) for name in self._names]
        cov = estimates.solution.cov[samples][:, columns][:, :, columns]
        errors = np.sqrt(np.einsum("bii->bi", cov))
        self._flat = estimates.solution.flat[samples][:, columns] | ~(errors > 0)
        self._units = np.where(self._flat, 1, errors)
        self._cov = np.where(self._flat[:, :, None] | self._flat[:, None], 0, cov)
        self._stderr = estimates.logit_stderr[samples]
        self._loglik = self._problem.likelihood.to_climb(self._names)
        top = maximize(self._loglik, self._axes, start)
        self._reliability_terms = estimates.varied_target._rough_terms_near(of_rows(top.params, slice(1)))
        self._top = self._point(top, np.arange(len(samples)))
        self.heights, self.is_peak = self._top.expansion.value, top.converged
        if estimates.model.names and estimates.solution.rivals:
            self.is_peak = top.converged & ~is_degenerate(
                self._problem.columns, top.params, np.arange(len(samples))
            )

    def limits(self, peaks: Indices, roots: Array, adjusted: bool) -> Array:
        """The logit R at which r, or r*, equals each of `roots`, around the peak with that index."""
        top = self._top
        start = of_rows(top.optimum.params, peaks)
        wanted = top.logit[peaks] + roots * self._stderr[peaks]
        limits = self._follow(peaks, roots, adjusted, start, wanted, top.hessian[peaks])
        which, start = self._other_branches(peaks, roots, limits)
        if len(which):
            hessian, outward = 0 * top.hessian[peaks[which]], np.sign(roots[which])
            others = self._follow(peaks[which], roots[which], adjusted, start, limits[which], hessian)
            limits[which] = outward * np.fmax(outward * limits[which], outward * others)
        return limits

    def _other_branches(self, peaks: Indices, roots: Array, limits: Array) -> tuple[Indices, Params]:
        """Which limits another way to the same R may pass, and a point on that way.

        A model can fail at either end of the stress, and the profile that leaves the peak sees only the end
        that matters there. So logit R is linearised at points around the peak. Where its gradient has
        turned, and it reaches beyond the limit within the same fall of the likelihood, there is a branch.
        """
        top, size, domains = self._top, len(self._names), self._problem.model.parameters
        steps = _PROBE_RADIUS * self._cov / self._units[:, :, None]
        steps = np.hstack([steps, -steps]).swapaxes(0, 1)  # (2k, b, k)
        probes = {name: np.tile(values, (2 * size, 1)) for name, values in top.optimum.params.items()}
        for name in (name for name in domains if name in self._axes):
            (low, high), value = domains[name].ends(probes), probes[name]
            inside = np.clip(
                value + steps[..., self._names.index(name)], (value + 3 * low) / 4, (value + 3 * high) / 4
            )
            probes[name] = np.clip(inside, low, high)
        logit, gradient = self._logit({name: values.ravel() for name, values in probes.items()})
        gradient = gradient.reshape(steps.shape)
        moved = np.stack([probes[name] - top.optimum.params[name] for name in self._names], -1)
        at_peak = logit.reshape(2 * size, -1) - (gradient * moved).sum(-1)
        spread = np.sqrt(np.einsum("pbi,bij,pbj->pb", gradient, self._cov, gradient))
        own_spread = np.sqrt(np.einsum("bi,bij,bj->b", top.gradient, self._cov, top.gradient))
        cosine = np.einsum("pbi,bij,bj->pb", gradient, self._cov, top.gradient) / (spread * own_spread)
        beyond = np.sign(roots) * (at_peak[:, peaks] + _PROBE_MARGIN * roots * spread[:, peaks] - limits)
        beyond = np.where((cosine[:, peaks] < _TURNED) & np.isfinite(beyond), beyond, -np.inf)
        which = np.flatnonzero(beyond.max(0) > 0)
        return which, {name: v[beyond.argmax(0)[which], peaks[which]] for name, v in probes.items()}

    def _follow(
        self, peaks: Indices, roots: Array, adjusted: bool, params: Params, wanted: Array, hessian: Array
    ) -> Array:
        """Newton's method on r, which is nearly linear in logit R, kept inside a bracket of the limit."""
        top, open_ = self._top, np.arange(len(roots))
        limits, goal, adjustments = np.full(len(roots), np.nan), roots, np.zeros(len(roots), int)
        rate, unlimited = 1 / self._stderr[peaks], np.array([[-np.inf], [np.inf]])
        bracket = unlimited.repeat(len(roots), 1)
        for _ in range(_ROUNDS if len(roots) else 0):
            rows = peaks[open_]
            point, slope = self._towards(
                np.clip(wanted, -_FAR - 1, _FAR + 1), goal, rate, params, hessian, rows
            )
            away = point.logit - top.logit[rows]
            root = np.sign(away) * np.sqrt(2 * np.maximum(self.heights[rows] - point.expansion.value, 0))
            if adjusted:
                is_due = (np.abs(goal - root) < _NEAR) & (adjustments[open_] < _ADJUSTMENTS)
                goal = np.where(is_due, roots[open_] - self._adjustment(point, slope, root, rows), goal)
                bracket, adjustments[open_] = (
                    np.where(is_due, unlimited, bracket),
                    adjustments[open_] + is_due,
                )
            bracket = np.where([root < goal, root > goal], point.logit, bracket)
            rate = np.where(-slope / root > 0, -slope / root, rate)
            reach = 2 * np.maximum(np.abs(away), self._stderr[rows])
            wanted = point.logit + np.clip((goal - root) / rate, -reach, reach)
            wanted = np.where((bracket[0] <= wanted) & (wanted <= bracket[1]), wanted, bracket.mean(0))
            arrived = (np.abs(goal - root) < _CLOSE) & point.optimum.converged
            endless = (np.abs(point.logit) > _FAR / 2) & (away * (goal - root) > 0)
            limits[open_] = np.select([arrived, endless], [wanted, np.copysign(np.inf, away)], np.nan)
            if not (going := ~arrived & ~endless & np.isfinite(wanted + root)).any():
                break
            open_, bracket = open_[going], bracket[:, going]
            wanted, goal, rate = wanted[going], goal[going], rate[going]
            params, hessian = of_rows(point.optimum.params, going), point.hessian[going]
        return limits

    def _towards(
        self, wanted: Array, root: Array, rate: Array, start: Params, first_hessian: Array, rows: Indices
    ) -> tuple[_Point, Array]:
        """The maximum under a penalty for missing `wanted`, and the profile's slope there.

        Wherever that maximum lies, it is a point of the profile.
        """
        penalty, steps = _PENALTY * rate**2, count()
        aim, least = wanted + root * rate / penalty, self.heights[rows] - root**2 - _HOPELESS

        def penalised(params: Params, some: Rows, wrt: Sequence[str]) -> tuple[Array, Array, Array]:
            value, gradient, hessian = self._loglik(params, rows[some], wrt)
            logit, rise, weight = np.full(len(value), np.nan), np.zeros(gradient.shape), penalty[some]
            curvature, sound = (root * rate)[some, None, None] * first_hessian[some], value > least[some]
            if next(steps) < _QUICK_STEPS and sound.any():
                logit[sound], rise[sound] = self._logit(of_rows(params, sound))
            elif sound.any():
                logit[sound], rise[sound], fresh = self._differenced(of_rows(params, sound), hessian[sound])
                curvature[sound] = (weight * (aim[some] - logit))[sound, None, None] * fresh
            miss = logit - aim[some]
            hessian = hessian + curvature - weight[:, None, None] * rise[:, :, None] * rise[:, None]
            return value - weight * miss**2 / 2, gradient - (weight * miss)[:, None] * rise, hessian

        axes = {name: axis.of_rows(rows) for name, axis in self._axes.items()}
        objective: Objective = Kinked(penalised) if isinstance(self._loglik, Kinked) else penalised
        point = self._point(maximize(objective, axes, start, rough=True), rows)
        return point, penalty * (point.logit - aim)

    def _logit(self, params: Params) -> tuple[Array, Array]:
        """logit R (b,) and its gradient (b, k)."""
        holds, fails, *slopes = self._reliability_terms(params)
        by_name = dict(zip(self._problem.model.parameters, slopes, strict=True))
        return np.log(holds) - np.log(fails), np.transpose(
            [by_name[n] / (holds * fails) for n in self._names]
        )

    def _differenced(self, params: Params, of_loglik: Array) -> tuple[Array, Array, Array]:
        """Those two, and the Hessian from differences, over steps that the log-likelihood's Hessian sets."""
        size, domains = len(self._names), self._problem.model.parameters
        moved = {name: np.tile(values, (size + 1, 1)) for name, values in params.items()}
        steps = _STEP / np.sqrt(np.abs(np.einsum("bii->ib", of_loglik)))
        for index, name in enumerate(self._names):
            low, high = domains[name].ends(params)
            below, above = params[name] - low, high - params[name]
            # Where a parameter hardly matters, the step is a share of its own size.
            step = np.fmin(steps[index], _STEP * np.where(params[name] == 0, 1, np.abs(params[name])))
            step = np.minimum(step, np.maximum(below, above) / 4)
            steps[index] = np.where(below < above, step, -step)
            moved[name][index + 1] += steps[index]
        for name, domain in domains.items():
            moved[name] = np.clip(moved[name], *domain.ends(moved))
        logit, rise = self._logit({name: values.ravel() for name, values in moved.items()})
        rise = rise.reshape(size + 1, -1, size)
        hessian = np.nan_to_num((rise[1:] - rise[0]) / steps[..., None], posinf=0, neginf=0).swapaxes(0, 1)
        return logit[: len(of_loglik)], rise[0], (hessian + hessian.swapaxes(1, 2)) / 2

    def _point(self, optimum: Optimum, rows: Indices) -> _Point:
        expansion = self._problem.likelihood.expand(optimum.params, self._names, rows=rows)
        summed = self._problem.sample.by_system
        expansion = replace(expansion, scores=summed(expansion.scores), values=summed(expansion.values))
        return _Point(optimum, expansion, *self._differenced(optimum.params, expansion.hessian))

    def _adjustment(self, point: _Point, slope: Array, root: Array, rows: Indices) -> Array:
        """r* − r. Parameters on a bound at either point, and those that do not matter, count as known."""
        top = self._top
        free = ~(top.optimum.at_bound[rows] | point.optimum.at_bound | self._flat[rows])
        scale, of_known = self._units[rows] * free, np.eye(free.shape[1]) * ~free[:, None]
        at_top, here = (
            top.expansion.scores[rows] * scale[..., None],
            point.expansion.scores * scale[..., None],
        )
        gradient, outer = point.gradient * scale, scale[:, :, None] * scale[:, None]
        shift = np.einsum("bkn,bn->bk", at_top, point.expansion.values - top.expansion.values[rows])
        constrained = (slope[:, None, None] * point.hessian - point.expansion.hessian) * outer + of_known
        u = (
            _bordered(at_top @ here.swapaxes(1, 2) + of_known, shift, gradient)
            / np.linalg.det(at_top @ at_top.swapaxes(1, 2) + of_known)
            * np.sqrt(np.linalg.det(of_known - top.expansion.hessian[rows] * outer))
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
