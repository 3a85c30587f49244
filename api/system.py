"""A system of components under one stress."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .model import Model, checked_precise
from .numeric.laws.system import OutOf

if TYPE_CHECKING:
    from .inference.results.fit import Fit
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

    def fit(
        self,
        x: Any,
        y: Any = None,
        method: str = "ifm",
        *,
        censored_x: Any = None,
        upper_x: Any = None,
        resolution: float | tuple[float, float] | None = None,
        fixed: Mapping[str, float] | None = None,
        tau: float | None = None,
    ) -> Fit:
        """Estimates the parameters, and this system's R with its interval, from whole systems.

        Each row of `x` holds the k strengths that met one stress of `y`; NaN or None is a missing strength.
        Strengths may be censored or rounded, and stresses not. The keywords are those of `Model.fit`.
        For data on single components, take `system(s, k)` of the model's fit.
        """
        from .inference.estimators.stated import as_fixed, with_tau
        from .inference.results.fit import fit, warn_about
        from .observations import sample_of

        known, how = (
            with_tau(self.model.copula, as_fixed(fixed), tau),
            {"censored_x": censored_x, "upper_x": upper_x},
        )
        sample = sample_of(x, y, self.k, **how, resolution=resolution, sorted_may_pair=True)
        return warn_about(fit(self.model, sample, method, fixed=known).system(self.s, self.k))

    def solve(self, name: str, /, failure_probability: float, **params: Any) -> float:
        """The value of the parameter `name` that gives the system this failure probability."""
        from .inference.results.sizing import solve_for

        return solve_for(self.model, name, failure_probability, params, self.with_backend("numpy"))
