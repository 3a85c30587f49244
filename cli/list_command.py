"""`symcopula list`: the families and their parameters."""

import click
from rich.console import Console
from rich.table import Table

from ..families import copula, copula_names, margin, margin_names
from .options import define_option


@click.command("list")
@define_option
def command() -> None:
    """List the copulas and margins, with their parameters.

    \b
    Example:
      symcopula list
    """
    console = Console(markup=False)
    for title, names, find in (("Copula", copula_names(), copula), ("Margin", margin_names(), margin)):
        table = Table(title, "Parameters", box=None)
        for name in names:
            table.add_row(name, ", ".join(f"{p} in {domain}" for p, domain in find(name).parameters.items()))
        console.print(table, "")
