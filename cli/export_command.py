"""`symcopula export`: a family or a model as one readable file of Python, R or C."""

import re
from pathlib import Path

import click

from ..codegen.export.driver import LANGUAGES, Export
from ..codegen.export.header import is_unchanged_export
from ..families import Copula, Margin, family_named
from ..model import SHOCK_MARGINS, Model, ShockModel
from ..numeric.host.files import write_atomically
from ..numeric.laws.system import Structure
from .options import (
    OutputFile,
    define_option,
    progress,
    rotation_option,
    shared_option,
    system_option,
    turned,
)


def _law(
    families: tuple[str, ...], rotation: int, shared: tuple[str, ...], shock: str | None
) -> Model | Copula | Margin:
    if shock:
        if families or rotation or shared:
            raise ValueError("--shock names a whole model: give no families, --rotation or --shared with it")
        return ShockModel(shock)
    if len(families) == 3:
        return Model(*families, rotation=rotation, shared=shared)
    if len(families) != 1:
        raise ValueError(f"export takes one FAMILY or COPULA STRENGTH STRESS, not {len(families)} names")
    if shared:
        raise ValueError("--shared applies to a model: give COPULA STRENGTH STRESS")
    return turned(family_named(families[0]), rotation)


def _refuse_to_overwrite(out: Path) -> None:
    if out.is_file() and (content := out.read_bytes()) and not is_unchanged_export(content):
        raise ValueError(
            f"{out} exists, and is not an unchanged export: choose another name, or give --force"
        )


@click.command("export")
@click.argument("families", nargs=-1, metavar="FAMILY | COPULA STRENGTH STRESS")
@click.option("-o", "--out", type=OutputFile(), required=True, help="The file to write: .py, .R or .c.")
@click.option("--quantity", multiple=True, metavar="NAME", help="Only this function; may be repeated.")
@click.option(
    "--name", default="", metavar="STEM", help="What follows d, p, q and r in R, and starts a name in C."
)
@click.option("--no-accuracy", is_flag=True, help="Do not measure the file against mpmath.")
@click.option("--force", is_flag=True, help="Overwrite a file even if it is not an unchanged export.")
@rotation_option
@shared_option
@system_option
@click.option("--shock", type=click.Choice(SHOCK_MARGINS), help="Export the shock model with these margins.")
@define_option
def command(
    families: tuple[str, ...],
    out: Path,
    quantity: tuple[str, ...],
    name: str,
    no_accuracy: bool,
    force: bool,
    rotation: int,
    shared: tuple[str, ...],
    shock: str | None,
    system: Structure | None,
) -> None:
    """Write a copula, a margin or a model as one file of Python, R or C that needs nothing of symcopula.

    \b
    Examples:
      symcopula export gumbel weibull lognormal -o model.R
      symcopula export clayton --quantity logpdf --quantity score -o clayton.py
    """
    if not (suffix := next((known for known in LANGUAGES if out.suffix in (known, known.lower())), None)):
        raise ValueError(f"the suffix of {out} must name a language: {', '.join(LANGUAGES)}")
    if name and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise ValueError(
            f"--name {name!r} must start with a letter, and hold only letters, digits and underscores"
        )
    law = _law(families, rotation, shared, shock)
    if system and not isinstance(law, Model):
        raise ValueError("--system applies to a model: give COPULA STRENGTH STRESS")
    if not force:
        _refuse_to_overwrite(out)
    options = {
        "rotation": [rotation] if rotation else [],
        "shared": shared,
        "shock": [shock] if shock else [],
        "system": [f"{system.s}/{system.k}"] if system else [],
        "quantity": quantity,
        "name": [name] if name else [],
    }
    words = [*families, *(f"--{option} {value}" for option, values in options.items() for value in values)]
    with progress(f"Exporting {law.name}"):
        exported = Export(law, law.definition, quantity, name, system).file(
            suffix, f"symcopula export {' '.join(words)}", not no_accuracy
        )
    if not force:
        _refuse_to_overwrite(out)  # it may have changed meanwhile
    write_atomically(out, exported.text)
    click.echo(exported.report)
    click.echo(f"Wrote {out}: {len(exported.text.splitlines())} lines.")
