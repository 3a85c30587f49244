"""Two-stage fits of every copula with every plausible pair of margins, each with logit R and its error."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ...numeric.laws.system import Structure
from ..data.ranks import leans_negative, pearson
from ..data.sample import Indices, Readings, Sample, in_any
from ..estimators.curve import comes_in_pieces
from ..estimators.estimates import REJECTING_EXCESS, residual_degrees
from ..estimators.margins import MarginFit
from ..estimators.problem import Problem
from ..estimators.solution import Stage
from ..estimators.two_stage import copula_stage, information_of
from ..search.columns import Column, likelihood_of
from ..search.folding import Params
from ..search.kernels import quietly
from ..search.newton import Optimum, maximize
from ..search.starts import copula_start
from .levels import Margins
from .overlap import BEYOND, Overlap
from .system_overlap import SystemOverlap

GAP = 11.0  # in AIC: a candidate further behind the best is left out
_STEP = 1e-5  # in logits
_SECANT = 2.0  # standard errors


@dataclass(frozen=True)
class Dependence:
    """A copula joined to margins of logits, and the `signs` of the dependence for which it is tried."""

    model: Joint
    fixed: Mapping[str, float] = field(default_factory=dict)
    signs: tuple[int, ...] = (1, -1)


@dataclass(frozen=True)
class Candidates:
    """Entry j is a model of sample `owner[j]`, whose copula, strength and stress are indexed by `parts`.

    `count` is of its estimates. `stderr` (·, 2) is the error of logit R downwards and upwards, and NaN
    where the model has no interval.
    """

    owner: Indices
    parts: Indices
    count: Indices
    aic: Array
    logit: Array
    stderr: Array
    degrees_of_freedom: Array

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        # Released pickles have the shorter name.
        vars(self).update({"degrees_of_freedom" if key == "freedom" else key: v for key, v in state.items()})

    @classmethod
    def joined(cls, parts: Sequence[Candidates]) -> Candidates:
        """All their entries."""
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def __getitem__(self, entries: Any) -> Candidates:
        return Candidates(*(getattr(self, f.name)[entries] for f in fields(self)))

    def of_sample(self, row: int) -> Candidates:
        """Those of one sample, as if it were the only one."""
        own = self[self.owner == row]
        return replace(own, owner=0 * own.owner)


def can_survey(copula: Copula) -> bool:
    """Whether its likelihood is smooth, with no singular curve and no edge to its support."""
    return not copula.is_singular and not comes_in_pieces(copula)


def survey(
    sample: Sample,
    strengths: Sequence[MarginFit],
    stresses: Sequence[MarginFit],
    dependences: Sequence[Dependence],
    step: Callable[[], object] = lambda: None,
    system: Structure | None = None,
) -> Candidates:
    """The candidates within `GAP` of each sample's best AIC. `step` is called after each copula."""
    with quietly():
        pairs = _MarginPairs(sample, strengths, stresses, system)
        signs = 1 - 2 * leans_negative(sample.pairs) if sample.is_paired else np.ones(len(sample.x))
        fitted, best = [], np.full(len(sample.x), np.inf)
        for dependence in dependences:
            rows = np.flatnonzero(np.isin(signs, dependence.signs)[pairs.owner])
            optimum, aic = pairs.fit(dependence, rows)
            np.fmin.at(best, pairs.owner[rows], aic)
            fitted.append((rows, optimum, aic))
            step()
        found = []
        for index, (rows, optimum, aic) in enumerate(fitted):
            kept = np.flatnonzero(aic < best[pairs.owner[rows]] + GAP)
            found.append(pairs.candidates(index, dependences[index], rows[kept], optimum[kept], aic[kept]))
    return Candidates.joined(found)


def _excesses(fits: Sequence[MarginFit]) -> tuple[Array, Array]:
    """Each margin's AIC (M, B), and its excess over the best; infinite where it is no candidate."""
    loglik = np.array(
        [np.where(fit.converged & np.isfinite(fit.loglik), fit.loglik, -np.inf) for fit in fits]
    )
    counts = np.array([len(fit.column.free) for fit in fits])
    # One that has only run into a simpler candidate adds nothing.
    repeats = ((np.abs(loglik[:, None] - loglik) < 0.2) & (counts[:, None] > counts)[..., None]).any(1)
    repeats &= np.array([fit.is_at_a_limit for fit in fits])
    aic = np.where(repeats, np.inf, 2 * counts[:, None] - 2 * loglik)
    return aic, aic - aic.min(0)


class _MarginPairs:
    """The pairs of margins that are worth a copula, for all samples, and what they share among copulas."""

    def __init__(
        self,
        sample: Sample,
        strengths: Sequence[MarginFit],
        stresses: Sequence[MarginFit],
        system: Structure | None,
    ) -> None:
        self._sample = sample
        (of_x, behind_x), (of_y, behind_y) = _excesses(strengths), _excesses(stresses)
        first, second, self.owner = np.nonzero(behind_x[:, None] + behind_y < GAP)
        self._aic = of_x[first, self.owner] + of_y[second, self.owner]
        self._margins = Margins(strengths, first, self.owner), Margins(stresses, second, self.owner)
        self._counts = [np.array([len(f.column.free) for f in m.fits])[m.which] for m in self._margins]
        if not len(self.owner):
            return
        self._overlap = SystemOverlap.of(*self._margins, system) if system else Overlap.of(*self._margins)
        self._errors = [margins.errors() for margins in self._margins]
        if sample.is_paired:
            self._levels = [m.levels(r) for m, r in zip(self._margins, sample.pairs.readings, strict=True)]

    def _problem(
        self, dependence: Dependence, rows: Indices, moved: Mapping[int, Readings] | None = None
    ) -> Problem:
        both = (moved[side] if moved and side in moved else self._levels[side][0][rows] for side in (0, 1))
        return Problem(dependence.model, Sample.of(*both), fixed=dependence.fixed)

    def fit(self, dependence: Dependence, rows: Indices) -> tuple[Optimum, Array]:
        """The copula's estimates for these pairs of margins, and the whole model's AIC."""
        known = {name: np.full(len(rows), value) for name, value in dependence.fixed.items()}
        optimum = Optimum.of_nothing(len(rows), known)
        if not (len(rows) and self._sample.is_paired):
            return optimum, self._aic[rows]
        problem = self._problem(dependence, rows)
        if axes := problem.copula_axes:
            tau = np.arcsin(pearson(np.tanh(problem.sample.x / 2), np.tanh(problem.sample.y / 2))) * 2 / np.pi
            start = copula_start(dependence.model.copula.terms, np.nan_to_num(tau)) | known
            optimum = maximize(problem.likelihood.to_climb(list(axes)), axes, start, rough=True)
            loglik = optimum.value
        else:
            loglik = problem.likelihood.value(known)
        if problem.sample.is_censored:  # the margins' own likelihoods have counted these probabilities
            apart = [Column(dependence.model.strength, readings, {}) for readings in problem.sample.readings]
            loglik = loglik - likelihood_of(apart).value({})
        aic = self._aic[rows] + 2 * len(axes) - 2 * loglik
        has_room = self._counts[0][rows] + self._counts[1][rows] + len(axes) < self._sample.x.shape[1]
        return optimum, np.where(optimum.converged & has_room & np.isfinite(aic), aic, np.inf)

    def candidates(
        self, index: int, dependence: Dependence, rows: Indices, optimum: Optimum, aic: Array
    ) -> Candidates:
        """With logit R and its errors."""
        parts = np.transpose([np.full(len(rows), index), *(m.which[rows] for m in self._margins)])
        counts = [count[rows] for count in self._counts]
        count = counts[0] + counts[1] + len(optimum.names)
        degrees_of_freedom = residual_degrees(self._sample, count, counts)
        logit, stderr = (
            self._logit(dependence, rows, optimum) if len(rows) else (np.empty(0), np.empty((0, 2)))
        )
        stderr *= np.reshape(self._sample.widening(count), (-1, 1))
        # Beyond the rule's reach there is no slope: the error is taken as large, and outwards unlimited.
        for side, is_beyond in enumerate([logit > BEYOND, logit < -BEYOND]):
            is_beyond &= np.isfinite(stderr[:, 0])
            stderr[is_beyond, side], stderr[is_beyond, 1 - side] = (
                2 * BEYOND / np.sqrt(degrees_of_freedom[is_beyond]),
                1e6,
            )
        return Candidates(self.owner[rows], parts, count, aic, logit, stderr, degrees_of_freedom)

    def _logit(self, dependence: Dependence, rows: Indices, optimum: Optimum) -> tuple[Array, Array]:
        copula = dependence.model.copula
        logit, of_copula, of_margins = self._overlap.logit(copula, optimum.params, rows, dependence.fixed)
        through_margins, own_variance = np.zeros((len(rows), self._sample.x.shape[1])), np.zeros(len(rows))
        by_margin = np.hsplit(of_margins, [self._margins[0].width])
        for slopes, (influence, own, inverse) in zip(by_margin, self._errors, strict=True):
            own_variance += (slopes**2 * own[rows]).sum(1)
            if self._sample.is_paired:
                through_margins += np.einsum("bk,bkn->bn", slopes, influence[rows])
            else:
                own_variance += np.einsum("bi,bij,bj->b", slopes, inverse[rows], slopes)
        extra = np.zeros((2, 1, 1))
        if optimum.names:
            stage = self._copula_stage(dependence, rows, optimum)
            slopes = of_copula[:, [list(copula.parameters).index(name) for name in optimum.names]]
            through_copula = np.einsum("bk,bkn->bn", slopes, stage.influence)
            extra = (
                self._secants(copula, rows, optimum, logit, stage.influence, through_copula)[..., None]
                * through_copula
            )
            axes = self._problem(dependence, rows).copula_axes
            ran_off = [
                (a.curve == "tanh") | a.is_far_out(a.place(optimum.params[n])) for n, a in axes.items()
            ]
            is_open = in_any(optimum.at_bound & np.transpose(ran_off)) | (stage.excess > REJECTING_EXCESS)
            own_variance = np.where(is_open | stage.flat.all(1), np.nan, own_variance)
        return logit, np.sqrt((self._sample.by_system(through_margins + extra) ** 2).sum(-1) + own_variance).T

    def _copula_stage(self, dependence: Dependence, rows: Indices, optimum: Optimum) -> Stage:
        """An observation moves the copula by its own score, and through the margins by those of all."""
        expansion = self._problem(dependence, rows).likelihood.expand(optimum.params, optimum.names)
        corrected_scores = np.zeros((*expansion.scores.shape[:2], self._sample.x.shape[1]))
        corrected_scores[..., self._sample.partnered] = expansion.scores
        for side, (levels, *slopes) in enumerate(self._levels):
            for moved, of_end in zip(_stepped(levels[rows]), slopes, strict=False):
                again = self._problem(dependence, rows, {side: moved}).likelihood.expand(
                    optimum.params, optimum.names
                )
                cross_derivatives = (again.scores - expansion.scores) / _STEP @ of_end[rows].swapaxes(1, 2)
                corrected_scores += cross_derivatives @ self._errors[side][0][rows]
        information = information_of(expansion, in_any(optimum.at_bound))
        return copula_stage(optimum, information, corrected_scores, expansion.scores)

    def _secants(
        self,
        copula: Copula,
        rows: Indices,
        optimum: Optimum,
        logit: Array,
        influence: Array,
        through_copula: Array,
    ) -> Array:
        """By what factors (2, b) logit R falls and rises over the copula's error, beside what its slope says.

        Next to independence a tail-dependent copula has an all but infinite slope, and a bound on one side.
        """
        spread = np.sqrt((through_copula**2).sum(1))
        steps, changes = _SECANT * np.einsum("bkn,bn->kb", influence, through_copula) / spread, []
        for way in (-1, 1):
            moved: Params = dict(optimum.params)
            for name, step in zip(optimum.names, np.nan_to_num(steps), strict=True):
                value = moved[name]
                low, high = (value + 0.9 * (end - value) for end in copula.parameters[name].ends(moved))
                moved[name] = np.clip(value + way * step, low, high)
            changes.append(self._overlap.logit(copula, moved, rows, copula.parameters)[0] - logit)
        reach = np.maximum([-np.min(changes, axis=0), np.max(changes, axis=0)], 0)
        return np.asarray(np.where(spread > 0, reach / (_SECANT * spread), 0))


def _stepped(levels: Readings) -> Iterator[Readings]:
    """With the exact values and the lower limits moved a little, and then the upper limits."""
    low = levels.low + _STEP
    if levels.are_exact:
        yield Readings.of(low)
        return
    yield Readings(
        np.where(levels.exact | levels.above, low, levels.values),
        low,
        np.where(levels.exact, low, levels.high),
    )
    if (has_upper := levels.below | levels.between).any():
        yield replace(levels, high=levels.high + _STEP * has_upper)
