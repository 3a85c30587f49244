"""Which quantity a symbol names, by the words before it and by custom."""

import re
from dataclasses import dataclass, replace

from ....symbolic.parser import Node, read_text, write_tree
from ....symbolic.parser.vocabulary import BUILT_IN, built_in
from ..source.passages import INLINE, Passage
from .concepts import BY_NAME, CONCEPTS, OF_A_SYSTEM, Concept, Subject
from .domains import renamed
from .heads import VARIABLE, Head, NotUnderstood
from .laws import Law
from .lexicon import concepts_named_in
from .manuscript import Manuscript

_SUBJECTS: tuple[Subject, ...] = ("margin", "copula", "model")
_OF_AN_ORDER = re.compile(r"(?:[A-Z]_?)?(?:\(?(\w+)[:,](\w+)\)?|\((\w+)\))")
_OUT_OF = re.compile(r"\(?(\d+|[a-z])[,;:|/](\d+|[a-z])\)?")
_NORMAL_DENSITY = read_text("exp(-z^2/2)/sqrt(2*pi)", ["z"]).tree
# What a letter most often names, where it could be several things.
_COMMONEST = {
    "h": "hazard rate",
    "S": "survival function",
    "R": "survival function",
    "r": "hazard rate",
    "m": "mean residual life",
    "H": "cumulative hazard",
    "M": "moment generating function",
    "Q": "quantile function",
    "mu": "mean",
    "sigma": "standard deviation",
    "mu_2": "variance",
    "G": "distribution function",
    "g": "density",
}


@dataclass(frozen=True)
class Meaning:
    """The concept that a symbol names. `others` are those that it may name instead."""

    concept: Concept
    is_sure: bool
    is_named_in_prose: bool = False
    others: tuple[Concept, ...] = ()


class Meanings:
    """Remembers what each symbol has been said to mean, and the laws."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.manuscript = manuscript
        self.laws: list[Law] = []
        self.restating: dict[Passage, Law] = {}
        self.said: dict[tuple[str, int], Concept] = {}

    def of_left_side(self, head: Head, passage: Passage) -> Meaning | None:
        """The meaning of a left side, by its sentence first and its heading next."""
        if self.of_a_system(head):
            return self.of_symbol(head)
        fitting = self.fitting(head)
        trail = passage.trail[:60] if re.match(r"\W*(?:is|are|be|as|denotes)\b", passage.trail) else ""
        sentence = INLINE.sub(lambda found: " " if len(found[1]) > 3 else found[1], f"{passage.lead} {trail}")
        introduced = re.search(r"\b(?:where|with|in which)\W*$", passage.lead)
        sentence = trail if introduced else sentence
        sentence = re.sub(r"\((?:\w+:)[^()]*\)", "", sentence)
        is_helper = bool(introduced) or passage.is_where or passage.display is None
        places = [sentence, *(() if is_helper else (passage.paragraph[-400:], *passage.section[-1:]))]
        order = self.of_an_order_statistic(head, passage)
        for distance, words in enumerate(places):
            named = [
                c for c in concepts_named_in(words, _SUBJECTS) if c in fitting and (c.indices != 2 or order)
            ]
            if order:
                named = [c for c in fitting if c.indices == 2]
            if suited := [concept for concept in named if concept.suits(head.name)]:
                return self.chosen(head, suited, words)
            is_free = not any(c.is_certain(head.name) for c in fitting) and not is_helper
            if not distance and is_free and len(named) == 1 and not named[0].indices and named[0].formulas:
                is_alone = (
                    len(concepts_named_in(words, (named[0].subject,))) == 1 and passage.display is not None
                )
                return Meaning(
                    named[0], is_alone and self.is_subject_of_sentence(named[0], head, passage), True
                )
        if is_helper and not re.fullmatch(r"[fFgG](?:_[XY12])?(?:_bar)?|[cC](?:_[12]|_theta)?", head.name):
            return None
        return self.of_symbol(head)

    def is_subject_of_sentence(self, concept: Concept, head: Head, passage: Passage) -> bool:
        """Whether the sentence is plainly about the concept, so that even an unusual symbol names it."""
        subject = (
            rf"(?:the|its|,) (?:[\w'-]+ ){{0,2}}(?:{concept.words})[^,.]{{0,90}}\b(?:is|as|by|be|becomes)\W*$"
        )
        is_first = (
            next(p for p in self.manuscript.passages if p.lead == passage.lead and p.display) is passage
        )
        is_plain = not re.search(
            r"\b(?:let|need|define|where|first|terms|using|integral|lemma)\b", passage.lead, re.I
        )
        return (
            is_first and is_plain and bool(head.variables) and bool(re.search(subject, passage.lead.lower()))
        )

    def chosen(self, head: Head, suited: list[Concept], words: str) -> Meaning:
        """Of several concepts that the words name and the symbol suits, the one that it is certain for."""
        taken = {concept for (name, _), concept in self.said.items() if name != head.name}
        suited.sort(key=lambda concept: (not concept.is_certain(head.name), concept in taken))
        concept, *others = suited
        if concept.is_certain(head.name):
            others = []
        elif concept.name == "raw moment" and not re.search(
            r"\braw\b|origin|non-?central|crude|ordinary", words.lower()
        ):
            others = [BY_NAME["central moment"]] if head.letter == "mu" else []
        if head.letter in ("H", "h") and any(c.name in ("cumulative hazard", "hazard rate") for c in others):
            concept, others = BY_NAME["cumulative hazard" if head.letter == "H" else "hazard rate"], []
        if not others and concept.indices != 2:
            self.said[head.name, len(head.variables)] = concept
        return Meaning(concept, True, True, tuple(others))

    def of_symbol(self, head: Head) -> Meaning | None:
        """The meaning of a symbol that no words explain here."""
        if self.of_a_system(head):
            return Meaning(OF_A_SYSTEM, True)
        fitting = [concept for concept in self.fitting(head) if concept.indices != 2]
        if _OF_AN_ORDER.fullmatch(head.script) and head.script != "(XY)" and len(head.variables) == 1:
            orders = [c for c in self.fitting(head) if c.indices == 2 and c.suits(head.name)]
            return Meaning(orders[0], ":" in head.script) if orders else None
        if said := self.said.get((head.name, len(head.variables))):
            return Meaning(said, True)
        if certain := [concept for concept in fitting if concept.is_certain(head.name)]:
            return Meaning(certain[0], True)
        letters = {law.letter for law in self.laws if not law.is_copula}
        if head.letter in "gG" and "g" in letters and len(head.variables) == 1 and "inverse" not in head.name:
            return Meaning(BY_NAME["density" if head.letter == "g" else "distribution function"], True)
        usual = [concept for concept in fitting if concept.suits(head.name)]
        spoken = [concept for concept in usual if re.search(concept.words, self.manuscript.words)]
        is_level = bool(head.variables) and head.variables[0].text in ("p", "q")
        commonest = "quantile function" if is_level and head.letter == "G" else _COMMONEST.get(head.name)
        likely = sorted(usual, key=lambda concept: (concept.name != commonest, concept not in spoken))
        if not likely:
            return None
        is_custom = head.name in ("S", "h", "mu", "sigma") and likely[0].name == commonest
        is_custom &= likely[0] in spoken and head.name not in self.manuscript.parameters
        return Meaning(likely[0], is_custom, False, () if is_custom else tuple(likely[1:3]))

    def fitting(self, head: Head) -> list[Concept]:
        """The concepts that take as many arguments, for which the manuscript could have a family."""
        count = len(head.variables)
        is_of_a_family = count == 1 and (
            head.variables[0].text[:1].isupper() or head.variables[0].text in self.manuscript.parameters
        )
        counts = {0} if is_of_a_family else {count}  # as in τ(C), τ(θ) or H(X)
        has_levels = count == 2 and all(node.text[:1] in "uv" for node in head.variables)
        return [
            concept
            for concept in CONCEPTS
            if len(concept.variables) - concept.indices in counts
            or (concept.variables == ("entropy_order",) and count < 2)
            or (not count and head.name.startswith("C_") and concept.name.startswith("derivative"))
            if not (has_levels and concept.subject == "model")
        ]

    def of_a_system(self, head: Head) -> tuple[str, str] | None:
        """How many components must hold and how many there are, if this is a system's reliability."""
        found, words = _OUT_OF.fullmatch(head.script), self.manuscript.words
        is_bare = not any(VARIABLE.fullmatch(node.text) or node.kind != "name" for node in head.variables)
        if not (found and is_bare and OF_A_SYSTEM.suits(head.name) and re.search(OF_A_SYSTEM.words, words)):
            return None
        is_counted = not (found[1].isdigit() and found[2].isdigit()) or 1 <= int(found[1]) <= int(found[2])
        return (found[1], found[2]) if is_counted and "strength" in words and head.script != "x,y" else None

    def of_an_order_statistic(self, head: Head, passage: Passage) -> tuple[str, str] | None:
        """The rank and the size of the sample, if this is the law of an order statistic."""
        if len(head.variables) != 1 or head.letter not in "fFgG":
            return None
        words = " ".join([*passage.section[-1:], passage.paragraph[-400:]]).lower()
        if (found := _OF_AN_ORDER.fullmatch(head.script)) and (":" in head.script or "order stat" in words):
            return found[1] or found[3], found[2] or "n"
        if "order stat" not in words or (not head.subscript and "order stat" not in passage.lead.lower()):
            return None
        if re.fullmatch("[1nijkr]", head.subscript):
            return head.subscript, "n"
        if rank := re.search(
            r"(?<![a-z])([ijkrs])\W*(?:text|mathrm|rm)?\W*th\W+order", passage.lead or words
        ):
            return rank[1], "n"
        ends = re.findall("smallest|minimum|first order|largest|maximum", passage.lead.lower())
        return ("n" if ends[0] in ("largest", "maximum") else "1", "n") if len(ends) == 1 else ("?", "n")

    def standard(self, call: Node) -> Node:
        """A call of a function that the manuscript does not define, if it has a standard meaning."""
        arguments = tuple(replace(a, text="()") if a.kind == "group" else a for a in call.children)
        name = {"Phi_inverse": "Phi_inv", "gamma": "lowergamma"}.get(call.text) or built_in(call.text)
        if name and BUILT_IN[name].least <= len(arguments) <= BUILT_IN[name].most:
            return Node("call", arguments, name)
        if call.text == "phi" and len(arguments) == 1 and "standard normal" in self.manuscript.words:
            return Node("group", (renamed(_NORMAL_DENSITY, {"z": Node("group", arguments, "()")}),), "()")
        raise NotUnderstood(f"no meaning was found for {write_tree(call)[:60]}")
