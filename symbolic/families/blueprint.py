"""A family as it was asked for. Nothing here loads SymPy, so that a family found in the cache does not."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ...numeric.host.lazy import cached_property

Kind = Literal["copula", "margin"]

# The keywords that give a formula, and those that build on other families.
FORMULAS: dict[Kind, tuple[str, ...]] = {
    "copula": ("cdf", "generator", "pickands", "conditional_cdf"),
    "margin": ("cdf", "sf", "pdf"),
}
TRANSFORMATIONS: dict[Kind, tuple[str, ...]] = {
    "copula": ("mixture", "khoudraji", "outer_power"),
    "margin": ("mixture", "shifted", "truncated", "exponentiated"),
}
SETTINGS: dict[Kind, tuple[str, ...]] = {"copula": ("parameters",), "margin": ("support", "parameters")}


@dataclass(frozen=True, eq=False)
class Blueprint:
    """The `keywords` of `define_copula` or `define_margin`, or a finished `definition`.

    The families that a transformation builds on are blueprints too, each paired with its rotation.
    """

    kind: Kind
    name: str
    keywords: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        """The same in every process for the same family."""
        return hashlib.sha256(_spelling((self.kind, self.name, self.keywords)).encode()).hexdigest()[:32]


def _spelling(value: Any) -> str:
    if isinstance(value, Blueprint):
        return value.key
    if isinstance(value, Mapping):
        return _spelling(list(value.items()))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spelling, value))}]"
    if hasattr(value, "free_symbols"):
        from sympy import srepr  # its str rounds floats

        return str(srepr(value))
    return _spelling(vars(value)) if hasattr(value, "__dataclass_fields__") else ascii(value)
