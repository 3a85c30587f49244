"""`symcopula eval`: R and what goes with it, at given parameters."""

import json
from typing import Any

import click
from rich.console import Console
from rich.table import Table

from ..inference.results.formats import interval_text
from ..model import Model
from ..numeric.laws.system import Structure
from ..system import System
from .options import progress, read_assignments, system_option
from .saved_options import Words, model_or_fit

_LABELS = {
    "reliability": "R = P(stress < strength)",
    "failure_probability": "failure probability",
    "tie_probability": "tie probability",
    "independent_reliability": "R under independence",
    "lower_bound": "least R of any copula",
    "upper_bound": "greatest R of any copula",
}
_OF_A_SYSTEM = {"lower_bound": "R of any copula is at least", "upper_bound": "and at most"}
_INTERVALS = {"interval": "95% interval for R", "failure_interval": "95% interval for 1 - R"}


@click.command("eval")
@model_or_fit
@system_option
@click.option("--solve", metavar="NAME", help="Find the value of this parameter that meets --target.")
@click.option("--target", type=float, metavar="PROBABILITY", help="The failure probability to be met.")
@click.option(
    "--digits", type=click.IntRange(1, 1000), help="Compute the probabilities in mpmath to this many digits."
)
@click.option("--bounds", is_flag=True, help="Add R under independence and its bounds over all copulas.")
@click.option(
    "--backend", type=click.Choice(["auto", "c", "numpy"]), default="auto", help="Evaluate in C or NumPy."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON; values of --digits are strings.")
def command(
    model: Model,
    words: Words,
    system: Structure | None,
    solve: str | None,
    target: float | None,
    digits: int | None,
    bounds: bool,
    backend: str,
    as_json: bool,
) -> None:
    """Evaluate R, the failure probability and the gradient of R.

    Values that follow a saved fit replace its own.

    \b
    Examples:
      symcopula eval amh exponential exponential theta=0.5 rate_x=2 rate_y=3 --digits 50
      symcopula eval fgm normal normal theta=0.5 scale_x=3 loc_y=40 scale_y=4 --solve loc_x --target 1e-6
    """
    model, params = model.with_backend(backend), words.saved | read_assignments(words.assignments)
    structure = words.structure(system)
    law = System(model, *structure) if structure else model
    if (solve is None) != (target is None):
        raise click.UsageError("--solve NAME and --target PROBABILITY go together")
    solved = {solve: law.solve(solve, target, **params)} if solve and target is not None else {}
    params |= solved
    names = ["reliability", "failure_probability"]
    if model.copula.is_singular and not structure:
        names.append("tie_probability")
    results: dict[str, Any] = {name: float(getattr(law, name)(**params)) for name in names}
    if digits:
        from mpmath import nstr

        with progress(f"Computing {digits} digits"):
            results = {n: nstr(law.precise(n, digits, **params), digits, strip_zeros=False) for n in names}
    if bounds:
        results["independent_reliability"] = float(law.independent_reliability(**params))
        results["lower_bound"], results["upper_bound"] = map(float, law.bounds(**params))
    gradient = {name: float(derivative) for name, derivative in law.reliability_gradient(**params).items()}
    # A fit's interval is that of its own estimates.
    fitted = words.fit.system(*structure or (1, 1)).to_dict() if words.fit and params == words.saved else {}
    intervals = {name: fitted[name] for name in _INTERVALS if fitted.get(name)}
    if as_json:
        everything: dict[str, Any] = {"solved": solved} if solved else {}
        everything |= {"system": structure._asdict()} if structure else {}
        click.echo(
            json.dumps({**everything, **results, **intervals, "reliability_gradient": gradient}, indent=2)
        )
        return
    labels = _LABELS | ({"reliability": f"R, {structure}", **_OF_A_SYSTEM} if structure else {})
    rows = solved | {labels[name]: value for name, value in results.items()}
    rows |= {_INTERVALS[name]: interval_text(ends) for name, ends in intervals.items()}
    rows |= {f"dR/d {name}": derivative for name, derivative in gradient.items()}
    table = Table(box=None, show_header=False)
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in rows.items():
        table.add_row(label, value if isinstance(value, str) else f"{value:.13g}")
    Console(markup=False).print(table)
