"""Which side of an equation says what quantity is meant."""

import re
from contextlib import suppress
from dataclasses import replace

from ....symbolic.parser import Node, write_tree
from ..meaning.explicit import is_inverse_generator
from ..meaning.heads import Head, NotUnderstood, call_node, head_of, is_general, is_operator, tokens_of
from ..meaning.meanings import Meaning
from .scope import NOTHING
from .translation import Translation

_INVERTING = re.compile(r"inver[st]|quantile|simulat|generat|\bsolv")


def true_side(translation: Translation, meaning: Meaning | None) -> tuple[int, Node]:
    """The derived quantity, and how many sides before it only give it a name."""
    passage, scope = translation.passage, translation.scope
    left = passage.equation.sides[0].text
    tree = translation.tree(left, is_left=True)
    if squared := _variance(translation, tree):
        return 0, squared
    if passage not in translation.manuscript.heads or translation.sample.names_likelihood(tree):
        return 0, translation.value(tree, NOTHING)
    head = head_of(tree, left, scope.setting.names)
    if head.given:
        return 0, translation.calls().conditional(head)
    is_parameter = head.name in scope.setting.names and not head.variables
    is_used = is_parameter and head.name in (
        token.text for token in tokens_of(passage.equation.sides[-1].text)
    )
    if is_parameter and not (is_used and meaning and meaning.is_named_in_prose):
        scope.doubt(f"it may give a value to {head.name}, and claim nothing")
        return 0, scope.parameter(head.name)
    if drawn := _inverse_transform(translation, head):
        return 0, drawn
    # Authors differ on which way round R is, so their own P(…) comes first.
    if meaning and meaning.is_sure and meaning.concept.name != "reliability":
        return 0, translation.calls().quantity(head, meaning)
    return _as_the_author_defines(translation, head, meaning)


def _as_the_author_defines(translation: Translation, head: Head, meaning: Meaning | None) -> tuple[int, Node]:
    sides = [side.text for side in translation.passage.equation.sides]
    for index, side in enumerate(sides[1:-1], 1):
        with suppress(NotUnderstood):
            tree = translation.tree(side)
            if is_operator(tree) or (index == 1 and not (meaning and meaning.is_sure) and is_general(tree)):
                return index, translation.side(side)
    entry = translation.entry(head.name, len(head.arguments), is_local=False)
    is_told = meaning and meaning.is_sure and len(translation.calls().usages(meaning.concept, head)) == 1
    if (
        entry
        and translation.manuscript.is_general(entry)
        and (not is_told or translation.manuscript.is_operator(entry))
    ):
        return 0, translation.abbreviation(entry, head.arguments, NOTHING)
    is_operation = len(sides) > 2 and any(node.kind == "binder" for node in translation.tree(sides[1]).walk())
    if is_operation and not (meaning and meaning.is_sure):
        return 1, translation.side(sides[1])
    if meaning:
        return 0, translation.calls().quantity(head, meaning)
    raise NotUnderstood(f"nothing says what {head} stands for")


def _variance(translation: Translation, tree: Node) -> Node | None:
    """σ², which the words may name even where σ is also a parameter."""
    if tree.kind != "power" or tree.children[0].kind != "name" or tree.children[1].text != "2":
        return None
    root = Head(tree.children[0].text)
    meaning = translation.meanings.of_left_side(root, translation.passage)
    if not meaning or "standard deviation" not in meaning.concept.name:
        return None
    return replace(tree, children=(translation.calls().quantity(root, meaning), tree.children[1]))


def _inverse_transform(translation: Translation, head: Head) -> Node | None:
    """The quantile, perhaps conditional, if the equation draws a variable by the inversion method."""
    scope, passage = translation.scope, translation.passage
    law = scope.setting.y or scope.setting.x
    if not law or head.variables or head.name.lower() != law.variable:
        return None
    levels = sorted(translation.manuscript.names(passage) & set("uUwWpq") - scope.setting.names.keys())
    if len(levels) != 1 or not _INVERTING.search(passage.paragraph.lower()):
        return None
    level = scope.pick(["w", "1 - w"])
    noun = "conditional quantile" if scope.setting.y else "quantile"
    scope.readings.append(f"{head} is the {noun} of level {level.replace('w', levels[0])}")
    scope.bind(levels[0], "w")
    if not scope.setting.y:
        return scope.function("quantile", f"subs(strength.quantile, w, {level})", ())
    scope.bind("x", "x")
    conditional = f"subs(copula.conditional_quantile, u, strength.cdf, w, {level})"
    return scope.function("quantile", f"subs(stress.quantile, w, {conditional})", ())


def generator_equation(translation: Translation, head: Head, meaning: Meaning) -> tuple[Node, Node]:
    """A generator is fixed only up to a constant, so it is judged by the equation that defines it."""
    scope = translation.scope
    law, variable = scope.law("copula"), head.variables[0].text
    scope.is_free, scope.is_explicit = False, True
    printed = translation.tree(translation.passage.equation.sides[-1].text)
    formula = translation.value(printed, frozenset([variable]))
    if scope.derived or scope.where:
        raise NotUnderstood("a generator is checked only if it is written out")
    name, u, v = scope.fresh(head.name), scope.bind("u", "u"), scope.bind("v", "v")
    scope.where[f"{name}({variable})"] = write_tree(formula)
    scope.readings.append(f"{head} is the {meaning.concept.name}")
    scope.doubt(not meaning.is_sure and f"the text does not say that {head} is a generator")
    at_u, at_v = call_node(name, u), call_node(name, v)
    is_inverse = head.name.endswith("inverse") and head.letter == "phi"
    if is_inverse and "generator" in law.table and law.head.letter == "phi" and not law.is_inverted:
        return u, call_node(name, scope.function("phi", "copula.generator", ["t"], u))
    if is_inverse_generator(formula, variable) or (is_inverse and not law.is_inverted):
        return scope.function("C", "copula.cdf", "uv", at_u, at_v), call_node(name, Node("sum", (u, v)))
    copula = scope.function("C", "copula.cdf", "uv", u, v)
    scope.assumed.append(f"{write_tree(copula)} > 0")
    return call_node(name, copula), Node("sum", (at_u, at_v))
