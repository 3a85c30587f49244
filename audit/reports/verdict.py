"""The verdict on one claim and the audit of many, with their forms in JSON and HTML."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal, get_args

from ...formats.page import style
from ...symbolic.parser import Node
from ..claims.claim import Paper
from ..claims.statement import Statement
from .markup import formula_box, wrapped

Outcome = Literal["refuted", "unreadable", "undecided", "confirmed", "proved", "not checkable", "definition"]
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
CORRECT = ("confirmed", "proved")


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
    line: str = ""  # where a manuscript has it

    @property
    def needs_attention(self) -> bool:
        """Whether the claim is refuted, unreadable or undecided."""
        return self.verdict in ("refuted", "unreadable", "undecided")

    def unreadable(self) -> list["Verdict"]:
        """The claim, or those of its parts, that could not be read."""
        if self.parts:
            return [found for part in self.parts for found in part.unreadable()]
        return [self] if self.verdict == "unreadable" else []

    def as_dict(self) -> dict[str, Any]:
        """Plain data for JSON. Every key is always there, None where it does not apply."""
        found, mend = self.counterexample, self.mend
        return {
            "paper": self.paper,
            "label": self.label,
            "line": self.line or None,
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
        """Everything but the formulas, as pairs of a heading and a sentence."""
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
        return _notebook_html([self])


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
        return _notebook_html(self.verdicts)


def tally(verdicts: Sequence[Verdict]) -> str:
    """How many verdicts there are of each outcome, in words."""
    counts = Counter(verdict.verdict for verdict in verdicts)
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES if counts[outcome])


def css_class(verdict: Verdict) -> str:
    return "undecided" if verdict.verdict == "unreadable" else verdict.verdict.replace(" ", "-")


def card(verdict: Verdict, anchor: str = "", prefix: str = "", is_open: bool = False) -> str:
    """One verdict as HTML."""
    sides = [formula_box("Printed", verdict.printed), formula_box("Derived", verdict.derived)]
    if verdict.mend:
        sides.append(formula_box("Mended", verdict.mend.result, verdict.mend.changed))
    details = verdict.findings()
    if not verdict.subject:
        del details[:1]  # the reason, which the summary then gives
    findings = "".join(f"<dt>{heading}</dt><dd>{escape(text)}</dd>" for heading, text in details)
    attributes = f' id="{anchor}"' if anchor else ""
    if is_open or verdict.needs_attention:
        attributes += " open"
    line = f'<span class="subject">line {escape(verdict.line)}</span> ' if verdict.line else ""
    return (
        f'<details class="{css_class(verdict)}"{attributes}><summary>'
        f"<b>{escape(prefix + verdict.label)}</b> {line}"
        f'<span class="verdict">{verdict.verdict}</span> '
        f'<span class="subject">{escape(verdict.subject or verdict.reason)}</span></summary>'
        f"{wrapped('sides', sides)}<dl>{findings}</dl>{''.join(map(card, verdict.parts))}</details>"
    )


def _notebook_html(verdicts: Sequence[Verdict]) -> str:
    """Verdicts as a fragment for Jupyter."""
    several = len({verdict.paper for verdict in verdicts}) > 1
    cards = (card(v, prefix=f"{v.paper} " if several else "", is_open=len(verdicts) == 1) for v in verdicts)
    return f'{style()}<div class="symcopula">{"".join(cards)}</div>'
