"""`symcopula eval`: R and what goes with it, at given parameters."""

import json
from typing import Any

import click
from rich.console import Console
from rich.table import Table

from ..model import Model
from .options import model_options, progress, read_assignments

_LABELS = {
    "reliability": "R = P(stress < strength)",
    "failure_probability": "failure probability",
    "tie_probability": "tie probability",
    "independent_reliability": "R under independence",
    "lower_bound": "least R of any copula",
    "upper_bound": "greatest R of any copula",
}


@click.command("eval")
@model_options
@click.argument("assignments", nargs=-1, metavar="NAME=VALUE...")
@click.option(
    "--digits", type=click.IntRange(1, 1000), help="Compute the probabilities in mpmath to this many digits."
)
@click.option("--bounds", is_flag=True, help="Add R under independence and its bounds over all copulas.")
@click.option(
    "--backend", type=click.Choice(["auto", "c", "numpy"]), default="auto", help="Where doubles run."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON; values of --digits are strings.")
def command(
    model: Model, assignments: tuple[str, ...], digits: int | None, bounds: bool, backend: str, as_json: bool
) -> None:
    """Evaluate R, the failure probability and the gradient of R.

    \b
    Example:
      symcopula eval amh exponential exponential theta=0.5 rate_x=2 rate_y=3 --digits 50
    """
    model, params = model.with_backend(backend), read_assignments(assignments)
    names = ["reliability", "failure_probability", *["tie_probability"] * model.copula.is_singular]
    results: dict[str, Any] = {name: float(getattr(model, name)(**params)) for name in names}
    if digits:
        from mpmath import nstr

        with progress(f"Computing {digits} digits"):
            results = {n: nstr(model.precise(n, digits, **params), digits, strip_zeros=False) for n in names}
    if bounds:
        results["independent_reliability"] = float(model.independent_reliability(**params))
        results["lower_bound"], results["upper_bound"] = map(float, model.bounds(**params))
    gradient = {name: float(slope) for name, slope in model.reliability_gradient(**params).items()}
    if as_json:
        click.echo(json.dumps({**results, "reliability_gradient": gradient}, indent=2))
        return
    rows = {_LABELS[name]: value for name, value in results.items()} | {
        f"dR/d {n}": s for n, s in gradient.items()
    }
    table = Table(box=None, show_header=False)
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in rows.items():
        table.add_row(label, value if isinstance(value, str) else f"{value:.13g}")
    Console(markup=False).print(table)
