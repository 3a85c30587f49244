"""`symcopula generate`: the checked-in evaluators, or a stand-alone export, with their accuracy."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from importlib import import_module, invalidate_caches, reload
from itertools import groupby
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from ..codegen.accuracy.measurement import Measurement, measure_library
from ..codegen.accuracy.report import report
from ..codegen.modules import tree
from ..codegen.modules.python_printer import NOTICE
from ..codegen.modules.tree import folder
from ..families import Copula, Margin, family_named
from ..model import Model
from ..numeric.host.files import write_atomically
from ..numeric.host.processes import run_tasks
from ..numeric.terms.domain import suggest
from .options import DEFINED, define_option, progress, rotation_option, shared_option

Exportable = Model | Copula | Margin
Measured = dict[str, Measurement]  # by module


def _measure_export(law: Exportable, files: dict[str, str]) -> Measured:
    if not isinstance(law, Model):
        return {tree.module_path(law): measure_library(law, law.definition)}
    parts: dict[str, Copula | Margin] = {"strength": law.strength, "stress": law.stress}
    parts = {"copula": law.copula.rotated(0), **parts}
    distinct = {tree.module_path(part): part for part in parts.values()}
    path = tree.module_path(law)
    written = tree.run_module(path, files[f"{law.name}/generated/{path}.py"], parts)
    measured = {module: measure_library(part, part.definition) for module, part in distinct.items()}
    return measured | {path: measure_library(written, law.definition)}


def _check_place(name: str, out: Path) -> None:
    """Refuses to replace what we did not write, or what only a disk that ignores case would take for it."""
    places = {f"{name}{ending}".casefold(): f"{name}{ending}" for ending in ("", ".c", ".h")}
    for path in out.iterdir() if out.is_dir() else ():
        if not (wanted := places.get(path.name.casefold())):
            continue
        if wanted != path.name:
            raise ValueError(
                f"{path} and {wanted} are one name on some disks: choose another --out, or give --force"
            )
        marked = path / "__init__.py" if wanted == name else path
        if path.is_dir() and wanted == name and not any(path.iterdir()):
            continue
        if not (marked.is_file() and _has_notice(marked)):
            raise ValueError(
                f"{path} exists, and we did not generate it: choose another --out, or give --force"
            )


def _has_notice(path: Path) -> bool:
    with path.open("rb") as file:
        return NOTICE.encode() in file.readline(1000)


def _check_distinct(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold(), name)) != name:
            raise ValueError(
                f"{other!r} and {name!r} differ only in case, so their files would collide: rename one"
            )


def _export(law: Exportable, out: Path, measures: bool) -> None:
    """Nothing is written until everything has been derived and measured."""
    with progress(f"Deriving {law.name}"):
        files = dict(tree.export_files(law, law.definition, law.shared if isinstance(law, Model) else ()))
    with progress(f"Measuring {law.name} against mpmath"):
        measured = _measure_export(law, files) if measures else {}
    files[f"{law.name}/accuracy.txt"] = _report(measured) or "Not measured.\n"
    # The marked files go first, so that what an interruption leaves is still known as ours.
    for name, text in sorted(files.items(), key=lambda file: file[0] != f"{law.name}/__init__.py"):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out / name, text)
    click.echo(_report(measured), nl=False)
    click.echo(f"Wrote the package {out / law.name}, and {law.name}.c and {law.name}.h beside it.")
    click.echo("The package needs NumPy and SciPy, and mpmath for values that doubles cannot give.")


def _report(measured: Measured) -> str:
    return "".join(report(measurement, module) + "\n\n" for module, measurement in measured.items())


def _build(measures: bool, path: str) -> tuple[dict[str, str], Measured]:
    files = tree.module_files(path)
    if not measures or path.startswith("composed/"):
        return files, {}
    law = tree.run_module(path, files[f"{path}.py"])
    return files, {path: measure_library(law, tree.module_definition(path))}


def _regenerate(paths: Sequence[str], check: bool, measures: bool) -> tuple[list[str], Measured]:
    """The files that differ from what the generator writes; unless `check`, they are rewritten."""
    root, stale = folder("generated"), list[str]()
    measured: Measured = {}
    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, auto_refresh=False, disable=not console.is_terminal)
    with bar:
        task = bar.add_task("Generating", total=len(paths))
        # Each stage imports what those before it have written.
        for _, group in groupby(
            paths, lambda path: (path.startswith("composed/"), path.startswith("models/"))
        ):
            invalidate_caches()
            for name in stale if not check else ():
                if name.startswith("composed/"):
                    reload(
                        import_module(
                            f"..generated.{name.removesuffix('.py').replace('/', '.')}", __package__
                        )
                    )
            with closing(run_tasks(partial(_build, measures), group)) as results:
                for _, (files, found) in results:
                    measured |= found
                    for name, text in files.items():
                        if not (root / name).is_file() or (root / name).read_text("utf-8") != text:
                            stale.append(name)
                            if not check:
                                write_atomically(root / name, text)
                    bar.update(task, advance=1, refresh=True)
    return sorted(stale), {path: measured[path] for path in paths if path in measured}


@click.command("generate")
@click.argument("families", nargs=-1, metavar="[FAMILY | COPULA STRENGTH STRESS]")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Export into this folder.")
@click.option("--check", is_flag=True, help="Write nothing; exit 1 if a generated file is stale.")
@click.option("--only", multiple=True, metavar="KIND/NAME", help="Just this module, such as copulas/fgm.")
@click.option("--no-accuracy", is_flag=True, help="Do not measure the functions against mpmath.")
@click.option("--force", is_flag=True, help="Replace files in --out that we did not generate.")
@rotation_option
@shared_option
@define_option
def command(
    families: tuple[str, ...],
    out: Path | None,
    check: bool,
    only: tuple[str, ...],
    no_accuracy: bool,
    force: bool,
    rotation: int,
    shared: tuple[str, ...],
) -> None:
    """Export a model or a family, or regenerate the package's evaluators, and report their accuracy.

    With --define and --out but no names, every family of the file is exported. For one readable file
    of Python, R or C in place of a package, see `symcopula export`.

    \b
    Examples:
      symcopula generate amh exponential exponential --out exported
      symcopula generate --define families.toml --out exported
    """
    defined = click.get_current_context().meta.get(DEFINED, [])
    if families or out or (defined and not (check or only)):
        if not out or check or only or len(families) not in ((0, 1, 3) if defined else (1, 3)):
            raise ValueError(
                "an export takes --out DIR and a FAMILY, COPULA STRENGTH STRESS or --define FILE, "
                "without --check or --only"
            )
        if len(families) == 3:
            laws: list[Exportable] = [Model(*families, rotation=rotation, shared=shared)]
        elif rotation or shared:
            raise ValueError("--rotation and --shared apply to a model: give COPULA STRENGTH STRESS")
        else:
            laws = [family_named(name) for name in families or defined]
            if twice := [law.name for law in laws if sum(law.name == other.name for other in laws) > 1]:
                raise ValueError(
                    f"{twice[0]!r} names both a copula and a margin, whose exports would collide"
                )
        _check_distinct(law.name for law in laws)
        for law in laws:
            _check_distinct([law.strength.name, law.stress.name] if isinstance(law, Model) else [])
            if not force:
                _check_place(law.name, out)
        for law in laws:
            _export(law, out, not no_accuracy)
        return
    known = tree.module_paths()
    for path in only:
        if path not in known:
            raise ValueError(f"unknown module {path!r}; {suggest(path, known)}")
    chosen = [path for path in known if path in only or not only]
    stale, measured = _regenerate(chosen, check, not (check or no_accuracy))
    click.echo(_report(measured), nl=False)
    click.echo(
        "\n".join(f"{'stale' if check else 'wrote'}: {name}" for name in stale) or "generated/ is fresh."
    )
    if check and stale:
        sys.exit(1)
