"""`symcopula fit`: from a data file to R."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..choice import compare
from ..inference.compare import CRITERIA
from ..inference.comparison import SHOWN
from ..inference.estimate import METHODS
from ..inference.goodness import REPLICATES
from ..model import SHOCK_MARGINS, ShockModel
from .fit_results import Bootstrap, FitResults
from .options import define_option, progress, shared_option
from .reading import Pairs, data_options


@contextmanager
def _located_in(pairs: Pairs) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{pairs.source}: {pairs.locate(str(error))}") from None


@click.command("fit")
@data_options
@click.option("--copula", multiple=True, metavar="NAME", help="Repeat it to compare several.")
@click.option("--strength", multiple=True, metavar="MARGIN", help="The margin of X; may be repeated.")
@click.option("--stress", multiple=True, metavar="MARGIN", help="The margin of Y; may be repeated.")
@click.option("--rotation", multiple=True, type=int, help="0, 90, 180 or 270; may be repeated.")
@shared_option
@click.option(
    "--shock",
    multiple=True,
    type=click.Choice(SHOCK_MARGINS),
    help="Fit Marshall and Olkin's shock model with these margins.",
)
@define_option
@click.option(
    "--method", type=click.Choice(list(METHODS)), default="ifm", show_default=True, help="The estimator."
)
@click.option(
    "--criterion",
    type=click.Choice(CRITERIA, case_sensitive=False),
    default="aic",
    show_default=True,
    help="What ranks the candidates.",
)
@click.option(
    "--top", type=click.IntRange(1), default=SHOWN, show_default=True, help="How many of them to print."
)
@click.option(
    "--level",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.95,
    show_default=True,
    help="The confidence level of the intervals.",
)
@click.option("--bootstrap", is_flag=True, help="Add a bootstrap interval for the best model.")
@click.option("--goodness-of-fit", "--gof", "goodness", is_flag=True, help="Test the best model's parts.")
@click.option(
    "--replicates",
    type=click.IntRange(20),
    default=REPLICATES,
    show_default=True,
    help="Simulated samples for those two.",
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Their random seed.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with null where there is no number.")
def command(
    pairs: Pairs,
    shock: tuple[str, ...],
    top: int,
    bootstrap: bool,
    goodness: bool,
    replicates: int,
    seed: int,
    as_json: bool,
    **choices: Any,
) -> None:
    """Estimate R = P(stress < strength) from pairs, comparing models for whatever is not named.

    DATA is a CSV, TSV, blank-separated or .xlsx file, - for standard input, or one of the bundled data
    sets patil and hakamipour.

    \b
    Examples:
      symcopula fit tests.csv --columns capacity load
      symcopula fit patil --copula gumbel_exponential --strength exponential --stress exponential --gof
    """
    censoring = {"censored_x": pairs.censored_x, "censored_y": pairs.censored_y}
    with _located_in(pairs), progress("Fitting"):
        comparison = compare(pairs.x, pairs.y, models=map(ShockModel, shock), **censoring, **choices)
    with progress("Simulating"):
        results = FitResults(
            pairs,
            comparison,
            Bootstrap.of(comparison.best, comparison.level, replicates, seed) if bootstrap else None,
            comparison.best.goodness_of_fit(replicates, seed) if goodness else None,
        )
    click.echo(json.dumps(results.to_dict(), indent=2, allow_nan=False) if as_json else results.text(top))
