"""Surveys all candidates roughly, and fits in full those that a reader of the answer would want to see."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ...numeric.laws.margin import Margin
from ..data.ranks import leans_negative
from ..data.sample import ROLES
from ..estimators.intervals import Side
from ..estimators.margins import MarginFit
from ..results.answer import as_candidates
from ..results.fit import Fit
from ..survey.candidates import Candidates, Dependence, can_survey, survey
from ..survey.envelope import envelope, median_candidate
from ..survey.overlap import BEYOND
from .defaults import Families, Trial, copulas_to_try, usual_margins, why_too_few
from .ranking import Ranking

_SURVEYED_BY = "ifm"  # the estimator whose results a survey's are
_WITH_SHARING, _UNSURVEYED_MARGINS = 16, 2
_UNDERFLOW = 800.0  # in logits
_WORTH_COMPILING = 200_000  # rows; a comparison needs dozens of kernels, each for a moment


@dataclass(frozen=True)
class Named:
    """The parts that the user has named; an empty list leaves that part to the search."""

    copulas: Sequence[Any]
    strength: Sequence[Any]
    stress: Sequence[Any]
    rotations: Sequence[int]
    shared: Sequence[str]


class ModelSearch:
    """Adds candidates to a ranking; `tried` counts them."""

    def __init__(
        self,
        ranking: Ranking,
        named: Named,
        families: Families,
        interval: tuple[float, Side],
        top: int,
    ) -> None:
        self._families, self._interval, self._top = families, interval, top
        self._ranking, self._named, sample = ranking, named, ranking.sample
        self._backend = "numpy" if sample.x.size < _WORTH_COMPILING else "auto"
        self._copulas = self._suitable_copulas()
        self._margins = list(map(self._suitable_margins, ROLES, sample.sizes))
        self._is_open = not (named.strength and named.stress)
        self._whole: dict[tuple[int, ...], Fit] = {}
        self._surveyed: Candidates | None = None
        self.tried = 0

    @property
    def steps(self) -> int:
        """About how many steps the search will report."""
        strengths, stresses, copulas = *map(len, self._margins), len(self._copulas)
        return (
            strengths
            + stresses
            + copulas
            + (self._top + 1 if self._is_open else strengths * stresses * copulas)
        )

    def _suitable_margins(self, role: str, size: int) -> list[Margin]:
        if names := getattr(self._named, role):
            return [self._families.margin(name, backend=self._backend) for name in names]
        if not size:
            raise ValueError(
                f"no {role} was measured, so its law must be known: name it with {role}=MARGIN, "
                "and give its parameters with fixed={'NAME': VALUE}"
            )
        margins = []
        for name in usual_margins(self._families, self._named.shared):
            if reason := why_too_few(margin := self._families.margin(name, backend=self._backend), size):
                self._ranking.untried[f"{name} for the {role}"] = reason
            else:
                margins.append(margin)
        return margins

    def _suitable_copulas(self) -> list[Trial]:
        ranking, named = self._ranking, self._named
        sample, options = ranking.sample, copulas_to_try(self._families, named.copulas, named.rotations)
        if ranking.tau is None and not sample.is_paired and not named.copulas:
            return [Trial(self._families.copula("independence"))]
        if named.copulas:
            return options
        if ranking.tau is None:
            sign = -1 if leans_negative(sample.pairs)[0] else 1
            return [trial for trial in options if sign in trial.signs]
        able = []
        for trial in options if ranking.tau else options[:1]:
            with suppress(ValueError):
                if np.sign(ranking.tau or 1) in trial.signs:
                    trial.dependence(self._families, "numpy", tau=ranking.tau)
                    able.append(trial)
        return able or [Trial(self._families.copula("comonotone" if ranking.tau > 0 else "countermonotone"))]

    def _add(self, trial: Trial, strength: Any, stress: Any) -> Fit | None:
        model = self._families.model(trial.copula, strength, stress, shared=self._named.shared)
        return self._ranking.add(model, self._backend, trial.held)

    def run(self) -> None:
        """Named margins are fitted in every combination, and others as the survey suggests."""
        ranking, shared = self._ranking, self._named.shared
        if not self._is_open:
            fits = [self._add(trial, *pair) for trial in self._copulas for pair in product(*self._margins)]
            if sum(fit is not None for fit in fits) < 2:
                return
            if shared or ranking.method != _SURVEYED_BY:
                for role, margins in zip(ROLES, self._margins, strict=True):
                    if len(margins) > 1:
                        ranking.rank_margins(role, margins)
                return
        strengths, stresses = map(ranking.rank_margins, ROLES, self._margins)
        surveyed = []
        for trial in self._copulas:
            copula = trial.copula
            try:
                # The sign has been seen to, and may be that of a stated tau.
                stated = trial._replace(signs=(1, -1)).dependence(
                    self._families, self._backend, ranking.fixed, ranking.tau
                )
            except ValueError as error:
                ranking.rejected[copula.name] = str(error)
                continue
            if can_survey(copula) and (
                ranking.sample.is_paired or len(stated.fixed) == len(copula.parameters)
            ):
                surveyed.append((trial, stated))
                continue
            for strength, stress in product(strengths[:_UNSURVEYED_MARGINS], stresses[:_UNSURVEYED_MARGINS]):
                self._add(trial, strength.column.margin, stress.column.margin)
        if surveyed:
            self._survey(surveyed, strengths, stresses)

    def _survey(
        self, surveyed: list[tuple[Trial, Dependence]], strengths: list[MarginFit], stresses: list[MarginFit]
    ) -> None:
        trials, dependences = zip(*surveyed, strict=True)
        ranking, shared = self._ranking, self._named.shared
        found = survey(ranking.sample, strengths, stresses, dependences, ranking.step, ranking.system)
        order = np.argsort(found.aic + (ranking.penalty - 2) * found.count, kind="stable")
        wanted = list(
            order[: max(_WITH_SHARING, self._top) if shared else self._top if self._is_open else None]
        )
        wanted += [median_candidate(found)]
        if not ranking.sample.is_paired:  # the limits on R under any dependence come from whole fits
            wanted += envelope(found, *self._interval)[1]
        # With no candidate at all, the leading margins are fitted for the sake of the reason.
        chosen = [tuple(found.parts[entry]) for entry in wanted if entry >= 0] or [(0, 0, 0)]
        for parts in chosen:
            margins = strengths[parts[1]].column.margin, stresses[parts[2]].column.margin
            if fit := self._add(trials[parts[0]], *margins):
                self._whole[parts] = fit
        if not shared:
            self._surveyed, self.tried = found, len(dependences) * len(strengths) * len(stresses)

    def candidates(self, ranked: Sequence[Fit]) -> Candidates | None:
        """The survey's entries, with the exact R of those fitted in full, and the fits that it did not cover.

        A fit that left the two-stage estimate for a far better one stands in for its entry.
        """
        if not (found := self._surveyed):
            return None
        logit, kept, covered = found.logit.copy(), np.ones(len(found.aic), bool), []
        for parts, fit in self._whole.items():
            entry = (found.parts == parts).all(1)
            if fit not in ranked or not entry.any():
                continue
            # Separate samples have no second stage, so there every method gives the survey's estimate.
            is_as_surveyed = fit.method == _SURVEYED_BY or not fit.sample.is_paired
            if self._ranking.method == _SURVEYED_BY and not is_as_surveyed:
                kept &= ~entry
                continue
            covered.append(fit)
            if is_as_surveyed and fit.converged:
                logit[entry] = np.clip(fit._estimates.logit[0], -_UNDERFLOW, _UNDERFLOW)
        others = as_candidates([fit for fit in ranked if fit not in covered])
        # Beyond the survey's reach an error is in proportion to the logit.
        growth = np.where(np.abs(found.logit) > BEYOND, logit / np.where(found.logit, found.logit, 1), 1)
        exact = replace(found, logit=logit, stderr=found.stderr * growth[:, None])
        return Candidates.joined([exact[kept], others])
