"""`symcopula simulate`: how estimators fare on samples from a model."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from ..formats.study_file import plan_study
from ..inference.estimators.intervals import BATCHED_METHODS
from ..inference.study.design import Study
from ..inference.study.result import StudyResult
from ..inference.study.run import run_study
from ..model import SHOCK_MARGINS, Model, ShockModel
from ..numeric.host.cache import cache_folder
from ..numeric.host.files import write_atomically
from .options import OutputFile, define_option, rotation_option, shared_option, system_option

_WRITERS: dict[str, Callable[[StudyResult], str]] = {
    "table": lambda result: f"{result}\n",
    "csv": StudyResult.to_csv,
    "json": StudyResult.to_json,
    "latex": StudyResult.to_latex,
}
_SUFFIXES = {".txt": "table", ".csv": "csv", ".json": "json", ".tex": "latex"}
_INTERRUPTED = 130


@click.command()
@click.argument("words", nargs=-1, metavar="(STUDY | COPULA STRENGTH STRESS) [NAME=VALUES]...")
@rotation_option
@shared_option
@click.option("--shock", type=click.Choice(SHOCK_MARGINS), help="Use the shock model with these margins.")
@click.option("-n", "--n", "sizes", multiple=True, metavar="N,...", help="Sample sizes.  [default: 50]")
@click.option("--method", "methods", multiple=True, metavar="NAME,...", help="Estimators.  [default: ifm]")
@click.option("--censoring", metavar="SCHEME", help="none, random:SHARE, time:LIMIT or type2:SHARE.")
@click.option("--replicates", type=int, help="Replicates of each setting.  [default: 1000]")
@click.option("--level", type=float, help="The confidence level.  [default: 0.95]")
@click.option("--intervals/--no-intervals", default=None, help="Whether to study intervals too.")
@click.option(
    "--interval-method", type=click.Choice(BATCHED_METHODS), help="Of those for R.  [default: a fit's own]"
)
@click.option(
    "--paired/--unpaired", default=None, help="Unpaired: two separate samples, of sizes as in -n 20:30."
)
@system_option
@click.option("--components", is_flag=True, default=None, help="Sample single components, not whole systems.")
@click.option("--design", "designs", multiple=True, metavar="NAME", help="Run only this design of a file.")
@click.option("--seed", type=int, help="Fixes the results.  [default: 0]")
@click.option("--format", "form", type=click.Choice(list(_WRITERS)), default="table", help="What to print.")
@click.option("--json", "as_json", is_flag=True, help="The same as --format json.")
@click.option(
    "--out", "outputs", type=OutputFile(), multiple=True, help="Also write a .csv, .json, .tex or .txt."
)
@click.option("--processes", type=click.IntRange(min=1), help="Processes to use.  [default: one per core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option(
    "--checkpoint", type=OutputFile(), help="Save finished work here, and keep the file afterwards."
)
@click.option("--quiet", is_flag=True, help="Show no progress.")
@define_option
def command(
    words: tuple[str, ...],
    rotation: int,
    shared: tuple[str, ...],
    shock: str | None,
    sizes: tuple[str, ...],
    methods: tuple[str, ...],
    designs: tuple[str, ...],
    seed: int | None,
    form: str,
    as_json: bool,
    outputs: tuple[Path, ...],
    processes: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Run a simulation study of estimators: bias, MSE and coverage, with Monte Carlo errors.

    A STUDY is a TOML file, or patil, hakamipour, james or osmetti; flags replace its settings.
    Every combination of the VALUES is run, except that rate_x:rate_y=2:3,5:2 varies two together.
    After an interruption, the same command resumes.

    \b
    Examples:
      symcopula simulate gumbel exponential exponential theta=2,4 rate_x=2 rate_y=3 -n 50,100
      symcopula simulate --shock exponential lambda_1=1 lambda_2=1 lambda_12=2 --censoring type2:0.8
      symcopula simulate patil --out patil.csv
    """
    assignments = [word for word in words if "=" in word and not Path(word).is_file()]
    names = [word for word in words if word not in assignments]
    study = plan_study(
        _source(names, rotation, shared, shock),
        designs,
        seed,
        parameters=_parameters(assignments),
        n=[[_number("n", part) for part in size.split(":")] for size in _items(sizes)] or None,
        methods=_items(methods) or None,
        **settings,
    )
    _check_outputs(outputs, checkpoint)
    saved = checkpoint or _temporary_checkpoint(study)
    try:
        result = run_study(
            study, processes=processes, scheduler=scheduler, checkpoint=saved, progress=not quiet
        )
    except KeyboardInterrupt:
        click.echo("Interrupted. The same command resumes the study." if saved else "Interrupted.", err=True)
        sys.exit(_INTERRUPTED)
    for path in outputs:
        write_atomically(path, _WRITERS[_SUFFIXES[path.suffix.lower()]](result))
    click.echo(_WRITERS["json" if as_json else form](result), nl=False)
    if saved and not checkpoint:  # only now, since printing can fail
        saved.unlink(missing_ok=True)


def _source(names: list[str], rotation: int, shared: tuple[str, ...], shock: str | None) -> Model | str:
    if len(names) == 3 and not shock:
        return Model(names[0], names[1], names[2], rotation=rotation, shared=shared)
    if len(names) != (0 if shock else 1):
        raise click.UsageError("give one of: a STUDY; COPULA STRENGTH STRESS; --shock")
    if rotation or shared:
        raise click.UsageError("--rotation and --shared go with COPULA STRENGTH STRESS")
    return ShockModel(shock) if shock else names[0]


def _items(lists: Sequence[str]) -> list[str]:
    return [item.strip() for text in lists for item in text.split(",")]


def _number(name: str, text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise ValueError(f"{name} takes numbers separated by commas, and {text!r} is not one") from None


def _parameters(assignments: Sequence[str]) -> dict[str, Any] | None:
    grid = {}
    for name, _, values in (assignment.partition("=") for assignment in assignments):
        if (key := name.replace(":", ",")) in grid:
            raise ValueError(f"the parameter {name} is given twice")
        grid[key] = [[_number(name, part) for part in item.split(":")] for item in _items([values])]
    return grid or None


def _check_outputs(outputs: Sequence[Path], checkpoint: Path | None) -> None:
    """Refuses unusable output files before a long run, rather than after it."""
    for path in outputs:
        if path.suffix.lower() not in _SUFFIXES:
            raise ValueError(f"cannot tell the format of {path}: end it in {', '.join(_SUFFIXES)}")
        if checkpoint and path.resolve() == checkpoint.resolve():
            raise ValueError(f"{path} is the checkpoint; write the results to another file")


def _temporary_checkpoint(study: Study) -> Path | None:
    """A file in the cache that lasts until the study is done; None if the cache cannot be written."""
    path = cache_folder() / "studies" / f"{study.fingerprint()}.jsonl"
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch()
    except OSError:
        return None
    return path
