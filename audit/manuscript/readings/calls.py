"""The symbols that name a quantity, such as h(x), μ′ᵣ or f(y | x), as calls of derived formulas."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ....symbolic.parser import Node
from ..meaning.concepts import OF_A_SYSTEM, Concept
from ..meaning.heads import RANDOM, Head, NotUnderstood, name_node, names_in, tokens_of
from ..meaning.meanings import Meaning, Meanings
from ..source.passages import Passage
from .scope import NOTHING, Scope, Value

_PLAIN_FORMS = {"@.pdf": "pdf", "@.cdf": "cdf", "@.sf": "sf"}
_NOUNS = {"pdf": "density", "cdf": "distribution function", "sf": "survival function"}
_OF_BOTH = ("", "XY", "X1X2", "T1T2", "12", "C")  # subscripts that say no more than the arguments do
# Papers write R_{s,k} for these as well.
_OTHER_SYSTEMS = re.compile(
    r"non-?\s?identical|consecutive|stand-?\s?by|pairs? of (?:\w+ ){0,3}(?:elements|units)|"
    r"(?:two|several|multiple) stresses|load[- ]sharing|\b(?:dependent|exchangeable) (?:strengths|components)"
)
_UNLIKE = "its system may not be one of identical components under one stress"


def _index(text: str) -> Node:
    return Node("number" if text.isdigit() else "name", (), text)


class Calls:
    """Translates the named quantities of one passage. `value` translates their arguments."""

    def __init__(self, meanings: Meanings, passage: Passage, scope: Scope, value: Value) -> None:
        self.meanings, self.passage, self.scope, self.value = meanings, passage, scope, value

    def quantity(self, head: Head, meaning: Meaning, derivatives: int = 0) -> Node:
        """A call of the derived quantity that a symbol names."""
        scope = self.scope
        if meaning.concept is OF_A_SYSTEM:  # whose arguments can only be parameters
            head = replace(head, variables=(), parameters=head.arguments)
        concepts = [meaning.concept, *meaning.others]
        concepts.sort(key=lambda concept: bool(scope.setting.y) and concept.subject != "model")
        usages = [(concept, formula) for concept in concepts for formula in self.usages(concept, head)]
        concept, formula = scope.pick(usages or [(meaning.concept, "copula.generator")])
        role = self.role(head, concept)
        if "copula.generator" in formula and not (usages and "generator" in scope.law("copula").table):
            raise NotUnderstood(f"{head} needs a copula that is defined by its generator")
        variables = [("x" if role == "strength" else "y") if v == "X" else v for v in concept.variables]
        printed = zip(self.arguments(head, concept), variables, strict=True)
        arguments = [self.value(node, ours, NOTHING) for node, ours in printed]
        others = [self.value(node, "", NOTHING) for node in self.own_parameters(head, role)]
        scope.doubt(not meaning.is_sure and f"the text does not say that {head} is the {concept.name}")
        number = concept.formulas.index(formula)
        scope.readings.append(f"{head} is the {concept.usages[number] if concept.usages else concept.name}")
        if formula in _PLAIN_FORMS and not derivatives:
            return scope.distribution(role, _PLAIN_FORMS[formula], arguments[0], head.name, others)
        formula = scope.of_margin(formula, role) if concept.subject == "margin" else formula
        if derivatives:
            formula = f"diff({formula}, {', '.join(variables[-1:] * derivatives)})"
        name = "R_system" if concept is OF_A_SYSTEM else head.name
        name = re.sub(r"_\w$|_\w(?=_prime)", "", name) if concept.indices == 1 else name
        variables += scope.setting.parameters(role) if others else []
        return scope.function(name + "_prime" * derivatives, formula, variables, *arguments, *others)

    def role(self, head: Head, concept: Concept) -> str:
        """The part that the quantity belongs to: "strength", "stress", "copula" or "model"."""
        scope = self.scope
        if concept.subject == "margin":
            if head.variables and RANDOM.fullmatch(head.variables[0].text):
                return scope.role_of_variable(head.variables[0].text)
            if concept.variables == ("w",) and head.name == "G":  # no other law's distribution function
                head = replace(head, name="Q")
            is_indexed = concept.indices or "entropy_order" in concept.variables
            return scope.role_of_function(replace(head, name=head.letter) if is_indexed else head)
        if concept.subject == "model":
            scope.needs_pair()
        else:
            scope.law("copula")
        if head.variables and not self.is_plain(head, concept):
            scope.doubt(f"{head} may belong to another family")
        return concept.subject

    def is_plain(self, head: Head, concept: Concept) -> bool:
        """Whether a function of a copula or a pair has no subscript or variable that points elsewhere."""
        laws, subscript = self.scope.setting.laws, head.subscript
        if concept.variables == ("x", "y") and head.variables[0].text[:1] in ("z", "u", "w"):
            return False
        own = {*_OF_BOTH, *self.scope.setting.names, *(law.head.subscript for law in laws)}
        is_part_of_name = not concept.suits(head.name.replace(f"_{subscript}", "_Z"))
        return subscript in own or is_part_of_name or any(subscript.lower() in law.words for law in laws)

    def usages(self, concept: Concept, head: Head) -> Sequence[str]:
        """The formulas that a symbol may mean, where its name or the words do not settle that."""
        if concept is OF_A_SYSTEM:
            self.scope.doubt(_OTHER_SYSTEMS.search(self.meanings.manuscript.words) is not None and _UNLIKE)
            text = " ".join([self.meanings.manuscript.prose, *(s.text for s in self.passage.equation.sides)])
            size = (self.meanings.of_a_system(head) or "sk")[1]
            indices = (f"k|{size}" if size.islower() else "k", "[ij]")
            runs = (set(re.findall(rf"(?<![A-Za-z])([XY])_\{{?\s*(?:{index})\b", text)) for index in indices)
            listed = next(filter(None, runs), set[str]())
            if len(listed) != 1:
                return concept.formulas
            with_strengths_x, with_strengths_y = concept.formulas
            return [with_strengths_y if listed == {"Y"} else with_strengths_x]
        if concept.name == "reliability":
            prose = self.meanings.manuscript.prose
            roles = re.findall(r"(strength|stress)(?: (?!and\b)\w+){0,2},? \$([XY])\$", prose)
            told = {(role == "strength") == (letter == "X") for role, letter in roles}
            if len(told) != 1:
                return concept.formulas
            with_strength_x, with_strength_y = concept.formulas
            return [with_strength_x if told.pop() else with_strength_y]
        if head.name in ("gamma_1", "beta_2") or (head.letter == "C" and concept.is_certain(head.name)):
            return concept.formulas[:1]
        if concept.name == "kurtosis" and "excess" in self.passage.lead.lower():
            return concept.formulas[1:]
        return concept.formulas

    def arguments(self, head: Head, concept: Concept) -> list[Node]:
        """What stands for each of a concept's variables, in the subscript or in brackets."""
        if counts := self.meanings.of_a_system(head):
            self.value(_index(counts[1]), "system_k", NOTHING)  # first, in case both have one name
            if counts[0].isdigit() != counts[1].isdigit():
                self.scope.assumed.append(" <= ".join(counts))
            return list(map(_index, counts))
        if concept.indices == 2:
            order = self.meanings.of_an_order_statistic(head, self.passage)
            if order is None or not all(re.fullmatch(r"\d+|[a-z]", index) for index in order):
                raise NotUnderstood(f"it is unclear of which order statistic {head} is the law")
            rank, size = map(_index, order)
            self.value(size, "order_n", NOTHING)  # first, in case the rank has the same name
            return [rank, size, *head.variables]
        if "entropy_order" in concept.variables:
            return [name_node(self.order_of_entropy(head))]
        own = concept.variables[concept.indices :]
        variables = list(head.variables[: len(own)]) or list(map(name_node, own))
        return [_index(head.subscript)] * concept.indices + variables

    def order_of_entropy(self, head: Head) -> str:
        taken = {*self.scope.setting.names, "Gamma", "pi", "psi"}
        named = [node.text for node in head.arguments if node.text[:1].islower() and node.text not in taken]
        tokens = (token for side in self.passage.equation.sides for token in tokens_of(side.text))
        letters = {t.text for t in tokens if t.kind == "letter" or t.text in ("q", "r", "s")} - taken
        found = named[:1] or [name for name in letters if name == head.subscript] or sorted(letters)
        if len(found) != 1:
            raise NotUnderstood(f"it is unclear which symbol is the order of {head}")
        return found[0]

    def own_parameters(self, head: Head, role: str) -> Sequence[Node]:
        """The values that a call gives to a family's parameters, unless they are those parameters."""
        names, given = self.scope.setting.names, head.parameters
        known = {*names, *self.meanings.manuscript.parameters}
        is_vector = (
            len(given) == 1 and given[0].kind == "name" and given[0].text.partition("_")[0] not in known
        )
        ours = list(names.values()) if role == "model" else self.scope.setting.parameters(role)
        if (is_vector and given[0].text not in names) or all(names.get(node.text) in ours for node in given):
            return ()
        law = None if role == "model" else self.scope.law(role)
        is_listed = law and (len(ours) == 1 or [node.text for node in law.head.parameters] == law.parameters)
        if not is_listed or len(given) != len(ours) or not all(names_in(n) <= names.keys() for n in given):
            raise NotUnderstood(f"the parameters of {head} are not those of its family")
        return given

    def conditional(self, head: Head) -> Node:
        """f(y | x), F(y | X = x) or C(v | u)."""
        given = head.given[0].children[1] if head.given[0].text == "=" else head.given[0]
        letters = "".join(node.text[:1] for node in (*head.variables, given))
        if letters == "uu":  # u₁ and u₂
            letters = "uv" if given.text.endswith("2") else "vu"
        is_copula, is_reversed = "u" in letters, letters in ("xy", "uv")
        is_density = head.letter in ("c", "f", "g") or (head.letter == "h" and not is_copula)
        is_hazard = re.search("hazard|failure rate", self.passage.lead.lower())
        is_law = (is_density or head.letter in ("F", "G", "H", "C", "S", "h")) and "inverse" not in head.name
        if letters not in ("yx", "xy", "vu", "uv") or head.given[1:] or is_hazard or not is_law:
            raise NotUnderstood(f"{head} is not understood")
        form = "pdf" if is_density else "sf" if head.letter == "S" or "bar" in head.name else "cdf"
        variables = ("u", "v") if is_copula else ("x", "y")
        formula = f"conditional_{form}_given_{variables[1]}" if is_reversed else f"conditional_{form}"
        if is_copula:
            self.scope.law("copula")
            formula = "copula.pdf" if is_density else f"copula.{formula}"
        else:
            self.scope.needs_pair()
        printed = zip((head.variables[0], given)[:: 1 if is_reversed else -1], variables, strict=True)
        arguments = [self.value(node, ours, NOTHING) for node, ours in printed]
        self.scope.readings.append(f"{head} is the conditional {_NOUNS[form]}")
        return self.scope.function(f"{head.letter}_given", formula, variables, *arguments)
