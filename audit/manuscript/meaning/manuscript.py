"""What a manuscript says about its own symbols: their definitions, and the conditions on them."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ....symbolic.parser import FormulaError, Habit, Node, read_latex_condition
from ....symbolic.parser.equations import Equation, split_equations
from ....symbolic.parser.vocabulary import built_in
from ..source.passages import INLINE, Passage, sentences
from .heads import (
    OPERATORS,
    REDEFINABLE,
    VARIABLE,
    Head,
    NotUnderstood,
    head_of,
    is_general,
    is_operator,
    leading_word,
    names_in,
    parse,
    tokens_of,
)

PLAIN: tuple[Habit, ...] = ("long argument", "long divisor")

_DEFINING = re.compile(
    r"\b(?:where|with|let|letting|denot\w+|defin\w+|set|setting|put|putting|writ\w+|here)\b", re.I
)
_FIXING = re.compile(r"\b(?:set|fix|let|take|assume|put|suppose|choose)\b", re.IGNORECASE)
_PARTICULAR = re.compile(r"\b(?:if|when|whenever|reduces|case|set|fix|take)\b", re.IGNORECASE)
_RELATION = re.compile(r"[<>=≤≥∈]|\\(?:[lg]eq?|[lg]eqslant|in|neq?)(?![A-Za-z])")
_RESTRICTING = re.compile(
    r"\W*(?:where|with|for|if|when|provided|and|here|valid|which holds|as long)\b", re.I
)


@dataclass(eq=False)
class SymbolDefinition:
    """An equation that gives a name a meaning."""

    head: Head
    equation: Equation
    passage: Passage

    @property
    def is_explicit(self) -> bool:
        """Whether the author says that it is a definition."""
        is_aside = self.equation is not self.passage.equation
        return is_aside or self.passage.is_where or bool(_DEFINING.search(self.passage.lead))


class Conditions(NamedTuple):
    comparisons: list[Node]
    unread: list[str]


class Manuscript:
    """The passages, with an index of the names that they define."""

    def __init__(self, passages: list[Passage], prose: str) -> None:
        self.passages, self.prose = passages, prose
        self.words = prose.lower()
        self.parameters: set[str] = set()  # of all the families met so far
        self.entries: dict[str, list[SymbolDefinition]] = {}
        self.heads: dict[Passage, Head] = {}
        self.redefined: dict[
            str, SymbolDefinition
        ] = {}  # the author's own formulas for functions that we know
        self.local = cache(self._local)
        for passage in passages:
            for equation in (passage.equation, *passage.equation.where):
                if len(equation.sides) > 1 and (head := self.head(equation.sides[0].text)):
                    self.entries.setdefault(head.name, []).append(SymbolDefinition(head, equation, passage))
                    if equation is passage.equation:
                        self.heads[passage] = head
                elif len(equation.sides) > 1 and (
                    head := self.head(equation.sides[0].text, is_built_in=True)
                ):
                    self.redefined[head.name] = SymbolDefinition(head, equation, passage)
        entries = [entry for same in self.entries.values() for entry in same]
        self.functions = {entry.head.name for entry in entries if entry.head.variables}
        self.values = {entry.head.name for entry in entries if not entry.head.variables}

    def head(self, text: str, is_built_in: bool = False) -> Head | None:
        """A left side that is a name, with or without arguments."""
        with suppress(NotUnderstood):
            tree = parse(text, (), (), PLAIN, is_left=True)
            is_own = tree.text not in OPERATORS or not any(
                n.text[:1].isupper() for c in tree.children for n in c.walk()
            )
            first = tokens_of(text, leading_word(text))[0]
            is_ours = built_in(first.text) and first.text not in REDEFINABLE
            is_ours = is_ours or (first.text == "Gamma" and not tree.children[1:])
            is_whole = tree.kind in ("name", "call") and tree.text.startswith(
                (is_ours and built_in(first.text)) or first.text
            )
            if is_whole and is_own and bool(is_ours) == is_built_in:
                return head_of(tree, text, ())
        return None

    def tree(
        self, text: str, passage: Passage, habits: Collection[Habit] = PLAIN, is_left: bool = False
    ) -> Node:
        """One side, parsed with the names that are in force at a passage."""
        local = self.local(passage)
        own = self.heads.get(passage)
        listed = {node.text for node in own.parameters} if own else set()
        values = {*self.parameters, *listed, *(self.values - self.functions)}
        values |= {entry.head.name for entry in local if not entry.head.variables}
        functions = {entry.head.name for entry in local if entry.head.variables}
        return parse(text, values - functions, self.functions, habits, is_left)

    def _local(self, passage: Passage) -> list[SymbolDefinition]:
        """The definitions that go with an equation: in its display, and after the word where."""
        near = [passage]
        for later in self.passages[passage.index + 1 : passage.index + 60]:
            is_sibling = passage.display is not None and later.display == passage.display
            if later.is_where or (is_sibling and later not in self.heads):
                near.append(later)
            elif later.display is not None and not is_sibling and later.lead != passage.lead:
                break
        return [
            entry
            for same in self.entries.values()
            for entry in same
            if entry.passage in near
            and (entry.passage is not passage or entry.equation is not passage.equation)
            if entry.passage.is_where or entry.equation is not entry.passage.equation
        ]

    def defined(self, name: str, arity: int, passage: Passage, is_local: bool) -> SymbolDefinition | None:
        """The definition of a name beside a passage; or else the last before it, or the next just after."""
        entries = [
            entry
            for entry in self.entries.get(name, ())
            if entry.equation is not passage.equation and bool(entry.head.variables) == bool(arity)
            if len(entry.head.variables) <= arity and not _is_value(entry)
        ]
        if is_local:
            return next((entry for entry in entries if entry in self.local(passage)), None)
        before = [entry for entry in entries if entry.passage.index <= passage.index]
        after = [
            e for e in entries if e.passage.section == passage.section and e.passage.index < passage.index + 8
        ]
        return next(iter([*reversed(before), *after]), None)

    def is_operator(self, entry: SymbolDefinition) -> bool:
        """Whether a name was introduced for a probability or an expectation, as in R = P(Y < X)."""
        with suppress(NotUnderstood):
            return is_operator(self.tree(entry.equation.sides[1].text, entry.passage))
        return False

    def is_general(self, entry: SymbolDefinition) -> bool:
        """Whether an equation defines a name for any family, by its functions or by an expectation."""
        with suppress(NotUnderstood):
            tree = self.tree(entry.equation.sides[1].text, entry.passage)
            return is_operator(tree) or (is_general(tree) and names_in(tree).isdisjoint(self.parameters))
        return False

    def names(self, passage: Passage) -> set[str]:
        """The symbols of a passage, and of the abbreviations on its right."""
        found: set[str] = set()
        sides = list(passage.equation.sides)
        for side in sides:
            with suppress(NotUnderstood):
                new = {t.text.removesuffix("_hat") for t in tokens_of(side.text) if t.kind != "mark"} - found
                found |= new
                for name in sorted(new - self.parameters) if side is not sides[0] else ():
                    near = (entry for entry in self.local(passage) if entry.head.name == name)
                    entry = next(near, None) or self.defined(name, 0, passage, is_local=False)
                    sides += entry.equation.sides if entry and entry.is_explicit else []
        return found

    def is_unique(self, entry: SymbolDefinition) -> bool:
        """Whether the manuscript defines this name in one way only."""
        texts = {"".join(other.equation.sides[1].text.split()) for other in self.entries[entry.head.name]}
        return len(texts) == 1

    def conditions(self, passage: Passage) -> Conditions:
        """The conditions in a display and in its sentence."""
        found = read_conditions(passage.equation.conditions)
        trail = passage.trail if _RESTRICTING.match(passage.trail) else ""
        comparisons = found.comparisons + conditions_in(passage.lead) + conditions_in(trail)
        return Conditions(comparisons, found.unread + [remark.strip() for remark in passage.equation.remarks])

    def fixed(self, passage: Passage) -> Iterator[Node]:
        """The equations by which earlier sentences of the section fix a parameter, the latest first."""
        for earlier in reversed(self.passages[: passage.index]):
            if earlier.section != passage.section:
                return
            if earlier.display is None and _FIXING.search(earlier.lead):
                yield from conditions_in(f"${'='.join(side.text for side in earlier.equation.sides)}$")

    def section_prose(self, passage: Passage) -> str:
        """The words of a passage's section, up to the end of its sentence."""
        same = [p for p in self.passages[: passage.index + 1] if p.section == passage.section]
        paragraphs = dict.fromkeys(p.paragraph for p in same if p.display is not None)
        return ". ".join([*passage.section[-1:], *paragraphs]) + f" {passage.trail}"

    def earlier_prose(self, passage: Passage) -> str:
        """The paragraphs of all displays up to a passage."""
        before = self.passages[: passage.index + 1]
        return ". ".join(dict.fromkeys(p.paragraph for p in before if p.display is not None))

    def nearby_conditions(self, passage: Passage) -> list[Conditions]:
        """Groups of conditions, the nearest first, in which to look for the domain of a definition.

        The first is its own sentence, which may hold further displays.
        """
        later = [p for p in self.passages[passage.index + 1 :][:12] if p.display is not None][:3]
        later = [p for p in later if p.section == passage.section]
        own = self.conditions(passage)
        for other in (p for p in later if p.lead == passage.lead or p.is_where):
            more = self.conditions(other).comparisons
            bounded = {name for comparison in own.comparisons for name in names_in(comparison)}
            own.comparisons.extend(c for c in more if not names_in(c) - {"inf"} <= bounded)
        prose = [*sentences(passage.following.strip())[:2], *reversed(sentences(passage.paragraph)[-8:])]
        stated = [text for text in prose if not _PARTICULAR.search(text)]
        wider = [self.conditions(p) for p in later if not _PARTICULAR.search(p.lead)]
        return [own, *(Conditions(conditions_in(text), []) for text in stated), *wider]


def _is_value(entry: SymbolDefinition) -> bool:
    """Whether it only gives a value, as "for k = 2" does, and so defines nothing."""
    is_number = not re.search("[A-Za-z]", re.sub(r"\\(?:frac|[lc]?dots)", "", entry.equation.sides[-1].text))
    return is_number or (not entry.is_explicit and bool(VARIABLE.fullmatch(entry.head.name)))


def conditions_in(prose: str) -> list[Node]:
    """The comparisons in some prose. A list may run across several formulas, as in "$a$, $b > 0$"."""
    joined = re.sub(
        r"(\$\s*\\?[A-Za-z]+(?:_\w|_\{\w+\})?\s*)\$\s*(?:,|and|, and)\s*\$(?=[^$=]*[<>])", r"\1,", prose
    )
    found = []
    for text in (formula[1] for formula in INLINE.finditer(joined) if _RELATION.search(formula[1])):
        whole = read_conditions([text.strip(" .,;")])
        pieces = [piece for equation in split_equations(text) for piece in equation.conditions]
        found += read_conditions(pieces).comparisons if whole.unread else whole.comparisons
    return found


def read_conditions(texts: list[str]) -> Conditions:
    """The comparisons in some LaTeX, and what is left."""
    found = Conditions([], [])
    for text in texts:
        try:
            tree = read_latex_condition(text, ()).tree
            found.comparisons.extend(node for node in tree.walk() if node.kind == "comparison")
        except FormulaError:
            pieces = [piece for piece in re.split(r",(?![^(\[]*[)\]])", text) if piece.strip()]
            if len(pieces) == 1:
                found.unread.append(text.strip())
            else:
                more = read_conditions(pieces)
                found = Conditions(found.comparisons + more.comparisons, found.unread + more.unread)
    return found
