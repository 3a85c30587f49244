"""How margins' parameters change with the unit of measurement, so that a search can work in one unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from .columns import Column, free_domains
from .folding import Params

_TRIALS, _STEP = 60, 1e-5
_POINTS = np.geomspace(0.2, 4, 9)
_TRIAL_FACTOR = 3.0
_FOUND: dict[Any, UnitRule | None] = {}
_MOST_REMEMBERED = 256


@dataclass(frozen=True)
class UnitRule:
    """If the values are multiplied by c, a parameter p becomes p c^power + shift log c.

    A power or a shift may depend on parameters that have no unit, as that of a in exp(-a x^b) does. The
    `coefficients` (2, k, 1 + 2k) are those of 1, of each parameter and of its reciprocal.
    """

    names: tuple[str, ...]
    coefficients: Array

    def convert(self, params: Params, factor: Array | float) -> tuple[Params, Array]:
        """The parameters (b,) for values `factor` times as large, and what each was multiplied by."""
        values, used = np.array([params[name] for name in self.names]), self.coefficients.any((0, 1))
        powers, shifts = self.coefficients[..., used] @ _features(values)[used]
        multipliers = factor**powers
        converted = values * multipliers + shifts * np.log(factor)
        return params | dict(zip(self.names, converted, strict=True)), multipliers


def _features(values: Array) -> Array:
    return np.vstack([np.ones(values.shape[1]), values, 1 / values])


def unit_rule(columns: Sequence[Column]) -> UnitRule | None:
    """None if another unit takes the margins out of their families, or changes a fixed value."""
    key = tuple((c.margin.terms, *c.names.values(), *c.known.items()) for c in columns)
    rule = _FOUND[key] if key in _FOUND else _find_rule(columns)
    if len(_FOUND) > _MOST_REMEMBERED:
        _FOUND.clear()
    _FOUND[key] = rule
    return rule


def _find_rule(columns: Sequence[Column]) -> UnitRule | None:
    """The density of log X may only move along. A regression on the scores proposes a rule for that."""
    domains, generator = free_domains(columns), np.random.default_rng(0)
    ends = np.array([[domain.low, domain.high] for domain in domains.values()])
    low, high, shares = ends[:, :1], ends[:, 1:], generator.uniform(0.1, 0.9, (len(ends), _TRIALS))
    values = np.select(
        [np.isfinite(high - low), np.isfinite(low), np.isfinite(high)],
        [low + (high - low) * shares, low + 3 * shares, high - 3 * shares],
        4 * shares - 1.7,
    )
    trials = dict(zip(domains, values, strict=True))

    def of_logarithm(params: Params, factor: Array | float = 1.0) -> Array:
        densities = [column.plain_log(params, factor * _POINTS) for column in columns]
        return np.asarray(np.concatenate(densities, -1) + np.log(factor))

    def moved(step: float) -> Array:
        return np.array([of_logarithm(trials | {name: trials[name] + step}) for name in domains])

    scores = (moved(_STEP) - moved(-_STEP)) / (2 * _STEP)
    drift = (of_logarithm(trials, np.exp(-_STEP)) - of_logarithm(trials, np.exp(_STEP))) / (2 * _STEP)
    is_usable = np.abs(scores).sum(0) + np.abs(drift) < 1e3
    can_scale, can_shift = ((ends == 0) | np.isinf(ends)).all(1), np.isinf(ends).all(1)
    ways = np.array([values * can_scale[:, None], np.ones_like(values) * can_shift[:, None]])
    regressors = np.einsum("wkt,ktp,ft->tpwkf", ways, scores, _features(values))[is_usable]
    here = of_logarithm(trials)
    for width in (1, 1 + len(ends), 1 + 2 * len(ends)):
        matrix = regressors[..., :width].reshape(len(regressors), 2 * len(ends) * width)
        if len(matrix) < matrix.shape[1]:
            break
        solution = np.linalg.lstsq(matrix, drift[is_usable], 1e-8)[0]
        coefficients = np.zeros(regressors.shape[1:])
        simple = [float(Fraction(each).limit_denominator(100)) for each in solution]
        coefficients[..., :width] = np.reshape(simple, (2, len(ends), width))
        rule = UnitRule(tuple(domains), coefficients)
        there = of_logarithm(rule.convert(trials, _TRIAL_FACTOR)[0], _TRIAL_FACTOR)
        if np.allclose(there[is_usable], here[is_usable], 1e-8, 1e-8):
            return rule
    return None
