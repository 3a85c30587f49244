"""The estimators, each as one record of what it does and what it accepts."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ...numeric.laws.joint import Joint
from ...numeric.terms.domain import suggest
from ..data.sample import Sample
from .distance import by_distance
from .inversion import by_blomqvist, by_kendall, check_inversion
from .joint_fit import maximum_likelihood
from .moments import by_moments, check_moments
from .problem import Problem
from .solution import Solution
from .two_stage import check_semiparametric, inference_for_margins, semiparametric


@dataclass(frozen=True)
class Method:
    """An estimator and its traits. Nothing else in the package tells estimators apart."""

    solve: Callable[[Problem], Solution]
    # What the copula is fitted to. The likelihood allows the expected information, and ranks need pairs.
    basis: Literal["likelihood", "ranks", "other"]
    # "biased" gives an estimate from censored data, but no interval and no test of fit.
    censoring: Literal["any", "biased", "none"]
    # The default interval for R. "delta only" is for data whose likelihood misleads, and has no profile.
    interval: Literal["adjusted", "delta", "delta only"]
    # Whether the margins are fitted together with the copula, and not before it.
    is_joint: bool = False
    # One that takes no separate samples gives way to "mle" there.
    takes_separate_samples: bool = False
    takes_systems: bool = True
    # The name of the statistic that it matches, if any.
    statistic: str | None = None
    # Raises ValueError for a model, a sample and fixed parameters that it refuses on grounds of its own.
    check: Callable[[Joint, Sample, Collection[str]], None] | None = None


METHODS = {
    "ifm": Method(inference_for_margins, "likelihood", "any", "adjusted"),
    "mle": Method(
        maximum_likelihood, "likelihood", "any", "adjusted", is_joint=True, takes_separate_samples=True
    ),
    "semiparametric": Method(semiparametric, "ranks", "none", "delta", check=check_semiparametric),
    "blomqvist": Method(
        by_blomqvist,
        "ranks",
        "none",
        "delta",
        statistic="Blomqvist's beta",
        check=partial(check_inversion, "blomqvist"),
    ),
    "kendall": Method(
        by_kendall,
        "ranks",
        "none",
        "delta",
        statistic="Kendall's tau",
        check=partial(check_inversion, "kendall"),
    ),
    "moments": Method(
        by_moments,
        "other",
        "biased",
        "delta",
        takes_systems=False,
        statistic="mixed moment",
        check=check_moments,
    ),
    "distance": Method(by_distance, "ranks", "none", "delta only"),
}


def method_named(name: str) -> Method:
    """Or a ValueError that lists the estimators."""
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; {suggest(name, METHODS)}")
    return METHODS[name]
