"""Imports run one way: between the top folders, between the rooms of each, and never in a circle."""

import ast
import graphlib
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "symbolic": ["numeric/host"],
    "numeric": [],
    "codegen": ["symbolic", "numeric"],
    "generated": ["numeric"],
    "inference": ["numeric"],
    "api": ["symbolic", "numeric", "codegen", "generated", "inference"],
    "audit": ["symbolic", "api", "numeric/host"],
    "cli": ["symbolic", "numeric", "codegen", "generated", "inference", "api", "audit"],
}
# A room imports only those before it.
ROOMS = {
    "symbolic": ["precise", "parser", "calculus", "families", "derivations", "models", "printing"],
    "numeric": ["host", "formulas", "backends", "solvers", "special", "terms", "laws"],
    "codegen": ["export"],
    "inference": ["data", "search", "estimators", "survey", "results", "study"],
}
IN_THE_HALL = {"symbolic": {"budget.py", "symbols.py"}}
FILES = [f.relative_to(ROOT) for folder in MAY_IMPORT for f in sorted((ROOT / folder).rglob("*.py"))]


def module_file(parts):
    base = Path(*parts) if parts and parts[0] in MAY_IMPORT else Path("api", *parts)
    return next((f for f in (base / "__init__.py", base.with_suffix(".py")) if (ROOT / f).is_file()), None)


def imported(file):
    """The files of ours that `file` imports, in functions and for annotations too."""
    package = file.parts[file.parts[0] == "api" : -1]
    for node in ast.walk(ast.parse((ROOT / file).read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            parts = [*package[: len(package) - node.level + 1], *filter(None, (node.module or "").split("."))]
            yield from (module_file([*parts, name.name]) or module_file(parts) for name in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [n.name for n in node.names]
            banned = {"symcopula", "sympy"} if file.parts[0] in ("numeric", "generated") else {"symcopula"}
            assert banned.isdisjoint(name.partition(".")[0] for name in names), file


IMPORTS = {file: set(imported(file)) for file in FILES if file != Path("api/__main__.py")}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    allowed = [folder, *MAY_IMPORT[folder]]
    pairs = [(file, target) for file in IMPORTS if file.parts[0] == folder for target in IMPORTS[file]]
    assert pairs
    assert not [pair for pair in pairs if not any(map(pair[1].is_relative_to, allowed))]


@pytest.mark.parametrize("folder", ROOMS)
def test_a_room_imports_only_those_before_it(folder):
    def rank(file):
        return ROOMS[folder].index(file.parts[1]) if len(file.parts) > 2 else -1

    own = [file for file in IMPORTS if file.parts[0] == folder]
    assert not [(f, t) for f in own for t in IMPORTS[f] if t in own and rank(t) > rank(f)]
    if folder != "codegen":  # whose hall is the generator itself
        assert {f.name for f in own if rank(f) < 0} == {"__init__.py", *IN_THE_HALL.get(folder, ())}


def test_there_are_no_circles():
    order = list(graphlib.TopologicalSorter(IMPORTS).static_order())
    assert order.index(Path("numeric/formulas/graph.py")) < order.index(Path("api/model.py"))


def test_every_package_is_installed_and_says_what_belongs_there():
    packages = [file for file in FILES if file.name == "__init__.py"]
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert {module_file(name.split(".")[1:]) for name in listed} == set(packages)
    written = [file for file in packages if file.parts[0] != "generated"]
    assert not [f for f in written if not ast.get_docstring(ast.parse((ROOT / f).read_text("utf-8")))]
