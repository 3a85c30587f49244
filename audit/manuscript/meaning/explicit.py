"""The formula of a definition, written out in its variables and parameters alone."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from ....symbolic.calculus.probing import variable
from ....symbolic.calculus.solving import inverse
from ....symbolic.derivations.margin import margin_formulas
from ....symbolic.families.definitions import MarginDefinition
from ....symbolic.parser import Formula, Habit, Node, read_text, to_sympy, write_expression
from ....symbolic.parser.grammar import bare
from ....symbolic.parser.vocabulary import BUILT_IN, CONSTANTS
from ....symbolic.precise.evaluation import compile_precise
from ....symbolic.precise.functions import Root
from .domains import renamed
from .heads import NotUnderstood, head_of, name_node, names_in
from .laws import Law, our_name
from .meanings import Meanings

_DEEPEST = 12
_MOST_NODES = 3000
_ONE = Node("number", (), "1")


class ExplicitFormula:
    """Writes out the right side of the equation that defines a law, and finds the law's parameters."""

    def __init__(self, meanings: Meanings, law: Law, habits: Collection[Habit]) -> None:
        self.meanings, self.manuscript, self.law, self.habits = meanings, meanings.manuscript, law, habits

    def formula(self, is_joint: bool) -> tuple[Node, list[Node]]:
        """The first side that can be written out, preferably one with no integral; and its conditions."""
        law, found, reason = self.law, [], NotUnderstood("it has no right side")
        own = frozenset(node.text for node in law.head.arguments)
        for side in law.passage.equation.sides[1:]:
            try:
                tree = self.manuscript.tree(side.text, law.passage, self.habits)
                found.append(
                    self.written_out(_in_copula_scale(tree, law) if is_joint else tree, side.text, own, 0)
                )
            except NotUnderstood as error:
                reason = error
        if not found:
            raise reason
        formula = min(found, key=lambda tree: any(node.kind == "binder" for node in tree.walk()))
        formula, inside = (formula, []) if law.is_copula else _nonconstant_case(formula)
        if is_joint:
            law.head = replace(law.head, variables=(name_node("u"), name_node("v")))
        listed = [node.text for node in law.head.parameters]
        used = names_in(formula) - {node.text for node in law.head.variables} - (CONSTANTS.keys() - listed)
        if unexplained := sorted(used & set("xyXY")):
            raise NotUnderstood(f"no meaning was found for {unexplained[0]}")
        law.parameters = [name for name in listed if name in used] + sorted(used - set(listed))
        return formula, inside

    def written_out(self, tree: Node, source: str, own: frozenset[str], depth: int) -> Node:
        """A tree without abbreviations or functions of earlier laws. The names in `own` are neither."""
        if depth > _DEEPEST:
            raise NotUnderstood("its abbreviations are defined by one another")
        own |= {tree.children[1].text} if tree.kind == "binder" else set()
        tree = replace(tree, children=tuple(self.written_out(c, source, own, depth) for c in tree.children))
        if sum(1 for _ in tree.walk()) > _MOST_NODES:
            raise NotUnderstood("its abbreviations are too long")
        is_known = (
            tree.text in BUILT_IN if tree.children else tree.text in {*own, *self.manuscript.parameters}
        )
        if tree.kind not in ("name", "call") or is_known:
            return tree
        passage, arguments = self.law.passage, [_grouped(bare(child)) for child in tree.children]
        entry = self.manuscript.defined(tree.text, len(arguments), passage, is_local=True)
        if not entry and arguments and (known := self.of_earlier_law(tree, source)):
            return known
        far = self.manuscript.defined(tree.text, len(arguments), passage, is_local=False)
        if far and far.is_explicit and far.passage.section == passage.section:
            entry = entry or far
        if entry is None:
            return self.meanings.standard(tree) if arguments else tree
        self.law.abbreviations.append(entry.passage)
        text, names = entry.equation.sides[-1].text, [node.text for node in entry.head.arguments]
        meaning = self.written_out(
            self.manuscript.tree(text, entry.passage), text, own | set(names), depth + 1
        )
        return _grouped(renamed(meaning, dict(zip(names, arguments, strict=False))))

    def of_earlier_law(self, call: Node, source: str) -> Node | None:
        """G(x) or g(x) of a baseline distribution."""
        head = head_of(call, source, self.manuscript.parameters)
        for law in reversed(self.meanings.laws):
            if (
                law.is_copula
                or law.letter != head.letter.lower()
                or head.subscript not in ("", law.head.subscript)
            ):
                continue
            is_plain = (
                len(head.variables) == 1 and not head.given and not head.name.endswith(("inverse", "prime"))
            )
            if (
                law.fault
                or not is_plain
                or [node.text for node in head.parameters] not in ([], law.parameters)
            ):
                return None
            definition = law.definition
            assert isinstance(definition, MarginDefinition)
            form = "pdf" if head.letter.islower() else "sf" if head.name.endswith("bar") else "cdf"
            names: dict[str, str | Node] = {our_name(name): name for name in law.parameters}
            tree = read_text(write_expression(getattr(margin_formulas(definition), form)), ["x", *names]).tree
            self.law.baselines.append(law)
            return _grouped(renamed(tree, names | {"x": _grouped(head.variables[0])}))
        return None


def _grouped(node: Node) -> Node:
    return node if node.kind in ("name", "number") else Node("group", (node,), "()")


def with_sign_inside(tree: Node) -> Node:
    """The tree with (−log u)ᵃ for each −log uᵃ."""
    inner = tree.children[0] if tree.kind == "negative" else tree
    if inner is not tree and inner.text == "log" and inner.children[0].kind == "power":
        base, exponent = inner.children[0].children
        return Node("power", (_grouped(Node("negative", (replace(inner, children=(base,)),))), exponent))
    return replace(tree, children=tuple(map(with_sign_inside, tree.children)))


def _in_copula_scale(tree: Node, law: Law) -> Node:
    """A joint distribution function with u and v in place of the margins."""
    levels = dict(zip((node.text for node in law.head.variables), "uv", strict=True))
    if tree.kind == "call" and re.fullmatch(r"[FG](?:_\w+)?", tree.text) and tree.children[0].text in levels:
        level = name_node(levels[tree.children[0].text])
        complement = _grouped(Node("sum", (_ONE, Node("negative", (level,)))))
        return complement if tree.text.endswith("bar") else level
    if tree.kind == "name" and tree.text in levels:
        raise NotUnderstood("it is not written in its margins alone")
    return replace(tree, children=tuple(_in_copula_scale(child, law) for child in tree.children))


def _nonconstant_case(formula: Node) -> tuple[Node, list[Node]]:
    """The one case of a formula that is not a number, with its conditions; they give the support."""
    formula = bare(formula)
    cases = [child for child in formula.children if child.kind == "cases"]
    if formula.kind == "product" and len(cases) == 1 and cases[0].children[0] == _ONE:  # an indicator
        rest = tuple(child for child in formula.children if child is not cases[0])
        return replace(formula, children=rest), [
            node for node in cases[0].walk() if node.kind == "comparison"
        ]
    own = [k for k in range(0, len(formula.children), 2) if formula.children[k].kind != "number"]
    if formula.kind == "cases" and len(own) == 1 and own[0] + 1 < len(formula.children):
        conditions = formula.children[own[0] + 1].walk()
        return formula.children[own[0]], [node for node in conditions if node.kind == "comparison"]
    return formula, []


def is_inverse_generator(formula: Node, argument: str) -> bool:
    """Whether a function is 1 at 0 and not 0 at 1, as the generator is in the other convention."""
    symbols = {name: sp.Symbol(name, positive=True) for name in names_in(formula) - CONSTANTS.keys()}
    with suppress(ValueError):
        function = compile_precise(to_sympy(Formula("", formula), symbols))
        for value in (sp.Rational(7, 11), sp.Rational(17, 11)):
            point = dict.fromkeys(symbols, value)
            at_zero, at_one = (function.once(point | {argument: t}, 100) for t in (0, 1))
            if abs(at_zero - 1) < 1e-20 and not abs(at_one) < 1e-20:
                return True
    return False


def inverted(formula: Node, law: Law) -> Node:
    """The generator of which a formula is the inverse."""
    level, argument = (sp.Symbol(name, positive=True) for name in ("level", law.variable))
    for low in (sp.S.One, sp.S.Zero):  # the parameters' domains are not known yet
        parameters = [variable(sp.Symbol(name), low, low + 1) for name in law.parameters]
        symbols = {p.name: p.symbol for p in parameters} | {law.variable: argument}
        with suppress(ArithmeticError, ValueError):
            function = to_sympy(Formula("", formula), symbols)
            found = inverse(function, argument, level, (*parameters, variable(argument, sp.S.Zero, sp.oo)))
            if not found.has(Root):
                return read_text(write_expression(found.xreplace({level: argument})), symbols).tree
    raise NotUnderstood("it is the inverse of a generator, and could not be inverted")
