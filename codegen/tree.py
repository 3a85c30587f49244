"""The files of `generated/`, and of a stand-alone export."""

from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from ..numeric.joint import Joint, model_name
from ..symbolic.catalogue import COPULAS, MARGINS
from ..symbolic.compose import compose, shock_model
from ..symbolic.definitions import ModelDefinition
from .c_export import c_export
from .c_module import c_module
from .modules import NOTICE, family_module, model_module

_ROOT = __name__.partition(".")[0]
_FOUR = ("fgm", "amh", "gumbel_exponential", "gumbel")
# Copula, strength, stress and shared parameters of the models that the five papers study.
_STUDIED: list[tuple[str, str, str, tuple[str, ...]]] = [
    *((copula, "exponential", "exponential", ()) for copula in (*_FOUR, "lai_xie", "huang_kotz")),
    *((copula, "inverse_lomax", "inverse_lomax", shared) for copula in _FOUR for shared in ((), ("scale",))),
    ("fgm", "xgamma", "exponential", ()),
    *((c, m, m, ()) for c in ("independence", "comonotone", "countermonotone") for m in ("normal", "cauchy")),
]
_MODELS = {model_name(copula, x, y, 0, shared): (copula, x, y, shared) for copula, x, y, shared in _STUDIED}
_SHOCKS = {"shock_exponential": "exponential", "shock_weibull": "weibull"}


def folder(package: str) -> Path:
    """Where one of our subpackages is installed."""
    return Path(import_module(f"{_ROOT}.{package}").__path__[0])


def module_paths() -> list[str]:
    """Every generated module, as `kind/name`, each after those that it imports."""
    kinds: dict[str, Iterable[str]] = {"margins": MARGINS, "copulas": COPULAS, "models": [*_MODELS, *_SHOCKS]}
    return [f"{kind}/{name}" for kind, names in kinds.items() for name in names]


def _python(kind: str, name: str) -> str:
    if kind != "models":
        return family_module(COPULAS[name] if kind == "copulas" else MARGINS[name])
    if name in _SHOCKS:
        return model_module(name, shock_model(_SHOCKS[name]), ["shape"] * (_SHOCKS[name] == "weibull"))
    copula, strength, stress, shared = _MODELS[name]
    return model_module(
        name, compose(COPULAS[copula], MARGINS[strength], MARGINS[stress], shared=shared), shared
    )


def module_files(path: str) -> dict[str, str]:
    """The Python and the C of one generated module, by file name within `generated/`."""
    kind, name = path.split("/")
    source = _python(kind, name)
    package = f"{_ROOT}.generated.{kind}"
    namespace: dict[str, Any] = {"__name__": f"{package}.{name}", "__package__": package}
    exec(compile(source, path, "exec"), namespace)
    return {f"{path}.py": source, f"{path}.c": c_module(namespace[kind.removesuffix("s")])}


def export_files(
    model: Joint, definition: ModelDefinition, shared: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """A package that needs only NumPy and SciPy, and the model in plain C, by relative file name."""
    name = model.name
    header, source = c_export(model)
    yield from ((f"{name}.h", header), (f"{name}.c", source))
    yield f"{name}/__init__.py", f'"""{NOTICE}"""\n\nfrom .generated.models.{name} import *\n'
    for package in ("", "/copulas", "/margins", "/models"):
        yield f"{name}/generated{package}/__init__.py", ""
    yield f"{name}/generated/models/{name}.py", model_module(name, definition, shared)
    for kind, part in (("copulas", model.copula), ("margins", model.strength), ("margins", model.stress)):
        file = f"{kind}/{part.name}.py"
        yield (
            f"{name}/generated/{file}",
            part.recipes.source or (folder("generated") / file).read_text("utf-8"),
        )
    for runtime in sorted(folder("numeric").glob("*.*")):
        yield f"{name}/numeric/{runtime.name}", runtime.read_text("utf-8")
