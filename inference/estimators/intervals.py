"""Intervals for R of B samples. They are found for logit R, so that R and 1 - R both keep their digits."""

from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.special import expit, ndtri

from ...numeric.backends.table import Array
from ...numeric.terms.domain import suggest
from ..search.thresholds import thresholds_of
from .estimates import Estimates, check_level
from .problem import Problem
from .profile import has_profile, profile_limits

Side: TypeAlias = Literal["both", "lower", "upper"]
SIDES: dict[str, Side] = {"both": "both", "two-sided": "both", "lower": "lower", "upper": "upper"}
LIKELIHOOD_METHODS = ("profile", "adjusted")
_BESIDE_A_THRESHOLD = 0.7  # of the risk, by simulation: at the full risk a 95% bound covered 93% to 96%


def checked_side(side: str, of_failure: bool = False) -> Side:
    """Which ends of R's interval are meant: an upper bound on the failure probability is a lower on R."""
    if not isinstance(side, str) or side not in SIDES:
        raise ValueError(f"unknown side {side!r}; {suggest(side, SIDES)}")
    turned: dict[Side, Side] = {"lower": "upper", "upper": "lower"} if of_failure else {}
    return turned.get(SIDES[side], SIDES[side])


def tails(level: float, side: Side) -> tuple[float, float]:
    """The chances that are left below and above an interval."""
    check_level(level)
    rest = 1 - level
    return {"both": (rest / 2, rest / 2), "lower": (rest, 0.0), "upper": (0.0, rest)}[side]


def usual_method(estimates: Estimates, side: Side) -> str:
    """The delta interval errs on one side and makes up for it on the other, and needs many pairs."""
    is_delicate = side != "both" or not estimates.sample.is_paired
    return (
        "adjusted"
        if is_delicate and estimates.method in ("ifm", "mle") and has_profile(estimates)
        else "delta"
    )


def _has_threshold(estimates: Estimates) -> bool:
    """Whether an end of a support is estimated, for which the theory of the likelihood does not hold."""
    problem = Problem(estimates.model, estimates.sample, fixed=estimates.known)
    return bool(estimates.model.names and thresholds_of(problem.columns, estimates.model.parameters))


def logit_interval(
    estimates: Estimates, level: float, side: Side = "both", method: str | None = None
) -> Array:
    """The ends (2, B) by "delta", "profile" or "adjusted"; NaN where there are none."""
    chances, chosen = np.array(tails(level, side)), method or usual_method(estimates, side)
    if side != "both" and not method and _has_threshold(estimates):
        chances *= _BESIDE_A_THRESHOLD
    wanted, signs = chances > 0, np.array([-1.0, 1.0])
    ends = np.outer(signs * np.inf, estimates.logit_stderr + 1)
    reach = np.outer(signs[wanted] * estimates.critical_value(chances[wanted]), estimates.logit_stderr)
    ends[wanted] = estimates.logit + reach
    if chosen != "delta":
        found = profile_limits(estimates, (-signs * ndtri(chances))[wanted].tolist(), chosen == "adjusted")
        if not method:
            # A bound is signed on, so it is the more cautious of the two: r* has no theory on a boundary.
            cautious = {"lower": np.fmin, "upper": np.fmax}.get(side)
            found = (
                cautious(found, ends[wanted]) if cautious else np.where(np.isnan(found), ends[wanted], found)
            )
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


def interval_of(estimates: Estimates, level: float = 0.95, of_failure: bool = False) -> tuple[Array, Array]:
    """The usual two-sided interval for R, or for the failure probability."""
    return as_probabilities(logit_interval(estimates, level), estimates.logit, "both", of_failure)
