"""The true quantities of a claim's model, derived from the definitions of its families.

Throughout the audit, "our" names are symcopula's (`rate_x`, `strength.cdf`), as opposed to the author's.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import product
from typing import Any

import sympy as sp

from ...numeric.host.lazy import cached_property
from ...symbolic.budget import OutOfTime, within
from ...symbolic.calculus import rules
from ...symbolic.derivations import moments
from ...symbolic.derivations.copula import copula_formulas
from ...symbolic.derivations.margin import margin_formulas
from ...symbolic.families.catalogue import COPULAS, MARGINS
from ...symbolic.families.compose import compose, reparametrise, shock_model
from ...symbolic.families.definitions import ModelDefinition
from ...symbolic.models.model import model_formulas
from ...symbolic.parser import Function, read_text, to_sympy
from ...symbolic.symbols import T1, VARIABLES, X, Y
from .claim import PARTS, Claim
from .samples import SIZE, total
from .systems import COMPONENTS, NEEDED, system_counts, system_entries

_CLOSED_FORM_SECONDS = 6


class LazyNames(Mapping[str, sp.Expr]):
    """Names whose values are worked out only when a formula uses them."""

    def __init__(self, makers: Mapping[str, Callable[[], sp.Expr]]) -> None:
        self.makers = makers

    def __getitem__(self, name: str) -> sp.Expr:
        return self.makers[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self.makers)

    def __len__(self) -> int:
        return len(self.makers)


class Quantities:
    """Reads formulas in our names for the model of one claim."""

    def __init__(self, claim: Claim) -> None:
        self.given = [part for part in PARTS if getattr(claim, part) or "shock" in claim.keys]
        self.model = _model(claim)
        arguments = [self.model.binding(part).values() for part in PARTS if part in self.given]
        used = sp.Tuple(*(argument for part in arguments for argument in part)).free_symbols
        self.parameters = tuple(p for p in self.model.parameters if p.symbol in used)
        symbols = [*(p.symbol for p in self.parameters), *VARIABLES]
        self.symbols = {"n": SIZE} | {
            s.name: s for s in (*symbols, moments.SIZE, moments.RANK, COMPONENTS, NEEDED)
        }
        self.system = system_counts(claim.keys["system"]) if "system" in claim.keys else None
        self.functions = {
            "E": Function(self.expectation),
            "total": Function(total),
        }
        self.computed: Callable[[], dict[str, Callable[[], sp.Expr]]] = dict  # values of data and fits
        self.read = cache(self._read)

    def __str__(self) -> str:
        """The families that the claim names."""
        rotation = f" rotated by {self.model.rotation}" if self.model.rotation else ""
        parts = (
            f"{part} {getattr(self.model, part).name}{rotation if part == 'copula' else ''}"
            for part in self.given
        )
        return ", ".join([*parts, *([" out of ".join(map(str, self.system))] if self.system else [])])

    def _read(self, text: str) -> sp.Expr:
        """The value of a formula in our names."""
        names = LazyNames({**self.derived, **{name: partial(sp.S, s) for name, s in self.symbols.items()}})
        return to_sympy(read_text(text, names, self.functions), names, self.functions)

    @cached_property
    def derived(self) -> dict[str, Callable[[], sp.Expr]]:
        """For each named quantity, a function that derives it."""
        own = {part: dict(self._entries(part)) for part in self.given}
        names = {f"{part}.{name}": maker for part in own for name, maker in own[part].items()}
        names |= self.computed()
        has_margins = {"strength", "stress"} <= set(own)
        if self.system and not has_margins:
            raise ValueError("a system needs both a strength and a stress")
        if len(own) == 1:
            return names | own[self.given[0]]
        whole = dict(self._entries("model")) if has_margins else {}
        if has_margins:
            of_system = system_entries(self.model, self.system or ("s", "k"))
            names |= {f"system.{name}": maker for name, maker in of_system.items()}
            names |= {f"component.{name}": whole[name] for name in of_system if name in whole}
            whole |= of_system if self.system else {}
        return names | own.get("copula", {}) | whole

    def formulas(self, part: str) -> Any:
        """The derivations for the "model" or for one of its parts."""
        if part == "model":
            return model_formulas(self.model)
        if part == "copula":
            return copula_formulas(self.model.copula, self.model.rotation)
        return margin_formulas(getattr(self.model, part))

    def _entries(self, part: str) -> Iterator[tuple[str, Callable[[], sp.Expr]]]:
        formulas = self.formulas(part)
        binding: dict[sp.Symbol, sp.Expr] = {}
        labels = {p.name: p.name for p in formulas.definition.parameters}
        for known in PARTS:
            if part == known:
                binding = {**self.model.binding(known), **({X: Y} if part == "stress" else {})}
                labels |= {old.name: new.name for old, new in binding.items() if old != X and new.is_Symbol}

        def look_up(name: str, *key: str) -> sp.Expr:
            found = _reliability(self.model) if name == "reliability" else getattr(formulas, name)
            if len(key) == 2:
                found = found[key] if key in found else found[key[::-1]]
            elif key:
                found = found[key[0]]
            if not isinstance(found, sp.Expr):
                raise ValueError(f"{name} is not a single formula for this model")
            return found.xreplace(binding | ({moments.MGF_ARGUMENT: T1} if part in PARTS else {}))

        if part == "copula" and self.model.copula.form == "generator" and not self.model.rotation:
            yield "generator", partial(self.model.copula.formula.xreplace, binding)

        for name in formulas.quantities:
            order = 2 if name == "hessian" else int(name == "score" or name.endswith("_gradient"))
            for key in product(labels, repeat=order):
                yield ".".join([name, *map(labels.__getitem__, key)]), partial(look_up, name, *key)

    def support(self, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """The ends of the support of x or y."""
        margin, binding = (
            (self.model.strength, self.model.binding("strength"))
            if variable == X
            else (self.model.stress, self.model.binding("stress"))
        )
        low, high = (end.xreplace(binding) for end in margin.support)
        return low, high

    def expectation(self, function: sp.Expr) -> sp.Expr:
        """E f(X, Y): in closed form where a rule finds one, else an integral."""
        variables = [variable for variable in (Y, X) if variable in function.free_symbols]
        if not variables:
            return function
        if len(variables) == 2 and self.formulas("copula").singular_mass != 0:
            raise ValueError("E of both x and y needs a copula with no singular part; see mixed_moment")
        result = function * self.read({(X,): "strength.pdf", (Y,): "stress.pdf"}.get(tuple(variables), "pdf"))
        for variable in variables:
            low, high = self.support(variable)
            closed = rules.integrate(result, variable, low, high, self.parameters)
            result = sp.Integral(result, (variable, low, high)) if closed is None else closed
        return result


@cache
def _reliability(model: ModelDefinition) -> sp.Expr:
    """R in closed form if that is found soon, or else its integral, which serves a check as well."""
    try:
        return within(_CLOSED_FORM_SECONDS, lambda: model_formulas(model).reliability)
    except OutOfTime:
        return model_formulas(model).reliability_integral


def _model(claim: Claim) -> ModelDefinition:
    """The claim's model. A family that it leaves out is filled in, and no name refers to it."""
    keys = claim.keys
    if "shock" in keys:
        model = shock_model(keys["shock"])
    else:
        margin = claim.strength or claim.stress
        rotation = keys.get("rotation", "0")
        model = compose(
            claim.copula or COPULAS["independence"],
            claim.strength or margin or MARGINS["exponential"],
            claim.stress or margin or MARGINS["exponential"],
            rotation=int(rotation) if rotation.isdecimal() else rotation,
            shared=keys.get("shared", ()) if margin else (),
        )
    if "parameters" in keys or "substitutions" in keys:
        return reparametrise(model, claim.table("parameters"), claim.table("substitutions"))
    return model
