"""The numbers that papers report about a sample, a fit or an estimator, each under a dotted name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...inference import FitWarning
from ...inference.data import ranks
from ...inference.data.checks import checked_sample
from ...inference.data.sample import Sample
from ...inference.estimators.godambe import inverse_godambe
from ...model import Model
from ...numeric.host.notices import muted

if TYPE_CHECKING:
    from ...inference.results.fit import Fit

Array = NDArray[np.float64]
Getter = Callable[["Fit"], float]

_OF_PAIRS: dict[str, Callable[[Array, Array], Any]] = {
    "n": lambda x, y: len(x),
    "kendall": ranks.kendall_tau,
    "spearman": ranks.spearman_rho,
    "blomqvist": ranks.blomqvist_beta,
    "pearson": ranks.pearson,
    "reliability": lambda x, y: np.mean(y < x),
}
_OF_COLUMN: dict[str, Callable[[Array], Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sd": partial(np.std, ddof=1),
}
SAMPLE_VALUES = (*_OF_PAIRS, *(f"{name}_{column}" for name in _OF_COLUMN for column in "xy"))


def sample_value(name: str, columns: Mapping[str, Any]) -> float:
    """One of `SAMPLE_VALUES`. `columns` holds x and y, and perhaps their censoring flags."""
    sample = checked_sample(**columns, paired=True)
    if name != "n":
        _refuse_censoring(sample, name)
    if name in _OF_PAIRS:
        return float(_OF_PAIRS[name](sample.x[0], sample.y[0]))
    statistic, column = name.split("_")
    return float(_OF_COLUMN[statistic](getattr(sample, column)[0]))


def fit_without_warnings(model: Model, columns: Mapping[str, Any], method: str, information: str) -> Fit:
    """A fit whose problems appear only in its notes."""
    with muted(FitWarning):
        return model.fit(**columns, method=method, information=information, paired=True)


def has_estimate(fit: Fit) -> bool:
    """Whether the search ended at an estimate, and not merely on its way to an open end of a range."""
    ends = (fit.params[name] in (domain.low, domain.high) for name, domain in fit.model.parameters.items())
    return fit.converged and (not fit.on_boundary or any(ends))


def fit_values(parameters: Iterable[str], level: float) -> dict[str, Getter]:
    """A function for each value of a fit with these parameters; it gives NaN where the fit has none."""
    names = list(parameters)
    getters: dict[str, Getter] = {
        "stderr.reliability": lambda fit: fit.reliability_stderr,
        **{
            name: partial(_attribute, name)
            for name in ("reliability", "failure_probability", "loglik", "aic", "bic")
        },
        **{name: partial(_entry, "params", name) for name in names},
        **{f"stderr.{name}": partial(_entry, "stderr", name) for name in names},
        **{f"cov.{a}.{b}": partial(_covariance, a, b) for a, b in product(names, repeat=2)},
    }
    for (end, sign), name in product((("low", -1), ("high", 1)), [*names, "reliability"]):
        z = sign * NormalDist().inv_cdf((1 + level) / 2)
        getters[f"{end}.{name}"] = partial(_wald_limit, getters[name], getters[f"stderr.{name}"], z)
    for role in ("strength", "stress"):
        getters |= {
            f"{role}.{name}": partial(_margin_criterion, role, name) for name in ("loglik", "aic", "bic")
        }
        getters |= {
            f"{role}.{name}": partial(_margin_test, role, name) for name in ("ks", "ks_p", "ks_p_asymptotic")
        }
    return getters


def godambe_value(model: Model, params: Mapping[str, float], first: str, second: str) -> float:
    """An entry of the inverse Godambe matrix for one pair."""
    names = list(model.parameters)
    return float(inverse_godambe(model, params)[names.index(first), names.index(second)])


def _attribute(name: str, fit: Fit) -> float:
    return float(getattr(fit, name))


def _entry(table: str, name: str, fit: Fit) -> float:
    return float(getattr(fit, table)[name])


def _covariance(first: str, second: str, fit: Fit) -> float:
    names = list(fit.params)
    return float(fit.cov[names.index(first), names.index(second)])


def _wald_limit(estimate: Getter, stderr: Getter, z: float, fit: Fit) -> float:
    """A Wald confidence limit as papers print it, without the refinements of `Fit.interval`."""
    return estimate(fit) + z * stderr(fit)


def _margin(role: str, fit: Fit) -> tuple[Any, dict[str, Any], Array, Any]:
    """The margin, its estimates, its values and their censoring flags."""
    side, values = (1, fit.sample.y[0]) if role == "stress" else (0, fit.sample.x[0])
    return (
        getattr(fit.model, role),
        dict(fit.model.split(fit.params)[1 + side]),
        values,
        fit.sample.flags[side][0],
    )


def _margin_criterion(role: str, name: str, fit: Fit) -> float:
    margin, params, values, censored = _margin(role, fit)
    loglik = margin.logpdf(values[~censored], **params).sum() + margin.logsf(values[censored], **params).sum()
    penalty = len(params) * (2 if name == "aic" else np.log(fit.n))
    return float(loglik if name == "loglik" else penalty - 2 * loglik)


def _margin_test(role: str, name: str, fit: Fit) -> float:
    from scipy.stats import ks_1samp  # a second to import, which no other check should pay

    _refuse_censoring(fit.sample, name)
    margin, params, values, _ = _margin(role, fit)
    test = ks_1samp(values, partial(margin.cdf, **params), method="exact" if name == "ks_p" else "asymp")
    return float(test.statistic if name == "ks" else test.pvalue)


def _refuse_censoring(sample: Sample, name: str) -> None:
    if sample.is_censored:
        raise ValueError(f"{name} needs every value, and some are censored")
