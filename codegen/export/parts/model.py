"""A model's three parts, called with the model's own parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....numeric.formulas.graph import ZERO, Node, substitute
from ....numeric.laws.joint import Joint
from ....numeric.terms.recipes import parameter_nodes
from ....symbolic.families.definitions import ModelDefinition
from ..formulas.form import Derivative, Function, ValueName
from ..formulas.translation import Translator
from .copula import CopulaPart
from .margin import MarginPart

SECTION = "The model"


@dataclass(frozen=True)
class Role:
    """The strength or the stress: its family, its parameters in the model, and its letters."""

    part: MarginPart
    parameters: tuple[Node, ...]
    word: str
    variable: str
    level: str
    density: str
    value_names: dict[Node, ValueName | Derivative]

    def _named(self, node: Node, name: str) -> Node:
        self.value_names.setdefault(node, ValueName(name))
        return node

    def logit(self, x: Node) -> Node:
        return self._named(self.part.logit(x, *self.parameters), f"logit_{self.level}")

    def far_logit(self, x: Node) -> Node:
        return self._named(self.part.far_logit(x, *self.parameters), f"logit_{self.level}")

    def logpdf(self, x: Node) -> Node:
        return self._named(self.part.logpdf(x, *self.parameters), f"log_{self.density}")

    def quantile(self, logit: Node) -> Node:
        return self._named(self.part.quantile(logit, *self.parameters), self.variable)

    def place(self, logit: Node) -> list[Node] | None:
        """The quantile as an end and an offset, if the family has such a form."""
        return self.part.quantile_beside.all(logit, *self.parameters) if self.part.quantile_beside else None

    def logit_beside(self, end: Node, offset: Node) -> Node:
        assert self.part.logit_beside
        return self._named(self.part.logit_beside(end, offset, *self.parameters), f"logit_{self.level}")

    def slopes(self, x: Node) -> tuple[list[Node], list[Node]]:
        """The derivatives of the logit and of the log-density, by parameter."""
        count = len(self.parameters)
        found = self.part.all_slopes.all(x, *self.parameters) if count else []
        names = [
            f"d{of}_d{p.label}"
            for of in (f"logit_{self.level}", f"log{self.density}")
            for p in self.part.parameters
        ]
        found = list(map(self._named, found, names))
        return found[:count], found[count:]

    @property
    def support(self) -> list[Node]:
        return substitute(self.part.support, dict(zip(self.part.parameters, self.parameters, strict=True)))


class ModelParts:
    """Two margins of one family share its functions. The parts' parameters may be formulas in the model's."""

    def __init__(self, model: Joint, definition: ModelDefinition) -> None:
        self.definition, self.translate = definition, Translator("model", SECTION)
        self.parameters = parameter_nodes(model.parameters)
        self.copula = CopulaPart(model.copula, definition.copula, in_logits=True)
        first = MarginPart(model.strength, definition.strength)
        second = (
            first if definition.stress == definition.strength else MarginPart(model.stress, definition.stress)
        )
        of_copula, of_x, of_y = (
            tuple(self.translate(getattr(model.terms, part).values))
            for part in ("copula", "strength", "stress")
        )
        self._for_copula = dict(zip(self.copula.parameters, of_copula, strict=True))
        self.value_names: dict[Node, ValueName | Derivative] = {
            value: ValueName(own.label + suffix)
            for part, values, suffix in (
                (self.copula, of_copula, ""),
                (first, of_x, "_x"),
                (second, of_y, "_y"),
            )
            for own, value in zip(part.parameters, values, strict=True)
            if value.arguments
        }
        self.strength = Role(first, of_x, "strength", "x", "u", "f", self.value_names)
        self.stress = Role(second, of_y, "stress", "y", "v", "g", self.value_names)

    def function(self, name: str, points: Sequence[Node], results: dict[str, Node], comment: str) -> Function:
        """A function of the model's parameters, whose results may be written in the copula's own."""
        known = list(self.value_names)
        found = substitute([*known, *results.values()], self._for_copula)
        value_names = dict(zip(found, self.value_names.values(), strict=False))
        bound = dict(zip(results, found[len(known) :], strict=True))
        return Function(name, tuple(points), self.parameters, bound, comment, SECTION, value_names)

    def by_parameter(self, *terms: tuple[Sequence[Node], Sequence[Node]]) -> dict[str, Node]:
        """The chain rule, from the derivatives in the parts' parameters to those in the model's."""
        arguments = [self._for_copula.get(node, node) for nodes, _ in terms for node in nodes]
        slopes = [slope for _, found in terms for slope in found]
        speeds = self.translate.slopes(arguments, self.parameters)[0]
        return {
            parameter.label: sum((slope * speed for slope, speed in zip(slopes, row, strict=True)), ZERO)
            for parameter, row in zip(self.parameters, speeds, strict=True)
        }
