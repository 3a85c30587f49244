"""From the sides of an equation to trees in which every name has a known meaning."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from ....symbolic.parser import Habit, Node, write_tree
from ....symbolic.parser.grammar import bare
from ....symbolic.parser.vocabulary import BUILT_IN, CONSTANTS
from ..meaning.concepts import BY_NAME, OF_A_SYSTEM
from ..meaning.heads import RANDOM, Head, NotUnderstood, call_node, head_of, is_operator, name_node, names_in
from ..meaning.lexicon import guessed_convention
from ..meaning.manuscript import SymbolDefinition
from ..meaning.meanings import Meaning, Meanings
from ..source.passages import Passage
from .calls import Calls
from .likelihood import Sample
from .probability import Operators
from .scope import NOTHING, Bound, Scope, Value

_DEEPEST = 12
_MOST_USES = 2000  # of abbreviations, which may multiply one another
_EULER = re.compile(r"euler\W*(?:s|mascheroni)?\W*constant")


class Translation:
    """Translates the sides of one passage, in one setting."""

    def __init__(self, meanings: Meanings, passage: Passage, scope: Scope, habits: Collection[Habit]) -> None:
        self.meanings, self.manuscript = meanings, meanings.manuscript
        self.passage, self.scope, self.habits = passage, scope, habits
        self.sample = Sample(self.manuscript, passage, scope)
        self.source = ""  # of the side that is being translated
        self.uses = 0
        self.opened: list[SymbolDefinition] = []  # the abbreviations that are being translated
        self.translated: dict[tuple[SymbolDefinition, tuple[str, ...]], str] = {}  # with their names

    def tree(self, text: str, is_left: bool = False) -> Node:
        """A side as it is printed."""
        self.source = text
        return self.manuscript.tree(text, self.passage, self.habits, is_left)

    def side(self, text: str, is_left: bool = False) -> Node:
        return self.value(self.tree(text, is_left), NOTHING)

    def within(self, bound: Bound) -> Value:
        return lambda node, ours, more: self.argument(node, ours, bound | more)

    def calls(self, bound: Bound = NOTHING) -> Calls:
        return Calls(self.meanings, self.passage, self.scope, self.within(bound))

    def value(self, node: Node, bound: Bound) -> Node:
        if self.sample.names_likelihood(node):
            return self.sample.likelihood(node)
        if node.kind == "name":
            return self.name(node, bound)
        if node.kind == "binder":
            return self.binder(node, bound)
        if is_operator(node):
            return Operators(self.scope, self.within(bound)).translated(node)
        if node.kind == "call" and (node.text not in BUILT_IN or self.is_redefined(node)):
            return self.call(node, bound)
        if node.kind == "call" and (entry := self.own_version(node)):
            return self.abbreviation(entry, node.children, bound)
        if node.text == "sqrt" and node.children[0].text == "beta_1" not in self.scope.setting.names:
            return self.calls().quantity(Head("gamma_1"), Meaning(BY_NAME["skewness"], True))  # with its sign
        if node.text == "subs":
            for letter in (child.text for child in node.children[1::2] if child.text in ("u", "v")):
                self.scope.bind(letter, letter)
        return replace(node, children=tuple(self.value(child, bound) for child in node.children))

    def binder(self, node: Node, bound: Bound) -> Node:
        body, variable, *ends = node.children
        if variable.text in self.scope.setting.names and node.text != "limit":
            raise NotUnderstood(f"the parameter {variable.text} is also the variable of an integral or a sum")
        copula = self.scope.setting.copula
        if copula and re.search(r"d\}?\s*C", self.source) and re.search("min|max|cases", str(copula.table)):
            raise NotUnderstood("an integral by dC needs the copula's singular part")
        inner = self.value(body, bound | {variable.text})
        return replace(node, children=(inner, variable, *(self.value(end, bound) for end in ends)))

    def is_redefined(self, node: Node) -> bool:
        """β(C) and γ(x, y) are the author's own, though we have functions of those names."""
        is_greek = self.source[node.position :].startswith(("\\beta", "\\gamma", "\\zeta"))
        return is_greek and node.text in self.manuscript.functions

    def own_version(self, call: Node) -> SymbolDefinition | None:
        """The author's formula for a function of ours: another reading, or the only one that fits."""
        entry = self.manuscript.redefined.get(call.text)
        if not entry or not entry.is_explicit or entry in self.opened or entry.passage is self.passage:
            return None
        if len(entry.head.arguments) != len(call.children):
            return None
        ours = BUILT_IN[call.text]
        return self.scope.pick([None, entry]) if ours.least <= len(call.children) <= ours.most else entry

    def argument(self, node: Node, ours: str, bound: Bound) -> Node:
        """What stands in the place of our variable `ours`. A new name on the left becomes that variable."""
        scope, node = self.scope, bare(node)
        is_known = node.text in (*bound, *scope.setting.names, *scope.variables, *CONSTANTS)
        is_new = node.kind == "name" and re.fullmatch(r"[a-z]+(?:_[12])?", node.text) and not is_known
        if ours and is_new and scope.is_free and not self.entry(node.text, 0, is_local=True):
            return scope.bind(node.text, ours)
        return self.value(node, bound)

    def entry(self, name: str, arity: int, is_local: bool) -> SymbolDefinition | None:
        """The definition of a name, as seen from the abbreviation that is open or else from the passage."""
        places = [entry.passage for entry in self.opened[-1:]] + [self.passage]
        near = (self.manuscript.defined(name, arity, place, is_local) for place in places)
        return next((entry for entry in near if entry and entry not in self.opened), None)

    def name(self, node: Node, bound: Bound) -> Node:
        scope, name = self.scope, node.text
        if name in bound or name in scope.variables:
            return node
        if name in scope.setting.names:
            return scope.parameter(name)
        if entry := self.entry(name, 0, is_local=True):
            return self.abbreviation(entry, (), bound)
        if scope.has_sample and (observed := self.of_sample(name, bound)):
            return observed
        if name in CONSTANTS:
            return node
        if name == "gamma" and _EULER.search(self.manuscript.words):
            return name_node("EulerGamma")
        if name not in self.manuscript.parameters:
            if found := self.named(head_of(node, self.source, ()), bound):
                return found
        elif (entry := self.entry(name, 0, is_local=False)) and entry.is_explicit:
            return self.abbreviation(entry, (), bound)
        if scope.is_free and not RANDOM.fullmatch(name):
            return self.new_variable(name)
        raise NotUnderstood(f"no meaning was found for {name}")

    def of_sample(self, name: str, bound: Bound) -> Node | None:
        """An observation, or an abbreviation such as Wᵢ for W at the i-th observation."""
        if observed := self.sample.observed(name, bound, bool(self.opened)):
            return observed
        letter, _, index = name.partition("_")
        is_indexed = index in bound and not self.entry(name, 0, is_local=False)
        entry = self.entry(letter, 0, is_local=False) if is_indexed else None
        return self.abbreviation(entry, (), bound) if entry else None

    def new_variable(self, name: str) -> Node:
        """A symbol of a left side that is no argument of a known quantity. Its range is a guess."""
        setting, scope = self.scope.setting, self.scope
        if setting.x and name in (setting.x.variable, "x") and "x" not in scope.variables.values():
            return scope.bind(name, "x")
        if (name == "y" and setting.y) or (name in ("u", "v") and setting.copula):
            return scope.bind(name, name)
        if (setting.laws and name in self.manuscript.parameters) or not re.fullmatch(r"[a-z]+(?:_\d)?", name):
            raise NotUnderstood(f"no meaning was found for {name}")
        scope.guessed.append(name)
        domain = "integers [1, inf)" if name in "ijkmnr" else "(0, 1)" if name in "pquv" else "(0, inf)"
        return scope.bind(name, f"{name}_free", domain)

    def named(self, head: Head, bound: Bound) -> Node | None:
        """A name or call that is neither a variable nor a parameter, nor defined beside the equation."""
        meaning = self.meanings.of_symbol(head)
        entry = self.entry(head.name, len(head.arguments), is_local=False)
        is_alias = entry is not None and self.manuscript.is_operator(entry)
        is_authors = is_alias and meaning is not None and meaning.concept.name == "reliability"
        if meaning and not is_authors and (meaning.is_sure or not (entry and entry.is_explicit)):
            try:
                return self.calls(bound).quantity(head, meaning)
            except NotUnderstood:
                if meaning.is_sure and (head.variables or meaning.concept is OF_A_SYSTEM):
                    raise
        if entry is None:
            return None
        is_far = entry.passage.section != self.passage.section and not self.manuscript.is_unique(entry)
        if (is_far or not entry.is_explicit) and not is_alias:
            self.scope.doubt(f"{head.name} may no longer be as {entry.passage.name} defines it")
        return self.abbreviation(entry, head.arguments, bound)

    def call(self, node: Node, bound: Bound) -> Node:
        head = head_of(node, self.source, self.scope.setting.names)
        if self.scope.has_sample:  # an estimated function stands for the function
            head = replace(head, name=head.name.removesuffix("_hat"))
        if head.given:
            return self.calls(bound).conditional(head)
        if entry := self.entry(head.name, len(node.children), is_local=True):
            return self.checked_separately(entry, head, bound) or self.abbreviation(
                entry, head.arguments, bound
            )
        plain = replace(head, name=head.name.replace("_prime", ""))
        is_derivative = plain != head and not self.entry(head.name, len(node.children), is_local=False)
        if is_derivative and len(head.variables) == 1 and (meaning := self.meanings.of_symbol(plain)):
            return self.calls(bound).quantity(plain, meaning, head.name.count("_prime"))
        is_normal = head.name == "phi" and "standard normal" in self.manuscript.words
        if (self.scope.setting.copula or not is_normal) and (found := self.named(head, bound)):
            return found
        arguments = tuple(self.value(child, bound) for child in node.children)
        return self.meanings.standard(replace(node, children=arguments))

    def checked_separately(self, entry: SymbolDefinition, head: Head, bound: Bound) -> Node | None:
        """The true quantity, where the word "where" leads to a formula that gets a verdict of its own."""
        passage = entry.passage
        meaning = self.meanings.of_left_side(entry.head, passage)
        is_checked = passage.display is not None or passage in self.meanings.restating
        is_checked |= r"\partial" in entry.equation.sides[1].text
        with suppress(NotUnderstood):
            if meaning and meaning.is_sure and is_checked and entry.equation is passage.equation:
                return self.calls(bound).quantity(head, meaning)
        return None

    def abbreviation(self, entry: SymbolDefinition, arguments: Sequence[Node], bound: Bound) -> Node:
        """A use of a name that the author defines. The bound variables that it needs become arguments."""
        scope, self.uses = self.scope, self.uses + 1
        if len(self.opened) > _DEEPEST or self.uses > _MOST_USES:
            raise NotUnderstood("its abbreviations are nested too deeply")
        formal = [node.text for node in entry.head.arguments][: len(arguments)]
        if len(formal) != len(arguments) or any(node.kind != "name" for node in entry.head.arguments):
            raise NotUnderstood(f"{entry.head} is used with other arguments than in {entry.passage.name}")
        ours = [name if scope.setting.laws and name in ("x", "y", "u", "v") else "" for name in formal]
        values = [self.argument(node, name, bound) for node, name in zip(arguments, ours, strict=True)]
        meaning = self.meaning_of(entry, bound | frozenset(formal))
        passed = sorted((bound - set(formal)) & names_in(meaning))
        names = (*formal, *passed)
        if (entry, names) not in self.translated:
            name = self.translated[entry, names] = scope.fresh(entry.head.name)
            scope.where[f"{name}({', '.join(names)})" if names else name] = write_tree(meaning)
            scope.doubt(guessed_convention(meaning, self.manuscript.words))
            if entry.passage is not self.passage:
                scope.readings.append(f"{entry.head.name} is as in {entry.passage.name}")
        return call_node(self.translated[entry, names], *values, *map(name_node, passed))

    def meaning_of(self, entry: SymbolDefinition, bound: Bound) -> Node:
        """The first side of an abbreviation that can be read."""
        outer, reason = self.source, NotUnderstood("")
        self.opened.append(entry)
        try:
            for side in entry.equation.sides[1:]:
                try:
                    self.source = side.text
                    return self.value(self.manuscript.tree(side.text, entry.passage, self.habits), bound)
                except NotUnderstood as error:
                    reason = error
            raise NotUnderstood(f"in the definition of {entry.head.name}: {reason}")
        finally:
            self.opened.pop()
            self.source = outer
