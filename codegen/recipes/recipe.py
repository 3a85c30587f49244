"""One quantity of a family or a model, in its stable form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ...numeric.formulas.graph import Node


class Description:
    """Words with a {} for each formula. They are printed only if a module is written."""

    def __init__(self, words: str, *formulas: sp.Expr) -> None:
        self.words, self.formulas = words, formulas


@dataclass(frozen=True)
class Recipe:
    """Its points (name to type), its results, and what its docstring says."""

    name: str
    points: Mapping[str, str]
    results: Sequence[Node]
    description: Description
    is_public: bool = True
    takes_parameters: bool = True
    returns_tuple: bool = False
