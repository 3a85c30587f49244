"""What the copula and the margins of a file share: trial values, names for what they compute, comments."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from ....numeric.backends.table import Array
from ....numeric.formulas.graph import Node, walk
from ....numeric.host.lazy import cached_property
from ....numeric.laws.law import Law
from ....symbolic.calculus.parameter_points import generic_points
from ....symbolic.calculus.special_values import special_values
from ....symbolic.parser.writing import write_expression
from ....symbolic.printing.abbreviations import Abbreviations
from ....symbolic.printing.notation import Notation
from ...stable.trial import Trial
from ..formulas.form import Derivative, Function, ValueName, values_at
from ..formulas.special_values import with_special_values
from ..formulas.translation import Translator
from ..formulas.underflow import without_underflow

PROBES = 6  # ordinary points at which formulas are tried while a file is built
_ONE_LINE, _LONGEST_COMMENT = 130, 600  # characters


def stated(left: str, formula: Any, parameters: Sequence[str]) -> str:
    """An equation for a comment, with letters for what it repeats; just `left` if it is too long."""
    text = write_expression(formula)
    if _ONE_LINE < len(text) < 20 * _LONGEST_COMMENT and not formula.has(sp.Integral):
        short, named = Abbreviations(Notation(parameters)).shortened(formula)
        equations = (f"{write_expression(e.left)} = {write_expression(e.right)}" for e in named)
        text = write_expression(short) + "".join(
            f", {'and' if index else 'where'} {equation}" for index, equation in enumerate(equations)
        )
    return f"{left} = {text}" if len(text) <= _LONGEST_COMMENT else f"{left}, as derived from the definition."


def listing(nodes: Sequence[Node]) -> str:
    """Their names, as in "a, b and c"."""
    *first, last = (node.label for node in nodes)
    return f"{', '.join(first)} and {last}" if first else str(last)


def trial_parameters(definition: Any, nodes: Sequence[Node]) -> dict[Node, Array]:
    """Ordinary values of the parameters."""
    points = generic_points(definition.parameters, PROBES)
    return {node: np.array([float(point[node.label]) for point in points]) for node in nodes}


class Part:
    """The functions of one family, each built when it is first needed."""

    def __init__(self, law: Law, definition: Any, stem: str, section: str) -> None:
        self.law, self.definition, self.stem, self.section = law, definition, stem, section
        self.recipes = law.recipes
        self.parameters: tuple[Node, ...] = law.terms.values
        self.translate = Translator(stem, section)
        self.probes = trial_parameters(definition, self.parameters)
        self.value_names: dict[Node, ValueName | Derivative] = {}

    def glossary(self) -> Mapping[ValueName, Array]:
        """Quantities that have a name in the literature, with their values at the probes."""
        raise NotImplementedError

    def stated(self, left: str, formula: Any) -> str:
        return stated(left, formula, list(self.law.parameters))

    def function(self, name: str, points: Sequence[Node], results: dict[str, Node], comment: str) -> Function:
        function = Function(
            f"{self.stem}_{name}", tuple(points), self.parameters, results, comment, self.section
        )
        function.value_names = self.value_names | self._recognised(list(results.values()))
        return with_special_values(function, self.probes, self._special_values)

    def without_underflow(self, formula: Node, floor: float = 1e-300) -> Node:
        return without_underflow(formula, self.far_trial, floor)

    def far_points(self, trial: Trial, rng: np.random.Generator) -> Mapping[Node, Array]:
        """Values of the points, most of them far out in a tail, for the parameters of `trial`."""
        raise NotImplementedError

    @cached_property
    def far_trial(self) -> Trial:
        trial = Trial(dict(zip(self.parameters, self.law.parameters.values(), strict=True)), ())
        with np.errstate(all="ignore"):
            for node, values in self.far_points(trial, np.random.default_rng(0)).items():
                trial.assign(node, values)
        return trial

    def slopes(self, outputs: Sequence[Node], sources: Sequence[Node]) -> list[list[Node]]:
        found, value_names = self.translate.slopes(outputs, sources)
        self.value_names = {**value_names, **self.value_names}
        return found

    def at_probes(self, node: Node, moved: Mapping[Node, Any] | None = None) -> Array:
        return np.broadcast_to(values_at([node], {**self.probes, **(moved or {})})[0], PROBES)

    @cached_property
    def _special_values(self) -> list[tuple[Node, Fraction, int]]:
        nodes, found = {node.label: node for node in self.parameters}, []
        for parameter, value, inward in special_values(self.definition.formula, self.definition.parameters):
            if value.is_Rational:
                is_an_end = value in (parameter.low, parameter.high)
                found.append((nodes[parameter.name], Fraction(value.p, value.q), inward if is_an_end else 0))
        return found

    @cached_property
    def _known(self) -> dict[ValueName, Array]:
        with np.errstate(all="ignore"):
            known = dict(self.glossary())
            logarithms = {
                ValueName(f"log_{name}", f"log({note})" if " " in note else ""): np.log(values)
                for (name, note), values in known.items()
            }
        return logarithms | known

    def _recognised(self, roots: list[Node]) -> dict[Node, ValueName]:
        """The nodes that equal a quantity of the glossary, or its logarithm, perhaps but for the sign."""
        nodes = [n for n in walk(roots) if n.arguments and getattr(n.operation, "is_scalar", True)]
        nodes = [n for n in nodes if not isinstance(self.value_names.get(n), ValueName)]
        found: dict[Node, ValueName] = {}
        known = {name: values for name, values in self._known.items() if np.isfinite(values).all()}
        names, table = list(known), np.reshape(list(known.values()), (-1, PROBES))
        for node, values in zip(nodes, values_at(nodes, self.probes), strict=True):
            for sign in (1, -1):
                matches = (abs(sign * np.asarray(values, float) - table) <= 1e-8 * abs(table)).all(axis=1)
                if matches.any():
                    found.setdefault(sign * node, names[matches.argmax()])
        return found
