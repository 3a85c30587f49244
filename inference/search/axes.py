"""Coordinates in which a parameter is searched: logarithmic on a half-line, so that units do not matter."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.terms.domain import Domain
from .folding import folded_domain

INSET = 1e-6  # the search stops this far short of an open end
FARTHEST = 1e6  # and this far along an infinite range of a copula's parameter
_FAR = 100.0
_KNEE = 0.05  # nearer to its end than this a copula's half-line turns linear, so that the end is reached


@dataclass(frozen=True)
class Axis:
    """A parameter as `origin + scale * curve(z)`, kept between `least` and `most`.

    The origin and the bounds are numbers, or arrays with one for each sample.
    """

    curve: Literal["line", "exp", "sinh", "tanh"]
    origin: Any
    scale: float
    least: Any
    most: Any
    folded: Domain | None = None  # a domain whose ends move; the axis is then that of the share of it

    @classmethod
    def of_copula(cls, domain: Domain) -> Axis:
        """For a parameter without a unit, whose best value may well be an end of its range."""
        if domain.depends_on:
            return replace(cls.of_copula(folded_domain(domain)), folded=domain)
        least = max(domain.low + INSET * domain.low_open, -FARTHEST)
        most = min(domain.high - INSET * domain.high_open, FARTHEST)
        if math.isinf(domain.low) and math.isinf(domain.high):
            return cls("sinh", 0, 1, least, most)
        if math.isinf(domain.high):
            return cls("exp", domain.low - _KNEE, _KNEE, least, most)
        if math.isinf(domain.low):
            return cls("exp", domain.high + _KNEE, -_KNEE, least, most)
        middle, half = (domain.low + domain.high) / 2, (domain.high - domain.low) / 2
        return cls("tanh" if domain.low_open and domain.high_open else "line", middle, half, least, most)

    @classmethod
    def of_margin(cls, domain: Domain, typical: float) -> Axis:
        """For a parameter whose size depends on the unit of measurement; `typical` is a first guess."""
        if domain.depends_on:
            return replace(cls.of_margin(folded_domain(domain), typical), folded=domain)
        if math.isfinite(domain.low) and math.isfinite(domain.high):
            return cls.of_copula(domain)
        if math.isinf(domain.low) and math.isinf(domain.high):
            return cls("line", 0, 1, -math.inf, math.inf)
        rising = math.isfinite(domain.low)
        end, is_open, sign = (
            (domain.low, domain.low_open, 1) if rising else (domain.high, domain.high_open, -1)
        )
        knee = 0 if is_open else _KNEE * (abs(typical - end) or 1)
        near = end + sign * is_open * max(abs(end) * INSET, 1e-300)
        least, most = sorted((near, sign * 1e300))
        return cls("exp", end - sign * knee, sign, least, most)

    def of_rows(self, rows: Any) -> Axis:
        """For some of the samples."""
        arrays = {
            name: end[rows] for name in ("origin", "least", "most") if np.ndim(end := getattr(self, name))
        }
        return replace(self, **arrays) if arrays else self

    @property
    def has_unit(self) -> bool:
        """Whether a step in z has a size that means something without the data."""
        return self.curve != "line" or self.scale != 1 or bool(np.isfinite(self.most - self.least).all())

    def is_far_out(self, z: Array) -> Any:
        """Whether z is well on its way to the infinite end of a copula's range."""
        if np.ndim(self.least) or np.ndim(self.most) or max(-self.least, self.most) != FARTHEST:
            return np.zeros(z.shape, bool)
        return np.abs(self.value(z)[0]) > _FAR

    def place(self, value: Any) -> Array:
        """The z of a value."""
        inverse = {"line": np.asarray, "exp": np.log, "sinh": np.arcsinh, "tanh": np.arctanh}[self.curve]
        z: Array = inverse((value - self.origin) / self.scale)  # type: ignore[operator]
        return z

    def value(self, z: Array) -> tuple[Array, Array, Array]:
        """The parameter at z, and its first two derivatives."""
        if self.curve == "line":
            curve, slope, curvature = z, np.ones_like(z), np.zeros_like(z)
        elif self.curve == "exp":
            curve = slope = curvature = np.exp(z)
        elif self.curve == "sinh":
            curve, slope, curvature = np.sinh(z), np.cosh(z), np.sinh(z)
        else:
            curve, slope = np.tanh(z), np.cosh(z) ** -2
            curvature = -2 * curve * slope
        return self.origin + self.scale * curve, self.scale * slope, self.scale * curvature
