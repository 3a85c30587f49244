"""A stress-strength model: a copula and two margins."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import families
from .families import Copula, Margin, generated_names, generated_recipes
from .generated.composed.joint import ComposedJoint
from .numeric.backends.retry import warn_inaccurate
from .numeric.host.lazy import cached_property
from .numeric.host.threads import serially
from .numeric.laws.joint import model_name
from .numeric.terms.domain import suggest
from .numeric.terms.frozen import FrozenRecipes
from .numeric.terms.recipes import Recipes

if TYPE_CHECKING:
    from .inference.results.fit import Fit
    from .symbolic.families.definitions import ModelDefinition
    from .symbolic.models.dependence import Violation
    from .symbolic.printing.presented import Presented

SHOCK_MARGINS = ("exponential", "weibull")
_POINTS = ("x", "y", "u", "v", "t_1", "t_2")
_MAY_DIVERGE = ("mixed_moment", "mttf", "mgf", "laplace")


class Model(ComposedJoint):
    """Strength X and stress Y, joined by a copula; R = P(Y < X).

    The margins' parameters take `_x` and `_y`, except those named in `shared`, which they have in
    common. A frozen scipy.stats distribution is a margin with known parameters.
    `backend` is "c", "numpy", or "auto" for C wherever a compiler works.
    """

    copula: Copula
    strength: Margin
    stress: Margin

    def __init__(
        self,
        copula: str | Copula,
        strength: str | Margin | Any,
        stress: str | Margin | Any,
        *,
        rotation: int | None = None,
        shared: Iterable[str] = (),
        backend: str = "auto",
    ) -> None:
        parts = families.copula(copula, rotation=rotation), families.margin(strength), families.margin(stress)
        tied = [shared] if isinstance(shared, str) else list(shared)
        super().__init__(*parts, shared=tied, backend=backend, recipes=self._generated(*parts, tied))

    def _generated(
        self, copula: Copula, strength: Margin, stress: Margin, shared: list[str]
    ) -> Recipes | None:
        """The recipes of this very model, if it has a module."""
        name = model_name(copula.name, strength.name, stress.name, copula.rotation, map(str, shared))
        is_built_in = not any(part.recipes.identity for part in (copula, strength, stress))
        return generated_recipes("model", name) if is_built_in and name in generated_names("model") else None

    @cached_property
    def definition(self) -> ModelDefinition:
        """The three definitions, and how the model's parameters enter them."""
        from .symbolic.families.compose import compose

        parts = self.copula.definition, self.strength.definition, self.stress.definition
        return compose(*parts, rotation=self.copula.rotation, shared=self.shared)

    @property
    def formulas(self) -> Presented:
        """Every quantity as a SymPy expression, derived when it is first asked for."""
        from .symbolic.models.model import model_formulas
        from .symbolic.printing.presented import presented

        return presented(model_formulas(self.definition))

    def _repr_latex_(self) -> str | None:
        from .symbolic.derivations.display import definition_latex

        if any(isinstance(margin.recipes, FrozenRecipes) for margin in (self.strength, self.stress)):
            return None
        return definition_latex(self.definition)

    def fit(
        self,
        x: Any,
        y: Any = None,
        method: str = "ifm",
        *,
        censored_x: Any = None,
        censored_y: Any = None,
        information: str = "observed",
        upper_x: Any = None,
        upper_y: Any = None,
        paired: bool | None = None,
        resolution: float | tuple[float, float] | None = None,
        counts: Any = None,
        fixed: Mapping[str, float] | None = None,
        tau: float | None = None,
    ) -> Fit:
        """Estimates the parameters, and R with its interval, from strengths `x` and stresses `y`.

        `x` may also be all that `read_data` gave. NaN or None is a missing partner. `paired=False` takes two
        separate samples, whose dependence you state by the copula's `fixed` parameters or Kendall's `tau`.

        The flags in `censored_x` and `censored_y` mark values that the true ones exceed. With `upper_x`, a
        strength lies from `x`, which may be -inf, to there; text such as "<35", ">60" or "35-40" says the
        same. `resolution` is the step to which values were rounded, and `counts` how often each row occurred.

        `method` is "ifm", "mle", "semiparametric", "blomqvist", "kendall", "moments" or "distance".
        `information` is "observed" or "expected".
        """
        from .inference.estimators.stated import as_fixed, with_tau
        from .inference.results.fit import fit, warn_about
        from .observations import sample_of

        known = with_tau(self.copula, as_fixed(fixed), tau)
        limits = {"censored_x": censored_x, "censored_y": censored_y, "upper_x": upper_x, "upper_y": upper_y}
        needs_pairs = not self.names or not known.keys() >= self.copula.parameters.keys()
        sample = sample_of(
            x, y, **limits, paired=paired, resolution=resolution, counts=counts, sorted_may_pair=needs_pairs
        )
        return warn_about(fit(self, sample, method, information=information, fixed=known))

    def solve(self, name: str, /, failure_probability: float, **params: Any) -> float:
        """The value of the parameter `name` that gives this failure probability, the others being `params`.

        If `params` has a value for it too, the search starts there, and so picks among several solutions.
        """
        from .inference.results.sizing import solve_for

        return solve_for(self, name, failure_probability, params)

    def to_dict(self) -> dict[str, Any]:
        """The three families as JSON holds them, your own with their definitions."""
        from .formats.family_json import described

        margins = {role: described("margin", getattr(self, role)) for role in ("strength", "stress")}
        copula = {"copula": described("copula", self.copula), "rotation": self.copula.rotation}
        return {**copula, **margins, "shared": list(self.shared)}

    def check_property(self, name: str, /, **params: Any) -> Violation | None:
        """A counterexample to a property at these parameters, or None if a search finds none.

        `name` is PQD, NQD, TP2, RR2, RTI, RTD, LTD, LTI, IHR or DHR.
        """
        from .symbolic.models.dependence import check_property_at

        values = self._checked(params)
        if any(value.size != 1 for value in values):
            raise ValueError("a property is checked at one value of each parameter, not at arrays")
        point = {key: repr(value.item()) for key, value in zip(self.parameters, values, strict=True)}
        return check_property_at(self.definition, name, point)

    @serially
    def precise(self, quantity: str, /, digits: int = 50, **params: Any) -> Any:
        """A quantity of `formulas` as an mpmath number, correct to `digits` digits.

        Points such as x and y go with the parameters. Floats count as the decimals that they print as.
        """
        import mpmath as mp

        from .symbolic.models.model import model_formulas

        if quantity in self.formulas.quantities:
            self._checked({name: value for name, value in params.items() if name not in _POINTS})
        if quantity in _MAY_DIVERGE:  # doubles tell that at once, where mpmath would integrate in vain
            rough = getattr(self, quantity)(**{name: float(value) for name, value in params.items()})
            if math.isinf(rough):
                return mp.mpf(rough)
        return checked_precise(self, model_formulas(self.definition), quantity, params, digits)


def checked_precise(law: Any, formulas: Any, quantity: str, params: Mapping[str, Any], digits: int) -> Any:
    """A quantity of a model or a system in mpmath, with a warning if its evaluator disagrees."""
    import mpmath as mp

    from .symbolic.models.model import precise_value

    if quantity not in formulas.quantities:
        raise ValueError(f"unknown quantity {quantity!r}; {suggest(quantity, formulas.quantities)}")
    value = precise_value(formulas, quantity, params, digits)
    if quantity in ("reliability", "failure_probability"):
        # mpmath's quadrature can miss a feature, or run out of digits, at extreme parameters.
        rough = getattr(law.with_backend("numpy"), quantity)(
            **{name: params[name] for name in law.parameters}
        )
        if not math.isclose(value, rough, rel_tol=1e-7 + 10.0 ** (1 - digits), abs_tol=1e-240):
            warn_inaccurate(f"{quantity} is {mp.nstr(value, 10)} in mpmath, but {rough:.10g} in doubles")
    return value


class ShockModel(Model):
    """Marshall and Olkin's shocks, which strike X, Y or both at rates lambda_1, lambda_2 and lambda_12.

    `margin` is "exponential", or "weibull" with a common `shape`.
    """

    def __init__(self, margin: str = "exponential", *, backend: str = "auto") -> None:
        if margin not in SHOCK_MARGINS:
            raise ValueError(
                f"unknown margin {margin!r} for the shock model; {suggest(margin, SHOCK_MARGINS)}"
            )
        shared = ["shape"] if margin == "weibull" else []
        # The built-in families, even if the user has taken their names.
        shocks, life = (
            Copula(generated_recipes("copula", "marshall_olkin")),
            Margin(generated_recipes("margin", margin)),
        )
        super().__init__(shocks, life, life, rotation=180, shared=shared, backend=backend)

    def _generated(self, copula: Copula, strength: Margin, stress: Margin, shared: list[str]) -> Recipes:
        return generated_recipes("model", f"shock_{strength.name}")

    def __repr__(self) -> str:
        return f"ShockModel({self.strength.name!r})"

    def to_dict(self) -> dict[str, Any]:
        """The model as JSON holds it."""
        return {"shock": self.strength.name}

    @cached_property
    def definition(self) -> ModelDefinition:
        """The rotated Marshall-Olkin copula and its margins, in terms of the three rates."""
        from .symbolic.families.compose import shock_model

        return shock_model(self.strength.name)
