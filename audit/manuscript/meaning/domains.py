"""The domain of a family, from the conditions around its definition, or else from a few guesses."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from ....symbolic.parser import Node, write_tree
from ....symbolic.parser.grammar import bare
from .heads import names_in
from .manuscript import Conditions

_CONSTANT = {"inf", "pi", "e"}
_MOST_GUESSES = 6


@dataclass(frozen=True)
class Range:
    """An interval, of which either end may be unknown."""

    low: Node | None = None
    high: Node | None = None
    low_open: bool = True
    high_open: bool = True

    @property
    def is_stated(self) -> bool:
        """Whether a lower end is given. An upper end alone leaves open whether the lower is 0 or −∞."""
        return self.low is not None

    def text(self, names: Mapping[str, str]) -> str:
        low, high = (write_tree(renamed(end, names)) if end else "" for end in (self.low, self.high))
        opening, closing = "(" if self.low_open else "[", ")" if self.high_open else "]"
        return f"{opening}{low or '-inf'}, {high or 'inf'}{closing}"


def _number(text: str) -> Node:
    return Node("number", (), text)


POSITIVE, UNIT, ABOVE_ONE = Range(_number("0")), Range(_number("0"), _number("1")), Range(_number("1"))
REAL = Range(Node("negative", (Node("name", (), "inf"),)))


def renamed(tree: Node, names: Mapping[str, str | Node]) -> Node:
    """A tree with other names, or whole trees, in place of its free names."""
    if tree.kind == "name":
        new = names.get(tree.text, tree)
        return replace(tree, text=new) if isinstance(new, str) else new
    if tree.kind != "binder":
        return replace(tree, children=tuple(renamed(child, names) for child in tree.children))
    body, variable, *ends = tree.children
    inner = {**names, variable.text: f"{variable.text}_bound"}
    parts = (renamed(body, inner), renamed(variable, inner), *(renamed(end, names) for end in ends))
    return replace(tree, children=parts)


def range_of(name: str, nearby: Sequence[Conditions], known: set[str]) -> tuple[Range, list[Node]]:
    """The range in the first group that has one, and the comparisons used. Ends may hold `known` names."""
    for group in nearby:
        found, used = Range(), []
        for comparison in (c for c in group.comparisons if c.text[0] in "<>"):
            small, large = map(bare, comparison.children[:: 1 if comparison.text[0] == "<" else -1])
            is_open = len(comparison.text) == 1
            if large.kind == "name" and large.text == name and names_in(small) <= known | _CONSTANT:
                found = replace(found, low=_tighter(found.low, small), low_open=is_open)
            elif small.kind == "name" and small.text == name and names_in(large) <= known | _CONSTANT:
                found = replace(found, high=_tighter(found.high, large), high_open=is_open)
            elif small.text == "abs" and small.children[0].text == name and not names_in(large):
                found = Range(Node("negative", (large,)), large, is_open, is_open)
            else:
                continue
            used.append(comparison)
        if used:
            return found, used
    return Range(), []


def _tighter(old: Node | None, new: Node) -> Node:
    """Of x > 0 and x > θ, the second is the one that says more."""
    return old if old and names_in(old) - _CONSTANT else new


def range_from_prose(name: str, prose: str) -> Range:
    """The range that words give, as in "θ is a positive scale parameter"."""
    letter = re.escape(name.partition("_")[0])
    for sentence in re.split(r"[.;]\s", prose):
        if re.search(rf"\$[^$]*(?<![A-Za-z]){letter}(?![A-Za-z])[^$]*\$", sentence):
            is_positive = re.search(r"\bpositive (?:\w+ ){0,2}(?:parameter|constant|number|real|integer)|"
                                    r"(?:are|is) (?:all |both |strictly )?positive", sentence)  # fmt: skip
            if is_positive and not re.search("real-valued|location|negative", sentence):
                return POSITIVE
    return Range()


def guesses(stated: Mapping[str, Range], is_copula: bool) -> Iterator[dict[str, Range]]:
    """Domains to try in turn: as stated, with guesses for what is not."""
    options = (POSITIVE, UNIT, ABOVE_ONE) if not is_copula else (UNIT, ABOVE_ONE)
    unknown = [name for name, interval in stated.items() if not interval.is_stated]
    combinations = sorted(product(options, repeat=min(len(unknown), 4)), key=lambda chosen: len(set(chosen)))
    for chosen in combinations[:_MOST_GUESSES]:
        filled = dict(zip(unknown, [*chosen, *[options[0]] * len(unknown)], strict=False))
        yield {
            name: interval
            if interval.is_stated
            else replace(interval, low=_number("0"))
            if interval.high
            else filled[name]
            for name, interval in stated.items()
        }


def narrowed(stated: Mapping[str, Range], domain: Mapping[str, Range]) -> Iterator[dict[str, Range]]:
    """Parts of a domain that is too wide, in which a family may still be valid: first its interior."""
    interior = {name: replace(interval, low_open=True, high_open=True) for name, interval in domain.items()}
    yield interior
    if len(domain) == 1:
        yield from (dict.fromkeys(domain, interval) for interval in (UNIT, ABOVE_ONE))
    else:
        yield {name: _start_of(interval, stated[name].is_stated) for name, interval in domain.items()}


def _start_of(interval: Range, is_stated: bool) -> Range:
    if not is_stated:
        return Range(_number("0"), _number("0.1"))
    if interval.low is None or interval.low == REAL.low or (interval.high and interval.high.text != "inf"):
        return interval
    return replace(interval, high=Node("sum", (interval.low, _number("2"))))
