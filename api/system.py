"""A system of components under one stress."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .model import Model, checked_precise
from .numeric.laws.system import OutOf

if TYPE_CHECKING:
    from .symbolic.models.system import SystemFormulas
    from .symbolic.printing.presented import Presented


class System(OutOf):
    """k strengths under one stress; it works while at least s of them exceed the stress.

    Each strength is joined to the stress by `model`, and given the stress they are independent.
    A series system has s = k, and a parallel one s = 1. The parameters are the model's.
    """

    model: Model

    def __init__(self, model: Model, s: int, k: int) -> None:
        if not isinstance(model, Model):
            raise ValueError(f"a system is built on a Model of one component, not on {model!r:.80}")
        super().__init__(model, s, k)

    @property
    def _derivations(self) -> SystemFormulas:
        from .symbolic.models.system import system_formulas

        return system_formulas(self.model.definition, self.s, self.k)

    @property
    def formulas(self) -> Presented:
        """R and what goes with it as SymPy expressions; `general_reliability` has s and k as symbols."""
        from .symbolic.printing.presented import presented

        return presented(self._derivations)

    def precise(self, quantity: str, /, digits: int = 50, **params: Any) -> Any:
        """A quantity of `formulas` as an mpmath number, correct to `digits` digits."""
        self.model._checked(params)
        same = quantity in ("general_reliability", "reliability_integral")
        return checked_precise(self, self._derivations, "reliability" if same else quantity, params, digits)

    def solve(self, name: str, /, failure_probability: float, **params: Any) -> float:
        """The value of the parameter `name` that gives the system this failure probability."""
        from .inference.results.sizing import solve_for

        return solve_for(self.model, name, failure_probability, params, self.with_backend("numpy"))
