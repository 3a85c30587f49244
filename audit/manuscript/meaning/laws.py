"""The families that a manuscript defines."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from ....symbolic.budget import OutOfTime, within
from ....symbolic.calculus.parameter_points import generic_points
from ....symbolic.calculus.probing import variable
from ....symbolic.derivations.copula import copula_formulas
from ....symbolic.derivations.margin import margin_formulas
from ....symbolic.families.declare import declare_copula, declare_margin
from ....symbolic.families.definitions import MarginDefinition
from ....symbolic.families.names import check_parameter_name
from ....symbolic.parser import Node, write_tree
from ....symbolic.precise.evaluation import compile_precise
from ....symbolic.symbols import U, V, X
from ...claims.family_validity import Definition
from ...claims.values import agree
from ..source.passages import Passage
from .domains import renamed
from .heads import Head
from .lexicon import CLASSICAL

_SAMENESS_SECONDS = 5
_NAMED = re.compile(
    r"((?:[\w'’–-]+[ ()]+){1,4})(?:distribution|copula|family|model|law|density)", re.IGNORECASE
)
_COMMON_WORDS = re.compile(
    r"the|an?|of|this|that|its|and|for|from|with|is|are|by|in|to|has|have|we|new|proposed|following|above|"
    r"corresponding|probability|cumulative|joint|conditional|marginal|function|archimedean|s|\d+|given|let|be|"
    r"follows?|consider|said|as|called|known|distribution|copula|family|survival|on|pdf|cdf|x|y|same|then|their"
)


def name_words(text: str) -> set[str]:
    """The words by which some prose calls a family, and its acronyms."""
    words = re.findall(r"[^\W_]+", " ".join(_NAMED.findall(re.sub(r"\$[^$]*\$", ".", text))).lower())
    acronyms = re.findall(r"\b[A-Z]{2,7}\b", re.sub(r"\$[^$]*\$", "", text)) if not text.isupper() else []
    return {word for word in (*words, *map(str.lower, acronyms)) if not _COMMON_WORDS.fullmatch(word)}


def our_name(name: str) -> str:
    """The author's name for a parameter, with a suffix if symcopula reserves that name."""
    try:
        check_parameter_name(name)
    except ValueError:
        return f"{name}_par"
    return f"{name}_par" if name in ("n", "e") else name


@dataclass(eq=False)
class Law:
    """A distribution or a copula. One with a `fault` is known to be meant, but cannot be used."""

    passage: Passage
    head: Head
    is_copula: bool
    form: str
    parameters: list[str] = field(default_factory=list)  # as the author calls them
    table: dict[str, Any] = field(default_factory=dict)  # as in a family file
    stated: dict[str, Any] | None = None  # the table as printed, if that is not valid
    guessed: list[str] = field(default_factory=list)
    conditions: list[Node] = field(default_factory=list)  # that the domains do not express
    forms: set[str] = field(default_factory=set)  # that have been printed
    fault: str = ""
    doubt: str = ""  # why a failed test of validity may be our misreading
    may_restate: "Law | None" = None  # an earlier law that this may only have been meant to restate
    baselines: list["Law"] = field(default_factory=list)  # in whose functions it is written
    abbreviations: list[Passage] = field(default_factory=list)  # that its formula needs
    ranges: list[Node] = field(default_factory=list)  # the conditions that gave its domain
    is_inverted: bool = False  # its generator is printed as the inverse
    lacks_brackets: bool = False
    since: int = -1  # the passage from which this table is used, if not the definition

    @property
    def name(self) -> str:
        return f"{'copula' if self.is_copula else 'law'}_{max(self.passage.index, self.since)}"

    @property
    def title(self) -> str:
        return f"the {'copula' if self.is_copula else 'distribution'} of {self.passage.name}"

    @property
    def variable(self) -> str:
        return self.head.variables[0].text if self.head.variables else ""

    @property
    def letter(self) -> str:
        """The small letter of its density: g for a law defined by G(x)."""
        return self.head.letter.lower() if self.head.letter in "gGhHp" else "f"

    @property
    def is_stress(self) -> bool:
        return self.variable == "y" or self.head.subscript in ("Y", "y", "2")

    @property
    def words(self) -> set[str]:
        """The words and initials by which the manuscript calls it."""
        heading = " ".join(self.passage.section[-1:])
        initials = "".join(re.findall(r"\b[A-Z]", heading)).lower()
        return name_words(heading) | name_words(self.passage.lead) | ({initials} if initials[1:] else set())

    def is_called(self, text: str) -> bool:
        """Whether each classical family that `text` names is also named around this definition."""
        about = " ".join([*self.passage.section, self.passage.paragraph, self.passage.trail]).lower()
        return all(word in about for word in name_words(text) if re.fullmatch(CLASSICAL, word))

    @property
    def definition(self) -> Definition:
        return declared(self.name, self.is_copula, self.table)


def declared(name: str, is_copula: bool, table: Mapping[str, Any]) -> Definition:
    return declare_copula(name, **table) if is_copula else declare_margin(name, **table)


def our_names(law: Law, head: Head, form: str) -> dict[str, str]:
    """Our names for the variables of a left side, and for the law's parameters."""
    ours = ("u", "v") if form.endswith("cdf") and law.is_copula else ("t",) if law.is_copula else ("x",)
    variables = dict(zip((node.text for node in head.variables), ours, strict=False))
    return {name: our_name(name) for name in law.parameters} | variables


def is_same(law: Law, form: str, formula: Node, head: Head) -> bool:
    """Whether a formula in the law's parameters gives the law again, as far as a few points show."""
    if law.fault:
        return False
    with suppress(ValueError, OutOfTime):
        return within(
            _SAMENESS_SECONDS, _agrees, law.definition, restated(law, form, formula, head).definition
        )
    return False


def restated(law: Law, form: str, formula: Node, head: Head) -> Law:
    """The law on its own domain, with another formula."""
    names = our_names(law, head, form)
    kept = {key: value for key, value in law.table.items() if key in ("support", "parameters")}
    return replace(law, table={form: write_tree(renamed(formula, names)), **kept})


def _agrees(first: Definition, second: Definition) -> bool:
    if isinstance(first, MarginDefinition) and isinstance(second, MarginDefinition):
        sides = [margin_formulas(first).pdf, margin_formulas(second).pdf]
        variables = [variable(X, *first.support)]
    else:
        sides = [copula_formulas(definition).cdf for definition in (first, second)]  # type: ignore[arg-type]
        variables = [variable(U), variable(V)]
    values = [
        [compile_precise(side).once(point, 100) for side in sides]
        for point in generic_points([*first.parameters, *variables], 3)
    ]
    return all(agree(a, b, 15) for a, b in values)


def has_closed_cdf(law: Law) -> bool:
    """Whether the rules can integrate the density."""
    definition = law.definition
    with suppress(OutOfTime):
        return not isinstance(definition, MarginDefinition) or not within(
            _SAMENESS_SECONDS, lambda: margin_formulas(definition).cdf.has(sp.Integral)
        )
    return False
