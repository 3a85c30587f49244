"""The recipes of a family that has no module: each is derived when it is first needed, and then cached."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from ..numeric.host.lazy import cached_property
from ..numeric.host.threads import serially
from ..numeric.terms.recipes import Recipes, run_generated
from ..symbolic.families.blueprint import Blueprint
from . import disk

if TYPE_CHECKING:
    from ..codegen.recipes.family import RecipeWriter
    from ..symbolic.derivations.transformations import Definition

_known: dict[str, DerivedRecipes] = {}


class DerivedRecipes(Recipes):
    """A family's formulas. SymPy is loaded only for what neither this process nor the cache has."""

    def __init__(self, blueprint: Blueprint, texts: Mapping[str, str]) -> None:
        self.blueprint, self._texts = blueprint, dict(texts)
        module = f"{disk.PACKAGE}.generated.{blueprint.kind}s.{blueprint.name}"
        super().__init__(module, blueprint.name, json.loads(self.text("domains", self._domains)))

    @cached_property
    def definition(self) -> Definition:
        from ..symbolic.derivations.transformations import declared

        return declared(self.blueprint)

    @property
    def identity(self) -> str:
        return self.blueprint.key

    @property
    def writer(self) -> RecipeWriter:
        from ..codegen.modules.python_module import writer_for

        return writer_for(self.definition)

    def _domains(self) -> str:
        from ..codegen.stable.stabiliser import domain_text

        return json.dumps({p.name: domain_text(p) for p in self.definition.parameters})

    def text(self, entry: str, derive: Callable[[], str]) -> str:
        """An entry of this family in the cache, which `derive` makes if need be."""
        if entry not in self._texts:
            text = disk.fetch(self.identity, entry)
            self._texts[entry] = self._derived(entry, derive) if text is None else text
        return self._texts[entry]

    @serially
    def _derived(self, entry: str, derive: Callable[[], str]) -> str:
        if entry not in self._texts:  # or another thread has made it meanwhile
            self._texts[entry] = derive()
            disk.store(self.identity, entry, self._texts[entry])
        return self._texts[entry]

    def trait(self, name: str) -> bool:
        def derive() -> str:
            return str(self.writer.or_refusal("structure", self.writer.traits()[name]))

        return self.text(f"is_{name}", derive) == "True"

    def __contains__(self, quantity: str) -> bool:
        def derive() -> str:
            from ..codegen.modules.python_module import recipe_source

            return recipe_source(self.writer, quantity)

        if quantity not in self.functions and (source := self.text(quantity, derive)):
            run_generated(source, self.module, recipes=self)
        return quantity in self.functions

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.blueprint, disk.generator_version(), dict(self._texts))


def derived_recipes(blueprint: Blueprint, texts: Mapping[str, str] | None = None) -> DerivedRecipes:
    """One object for each family, since kernels are cached by it."""
    return _known.get(blueprint.key) or _known.setdefault(
        blueprint.key, DerivedRecipes(blueprint, texts or {})
    )


def _unpickled(blueprint: Blueprint, version: str, texts: Mapping[str, str]) -> DerivedRecipes:
    return derived_recipes(blueprint, texts if version == disk.generator_version() else None)
