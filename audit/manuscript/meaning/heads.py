"""Parsing the sides of an equation before it is known what their symbols mean.

A head is a symbol with its arguments, such as the f(x; θ) on the left of a definition.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ....symbolic.parser import FormulaError, Habit, Node, read_latex, write_tree
from ....symbolic.parser.grammar import bare
from ....symbolic.parser.latex_layout import BRACED, without_layout
from ....symbolic.parser.latex_tokens import LatexTokens
from ....symbolic.parser.limits import MAX_LENGTH
from ....symbolic.parser.names import GREEK, Names
from ....symbolic.parser.tokens import Token
from ....symbolic.parser.vocabulary import built_in

OPERATORS = {
    **dict.fromkeys(("P", "Pr", "Prob"), "P"),
    **dict.fromkeys(("Var", "var", "V"), "Var"),
    **dict.fromkeys(("Cov", "cov"), "Cov"),
    **dict.fromkeys(("Corr", "corr"), "Corr"),
    "E": "E",
}
VARIABLE = re.compile(r"[xytuvwzspq](?:_[12ij])?")
RANDOM = re.compile(r"[XYUVTZ](?:_?[12])?")

_LAW_LETTER = re.compile(r"[fFgGcCSQ](?:_\w+)?")
_WORD = re.compile(
    r"[\s&]*([A-Z]{2,5}|[A-Z][a-z]{3,9}|VaR|mrl|hrf|Sk|Ku|Med?|Md)(?![A-Za-z])[\s&]*(?:$|[(_])"
)
# An author may give these a meaning of their own; any other function keeps ours.
REDEFINABLE = ("B", "psi", "Psi", "Gamma", "gamma", "beta", "zeta")


class NotUnderstood(Exception):
    """Why an equation, or one side of it, has no clear meaning."""


@dataclass(frozen=True)
class Head:
    """A name with its arguments by role: f(x; θ), F(y | x). `script` is its subscript as printed."""

    name: str
    variables: tuple[Node, ...] = ()
    given: tuple[Node, ...] = ()
    parameters: tuple[Node, ...] = ()
    script: str = ""

    @property
    def letter(self) -> str:
        return self.name.partition("_")[0]

    @property
    def subscript(self) -> str:
        parts = self.name.split("_")[1:]
        return "".join(
            part for part in parts if part not in ("bar", "prime", "inverse", "dot", "hat", "tilde")
        )

    @property
    def arguments(self) -> tuple[Node, ...]:
        return (*self.variables, *self.given, *self.parameters)

    def __str__(self) -> str:
        if not self.variables:
            return self.name
        given = f" | {', '.join(map(write_tree, self.given))}" if self.given else ""
        return f"{self.name}({', '.join(map(write_tree, self.variables))}{given})"


def name_node(name: str) -> Node:
    return Node("name", (), name)


def call_node(name: str, *arguments: Node) -> Node:
    return Node("call", arguments, name) if arguments else name_node(name)


def names_in(tree: Node) -> set[str]:
    """The names that a tree does not bind itself."""
    if tree.kind == "name":
        return {tree.text}
    if tree.kind == "binder":
        body, variable, *ends = tree.children
        return (names_in(body) - {variable.text}).union(*map(names_in, ends))
    return set[str]().union(*map(names_in, tree.children))


def is_operator(node: Node) -> bool:
    """Whether this is a probability, an expectation or the like."""
    return node.kind == "call" and node.text in OPERATORS and any(map(RANDOM.fullmatch, names_in(node)))


def is_general(tree: Node) -> bool:
    """Whether a side uses f, F, E or the like, and so could hold for any family."""
    return any(is_operator(n) or (n.kind == "call" and _LAW_LETTER.fullmatch(n.text)) for n in tree.walk())


def head_of(node: Node, source: str, parameters: Collection[str]) -> Head:
    """A name or a call, with its arguments told apart."""
    variables: list[Node] = []
    given: list[Node] = []
    others: list[Node] = []
    for argument in node.children:
        mark, inner = argument.text if argument.kind == "group" else "", bare(argument)
        is_variable = inner.kind != "name" or (
            VARIABLE.fullmatch(inner.text) and inner.text not in parameters
        )
        if mark == "|" and is_variable and not others:
            given.append(inner)
        elif mark in (";", "|") or others or (variables and (not is_variable or _is_of(inner, parameters))):
            others.append(inner)
        else:
            variables.append(inner)
    script = re.match(rf"[^_(=]{{1,20}}_\s*({BRACED}|\w)", without_layout(source)[node.position :])
    printed = re.sub(r"[\s{}]", "", script[1]) if script and "_" in node.text else ""
    return Head(node.text, tuple(variables), tuple(given), tuple(others), printed)


def _is_of(node: Node, parameters: Collection[str]) -> bool:
    names = names_in(node)
    return bool(names) and all(name.partition("_")[0] in parameters or name in parameters for name in names)


def tokens_of(text: str, words: Collection[str] = ()) -> list[Token]:
    """The tokens, with each subscript read as part of its name."""
    if len(text) > MAX_LENGTH:
        raise NotUnderstood(f"it is longer than {MAX_LENGTH} characters")
    try:
        return list(LatexTokens(text, Names([*OPERATORS, *words]), indexed=False))
    except FormulaError as error:
        raise NotUnderstood(error.reason) from error


def leading_word(text: str) -> list[str]:
    """A left side such as MTTF, which is one name and not a product of letters."""
    found = _WORD.match(without_layout(text))
    return [found[1]] if found else []


def parse(
    text: str,
    values: Collection[str],
    functions: Collection[str],
    habits: Collection[Habit],
    is_left: bool = False,
) -> Node:
    """A side as a tree. `values` and `functions` are the names that the manuscript uses so."""
    words = [name for name in (*values, *functions) if name.isupper()]
    if is_left:
        words += leading_word(text)
    tokens = [*tokens_of(text, words), Token("end", "", 0)]
    names = [index for index, token in enumerate(tokens) if token.kind in ("name", "letter")]
    applied = {index: _bracket_after(tokens, index) for index in names}
    alone = {tokens[index].text for index in names if applied[index] is None}
    called = set()
    for index, inside in applied.items():
        name = tokens[index].text
        if inside is not None and (built_in(name) is None or name in REDEFINABLE):
            is_own = (
                is_left and not index and all(t.kind != "mark" or t.text in "()[],|=" for t in tokens[1:])
            )
            if is_own or _is_function(name, inside, name in values or name in alone, name in functions):
                called.add(name)
    constant = {
        name for name in alone if name in ("d", "e") or (built_in(name) and name.lower() not in GREEK)
    }
    symbols = {"n", *words, *values, *(alone - constant - {"Gamma", "Phi", "psi"})} - called
    try:
        return read_latex(text, symbols, called, habits=habits, is_open=True).tree
    except FormulaError as error:
        raise NotUnderstood(error.reason) from error


def _bracket_after(tokens: list[Token], index: int) -> list[str] | None:
    """What stands in the bracket that follows a name, or follows its power -1 or 2."""
    rest = [token.text for token in tokens[index + 1 : index + 200]]
    powers = (["^", "{", "-", "1", "}"], ["^", "2"], ["^", "{", "2", "}"])
    skipped = next((len(power) for power in powers if rest[: len(power)] == power), 0)
    is_law = (
        _LAW_LETTER.fullmatch(tokens[index].text) or built_in(tokens[index].text) or skipped == len(powers[0])
    )
    if not skipped and is_law and rest[:1] == ["^"]:
        skipped = rest.index("}") + 1 if rest[1:2] == ["{"] and "}" in rest else 2
    rest = rest[skipped if is_law else 0 :]
    if not rest or rest[0] not in (("(", "[", r"\{") if tokens[index].text in OPERATORS else ("(", "[")):
        return None
    depth = 0
    for length, text in enumerate(rest):
        depth += (text in ("(", "[", "{", r"\{")) - (text in (")", "]", "}", r"\}"))
        if not depth:
            return rest[1:length]
    return rest[1:]


def _is_function(name: str, inside: list[str], is_value: bool, is_known: bool) -> bool:
    if name in OPERATORS and any(RANDOM.fullmatch(text) for text in inside):
        return True
    if is_value or (built_in(name) and not is_known):
        return False
    is_special = re.fullmatch(r"(?:[IBKJWEDtT]|Li|[Pp]si)_\w+|W|[Pp]si(?:_prime)+|Gamma_prime", name)
    if is_known or is_special:
        return is_known
    return (bool(_LAW_LETTER.fullmatch(name)) and name != "c") or (
        len(inside) == 1 and bool(VARIABLE.fullmatch(inside[0]))
    )
