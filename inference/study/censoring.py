"""The ways in which a study cuts its observations short."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.laws.joint import Joint
from ...numeric.laws.margin import Margin
from ..data.sample import Readings, Sample

_CHOICES = "none, random:SHARE with 0 < SHARE < 1, time:LIMIT, or type2:SHARE with 0 < SHARE ≤ 1"


@dataclass(frozen=True)
class Censoring:
    """A scheme of right censoring.

    `random` censors each value, independently of the others, with probability `amount`. `time` ends the
    experiment at `amount`. `type2` ends it once the share `amount` of the pairs has been seen in full.
    """

    scheme: str = "none"
    amount: float = 0.0

    @classmethod
    def parse(cls, text: object) -> Censoring:
        """From None, or text such as `random:0.2`."""
        scheme, colon, number = str(text).strip().lower().partition(":")
        if scheme == "none" and not colon:
            return cls()
        try:
            amount = float(number)
        except ValueError:
            amount = math.nan
        allowed = {"random": 0 < amount < 1, "time": math.isfinite(amount), "type2": 0 < amount <= 1}
        if not allowed.get(scheme):
            raise ValueError(f"censoring must be {_CHOICES}; not {text!r}")
        return cls(scheme, amount)

    def __str__(self) -> str:
        return self.scheme if self.scheme == "none" else f"{self.scheme}:{self.amount!r}"

    def example(self) -> Sample:
        """A sample censored in this way, by which to ask whether a method applies before any work."""
        values = np.array([[1.0, 2.0, 3.0]])
        censored = np.array([[self.scheme == "random", False, self.scheme != "none"]])
        return Sample(values, values[:, ::-1], censored)

    def apply(
        self, model: Joint, params: Mapping[str, float], x: Array, y: Array, rng: np.random.Generator
    ) -> Sample:
        """What is seen of the samples in the rows of `x` and `y`."""
        if self.scheme == "none":
            return Sample(x, y)
        limit_x: Any = self.amount
        limit_y: Any = self.amount
        if self.scheme == "random":
            _, strength, stress = model.split(params)
            limit_x = self._random_times(model.strength, strength, rng.random(x.shape))
            limit_y = self._random_times(model.stress, stress, rng.random(y.shape))
        elif self.scheme == "type2":
            limit_x = limit_y = self._end_of_test(np.maximum(x, y))
        return Sample(np.minimum(x, limit_x), np.minimum(y, limit_y), x > limit_x, y > limit_y)

    def apply_apart(
        self, margin: Margin, params: Mapping[str, Any], values: Array, rng: np.random.Generator
    ) -> Readings:
        """What is seen of one variable that is tested on its own."""
        limit: Any = np.inf if self.scheme == "none" else self.amount
        if self.scheme == "random":
            limit = self._random_times(margin, params, rng.random(values.shape))
        elif self.scheme == "type2":
            limit = self._end_of_test(values)
        return Readings.of(np.minimum(values, limit), values > limit)

    def _end_of_test(self, times: Array) -> Array:
        last = max(math.ceil(round(self.amount * times.shape[1], 9)), 1) - 1
        return np.partition(times, last)[:, last, None]

    def _random_times(self, margin: Margin, params: Mapping[str, Any], uniforms: Array) -> Any:
        """Koziol and Green's model: a hazard proportional to the margin's gives the share exactly."""
        odds = self.amount / (1 - self.amount)
        return margin.quantile(-np.expm1(np.log1p(-uniforms) / odds), **params)
