"""A family or a model set out as a paper would: its definition, then each quantity with its "where" lines."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..calculus.algebra import derivative
from ..calculus.branches import conditions, on_branches
from ..calculus.parameter import Parameter
from ..calculus.probing import variable
from ..derivations.composed import OF_A_MODEL, MixedSlope, Part
from ..derivations.copula import CopulaFormulas
from ..derivations.margin import MarginFormulas
from ..families.definitions import Role
from ..models.model import ModelFormulas
from ..models.system import SystemFormulas
from ..symbols import T, U, V, X, Y
from .abbreviations import Abbreviations
from .headings import heading
from .notation import Notation
from .presented import Derivations, presented
from .textbook import textbook
from .writer import Equation

_EXPLICIT = 26  # operations; a longer joint formula is written in terms of its parts
_BY_GENERATOR = 48  # and a longer one of an Archimedean copula in terms of φ
_OF_COPULA = {"cdf": "C", "pdf": "c", "conditional_cdf": "C_1"}
_OF_FORM = {"generator": "phi", "pickands": "A"}
_MARGINS: dict[Role, tuple[sp.Symbol, str]] = {"strength": (X, "F"), "stress": (Y, "G")}


class Passage(NamedTuple):
    """An equation under its name, such as `score[theta]`, and the equations of what it abbreviates."""

    name: str
    words: str
    equation: Equation
    where: Sequence[Equation] = ()
    change: Equation | None = None  # of variable, in a step of a derivation


class Exposition:
    """Remembers what has been defined, so each function and abbreviation is explained once."""

    def __init__(self, law: Derivations, notation: Notation) -> None:
        self.law, self.notation, self._shown = law, notation, presented(law)
        self._abbreviations = Abbreviations(notation)
        self._unexplained: dict[str, Callable[[], Equation]] = {}
        self._offered: set[sp.Expr] = set()
        self._ratio = sp.Symbol(next(notation.spare(("nu", "xi", "omega"))), positive=True)
        self._margins: dict[Role, MarginFormulas] = {}
        self._copula: CopulaFormulas | None = None
        if isinstance(law, ModelFormulas):
            self._copula, self._margins = law.copula, {"strength": law.strength, "stress": law.stress}
        elif isinstance(law, CopulaFormulas):
            self._copula = law
        else:
            self._margins = {"strength": law}
        for role in self._margins:
            for quantity in ("cdf", "pdf"):
                self._unexplained[self._of_margin(role, quantity).name] = partial(
                    self._margin, role, quantity
                )
        for quantity, name in _OF_COPULA.items() if self._copula else ():
            self._unexplained[name] = partial(self._copula_function, quantity)

    def definitions(self) -> list[Passage]:
        """The defining equation of each part, with its domain."""
        passages = []
        for role, margin in self._margins.items():
            quantity = "pdf" if margin.definition.form == "pdf" else "cdf"
            equation = self._unexplained.pop(self._of_margin(role, quantity).name)()
            var, (low, high) = _MARGINS[role][0], (self._bound(role, e) for e in margin.definition.support)
            holds = [_range(Parameter(var.name, low, high, True, True)), *self._ranges(role, margin)]
            owner = f"The {role} {var.name.upper()}" if len(self._margins) > 1 else "The variable X"
            words = (
                f"{owner} has the {margin.definition.name} distribution, with {heading(margin, quantity)[0]}"
            )
            passages.append(
                self.passage(role if len(self._margins) > 1 else "margin", words, equation, holds)
            )
        if self._copula:
            passages.append(self._copula_definition(self._copula))
        return passages

    def quantity(self, name: str) -> Iterator[Passage]:
        """The passages of one quantity; a score or a gradient has one for each parameter."""
        found, (words, left) = getattr(self._shown, name), heading(self.law, name, self.notation)
        if isinstance(found, dict):
            for key, entry in found.items():
                names = [key] if isinstance(key, str) else list(key)
                symbols = [p.symbol for n in names for p in self.law.definition.parameters if p.name == n]
                by_chain_rule = name == "score" and len(self._margins) > 1
                entry = self._score(symbols[0]) if by_chain_rule else self._polished(entry)
                slope = sp.Derivative(left, *symbols, evaluate=False)
                yield self.passage(f"{name}[{', '.join(names)}]", words, Equation(slope, entry))
        elif isinstance(found, tuple):
            for index, end in enumerate(found, 1):
                yield self.passage(f"{name}[{index}]", words, Equation(f"t_{index}", end))
        elif isinstance(self.law, CopulaFormulas) and name in _OF_COPULA:
            self._unexplained.pop(_OF_COPULA[name], None)
            yield self.passage(name, words, Equation(left, self._copula_function(name).right))
        else:
            yield self.passage(name, words, Equation(left, self.in_parts(name)))

    def passage(
        self, name: str, words: str, equation: Equation, holds: Sequence[Sequence[sp.Expr | str]] = ()
    ) -> Passage:
        """`equation` in its shortest terms, and all that these terms need."""
        right, where = equation.right, list[Equation]()
        if isinstance(self.law, SystemFormulas) and (both := self._in_ratio(self.law, equation)):
            equation, where = both
            right = equation.right
        elif not holds and not right.has(X, Y, U, V) and isinstance(equation.left, str):
            right, where = self._abbreviations.in_ratios(right, self.law.definition.parameters)
        right, parts = self._abbreviations.shortened(right)
        main = Equation(equation.left, right, holds or equation.holds)
        equations = [main, *parts, *where]
        for written in equations:
            for call in sorted(written.right.atoms(AppliedUndef), key=lambda call: call.name):
                if explain := self._unexplained.pop(call.name, None):
                    defining = explain()
                    right, parts = self._abbreviations.shortened(defining.right)
                    equations += [Equation(defining.left, right), *parts]
        return Passage(name, words, main, equations[1:])

    def _in_ratio(self, law: SystemFormulas, equation: Equation) -> tuple[Equation, list[Equation]] | None:
        """A sum or an integral in the ratio of the two hazards, where that stands for both margins."""
        left, right = equation.left, equation.right
        is_operation = not isinstance(left, str) or right.has(sp.Sum, sp.Integral, sp.gamma)
        if not (is_operation and law.weights and all(weight.is_Symbol for weight in law.weights)):
            return None
        (a, b), ratio = law.weights, self._ratio
        sides = [side if isinstance(side, str) else side.xreplace({b: ratio * a}) for side in (left, right)]
        if sides == [left, right] or any(side.has(a) for side in sides if not isinstance(side, str)):
            return None
        where = [] if ratio in self._offered else [Equation(ratio, b / a)]
        self._offered.add(ratio)
        return Equation(sides[0], sides[1], equation.holds), where

    def _bound(self, role: Role, expr: sp.Expr) -> sp.Expr:
        """In the model's parameters, with the copula still in u and v."""
        if not isinstance(self.law, ModelFormulas):
            return expr
        return expr.xreplace({**self.law.definition.binding(role), **({X: Y} if role == "stress" else {})})

    def _polished(self, expr: sp.Expr) -> sp.Expr:
        return textbook(expr, self._shown.ranges) if sp.count_ops(expr) <= 60 else expr

    def _ranges(self, role: Role, part: Any) -> list[Sequence[sp.Expr | str]]:
        used = self._bound(role, sp.Tuple(*(p.symbol for p in part.definition.parameters))).free_symbols
        return [_range(p) for p in self.law.definition.parameters if p.symbol in used]

    def _of_margin(self, role: Role, quantity: str, at: sp.Expr | None = None) -> sp.Expr:
        var, letter = _MARGINS[role]
        return sp.Function(letter if quantity == "cdf" else letter.lower())(var if at is None else at)

    def _margin(self, role: Role, quantity: str) -> Equation:
        formula = getattr(presented(self._margins[role]), quantity)
        return Equation(self._of_margin(role, quantity), self._bound(role, formula))

    def _copula_definition(self, copula: CopulaFormulas) -> Passage:
        definition, holds = copula.definition, self._ranges("copula", copula)
        turn = f", rotated by {copula.rotation} degrees," if copula.rotation else ""
        words = f"The {definition.name} copula{turn}"
        if definition.form in _OF_FORM and not copula.rotation:
            formula = textbook(definition.formula, (*definition.parameters, variable(T)))
            equation = Equation(sp.Function(_OF_FORM[definition.form])(T), self._bound("copula", formula))
            what = (
                "Archimedean generator" if definition.form == "generator" else "Pickands dependence function"
            )
        else:
            quantity = "conditional_cdf" if definition.form == "conditional_cdf" else "cdf"
            equation, what = self._unexplained.pop(_OF_COPULA[quantity])(), heading(copula, quantity)[0]
            if isinstance(equation.right, sp.Piecewise) and not copula.rotation:
                is_smooth = not any(holds.has(U, V) for _, holds in equation.right.args)
                formula = (
                    equation.right.args[-1][0] if is_smooth else self._bound("copula", definition.formula)
                )
                equation = Equation(equation.left, formula)
        return self.passage("copula", f"{words} has the {what}", equation, holds)

    def _copula_function(self, quantity: str) -> Equation:
        assert self._copula
        definition, formula = self._copula.definition, getattr(presented(self._copula), quantity)
        is_strict = definition.form == "generator" and not formula.has(sp.Piecewise)
        if (
            is_strict
            and not self._copula.rotation
            and quantity != "cdf"
            and sp.count_ops(formula) > _BY_GENERATOR
        ):
            first, second, level = sp.Function("phi'"), sp.Function("phi''"), sp.Function("C")(U, V)
            slope = definition.formula
            for function in (first, second):
                slope = derivative(slope, T)
                written = self._bound("copula", textbook(slope, (*definition.parameters, variable(T))))
                if function == first or quantity == "pdf":
                    self._offer(Equation(function(T), written))
            formula = first(U) / first(level)
            formula *= -second(level) * first(V) / first(level) ** 2 if quantity == "pdf" else 1
        return Equation(sp.Function(_OF_COPULA[quantity])(U, V), self._bound("copula", formula))

    def _offer(self, equation: Equation) -> sp.Expr:
        """A function that is explained where it is first used."""
        assert not isinstance(equation.left, str)
        if equation.left not in self._offered:
            self._offered.add(equation.left)
            self._unexplained[equation.left.name] = lambda: equation
        return equation.left

    def in_parts(self, name: str) -> sp.Expr:
        """A model's long formula in terms of the copula and the margins."""
        law, explicit = self.law, getattr(self._shown, name)
        if isinstance(law, SystemFormulas):
            is_integral = isinstance(getattr(law, name), sp.Integral) and name != "independent_reliability"
            return self._over_stress(law, name) if is_integral else explicit
        if isinstance(explicit, sp.Integral) and name.startswith(("reliability", "failure")):
            explicit = explicit.xreplace(
                {explicit.variables[0]: sp.Symbol("x", **explicit.variables[0].assumptions0)}
            )
        if not isinstance(law, ModelFormulas) or (sp.count_ops(explicit) <= _EXPLICIT):
            return explicit
        if name in OF_A_MODEL:
            formula = OF_A_MODEL[name].formula
            if not formula.has(MixedSlope) and all(part.owner != "self" for part in formula.atoms(Part)):
                return formula.xreplace({part: self._part(law, part) for part in formula.atoms(Part)})
        is_regular = law.support(X) == law.support(Y) and not conditions(law.copula.conditional_cdf, V)
        if (
            is_regular
            and isinstance(getattr(law, name), sp.Integral)
            and name.startswith(("reli", "failure"))
        ):
            given = sp.Function("C_1")(*(self._of_margin(role, "cdf", X) for role in _MARGINS))
            given = 1 - given if name == "failure_probability" else given
            return sp.Integral(given * self._of_margin("strength", "pdf"), (X, *law.support(X)))
        return explicit

    def _over_stress(self, law: SystemFormulas, name: str) -> sp.Expr:
        """A system's integral, with C₂ for the copula's derivative in v."""
        given = self._bound("copula", presented(law.copula).conditional_cdf_given_v)
        fails = self._offer(Equation(sp.Function("C_2")(U, V), given))
        fails = fails.xreplace(
            {U: self._of_margin("strength", "cdf", Y), V: self._of_margin("stress", "cdf")}
        )
        system, of_failure = law.general if name.startswith("general") else law, name.startswith("failure")
        tail = system.tail(fails if of_failure else 1 - fails, of_failure)
        return sp.Integral(tail * self._of_margin("stress", "pdf"), (Y, *law.support(Y)))

    def _at_levels(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({U: self._of_margin("strength", "cdf"), V: self._of_margin("stress", "cdf")})

    def _part(self, law: ModelFormulas, part: Part) -> sp.Expr:
        if part.owner in _MARGINS:
            return self._of_margin(part.owner, part.function)
        u, v = (sp.Function(name)(U, V) for name in ("C", "C_1"))
        known = {"sf": 1 - U - V + u, "conditional_sf": 1 - v}
        known |= {quantity: sp.Function(name)(U, V) for quantity, name in _OF_COPULA.items()}
        if part.function in known:
            return self._at_levels(known[part.function])
        return self._at_levels(self._bound("copula", getattr(presented(law.copula), part.function)))

    def _score(self, parameter: sp.Symbol) -> sp.Expr:
        """By the chain rule, with L for the derivatives of the copula's log-density."""
        assert self._copula
        logpdf = self._bound("copula", self._copula.logpdf)

        def slope_in(symbol: sp.Symbol) -> sp.Expr:
            slope = on_branches(lambda branch: self._by_terms(branch, symbol), logpdf)
            name = f"L_{self.notation.spelling(symbol.name).replace('_', '')}"
            return self._at_levels(slope and self._offer(Equation(sp.Function(name)(U, V), slope)))

        score = slope_in(parameter)
        for (role, margin), level in zip(self._margins.items(), (U, V), strict=True):
            own, cdf = self._bound(role, margin.logpdf), self._bound(role, margin.cdf)
            if own.has(parameter) or cdf.has(parameter):
                score += self._by_terms(own, parameter) + slope_in(level) * self._by_terms(cdf, parameter)
        return score

    def _by_terms(self, total: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        return sp.Add(*(self._polished(derivative(term, symbol)) for term in sp.Add.make_args(total)))


def _range(p: Parameter) -> Sequence[sp.Expr | str]:
    if p.high == sp.oo and p.low != -sp.oo:
        return p.symbol, ">" if p.low_open else ">=", p.low
    return p.low, "<" if p.low_open else "<=", p.symbol, "<" if p.high_open else "<=", p.high
