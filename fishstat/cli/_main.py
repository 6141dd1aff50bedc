"""Find the subcommands, and turn errors and warnings into plain messages."""

import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Any

import click

from fishstat._version import VERSION
from fishstat.base._errors import InputError, collect_warnings
from fishstat.cli import _commands
from fishstat.cli._output import TOLD


def _one_stream() -> bool:
    """Whether errors go where the output does, as on a terminal."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(_commands.__path__)
        return sorted(module.name.replace("_", "-") for module in modules)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{_commands.__name__}.{cmd_name.replace('-', '_')}").command

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # names may not fit the console
        with collect_warnings() as messages:
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise _BadInput(str(error)) from None
            finally:
                if not (ctx.meta.get(TOLD) and _one_stream()):
                    for message in messages:
                        click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="fishstat")
def main() -> None:
    """Fish stock assessment. Start with `fishstat demo`."""
