"""The files of `generated/`, and of a stand-alone export."""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path

from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint, model_name
from ...numeric.laws.law import Law
from ...numeric.terms.recipes import run_generated
from ...symbolic.families.catalogue import COMMON, COPULAS, MARGINS
from ...symbolic.families.compose import compose, shock_model
from ...symbolic.families.definitions import ModelDefinition
from ..accuracy.references import Definition
from .c_module import c_module
from .composed import KINDS, composed_module
from .plain_c import c_export
from .python_module import family_module, model_module
from .python_printer import NOTICE

_ROOT = __name__.partition(".")[0]
_FAMILY_IMPORT = re.compile(r"^from \.\.(copulas|margins)\..*$", re.MULTILINE)
_COMMON_TO_THE_PAPERS = ("fgm", "amh", "gumbel_exponential", "gumbel")
# Copula, strength, stress and shared parameters of the models that the five papers study.
_STUDIED: list[tuple[str, str, str, tuple[str, ...]]] = [
    *(
        (copula, "exponential", "exponential", ())
        for copula in (*_COMMON_TO_THE_PAPERS, "lai_xie", "huang_kotz")
    ),
    *(
        (copula, "inverse_lomax", "inverse_lomax", shared)
        for copula in _COMMON_TO_THE_PAPERS
        for shared in ((), ("scale",))
    ),
    ("fgm", "xgamma", "exponential", ()),
    *((c, m, m, ()) for c in ("independence", "comonotone", "countermonotone") for m in ("normal", "cauchy")),
]
_MODELS = {model_name(copula, x, y, 0, shared): (copula, x, y, shared) for copula, x, y, shared in _STUDIED}
_SHOCKS = {"shock_exponential": ("exponential", ()), "shock_weibull": ("weibull", ("shape",))}


def folder(package: str) -> Path:
    """Where one of our subpackages is installed."""
    return Path(import_module(f"{_ROOT}.{package}").__path__[0])


def module_paths() -> list[str]:
    """Every generated module, as `kind/name`, each after those that it imports."""
    kinds: dict[str, Iterable[str]] = {
        "margins": COMMON["margin"],
        "copulas": COMMON["copula"],
        "models": [*_MODELS, *_SHOCKS],
    }
    return [f"{kind}/{name}" for kind, names in {"composed": KINDS, **kinds}.items() for name in names]


def module_definition(path: str) -> Definition:
    """What a generated module is derived from."""
    kind, name = path.split("/")
    if kind != "models":
        return COPULAS[name] if kind == "copulas" else MARGINS[name]
    if name in _SHOCKS:
        return shock_model(_SHOCKS[name][0])
    copula, strength, stress, shared = _MODELS[name]
    return compose(COPULAS[copula], MARGINS[strength], MARGINS[stress], shared=shared)


def module_files(path: str) -> dict[str, str]:
    """The Python and the C of one generated module, by file name within `generated/`."""
    kind, name = path.split("/")
    if kind == "composed":
        return {f"{path}.py": composed_module(name)}
    definition = module_definition(path)
    if isinstance(definition, ModelDefinition):
        shared = _MODELS[name][3] if name in _MODELS else _SHOCKS[name][1]
        source = model_module(name, definition, shared)
    else:
        source = family_module(definition)
    return {f"{path}.py": source, f"{path}.c": c_module(run_module(path, source))}


def run_module(path: str, source: str, parts: Mapping[str, Law] | None = None) -> Law:
    """The law that a module's text defines. `parts` stand in for the families that a model's imports."""
    kind, name = path.split("/")
    package = f"{_ROOT}.generated.{kind}"
    text = _FAMILY_IMPORT.sub("", source) if parts else source
    namespace = run_generated(text, f"{package}.{name}", **(parts or {}))
    law: Law = namespace[kind.removesuffix("s")]
    return law


def module_path(law: Law) -> str:
    """The place of a law's module, as `kind/name`."""
    kind = "models" if isinstance(law, Joint) else "copulas" if isinstance(law, Copula) else "margins"
    return f"{kind}/{law.name}"


def export_files(model: Law, definition: Definition, shared: Sequence[str] = ()) -> Iterator[tuple[str, str]]:
    """A model or a lone family as a package that needs only NumPy and SciPy, and in plain C, by file name."""
    name, path = model.name, module_path(model)
    if name in sys.stdlib_module_names or name in ("numpy", "scipy", "mpmath"):
        raise ValueError(f"an export named {name!r} would hide the Python module of that name: rename it")
    header, source = c_export(model)
    yield from ((f"{name}.h", header), (f"{name}.c", source))
    for package in ("", "/composed", "/copulas", "/margins", "/models"):
        yield f"{name}/generated{package}/__init__.py", ""
    if isinstance(definition, ModelDefinition):
        yield f"{name}/generated/{path}.py", model_module(name, definition, shared)
    for part in (model.copula, model.strength, model.stress) if isinstance(model, Joint) else (model,):
        file = f"{module_path(part)}.py"
        if part.recipes.identity:
            yield f"{name}/generated/{file}", family_module(part.recipes.definition)
        else:
            yield f"{name}/generated/{file}", (folder("generated") / file).read_text("utf-8")
    for kind in KINDS:
        yield f"{name}/generated/composed/{kind}.py", composed_module(kind)
    for runtime in sorted(folder("numeric").rglob("*")):
        if runtime.suffix in (".py", ".h"):
            place = runtime.relative_to(folder("numeric")).as_posix()
            yield f"{name}/numeric/{place}", runtime.read_text("utf-8")
    yield f"{name}/__init__.py", f'"""{NOTICE}"""\n\nfrom .generated.{path.replace("/", ".")} import *\n'
