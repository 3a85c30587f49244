"""The data and the candidate models, for every command that fits."""

import re
from functools import wraps
from typing import Any

import click

from ..choice import compare
from ..inference.estimators.table import METHODS
from ..inference.selection.ranking import CRITERIA
from ..model import SHOCK_MARGINS, ShockModel
from ..reading import Pairs
from .data_options import data_options
from .options import Command, define_option, read_assignments, shared_option

# What `compare` is told; `level` and `side` only if the command has options for them.
_CHOICES = (
    "copula",
    "strength",
    "stress",
    "rotation",
    "shared",
    "method",
    "criterion",
    "tau",
    "system",
    "level",
    "side",
)
_OPTIONS = {
    "paired=True": "--paired",
    "paired=False": "--unpaired",
    r"\b(resolution|tau|copula|strength|stress)=(?!')": r"--\1 ",
}


def in_the_commands_words(message: str, pairs: Pairs) -> str:
    """`message`, with the file's rows for places in arrays, and options for keywords."""

    def fixes(match: re.Match[str]) -> str:
        return " ".join(f"--fix {name}=VALUE" for name in re.findall(r"'(\w+)'", match[1]))

    for keyword, option in _OPTIONS.items():
        message = re.sub(keyword, option, message)
    return pairs.locate(re.sub(r"fixed=\{(.*?)\}", fixes, message))


def comparison_options(command: Command) -> Command:
    """Reads DATA and the options that name candidates, fits those, and passes `pairs` and `comparison`."""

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
    @click.option("--fix", multiple=True, metavar="NAME=VALUE", help="Hold a parameter; may be repeated.")
    @click.option("--tau", type=click.FloatRange(-1, 1), help="State the dependence, as Kendall's tau.")
    @click.option(
        "--resolution",
        multiple=True,
        type=click.FloatRange(0),
        metavar="STEP",
        help="The step to which values were rounded; twice for the strength's and the stress's.",
    )
    @wraps(command)
    def with_comparison(
        pairs: Pairs, shock: tuple[str, ...], fix: tuple[str, ...], resolution: tuple[float, ...], **rest: Any
    ) -> Any:
        choices = {name: rest.pop(name, None) for name in _CHOICES}
        choices["top"] = rest.get("top", 1)
        choices = {name: choice for name, choice in choices.items() if choice is not None}
        # A comma parts two assignments, but not a number from its decimals.
        assignments = [part.strip() for text in fix for part in re.split(r",(?=[^,]*=)", text)]
        choices |= {"fixed": read_assignments(assignments), "resolution": resolution or None}
        try:
            comparison = compare(pairs, models=map(ShockModel, shock), **choices)
        except ValueError as error:
            # How the file was read may be why a variable is missing.
            notes = [] if pairs.x.size and pairs.y.size else pairs.notes
            message = "\n".join([in_the_commands_words(str(error), pairs), *notes])
            raise ValueError(f"{pairs.source}: {message}") from None
        return command(pairs=pairs, comparison=comparison, **rest)

    decorated: Command = with_comparison
    return decorated
