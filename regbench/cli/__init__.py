"""The `regbench` command. A subcommand's module is imported only when it runs, so that help is quick."""

import errno
import sys
from importlib import import_module
from typing import Any

import click

from ..errors import InputError

# Name: the module that defines its `command`, and its line in the help.
COMMANDS = {
    "run": ("run", "Run a study: solve, then write its tables, figures and report."),
    "compare": ("compare", "Compare methods on one data file."),
    "ui": ("ui", "Browse the runs in MLflow."),
    "list": ("listing", "List the problems, noise models, solvers and rules, with options."),
    "init": ("init", "Start a study folder with an example problem, solver and rule."),
    "check": ("check", "Run the adjoint, Jacobian and contract checks on plug-ins."),
}


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return import_module(f"{__name__}.{COMMANDS[cmd_name][0]}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(2)
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            sys.exit(130)
        except OSError as error:
            if error.errno in (None, errno.EPIPE):  # click ends quietly on a closed pipe
                raise
            click.echo(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror}", err=True)
            sys.exit(1)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="regbench")
def main() -> None:
    """Which solver and which regularization rule for this inverse problem? Answered with evidence."""
