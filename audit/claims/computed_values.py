"""The names `sample.…`, `fit.…` and `godambe.…` in a claim, whose values are computed in doubles."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from ...datasets import dataset
from ...families import Copula, Margin, recipes_of
from ...model import Model, ShockModel
from ...symbolic.families.definitions import ModelDefinition
from .claim import Claim
from .reported_values import (
    SAMPLE_VALUES,
    fit_values,
    fit_without_warnings,
    godambe_value,
    has_estimate,
    sample_value,
)
from .systems import system_counts

_COLUMNS = ("x", "y", "censored_x", "censored_y")
Columns = tuple[tuple[str, tuple[Any, ...]], ...]


class NoValue(Exception):
    """The claim is well formed, but the value that it is about does not exist or could not be computed."""


class _ModelKey(NamedTuple):
    definition: ModelDefinition
    shared: tuple[str, ...]
    shock: str | None


class ComputedValues:
    """The values for one claim. `fixed` gives the parameters' values, as far as the claim states them."""

    def __init__(
        self, claim: Claim, model: ModelDefinition, fixed: Callable[[], Mapping[str, float]]
    ) -> None:
        self.claim, self.definition, self.fixed = claim, model, fixed

    def names(self) -> dict[str, Callable[[], sp.Expr]]:
        """A function for each name. Its result is a Float, which marks it as known to `DOUBLE_DIGITS`."""
        parameters = [p.name for p in self.definition.parameters]
        of_fit = fit_values(parameters, self._level())
        getters: dict[str, Callable[[], float]] = {
            **{f"sample.{name}": partial(self._of_sample, name) for name in SAMPLE_VALUES},
            **{f"fit.{name}": partial(self._of_fit, getter) for name, getter in of_fit.items()},
            **{f"godambe.{a}.{b}": partial(self._godambe, a, b) for a, b in product(parameters, repeat=2)},
        }
        return {name: partial(self._number, name, getter) for name, getter in getters.items()}

    def _number(self, name: str, getter: Callable[[], float]) -> sp.Expr:
        if self.claim.kind not in ("value", "holds"):
            raise ValueError(f"{name} is a computed number, so state the claim with value or holds")
        try:
            value = getter()
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error
        except ArithmeticError as error:  # the parser would take this for a fault in the formula
            raise NoValue(str(error)) from error
        if not math.isfinite(value):
            raise NoValue(f"{name} has no value for these data")
        return sp.Float(value)

    def _of_sample(self, name: str) -> float:
        return sample_value(name, dict(self._columns()))

    def _of_fit(self, getter: Callable[[Any], float]) -> float:
        keys = self.claim.keys
        fit = _fitted(
            self._model(), self._columns(), keys.get("method", "ifm"), keys.get("information", "observed")
        )
        if "system" in keys:
            s, k = system_counts(keys["system"])
            if isinstance(s, str) or isinstance(k, str):
                raise ValueError('it needs a system in numbers, such as "2/4"')
            fit = fit.system(s, k)
        if has_estimate(fit) and math.isfinite(value := getter(fit)):
            return value
        raise NoValue(" ".join(["the fit gives no such figure.", *fit.notes]))

    def _godambe(self, first: str, second: str) -> float:
        model, fixed = _evaluators(self._model()), self.fixed()
        if missing := [name for name in model.parameters if name not in fixed]:
            raise ValueError(f"at gives no value for {', '.join(missing)}")
        return godambe_value(model, fixed, first, second)

    def _model(self) -> _ModelKey:
        claim, keys = self.claim, self.claim.keys
        if "shock" not in keys and not (claim.strength and claim.stress):
            raise ValueError("it needs both margins")
        if "parameters" in keys or "substitutions" in keys:
            raise ValueError("it needs the model in its own parameters, with no substitutions")
        return _ModelKey(self.definition, tuple(keys.get("shared", ())), keys.get("shock"))

    def _level(self) -> float:
        text = self.claim.keys.get("level", "0.95")
        if not (text.replace(".", "", 1).isdecimal() and 0 < float(text) < 1):
            raise ValueError(f"level must be a number between 0 and 1, such as 0.95, not {text!r}")
        return float(text)

    def _columns(self) -> Columns:
        data = self.claim.keys.get("data")
        if isinstance(data, str):
            bundled = dataset(data.lower())
            return ("x", tuple(bundled.x)), ("y", tuple(bundled.y))
        if not isinstance(data, dict) or not {"x", "y"} <= data.keys():
            raise ValueError('it needs data: a bundled set such as "patil", or { x = [...], y = [...] }')
        return tuple((name, _column(name, values)) for name, values in data.items())


def describe_data(claim: Claim) -> str:
    """The data and the estimator that a claim names, in words."""
    data, method = claim.keys.get("data"), claim.keys.get("method")
    source = f"data {data}" if isinstance(data, str) else "the file's data" if data else ""
    return source + (f", by {method}" if source and method else "")


def _column(name: str, values: object) -> tuple[float, ...]:
    if name not in _COLUMNS:
        raise ValueError(f"data has the unknown key {name!r} (known: {', '.join(_COLUMNS)})")
    if not isinstance(values, list):
        raise ValueError(f"data.{name} must be a list, not {values!r:.60}")
    numbers = []
    for index, item in enumerate(values):
        try:
            numbers.append(float(item))  # a claim file keeps its decimals as text
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"data.{name}[{index}] = {item!r:.60} is not a number") from None
    return tuple(numbers)


@lru_cache(maxsize=32)
def _evaluators(key: _ModelKey) -> Model:
    # One small fit would not repay a compilation.
    if key.shock:
        return ShockModel(key.shock, backend="numpy")
    model = key.definition
    copula = Copula(recipes_of(model.copula), model.rotation)
    strength, stress = Margin(recipes_of(model.strength)), Margin(recipes_of(model.stress))
    return Model(copula, strength, stress, shared=key.shared, backend="numpy")


@lru_cache(maxsize=32)
def _fitted(key: _ModelKey, columns: Columns, method: str, information: str) -> Any:
    return fit_without_warnings(_evaluators(key), dict(columns), method, information)
