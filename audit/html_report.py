"""The report as one HTML page that needs no network, and the same markup for notebooks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from ..page import page, style
from ..symbolic.parser import Node
from .claim import Paper
from .mathml import to_mathml
from .verdict import OUTCOMES, Audit, Statement, Verdict
from .wording import MEANINGS, PROVENANCE


def html_report(audit: Audit) -> str:
    """A self-contained page with printed and derived formulas side by side."""
    provenance = f"<p>{PROVENANCE}</p>" if any(paper.bundled for paper in audit.papers) else ""
    sections = (_section(paper, audit.of(paper), f"paper-{n}") for n, paper in enumerate(audit.papers, 1))
    title = f"Audit of {', '.join(paper.name for paper in audit.papers)}"
    heading = "<h1>Audit of published claims</h1>"
    return page(title, heading, provenance, f"<p>{MEANINGS}</p>", _tally(audit), *sections)


def notebook_html(verdicts: Sequence[Verdict]) -> str:
    """Verdicts as a fragment for Jupyter."""
    several = len({verdict.paper for verdict in verdicts}) > 1
    cards = (_card(v, prefix=f"{v.paper} " * several, is_open=len(verdicts) == 1) for v in verdicts)
    return f'{style()}<div class="symcopula">{"".join(cards)}</div>'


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
        f'<a class="{_css_class(v)}" href="#{a}" title="{v.verdict}">{escape(v.label)}</a>'
        for a, v in anchored.items()
    )
    about = "".join(f"<p>{escape(text)}</p>" for text in (paper.citation, paper.note) if text)
    cards = "\n".join(
        _card(verdict, anchor=name, is_open=len(verdicts) == 1) for name, verdict in anchored.items()
    )
    heading = f'<h2 id="{anchor}">{escape(paper.name)}</h2>'
    return f"{heading}\n{about}\n<nav>{' '.join(links)}</nav>\n{cards}\n"


def _css_class(verdict: Verdict) -> str:
    return verdict.verdict.replace(" ", "-")


def _card(verdict: Verdict, anchor: str = "", prefix: str = "", is_open: bool = False) -> str:
    sides = [_figure("Printed", verdict.printed), _figure("Derived", verdict.derived)]
    if verdict.mend:
        sides.append(_figure("Mended", verdict.mend.result, verdict.mend.changed))
    unsaid = verdict.findings()[not verdict.subject :]  # without a subject, the summary gives the reason
    findings = "".join(f"<dt>{heading}</dt><dd>{escape(text)}</dd>" for heading, text in unsaid)
    attributes = f' id="{anchor}"' * bool(anchor) + " open" * (is_open or verdict.needs_attention)
    return (
        f'<details class="{_css_class(verdict)}"{attributes}><summary>'
        f"<b>{escape(prefix + verdict.label)}</b> "
        f'<span class="verdict">{verdict.verdict}</span> '
        f'<span class="subject">{escape(verdict.subject or verdict.reason)}</span></summary>'
        f"{_wrapped('sides', sides)}<dl>{findings}</dl>{''.join(map(_card, verdict.parts))}</details>"
    )


def _figure(caption: str, statement: Statement | str, marked: Node | None = None) -> str:
    if isinstance(statement, str):
        lines = [escape(statement)]
    else:
        lines = [to_mathml(statement.tree, marked)]
        lines += [
            f"where {to_mathml(name)} = {to_mathml(meaning, marked)}" for name, meaning in statement.where
        ]
    body = "".join(_wrapped("formula", [line]) for line in lines)
    return body and f'<figure class="{caption.lower()}"><figcaption>{caption}</figcaption>{body}</figure>'


def _wrapped(css_class: str, contents: Iterable[str]) -> str:
    inner = "".join(contents)
    return inner and f'<div class="{css_class}">{inner}</div>'
