"""What family, claim and study files share: their encoding, their format's version, and known keys."""

import json
import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any
from unicodedata import category, name

from ...numeric.host.files import opened_within

LARGEST, DEEPEST = 1, 16  # MB; levels of brackets, or parts of a dotted key
_TEXT = re.compile(  # strings and comments; one that is not closed runs to the end
    r'"""(?:[^\\"]|\\.|"(?!""))*+(?:"{3,5}|\\?\Z)|"(?:[^\\"\n]|\\.)*+"?|#[^\n]*'
    r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?<![\w-])(?:[\w-]++[ \t]*+\.[ \t]*+){{{DEEPEST}}}")


def read_toml(path: Path, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    """The tables of a file, whichever Unicode encoding and line ends an editor chose."""
    with opened_within(path, LARGEST) as file:
        content = file.read()
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not Unicode text: save the file as UTF-8") from error
    text = re.sub("\r\n?", "\n", text)
    try:
        return tomllib.loads(_shallow(text), parse_float=parse_float)
    except tomllib.TOMLDecodeError:
        # Text pasted from a page brings blanks that TOML does not know, and marks of no width.
        text = "".join(" " if category(c) == "Zs" else c for c in text if category(c) != "Cf")
    try:
        return tomllib.loads(_shallow(text), parse_float=parse_float)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{error}{_odd_character(text, str(error))}") from error


def _shallow(text: str) -> str:
    """`text`, unless it is nested so deeply that the parser would run out of stack or memory."""
    bare = _TEXT.sub(lambda found: ("" if found[0][0] == "#" else "q") + "\n" * found[0].count("\n"), text)
    if long_key := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, long_key.start()) + 1
        raise ValueError(f"line {line} has a dotted key of more parts than the limit of {DEEPEST}")
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        if (depth := max(0, depth + (1 if bracket[0] in "[{" else -1))) > DEEPEST:
            line = bare.count("\n", 0, bracket.start()) + 1
            raise ValueError(f"line {line} nests brackets deeper than the limit of {DEEPEST}")
    return text


def _odd_character(text: str, message: str) -> str:
    """Names the character at which TOML gave up, if it came with pasted text."""
    place = re.search(r"line (\d+), column (\d+)", message)
    found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    if found == "`":
        return ": if that is the fence of a block in Markdown, delete both fences"
    if not found or (found.isascii() and found.isprintable()):
        return ""
    return f": there stands U+{ord(found):04X}, {name(found, 'a control character').lower()}"


def check_format(tables: Mapping[str, Any], known: int) -> None:
    """Refuses a file whose optional `format` is not the `known` version."""
    version = tables.get("format", known)
    if version != known or isinstance(version, bool):
        raise ValueError(f"it has format {version!r}, but this symcopula reads format {known}")


def check_keys(keys: Iterable[str], known: Collection[str], place: str, noun: str = "key") -> None:
    """Refuses the first key that is not known, with the nearest one that is."""
    for key in keys:
        if key not in known:
            close = get_close_matches(key.lower(), list(known), n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(known) or 'none'}"
            raise ValueError(f"{place} has the unknown {noun} {key!r} ({hint})")
