"""Fits candidates to one sample, and ranks margins and whole models by an information criterion."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ...numeric.laws.joint import Joint
from ...numeric.laws.margin import Margin
from ...numeric.laws.system import Structure
from ...numeric.terms.domain import suggest
from ..data.sample import ROLES, Sample
from ..estimators.curve import has_singular_part
from ..estimators.margins import MarginFit, fit_margin
from ..estimators.stated import check_fixed, with_tau
from ..estimators.table import method_named
from ..results.admission import check_support, check_variable
from ..results.comparison import MarginScore
from ..results.fit import Fit, fit
from ..results.labels import by_reason, label, listing

CRITERIA = ("aic", "bic")


class Ranking:
    """The candidates tried so far on one sample, and the reason for each that could not be fitted."""

    def __init__(
        self,
        sample: Sample,
        method: str,
        criterion: str,
        fixed: Mapping[str, float],
        tau: float | None,
        step: Callable[[], object],
        system: Structure | None = None,
    ) -> None:
        """Each candidate takes those of the `fixed` values that it has. `step` is called after each fit."""
        method_named(method)
        if criterion not in CRITERIA:
            raise ValueError(f"unknown criterion {criterion!r}; {suggest(criterion, CRITERIA)}")
        self.sample, self.method, self._criterion = sample, method, criterion
        self.fixed, self.tau, self.step, self.system = fixed, tau, step, system
        self.margins: dict[str, tuple[MarginScore, ...]] = {}
        self._fits: dict[str, Fit] = {}
        self.rejected: dict[str, str] = {}
        self.untried: dict[str, str] = {}

    @property
    def penalty(self) -> float:
        """What a parameter adds to the criterion."""
        return 2 if self._criterion == "aic" else math.log(self.sample.count)

    def criterion_of(self, entry: Fit | MarginScore) -> float:
        """The criterion, rounded so that of two equal models the first stays first on every machine."""
        value: float = getattr(entry, self._criterion)
        return round(value, 6) if math.isfinite(value) else math.inf

    def rank_margins(self, role: str, margins: Iterable[Margin]) -> list[MarginFit]:
        """Fits each on its own to the "strength" or the "stress"; gives those that could be, best first."""
        side, scored = ROLES.index(role), []
        for margin in margins:
            names = {own: f"{own}_{'xy'[side]}" for own in margin.parameters}
            known = {own: self.fixed[name] for own, name in names.items() if name in self.fixed}
            try:
                scored.append(_score(margin, self.sample, side, known))
            except ValueError as error:
                # Without the margin's name, those that fail alike share one sentence.
                reason = str(error).replace(f" of the {margin.name} margin", "")
                self.rejected[f"{margin.name} for the {role}"] = reason
            self.step()
        if not scored:
            raise ValueError(f"no margin fits the {role}. {self.reasons()}")
        scored.sort(key=lambda entry: self.criterion_of(entry[0]))
        self.margins[role] = tuple(score for score, _ in scored)
        return [found for _, found in scored]

    def add(
        self, model: Joint, backend: str | None = None, held: Mapping[str, float] | None = None
    ) -> Fit | None:
        """Fits a model, unless it has been tried. `backend` serves this fit, and no later work with it.

        The `held` values are fixed for this candidate alone.
        """
        if (name := label(model, held)) not in self._fits and name not in self.rejected:
            try:
                given = {**(held or {}), **self.fixed}
                known = {key: value for key, value in given.items() if key in model.parameters}
                known = with_tau(model.copula, known, self.tau)
                twin = model.with_backend(backend) if backend else model
                found = replace(fit(twin, self.sample, self.method, fixed=known), model=model)
                self._fits[name] = found.system(*self.system) if self.system else found
            except ValueError as error:
                self.rejected[name] = str(error)
            self.step()
        return self._fits.get(name)

    def ranked_fits(self) -> tuple[list[Fit], list[Fit], dict[str, str]]:
        """The comparable fits, best first; those with a singular part; and why the others were rejected.

        A likelihood that counts pairs by a mass on a curve has other units than a density in the plane, so
        the two kinds are ranked apart. A flawed fit stays in, with its notes, only for want of a better one.
        """
        flaws = {
            name: "its estimate gives the data no finite likelihood"
            if fit.converged
            else "it did not converge"
            for name, fit in self._fits.items()
            if not (fit.converged and math.isfinite(fit.loglik))
        }
        if len(flaws) == len(self._fits):
            flaws = {}
        kept = (fit for name, fit in self._fits.items() if name not in flaws)
        ranked = sorted(kept, key=lambda fit: (not fit.converged, self.criterion_of(fit)))
        continuous, singular = (
            [f for f in ranked if has_singular_part(f.model) == kind] for kind in (False, True)
        )
        return continuous or singular, singular if continuous else [], self.rejected | flaws | self.untried

    def reasons(self) -> str:
        """Why candidates could not be fitted, for an error message."""
        return listing(by_reason(self.rejected), "; ", 2)


def _score(
    margin: Margin, sample: Sample, side: int, known: Mapping[str, float]
) -> tuple[MarginScore, MarginFit]:
    check_fixed(margin, known)
    check_variable(sample, side, [f"{name}_{'xy'[side]}" for name in margin.parameters if name not in known])
    check_support(margin, sample, side, known, ends_allowed=True)
    found = fit_margin(margin, sample.of_margins[side], known)
    loglik, count = float(found.loglik[0]), len(found.column.free)
    if not (found.converged[0] and math.isfinite(loglik)):
        check_support(margin, sample, side, known, ends_allowed=False)
        raise ValueError("the search found no maximum of its likelihood")
    params = {key: float(value[0]) for key, value in found.params.items()}
    aic, bic = (count * penalty - 2 * loglik for penalty in (2, math.log(max(sample.sizes[side], 1))))
    return MarginScore(margin, params, loglik, aic, bic), found
