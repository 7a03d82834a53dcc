"""Finds the subcommands, and runs the one that is asked for."""

import gc
import os
import pkgutil
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

import dynmatch
from dynmatch_cli import commands
from dynmatch_cli.failures import TERMINATED, ending_plainly

NEW_OBJECTS_A_COLLECTION = 20_000


def print_version(wanted: bool) -> None:
    if wanted:
        print(f"dynmatch {dynmatch.__version__}")
        raise typer.Exit


def overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How many disjoint pairs does a changing graph allow, and which?

    Every answer carries its own bounds: size <= maximum matching <= upper.

    \b
    Examples:
      dynmatch serve --demo                   a live market, at http://127.0.0.1:8080
      dynmatch match edges.csv -o pairs.csv   a maximum matching of a file
      dynmatch replay trace.seq --every 1000  the answer as a trace unfolds

    Exit status: 0 done, 1 failed, 2 bad usage or bad input.
    """


def listed_only() -> None:
    """Stands for a subcommand in the overview, since reading its options takes time."""


def build_app(arguments: list[str] | None = None) -> typer.Typer:
    """The application: all of it, or only as much as these arguments need."""
    # Help in Rich's panels would double the time that it takes.
    app = typer.Typer(
        callback=overview,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    is_overview = arguments is not None and not set(arguments) & set(names)
    for name in arguments[:1] if arguments and arguments[0] in names else names:
        command = import_module(f"{commands.__name__}.{name}").command
        # Given outright, a summary is wrapped in the list instead of being cut short.
        summary = (command.__doc__ or "").partition("\n")[0]
        app.command(name, short_help=summary)(
            listed_only if is_overview else ending_plainly(command)
        )
    return app


@ending_plainly
def run(arguments: list[str]) -> None:
    """Ends by raising SystemExit."""
    build_app(arguments)(arguments, prog_name="dynmatch")


def main() -> None:
    """The entry point."""
    # As an exception, so that half-written files and a load test's graph are cleared away.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    for name in ("stdout", "stderr"):
        # Python sets a stream to None if it was closed at the start, as by a supervisor.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    # Imports and rows make much that lasts and few cycles, so frequent collections find nothing.
    gc.set_threshold(NEW_OBJECTS_A_COLLECTION)
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()
