"""One quantity of a family or a model, in its stable form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...numeric.formulas.graph import Node


@dataclass(frozen=True)
class Recipe:
    """One recipe: its points (name to type), its results, and the formula for its docstring."""

    name: str
    points: Mapping[str, str]
    results: Sequence[Node]
    formula: str
    is_public: bool = True
    takes_parameters: bool = True
    returns_tuple: bool = False
