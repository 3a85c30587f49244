"""A model's families as JSON holds them, and back. A user's family is kept as the text of its definition."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .. import families
from ..families import Copula, Margin
from ..family_cache.recipes import DerivedRecipes
from ..numeric.terms.frozen import FrozenRecipes
from ..numeric.terms.recipes import Recipes
from ..symbolic.families.blueprint import FORMULAS, SETTINGS, TRANSFORMATIONS, Blueprint, Kind
from ..symbolic.families.catalogue import ENTRIES
from ..symbolic.families.toml_file import check_keys


def described(kind: Kind, family: Copula | Margin) -> Any:
    """The name of a built-in family, or a table with the `name` and the keywords that define another."""
    recipes = family.recipes
    if isinstance(recipes, FrozenRecipes):
        frozen = recipes.distribution
        keywords = {name: float(value) for name, value in frozen.kwds.items()}
        table = {"scipy": frozen.dist.name, "arguments": list(map(float, frozen.args)), "keywords": keywords}
        if type(_from_scipy(table).dist) is not type(frozen.dist):
            raise ValueError(f"{family.name} is not SciPy's own, and cannot be saved: use define_margin")
        return table
    if isinstance(recipes, DerivedRecipes):
        return _of_blueprint(recipes.blueprint)
    return _of_definition(kind, family.definition) if recipes.identity else family.name


def _of_blueprint(blueprint: Blueprint) -> Any:
    kind, name, keywords = blueprint.kind, blueprint.name, blueprint.keywords
    if keywords == ENTRIES[kind].get(name):
        return name
    if "definition" in keywords:
        return _of_definition(kind, keywords["definition"])
    table: dict[str, Any] = {"name": name}
    for key, value in keywords.items():
        if key in TRANSFORMATIONS[kind]:
            table[key] = [{"family": _of_blueprint(part), "rotation": rotation} for part, rotation in value]
        else:
            table[key] = _as_text(value)
    return table


def _of_definition(kind: Kind, definition: Any) -> dict[str, Any]:
    domains = {p.name: _interval(p.low, p.high, p.low_open, p.high_open) for p in definition.parameters}
    table = {"name": definition.name, definition.form: _as_text(definition.formula), "parameters": domains}
    ends = definition.support if kind == "margin" else None
    return table | ({"support": _interval(ends[0], ends[1], True, True)} if ends else {})


def _as_text(value: Any) -> Any:
    """What was given in SymPy, as the parser reads it."""
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {str(key): _as_text(item) for key, item in value.items()}
    from ..symbolic.parser import write_expression

    if getattr(value, "is_Interval", False):
        return _interval(value.start, value.end, value.left_open, value.right_open)
    return {"oo": "inf", "-oo": "-inf"}.get(str(value)) or write_expression(value)


def _interval(low: Any, high: Any, low_open: bool, high_open: bool) -> str:
    return f"{'(' if low_open else '['}{_as_text(low)}, {_as_text(high)}{')' if high_open else ']'}"


def rebuilt(kind: Kind, saved: Any) -> Recipes:
    """The inverse of `described`. It does not register the family under its name."""
    if isinstance(saved, str):
        return families.built_in(kind, saved)
    if "scipy" in saved and kind == "margin":
        return FrozenRecipes(_from_scipy(saved))
    known = ("name", *FORMULAS[kind], *SETTINGS[kind], *TRANSFORMATIONS[kind])
    check_keys(saved, known, f"its {kind}")
    keywords = {key: value for key, value in saved.items() if key != "name"}
    for way in set(keywords) & set(TRANSFORMATIONS[kind]):
        parts = [(rebuilt(kind, part["family"]), part["rotation"]) for part in keywords[way]]
        keywords[way] = [
            Copula(part, rotation) if kind == "copula" else Margin(part) for part, rotation in parts
        ]
    return families.checked(kind, saved["name"], keywords)


def _from_scipy(saved: Mapping[str, Any]) -> Any:
    from scipy import stats

    family = vars(stats).get(saved["scipy"])
    if not isinstance(family, stats.rv_continuous):
        raise ValueError(f"scipy.stats has no continuous distribution {saved['scipy']!r}")
    return family(*map(float, saved["arguments"]), **{k: float(v) for k, v in saved["keywords"].items()})
