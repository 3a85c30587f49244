"""`symcopula plot`: the pictures of `symcopula.plots`, written to files."""

from collections.abc import Iterable
from functools import wraps
from pathlib import Path
from typing import Any, BinaryIO, cast

import click
from click.core import ParameterSource

from .. import families, plots
from ..inference.results.comparison import Comparison
from ..inference.study.result import FORMAT
from ..inference.study.rows import COLUMNS
from ..model import Model
from ..numeric.host.files import read_json
from ..numeric.laws.system import Structure
from ..numeric.terms.domain import suggest
from ..plots.canvas import file_format, off_screen
from ..reading import Pairs
from ..saved import holds_fit, load_fit
from ..system import System
from .fit_options import comparison_options
from .options import (
    Command,
    OutputFile,
    progress,
    read_assignments,
    system_option,
)
from .saved_options import Words, families_or_fit, model_or_fit

_FIT_PLOTS = {"all": plots.diagnostics, "contours": plots.contours, "cdfs": plots.margin_cdfs, "pp": plots.pp}


@click.group("plot")
def command() -> None:
    """Draw a picture as PNG, SVG or PDF. No display is needed.

    \b
    Example:
      symcopula plot tau exponential exponential rate_x=1 rate_y=3 --out tau.pdf
    """


def _checked_path(_: click.Context, __: click.Parameter, path: Path) -> Path:
    file_format(path)
    return path


def _to_file(draw: Command) -> Command:
    """Saves the axes that a subcommand returns."""

    @click.option(
        "-o",
        "--out",
        required=True,
        type=OutputFile(),
        callback=_checked_path,
        help="The file to write: .png, .svg or .pdf.",
    )
    @click.option("--dpi", type=click.IntRange(30, 1200), default=200, help="Dots per inch.  [default: 200]")
    @wraps(draw)
    def write(out: Path, dpi: int, **rest: Any) -> None:
        with progress("Drawing"), off_screen():
            plots.save(draw(**rest), out, dpi=dpi)

    return write


def _read_values(assignments: Iterable[str]) -> dict[str, Any]:
    values: dict[str, list[Any]] = {}
    for name, equals, text in (assignment.partition("=") for assignment in assignments):
        if name in values:
            raise ValueError(f"{name} is given twice")
        if name in ("ax", "strength", "stress", "copulas", "failure", "shared", "span", "system"):
            raise ValueError(f"{name!r} is an option of the plots, and cannot be given as a parameter")
        values[name] = [read_assignments([name + equals + item])[name] for item in text.split(",")]
    return values


def _copulas(words: Iterable[str]) -> list[families.Copula]:
    """From words such as `fgm,clayton:90`."""
    copulas = []
    for name, _, rotation in (item.strip().partition(":") for word in words for item in word.split(",")):
        if rotation and not rotation.isdecimal():
            raise ValueError(f"a rotation is 0, 90, 180 or 270, as in {name}:90, not {rotation!r}")
        copulas.append(families.copula(name, rotation=int(rotation or 0)))
    return copulas


def _margins(words: Words, shared: tuple[str, ...]) -> dict[str, Any]:
    """The arguments of a plot of two margins, named or saved."""
    if not words.fit:
        return {"strength": words.names[0], "stress": words.names[1], "shared": shared}
    model = words.model(0, ())
    if not model.names:
        raise ValueError(f"the margins of {model!r} have no parameters of their own")
    values = {name: value for name, value in words.saved.items() if name not in model.copula.parameters}
    return {"strength": model.strength, "stress": model.stress, "shared": model.shared, **values}


_failure = click.option("--failure", is_flag=True, help="Show 1 - R, on a logarithmic scale.")


@command.command()
@families_or_fit("COPULAS STRENGTH STRESS")
@click.option("--vary", metavar="NAME", help="The parameter to vary.  [default for a fit: its first]")
@click.option("--span", nargs=2, type=float, metavar="LOW HIGH", help="The range of the horizontal axis.")
@system_option
@_failure
@_to_file
def theta(
    words: Words, shared: tuple[str, ...], vary: str | None, system: Structure | None, **options: Any
) -> Any:
    """R against the parameter that is given no value.

    COPULAS are separated by commas and get a panel each; clayton:90 is a rotation. Lists of values give a
    curve for each position in them.

    \b
    Example:
      symcopula plot theta fgm,gumbel exponential exponential rate_x=2,5 rate_y=3,2 -o theta.png
    """
    values = words.saved | _read_values(words.assignments)
    if words.fit:
        models, vary = [words.model(0, ())], vary or next(iter(values))
    else:
        models = [
            Model(copula, words.names[1], words.names[2], shared=shared)
            for copula in _copulas(words.names[:1])
        ]
    if vary and vary not in models[0].parameters:
        raise ValueError(f"there is no parameter {vary!r} to vary; {suggest(vary, models[0].parameters)}")
    values.pop(vary or "", None)
    structure = words.structure(system)
    laws = [System(model, *structure) if structure else model for model in models]
    return plots.against_parameter(laws, **options, **values)


@command.command()
@families_or_fit("STRENGTH STRESS")
@click.option("--copula", multiple=True, metavar="NAME,...", help="Only these; clayton:90 is a rotation.")
@system_option
@_failure
@_to_file
def tau(
    words: Words, shared: tuple[str, ...], copula: tuple[str, ...], system: Structure | None, failure: bool
) -> Any:
    """R against Kendall's tau, within its sharp bounds.

    Every copula is drawn that has at most one parameter without a value, so df=4 adds Student's.

    \b
    Example:
      symcopula plot tau exponential exponential rate_x=1 rate_y=3 --copula gumbel,clayton -o tau.pdf
    """
    arguments = _margins(words, shared) | _read_values(words.assignments)
    margins = arguments.pop("strength"), arguments.pop("stress")
    return plots.against_tau(
        *margins,
        copulas=_copulas(copula) or None,
        system=words.structure(system),
        failure=failure,
        **arguments,
    )


@command.command()
@model_or_fit
@_to_file
def density(model: Model, words: Words) -> Any:
    """The joint density and the failure region.

    \b
    Example:
      symcopula plot density fgm xgamma exponential theta=0.9 rate_x=0.2 rate_y=0.6 -o density.png
    """
    return plots.density(model, **words.saved | _read_values(words.assignments))


@command.command()
@model_or_fit
@_to_file
def cdf(model: Model, words: Words) -> Any:
    """The joint distribution function and the failure region.

    \b
    Example:
      symcopula plot cdf fgm xgamma exponential theta=0.9 rate_x=0.2 rate_y=0.6 -o cdf.png
    """
    return plots.cdf(model, **words.saved | _read_values(words.assignments))


@command.command()
@families_or_fit("STRENGTH STRESS")
@_to_file
def extremal(words: Words, shared: tuple[str, ...]) -> Any:
    """The supports of the copulas that attain the bounds on R.

    \b
    Example:
      symcopula plot extremal normal normal loc_x=7 scale_x=2 loc_y=6 scale_y=1 -o extremal.svg
    """
    arguments = _margins(words, shared) | _read_values(words.assignments)
    return plots.extremal_supports(arguments.pop("strength"), arguments.pop("stress"), **arguments)


def _unless_saved(fit_and_draw: Command) -> Command:
    """Draws a saved fit as it is."""

    @wraps(fit_and_draw)
    def draw(data: str, **rest: Any) -> Any:
        if not holds_fit(data):
            return fit_and_draw(data=data, **rest)
        source = click.get_current_context().get_parameter_source
        if any(source(name) == ParameterSource.COMMANDLINE for name in rest.keys() - {"kind", "out", "dpi"}):
            raise click.UsageError("a saved fit is drawn as it is: give only --kind, --out and --dpi")
        return _to_file(lambda: _FIT_PLOTS[rest["kind"]](load_fit(data)))(rest["out"], rest["dpi"])

    return draw


@command.command()
@_unless_saved
@comparison_options
@click.option(
    "--kind", type=click.Choice(list(_FIT_PLOTS)), default="all", show_default=True, help="Which plots."
)
@_to_file
def fit(pairs: Pairs, comparison: Comparison, kind: str) -> Any:
    """Data against the model that `symcopula fit` chooses, or a saved fit against its data.

    \b
    Example:
      symcopula plot fit patil --copula frank --strength exponential --stress exponential -o fit.png
    """
    click.echo("\n".join([*pairs.notes, f"Drawing {comparison.best.model!r}"]), err=True)
    return _FIT_PLOTS[kind](comparison.best, names=pairs.names)


@command.command()
@click.argument("results", type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@click.option("--quantity", default="reliability", show_default=True, help="What was estimated.")
@click.option("--against", metavar="NAME", help="A parameter, or n.  [default: the first that varies]")
@click.option("--design", multiple=True, metavar="NAME", help="Only this design; may be repeated.")
@click.option("--method", multiple=True, metavar="NAME", help="Only this estimator; may be repeated.")
@click.option("-n", "--n", multiple=True, type=int, help="Only this sample size; may be repeated.")
@_to_file
def study(results: str, quantity: str, against: str | None, **wanted: tuple[Any, ...]) -> Any:
    """A study's estimates against the truth.

    RESULTS is the JSON of `symcopula simulate`, or - for standard input.

    \b
    Example:
      symcopula simulate fgm exponential exponential theta=-1,0,1 rate_x=2 rate_y=3 --out study.json
      symcopula plot study study.json -o study.png
    """
    chosen = {name: values for name, values in wanted.items() if values}
    return plots.estimates(_study_rows(results), quantity=quantity, against=against, **chosen)


def _study_rows(path: str) -> list[dict[str, Any]]:
    try:
        with click.open_file(path, "rb") as file:
            saved = read_json(cast(BinaryIO, file))
        version, rows = saved.get("format", FORMAT), list(saved["rows"])
        is_complete = rows and all(row.keys() >= {"design", *COLUMNS} for row in rows)
    except (ValueError, AttributeError, KeyError, TypeError):
        version, is_complete = FORMAT, False
    if version != FORMAT:
        raise ValueError(f"{path} has format {version!r}, and this version reads format {FORMAT}")
    if not is_complete:
        raise ValueError(f"{path} is not the JSON that `symcopula simulate --out FILE.json` writes")
    return rows
