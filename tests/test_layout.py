"""Imports run one way: between the top folders, between the rooms of each, and never in a circle.

The source also writes a condition as an `if`, and not as a multiplication.
"""

import ast
import graphlib
import re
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
    "audit": ["symbolic", "api", "inference", "numeric/host"],
    "cli": ["symbolic", "numeric", "codegen", "generated", "inference", "api", "audit"],
}
# A room imports only those before it.
ROOMS = {
    "symbolic": ["precise", "parser", "calculus", "families", "derivations", "models", "printing"],
    "numeric": ["host", "formulas", "backends", "solvers", "special", "terms", "laws"],
    "codegen": ["stable", "recipes", "accuracy", "modules", "documents", "export"],
    "codegen/export": ["formulas", "parts", "languages"],
    "inference": ["data", "search", "estimators", "survey", "results", "selection", "study"],
    "api": ["family_cache", "reading", "formats", "plots"],
    "audit": ["claims", "manuscript", "papers", "reports", "checking"],
    "audit/manuscript": ["source", "meaning", "readings"],
    "audit/checking": ["corrections", "kinds"],
}
# The files beside the rooms. These serve every room and import none.
BEFORE_THE_ROOMS = {
    "symbolic": "budget symbols",
    "audit/checking": "case chain convergence counterexamples identity points",
}
# These may import every room, and no room imports them.
AFTER_THE_ROOMS = {
    "audit": "__init__",
    "audit/manuscript": "__init__",
    "audit/checking": "checker",
    "codegen/export": "driver header",
}
# What users call is built on some of api's rooms and serves others, so only circles are forbidden there.
AMONG_THE_ROOMS = {
    "api": "__init__ choice datasets exponents families model moved observations saved simulation system"
}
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
    before, after, among = (
        table.get(folder, "").split() for table in (BEFORE_THE_ROOMS, AFTER_THE_ROOMS, AMONG_THE_ROOMS)
    )
    own = [file for file in IMPORTS if file.is_relative_to(folder)]
    loose = {file.stem for file in own if file.parent == Path(folder)}
    assert loose == {"__init__", *before, *after, *among}

    rank = {}
    for file in own:
        if file.parent != Path(folder):
            rank[file] = ROOMS[folder].index(file.relative_to(folder).parts[0])
        elif file.stem not in among:
            rank[file] = len(ROOMS[folder]) if file.stem in after else -1
    assert set(range(len(ROOMS[folder]))) <= set(rank.values())
    assert not [(f, t) for f in rank for t in IMPORTS[f] if t in rank and rank[t] > rank[f]]


def test_there_are_no_circles():
    order = list(graphlib.TopologicalSorter(IMPORTS).static_order())
    assert order.index(Path("numeric/formulas/graph.py")) < order.index(Path("api/model.py"))


def is_flag(node):
    """Whether an expression is plainly true or false."""
    if isinstance(node, ast.Call):
        return is_flag(node.func)
    if isinstance(node, ast.Name | ast.Attribute):
        name = node.id if isinstance(node, ast.Name) else node.attr
        return bool(re.fullmatch(r"bool|any|all|isinstance|has|_?(is|has)_\w+", name))
    if isinstance(node, ast.BoolOp):
        return any(map(is_flag, node.values))
    return isinstance(node, ast.Compare) or isinstance(getattr(node, "op", None), ast.Not)


def is_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return isinstance(node, ast.List | ast.Tuple | ast.ListComp | ast.JoinedStr)


def products_for_an_if(source):
    """The lines with a list or a text times a flag, or anything times bool(…). An array's mask is neither."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for value, flag in ((node.left, node.right), (node.right, node.left)):
                is_bool = isinstance(flag, ast.Call) and getattr(flag.func, "id", "") == "bool"
                if is_bool or (is_sequence(value) and is_flag(flag)):
                    yield node.lineno


def test_a_product_for_an_if_is_told_from_a_repetition():
    disguised = ["[x] * bool(y)", "names * bool(y)", "'s' * (n > 1)", "is_open * f'{x}'", "(x,) * (not y)"]
    assert all(list(products_for_an_if(source)) for source in disguised)
    assert not list(products_for_an_if("[0] * len(x); ' ' * depth; weights * (x > 0); ' ' * (n or 1)"))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_no_product_stands_for_an_if(folder):
    sources = {file: (ROOT / file).read_text("utf-8") for file in FILES if file.parts[0] == folder}
    assert not [f"{file}:{line}" for file in sources for line in products_for_an_if(sources[file])]


def test_every_package_is_installed_and_says_what_belongs_there():
    packages = [file for file in FILES if file.name == "__init__.py"]
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert {module_file(name.split(".")[1:]) for name in listed} == set(packages)
    written = [file for file in packages if file.parts[0] != "generated"]
    assert not [f for f in written if not ast.get_docstring(ast.parse((ROOT / f).read_text("utf-8")))]
