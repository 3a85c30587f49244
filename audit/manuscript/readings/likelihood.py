"""Likelihoods, and the observations and estimates in them."""

import re
from dataclasses import replace

from ....symbolic.parser import Node
from ....symbolic.parser.grammar import bare
from ..meaning.heads import NotUnderstood, call_node, name_node
from ..meaning.manuscript import Manuscript
from ..source.passages import Passage
from .scope import Bound, Scope

_SYMBOL = re.compile(r"(?:L|l|ell)(?:_\w+)?")
_NOT_PLAIN = re.compile(r"censor\w*|\brecord|ranked|progressive|posterior|pseudo|profile|spacing|bayes")
_OF_A_PAIR = {
    "joint": "logpdf",
    "conditional": "log(conditional_pdf)",
    "copula's": "logpdf - strength.logpdf - stress.logpdf",
    "stress's": "stress.logpdf",
    "strength's": "strength.logpdf",
}


class Sample:
    """Translates what one passage says of a random sample."""

    def __init__(self, manuscript: Manuscript, passage: Passage, scope: Scope) -> None:
        self.manuscript, self.passage, self.scope = manuscript, passage, scope

    def names_likelihood(self, node: Node) -> bool:
        """Whether this is L or ℓ, its logarithm, or the derivative of either."""
        scope, inner = self.scope, _operand(node)
        is_named = inner.kind in ("name", "call") and _SYMBOL.fullmatch(inner.text)
        if not is_named or inner.text in scope.setting.names or not (scope.is_free or scope.has_sample):
            return False
        if inner is not node:
            return "likelihood" in self.manuscript.words
        is_other = re.search("lorenz|laplace", self.passage.lead.lower())
        words = " ".join([*self.passage.section, self.manuscript.section_prose(self.passage)]).lower()
        return "likelihood" in words and not is_other and (scope.is_free or inner.text != "l")

    def likelihood(self, node: Node) -> Node:
        """The derived likelihood in place of the symbol."""
        scope, inner = self.scope, _operand(node)
        scope.law("strength")
        kind, term = scope.pick(
            list(_OF_A_PAIR.items()) if scope.setting.y else [("sample's", "strength.logpdf")]
        )
        if found := _NOT_PLAIN.search(self.manuscript.section_prose(self.passage).lower()):
            scope.doubt(f"its section says {found[0]!r}, so the sample may not be a complete random one")
        if inner.text.partition("_")[2] not in ("", "1", "2", "n", "x", "y", "X", "Y"):
            scope.doubt(f"{inner.text} may not be the ordinary likelihood")
        is_log = node is not inner or inner.text[0] != "L" or "log" in self.passage.lead.lower()
        ends = re.findall(
            r"\\(?:sum|prod)[^^]{1,30}\^\s*\{?\s*([mnN])\b", self.passage.equation.sides[-1].text
        )
        size = ends[0] if len(set(ends)) == 1 and ends[0] not in scope.setting.names else "n"
        scope.has_sample = True
        scope.bind(size, "n")
        scope.readings.append(
            f"{inner.text} is the {kind} {'log-' if is_log else ''}likelihood of {size} observations"
        )
        total = scope.function("loglik", f"total({term})", ())
        if node.text != "diff" or node is inner:
            return total if is_log else call_node("exp", total)
        if unexplained := [
            child.text for child in node.children[1:] if child.text not in scope.setting.names
        ]:
            raise NotUnderstood(f"no meaning was found for {unexplained[0]}")
        return replace(node, children=(total, *(scope.parameter(child.text) for child in node.children[1:])))

    def observed(self, name: str, bound: Bound, is_in_abbreviation: bool) -> Node | None:
        """An observation, the sample's mean, or an estimate that stands for its parameter."""
        scope = self.scope
        if (plain := name.removesuffix("_hat")) in scope.setting.names:
            return scope.parameter(plain)
        letter, _, index = name.partition("_")
        roles = {scope.law("strength").variable: "x"} | ({"y": "y"} if scope.setting.y else {})
        ours = roles.get(letter.lower())
        if ours and index == "bar":
            return scope.function(name, f"total({ours})/n", ())
        if ours and (index in bound or (not index and bound and is_in_abbreviation)):
            scope.symbols[name] = ours
            return name_node(name)
        return None


def _operand(node: Node) -> Node:
    return bare(node.children[0]) if node.text in ("log", "diff") and node.children else node
