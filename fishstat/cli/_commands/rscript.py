"""`fishstat rscript`."""

import click


@click.command("rscript", context_settings={"allow_interspersed_args": False})
@click.argument("script")
@click.argument("args", nargs=-1, type=click.UNPROCESSED)
@click.pass_context
def command(context: click.Context, script: str, args: tuple[str, ...]) -> None:
    """Run an R script in embedded R, where FLfishstat needs no reticulate.

    ARGS go to the script's commandArgs(), and its exit status is this command's.
    """
    from fishstat.rbridge._embedded import become_rscript

    context.exit(become_rscript(script, args))
