"""Writing what was understood of a manuscript as a claim file."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

_HEADER = "# What symcopula understood of a manuscript. Correct it, and run `symcopula verify` on this file."


def draft_text(tables: Mapping[str, Any]) -> str:
    """The tables as TOML."""
    lines = [_HEADER, *_table("[paper]", "paper", tables["paper"])]
    for kind in ("margin", "copula"):
        for name, family in tables.get(kind, {}).items():
            lines += _table(f"[{kind}.{name}]", kind, family)
    for claim in tables["claim"]:
        lines += _table("[[claim]]", "claim", claim)
    return "\n".join(lines) + "\n"


def _table(heading: str, path: str, keys: Mapping[str, Any]) -> Iterator[str]:
    yield from ("", heading)
    nested = [key for key in ("readings", "parts") if key in keys]
    yield from (f"{key} = {_value(value)}" for key, value in keys.items() if key not in nested)
    for key in nested:
        for entry in keys[key]:
            yield from _table(f"[[{path}.{key}]]", f"{path}.{key}", entry)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch('[A-Za-z0-9_]+', key) else _value(key)} = {_value(v)}"
            for key, v in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
