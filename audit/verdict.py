"""What the checker finds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..symbolic.parser import Node, write_tree
from .claim import Paper

Outcome = Literal["refuted", "undecided", "confirmed", "proved", "not checkable", "definition"]
OUTCOMES: tuple[Outcome, ...] = ("refuted", "undecided", "confirmed", "proved", "not checkable", "definition")


@dataclass(frozen=True)
class Statement:
    """A formula with the abbreviations that it uses, each a name (or call) and its meaning."""

    tree: Node
    where: tuple[tuple[Node, Node], ...] = ()

    def __str__(self) -> str:
        where = ", ".join(f"{write_tree(name)} = {write_tree(meaning)}" for name, meaning in self.where)
        return write_tree(self.tree) + (f", where {where}" if where else "")


@dataclass(frozen=True)
class Counterexample:
    """A point at which a claim fails, with the two values that disagree there if it is an equation."""

    point: Mapping[str, str]
    printed: str = ""
    true: str = ""

    def __str__(self) -> str:
        point = ", ".join(f"{name} = {value}" for name, value in self.point.items())
        values = f"printed {self.printed}, true {self.true}" if self.true else ""
        return ": ".join(filter(None, [point and f"at {point}", values]))


@dataclass(frozen=True)
class Mend:
    """One edit that makes a refuted formula true. `changed` is the part of `result` that is new."""

    kind: str
    description: str
    result: Statement
    changed: Node


@dataclass(frozen=True)
class Verdict:
    """The finding on one claim. `derived` and `mend` are given only once they have passed the check."""

    verdict: Outcome
    reason: str
    printed: Statement | str = ""
    derived: Statement | str = ""
    counterexample: Counterexample | None = None
    mend: Mend | None = None
    paper: str = ""
    label: str = ""
    subject: str = ""
    reading: str = ""
    note: str = ""
    parts: tuple["Verdict", ...] = ()

    @property
    def needs_attention(self) -> bool:
        """Whether the claim is refuted or undecided."""
        return self.verdict in ("refuted", "undecided")

    def as_dict(self) -> dict[str, Any]:
        """Plain data for JSON. Every key is always there, None where it does not apply."""
        found, mend = self.counterexample, self.mend
        return {
            "paper": self.paper,
            "label": self.label,
            "verdict": self.verdict,
            "reason": self.reason,
            "subject": self.subject or None,
            "printed": str(self.printed) or None,
            "derived": str(self.derived) or None,
            "point": dict(found.point) if found else None,
            "printed_value": (found and found.printed) or None,
            "true_value": (found and found.true) or None,
            "mend": mend
            and {"kind": mend.kind, "description": mend.description, "formula": str(mend.result)},
            "reading": self.reading or None,
            "note": self.note or None,
            "parts": [part.as_dict() for part in self.parts],
        }

    def findings(self) -> list[tuple[str, str]]:
        """What there is to say beyond the formulas, as pairs of a heading and a sentence."""
        pairs = [
            ("Finding", self.reason),
            ("Fails", str(self.counterexample or "")),
            ("Mend", self.mend.description if self.mend else ""),
            ("Reading", self.reading),
            ("Note", self.note),
        ]
        return [(heading, text) for heading, text in pairs if text]

    def __repr__(self) -> str:
        return f"<{self.paper} {self.label}: {self.verdict}, {self.reason}>"

    def _repr_html_(self) -> str:
        from .html_report import notebook_html

        return notebook_html([self])


@dataclass(frozen=True)
class Audit(Sequence[Verdict]):
    """The verdicts on the claims of some papers, in the order of their files."""

    papers: tuple[Paper, ...]
    verdicts: tuple[Verdict, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.verdicts[index]

    def __len__(self) -> int:
        return len(self.verdicts)

    def of(self, paper: Paper) -> list[Verdict]:
        """The verdicts on one paper."""
        return [verdict for verdict in self.verdicts if verdict.paper == paper.name]

    def _repr_html_(self) -> str:
        from .html_report import notebook_html

        return notebook_html(self.verdicts)


def tally(verdicts: Sequence[Verdict]) -> str:
    """How many verdicts there are of each outcome, in words."""
    counts = Counter(verdict.verdict for verdict in verdicts)
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES if counts[outcome])
