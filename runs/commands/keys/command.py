"""The options of `dosewise keys`."""

from typing import Annotated

import typer

from runs.commands.shared import options


def keys(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[WORD]...",
            help="What to look for in the names and meanings of keys.",
            show_default="list the sections",
        ),
    ] = None,
) -> options.Lines:
    """Find the keys of a study file by name or meaning."""
    from runs.commands.keys.search import describe_matches

    yield from describe_matches(words or [])
