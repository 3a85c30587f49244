"""The one answer of a comparison: R, an interval that allows for the choice of model, and its reach."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from ...numeric.backends.table import Array
from ...numeric.host.lazy import cached_property
from ..data.sample import ROLES
from ..estimators.estimates import Estimates
from ..estimators.intervals import Side, as_probabilities, checked_side, tails
from ..estimators.stated import states_independence
from ..search.kernels import quietly
from ..survey.candidates import Candidates
from ..survey.envelope import envelope, excesses, median_candidate, reach_in_aic
from ..survey.overlap import LEAST
from .fit import Fit
from .formats import interval_text, interval_title, percent, probability
from .labels import label
from .notes import on_mistakes, on_sample
from .reach import Reach
from .sections import Section
from .summary import Counted
from .systems import by_counting, on_components

_STEP = 1e-3  # in standard errors
_STRICTER = 10


@dataclass(frozen=True)
class Answer:
    """From the competing `fits`, best first, and from all `candidates` if more were surveyed than those."""

    fits: Sequence[Fit]
    surveyed: Candidates | None = None
    tried: int = 0
    tau: float | None = None

    @cached_property
    def _candidates(self) -> Candidates:
        return self.surveyed or as_candidates(self.fits)

    @cached_property
    def basis(self) -> str:
        """ "model" for the only one, "models" for many, or "counting" where none has an interval."""
        if len(self.fits) == 1 and self.tried <= 1:
            return "model" if self.fits[0].has_interval else "counting"
        return "models" if median_candidate(self._candidates) >= 0 else "counting"

    @cached_property
    def counted(self) -> Counted:
        """The answer that needs no model."""
        best = self.fits[0]
        side = int(not best.sample.sizes[1])

        def known_cdf(values: Array) -> Array:
            margin = getattr(best.model, ROLES[side]).with_backend("numpy")
            return np.asarray(margin.cdf(values, **best.model.split(best.params | best.fixed)[1 + side]))

        return by_counting(best.sample, best.structure, known_cdf)

    @cached_property
    def estimate(self) -> tuple[float, float]:
        """R and the failure probability."""
        if self.basis == "counting":
            return self.counted.reliability, 1 - self.counted.reliability
        if fit := self._median_fit:
            return fit.reliability, fit.failure_probability
        middle = self._candidates.logit[median_candidate(self._candidates)]
        return float(expit(middle)), float(expit(-middle))

    @cached_property
    def _median_fit(self) -> Fit | None:
        """The whole fit whose R is the answer, if there is one."""
        if self.basis != "models":
            return self.fits[0] if self.basis == "model" else None
        middle = self._candidates.logit[median_candidate(self._candidates)]
        return next((fit for fit in self.fits if fit._estimates.logit[0] == middle), None)

    def interval(self, level: float, side: str, of_failure: bool = False) -> tuple[float, float]:
        """For R, or for the failure probability."""
        of_r = checked_side(side, of_failure)
        if self.basis == "counting":
            low, high = self.counted.interval(level, of_r)
            return (1 - high, 1 - low) if of_failure else (low, high)
        if self.basis == "model":
            logits = self.fits[0]._logits(level, of_r)
        else:
            logits = interval_of_models(self._candidates, self._check_by_counting, level, of_r)
        with np.errstate(divide="ignore"):
            middle = np.log(self.estimate[0]) - np.log(self.estimate[1])
        ends = as_probabilities(logits, middle, of_r, of_failure)
        return float(ends[0]), float(ends[1])

    @property
    def _check_by_counting(self) -> Counted | None:
        """Without pairs counting assumes independence, and so cannot speak against a stated dependence."""
        return self.counted if self.fits[0].sample.is_paired or self._is_independent else None

    def bounds_interval(self, level: float, side: str) -> tuple[float, float]:
        """A lower confidence limit on the least R of any copula, and an upper one on the greatest."""
        of_r, fitted = checked_side(side), as_candidates(self.fits)
        ends, limits = np.array([_bounds(fit._estimates) for fit in self.fits]), [0.0, 1.0]
        for end, tail in enumerate(tails(level, of_r)):
            logits, errors = ends[:, 0, end], ends[:, 1, end]
            if tail and len(self.fits) == 1:
                reach = self.fits[0]._estimates.critical_value(tail) * errors[0]
                limits[end] = float(expit(logits[0] + (2 * end - 1) * reach))
            elif tail:
                rivals = Candidates(**vars(fitted) | {"logit": logits, "stderr": np.transpose([errors] * 2)})
                limits[end] = float(expit(envelope(rivals, level, of_r)[0][end]))
        if structure := self.fits[0].structure:
            limits = list(structure.range_given(*limits))
        return float(limits[0] if limits[0] > 1e-290 else 0), float(limits[1] if limits[1] < 1 - 1e-15 else 1)

    @cached_property
    def reach(self) -> Reach:
        """How far beyond the data the answer goes."""
        return Reach(self.estimate, self.fits[0].sample, self.counted)

    def _in_words(self, level: float, side: Side) -> list[str]:
        """R and the two ends of its interval."""
        fails = self.interval(level, checked_side(side, True), True)[::-1]
        middle = self._beyond[0] + _near_one(*self.estimate)
        return [middle, *map(_near_one, self.interval(level, side), fails)]

    @property
    def _beyond(self) -> tuple[str, str]:
        """Words before R and the failure probability, where they are only as far as a survey follows them."""
        if self.basis != "models" or not math.isclose(min(self.estimate), LEAST, rel_tol=1e-6):
            return "", ""
        return ("above ", "below ") if self.estimate[0] > 0.5 else ("below ", "above ")

    def sentence(self, level: float, side: Side, names: Sequence[str] = ROLES) -> str:
        """The answer in words."""
        (middle, *ends), fails = (
            self._in_words(level, side),
            self.interval(level, checked_side(side, True), True),
        )
        event = f"{names[1]} < {names[0]}"
        if structure := self.fits[0].structure:
            event += f" in at least {structure.s} of {structure.k} components"
        chance = self._beyond[1] + probability(self.estimate[1], 4)
        if math.isnan(self.estimate[0]):  # counting leaves a range
            low, high = self.counted.range
            middle, chance = (f"from {interval_text(ends)}" for ends in ((low, high), (1 - high, 1 - low)))
        start = f"R = P({event}) is {middle}"
        start = start if self.fits[0].sample.is_paired else f"Assuming {self._assumption}, {start}"
        if side == "both":
            of_holds, of_fails = (
                f"with a {percent(level)} interval of {' to '.join(ends)}",
                interval_text(fails),
            )
        else:
            end, words = int(side == "upper"), ("at least", "at most")
            of_holds = f"and {words[end]} {ends[end]} with {percent(level)} confidence"
            of_fails = f"{words[1 - end]} {probability(fails[1 - end], 4)}"
        return f"{start}, {of_holds}; the failure probability is {chance} ({of_fails})."

    @property
    def _assumption(self) -> str:
        if self.tau is not None:
            return f"a Kendall's tau of {self.tau:g}"
        return "independence" if self._is_independent else "the stated dependence"

    @cached_property
    def _is_independent(self) -> bool:
        return all(states_independence(fit.model, fit.fixed) for fit in self.fits)

    def _choice(self, level: float) -> str:
        if self.basis == "counting":
            return "No fitted model has a valid interval, so this is the distribution-free answer."
        if self.basis == "model":
            return f"This takes the model as given: {label(self.fits[0].model, self.fits[0].fixed)}."
        counting = int(np.sum(excesses(self._candidates) < reach_in_aic(level)))
        return (
            f"This allows for the choice among {max(self.tried, len(self.fits))} models, "
            f"of which {counting} {'fits' if counting == 1 else 'fit'} well enough to count."
        )

    def notes(self, level: float, side: Side) -> list[str]:
        """What to know before signing it."""
        sample = self.fits[0].sample
        notes = [
            *on_mistakes(sample),
            *on_sample(sample),
            *on_components(self.fits[0]._estimates),
            self._choice(level),
        ]
        if self.basis != "counting":
            ends = (
                self.fits[0]._logits(level, side)
                if self.basis == "model"
                else envelope(self._candidates, level, side)[0]
            )
            advice = (
                "Do not rely on the model."
                if self.basis == "model"
                else "The interval was widened to hold both."
            )
            if _is_contradicted(ends, self._check_by_counting, level):
                notes.append(f"The share of failures in the data contradicts the {self.basis}. {advice}")
        if not sample.is_paired:
            notes.append("Unpaired data cannot confirm the dependence; the last row holds whatever it is.")
        if self.basis == "counting":
            return [*notes, "It rests on counting alone, and does not reach beyond the data."]
        return [*notes, self.reach.sentence(level, side, self.fits[0].structure is not None)]

    def to_dict(self, level: float, side: Side, names: Sequence[str] = ROLES) -> dict[str, Any]:
        """As plain values."""
        counted, is_paired = self.counted, self.fits[0].sample.is_paired
        return {
            "sentence": self.sentence(level, side, names),
            "reliability": self.estimate[0],
            "failure_probability": self.estimate[1],
            "interval": self.interval(level, side),
            "failure_interval": self.interval(level, checked_side(side, True), True),
            "level": level,
            "side": side,
            "system": self.fits[0].structure and self.fits[0].structure._asdict(),
            "basis": self.basis,
            "models": max(self.tried, len(self.fits)),
            "assumes": None if is_paired else self._assumption,
            "bounds_interval": None if is_paired else self.bounds_interval(level, side),
            "distribution_free": {
                "reliability": counted.reliability,
                "range": counted.range,
                "interval": counted.interval(level, side),
                "method": counted.method,
            },
            "extrapolation": self.reach.factor,
            "notes": self.notes(level, side),
        }

    def section(self, level: float, side: Side, bounds: tuple[float, float], names: Sequence[str]) -> Section:
        """The sentence, then the answers side by side, and the notes."""
        found, counted = self.to_dict(level, side, names), self.counted
        rows = [
            (
                "distribution-free",
                interval_text(counted.range)
                if math.isnan(counted.reliability)
                else probability(counted.reliability, 4),
                interval_text(counted.interval(level, side)),
            )
        ]
        if self.basis != "counting":
            middle, *ends = self._in_words(level, side)
            rows.insert(0, (f"by the {self.basis}", middle, " to ".join(ends)))
        if found["assumes"]:
            rows[-1] = ("distribution-free, if independent", *rows[-1][1:])
            if fit := self._median_fit:  # the first model's margins may not allow the answer's R
                bounds = fit._estimates.target.bounds(**fit.params)
            rows.append(
                ("under any dependence", interval_text(bounds), interval_text(found["bounds_interval"]))
            )
        header = "", "R", interval_title(level, side)
        return Section("The answer", rows, header, found["notes"], found["sentence"])


def as_candidates(fits: Sequence[Fit]) -> Candidates:
    """Whole fits of one sample, as entries beside those of a survey."""
    found = [fit._estimates for fit in fits]
    return Candidates(
        np.zeros(len(fits), np.intp),
        np.full((len(fits), 3), -1),
        np.array([len(each.free) for each in found], np.intp),
        np.array([fit.aic for fit in fits]),
        np.array([each.logit[0] for each in found]),
        np.array([each.logit_stderr[0] for each in found]).repeat(2).reshape(-1, 2),
        np.array([each.degrees_of_freedom for each in found]),
    )


def interval_of_models(candidates: Candidates, counted: Counted | None, level: float, side: Side) -> Array:
    """The envelope of one sample's candidates in logit R, held to what counting shows.

    If that contradicts every model, the interval takes in both.
    """
    logits = envelope(candidates, level, side)[0]
    if counted:
        usual, strict = (logit(counted.interval(each, side)) for each in (level, 1 - (1 - level) / _STRICTER))
        if _is_contradicted(logits, counted, level):
            return np.array([min(logits[0], usual[0]), max(logits[1], usual[1])])
        # One wild candidate must not claim what counting rules out with ease, or with no failure in sight.
        logits = np.clip(logits, *np.where([counted.least == 1, counted.most == 0], usual, strict))
    middle = candidates.logit[median_candidate(candidates)]
    return np.array([min(logits[0], middle), max(logits[1], middle)]) if level > 0.5 else logits


def _is_contradicted(logits: Array, counted: Counted | None, level: float) -> bool:
    low, high = logit(counted.interval(max(level, 0.95))) if counted else (-np.inf, np.inf)
    return bool(logits[1] < low or logits[0] > high)


def _bounds(estimates: Estimates) -> Array:
    """The logits of Barbiero's two bounds, and their errors by the delta method; NaN without a covariance."""
    cov, model = estimates.solution.cov[0], estimates.model.with_backend("numpy")
    if np.isnan(estimates.logit_stderr[0]):
        return np.full((2, 2), np.nan)
    at, errors = np.array([values[0] for values in estimates.params.values()]), np.sqrt(cov.diagonal())
    steps = _STEP * np.diag(errors)
    points = dict(zip(model.parameters, np.vstack([at, at + steps, at - steps]).T, strict=True))
    for name, domain in model.parameters.items():
        points[name] = np.where(domain.contains(points[name], points), points[name], points[name][0])
    with quietly():
        logits = logit(np.clip(model.bounds(**points), 1e-300, 1 - 2.0**-53))
        slopes = np.nan_to_num((logits[:, 1 : 1 + len(at)] - logits[:, 1 + len(at) :]) / (2 * _STEP * errors))
    return np.array([logits[:, 0], np.sqrt(np.maximum(np.einsum("ei,ij,ej->e", slopes, cov, slopes), 0))])


def _near_one(holds: float, fails: float) -> str:
    """R, by its distance from 1 where the nines could not be counted."""
    return f"1 - {fails:.2g}" if 1e-300 < fails < 1e-8 else probability(1 if fails <= 1e-300 else holds, 4)
