"""`symcopula list`: the families and their parameters."""

import click
from rich.console import Console
from rich.table import Table

from ..families import copula_names, domains, margin_names
from ..symbolic.families.blueprint import Kind
from .options import define_option, progress


@click.command("list")
@click.option(
    "--closed-forms",
    is_flag=True,
    help="Tabulate the built-in models whose R has a closed form, in Markdown.",
)
@define_option
def command(closed_forms: bool) -> None:
    """List the copulas and margins, with their parameters.

    \b
    Example:
      symcopula list
    """
    if closed_forms:
        from ..codegen.documents.closed_form_table import closed_form_page

        with progress("Deriving R for each copula"):
            page = closed_form_page()
        click.echo(page, nl=False)
        return
    console = Console(markup=False)
    listed: dict[Kind, list[str]] = {"copula": copula_names(), "margin": margin_names()}
    for kind, names in listed.items():
        table = Table(kind.title(), "Parameters", box=None)
        for name in names:
            table.add_row(name, ", ".join(f"{p} in {domain}" for p, domain in domains(kind, name).items()))
        console.print(table, "")
