"""From the passages of a manuscript to the tables of a claim file."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from ..meaning.definitions import Definitions
from ..meaning.heads import NotUnderstood
from ..meaning.laws import Law
from ..meaning.manuscript import Manuscript, SymbolDefinition
from ..meaning.meanings import Meanings
from ..source.passages import Passage
from .claims import Claims, Reading

Keys = dict[str, Any]

_SHOWN = 300  # characters of an equation that could not be checked


class Reader:
    """Finds the families first, and then what each displayed equation claims of them."""

    def __init__(self, manuscript: Manuscript, progress: Callable[[int, int], None] | None) -> None:
        self.manuscript, self.progress = manuscript, progress
        self.meanings = Meanings(manuscript)
        self.definitions = Definitions(self.meanings)
        self.claims = Claims(self.meanings)
        self.families: dict[str, Keys] = {"copula": {}, "margin": {}}
        self.first_use: dict[Passage, Passage] = {}  # for each abbreviation, the first equation that needs it

    def tables(self) -> Keys:
        """The families and the claims, in the manuscript's order."""
        displayed = [passage for passage in self.manuscript.passages if passage.display is not None]
        for passage in self.manuscript.passages:
            self.definitions.consider(passage)
            if self.progress:
                self.progress(0, len(displayed))
        self.meanings.said.clear()
        outcomes = {passage: self.outcome(passage) for passage in self.manuscript.passages}
        groups: dict[tuple[int | None, str], list[Keys]] = {}
        for passage in displayed:
            for label, keys in self.labelled(passage, outcomes[passage]):
                groups.setdefault((passage.display, label), []).append({"line": passage.line, **keys})
        seen = Counter[str]()
        claims = []
        for (_, label), parts in groups.items():
            seen[label] += 1
            unique = f"{label} ({seen[label]})" if seen[label] > 1 else label
            claims.append({"label": unique, **_merged(parts)})
        return {kind: tables for kind, tables in self.families.items() if tables} | {"claim": claims}

    def outcome(self, passage: Passage) -> list[Reading] | str:
        """The readings of a passage, or why it has none."""
        if passage.display is None:
            if head := self.manuscript.heads.get(passage):
                self.meanings.of_left_side(head, passage)  # the words may teach us a symbol
            return ""
        if law := self.definitions.of.get(passage):
            self.meanings.of_left_side(law.head, passage)
            self.first_use = dict.fromkeys(law.abbreviations, passage) | self.first_use
            if len(passage.equation.sides) == 2:
                return ""
        try:
            readings = self.claims.readings(passage)
        except NotUnderstood as reason:
            return str(reason)
        for entry in readings[0].entries:
            self.first_use.setdefault(entry.passage, passage)
        return readings

    def labelled(self, passage: Passage, outcome: list[Reading] | str) -> Iterator[tuple[str, Keys]]:
        """The claims of a passage. Each numbered row gets the links that lie in it."""
        labels = [row.names[0] for row in passage.rows] or [f"line {passage.line}"]
        if law := self.definitions.of.get(passage):
            yield labels[-1], self.of_definition(law)
        if isinstance(outcome, str):
            for label in labels[:-1] if law else labels:
                yield label, self.listed(passage, outcome or "it is part of a definition")
            return
        first, start = outcome[0], 0
        spans = passage.equation.sides[first.skipped + 1 :]
        for index, label in enumerate(labels):
            end = passage.rows[index].end if index + 1 < len(labels) else spans[-1].end + 1
            own = [
                k
                for k, side in enumerate(spans[: len(first.links)])
                if side.start < end and side.end - 4 > start
            ]
            own = [k for k in own if spans[k].text[: end - spans[k].start].strip("&\\ \n")] or own
            start = end
            if not own or (not first.links[own[-1]] and not any(first.links[k] for k in own)):
                yield (
                    label,
                    self.listed(
                        passage, first.reasons[0] if own and first.reasons else "it only names the quantity"
                    ),
                )
                continue
            main, *others = (
                self.of_reading(reading, range(own[0], own[-1] + 1))
                for reading in outcome
                if len(reading.links) == len(first.links)
            )
            yield label, main | ({"readings": others} if others else {})

    def of_reading(self, reading: Reading, links: range) -> Keys:
        for law in reading.setting.laws:
            self.families["copula" if law.is_copula else "margin"][law.name] = law.table
        return reading.keys(links)

    def of_definition(self, law: Law) -> Keys:
        table = law.stated or law.table
        if not table:
            return self.listed(law.passage, law.fault)
        name = f"{law.name}_as_stated" if law.stated and law.table else law.name
        part = "copula" if law.is_copula else "strength"
        self.families["copula" if law.is_copula else "margin"][name] = table
        domains = [f"{name} in {domain}" for name, domain in table["parameters"].items()]
        domains += [f"{law.variable} in {table['support']}"] if "support" in table else []
        reading = f"{law.head} defines a family by its {law.form}"
        if domains:
            reading += f", for {', '.join(domains)}"
        if law.guessed and not law.stated:
            reading += f"; no domain was found for {' or '.join(law.guessed)}"
        keys = {"defines": part, part: name, "reading": reading}
        if law.doubt:
            keys["doubt"] = law.doubt
        return keys

    def listed(self, passage: Passage, reason: str) -> Keys:
        """An equation that is only listed: as an abbreviation that another needs, or with the reason."""
        head = self.manuscript.heads.get(passage)
        text = " ".join(" = ".join(side.text for side in passage.equation.sides).split())
        note = {"note": f"{text[:_SHOWN]} …" if len(text) > _SHOWN else text}
        if head and (user := self.first_use.get(passage)):
            label = user.rows[-1].names[0] if user.rows else f"line {user.line}"
            serves = {"serves": label} if passage.is_where else {}
            return {"definition": f"{head.name}, which {user.name} uses", **serves, **note}
        if (
            head
            and len(passage.equation.sides) == 2
            and "nothing says" in reason
            and self.manuscript.is_general(SymbolDefinition(head, passage.equation, passage))
        ):
            return {"definition": f"{head.name}, for any family", **note}
        return {"not_checkable": reason, **note}


def _merged(parts: list[Keys]) -> Keys:
    """One claim for the equations that share a number."""
    if len(parts) == 1:
        return parts[0]
    labelled = [{"label": f"part {number}", **part} for number, part in enumerate(parts, 1)]
    return {"line": parts[0]["line"], "parts": labelled}
