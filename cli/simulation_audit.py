"""`symcopula verify --simulations`: the papers' simulation tables against a rerun."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..audit.papers.simulations import MEANINGS, Block, audit_simulations
from ..audit.reports.explanations import PROVENANCE
from ..formats.study_file import study_names
from ..numeric.terms.domain import suggest


def verify_simulations(
    papers: Sequence[str], as_json: bool, processes: int, styles: Mapping[str, str]
) -> None:
    """Prints a verdict on each block of the tables of `papers`, or of every paper that has a study."""
    for paper in papers:
        if paper not in study_names():
            raise ValueError(f"no simulation study ships for {paper!r}; {suggest(paper, study_names())}")
    console, found = Console(highlight=False, markup=False), []
    for paper in dict.fromkeys(papers or study_names()):
        click.echo(f"Rerunning the study of {paper}", err=True)
        blocks = audit_simulations(paper, processes=processes)
        found += blocks
        if not as_json:
            _print_blocks(console, blocks, styles)
    if as_json:
        click.echo(json.dumps([block.as_dict() for block in found], indent=2))
    else:
        console.print(MEANINGS, PROVENANCE, style="dim")


def _print_blocks(console: Console, blocks: Sequence[Block], styles: Mapping[str, str]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column("Block", max_width=30, overflow="fold")
    table.add_column("Verdict", no_wrap=True)
    table.add_column("Finding", overflow="fold")
    for block in blocks:
        table.add_row(block.label, Text(block.verdict, styles[block.verdict]), block.reason)
    verdicts = Counter(block.verdict for block in blocks)
    console.print(blocks[0].paper, style="bold")
    console.print(table)
    console.print(f"{len(blocks)} blocks: {', '.join(f'{n} {name}' for name, n in verdicts.most_common())}\n")
