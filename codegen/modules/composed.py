"""Writes the composed quantities as the graphs and evaluators that every margin and every model has."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from ...numeric.terms.copula import CopulaTerms
from ...numeric.terms.lifetime import LifetimeTerms
from ...numeric.terms.moments import MomentTerms
from ...numeric.terms.quantity import DERIVATIVE_TOLERANCE
from ...symbolic.derivations.composed import OF_A_MARGIN, OF_A_MODEL, Composed, MixedSlope, Part
from .docstrings import docstring
from .python_printer import NOTICE, import_lines

_HOMES = {
    "formulas.derivative": ["mixed_slope"],
    "formulas.elementary": ["exp", "log", "log_product"],
    "formulas.graph": ["ABSOLUTE", "INFINITY", "ZERO"],
}
_POINT_OF = {"strength": "x", "stress": "y"}


@dataclass(frozen=True)
class Kind:
    """A kind of law: its quantities, and the two classes that the generated ones extend."""

    table: Mapping[str, Composed]
    points: tuple[str, ...]
    law: str
    terms: type[MomentTerms | LifetimeTerms]


KINDS = {
    "margin": Kind(OF_A_MARGIN, ("x",), "Margin", MomentTerms),
    "joint": Kind(OF_A_MODEL, ("x", "y"), "Joint", LifetimeTerms),
}


class _Body:
    """The statements that build one quantity. Products go through logarithms, which do not underflow."""

    def __init__(self, kind: Kind, formula: sp.Expr, used: set[str]) -> None:
        self._points, self._used = ", ".join(kind.points), used
        self._of_margin = kind.terms is MomentTerms
        self.lines: list[str] = []
        if any(p.owner == "copula" for p in formula.atoms(Part)):
            self.lines.append("u, v = self.levels(x, y)")
        self.lines.append(f"return {self._value(formula)}")

    def _call(self, function: str, *arguments: str) -> str:
        self._used.add(function)
        return f"{function}({', '.join(arguments)})"

    def _named(self, name: str, text: str) -> str:
        self.lines.append(f"{name} = {text}")
        return name

    def _part(self, part: Part, prefix: str = "") -> str:
        if part.owner == "self":
            return f"self.{prefix}{part.function}({self._points})"
        return f"self.{part.owner}.{prefix}{part.function}({_POINT_OF.get(part.owner, 'u, v')})"

    def _value(self, expr: sp.Expr) -> str:
        if isinstance(expr, Part):
            return self._part(expr)
        if not expr.has(Part):
            return str(expr)
        if expr.is_Add:
            return " + ".join(map(self._value, sp.ordered(expr.args, str)))
        if isinstance(expr, sp.log):
            return self._log(expr.args[0])
        if isinstance(expr, MixedSlope):
            return self._call("mixed_slope", self._log(expr.args[0]), self._points)
        number, rest = expr.as_coeff_Mul()
        if number == -1 and isinstance(rest, sp.log) and _is_probability(rest.args[0]):
            return self._call("ABSOLUTE", self._value(rest))  # a minus would give -0
        if number != 1:
            return f"{number} * ({self._value(rest)})"
        product = self._call("exp", self._log(expr))
        if Part("self.pdf") not in expr.args:
            return product
        self._used.add("ZERO")
        return f"self.on_support(x, {product}, ZERO)"

    def _log(self, product: sp.Expr) -> str:
        factors = sorted(product.as_powers_dict().items(), key=lambda pair: (-pair[1], str(pair[0])))
        densities = [base for base, power in factors if power == 1 and _is_joint_density(base)]
        if len(densities) == 1 and densities[0].owner != "copula":
            densities = []
        text = self._log_density(densities) if densities else ""
        for base, power in factors:
            if base not in densities:
                weight = "" if abs(power) == 1 else f"{abs(power)} * "
                term = self._log_factor(base)
                if len(factors) > 1 and isinstance(base, Part):
                    term = self._named(f"log_{base.name.removeprefix('self.').replace('.', '_')}", term)
                text += f" {'+' if power > 0 else '-'} {weight}{term}"
        return text.removeprefix(" + ").strip()

    def _log_factor(self, base: sp.Expr) -> str:
        if isinstance(base, Part) and (base.owner != "self" or self._of_margin):
            terms = CopulaTerms if base.owner == "copula" else MomentTerms
            if hasattr(terms, f"log{base.function}"):
                return self._part(base, "log")
        return self._call("log", self._value(base))

    def _log_density(self, parts: list[Part]) -> str:
        """A product of densities, which is 0 off the supports whatever the copula's is on its edge."""
        margins: list[str] = [part.owner for part in parts if part.owner in _POINT_OF]
        terms = [self._named(f"of_{m}", f'self.{m}.inner("logpdf", {_POINT_OF[m]})') for m in margins]
        terms = [self._part(part, "log") for part in parts if part.owner == "copula"] + terms
        name = self._named("log_density", self._call("log_product", *terms) if terms[1:] else terms[0])
        self._used.add("INFINITY")
        for margin in reversed(margins or [*_POINT_OF]):
            self._named(name, f"self.{margin}.on_support({_POINT_OF[margin]}, {name}, -INFINITY)")
        return name


def _is_joint_density(expr: sp.Expr) -> bool:
    return isinstance(expr, Part) and expr.function == "pdf" and expr.owner != "self"


def _is_probability(expr: sp.Expr) -> bool:
    return isinstance(expr, Part) and ("cdf" in expr.function or "sf" in expr.function)


def _accuracy(formula: sp.Expr, kind: Kind) -> str:
    """What a quantity is held to follows from its shape."""
    points = f'"{"".join(kind.points)}"'
    if _is_probability(formula):
        return f"Quantity({points}, is_probability=True)"
    if isinstance(formula, sp.log):
        return f"Quantity({points}, floor=1)"
    is_integrated = kind.terms is LifetimeTerms and any(p.owner == "self" for p in formula.atoms(Part))
    if is_integrated or formula.has(MixedSlope):
        return (
            f"Quantity({points}{', floor=0.01' if formula.is_Add else ''}, tolerance={DERIVATIVE_TOLERANCE})"
        )
    return f"Quantity({points})"


def _method(header: str, text: str, lines: list[str]) -> str:
    return "\n".join([f"    def {header}:", docstring(text, " " * 8), *(" " * 8 + line for line in lines)])


def composed_module(name: str) -> str:
    """The module of `generated/composed/` for "margin" or "joint"."""
    kind, used, graphs, evaluators = KINDS[name], set[str](), [], []
    nodes, values = (", ".join(f"{p}: {type_}" for p in kind.points) for type_ in ("Node", "Any"))
    for quantity, composed in kind.table.items():
        body = _Body(kind, composed.formula, used).lines
        graphs.append(_method(f"{quantity}(self, {nodes}) -> Node", str(composed.formula), body))
        if composed.meaning:
            call = (
                f'return self._evaluate("{quantity}", params, {", ".join(f"{p}={p}" for p in kind.points)})'
            )
            header = f"{quantity}(self, {values}, **params: Any) -> Values"
            evaluators.append(_method(header, composed.meaning, [call]))
    terms = kind.terms.__name__
    needs = {home: [n for n in names if n in used] for home, names in _HOMES.items()}
    needs["formulas.graph"].append("Node")
    needs |= {f"laws.{name}": [kind.law], "laws.law": ["Values"], "terms.quantity": ["Quantity"]}
    needs[kind.terms.__module__.partition("numeric.")[2]] = [terms]
    table = "".join(f'    "{q}": {_accuracy(c.formula, kind)},\n' for q, c in kind.table.items())
    head = [
        docstring(f"What every {name} law composes from other functions.\n\n{NOTICE}", ""),
        "from collections.abc import Mapping\nfrom typing import Any",
        "\n".join(import_lines(needs)),
        f"_QUANTITIES = {{\n{table}}}\n",
        f'class ComposedTerms({terms}):\n    """The formula graphs."""',
        "    def quantities(self) -> Mapping[str, Quantity]:\n"
        "        return {**super().quantities(), **_QUANTITIES}",
    ]
    law = f'\nclass Composed{kind.law}({kind.law}):\n    """The evaluators."""'
    evaluators.insert(0, "    _terms_type = ComposedTerms")
    return "\n\n".join([*head, *graphs, law, *evaluators]) + "\n"
