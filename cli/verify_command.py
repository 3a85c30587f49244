"""`symcopula verify`: check the claims of papers."""

import json
import os
import sys
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from ..audit import Audit, Verdict, verify
from ..audit.checking.identity import NUMERICAL_SECONDS
from ..audit.reports.errata import errata
from ..audit.reports.explanations import PROVENANCE
from ..audit.reports.html_report import html_report
from ..audit.reports.verdict import tally
from ..numeric.host.files import write_atomically
from .options import OutputFile, define_option

_STYLES = {
    "refuted": "bold red",
    "unreadable": "yellow",
    "undecided": "yellow",
    "proved": "green",
    "confirmed": "green",
}
_MOST_PROCESSES = 4  # each derives the formulas again
_LONGEST_FORMULA = 400  # characters, in a table of several claims


@click.command()
@click.argument("sources", nargs=-1, metavar="[PAPER.tex | PAPER.md | CLAIMS.toml | NAME]...")
@click.option("--label", "labels", multiple=True, metavar="LABEL", help="Check only this claim; repeatable.")
@click.option("--simulations", is_flag=True, help="Check the simulation tables instead; this takes minutes.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list in place of the table.")
@click.option("--html", "html_path", type=OutputFile(), help="Also write a self-contained report.")
@click.option("--errata", "errata_path", type=OutputFile(), help="Also write the refuted claims in Markdown.")
@click.option("--draft", type=OutputFile(), help="Also write what was understood of a manuscript, as claims.")
@click.option(
    "--budget",
    type=click.FloatRange(min=0, min_open=True),
    default=NUMERICAL_SECONDS,
    metavar="SECONDS",
    help=f"Processor time for comparing one formula.  [default: {NUMERICAL_SECONDS:g}]",
)
@click.option(
    "--processes",
    type=click.IntRange(min=1),
    default=min(os.cpu_count() or 1, _MOST_PROCESSES),
    help=f"Processes to use at most.  [default: one per core, up to {_MOST_PROCESSES}]",
)
@define_option
def command(
    sources: tuple[str, ...],
    labels: tuple[str, ...],
    simulations: bool,
    as_json: bool,
    html_path: Path | None,
    errata_path: Path | None,
    draft: Path | None,
    budget: float,
    processes: int,
) -> None:
    """Check a paper's equations, numbers and properties against derived ones.

    A manuscript in LaTeX or Markdown is read as it stands.
    A NAME is barbiero, hakamipour, james, osmetti or patil; with no
    argument, all five papers are checked.
    Exits 1 if a claim in a file of your own is refuted, and 2 if one cannot be read.

    \b
    Examples:
      symcopula verify james --label 2.8
      symcopula verify my_claims.toml --html report.html
    """
    if simulations:
        from .simulation_audit import verify_simulations

        if labels or html_path or errata_path or draft:
            raise click.UsageError(
                "--label, --html, --errata and --draft are for claims, not for --simulations"
            )
        verify_simulations(sources, as_json, processes, _STYLES)
        return
    for path in filter(None, (html_path, errata_path, draft)):
        if any(path.resolve() == Path(source).resolve() for source in sources):
            raise ValueError(f"{path} is the file to be checked; write to another")
    errors = Console(stderr=True)
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn())
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Checking", total=None)
        audit = verify(
            *sources,
            labels=labels,
            processes=processes,
            progress=lambda done, total: bar.update(task, completed=done, total=total),
            patient=errata_path is not None,
            budget=budget,
            draft=draft,
        )
    if html_path:
        write_atomically(html_path, html_report(audit))
    if errata_path:
        write_atomically(errata_path, errata(audit))
    if as_json:
        click.echo(json.dumps([verdict.as_dict() for verdict in audit], indent=2))
    else:
        _print_tables(audit, in_full=bool(labels) or len(audit) == 1)
    if unreadable := [v for verdict in audit for v in verdict.unreadable()]:
        click.echo("\n".join(f"Error: {verdict.reason}" for verdict in unreadable), err=True)
        sys.exit(2)
    if any(v.verdict == "refuted" for paper in audit.papers if not paper.bundled for v in audit.of(paper)):
        sys.exit(1)


def _print_tables(audit: Audit, in_full: bool) -> None:
    console = Console(highlight=False)
    for paper in audit.papers:
        verdicts = audit.of(paper)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        table.add_column("Claim", max_width=20, overflow="fold")
        table.add_column("Verdict", no_wrap=True)
        table.add_column("Finding", overflow="fold")
        for verdict in verdicts:
            _add_rows(table, verdict, "", in_full)
        console.print(Text.assemble((paper.name, "bold"), paper.citation and f": {paper.citation}"))
        console.print(table)
        console.print(f"{tally(verdicts)}\n")
    if any(paper.bundled for paper in audit.papers):
        console.print(PROVENANCE, style="dim")


def _add_rows(table: Table, verdict: Verdict, indent: str, in_full: bool) -> None:
    reason, *findings = verdict.findings()
    if verdict.derived:
        derived = str(verdict.derived)
        if len(derived) > _LONGEST_FORMULA and not in_full:
            derived = f"{derived[:_LONGEST_FORMULA]} … (in full with --label, --json or --html)"
        findings.append(("Derived", derived))
    lines = [Text(reason[1]), *(Text.assemble((f"{name}: ", "dim"), text) for name, text in findings)]
    outcome = Text(verdict.verdict, _STYLES.get(verdict.verdict, "dim"))
    table.add_row(Text(indent + verdict.label), outcome, Text("\n").join(lines))
    for part in verdict.parts:
        if in_full or part.needs_attention:
            _add_rows(table, part, indent + "  ", in_full)
