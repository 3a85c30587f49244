"""The single edits that undo a typical misprint."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ....symbolic.parser import Node, write_tree
from ....symbolic.parser.grammar import bare, joined

UNKNOWN = Node("name", (), "?")  # stands for a factor, term or constant that is solved for
_LONGEST_QUOTE = 60


class Site(NamedTuple):
    """A node in its surroundings, from the root down to its parent."""

    node: Node
    above: tuple[Node, ...]

    @property
    def parent(self) -> str:
        """The kind of the parent, if there is one."""
        return self.above[-1].kind if self.above else ""

    @property
    def is_exponent(self) -> bool:
        """Whether the node is a whole exponent, but for its sign."""
        node = self.node
        for parent in reversed(self.above):
            if parent.kind not in ("negative", "group"):
                return parent.kind == "power" and parent.children[1] is node
            node = parent
        return False

    @property
    def context(self) -> str:
        """Words that locate the node: the nearest surroundings that say more than it does."""
        for parent in reversed(self.above):
            size = len(write_tree(parent))
            if size > len(write_tree(self.node)) + 4:
                is_vague = parent is self.above[0] and size > _LONGEST_QUOTE
                return "" if is_vague else f" in {quote(parent)}"
        return ""


class Edit(NamedTuple):
    """Put `new` in place of the site's node. In `wording`, {} is what `UNKNOWN` turns out to be."""

    kind: str
    site: Site
    new: Node
    wording: str
    added: Node | None = None  # what `UNKNOWN` turned out to be


def sites(tree: Node, above: tuple[Node, ...] = ()) -> Iterator[Site]:
    """Every node that has a value, outer ones first."""
    if tree.kind not in ("comparison", "all"):
        yield Site(tree, above)
    for index, child in enumerate(tree.children):
        if (tree.kind, index) != ("binder", 1):
            yield from sites(child, (*above, tree))


def signs(site: Site) -> Iterator[Edit]:
    """One sign changed."""
    node = site.node
    if node.kind == "negative":
        yield Edit("sign", site, node.children[0], f"change the sign before {quote(node.children[0])}")
    elif site.parent not in ("negative", "product", "quotient") and node.kind != "sum":
        yield Edit("sign", site, Node("negative", (node,)), f"change the sign before {quote(node)}")
    elif node.kind == "sum" and site.parent in ("", "call", "power"):
        yield Edit("sign", site, Node("negative", (node,)), f"change the sign of {quote(node)}")


def removals(site: Site) -> Iterator[Edit]:
    """One factor, term, denominator or exponent too many."""
    node = site.node
    if node.kind in ("sum", "product"):
        kind = "term" if node.kind == "sum" else "factor"
        for index, child in enumerate(node.children):
            rest = joined(node.kind, [*node.children[:index], *node.children[index + 1 :]])
            yield Edit(kind, site, rest, f"remove the {kind} {quote(child)}")
    elif node.kind == "quotient":
        yield Edit("factor", site, node.children[0], f"remove the denominator {quote(node.children[1])}")
    elif node.kind == "power":
        yield Edit("exponent", site, node.children[0], f"remove the exponent of {quote(node)}")


def symbols(site: Site, names: Sequence[str]) -> Iterator[Edit]:
    """One symbol replaced by another."""
    if site.node.kind == "name":
        for name in names:
            if name != site.node.text:
                yield Edit("symbol", site, Node("name", (), name), f"replace {site.node.text} by {name}")


def constants(site: Site) -> Iterator[Edit]:
    """One constant replaced by a nearby one. A factor or exponent of 1 is left to `removals`."""
    if site.node.kind == "number":
        old = Fraction(site.node.text)
        for value in dict.fromkeys(
            (old + 1, old - 1, old * 2, old / 2, old + 2, old - 2, Fraction(round(old)))
        ):
            if value > 0 and value != old and not (value == 1 and site.parent in ("power", "product")):
                yield _replacement(site, number(value))


def exponents(site: Site) -> Iterator[Edit]:
    """A missing power, or an exponent that is off by one."""
    node = site.node
    if site.parent == "power" and site.is_exponent and node.kind != "number":
        for step in (1, -1):
            yield _replacement(site, Node("sum", (node, number(Fraction(step)))))
    elif site.parent == "quotient" or (node.kind in ("name", "group", "call") and site.parent != "power"):
        for power in (2, 3, -1, Fraction(1, 2)):
            exponent = number(Fraction(power))
            wording = f"raise {quote(node)} to the power {write_tree(exponent)}"
            yield Edit("exponent", site, Node("power", (node, exponent)), wording)


def edits_with_unknown(site: Site) -> Iterator[Edit]:
    """Edits with an unknown in them: a missing factor or term, or anything in place of a leaf."""
    node = site.node
    whole = "the whole" if not site.above else quote(node)
    if node.kind == "number":
        yield _replacement(site, UNKNOWN)
    if site.parent not in ("product", "negative", "quotient", "group") or (
        site.parent == "group" and site.above[-2:-1] and site.above[-2].kind == "power"
    ):
        inner = node.children[0] if node.kind == "negative" else node
        scaled = Node("product", (UNKNOWN, inner))
        scaled = replace(node, children=(scaled,)) if node.kind == "negative" else scaled
        yield Edit("factor", site, scaled, f"multiply {whole} by the missing factor {{}}")
    if node.kind == "sum" or not site.above:
        terms = node.children if node.kind == "sum" else (node,)
        yield Edit("term", site, Node("sum", (*terms, UNKNOWN)), f"add the missing term {{}} to {whole}")
    if node.kind in ("name", "group", "call") and site.parent != "power":
        yield Edit("exponent", site, Node("power", (node, UNKNOWN)), f"raise {whole} to the power {{}}")
    if node.kind == "name":
        yield Edit("symbol", site, UNKNOWN, f"replace {node.text} by {{}}")


def cancels_site(edit: Edit, piece: Node) -> bool:
    """Whether a missing factor would divide out the symbol that it multiplies.

    That swaps the symbol for anything at all, and can hide two misprints elsewhere by coincidence.
    """
    divisors = (part.children[1] for part in piece.walk() if part.kind == "quotient")
    return edit.kind == "factor" and edit.site.node.kind == "name" and edit.site.node in divisors


def _replacement(site: Site, new: Node) -> Edit:
    kind = "exponent" if site.is_exponent else "constant"
    shown = "{}" if new is UNKNOWN else quote(new)
    return Edit(kind, site, new, f"replace the {kind} {quote(site.node)} by {shown}")


def number(value: Fraction) -> Node:
    """A fraction as a tree."""
    if value < 0:
        return Node("negative", (number(-value),))
    top, bottom = Node("number", (), str(value.numerator)), Node("number", (), str(value.denominator))
    return top if value.denominator == 1 else Node("quotient", (top, bottom))


def quote(node: Node) -> str:
    """A node as text, with its middle left out if it is long."""
    text = write_tree(bare(node) if bare(node).kind != "sum" else node)
    half = _LONGEST_QUOTE // 2
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:half]} … {text[-half:]}"


def replaced_at(site: Site, new: Node) -> Node:
    """The whole tree with `new` in place of the site's node."""
    old = site.node
    for parent in reversed(site.above):
        children = tuple(new if child is old else child for child in parent.children)
        old, new = parent, Node(parent.kind, children, parent.text, parent.position)
    return new


def everywhere(tree: Node, old: Node, new: Node) -> Node:
    """The tree with `new` in place of every part that equals `old`."""
    if tree == old:
        return new
    children = tuple(everywhere(child, old, new) for child in tree.children)
    return (
        tree
        if all(a is b for a, b in zip(children, tree.children, strict=True))
        else replace(tree, children=children)
    )
