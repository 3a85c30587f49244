"""Finding the domain on which a law that a manuscript defines is valid, or that there is none."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ....symbolic.budget import OutOfTime, within
from ....symbolic.parser import Node, write_tree
from ...claims.family_validity import why_invalid
from .domains import POSITIVE, REAL, UNIT, Range, guesses, narrowed, range_from_prose, range_of, renamed
from .heads import names_in
from .laws import Law, declared, our_names
from .manuscript import Conditions, Manuscript

_VALIDITY_SECONDS = 10


def choose_domain(law: Law, formula: Node, inside: list[Node], manuscript: Manuscript) -> None:
    """Give a law its table: the first of the possible domains on which it is valid."""
    stated = _Stated(law, inside, manuscript)
    domains = list(guesses(stated.ranges, law.is_copula))
    tables = [_table(law, formula, domain, ends) for domain in domains for ends in stated.supports]
    law.stated = tables[0]  # as it stays if the check runs out of time
    faults = list(_faults(law, tables))
    if not faults[-1]:
        law.table, law.stated = tables[len(faults) - 1], None
        return
    law.fault = f"{law.title} is not valid as it stands"
    has_wrong_total = all("integrates to" in fault for fault in faults)
    law.doubt = stated.doubt(has_wrong_total)
    parts = [] if has_wrong_total else list(narrowed(stated.ranges, domains[0]))
    smaller = [
        table for part in parts if (table := _table(law, formula, part, stated.supports[0])) not in tables
    ]
    if smaller and not (faults := list(_faults(law, smaller)))[-1]:
        law.table, law.fault = smaller[len(faults) - 1], ""
        is_interior = law.table == _table(law, formula, parts[0], stated.supports[0])
        law.guessed = law.guessed if is_interior else list(law.parameters)


class _Stated:
    """What the manuscript says of a law's support and of its parameters' ranges."""

    def __init__(self, law: Law, inside: list[Node], manuscript: Manuscript) -> None:
        self.law, nearby = law, manuscript.nearby_conditions(law.passage)
        self.own = nearby[0] = Conditions(inside + nearby[0].comparisons, nearby[0].unread)
        nearby += [Conditions(base.ranges, []) for base in law.baselines]
        listed = {node.text for node in law.head.parameters}  # one may occur in the support alone
        self.support, self.used = range_of(law.variable, nearby, {*law.parameters, *listed})
        if law.is_copula:
            self.support, self.used = UNIT, []
        for end in filter(None, (self.support.low, self.support.high)):
            law.parameters += sorted(names_in(end) - {"inf", "pi", *law.parameters})
        self.ranges: dict[str, Range] = {}
        self.distant: list[str] = []  # the parameters whose ranges come from other sentences
        for name in law.parameters:
            self.ranges[name], used = range_of(name, nearby, set(self.ranges))
            self.used += used
            if any(comparison not in self.own.comparisons for comparison in used):
                self.distant.append(name)
            if not used:
                self.ranges[name] = range_from_prose(name, " ".join([law.passage.lead, law.passage.trail]))
        law.ranges = self.used
        law.guessed = [name for name, interval in self.ranges.items() if not interval.is_stated]
        words = " ".join([law.passage.lead, law.passage.following[:300]])
        self.unknown = [  # a normalising constant, or the like
            name
            for name in law.parameters
            if name not in listed and (name in manuscript.entries or (name in law.guessed and listed))
        ]
        if not self.unknown and re.search("normali[sz]", words):
            self.unknown = list(law.parameters)
        law.conditions = [
            comparison
            for comparison in self.own.comparisons
            if comparison not in self.used and set() < names_in(comparison) - {"inf"} <= set(law.parameters)
            if comparison.text != "=" or comparison.children[1].text == "floor"
        ]

    @property
    def supports(self) -> list[Range]:
        if self.support.is_stated:
            return [self.support]
        guessed = [replace(self.support, low=low) for low in (POSITIVE.low, REAL.low)]
        return guessed if self.support.high else [*guessed, UNIT]

    def doubt(self, has_wrong_total: bool) -> str:
        """Why a failure on these domains may be our misreading; empty if it is the author's error."""
        law, unsure = self.law, [*self.law.guessed, *self.distant]
        if self.own.unread or any(comparison.text != "!=" for comparison in law.conditions):
            return "some of the conditions on its parameters could not be made part of their domains"
        if self.unknown:
            return f"{self.unknown[0]} may be a constant or an abbreviation, and not a parameter"
        if not self.support.is_stated:
            return f"no range was found for {law.variable}"
        if unsure and not has_wrong_total and (law.is_copula or len(law.guessed) != 1 or self.distant):
            return f"its sentence gives no domain for {' or '.join(unsure)}"
        return ""


def _table(law: Law, formula: Node, domain: Mapping[str, Range], support: Range) -> dict[str, Any]:
    names = our_names(law, law.head, law.form)
    table: dict[str, Any] = {law.form: write_tree(renamed(formula, names))}
    if not law.is_copula:
        table["support"] = replace(support, low_open=True, high_open=True).text(names)
    return table | {"parameters": {names[name]: domain[name].text(names) for name in law.parameters}}


def _faults(law: Law, tables: list[dict[str, Any]]) -> Iterator[str]:
    """What is wrong with each table, up to the first that is right. ValueError if one cannot be read."""
    for table in tables:
        try:
            fault = within(_VALIDITY_SECONDS, why_invalid, declared(law.name, law.is_copula, table))
        except OutOfTime as error:
            raise ValueError(f"its validity could not be checked, as {error}") from error
        yield fault
        if not fault:
            return


def is_valid(law: Law) -> bool:
    """Whether a law's table passes."""
    try:
        return not any(_faults(law, [law.table]))
    except ValueError:
        return False
