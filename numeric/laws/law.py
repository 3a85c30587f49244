"""What copulas, margins and joint laws share: checking arguments and running a quantity's kernel."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, Self, TypeAlias

import numpy as np

from ..backends.compiler import resolve_backend
from ..backends.table import Array
from ..host.lazy import cached_property
from ..terms.domain import Domain, as_array, check_parameters, check_point, check_shapes, is_unit, suggest
from ..terms.quantity import Terms, kernel_for
from ..terms.recipes import Recipes

Values: TypeAlias = Any  # a NumPy float where every argument is a scalar, else an array
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"


class Law:
    """A distribution whose evaluators take points, then parameters as keywords, and broadcast."""

    def __init__(self, recipes: Recipes, backend: str = "auto") -> None:
        self.recipes, self.name = recipes, recipes.name
        self.parameters: dict[str, Domain] = recipes.parameters
        self._choose(backend)

    def _choose(self, backend: str) -> None:
        if backend != "auto":
            resolve_backend(backend)
        self._requested = backend

    @cached_property
    def backend(self) -> str:
        """The back end in use: "c" or "numpy"."""
        return resolve_backend(self._requested)

    def with_backend(self, backend: str) -> Self:
        """The same law on another back end."""
        twin = copy.copy(self)
        twin._choose(backend)
        return twin

    @cached_property
    def terms(self) -> Any:
        """The builder of this law's formula graphs."""
        return self._terms()

    def _terms(self) -> Terms:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        # What was cached belongs to this process and its compiler.
        cached = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached}

    def formula(self, recipe: Callable[..., Any]) -> Callable[..., Values]:
        """Registers a generated function, and gives in its place the evaluator of that name."""

        @wraps(self.recipes.add(recipe))
        def evaluator(*arguments: Any, **keywords: Any) -> Values:
            return getattr(self, recipe.__name__)(*arguments, **keywords)

        return evaluator

    def derivatives(
        self, quantity: str, *points: Any, params: Mapping[str, Any], wrt: Sequence[str] = (), order: int = 0
    ) -> list[Array]:
        """`quantity` and, up to `order`, its gradient (k, …) and Hessian (k, k, …) in the names `wrt`.

        Meant for optimisers: nothing is checked against its domain.
        """
        if quantity not in self.terms.quantities():
            raise ValueError(
                f"{self.name} has no quantity {quantity!r}; {suggest(quantity, self.terms.quantities())}"
            )
        arrays = [as_array("an argument", a) for a in (*points, *(params[name] for name in self.parameters))]
        count = len(wrt)
        kernel = kernel_for(self.terms, quantity, self.backend == "c", tuple(wrt) if order else (), order)
        out = kernel(*arrays)
        results = [out[0], out[1 : 1 + count]]
        if order > 1:
            place = np.zeros((count, count), int)
            place[np.triu_indices(count)] = np.arange(1 + count, len(out))
            results.append(out[np.maximum(place, place.T)])
        return results[: order + 1]

    def _checked(self, params: Mapping[str, Any], **points: Any) -> list[Array]:
        """The points and then the parameters, as arrays that broadcast together."""
        return self._with_parameters(
            {name: check_point(name, point) for name, point in points.items()}, params
        )

    def _with_parameters(self, arrays: Mapping[str, Array], params: Mapping[str, Any]) -> list[Array]:
        values = check_parameters(self.name, self.parameters, params)
        check_shapes({**arrays, **values})
        return [*arrays.values(), *values.values()]

    def _run(self, quantity: str, arrays: Sequence[Array]) -> Array:
        out = kernel_for(self.terms, quantity, self.backend == "c")(*arrays)
        if self.terms.quantities()[quantity].is_probability and not is_unit(out):
            np.clip(out + 0.0, 0, 1, out=out)  # rounding can leave it an ulp outside
        return out

    def _evaluate(self, quantity: str, params: Mapping[str, Any], **points: Any) -> Values:
        return self._run(quantity, self._checked(params, **points))[0]

    def _where_defined(
        self, defined: Any, quantity: str, params: Mapping[str, Any], fill: float = np.nan, **points: Any
    ) -> Values:
        """`fill` elsewhere, and without the warning that a kernel gives for a NaN."""
        defined, *arrays = np.broadcast_arrays(defined, *self._checked(params, **points))
        result = np.full(defined.shape, fill)
        if defined.any():
            result[defined] = self._run(quantity, [array[defined] for array in arrays])[0]
        return result[()]

    def _score(self, params: Mapping[str, Any], **points: Any) -> dict[str, Values]:
        arrays = self._checked(params, **points)[: len(points)]
        _, slopes = self.derivatives("logpdf", *arrays, params=params, wrt=list(self.parameters), order=1)
        return dict(zip(self.parameters, slopes, strict=True))

    def _hessian(self, params: Mapping[str, Any], **points: Any) -> dict[tuple[str, str], Values]:
        arrays, names = self._checked(params, **points)[: len(points)], list(self.parameters)
        matrix = self.derivatives("logpdf", *arrays, params=params, wrt=names, order=2)[2]
        return {(a, b): matrix[i, j] for i, a in enumerate(names) for j, b in enumerate(names)}

    def _uniforms(self, count: int, size: Any, rng: Seed, params: Mapping[str, Any]) -> list[Array]:
        """`count` arrays of independent uniforms, and then the parameters."""
        shape = np.atleast_1d(size)
        if shape.ndim != 1 or (shape.size and shape.dtype.kind not in "iu") or (shape < 0).any():
            raise ValueError(f"size must be a non-negative integer or a tuple of them, not {size!r}")
        values = check_parameters(self.name, self.parameters, params)
        template = np.broadcast_to(0.0, tuple(shape))
        check_shapes({"the sample": template, **values})
        generator = generator_from(rng)
        return [*generator.random((count, *np.broadcast(template, *values.values()).shape)), *values.values()]


def has_automatic_backend(law: Law) -> bool:
    """Whether the choice of back end was left open."""
    return law._requested == "auto"


def generator_from(rng: Seed) -> np.random.Generator:
    """The generator that a caller's `rng` stands for, or a ValueError."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a non-negative integer seed or a Generator, not {rng!r}") from None
