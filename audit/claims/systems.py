"""Our names for a system of components under one stress, and the claim's key `system`."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import sympy as sp

from ...symbolic.budget import OutOfTime, within
from ...symbolic.calculus.probing import agree, variable
from ...symbolic.derivations.copula import copula_formulas
from ...symbolic.families.definitions import ModelDefinition
from ...symbolic.models.system import system_formulas
from ...symbolic.symbols import U, V

NEEDED, COMPONENTS = sp.symbols("system_s system_k", positive=True, integer=True)
Counts = tuple[int | str, int | str]  # each a number, or the author's letter for it

_CLOSED_FORM_SECONDS = 6
_MOST_SUMMED = 8  # components; for a larger system the integral is quicker than nested sums


def system_counts(text: str) -> Counts:
    """s and k from the value of the key `system`, such as `2/4`, `s/k` or `1/n`."""
    found = re.fullmatch(r"([1-9][0-9]{0,4}|[^\W\d_])\s*/\s*([1-9][0-9]{0,4}|[^\W\d_])", text)
    if not found:
        raise ValueError(
            f'system must be two whole numbers from 1 or letters, as in "2/4" or "s/k", not {text!r}'
        )
    s, k = (int(part) if part.isdecimal() else part for part in found.groups())
    if isinstance(s, int) and isinstance(k, int) and s > k:
        raise ValueError(f"system = {text!r} needs more components than it has")
    return s, k


def system_symbols(text: str) -> dict[str, str]:
    """The entries that letters in the key `system` add to `symbols`."""
    both = zip(system_counts(text), (NEEDED, COMPONENTS), strict=True)
    return {letter: symbol.name for letter, symbol in both if isinstance(letter, str)}


def system_entries(model: ModelDefinition, counts: Counts) -> dict[str, Callable[[], sp.Expr]]:
    """For each quantity of the system, a function that derives it."""
    names = ("reliability", "failure_probability", "reliability_integral", "independent_reliability")
    entries: dict[str, Callable[[], sp.Expr]] = {
        name: partial(_quantity, model, counts, name) for name in names
    }
    entries["exchanged_reliability"] = lambda: _quantity(_exchanged(model), counts, "reliability")
    for p in model.parameters:
        entries[f"reliability_gradient.{p.name}"] = partial(
            _quantity, model, counts, "reliability_gradient", p.name
        )
    return entries


@cache
def _quantity(model: ModelDefinition, counts: Counts, name: str, key: str = "") -> sp.Expr:
    s, k = (n if isinstance(n, int) else None for n in counts)
    formulas = system_formulas(model, s, k)
    if name in ("reliability", "failure_probability"):
        integral = formulas.reliability_integral if name == "reliability" else formulas.failure_integral
        try:
            found = within(_CLOSED_FORM_SECONDS, getattr, formulas, name)
        except OutOfTime:
            found = integral
        found = integral if found.has(sp.Sum) and k and k > _MOST_SUMMED else found
    else:
        found = getattr(formulas, name)[key] if key else getattr(formulas, name)
    ours = {
        formulas.general.s: COMPONENTS if counts[0] == counts[1] else NEEDED,
        formulas.general.k: COMPONENTS,
    }
    return found.xreplace(ours)


def _exchanged(model: ModelDefinition) -> ModelDefinition:
    """The model with Y for the strengths and X for the stress, as some authors have it."""
    cdf = copula_formulas(model.copula, 0).cdf
    if not agree(cdf, cdf.xreplace({U: V, V: U}), (*model.copula.parameters, variable(U), variable(V))):
        raise ValueError("a system whose strengths are Y needs a copula that is symmetric in u and v")
    of_copula, of_x, of_y = model.arguments
    rotation = {90: 270, 270: 90}.get(model.rotation, model.rotation)
    return replace(
        model,
        strength=model.stress,
        stress=model.strength,
        rotation=rotation,
        arguments=(of_copula, of_y, of_x),
    )
