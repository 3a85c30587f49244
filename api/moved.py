"""Where the modules went that released pickles, and the generated source inside them, still name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each room, and the modules that stood beside it in a release.
_ROOMS = {
    "numeric.formulas": "elementary graph probability",
    "numeric.backends": "compiler retry",
    "numeric.solvers": "implicit",
    "numeric.terms": "domain frozen recipes",
    "numeric.laws": "copula joint law",
    "symbolic.precise": "functions",
    "symbolic.families": "definitions",
    "symbolic.derivations": "copula margin",
    "symbolic.models": "closed_forms dependence model",
    "inference.data": "sample",
    "inference.estimators": "estimates solution",
    "inference.results": "comparison fit goodness sections",
    "audit.claims": "claim statement",
    "audit.reports": "verdict",
}
_MODULES = {
    **{f"{room.split('.')[0]}.{name}": f"{room}.{name}" for room in _ROOMS for name in _ROOMS[room].split()},
    "numeric.margin": "generated.composed.margin",
    "numeric.lifetime": "generated.composed.joint",
    "inference.compare": "inference.results.comparison",
    "inference.results.contest": "inference.results.comparison",
    "derived": "family_cache.recipes",
}
_NAMES = {"numeric.margin.Margin": "ComposedMargin", "numeric.lifetime.Lifetimes": "ComposedJoint"}


class _Finder:
    """Imports an old module as one whose names are looked up in the new."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        return ModuleSpec(name, self) if package == __package__ and old in _MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.partition(".")[2]
        new = import_module(f".{_MODULES[old]}", __package__)
        vars(module)["__getattr__"] = lambda name: getattr(new, _NAMES.get(f"{old}.{name}") or name)


def install() -> None:
    """Lets `import` and `pickle` find the old modules."""
    sys.meta_path.append(_Finder())
