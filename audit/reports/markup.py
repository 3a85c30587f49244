"""Formulas with their abbreviations, as HTML."""

from collections.abc import Iterable
from html import escape

from ...symbolic.parser import Node
from ..claims.statement import Statement
from .mathml import to_mathml


def formula_box(caption: str, statement: Statement | str, marked: Node | None = None) -> str:
    if isinstance(statement, str):
        lines = [escape(statement)]
    else:
        lines = [to_mathml(statement.tree, marked)]
        lines += [
            f"where {to_mathml(name)} = {to_mathml(meaning, marked)}" for name, meaning in statement.where
        ]
    body = "".join(wrapped("formula", [line]) for line in lines)
    return body and f'<figure class="{caption.lower()}"><figcaption>{caption}</figcaption>{body}</figure>'


def wrapped(css_class: str, contents: Iterable[str]) -> str:
    inner = "".join(contents)
    return inner and f'<div class="{css_class}">{inner}</div>'
