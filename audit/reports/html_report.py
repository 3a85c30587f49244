"""The report as one HTML page that needs no network."""

from collections import Counter
from html import escape

from ...formats.page import page
from ..claims.claim import Paper
from .explanations import MEANINGS, PROVENANCE
from .verdict import OUTCOMES, Audit, Verdict, card, css_class


def html_report(audit: Audit) -> str:
    """A self-contained page with printed and derived formulas side by side."""
    provenance = f"<p>{PROVENANCE}</p>" if any(paper.bundled for paper in audit.papers) else ""
    sections = (_section(paper, audit.of(paper), f"paper-{n}") for n, paper in enumerate(audit.papers, 1))
    title = f"Audit of {', '.join(paper.name for paper in audit.papers)}"
    heading = "<h1>Audit of published claims</h1>"
    return page(title, heading, provenance, f"<p>{MEANINGS}</p>", _tally(audit), *sections)


def _tally(audit: Audit) -> str:
    rows = ["<th>Paper</th>" + "".join(f"<th>{outcome}</th>" for outcome in OUTCOMES)]
    for number, paper in enumerate(audit.papers, 1):
        counts = Counter(verdict.verdict for verdict in audit.of(paper))
        cells = "".join(f"<td>{counts[outcome]}</td>" for outcome in OUTCOMES)
        rows.append(f'<th><a href="#paper-{number}">{escape(paper.name)}</a></th>{cells}')
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="scrolls"><table class="tally">{body}</table></div>'


def _section(paper: Paper, verdicts: list[Verdict], anchor: str) -> str:
    anchored = {f"{anchor}-{number}": verdict for number, verdict in enumerate(verdicts, 1)}
    links = (
        f'<a class="{css_class(v)}" href="#{a}" title="{v.verdict}">{escape(v.label)}</a>'
        for a, v in anchored.items()
    )
    about = "".join(f"<p>{escape(text)}</p>" for text in (paper.citation, paper.note) if text)
    cards = "\n".join(
        card(verdict, anchor=name, is_open=len(verdicts) == 1) for name, verdict in anchored.items()
    )
    heading = f'<h2 id="{anchor}">{escape(paper.name)}</h2>'
    return f"{heading}\n{about}\n<nav>{' '.join(links)}</nav>\n{cards}\n"
