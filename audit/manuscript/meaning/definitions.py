"""Telling the equations that define a family from those that say something about one."""

import re
from contextlib import suppress
from dataclasses import replace

from ....symbolic.parser import Node, possible_habits
from ..source.passages import Passage
from .explicit import ExplicitFormula, inverted, is_inverse_generator, with_sign_inside
from .heads import VARIABLE, NotUnderstood, names_in
from .laws import Law, has_closed_cdf, is_same, name_words, restated
from .lexicon import QUALIFIERS, guessed_convention
from .manuscript import PLAIN
from .meanings import Meaning, Meanings
from .settings import ranked
from .validation import choose_domain, is_valid

_FORMS = {
    "density": "pdf",
    "distribution function": "cdf",
    "survival function": "sf",
    "copula": "cdf",
    "survival copula": "cdf",
    "derivative of the copula in u": "conditional_cdf",
    "generator": "generator",
    "Pickands function": "pickands",
    "joint distribution function": "cdf",
}
_RESTATING = re.compile(
    r"re-?writ|(?:written|expressed|represented) (?:as|in)|expan[sd]|mixture|becomes|simplif"
)
_NEW = re.compile(r"\bnew\b|propos|introduc|is said to|definition:|\bdefine\b")


class Definitions:
    """Goes through the passages in order, and collects the laws."""

    def __init__(self, meanings: Meanings) -> None:
        self.manuscript, self.meanings, self.laws = meanings.manuscript, meanings, meanings.laws
        self.of: dict[Passage, Law] = {}

    def consider(self, passage: Passage) -> None:
        """Enter the law that a passage defines, if it does."""
        head = self.manuscript.heads.get(passage)
        if not head or head.given or not all(VARIABLE.fullmatch(node.text) for node in head.variables):
            return
        meaning = self.meanings.of_left_side(head, passage) if head.variables else None
        if meaning is None or meaning.concept.name not in _FORMS:
            return
        form, is_joint = _FORMS[meaning.concept.name], meaning.concept.subject == "model"
        law = Law(passage, head, meaning.concept.subject != "margin", form, forms={form})
        old = self.in_force(law)
        if not _may_define(passage, meaning, old):
            return
        try:
            formula, inside = ExplicitFormula(self.meanings, law, PLAIN).formula(is_joint)
        except NotUnderstood as reason:
            self.unreadable(law, old, str(reason), is_joint)
            return
        is_mention = (
            _is_inline_or_where(passage) and old is not None and set(law.parameters) <= set(old.parameters)
        )
        if not self.restates(law, old, formula) and self.is_new(law, old, formula) and not is_mention:
            self.define(law, formula, inside, is_joint)

    def in_force(self, new: Law) -> Law | None:
        """The earlier law that the new one's left side most likely refers to."""
        head, laws = new.head, [law for law in self.laws if law.is_copula == new.is_copula]
        if not new.is_copula:
            letters = {"f": "fp", "g": "g"}.get(head.letter.lower())  # F and G are of two laws
            laws = [law for law in laws if not letters or law.letter in letters]
            laws = [law for law in laws if not head.subscript or law.head.subscript in (head.subscript, "")]
            laws = [law for law in laws if law.is_stress == new.is_stress]
        return next((law for _, law in ranked(laws, new.passage, head, {})), None)

    def unreadable(self, law: Law, old: Law | None, reason: str, is_joint: bool) -> None:
        """Records a family that cannot be read, lest later equations be checked against an earlier one."""
        passage = law.passage
        is_new = (
            not old or old.fault or (law.form in old.forms and not _RESTATING.search(passage.lead.lower()))
        )
        is_rule = "no meaning was found" in reason and (
            law.is_copula or not _NEW.search(passage.paragraph.lower())
        )
        if is_new and not (is_joint or is_rule or _is_inline_or_where(passage)):
            law.fault = f"{law.title} could not be read: {reason}"
            self.laws.append(law)

    def restates(self, law: Law, old: Law | None, formula: Node) -> bool:
        """Whether a formula restates a known law. If it spares an integral, it is used from there on."""
        for known in reversed(
            [w for w in self.laws if w.is_copula] if law.is_copula else [old] if old else []
        ):
            if set(law.parameters) == set(known.parameters) and is_same(known, law.form, formula, law.head):
                self.meanings.restating[law.passage] = known
                known.forms.add(law.form)
                if "pdf" in known.table and law.form != "pdf" and not has_closed_cdf(known):
                    better = replace(restated(known, law.form, formula, law.head), since=law.passage.index)
                    if is_valid(better):
                        self.laws.insert(self.laws.index(known) + 1, better)
                return True
        return False

    def is_new(self, law: Law, old: Law | None, formula: Node) -> bool:
        """Whether a formula that differs from the law in force defines another family, and is not a claim."""
        passage, used = law.passage, set(law.parameters)
        if old is None or old.fault or not used <= set(old.parameters):
            return True
        is_series = any(node.kind == "binder" and node.text == "sum" for node in formula.walk())
        comparisons = [*self.manuscript.conditions(passage).comparisons, *self.manuscript.fixed(passage)]
        fixed = {
            name
            for comparison in comparisons
            if comparison.text == "="
            for name in names_in(comparison.children[0])
        }
        if is_series or _RESTATING.search(passage.lead.lower()) or used < set(old.parameters) <= used | fixed:
            return False
        names = name_words(passage.lead)
        is_renamed = bool(old.words) and names.isdisjoint(old.words) and not old.is_called(passage.lead)
        has_moved = passage.section != old.passage.section
        headed = names | name_words(" ".join(passage.section[-1:]))
        is_another = (
            law.is_copula and headed.isdisjoint(old.words) and bool(headed or passage.equation.conditions)
        )
        is_announced = has_moved and (is_another or _NEW.search(passage.paragraph.lower()))
        is_its_symbol = law.head.subscript in ("", old.head.subscript, "X", "Y", "T", *used)
        if law.form not in old.forms and is_its_symbol and not (is_renamed or is_announced):
            old.forms.add(law.form)
            return False
        if used == set(old.parameters) and not is_renamed and not (has_moved and law.is_copula):
            law.may_restate = old
        return True

    def define(self, law: Law, formula: Node, inside: list[Node], is_joint: bool) -> None:
        """Enter a law, in the first reading of its printed formula that is valid."""
        tried, blank, head = {formula}, replace(law), self.manuscript.heads[law.passage]
        self.choose_domain(law, formula, inside)
        for habits in possible_habits(" ".join(side.text for side in law.passage.equation.sides))[1:]:
            other = replace(blank, head=head)
            with suppress(NotUnderstood):
                if (
                    law.fault
                    and (found := ExplicitFormula(self.meanings, other, habits).formula(is_joint))[0]
                    not in tried
                ):
                    tried.add(found[0])
                    self.choose_domain(other, *found)
                    law = law if other.fault else other
        if law.fault and (bracketed := with_sign_inside(formula)) != formula:
            other = replace(blank, lacks_brackets=True, doubt="-log u^a may stand for (-log u)^a")
            self.choose_domain(other, bracketed, inside)
            law = law if other.fault else replace(other, stated=law.stated)
        if law.fault:
            law.doubt = law.doubt or guessed_convention(formula, self.manuscript.words)
        if law.passage.display is not None or not law.fault:
            self.laws.append(law)
            self.of[law.passage] = law
            self.manuscript.parameters |= set(law.parameters)

    def choose_domain(self, law: Law, formula: Node, inside: list[Node]) -> None:
        law.is_inverted = law.form == "generator" and is_inverse_generator(formula, law.variable)
        try:
            choose_domain(
                law, inverted(formula, law) if law.is_inverted else formula, inside, self.manuscript
            )
        except (ValueError, NotUnderstood) as error:
            law.fault = law.doubt = f"{law.title} could not be used: {str(error).splitlines()[0]}"


def _is_inline_or_where(passage: Passage) -> bool:
    return passage.display is None or passage.is_where


def _may_define(passage: Passage, meaning: Meaning, old: Law | None) -> bool:
    if _is_inline_or_where(passage) and not meaning.is_named_in_prose:
        return False
    if old is None:
        return meaning.is_sure or meaning.concept.name in ("generator", "Pickands function")
    lead = passage.lead.lower()
    is_derived = meaning.concept.name.endswith(("survival copula", "in u")) or (
        QUALIFIERS.search(lead) and not _NEW.search(lead)
    )
    return meaning.is_sure and not is_derived
