"""What a manuscript consists of, in LaTeX or Markdown: headings, prose and numbered displays."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ....symbolic.parser.latex_layout import BRACED, LEXEME

BY_ROW = ("align", "alignat", "flalign", "gather", "eqnarray", "IEEEeqnarray")
DISPLAYED = (*BY_ROW, "equation", "multline", "displaymath", "dmath")

_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_NUMBER = r"[A-Z]?\.?[0-9]+(?:\.[0-9]+)*[a-z]?"
_TAG = re.compile(
    rf"\\tag\*?\s*({BRACED})|\\l?eqno\s*\{{?\s*\(?({_NUMBER})|\\q?quad\s*\(({_NUMBER})\)\s*(?:\\end\{{\w+\}}\s*)?$"
)
_UNNUMBERED = re.compile(r"\\(?:nonumber|notag)(?![A-Za-z])")


class Heading(NamedTuple):
    text: str
    level: int


class Prose(NamedTuple):
    """Words, with formulas between dollar signs and references to equations in brackets."""

    text: str
    line: str


class Row(NamedTuple):
    """The part of a display that bears one number. `names` are its label, if any, and its number."""

    end: int
    names: tuple[str, ...]


@dataclass
class Display:
    text: str
    rows: list[Row]
    line: Callable[[int], str]  # of a place in the text


Block = Heading | Prose | Display


def display(text: str, line: Callable[[int], str], by_row: bool, number: Callable[[], str] | None) -> Display:
    """A display with its labels. `number` gives the next number, where LaTeX would print one."""
    rows, start = [], 0
    for end in [*(_row_ends(text) if by_row else ()), len(text)]:
        row, start = text[start:end], end
        label, tag = _LABEL.search(row), _TAG.search(row.rstrip())
        names = [label[1].strip()] if label else []
        if tag:
            names.append(next(filter(None, tag.groups())).strip("{}()$ "))
        elif number and not _UNNUMBERED.search(row) and (row.strip() or by_row):
            names.append(number())
        if any(names):
            rows.append(Row(end, tuple(filter(None, names))))
    return Display(text, rows, line)


def _row_ends(text: str) -> list[int]:
    depth, ends = 0, []
    for lexeme in LEXEME.finditer(text):
        depth += lexeme[0].startswith(("{", r"\begin")) - lexeme[0].startswith(("}", r"\end"))
        if lexeme[0] == "\\\\" and not depth:
            ends.append(lexeme.end())
    return ends


def without_argument(name: str, text: str) -> str:
    """The body of an environment, with its count of columns blanked."""
    found = re.match(rf"\s*{BRACED}", text) if name in ("alignat", "IEEEeqnarray") else None
    return " " * found.end() + text[found.end() :] if found else text
