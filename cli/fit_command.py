"""`symcopula fit`: from a data file to R."""

import json
from pathlib import Path

import click
from click.core import ParameterSource

from ..inference.results.comparison import SHOWN, Comparison
from ..inference.results.goodness import REPLICATES
from ..numeric.host.files import write_atomically
from ..reading import Pairs
from .fit_options import comparison_options
from .fit_report import html_report
from .fit_results import FitResults, OtherInterval
from .options import OutputFile, progress


@click.command("fit")
@comparison_options
@click.option(
    "--top",
    type=click.IntRange(1),
    default=SHOWN,
    show_default=True,
    help="List this many of the best models.",
)
@click.option(
    "--level",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.95,
    show_default=True,
    help="The confidence level of the intervals.",
)
@click.option("--lower-bound", "side", flag_value="lower", help="Give one-sided lower bounds on R.")
@click.option("--profile", is_flag=True, help="Add profile-likelihood intervals for the best model.")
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
@click.option("--details", is_flag=True, help="Also print the sample, the candidates and all estimates.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with null where there is no number.")
@click.option("--html", type=OutputFile(), help="Also write one page with tables and plots.")
@click.option("--save", type=OutputFile(), help="Also write the best fit as JSON, for eval, plot and Python.")
def command(
    pairs: Pairs,
    comparison: Comparison,
    top: int,
    profile: bool,
    bootstrap: bool,
    goodness: bool,
    replicates: int,
    seed: int,
    details: bool,
    as_json: bool,
    html: Path | None,
    save: Path | None,
) -> None:
    """Estimate R = P(stress < strength) from data, allowing for the choice of whatever is not named.

    DATA is a CSV, TSV, blank-separated or .xlsx file, - for standard input, or one of the bundled data
    sets patil and hakamipour. With a second file of STRESSES, the two are separate samples. Cells such as
    <35, >60, 60+ and 35-40 are censored values.

    \b
    Examples:
      symcopula fit tests.csv --columns capacity load --html report.html
      symcopula fit patil --copula gumbel_exponential --strength exponential --stress exponential --gof
    """
    context = click.get_current_context()
    given = context.params
    sources = [Path(name) for name in (given["data"], given["stresses"]) if name and Path(name).exists()]
    for path in filter(None, (html, save)):
        if path.exists() and any(map(path.samefile, sources)):
            raise ValueError(f"{path} holds the data; write the results to another file")
    if html and save and html.resolve() == save.resolve():
        raise ValueError(f"--html and --save both name {html}: give two files")
    with progress("Simulating"):
        results = FitResults(
            pairs,
            comparison,
            OtherInterval.of(comparison, "bootstrap", replicates, seed) if bootstrap else None,
            comparison.best.goodness_of_fit(replicates, seed) if goodness else None,
            [OtherInterval.of(comparison, method) for method in ("profile", "adjusted") if profile],
        )
    if save:
        comparison.best.save(save)
    if html:
        title = " and ".join(path.name for path in sources) or pairs.source
        with progress("Drawing"):
            write_atomically(html, html_report(results, top, title))
    if as_json:
        click.echo(json.dumps(results.to_dict(), indent=2, allow_nan=False))
    elif details:
        click.echo(results.details(top))
    else:
        lists_models = context.get_parameter_source("top") is not ParameterSource.DEFAULT
        named = [*given["copula"], *given["strength"], *given["stress"]]
        named += [f"shock_{margin}" for margin in given["shock"]]
        click.echo(results.summary(top if lists_models else 0, named))
