"""Intervals for R of B samples. They are found for logit R, so that R and 1 - R both keep their digits."""

from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.special import expit, ndtri

from ...numeric.backends.table import Array
from ...numeric.terms.domain import suggest
from ..data.sample import Flags
from ..search.thresholds import thresholds_of
from .estimates import Estimates, check_level
from .problem import Problem
from .profile import has_profile, profile_limits

Side: TypeAlias = Literal["both", "lower", "upper"]
SIDES: dict[str, Side] = {"both": "both", "two-sided": "both", "lower": "lower", "upper": "upper"}
LIKELIHOOD_METHODS = ("profile", "adjusted")
BATCHED_METHODS = ("delta", *LIKELIHOOD_METHODS)  # these need no resampling
_CENTRAL = 0.75  # of an interval
_LARGE = 50_000  # uncensored values of each variable, with which the delta interval does as well
_BESIDE_A_THRESHOLD = 0.7  # of the risk, by simulation: at the full risk a 95% bound covered 93% to 96%


def checked_side(side: str, of_failure: bool = False) -> Side:
    """Which ends of R's interval are meant: an upper bound on the failure probability is a lower on R."""
    if not isinstance(side, str) or side not in SIDES:
        raise ValueError(f"unknown side {side!r}; {suggest(side, SIDES)}")
    turned: dict[Side, Side] = {"lower": "upper", "upper": "lower"} if of_failure else {}
    return turned.get(SIDES[side], SIDES[side])


def check_batched_method(method: Any) -> None:
    """Raises ValueError unless it is None, for the default, or one of those that need no resampling."""
    if method is not None and method not in BATCHED_METHODS:
        raise ValueError(f"unknown interval method {method!r:.80}; {suggest(method, BATCHED_METHODS)}")


def tails(level: float, side: Side) -> tuple[float, float]:
    """The chances that are left below and above an interval."""
    check_level(level)
    rest = 1 - level
    return {"both": (rest / 2, rest / 2), "lower": (rest, 0.0), "upper": (0.0, rest)}[side]


def _follows_likelihood(estimates: Estimates, side: Side) -> bool:
    """Whether the default interval is the adjusted one."""
    measured = [readings.present for readings in estimates.sample.of_margins if readings.seen.any()]
    is_large = all((~(each.above | each.below)).sum(1).min() >= _LARGE for each in measured)
    if estimates.traits.interval != "adjusted" or is_large:
        return False
    if side == "both" and estimates.sample.is_paired:
        # The theory of r* needs a smooth likelihood, and a profile along kinks is slow to follow.
        problem = Problem(estimates.model, estimates.sample[:1], fixed=estimates.known)
        if problem.likelihood.has_kinks(estimates.free):
            return False
    return has_profile(estimates)


def _is_off_centre(estimates: Estimates, ends: Array) -> Flags:
    """Where a two-stage estimate is near an end of the likelihood's interval, or outside it.

    That speaks against the model, which the delta method's variance allows for and the likelihood does not.
    """
    with np.errstate(all="ignore"):
        share = (estimates.logit - ends[0]) / (ends[-1] - ends[0])
    return np.asarray(
        (np.abs(share - 0.5) > _CENTRAL / 2) & np.isfinite(ends[-1]) & (not estimates.traits.is_joint)
    )


def _has_threshold(estimates: Estimates) -> bool:
    """Whether an end of a support is estimated, for which the theory of the likelihood does not hold."""
    problem = Problem(estimates.model, estimates.sample, fixed=estimates.known)
    return bool(estimates.model.names and thresholds_of(problem.columns, estimates.model.parameters))


def logit_interval(
    estimates: Estimates, level: float, side: Side = "both", method: str | None = None
) -> Array:
    """The ends (2, B) by "delta", "profile" or "adjusted"; NaN where there are none."""
    chances = np.array(tails(level, side))
    if side != "both" and not method and _has_threshold(estimates):
        chances *= _BESIDE_A_THRESHOLD
    wanted, outward = chances > 0, np.array([-1.0, 1.0])
    ends = np.outer(outward * np.inf, estimates.logit_stderr + 1)
    chances, outward = chances[wanted], outward[wanted]
    delta = estimates.logit + np.outer(outward * estimates.critical_value(chances), estimates.logit_stderr)
    if method == "delta" or not (method or _follows_likelihood(estimates, side)):
        ends[wanted] = delta
        return ends
    if method and not has_profile(estimates):
        return ends * np.nan
    found = profile_limits(estimates, (-outward * ndtri(chances)).tolist(), method != "profile")
    if not method:
        # A bound is signed on, and r* has no theory on a boundary: it takes the more cautious of the two.
        is_cautious = (side != "both") | np.isnan(found) | _is_off_centre(estimates, found)
        signs = outward[:, None]
        found = np.where(is_cautious, signs * np.fmax(signs * found, signs * delta), found)
    ends[wanted] = found
    return ends


def as_probabilities(logits: Array, middle: Any, side: Side, of_failure: bool = False) -> tuple[Array, Array]:
    """The ends as values of R, or of the failure probability.

    An end is 0 or 1 only on an open side, or if the estimate, whose logit is `middle`, rounds to that.
    """
    ends, share = (expit(-logits[::-1]), expit(-middle)) if of_failure else (expit(logits), expit(middle))
    low, high = np.clip(ends, np.minimum(share, 5e-324), np.maximum(share, 1 - 2.0**-53))
    side = checked_side(side, of_failure)
    return (0 * low if side == "upper" else low), (0 * high + 1 if side == "lower" else high)


def interval_of(
    estimates: Estimates, level: float = 0.95, of_failure: bool = False, method: str | None = None
) -> tuple[Array, Array]:
    """A two-sided interval for R, or for the failure probability."""
    return as_probabilities(
        logit_interval(estimates, level, "both", method), estimates.logit, "both", of_failure
    )
