"""One data set's fit, as users see it."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.host.files import write_atomically
from ...numeric.host.lazy import cached_property
from ...numeric.host.notices import warn
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Seed
from ...numeric.laws.system import Structure
from ...numeric.terms.domain import suggest
from .. import FitWarning
from ..data.sample import Sample
from ..estimators.estimates import Estimates, Obstacle
from ..estimators.intervals import (
    BATCHED_METHODS,
    LIKELIHOOD_METHODS,
    Side,
    as_probabilities,
    check_batched_method,
    checked_side,
    logit_interval,
    tails,
)
from ..estimators.methods import estimate
from ..estimators.profile import has_profile
from .admission import check_sample, check_supports
from .bootstrap import Resampler
from .formats import for_json, interval_text, interval_title, number, probability
from .goodness import REPLICATES, ZETA, Goodness, goodness_of_fit
from .notes import NO_INTERVAL, NO_PROFILE, notes_on, on_order
from .saved import FORMAT, KIND, stored
from .sections import Printable, Section
from .sizing import solve_for
from .systems import on_components

INTERVAL_METHODS = (*BATCHED_METHODS, "bootstrap", "parametric")
_TOLERATED_FAILURES = 0.01
_FAR_BELOW, _FAR_BELOW_PER_PAIR = 10.0, 0.02  # in log-likelihood


def fit(
    model: Joint,
    sample: Sample,
    method: str = "ifm",
    *,
    information: str = "observed",
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fits `model` to one sample."""
    fixed = fixed or {}
    check_sample(model, sample, fixed)
    first = estimate(model, sample, method, information=information, fixed=fixed)
    estimates, gain = _unless_far_below(first, information)
    result = Fit(model, estimates, method, _gain=gain)
    if not (result.converged and math.isfinite(result.loglik)):
        check_supports(model, sample, fixed, ends_allowed=False)
    return result


def warn_about(result: Fit) -> Fit:
    """The fit, after a warning of what its caller must not overlook."""
    for message in on_order(result.sample):
        warn(FitWarning(message))
    if not result.converged:
        warn(FitWarning(NO_INTERVAL[Obstacle.FAILED]))
    return result


def _unless_far_below(staged: Estimates, information: str) -> tuple[Estimates, float]:
    """The joint maximum and its gain, if a two-stage estimate lies far below it; else that estimate and 0.

    Any model that is not quite true loses something in proportion to the number of pairs.
    """
    far = max(_FAR_BELOW, _FAR_BELOW_PER_PAIR * staged.sample.x.size)
    if staged.failed[0] or np.all(staged.solution.room <= far):
        return staged, 0.0
    joint = estimate(
        staged.model, staged.sample, "mle", information=information, start=staged.params, fixed=staged.known
    )
    gain = float(joint.loglik[0] - staged.loglik[0])
    return (joint, gain) if joint.traits.is_joint and gain > far else (staged, 0.0)


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Printable):
    """A model's estimates from one sample. What a fit cannot give is NaN, and `notes` says why."""

    model: Joint
    _estimates: Estimates
    _requested_method: str
    _resampled: dict[tuple[bool, int, int], Array] = field(default_factory=dict)
    _gain: float = 0.0

    @property
    def method(self) -> str:
        """The estimator that was used."""
        return self._estimates.method

    @property
    def sample(self) -> Sample:
        """The data, as arrays (1, n)."""
        return self._estimates.sample

    @property
    def n(self) -> int:
        """The number of pairs, and of values without a partner; or that of whole systems."""
        return self.sample.count

    @property
    def structure(self) -> Structure | None:
        """(s, k), if R is that of a system."""
        return self._estimates.structure

    def system(self, s: int, k: int) -> Fit:
        """This fit, with the R and the intervals of k components under one stress, of which s must hold."""
        return replace(self, _estimates=self._estimates.of_system(Structure.checked(s, k)), _resampled={})

    @property
    def params(self) -> dict[str, float]:
        """The estimates and the fixed values, by name."""
        return {name: float(values[0]) for name, values in self._estimates.params.items()}

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were given and not estimated."""
        return self._estimates.known

    @property
    def stderr(self) -> dict[str, float]:
        """The standard errors, by name."""
        return {name: float(values[0]) for name, values in self._estimates.stderr.items()}

    @property
    def cov(self) -> Array:
        """The covariance of the estimates, in the order of `params`."""
        matrix: Array = self._estimates.cov[0].copy()
        return matrix

    @property
    def loglik(self) -> float:
        """The joint log-likelihood at the estimates."""
        return float(self._estimates.loglik[0])

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k - 2 loglik; lower is better."""
        return 2 * len(self._estimates.free) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """Schwarz's criterion, k log n - 2 loglik; lower is better."""
        return math.log(self.n) * len(self._estimates.free) - 2 * self.loglik

    @property
    def reliability(self) -> float:
        """R at the estimates: P(Y < X), or that of a system."""
        return float(self._estimates.reliability[0])

    @property
    def failure_probability(self) -> float:
        """1 - R, with digits of its own."""
        return float(self._estimates.failure_probability[0])

    @property
    def reliability_stderr(self) -> float:
        """The delta-method standard error of R, and so of the failure probability."""
        return float(self._estimates.reliability_stderr[0])

    @property
    def converged(self) -> bool:
        """Whether there is an estimate."""
        return not self._estimates.failed[0]

    @property
    def on_boundary(self) -> bool:
        """Whether an estimate is an end of its range, or runs towards one."""
        return bool(self._estimates.on_boundary[0])

    @property
    def has_interval(self) -> bool:
        """Whether a valid interval for R exists."""
        return math.isfinite(self.reliability_stderr)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting this fit, in plain sentences."""
        return (
            *notes_on(self._estimates, self._requested_method, self._gain),
            *on_components(self._estimates),
        )

    def interval(
        self,
        level: float = 0.95,
        method: str | None = None,
        *,
        side: str = "both",
        replicates: int = 2000,
        rng: Seed = None,
        processes: int | None = None,
        scheduler: Any = None,
    ) -> tuple[float, float]:
        """An interval for R; NaN, with a `FitWarning`, where none is valid. `side="lower"` gives (bound, 1).

        "profile" follows the likelihood, and "adjusted" corrects that for a small sample; it is the default
        for a fit by the likelihood. "delta", the default otherwise, is symmetric in logit R. "bootstrap"
        refits `replicates` resamples of the rows, and "parametric" as many samples of the fitted model, on
        `processes` cores or a Dask `scheduler`.
        """
        return self._interval(False, level, method, side, replicates, rng, processes, scheduler)

    def failure_interval(
        self,
        level: float = 0.95,
        method: str | None = None,
        *,
        side: str = "both",
        replicates: int = 2000,
        rng: Seed = None,
        processes: int | None = None,
        scheduler: Any = None,
    ) -> tuple[float, float]:
        """As `interval`, for the failure probability: `side="upper"` gives (0, bound)."""
        return self._interval(True, level, method, side, replicates, rng, processes, scheduler)

    def _interval(
        self, of_failure: bool, level: float, method: str | None, side: str, *resampling: Any
    ) -> tuple[float, float]:
        of_r, estimates = checked_side(side, of_failure), self._estimates
        chances, is_resampled = tails(level, of_r), method in ("bootstrap", "parametric")
        if method is not None and method not in INTERVAL_METHODS:
            raise ValueError(f"unknown interval method {method!r}; {suggest(method, INTERVAL_METHODS)}")
        reason = NO_INTERVAL.get(Obstacle(estimates.obstacle[0]))
        if not reason and is_resampled and estimates.solution.at_bound.any():
            reason = "The bootstrap is not valid on a boundary: use the delta interval."
        if not reason and method in LIKELIHOOD_METHODS and not has_profile(estimates):
            reason = NO_PROFILE
        if reason:
            logits = np.full(2, np.nan)
        elif is_resampled:
            draws = self._resample(method == "parametric", *resampling)
            if (failed := np.isnan(draws)).mean() > _TOLERATED_FAILURES:
                reason = f"{failed.sum()} of {len(draws)} refits failed; the interval rests on the others."
            logits = np.nanquantile(np.clip(draws, -750, 750), [chances[0], 1 - chances[1]])
        elif np.isnan(logits := self._logits(level, of_r, method)).any() and self.has_interval:
            reason = "The profile likelihood could not be followed to an end of the interval."
        if reason:
            warn(FitWarning(reason))
        low, high = as_probabilities(logits, estimates.logit[0], of_r, of_failure)
        return float(low), float(high)

    @cached_property
    def _known_logits(self) -> dict[tuple[float, Side, str | None], Array]:
        return {}

    def _logits(self, level: float, side: Side, method: str | None = None) -> Array:
        """The two ends in logit R, without a warning where there are none."""
        if (key := (level, side, method)) not in self._known_logits:
            self._known_logits[key] = logit_interval(self._estimates, *key)[:, 0]
        return self._known_logits[key]

    def _resample(self, parametric: bool, replicates: int, rng: Seed, *workers: Any) -> Array:
        resampler = Resampler(self._estimates, parametric)
        if not isinstance(rng, int):
            return resampler.run(replicates, rng, *workers)
        # Another level, or the other side, needs no new fits.
        key = parametric, replicates, rng
        if key not in self._resampled:
            self._resampled[key] = resampler.run(replicates, rng, *workers)
        return self._resampled[key]

    def solve(self, name: str, /, failure_probability: float) -> float:
        """The value of the parameter `name` that gives this failure probability, at the other estimates."""
        self._check_converged("solve with")
        return solve_for(self.model, name, failure_probability, self.params, self._estimates.of)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the model, the results and the data as JSON, which `load_fit` and the commands read."""
        self._check_converged("save")
        model: Any = self.model
        saved = {"kind": KIND, "format": FORMAT, "model": model.to_dict(), **self.to_dict()}
        saved |= {"requested_method": self._requested_method, "gain": self._gain, **stored(self._estimates)}
        entries = (
            f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in saved.items()
        )
        write_atomically(Path(path), "{\n" + ",\n".join(entries) + "\n}\n")

    def _check_converged(self, verb: str) -> None:
        if not self.converged:
            raise ValueError(f"the fit did not converge, so there is nothing to {verb}")

    def parameter_intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Wald intervals for the parameters, cut to their ranges."""
        intervals = self._estimates.parameter_intervals(level)
        return {name: (float(low[0]), float(high[0])) for name, (low, high) in intervals.items()}

    def goodness_of_fit(
        self, replicates: int = REPLICATES, rng: Seed = None, *, zeta: float = ZETA
    ) -> Goodness:
        """Tests of each margin and of the copula, with p-values from `replicates` simulated samples."""
        estimates, sample = replace(self._estimates, model=self.model), self.sample
        if sample.systems is None:
            return goodness_of_fit(estimates, replicates, rng, zeta=zeta)
        found = goodness_of_fit(
            replace(estimates, sample=sample[:, ~sample.repeats]), replicates, rng, zeta=zeta
        )
        return replace(found, notes=("The tests take the first strength of each system.", *found.notes))

    def to_dict(
        self, level: float = 0.95, side: str = "both", interval_method: str | None = None
    ) -> dict[str, Any]:
        """The results as JSON holds them, with None for what is missing."""
        check_batched_method(interval_method)
        model, of_r = self.model, checked_side(side)
        plain = ("method", "n", "params", "fixed", "stderr", "cov", "loglik", "aic", "bic", "reliability")
        rest = ("failure_probability", "reliability_stderr", "converged", "on_boundary", "notes")
        logits, middle = self._logits(level, of_r, interval_method), self._estimates.logit[0]
        results = {
            "copula": model.copula.name,
            "rotation": model.copula.rotation,
            "strength": model.strength.name,
            "stress": model.stress.name,
            "shared": model.shared,
            "system": self.structure and self.structure._asdict(),
            **{name: getattr(self, name) for name in (*plain, *rest)},
            "level": level,
            "side": of_r,
            "interval_method": interval_method,
            "interval": as_probabilities(logits, middle, of_r) if self.has_interval else None,
            "failure_interval": as_probabilities(logits, middle, of_r, True) if self.has_interval else None,
        }
        return {name: for_json(value) for name, value in results.items()}

    def sections(self, level: float = 0.95, side: str = "both") -> list[Section]:
        """One table of the estimates, with the criteria and the notes under it."""
        errors = {name: number(e, 3) for name, e in self.stderr.items()} | dict.fromkeys(self.fixed, "fixed")
        results = self.to_dict(level, side)
        # The parameters' intervals have two sides, so they do not belong under a one-sided heading.
        ends = self.parameter_intervals(level) if results["side"] == "both" else {}
        spans = {name: f"{low:.4g} to {high:.4g}" for name, (low, high) in ends.items() if low < high}
        rows = [(name, number(v), errors[name], spans.get(name, "")) for name, v in self.params.items()]
        for label, value, interval in (
            (
                f"R, {self.structure}" if self.structure else "R = P(Y < X)",
                self.reliability,
                results["interval"],
            ),
            ("1 - R", self.failure_probability, results["failure_interval"]),
        ):
            rows.append(
                (label, probability(value), number(self.reliability_stderr, 3), interval_text(interval))
            )
        title = f"{self.model!r}, fitted by {self.method} to {self.sample}"
        header = ("", "estimate", "std. error", interval_title(level, results["side"]))
        criteria = f"Log-likelihood {number(self.loglik)}, AIC {number(self.aic)}, BIC {number(self.bic)}"
        return [Section(title, rows, header, (criteria, *self.notes))]
