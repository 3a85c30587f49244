"""The claim that one passage makes, as the keys of a claim file."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ....symbolic.parser import Habit, Node, possible_habits, write_tree
from ...claims.claim import OMITTED_LINK
from ..meaning.heads import NotUnderstood
from ..meaning.manuscript import SymbolDefinition
from ..meaning.meanings import Meanings
from ..meaning.settings import Setting, Settings
from ..source.passages import Passage
from .left_side import generator_equation, true_side
from .restrictions import Restrictions
from .scope import Scope
from .translation import Translation

_MOST_READINGS = 6
_ZERO = Node("number", (), "0")


@dataclass
class Reading:
    """One interpretation of a passage. `links` are None where they could not be read, for the `reasons`."""

    scope: Scope
    left: Node
    links: list[Node | None]
    skipped: int  # how many sides come before the one that names the true quantity
    reasons: list[str]
    entries: list[SymbolDefinition]  # the abbreviations that it needs
    is_particular: bool

    @property
    def setting(self) -> Setting:
        return self.scope.setting

    @property
    def completeness(self) -> tuple[bool, int]:
        return self.links[-1] is not None, sum(link is not None for link in self.links)

    def keys(self, links: range) -> dict[str, Any]:
        """The claim that these links equal the true quantity."""
        sides = [self.left, *(self.links[index] for index in links)]
        printed = " = ".join(write_tree(side) if side else OMITTED_LINK for side in sides)
        keys = {"printed": printed, **self.scope.keys()}
        if OMITTED_LINK in printed:
            reasons = dict.fromkeys(self.reasons)
            keys["note"] = "; ".join(f"a link was not read: {reason}" for reason in reasons)
        return keys


class Claims:
    """Reads the passages in order, since each may rest on the setting of those before."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings, self.manuscript = meanings, meanings.manuscript
        self.used: dict[Passage, Setting] = {}

    def readings(self, passage: Passage) -> list[Reading]:
        """The readings of a passage, the likeliest first. Raises `NotUnderstood` if there is none."""
        if len(passage.equation.sides) < 2:
            raise NotUnderstood(
                "only equalities are read" if passage.equation.relations else "it is not an equation"
            )
        best: list[Reading] = []
        reasons: list[str] = []
        for kind in Settings(self.manuscript, self.meanings.laws, passage, self.used).kinds():
            found = list(self.in_settings(passage, kind, reasons))
            best = found if found and (not best or found[0].completeness > best[0].completeness) else best
            if best and all(best[0].links):
                break
        if not best:
            raise NotUnderstood(min(reasons, key=self.vagueness))
        if best[0].is_particular and not best[0].scope.doubts:
            self.used[passage] = best[0].setting
        unique = {str(reading.keys(range(len(reading.links)))): reading for reading in best}
        return list(unique.values())[:_MOST_READINGS]

    def vagueness(self, reason: str) -> tuple[bool, ...]:
        """A sort key for reasons. Most settings merely lack a family or a parameter, which says little."""
        is_of_a_fault = "is not valid" in reason or "could not be" in reason
        lacks_a_parameter = reason.rpartition("found for ")[2] in self.manuscript.parameters
        return not is_of_a_fault, " defined for" in reason, lacks_a_parameter

    def in_settings(self, passage: Passage, settings: list[Setting], reasons: list[str]) -> Iterator[Reading]:
        """The readings in the first setting that reads the most links, and in those that are as likely."""
        if known := self.meanings.restating.get(passage):
            settings = sorted(settings, key=lambda s: all(law.passage is not known.passage for law in s.laws))
        habits, found, fault = self.habits(passage), list[Reading](), ""
        for setting in settings:
            try:
                reading = self.read(passage, setting, 0, habits[0])
            except NotUnderstood as reason:
                reasons.append(str(reason))
                unreadable = (law.fault for law in setting.laws if law.fault and not law.stated)
                fault = fault or ("" if found else next(unreadable, ""))  # its parameters are not known
                continue
            if faults := [law.fault for law in setting.laws if law.fault]:
                reasons += faults
                if setting is settings[0] and setting.copula and not setting.doubt:
                    return
                fault = fault or (faults[0] if not found else "")
            else:
                reading.scope.doubt(fault and f"it may be about another family: {fault}")
                found.append(reading)
        first = max(found, key=lambda reading: reading.completeness, default=None)
        for reading in found[found.index(first) :] if first else ():
            if reading is first or (first and reading.setting.is_alternative_to(first.setting)):
                yield reading
                for choice in range(reading.scope.choices):
                    for chosen in habits if choice else habits[1:]:  # the first of both is `reading`
                        with suppress(NotUnderstood):
                            yield self.read(passage, reading.setting, choice, chosen)

    def habits(self, passage: Passage) -> list[tuple[Habit, ...]]:
        equations = [passage.equation, *(entry.equation for entry in self.manuscript.local(passage))]
        return possible_habits(" ".join(side.text for equation in equations for side in equation.sides))

    def read(self, passage: Passage, setting: Setting, choice: int, habits: tuple[Habit, ...]) -> Reading:
        """One reading: in a setting, with one of the authors' conventions, and with typographic `habits`."""
        sides = [side.text for side in passage.equation.sides]
        scope = Scope(
            setting, choice, reaches_below_zero=any(r"-\infty" in "".join(s.split()) for s in sides)
        )
        translation = Translation(self.meanings, passage, scope, habits)
        head = self.manuscript.heads.get(passage)
        meaning = self.meanings.of_left_side(head, passage) if head else None
        reasons: list[str] = []
        if head and meaning and "generator" in meaning.concept.name:
            left, right = generator_equation(translation, head, meaning)
            skipped, links = len(sides) - 2, list[Node | None]([right])
        else:
            skipped, left = true_side(translation, meaning)
            links = _links(translation, sides[skipped + 1 :], reasons)
        trees = [left, *filter(None, links)]
        if len(trees) == 1:
            raise NotUnderstood(reasons[-1] if reasons else "it only names a quantity, or asks for a root")
        is_identity = any(
            node.kind == "binder" or node.text == "diff" for tree in trees for node in tree.walk()
        )
        if not scope.derived and (setting.laws or not is_identity):
            raise NotUnderstood("its left side names no quantity that is known")
        restrictions = Restrictions(self.manuscript, passage, scope)
        restrictions.assume()
        restrictions.doubt(trees, is_named=head is not None and not skipped)
        scope.doubt(not scope.derived and passage.is_where and "it may be the author's own definition")
        entries = [entry for entry, _ in translation.translated]
        return Reading(scope, left, links, skipped, reasons, entries, restrictions.is_particular)


def _links(translation: Translation, sides: list[str], reasons: list[str]) -> list[Node | None]:
    """The sides after the quantity's. One that is only a guess is left out, unless the claim rests on it."""
    scope, links = translation.scope, list[Node | None]()
    scope.is_free = False
    for number, side in enumerate(sides, 1):
        doubts, derived, is_last = len(scope.doubts), scope.derived, number == len(sides)
        is_trailing_name = is_last and any(links) and translation.manuscript.head(side) is not None
        try:
            link = translation.side(side)
            if scope.doubts[doubts:] and (is_trailing_name or not is_last):
                raise NotUnderstood(scope.doubts[doubts])
        except NotUnderstood as reason:
            del scope.doubts[doubts:]
            if not is_trailing_name:  # as in "= μ", which only gives the quantity a name
                links.append(None)
                reasons.append(str(reason))
            continue
        if not (is_last and scope.has_sample and link == _ZERO):  # the end of a likelihood equation
            links.append(link)
            scope.is_explicit |= scope.derived == derived
    return links
