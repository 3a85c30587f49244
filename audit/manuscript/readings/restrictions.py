"""What a claim assumes, and what makes its reading a guess."""

import re
from collections.abc import Sequence

from ....symbolic.parser import Node, write_tree
from ..meaning.explicit import with_sign_inside
from ..meaning.heads import names_in
from ..meaning.lexicon import HEDGES, QUALIFIERS, guessed_convention
from ..meaning.manuscript import Manuscript, read_conditions
from ..source.passages import Passage
from .scope import Scope

_SPECIAL_CASE = re.compile(
    r"special|particular|reduc|sub-?model|standard(?! dev)|limit|\bcase\b|\bwhen\b|\bif\b|example|solv|"
    r"equating|setting|\bunit\b|\bfor \$|\bat \$|without loss"
)
_IN_CONDITIONS = ("floor", "abs", "sqrt", "log")


class Restrictions:
    """Enters in a scope what the words around a passage add to its translated sides."""

    def __init__(self, manuscript: Manuscript, passage: Passage, scope: Scope) -> None:
        self.manuscript, self.passage, self.scope = manuscript, passage, scope
        self.lacking = [name for name in scope.setting.names if name not in scope.symbols]

    @property
    def is_particular(self) -> bool:
        """Whether the equation holds the parameters of its families, and so is not a general rule."""
        setting = self.scope.setting
        own = setting.copula.parameters if setting.copula else setting.names
        return any(name not in self.lacking for name in own)

    def assume(self) -> None:
        """Adds the conditions. A sentence fixes a parameter only if the formula lacks that parameter."""
        scope, own = self.scope, self.manuscript.conditions(self.passage)
        for text in own.unread:
            scope.doubt(f"the words or condition {text[:40]!r} beside it were not understood")
        displayed = read_conditions(self.passage.equation.conditions).comparisons
        known = {*scope.setting.names, *scope.variables, *scope.where, "inf", "pi"}
        of_laws = [condition for law in scope.setting.laws for condition in law.conditions]
        for comparison in (*own.comparisons, *self.manuscript.fixed(self.passage), *of_laws):
            names, (left, right) = names_in(comparison) - {"inf"}, comparison.children
            is_equality = comparison.text == "=" and right.text != "floor"
            calls = (node.text for node in comparison.walk() if node.kind == "call")
            if not (names and names <= known and all(call in _IN_CONDITIONS for call in calls)):
                if (is_equality and left.text in self.lacking) or (comparison in displayed and names & known):
                    scope.doubt(f"{write_tree(comparison)} could not be taken into account")
            elif not is_equality or comparison in displayed or names.intersection(self.lacking):
                self.add(comparison, is_equality)
        scope.assumed += [f"{name} != 1" for name, ours in scope.variables.items() if ours == "entropy_order"]

    def add(self, comparison: Node, is_equality: bool) -> None:
        scope, names = self.scope, names_in(comparison)
        for name in sorted(names & scope.setting.names.keys()):
            scope.parameter(name)
        scope.assumed.append(write_tree(comparison))
        scope.guessed = [name for name in scope.guessed if name not in names]
        if is_equality:
            scope.readings.append(f"for {scope.assumed[-1]}")
            self.lacking = [name for name in self.lacking if name not in names]
        is_signed = any(side.text in ("0", "abs") for side in comparison.children)
        if is_signed and any(scope.variables.get(name) == "t_1" for name in names):
            scope.domains["t_1"] = "(-1, 1)"

    def doubt(self, trees: Sequence[Node], is_named: bool) -> None:
        """Notes why the author may mean something else. `is_named`: the left is a symbol."""
        scope, setting = self.scope, self.scope.setting
        scope.doubt(setting.doubt)
        self.doubt_parameters()
        if scope.variables and not names_in(trees[-1]) and trees[-1].kind != "call" and not scope.where:
            scope.doubt("it may be an equation to be solved")
        lead = self.passage.lead.lower()
        words = HEDGES.findall(lead)
        if is_named:
            words += QUALIFIERS.findall(lead)
        for word in words:
            if not self.is_harmless(word):
                scope.doubt(f"its sentence says {word!r}, so it may be about something else")
        for tree in trees:
            scope.doubt(guessed_convention(tree, self.manuscript.words))
        for law in setting.laws:
            scope.doubt(law.passage.index > self.passage.index and f"{law.title} comes after it")
            scope.doubt(
                law.lacks_brackets and any(with_sign_inside(tree) != tree for tree in trees) and law.doubt
            )

    def doubt_parameters(self) -> None:
        """A formula that lacks parameters may be about a special case, or about another family."""
        scope, setting = self.scope, self.scope.setting
        if not scope.is_explicit and len(self.lacking) == len(setting.names):
            return
        is_special = _SPECIAL_CASE.search(" ".join([self.passage.lead, *self.passage.section[-1:]]).lower())
        is_function = bool(scope.variables) and not setting.y and not scope.has_sample
        for role in sorted({"strength", "stress", "copula"} - scope.spoken_of):
            own = [name for name, ours in setting.names.items() if ours in setting.parameters(role)]
            lacking = [name for name in own if name in self.lacking]
            lacks_a_family = setting.y and lacking == own and not scope.has_sample
            if lacking and lacks_a_family:
                scope.doubt(f"it lacks {lacking[0]}, and may be about a special case or another family")
            elif is_special or is_function:
                scope.unprinted += lacking

    def is_harmless(self, word: str) -> bool:
        """Whether a qualifying word belongs to the quantity that was recognised, or to the family's name."""
        scope = self.scope
        if scope.has_sample and word.startswith(("estimat", "product")):
            return True
        if "order_n" in scope.variables.values() and word in ("minimum", "maximum"):
            return True
        if re.search("system|component", word) and any(
            v.startswith("system.") for v in scope.symbols.values()
        ):
            return True
        return any(word in name for law in scope.setting.laws for name in law.words)
