"""Users' families in TOML: `[copula.NAME]` and `[margin.NAME]` tables with the keywords of `define_…`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .blueprint import FORMULAS, SETTINGS, TRANSFORMATIONS, Kind
from .toml_file import check_format, check_keys, read_toml

if TYPE_CHECKING:
    from .definitions import CopulaDefinition, MarginDefinition

FORMAT = 1

Tables = dict[Kind, Mapping[str, Mapping[str, Any]]]  # each family's keywords, by its kind and name


def read_family_file(path: str | Path) -> Tables:
    """The keywords of the families of a file in UTF-8 or UTF-16. Their formulas are not read here."""
    try:
        tables = _tables(read_toml(Path(path)), may_transform=True)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    if not any(tables.values()):
        raise ValueError(f"{path} has no [copula.NAME] or [margin.NAME] table")
    return tables


def declare_families(table: Mapping[str, Any]) -> tuple[list[CopulaDefinition], list[MarginDefinition]]:
    """The copulas and margins that a parsed file gives by their formulas, in its order."""
    from .declare import declare_copula, declare_margin

    tables = _tables(table, may_transform=False)
    return (
        [declare_copula(name, **keys) for name, keys in tables["copula"].items()],
        [declare_margin(name, **keys) for name, keys in tables["margin"].items()],
    )


def _tables(table: Mapping[str, Any], may_transform: bool) -> Tables:
    check_format(table, FORMAT)
    check_keys(table, ["format", *FORMULAS], "the file")
    for kind in FORMULAS:
        families = table.get(kind, {})
        if not isinstance(families, Mapping) or not all(isinstance(k, Mapping) for k in families.values()):
            raise ValueError(f"each {kind} needs a table of its own, headed [{kind}.NAME]")
        for name, keys in families.items():
            known = (*FORMULAS[kind], *SETTINGS[kind], *(TRANSFORMATIONS[kind] if may_transform else ()))
            check_keys(keys, known, f"[{kind}.{name}]")
    return {kind: table.get(kind, {}) for kind in FORMULAS}
