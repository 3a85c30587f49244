"""What the writers of a copula's and a margin's recipes share. Each recipe is derived on its own."""

from collections.abc import Callable
from typing import Any, TypeVar

import sympy as sp

from ...symbolic.budget import OutOfTime, give_up, within
from ...symbolic.calculus.probing import Domain
from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition
from ...symbolic.precise.functions import Root, SpecialFunction
from ..stable.functions import Unsupported
from ..stable.stabiliser import Stabiliser
from .recipe import Recipe

Result = TypeVar("Result")

BUDGET_SECONDS = 300.0
OPTIONAL_SECONDS = 15.0


class RecipeWriter:
    """`recipes` says how each is derived. The runtime can do without those that are not `required`."""

    recipes: dict[str, Callable[[], Recipe | None]]
    required: tuple[str, ...]
    domain: Domain  # of the parameters and the variables

    def __init__(self, definition: CopulaDefinition | MarginDefinition) -> None:
        self.definition = definition
        self.stabiliser = Stabiliser(definition.parameters, definition.formula)

    def function(self, name: str) -> Recipe | None:
        """A recipe, or None if the family has none of that name."""
        if name in self.required:
            return self.or_refusal(name, self.recipes[name])
        try:
            return within(OPTIONAL_SECONDS, self.recipes[name]) if name in self.recipes else None
        except OutOfTime:
            _ran_out(name, self.definition.name)
        except Exception:  # whatever stopped SymPy, quadrature and root finding do not depend on it
            pass
        return None

    def traits(self) -> dict[str, Callable[[], bool]]:
        """How each of `Recipes.trait` is found."""
        return {}

    def or_refusal(self, what: str, derive: Callable[[], Result], *verdicts: type[Exception]) -> Result:
        """The result of `derive`, or a ValueError that names the part of the formula that is in the way.

        Errors of the kinds `verdicts` pass as they are.
        """
        start = f"the {what} of {self.definition.name} could not be derived"
        try:
            return within(BUDGET_SECONDS, derive)
        except OutOfTime as error:
            raise ValueError(
                f"{start}: {error}. A shorter formula may do, "
                "such as a generator or a Pickands function in place of a CDF"
            ) from None
        except verdicts:
            raise
        except Exception as error:
            raise ValueError(f"{start}: {self._obstacle(error)}") from error

    def _obstacle(self, error: Exception) -> str:
        formula = self.definition.formula
        unusual = [
            part
            for part in sp.postorder_traversal(formula)
            if isinstance(part, sp.Function | sp.Min | sp.Max | sp.Integral | sp.Sum | sp.Product)
            and not isinstance(part, sp.exp | sp.log)
        ]
        named = [part for part in unusual if type(part).__name__.lower() in str(error).lower()]
        if isinstance(error, Unsupported) and not named:
            return str(error)
        part = next(iter(named or [p for p in unusual if not isinstance(p, SpecialFunction)]), formula)
        problem = (
            "has no evaluator in floating point" if isinstance(error, Unsupported) else "is beyond its rules"
        )
        return f"the part {part!s:.120} {problem}; write the formula without it if you can"


def _ran_out(quantity: str, family: str) -> None:
    give_up(
        f"Deriving the {quantity} of {family} ran past {OPTIONAL_SECONDS:g} s; "
        "it is left to quadrature or root finding, where those apply."
    )


def formula_for_evaluator(formulas: Any, name: str) -> sp.Expr | None:
    """The form of a quantity to make an evaluator from; None if the family lacks it."""
    if name not in formulas.quantities:
        return None
    return getattr(formulas, f"plain_{name}" if hasattr(type(formulas), f"plain_{name}") else name)


def formula_in_time(formulas: Any, name: str) -> sp.Expr | None:
    """As `formula_for_evaluator`, and None if it takes too long."""
    try:
        return within(OPTIONAL_SECONDS, formula_for_evaluator, formulas, name)
    except OutOfTime:
        _ran_out(name, formulas.definition.name)
        return None


def is_closed(expr: sp.Expr | None) -> bool:
    return expr is not None and not expr.has(sp.Integral, Root)
