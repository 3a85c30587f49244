"""The errata in Markdown. They name no verdict that a faster or slower machine would change."""

import re
from collections.abc import Iterator
from textwrap import fill

from ..claims.claim import Paper
from .explanations import PROVENANCE
from .verdict import Audit, Verdict

_WIDTH = 110
_GROUPS = {
    "Correct (proved or confirmed)": ("proved", "confirmed"),
    "Undecided": ("undecided",),
    "Unreadable": ("unreadable",),
    "Definitions": ("definition",),
}


def errata(audit: Audit) -> str:
    """Every refuted claim with its correction, and the labels of the others."""
    blocks = [
        "# Errata",
        "Written by `symcopula verify --errata FILE`; do not edit. Every derived formula and mend below has "
        "itself passed the checker.",
        *([PROVENANCE] if any(paper.bundled for paper in audit.papers) else []),
        *(block for paper in audit.papers for block in _paper(paper, audit.of(paper))),
    ]
    return "\n\n".join(blocks) + "\n"


def _paper(paper: Paper, verdicts: list[Verdict]) -> Iterator[str]:
    yield f"## {_escaped(paper.name)}"
    yield from (_escaped(text) for text in (paper.citation, paper.note) if text)
    for heading, outcomes in {"Refuted": ("refuted",), **_GROUPS}.items():
        if labels := [_escaped(verdict.label) for verdict in verdicts if verdict.verdict in outcomes]:
            yield f"**{heading}, {len(labels)}:** {'; '.join(labels)}."
    if unchecked := [verdict for verdict in verdicts if verdict.verdict == "not checkable"]:
        yield f"**Not checkable, {len(unchecked)}:**"
        yield "\n".join(f"- {_escaped(verdict.label)}: {_escaped(verdict.reason)}" for verdict in unchecked)
    for verdict in verdicts:
        if verdict.verdict == "refuted":
            yield from _refutation(verdict, f"### {_escaped(paper.name)} ")


def _refutation(verdict: Verdict, heading: str) -> Iterator[str]:
    yield heading + _escaped(verdict.label)
    if verdict.subject:
        yield f"About {_escaped(verdict.subject)}."
    formulas = {"printed": verdict.printed, "derived": verdict.derived}
    lines = [
        fill(
            f"{name}: {formula}",
            _WIDTH,
            initial_indent=" " * 4,
            subsequent_indent=" " * 13,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for name, formula in formulas.items()
        if formula
    ]
    if lines:
        yield "\n".join(lines)
    findings = verdict.findings()
    if verdict.parts:
        del findings[0]  # it counts proved and confirmed parts, which depends on the machine's speed
    if findings:
        yield "\n".join(f"- {name}: {_escaped(text)}" for name, text in findings)
    for part in verdict.parts:
        if part.verdict == "refuted":
            yield from _refutation(part, "#### ")


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*<\[$]|(?<!\w)_)", r"\\\1", " ".join(text.split()))
