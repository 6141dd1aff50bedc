"""`fishstat install-r`."""

import click


@click.command("install-r")
@click.option(
    "--library", metavar="FOLDER", help="The R library; by default R's first, or your own."
)
def command(library: str | None) -> None:
    """Install the R package FLfishstat, set to use this Python."""
    from fishstat.rbridge._embedded import r_version
    from fishstat.rbridge._r_package import install

    r_version()  # says how to get R if there is none
    click.echo(install(library))
