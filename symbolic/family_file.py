"""Users' families in TOML: `[copula.NAME]` and `[margin.NAME]` tables with the keywords of `declare`."""

import codecs
import inspect
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from .declare import declare_copula, declare_margin
from .definitions import CopulaDefinition, MarginDefinition

FORMAT = 1

Families = tuple[list[CopulaDefinition], list[MarginDefinition]]
Definition = TypeVar("Definition", CopulaDefinition, MarginDefinition)


def read_family_file(path: str | Path) -> Families:
    """The copulas and margins of a file in UTF-8 or UTF-16. Their validity is not checked here."""
    try:
        copulas, margins = declare_families(tomllib.loads(_decoded(Path(path).read_bytes())))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    if not copulas and not margins:
        raise ValueError(f"{path} has no [copula.NAME] or [margin.NAME] table")
    return copulas, margins


def declare_families(table: Mapping[str, Any]) -> Families:
    """The copulas and margins of a parsed file, in the order given."""
    version = table.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise ValueError(f"it has format {version!r}, but this symcopula reads format {FORMAT}")
    _check_keys(table, ["format", "copula", "margin"], "the file")
    return _declared(table, "copula", declare_copula), _declared(table, "margin", declare_margin)


def _declared(table: Mapping[str, Any], kind: str, declare: Callable[..., Definition]) -> list[Definition]:
    families = table.get(kind, {})
    if not isinstance(families, Mapping) or not all(isinstance(keys, Mapping) for keys in families.values()):
        raise ValueError(f"each {kind} needs a table of its own, headed [{kind}.NAME]")
    _, *keywords = inspect.signature(declare).parameters
    for name, keys in families.items():
        _check_keys(keys, keywords, f"[{kind}.{name}]")
    return [declare(name, **keys) for name, keys in families.items()]


def _check_keys(keys: Iterable[str], known: list[str], where: str) -> None:
    if unknown := [key for key in keys if key not in known]:
        raise ValueError(f"{where} has the unknown key {unknown[0]!r}; it may have {', '.join(known)}")


def _decoded(content: bytes) -> str:
    """The text, whichever Unicode encoding and line ends an editor chose."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        raise ValueError(f"byte {error.start} is not Unicode text: save the file as UTF-8") from error
