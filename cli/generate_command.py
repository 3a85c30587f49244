"""`symcopula generate`: the checked-in evaluators, or one model's stand-alone export."""

import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import invalidate_caches
from itertools import groupby
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from ..codegen.tree import export_files, folder, module_files, module_paths
from ..model import Model
from ..numeric.domain import suggest
from ..numeric.files import write_atomically
from ..numeric.threads import thread_count
from .options import define_option, progress, rotation_option, shared_option


def _export(model: Model, out: Path) -> None:
    with progress(f"Deriving {model.name}"):
        files = dict(export_files(model, model.definition, model.shared))
    for name, text in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out / name, text)
    click.echo(f"Wrote the package {out / model.name}, and {model.name}.c and {model.name}.h beside it.")


def _regenerate(paths: list[str], check: bool) -> list[str]:
    """The files that differ from what the generator writes; unless `check`, they are rewritten."""
    root, stale = folder("generated"), []
    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, auto_refresh=False, disable=not console.is_terminal)
    with bar:
        task = bar.add_task("Generating", total=len(paths))
        # Models import the families, so those are written first.
        for _, group in groupby(paths, lambda path: path.startswith("models/")):
            invalidate_caches()
            with ProcessPoolExecutor(thread_count()) as pool:
                for files in pool.map(module_files, group):
                    for name, text in files.items():
                        if not (root / name).is_file() or (root / name).read_text("utf-8") != text:
                            stale.append(name)
                            if not check:
                                write_atomically(root / name, text)
                    bar.update(task, advance=1, refresh=True)
    return stale


@click.command("generate")
@click.argument("families", nargs=-1, metavar="[COPULA STRENGTH STRESS]")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Export the model into this folder."
)
@click.option("--check", is_flag=True, help="Write nothing; exit 1 if a generated file is stale.")
@click.option("--only", multiple=True, metavar="KIND/NAME", help="Just this module, such as copulas/fgm.")
@rotation_option
@shared_option
@define_option
def command(
    families: tuple[str, ...],
    out: Path | None,
    check: bool,
    only: tuple[str, ...],
    rotation: int,
    shared: tuple[str, ...],
) -> None:
    """Regenerate the package's evaluators, or export one model's.

    \b
    Example:
      symcopula generate amh exponential exponential --out exported
    """
    if families or out:
        if len(families) != 3 or not out or check or only:
            raise ValueError(
                "an export takes COPULA STRENGTH STRESS and --out DIR, without --check or --only"
            )
        _export(Model(*families, rotation=rotation, shared=shared), out)
        return
    known = module_paths()
    for path in only:
        if path not in known:
            raise ValueError(f"unknown module {path!r}; {suggest(path, known)}")
    stale = _regenerate([path for path in known if path in only or not only], check)
    click.echo(
        "\n".join(f"{'stale' if check else 'wrote'}: {name}" for name in stale) or "generated/ is fresh."
    )
    if check and stale:
        sys.exit(1)
