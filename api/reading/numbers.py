"""What a cell says: a number under one decimal mark or the other, limits on one, a missing value, or text."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..numeric.backends.table import Array
from .names import standard_unit

Cell = str | float  # only a workbook's cells come as floats
MARKS = {".": "point", ",": "comma"}
UNCALCULATED = "=…"  # stands for a formula whose value the workbook does not hold

_MISSING = re.compile(
    r"|[-–—.?]|--+|n\.?[/ ]?a\.?|[-+]?nan|<na>|null|none|missing"
    r"|#(n/a|nv|div/0!|value!|ref!|num!|null!|name\?)",
    re.IGNORECASE,
)
_GROUPING = {".": ", '’", ",": ". '’"}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(([0-9]+|[1-9][0-9]{{0,2}}([{grouping}])[0-9]{{3}}(\3[0-9]{{3}})*)({ending}|[{mark}][0-9]+)"
        rf"|[{mark}][0-9]+)([eEdD][-+]?[0-9]+)?"
    )
    for (mark, grouping), ending in zip(_GROUPING.items(), (r"\.?", ""), strict=True)  # 5. but not 5,
}
_ONE_SIDED = re.compile(r"(>=?|[≥⩾＞])\s*(?P<above>.+)|(<=?|[≤⩽＜])\s*(?P<below>.+)|(?P<plus>.+?)\s*\+")
_RANGE, _LONGEST = r"\.\.+|[-–—…]|\bto\b", 80
_WITH_UNIT = re.compile(r"([^a-zA-Z]*[0-9](?:[eE][-+]?[0-9]+)?)\s*((?:[^\W\d]|[%°]).*)")
_AS_PYTHON = {mark: str.maketrans(f"{mark}dD", ".ee", grouping) for mark, grouping in _GROUPING.items()}


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, or holds one of the usual marks for no value."""
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def read_number(cell: Cell, mark: str) -> float:
    """The cell's value if `mark` is the decimal mark; NaN if it has none."""
    if isinstance(cell, float):
        return cell
    if not cell.isascii():
        # Superscripts would pass for digits once normalised: 10² is not 102.
        if any(unicodedata.category(character) == "No" for character in cell):
            return math.nan
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return float(cell.translate(_AS_PYTHON[mark])) if _NUMBER[mark].fullmatch(cell) else math.nan


def _ends(cell: Cell) -> list[tuple[str, str]]:
    """The ways to take a cell as a lower and an upper limit, of which one may be empty."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return []
    if one_sided := _ONE_SIDED.fullmatch(cell):
        return [(one_sided["above"] or one_sided["plus"] or "", one_sided["below"] or "")]
    is_bracketed = cell[:1] in ("(", "[", "]") and cell[-1] in ")]["
    text = cell[1:-1] if is_bracketed else cell
    # (1,234) is how accountants write a negative number.
    gap = _RANGE if not is_bracketed else r";|,\s" if cell[0] + cell[-1] == "()" else "[;,]"
    splits = [
        (text[: match.start()].strip(), text[match.end() :].strip()) for match in re.finditer(gap, text)
    ]
    return [ends for ends in splits if all(ends) and not any(re.match("0[0-9]", end) for end in ends)]


def read_limits(cell: Cell, mark: str) -> tuple[float, float] | None:
    """The limits of a censored cell, such as `<35`, `>60`, `60+`, `35-40` or `(35, 40]`; else None."""
    for first, second in _ends(cell):
        low, high = (
            read_number(first, mark) if first else -math.inf,
            read_number(second, mark) if second else math.inf,
        )
        if low < high and math.isinf(low) + math.isinf(high) == (not first) + (not second):
            return low, high
    return None


def bare(cell: Cell) -> list[Cell]:
    """The cell, or the numbers that make its limits."""
    found = [ends for ends in _ends(cell) if all(_is_plain(end) for end in ends if end)]
    return [end for end in found[0] if end] if found and not _is_plain(cell) else [cell]


def _is_plain(cell: Cell) -> bool:
    return any(not math.isnan(read_number(cell, mark)) for mark in MARKS)


@lru_cache(maxsize=4096)  # the first rows are looked at many times over
def is_number(cell: Cell) -> bool:
    """Whether the cell is a number, or limits on one, under either decimal mark."""
    if isinstance(cell, str) and not re.match(r"\W*\d", cell):
        return cell == UNCALCULATED
    return _is_plain(cell) or any(read_limits(cell, mark) for mark in MARKS)


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """The number and the unit of a cell such as `61.7 kN`; any other cell as it is, with no unit."""
    found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else None
    if found and standard_unit(found[2]) and is_number(found[1]):
        return found[1], found[2]
    return cell, ""


def is_text(cell: Cell) -> bool:
    """Whether the cell is neither a number nor a missing value."""
    return not is_number(cell) and not is_missing(cell)


def read_numbers(cells: Sequence[Cell], mark: str) -> Array:
    """`read_number` of each cell."""
    text = "\n".join(map(str, cells))
    if mark == "." and not re.search(r"[^-+0-9.eE\n]", text):
        try:
            return np.array([cell if cell != "" else "nan" for cell in cells], float)
        except ValueError:
            pass
    return np.array([read_number(cell, mark) for cell in cells], float)


def proven_mark(cells: Sequence[Cell]) -> str | None:
    """The decimal mark that most of the cells which allow only one of the two have."""
    point, comma = (~np.isnan(read_numbers(cells, mark)) for mark in MARKS)
    if limits := [end for index in np.flatnonzero(~point & ~comma).tolist() for end in bare(cells[index])]:
        more = [~np.isnan(read_numbers(limits, mark)) for mark in MARKS]
        point, comma = np.append(point, more[0]), np.append(comma, more[1])
    if np.array_equal(point, comma):
        return None
    return "." if point.sum() >= comma.sum() else ","
