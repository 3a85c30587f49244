"""Ranks margins, and whole models, by an information criterion."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..numeric.domain import suggest
from ..numeric.joint import Joint
from ..numeric.margin import Margin
from ..numeric.table import Array
from .fit import Fit, FitWarning, check_support, fit
from .margins import fit_margin
from .sample import Flags, Sample

CRITERIA = ("aic", "bic")


@dataclass(frozen=True)
class MarginScore:
    """A margin fitted to one variable on its own."""

    margin: Margin
    params: dict[str, float]
    loglik: float
    aic: float
    bic: float


def check_criterion(criterion: str) -> None:
    """Raise ValueError unless this is one of `CRITERIA`."""
    if criterion not in CRITERIA:
        raise ValueError(f"unknown criterion {criterion!r}; {suggest(criterion, CRITERIA)}")


def rank_margins(
    margins: Iterable[Margin], name: str, values: Array, censored: Flags, criterion: str
) -> tuple[list[MarginScore], dict[str, str]]:
    """The margins that can be fitted to the variable `name` (1, n), best first, and why the others cannot."""
    scores, reasons = [], {}
    for margin in margins:
        try:
            scores.append(_score(margin, name, values, censored))
        except ValueError as error:
            reasons[margin.name] = str(error)
    return sorted(scores, key=lambda score: _merit(getattr(score, criterion))), reasons


def _score(margin: Margin, name: str, values: Array, censored: Flags) -> MarginScore:
    check_support(margin, name, values[0], ends_allowed=True)
    found, count = fit_margin(margin, values, censored), len(margin.parameters)
    loglik = float(found.loglik[0])
    if not (found.converged[0] and math.isfinite(loglik)):
        check_support(margin, name, values[0], ends_allowed=False)
        raise ValueError("its likelihood has no maximum that the search could find")
    params = {key: float(value[0]) for key, value in found.params.items()}
    return MarginScore(
        margin, params, loglik, 2 * count - 2 * loglik, count * math.log(values.size) - 2 * loglik
    )


def fit_each(models: Iterable[Joint], sample: Sample, method: str) -> tuple[list[Fit], dict[str, str]]:
    """The fits of the models that can be fitted, and by label why the others cannot."""
    fits, reasons = [], {}
    late_x, late_y = (flags[0] for flags in sample.flags)
    for model in models:
        try:
            with warnings.catch_warnings(action="ignore", category=FitWarning):  # the ranking reports it
                fits.append(
                    fit(model, sample.x[0], sample.y[0], method, censored_x=late_x, censored_y=late_y)
                )
        except ValueError as error:
            reasons[label(model)] = str(error)
    return fits, reasons


def rank_fits(fits: Sequence[Fit], criterion: str) -> tuple[list[Fit], list[Fit], dict[str, str]]:
    """The fits that compete, best first; those that cannot be compared with them; and why others are out.

    A likelihood that counts some pairs by a mass on a curve has other units than a density in the plane.
    """
    sound = [f for f in fits if f.converged and math.isfinite(f.loglik)] or [f for f in fits if f.converged]
    ranked = sorted(sound or fits, key=lambda f: _merit(getattr(f, criterion)))
    reasons = {
        label(f.model): "the data have no likelihood under its estimate"
        if f.converged
        else "it did not converge"
        for f in fits
        if not any(f is other for other in ranked)
    }
    continuous = [f for f in ranked if not f.model.copula.is_singular]
    singular = [f for f in ranked if f.model.copula.is_singular]
    return (continuous, singular, reasons) if continuous else (singular, [], reasons)


def _merit(criterion: float) -> float:
    """Rounded, so that of two models which are the same the first stays first on every machine."""
    return math.inf if math.isnan(criterion) else round(criterion, 6)


def parts_of(model: Joint) -> tuple[str, str, str]:
    """The copula with its rotation, the strength's margin and the stress's, in words."""
    turn = f" {model.copula.rotation}°" if model.copula.rotation else ""
    return model.copula.name + turn if model.names else model.name, model.strength.name, model.stress.name


def label(model: Joint) -> str:
    """Such as `clayton 180° (weibull, gamma)`."""
    shared = f"; shared {', '.join(model.shared)}" if model.shared else ""
    return "{} ({}, {}{})".format(*parts_of(model), shared)


def by_reason(reasons: Mapping[str, str]) -> list[str]:
    """One sentence for each reason, naming the candidates that it rules out."""
    grouped: dict[str, list[str]] = {}
    for candidate, reason in reasons.items():
        grouped.setdefault(reason, []).append(candidate)
    return [f"{', '.join(candidates)}: {reason}" for reason, candidates in grouped.items()]
