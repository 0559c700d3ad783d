"""The `dosewise` command. Heavy libraries load inside the commands, so `--help` is instant."""

import atexit
import errno
import gc
import logging
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from runs.base.errors import InputError, ReportWarning
from runs.cli import functions
from runs.cli.printing import say, spell_out_missing_signs
from runs.commands.shared.registry import COMMANDS

app = typer.Typer(
    help="With too little vaccine, which dosing policy saves the most life for the money?\n\n"
    "Start with: dosewise run india",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


for _name in COMMANDS:
    app.command()(getattr(functions, _name))

_CONTINUE = "Saved work is kept: run the same command again to continue."


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"dosewise {version('dosewise')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


class _Stopped(BaseException):
    """Ctrl-C, or a scheduler's SIGTERM."""


def _stop(number: int, frame: Any) -> None:
    raise _Stopped(number)


def _announce_compiling() -> None:
    """Show the kernel cache's one message, without importing numba to ask for it."""
    log = logging.getLogger("dosewise")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [logging.StreamHandler()], False


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. The exit status is 2 for bad input and 1 if the machine fails us."""
    # The work is already spread over the cores; idle BLAS threads would only spin on them.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if arguments is None:  # The process is ours. Its libraries are objects that live to its end.
        gc.set_threshold(100_000, 20, 100)
        atexit.register(gc.freeze)
    spell_out_missing_signs()
    _announce_compiling()
    handlers = {number: signal.signal(number, _stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        # A command says at its end what it could not draw.
        with warnings.catch_warnings(action="ignore", category=ReportWarning):
            app(arguments, prog_name="dosewise")
    except InputError as error:
        say(f"Error: {error}", error=True)
        sys.exit(2)
    except _Stopped as stopped:
        say(f"\nStopped. {_CONTINUE}", error=True)
        sys.exit(128 + stopped.args[0])
    except MemoryError:
        say(f"Error: the machine ran out of memory. Try fewer --jobs. {_CONTINUE}", error=True)
        sys.exit(1)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        say(
            f"Error: {'the disk is full. Free some space' if full else error}. {_CONTINUE}",
            error=True,
        )
        sys.exit(1)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
