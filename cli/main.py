"""The `symcopula` command: finds the subcommand and turns bad input into a message."""

import sys
import traceback
from importlib import import_module
from typing import Any

import click

from .encoding import forgiving_output

# Each module offers `command`, and is imported only when asked for, since some load SymPy.
COMMANDS = {
    "list": "list_command",
    "derive": "derive_command",
    "eval": "eval_command",
    "fit": "fit_command",
    "export": "export_command",
    "generate": "generate_command",
    "verify": "verify_command",
    "simulate": "simulate_command",
    "plot": "plot_command",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f".{COMMANDS[cmd_name]}", __package__).command
        return command

    def main(self, *arguments: Any, **keywords: Any) -> Any:
        with forgiving_output():
            return super().main(*arguments, **keywords)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (BrokenPipeError, click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except (ValueError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(2)
        except MemoryError:
            click.echo("Error: the memory ran out", err=True)
            sys.exit(2)
        except Exception:  # Python would exit with 1, which here means that a claim is refuted
            click.echo(f"{traceback.format_exc()}Error: this is a fault in symcopula", err=True)
            sys.exit(3)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symcopula")
def main() -> None:
    """Stress-strength reliability, R = P(stress < strength), when the two are dependent.

    \b
    Example:
      symcopula eval amh exponential exponential theta=0.5 rate_x=2 rate_y=3
    """
