"""Which families an equation may be about, the likeliest first."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ..source.passages import Passage
from .heads import Head
from .laws import Law, name_words, our_name
from .manuscript import Manuscript
from .pairing import listed_pair, orders

_EVIDENCE = 2  # the least score at which a choice among copulas is not a guess
_SUFFIXES = (("x", "y"), ("X", "Y"), ("1", "2"))
_INDEPENDENT = re.compile(r"(?<!not )(?<!non-)\bindependen(?!t of)")
_DEPENDENT = re.compile(r"(?<!in)dependen|copula|bivariate|correlat")


@dataclass(frozen=True)
class Setting:
    """The laws of X and of Y, and their copula. `names` gives ours for each of the author's parameters."""

    x: Law | None = None
    y: Law | None = None
    copula: Law | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    shared: tuple[str, ...] = ()
    rotation: int = 0
    reading: str = ""
    doubt: str = ""
    is_evident: bool = True  # and not just the likeliest

    @property
    def laws(self) -> list[Law]:
        return [law for law in dict.fromkeys((self.x, self.y, self.copula)) if law]

    @property
    def guessed(self) -> list[str]:
        """The author's names of the parameters whose domains are a guess."""
        roles = (("strength", self.x), ("stress", self.y), ("copula", self.copula))
        ours = {
            name
            for role, law in roles
            if law
            for name, own in zip(self.parameters(role), law.parameters, strict=True)
            if own in law.guessed
        }
        return [name for name in self.names if self.names[name] in ours]

    def is_alternative_to(self, first: "Setting") -> bool:
        """Whether the evidence for another setting leaves room for this one."""
        if self.copula is first.copula and (self.y or first.y):
            return True
        pairs = ((first.copula, self.copula), (first.x, self.x))
        is_restated = any(
            old and new and old.may_restate and old.may_restate.passage is new.passage for old, new in pairs
        )
        return is_restated or bool(first.doubt) or not first.is_evident

    def parameters(self, role: str) -> list[str]:
        """Our names for a family's parameters, in the order in which its left side lists them."""
        law = {"strength": self.x, "stress": self.y, "copula": self.copula}[role]
        suffix = {"strength": "_x", "stress": "_y", "copula": ""}[role]
        own = [our_name(name) for name in law.parameters] if law else []
        return [name if name in self.shared else name + suffix for name in own]


def ranked(
    laws: list[Law], passage: Passage, head: Head | None, used: Mapping[Passage, Setting]
) -> list[tuple[float, Law]]:
    """The laws by the evidence that a passage is about them: names, references and nearness."""
    current = {law.passage: law for law in laws if law.since < passage.index}  # with its latest table
    before = [law for law in current.values() if law.passage.index <= passage.index]
    laws = before or [law for law in current.values() if law.passage.index < passage.index + 12][:1]
    cited = set(re.findall(r"\(([^()]+)\)", passage.lead))
    earlier = [(other, setting) for other, setting in used.items() if other.index < passage.index]
    near = [s for other, s in earlier if other.section == passage.section and any(w in laws for w in s.laws)]
    named = [(3, name_words(" ".join(passage.section[-1:]))), (4, name_words(passage.lead))]

    def score(law: Law) -> float:
        total = 0.0
        if law is laws[-1]:
            total += 4 if law.passage.section == passage.section else 1
        if near and any(w.passage is law.passage for w in near[-1].laws):
            total += 2.5
        about = [law.passage, *(p for p, s in earlier if any(w.passage is law.passage for w in s.laws))]
        if any(not cited.isdisjoint(row.names) for other in about for row in other.rows):
            total += 4
        for weight, words in named:
            shares = (1 / sum(word in other.words for other in laws) for word in words & law.words)
            total += weight * min(1.5, sum(shares))
        if head and not law.is_copula:
            if _has_its_subscript(head, law):
                total += 5
            if head.variables and (head.variables[0].text == "y") == (law.variable == "y"):
                total += 5
        return total

    return sorted(((score(law), law) for law in reversed(laws)), key=lambda pair: -pair[0])


def _has_its_subscript(head: Head | None, law: Law) -> bool:
    return bool(head and head.variables and head.subscript and head.subscript == law.head.subscript)


class Settings:
    """The settings that one passage may have."""

    def __init__(
        self, manuscript: Manuscript, laws: list[Law], passage: Passage, used: Mapping[Passage, Setting]
    ) -> None:
        self.manuscript, self.passage, self.names = manuscript, passage, manuscript.names(passage)
        head = manuscript.heads.get(passage)
        margins = [law for law in laws if not law.is_copula]
        self.margins = ranked(margins, passage, head, used)
        self.strengths = ranked([law for law in margins if not law.is_stress], passage, None, used)
        self.stresses = ranked([law for law in margins if law.is_stress], passage, None, used)
        self.copulas = ranked([law for law in laws if law.is_copula], passage, head, used)

    def kinds(self) -> Iterator[list[Setting]]:
        """The settings of each kind: one margin, one copula, a pair of variables, and no family."""
        yield [self.of_margin(law) for _, law in self.margins[:5]]
        yield list(self.of_copulas())
        yield [joined for pair in self.pairs() for joined in self.joined(pair)]
        yield [Setting()]

    def of_margin(self, law: Law) -> Setting:
        named = name_words(" ".join([*self.passage.section[-1:], ".", self.passage.lead]))
        others = [other for _, other in self.margins if other is not law]
        is_evident = (
            law.passage.section == self.passage.section
            or _has_its_subscript(self.manuscript.heads.get(self.passage), law)
            or bool((named & law.words).difference(*(other.words for other in others)))
        )
        setting = Setting(law, reading=law.title, doubt=self.misnamed(law), is_evident=is_evident)
        return replace(setting, names=dict(zip(law.parameters, setting.parameters("strength"), strict=True)))

    def misnamed(self, law: Law) -> str:
        is_own = law.is_called(self.passage.lead) or law.passage is self.passage
        return "" if is_own else f"its sentence seems to speak of another family than {law.title}"

    def of_copulas(self) -> Iterator[Setting]:
        for rank, (score, law) in enumerate(self.copulas[:5]):
            is_ahead = score >= _EVIDENCE and all(score > other for other, _ in self.copulas[1:])
            is_clear = not rank and (len(self.copulas) == 1 or is_ahead)
            is_apart = not any(
                set(law.parameters) & set(w.parameters) for _, w in self.copulas if w is not law
            )
            doubt = (
                ""
                if is_clear or (is_apart and self.names & set(law.parameters))
                else "it is unclear which copula is meant"
            )
            names = {name: our_name(name) for name in law.parameters}
            yield Setting(copula=law, names=names, reading=law.title, doubt=doubt or self.misnamed(law))

    def pairs(self) -> Iterator[Setting]:
        """Two members of one family, where the symbols show that; else the laws of X and Y."""
        for _, law in self.strengths[:2]:
            yield from self.alike(law)
        if self.strengths and self.stresses:
            x, y = self.strengths[0][1], self.stresses[0][1]
            shared = tuple(our_name(name) for name in x.parameters if name in y.parameters)
            pair = Setting(x, y, shared=shared, reading=f"X has {x.title} and Y {y.title}")
            ours = [*pair.parameters("strength"), *pair.parameters("stress")]
            yield replace(pair, names=dict(zip([*x.parameters, *y.parameters], ours, strict=True)))

    def alike(self, law: Law) -> Iterator[Setting]:
        prose = self.manuscript.section_prose(self.passage)
        listed = listed_pair(prose, law) or self.listed_earlier(law)
        variants, is_numbered = listed or {}, False
        for name in () if listed else law.parameters:
            suffixes = next((s for s in _SUFFIXES if self.names & {f"{name}_{end}" for end in s}), None)
            variants[name] = (f"{name}_{suffixes[0]}", f"{name}_{suffixes[1]}") if suffixes else (name, name)
            is_numbered |= suffixes == _SUFFIXES[-1]
        if all(first == second for first, second in variants.values()):
            return
        for is_swapped in orders(prose, variants) if is_numbered else [False]:
            chosen = {name: both[:: -1 if is_swapped else 1] for name, both in variants.items()}
            pair = Setting(
                law, law, shared=tuple(our_name(name) for name, (a, b) in chosen.items() if a == b)
            )
            of_x, of_y = ([chosen[name][side] for name in law.parameters] for side in (0, 1))
            ours = [*pair.parameters("strength"), *pair.parameters("stress")]
            reading = f"X has {law.title} with {', '.join(of_x)}, and Y with {', '.join(of_y)}"
            yield replace(pair, names=dict(zip([*of_x, *of_y], ours, strict=True)), reading=reading)

    def listed_earlier(self, law: Law) -> dict[str, tuple[str, str]] | None:
        """The pair that an earlier section set up, if the equation has its symbols or there is no other."""
        listed = listed_pair(self.manuscript.earlier_prose(self.passage), law) or {}
        known = {name for both in listed.values() for name in both}
        own = {name for name in self.names if name.partition("_")[0] in law.parameters}
        is_meant = own <= known and (len(self.margins) == 1 or bool(self.names & known - set(law.parameters)))
        return listed if listed and is_meant else None

    def joined(self, pair: Setting) -> Iterator[Setting]:
        """The pair under independence, and under each copula."""
        lead, prose = self.passage.lead.lower(), self.manuscript.section_prose(self.passage).lower()
        with_copulas = []
        for setting in self.of_copulas():
            doubt = setting.doubt if "unclear" in setting.doubt else ""
            if setting.names.keys() & pair.names.keys():
                doubt = "the copula and a margin have a parameter of the same name"
            names, reading = {**setting.names, **pair.names}, f"{pair.reading}, joined by {setting.reading}"
            with_copulas.append(
                replace(pair, copula=setting.copula, names=names, reading=reading, doubt=doubt)
            )
            if "survival copula" in self.manuscript.words:
                with_copulas.append(
                    replace(with_copulas[-1], rotation=180, reading=f"{reading} as survival copula")
                )
        is_mentioned = any(self.names & set(law.parameters) for _, law in self.copulas)
        is_said = _INDEPENDENT.search(lead) or (_INDEPENDENT.search(prose) and not _DEPENDENT.search(prose))
        is_clear = is_said or not _DEPENDENT.search(self.manuscript.words)
        doubt = "" if is_clear else "it is unclear whether X and Y are independent"
        independent = replace(pair, reading=f"{pair.reading}, independently", doubt=doubt)
        if is_mentioned:
            yield from with_copulas
        else:
            yield from [independent] if is_clear else [*with_copulas[:2], independent]
