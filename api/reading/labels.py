"""What a row's label shows beside the labels of the other rows."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .names import words
from .numbers import is_number, is_text
from .rows import Row


@dataclass
class Label:
    """`words` are those in the `text` for a statistic or a limit, unless such labels are usual here.

    A row `is_apart` if the others are named to one pattern, as 1, 2, 3 or SA1, SD3 are, and it is not.
    It `is_listed` if it has a name of that pattern.
    """

    text: str = ""
    words: frozenset[str] = frozenset()
    is_apart: bool = False
    is_listed: bool = False


def labels_of(rows: Sequence[Row], numeric: Sequence[int], known: Collection[str]) -> list[Label]:
    """The label of each row. `known` are the words to look for."""
    labels, size = [Label() for _ in rows], len(rows)
    for column in (c for c in range(max(len(row.cells) for row in rows)) if c not in numeric[2:]):
        cells = [str(row.cell(column)) for row in rows]
        counts = Counter(cells)
        shapes = {text: _shape(text) for text in counts}
        usual, alike = Counter(shapes[text] for text in cells).most_common(1)[0]
        are_distinct = 2 * len(counts) > size
        has_pattern = 2 * alike > size
        are_names = has_pattern and (are_distinct or "0" in usual) and column < min(numeric[-1], 3)
        telling = {
            text: _telling_words(text, known)
            for text, count in counts.items()
            if not (has_pattern and shapes[text] == usual)
            and (are_names or are_distinct or count < max(3, size / 5))
        }
        for label, text in zip(labels, cells, strict=True):
            found = telling.get(text, frozenset())
            # A row that is named like a specimen needs a label that can mean nothing else.
            if found and label.is_listed and not _is_only(found, text, counts[text]):
                found = frozenset()
            breaks = are_names and not label.is_listed and bool(found or _is_unlike(text, usual, column))
            if found or (not label.text and (breaks or (column == 0 and is_text(text)))):
                label.text = text
            label.words |= found
            label.is_apart |= breaks
            is_first_name = column == 0 or not (label.text or label.is_apart)
            label.is_listed |= are_names and are_distinct and shapes[text] == usual and is_first_name
    return labels


def _is_only(telling: Collection[str], text: str, count: int) -> bool:
    return count == 1 and len(text) > 2 and 2 * len(telling) > len(words(text))


def _shape(text: str) -> str:
    """One for SA1 and SD12, one for AL and SD, and one for all numbers."""
    if is_number(text):
        return "0"
    return re.sub(r"[^\W\d]+" if re.search(r"\d", text) else r"\w", "a", re.sub(r"\d+", "0", text))


def _is_unlike(text: str, usual: str, column: int) -> bool:
    """A name may be a little longer than the usual ones, or go on where they end, as `10b` does."""
    if not is_text(text):
        return column == 0 and not text
    return not _shape(text).startswith(usual) if "0" in usual else len(text) > len(usual) + 2


def _telling_words(text: str, known: Collection[str]) -> frozenset[str]:
    """A long label is a remark, and a word of one or two letters must stand alone."""
    found = words(re.sub(r"[(\[].*|(?<=\b\w)\.", "", text).replace("%", " percent"))
    return frozenset(word for word in found if word in known and len(found) <= (4 if len(word) > 2 else 1))
